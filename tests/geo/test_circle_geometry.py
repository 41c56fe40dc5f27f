import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod

from refugia.closures.network import Network
from refugia.closures.protection.habitat import united_area_km2
from refugia.core.errors import InputError
from refugia.geo.circles import essential_centres, within_circles

WGS84 = Geod(ellps="WGS84")
PLACES = [
    (0, 0),
    (-150, 58),
    (180, 52),
    (-179.97, -44),
    (20, 85),
    (33, 89.8),
    (100, 89.95),
    (0, -90),
]


def circles(points, diameter_km=20):
    centres = pd.DataFrame(points, columns=["longitude", "latitude"], dtype=float)
    return Network.from_circles(centres, targets=("cod",), diameter_km=diameter_km)


def travel(place, bearings, km):
    bearings, km = np.broadcast_arrays(np.atleast_1d(bearings), km)
    start = np.full((len(km), 2), place, dtype=float)
    return np.column_stack(WGS84.fwd(*start.T.tolist(), bearings.tolist(), (km * 1e3).tolist())[:2])


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("diameter", [0.01, 20, 1000])
def test_one_circle_has_the_area_of_a_spherical_cap(place, diameter):
    cap = 4 * np.pi * 6371**2 * np.sin(diameter / 4 / 6371) ** 2
    network = circles([place], diameter)
    assert network.refuges == 1
    assert network.area_km2 == pytest.approx(cap, rel=5e-4)
    assert united_area_km2(np.array([place], float), diameter / 2) == pytest.approx(cap, rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("apart", [3, 10, 19.9, 20.1])
def test_two_circles_lose_their_lens(place, apart):
    points = np.vstack([place, travel(place, 70, apart)])
    half = min(apart / 20, 1)
    expected = 200 * (np.pi - np.arccos(half) + half * np.sqrt(1 - half**2))
    network = circles(points)
    assert network.refuges == (1 if apart < 20 else 2)
    assert network.area_km2 == pytest.approx(expected, rel=5e-4)
    assert united_area_km2(points, 10) == pytest.approx(expected, rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("radius", [0.5, 10, 500])
def test_membership_is_right_to_a_millimetre(place, radius):
    network, bearings = circles([place], 2 * radius), np.arange(0, 360, 7)
    assert network.contains(*travel(place, bearings, radius - 1e-6).T).all()
    assert not network.contains(*travel(place, bearings, radius + 1e-6).T).any()


def test_a_circle_on_180_is_one_feature_cut_in_two():
    collection = json.loads(json.dumps(circles([(180, 52), (-170, 52)]).to_geojson("<b>")))
    assert [feature["properties"]["network"] for feature in collection["features"]] == ["<b>"] * 2
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in collection["features"]]
    assert sorted(len(shape.geoms) for shape in shapes) == [1, 2]
    for shape, feature in zip(shapes, collection["features"], strict=True):
        assert shape.is_valid and shapely.box(-180, -90, 180, 90).covers(shape)
        # pyproj's area is positive only for the anticlockwise rings that RFC 7946 asks for.
        area = WGS84.geometry_area_perimeter(shape)[0] / 1e6
        assert area == pytest.approx(feature["properties"]["area_km2"], rel=1e-4)


def test_a_belt_round_the_globe_is_one_refuge():
    points = np.column_stack([np.arange(-180, 180, 2.0), np.full(180, -60.0)])
    network = circles(points, 400)
    assert network.refuges == 1
    assert network.area_km2 == pytest.approx(united_area_km2(points, 200), rel=1e-3)


def test_a_hole_is_open_water():
    network = circles(travel((180, 52), np.arange(0, 360, 2), 30))
    assert network.refuges == 1
    assert not network.contains(180, 52)
    assert network.area_km2 == pytest.approx(np.pi * (40**2 - 20**2), rel=2e-3)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(-90, 90), st.floats(-180, 180), st.integers(0, 1000))
def test_shifting_longitudes_changes_nothing(latitude, shift, seed):
    rng = np.random.default_rng(seed)
    points = travel((180, latitude), rng.uniform(0, 360, 200), rng.uniform(0, 70, 200))
    moved = np.column_stack([(points[:, 0] + shift + 180) % 360 - 180, points[:, 1]])
    before, after = circles(points[:15]), circles(moved[:15])
    assert after.refuges == before.refuges
    assert after.area_km2 == pytest.approx(before.area_km2, rel=1e-6)
    assert (after.contains(*moved.T) == before.contains(*points.T)).all()
    assert united_area_km2(moved[:15], 10) == pytest.approx(before.area_km2, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("place", [(0, 0), (180, 60), (0, -89.9)])
def test_dropping_covered_circles_leaves_the_union(place):
    rng = np.random.default_rng(1)
    points = travel(place, rng.uniform(0, 360, 20_000), np.abs(rng.normal(0, 8, 20_000)))
    kept = essential_centres(points, 10)
    assert len(kept) < len(points) * (0.25 if abs(place[1]) < 80 else 1.01)
    probes = travel(place, rng.uniform(0, 360, 20_000), rng.uniform(20, 45, 20_000))
    inside = within_circles(*probes.T, points, 10)
    assert 0.1 < inside.mean() < 0.9
    assert (within_circles(*probes.T, kept, 10) == inside).all()


def test_the_coarsest_strips_stay_within_a_thousandth():
    # Circles on one parallel all err the same way, which is the worst case.
    for latitude in np.linspace(10, 10.0002, 5):
        points = np.column_stack([np.linspace(-179, 179, 5000), np.full(5000, latitude)])
        assert united_area_km2(points, 1) == pytest.approx(5000 * np.pi, rel=1e-3)


def test_circles_may_differ_in_radius():
    centres = pd.DataFrame({"longitude": [0, 1], "latitude": [0, 0], "radius_km": [5, 20]})
    network = Network.from_circles(centres, targets=("cod",), diameter_km=20)
    assert network.area_km2 == pytest.approx(np.pi * 425, rel=1e-4)
    assert network.contains([0.1, 1.1], [0, 0]).tolist() == [False, True]


def test_a_network_of_polygons():
    network = Network(shapely.MultiPolygon([shapely.box(90, 0, 180, 90)]), ("cod",), 20)
    assert network.area_km2 == pytest.approx(510_065_621.7 / 8, rel=1e-8)
    assert network.contains([100, -180, 181], [5, 5, 5]).tolist() == [True, True, False]
    with pytest.raises(InputError, match="not a position"):
        network.contains([52], [170])
    with pytest.raises(InputError, match="cut at 180"):
        Network(shapely.MultiPolygon([shapely.box(170, 0, 190, 5)]), ("cod",), 20)
