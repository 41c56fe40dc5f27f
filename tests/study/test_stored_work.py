"""A study and its results from format version 1 open whole. Never edit tests/stored."""

import json
import shutil
from pathlib import Path

import pytest
from small_study import command, contents

import refugia

STORED = Path(__file__).parents[1] / "stored" / "version-1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "results", tmp_path / "results")


def keys(value, path=()):
    if not isinstance(value, dict):
        return {path}
    return {key for name, inner in value.items() for key in keys(inner, (*path, name))}


@pytest.mark.slow
def test_the_study_still_runs_to_the_same_estimates_keys_and_columns():
    then, now = refugia.load_results(STORED / "results"), refugia.run_study(STORED / "study.toml")
    assert keys(then.summary | {"provenance": {}}) <= keys(now.summary)
    for name, table in then.tables.items():
        assert set(table) <= set(now.tables[name])
    for name in ("cod", "walk"):
        old, new = (x.summary["stocks"][name]["biomass"]["2009"]["estimate"] for x in (then, now))
        assert new == pytest.approx(old, rel=1e-4)
    assert now.summary["networks"]["top"]["catch_share"]["cod"] == pytest.approx(57 / 210)


@pytest.mark.slow
def test_report_rebuilds_the_page_without_fitting_or_touching_results(folder, capsys, monkeypatch):
    monkeypatch.setattr("refugia.inference.compiled.CompiledModel.__init__", None)
    before = contents(folder)
    assert command(capsys, "report", folder).status == 0
    assert before.items() <= contents(folder).items()
    page = (folder / "report.html").read_text(encoding="utf-8")
    for part in ("decision", "advice", "stocks", "diagnostics", "strategies", "rebuilding"):
        assert f'<section id="{part}">' in page


@pytest.mark.slow
def test_report_keeps_a_page_that_is_not_ours(folder, capsys):
    (folder / "report.html").write_text("mine", encoding="utf-8")
    before = contents(folder)
    assert command(capsys, "report", folder).status == 2
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 2}, "Upgrade"), ({"stocks": {"cod": {}}}, "edited")]
)
def test_later_or_damaged_results_are_refused(folder, capsys, change, message):
    path = folder / "results.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), encoding="utf-8")
    before, done = contents(folder), command(capsys, "report", folder)
    assert (done.status, message in done.err) == (2, True)
    assert contents(folder) == before
