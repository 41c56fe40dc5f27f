"""Hauls' months, gears and further columns, and which records are a fleet's."""

import numpy as np
import pandas as pd
import pytest

from refugia import InputError, load_study, read_hauls

HAULS = pd.DataFrame(
    {"lon": [1.1, 1.2, 1.3], "lat": 50.5, "cod": [5.0, 0.0, 2.5], "ling": [1.5, 2.0, 0.0]}
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Month", [3, 12, None]),
        ("month", ["Mar", "december", "NA"]),
        ("date", ["2020-03-04 10:00", "2021-12-01", None]),
        ("date", ["04/03/2020", "25/12/2021 10:30", None]),
        ("date", ["03/04/2020", "12/25/2021", None]),
        ("date", [20200304, 20211201, None]),
        ("haul date", pd.to_datetime(["2020-03-04", "2021-12-01", None])),
    ],
)
def test_months_are_read_from_months_or_dates(heading, cells):
    hauls = read_hauls(HAULS.assign(**{heading: cells}))
    np.testing.assert_array_equal(hauls.frame["month"], [3, 12, np.nan])
    assert hauls.species == ["cod", "ling"]


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("date", ["04/03/2020", "01/12/2021", "02/02/2021"], "day first or the month"),
        ("month", [3, 13, 1], '"13" is not a month'),
    ],
)
def test_an_unclear_month_is_not_guessed(heading, cells, message):
    table = HAULS.assign(**{heading: cells})
    assert "month" not in (hauls := read_hauls(table)).frame
    assert not any(note.warning for note in hauls.notes)
    with pytest.raises(InputError, match=message):
        read_hauls(table, columns={"month": heading})


def test_a_long_tables_revenue_adds_up_and_its_effort_does_not():
    rows = {"haul": [1, 1, 2, 3], "lon": [1.1, 1.1, 1.2, 1.3], "lat": 50.5, "port": list("aabc")}
    rows |= {"species": ["cod", "ling", "cod", "cod"], "catch": [1, 2, 3, 4]}
    table = pd.DataFrame(rows | {"hours": [2, 2, 3, 1], "value": [10, 5, 7, 1]})
    hauls = read_hauls(table, labels=["port"], amounts=["hours", "value"], where={"haul": [1, 3]})
    assert list(hauls.amounts("hours")) == [2, 1]
    assert list(hauls.amounts("value")) == [15, 1]
    assert list(hauls.labels("port")) == ["a", "c"]
    with pytest.raises(InputError, match="whole hauls"):
        read_hauls(table, labels=["species"])


def fleet(folder, keys, table):
    table.to_csv(folder / "hauls.csv", index=False)
    text = f'[hauls]\nfile = "hauls.csv"\n[fleets.a]\ntarget = "COD"\n{keys}'
    (folder / "study.toml").write_text(text)
    return load_study(folder / "study.toml").fleets["a"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "effort"),
    [
        ("", [4, 6]),
        ('effort = "hauls"', [1, 1]),
        ("stands_in = true", [1, 1]),
        ('effort = "sets"', [7, 9]),
        ("years = [2021, 2021]", [6]),
        ('where = { metier = "x" }', [4, 5]),
        ('file = "hauls.csv"', [4, 5, 6]),
        ('file = "hauls.csv"\nwhere = { metier = "y" }\neffort = "sets"', [9]),
    ],
)
def test_a_fleets_records_and_effort(tmp_path, keys, effort):
    more = {"year": [2020, 2021, 2021], "metier": list("xxy"), "sets": [7, 8, 9]}
    found = fleet(tmp_path, keys, HAULS.assign(effort=[4, 5, 6], **more))
    assert (list(found.effort), found.target) == (effort, "cod")
    assert ("sets" in found.hauls.species) != ("sets" in keys)


def test_a_survey_is_known_by_its_strata_and_several_gears_are_warned_of(tmp_path):
    assert not fleet(tmp_path, "", HAULS).stands_in
    assert fleet(tmp_path, "", HAULS.assign(stratum=1)).stands_in
    mixed = fleet(tmp_path, 'gear = "pot"', HAULS.assign(gear=["pot", "pot", "trawl"]))
    assert 'where = { gear = "pot" }' in mixed.notes[0].text


def test_a_logbooks_key_without_a_logbook_is_refused(tmp_path):
    with pytest.raises(InputError, match='"confidential" is a key of a logbook'):
        fleet(tmp_path, "confidential = true", HAULS)
