import json

import numpy as np
import pytest
from small_study import command

from refugia import load_results, load_study, run_study, write_results
from refugia.core.errors import InputError

# Invented data: a Schaefer stock with r = 0.4 and K = 1000, seen with a small wobble.
CATCHES = [20, 40, 80, 120, 150, 170, 170, 150, 120, 90, 60, 40, 40, 40, 50, 60]
DELAY = 'model = "delay-difference"\nnatural_mortality = 0.2\ncatchability = 1\n'


def study(folder, keys):
    biomass, rows = 1000.0, []
    for year, catch in enumerate(CATCHES, 2000):
        rows.append(f"{year},{biomass * np.exp(0.05 * np.sin(2.4 * year)):.1f},0.1")
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catch
    files = {
        "survey.csv": ["year,biomass,cv", *rows],
        "catch.csv": ["year,catch", *(f"{y},{c}" for y, c in enumerate(CATCHES, 2000))],
        "areas.csv": ["area,year,biomass", "west,2013,100", "east,2013,300"],
        "caught.csv": ["year,west,east", "2014,40,10", "2015,50,10"],
        "study.toml": [
            '[inference]\nmethod = "mode"\n[stocks.cod]\ncatch = "catch.csv"\nindex = "survey.csv"',
            keys,
        ],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder / "study.toml"


def stock(folder, keys):
    return run_study(study(folder, keys)).summary["stocks"]["cod"]


@pytest.mark.slow
def test_tier_5_with_areas_and_past_specifications_reaches_the_report(tmp_path):
    keys = """tier = 5
area_index = "areas.csv"
area_catch = "caught.csv"
specifications = { 2013 = { ofl = 40 }, 2014 = { ofl = 49 }, 2015 = { ofl = 1234, abc = 900 } }"""
    write_results(run_study(study(tmp_path, DELAY + keys)), tmp_path / "out")
    results = load_results(tmp_path / "out")
    cod = results.summary["stocks"]["cod"]
    advice, biomass = cod["advice"], cod["current_biomass"]["estimate"]
    assert advice["year"] == 2016
    assert (advice["ofl"], advice["abc"]) == pytest.approx((0.2 * biomass, 0.15 * biomass))
    assert advice["intervals"]["ofl"]["lower"] < advice["ofl"] < advice["intervals"]["ofl"]["upper"]
    assert advice["overfishing"] == {"2013": False, "2014": True, "2015": False}
    assert advice["apportionment"]["west"]["abc"] == pytest.approx(advice["abc"] / 4)
    rate = results.tables["area_exploitation"].set_index(["area", "year"])["exploitation_rate"]
    assert rate["west", 2015] == pytest.approx(50 / (cod["biomass"]["2015"]["estimate"] / 4))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("specified last year", "1,234", "Not so far"))


@pytest.mark.slow
def test_outside_advice_stands_beside_a_stocks_own(tmp_path):
    keys = "tier = 5\ndiagnostics = false\n[tier]\ntier = 6\nmean_catch = 80"
    write_results(run_study(study(tmp_path, DELAY + keys)), tmp_path / "out")
    results = load_results(tmp_path / "out")
    assert results.summary["tier"]["abc"] == results.tables["tier"]["abc"].item() == 60
    assert results.tables["advice"]["converged"].tolist() == [True, True]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(f"{name}: harvest specifications" in page for name in ("cod", "Outside assessment"))


@pytest.mark.slow
def test_tier_3_takes_outside_reference_points(tmp_path):
    points = "reference_points = { f_35 = 0.3, f_40 = 0.2, b_40 = 4000 }"
    advice = stock(tmp_path, f"{DELAY}tier = 3\n{points}")["advice"]
    rate = 0.3 * (advice["biomass"] / 4000 - 0.05) / 0.95
    assert advice["f_ofl"] == pytest.approx(rate)
    caught = advice["biomass"] * rate / (rate + 0.2) * -np.expm1(-rate - 0.2)
    assert advice["ofl"] == pytest.approx(caught)
    assert advice["overfished"] is True


@pytest.mark.slow
def test_tier_6_averages_both_ends_of_the_reference_years(tmp_path):
    advice = stock(tmp_path, 'model = "random-walk"\ntier = 6\nreference_years = [2001, 2003]')
    assert (advice["advice"]["ofl"], advice["advice"]["abc"]) == (80, 60)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('model = "random-walk"\ntier = 5', "needs natural_mortality"),
        ('model = "random-walk"\ntier = 1', "does not estimate"),
        ('model = "gompertz-kalman"\nnatural_mortality = 0.2\ntier = 3', "reference_points"),
        (DELAY + "tier = 6", r"reference_years = \[2000, 2015\]"),
        (DELAY + "tier = 6\nreference_years = [1978, 1995]", "catches cover"),
        (DELAY + "abc_fraction = 0.5", "Add tier"),
        (DELAY + 'tier = 5\narea_catch = "caught.csv"', "area_index"),
        (DELAY + "tier = 5\nspecifications = { last = { ofl = 1 } }", "not a year"),
    ],
)
def test_advice_that_cannot_be_given_is_refused_before_any_fit(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_study(study(tmp_path, keys))


def test_the_command_gives_the_papers_limits(capsys):
    given = ("tier", "5", "--biomass", "16447")
    advice = json.loads(command(capsys, *given, "--natural-mortality", "0.03", "--json").out)
    assert (round(advice["ofl"]), round(advice["abc"])) == (493, 370)
    assert command(capsys, *given).status == 2
    assert command(capsys, *given, "--natural-mortality", "3").status == 2
