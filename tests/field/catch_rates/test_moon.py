"""The moon against eclipses, and lunar effects against a simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from small_study import command

from refugia.core.errors import InputError
from refugia.field.catch_rates.lunar_effects import lunar_effects
from refugia.field.catch_rates.moon import moon_positions


def moon(dates, position=None, **settings):
    frame = pd.DataFrame({"date": dates})
    if position:
        frame = frame.assign(latitude=position[0], longitude=position[1])
    return moon_positions(frame, **settings).rows


def test_the_moon_stands_where_the_sun_was_eclipsed():
    # The greatest eclipse of 21 August 2017, with the sun 63.9 degrees high.
    for time, offset in (("18:25:30Z", None), ("13:25:30", -5), ("14:55:30-03:30", None)):
        row = moon([f"2017-08-21 {time}"], (36.967, -87.672), utc_offset=offset).iloc[0]
        assert row["elevation"] == pytest.approx(63.9, abs=0.1)
        assert (row["lunar_day"], row["illumination"]) == (1, "dark")
        assert row["lit_share"] < 0.001


def test_days_and_phases_between_two_eclipses():
    # The moon was eclipsed on 26 May 2021 and the sun on 10 June, at 10:42 UTC.
    rows = moon(pd.date_range("2021-05-23", "2021-06-13"))
    phases = [("first quarter", 1), ("full moon", 5), ("last quarter", 10), ("new moon", 5)]
    assert rows["phase"].tolist() == [x for x, days in phases for _ in range(days)] + [phases[0][0]]
    assert rows["lunar_day"].tolist()[-5:] == [30, 1, 2, 3, 4]
    assert rows["lit_share"][3] > 0.999
    assert rows["elevation"].isna().all()
    assert moon(["2021-06-10"], utc_offset=-12)["lunar_day"][0] == 2


@pytest.mark.parametrize(
    "text",
    ["30-May-21", "May 30, 2021", "30/05/2021", "5/30/2021 6:00 PM", "20210530", "30.5.2021"],
)
def test_dates_as_people_write_them(text):
    assert moon([text])["date"][0] == "2021-05-30"


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["03/04/2021"], "day first"),
        (["13/04/2021", "04/13/2021"], "another order"),
        (["2021-02-30"], "not a date"),
        (["21-05-30"], "not a date"),
        (["2021-02-03 25:00"], "not a date"),
        (["2021-02-03 18:00"], "no time zone"),
    ],
)
def test_doubtful_dates_are_refused(dates, message):
    with pytest.raises(InputError, match=message):
        moon(dates, (-21, 55))


def test_a_column_of_times_serves_only_dates_without_their_own():
    place = {"latitude": 36.967, "longitude": -87.672}
    for date, time in (("2017-08-21", "18:25:30"), ("2017-08-21 18:25:30", "06:00")):
        frame = pd.DataFrame([{"date": date, "time": time, **place}])
        found = moon_positions(frame, utc_offset=0).rows
        assert found["elevation"][0] == pytest.approx(63.9, abs=0.1)


def simulated_sets(rng, days=360):
    dates = pd.date_range("2000-01-06", periods=days).repeat(3)  # from a new moon
    age = np.repeat(np.arange(days), 3) % 29.530589
    hooks = rng.integers(500, 1500, len(dates))
    albacore = rng.poisson(hooks / 1000 * (10 - 5 * np.cos(2 * np.pi * age / 29.53)))
    return pd.DataFrame(
        {
            "date": dates,
            "hooks": hooks,
            "albacore": albacore,
            "shark": rng.poisson(hooks / 500),
        }
    )


@pytest.mark.slow
def test_a_simulated_peak_at_full_moon_is_found(tmp_path, capsys):
    file = tmp_path / "simulated.csv"
    simulated_sets(np.random.default_rng(1)).to_csv(file, index=False)
    flags = ["--effort", "hooks", "--per", 1000, "--permutations", 99, "--simulated", "--json"]
    found = json.loads(command(capsys, "lunar-effects", file, *flags, "--out", tmp_path / "o").out)
    curve = [day["estimate"] for day in found["by_day"]["albacore"].values()]
    assert curve == pytest.approx(10 - 5 * np.cos(2 * np.pi * np.arange(30) / 29.53), abs=0.7)
    assert found["between"]["phase"]["p_value_by_cycle"] == 0.01
    assert found["between"]["lunar_day"]["columns"]["albacore"]["share"] > 0.95
    assert "SIMULATED" in (tmp_path / "o/figures/lunar-day.svg").read_text("utf-8")


@pytest.mark.slow
def test_runs_of_good_days_fool_only_the_shuffle_of_sets():
    rng, shuffled, by_cycle = np.random.default_rng(2), [], []
    for _ in range(20):
        runs = np.convolve(rng.random(124), np.ones(5), "valid").repeat(3)
        sets = pd.DataFrame(
            {"date": pd.date_range("2000-01-06", periods=120).repeat(3), "cod": runs}
        )
        found = lunar_effects(sets, permutations=99, rng=rng)
        shuffled.append(found.between["phase"].p_value)
        by_cycle.append(found.p_values_by_cycle["phase"])
    assert np.mean(np.array(shuffled) <= 0.05) > 0.5
    assert np.mean(np.array(by_cycle) <= 0.05) <= 0.15


def test_no_curve_crosses_days_without_sets():
    sets = simulated_sets(np.random.default_rng(3), 90)
    sets = sets[moon(sets["date"])["phase"] != "full moon"]
    found = lunar_effects(sets, permutations=99)
    assert found.by_day.query("lunar_day == 16")["estimate"].isna().all()
    assert found.by_day.query("lunar_day == 5")["estimate"].notna().all()
    assert any("not divided" in note.text for note in found.notes if note.warning)


def test_a_row_for_each_species_is_not_pooled():
    sets = pd.DataFrame({"date": "2000-01-06", "species": ["cod", "ling", "cod"], "catch": 1})
    with pytest.raises(InputError, match="one column for each species"):
        lunar_effects(sets)


def test_the_real_longline_sets(shared_data):
    file = shared_data / "catch-rates" / "iphc_longline_sets_2021.csv"
    names = {"species": ["O32 Pacific halibut count"], "effort": "Effective skates hauled"}
    found = lunar_effects(file, permutations=99, **names)
    raw = pd.read_csv(file, thousands=",")
    rate = raw[names["species"][0]] / raw[names["effort"]]
    means = rate.groupby(found.sets["lunar_day"]).transform("mean")
    assert found.between["lunar_day"].ratio == pytest.approx(means.var() / rate.var())
    assert found.sets["date"][0] == "2021-05-30"
