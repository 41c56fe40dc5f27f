import gzip
import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyogrio import raw
from pyproj import Geod, Transformer
from shapely import Polygon, box
from shapely.geometry import mapping

from refugia.closures.network import Network
from refugia.core.errors import InputError
from refugia.geo import gis_formats, polygon_files
from refugia.geo.geopackage import geopackage_bytes
from refugia.geo.polygon_files import read_polygons

BANK, REEF = box(-150, 57, -149, 58), box(-148, 57, -147.5, 58)


def geodesic_km2(polygon):
    dense = shapely.orient_polygons(polygon.segmentize(0.01))
    return Geod(ellps="WGS84").geometry_area_perimeter(dense)[0] / 1e6


def network(source, **keys):
    return Network(read_polygons(source, **keys).geometry, ("cod",), 20)


def said(source, **keys):
    return " ".join(note.text for note in read_polygons(source, **keys).notes)


def collection(*shapes):
    features = [
        {"type": "Feature", "properties": {"name": name, "rank": n}, "geometry": s and mapping(s)}
        for n, (name, s) in enumerate(zip(["Bank", "Récif", "Deep"], shapes, strict=False))
    ]
    return {"type": "FeatureCollection", "features": features}


def write(path, shapes, crs="EPSG:4326", **keys):
    names = np.array(["Bank", "Récif"][: len(shapes)], dtype=object)
    wkb = shapely.to_wkb(shapes)
    raw.write(str(path), wkb, [names], ["name"], geometry_type="Polygon", crs=crs, **keys)
    return path


@pytest.mark.parametrize("kind", ["geojson", "gz", "utf-16", "gpkg", "shp", "SHP", "zip"])
def test_every_format_gives_the_same_selection(tmp_path, kind):
    path, text = tmp_path / f"a.{kind}", json.dumps(collection(BANK, REEF), ensure_ascii=False)
    if kind in ("geojson", "utf-16"):
        path.write_text(text, encoding="utf-8-sig" if kind == "geojson" else kind)
    elif kind == "gz":
        path.write_bytes(gzip.compress(text.encode()))
    else:
        write(path if kind == "gpkg" else tmp_path / "a.shp", [BANK, REEF])
    parts = list(tmp_path.iterdir())
    if kind == "SHP":
        for part in parts:
            part.rename(part.with_suffix(part.suffix.upper()))
    elif kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/._a.shp", "")
            for part in parts:
                archive.write(part, f"folder/{part.name}")
    assert read_polygons(path).geometry.equals(BANK | REEF)
    assert read_polygons(path, where={"NAME": "récif"}).geometry.equals(REEF)


@pytest.mark.slow
@given(st.floats(-180, 180), st.floats(-80, 70), st.floats(0.1, 30), st.sampled_from([0, 1, 2]))
def test_area_and_members_do_not_depend_on_how_longitudes_are_written(west, south, width, style):
    corners = np.array([[0, 0], [width, 1], [width, 5], [0, 9]]) + np.array([west, south])
    east = corners[:, 0]
    written = [east, east % 360, (east + 180) % 360 - 180][style]
    closed = network(Polygon(np.column_stack([written, corners[:, 1]])))
    assert closed.area_km2 == pytest.approx(geodesic_km2(Polygon(corners)), rel=1e-4)
    assert closed.refuges == 1
    assert closed.contains(west + width / 2, south + np.array([0.49, 0.51])).tolist() == [0, 1]


def test_a_hole_and_doubled_corners_on_180():
    shell = [(179, 50), (180, 50), (-180, 50), (-179, 50), (-179, 53), (-180, 53), (180, 53)]
    closed = network(Polygon([*shell, (179, 53)], [box(-179.5, 51, 179.5, 52).exterior]))
    expected = geodesic_km2(box(0, 50, 2, 53)) - geodesic_km2(box(0, 51, 1, 52))
    assert closed.area_km2 == pytest.approx(expected, rel=1e-6)


def test_the_whole_globe_has_the_area_of_the_ellipsoid():
    assert network(box(-180, -90, 180, 90)).area_km2 == pytest.approx(510_065_621.7, rel=1e-9)


