"""Catch options against the advice, closed forms and a separate simulation."""

from dataclasses import replace

import numpy as np
import pytest
from small_study import MODE, STOCK, write_study

from refugia import InputError, compare_catch_options, load_study, run_study
from refugia.futures.catch_options.figures import finding
from refugia.inference.checks import Check
from refugia.inference.settings import Inference
from refugia.kit.codec import encode
from refugia.stocks.stock import STATUS_CHECK

COD = STOCK.replace("harvest_rates = { low = 0.03 }\n", "")
SCHAEFER = """
[stocks.cod]
model = "production"
catch = "catch.csv"
index = "survey.csv"
growth_rate = { median = 0.15, log_sd = 0.2 }
catchability = { median = 1.0, log_sd = 0.2 }
"""


def fitted(folder, stock):
    problem = load_study(write_study(folder, stock)).stocks["cod"].problem
    return problem.fit(Inference(method="mode"), np.random.default_rng(1))


@pytest.fixture(scope="module")
def cod(tmp_path_factory):
    return fitted(tmp_path_factory.mktemp("cod"), COD)


def by_name(stock, **settings):
    return compare_catch_options(stock, rng=1, **settings).options.set_index("name")


def baranov(fishing, mortality):
    return fishing / (fishing + mortality) * -np.expm1(-fishing - mortality)


@pytest.mark.slow
def test_a_study_gives_the_limits_and_the_ten_year_test_of_its_advice(tmp_path):
    tier = "tier = 3\nreference_points = { f_35 = 0.12, f_40 = 0.1, b_40 = 11000 }\n"
    results = run_study(write_study(tmp_path, COD + tier + MODE + "[catch_options.cod]\n"))
    advice, found = results.summary["stocks"]["cod"]["advice"], results.summary["catch_options"]
    catches = {row["option"]: row["catch"] for row in found["cod"]["options"]}
    assert catches == {"zero": 0, "recent": 600, "abc": advice["abc"], "ofl": advice["ofl"]}
    paths = results.tables["standard_scenarios"].set_index(["scenario", "year"])
    ratio = paths["relative_biomass"]
    assert 0.5 < advice["status_relative_biomass"] < 1
    assert ratio[6, 2020] == pytest.approx(advice["status_after_ten_years"], rel=1e-12)
    assert advice["overfished"] == (ratio[6, 2020] < 1)
    assert advice["approaching_overfished"] == (max(ratio[7, 2012], ratio[7, 2022]) < 1)
    assert 4 not in ratio.index
    assert any("f_60" in note["text"] for note in results.summary["notes"])


def test_a_schaefer_stock_follows_its_own_step_and_risks_count_its_draws(tmp_path):
    stock = fitted(tmp_path, SCHAEFER)

    def after(values, catches):
        biomass = values["biomass"][..., -1]
        for catch in catches:
            growth = values["growth_rate"] * (1 - biomass / values["unfished_biomass"])
            biomass = biomass * (1 + growth) - catch
        return biomass

    draws, count = stock.fit.draws, len(stock.fit.draws["biomass"])
    row = by_name(
        stock, tier=5, natural_mortality=0.06, assumed_catch=900,
        constant_catches={"tac": 420}, replicates=count,
    ).loc["tac"]  # fmt: skip
    start, end = after(draws, [900]), after(draws, [900, 420])
    assert row["year"] == 2012
    assert row["next_biomass"] == pytest.approx(after(stock.fit.basis, [900, 420]))
    assert row["next_biomass_lower"] == pytest.approx(np.quantile(end, 0.05))
    assert 0.02 < row["probability_decline"] == np.mean(end < start) < 0.98
    assert 0.02 < row["probability_overfishing"] == np.mean(0.06 * start < 420) < 0.98
    assert row["probability_below_limit"] == np.mean(end < draws["b_msy"] / 2)


