import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refugia.core.errors import InputError
from refugia.io.coordinates import parse_angle
from refugia.io.numbers import parse_numbers
from refugia.io.reader import ReadOptions, read_table


def column(folder, cells, separator=",", other="7", **options):
    path = folder / "table.csv"
    rows = [f"other{separator}value", *(f'"{other}"{separator}"{cell}"' for cell in cells)]
    path.write_text("\n".join(rows), encoding="utf-8")
    return read_table(path, options=ReadOptions(**options))


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1,348", "352"], ",", [1348, 352]),
        (["1 348", "1\u202f348.5", "1'348"], ",", [1348, 1348.5, 1348]),
        (["0,25", "1,348"], ";", [0.25, 1.348]),
        (["0,25", "1.348"], ";", [0.25, 1348]),
        (["0.25", "1,348"], ";", [0.25, 1348]),
        (["1,234,567", "1,348"], "\t", [1234567, 1348]),
        ([".1937", "1.348", "1e3", "−2"], ",", [0.1937, 1.348, 1000, -2]),
        (["NA", "", "-9999", "n/a", "3"], ",", [np.nan] * 4 + [3]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, cells, separator, values):
    read = column(tmp_path, cells, separator).numbers("value", missing=True)
    np.testing.assert_array_equal(read, values)


@pytest.mark.parametrize(("cell", "separator"), [("1,348", ";"), ("1,348", "\t"), ("1.348", ";")])
def test_an_ambiguous_column_names_both_readings_and_the_setting(tmp_path, cell, separator):
    with pytest.raises(InputError, match=r"row 3.*could be") as error:
        column(tmp_path, ["12", cell], separator).numbers("value")
    assert all(
        p in str(error.value) for p in ("1348 (", "1.348 (", 'decimal = ","', 'decimal = "."')
    )
    for mark in ".,":
        read = column(tmp_path, [cell], separator, decimal=mark).numbers("value")
        assert read[0] == (1.348 if mark in cell else 1348)


def test_another_column_settles_the_decimal_mark(tmp_path):
    assert column(tmp_path, ["1,348"], ";", other="0,25").numbers("value")[0] == 1.348
    assert column(tmp_path, ["1,348"], ";", other="0.25").numbers("value")[0] == 1348


@pytest.mark.parametrize("cell", ["inf", "1e999", "0x10", "1,2,3", "12 34", "<5", "5%", "0,5", ""])
def test_what_is_not_a_number_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match='row 3, column "value"'):
        column(tmp_path, ["1.5", cell, "2"]).numbers("value")


@pytest.mark.slow
@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " .", " ,", "'.", "\u00a0,"]),
)
def test_any_grouping_gives_the_number_back(hundredths, marks):
    written = [f"{n / 100:,.2f}".translate(str.maketrans(",.", marks)) for n in hundredths]
    table = read_table(pd.DataFrame({"value": written}))
    assert table.numbers("value", codes=()).tolist() == [n / 100 for n in hundredths]


@pytest.mark.slow
@given(st.text("0123456789.,-+e ", max_size=7))
def test_whatever_is_read_agrees_with_python(text):
    value = parse_numbers(pd.Series([text], dtype="str"), ".")[0]
    assert np.isnan(value) or value == float(text.replace(",", "").replace(" ", ""))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("57°30.5'N", 57.508),
        ("46-13.4N", 46.223),
        ("-0 30.0", -0.5),
        ("W 152° 15′ 36″", -152.26),
        ("12,5 s", -12.5),
    ],
)
def test_angles_as_people_write_them(text, degrees):
    assert parse_angle(text)[0] == pytest.approx(degrees, abs=5e-4)


@pytest.mark.parametrize("text", ["57 60", "57.5 30", "-57N", "N57S", "57 30 61", "north", ""])
def test_impossible_angles_are_refused(text):
    with pytest.raises(ValueError, match=r"has|is not"):
        parse_angle(text)


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 599),
    st.booleans(),
    st.sampled_from(
        ["{d}°{m}'{s}\"{h}", "{h} {d} {m} {s}", "{sign}{d}:{m:02}:{s}", "{d}-{m}-{s}{h}"]
    ),
)
def test_any_notation_gives_the_angle_back(degrees, minutes, tenths, west, form):
    text = form.format(d=degrees, m=minutes, s=tenths / 10, h="EW"[west], sign="-" * west)
    expected = (degrees * 36000 + minutes * 600 + tenths) / 36000 * (-1 if west else 1)
    assert parse_angle(text)[0] == pytest.approx(expected, abs=1e-12)
