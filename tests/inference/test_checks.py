"""Each check can fail, says why, and marks the fit."""

import pickle

import casadi
import numpy as np
import pandas as pd
import pytest

from refugia.core.errors import FitError
from refugia.inference.checks import Check
from refugia.inference.draws.posterior import chain_checks
from refugia.inference.draws.sampler import Chains
from refugia.inference.fit import fit_model
from refugia.inference.model import Derived, Evaluation, Model, Parameter
from refugia.inference.priors import LogNormal, LogUniform, Normal, Uniform
from refugia.inference.settings import Inference

MODE = Inference("mode")
BRIEF = Inference(draws=50, warmup=50, retries=0)
STANDARD = [Parameter("x", Normal(0, 1))]


def fit(parameters, likelihood, inference=MODE, *, seed=1, progress=None, **extras):
    model = Model(parameters, lambda values: Evaluation(likelihood(values)), **extras)
    return fit_model(model, inference, np.random.default_rng(seed), progress)


def failed(checks):
    return {check.name: check for check in checks if not check.passed}


def test_gradient_fails_on_a_kink():
    result = fit([Parameter("x", Normal(0, 1))], lambda v: 5 * casadi.fabs(v["x"] - 0.3))
    assert "gradient" in failed(result.checks)
    assert not result.converged


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mode", "mcmc"])
@pytest.mark.parametrize("prior", [Uniform(), LogUniform(), Uniform(0, 10)])
def test_confounded_parameters_are_named_and_get_no_intervals(method, prior):
    result = fit(
        [Parameter("a", prior), Parameter("b", prior), Parameter("sound", Normal(0, 1))],
        lambda v: (v["a"] * v["b"] - 6) ** 2,
        Inference(method),
        starts=[{"a": 1, "b": 2}],
    )
    assert "determine a, b:" in failed(result.checks)["hessian"].message
    assert not result.converged
    assert not result.has_intervals
    assert result.mode["a"] * result.mode["b"] == pytest.approx(6)
    assert result.estimates[["lower", "upper"]].isna().all(axis=None)
    assert result.draws["a"].shape == (1,)
    assert result.prior_posterior().empty


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "likelihood"),
    [
        (LogUniform(), lambda v: 1 / v["x"]),
        (Uniform(), lambda v: casadi.log1p(casadi.exp(-v["x"]))),
        (Uniform(), lambda v: casadi.log1p(casadi.exp(-1e6 * v["x"]))),
        (Uniform(0, 1), lambda _: 0),
        (LogUniform(), lambda v: -casadi.log(v["x"])),
    ],
)
def test_a_parameter_that_runs_away_or_is_never_used_is_not_converged(prior, likelihood):
    assert not fit([Parameter("x", prior)], likelihood).converged


def test_a_priors_edge_is_fatal_and_the_models_limit_warns():
    def likelihood(values):
        return (values["x"] - 3) ** 2

    edge = fit([Parameter("x", LogUniform(0.1, 2))], likelihood)
    limit = fit([Parameter("x", LogUniform(0.1, 2), upper=1)], likelihood)
    assert "x at its prior's upper limit of 2" in failed(edge.checks)["bounds"].message
    assert "x at the model's upper limit of 1" in failed(limit.checks)["bounds"].message
    assert not edge.converged
    assert limit.converged


def test_the_best_of_several_starts_wins():
    def wells(values):
        return 5 * (values["x"] ** 2 - 1) ** 2 + values["x"]

    result = fit([Parameter("x", Uniform())], wells, starts=[{"x": 1}, {"x": -2}])
    assert result.mode["x"] == pytest.approx(np.roots([20, 0, -20, 1]).min())


def test_scattered_starts_rescue_an_undefined_one():
    result = fit([Parameter("x", LogUniform())], lambda v: v["x"] - 3 * casadi.log(v["x"] - 2))
    assert result.converged
    assert result.mode["x"] == pytest.approx(5)


def test_a_model_undefined_everywhere_gives_no_fit():
    with pytest.raises(FitError, match="starting values"):
        fit(STANDARD, lambda v: casadi.log(-1 - v["x"] ** 2))


def test_only_an_unmoved_prior_is_named_and_it_only_warns():
    result = fit(
        [Parameter(name, LogNormal(2, 0.5)) for name in ("narrowed", "shifted", "untouched")],
        lambda v: 8 * casadi.log(v["narrowed"] / 2) ** 2 - 2 * casadi.log(v["shifted"]),
    )
    assert failed(result.checks)["prior"].message.endswith("prior for untouched.")
    assert result.converged


