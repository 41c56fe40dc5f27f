"""Fleets' catches, decimal years and a table of standard errors. The values are made up."""

import numpy as np
import pandas as pd
import pytest
from small_study import command

from refugia import InputError
from refugia.io.series.read import read_catch, read_index, read_indices
from refugia.io.series.standard_errors import with_standard_errors
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.production.fit import prepare_production
from refugia.stocks.random_walk.fit import prepare_random_walk
from refugia.stocks.state_space.fit import prepare_state_space_production

YEARS = np.arange(2000, 2012)
A, B, C = np.random.default_rng(1).lognormal([[6], [5], [4]], 0.4, (3, 12)).round(1)
SE = np.linspace(0.15, 0.3, 12).round(3)


def table(columns, years=YEARS):
    return pd.DataFrame({"Yr": years, **columns})


def warnings(found):
    return " ".join(note.text for note in found.notes if note.warning)


@pytest.mark.slow
@pytest.mark.parametrize(
    "columns",
    [
        {"trawl": A, "longline": B},
        {"JPN": A, "ESP": B},
        {"trawl": A, "recreational": B},
        {"trawl": A, "discards": B},
        {"trawl (t)": A, "pot (kg)": 1000 * B},
        {"trawl": A, "pot": B, "All gears": A + B},
        {"north": A, "south": B, "Atlantic": A + B},
        {"trawl": A, "pot": B, "trawl_cv": SE, "effort": C, "trawl_hours": C + 1, "TAC": 9 * C},
        {"X": YEARS - 1999, "trawl": A, "pot": B, "SSB": 9 * A, "F": SE, "cpue": C},
    ],
)
def test_fleets_are_added_and_nothing_else(columns):
    found = read_catch(table(columns))
    assert found.values == pytest.approx(A + B)
    assert any("the sum of" in x.text or "already counts" in x.text for x in found.notes)


def test_only_doubtful_fleets_warn():
    late, gap = np.where(YEARS < 2003, np.nan, C), np.where(YEARS == 2005, np.nan, A)
    found = read_catch(table({"trawl": late, "pot": B}))
    assert found.values == pytest.approx(np.nan_to_num(late) + B)
    assert not warnings(found)
    assert "2000" in warnings(read_catch(table({"trawl": 100 * late, "pot": B})))
    assert "2005" in warnings(read_catch(table({"trawl": gap, "pot": B})))
    assert "each taken as a fleet" in warnings(read_catch(table({"JPN": A, "ESP": B})))
    with pytest.raises(InputError, match="2005 is missing"):
        read_catch(table({"trawl": gap, "pot": 2 * gap + 1}))


def test_one_column_is_not_both_a_fleet_and_an_index():
    both = table({"JPN": A, "ESP": B})
    with pytest.raises(InputError, match="both a fleet's catch and an index"):
        prepare_state_space_production(both, both)


def test_decimal_years_set_the_timing_or_are_warned_of():
    catch, index = table({"catch": A}), table({"cpue": B, "cv": SE}, YEARS + 0.75)
    assert read_index(index).years.tolist() == YEARS.tolist()
    problem = prepare_state_space_production(catch, index)
    stated = prepare_state_space_production(catch, index.assign(Yr=YEARS), index_timing=0.75)
    assert problem.assumptions == stated.assumptions
    assert "decimal" not in warnings(problem)
    assert "as index_timing says" in warnings(
        prepare_state_space_production(catch, index, index_timing=0)
    )
    assert "nearest time" in warnings(prepare_production(catch, index))
    for prepare in (prepare_gompertz_kalman, prepare_random_walk):
        assert "2000.75 as 2000" in warnings(prepare(catch, index))


def test_surveys_at_two_times_of_year_share_a_file(tmp_path):
    path = tmp_path / "index.csv"
    rows = "".join(
        f"{y},25;{a};\n{y},75;;{a + 1}\n" for y, a in zip(YEARS, range(5, 90, 7), strict=False)
    )
    path.write_text("time;spring survey;autumn survey\n" + rows, encoding="utf-8")
    found = read_indices(path)
    assert {name: set(x.times) for name, x in found.items()} == {
        "spring survey": {0.25},
        "autumn survey": {0.75},
    }


def test_a_season_is_no_decimal_year():
    with pytest.raises(InputError, match="is not a year"):
        read_catch(table({"catch": A[:3]}, ["2003.04", "2004.05", "2005.06"]))


@pytest.mark.parametrize("headings", [("JPN", "ESP"), ("se.JPN", "ESP_se"), ("jpn", "esp")])
def test_standard_errors_are_matched_by_year_and_column(headings):
    index = table({"ESP": np.where(YEARS < 2002, np.nan, A), "JPN": B})
    errors = table(dict(zip(headings, (SE, 2 * SE), strict=True)))[::-1]
    found = with_standard_errors(errors, index=index)
    assert np.sqrt(np.log1p(found["JPN"].cv ** 2)) == pytest.approx(SE)
    assert np.sqrt(np.log1p(found["ESP"].cv ** 2)) == pytest.approx(2 * SE[2:])
    assert not warnings(found["ESP"])


def test_a_lone_index_may_have_any_name():
    (found,) = with_standard_errors(table({"JPN": SE}), index=table({"JPN": B})).values()
    assert found.values == pytest.approx(B)
    assert not warnings(found)
    assert "as the index" in warnings(read_indices(table({"JPN": B}))["JPN"])


def test_a_study_reads_three_tables(tmp_path, capsys):
    files = {"catch": {"trawl": A, "pot": C}, "index": {"JPN": B}, "index_se": {"JPN": SE}}
    text = '[stocks.fish]\nmodel = "state-space-production"\n'
    for key, columns in files.items():
        table(columns).to_csv(tmp_path / f"{key}.csv", index=False, sep=";", decimal=",")
        text += f'{key} = "{key}.csv"\n'
    (tmp_path / "study.toml").write_text(text + 'decimal = ","\n', encoding="utf-8")
    checked = command(capsys, "check", tmp_path / "study.toml")
    assert checked.status == 0
    assert "standard error of the logarithm" in " ".join((checked.out + checked.err).split())


def test_unnamed_standard_errors_go_in_order_with_a_warning():
    errors = table({"se.1": SE, "se.2": 2 * SE})
    found = with_standard_errors(errors, index=table({"ESP": A, "JPN": B}))
    assert np.sqrt(np.log1p(found["JPN"].cv ** 2)) == pytest.approx(2 * SE)
    assert "taken in order" in warnings(found["ESP"])


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        (table({"ESP": SE, "USA": SE}), 'no column for the index "JPN"'),
        (table({"ESP": SE, "JPN": 0.2 * B}), "too large"),
        (table({"ESP": SE, "JPN": 0 * SE}), "not above 0"),
        (table({"ESP": SE, "JPN": SE}, YEARS - 50), "no value in the years"),
    ],
)
def test_faulty_standard_errors_are_named(errors, message):
    with pytest.raises(InputError, match=message):
        prepare_production(table({"catch": C}), table({"ESP": A, "JPN": B}), index_se=errors)
