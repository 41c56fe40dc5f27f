"""Whatever its recruitment, an unfished stock averages 1 of the level that it is judged against."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from trial_stocks import LIFE, decline, run, schaefer_fit

import refugia
from refugia import OperatingModel, RecruitmentPattern, Strategy

CLOSED = Strategy("constant-f", {"fishing_mortality": 0})
NOISES = [{}, {"sd": 0}, {"sd": 0.2}, {"sd": 0.12, "autocorrelation": 0.7}]
PATTERNS = [
    {"sd": 1.0},
    {"sd": 0.8, "autocorrelation": 0.9},
    {"regime_years": 20, "regime_ratio": 8},
    {"cycle_years": 15, "cycle_amplitude": 1.5, "large_chance": 0.05, "large_size": 10},
    {"depensation": 0.3},
    {
        "spawner_breaks": [0.5],
        "recruit_levels": [0.3, 2],
        "recruit_chances": [[0.8, 0.2], [0.3, 0.7]],
    },
]
STOCKS = {
    "delay-difference": cache(lambda: decline(recruitment_sd=0.6, recruitment_shape=0.8)),
    "life history": lambda: replace(LIFE, recruitment_sd=0.9, steepness=0.5, depletion=1),
    "production": schaefer_fit,
    "gompertz": cache(lambda: decline(refugia.fit_gompertz_kalman, process_sd=0.2)),
    "state-space": cache(lambda: decline(refugia.fit_state_space_production)),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pattern"),
    [(name, noise) for name in STOCKS for noise in NOISES]
    + [(name, pattern) for name in list(STOCKS)[:2] for pattern in PATTERNS],
)
def test_an_unfished_stock_averages_one(name, pattern):
    model = OperatingModel(STOCKS[name](), recruitment=RecruitmentPattern(**pattern))
    row = run(model, CLOSED, years=100, replicates=2000).performance.iloc[0]
    assert row["final_depletion"] == pytest.approx(1, abs=0.01 + 3 * row["final_depletion_error"])


def test_a_stock_that_dies_out_unfished_is_refused():
    doomed = RecruitmentPattern(spawner_breaks=[], recruit_levels=[0.01], recruit_chances=[[1]])
    with pytest.raises(refugia.InputError, match="dies out even without fishing"):
        run(OperatingModel(LIFE, recruitment=doomed), CLOSED)


@pytest.mark.slow
def test_depletion_and_the_rebuilding_f_are_against_the_mean():
    """The right values come from separate NumPy code."""
    study = Path(__file__).parents[2] / "cases" / "unfished-is-median" / "study.toml"
    results = refugia.run_study(refugia.load_study(study))
    row = results.tables["strategy_performance"].iloc[0]
    assert row["final_depletion"] == pytest.approx(1, abs=0.02)
    assert results.tables["strategy_trajectories"]["median"][0] == pytest.approx(0.24, abs=0.005)
    assert results.summary["rebuilding"]["largest_f"] == pytest.approx(0.124, abs=0.005)
