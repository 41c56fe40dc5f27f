"""Back-calculation and dynamic response analysis, by hand and on simulated populations."""

import json

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from small_study import command

from refugia.core.errors import InputError
from refugia.field.mammal_status.back_calculation import back_calculate, shape_at
from refugia.field.mammal_status.dynamic_response import dynamic_response
from refugia.io.series.read import Catch, Index

WHALING = np.r_[np.full(30, 600.0), np.full(30, 40.0)]


def population(start, catches, growth=0.04, z=2.39, capacity=20_000):
    path = [start]
    for catch in catches:
        path.append(path[-1] * (1 + growth * (1 - (path[-1] / capacity) ** z)) - catch)
    return np.array(path)


def yearly(**columns):
    frame = pd.DataFrame(columns)
    return frame.assign(year=1900 + frame.index)


def calculated(catches=WHALING, **settings):
    usual = {"abundance": 9000, "year": 1960, "cv": 0.2, "max_growth": 0.04, "draws": 100}
    history = Catch(1900 + np.arange(len(catches)), np.array(catches, dtype=float))
    found = back_calculate(history, rng=np.random.default_rng(1), **usual | settings)
    return found, found.estimates.set_index("quantity")


def test_shapes_of_known_levels():
    assert shape_at(np.array([0.5, 3**-0.5, 0.6])) - 1 == pytest.approx([1, 2, 2.39], abs=1e-3)


def test_two_years_by_hand():
    # 1,000 less 500, then 500 + 0.1 × 500 × (1 − 1/2) − 125.
    settings = {"abundance": 400, "year": 1902, "cv": 0, "max_growth": 0.1, "mnpl": 0.5}
    found, values = calculated([250, 62.5], catch_multiplier=2, **settings)
    assert values["estimate"].tolist() == pytest.approx([1000, 500, 400, 0.4, 0.8, 25, 400])
    assert (found.status, found.probability_below_mnpl) == ("below MNPL", None)
    assert values["lower"].isna().all()


@pytest.mark.slow
@hypothesis.settings(max_examples=10)
@hypothesis.given(st.floats(0.01, 0.12), st.floats(0.5, 8), st.floats(0.05, 1), st.integers(10, 60))
def test_a_simulated_population_is_recovered(growth, z, pressure, surveyed):
    catches, level = WHALING[:20].tolist() + [0] * 40, (1 + z) ** (-1 / z)
    catches = pressure * np.array(catches)
    truth = population(20_000, catches, growth, z)
    found, _ = calculated(
        catches, abundance=truth[surveyed], year=1900 + surveyed, max_growth=growth, mnpl=level
    )
    np.testing.assert_allclose(found.trajectory["abundance"], truth, rtol=1e-7)
    assert (found.status == "below MNPL") == (truth[-1] < level * 20_000)


@pytest.mark.slow
def test_the_interval_is_that_of_the_survey_carried_back():
    _, values = calculated(draws=5000)
    for end, sign in (("lower", -1), ("upper", 1)):
        capacity = values.loc["carrying_capacity", end]
        survey = 9000 * np.exp(sign * 1.645 * np.sqrt(np.log(1.04)))
        assert population(capacity, WHALING, capacity=capacity)[-1] == pytest.approx(survey, 0.02)


@pytest.mark.slow
def test_a_population_at_its_mnpl_has_even_odds_and_ranges_widen_intervals():
    found, _ = calculated([400], abundance=600, year=1901, draws=4000)
    assert found.probability_below_mnpl == pytest.approx(0.5, abs=0.03)
    _, exact = calculated(cv=0.01)
    _, ranged = calculated(cv=0.01, max_growth_range=(0.02, 0.06), mnpl_range=(0.5, 0.8))
    assert ((ranged["upper"] - ranged["lower"]) > (exact["upper"] - exact["lower"]))[:2].all()


