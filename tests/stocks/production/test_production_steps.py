"""The continuous year and the batched search, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from refugia.inference.search.batched import minimise_batch
from refugia.populations.continuous_production import fish_year
from refugia.stocks.production.batch import refit_production


@pytest.mark.slow
@given(
    depletion=st.floats(0.05, 1.3),
    fishing=st.floats(0, 2),
    growth=st.floats(0.02, 1.5),
    shape=st.sampled_from([0.6, 1.0, 1.5, 2.0, 3.0]),
)
def test_a_continuous_year_matches_numerical_integration(depletion, fishing, growth, shape):
    def change(_, state):
        p = state[0]
        rate = -np.log(p) if shape == 1 else (1 - p ** (shape - 1)) / (shape - 1)
        return [p * (growth * rate - fishing), p]

    end, mean = solve_ivp(change, (0, 1), [depletion, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    year = fish_year(np.array(depletion), fishing * mean, growth, shape, 8.0)
    assert list(year) == pytest.approx([end, mean, fishing], rel=1e-4, abs=1e-7)


@pytest.mark.parametrize(("absolute", "centre"), [(False, np.mean), (True, np.median)])
def test_the_search_finds_means_and_medians(absolute, centre):
    data = np.random.default_rng(0).normal(size=(30, 11))
    found = minimise_batch(lambda x, sets: data[sets] - x, np.zeros((30, 1)), absolute=absolute)
    assert found.converged.all()
    assert found.points[:, 0] == pytest.approx(centre(data, axis=1), abs=1e-4)


def test_a_bound_or_a_broken_set_harms_no_other():
    data = np.array([[1.0, 2.0], [np.nan, 1.0], [8.0, 9.0]])
    found = minimise_batch(lambda x, sets: data[sets] - x, np.zeros((3, 1)), upper=5)
    assert found.converged.tolist() == [True, False, True]
    assert found.on_bound[:, 0].tolist() == [False, False, True]
    assert found.points[[0, 2], 0] == pytest.approx([1.5, 5])


def test_a_ridge_is_not_determined():
    found = minimise_batch(lambda x, _: x.sum(axis=1, keepdims=True) - [1, 2], np.zeros((1, 2)))
    assert found.converged[0]
    assert not found.determined[0]


def test_a_batch_recovers_each_simulated_stock_from_a_start_that_collapses():
    sizes, rates = np.array([900.0, 1200, 2000]), np.array([0.5, 0.3, 0.2])
    catch, path = np.r_[np.full(10, 120.0), np.full(10, 20.0)], [sizes]
    for taken in catch[:-1]:
        path.append(path[-1] * (1 + rates * (1 - path[-1] / sizes)) - taken)
    index = 0.01 * np.array(path).T
    index[:, 1::3] = np.nan
    start = {"unfished_biomass": 400.0, "growth_rate": 0.2, "catchability": 0.02}
    fits = refit_production(catch, index, start=start, bounds=dict.fromkeys(start, (1e-6, 1e6)))
    assert fits.converged.all()
    assert fits.status["msy"] == pytest.approx(rates * sizes / 4, rel=1e-5)
