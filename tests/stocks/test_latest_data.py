"""The end of the data: a survey after the last catch, and peels. All values are simulated."""

import numpy as np
import pandas as pd
import pytest

from refugia import Inference, diagnose_stock
from refugia.stocks.delay_difference.fit import prepare_delay_difference
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.production.fit import prepare_production
from refugia.stocks.random_walk.fit import prepare_random_walk
from refugia.stocks.state_space.fit import prepare_state_space_production

YEARS = np.arange(2000, 2021)
CATCH = pd.DataFrame({"year": YEARS[:-1], "catch": np.interp(range(20), [0, 9, 19], [40, 150, 60])})
MODELS = {
    "state-space": (prepare_state_space_production, {"index_timing": 0.25, "process_sd": 0.1}),
    "production": (prepare_production, {"index_timing": 0.5}),
    "continuous": (prepare_production, {"time": "continuous"}),
    "gompertz": (prepare_gompertz_kalman, {"natural_mortality": 0.2}),
    "delay-difference": (prepare_delay_difference, {"natural_mortality": 0.2}),
    "random-walk": (prepare_random_walk, {}),
}


def survey(seed):
    biomass = [1000.0]
    for catch in CATCH["catch"]:
        biomass.append(biomass[-1] + 0.4 * biomass[-1] * (1 - biomass[-1] / 1000) - catch)
    noise = np.random.default_rng(seed).lognormal(0, 0.1, len(YEARS))
    return pd.DataFrame({"year": YEARS, "biomass": biomass * noise, "cv": 0.1})


def fit(model, catch, index):
    prepare, settings = MODELS[model]
    problem = prepare(catch, index, **settings)
    return problem.fit(Inference("mode", draws=40), np.random.default_rng(1))


def series(stock, quantity):
    return stock.series[stock.series["quantity"] == quantity].set_index("year")["estimate"]


@pytest.mark.slow
@pytest.mark.parametrize("model", sorted(set(MODELS) - {"continuous"}))
def test_a_peel_equals_cutting_every_file_back_by_hand(model):
    files = {"leading": survey(1), "lagging": survey(2)[:-2]}
    stock = fit(model, CATCH, files)
    found = diagnose_stock(stock, peels=2, jitters=0, profiles=[], rng=np.random.default_rng(1))
    by_hand = fit(model, CATCH[:-2], {name: rows[:-2] for name, rows in files.items()})
    peel = found.retrospective.query("last_year == 2018")
    for quantity, rows in peel.groupby("quantity"):
        expected = series(by_hand, quantity)
        assert rows["year"].tolist() == expected.index.tolist()
        np.testing.assert_allclose(rows["estimate"], by_hand.fit.mode[quantity], rtol=1e-3)
    assert peel["quantity"].nunique() >= 2
    assert found.hindcasts.query("index == 'leading'")["year"].tolist() == [2019, 2020]


def test_a_series_that_stopped_long_ago_is_not_peeled():
    problem = prepare_production(CATCH, {"old": survey(1)[:10], "new": survey(2)})
    assert [index.years[-1] for index in problem.peel(3).data.indices] == [2009, 2017]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["state-space", "production", "continuous", "gompertz"])
def test_a_survey_after_the_last_catch_is_fitted_as_if_fishing_went_on(model):
    index = survey(1)
    index.loc[20, "biomass"] *= 0.6
    stock, without = fit(model, CATCH, index), fit(model, CATCH, index[:-1])
    biomass = series(stock, "biomass")
    assert biomass.index[-1] == stock.population_at_mode().year == 2020
    assert series(stock, "depletion")[2020] < 0.9 * series(without, "depletion")[2020]
    assert any("of 2020" in text and "of 2019" in text for text in stock.assumptions)

    repeated = pd.concat([CATCH, CATCH[-1:].assign(year=2020)])
    by_hand = fit(model, repeated, index)
    # The Kalman model repeats the fishing mortality instead, and filters its biomass.
    quantity, close = ("smoothed_biomass", 0.02) if model == "gompertz" else ("biomass", 1e-3)
    assert biomass[2020] == pytest.approx(series(by_hand, quantity)[2020], rel=close)
    np.testing.assert_allclose(stock.index_fit["predicted"], by_hand.index_fit["predicted"], close)