@pytest.mark.slow
def test_a_history_on_the_edge_of_extinction_is_flagged():
    found, _ = calculated(
        np.r_[WHALING[:30], np.zeros(300)], abundance=3000, year=2230, max_growth=0.2
    )
    assert not found.checks[0].passed
    assert any("fell to" in note.text for note in found.notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"year": 1970}, "run from 1900 to 1959"),
        ({"year": 1900}, "no catch before"),
        ({"year": 1905, "abundance": 500}, "cannot have supplied the catch of 1905"),
        ({"max_growth": 4}, "at most 0.5"),
        ({"max_growth": 0.2, "mnpl": 0.85}, "never settle"),
        ({"mnpl_range": (0.7, 0.8)}, "0.6 between"),
        ({"draws": 10**8}, "20,000"),
    ],
)
def test_bad_back_calculations(settings, message):
    with pytest.raises(InputError, match=message):
        calculated(**settings)


def test_an_exact_quadratic():
    time = np.arange(-4, 5)
    found = dynamic_response(yearly(count=1000 + 50 * time - 2 * time**2)).whole_series
    assert (found["trend"], found["acceleration"]) == pytest.approx((50, -4))
    assert dynamic_response(yearly(count=1000 + 50 * time)).status == "undetermined"


def test_the_status_turns_where_the_population_passes_its_mnpl():
    truth = population(1000, np.zeros(45), growth=0.1)
    found = dynamic_response(yearly(count=truth / 4), window=5)
    assert found.whole_series["status"] == "undetermined"
    windows = found.windows
    crossing = 1900 + np.argmax(truth > 12_000)
    assert set(windows["status"][windows["last_year"] <= crossing]) == {"below MNPL"}
    assert set(windows["status"][windows["first_year"] >= crossing]) == {"above MNPL"}


@pytest.mark.parametrize(
    ("start", "catches", "status"),
    [
        (9000, np.full(12, 900), "below MNPL"),
        (19_000, np.full(12, 900), "above MNPL"),
        (4000, np.linspace(0, 450, 12), "below MNPL"),
    ],
)
def test_catches_are_allowed_for(start, catches, status):
    counts = yearly(count=population(start, catches, growth=0.1) / 4)
    found = dynamic_response(counts, catch=yearly(catch=catches), animals_per_count=4)
    assert found.status == status
    # Without them, a decline gives no verdict, and a rising catch looks like crowding.
    assert dynamic_response(counts).status != status


def noisy_verdicts(production, start, cv, process_sd, trials, stated=False):
    rng, years = np.random.default_rng(3), np.arange(1900, 1920)
    paths = [np.full(trials, start)]
    for _ in years[1:]:
        paths.append((paths[-1] + production(paths[-1])) * rng.lognormal(0, process_sd, trials))
    counts = np.transpose(paths) * rng.lognormal(0, cv, (trials, len(years)))
    cvs = np.full(len(years), cv) if stated else None
    return [dynamic_response(Index("count", years, x, cvs), window=20).status for x in counts]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cv", "process_sd", "stated", "fewest"),
    [(0.1, 0, False, 0), (0.05, 0.03, False, 0), (0.02, 0.05, False, 0.05), (0.02, 0.05, True, 0)],
)
def test_false_verdicts_are_no_more_common_than_stated(cv, process_sd, stated, fewest):
    found = noisy_verdicts(lambda _: 300, 2000, cv, process_sd, 200, stated)
    assert fewest <= 1 - found.count("undetermined") / 200 <= 0.15


@pytest.mark.slow
@pytest.mark.parametrize("process_sd", [0, 0.03])
def test_precise_counts_have_power(process_sd):
    found = noisy_verdicts(
        lambda size: 0.12 * size * (1 - (size / 20_000) ** 2.39), 1000, 0.05, process_sd, 20
    )
    assert found.count("below MNPL") >= 18


