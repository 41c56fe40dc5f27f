"""Diagnostics against enumeration, closed forms, and simulated stocks with a known fault."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_study import command
from trial_stocks import schaefer_biomass

import refugia
from refugia.stocks.diagnostics.peels import mase, mohns_rho
from refugia.stocks.diagnostics.residuals import runs_test
from refugia.stocks.status.ratios import stock_status

YEARS = np.arange(1981, 2021)


def simulated(creep=0.0, seed=3):
    """A Schaefer stock fished down and rested. Catchability may creep up in the last years."""
    rates = 0.16 + 0.14 * np.sin(np.arange(len(YEARS)) / 5)
    start = schaefer_biomass(rates)
    noise = np.random.default_rng(seed).normal(0, 0.05, len(YEARS))
    index = 0.01 * start * np.exp(noise + creep * np.maximum(YEARS - 2010, 0))
    return pd.DataFrame({"year": YEARS, "catch": rates * start}), pd.DataFrame(
        {"year": YEARS, "index": index}
    )


def fit(catch, index):
    return refugia.fit_production(
        catch,
        index,
        initial_depletion=1.0,
        inference=refugia.Inference("mode"),
        rng=np.random.default_rng(1),
    )


@pytest.fixture(scope="module")
def sound():
    stock = fit(*simulated())
    return stock, refugia.diagnose_stock(stock, peels=3, jitters=4, rng=np.random.default_rng(2))


def test_runs_probability_equals_a_count_of_every_ordering():
    signs = np.array([1, 1, 1, -1, -1, -1, -1, 1, 1, -1.0])
    counts = []
    for above in combinations(range(10), 5):
        order = np.isin(np.arange(10), above)
        counts.append(1 + np.sum(order[1:] != order[:-1]))
    assert runs_test(signs) == (4, pytest.approx(np.mean(np.array(counts) <= 4)))


def test_rho_and_mase_by_hand():
    peels = pd.DataFrame(
        [("biomass", 9, 8, 1, 50), ("biomass", 9, 9, 120, 100), ("biomass", 8, 8, 45, 50)],
        columns=["quantity", "last_year", "year", "estimate", "full"],
    )
    assert mohns_rho(peels)["rho"].item() == pytest.approx((0.2 - 0.1) / 2)
    forecasts = pd.DataFrame({"index": "a", "observed": 1.0, "predicted": [2, 0.5], "naive": 4.0})
    assert mase(forecasts)["mase"].item() == pytest.approx(0.5)


@pytest.mark.slow
def test_a_peel_equals_a_fit_that_never_saw_the_later_years(sound):
    catch, index = simulated()
    short = fit(catch[catch["year"] <= 2017], index[index["year"] <= 2017]).series
    expected = short.query("quantity == 'biomass' and year <= 2017")["estimate"]
    peel = sound[1].retrospective.query("quantity == 'biomass' and last_year == 2017")
    np.testing.assert_allclose(peel["estimate"], expected, rtol=1e-5)


@pytest.mark.slow
def test_a_true_model_passes_and_creeping_catchability_does_not(sound):
    assert [check.name for check in sound[1].checks if not check.passed] == []
    found = refugia.diagnose_stock(fit(*simulated(0.08)), jitters=0, rng=np.random.default_rng(2))
    assert "residual_runs" in [check.name for check in found.checks if not check.passed]


@pytest.mark.slow
def test_profile_equals_refits_with_the_parameter_fixed(sound):
    stock, found = sound
    point = found.profiles.query("component == 'total'").iloc[2]
    held = refugia.fit_production(
        *simulated(),
        initial_depletion=1.0,
        unfished_biomass=float(point["value"]),
        inference=refugia.Inference("mode"),
        rng=np.random.default_rng(1),
    )
    assert point["change"] == pytest.approx(held.fit.objective - stock.fit.objective, abs=1e-4)


def test_status_probability_agrees_with_the_interval_beside_it():
    catch, index = simulated()
    status = stock_status(fit(catch[:19], index[:19]))
    ratio = status.relative_biomass
    spread = np.log(ratio.upper / ratio.estimate) / stats.norm.ppf(0.95)
    expected = stats.norm.cdf(-np.log(ratio.estimate) / spread)
    assert 0.02 < expected < 0.98
    # The probability is a share of 500 refits: this is two of its standard errors.
    chance = 2 * np.sqrt(expected * (1 - expected) / 500)
    assert status.probability.below_b_msy == pytest.approx(expected, abs=chance)


@pytest.mark.slow
def test_the_report_compares_models_and_marks_simulated_data(tmp_path, capsys):
    for name, frame in zip(("catch", "index"), simulated(), strict=True):
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    stock = 'model = "production"\ncatch = "catch.csv"\nindex = "index.csv"\nsimulated = true\n'
    (tmp_path / "study.toml").write_text(
        f'[inference]\nmethod = "mode"\n[stocks.a]\n{stock}peels = 2\njitters = 2\nbootstrap = 30\n'
        f'[stocks.b]\n{stock}shape = "fox"\ndiagnostics = false\n',
        encoding="utf-8",
    )
    done = command(capsys, "run", "--verbose", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert done.status == 0
    assert "a: in 2020, B/Bmsy was" in done.out
    for figure in ("kobe", "comparison-a", "diagnostics-a", "bootstrap-a"):
        text = (tmp_path / "out" / "figures" / f"{figure}.svg").read_text(encoding="utf-8")
        assert "SIMULATED" in text