@pytest.mark.slow
@pytest.mark.parametrize("tier", [1, 2, 3, 4])
def test_assuming_the_abc_gives_the_second_year_of_the_advice(cod, tier):
    from refugia.advice.limits.stock_rule import StockRule

    advice = StockRule(cod, tier, {}, None, 0.8).advice(np.random.default_rng(1))
    rows = by_name(cod, tier=tier, abc_fraction=0.8, assumed_catch=advice.abc, replicates=500)
    assert rows["catch"]["abc"] == pytest.approx(advice.following_year.abc)
    assert rows["catch"]["ofl"] == pytest.approx(advice.following_year.ofl)
    assert 0.3 < rows["probability_overfishing"]["ofl"] < 0.7


@pytest.mark.slow
def test_each_scenario_starts_at_its_own_f(cod):
    basis = cod.fit.basis
    mortality, brody, ratio = (basis[x] for x in ("natural_mortality", "brody", "weight_ratio"))
    paths = compare_catch_options(cod, tier=3, abc_fraction=0.5, rng=1).scenarios
    first = paths[paths["year"] == 2011].set_index("scenario")
    f_35, f_40, f_60 = basis["f_35"], basis["f_40"], first["fishing_mortality"][4]
    recent = basis["fishing_mortality"][-5:].mean()
    rates = np.array([f_40, f_40 / 2, recent, f_60, 0, f_35, f_40])
    expected = basis["biomass"][-1] * baranov(rates, mortality)
    assert first["catch"].to_numpy() == pytest.approx(expected)

    weights = [ratio, 1.0]
    for _ in range(400):
        weights.append(weights[-1] + brody * (weights[-1] - weights[-2]))
    spawners = [np.exp(-(mortality + f) * np.arange(401)) @ weights[1:] for f in (f_60, 0)]
    assert spawners[0] / spawners[1] == pytest.approx(0.6)
    catch = paths.pivot(index="year", columns="scenario", values="catch")
    assert catch[7][2012] == catch[1][2012]
    assert catch[7][2013] > 1.1 * catch[1][2013]


@pytest.mark.slow
def test_a_catch_beyond_the_stock_is_marked(cod):
    found = compare_catch_options(cod, constant_catches={"kg": 6e5}, rng=1)
    row = found.options.set_index("name").loc["kg"]
    most = cod.fit.basis["biomass"][-1] * baranov(3, cod.fit.basis["natural_mortality"])
    assert row["catch"] - row["shortfall"] == pytest.approx(most)
    assert row["probability_shortfall"] == 1
    assert [note.warning for note in found.notes] == [True]
    assumed = compare_catch_options(cod, assumed_catch=6e5, rng=1)
    assert "cannot supply the assumed catch" in finding(encode(assumed, "cod"))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fatal", "mark"),
    [(STATUS_CHECK, False, "[status unknown]"), ("gradient", True, "[failed its checks]")],
)
def test_a_doubtful_fit_is_marked(cod, name, fatal, mark):
    failed = Check(name, False, 0, 0, "", "", fatal)
    stock = replace(cod, fit=replace(cod.fit, checks=(*cod.fit.checks, failed)))
    found = compare_catch_options(stock, tier=3, replicates=100, rng=1)
    results = encode(found, "cod")
    assert mark in finding(results)[0]
    assert not results.tables["standard_scenarios"]["converged" if fatal else name].any()
    assert ("FAILED ITS CHECKS" if fatal else "STATUS UNKNOWN") in found._repr_html_()
    assert len(found.plot(scenarios=fatal).axes) == 1 + fatal
    assert fatal or found.overfished is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"assumed_catch": -1}, "assumed_catch"),
        ({"constant_catches": 400}, "name"),
        ({"tier": 3, "f_60": 2}, "below that"),
        ({"tier": 5, "f_60": 0.1}, "for Tier 3"),
        ({"tier": 6}, "mean_catch"),
    ],
)
def test_bad_settings_are_refused(cod, settings, message):
    with pytest.raises(InputError, match=message):
        compare_catch_options(cod, **settings)


def test_a_section_must_name_a_stock(tmp_path):
    with pytest.raises(InputError, match="sole"):
        load_study(write_study(tmp_path, COD + "[catch_options.sole]\n"))
