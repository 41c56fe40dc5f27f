"""Tables 2 to 4 of Soh et al. (2001). Run with `-s` to see the comparison.

The paper prints neither growth nor recruitment. Here ρ is 0.95, ω is 0.97, and each species has one
constant recruitment, solved to match its first cell; the other cells are then predictions.
"""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

from refugia.futures.projection.project import project
from refugia.populations.delay_difference import equilibrium_recruitment
from refugia.populations.delay_difference_population import DelayDifferencePopulation

# Biomass in 1996 and 1997, M, the two rates, and biomass in 2016 under "F for ABC".
STOCKS = {
    "shortraker": ([20_667, 20_061], 0.031, {"abc": 0.023, "actual": 0.063}, 20_847),
    "rougheye": ([56_040, 55_896], 0.025, {"abc": 0.025, "actual": 0.015}, 43_351),
}


def summary(species, recruitment, quota_from="status-quo"):
    biomass, mortality, rates, _ = STOCKS[species]
    population = DelayDifferencePopulation.from_history(
        year=1997,
        biomass=biomass,
        last_survival=np.exp(-mortality - rates["actual"]),
        recruitment=recruitment,
        unfished_biomass=recruitment / equilibrium_recruitment(1, np.exp(-mortality), 0.95, 0.97),
        natural_mortality=mortality,
        recruitment_shape=1,
        recruitment_sd=0,
        brody=0.95,
        weight_ratio=0.97,
        recruitment_age=30,
    )
    return project(
        population,
        harvest_rates=rates,
        networks={"medium": 0.28},
        years=19,
        discard_rate=0.295,
        quota_from=quota_from,
        rng=np.random.default_rng(0),
    ).summary


def cell(table, rate, refuge):
    chosen = (table.network.notna() == refuge) & (table.discards_avoided == refuge)
    return table[chosen & (table.harvest_rate == rate)].final_biomass.item()


@cache
def solved_recruitment(species):
    def miss(recruitment):
        return cell(summary(species, recruitment), "abc", False) - STOCKS[species][3]

    (before, today), mortality, rates, _ = STOCKS[species]
    all_of_the_increase = today - before * np.exp(-mortality - rates["actual"])
    return brentq(miss, 1, all_of_the_increase, xtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("species", "rate", "refuge", "paper", "separate_implementation"),
    [
        ("shortraker", "actual", False, 12_623, 12_743),
        ("shortraker", "abc", True, 23_437, 23_091),
        ("shortraker", "actual", True, 18_236, 17_379),
        ("rougheye", "actual", False, 50_443, 50_408),
        ("rougheye", "abc", True, 50_176, 49_295),
        ("rougheye", "actual", True, 54_760, 54_270),
    ],
)
def test_biomass_in_2016(species, rate, refuge, paper, separate_implementation):
    ours = cell(summary(species, solved_recruitment(species)), rate, refuge)
    print(f"\n{species}, {rate}, {refuge=}: {paper} t, ours {ours:.0f} t, {ours / paper - 1:+.1%}")
    assert ours == pytest.approx(paper, rel=0.06 if refuge else 0.02)
    assert ours == pytest.approx(separate_implementation, rel=0.001)


def test_quota_from_own_biomass():
    table = summary("shortraker", solved_recruitment("shortraker"), "own-biomass")
    ours = cell(table, "actual", True)
    print(f"\nshortraker, actual, quota from own biomass: ours {ours:.0f} t")
    assert ours == pytest.approx(15_858, rel=0.001)
