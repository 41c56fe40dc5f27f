"""Fits against posteriors that are known exactly."""

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from refugia.inference.fit import fit_model
from refugia.inference.model import Derived, Evaluation, Model, Parameter
from refugia.inference.priors import LogNormal, LogUniform, Normal, Uniform
from refugia.inference.settings import Inference

MODE = Inference("mode")
TAILS = [0.05, 0.95]


def fit(parameters, likelihood, inference=MODE, derived=lambda _: {}, starts=()):
    model = Model(parameters, lambda v: Evaluation(likelihood(v), derived(v)), starts)
    return fit_model(model, inference, np.random.default_rng(1))


def row(result, quantity, label=""):
    return result.estimates.set_index(["quantity", "label"]).loc[quantity, label]


def limits(result, quantity, label=""):
    return row(result, quantity, label)[["lower", "upper"]].to_numpy(float)


def assert_follows(draws, exact):
    # About the 1% point of the statistic for 1,000 independent draws.
    assert stats.kstest(draws, exact.cdf).statistic < 0.05


@pytest.mark.parametrize("method", ["mode", "mcmc"])
def test_conjugate_normal(method):
    seen = np.array([4.1, 5.3, 3.8, 6.0])
    precision = 1 / 2**2 + 4 / 1.5**2
    exact = stats.norm((1 / 2**2 + seen.sum() / 1.5**2) / precision, precision**-0.5)
    result = fit(
        [Parameter("mean", Normal(1, 2)), Parameter("sd", 1.5)],
        lambda v: 0.5 * casadi.sumsqr((v["mean"] - casadi.DM(seen)) / v["sd"]),
        Inference(method),
    )
    assert result.converged
    assert result.method == method
    assert result.mode["mean"] == pytest.approx(exact.mean())
    tolerance = 1e-7 if method == "mode" else 0.1
    assert limits(result, "mean") == pytest.approx(exact.ppf(TAILS), abs=tolerance)
    assert np.isnan(row(result, "mean")["median"]) == (method == "mode")
    assert_follows(result.draws["mean"], exact)
    assert list(limits(result, "sd")) == [1.5, 1.5]
    assert result.draws["sd"].shape == (4000,)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mode", "mcmc"])
def test_regression_on_calendar_years(method):
    years = np.arange(1990, 2010)
    design = np.column_stack([np.ones(20), years])
    seen = 0.3 * (years - 2000) + np.random.default_rng(0).normal(size=20)
    best = np.linalg.lstsq(design, seen)[0]
    errors = np.sqrt(np.diag(design @ np.linalg.inv(design.T @ design) @ design.T))
    result = fit(
        [Parameter("line", Uniform(), labels=["intercept", "slope"])],
        lambda v: 0.5 * casadi.sumsqr(casadi.DM(design) @ v["line"] - casadi.DM(seen)),
        Inference(method),
        lambda v: {"trend": Derived(casadi.DM(design) @ v["line"], labels=years)},
    )
    exact = stats.norm((design @ best)[-1], errors[-1])
    assert result.converged
    assert result.mode["line"] == pytest.approx(best)
    tolerance = 1e-6 if method == "mode" else 0.07
    assert limits(result, "trend", "2009") == pytest.approx(exact.ppf(TAILS), abs=tolerance)
    assert_follows(result.draws["trend"][:, -1], exact)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mode", "mcmc"])
@pytest.mark.parametrize("median", [0.6, 0.99, 1.5])
def test_lognormal_truncated_below_one(method, median):
    result = fit([Parameter("a", LogNormal(median, 0.3), upper=1)], lambda _: 0, Inference(method))
    exact = stats.truncnorm(-np.inf, -np.log(median) / 0.3, np.log(median), 0.3)
    assert result.converged
    assert result.mode["a"] == pytest.approx(min(median, 1))
    assert result.draws["a"].max() < 1
    assert_follows(np.log(result.draws["a"]), exact)
    assert exact.cdf(np.log(row(result, "a")["lower"])) == pytest.approx(0.05, abs=0.02)
    curves = result.prior_posterior()
    density = exact.pdf(np.log(curves["value"])) / curves["value"]
    assert curves["prior"].to_numpy() == pytest.approx(density)
    assert np.trapezoid(abs(curves["posterior"] - density), curves["value"]) < 0.12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "successes", "exact"),
    [
        (Uniform(0, 1), 3, stats.beta(4, 8)),
        (Uniform(0, 1), 0, stats.beta(1, 11)),
        (LogUniform(), 3, stats.beta(3, 8)),
    ],
)
def test_jacobians_enter_sampling_but_not_the_mode(prior, successes, exact):
    result = fit(
        [Parameter("p", prior, 0, 1)],
        lambda v: -successes * casadi.log(v["p"]) - (10 - successes) * casadi.log1p(-v["p"]),
        Inference(),
    )
    assert result.converged
    assert result.mode["p"] == pytest.approx(successes / 10, abs=1e-7)
    assert_follows(result.draws["p"], exact)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mode", "mcmc"])
