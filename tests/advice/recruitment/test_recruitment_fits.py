"""Recruitment curves against R's fits, simulated truth and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from refugia import InputError, fit_recruitment
from refugia.populations.recruitment_curves import BevertonHolt, Depensatory, Ricker

SPAWNERS = np.linspace(20, 400, 80)


def simulated(median, log_sd=0.1):
    noise = np.random.default_rng(1).lognormal(0, log_sd, len(SPAWNERS))
    return pd.DataFrame({"spawners": SPAWNERS, "recruits": median * noise})


def estimates(fit, curve):
    return fit.estimates[fit.estimates["curve"] == curve].set_index("quantity")


@pytest.mark.slow
@pytest.mark.parametrize("stock", ["herring", "plaice"])
def test_fits_match_r(shared_data, stock):
    folder = shared_data / "per-recruit"
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    theirs = expected["stock_recruit"][stock]
    fit = fit_recruitment(folder / theirs["file"])
    assert fit.converged
    squares = fit.comparison.set_index("curve")["rss_log"]
    for curve, peer in (("ricker", "ricker_lm"), ("beverton-holt", "bevholt_nls")):
        ours = [*estimates(fit, curve)["estimate"][["a", "b"]], squares[curve]]
        assert ours == pytest.approx([theirs[peer][key] for key in ("a", "b", "rss_log")], rel=1e-4)


def test_ricker_is_a_regression():
    pairs = simulated(5 * SPAWNERS * np.exp(-SPAWNERS / 200), 0.4)
    line = stats.linregress(SPAWNERS, np.log(pairs["recruits"] / SPAWNERS))
    found = estimates(fit_recruitment(pairs, curves=["ricker"]), "ricker")
    assert found["estimate"][["a", "b"]].tolist() == pytest.approx(
        [np.exp(line.intercept), -line.slope], rel=1e-5
    )
    width = np.log(found["upper"]["a"] / found["lower"]["a"])
    assert width == pytest.approx(2 * 1.645 * line.intercept_stderr, rel=0.1)


@pytest.mark.slow
def test_depensation_is_recovered_in_any_unit():
    pairs = simulated(1000 / (1 + (100 / SPAWNERS) ** 3))
    fit = fit_recruitment(pairs, curves=["beverton-holt", "depensatory"])
    found = estimates(fit, "depensatory")["estimate"]
    truth = [1000, 100, 3, 100 * 2 ** (1 / 3)]
    assert found[["a", "b", "d", "collapse_spawners"]].tolist() == pytest.approx(truth, rel=0.05)
    # Beverton-Holt's b has no finite best value here, which must not hide the depensation.
    assert fit.depensation_p < 0.001
    scaled = estimates(fit_recruitment(pairs * [1e6, 1e-3], curves="depensatory"), "depensatory")
    assert scaled["estimate"]["b"] == pytest.approx(1e6 * found["b"], rel=1e-4)


@pytest.mark.slow
def test_without_depensation_there_is_no_threshold_and_no_interval():
    fit = fit_recruitment(simulated(SPAWNERS**0.5), curves=["depensatory"])
    found = estimates(fit, "depensatory")
    assert fit.depensation_p == pytest.approx(0.5, abs=0.02)
    assert "no depensation" in found["absent"]["collapse_spawners"]
    assert found[["lower", "upper"]].isna().all(axis=None)


def test_msy_and_collapse_by_brute_force():
    ages = pd.DataFrame({"age": ["1", "2+"], "weight": 1, "maturity": 1, "selectivity": 1})
    pairs = simulated(100 * SPAWNERS / (150 + SPAWNERS))
    fit = fit_recruitment(pairs, curves=["beverton-holt"], at_age=ages, natural_mortality=0.2)
    found = estimates(fit, "beverton-holt")["estimate"]
    a, b, rates = found["a"], found["b"], np.linspace(0, 1, 100_001)
    dying = 1 - np.exp(-rates - 0.2)
    spawners = a / dying - b
    yields = spawners * dying * rates / (rates + 0.2)
    best = yields.argmax()
    assert found[["f_msy", "msy", "spawners_msy"]].tolist() == pytest.approx(
        [rates[best], yields[best], spawners[best]], rel=1e-4
    )
    assert found["f_collapse"] == pytest.approx(-np.log(1 - a / b) - 0.2)
    assert found["steepness"] == pytest.approx(0.2 * (b + spawners[0]) / (b + 0.2 * spawners[0]))


def test_a_curve_that_the_data_cannot_place_fails():
    fit = fit_recruitment(simulated(5000 / np.sqrt(SPAWNERS)), curves=["beverton-holt", "ricker"])
    comparison = fit.comparison.set_index("curve")
    assert comparison["converged"].to_dict() == {"beverton-holt": False, "ricker": True}
    assert comparison["weight"]["ricker"] == 1


@given(st.floats(1.05, 8), st.floats(1.01, 50))
def test_equilibria_replace_themselves(power, surplus):
    depensatory = Depensatory(900.0, 70.0, power)
    for curve in (BevertonHolt(900.0, 70.0), Ricker(5.0, 0.01), depensatory):
        lifetime = surplus / curve.best_survival()
        stable = curve.equilibrium(lifetime)
        assert stable > 0
        assert curve.recruits(stable) * lifetime == pytest.approx(stable)
        assert curve.equilibrium(0.99 / curve.best_survival()) == 0
    critical = depensatory.critical_spawners(lifetime)
    assert depensatory.recruits(critical) * lifetime / critical == pytest.approx(1)
    assert critical < depensatory.collapse_spawners() < stable


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({}, {"curves": ["riker"]}, "ricker"),
        ({}, {"natural_mortality": 0.2}, "Add at_age"),
        ({}, {"lag": 1}, "year"),
        ({"spawners": 5.0}, {}, "same spawners"),
        ({"recruits": -2.0}, {}, "negative"),
    ],
)
def test_bad_input_is_refused(changes, settings, words):
    with pytest.raises(InputError, match=words):
        fit_recruitment(simulated(100).assign(**changes), **settings)
