"""Invented DATRAS records, with totals worked out by hand."""

import gzip

import pandas as pd
import pytest

from refugia import InputError, read_hauls
from refugia.hauls.layouts import exchange

HH = """\
RecordType,Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,HaulDur,ShootLat,ShootLong,\
HaulLat,HaulLong,Depth,HaulVal,DataType
HH,XX,1,AA,S1,GOV,-9,1,2020,30,55.11,3.11,55.13,3.13,40,V,R
HH,XX,3,AA,S1,GOV,-9,1,2020,20,56.11,2.11,-9,-9,-9,V,C
HH,XX,3,AA,S1,GOV,07,2,2020,30,56.51,-8.98,56.53,-9,60,V,P
HH,XX,3,AA,S1,GOV,8,3,2020,5,57.11,1.11,57.13,1.13,70,I,R
HH,XX,3,AA,S1,GOV,9,4,2020,30,57.61,1.61,57.63,1.63,80,V,S
"""
HL = """\
RecordType,Survey,Quarter,Country,Ship,Gear,StNo,HaulNo,Year,SpecVal,Sex,TotalNo,CatIdentifier,\
SubFactor,CatCatchWgt,LngtClass,HLNoAtLngt,ValidAphiaID
HL,XX,1,AA,S1,GOV,-9,1,2020,1,M,6,1,2,1000,30,1,1
HL,XX,1,AA,S1,GOV,-9,1,2020,1,M,6,1,2,1000,31,2,1
HL,XX,1,AA,S1,GOV,-9,1,2020,1,F,6,1,2,1000,31,3,1
HL,XX,1,AA,S1,GOV,-9,1,2020,1,-9,1,2,1,1000,60,1,1
HL,XX,3,AA,S1,GOV,-9,1,2020,1,M,3,1,1,900,30,3,1
HL,XX,3,AA,S1,GOV,-9,1,2020,1,F,6,1,1,1500,30,6,1
HL,XX,3,AA,S1,GOV,7,2,2020,1,-9,10,11,5,700,30,2,1
HL,XX,3,AA,S1,GOV,7,2,2020,1,-9,1,12,1,700,50,1,1
HL,XX,3,AA,S1,GOV,8,3,2020,1,-9,1,1,1,5000,70,1,1
HL,XX,3,AA,S1,GOV,9,4,2020,4,-9,2,1,1,-9,-9,-9,2
"""
CA = "RecordType,Survey,IndWgt\nCA,XX,300\n"
NEW = {
    "RecordType": "RecordHeader",
    "Ship": "Platform",
    "StNo": "StationName",
    "HaulNo": "HaulNumber",
    "HaulDur": "HaulDuration",
    "Lat,": "Latitude,",
    "Long,": "Longitude,",
    "Depth": "BottomDepth",
    "HaulVal": "HaulValidity",
    "CatIdentifier": "SpeciesCategory",
    "CatCatchWgt": "SpeciesCategoryWeight",
}
GRAMS = [2000, 800, 700, 0]


def read(folder, text=HH + HL + CA, species="1", **settings):
    (folder / "exchange.csv").write_text(text)
    return read_hauls(folder / "exchange.csv", species={"cod": [species]}, **settings)


def warnings(hauls):
    return " ".join(note.text for note in hauls.notes if note.warning)


def test_each_weighing_counts_once_and_is_per_haul(tmp_path):
    hauls = read(tmp_path)
    assert hauls.catches.cod.tolist() == pytest.approx(GRAMS)
    assert hauls.frame.longitude.tolist() == [3.13, 2.11, -9, 1.63]
    assert hauls.frame.depth.isna().tolist() == [False, True, False, False]
    assert hauls.catch_units == {"cod": "g"}
    assert not warnings(hauls)


@pytest.mark.slow
@pytest.mark.parametrize("column", ["TotalNo", "HLNoAtLngt"])
def test_numbers_are_raised(tmp_path, column):
    hauls = read(tmp_path, columns={"catch": column})
    assert hauls.catches.cod.tolist() == pytest.approx([13, 3, 11, 0])


@pytest.mark.slow
def test_every_form_of_the_records_gives_the_same(tmp_path):
    text = HH + HL + CA
    for old, new in NEW.items():
        text = text.replace(old, new)
    for name, part in (("hh.csv", HH), ("hl.csv", HL)):
        (tmp_path / name).write_text(part)
    (tmp_path / "x.gz").write_bytes(gzip.compress((HL + HH).replace(",", ";").encode("utf-16")))
    pd.Series((HH + HL).splitlines()).str.split(",", expand=True).to_excel(
        tmp_path / "x.xlsx", header=False, index=False
    )
    cod = {"cod": ["1"]}
    for hauls in (
        read(tmp_path, text),
        read_hauls(tmp_path / "hh.csv", catch_file=tmp_path / "hl.csv", species=cod),
        read_hauls(pd.read_csv(tmp_path / "hh.csv"), catch_file=tmp_path / "hl.csv", species=cod),
        read_hauls(tmp_path / "x.gz", species=cod),
        read_hauls(tmp_path / "x.xlsx", species=cod),
    ):
        assert hauls.catches.cod.tolist() == pytest.approx(GRAMS)


@pytest.mark.slow
def test_where_chooses_quarters_and_validity(tmp_path):
    assert read(tmp_path, where={"Quarter": 1}).catches.cod.tolist() == [2000]
    assert read(tmp_path, where={"HaulVal": ["V", "I"]}).catches.cod.sum() == pytest.approx(8500)


def test_a_species_that_was_not_weighed_is_named(tmp_path):
    assert "row 17). Those count as 0" in warnings(read(tmp_path, species="2"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HH + CA, "no HL records"),
        (HL, "no HH records"),
        (HH + HH.splitlines()[1] + "\n" + HL, "is repeated"),
        (HH.replace("2020,20,", "2020,-9,") + HL, "row 3.*per hour"),
        (HH + HL.replace(",900,", ",heavy,"), "row 12.*not a number"),
        (HH + HL.replace(",900,", ",-900,"), "row 12.*negative"),
        (HH + CA * 1000, "more than 1,000 rows of headings"),
    ],
    ids=range(7),
)
def test_faults_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_the_row_limit_is_of_the_whole_file(tmp_path, monkeypatch):
    monkeypatch.setattr(exchange, "MAX_ROWS", 15)
    with pytest.raises(InputError, match="more than 15 rows"):
        read(tmp_path)