def test_a_models_own_check_marks_the_fit():
    def positive(mode, draws):
        share = float(np.mean(draws["x"] < mode["x"]))
        return [Check("positive", share < 0.05, share, 0.05, "Too many below.", "Add data.")]

    result = fit(STANDARD, lambda _: 0, checks=positive)
    assert failed(result.checks)["positive"].value == pytest.approx(0.5, abs=0.03)
    assert not result.converged


def test_undefined_draws_are_counted_and_left_out():
    model = Model(STANDARD, lambda v: Evaluation(0, {"root": Derived(casadi.sqrt(v["x"] + 1))}))
    result = fit_model(model, MODE, np.random.default_rng(1))
    assert failed(result.checks)["defined"].value == pytest.approx(0.159, abs=0.02)
    assert np.isfinite(result.draws["root"]).all()
    assert not result.converged


def test_chain_checks_fail_one_at_a_time():
    good = np.random.default_rng(0).normal(size=(4, 1000, 2))
    names = ["first", "second"]
    apart, stuck = good.copy(), good.copy()
    apart[0, :, 1] += 0.5
    stuck[0, :, 1] = 0.0
    assert not failed(chain_checks(good, 19, names))
    assert set(failed(chain_checks(good, 20, names))) == {"divergences"}
    assert "second" in failed(chain_checks(apart, 0, names))["r_hat"].message
    assert "never moved in second" in failed(chain_checks(stuck, 0, names))["r_hat"].message
    assert {"bulk_ess", "tail_ess"} <= set(failed(chain_checks(good[:, :60], 0, names)))


def test_a_cliff_makes_the_sampler_diverge():
    result = fit(STANDARD, lambda v: casadi.if_else(v["x"] > 0.5, 1e9, 0), BRIEF)
    assert "divergences" in failed(result.checks)
    assert not result.converged


def test_a_narrow_miss_is_sampled_again_and_says_so():
    calls = []
    once = fit(STANDARD, lambda _: 0, Inference(draws=150, warmup=100, retries=0))
    again = fit(
        STANDARD,
        lambda _: 0,
        Inference(draws=150, warmup=100),
        progress=lambda *call: calls.append(call),
    )
    assert "bulk_ess" in failed(once.checks)
    assert again.converged
    assert again.draws["x"].size == 4 * again.attempts[-1].draws > 600
    assert any(f"attempt {len(again.attempts)}" in check.message for check in again.checks)
    done = [done for done, _ in calls]
    assert done == sorted(done)
    assert calls[-1][0] == calls[-1][1] == sum(4 * (100 + a.draws) for a in again.attempts)


def test_a_seed_fixes_the_result_and_nothing_is_printed(capfd):
    first, second, other = (fit(STANDARD, lambda _: 0, BRIEF, seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(first)).estimates, second.estimates)
    assert (first.draws["x"] == second.draws["x"]).all()
    assert (first.draws["x"] != other.draws["x"]).all()
    assert (first.draws["x"][:50] != first.draws["x"][50:100]).all()
    assert capfd.readouterr() == ("", "")


def test_an_interruption_is_passed_on():
    def interrupt(done, total):
        if 0 < done < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(STANDARD, lambda _: 0, Inference(draws=50_000), progress=interrupt)


def test_chains_that_disagree_only_on_a_derived_quantity_fail(monkeypatch):
    points = np.random.default_rng(0).normal(size=(4, 1000, 25))
    points[0] += 0.12
    assert not failed(chain_checks(points, 0, list(map(str, range(25)))))
    monkeypatch.setattr(
        "refugia.inference.draws.posterior.run_chains", lambda *_: Chains(points, 0)
    )

    def evaluate(values):
        total = [0.0, values["x"][0], casadi.sum1(values["x"])]
        return Evaluation(0, {"total": Derived(total, labels=[2000, 2001, 2002])})

    model = Model([Parameter("x", Normal(0, 1), labels=range(25))], evaluate)
    result = fit_model(model, Inference(retries=0), np.random.default_rng(1))
    assert "total[2002]" in failed(result.checks)["r_hat"].message
    assert not result.converged


def test_a_sampler_that_stops_leaves_the_mode_without_intervals(monkeypatch):
    def undefined(_target):
        return lambda whitened: (np.nan, np.full_like(whitened, np.nan))

    monkeypatch.setattr("refugia.inference.draws.sampler._make_log_density", undefined)
    result = fit(STANDARD, lambda _: 0, BRIEF)
    assert failed(result.checks)["sampler"].message.startswith("The sampler stopped")
    assert not result.converged
    assert not result.has_intervals
    assert result.mode["x"] == pytest.approx(0)
