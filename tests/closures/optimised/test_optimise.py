"""Optimised networks against brute force, and their limits measured on the finished network."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from haul_builders import make_hauls

from refugia.closures.network import Network
from refugia.closures.optimised.design import optimised_network
from refugia.closures.optimised.marxan_export import marxan_problem
from refugia.closures.optimised.settings import Goal, Ratio, checked_goal
from refugia.closures.optimised.trade_off import trade_off_curve
from refugia.closures.solver import gap_check, solve
from refugia.core.errors import FitError, InputError

CIRCLE = np.pi * 100


def scattered(seed, count, width, longitude=179.8):
    rng = np.random.default_rng(seed)
    east, north = rng.random((2, count))
    catches = {name: rng.lognormal(size=count) for name in ("cod", "ling", "sole")}
    return make_hauls(longitude + width * east, 55 + width * north / 2, **catches)


def in_a_row(**more):
    return make_hauls([0, 1, 2, 3], [50] * 4, cod=[4, 3, 2, 1], sole=[9, 1, 1, 1], **more)


def every_network(hauls):
    for size in range(1, len(hauls) + 1):
        for rows in combinations(range(len(hauls)), size):
            centres = hauls.frame.iloc[list(rows)]
            network = Network.from_circles(centres, targets=("cod",), diameter_km=20)
            yield network.area_km2, hauls.catches[network.holds(hauls)].sum() / hauls.catches.sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_tiny_problems_match_brute_force(seed):
    hauls, targets = scattered(seed, 6, 0.6), ["cod", "ling"]
    networks = list(every_network(hauls))
    for budget in (330, 560, 850):
        found = optimised_network(hauls, targets=targets, max_area_km2=budget)
        best = max(share[targets].mean() for area, share in networks if area <= budget)
        assert np.mean(list(found.shares.values())) == pytest.approx(best)
        assert found.network.area_km2 <= budget
        assert found.gap == 0
    found = optimised_network(hauls, targets=targets, target_share={"cod": 0.6, "LING": 0.3})
    least = min(s["sole"] for _, s in networks if s["cod"] >= 0.6 and s["ling"] >= 0.3)
    assert found.displaced_share == pytest.approx(least)


def test_overlap_is_charged_once():
    # Circles 12 km apart share a lens of 2r² acos(d/2r) - (d/2) sqrt(4r² - d²) = 89.5 km².
    hauls = make_hauls([0, 0.1078, 3], [0, 0, 0], cod=[2, 2, 3])
    found = optimised_network(hauls, targets="cod", max_area_km2=545)
    assert found.shares["cod"] == pytest.approx(4 / 7)
    assert found.network.area_km2 == pytest.approx(2 * CIRCLE - 89.5, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_area_is_spent_but_never_exceeded(seed):
    budget = np.random.default_rng(seed).uniform(1500, 2500)
    found = optimised_network(scattered(seed, 70, 5), targets="cod", max_area_km2=budget)
    assert found.smoothed
    assert found.converged
    assert budget - CIRCLE / 2 < found.network.area_km2 <= budget


def test_smoothing_prefers_steady_ground_to_one_lucky_haul():
    east = np.tile(np.linspace(0, 0.05, 30), 2) + np.repeat([0, 5], 30)
    depth = [300] * 60
    hauls = make_hauls(east, [50] * 60, depth, cod=[1] * 30 + [40] + [0.01] * 29)
    hauls.frame.loc[31:, "longitude"] += 0.25  # the lucky haul's poor neighbours, 18 km off
    for smooth, longitude in ((False, 5), (True, 0)):
        found = optimised_network(hauls, targets="cod", max_area_km2=320, smooth=smooth)
        assert found.network.contains(longitude, 50)


def test_depth_limits_and_weights_move_the_choice():
    hauls = in_a_row(depth=[50, np.nan, 300, 300])
    found = optimised_network(hauls, targets="cod", max_area_km2=320, min_depth_m=200)
    assert (found.shares, found.network.min_depth_m) == ({"cod": 0.2}, 200)
    weighted = replace(hauls, frame=hauls.frame.assign(weight=[1, 1, 1, 11]))
    assert optimised_network(weighted, targets="cod", max_area_km2=320).shares == {"cod": 0.55}


def test_locked_areas_are_kept_and_avoided():
    kept, avoided = shapely.box(2.9, 49.95, 3.1, 50.05), shapely.box(-0.5, 49, 0.95, 51)
    found = optimised_network(
        in_a_row(), targets="cod", max_area_km2=480, locked_in=kept, locked_out=avoided
    )
    assert found.network.contains([0, 1, 2, 3], 50).tolist() == [False, True, False, True]
    assert found.network.geometry.covers(kept)
    assert found.network.geometry.intersection(avoided).area < 1e-12
    assert found.network.area_km2 <= 480


def test_compactness_joins_refuges():
    hauls = make_hauls([0, 0.17, 3], [0, 0, 0], cod=[10, 4, 5])
    for compactness, refuges in ((0.04, 2), (0.06, 1)):  # the far haul is worth 1/19 more
        found = optimised_network(hauls, targets="cod", max_area_km2=640, compactness=compactness)
        assert found.network.refuges == refuges


def test_the_remaining_catch_has_the_wanted_ratio():
    wanted = Ratio("cod", "sole", at_most=0.7)
    found = optimised_network(in_a_row(), targets="cod", max_area_km2=320, remaining_ratio=wanted)
    assert found.shares == {"cod": 0.3}
    assert found.remaining_ratio == pytest.approx(7 / 11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target_share": 0.8, "max_area_km2": 640}, '0.8 of "cod" cannot .* is 0.7'),
        ({"target_share": 0.8, "locked_out": shapely.box(-1, 49, 0.5, 51)}, '"cod" .* is 0.6'),
        ({"max_area_km2": 320, "remaining_ratio": Ratio("cod", "sole", 5)}, "ratio is 0.833"),
        ({"max_area_km2": 100}, "too small for one circle"),
        ({"max_area_km2": 400, "locked_out": shapely.box(-1, 49, 5, 51)}, "is locked out"),
        ({"max_area_km2": 400, "locked_in": shapely.box(-1, 49, 5, 51)}, "counts towards"),
        ({"target_share": 30}, "enter 0.3"),
        ({"target_share": {"sole": 0.3}}, "one share for each target"),
        ({}, "nothing to optimise"),
    ],
)
def test_what_cannot_be_done_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        optimised_network(in_a_row(), targets="cod", **keys)


def test_targets_that_fit_only_alone_are_named_together():
    hauls = make_hauls([0, 1], [50, 50], cod=[1, 0], ling=[0, 1])
    with pytest.raises(InputError, match=r'"cod" and 1 of "ling" .* 629 km²'):
        optimised_network(hauls, targets=["cod", "ling"], target_share=1, max_area_km2=400)


def test_a_time_out_gives_no_false_solution():
    with pytest.raises(FitError, match="time limit"):
        optimised_network(scattered(0, 200, 3), targets="cod", target_share=0.5, time_limit=1e-9)


@pytest.mark.slow
def test_the_solver_reports_its_gap():
    weights = np.random.default_rng(0).random((20, 40))
    solved = solve(-weights.sum(axis=0), weights, 0, 6, node_limit=1, offset=-100)
    assert (weights @ solved.solution <= 6).all()
    assert solved.status == "node limit"
    assert solved.gap == pytest.approx(solved.bound / solved.objective - 1)
    assert not gap_check(solved, 1e-4).passed
    assert solve([1], [[1]], 2, 3).solution is None


@pytest.mark.slow
def test_pooled_hauls_still_meet_their_target():
    hauls = scattered(1, 1500, 0.7)
    found = optimised_network(hauls, targets="cod", target_share=0.3, gap=0.2)
    assert "pooled" in found.network.notes[0].text
    assert hauls.catches["cod"][found.network.holds(hauls)].sum() > 0.3 * hauls.catches["cod"].sum()


@pytest.mark.slow
def test_the_trade_off_matches_a_count_by_hand():
    curve = trade_off_curve(in_a_row(), Goal(targets=["cod"], max_area_km2=640)).set_index(
        ["varied", "factor"]
    )
    points = curve[["protected_share", "displaced_share"]]
    assert points.loc["nothing", 1].tolist() == pytest.approx([0.7, 10 / 12])
    assert points.loc["area", 0.5].tolist() == pytest.approx([0.4, 9 / 12])
    assert points.loc["displaced catch", 0.5].tolist() == pytest.approx([0.5, 2 / 12])


def test_the_marxan_problem_counts_each_haul_once():
    hauls = scattered(2, 50, 1)
    goal = checked_goal(Goal(targets=["cod"], target_share=0.5), hauls)
    problem = marxan_problem(hauls, goal, goal.shares)
    assert problem.amounts["amount"].sum() == pytest.approx(hauls.catches["cod"].sum())
    assert problem.units["cost"].sum() == pytest.approx(100)
    assert problem.boundary(problem.units["id"].to_numpy() == 3) == pytest.approx(4 * CIRCLE**0.5)
