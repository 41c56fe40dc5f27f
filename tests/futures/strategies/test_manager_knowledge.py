"""The manager in a closed loop knows the assessment and the surveys, and nothing of the truth."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from trial_stocks import LIFE, QUIET, decline, run, schaefer_biomass

import refugia
from refugia import LogNormal, OperatingModel, Strategy
from refugia.futures.strategies import estimator_models
from refugia.futures.strategies.performance import MEASURES
from refugia.inference.checks import Check
from refugia.stocks.stock import STATUS_CHECK

YEARS = np.arange(2001, 2021)
BIOMASS = schaefer_biomass(0.012 * np.arange(1, 21))
UNSURE = LogNormal(1, 0.3)


def first_sight(models, replicates=400, **settings):
    """What the rule is given in its first year, under each model."""
    seen = []
    if settings.get("estimator") != "true":
        settings = {"survey_cv": 0, "lag": 0, **settings}
    strategy = Strategy(lambda now: seen.append(now) or 0, **settings)
    run(models, strategy, years=2, replicates=replicates)
    return seen[::2]


@cache
def unsure_fit():
    return decline(catchability=UNSURE, recruitment_sd=0)


def index(years, factor):
    values = (factor * BIOMASS * (1 + 0.05 * np.sin(YEARS)))[np.isin(YEARS, years)]
    return pd.DataFrame({"year": years, "index": values, "cv": 0.1})


def is_among(values, pool):
    return np.isclose(values[:, None], pool, rtol=1e-9).any(axis=1).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "names"),
    [
        (unsure_fit, ["catchability"]),
        (lambda: decline(refugia.fit_gompertz_kalman, catchability=UNSURE), ["catchability"]),
        (
            lambda: decline(refugia.fit_state_space_production, index=index(YEARS, 1e-3)),
            ["catchability"],
        ),
        (
            lambda: decline(
                refugia.fit_production,
                index={"old": index(YEARS[:15], 5), "new": index(YEARS[8:], 1e-3)},
                growth_rate=0.4,
                initial_depletion=1.0,
                catchability_changes={"new": [2015]},
            ),
            ["catchability_new", "catchability_new_ratio_2015"],
        ),
        (lambda: decline(refugia.fit_random_walk, natural_mortality=0.3), []),
    ],
)
def test_the_survey_is_the_draws_catchability_over_the_fitted_one(build, names):
    stock = build()
    draws, basis = stock.fit.draws, stock.fit.basis
    (seen,) = first_sight(OperatingModel(stock))
    error = np.prod([draws[name] / basis[name] for name in names], axis=0)
    assert is_among(seen.biomass, error * draws["biomass"][:, -1])
    assert is_among(seen.biomass, draws["biomass"][:, -1]) == (not names)
    believed = basis.get("mean_unfished_biomass", basis.get("unfished_biomass"))
    assert seen.unfished_biomass == pytest.approx(float(believed or basis["biomass"][-1]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "estimator", ["latest", "average", "random-walk", "production", "bayesian"]
)
def test_a_wrong_catchability_misleads_every_estimator_as_a_biased_survey_does(estimator):
    stock = unsure_fit()
    draws = {name: np.asarray(x)[None] for name, x in stock.fit.basis.items()}
    draws["catchability"] = 1.5 * draws["catchability"]
    wrong = OperatingModel(replace(stock, fit=replace(stock.fit, draws=draws)))
    biased = OperatingModel(stock, at_mode=True, survey_bias=1.5)
    right = OperatingModel(stock, at_mode=True)
    seen = [first_sight(x, 1, estimator=estimator)[0].biomass for x in (wrong, biased, right)]
    assert seen[0] == pytest.approx(seen[1], rel=1e-4)
    assert seen[0] > seen[2]


def test_perfect_knowledge_is_of_each_replicates_own_reference_points():
    draws = unsure_fit().fit.draws
    (seen,) = first_sight(OperatingModel(unsure_fit()), estimator="true")
    depletion = draws["biomass"][:, -1] / draws["unfished_biomass"]
    assert is_among(seen.biomass / seen.unfished_biomass, depletion)
    assert is_among(seen.biomass / seen.references["b_40"], draws["biomass"][:, -1] / draws["b_40"])


def test_a_single_point_is_the_basis_and_not_the_joint_mode():
    stock = unsure_fit()
    basis = {name: x[7] for name, x in stock.fit.draws.items()}
    moved = replace(stock, fit=replace(stock.fit, basis=basis))
    (seen,) = first_sight(OperatingModel(moved, at_mode=True), 1)
    assert seen.biomass == pytest.approx(basis["biomass"][-1])
    assert seen.unfished_biomass == pytest.approx(basis["unfished_biomass"])


@pytest.mark.slow
def test_rival_fits_of_one_survey_meet_one_manager():
    fits = {
        "base": decline(catchability=1, recruitment_sd=0),
        "half": decline(catchability=0.5, recruitment_sd=0, natural_mortality=0.2),
    }
    base, half = first_sight({n: OperatingModel(x, at_mode=True) for n, x in fits.items()}, 1)
    assert half.references == base.references
    assert half.biomass == pytest.approx(0.5 * fits["half"].fit.basis["biomass"][-1])


def test_a_rival_of_another_scale_is_taken_for_as_depleted_and_productive_as_the_first():
    base = replace(LIFE, assessment_cv=0, recruitment_sd=0)
    rival = replace(base, natural_mortality=0.1, depletion=0.15, unfished_biomass=1e6)
    first, second = first_sight({"base": OperatingModel(base), "rival": OperatingModel(rival)}, 1)
    assert second.references["natural_mortality"] == 0.3
    assert second.biomass == pytest.approx(0.15e6, rel=1e-6)
    assert second.biomass / second.unfished_biomass == pytest.approx(0.4, rel=1e-6)
    assert second.references["mean_catch"] > 10 * first.references["mean_catch"]


def test_a_life_historys_manager_errs_in_size_depletion_and_productivity():
    (seen,) = first_sight(OperatingModel(replace(LIFE, recruitment_sd=0)), 500)
    depletion, mortality = (
        seen.biomass / seen.unfished_biomass,
        seen.references["natural_mortality"],
    )
    errors = np.log([seen.biomass / 400, depletion / 0.4, mortality / 0.3])
    assert errors.mean(axis=1) == pytest.approx([0, 0, 0], abs=0.04)
    np.testing.assert_allclose(np.cov(errors), np.log(1.09) * np.eye(3), atol=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["production", "bayesian"])
def test_priors_by_replicate_give_what_shared_ones_do(estimator):
    def scores(error):
        model = OperatingModel(replace(LIFE, assessment_cv=error), recruitment=QUIET)
        strategy = Strategy("constant-rate", {"harvest_rate": "msy"}, estimator=estimator)
        return run(model, strategy, years=3, replicates=8).performance[list(MEASURES)].to_numpy()

    np.testing.assert_allclose(scores(1e-7), scores(0), rtol=1e-3)


@pytest.mark.slow
def test_a_wrong_assessment_does_not_send_refits_into_chaos(monkeypatch):
    refit, growth = estimator_models.refit_production, []

    def watched(*arguments, **settings):
        fits = refit(*arguments, **settings)
        growth.append(fits.values["growth_rate"])
        return fits

    monkeypatch.setattr(estimator_models, "refit_production", watched)
    model = OperatingModel(refugia.LifeHistory(0.2, 0.35, 4, depletion=0.3))
    first_sight(model, 300, estimator="production", survey_cv=0.2)
    assert np.mean(np.array(growth) > 2) < 0.01


@pytest.mark.slow
def test_rebuilding_agrees_with_the_stocks_own_depletion():
    stock = decline(catchability=1, recruitment_sd=0.6)
    today = stock.fit.draws["depletion"][:, -1]

    def plan(level):
        return refugia.plan_rebuilding(
            OperatingModel(stock),
            target_year=2023,
            depletion_threshold=level,
            recovery_threshold=level,
            replicates=500,
            rng=np.random.default_rng(1),
        )

    low, high = (plan(float(level)) for level in np.quantile(today, [0.3, 0.7]))
    assert (low.probability_depleted, high.probability_depleted) == pytest.approx(
        (0.3, 0.7), abs=0.06
    )
    assert (low.shortest_years, high.shortest_years == 0) == (0, False)


@pytest.mark.slow
def test_a_stock_of_unknown_status_is_not_excused_from_rebuilding():
    def plan(stock):
        return refugia.plan_rebuilding(
            OperatingModel(stock, at_mode=True),
            target_year=2030,
            recovery_threshold=0.2,
            replicates=1,
            rng=np.random.default_rng(1),
        )

    def with_status(known):
        fit = unsure_fit().fit
        check = Check(STATUS_CHECK, known, None, 0, "Reason.", "Remedy.", fatal=False)
        return replace(unsure_fit(), fit=replace(fit, checks=(check,)))

    assert plan(with_status(True)).verdict == "not needed"
    assert (plan(with_status(False)).verdict, plan(with_status(False)).status_known) == (
        "unknown",
        False,
    )


@pytest.mark.slow
def test_an_uncertain_catchability_makes_tier_4_risky():
    """Separate NumPy code gives 20% on this stock, and 14% if the manager takes q as 1."""
    study = Path(__file__).parents[2] / "cases" / "closed-loop-catchability" / "study.toml"
    loaded = refugia.load_study(study)
    risk = refugia.run_study(loaded).tables["strategy_performance"]["risk"].item()
    # That 20% is over the unweighted posterior, in which the stocks of highest q are overfished.
    # Centring the draws on the advice gives the same stocks more weight.
    fit = loaded.stocks["s"].problem.fit(refugia.Inference(), np.random.default_rng(1)).fit
    overfished = fit.draws["catchability"] > np.quantile(fit.posterior["catchability"], 0.8)
    assert 0.2 < overfished.mean() < 0.3
    assert risk == pytest.approx(overfished.mean(), abs=0.03)
