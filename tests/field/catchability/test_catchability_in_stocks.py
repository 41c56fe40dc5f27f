"""Stock models under a correlated prior. All data are invented.

An unfished stock has a constant biomass K, so ln index = ln q + ln K + error is a linear normal
model, and the posterior of ln K is known exactly by generalised least squares.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import refugia
from refugia.core.errors import InputError
from refugia.inference.compiled import CompiledModel
from refugia.inference.correlated import JointLogNormal
from refugia.inference.priors import LogNormal, LogUniform
from refugia.inference.search.mode import find_mode
from refugia.inference.settings import Inference
from refugia.stocks.delay_difference.fit import prepare_delay_difference
from refugia.stocks.diagnostics.peels import refit
from refugia.stocks.diagnostics.surface import profile
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.production.fit import prepare_production
from refugia.stocks.state_space.fit import prepare_state_space_production
from refugia.study.examples import write_example

PRIOR = JointLogNormal(
    ("a", "unused", "b", "c"),
    (0.05, 1.0, 0.2, 0.01),
    (0.7, 1.0, 0.9, 0.8),
    ((1, 0.2, 0.9, 0.6), (0.2, 1, 0.2, 0.2), (0.9, 0.2, 1, 0.5), (0.6, 0.2, 0.5, 1)),
)
LOG_SD = np.sqrt(np.log1p(0.2**2))
CATCH = pd.DataFrame({"year": range(2000, 2020), "catch": 0.0})


def survey(level, first):
    years = np.arange(first, 2020)
    values = level * np.exp(LOG_SD * (-1.0) ** years)
    return pd.DataFrame({"year": years, "biomass": values, "cv": 0.2})


INDICES = {"c": survey(150, 2016), "b": survey(1200, 2004), "a": survey(600, 2000)}


def unfished(indices=INDICES, catchability=PRIOR, **more):
    fixed = {"growth_rate": 0.2, "initial_depletion": 1.0, "observation_sd": 0}
    return prepare_production(CATCH, indices, catchability=catchability, **fixed, **more)


def prior_moments(names):
    kept = [PRIOR.names.index(name) for name in names]
    covariance = np.array(PRIOR.correlation) * np.outer(PRIOR.log_sd, PRIOR.log_sd)
    return np.log(PRIOR.medians)[kept], covariance[np.ix_(kept, kept)]


def exact(last_year=2019):
    seen = {name: np.log(x["biomass"][x["year"] <= last_year]) for name, x in INDICES.items()}
    seen = {name: x for name, x in seen.items() if len(x)}
    centre, covariance = prior_moments(seen)
    precision = np.linalg.inv(covariance + np.diag([LOG_SD**2 / len(x) for x in seen.values()]))
    implied = np.array([x.mean() for x in seen.values()]) - centre
    return (precision @ implied).sum() / precision.sum(), precision.sum() ** -0.5


@pytest.mark.slow
def test_mode_interval_and_bootstrap_match_the_closed_form():
    stock = unfished(bootstrap=2000).fit(Inference("mode", draws=10), np.random.default_rng(1))
    mean, sd = exact()
    expected = mean + sd * stats.norm.ppf([0.5, 0.05, 0.95])
    row = stock.parameters.set_index("parameter").loc["unfished_biomass"]
    ends = ("estimate", "lower", "upper")
    assert stock.converged
    assert np.log([row[x] for x in ends]) == pytest.approx(expected, abs=1e-5)
    trials = np.log(stock.tables["bootstrap_trials"]["unfished_biomass"])
    assert trials.std() == pytest.approx(sd, rel=0.05)
    assert np.log(stock.facts["bootstrap"]["unfished_biomass"]["estimate"]) == pytest.approx(mean)


@pytest.mark.slow
def test_sampler_matches_the_closed_form():
    stock = unfished().fit(Inference("mcmc"), np.random.default_rng(1))
    draws = np.log(stock.fit.draws["unfished_biomass"])
    assert stock.fit.method == "mcmc"
    assert (draws.mean(), draws.std()) == pytest.approx(exact(), abs=0.04)


def test_a_peel_that_loses_an_index_uses_the_marginal_of_the_rest():
    peel = refit(unfished(), "peel", 2012, 2019, np.random.default_rng(1))
    assert "catchability_c" not in peel.mode
    assert np.log(peel.mode["unfished_biomass"]) == pytest.approx(exact(2012)[0])


def test_profile_is_the_exact_parabola_and_books_the_prior_as_such():
    problem = unfished()
    compiled = CompiledModel(problem.model())
    mode = find_mode(compiled, np.random.default_rng(1))
    found = profile(problem, compiled, mode, "unfished_biomass")
    parts = found.pivot(index="value", columns="component", values="change")
    mean, sd = exact()
    parabola = 0.5 * ((np.log(parts.index.to_numpy()) - mean) / sd) ** 2
    assert parts["total"].to_numpy() == pytest.approx(parabola, abs=1e-5)
    assert parts["priors"].to_numpy() == pytest.approx(parabola, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prepare", "settings"),
    [
        (prepare_production, {}),
        (prepare_delay_difference, {"natural_mortality": 0.1}),
        (prepare_state_space_production, {"growth_rate": LogNormal(0.2, 0.3)}),
        (prepare_gompertz_kalman, {"natural_mortality": 0.1}),
    ],
)
def test_every_model_adds_the_joint_density(prepare, settings):
    apart = {name: LogNormal(PRIOR[name].median, PRIOR[name].log_sd) for name in INDICES}
    joint, independent = (
        CompiledModel(prepare(CATCH.assign(catch=90), INDICES, catchability=x, **settings).model())
        for x in (PRIOR, apart)
    )
    centre, covariance = prior_moments(INDICES)
    for logs in np.random.default_rng(1).normal(centre, 0.5, (3, 3)):
        values = {f"catchability_{name}": q for name, q in zip(INDICES, np.exp(logs), strict=True)}
        point = joint.point(values | {"unfished_biomass": 1e4})
        gap = logs - centre
        expected = gap @ np.linalg.solve(covariance, gap) - (gap**2 / np.diag(covariance)).sum()
        added = joint.objective(point) - independent.objective(point)
        assert added == pytest.approx(expected / 2, abs=1e-6)


def test_names_that_do_not_match_are_reported():
    problem = unfished({**INDICES, "aa": survey(5, 2000)})
    assert problem.data.indices[-1].catchability.setting == LogUniform()
    assert any(note.warning and 'no survey "aa"' in note.text for note in problem.notes)
    with pytest.raises(InputError, match="no index has such a name"):
        unfished({"z": INDICES["a"]})
    with pytest.raises(InputError, match="whole prior"):
        CompiledModel(unfished(catchability=PRIOR["a"]).model())


@pytest.mark.slow
def test_the_example_prior_narrows_the_biomass_interval(tmp_path):
    summary = refugia.run_study(refugia.load_study(write_example(tmp_path, "catchability"))).summary
    narrow, wide = (
        summary["stocks"][x]["biomass"]["2021"] for x in ("with_prior", "without_prior")
    )
    assert summary["converged"]
    assert narrow["lower"] < 29_500 < narrow["upper"]
    assert narrow["upper"] / narrow["lower"] < 0.5 * wide["upper"] / wide["lower"]