def test_the_two_kinds_of_noise_are_recovered_from_a_long_series_with_gaps():
    rng = np.random.default_rng(4)
    truth = [5000.0]
    for shock in rng.lognormal(0, 0.02, 899):
        truth.append((truth[-1] + 20) * shock)
    kept = np.sort(rng.choice(900, 600, replace=False))
    counts = Index("count", 1100 + kept, np.array(truth)[kept] * rng.lognormal(0, 0.04, 600))
    found = dynamic_response(counts, window=600).whole_series
    assert (found["count_cv"], found["process_sd"]) == pytest.approx((0.04, 0.02), rel=0.25)


def test_runs_of_good_and_bad_years_are_warned_of():
    truth = population(1000, np.zeros(19), growth=0.12)
    for period, warned in ((8, True), (2, False)):
        counts = yearly(count=truth * (1 + 0.05 * np.cos(2 * np.pi * np.arange(20) / period)))
        notes = dynamic_response(counts, window=20).notes
        assert any("in runs" in note.text for note in notes) == warned


def test_slow_growth_and_imprecise_counts_are_warned_of():
    found = dynamic_response(yearly(count=population(2000, np.zeros(14)), cv=0.3))
    assert found.status == "undetermined"
    assert any("little power" in note.text for note in found.notes)


@pytest.mark.parametrize(
    ("size", "settings", "message"),
    [
        (4, {}, "4 counts"),
        (8, {"window": 9}, "from 5 to 8"),
        (8, {"catch": yearly(catch=[1] * 8)}, "animals_per_count"),
        (8, {"catch": yearly(catch=[1] * 5), "animals_per_count": 1}, "no catch for 1905, 1906"),
    ],
)
def test_bad_dynamic_responses(size, settings, message):
    with pytest.raises(InputError, match=message):
        dynamic_response(yearly(count=np.arange(1, size + 1)), **settings)


@pytest.mark.slow
def test_the_commands(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yearly(catch=WHALING).to_csv("catch.csv", index=False)
    truth = population(20_000, WHALING)
    yearly(count=truth).to_csv("counts.csv", index=False)
    lines = {
        "back-calculation": f"back-calculate catch.csv --abundance {truth[-1]} --year 1960 "
        "--cv 0.2 --max-growth 0.04 --max-growth-range 0.02 0.06 --draws 100",
        "dynamic-response": "dynamic-response counts.csv --catch catch.csv --animals-per-count 1 "
        "--window 15",
    }
    for name, line in lines.items():
        done = command(capsys, *line.split(), "--simulated", "--json", "--out", name)
        expected = "below MNPL" if truth[-1] < 12_000 else "above MNPL"
        assert json.loads(done.out)["status"] == expected
        assert b"SIMULATED" in (tmp_path / name / f"figures/{name}.svg").read_bytes()


@pytest.mark.slow
def test_the_sections_give_the_commands_answers(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)
    yearly(catch=WHALING).to_csv("catch.csv", index=False)
    yearly(count=population(1000, np.zeros(12), growth=0.1)).to_csv("counts.csv", index=False)
    (tmp_path / "study.toml").write_text(
        "seed = 4\n[dynamic_response]\nfile = 'counts.csv'\n[back_calculate]\nfile = 'catch.csv'\n"
        "abundance = 9000\nyear = 1960\ncv = 0.2\nmax_growth = 0.04\nmnpl_range = [0.5, 0.7]\n"
    )
    assert command(capsys, "run", "study.toml", "--out", "out").status == 0
    study = json.loads((tmp_path / "out/results.json").read_bytes())
    lines = {
        "back_calculation": "back-calculate catch.csv --abundance 9000 --year 1960 --cv 0.2 "
        "--max-growth 0.04 --mnpl-range 0.5 0.7 --seed 4",
        "dynamic_response": "dynamic-response counts.csv",
    }
    for name, line in lines.items():
        alone = json.loads(command(capsys, *line.split(), "--json").out)
        assert study[name] == {key: alone[key] for key in study[name]}
