import gzip

import openpyxl
import pandas as pd
import pytest

from refugia.core.errors import InputError
from refugia.io import decoding, delimited
from refugia.io.reader import ReadOptions, read_table
from refugia.io.series.read import read_catch

CLEAN = "year,catch,port\n1990,12.5,Höfn\n1991,0,Sète\n1992,1348,Adak\n"
BODY = CLEAN.partition("\n")[2]


def saved(folder, content):
    path = folder / "catch.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_clean(source, **options):
    catch = read_catch(source, options=ReadOptions(**options))
    assert catch.years.tolist() == [1990, 1991, 1992]
    assert catch.values.tolist() == [12.5, 0, 1348]


@pytest.mark.slow
@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(codec)
            for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", "   ")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.rstrip(),
        gzip.compress(CLEAN.encode(), mtime=0),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Catch of rockfish, Gulf, all gears\n\n" + CLEAN,
        "Exported,2024,,\n" + CLEAN,
        "\n\n" + CLEAN.replace("\n1991", "\n\n,,\n  \n1991") + "\n\n",
        CLEAN + "\n* preliminary\nSource: landings office, 2024, table 2, page 4\n",
        CLEAN + "Total,1360.5,\n",
        CLEAN.replace("\n1991", "\nyear,catch,port\n1991"),
        CLEAN.replace("\n1991", "\n# fishery closed\n1991"),
        " YEAR ,Catch (t),Port\n" + BODY,
        "Year,catch_kg,port\n" + BODY,
        "year,catch,port\n,(t),\n" + BODY,
        CLEAN.replace("1992", "1992*"),
        CLEAN.replace("1348", '"1,348"'),
        CLEAN.replace("1348", "1 348"),
        CLEAN.replace(",", ";").replace("12.5", "12,5").replace("1348", "1.348"),
    ],
)
def test_a_file_saved_another_way_reads_as_the_clean_one(tmp_path, content):
    path = saved(tmp_path, content)
    assert_clean(path)
    table = read_table(path, expected=["year", "catch"])
    assert table.text(table.require("port")).tolist() == ["Höfn", "Sète", "Adak"]


@pytest.mark.slow
def test_workbooks_parquet_and_frames_read_as_the_clean_file(tmp_path):
    frame = pd.read_csv(saved(tmp_path, CLEAN))
    frame.to_parquet(tmp_path / "catch.parquet")
    book = openpyxl.Workbook()
    for row in (
        ["Catches"],
        [],
        ["Year", "Catch (t)"],
        [1990, 12.5],
        [1991, 0],
        ["1992*", "1 348"],
    ):
        book.active.append(row)
    book.active.append(["* preliminary"])
    book.save(tmp_path / "catch.xlsx")
    for source in (frame, frame.set_index("year"), frame.astype("category"), frame.astype(object)):
        assert_clean(source)
    assert_clean(tmp_path / "catch.parquet")
    assert_clean(tmp_path / "catch.xlsx")
    book.create_sheet("Survey").append(["year", "biomass"])
    book.save(tmp_path / "catch.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_catch(tmp_path / "catch.xlsx")
    assert_clean(tmp_path / "catch.xlsx", sheet="sheet")
    assert_clean(tmp_path / "catch.xlsx", sheet=1)


def test_whatever_is_skipped_is_noted(tmp_path):
    notes = read_catch(saved(tmp_path, f"Rockfish\n{CLEAN}\nTotal,1360.5,\n")).notes
    text = " ".join(note.text for note in notes)
    assert all(part in text for part in ("Rockfish", "1 empty row", 'row 7 "Total', '"port"'))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nyear,catch\n1990,1\n\n1991,x\n", 'catch.csv, row 6, column "catch": "x"'),
        ("year,catch\n1990,5\n1991,1,348\n1992,7\n", "row 3.*3 cells, but the header has 2"),
        ("year,catch\n1990,5,5\n1991,1,3\n", "row 2.*3 cells"),
        ("year,catch,\n1990,5,\n1991,1,348,\n1992,7,\n", "row 3.*4 cells"),
        ('year,catch,port\n1990,5,"Adak\n1991,6,Atka\n1992,7,Attu\n', "row 2.*quot"),
        ("year,catch,catch\n1990,1,2\n", "2 columns could be"),
        ("year,Catch (t),Catch (kg)\n1990,1,2\n", "2 columns could be"),
        ("year,cacth\n1990,1\n", 'no catch column.*Did you mean "cacth"'),
        ("year,catch\n1990,5\n1991,6\nl992,7\n", "row 4.*is not a year"),
        ("1990,1\n1991,2\n", "not headings"),
        (CLEAN.encode() + b"1993,1,H\xf6fn\n", "row 5: a letter is not UTF-8"),
        ("", "is empty"),
        ("year,catch\n", "no rows of data"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "damaged"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"PAR1\0broken", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0\0", "Save it as xlsx"),
        (b"GIF89a\0\0\0\0", "not a text table"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_catch(saved(tmp_path, content))


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    saved(tmp_path, CLEAN)
    with pytest.raises(InputError, match=r'Did you mean "catch\.csv"'):
        read_table(tmp_path / "cacth.csv")


def test_an_encoding_can_be_named(tmp_path):
    path = saved(tmp_path, "year,port\n1990,釧路\n".encode("shift_jis"))
    assert read_table(path, options=ReadOptions(encoding="shift_jis")).text("port")[0] == "釧路"


@pytest.mark.parametrize("options", [{"decimal": ";"}, {"encoding": "hex"}, {"separator": "::"}])
def test_options_are_validated(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ReadOptions(**options)


def test_limits_hold_after_decompression(tmp_path, monkeypatch):
    path = saved(tmp_path, gzip.compress(b"year,catch\n" + b"1990,1\n" * 1000))
    monkeypatch.setattr(delimited, "MAX_ROWS", 999)
    with pytest.raises(InputError, match="more than 999 rows"):
        read_table(path)
    monkeypatch.setattr(decoding, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="more than 5,000 bytes once decompressed"):
        read_table(path)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_failed_formula_is_a_record_and_no_comment(tmp_path, place):
    rows = ["31,male", "40,female"]
    rows.insert(place, "#DIV/0!,male")
    table = read_table(saved(tmp_path, "\n".join(["length,sex", *rows]).encode()))
    with pytest.raises(InputError, match=f"row {place + 2}.*#DIV/0!"):
        table.numbers("length")
