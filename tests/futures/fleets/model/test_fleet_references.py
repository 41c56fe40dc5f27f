"""The fleet model against closed forms, dense matrices and marlin's runs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from refugia.engine.loop import last, simulate_stock
from refugia.futures.fleets.model.diffusion import Diffusion, larval_drift
from refugia.futures.fleets.model.inputs import FleetOnMap, Places, StockOnMap
from refugia.futures.fleets.model.run import simulate_fleets
from refugia.populations.age_structured import AgeStructuredPopulation


def one_class(mortality, recruits, curve, kind=AgeStructuredPopulation, **more):
    """Fish that neither grow nor mature."""
    ones = dict.fromkeys(("weight", "spawning_output", "selectivity"), (1.0,))
    return kind.from_schedules(
        year=0,
        natural_mortality=mortality,
        unfished_recruitment=recruits,
        curve=curve,
        curve_parameters={},
        first_age=1,
        **ones,
        **more,
    )


def two_boxes(stock, closed, fishing, years, diffusion=0.0):
    """Return the last biomass and catch, with this F outside a closure."""
    areas = np.array([closed, 1 - closed])
    places = Places(areas, np.zeros((2, 2)), np.array([[0, 1]]), np.ones(1))
    fleet = FleetOnMap("f", areas, "a", None, {}, "lost", catchability={"a": fishing})
    fleet = replace(fleet, open=lambda _: np.array([0.0, 1]))
    stocks = [StockOnMap("a", stock, areas, diffusion)]
    found = simulate_fleets(places, stocks, [], [fleet], [], np.zeros((years, 1, 1)))
    return found.biomass["a"][-1, 0], found.catch["a"][-1, 0]


class HarvestedAtOnce(AgeStructuredPopulation):
    def catch_at(self, fishing_mortality):
        return -self.biomass * np.expm1(-fishing_mortality)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("closed", "fishing", "expected"),
    [
        (1e-9, -np.log(0.8), 250),
        (1e-9, -np.log(0.85), 231.82),
        (1e-9, -np.log(0.75), 238.10),
        (0.5, 25, 250),
        (0.7, 25, 192.86),
        (0.2, 25, 0),
    ],
)
def test_hastings_and_botsford(closed, fishing, expected):
    # Unfished, 3,000 adults give 750 recruits. A harvest H leaves x = 1000 (f − 1), with
    # 1 / f = 1 / (1 − H) − 0.75, and yields x H / (1 − H).
    if closed < 0.01:
        left = np.exp(-fishing)
        expected = 1000 * (1 / (1 / left - 0.75) - 1) * (1 - left) / left
        assert expected <= 250 + 1e-9
    stock = one_class(
        -np.log(0.75), 750, lambda x: 4 * x / (1 + 3 * x), HarvestedAtOnce, spawning_time=1
    )
    assert two_boxes(stock, closed, fishing, 300)[1] == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("leaving", "spawners", "catch"), [(0, 0.6, 0.4), (0.1, 5 / 11, 6 / 11), (np.inf, 1 / 3, 2 / 3)]
)
def test_two_boxes_in_continuous_time(leaving, spawners, catch):
    # Recruits come at the start of a step, so the biomass is read half a step's recruits high.
    step = 0.25
    stock = one_class(0.1 * step, 1, np.ones_like)
    biomass, taken = two_boxes(stock, 0.5, 0.4 * step, 450, leaving * step * 0.5)
    assert (biomass - 0.5) * 0.1 * step == pytest.approx(spawners, abs=2e-4)
    assert taken == pytest.approx(catch, abs=2e-4)


@pytest.mark.parametrize(("rate", "error"), [(3, 1e-10), (200, 1e-10), (2e3, 0.02), (1e7, 0.01)])
def test_a_year_of_diffusion_against_a_dense_exponential(rate, error):
    rng = np.random.default_rng(4)
    places = replace(Places.grid(4, 5, 10), area_km2=rng.uniform(50, 100, 20))
    habitat, fishing, fish = rng.lognormal(0, 0.7, (3, 20, 2))
    fishing *= 0.2
    exposure, transfer = Diffusion(places, habitat, rate).passage(fishing)
    for r in range(2):
        density, rates = habitat[:, r] / places.area_km2, np.zeros((20, 20))
        for i, j in [*places.links, *places.links[:, ::-1]]:
            rates[i, j] = rate / places.area_km2[i] * 2 * density[j] / (density[i] + density[j])
        year = expm(rates - np.diag(rates.sum(axis=1) + fishing[:, r]))
        assert_allclose(np.exp(-exposure[:, r]), year.sum(axis=1), rtol=error)
        assert_allclose(transfer(fish * np.exp(-exposure))[:, r], fish[:, r] @ year, rtol=error)
    assert_allclose(transfer(fish).sum(axis=0), fish.sum(axis=0), rtol=1e-9)


@pytest.mark.parametrize("rate", [2, 20])
def test_fish_spread_at_the_stated_rate_and_larvae_to_the_stated_distance(rate):
    places = Places.grid(101, 101, 1.0)
    middle = (np.arange(101**2) == 101**2 // 2)[:, None] * 1.0
    distance = np.hypot(*(places.xy_km - 50.5).T)
    moved = Diffusion(places, np.ones(middle.shape), rate).passage(0 * middle)[1](middle)
    assert distance**2 @ moved[:, 0] == pytest.approx(4 * rate, rel=1e-4)
    assert distance @ larval_drift(places, 8)(middle)[:, 0] == pytest.approx(8, rel=0.01)


def test_an_age_structured_stock_settles_at_its_yield_per_recruit():
    weight, selectivity = np.array([1.0, 2, 4]), np.array([0.0, 0.5, 1])
    stock = AgeStructuredPopulation.from_schedules(
        year=0,
        natural_mortality=[[0.3], [0.2]],
        weight=weight,
        spawning_output=[0, 0, 4],
        selectivity=selectivity,
        unfished_recruitment=100,
        curve_parameters={"steepness": [0.9, 0.7]},
        first_age=3,
        replicates=2,
    )
    assert_allclose(stock.mean_unfished_biomass, stock.biomass[0], rtol=1e-9)
    end = last(simulate_stock(stock.select([1]), 0.2, np.zeros(400)))
    total = 0.2 + 0.2 * selectivity
    alive = np.array([1, np.exp(-0.2), np.exp(-0.5) / (1 - np.exp(-0.4))])
    ratio = alive[2] / (np.exp(-0.4) / (1 - np.exp(-0.2)))
    recruits = 100 * (2.8 * ratio - 0.3) / (2.5 * ratio)
    catch = recruits * np.sum(alive * weight * 0.2 * selectivity / total * (1 - np.exp(-total)))
    assert_allclose(end.catch_at(0.2), catch)
    assert_allclose(end.harvest(catch, 3).fishing_mortality, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "diffusion", "recruitment", "response", "error"),
    [
        ("sedentary_effort_moves", 0, "pooled", "as-observed", 2e-5),
        ("sedentary_effort_leaves", 0, "pooled", "lost", 2e-5),
        ("local_recruitment", 0, "local", "as-observed", 2e-5),
        ("adults_diffuse", 20, "pooled", "as-observed", 0.01),
    ],
)
def test_marlins_runs(shared_data, case, diffusion, recruitment, response, error):
    cells, at_age, runs = (
        pd.read_csv(shared_data / "spatial-fleet" / f"{name}.csv")
        for name in ("cells", "at_age", "trajectories")
    )
    places, closed, stocks = Places.grid(10, 10, 10), cells.closed.to_numpy(), []
    even = np.full((100, 1), 0.01)
    for name, steepness, recruits in (("slow", 0.6, 69.29487), ("fast", 0.8, 897.2154)):
        ages, nursery = at_age[at_age.species == name], cells[f"habitat_{name}"].to_numpy()
        stock = AgeStructuredPopulation.from_schedules(
            year=1,
            **ages[["natural_mortality", "weight", "spawning_output", "selectivity"]],
            unfished_recruitment=recruits,
            curve_parameters={"steepness": steepness},
        ).split(nursery / nursery.sum())
        if diffusion:
            flows = Diffusion(places, even, diffusion)
            stock = last(simulate_stock(stock, 0 * even, np.zeros(150), flows))
        stocks.append(StockOnMap(name, stock, even, diffusion, recruitment, None, False))
    fleet = FleetOnMap(
        "fleet",
        100 * cells.effort.to_numpy() / cells.effort.sum(),
        "fast",
        response=response,
        open=lambda year: 1 - closed * (year >= 38),
        catchability={"slow": 6, "fast": 18},
    )
    seen = []
    simulate_fleets(
        places, stocks, [], [fleet], [], np.zeros((79, 2, 1)), watch=lambda _, now: seen.append(now)
    )
    for name, theirs in runs[runs.case == case].groupby("species"):
        ours = np.array([year[name].spawning_biomass[:, 0] for year in seen])
        assert_allclose(ours.sum(axis=1), theirs.ssb_total, rtol=error)
        assert_allclose(ours @ closed, theirs.ssb_inside, rtol=error)


@pytest.mark.parametrize(("fishing", "error"), [(0.3, 0.002), (1.5, 0.03)])
def test_each_age_moves_under_its_own_fishing(fishing, error):
    # Young fish that the gear misses gain nothing in a closure, so they must not gather there.
    selectivity, weight = np.array([0, 0, 0.5, 1, 1]), np.arange(1.0, 6)
    stock = AgeStructuredPopulation.from_schedules(
        year=0,
        natural_mortality=1e-9,
        weight=weight,
        spawning_output=weight,
        selectivity=selectivity,
        unfished_recruitment=1,
        curve_parameters={"steepness": 0.8},
        numbers=np.full(5, 2.0),
        first_age=2,
    )
    fleet = FleetOnMap("f", np.ones(2), "a", None, {}, "lost", catchability={"a": fishing})
    fleet, seen = replace(fleet, open=lambda _: np.array([0.0, 1])), []
    found = simulate_fleets(
        Places.grid(1, 2, 1),
        [StockOnMap("a", stock, np.ones(2), 0.5)],
        [],
        [fleet],
        [],
        np.zeros((1, 1, 1)),
        watch=lambda _, now: seen.append(now["a"]),
    )
    before, after = (year.numbers[..., 0] for year in seen)
    assert_allclose(after[1:3], 1, rtol=1e-8)
    half = expm(np.array([[-0.5, 0.5], [0.5, -0.5 - fishing / 2]]))
    assert_allclose(after[3], half.sum(axis=0), rtol=error)
    deaths = before[2].sum() - after[3].sum(), before[3:].sum() - after[4].sum()
    assert found.killed["a"][0, 0] == pytest.approx(np.dot(deaths, [3, 4.5]), rel=1e-7)
    assert seen[1].spawners[-1] == pytest.approx(2 * weight.sum(), rel=error)
