"""Weights, steering and the repair of a normal approximation, against exact answers."""

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from refugia.inference.compiled import Jacobian
from refugia.inference.draws.libraries import import_quietly
from refugia.inference.draws.steering import steer
from refugia.inference.draws.uncertainty import centred
from refugia.inference.draws.weights import Centre, normalised, pareto_k
from refugia.inference.fit import fit_model
from refugia.inference.model import Derived, Evaluation, Focus, Model, Parameter
from refugia.inference.priors import Normal, Uniform
from refugia.inference.settings import Inference


def fit(parameters, likelihood, series=None, method="mode", **focus):
    def evaluate(values):
        derived = {} if series is None else {"path": Derived(series(values), [0, 1], lower=0)}
        return Evaluation(likelihood(values), derived)

    model = Model(parameters, evaluate, focus=Focus("path", **focus) if series else None)
    return fit_model(model, Inference(method), np.random.default_rng(1))


def check(result, name):
    return next(each for each in result.checks if each.name == name)


@pytest.mark.parametrize("shape", [0.2, 0.5, 1.0])
def test_pareto_k_is_arviz_s_and_near_the_true_tail(shape):
    weights = stats.genpareto(shape).rvs(20_000, random_state=3)
    _, theirs = import_quietly("arviz").psislw(np.log(weights))
    assert pareto_k(normalised(np.log(weights))) == pytest.approx(float(theirs), abs=1e-6)
    assert theirs == pytest.approx(shape, abs=0.15)


@pytest.mark.slow
@settings(max_examples=20)
@given(st.floats(-0.8, 0.8), st.floats(0.1, 1.5))
def test_centring_a_lognormal_moves_it_and_keeps_its_spread(shift, sd):
    # An exponential tilt of a normal is the same normal, moved.
    logged = sd * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    kept, found = centred(np.exp(logged), Centre(shift * sd), "biomass")
    expected = sd * (shift + stats.norm.ppf([0.05, 0.5, 0.95]))
    assert np.quantile(logged[kept], [0.05, 0.5, 0.95]) == pytest.approx(expected, abs=0.02 * sd)
    assert found.passed
    assert found.value == pytest.approx(np.exp(-(shift**2)), abs=0.02)


def test_widening_adds_half_the_squared_distance_moved():
    logged = stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000)
    kept, _ = centred(np.exp(logged), Centre(-0.6, widen=True), "biomass")
    expected = stats.norm(-0.6, np.sqrt(1 + 0.6**2 / 2)).ppf([0.05, 0.5, 0.95])
    assert np.quantile(logged[kept], [0.05, 0.5, 0.95]) == pytest.approx(expected, abs=0.02)


def test_an_estimate_beyond_the_draws_fails():
    _, found = centred(np.random.default_rng(0).lognormal(size=4000), Centre(-7), "biomass")
    assert found.fatal
    assert not found.passed


def test_steering_has_a_unit_jacobian_and_leaves_the_centre():
    symbol = casadi.SX.sym("x", 7)
    path = [casadi.exp(symbol[0])]
    for step in range(1, 7):
        path.append(0.8 * path[-1] + 0.3 * casadi.exp(symbol[step]) - 0.1)
    log_path = casadi.log(casadi.vertcat(*path))
    slopes = Jacobian(log_path, symbol)(np.zeros(7))[1]
    covariance = np.linalg.inv(np.eye(7) + 100 * np.outer(slopes[-1], slopes[-1]))
    free, (point,), _ = steer(symbol, range(1, 7), log_path, [symbol], np.zeros(7), covariance)
    change = Jacobian(point, free)
    assert change.value(np.zeros(7)) == pytest.approx(0)
    for values in np.random.default_rng(0).normal(0, 0.5, (5, 7)):
        moved, jacobian = change(values)
        assert np.linalg.det(jacobian) == pytest.approx(1)
        assert np.abs(moved - values).max() > 0.01


def banana(width):
    return lambda v: 0.5 * ((v["y"] - v["x"] ** 2) / width) ** 2


BANANA = [Parameter("x", Normal(0, 1)), Parameter("y", Uniform())]


def test_a_curved_posterior_fails_the_test_and_is_repaired():
    result = fit(BANANA, banana(0.5))
    found = check(result, "approximation")
    assert found.passed
    assert "failed its test" in found.message
    x, y = result.draws["x"], result.draws["y"]
    assert stats.kstest(x, stats.norm.cdf).statistic < 0.06
    assert stats.kstest((y - x**2) / 0.5, stats.norm.cdf).statistic < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("series", [None, lambda v: [1.0, casadi.exp(v["x"])]])
def test_a_ridge_too_thin_to_repair_fails_the_check(series):
    result = fit(BANANA, banana(1e-4), series)
    assert not check(result, "approximation").passed
    assert result.converged == (series is None)


@pytest.mark.parametrize("method", ["mode", "mcmc"])
def test_draws_of_a_skewed_posterior_centre_on_the_mode_and_the_parameter_does_not(method):
    # exp(−x) is gamma with shape 2, so x has a long upper tail, as a stock's size does.
    result = fit(
        [Parameter("x", Uniform())],
        lambda v: casadi.exp(-v["x"]) + 2 * v["x"],
        lambda v: [1.0, casadi.exp(v["x"])],
        method,
    )
    assert np.median(result.draws["path"][:, -1]) == pytest.approx(0.5, rel=0.01)
    # The weights make it another gamma, whose median is 2: its shape is 2.324.
    assert stats.kstest(np.exp(-result.draws["x"]), stats.gamma(2.324).cdf).statistic < 0.05
    if method == "mcmc":
        median = result.estimates.set_index("quantity").loc["x", "median"]
        assert np.exp(-median) == pytest.approx(stats.gamma(2).median(), rel=0.05)


def test_the_basis_has_the_marginal_estimate_where_the_joint_mode_is_wrong():
    # One observation of sd × deviate + noise: marginally, it is normal with variance sd² + 1.
    result = fit(
        [Parameter("log_sd", Normal(0, 3)), Parameter("deviate", Normal(0, 1), labels=[0])],
        lambda v: 0.5 * (3 - casadi.exp(v["log_sd"]) * v["deviate"]) ** 2,
        lambda v: [1.0, casadi.exp(casadi.exp(v["log_sd"]) * v["deviate"])],
        deviates="deviate",
        marginal=("log_sd",),
    )
    grid = np.linspace(-2, 4, 60_001)
    marginal = stats.norm.logpdf(3, 0, np.hypot(np.exp(grid), 1)) + stats.norm.logpdf(grid, 0, 3)
    assert result.basis["log_sd"] == pytest.approx(grid[marginal.argmax()], abs=2e-3)
    assert result.mode["log_sd"] > result.basis["log_sd"] + 0.5
    ends = [3 / (1 + np.exp(-2 * each["log_sd"])) for each in (result.mode, result.basis)]
    assert np.log(result.basis["path"][-1]) == pytest.approx(np.mean(ends), rel=1e-4)


@pytest.mark.parametrize("centre", [-0.3, -1.5])
def test_a_draw_that_has_died_out_takes_no_weight(centre):
    values = np.append(np.random.default_rng(1).normal(size=2000), -np.inf)
    weights = Centre(centre, widen=True).weights(values, np.zeros(len(values)))
    assert weights[-1] == 0
    assert weights[values < centre].sum() == pytest.approx(0.5, abs=1e-6)
