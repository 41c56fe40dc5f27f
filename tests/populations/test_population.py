import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated_populations import unfished_population, varied_population

from refugia.core.errors import InputError
from refugia.populations.delay_difference_population import DelayDifferencePopulation


class AgeStructured:
    """Numbers at age with Ford-Brody weights, sharing no code with the delay-difference model."""

    def __init__(self, mortality, brody, ratio, shape, age):
        weights = [ratio, 1.0]
        for _ in range(600):
            weights.append(weights[-1] + brody * (weights[-1] - weights[-2]))
        self.weights = np.array(weights[1:])
        self.numbers = 50 * np.exp(-mortality * np.arange(self.weights.size))[None, :]
        self.mortality, self.shape, self.age = mortality, shape, age
        self.totals = [self.biomass.sum()]

    @property
    def biomass(self):
        return self.numbers @ self.weights

    def advance(self, fishing, deviate, shares=1.0):
        relative = self.totals[max(len(self.totals) - self.age, 0)] / self.totals[0]
        self.numbers = np.roll(self.numbers, 1, axis=1) * np.exp(-self.mortality - fishing)
        median = 50 * relative / (1 - self.shape * (1 - relative))
        self.numbers[:, 0] = median * np.exp(deviate) * shares
        self.totals.append(self.biomass.sum())


@pytest.mark.slow
@given(st.floats(0.08, 1), st.floats(0, 1), st.floats(0, 1), st.integers(1, 12), st.integers(0, 99))
def test_matches_numbers_at_age_across_the_end_of_a_fit(mortality, brody, ratio, age, seed):
    rng = np.random.default_rng(seed)
    truth = AgeStructured(mortality, brody, ratio, 0.7, age)
    for fishing in rng.uniform(0, 0.4, 6):
        truth.advance(fishing, rng.normal())
    population = DelayDifferencePopulation.from_history(
        year=2000,
        biomass=truth.totals,
        last_survival=np.exp(-mortality - fishing),
        recruitment=truth.numbers[0, 0],
        unfished_biomass=truth.totals[0],
        natural_mortality=mortality,
        recruitment_shape=0.7,
        recruitment_sd=0.5,
        brody=brody,
        weight_ratio=ratio,
        recruitment_age=age,
    )
    shares = rng.dirichlet(np.ones(3))
    transfer = rng.dirichlet(np.ones(3), size=3)
    population = population.split(shares)
    truth.numbers = shares[:, None] * truth.numbers
    for noise in rng.normal(size=20):
        fishing = rng.uniform(0, 0.5, (3, 1))
        population = population.advance(fishing, [noise]).move(transfer)
        truth.advance(fishing, 0.5 * noise, shares)
        truth.numbers = transfer.T @ truth.numbers
        assert population.biomass[:, 0] == pytest.approx(truth.biomass, rel=1e-9)
    assert population.year == 2020


@pytest.mark.slow
@given(st.floats(0.01, 1.5), st.floats(0, 1), st.floats(0, 1), st.floats(0, 1))
def test_unfished_stock_stays_put(mortality, brody, ratio, shape):
    population = unfished_population(mortality, brody, ratio, shape).split([0.3, 0.7])
    for _ in range(60):
        population = population.advance(0, 0)
    assert population.biomass[:, 0] == pytest.approx([3000, 7000], rel=1e-9)


@pytest.mark.slow
@given(st.floats(0, 1))
def test_two_areas_sum_to_one(share):
    rng = np.random.default_rng(3)
    whole = varied_population(5)
    parts = whole.split([share, 1 - share])
    for fishing, noise in zip(rng.uniform(0, 1, (25, 5)), rng.normal(size=(25, 5)), strict=True):
        assert parts.catch_at(fishing).sum(axis=0) == pytest.approx(whole.catch_at(fishing)[0])
        whole, parts = whole.advance(fishing, noise), parts.advance(fishing, noise)
    assert parts.biomass.sum(axis=0) == pytest.approx(whole.biomass[0], rel=1e-12)


def test_selected_replicates_run_as_they_do_in_the_batch():
    rng = np.random.default_rng(4)
    batch = varied_population(6).split(rng.dirichlet([1, 1], size=6).T)
    kept = [4, 1]
    few = batch.select(kept)
    transfer = rng.dirichlet([1, 1], size=(2, 6)).transpose(0, 2, 1)
    for noise in rng.normal(size=(10, 6)):
        batch = batch.advance(0.1, noise).move(transfer)
        few = few.advance(0.1, noise[kept]).move(transfer[..., kept])
    assert np.array_equal(few.biomass, batch.biomass[:, kept])


def test_harvest_meets_the_quota_or_the_cap():
    population = unfished_population(0.2).split([0.9, 0.1, 0])
    taken = population.harvest(np.full((3, 1), 800.0), 0.8)
    most = 1000 * 0.8 * (1 - np.exp(-1))
    assert taken.catch[:, 0] == pytest.approx([800, most, 0])
    assert taken.shortfall[:, 0] == pytest.approx([0, 800 - most, 800])
    assert taken.fishing_mortality[1:, 0] == pytest.approx([0.8, 0])
    assert population.catch_at(taken.fishing_mortality) == pytest.approx(taken.catch)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"biomass": [1e4]}, "two years"),
        ({"biomass": [1e4, np.nan]}, "biomass holds nan"),
        ({"biomass": [1e4, 5e3]}, "less than last year's survivors"),
        ({"natural_mortality": 0}, "natural_mortality holds 0"),
        ({"recruitment_shape": 1.2}, "at most 1"),
        ({"brody": [0.9, 0.8]}, "brody has shape"),
        ({"recruitment_age": 0}, "recruitment_age is 0"),
    ],
)
def test_impossible_history_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        unfished_population(**change)


@pytest.mark.parametrize("fractions", [[0.5, 0.6], [1.5, -0.5], [np.nan, 1]])
def test_shares_and_transfers_must_conserve_fish(fractions):
    with pytest.raises(InputError, match="sum to 1"):
        unfished_population().split(fractions)
    with pytest.raises(InputError, match="sum to 1"):
        unfished_population().split([0.5, 0.5]).move([fractions, [0, 1]])
