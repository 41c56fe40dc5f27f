import zipfile

import pytest
import shapely

from refugia.core.errors import InputError
from refugia.geo.polygon_files import read_polygons


def ring(side, west, south, size):
    corners = shapely.box(west, south, west + size, south + size).exterior.coords
    points = "\n".join(f"{x}, {y},0" for x, y in corners)
    inside = f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"
    return f"<{side}BoundaryIs>{inside}</{side}BoundaryIs>"


def square(west, size=1, hole=""):
    return f"<Polygon>{ring('outer', west, 50, size)}{hole}</Polygon>"


def mark(name, body):
    return f"<Placemark><name>{name}</name>{body}</Placemark>"


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def saved(folder, text, encoding="utf-8"):
    (folder / "a.kml").write_text(text, encoding=encoding)
    return folder / "a.kml"


def zipped(folder, members):
    with zipfile.ZipFile(folder / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return folder / "a.kmz"


def link(address):
    return f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"


LABEL = "<Point><coordinates>0,50</coordinates></Point>"
AREAS = kml(
    "<Folder><name>In force</name>"
    + mark(
        "Bänk",
        '<ExtendedData><Data name="gear"><value>trawl</value></Data></ExtendedData>'
        + square(0, 3, ring("inner", 1, 51, 1)),
    )
    + "<Folder><name>Reefs</name>"
    + mark(
        "Reef",
        '<ExtendedData><SchemaData><SimpleData name="year">2004</SimpleData></SchemaData>'
        f"</ExtendedData><MultiGeometry>{LABEL}{square(5)}{square(7)}</MultiGeometry>",
    )
    + "</Folder></Folder><Folder><name>Proposed</name>"
    + mark(
        "Deep",
        f"<description><![CDATA[<tr><td>ID</td> <td>7</td></tr>]]></description>{square(179, 2)}",
    )
    + "</Folder>"
)


@pytest.mark.parametrize(
    ("choice", "square_degrees"),
    [
        ({"layer": "in force"}, 10),
        ({"layer": "Reefs"}, 2),
        ({"where": {"name": "Bänk"}}, 8),
        ({"where": {"gear": "trawl"}}, 8),
        ({"where": {"year": 2004}}, 2),
        ({"where": {"ID": 7}}, 4),
        ({"where": {"folder": ["Reefs", "Proposed"]}}, 6),
    ],
)
def test_placemarks_are_chosen_by_folder_name_or_data(tmp_path, choice, square_degrees):
    for path in (saved(tmp_path, AREAS, "utf-16"), zipped(tmp_path, {"doc.kml": AREAS})):
        read = read_polygons(path, **choice)
        assert read.geometry.area == pytest.approx(square_degrees)
        assert not any(note.warning for note in read.notes)


def test_closing_every_folder_is_said(tmp_path):
    read = read_polygons(saved(tmp_path, AREAS))
    assert read.geometry.area == pytest.approx(14)
    assert any(note.warning and "Proposed" in note.text for note in read.notes)


def test_links_are_not_followed(tmp_path):
    (tmp_path / "other.kml").write_text(AREAS, encoding="utf-8")
    with pytest.raises(InputError, match="never opened"):
        read_polygons(saved(tmp_path, kml(link("other.kml"))))
    read = read_polygons(saved(tmp_path, kml(link("other.kml") + mark("A", square(0)))))
    assert read.geometry.area == 1
    assert read.notes[0].warning
    members = {"doc.kml": kml(link("layers/a.kml")), "layers/a.kml": kml(mark("A", square(0)))}
    assert not any(note.warning for note in read_polygons(zipped(tmp_path, members)).notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + AREAS, "DOCTYPE"),
        (AREAS[:-20], "broken XML"),
        (kml(mark("A", square(0).replace(".", ","))), r"placemark 1 .*A.*not a position"),
        (kml(mark("A", LABEL)), "only points or lines"),
        (kml(""), "no polygons"),
        (kml("<Folder>" * 200), "levels"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_says_why(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_polygons(saved(tmp_path, text))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filling", "unit"), [("<a/>", "tags"), ("1,1,1 1,1,1 1,1,1 ", "coordinates")]
)
def test_a_small_archive_cannot_fill_the_memory(tmp_path, filling, unit):
    members = dict.fromkeys(("a.kml", "b.kml"), kml(filling * 1_100_000))
    with pytest.raises(InputError, match=f"more than [0-9,]+ {unit}"):
        read_polygons(zipped(tmp_path, members))