@pytest.mark.parametrize(
    ("ring", "square_degrees"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], 2),  # a bow tie
        ([(179, 0), (-179, 2), (-179, 0), (179, 2)], 2),
        ([(0, 0), (3, 0), (3, 3), (1, 3), (1, 1), (4, 1), (4, 4), (0, 4)], 15),  # a loop
        ([(0, 0), (4, 0), (4, 4), (0, 4), (0, 0), (1, 2), (2, 2), (2, 1)], 14),  # a touching hole
    ],
)
def test_repair_loses_no_area(ring, square_degrees):
    assert read_polygons(Polygon(ring)).geometry.area == pytest.approx(square_degrees)
    assert "repaired 1 feature" in said(Polygon(ring))


def test_a_hole_outside_its_shell_is_kept_as_ground():
    assert read_polygons(Polygon(BANK.exterior, [REEF.exterior])).geometry.equals(BANK | REEF)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [(3338, -150, 57), (3338, 180, 52), (6931, 0, 90), (6932, 0, -89.5)],
)
def test_equal_area_projections_keep_their_area(tmp_path, crs, longitude, latitude):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    square = box(x - 2e5, y - 2e5, x + 2e5, y + 2e5)
    closed = network(write(tmp_path / "a.shp", [square], f"EPSG:{crs}"))
    assert closed.area_km2 == pytest.approx(400**2, rel=2e-5)
    assert closed.refuges == 1
    back = Transformer.from_crs(crs, 4326, always_xy=True)
    edge = back.transform([x + 10, x + 10], [y + 2e5 - 5, y + 2e5 + 5])
    assert closed.contains(*edge).tolist() == [True, False]


def test_a_projected_bow_tie_keeps_both_lobes():
    tie = Polygon([(0, 8e5), (1e5, 9e5), (1e5, 8e5), (0, 9e5)])
    assert network(tie, crs=3338).area_km2 == pytest.approx(5000, rel=1e-5)


def test_overlaps_count_once_and_other_shapes_warn():
    source = collection(BANK, box(-149.5, 57, -148, 58), shapely.Point(0, 0))
    assert read_polygons(source).geometry.equals(box(-150, 57, -148, 58))
    assert "counts once" in said(source)
    assert [n.warning for n in read_polygons(source).notes if "no. 3" in n.text] == [True]


def test_long_edges_are_remarked_on():
    assert "Great circles" in said(box(-160, 55, -140, 56))
    assert read_polygons(box(-100, 0, 100, 1)).notes[0].warning


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_a_file_without_a_crs_asks_for_one(tmp_path, name):
    path = write(tmp_path / name, [BANK], crs=None)
    with pytest.raises(InputError, match=r"states no CRS.*crs = "):
        read_polygons(path)
    assert read_polygons(path, crs="EPSG:4326").geometry.equals(BANK)


def test_layers_must_be_chosen(tmp_path):
    path = write(write(tmp_path / "a.gpkg", [BANK], layer="old"), [REEF], layer="new")
    with pytest.raises(InputError, match=r'2 layers .*"new", "old"'):
        read_polygons(path)
    assert read_polygons(path, layer="New").geometry.equals(REEF)
    with closing(sqlite3.connect(path)) as database:
        database.executescript("DROP TABLE new; CREATE VIEW new AS SELECT * FROM old")
    with pytest.raises(InputError, match='no layer "new"'):
        read_polygons(path, layer="new")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        (box(0, 8e5, 1e5, 9e5), {}, "in metres"),
        (box(57, -150, 58, -149), {}, "Swap"),
        (BANK, {"crs": 3338}, "looks like degrees"),
        (BANK, {"crs": "Albers?"}, "not a known system"),
        (box(2e7, 2e7, 2.001e7, 2.001e7), {"crs": 6931}, "off the map"),
        (BANK.exterior, {}, "only points or lines"),
        (Polygon([(0, 0), (1, 1), (2, 2)]), {}, "no area"),
        (Polygon([(0, 0), (1, 1), (2, np.inf)]), {}, "not a position"),
        (collection(), {}, "no polygons"),
        (collection(None), {}, "no polygons"),
        ({"type": "Polygon", "coordinates": [[1, 2]]}, {}, "feature 1 is not sound"),
        (mapping(BANK) | {"crs": {"properties": {"href": "a.prj"}}}, {}, "unknown CRS"),
        (collection(BANK), {"where": {"nam": "Bank"}}, 'mean "name"'),
        (collection(BANK), {"where": {"name": ["Bank", "Bnak"]}}, 'mean "Bank"'),
        (collection(BANK, REEF), {"where": {"name": "Bank", "rank": 1}}, "at once"),
        (3, {}, "not a closure"),
    ],
)
def test_bad_polygons_are_explained(source, keys, message):
    with pytest.raises(InputError, match=message):
        read_polygons(source, **keys)


