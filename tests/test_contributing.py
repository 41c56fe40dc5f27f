"""The contributors' page, followed to the letter in a copy of the package."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import refugia

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "contributing.md").read_text(encoding="utf-8")


def block_after(words):
    return re.search(re.escape(words) + r"\n\n```\w+\n(.*?)```", PAGE, flags=re.DOTALL)[1]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("contribution")
    shutil.copytree(Path(refugia.__file__).parent, folder / "src" / "refugia")
    for name in re.findall(r"^`(src/\S+)`:$", PAGE, flags=re.MULTILINE):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(block_after(f"`{name}`:"), encoding="utf-8")
    registry = folder / "src" / "refugia" / "registry.py"
    entry = block_after("in `src/refugia/registry.py`:")
    text = registry.read_text(encoding="utf-8").replace("COMMANDS = [\n", f"COMMANDS = [\n{entry},")
    registry.write_text(text, encoding="utf-8")
    (folder / "study.toml").write_text(block_after("with this `study.toml`:"), encoding="utf-8")
    return folder


def run(folder, line):
    return subprocess.run(
        [sys.executable, "-m", *line.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "src")},
        capture_output=True,
        text=True,
        check=False,
    )


def test_the_new_method_has_a_command_a_section_and_a_report(folder):
    session = re.findall(r"^\$ (.*)\n(.*)", PAGE, flags=re.MULTILINE)
    assert len(session) == 2
    for line, printed in session:
        done = run(folder, line)
        assert done.returncode == 0, done.stderr
        assert printed in done.stdout
    stored = json.loads((folder / "longevity" / "results.json").read_bytes())
    assert stored["longevity"]["natural_mortality"] == pytest.approx(math.log(100) / 92)
    assert "SIMULATED" in (folder / "longevity" / "figures" / "survival.svg").read_text("utf-8")


def test_its_bounds_are_checked_without_any_code_of_its_own(folder):
    done = run(folder, "refugia longevity --greatest-age 92 --survivors 0.9")
    assert done.returncode == 2
    assert "survivors is 0.9. Give a number above 0 and at most 0.5." in done.stderr


def test_its_keys_reach_the_schema_from_which_the_reference_is_drawn(folder):
    keys = json.loads(run(folder, "refugia schema").stdout)["properties"]["longevity"]["properties"]
    assert keys["survivors"] == {
        "type": "number",
        "minimum": 0,
        "exclusiveMinimum": True,
        "maximum": 0.5,
        "default": 0.01,
        "description": "The share that lives so long.",
    }
