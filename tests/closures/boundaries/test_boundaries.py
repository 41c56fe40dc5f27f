"""Simplified outlines, and the files that a regulation can print."""

import numpy as np
import pandas as pd
import pytest
import shapely
from small_study import HAULS, NETWORK, write_study

import refugia
from refugia import InputError, polygon_network, simplify_network, write_boundaries
from refugia.closures.boundaries.simplify import kept_ground
from refugia.closures.boundaries.write import corner_table


@pytest.fixture(scope="module")
def hauls():
    frame = pd.DataFrame({"longitude": [0.5, 180], "latitude": 50.5, "depth": 200, "cod": 1.0})
    return refugia.read_hauls(frame)


def circles(hauls, east, north, radius_km=10, **rules):
    sites = pd.DataFrame({"longitude": (np.asarray(east) + 180) % 360 - 180, "latitude": north})
    return refugia.buffer_network(hauls, sites, radius_km=radius_km, **rules)


def assert_reads_back(network, hauls, folder, name="Refuge"):
    for file in ("a.csv", "a.kml"):
        read = polygon_network(hauls, write_boundaries(network, folder / file, name=name))
        said = " ".join(note.text for note in read.notes)
        assert "repaired" not in said
        assert network.parts or "overlap" not in said
        assert read.refuges == network.refuges
        for own, other in zip(network.zones, read.zones, strict=True):
            assert own.rules == other.rules
            assert own.geometry.symmetric_difference(other.geometry).area < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "east", "most"), [(1, 180, 8), (2, -150, 4), (3, 0, 12)])
def test_crowded_circles_become_separate_polygons_on_minutes(hauls, tmp_path, seed, east, most):
    rng = np.random.default_rng(seed)
    north = (-1) ** seed * 52 + rng.uniform(-0.4, 0.4, 14)
    network = circles(hauls, east + rng.uniform(-1, 1, 14), north)
    simple = simplify_network(network, max_corners=most)
    table = corner_table(simple, "A")
    assert table["point"].max() <= most
    assert table["area"].nunique() == simple.refuges >= network.refuges
    assert table["longitude"].str.fullmatch(r"\d+° [0-5]\d' [EW]").all()
    assert simple.area_km2 == pytest.approx(network.area_km2, rel=0.05)
    assert kept_ground(network.geometry, simple.geometry) > 0.8
    assert_reads_back(simple, hauls, tmp_path)


def test_a_circle_comes_near_the_regular_polygon_of_its_area(hauls):
    # A square of a circle's area leaves four segments of it outside.
    angle = np.arccos(np.sqrt(np.pi) / 2)
    best = 1 - 4 * (angle - np.sin(angle) * np.cos(angle)) / np.pi
    network = circles(hauls, [0], [10], radius_km=100)
    kept = kept_ground(network.geometry, simplify_network(network, max_corners=4).geometry)
    assert kept == pytest.approx(best, abs=0.01)


def test_a_printed_polygon_is_left_as_it_is(hauls):
    corners = ["52 10 N, 179 30 E", "51 0 N, 179 45 E", "51 7 N, 179 1 W"]
    network = polygon_network(hauls, pd.DataFrame({"corners": corners}))
    table = corner_table(simplify_network(network), "A")
    assert table["latitude"].tolist() == ["52° 10' N", "51° 00' N", "51° 07' N"]
    assert table["longitude"].tolist() == ["179° 30' E", "179° 45' E", "179° 01' W"]


def test_a_large_hole_stays_open(hauls, tmp_path):
    outer, inner = (polygon_network(hauls, shapely.box(-x, 50 - x, x, 50 + x)) for x in (1, 0.5))
    network = refugia.combine_networks(outer, without=inner)
    with pytest.raises(InputError, match="holes"):
        write_boundaries(network, tmp_path / "a.csv")
    simple = simplify_network(network)
    assert not simple.contains(0.2, 50)
    assert simple.area_km2 == pytest.approx(network.area_km2, rel=0.01)
    assert_reads_back(simple, hauls, tmp_path)


def test_rules_are_read_back_and_names_stay_text(hauls, tmp_path):
    a = circles(hauls, [0.5], [50.5], gears=["=trawl", "pot & <line>"], months=[12, 1])
    b = circles(hauls, [0.6], [50.5], min_depth_m=100, max_depth_m=250.5, start_year=2030)
    name = "=1+1 </name><b>&\x01"
    assert_reads_back(simplify_network(refugia.combine_networks(a, b)), hauls, tmp_path, name)
    assert pd.read_csv(tmp_path / "a.csv")["area"][0] == f"'{name} 1"
    assert "&lt;/name&gt;&lt;b&gt;&amp;" in (tmp_path / "a.kml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Simplify each part"):
        simplify_network(refugia.combine_networks(b, without=a))


def test_a_poor_fit_is_warned_of_and_a_speck_refused(hauls):
    assert not simplify_network(circles(hauls, [0.5], [50.5])).notes
    turn = np.linspace(0, 5, 30)
    horseshoe = circles(hauls, np.cos(turn), np.sin(turn), radius_km=15)
    assert "fits poorly" in simplify_network(horseshoe, max_corners=4).notes[0].text
    with pytest.raises(InputError, match="half a square minute"):
        simplify_network(circles(hauls, [0.5], [50.5], radius_km=0.2))


@pytest.mark.slow
@pytest.mark.parametrize("confidential", [False, True])
def test_a_study_scores_it_on_held_out_years_and_writes_its_corners(tmp_path, confidential):
    text = HAULS + "confidential = true\n" * confidential
    text += NETWORK.replace("0.9", "0.7\ndiameter_km = 300")
    text += '[networks.printed]\nmethod = "simplified"\nof = "top"\n'
    write_study(tmp_path, text)
    results = refugia.run_study(refugia.load_study(tmp_path / "study.toml"))
    printed, top = (results.summary["networks"][x] for x in ("printed", "top"))
    assert printed["held_out"] == top["held_out"]
    assert printed["area_km2"] == pytest.approx(top["area_km2"], rel=0.02)
    page = refugia.write_results(results, tmp_path / "out").read_text(encoding="utf-8")
    assert "“printed” beside its original" in page
    read = polygon_network(tmp_path / "hauls.csv", tmp_path / "out/boundaries/printed.csv")
    assert read.area_km2 == pytest.approx(printed["area_km2"])
