"""The closed loop against equilibria worked out here, and against what each setting must do."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar
from trial_stocks import LIFE, QUIET, run, schaefer_fit

import refugia
from refugia import LifeHistory, OperatingModel, RecruitmentPattern, Strategy
from refugia.futures.strategies.performance import MEASURES


def path(found, quantity):
    rows = found.trajectories
    return rows.loc[(rows["quantity"] == quantity) & rows["refuge"].isna(), "median"].to_numpy()


def exact(rule, **parameters):
    return Strategy(rule, parameters, estimator="true")


def still(**conditions):
    return OperatingModel(schaefer_fit(), at_mode=True, recruitment=QUIET, **conditions)


def age_equilibrium(fishing):
    """Yield and spawners over the unfished, summed cohort by cohort for LIFE."""
    age = np.minimum(np.arange(1, 400), 17)  # the plus group, which grows no further
    weight, ogive = (1 - np.exp(-0.3 * age)) ** 3, 1 / (1 + 19 ** (-(age - 3) / 2))

    def per_recruit(f):
        total = 0.3 + f * ogive
        alive = np.exp(-np.append(0, np.cumsum(total)[:-1])) * weight * ogive
        return alive.sum(), np.sum(alive * f / total * (1 - np.exp(-total)))

    (unfished, _), (spawners, landed) = per_recruit(0), per_recruit(fishing)
    recruits = (4 * 0.7 * spawners - 0.3 * unfished) / ((5 * 0.7 - 1) * spawners)
    return recruits * 1000 / unfished * landed, recruits * spawners / unfished


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "depletion"), [(0.1, 0.75), (0.2, 0.5), ("msy", 0.5)])
def test_a_constant_rate_reaches_schaefers_equilibrium(rate, depletion):
    found = run(still(), exact("constant-rate", harvest_rate=rate), years=120)
    assert path(found, "depletion")[-1] == pytest.approx(depletion, rel=1e-5)
    assert path(found, "landings")[-1] == pytest.approx(400 * depletion * (1 - depletion), rel=1e-5)


def test_constant_f_reaches_the_age_structured_equilibrium_and_fmsy_gives_msy():
    model = OperatingModel(LIFE, recruitment=QUIET)
    found = run(model, exact("constant-f", fishing_mortality=0.15), years=150)
    ends = path(found, "landings")[-1], path(found, "depletion")[-1]
    assert ends == pytest.approx(age_equilibrium(0.15), rel=1e-5)
    assert path(found, "depletion")[0] == pytest.approx(LIFE.depletion, rel=1e-5)
    best = minimize_scalar(lambda f: -age_equilibrium(f)[0], bounds=(0, 1), method="bounded")
    found = run(model, exact("constant-rate", harvest_rate="msy"), years=200)
    assert path(found, "landings")[-1] == pytest.approx(-best.fun, rel=1e-5)


def test_a_biased_survey_and_overfishing_multiply_the_true_rate():
    strategy = Strategy("constant-rate", {"harvest_rate": 0.1}, survey_cv=0)
    found = run(still(survey_bias=1.6, implementation_bias=1.25), strategy, years=150)
    assert path(found, "depletion")[-1] == pytest.approx(1 - 0.2 / 0.4, rel=1e-5)


def test_bycatch_goes_on_under_a_moratorium():
    found = run(still(bycatch=0.1), exact("constant-rate", harvest_rate=0), years=100)
    assert path(found, "depletion")[-1] == pytest.approx(1 + np.expm1(-0.1) / 0.4, rel=1e-5)
    assert found.performance[["mean_yield", "years_closed"]].values.tolist() == [[0, 100]]


def test_catchability_rises_as_the_stock_falls():
    found = run(still(catchability_exponent=0.3), exact("constant-f", fishing_mortality=0.25))
    depletion = path(found, "depletion")[:-1]
    fishing = -np.log1p(-path(found, "landings") / (1000 * depletion))
    np.testing.assert_allclose(fishing, 0.25 * (depletion[0] / depletion) ** 0.3, rtol=1e-5)


def test_a_sealed_refuge_keeps_its_share_when_the_open_area_is_stripped():
    found = run(still(), exact("constant-f", fishing_mortality=1), years=90, refuges={"r": 0.3})
    assert found.performance["final_depletion"].tolist() == pytest.approx([0, 0.3], abs=1e-4)


def test_scores_of_a_steady_catch_by_hand():
    row = run(still(), exact("constant-quota", quota=50), years=10, price=2).performance.iloc[0]
    assert row["discounted_value"] == pytest.approx(100 * (1 - 1.03**-10) / (1 - 1 / 1.03))
    assert row["yield_variability"] == pytest.approx(0, abs=1e-12)


def test_survey_error_and_monte_carlo_error_have_their_stated_size():
    seen = []

    def watch(estimate):
        seen.append(estimate.biomass)
        return 0 * estimate.biomass

    found = run(still(), Strategy(watch, survey_cv=0.3, lag=0), years=2, replicates=5000)
    ratio = np.concatenate(seen[::2]) / (1000 * path(found, "depletion")[0])
    assert (ratio.mean(), ratio.std()) == pytest.approx((1, 0.3), abs=0.012)
    noisy = run(OperatingModel(LIFE), exact("constant-f", fishing_mortality=0.3), replicates=1200)
    risk, error = noisy.performance.loc[0, ["risk", "risk_error"]]
    assert error == pytest.approx(np.sqrt(risk * (1 - risk) / 1199)) and error > 0


def test_the_manager_sees_no_survey_early_and_none_in_a_gap():
    seen = []
    strategy = Strategy(
        lambda now: seen.append(now.biomass[0]) or 0, survey_cv=0, survey_interval=3, lag=2
    )
    truth = 1000 * path(run(still(), strategy, years=9), "depletion")
    assert seen[2:] == pytest.approx(truth[[0, 0, 0, 3, 3, 3, 6]], rel=1e-6)


def test_yearly_change_is_limited():
    landings = path(
        run(still(), Strategy("constant-quota", {"quota": 5}, max_change=0.1)), "landings"
    )
    np.testing.assert_allclose(landings[1:6] / landings[:5], 0.9, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["average", "random-walk", "production", "bayesian"])
def test_estimators_track_the_truth_with_honest_spread(estimator):
    seen = []
    strategy = Strategy(lambda now: seen.append(now) or 60, estimator=estimator, survey_cv=0.2)
    found = run(still(), strategy, years=12, replicates=150)
    errors = np.log(seen[-1].biomass / (1000 * path(found, "depletion")[-2]))
    assert abs(errors.mean()) < 0.1
    assert errors.std() < 0.15  # each does better than one survey
    assert np.mean(np.abs(errors) < stats.norm.ppf(0.95) * seen[-1].log_sd) > 0.8


def test_failed_fits_are_counted_and_fall_back_on_the_survey(monkeypatch):
    from refugia.futures.strategies import estimator_models

    monkeypatch.setattr(estimator_models, "_ITERATIONS", 0)
    rule = "constant-rate", {"harvest_rate": 0.1}
    failing = run(still(), Strategy(*rule, estimator="production"), years=4, replicates=20)
    plain = run(still(), Strategy(*rule), years=4, replicates=20)
    assert failing.performance["failed_fits"].item() == 1
    assert not failing.checks[0].passed
    assert failing.performance["mean_yield"].item() == plain.performance["mean_yield"].item()


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["latest", "random-walk", "production", "bayesian"])
def test_a_collapse_puts_no_nan_in_a_score(estimator):
    pattern = RecruitmentPattern(depensation=0.4)
    model = OperatingModel(LIFE, recruitment=pattern, hyperstability=0, max_fishing_mortality=3)
    strategy = Strategy("constant-rate", {"harvest_rate": 0.9}, estimator=estimator)
    row = run(model, strategy, years=15, replicates=10).performance.iloc[0]
    assert np.isfinite(row[list(MEASURES)].astype(float)).all()
    assert row["risk"] == 1


@pytest.mark.slow
def test_a_tuned_rule_meets_its_risk_on_fresh_replicates():
    strategy = Strategy("constant-rate", tune="harvest_rate", tune_between=(0, 0.4), tune_risk=0.2)
    model = OperatingModel(schaefer_fit(), at_mode=True, recruitment=RecruitmentPattern(sd=0.1))
    found = run(model, strategy, replicates=2000, years=15)
    assert found.performance["risk"].item() == pytest.approx(0.2, abs=3 * 0.009 * np.sqrt(2))
    hopeless = run(model, strategy, replicates=50, years=5, risk_threshold=1, recovery_threshold=1)
    assert not hopeless.converged


def test_precision_buys_the_yield_that_the_lognormal_predicts():
    wary = Strategy("constant-rate", {"harvest_rate": 0.001}, biomass_quantile=0.2, lag=0)
    table = refugia.value_survey_precision(
        {"m": still()}, wary, [0.1, 0.5], replicates=2000, years=5, rng=np.random.default_rng(1)
    ).performance
    sds = np.sqrt(np.log1p(np.array([0.5, 0.1]) ** 2))
    expected = np.exp(stats.norm.ppf(0.2) * (sds[1] - sds[0]))
    assert 1 + table["yield_gain"][1] / table["mean_yield"][0] == pytest.approx(expected, rel=0.015)


@pytest.mark.slow
def test_rebuilding_matches_the_logistic_recursion():
    today = 1000 * path(run(still(), exact("constant-quota", quota=0)), "depletion")[0]

    def grown(fishing, years):
        biomass = today
        for _ in range(years):
            biomass *= np.exp(-fishing) + 0.4 * (1 - biomass / 1000)
        return biomass

    def plan(year, level=0.8):
        rng = np.random.default_rng(1)
        return refugia.plan_rebuilding(
            still(), target_year=year, recovery_threshold=level, replicates=2, rng=rng
        )

    found = plan(2031)
    assert found.shortest_years == next(n for n in range(30) if grown(0, n) >= 800)
    assert grown(found.largest_f, 10) >= 800 > grown(found.largest_f + 1e-4, 10)
    assert (plan(2023).verdict, plan(2023).largest_f) == ("impossible", None)
    assert plan(2031, level=0.2).verdict == "not needed"


@pytest.mark.slow
def test_a_delay_difference_posterior_takes_an_event_tree():
    years = np.arange(2000, 2012)
    stock = refugia.fit_delay_difference(
        pd.DataFrame({"year": years, "catch": 50.0}),
        pd.DataFrame({"year": years, "biomass": 1000 - 15.0 * (years - 2000), "cv": 0.1}),
        recruitment_age=3,
        natural_mortality=0.3,
        inference=refugia.Inference("mode"),
        rng=np.random.default_rng(1),
    )
    tree = RecruitmentPattern(spawner_breaks=[], recruit_levels=[0.25], recruit_chances=[[1]])
    found = run(OperatingModel(stock, recruitment=tree), exact("constant-quota", quota=0), years=90)
    assert path(found, "depletion")[-1] == pytest.approx(1, rel=1e-4)
    # A quarter of the recruits make a quarter of the biomass, and the reader is told so.
    model = OperatingModel(stock, at_mode=True, recruitment=tree)
    found = run(model, exact("constant-quota", quota=0))
    today = stock.fit.basis["biomass"][-1] / stock.fit.basis["unfished_biomass"]
    assert path(found, "depletion")[0] == pytest.approx(today / 0.25, rel=1e-4)
    assert "times the usual" in found.performance["relative_to"].item()


@pytest.mark.slow
def test_draws_that_start_recovered_do_not_license_a_collapse():
    life = LifeHistory(0.3, 0.3, 3, depletion=0.39, history_years=10)
    plan = refugia.plan_rebuilding(
        OperatingModel(life),
        target_year=9,
        probability=0.55,
        replicates=100,
        rng=np.random.default_rng(1),
    )
    heaviest = plan.options.iloc[-1]
    assert plan.verdict == "possible"
    # Nearly half start above the threshold, which must not count as recovery at any F.
    assert heaviest["probability_above"] <= heaviest["probability"] < 0.2


def test_tuning_knows_which_end_is_bold_and_resolves_a_wide_range():
    def tuned(rule, name, ends, **settings):
        strategy = Strategy(rule, estimator="true", tune=name, tune_between=ends)
        return run(still(), strategy, years=2, **settings).tuned["s"]

    assert tuned("constant-escapement", "threshold", (0.3, 0.9)) == 0.3
    # Two years at this rate leave the stock exactly at the risk threshold.
    level = path(run(still(), exact("constant-rate", harvest_rate=0.001), years=2), "depletion")[-1]
    rates = Strategy(
        lambda seen, rate: rate * seen.biomass,
        estimator="true",
        tune="rate",
        tune_between=(0, 1),
        tune_measure="final_risk",
    )
    found = run(still(), rates, years=2, risk_threshold=float(level), recovery_threshold=1)
    assert found.tuned["s"] == pytest.approx(0.001, rel=0.011)


def test_a_wary_rule_remembers_what_it_was_given():
    seen = []
    strategy = Strategy(
        lambda now: seen.append(now) or 50,
        estimator="random-walk",
        survey_interval=3,
        biomass_quantile=0.1,
    )
    run(OperatingModel(LIFE), strategy, years=4)
    np.testing.assert_array_equal(seen[-1].past_biomass, [now.biomass for now in seen[:-1]])


def walk(first_catch, last_catch):
    years = np.arange(2000, 2013)
    fit = refugia.fit_random_walk(
        index=pd.DataFrame({"year": years, "biomass": 1000 + 150 * np.sin(years), "cv": 0.1}),
        catch=pd.DataFrame({"year": np.arange(first_catch, last_catch + 1), "catch": 20.0}),
        natural_mortality=0.03,
        inference=refugia.Inference("mode"),
        rng=np.random.default_rng(1),
    )
    return OperatingModel(fit, at_mode=True)


@pytest.mark.slow
def test_a_random_walk_whose_surveys_outrun_its_catches():
    seen, late = [], walk(2004, 2012)
    run(late, Strategy(lambda now: seen.append(now) or 20, estimator="bayesian"), years=2)
    assert seen[0].msy_rate.item() == pytest.approx(0.03, rel=0.2)
    held = Strategy("constant-quota", {"quota": 100}, max_change=0.1)
    assert path(run(walk(2000, 2010), held, years=2), "landings") == pytest.approx([22, 24.2])
    with pytest.raises(refugia.InputError, match="multiple of today's"):
        refugia.plan_rebuilding(late, target_year=2030, rng=np.random.default_rng(1))


def test_a_stock_without_noise_is_said_to_have_none():
    def said(model):
        return " ".join(run(model, exact("constant-quota", quota=0), years=2).assumptions)

    assert "NO YEARLY NOISE" in said(OperatingModel(schaefer_fit()))
    assert "NO YEARLY NOISE" not in said(OperatingModel(LIFE))


QUOTA = "constant-quota", {"quota": 1}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Strategy("rmap"), 'Did you mean "ramp"'),
        (lambda: Strategy("ramp", {"harvest_rate": 0.1}), "needs target and limit"),
        (lambda: Strategy("constant-escapement", {"threshold": 5000}), "absolute = true"),
        (lambda: Strategy(*QUOTA, surveys_averaged=5), "surveys_averaged has no effect"),
        (lambda: Strategy(*QUOTA, tune_risk=0.1), "tune_risk has no effect"),
        (lambda: Strategy(*QUOTA, estimator="true", lag=3), "lag has no effect"),
        (lambda: Strategy(*QUOTA, tune="quota", tune_between=(0, 9)), "given and tuned"),
        (lambda: Strategy("constant-f", {"fishing_mortality": 1}, max_change=0.1), "no effect"),
        (lambda: Strategy("constant-f", {"fishing_mortality": 20}), "at most 3"),
        (lambda: Strategy("tier", {"tier": 5, "f_40": 0.1}), "does not use f_40"),
        (
            lambda: run(still(), Strategy("constant-escapement", {"threshold": 0.4}, True)),
            "remove absolute",
        ),
        (
            lambda: run(
                OperatingModel(schaefer_fit(), recruitment=RecruitmentPattern(autocorrelation=0.5)),
                Strategy(*QUOTA),
            ),
            "no noise to act on",
        ),
        (
            lambda: RecruitmentPattern(
                spawner_breaks=[], recruit_levels=[5e3], recruit_chances=[[1]]
            ),
            "not in tonnes",
        ),
        (lambda: refugia.Execution(scheduler=""), "Give the address"),
        (lambda: LifeHistory(0.2, 0.2, 4, steepness=2), "steepness"),
        (lambda: run(still(), Strategy(lambda seen: np.nan)), "finite"),
        (lambda: run(still(), Strategy(lambda seen: 1 / 0)), "ZeroDivisionError"),
        (lambda: run(still(), exact("tier", tier=3)), "Tier 3 needs"),
        (lambda: run(still(), exact("constant-quota", quota=1), years=10**6), "years"),
    ],
)
def test_bad_settings_are_named(build, message):
    with pytest.raises(refugia.InputError, match=message):
        build()
