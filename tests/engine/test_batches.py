"""Batches keep memory flat, and leave the answer as it is. All stocks are simulated."""

import tracemalloc

import numpy as np
import pytest
from haul_builders import make_hauls
from hypothesis import given
from hypothesis import strategies as st
from trial_stocks import schaefer_fit

from refugia.closures.network import Network
from refugia.engine.batches import average_batches, batches
from refugia.futures.projection import project as projection
from refugia.futures.serial_depletion import project as depletion


@given(st.integers(1, 5000), st.integers(20, 500))
def test_every_replicate_is_in_one_batch(replicates, most):
    found = list(batches(replicates, most))
    assert max(map(len, found)) <= most
    assert np.array_equal(np.sort(np.concatenate(found)), np.arange(replicates))


@pytest.mark.parametrize("arrange", [np.sort, lambda x: np.resize(np.sort(x[:4000]), len(x))])
def test_sorted_or_repeating_replicates_give_the_quantiles_of_all(arrange):
    values, levels = arrange(np.random.default_rng(1).lognormal(size=200_000)), [0.05, 0.5, 0.95]

    def summarise(positions):
        own = values[positions]
        return {"name": "x", "mean": own.mean(), "quantiles": np.quantile(own, levels), "one": 1.0}

    found = average_batches(summarise, len(values), projection.BATCH)
    assert (found["name"], found["one"]) == ("x", 1)
    assert found["mean"] == pytest.approx(values.mean(), rel=1e-12)
    assert [np.mean(values < x) for x in found["quantiles"]] == pytest.approx(levels, abs=5e-4)


@pytest.mark.slow
def test_memory_does_not_grow_with_replicates():
    fit = schaefer_fit()
    hauls = make_hauls(list(range(140, 150)), [52] * 10, cod=[40, 20, 10] + [1] * 7)
    network = Network.from_circles(hauls.frame[:3], targets=("cod",), diameter_km=20)
    shares = np.random.default_rng(1).beta(3, 7, 1000)
    common = {"harvest_rates": {"r": 0.05}, "years": 2, "movement": 0.2}

    def project(batches):
        sizes = {"replicates": batches * projection.BATCH, "movement_sweep": [0, 1]}
        found = projection.project(fit, networks={"n": shares}, **sizes, **common)
        return found.summary["final_biomass_inside"][1]

    def deplete(batches):
        sizes = {"replicates": batches * depletion.BATCH, "share_inside": shares}
        found = depletion.project_serial_depletion(
            fit, network, hauls, species="cod", **sizes, **common
        )
        assert not (found.summary.filter(like="hot_spots_depleted") % 1).any(axis=None)
        return found.summary["open_remaining"][1]

    for work in (project, deplete):
        exact, peaks = work(1), []
        for count in (2, 8):
            tracemalloc.start()
            answer = work(count)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        assert peaks[1] < 1.05 * peaks[0]
        assert answer == pytest.approx(exact, rel=0.02)
