import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from simulated_populations import unfished_population, varied_population

from refugia.core.errors import InputError
from refugia.engine.loop import step
from refugia.futures.movement_rates import draw_rates, median_rate
from refugia.futures.projection import scenario_run
from refugia.futures.projection.project import project
from refugia.futures.refuge import Draws, Refuge
from refugia.inference.priors import LogNormal, Normal, Uniform
from refugia.populations.movement import TwoPlaces

RULES = ["same-quota", "effort-moved", "effort-lost"]


def run(population=None, rate=0.05, share=0.6, **changes):
    arguments = {"harvest_rates": {"h": rate}, "networks": {"refuge": share}}
    rng = np.random.default_rng(5)
    return project(population or varied_population(20), **arguments | changes, rng=rng)


def pair(*arguments, **changes):
    summary = run(*arguments, **changes).summary
    return summary.iloc[0], summary.iloc[1]


def baranov(fishing):
    return fishing / (fishing + 0.1) * (1 - np.exp(-fishing - 0.1))


def test_without_movement_the_general_year_is_the_papers_model():
    """The paper's second-order equation by hand; all twelve year classes are already spawned."""
    survival = np.exp(-0.1)
    recruits = 1e4 * (1 - survival) * (1 - 0.9 * survival) / (1 - 0.81 * survival)

    def area(share, quotas=None):
        path, last = [share * 1e4] * 2, survival
        for year in range(12):
            fraction = 0.05 if quotas is None else quotas[year] / path[-1]
            now = survival * np.exp(-brentq(lambda f, h=fraction: baranov(f) - h, 0, 1))
            grown = 1.9 * now * path[-1] - 0.9 * now * last * path[-2]
            path.append(grown + share * recruits * (1 - 0.81 * now))
            last = now
        return np.array(path[1:])

    expected = area(0.4, 0.05 * area(1))[-1]
    for movement in (0, 1e-300):
        _, closed = pair(unfished_population(recruitment_age=15), years=12, movement=movement)
        assert closed.final_biomass_outside == pytest.approx(expected, rel=1e-9)
        assert closed.final_biomass_inside == pytest.approx(6000, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_very_fast_movement_is_no_closure(rule, share):
    base, closed = pair(share=share, movement=1000, displacement=rule)
    for name in ("closure_gain", "landings_change"):
        assert closed[[f"{name}_lower", f"{name}_upper"]].abs().max() < 1e-3
    assert closed.mean_shortfall == 0
    assert closed.mean_open_f == pytest.approx(base.mean_open_f / (1 - share), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_without_movement_equilibrium_yield_never_exceeds_msy(rule):
    def per_recruit(survival):
        return (1 - 0.81 * survival) / ((1 - survival) * (1 - 0.9 * survival))

    def loss(fishing):
        relative = per_recruit(np.exp(-0.1 - fishing)) / per_recruit(np.exp(-0.1))
        return -baranov(fishing) * 1e4 * (relative - 0.2) / 0.8

    msy = -minimize_scalar(loss, bounds=(0, 1), method="bounded").fun
    shares = np.linspace(0.02, 0.9, 12)
    stock, best = unfished_population(np.full(12, 0.1)), 0
    for rate in (0.03, 0.06, 0.09, 0.2, 0.5):
        paths = []
        plan = run(stock, rate, shares, years=1, displacement=rule, quota_from="own-biomass")
        for scenario in plan.settings.scenarios():
            by_effort = paths and rule != "same-quota"
            fixed = paths[0].open_f if by_effort else None
            draws = Draws(np.zeros((400, 12)))
            paths.append(
                scenario_run.run_scenario(stock, scenario, rate, plan.settings, draws, None, fixed)
            )
        best = max(best, paths[1].landings[-1].max())
    assert 0.95 * msy < best <= msy


@pytest.mark.parametrize("compliance", [1, 0.7, 0])
def test_effort_rules_in_closed_form(compliance):
    fishing = brentq(lambda f: baranov(f) - 0.05, 0, 1)
    for rule, outside in {"lost": fishing, "moved": fishing / (1 - 0.6 * compliance)}.items():
        options = {"displacement": f"effort-{rule}", "compliance": compliance}
        _, closed = pair(unfished_population(), years=1, **options)
        landings = 4000 * baranov(outside) + 6000 * baranov((1 - compliance) * outside)
        assert closed.mean_open_f == pytest.approx(outside)
        assert closed.mean_landings == pytest.approx(landings)
        assert closed.landings_change == pytest.approx(landings / 500 - 1, abs=1e-9)
        assert closed.probability_shortfall == 0


def test_effort_follows_the_run_with_the_same_discards_and_is_capped_aloud():
    rates = run(displacement="effort-lost", discard_rate=0.3).summary.mean_open_f.tolist()
    assert rates[2:] == rates[:2] and rates[1] < 0.8 * rates[0]
    capped = run(share=0.99, displacement="effort-moved")
    assert capped.summary.mean_open_f[1] == 1
    assert "reaches the cap" in capped.notes[0].text


@pytest.mark.parametrize("rule", RULES)
def test_no_compliance_is_no_closure(rule):
    base, closed = pair(compliance=0, movement=0.3, displacement=rule)
    for name in ("final_biomass", "mean_open_f", "mean_landings"):
        assert closed[name] == pytest.approx(base[name], rel=1e-9)


def test_a_year_matches_the_differential_equations():
    def change(_, y):
        outside, inside, _ = y
        flow = 1.5 * outside - 0.8 * inside
        return [-flow - 0.6 * outside, flow - 0.2 * inside, 0.5 * outside + 0.1 * inside]

    *alive, caught = solve_ivp(change, (0, 1), [4000, 6000, 0], rtol=1e-11).y[:, -1]
    stock = unfished_population(rho=0).split([0.4, 0.6])
    refuge, fishing = Refuge(TwoPlaces(np.array([[1.5], [0.8]])), 0.8), np.array([0.5])
    recruits = np.array([4000, 6000]) * (1 - np.exp(-0.1))
    later = step(stock, refuge.by_area(stock, fishing), refuge.flows, 0)
    assert later.biomass[:, 0] - recruits == pytest.approx(alive)
    assert refuge.catch_at(stock, fishing)[0] == pytest.approx(caught, rel=2e-3)


@pytest.mark.slow
@given(st.floats(0, 1), st.floats(0, 1e4), st.floats(0, 1), st.floats(0, 1), st.floats(0.01, 3))
def test_the_f_found_takes_the_catch(share, leaving, compliance, rate, cap):
    stock = varied_population(5).split([1 - share, share])
    draws = Draws(np.zeros((1, 5)), np.full(5, leaving))
    refuge = Refuge(draws.flows(share), compliance)
    quota = rate * stock.biomass.sum(axis=0)
    taken = refuge.harvest(stock, quota, cap)
    assert refuge.catch_at(stock, taken.fishing_mortality[0]) == pytest.approx(
        taken.catch[0], rel=1e-7, abs=1e-7
    )
    assert (taken.catch + taken.shortfall)[0] == pytest.approx(quota)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(0, 1), st.floats(0, 1e6), st.none() | st.floats(0, 1e6), st.sampled_from(RULES))
def test_fish_are_conserved_and_results_finite(share, leaving, entering, rule):
    options = {"movement": leaving, "movement_in": entering, "displacement": rule, "years": 3}
    base, closed = pair(unfished_population(), 0, share, **options)
    assert closed.final_biomass == pytest.approx(base.final_biomass, rel=1e-9)
    if entering is None:
        assert closed.final_biomass_inside == pytest.approx(1e4 * share, abs=1e-5)
    assert np.isfinite(run(None, 0.9, share, **options).summary.select_dtypes(float)).all().all()


def test_separate_rates_set_the_share_inside():
    _, closed = pair(unfished_population(rho=0), 0, movement=30, movement_in=10)
    survival = np.exp(-0.1)
    expected = 1e4 * (0.25 * survival + 0.6 * (1 - survival))
    assert closed.final_biomass_inside == pytest.approx(expected)


def test_benefit_fades_and_the_sweep_equals_single_projections():
    sweep = run(movement_sweep=[10, 0, 0.1, 1], displacement="effort-moved").movement_sweep
    assert sweep.movement.tolist() == [0, 0.1, 1, 10]
    assert (np.diff(sweep.inside_gain) < 0).all() and (np.diff(sweep.closure_gain) < 0).all()
    _, single = pair(movement=0.1, displacement="effort-moved")
    for name in ("final_biomass_inside", "closure_gain", "mean_open_f", "mean_landings"):
        assert sweep[name][1] == pytest.approx(single[name], rel=1e-9)


def test_each_replicate_keeps_its_own_share_and_rate_in_any_block(monkeypatch):
    stock, shares, rates = unfished_population(np.full(3, 0.1)), [0.2, 0.5, 0.7], [0.9, 0.2, 0.0]
    whole = run(stock, share=np.array(shares), movement=np.array(rates)).summary
    _, middle = pair(unfished_population(), share=0.5, movement=0.2)
    assert whole.final_biomass_inside[1] == pytest.approx(middle.final_biomass_inside)
    monkeypatch.setattr(scenario_run, "_BLOCK", 2)
    pd.testing.assert_frame_equal(run(stock, share=shares, movement=rates).summary, whole)


def test_priors_and_draws():
    rng, posterior = np.random.default_rng(1), np.arange(7.0)
    lognormal, normal = draw_rates([LogNormal(0.2, 0.5), Normal(0, 1)], 20_000, rng)
    assert np.log(lognormal).std() == pytest.approx(0.5, rel=0.03)
    assert normal.mean() == pytest.approx(np.sqrt(2 / np.pi), rel=0.03)
    assert median_rate(LogNormal(0.2, 0.5)) == pytest.approx(0.2)
    leaving, entering = draw_rates([posterior, 2 * posterior], 200, rng)
    assert set(leaving) == set(posterior) and np.array_equal(entering, 2 * leaving)


@pytest.mark.parametrize(
    "wrong",
    [
        {"movement": -0.1},
        {"movement": "fast"},
        {"movement": True},
        {"movement": None},
        {"movement": [0.1, np.nan]},
        {"movement": Uniform(-1, 1)},
        {"movement_in": np.inf},
        {"compliance": 80},
        {"displacement": "moved"},
        {"movement_sweep": [-1]},
        {"movement_sweep": 0.5},
        {"networks": {"refuge": np.full(19, 0.3)}},
        {"networks": {"refuge": np.full(20, 1.3)}},
    ],
)
def test_bad_settings_are_refused_by_name(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} "):
        run(**wrong)
