"""Formulas that were never calculated, and small files that expand without limit."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from refugia.core.errors import InputError
from refugia.io import parquet as parquet_reader
from refugia.io.reader import read_table

CASES = Path(__file__).parents[1] / "cases"


def workbook(folder, rows, *changes):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(folder / "plain.xlsx")
    with (
        zipfile.ZipFile(folder / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as changed,
    ):
        for member in plain.namelist():
            data = plain.read(member).decode().replace("<v />", "<v></v>")
            for old, new in changes:
                data = data.replace(old, new)
            changed.writestr(member, data)
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        changed.writestr("texts.xml", f'<sst xmlns="{space}"><si><t>{"x" * 10**6}</t></si></sst>')
    return folder / "a.xlsx"


CALCULATED = ('fullCalcOnLoad="1"', "")
ROWS = [["year", "catch"], [2001, "=1+1"], [2002, "=1-1"], [2003, 5]]
VALUES = (("1+1</f><v>", "1+1</f><v>2"), ("1-1</f><v>", "1-1</f><v>0"))


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("survey", r"3 formulas \(D7, D8.*no stored value"),
        ("catch", "7 formulas.*never calculated"),
    ],
)
def test_formulas_that_were_never_calculated_are_refused(file, message):
    with pytest.raises(InputError, match=message):
        read_table(CASES / "xlsx-formula" / f"{file}.xlsx")


def test_calculated_formulas_give_their_values_and_a_true_zero_no_warning(tmp_path):
    table = read_table(workbook(tmp_path, ROWS, CALCULATED, *VALUES))
    assert table.numbers("catch").tolist() == [2, 0, 5]
    assert not table.notes


@pytest.mark.parametrize("changes", [VALUES, (CALCULATED, ("<v></v>", "<v>0</v>"))])
def test_doubtful_zeros_are_warned_of(tmp_path, changes):
    (note,) = read_table(workbook(tmp_path, ROWS, *changes)).notes
    assert note.warning
    assert "B3" in note.text


def test_only_formulas_in_the_records_matter(tmp_path):
    rows = [["=TODAY()"], ["year", "catch"], [2001, 3], [2002, 4], ["Total", "=SUM(B3:B4)"]]
    assert read_table(workbook(tmp_path, rows)).numbers("catch").tolist() == [3, 4]
    with pytest.raises(InputError, match="A5"):
        read_table(workbook(tmp_path, [*rows[:-1], ["=A4+1", "=B4"]]))


@pytest.mark.slow
def test_a_workbook_cannot_expand_past_the_limit(tmp_path):
    rows = [["year", "remark"], [2001, "word"]]
    one_text = '<row><c t="s"><v>0</v></c></row>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    shared = ("</Types>", f'<Override PartName="/texts.xml" ContentType="{kind}"/></Types>')
    for changes, message in (
        ([("</row></sheetData>", "<c/>" * 3_000_000 + "</row></sheetData>")], "XML tags"),
        (
            [("</sheetData>", '<row r="9000"><c r="FAA9000"><v>1</v></c></row></sheetData>')],
            "cells",
        ),
        ([("<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet')], "damaged"),
        (
            [shared, ("</sheetData>", one_text * 600 + "</sheetData>")],
            "bytes",
        ),
    ):
        with pytest.raises(InputError, match=message):
            read_table(workbook(tmp_path, rows, *changes))


def test_repeated_text_in_parquet_counts_each_time():
    with pytest.raises(InputError, match="500,000,000 bytes"):
        read_table(CASES / "parquet-expands" / "hauls.parquet")


@pytest.mark.parametrize(
    ("column", "options"),
    [
        (pa.array(["x" * 1000] * 2000).dictionary_encode(), {}),
        (pa.array([None, "a"] + ["x" * 1000] * 2000), {}),
        (pa.array(["a"] * 700 + ["x" * 1000] * 2000), {"row_group_size": 600}),
        (pa.array(["x" * 1000] * 2000, pa.large_string()), {}),
        (pa.array([b"x" * 1000] * 2000, pa.binary(1000)), {}),
        (
            pa.array(["x" * 1000] * 2000),
            {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"},
        ),
        (pa.array(np.zeros(1_000_000)), {"store_schema": False}),
    ],
)
def test_no_encoding_of_parquet_expands_past_the_limit(tmp_path, monkeypatch, column, options):
    parquet.write_table(pa.table({"a": column}), tmp_path / "a.parquet", **options)
    monkeypatch.setattr(parquet_reader, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="bytes once decompressed"):
        read_table(tmp_path / "a.parquet")


def test_parquet_keeps_its_text_and_leaves_out_lists(tmp_path):
    columns = {"lengths": [[1], [2, 3]], "port": ["Adak", None], "gear": pd.Categorical(["a", "b"])}
    pd.DataFrame(columns, index=pd.Index([2001, 2003], name="year")).to_parquet(tmp_path / "a")
    table = read_table(tmp_path / "a")
    assert table.cells.fillna("").to_numpy().tolist() == [[2001, "Adak", "a"], [2003, "", "b"]]
    assert "lengths" in table.notes[0].text
