"""The model against an age-structured simulator that shares no code with it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from simulated_stocks import (
    BIOLOGY,
    CATCHES,
    FIRST_YEAR,
    CollapseError,
    age_structured_history,
    catch_table,
    recovery_trial,
    survey,
)

from refugia.inference.priors import LogNormal, LogUniform
from refugia.inference.settings import Inference
from refugia.stocks.delay_difference.fit import fit_delay_difference

MODE = Inference("mode", draws=10)
TRUTH = BIOLOGY | {"unfished_biomass": 30_000, "natural_mortality": 0.1, "recruitment_shape": 0.8}
NO_NOISE = np.zeros(len(CATCHES))


def fit(catch, index, **changes):
    rng = np.random.default_rng(0)
    return fit_delay_difference(catch, index, **TRUTH | changes, inference=MODE, rng=rng)


def exact_survey(biomass, catchability=1.0, every=2):
    return survey(biomass, catchability, 0.0, np.random.default_rng(0), every).assign(cv=0.05)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.fixed_dictionaries(
        {
            "natural_mortality": st.floats(0.03, 0.6),
            "recruitment_shape": st.floats(0.1, 0.99),
            "recruitment_age": st.integers(1, 12),
            "brody": st.floats(0, 1),
            "weight_ratio": st.floats(0, 1),
            "initial_depletion": st.floats(0.7, 1),
        }
    ),
    st.lists(st.just(0.0) | st.floats(1, 4000), min_size=1, max_size=10),
)
def test_trajectory_equals_the_sum_over_ages(biology, catches):
    try:
        biomass, fishing = age_structured_history(catches, NO_NOISE, **TRUTH | biology)
    except CollapseError:
        assume(False)
    assume(fishing.max() < 1.5)
    stock = fit(
        catch_table(catches), exact_survey(biomass), **biology, recruitment_sd=0, catchability=1
    )
    assert stock.fit.mode["biomass"] == pytest.approx(biomass, rel=1e-8)
    assert stock.fit.mode["fishing_mortality"] == pytest.approx(fishing, abs=1e-8)


def test_exact_data_give_back_the_blend_the_start_and_each_catchability():
    early, late = CATCHES[:18] * 1.5, CATCHES[6:] * 0.5
    removed = np.r_[early[:6], 0.3 * early[6:] + 0.7 * late[:12], late[12:]]
    biomass, _ = age_structured_history(removed, NO_NOISE, **TRUTH, initial_depletion=0.7)
    stock = fit(
        catch_table(early),
        {"trawl": exact_survey(biomass, 0.8), "longline": exact_survey(biomass, 3e-5, every=3)},
        second_catch=catch_table(late, FIRST_YEAR + 6),
        catchability={"trawl": 0.8, "longline": LogUniform()},
        unfished_biomass=None,
        initial_depletion=LogUniform(0.1, 1),
        recruitment_sd=0,
    )
    estimate = stock.parameters.set_index("parameter").estimate
    assert stock.converged
    assert estimate["catch_weight"] == pytest.approx(0.3, rel=1e-3)
    assert estimate["initial_depletion"] == pytest.approx(0.7, rel=1e-3)
    assert estimate["unfished_biomass"] == pytest.approx(30_000, rel=1e-3)
    assert estimate["catchability_longline"] == pytest.approx(3e-5, rel=1e-3)
    assert stock.fit.mode["catch"] == pytest.approx(removed, rel=1e-3)
    assert stock.index_fit.groupby("index").size().to_dict() == {"trawl": 13, "longline": 9}
    assert stock.index_fit.predicted.to_numpy() == pytest.approx(stock.index_fit.observed, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("age", [1, 6, 40])
def test_population_continues_the_fitted_trajectory(age):
    rng = np.random.default_rng(age)
    biology = TRUTH | {"recruitment_age": age, "initial_depletion": 0.8}
    biomass, _ = age_structured_history(CATCHES[:12], rng.normal(0, 0.5, 12), **biology)
    priors = {"natural_mortality": LogNormal(0.1, 0.1), "unfished_biomass": None}
    index = survey(biomass, 1, 0.1, rng)
    stock = fit(catch_table(CATCHES[:12]), index, **biology | priors, catchability=1)
    stock = pickle.loads(pickle.dumps(stock))
    quotas, noise = np.full(45, 300.0), rng.normal(size=45)

    def project(population):
        path = [population.biomass[0]]
        for quota, deviate in zip(quotas, noise, strict=True):
            fishing = population.harvest(np.array([[quota]]), 3).fishing_mortality
            population = population.advance(fishing, deviate)
            path.append(population.biomass[0])
        return np.array(path).T

    def run_through(values):
        return age_structured_history(
            np.r_[CATCHES[:12], quotas],
            0.5 * np.r_[values["recruitment_deviate"], noise],
            **biology | {name: float(values[name]) for name in priors},
        )[0][12:]

    assert stock.population_at_mode().year == FIRST_YEAR + 12
    at_mode = project(stock.population_at_mode())[0]
    assert at_mode == pytest.approx(run_through(stock.fit.mode), rel=1e-8)
    draws = stock.fit.draws
    for path in project(stock.population(3, rng)):
        (row,) = np.flatnonzero(draws["biomass"][:, -1] == path[0])
        assert path == pytest.approx(run_through({k: v[row] for k, v in draws.items()}), rel=1e-8)
    _, uses = np.unique(stock.population(80, rng).biomass, return_counts=True)
    assert list(uses) == [2] * 40


@pytest.mark.slow
def test_hessian_intervals_cover_simulated_truths():
    rows = pd.concat([recovery_trial(seed, MODE) for seed in range(24)])
    # Quantities of one stock miss together: this is about three standard errors of 24 stocks.
    assert 0.8 <= rows.covered.mean() <= 0.98
    assert rows.converged.all()
    final = rows.query("quantity == 'final_biomass'")
    error = np.log(final.estimate / final.truth)
    assert abs(error.mean()) < 3 * error.sem()
    assert error.std() < 0.7 * np.log(final.truth).std()


@pytest.mark.slow
def test_sampled_intervals_cover_simulated_truths():
    quick = Inference(chains=2, draws=200, warmup=150, retries=0)
    rows = pd.concat([recovery_trial(seed, quick) for seed in range(8)])
    assert 0.72 <= rows.covered.mean() < 1
