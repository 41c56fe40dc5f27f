"""Reference levels against long simulations of the populations that they describe."""

from dataclasses import replace
from itertools import product

import casadi
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from simulated_populations import unfished_population

from refugia.futures.operating_models.life_history import LifeHistory, age_structured_stock
from refugia.populations import production
from refugia.populations.continuous_population import ContinuousPopulation
from refugia.populations.gompertz import GompertzPopulation
from refugia.populations.production_population import ProductionPopulation
from refugia.stocks.delay_difference.reference_points import reference_points
from refugia.stocks.production_outputs import noise_checks

REPLICATES = 400


def long_run(stock, fishing=0.0, years=400):
    """Mean biomass and catch of one replicate's stock, after as many years again to settle."""
    rng, state, seen = np.random.default_rng(1), stock.select(np.zeros(REPLICATES, int)), []
    for _ in range(2 * years):
        noise = rng.standard_normal(REPLICATES // 2)
        state = state.advance(fishing, np.append(noise, -noise))
        seen.append((state.biomass.mean(), state.catch_at(fishing).mean()))
    return np.mean(seen[years:], axis=0)


def at_capacity(kind, rate, shape, sd=0.0):
    return kind.from_biomass(
        year=0, biomass=1e3, unfished_biomass=1e3, growth_rate=rate, shape=shape, process_sd=sd
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mortality", "shape", "sd"),
    [(0.05, 0.889, 1.0), (0.15, 0.889, 0.6), (0.15, 0.4, 0.6), (0.5, 0.6, 1.0), (0.3, 0.8, 0.0)],
)
def test_a_delay_difference_stock_averages_its_reference_levels(mortality, shape, sd):
    stock = unfished_population(mortality, 0.85, 0.65, shape, recruitment_sd=sd)
    values = {name: casadi.SX(x.item()) for name, x in vars(stock).items() if np.shape(x) == (1,)}
    points = {name: float(x) for name, x in reference_points(values, 1.0, 4).items()}
    assert stock.mean_unfished_biomass == pytest.approx(points["mean_unfished_biomass"])
    assert long_run(stock)[0] == pytest.approx(points["mean_unfished_biomass"], rel=0.015)
    biomass, catch = long_run(stock, points["f_msy"])
    # The formula is of second order, and the manual states its limit for wild, short-lived stocks.
    limit = 0.08 if mortality >= 0.5 else 0.02
    assert (biomass, catch) == pytest.approx((points["b_msy"], points["msy"]), rel=limit)
    assert all(long_run(stock, points["f_msy"] * each)[1] < catch for each in (0.85, 1.15))


def test_b_40_is_where_f_40_leads_when_recruits_do_not_depend_on_spawners():
    stock = unfished_population(0.2, 0.85, 0.65, 1.0, recruitment_sd=0.8)
    values = {name: casadi.SX(x.item()) for name, x in vars(stock).items() if np.shape(x) == (1,)}
    points = reference_points(values, values["unfished_recruitment"], 4)
    assert long_run(stock, float(points["f_40"]))[0] == pytest.approx(float(points["b_40"]), 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "rate", "shape", "sd"),
    [
        (ProductionPopulation, 0.05, 1.0, 0.2),
        (ProductionPopulation, 0.1, 0.5, 0.15),
        (ProductionPopulation, 0.1, 4.0, 0.15),
        (ProductionPopulation, 0.5, 2.0, 0.3),
        (ContinuousPopulation, 0.8, 2.0, 0.3),
        (GompertzPopulation, 0.05, 1.0, 0.2),
        (GompertzPopulation, 1.0, 1.0, 0.4),
    ],
)
def test_a_production_stock_averages_its_unfished_mean(kind, rate, shape, sd):
    stock = at_capacity(kind, rate, shape, sd)
    assert long_run(stock)[0] == pytest.approx(stock.mean_unfished_biomass.item(), rel=0.015)
    assert stock.mean_unfished_biomass.item() != pytest.approx(1e3, rel=0.02)


def test_an_age_structured_stock_averages_its_unfished_mean():
    life = LifeHistory(0.3, 0.3, 3, steepness=0.5, depletion=1)
    stock = age_structured_stock(life, 0.0, np.random.default_rng(1)).population
    stock = replace(stock, recruitment_sd=np.array([0.8]))
    assert long_run(stock, years=150)[0] == pytest.approx(stock.mean_unfished_biomass, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        *product([ProductionPopulation, ContinuousPopulation], [0.6, 1, 2, 3]),
        (GompertzPopulation, 1),
    ],
)
def test_f_msy_for_ever_leads_to_b_msy_and_msy(kind, shape):
    points = production.reference_points(0.5, 1e3, shape)
    # A discrete model's Fmsy is a share of the biomass.
    fishing = -np.log1p(-points["f_msy"]) if kind is ProductionPopulation else points["f_msy"]
    found = long_run(at_capacity(kind, 0.5, shape), fishing, years=100)
    assert found == pytest.approx([points["b_msy"], points["msy"]], rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "start", "fishing"), [*product([0.6, 1, 2, 4], [0.1, 1.3], [0.4, 2])]
)
def test_a_continuous_year_solves_the_differential_equation(shape, start, fishing):
    def change(_, state):
        taken = fishing * state[0]
        return production.surplus_production(state[0], 0.8, 1e3, shape) - taken, taken

    end, catch = solve_ivp(change, (0, 1), [1e3 * start, 0], rtol=1e-10, atol=1e-10).y[:, -1]
    stock = replace(
        at_capacity(ContinuousPopulation, 0.8, shape), biomass=np.array([[1e3 * start]])
    )
    assert stock.advance(fishing, 0.0).biomass.item() == pytest.approx(end, rel=1e-6)
    assert stock.catch_at(fishing).item() == pytest.approx(catch, rel=1e-5)


def test_a_continuous_harvest_finds_the_least_f_for_any_catch_that_can_be_taken():
    cases = product((0, 1e-6, 0.01, 1, 30), (0.2, 1, 2, 10), (1e-3, 0.8, 4), (0, 0.3, 2.9))
    biomass, shape, rate, fishing = np.array(list(cases)).T
    stock = ContinuousPopulation.from_biomass(
        year=0, biomass=biomass, unfished_biomass=1, growth_rate=rate, shape=shape
    ).split([0.3, 0.7, 0.0])
    quota = stock.catch_at(fishing)
    found = stock.harvest(quota, 3.0).fishing_mortality
    assert stock.catch_at(found) == pytest.approx(quota, rel=1e-6, abs=0)
    assert np.all(found <= fishing + 1e-5)
    short = stock.harvest(np.full((1, 1), 1e9), 3.0, slice(1, 2))
    assert stock.catch_at(short.fishing_mortality)[1] == pytest.approx(short.catch[0])
    assert np.all(short.catch[0] >= quota[1] * (1 - 1e-9))


def test_only_a_wide_gap_from_the_published_msy_levels_is_warned_of():
    assert noise_checks(1.04) == []
    assert [(check.passed, check.fatal) for check in noise_checks(1.3)] == [(False, False)]
