"""The sections on specimens, radiocarbon and catch rates, all in one study."""

import json

import pandas as pd
import pytest
from sample_runs import BY_COMMAND
from saved_tables import clean
from small_study import command

pytestmark = pytest.mark.slow

SECTIONS = {
    "specimens": 'file = "specimens/fish.csv"\nby = "region"',
    "maturity": 'file = "maturity/fish.csv"\nby = "region"',
    "growth": 'file = "growth/fish.csv"\nby = "region"',
    "radiocarbon": 'file = "radiocarbon/assays.csv"\nreference = "radiocarbon/chronology.csv"\n'
    "simulations = 200",
    "moon": 'file = "moon/sets.csv"\nutc_offset = 4',
    "lunar_effects": 'file = "lunar_effects/sets.csv"\neffort = "hooks"\nutc_offset = 4\n'
    "permutations = 99",
    "ordination": 'file = "ordination/sets.csv"\nbetween = "gear"\npermutations = 99',
    "hook_timers": 'file = "hook_timers/timers.csv"',
}


def test_each_section_gives_its_commands_answer_and_tables(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)
    said = {}
    for name in SECTIONS:
        sample = BY_COMMAND[name.replace("_", "-")]
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        for file, (frame, _) in sample.tables.items():
            (tmp_path / name / file).write_bytes(clean(frame, sample.names))
        done = command(capsys, *sample.line.split(), "--simulated", "--out", "out")
        assert done.status == 0, done.err
        said[name] = done.out.partition("Report: ")[0].split("\n\n")
    text = "".join(f"[{name}]\nsimulated = true\n{keys}\n" for name, keys in SECTIONS.items())
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    done = command(capsys, "run", "--verbose", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert done.status == 0, done.err

    together = json.loads((tmp_path / "out/results.json").read_bytes())
    for name in SECTIONS:
        alone = tmp_path / name / "out"
        assert together[name] == json.loads((alone / "results.json").read_bytes())[name]
        assert all(paragraph.strip() in done.out for paragraph in said[name])
        for path in alone.glob("tables/*.csv"):
            rows = pd.read_csv(tmp_path / "out/tables" / path.name)
            if path.name == "moon.csv":
                rows = rows[rows["section"] == name].reset_index(drop=True)
            pd.testing.assert_frame_equal(rows, pd.read_csv(path))
