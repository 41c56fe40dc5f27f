"""Files are built here byte by byte, in the serialisation format of the R Internals manual."""

import bz2
import gzip
import lzma
import struct
from pathlib import Path

import numpy as np
import pytest

from refugia.core.errors import InputError
from refugia.io import r_parser
from refugia.io.decoding import load_bytes
from refugia.io.moments import read_moments
from refugia.io.reader import ReadOptions, read_table

NA, NULL = -(2**31), struct.pack(">i", 254)
NA_REAL = struct.unpack(">d", bytes.fromhex("7ff00000000007a2"))[0]
HEAD = b"X\n" + struct.pack(">4i", 3, 0x40301, 0x30500, 5) + b"UTF-8"


def text(value):
    if value is None:
        return struct.pack(">ii", 9, -1)
    mark, data = (4, value) if isinstance(value, bytes) else (8, value.encode())
    return struct.pack(">ii", 9 | mark << 12, len(data)) + data


def symbol(name):
    return struct.pack(">i", 1) + text(name)


def pairs(**members):
    cells = (struct.pack(">i", 0x402) + symbol(k.rstrip("_")) + v for k, v in members.items())
    return b"".join(cells) + NULL


def vector(kind, items, attributes):
    head = struct.pack(">ii", kind | bool(attributes) << 9, len(items))
    return head + b"".join(items) + (pairs(**attributes) if attributes else b"")


def integers(*values, **attributes):
    return vector(13, [struct.pack(">i", x) for x in values], attributes)


def reals(*values, **attributes):
    return vector(14, [struct.pack(">d", x) for x in values], attributes)


def texts(*values):
    return vector(16, [text(x) for x in values], {})


def sequence(count):
    about = b"".join(struct.pack(">i", 2) + symbol(x) for x in ("compact_intseq", "base")) + NULL
    return struct.pack(">i", 238) + about + reals(count, 1, 1) + NULL


def frame(classes=("data.frame",), extra=None, **columns):
    attributes = {"names": texts(*columns), "class": texts(*classes), **(extra or {})}
    return vector(19, list(columns.values()), attributes)


def read(folder, content, sheet=None, start=b"", pack=gzip.compress):
    path = folder / "saved.rds"
    path.write_bytes(pack(start + HEAD + content))
    return read_table(path, options=ReadOptions(sheet=sheet))


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda x: bz2.compress(x, 5), lzma.compress]
)
def test_each_kind_of_column_keeps_its_meaning(tmp_path, pack):
    content = frame(
        row=sequence(3),
        year=integers(2, NA, 1, levels=texts("2019", "2021"), class_=texts("factor")),
        event=reals(201803020196, 201803020197, NA_REAL),
        big=vector(
            14,
            [struct.pack(">q", x) for x in (2**60 + 1, -(2**63), 7)],
            {"class": texts("integer64")},
        ),
        count=integers(4, NA, 0),
        port=texts("Höfn", "Sète".encode("latin1"), None),
        date=reals(18262, NA_REAL, 0, class_=texts("Date")),
        tow=reals(30, 15, 20, class_=texts("difftime"), units=texts("mins")),
        shape=vector(19, [NULL] * 3, {}),
    )
    table = read(tmp_path, content, pack=pack)
    words = {column: table.text(column).fillna("").tolist() for column in table.columns}
    assert words == {
        "row": ["1", "2", "3"],
        "year": ["2021", "", "2019"],
        "event": ["201803020196", "201803020197", ""],
        "big": ["1152921504606846977", "", "7"],
        "count": ["4", "", "0"],
        "port": ["Höfn", "Sète", ""],
        "date": ["2020-01-01", "", "1970-01-01"],
        "tow (min)": ["30", "15", "20"],
    }
    assert "shape" in table.notes[0].text


def test_a_time_keeps_the_day_of_its_own_zone(tmp_path):
    classes = texts("POSIXct", "POSIXt")
    time = reals(1577851200, class_=classes, tzone=texts("America/Anchorage"))  # 2020-01-01 04:00Z
    moments = read_moments(read(tmp_path, frame(time=time)), "time")
    assert moments.iloc[0].tolist() == [18261, 19, -9]


def test_tibbles_and_data_tables_are_tables(tmp_path):
    pointer = {".internal.selfref": struct.pack(">i", 22) + NULL + NULL}
    for classes, extra in ((("tbl_df", "tbl"), None), (("data.table",), pointer)):
        table = read(tmp_path, frame((*classes, "data.frame"), extra, catch=reals(1.5)))
        assert table.numbers("catch").tolist() == [1.5]


def test_one_of_several_tables_must_be_chosen(tmp_path):
    listed = vector(19, [frame(catch=reals(2))], {"names": texts("fish")})
    space = pairs(hauls=frame(catch=reals(1)), note=texts("x"), survey=listed)
    with pytest.raises(InputError, match=r"several tables.*hauls.*survey\$fish.*sheet ="):
        read(tmp_path, space, start=b"RDX3\n")
    for sheet, value in (("Hauls", 1), ("survey$fish", 2), ("fish", 2), (2, 2)):
        assert read(tmp_path, space, sheet, b"RDX3\n").numbers("catch") == [value]
    with pytest.raises(InputError, match="no table"):
        read(tmp_path, space, "note", b"RDX3\n")


def test_what_is_no_table_says_so(tmp_path):
    call = struct.pack(">i", 6) + symbol("stop") + NULL
    for content in (reals(1, 2), call, NULL):
        with pytest.raises(InputError, match="holds no data frame"):
            read(tmp_path, content)
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, frame(a=reals(1, 2), b=reals(1)))


def test_a_small_file_cannot_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(r_parser, "MAX_OBJECTS", 1000)
    factor = integers(*[1] * 6000, levels=texts("x" * 100_000), class_=texts("factor"))
    for content, unit in (
        (frame(a=sequence(2e9)), "rows"),
        (frame(**dict.fromkeys("abcdefgh", sequence(9e6))), "bytes"),
        (frame(a=factor), "bytes"),
        (vector(19, [NULL] * 2000, {}), "R objects"),
    ):
        with pytest.raises(InputError, match=f"more than [0-9,]+ {unit}"):
            read(tmp_path, content)


@pytest.mark.slow
def test_damage_gives_a_table_or_a_message(tmp_path):
    path = Path(__file__).parents[1] / "cases" / "rds-called-bad-encoding" / "catches.RData"

    data, generator, refused = load_bytes(path), np.random.default_rng(1), 0
    for _ in range(60):
        changed = bytearray(data)
        changed[generator.integers(len(data))] = generator.integers(256)
        (tmp_path / "a.rda").write_bytes(changed)
        try:
            assert len(read_table(tmp_path / "a.rda")) == len(read_table(path))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.slow
def test_a_published_survey_joins_on_ids_held_as_text_and_as_floats(shared_data):
    folder = shared_data / "publishers" / "nwfsc-surveyjoin"
    hauls, catches = (read_table(folder / f"nwfsc-{x}.rds") for x in ("haul", "catch"))
    assert set(catches.text("event_id")) <= set(hauls.text("event_id"))
