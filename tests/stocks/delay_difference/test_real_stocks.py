"""The Gulf of Alaska and Aleutian stocks. Expected modes come from a separate implementation."""

import numpy as np
import pytest
from real_stocks import aleutian_shortraker, gulf_of_alaska

from refugia.inference.settings import Inference
from refugia.stocks.delay_difference.fit import fit_delay_difference

pytestmark = pytest.mark.slow

MODES = {
    "rougheye": (
        {
            "unfished_biomass": 50_653,
            "natural_mortality": 0.0252,
            "catchability": 1.112,
            "recruitment_shape": 0.862,
        },
        {1996: 37_310, 2023: 30_563},
    ),
    "shortraker": (
        {"unfished_biomass": 109_180, "recruitment_shape": 0.878, "initial_depletion": 0.388},
        {2023: 70_969},
    ),
}


@pytest.fixture(scope="module", params=MODES)
def sampled(request, shared_data):
    stock = gulf_of_alaska(shared_data, request.param)
    return request.param, fit_delay_difference(**stock, rng=np.random.default_rng(1))


def assert_well_sampled(stock):
    value = {check.name: check.value for check in stock.checks}
    assert stock.converged
    assert stock.fit.method == "mcmc"
    assert value["r_hat"] < 1.01
    assert value["bulk_ess"] > 400
    assert value["divergences"] < 0.005
    assert not stock.series.isna().any(axis=None)


def test_gulf_of_alaska_modes(sampled):
    species, stock = sampled
    parameters, biomass = MODES[species]
    estimates = stock.parameters.set_index("parameter").estimate
    series = stock.series.query("quantity == 'biomass'").set_index("year").estimate
    assert estimates[list(parameters)].to_dict() == pytest.approx(parameters, rel=0.01)
    assert series[list(biomass)].to_dict() == pytest.approx(biomass, rel=0.01)


def test_gulf_of_alaska_sampling(sampled):
    assert_well_sampled(sampled[1])


def test_approximate_draws_start_projections_where_sampled_ones_do(sampled, shared_data):
    species, stock = sampled
    approximate = fit_delay_difference(
        **gulf_of_alaska(shared_data, species),
        inference=Inference("mode"),
        rng=np.random.default_rng(1),
    )
    ours, exact = (
        np.median(draws["biomass"][:, -1] * draws["catchability"])
        for draws in (approximate.fit.draws, stock.fit.draws)
    )
    assert ours == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("fished_start", [False, True])
def test_aleutian_sampling(fished_start):
    inference = Inference(warmup=300, target_accept=0.95)
    stock = aleutian_shortraker(fished_start)
    assert_well_sampled(
        fit_delay_difference(**stock, inference=inference, rng=np.random.default_rng(1))
    )
