"""The state-space production model, against Gaussian algebra, simulated truth and JABBA."""

import json

import casadi
import numpy as np
import pandas as pd
import pytest

from refugia import fit_state_space_production
from refugia.core.errors import InputError
from refugia.inference.priors import InverseGamma, LogNormal, Uniform
from refugia.inference.settings import Inference
from refugia.stocks.state_space.fit import prepare_state_space_production
from refugia.stocks.state_space.path import Sighting, path_from_deviates

MODE = Inference("mode", draws=50)
YEARS = np.arange(1980, 2010)
HARVEST = np.r_[np.linspace(0.03, 0.4, 15), 0, 0, 0, np.full(12, 0.1)]


def simulate():
    """Return catches and two indices of a simulated stock with K = 1000 and r = 0.4."""
    rng, path = np.random.default_rng(0), [950.0]
    for rate in HARVEST:
        path.append(path[-1] * (1 + 0.4 * (1 - path[-1] / 1000) - rate) * rng.lognormal(0, 0.05))
    start, end = np.array(path[:-1]), np.array(path[1:])
    seen = {"spring": 0.01 * start, "summer": 3 * np.sqrt(start * end)}
    return pd.DataFrame({"year": YEARS, "catch": HARVEST * start}), {
        name: pd.DataFrame({"year": YEARS, "index": x * rng.lognormal(0, 0.08, len(x))})
        for name, x in seen.items()
    }


CATCH, INDICES = simulate()


def fit(catch=CATCH, index=INDICES, inference=MODE, **settings):
    settings = {"index_timing": {"summer": 0.5}} | settings
    return fit_state_space_production(
        catch, index, inference=inference, rng=np.random.default_rng(1), **settings
    )


@pytest.fixture(scope="module")
def stock():
    return fit()


def test_a_linear_path_has_the_exact_gaussian_posterior():
    sightings = [Sighting(0, 0.3, 9), Sighting(1.25, -0.2, 25), Sighting(3, 0.5, 4)]
    seen = np.array([[1, 0, 0, 0], [0, 0.75, 0.25, 0], [0, 0, 0, 1]])
    weights, values = np.diag([9, 25, 4]), np.array([0.3, -0.2, 0.5])
    steps = (np.eye(4) - 0.7 * np.eye(4, k=-1)) / 0.2
    covariance = np.linalg.inv(steps.T @ steps + seen.T @ weights @ seen)
    mean = covariance @ (steps.T @ [0.1 / 0.2, 0, 0, 0] + seen.T @ weights @ values)

    def path(deviates):
        states, log_jacobian = path_from_deviates(
            0.1, lambda _, x: (0.7 * x, 0.7), 0.2, sightings, casadi.DM(deviates)
        )
        return np.array([float(x) for x in states]), float(log_jacobian)

    centre, log_jacobian = path(np.zeros(4))
    root = np.array([path(each)[0] - centre for each in np.eye(4)]).T
    assert centre == pytest.approx(mean)
    assert root @ root.T == pytest.approx(covariance)
    assert log_jacobian == pytest.approx(np.linalg.slogdet(covariance)[1] / 2)


@pytest.mark.slow
def test_the_truth_is_recovered(stock):
    mode = stock.fit.mode
    assert stock.converged
    assert mode["msy"] == pytest.approx(100, rel=0.15)
    assert mode["catchability_summer"] / mode["catchability_spring"] == pytest.approx(300, rel=0.05)
    assert mode["process_sd"] == pytest.approx(0.05, rel=0.5)
    assert any("By default" in text and "process_sd" in text for text in stock.assumptions)


@pytest.mark.slow
def test_the_right_timing_fits_better(stock):
    assert stock.fit.objective < fit(index_timing={"spring": 1}).fit.objective - 2


@pytest.mark.slow
def test_a_zero_catch_removes_nothing(stock):
    assert stock.fit.mode["fishing_mortality"][15:18].tolist() == [0, 0, 0]


@pytest.mark.slow
def test_units_change_nothing_but_the_scale(stock):
    other = fit(CATCH.assign(catch=CATCH["catch"] * 1e6))
    assert other.fit.mode["msy"] == pytest.approx(1e6 * stock.fit.mode["msy"], rel=1e-5)
    assert other.fit.mode["depletion"] == pytest.approx(stock.fit.mode["depletion"], rel=1e-5)


@pytest.mark.slow
def test_a_peel_owes_nothing_to_later_years(stock):
    peeled = stock.problem.through(2003).fit(MODE, np.random.default_rng(1))
    shorter = fit(CATCH[:24], {name: index[:24] for name, index in INDICES.items()})
    assert peeled.index_fit["year"].max() == 2003
    assert peeled.fit.mode["biomass"] == pytest.approx(shorter.fit.mode["biomass"], rel=1e-5)


@pytest.mark.slow
def test_chains_too_short_to_mix_fail():
    short = fit(inference=Inference(chains=2, draws=20, warmup=20, retries=0))
    assert short.fit.method == "mcmc"
    assert not short.converged


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"process_sd": 0}, 'model = "production"'),
        ({"index_timing": 7}, "from 0 to 1"),
        ({"index_timing": {"sumer": 0.5}}, "summer"),
        ({"observation_sd": 0}, "no error at all"),
        ({"fixed_observation_sd": -1}, "fixed_observation_sd"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        prepare_state_space_production(CATCH, INDICES, **settings)


@pytest.mark.slow
def test_swordfish_matches_jabba(shared_data):
    folder = shared_data / "production"
    theirs = json.loads((folder / "expected.json").read_text("utf-8"))["jabba"]["swos_Schaefer_123"]
    found = fit(
        folder / theirs["data"],
        folder / theirs["data"],
        index_timing=0,
        growth_rate=LogNormal(0.2, 0.5),
        process_sd=InverseGamma(4, 0.01),
        observation_sd=InverseGamma(0.001, 0.001),
        fixed_observation_sd=0.01,
        catchability=Uniform(0, 1000),
    )
    assert found.converged
    assert found.index_fit["index"].nunique() == 7
    for ours, name in (("msy", "MSY"), ("unfished_biomass", "K"), ("growth_rate", "r")):
        interval = theirs["estimates"][name]
        assert interval["lci"] < found.fit.mode[ours] < interval["uci"]


@pytest.mark.slow
def test_the_defaults_sample_a_stock_whose_survey_says_little_of_its_growth(shared_data):
    files = (shared_data / "gulf-of-alaska" / f"rougheye_{x}.csv" for x in ("catch", "survey"))
    # The defaults include retries. A first attempt alone misses a check on nearly every seed.
    stock = fit_state_space_production(*files, rng=np.random.default_rng(3))
    assert stock.converged
    assert stock.fit.posterior["growth_rate"].max() <= 1.5
    assert any("cut off at 1.5" in text for text in stock.assumptions)
