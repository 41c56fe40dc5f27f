"""A trial with few replicates starts from the fit's own distribution of biomass."""

import numpy as np
import pytest
from trial_stocks import schaefer_fit

from refugia import OperatingModel
from refugia.futures.strategies.loop import World


@pytest.mark.parametrize("seed", range(10))
def test_each_of_a_hundred_replicates_has_its_own_percentile(seed):
    model = OperatingModel(schaefer_fit())
    world = World.draw(model, model.true_stock(np.random.default_rng(1)), 3, 100, [seed])
    start = world.stock.population.biomass.sum(axis=0)
    percentiles = np.percentile(schaefer_fit().fit.draws["biomass"][:, -1], range(101))
    assert percentiles[-1] > 1.1 * percentiles[0]
    assert (percentiles[:-1] <= np.sort(start)).all()
    assert (np.sort(start) <= percentiles[1:]).all()
    # The sweep of movement takes the first few, which must not be the smallest.
    assert abs(np.corrcoef(start, range(100))[0, 1]) < 0.4
