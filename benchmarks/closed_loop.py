"""Projection against bare NumPy, batched refits against single fits, and a million replicates.

python benchmarks/closed_loop.py        (the stocks are simulated)
"""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from measure import best_of, one_process_no_cache, peak_megabytes

import refugia
from refugia.futures.projection.scenario_run import run_scenario
from refugia.futures.projection.settings import ProjectionSettings
from refugia.futures.refuge import Draws
from refugia.populations.delay_difference_population import DelayDifferencePopulation

MODE = refugia.Inference("mode")
RNG = np.random.default_rng(1)


def projection(replicates=200_000, years=20):
    """Both sides draw the noise and keep every year. Only ours takes quantiles."""
    population = DelayDifferencePopulation.from_history(
        year=1,
        biomass=np.full((replicates, 2), 1000.0),
        last_survival=0.85,
        recruitment=50.0,
        unfished_biomass=2000.0,
        natural_mortality=0.1,
        recruitment_shape=0.8,
        recruitment_sd=0.5,
        brody=0.9,
        weight_ratio=0.8,
        recruitment_age=1,
    )

    def recurrence():
        path = np.empty((years + 1, replicates))
        path[0], before = 1000.0, np.full(replicates, 1000.0)
        last, survival = np.full(replicates, 50.0), 0.85
        for year in range(years):
            now = path[year]
            recruits = 60 * now / (400 + 0.8 * now) * np.exp(0.5 * RNG.standard_normal(replicates))
            grown = 1.9 * survival * now - 0.9 * survival**2 * before
            path[year + 1] = grown + recruits - 0.72 * survival * last
            before, last = now, recruits
        return path

    def ours():
        refugia.project(population, harvest_rates={"a": 0.05}, networks={}, years=years, rng=RNG)

    def stepping():
        draws = Draws(RNG.standard_normal((years, replicates)))
        settings = ProjectionSettings(harvest_rates={"a": 0.05}, networks={})
        run_scenario(population, next(iter(settings.scenarios())), 0.05, settings, draws)

    bare, taken = best_of(recurrence, 7), best_of(ours, 7)
    print(f"Stepping alone, without quantiles: ratio {bare / best_of(stepping, 7):.2f}.")
    print(
        f"Projection: {replicates * years / taken / 1e6:.1f} million stock-years a second, with "
        f"every summary; bare recurrence {replicates * years / bare / 1e6:.1f}. "
        f"Ratio {bare / taken:.2f}."
    )


def simulated_fit():
    years, rates, biomass = np.arange(1991, 2021), np.linspace(0.02, 0.25, 30), [1000.0]
    for rate in rates:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    index = biomass[:-1] * np.exp(RNG.normal(0, 0.2, 30))
    return refugia.fit_production(
        pd.DataFrame({"year": years, "catch": rates * biomass[:-1]}),
        pd.DataFrame({"year": years, "index": index}),
        growth_rate=refugia.LogNormal(0.4, 0.7),
        unfished_biomass=refugia.LogNormal(1000, 1),
        catchability=refugia.LogNormal(1, 0.3),
        initial_depletion=1.0,
        observation_sd=0.2,
        inference=MODE,
        rng=RNG,
    )


def loop(strategy, replicates, years):
    pattern = refugia.RecruitmentPattern(sd=0.1)
    model = refugia.OperatingModel(simulated_fit(), recruitment=pattern)
    start = time.process_time()
    found = refugia.evaluate_strategies(
        {"stock": model}, {"rule": strategy}, years=years, replicates=replicates, rng=RNG
    )
    return replicates * years / (time.process_time() - start), found.performance.iloc[0]


def single_fit_seconds():
    """The mode alone, without the draws and tables that a whole fit adds.

    First as a call makes it, with its model built and cold starts. Then one search of a model that
    is already built, from last year's mode.
    """
    from refugia.inference.compiled import CompiledModel
    from refugia.inference.search.mode import find_mode, search_from

    problem = simulated_fit().problem
    cold = best_of(lambda: find_mode(CompiledModel(problem.model()), RNG))
    built = CompiledModel(problem.model())
    start = find_mode(CompiledModel(problem.through(2019).model()), RNG).minimum.point
    return cold, best_of(lambda: search_from(built, start))


if __name__ == "__main__":
    one_process_no_cache()
    ramp = refugia.Strategy("ramp", {"harvest_rate": "msy", "target": 0.4, "limit": 0.1})
    speed, _ = loop(ramp, 1_000_000, 30)
    print(
        f"A million replicates: {speed:,.0f} replicate-years a second, {peak_megabytes():.0f} MB."
    )
    projection()
    speed, row = loop(replace(ramp, estimator="production"), 1000, 20)
    single, warm = single_fit_seconds()
    print(
        f"Yearly refits: {speed:,.0f} a second ({row['failed_fits']:.1%} failed); one at a time "
        f"{1 / single:.1f}. Ratio {speed * single:.0f}."
    )
    print(f"One warm search: {1 / warm:.0f} a second. Ratio {speed * warm:.1f}.")
