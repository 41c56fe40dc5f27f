"""The Markov model against simulation, and dynamic programming against theory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from refugia.core.errors import InputError
from refugia.futures.optimal_rule.optimise import optimal_harvest_rule
from refugia.futures.single_stock import production_stock
from refugia.populations.gompertz import GompertzPopulation


def stock(**changes):
    values = {"biomass": 200, "unfished_biomass": 1000, "growth_rate": 0.4, "process_sd": 0.15}
    return production_stock(**values | changes)


def of(frame, rule):
    return frame[frame["rule"] == rule]


@pytest.mark.slow
@pytest.mark.parametrize(("growth", "sd", "discount"), [(0.8, 0.1, 0.05), (0.3, 0.02, 0.1)])
def test_yield_is_maximised_by_the_analytic_constant_escapement(growth, sd, discount):
    # Reed's condition E[z G'(S z)] = 1 + discount, for G(B) = B + r B (1 - B / K).
    level = 1000 * ((1 + growth) * np.exp(sd**2 / 2) - 1 - discount) / (2 * growth)
    level /= np.exp(2 * sd**2)
    found = optimal_harvest_rule(stock(growth_rate=growth, process_sd=sd), discount_rate=discount)
    policy = of(found.policy, "optimal")
    grown = policy["biomass"] * (1 + growth * (1 - policy["biomass"] / 1000))
    assert found.converged
    assert policy["escapement"][policy["catch"] > 0].to_numpy() == pytest.approx(level, rel=5e-4)
    assert policy["catch"].to_numpy() == pytest.approx(np.maximum(grown - level, 0), abs=0.25)
    threshold = brentq(lambda b: b * (1 + growth * (1 - b / 1000)) - level, 1, level)
    assert found.closure_threshold == pytest.approx(threshold, rel=1e-3)


@pytest.mark.slow
def test_fox_escapement_is_where_marginal_growth_equals_the_discount_rate():
    found = optimal_harvest_rule(stock(shape=1, process_sd=0.01))
    held = 1000 * np.exp(-1 - 0.05 / 0.4)
    policy = of(found.policy, "optimal").query("catch > 0")
    assert found.converged
    assert not policy.empty
    assert policy["escapement"].to_numpy() == pytest.approx(held, rel=1e-3)


@pytest.mark.slow
def test_a_risk_averse_manager_eats_a_cake_at_the_analytic_rate():
    found = optimal_harvest_rule(
        stock(growth_rate=1e-9, process_sd=0.05), risk_aversion=0.5, discount_rate=0.1
    )
    share = 1 - (np.exp(0.05**2 / 8) / 1.1) ** 2
    policy = of(found.policy, "optimal").query("biomass > 500")
    assert (policy["catch"] / policy["biomass"]).to_numpy() == pytest.approx(share, rel=3e-3)
    assert [check.name for check in found.checks if not check.passed][-1] == "collapse"


def test_the_stationary_distribution_of_a_gompertz_stock_is_lognormal():
    gompertz = GompertzPopulation.from_biomass(
        year=0, biomass=300, unfished_biomass=1000, growth_rate=0.1, shape=1, process_sd=0.1
    )
    row = of(optimal_harvest_rule(gompertz).summary, "no fishing").iloc[0]
    sd = np.sqrt(0.1**2 / 2 / (1 - np.exp(-0.1)))
    assert row["mean_biomass"] == pytest.approx(1000 * np.exp(sd**2 / 2), rel=1e-6)
    assert row["biomass_lower"] == pytest.approx(1000 * np.exp(norm.ppf(0.05) * sd), rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["optimal", "no fishing", "excess"])
def test_the_markov_model_agrees_with_simulation(rule):
    found = optimal_harvest_rule(stock(), rules={"excess": (0.33, 250)}, years=150)
    policy, rng = of(found.policy, rule), np.random.default_rng(1)
    biomass = np.full(50_000, 200.0)
    reached, value, rows = biomass >= 500, 0.0, []
    for year in range(151):
        catch = np.interp(biomass, policy["biomass"], policy["catch"])
        reached |= biomass >= 500
        rows.append((biomass.mean(), reached.mean(), (biomass >= 500).mean()))
        value += catch.mean() / 1.05**year
        shock = np.exp(0.15 * rng.standard_normal(len(biomass)))
        biomass = (biomass + 0.4 * biomass * (1 - biomass / 1000) - catch) * shock
    simulated, chain = np.array(rows), of(found.by_year, rule)
    summary = of(found.summary, rule).iloc[0]
    # Each tolerance is some four Monte Carlo errors.
    assert chain["mean"].to_numpy() == pytest.approx(simulated[:, 0], rel=0.005)
    assert chain[["recovered", "above"]].to_numpy() == pytest.approx(simulated[:, 1:], abs=0.01)
    assert summary["recovery_years"] == np.argmax(simulated[:, 1] >= 0.5)
    assert summary["discounted_catch"] == pytest.approx(value, rel=0.004)
    assert summary["mean_biomass"] == pytest.approx(simulated[50:, 0].mean(), rel=0.001)
    quantiles = summary[["biomass_lower", "biomass", "biomass_upper"]].to_numpy(float)
    assert quantiles == pytest.approx(np.quantile(biomass, [0.05, 0.5, 0.95]), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_rule_beats_the_optimal_one(seed):
    rng = np.random.default_rng(seed)
    rules = {str(n): (rng.uniform(0, 0.6), rng.uniform(20, 600)) for n in range(4)}
    drawn = stock(
        biomass=rng.uniform(20, 1400),
        growth_rate=rng.uniform(0.1, 1.2),
        shape=rng.uniform(0.6, 3),
        process_sd=rng.uniform(0.05, 0.4),
    )
    found = optimal_harvest_rule(drawn, rules=rules, risk_aversion=seed % 2 * rng.uniform(0, 0.9))
    assert found.converged
    assert found.summary.set_index("rule")["equivalent_catch"].idxmax() == "optimal"
    for name, matrix in found.transitions.items():
        settled = of(found.stationary, name)["probability"].to_numpy()
        assert matrix.sum(axis=1) == pytest.approx(1)
        assert settled @ matrix == pytest.approx(settled, abs=1e-10)


@pytest.mark.slow
def test_a_collapsed_stock_feeds_no_rule():
    slow = stock(biomass=13, growth_rate=0.027, process_sd=0.05)
    found = optimal_harvest_rule(slow, rules={"heavy": (0.5, 0)}, risk_aversion=0.6)
    rules = found.summary.set_index("rule")
    assert rules["equivalent_catch"].idxmax() == "optimal"
    assert rules.loc["heavy", "discounted_catch"] < 13


def test_too_few_states_fail_a_check():
    assert not optimal_harvest_rule(stock(process_sd=0.02), states=60).converged


@pytest.mark.parametrize(
    "settings",
    [
        {"discount_rate": 5},
        {"risk_aversion": 1},
        {"states": 10**6},
        {"recovery_biomass": 0.4},
        {"rules": {"optimal": (0.1, 0)}},
        {"rules": {"a": 0.1}},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError):
        optimal_harvest_rule(stock(), **settings)


def test_a_stock_without_noise_or_with_replicates_is_refused():
    with pytest.raises(InputError, match="process_sd"):
        optimal_harvest_rule(stock(process_sd=0))
    with pytest.raises(InputError, match="population_at_basis"):
        optimal_harvest_rule(replace(stock(), biomass=np.ones((1, 5))))