@pytest.mark.parametrize("name", ["a.shp", "a.dbf", "a.shx", "a.gpkg"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    path = write(tmp_path / ("a.gpkg" if name == "a.gpkg" else "a.shp"), [BANK, REEF])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[: -5000 if "gp" in name else -8])
    with pytest.raises(InputError, match="again"):
        read_polygons(path)


def test_gdal_is_given_no_virtual_path_or_indirect_format(tmp_path):
    target = write(tmp_path / "real.shp", [BANK])
    pointer = tmp_path / "pointer.gpkg"
    pointer.write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="real"><SrcDataSource>{target}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>",
        encoding="utf-8",
    )
    with pytest.raises(InputError, match="not a file of polygons"):
        read_polygons(pointer)
    with pytest.raises(InputError, match="no file"):
        read_polygons(f"/vsisubfile/0,{target}")


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(polygon_files, "MAX_VERTICES", 9)
    with pytest.raises(InputError, match="10 vertices"):
        read_polygons(BANK | REEF)
    monkeypatch.setattr(gis_formats, "MAX_BYTES", 100)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b" " * 101))
    with pytest.raises(InputError, match="more than 100 bytes"):
        read_polygons(tmp_path / "a.gz")


def test_a_geopackage_holds_the_network_and_is_repeatable(tmp_path):
    closed = network(collection(BANK, box(179, 50, 181, 51)))
    data = geopackage_bytes(closed.to_geojson("Île"))
    assert data == geopackage_bytes(closed.to_geojson("Île"))
    (tmp_path / "a.gpkg").write_bytes(data)
    meta, _, shapes, (names, numbers, areas) = raw.read(str(tmp_path / "a.gpkg"))
    assert (meta["crs"], list(names), list(numbers)) == ("EPSG:4326", ["Île"] * 2, [1, 2])
    assert areas.sum() == pytest.approx(closed.area_km2)
    assert shapely.union_all(shapely.from_wkb(shapes)).equals(closed.geometry)


@pytest.mark.slow
def test_real_closures_keep_the_geodesic_area_of_their_rings(shared_data):
    def ring_km2(ring):
        dense = shapely.LineString(ring.coords).segmentize(0.01)
        return abs(Geod(ellps="WGS84").polygon_area_perimeter(*dense.xy)[0]) / 1e6

    text = gzip.decompress((shared_data / "gulf-of-alaska/closures.geojson.gz").read_bytes())
    for feature in json.loads(text)["features"]:
        parts = shapely.get_parts(shapely.geometry.shape(feature["geometry"]))
        expected = sum(ring_km2(p.exterior) - sum(map(ring_km2, p.interiors)) for p in parts)
        assert network(feature).area_km2 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("extras", [[[0], [], [-200], [], [0]], [[0, 7.5]] * 5, [[0, None]] * 5])
@pytest.mark.parametrize("kind", ["Polygon", "MultiPolygon", "GeometryCollection"])
def test_heights_and_measures_in_positions_are_ignored(kind, extras):
    ring = [[*corner, *more] for corner, more in zip(BANK.exterior.coords, extras, strict=True)]
    member = {
        "Polygon": {"coordinates": [ring]},
        "MultiPolygon": {"coordinates": [[ring]]},
        "GeometryCollection": {"geometries": [{"type": "Polygon", "coordinates": [ring]}]},
    }[kind]
    assert read_polygons({"type": kind, **member}).geometry.equals(BANK)
