"""The Gompertz-Kalman model against the paper, a dense Gaussian solution and an ODE solver."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import multivariate_normal

import refugia
from refugia import Inference, InputError, fit_gompertz_kalman
from refugia.kit.codec import decode
from refugia.kit.report.gallery import Gallery
from refugia.populations.gompertz import GompertzPopulation
from refugia.stocks import surplus_figures as surplus_production
from refugia.stocks.gompertz.catch_error import catch_variances
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.result import StockResult
from refugia.study.examples import write_example

# Spencer and Rooper (2012): Table 8 for 1980 to 2012, and the summary's biomass for 2013.
# fmt: off
BIOMASS = [
    29776, 28350, 27561, 27101, 28564, 28102, 27655, 25690, 25574, 25503, 25320, 25560, 25493,
    25350, 25341, 25609, 25419, 25220, 26249, 25165, 24139, 23251, 22223, 20519, 20055, 20113,
    19512, 17953, 17662, 17530, 17369, 17216, 16858, 16447,
]
FISHING_PER_THOUSAND = [
    28, 28, 22, 8, 3, 1, 1, 2, 3, 7, 25, 17, 14, 17, 9, 8, 9, 5, 9, 8, 14, 11, 15, 12, 12, 9, 12,
    18, 10, 12, 19, 20,
]
# fmt: on
MODE = Inference("mode")
# Invented data.
CATCH = pd.DataFrame({"year": range(2000, 2008), "catch": [50, 90, 0, 120, 150, 80, 0, 60.0]})
SURVEY = pd.DataFrame(
    {"year": [2000, 2002, 2005, 2007], "biomass": [1000, 850, 640, 790.0], "cv": 0.2}
)


def fit(catch=CATCH, index=SURVEY, inference=MODE, **settings):
    rng = np.random.default_rng(1)
    return fit_gompertz_kalman(catch, index, inference=inference, rng=rng, **settings)


@pytest.fixture(scope="module")
def small():
    return fit()


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    study = write_example(tmp_path_factory.mktemp("bsai") / "study", "bsai-shortraker")
    return refugia.run_study(study)


@pytest.mark.slow
def test_example_matches_table_8(example):
    series = example.tables["stock_series"].groupby("quantity")["estimate"]
    assert series.get_group("biomass").to_numpy() == pytest.approx(BIOMASS, rel=0.04)
    # 2012 is left out: its printed F is not the printed part-year catch over the printed biomass.
    fishing = series.get_group("fishing_mortality").to_numpy()[:-1]
    assert 1000 * fishing == pytest.approx(FISHING_PER_THOUSAND, abs=1.5)


@pytest.mark.slow
def test_example_matches_the_advice(example):
    advice = example.summary["stocks"]["shortraker"]["advice"]
    assert advice["year"] == 2013
    assert [advice["ofl"], advice["abc"]] == pytest.approx([493, 370], rel=0.03)


@pytest.mark.slow
def test_figure_is_drawn_with_foxs_curve(example, tmp_path):
    _, figure = surplus_production.build(example, Gallery(tmp_path / "figures"))
    assert "Between surveys" in (tmp_path / figure.file).read_text(encoding="utf-8")
    shape = surplus_production._curve(decode(StockResult, example, "shortraker"))[-1]
    assert shape == pytest.approx(1)


@pytest.mark.slow
def test_filter_equals_conditioning_one_joint_normal():
    rate, size, start, sd = 0.3, 1100.0, 0.9, 0.2
    stock = fit(
        inference=Inference("mode", draws=5000),
        growth_rate=rate,
        unfished_biomass=size,
        initial_depletion=start,
        process_sd=sd,
        catch_cv=0.01,
    )
    mode, slope = stock.fit.mode, np.exp(-rate / 2)
    fishing, mean = mode["fishing_mortality"], [np.log(size * start)]
    for each in np.repeat(fishing, 2):
        mean.append(slope * mean[-1] + (1 - slope) * (np.log(size) - each / rate))
    mean = np.array(mean)
    lags = np.subtract.outer(np.arange(17), np.arange(1, 17))
    shocks = np.where(lags >= 0, slope**lags, 0)
    covariance = shocks @ shocks.T * sd**2 / 2
    fished = np.flatnonzero(CATCH["catch"])
    at = 2 * np.r_[SURVEY["year"] - 2000, fished] + 1
    seen = np.log(np.r_[SURVEY["biomass"], CATCH["catch"][fished] / fishing[fished]])
    joint = covariance[np.ix_(at, at)] + np.diag([0.2**2] * 4 + [0.01**2] * len(fished))

    def given_data(use):
        gain = covariance[:, at[use]] @ np.linalg.inv(joint[np.ix_(use, use)])
        return np.exp(mean + gain @ (seen - mean[at])[use])

    assert stock.fit.objective == pytest.approx(-multivariate_normal(mean[at], joint).logpdf(seen))
    assert mode["smoothed_biomass"] == pytest.approx(given_data(at > 0)[::2])
    assert mode["biomass"][1:] == pytest.approx([given_data(at < t)[t] for t in range(2, 17, 2)])

    # With ln F flat the catches say almost nothing of the state, so its spread is the surveys'.
    gain = covariance[:, at[:4]] @ np.linalg.inv(joint[:4, :4])
    spread = (covariance - gain @ covariance[at[:4]])[::2, ::2]
    changes = np.diff(np.diff(spread, axis=0), axis=1).diagonal()
    drawn = np.log(stock.fit.draws["smoothed_biomass"])
    assert drawn.std(axis=0)[1:] == pytest.approx(np.sqrt(spread.diagonal()[1:]), rel=0.15)
    assert np.diff(drawn).std(axis=0) == pytest.approx(np.sqrt(changes), rel=0.15)


def test_unit_of_catch_does_not_matter_and_zero_is_zero(small):
    kilograms = fit(
        CATCH.assign(catch=CATCH["catch"] * 1e3), SURVEY.assign(biomass=SURVEY["biomass"] * 1e3)
    )
    assert small.converged
    assert kilograms.fit.mode["biomass"] == pytest.approx(1e3 * small.fit.mode["biomass"], rel=1e-4)
    assert small.fit.mode["fishing_mortality"][[2, 6]].tolist() == [0, 0]
    assert small.population_at_mode().biomass[0, 0] == small.fit.mode["biomass"][-1]


@pytest.mark.slow
def test_sampling_agrees_with_the_mode(small):
    sampled = fit(inference=Inference(chains=2, draws=600, warmup=300))
    assert sampled.converged
    last = np.median(sampled.fit.draws["biomass"][:, -1])
    assert last == pytest.approx(small.fit.mode["biomass"][-1], rel=0.1)


def test_survey_production_by_hand(small):
    row = small.tables["survey_production"].iloc[0]
    assert row["mean_biomass"] == 925
    assert row["surplus_production"] == pytest.approx((850 - 1000 + 25 + 90 + 0) / 2)


@pytest.mark.slow
def test_peels_forget_later_points():
    late = pd.DataFrame({"year": [2006, 2007], "index": [2.0, 3.0]})
    problem = prepare_gompertz_kalman(CATCH, {"trawl": SURVEY, "late": late}, catchability=1.0)
    rng = np.random.default_rng(1)
    peel, cut = problem.through(2005).fit(MODE, rng), fit(CATCH[:6], SURVEY[:3])
    assert peel.fit.mode["biomass"] == pytest.approx(cut.fit.mode["biomass"], rel=1e-4)
    forecast = problem.predict_indices(
        problem.through(2005, keep_years=True).fit(MODE, rng).fit.mode
    )
    assert forecast["year"].tolist() == SURVEY["year"].tolist()
    with pytest.raises(InputError, match="at least 3 years"):
        problem.through(2004)


def test_a_survey_after_the_last_catch_is_fitted_with_a_warning():
    notes = prepare_gompertz_kalman(CATCH[:7], SURVEY).notes
    assert any("of 2007 was taken" in note.text and note.warning for note in notes)


@pytest.mark.slow
def test_catches_in_the_wrong_unit_fail():
    assert not fit(CATCH.assign(catch=CATCH["catch"] * 1e3)).converged


def test_catch_variance_matches_simulated_sampling():
    rows = pd.DataFrame({"year": 2001, "proportion": [0.3, 0.8], "catch": [30, 160]})
    variances, *_ = catch_variances(np.array([2000, 2001]), 0.1, rows, 100)
    rng = np.random.default_rng(1)
    shares = rng.binomial(100, [0.3, 0.8], (50_000, 2)) / 100
    total = (shares * [100, 200] * rng.lognormal(0, 0.1, shares.shape)).sum(axis=1)
    assert variances == pytest.approx([0.01, np.log(total).var()], rel=0.03)
    assert catch_variances(np.array([2000]), None, 0.5, None)[0] == pytest.approx(0.15**2 + 0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"species_proportion": 50}, "at most 1"),
        ({"species_proportion": pd.DataFrame({"year": [2001], "proportion": [0]})}, "row"),
        ({"species_proportion": pd.DataFrame({"year": [2001] * 2, "proportion": 0.5})}, "repeated"),
        ({"species_proportion": pd.DataFrame({"year": [1950], "proportion": 0.5})}, "none of its"),
        ({"proportion_sample_size": 50}, "not given"),
        ({"catch_cv": 15}, "0.15"),
        ({"process_sd": 0}, "above 0"),
        ({"natural_mortality": 3}, "at most 1.5"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        prepare_gompertz_kalman(CATCH, SURVEY, **settings)


@pytest.mark.slow
@given(st.floats(0.01, 1.5), st.floats(1, 2000), st.floats(0, 1.5))
def test_population_follows_the_differential_equation(rate, biomass, fishing):
    stock = GompertzPopulation.from_biomass(
        year=2000, biomass=biomass, unfished_biomass=1000, growth_rate=rate, shape=1
    )
    middle, end = solve_ivp(
        lambda _, b: rate * b * np.log(1000 / b) - fishing * b,
        (0, 1),
        [biomass],
        t_eval=[0.5, 1],
        rtol=1e-9,
    ).y[0]
    assert stock.advance(fishing, 0).biomass[0, 0] == pytest.approx(end, rel=1e-4)
    taken = stock.harvest(np.array([[fishing * middle]]), 2.0)
    assert taken.fishing_mortality[0, 0] == pytest.approx(fishing, abs=1e-3)
    parts = stock.split([0.25, 0.75, 0.0])
    assert parts.advance(fishing, 0).biomass.sum() == pytest.approx(end, rel=1e-4)
    emptied = parts.harvest(np.full((3, 1), 1e6), 3.0)
    assert np.isfinite(emptied.fishing_mortality).all()
    assert emptied.catch[2, 0] == 0
