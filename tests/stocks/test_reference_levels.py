"""Fitted reference levels and growth, on simulated stocks whose right answers are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from refugia import (
    Inference,
    LogNormal,
    fit_gompertz_kalman,
    fit_growth,
    fit_production,
    fit_state_space_production,
    load_study,
    run_study,
)
from refugia.core.errors import InputError
from refugia.stocks.delay_difference.fit import fit_delay_difference, prepare_delay_difference

CASES = Path(__file__).parents[1] / "cases"
GROWTH = CASES / "default-growth"
FILES = GROWTH / "catch.csv", GROWTH / "survey.csv"


def fitted(fit, case, **settings):
    files = CASES / case / "catch.csv", CASES / case / "survey.csv"
    return fit(*files, **settings, inference=Inference("mode"), rng=np.random.default_rng(1))


def f_40_of(weights, mortality):
    def per_recruit(total):
        return weights @ np.exp(-total * np.arange(len(weights)))

    return brentq(lambda f: per_recruit(mortality + f) / per_recruit(mortality) - 0.4, 0, 5)


def cubed_lengths(rate, age, origin=0.0):
    return -(np.expm1(-rate * (np.arange(age, 2000) - origin)) ** 3)


def deriso_weights(brody, weight_ratio):
    return 1 + np.append(0, (1 - weight_ratio) * brody ** np.arange(1, 2000)).cumsum()


def growth_of(problem):
    settings = {each.name: each.setting for each in problem.parameters}
    return deriso_weights(settings["brody"], settings["weight_ratio"])


@pytest.mark.slow
def test_an_unfished_century_averages_the_unfished_level():
    results = run_study(load_study(CASES / "unfished-is-median" / "study.toml"))
    assert results.summary["stocks"]["s"]["depletion"]["2024"]["estimate"] == pytest.approx(
        0.24, abs=0.005
    )
    (closed,) = results.summary["strategies"]["performance"]
    assert closed["final_depletion"]["mean"] == pytest.approx(1, abs=0.02)
    assert results.summary["rebuilding"]["largest_f"] == pytest.approx(0.124, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "settings"),
    [(fit_gompertz_kalman, {}), (fit_state_space_production, {"shape": "fox"})],
)
def test_depletion_is_biomass_over_what_an_unfished_projection_averages(fit, settings):
    stock = fitted(fit, "unfished-is-median", growth_rate=0.1, process_sd=0.25, **settings)
    rng, mode, seen = np.random.default_rng(1), stock.fit.mode, []
    state = stock.population_at_mode().select(np.zeros(1000, int))
    for _ in range(500):
        state = state.advance(0.0, rng.standard_normal(1000))
        seen.append(state.biomass.mean())
    assert mode["depletion"] == pytest.approx(mode["biomass"] / np.mean(seen[100:]), rel=0.015)
    assert "mean_unfished_biomass" in set(stock.reference_points["quantity"])


@pytest.mark.slow
def test_a_continuous_fit_hands_on_its_own_yield():
    stock = fitted(
        fit_production,
        "production-ofl",
        time="continuous",
        initial_depletion=1,
        growth_rate=LogNormal(0.8, 0.5),
    )
    mode = stock.fit.mode
    rate, size, fishing = mode["growth_rate"], mode["unfished_biomass"], mode["f_msy"]
    crowding = rate * mode["biomass"][-1] / size * np.expm1(rate - fishing) / (rate - fishing)
    found = stock.population_at_mode().catch_at(fishing).item()
    assert found == pytest.approx(fishing * size / rate * np.log1p(crowding))
    assert found > mode["msy"]


@pytest.mark.slow
@pytest.mark.parametrize("mortality", [0.03, 0.05, 0.1, 0.2, 0.3, 0.5])
@pytest.mark.parametrize("multiple", [1, 2, 4])
def test_default_growth_has_the_f_40_of_a_sum_over_ages(mortality, multiple):
    age = round(multiple / mortality)
    problem = prepare_delay_difference(*FILES, natural_mortality=mortality, recruitment_age=age)
    right = f_40_of(cubed_lengths(mortality / 1.5, age), mortality)
    assert f_40_of(growth_of(problem), mortality) == pytest.approx(right, rel=0.01)
    assert not any("F40" in note.text for note in problem.notes)


def test_a_default_growth_that_the_model_cannot_follow_says_by_how_much():
    problem = prepare_delay_difference(*FILES, natural_mortality=0.2, recruitment_age=1)
    error = f_40_of(growth_of(problem), 0.2) / f_40_of(cubed_lengths(0.2 / 1.5, 1), 0.2) - 1
    assert any(f"F40 is about {error:.0%} too high" in note.text for note in problem.notes)


@pytest.mark.parametrize("given", [{"brody": 0.95}, {"weight_ratio": 0.8}])
def test_one_given_growth_value_is_kept_and_the_other_completes_it(given):
    problem = prepare_delay_difference(*FILES, natural_mortality=0.2, recruitment_age=8, **given)
    assert given.items() <= {each.name: each.setting for each in problem.parameters}.items()
    # The curve's own weight_ratio is 0.79.
    right = f_40_of(cubed_lengths(0.2 / 1.5, 8), 0.2)
    assert f_40_of(growth_of(problem), 0.2) == pytest.approx(right, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("mortality", [None, 0.2])
def test_growth_fitted_to_fish_gives_a_stock_the_true_f_40(mortality):
    fit = fit_growth(GROWTH / "fish.csv", recruitment_age=4, natural_mortality=mortality)
    found = fit.estimates.set_index("quantity")["estimate"]
    stock = fitted(
        fit_delay_difference,
        "default-growth",
        natural_mortality=0.2,
        recruitment_age=4,
        recruitment_sd=0,
        **found[["brody", "weight_ratio"]],
    )
    assert stock.fit.mode["f_40"] == pytest.approx(0.171, rel=0.03)


def test_a_brody_of_length_in_a_study_is_pointed_out():
    problem = prepare_delay_difference(
        *FILES, natural_mortality=0.2, recruitment_age=4, brody=0.862, weight_ratio=0.574
    )
    assert any("F40 is 33% too high" in text for text in problem.assumptions)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_any_fitted_curve_gives_its_f_40_or_a_warning(seed):
    rng = np.random.default_rng(seed)
    mortality, rate = np.exp(rng.uniform(np.log([0.03, 0.04]), np.log([0.5, 0.5])))
    age, ages = int(rng.integers(2, 4 + 1 / mortality)), np.arange(1.0, 60)
    fish = pd.DataFrame({"age": ages, "length": -80 * np.expm1(-rate * (ages + 0.5))})
    fit = fit_growth(fish, recruitment_age=age, natural_mortality=mortality)
    found = fit.estimates.set_index("quantity")["estimate"]
    ours = f_40_of(deriso_weights(found["brody"], found["weight_ratio"]), mortality)
    error = ours / f_40_of(cubed_lengths(rate, age, -0.5), mortality) - 1
    assert fit.checks[-1].passed == (abs(error) <= 0.1)
    assert abs(error) < 0.005 or (found["brody"], found["weight_ratio"]) == (1, 0)


def test_growth_without_a_recruitment_age_warns_and_refuses_a_mortality():
    assert "F40 too high" in fit_growth(GROWTH / "fish.csv").checks[-1].message
    with pytest.raises(InputError, match="recruitment age"):
        fit_growth(GROWTH / "fish.csv", natural_mortality=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "settings"),
    [
        (fit_delay_difference, {"natural_mortality": 0.3, "recruitment_sd": 0}),
        (fit_production, {"time": "discrete"}),
        (fit_production, {"time": "continuous", "shape": "fox"}),
    ],
)
def test_a_population_repeats_the_last_year_of_its_fit(fit, settings):
    stock = fitted(fit, "production-ofl", **settings)
    mode = stock.fit.mode
    before = stock.build_population({k: (x[:-1] if x.ndim else x)[None] for k, x in mode.items()})
    fishing = before.harvest(mode["catch"][None, -1:], 3.0).fishing_mortality
    assert before.catch_at(fishing).item() == pytest.approx(mode["catch"][-1])
    assert before.advance(fishing, 0.0).biomass.item() == pytest.approx(mode["biomass"][-1])
