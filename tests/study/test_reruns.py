"""A rerun reuses what has not changed, and gives just what a first run would, on any workers."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from small_study import HAULS, MODE, NETWORK, STOCK, WHOLE, command, contents, write_study

import refugia
from refugia.closures.optimised import trade_off
from refugia.engine.cache.session import caching

CASES = Path(__file__).parents[1] / "cases"
UNION = """
[networks.soles]
method = "hot-spots"
targets = ["sole"]
quantile = 0.8
resamples = 2
[networks.both]
method = "union"
of = ["top", "soles"]
months = [1, 2]
"""


def stated(results):
    """Everything that a run found, less its timings."""
    summary = results.summary | {"provenance": results.summary["provenance"] | {"seconds": None}}
    tables = {name: (x.to_csv(), list(x.dtypes)) for name, x in results.tables.items()}
    return summary, tables, results.geometries, results.exports


def rerun(study):
    with caching() as session:
        return stated(refugia.run_study(study)), dict(session.reused)


def written(folder):
    files = {x.relative_to(folder).as_posix(): content for x, content in contents(folder).items()}
    summary = json.loads(files.pop("results.json"))
    del summary["provenance"]["seconds"], files[".refugia-outputs.json"], files["report.html"]
    return summary, files


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "reused"),
    [
        ("study.toml", "years = 5", "years = 6", {"fit": 1, "design": 3}),
        ("study.toml", "quantile = 0.9", "quantile = 0.7", {"fit": 1, "design": 1}),
        ("study.toml", "brody = 0.8", "brody = 0.81", {"design": 3}),
        ("study.toml", "\n[hauls]", "seed = 2\n[hauls]", {}),
        ("catch.csv", "2003,600", "2003,601", {"design": 3}),
        ("survey.csv", ",0.1\n2009", ",0.2\n2009", {"design": 3}),
        ("hauls.csv", "171,52,", "171,52.5,", {"fit": 1}),
    ],
)
def test_a_change_is_computed_and_the_rest_reused(tmp_path, cache_folder, file, old, new, reused):
    study = write_study(tmp_path, WHOLE + UNION)
    before, _ = rerun(study)
    text = (tmp_path / file).read_text()
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new))
    after, spared = rerun(study)
    assert spared == reused
    assert after == stated(refugia.run_study(study, cache=False)) != before


@pytest.mark.slow
def test_a_damaged_cache_is_computed_again_and_mended(tmp_path, cache_folder):
    study = write_study(tmp_path)
    first, _ = rerun(study)
    for path in cache_folder.glob("*.npz"):
        path.write_bytes(path.read_bytes()[:-200])
    assert rerun(study) == (first, {})
    assert rerun(study) == (first, {"fit": 1, "design": 1})


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, cache_folder):
    cache_folder.write_text("a file is in the way")
    assert refugia.run_study(write_study(tmp_path, HAULS + NETWORK)).converged


@pytest.mark.slow
def test_a_fit_that_its_time_limit_stopped_is_not_kept(tmp_path, cache_folder):
    study = write_study(tmp_path, STOCK + "[inference]\ntime_limit = 0.001\n")
    checks = refugia.run_study(study).summary["checks"]
    assert "time_limit" in [check["name"] for check in checks]
    assert not list(cache_folder.glob("*.npz"))


@pytest.mark.slow
def test_the_commands_files_are_the_same_cached_or_not_and_on_any_workers(
    tmp_path, cache_folder, capsys
):
    diagnosed = STOCK.replace("diagnostics = false", "peels = 2\njitters = 2")
    study = write_study(tmp_path, HAULS + NETWORK + diagnosed + "[inference]\ndraws = 500\n")
    plain = command(capsys, "run", study, "--out", tmp_path / "plain", "--no-cache")
    assert not cache_folder.exists()
    cold = command(capsys, "run", study, "--out", tmp_path / "cold", "--workers", 3)
    warm = command(capsys, "run", study, "--out", tmp_path / "warm")
    assert plain.status == cold.status == warm.status
    assert ["Reused 1 fit and 1 design" in x.err for x in (plain, cold, warm)] == [0, 0, 1]
    assert written(tmp_path / "plain") == written(tmp_path / "cold") == written(tmp_path / "warm")

    kept = len(list(cache_folder.glob("*.npz")))
    assert f"holds {kept} entries" in command(capsys, "cache").out
    assert f"Removed {kept} entries" in command(capsys, "cache", "clear").out
    assert not list(cache_folder.glob("*.npz"))


@pytest.mark.slow
def test_a_confidential_study_keeps_no_design_and_nothing_outside_its_folder(
    tmp_path, cache_folder, capsys
):
    study = write_study(tmp_path / "study", "")
    shutil.copytree(CASES / "confidential-tables", study.parent, dirs_exist_ok=True)
    stock = STOCK.replace("harvest_rates = { low = 0.03 }\n", "").replace("stocks.cod", "stocks.x")
    study.write_text(study.read_text() + stock + MODE)
    first, _ = rerun(study)
    assert rerun(study) == (first, {"fit": 1})
    assert command(capsys, "run", study, "--out", tmp_path / "out").status == 0
    assert not cache_folder.exists()

    passed_on = shutil.copytree(study.parent, tmp_path / "elsewhere")
    assert rerun(passed_on / "study.toml") == (first, {})
    assert command(capsys, "cache", "clear", "--study", study).status == 0
    assert not list(study.parent.rglob("*.npz"))


@pytest.mark.slow
def test_a_confidential_logbook_alone_moves_the_cache(tmp_path, cache_folder):
    fleet = '[fleets.trawl]\nfile = "logbook.csv"\ntarget = "sole"\nconfidential = true\n'
    study = write_study(tmp_path, WHOLE + fleet)
    header, *rows = (tmp_path / "hauls.csv").read_text().splitlines()
    lines = [f"{header},vessel", *(f"{row},{vessel}" for row in rows for vessel in "abcd")]
    (tmp_path / "logbook.csv").write_text("\n".join(lines))
    first, _ = rerun(study)
    assert rerun(study) == (first, {"fit": 1})
    assert not cache_folder.exists()


@pytest.mark.parametrize("given", ["lots", "-1", "1.5"])
def test_a_bad_size_limit_is_refused(tmp_path, monkeypatch, capsys, given):
    monkeypatch.setenv("REFUGIA_CACHE_MB", given)
    outcome = command(capsys, "run", write_study(tmp_path), "--out", tmp_path / "out")
    assert (outcome.status, "Give whole megabytes" in outcome.err) == (2, True)


@pytest.mark.slow
def test_a_curve_that_lost_points_to_the_clock_is_not_kept(tmp_path, cache_folder, monkeypatch):
    keys = 'method = "optimise"\ntargets = ["cod"]\nmax_area_km2 = 1500\nresamples = 0\n'
    study, search = write_study(tmp_path, f"{HAULS}[networks.best]\n{keys}"), trade_off.search
    with monkeypatch.context() as busy:
        busy.setattr(
            trade_off, "search", lambda x, goal, y: search(x, replace(goal, time_limit=1e-9), y)
        )
        cut_short = refugia.run_study(study).tables["trade_offs"]
    assert len(refugia.run_study(study).tables["trade_offs"]) > len(cut_short)
    assert rerun(study)[1] == {"design": 1}
