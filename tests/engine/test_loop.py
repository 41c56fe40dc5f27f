"""The one loop and its one movement scheme, against closed forms. All stocks are simulated."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse.linalg import expm_multiply
from simulated_populations import unfished_population

from refugia.engine.loop import last, simulate, simulate_stock, total_catch
from refugia.populations.movement import Mixing, TwoPlaces

HALVES = np.full((2, 1), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("leaving", "caught"), [(0, 2 / 5), (0.1, 6 / 11), (1e9, 2 / 3)])
@pytest.mark.parametrize(
    "kind", [lambda x: TwoPlaces(np.full((2, 1), x)), lambda x: Mixing(HALVES, 2 * x)]
)
def test_two_boxes_give_the_catch_per_recruit_of_continuous_time(kind, leaving, caught):
    """M is 0.1, F is 0.4 in one half, and neither growth nor recruits depend on the stock.

    Every fish dies by one cause or the other, so spawners per recruit are 1 − `caught` of the
    unfished. Moving once a year gives 0.644 in place of 2 / 3.
    """
    flows, fishing = kind(leaving), np.array([[0.4], [0.0]])
    stock = unfished_population(rho=0, shape=1).split(HALVES)
    settled = last(simulate_stock(stock, fishing, np.zeros(200), flows))
    per_recruit = total_catch(settled, fishing, flows) / stock.unfished_recruitment
    # Deaths are exact. Their split by cause takes a fish's exposure to be even through the year.
    assert per_recruit == pytest.approx(caught, rel=1e-3)


@dataclass
class Neighbours:
    """Flows by a sparse matrix of rates, such as a grid of cells has."""

    rates: sparse.csr_array

    def passage(self, fishing):
        years = [self.rates - sparse.diags_array(each) for each in fishing.T]
        escaping = np.transpose([expm_multiply(a, np.ones(len(fishing))) for a in years])

        def transfer(fish):
            starts = (fish / escaping).T
            return np.transpose([expm_multiply(a.T, x) for a, x in zip(years, starts, strict=True)])

        return -np.log(escaping), transfer


def coast(habitat, speed):
    """Cells in a row, between which fish diffuse so that the unfished map stays as it is."""
    rates = sparse.diags_array([speed * habitat[:-1], speed * habitat[1:]], offsets=[-1, 1])
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))


MAPS = np.array([[0.4, 0.3, 0.1, 0.1, 0.1], [0.05, 0.1, 0.15, 0.3, 0.4]])
RATES = [coast(MAPS[0], 0.5), coast(MAPS[1], 6.0)]
FLOWS = [Neighbours(each) for each in RATES]
MORTALITY = (0.1, 0.3)
STOCKS = [
    unfished_population(np.array([m]), rho=0, shape=1).split(habitat)
    for m, habitat in zip(MORTALITY, MAPS, strict=True)
]


def test_an_unfished_map_does_not_drift():
    idle = [np.zeros((5, 1))] * 2
    final = last(simulate(STOCKS, lambda *_: idle, FLOWS, np.zeros((10, 2))))
    assert np.array([stock.biomass[:, 0] for stock in final]) == pytest.approx(1e4 * MAPS)


def test_a_fleet_fishes_two_stocks_under_one_quota():
    """The last cell is closed, and each year's effort is solved for the stocks' joint catch."""
    by_effort = np.outer([1.0, 2.5], [1, 2, 1, 3, 0])[:, :, None]
    efforts = []

    def fleet(_, stocks):
        def excess(effort):
            return sum(map(total_catch, stocks, effort * by_effort, FLOWS)).item() - 2000

        efforts.append(brentq(excess, 0, 0.3, xtol=1e-9))
        return efforts[-1] * by_effort

    years = list(simulate(STOCKS, fleet, FLOWS, np.zeros((3, 2))))
    assert len(years) == 4 and efforts[0] < efforts[1] < efforts[2]
    for effort, (before, after) in zip(efforts, pairwise(years), strict=True):
        landed = 0
        for n, natural in enumerate(MORTALITY):
            fishing = effort * by_effort[n, :, 0]

            def change(_, y, n=n, natural=natural, fishing=fishing):
                return [*(y[:-1] @ RATES[n] - (natural + fishing) * y[:-1]), fishing @ y[:-1]]

            start = [*before[n].biomass[:, 0], 0]
            *alive, caught = solve_ivp(change, (0, 1), start, rtol=1e-10).y[:, -1]
            recruits = 1e4 * MAPS[n] * (1 - np.exp(-natural))
            assert after[n].biomass[:, 0] == pytest.approx(alive + recruits)
            landed += caught
        assert landed == pytest.approx(2000, rel=2e-3)


def test_noise_may_depend_on_the_stock():
    stock = unfished_population(rho=0, shape=1, recruitment_sd=1.0)
    doubled = last(simulate_stock(stock, 0.0, [lambda now: np.log(now.biomass[0] / 5000)]))
    assert doubled.biomass.item() == pytest.approx(1e4 * (2 - np.exp(-0.1)))