def test_slope_without_curvature_on_a_bound(method):
    result = fit(
        [Parameter("rate", Uniform(), lower=0), Parameter("other", Uniform())],
        lambda v: 4 * v["rate"] + 0.5 * (v["other"] - 5 * v["rate"]) ** 2,
        Inference(method),
    )
    assert result.converged
    assert_follows(result.draws["rate"], stats.expon(scale=0.25))
    assert_follows(result.draws["other"], stats.exponnorm(1.25))


@pytest.mark.slow
def test_two_correlated_truncations_match_rejection_sampling():
    mean, covariance = np.array([-0.5, 0.4]), np.array([[1, 0.8], [0.8, 1]])
    precision = casadi.DM(np.linalg.inv(covariance))
    result = fit(
        [Parameter("x", Uniform(), lower=0, labels="ab")],
        lambda v: 0.5 * casadi.bilin(precision, v["x"] - casadi.DM(mean)),
    )
    exact = np.random.default_rng(2).multivariate_normal(mean, covariance, 100_000)
    exact = exact[(exact > 0).all(axis=1)]
    assert result.mode["x"] == pytest.approx([0, 0.8], abs=1e-7)
    assert result.draws["x"].mean(axis=0) == pytest.approx(exact.mean(axis=0), abs=0.04)
    assert limits(result, "x", "b") == pytest.approx(np.quantile(exact[:, 1], TAILS), abs=0.04)


def test_derived_intervals_respect_their_range():
    result = fit(
        [Parameter("x", Normal(0.5, 2))],
        lambda _: 0,
        derived=lambda v: {
            "positive": Derived(casadi.exp(v["x"]), lower=0),
            "negative": Derived(-casadi.exp(v["x"]), upper=0),
            "share": Derived(1 / (1 + casadi.exp(-v["x"])), lower=0, upper=1),
            "known": Derived([0.0, 3.0], labels=[1, 2], lower=0),
        },
    )
    exact = stats.norm(0.5, 2).ppf(TAILS)
    assert limits(result, "positive") == pytest.approx(np.exp(exact))
    assert limits(result, "negative") == pytest.approx(-np.exp(exact)[::-1])
    assert limits(result, "share") == pytest.approx(1 / (1 + np.exp(-exact)))
    assert list(limits(result, "known", "1")) == [0, 0]
    assert list(limits(result, "known", "2")) == [3, 3]


@pytest.mark.slow
@settings(max_examples=20)
@given(st.floats(-9, 12), st.sampled_from([Uniform(), LogUniform()]))
def test_results_and_checks_are_the_same_in_any_unit(power, prior):
    def in_unit(unit):
        return fit(
            [Parameter("size", prior), Parameter("ratio", LogNormal(1, 0.2))],
            lambda v: 0.5 * ((v["size"] * v["ratio"] / unit - 7) / 0.5) ** 2,
            starts=[{"size": 2 * unit}],
        )

    plain, scaled = in_unit(1.0), in_unit(10**power)
    assert scaled.converged
    assert scaled.mode["size"] / 10**power == pytest.approx(7)
    assert limits(scaled, "size") / 10**power == pytest.approx(limits(plain, "size"))
    assert scaled.checks[1].value == pytest.approx(plain.checks[1].value)


@pytest.mark.parametrize("method", ["mode", "mcmc"])
def test_a_model_with_nothing_to_estimate(method):
    result = fit(
        [Parameter("a", 2.0), Parameter("none", Normal(0, 1), labels=[])],
        lambda v: v["a"] ** 2,
        Inference(method),
        lambda v: {"twice": Derived(2 * v["a"])},
    )
    assert result.converged
    assert result.objective == 4
    assert list(limits(result, "twice")) == [4, 4]
    assert result.prior_posterior().empty


@pytest.mark.parametrize("count", [3, 10])
def test_approximate_draws_centre_on_the_mean_of_a_skewed_posterior(count):
    # x is the log of a gamma variate. Its mean lies about 1 / (2 count) below its mode.
    result = fit(
        [Parameter("x", Uniform())],
        lambda v: casadi.exp(v["x"]) - count * v["x"],
        Inference("mode", draws=5000),
    )
    assert result.mode["x"] == pytest.approx(np.log(count))
    assert result.draws["x"].mean() == pytest.approx(stats.loggamma(count).mean(), abs=0.06 / count)
