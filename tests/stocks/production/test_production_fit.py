"""The observation-error production model, against simulated truth and other programs' answers."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from refugia import fit_production
from refugia.core.errors import InputError
from refugia.inference.priors import LogNormal
from refugia.inference.settings import Inference
from refugia.stocks.production.fit import prepare_production

MODE = Inference("mode", draws=50)
YEARS = np.arange(1990, 2015)
# Simulated: fished down, closed for three years, then fished lightly.
CATCH = np.r_[np.linspace(60, 170, 11), 0, 0, 0, np.full(11, 45.0)]


def biomass(size=1000.0, growth=0.4, shape=2.0):
    path = [size]
    for catch in CATCH:
        now = path[-1]
        rate = -np.log(now / size) if shape == 1 else 1 - (now / size) ** (shape - 1)
        path.append(now + growth * now * rate / (shape - 1 or 1) - catch)
    return np.array(path[:-1])


def table(**columns):
    return pd.DataFrame({"year": YEARS, **columns})


def noisy(values, sd=0.05, seed=0):
    return values * np.random.default_rng(seed).lognormal(0, sd, len(values))


CATCHES, INDEX = table(catch=CATCH), table(index=noisy(0.01 * biomass()))


def fit(catch=CATCHES, index=INDEX, **settings):
    return fit_production(catch, index, inference=MODE, rng=np.random.default_rng(1), **settings)


@pytest.fixture(scope="module")
def stock():
    return fit(initial_depletion=1, bootstrap=200)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape", "msy"),
    [("schaefer", 2, 100), ("fox", 1, 400 / np.e), ("pella-tomlinson", 1.5, 400 / 1.5**3)],
)
def test_each_shape_recovers_the_truth(name, shape, msy):
    found = fit(index=table(index=noisy(0.01 * biomass(shape=shape), 0.001)), shape=name)
    assert found.converged
    assert found.fit.mode["msy"] == pytest.approx(msy, rel=0.01)
    assert found.fit.mode["shape"] == pytest.approx(shape, rel=0.03)


def test_a_zero_catch_removes_nothing(stock):
    mode = stock.fit.mode
    assert mode["fishing_mortality"][11:14].tolist() == [0, 0, 0]
    expected = biomass(mode["unfished_biomass"], mode["growth_rate"])
    assert mode["biomass"][:-1] == pytest.approx(expected)


def test_units_change_nothing_but_the_scale(stock):
    other = fit(table(catch=CATCH * 1e6), table(index=INDEX["index"] / 1e4), initial_depletion=1)
    assert other.converged
    assert other.fit.mode["msy"] == pytest.approx(1e6 * stock.fit.mode["msy"], rel=1e-5)
    assert other.fit.mode["depletion"] == pytest.approx(stock.fit.mode["depletion"], rel=1e-5)


def test_fisheries_add_up_and_share_the_mortality(stock):
    fleets = {"trawl": table(catch=0.75 * CATCH), "line": table(catch=0.25 * CATCH)}
    split = fit(fleets, initial_depletion=1)
    assert split.fit.mode["msy"] == pytest.approx(stock.fit.mode["msy"], rel=1e-6)
    line = split.tables["fishery_mortality"].query("fishery == 'line'")["fishing_mortality"]
    assert line.to_numpy() == pytest.approx(stock.fit.mode["fishing_mortality"] / 4, rel=1e-5)


def test_each_index_gets_its_own_catchability_and_error():
    survey = table(index=noisy(2 * biomass(), 0.3, seed=5))[5:]
    found = fit(index={"cpue": INDEX, "survey": survey}, initial_depletion=1)
    mode = found.fit.mode
    assert found.converged
    assert mode["catchability_survey"] / mode["catchability_cpue"] == pytest.approx(200, rel=0.2)
    assert mode["observation_sd_survey"] > 3 * mode["observation_sd_cpue"]


def test_a_change_of_catchability_gets_the_f_test_of_two_least_squares_fits():
    later = YEARS >= 2005
    index = INDEX["index"].to_numpy() * np.where(later, 1.3, 1)

    def squares(changed):
        def residuals(x):
            return np.log(index / biomass(*np.exp(x[:2]))) - x[2] - changed * x[3] * later

        with np.errstate(all="ignore"):  # a trial step may collapse the stock
            return 2 * optimize.least_squares(residuals, [7, -0.9, -4.6, 0], ftol=1e-13).cost

    statistic = (squares(0) / squares(1) - 1) * (len(YEARS) - 4)
    found = fit(index=table(index=index), initial_depletion=1, catchability_changes=[2005])
    [row] = found.tables["catchability_changes"].itertuples()
    assert row.lower < 1.3 < row.upper
    assert row.f_statistic == pytest.approx(statistic, rel=1e-4)
    assert row.p_value == pytest.approx(stats.f.sf(statistic, 1, 21), rel=1e-2)


def test_bootstrap_agrees_with_the_hessian_on_informative_data(stock):
    interval = stock.facts["bootstrap"]["msy"]
    wald = stock.reference_points.set_index("quantity").loc["msy"]
    assert interval["reliable"]
    assert interval["estimate"] == pytest.approx(wald["estimate"], rel=1e-5)
    width = interval["upper"] - interval["lower"]
    assert width == pytest.approx(wald["upper"] - wald["lower"], rel=0.3)


def test_bootstrap_carries_the_spread_of_a_prior():
    # Without catches the indices say nothing of size, which is then the prior's alone.
    flat = table(index=noisy(np.ones(25)))
    priors = {"unfished_biomass": LogNormal(1000, 0.3), "growth_rate": 0.3, "initial_depletion": 1}
    found = fit(table(catch=0 * CATCH), flat, bootstrap=1000, **priors).facts["bootstrap"]
    limits = [found["unfished_biomass"][end] for end in ("lower", "upper")]
    assert limits == pytest.approx(1000 * np.exp(0.3 * stats.norm.ppf([0.05, 0.95])), rel=0.1)


def test_draws_fit_the_index_as_the_likelihood_says_they_should(stock):
    # Twice the rise is about chi-squared on the 4 parameters, whose median is 3.4.
    rise = stock.fit.draws["negative_log_likelihood"] - stock.facts["negative_log_likelihood"]
    assert 2 < 2 * np.median(rise) < 6


def test_a_flat_growth_rate_is_not_sampled_and_says_so():
    found = fit_production(CATCHES, INDEX, rng=np.random.default_rng(1))
    assert found.fit.method == "mode"
    assert any("not sampled" in note.text for note in found.notes)


@pytest.mark.slow
def test_a_peel_equals_a_fit_to_the_shorter_files():
    peeled = prepare_production(CATCHES, INDEX, catchability_changes=[2012]).through(2009)
    found = peeled.fit(MODE, np.random.default_rng(1))
    assert found.index_fit["year"].max() == 2009
    shorter = fit(CATCHES[:20], INDEX[:20])
    assert found.fit.mode["biomass"] == pytest.approx(shorter.fit.mode["biomass"], rel=1e-5)


@pytest.mark.slow
def test_an_index_without_signal_fails_and_is_not_bootstrapped():
    found = fit(index=table(index=noisy(np.ones(25), 0.2)), bootstrap=50)
    assert not found.converged
    assert "bootstrap" not in found.tables


def test_a_catch_that_the_stock_cannot_supply_fails():
    found = fit(unfished_biomass=300, growth_rate=0.2, initial_depletion=1)
    assert not found.converged
    assert any("cannot have supplied" in c.message for c in found.checks if not c.passed)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shape": "shaefer"}, "schaefer"),
        ({"time": "continous"}, "continuous"),
        ({"bootstrap": 10**6}, "5,000"),
        ({"index_timing": 0.3}, "index_timing"),
        ({"catchability_changes": 2000}, "list of years"),
        ({"catchability_changes": [2014]}, "fewer than 2"),
        ({"observation_sd": {"nobody": 0.1}}, "not an index"),
        ({"growth_rate": 0}, "above 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        prepare_production(CATCHES, INDEX, **settings)


def test_pink_ling_matches_mqmf(shared_data):
    folder = shared_data / "production"
    theirs = json.loads((folder / "expected.json").read_text("utf-8"))["mqmf"]["dataspm"]
    found = fit(folder / theirs["data"], folder / theirs["data"])
    assert found.converged
    assert found.facts["negative_log_likelihood"] == pytest.approx(theirs["nll"], abs=5e-5)
    assert found.fit.mode["msy"] == pytest.approx(theirs["MSY"], rel=1e-3)


@pytest.mark.slow
def test_a_decline_is_not_put_down_to_a_start_far_above_capacity(shared_data):
    data = shared_data / "production" / "polacheck_lobster.csv"
    found = fit(data, data)
    assert found.converged
    assert found.fit.mode["initial_depletion"] < 1.2


@pytest.mark.slow
def test_continuous_time_matches_aspic(shared_data):
    folder = shared_data / "production"
    theirs = json.loads((folder / "expected.json").read_text("utf-8"))["aspic"]["pol_albacore"]
    data = folder / "polacheck_albacore.csv"
    mode = fit(data, data, time="continuous", initial_depletion=1).fit.mode
    expected = [theirs["estimates"][name] for name in ("MSY", "Fmsy", "Bmsy")]
    assert [mode["msy"], mode["f_msy"], mode["b_msy"]] == pytest.approx(expected, rel=0.01)
