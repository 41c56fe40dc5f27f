"""Wall time of the Gulf of Alaska study, cold and after a change, against commit 1b5bfbd.

    python benchmarks/rerun.py [ROUNDS]

It installs both versions, which takes git and uv, and runs them in turn. Keep the machine idle.
The change is to one network's quantile. The release has no cache, so its run is always cold.
"""

import json
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import SHARED
from releases import RELEASE, call, installed

GULF = SHARED / "gulf-of-alaska"
CHANGE = ("quantile = 0.995", "quantile = 0.996")
# Each version is left to use the cores as it would for a user.
DEFAULTS = dict.fromkeys(
    ("REFUGIA_WORKERS", "REFUGIA_CACHE_MB", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), ""
)


def seconds(command, study, out, cache, *flags):
    start = time.perf_counter()
    call(command, "run", study, "--out", out, *flags, REFUGIA_CACHE=cache, **DEFAULTS)
    return time.perf_counter() - start


def written(folder):
    """Every file's content, but for the page and its checksum, which hold the run's timings."""
    files = {x.relative_to(folder).as_posix(): x for x in folder.rglob("*") if x.is_file()}
    summary = json.loads(files.pop("results.json").read_text())
    del summary["provenance"]["seconds"], files["report.html"], files[".refugia-outputs.json"]
    return {"results.json": summary} | {name: x.read_bytes() for name, x in files.items()}


def one_round(old, new, study, folder):
    text, cache = (GULF / "study.toml").read_text(), folder / "cache"
    study.write_text(text)
    found = {
        "release": seconds(old, study, folder / "release", cache),
        "cold": seconds(new, study, folder / "now", cache),
    }
    study.write_text(text.replace(*CHANGE))
    found["one network changed"] = seconds(new, study, folder / "now", cache)
    plain = ("--no-cache", "--workers", "1")
    found["one process, no cache"] = seconds(new, study, folder / "plain", cache, *plain)
    cached, fresh = written(folder / "now"), written(folder / "plain")
    if differing := [name for name in cached | fresh if cached.get(name) != fresh.get(name)]:
        raise SystemExit(f"The cached run differs from the uncached one in {differing}.")
    return found, len(fresh)


def main(rounds=3):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, new = installed(RELEASE, folder / "old"), installed(None, folder / "new")
        study = shutil.copytree(GULF, folder / "gulf", copy_function=shutil.copyfile) / "study.toml"
        times, files = zip(
            *(one_round(old, new, study, folder / str(n)) for n in range(rounds)), strict=True
        )
    for run in times[0]:
        ratios = sorted(each[run] / each["release"] for each in times)
        print(
            f"{run:22} {statistics.median(each[run] for each in times):5.1f} s, "
            f"{statistics.median(ratios):.2f} of {RELEASE} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        )
    print(f"All {files[0]} files of the cached run equal those of the uncached one.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
