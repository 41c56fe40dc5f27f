"""Networks from Python: tables for hauls, wrong types, GeoJSON, maps and notebooks."""

import json
import math
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
import shapely
from matplotlib.patches import PathPatch
from pyproj import Transformer

import refugia
from refugia import InputError
from refugia.inference.checks import Check
from refugia.kit.report.lookup import FAILED

# The largest catch, 12 of 20, is on 180°. The hauls are 68 km or more apart.
TABLE = pd.DataFrame(
    {
        "year": [2000, 2000, 2001, 2001],
        "longitude": [179.0, 180.0, -179.0, -178.0],
        "latitude": 52.0,
        "depth": [100, 200, 300, 400],
        "cod": [1.0, 12.0, 3.0, 4.0],
    }
)
HAULS = refugia.read_hauls(TABLE)
BOX = shapely.box(179.5, 51, 180.5, 53)
SITE = pd.DataFrame({"longitude": [180.0], "latitude": [52.0]})
DESIGNS = {
    "hot spots": lambda hauls: refugia.hot_spot_network(hauls, targets="cod", quantile=0.8),
    "optimised": lambda hauls: refugia.optimised_network(hauls, targets="cod", max_area_km2=320),
    "polygons": lambda hauls: refugia.polygon_network(hauls, BOX),
    "buffers": lambda hauls: refugia.buffer_network(hauls, SITE, radius_km=10),
}
NETWORK = DESIGNS["hot spots"](HAULS)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_hauls_may_be_a_path_or_a_frame(tmp_path, design):
    path = tmp_path / "hauls.csv"
    TABLE.to_csv(path, index=False)
    for hauls in (TABLE, path, str(path)):
        assert refugia.score_network(design(hauls), hauls).catch_share == {"cod": 0.6}
    with pytest.raises(InputError, match="hauls is a list"):
        design([1, 2])


def test_years_are_held_out_of_a_frame():
    assert refugia.score_held_out(DESIGNS["polygons"], TABLE).shares["cod"].estimate == 0.6
    assert math.isnan(refugia.score_held_out(DESIGNS["optimised"], TABLE).shares["cod"].estimate)


def test_other_methods_take_a_frame_of_hauls():
    surveyed = TABLE.assign(stratum="a", effort=2.0)
    strata = pd.DataFrame({"stratum": ["a"], "area_km2": [10.0]})
    survey = refugia.survey_biomass(surveyed, strata, "cod", effort_unit="km2", catch_unit="t")
    assert survey.total["biomass"].tolist() == pytest.approx([10 * 6.5 / 2, 10 * 3.5 / 2])
    fishery = refugia.diagnose_fishery(TABLE.assign(ling=[0, 1, 1, 0]), targets=["cod", "ling"])
    assert fishery.co_occurrence["hauls_with_both"].tolist() == [2]


def test_hauls_that_are_dropped_from_a_frame_are_warned_of():
    gappy = TABLE.assign(longitude=[None, 180, -179, -178], latitude=[None, 52, 52, 52])
    with pytest.warns(UserWarning, match="dropped 1 haul with no position"):
        DESIGNS["hot spots"](gappy)


def test_hot_spots_close_only_their_band_of_depths():
    deep = refugia.hot_spot_network(HAULS, targets="cod", quantile=0.5, min_depth_m=300)
    assert refugia.score_network(deep, HAULS).catch_share == {"cod": 0.2}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: refugia.score_network(HAULS, NETWORK), "network is a Hauls"),
        (lambda: refugia.score_network(NETWORK, HAULS, habitat=5), "habitat must be"),
        (lambda: refugia.score_network(NETWORK, HAULS, depth_limits_m=None), "depth_limits_m"),
        (lambda: refugia.score_held_out(NETWORK, HAULS), "choose is a Network"),
        (lambda: refugia.score_held_out(lambda _: BOX, HAULS), "returned is a Polygon"),
        (lambda: refugia.hot_spot_network(HAULS, targets=None, quantile=0.5), "targets is None"),
        (lambda: refugia.polygon_network(HAULS, SITE), "needs three corners"),
        (lambda: refugia.polygon_network(HAULS, 5), "int is not a closure"),
        (lambda: refugia.polygon_network(HAULS, BOX, targets=5), "targets is 5"),
        (lambda: refugia.polygon_network(HAULS, BOX, min_depth_m=9, max_depth_m=5), "no band"),
        (lambda: refugia.buffer_network(HAULS, BOX, radius_km=5), "sites is a Polygon"),
        (
            lambda: refugia.optimised_network(
                HAULS, targets="cod", max_area_km2=320, remaining_ratio={"species": "cod"}
            ),
            "remaining_ratio is a dict",
        ),
        (lambda: NETWORK.plot(5), "hauls is 5"),
    ],
)
def test_a_wrong_type_is_an_input_error(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_a_network_is_geojson_that_is_cut_at_180(design):
    made = design(HAULS)
    shape = shapely.geometry.shape(made)
    assert shape.is_valid and shape.bounds[::2] == (-180, 180) and len(shape.geoms) == 2
    assert all(part.exterior.is_ccw for part in shape.geoms)
    assert shapely.from_geojson(json.dumps(made.__geo_interface__)).equals(shape)
    again = refugia.polygon_network(HAULS, made)
    assert again.refuges == 1
    assert again.area_km2 == pytest.approx(getattr(made, "network", made).area_km2)


def test_an_object_is_read_in_the_coordinate_system_that_it_names():
    x, y = Transformer.from_crs(4326, 3338, always_xy=True).transform(-179, 52)
    square = shapely.box(x - 5000, y - 5000, x + 5000, y + 5000)
    frame = SimpleNamespace(__geo_interface__=square.__geo_interface__, crs="EPSG:3338")
    network = refugia.polygon_network(HAULS, frame)
    assert network.area_km2 == pytest.approx(100, rel=1e-3)  # the projection keeps areas
    assert network.holds(TABLE).tolist() == [False, False, True, False]


@pytest.mark.slow
def test_the_map_joins_a_refuge_across_180_and_adds_hauls_on_request():
    bare, hauled = NETWORK.plot().axes[0], NETWORK.plot(TABLE).axes[0]
    for axes, widest in ((bare, 1), (hauled, 4)):
        _land, refuge = (each for each in axes.get_children() if isinstance(each, PathPatch))
        west, east = axes.get_xlim()
        outline = refuge.get_path().get_extents()
        assert west < outline.x0 < outline.x1 < east < west + widest
        assert outline.width == pytest.approx(20 / 68.68, rel=0.01)  # km in a degree at 52°N
    assert len(hauled.collections[-1].get_offsets()) == 4 and not bare.collections


@pytest.mark.slow
def test_a_notebook_shows_the_size_the_warnings_and_a_failed_solver():
    page = replace(NETWORK, targets=("<cod>",))._repr_html_()
    assert "314" in page and "&lt;cod&gt;" in page
    assert "holds no haul" in refugia.polygon_network(HAULS, shapely.box(0, 0, 1, 1))._repr_html_()
    found = DESIGNS["optimised"](HAULS)
    assert "60%" in found._repr_html_() and FAILED not in found._repr_html_()
    failed = replace(found, checks=(Check("gap", False, 0.3, 0.01, "Too wide.", "Wait."),))
    assert FAILED in failed._repr_html_() and "Too wide. Wait." in failed._repr_html_()
    assert FAILED in [text.get_text() for text in failed.plot().texts]
