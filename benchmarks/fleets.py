"""The fleet model's speed, its memory, and its speed beside marlin. Everything is simulated.

python benchmarks/fleets.py [speed] [memory] [marlin]        (the last needs R with marlin)
"""

import sys
from dataclasses import replace

import numpy as np
from measure import PEERS, best_of, one_process_no_cache, peak_megabytes, whole_process

from refugia.futures.fleets.model.inputs import FleetOnMap, Places, Quota, SteadySpecies, StockOnMap
from refugia.futures.fleets.model.run import simulate_fleets
from refugia.populations.age_structured import AgeStructuredPopulation
from refugia.populations.delay_difference import equilibrium_recruitment
from refugia.populations.delay_difference_population import DelayDifferencePopulation

RNG, YEARS = np.random.default_rng(1), 50


def bycatch_case(side, replicates, **movement):
    """Two stocks with a map for each replicate, and two fleets that top off on a joint quota."""
    cells = side * side
    population = DelayDifferencePopulation.from_history(
        year=1,
        biomass=np.full((replicates, 2), 20_000.0),
        last_survival=np.exp(-0.04),
        recruitment=equilibrium_recruitment(20_000, np.exp(-0.04), 0.95, 0.9),
        unfished_biomass=20_000.0,
        natural_mortality=0.04,
        recruitment_shape=0.8,
        recruitment_sd=0.5,
        brody=0.95,
        weight_ratio=0.9,
        recruitment_age=30,
    )
    stocks = [
        StockOnMap(name, population, RNG.lognormal(0, 0.5, (cells, replicates)), **movement)
        for name in "ab"
    ]
    steady = [SteadySpecies("target", RNG.lognormal(size=cells))]
    closed = RNG.random(cells) < 0.2
    fleet = FleetOnMap("", np.ones(1), "target", 20_000, {"a": 300, "b": 300})
    fleets = [
        replace(fleet, name=name, effort=RNG.gamma(2, size=cells), open=lambda _: 1.0 - closed)
        for name in ("trawl", "longline")
    ]
    quota = Quota("joint", ["a", "b"], harvest_rate=0.024, retention=0.07, topping_off=True)
    noise = RNG.standard_normal((YEARS, 2, replicates))
    return [Places.grid(side, side, 10), stocks, steady, fleets, [quota], noise]


def speed():
    for label, replicates, topping, movement in (
        ("no topping off", 58, False, {}),
        ("topping off", 58, True, {}),
        ("no topping off, diffusion of 20 km2", 29, False, {"diffusion_km2": 20}),
        ("no topping off, diffusion of 10,000 km2", 10, False, {"diffusion_km2": 1e4}),
    ):
        case = bycatch_case(32, replicates, **movement)
        case[4] = [replace(case[4][0], topping_off=topping)]
        seconds = best_of(lambda case=case: simulate_fleets(*case), 2 if movement else 3)
        rate = 1024 * 2 * YEARS * replicates / seconds / 1e6
        print(f"{label}: {rate:.1f} million cell-stock-years a second")


def memory():
    """Hold the inputs of 1,000 replicates, and run a few batches: each batch frees its memory."""
    case = bycatch_case(100, 1000, diffusion_km2=20, recruitment="dispersal", dispersal_km=30)
    few = [
        replace(stock, population=stock.population.select(slice(9)), habitat=stock.habitat[:, :9])
        for stock in case[1]
    ]
    outcome = simulate_fleets(case[0], few, *case[2:5], case[5][..., :9])
    kept = sum(values.nbytes for table in vars(outcome).values() for values in table.values())
    print(f"10,000 cells: peak {peak_megabytes():.0f} MB; all outcomes {kept / 9e3:.0f} MB")


def marlin(side=32, replicates=16, diffusions=(0, 20)):
    cells = side * side

    def critter(mortality, oldest, mature, steepness):
        ages = np.arange(oldest + 1)
        weight = 1e-5 * (80 * -np.expm1(-1.5 * mortality * (ages + 0.5))) ** 3
        grown = 1 / (1 + np.exp(mature - ages))
        return AgeStructuredPopulation.from_schedules(
            year=1,
            natural_mortality=mortality,
            weight=weight,
            spawning_output=weight * grown,
            selectivity=grown,
            unfished_recruitment=1e4,
            curve_parameters={"steepness": steepness},
            replicates=replicates,
        )

    fauna = {"slow": critter(0.06, 60, 15, 0.6), "fast": critter(0.25, 20, 3, 0.8)}
    fleet = FleetOnMap("fleet", np.ones(cells), "fast", catchability={"slow": 6, "fast": 18})
    places, noise = Places.grid(side, side, 10), np.zeros((YEARS, 2, replicates))
    for diffusion in diffusions:
        stocks = [
            StockOnMap(name, stock, np.ones(cells), diffusion, moves_while_fished=False)
            for name, stock in fauna.items()
        ]
        ours = best_of(lambda s=stocks: simulate_fleets(places, s, [], [fleet], [], noise), 2)
        ours /= replicates
        setup, theirs = whole_process(
            ["Rscript", PEERS / "marlin.R", side, YEARS, diffusion]
        ).numbers
        print(
            f"diffusion {diffusion}: ours {ours:.3f} s a replicate, set-up included; marlin "
            f"{theirs:.2f} s after {setup:.0f} s of set-up; ratio {theirs / ours:.1f}"
        )


if __name__ == "__main__":
    one_process_no_cache()
    for part in (memory, speed, marlin):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
