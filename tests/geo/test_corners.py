import numpy as np
import pandas as pd
import pytest
import shapely

from refugia.core.errors import InputError
from refugia.geo.polygon_files import read_polygons

TRIANGLE = shapely.Polygon([(-14.875, 56.75), (-13, 56), (-13, 57)])


def read(folder, *lines, **keys):
    (folder / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    return read_polygons(folder / "a.csv", **keys)


def square(prefix, west, size=1, south=0):
    corners = shapely.box(west, south, west + size, south + size).exterior.coords[:4]
    return [f"{prefix}{n},{y:g},{x:g}" for n, (x, y) in enumerate(corners, 1)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("north", "west"),
    [
        ("56° 45.00' N. lat.", "14° 52.50' W. long.;"),
        ("56°45′00″ N.", "014°52′30″ W."),
        ("56° 45,00' N", "14° 52,50' W"),
        ("56°45'.00 N", "14°52'.50 W"),
        ("56o45’N", "14o52.5’W"),
        ("56 degrees 45 minutes North latitude", "14 deg. 52 min. 30 sec. West"),
        ("56[deg]45.00[min] N. lat.", "14[deg]52.50[min] W. long."),
        ("N 56 45", "W 14 52.5"),
        ("Lat. 56-45N", "Long. 14-52.5W"),
    ],
)
def test_the_spellings_of_regulations(north, west):
    apart = {"Latitude": [north, "56 N", "57 N"], "Longitude": [west, "13 W", "13 W"]}
    joined = {"Position": [f"(1) {north}, {west}", "56 N 13 W", "13 W; 57 N"]}
    for columns in (apart, joined):
        assert read_polygons(pd.DataFrame(columns)).geometry.equals(TRIANGLE)


@pytest.mark.parametrize(
    "lines",
    [
        ["Table 2", "Point,N. lat.,W. long.", "A,56°45',14°52.5'", "B,56°,13°", "C,57°,13°"],
        [
            "lat_deg,lat_min,lon_deg,lon_min,lon_dir",
            "56,45,14,52.5,W",
            "56,0,13,0,W",
            "57,0,13,0,W",
        ],
        ["Lat (deg min),Lon (deg min)", "56 45,-14 52.5", "56 0,-13 0", "57 0,-13 0"],
        ["Latitude;Longitude", "56,75;-14,875", "56;-13", "57;-13", "56,75;-14,875"],
        ["lat,lon", "5.675E+01,-14.875", "５６,-13", "57,-13"],
        ["PID,POS,X,Y", "1,1,-14.875,56.75", "1,2,-13,56", "1,3,-13,57"],
    ],
)
def test_the_layouts_of_regulations(tmp_path, lines):
    found = read(tmp_path, *lines)
    assert found.geometry.equals(TRIANGLE)
    assert not any(note.warning for note in found.notes)


def test_several_polygons_are_told_apart(tmp_path):
    named = ["Area,Point,lat,lon", *square("A,", 0), *square("B,", 5, 2)]
    once = [line if ",1," in line[:4] else line[1:] for line in named[1:]]
    for lines in (named, [named[0], *once]):
        assert read(tmp_path, *lines).geometry.area == 5
        assert read(tmp_path, *lines, where={"area": "B"}).geometry.area == 4
    for heading in ("Point", "Punkt"):
        assert read(tmp_path, f"{heading},lat,lon", *square("", 0), *square("", 5, 2)).features == 2
    closed = [line[2:] for west in (0, 5) for line in (square("", west) * 2)[:5]]
    assert read(tmp_path, "lat,lon", *closed).geometry.area == 2


def test_a_crossing_is_refused_unless_that_polygon_is_left_out(tmp_path):
    lines = ["name,point,lat,lon", "A,1,0,0", "A,2,1,1", "A,3,0,1", "A,4,1,0", *square("B,", 5)]
    with pytest.raises(InputError, match=r"crosses.*row 2 to row 3.*row 4 to row 5"):
        read(tmp_path, *lines)
    assert read(tmp_path, *lines, where={"name": "B"}).geometry.area == 1


def test_two_orders_that_both_make_an_outline_are_warned_of(tmp_path):
    rows = ["1,0,0", "3,0,4", "2,1,2", "4,4,0"]
    assert any(note.warning for note in read(tmp_path, "point,lat,lon", *rows).notes)
    assert not any(note.warning for note in read(tmp_path, "order,lat,lon", *rows).notes)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["lat,lon", "56 N,14 W", "56 N,13", "57 N,13 W"], "row 3.*no hemisphere"),
        (["lat,lon", "14 W,56 N", "13 W,56 N", "13 W,57 N"], "swapped"),
        (["lat,lon", "56,14", "56,", "57,13", "58,14"], "row 3.*corner is needed"),
        (["lat,lon", "56 65 N,14", "56,13", "57,13"], "60 or more"),
        (["lat,lon", "56,14", "56,13"], "three corners"),
        (["order,lat,lon", "1,0,0", "2,0,1", "2,1,1", "3,1,0"], "two corners have this number"),
        (["point,lat,lon", *square("", 0, 3), *square("", 1, 1, 1)], "could be a hole"),
        (["Gebiet,p,lat,lon", *square("A,x", 0), *square("B,y", 5)], "Gebiet.*2 polygons"),
        (["year,catch", "2001,5"], "not a file of polygons"),
        (["lat,lon", *["1,1"] * 50_001], "more than 50,000 corners"),
    ],
)
def test_doubt_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, *lines)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_shuffled_numbered_corners_give_their_outline_anywhere(tmp_path, seed):
    generator = np.random.default_rng(seed)
    turn = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    reach = generator.uniform(30, 120, (12, 1)) * np.column_stack([np.cos(turn), np.sin(turn)])
    minutes = reach.round().astype(int) + [[10_800, 3000], [0, 0], [-9000, -2400]][seed % 3]

    def spelt(angle, letters):
        return f"{abs(angle) // 60}° {abs(angle) % 60:02}.00' {letters[int(angle < 0)]}"

    rows = [
        (n, spelt(y, "NS"), spelt((x + 10_800) % 21_600 - 10_800, "EW"))
        for n, (x, y) in enumerate([*minutes, minutes[0]][: 12 + seed % 2])
    ]
    table = pd.DataFrame(rows, columns=["Order", "Lat", "Long"]).sample(frac=1, random_state=seed)
    table.to_excel(tmp_path / "a.xlsx", index=False)
    table.to_parquet(tmp_path / "a.parquet", index=False)
    for name in ("a.xlsx", "a.parquet"):
        area = read_polygons(tmp_path / name).geometry.area
        assert area == pytest.approx(shapely.Polygon(minutes / 60).area)


def test_a_footnote_that_holds_a_position_is_warned_of(tmp_path):
    lines = ["point,lat,lon", *square("", 0), "Note: then along the coast to 2° N"]
    assert any(note.warning and "coast" in note.text for note in read(tmp_path, *lines).notes)
