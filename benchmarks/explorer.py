"""Wall time from a change in Chromium to the new numbers, on the Gulf of Alaska's fleets.

python benchmarks/explorer.py [screenshot.png]     (the screenshot is of the demo)
"""

import os
import shutil
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import SHARED

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from browser import explorer, visit  # noqa: E402

# Timed inside the page, so that the test driver's own delays are left out. A timer that should
# tick every 10 ms shows the longest time for which the page could not have answered the user.
TIMED = """async act => {
    const {chart} = await import('/static/page.js'), $ = id => document.getElementById(id)
    const set = (id, value) => Object.assign($(id), {value}).dispatchEvent(new Event('change'))
    const start = performance.now(), seconds = {pause: 0}
    if (act.polygons) chart.edited(act.polygons); else set(act.id, act.value)
    for (let last = start; !seconds.project;) {
        await new Promise(resume => setTimeout(resume, 10))
        const now = performance.now()
        seconds.pause = Math.max(seconds.pause, (now - last) / 1000)
        last = now
        for (const stage of ['score', 'project']) {
            if ($(stage).ariaBusy == 'false') seconds[stage] ??= (now - start) / 1000
        }
    }
    if (!$('project').querySelector('table')) throw new Error($('numbers').innerText)
    return seconds
}"""
STAGES = {
    "score": "shares and displacement",
    "project": "projection",
    "pause": "longest pause of the page",
}


def box(west):
    return {"polygons": [[[[west, 56], [west + 3, 56], [west + 3, 58], [west, 58]]]]}


def settings(name, *values):
    return [{"id": name, "value": value} for value in values]


def measure():
    with TemporaryDirectory() as folder:
        # A copy, since the explorer saves its designs beside the study.
        copy = shutil.copytree(SHARED / "gulf-of-alaska", Path(folder) / "gulf")
        copy.chmod(0o700)
        # A design that an earlier run left in the cache would take no time.
        os.environ["REFUGIA_CACHE"] = str(Path(folder) / "cache")
        with explorer(copy / "bycatch-study.toml") as at, visit(at) as seen:

            def report(name, acts):
                times = [seen.page.evaluate(TIMED, act) for act in acts]
                print(name, flush=True)
                for stage, words in STAGES.items():
                    each = [seconds[stage] for seconds in times]
                    middle = statistics.median(each)
                    print(f"  {words}: median {middle:.2f} s, worst {max(each):.2f} s")

            seen.settle()
            report("hot spots", settings("quantile", 0.995, 0.992, 0.993))
            report("a polygon moved", [box(-154 + step / 2) for step in range(7)])
            report("harvest rate", settings("harvest_rate", 0.011, 0.021, 0.031))
            areas = settings("max_area_km2", 4000, 8000)
            report("optimised", settings("kind", "optimise") + areas)


def screenshot(path):
    with explorer() as at, visit(at) as seen:
        seen.settle()
        seen.page.screenshot(path=path)


if __name__ == "__main__":
    screenshot(sys.argv[1]) if sys.argv[1:] else measure()
