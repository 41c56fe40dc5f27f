"""Advice, status, projections and rebuilding start from one point; sampling is bounded."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import refugia
from refugia.cli.console import progress_lines
from refugia.cli.main import main

CASES = Path(__file__).parents[1] / "cases"


def study(folder, case, old="", new="", more=""):
    shutil.copytree(CASES / case, folder / case)
    path = folder / case / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new) + more, encoding="utf-8")
    return path


@pytest.fixture(scope="module", params=["mode", "mcmc"])
def depleted(request, tmp_path_factory):
    path = study(tmp_path_factory.mktemp("case"), "mode-draws", '"mode"', f'"{request.param}"')
    return refugia.run_study(path)


@pytest.mark.slow
def test_a_projection_starts_where_the_advice_does(depleted):
    stock, paths = depleted.summary["stocks"]["s"], depleted.tables["trajectories"]
    start = paths.query("quantity == 'biomass' and year == 2024").iloc[0]
    today = stock["current_biomass"]
    assert depleted.converged
    assert stock["biomass"]["2024"]["estimate"] == pytest.approx(16_813, abs=1)
    assert today["year"] == 2024
    assert stock["advice"]["biomass"] == pytest.approx(today["estimate"])
    assert start["median"] == pytest.approx(today["estimate"], rel=0.01)
    for end in ("lower", "upper"):
        assert start[end] == pytest.approx(today[end], rel=0.03)
    assert today["lower"] < 15_773 < today["upper"]  # the simulated truth


@pytest.mark.slow
def test_the_ofl_is_well_inside_its_interval_and_rebuilding_is_needed(depleted):
    stock = depleted.summary["stocks"]["s"]
    advice, ends = stock["advice"], stock["advice"]["intervals"]["ofl"]
    assert 2 * ends["lower"] < advice["ofl"] < ends["upper"] / 2
    assert advice["overfished"]
    assert stock["depletion"]["2024"]["upper"] < 0.4
    assert depleted.summary["rebuilding"]["verdict"] == "possible"
    assert depleted.summary["rebuilding"]["probability_depleted"] > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("depleted", ["mcmc"], indirect=True)
def test_steered_sampling_gives_the_posterior_at_its_first_attempt(depleted):
    # Separate importance sampling gives 21,200 t, with 90% from 10,600 to 41,300.
    checks = {check["name"]: check for check in depleted.summary["stocks"]["s"]["checks"]}
    assert "attempt" not in checks["divergences"]["message"]
    ratio = float(checks["centred_draws"]["message"].split(" was ")[1].split()[0])
    assert ratio * depleted.summary["stocks"]["s"]["advice"]["biomass"] == pytest.approx(
        21_200, rel=0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "fit",
    [
        refugia.fit_production,
        refugia.fit_state_space_production,
        refugia.fit_gompertz_kalman,
        refugia.fit_random_walk,
    ],
)
def test_every_model_s_draws_centre_on_its_estimate(fit):
    settings = {"growth_rate": refugia.LogNormal(0.2, 0.3)}
    if fit is refugia.fit_random_walk:
        settings = {"natural_mortality": 0.12}
    files = (CASES / "mode-draws" / name for name in ("catch.csv", "survey.csv"))
    rng = np.random.default_rng(1)
    stock = fit(*files, **settings, inference=refugia.Inference("mode"), rng=rng)
    estimate = stock.population_at_basis().biomass.item()
    if fit is not refugia.fit_state_space_production:
        assert estimate == pytest.approx(stock.population_at_mode().biomass.item())
    assert np.median(stock.population(4000, rng).biomass) == pytest.approx(estimate, rel=0.02)


@pytest.mark.slow
def test_sampling_stops_at_its_time_limit_with_a_remedy(tmp_path, capsys):
    path = study(tmp_path, "sampler-runs-for-minutes", more="\n[inference]\ntime_limit = 0.5\n")
    with pytest.raises(SystemExit, match="3"):
        main(["run", str(path), "--out", str(tmp_path / "out")])
    (check,) = (
        each
        for each in refugia.load_results(tmp_path / "out").summary["stocks"]["s"]["checks"]
        if each["name"] == "time_limit"
    )
    assert (check["passed"], check["fatal"], check["limit"]) == (False, True, 0.5)
    assert "Raise time_limit" in "".join(capsys.readouterr())


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), "60"])
def test_a_time_limit_is_a_positive_number(seconds):
    with pytest.raises(refugia.InputError, match="time_limit"):
        refugia.Inference(time_limit=seconds)


def test_a_log_gets_a_line_every_fifteen_seconds(capsys):
    advance = progress_lines(iter([0, 5, 16, 20, 33, 60]).__next__)
    for done in (0, 10, 25, 30, 50, 100):
        advance("Fit s", done, 100)
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["Fit s ...", "Fit s: 25% after 16 s", "Fit s: 50% after 33 s"]
