"""Catch advice against closed forms, printed assessments and simulated truths."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_study import command

from refugia import load_study, run_study, write_results
from refugia.advice.limits.stock_rule import StockRule
from refugia.core.errors import InputError
from refugia.inference.checks import Check
from refugia.inference.settings import Inference
from refugia.kit.codec import to_plain
from refugia.stocks.stock import STATUS_CHECK
from refugia.study.report import finding

CASES = Path(__file__).parents[2] / "cases"


def varied(folder, case, *changes):
    path = shutil.copytree(CASES / case, folder / case) / "study.toml"
    text = path.read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return path


def stock_of(case):
    return run_study(CASES / case / "study.toml").summary["stocks"]["s"]


def baranov(fishing, mortality):
    return fishing / (fishing + mortality) * -np.expm1(-fishing - mortality)


@pytest.fixture(scope="module")
def slow_stock():
    problem = load_study(CASES / "tier1-verdict" / "study.toml").stocks["s"].problem
    return problem.fit(Inference(method="mode"), np.random.default_rng(1))


def advised(stock, tier, **changes):
    stock = replace(stock, fit=replace(stock.fit, **changes))
    advice = StockRule(stock, tier, {}, None, 1.0).advice(np.random.default_rng(1))
    return to_plain(advice), {x.name: x.fatal for x in advice.checks if not x.passed}


@pytest.mark.slow
def test_status_is_judged_in_the_year_of_the_last_catch():
    stock = stock_of("status-year")
    advice = stock["advice"]
    assert (advice["year"], advice["status_year"]) == (2024, 2023)
    assert stock["stock_status"]["year"] == 2023
    assert advice["overfished"] is True
    assert advice["status_relative_biomass"] == pytest.approx(0.35, abs=0.03)
    assert advice["probability_below_half_msy_level"] > 0.95


@pytest.mark.slow
def test_a_slow_stock_below_bmsy_fails_the_ten_year_test(slow_stock):
    advice, failed = advised(slow_stock, 1)
    assert (advice["overfished"], failed) == (True, {"f_msy_spread": False})
    assert advice["status_after_ten_years"] == pytest.approx(0.85, abs=0.03)


@pytest.mark.slow
def test_tier_1_in_a_study_is_the_command_on_the_studys_numbers(slow_stock, capsys):
    advice, _ = advised(slow_stock, 1)
    points = advice["reference_points"]
    assert points["f_msy"] == pytest.approx(baranov(slow_stock.fit.basis["f_msy"], 0.05))
    given = points | {"biomass": advice["biomass"]}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    outside = json.loads(command(capsys, "tier", 1, *options, "--json").out)
    assert (outside["ofl"], outside["abc"]) == pytest.approx((advice["ofl"], advice["abc"]))
    assert outside["overfished"] is None


@pytest.mark.parametrize("flags", [(), ("--harvest-rates",)])
def test_tier_1_gives_the_printed_limits_of_northern_rock_sole(capsys, flags):
    """The 2013 limits of Wilderbuer and Nichol (2012), whose rates have three digits."""
    given = "--biomass 1465600 --spawning-biomass 628300 --b-msy 260000 --f-msy 0.164 "
    given += "--f-msy-harmonic 0.146 --natural-mortality 0.15 --json"
    outcome = command(capsys, "tier", 1, *given.split(), *flags)
    advice = json.loads(outcome.out)
    assert (advice["ofl"], advice["abc"]) == pytest.approx((241_000, 214_000), rel=0.0035)
    assert advice["overfished"] is False
    assert "did not use --natural-mortality" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [("tier = 4", "tier = 4"), ('catch = "catch.csv"', ""), ("random-walk", "gompertz-kalman")],
)
def test_outside_rates_follow_baranov_in_any_model(tmp_path, change):
    advice = run_study(varied(tmp_path, "tier4-study", change)).summary["stocks"]["s"]["advice"]
    for year in (advice, advice["following_year"]):
        assert year["ofl"] == pytest.approx(year["biomass"] * baranov(0.38, 0.3))
    ends = advice["intervals"]
    assert ends["ofl"]["upper"] == pytest.approx(ends["biomass"]["upper"] * baranov(0.38, 0.3))


@pytest.mark.slow
def test_natural_mortality_is_neither_missed_nor_ignored_in_silence(tmp_path):
    with pytest.raises(InputError, match="Tier 4 needs natural_mortality"):
        load_study(varied(tmp_path, "tier4-study", ("natural_mortality = 0.3", "")))
    path = varied(tmp_path, "production-ofl", ("tier = 1", "tier = 1\nnatural_mortality = 0.3"))
    notes = run_study(path).summary["notes"]
    assert any(each["warning"] and "not use natural_mortality" in each["text"] for each in notes)


@pytest.mark.slow
@pytest.mark.parametrize("tier", [1, 2])
def test_an_fmsy_on_its_search_limit_gives_no_advice(tmp_path, capsys, tier):
    path = varied(tmp_path, "tier2-at-f-cap", ("tier = 2", f"tier = {tier}"))
    outcome = command(capsys, "run", "--verbose", path, "--out", tmp_path / "out")
    advice = json.loads((tmp_path / "out" / "results.json").read_text())["stocks"]["s"]["advice"]
    assert (outcome.status, advice["converged"]) == (3, False)
    assert advice["ofl"] is advice["abc"] is advice["overfished"] is None
    assert "no advice" in outcome.out


@pytest.mark.slow
def test_only_the_rates_that_a_tier_uses_can_stop_it(slow_stock):
    basis = {**slow_stock.fit.basis, "f_msy": np.array(3.0)}
    assert advised(slow_stock, 3, basis=basis)[1] == {}
    basis = {**slow_stock.fit.basis, "f_35": np.array(3.0)}
    assert advised(slow_stock, 3, basis=basis)[1] == {"reference_f": True}


@pytest.mark.slow
def test_a_growth_rate_on_its_bound_gives_no_advice(tmp_path):
    path = varied(
        tmp_path,
        "production-ofl",
        ("{ median = 0.8, log_sd = 0.5 }", "{ lower = 0.1, upper = 0.5 }"),
    )
    advice = run_study(path).summary["stocks"]["s"]["advice"]
    assert advice["abc"] is None
    assert "growth_rate" in advice["checks"][0]["message"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tier", "every", "value", "check", "fatal"),
    [
        (1, 10, 3.0, "reference_f_draws", True),
        (2, 10, 3.0, "reference_f_draws", False),
        (1, 100, 1e-5, "f_msy_means", True),
    ],
)
def test_extreme_draws_of_fmsy_do_not_set_the_catch(slow_stock, tier, every, value, check, fatal):
    rates = slow_stock.fit.draws["f_msy"].copy()
    rates[::every] = value
    advice, failed = advised(slow_stock, tier, draws={**slow_stock.fit.draws, "f_msy": rates})
    assert failed[check] is fatal
    assert np.isnan(advice["abc"]) == fatal


@pytest.mark.slow
@pytest.mark.parametrize("tier", [1, 2, 3, 4, 5])
def test_advice_rests_on_the_basis_and_lies_in_its_intervals(slow_stock, tier):
    advice, failed = advised(slow_stock, tier, mode={})
    assert set(failed) <= {"f_msy_spread"}
    for name, ends in advice["intervals"].items():
        assert ends["lower"] < advice[name] < ends["upper"]


@pytest.mark.slow
def test_an_ofl_that_the_draws_do_not_bear_out_is_warned_of(slow_stock):
    draws = slow_stock.fit.draws
    spread = np.exp(np.linspace(0.5, 3, len(draws["biomass"])))[:, None]
    advice, failed = advised(slow_stock, 5, draws={**draws, "biomass": draws["biomass"] * spread})
    assert failed == {"ofl_supported": False, "ofl_precision": False}
    assert advice["intervals"]["ofl"]["lower"] <= advice["ofl"]


@pytest.mark.slow
@pytest.mark.parametrize("tier", ["1", "5", "6\nreference_years = [2000, 2010]"])
def test_an_unknown_status_takes_the_place_of_a_verdict(tmp_path, monkeypatch, slow_stock, tier):
    doubt = Check(STATUS_CHECK, False, None, 0, "A prior sets it.", "Add a survey.", fatal=False)
    unknown = replace(slow_stock, fit=replace(slow_stock.fit, checks=(doubt,)))
    monkeypatch.setattr(type(slow_stock.problem), "fit", lambda *_: unknown)
    results = run_study(varied(tmp_path, "tier1-verdict", ("tier = 1", f"tier = {tier}")))
    advice = results.summary["stocks"]["s"]["advice"]
    assert advice["overfished"] is advice["approaching_overfished"] is None
    assert advice["status_known"] is False
    assert not results.tables["advice"]["status_known"].any()
    line = next(text for text in finding(results) if "OFL" in text)
    rests_on_fit = advice["tier"] < 6
    assert ("UNKNOWN" in line) == rests_on_fit
    assert advice["status_doubt"] == {"reason": "A prior sets it.", "remedy": "Add a survey."}
    if tier == "1":
        page = write_results(results, tmp_path / "out").read_text(encoding="utf-8")
        assert "UNKNOWN" in page.split("harvest specifications")[1].split("</caption>")[0]
        table = page.split("<caption>s: status")[1].split("</table>")[0]
        assert all(text in table for text in ("Unknown", "A prior sets it. Add a survey."))


@pytest.mark.slow
def test_a_continuous_models_ofl_is_its_own_yield_at_fmsy():
    stock = stock_of("production-ofl")
    advice, fitted = stock["advice"], stock["parameters"]
    growth, size = (fitted[name]["estimate"] for name in ("growth_rate", "unfished_biomass"))
    for year in (advice, advice["following_year"]):
        # Schaefer's yield at F = r / 2, integrated over the year.
        expected = size / 2 * np.log1p(2 * year["biomass"] / size * np.expm1(growth / 2))
        assert year["ofl"] == pytest.approx(expected, rel=0.01)
        assert year["ofl"] == pytest.approx(year["f_ofl"] * year["biomass"])
    assert advice["intervals"]["ofl"]["lower"] < 213 < advice["intervals"]["ofl"]["upper"]
