import json
import subprocess
import sys

import pytest
from small_study import HAULS, MODE, NETWORK, STOCK, WHOLE, command, write_study


def read_results(folder):
    return json.loads((folder / "results.json").read_text())


@pytest.mark.slow
def test_help_imports_no_science():
    script = (
        "import sys; from refugia.cli.main import make_app; "
        "make_app([])(['--help'], standalone_mode=False); "
        "sys.exit(len({'numpy', 'pandas', 'casadi', 'pydantic'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert b"demo" in done.stdout


@pytest.mark.slow
def test_the_demo_converges_and_is_marked_as_simulated(tmp_path, capsys):
    outcome = command(capsys, "demo", "--out", tmp_path)
    assert outcome.status == 0
    assert "simulated" in outcome.out.lower()
    stock = read_results(tmp_path)["stocks"]["shortraker"]
    assert (stock["converged"], stock["method"]) == (True, "mcmc")
    assert "median" in stock["biomass"]["2013"]
    for pattern in ("report.html", "networks/small.geojson", "tables/*.csv", "figures/*"):
        assert list(tmp_path.glob(pattern))


@pytest.mark.slow
def test_init_writes_a_study_that_checks_and_is_not_overwritten(tmp_path, capsys):
    assert command(capsys, "init", tmp_path).status == 0
    checked = command(capsys, "check", tmp_path / "study.toml")
    assert checked.status == 0
    assert "simulated hauls" in checked.out
    (tmp_path / "study.toml").write_text("mine")
    assert command(capsys, "init", tmp_path).status == 2
    assert (tmp_path / "study.toml").read_text() == "mine"


def test_an_unknown_example_lists_the_known_ones(tmp_path, capsys):
    outcome = command(capsys, "init", tmp_path / "new", "--example", "nonesuch")
    assert outcome.status == 2
    assert "aleutian-shortraker" in outcome.err
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "networks", "stocks"),
    [(HAULS, 0, 0), (HAULS + NETWORK, 1, 0), (STOCK + MODE, 0, 1)],
    ids=["hauls", "network", "stock"],
)
def test_every_section_is_optional(tmp_path, capsys, text, networks, stocks):
    assert command(capsys, "run", write_study(tmp_path, text), "--out", tmp_path).status == 0
    results = read_results(tmp_path)
    assert (len(results["networks"]), len(results["stocks"])) == (networks, stocks)


def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys):
    study = write_study(tmp_path)
    catch = tmp_path / "catch.csv"
    catch.write_text(catch.read_text().replace("1997,600", "1997,-20"))
    outcome = command(capsys, "run", study, "--out", tmp_path / "out")
    assert (outcome.status, outcome.out) == (2, "")
    assert 'catch.csv, row 4, column "catch"' in outcome.err
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_failed_fit_exits_3_with_its_results_marked(tmp_path, capsys):
    text = WHOLE.replace('method = "mode"', "draws = 20\nwarmup = 20\nretries = 0")
    outcome = command(capsys, "run", write_study(tmp_path, text), "--out", tmp_path / "out")
    assert outcome.status == 3
    assert "failed its checks" in outcome.err
    results = read_results(tmp_path / "out")
    marked = [results, results["stocks"]["cod"], *results["projections"]]
    assert [part["converged"] for part in marked] == [False] * 6


@pytest.mark.slow
def test_users_names_stay_text_and_inside_the_folder(tmp_path, capsys):
    text = 'title = "<script>alert(1)</script>"' + WHOLE.replace(".top", '."../../x"')
    text = text.replace("low =", '"=1+1" =')
    out = tmp_path / "a" / "b"
    assert command(capsys, "run", write_study(tmp_path / "in", text), "--out", out).status == 0
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(out in path.parents or path.parent.name == "in" for path in written)
    assert "<script>" not in (out / "report.html").read_text(encoding="utf-8")
    assert ",=1+1" not in (out / "tables" / "projections.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_gulf_of_alaska_study_runs(shared_data, tmp_path, capsys):
    study = shared_data / "gulf-of-alaska" / "study.toml"
    assert command(capsys, "run", study, "--out", tmp_path).status == 0
    results = read_results(tmp_path)
    assert results["networks"]["medium"]["area_km2"] == pytest.approx(9499, rel=0.01)
    rougheye = results["stocks"]["rougheye"]["biomass"]["2023"]
    assert rougheye["estimate"] == pytest.approx(30563, rel=0.01)
    assert len(results["projections"]) == 2 * 2 * 8
