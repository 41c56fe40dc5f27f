import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyogrio import raw
from pyproj import Geod
from small_study import HAULS, command, write_study

from refugia.closures.given.design import buffer_network, polygon_network
from refugia.core.errors import InputError
from refugia.hauls.read import Hauls

# Holds the hauls at 179° to 182°, whose cod catches are 9 to 12 of 210, at 180 to 240 m.
ACROSS = shapely.box(178.5, 51, -177.5, 53)
SITES = "Site;Rookery;Lat;Long\nA;1;52°0'N;180°0'E\nB;0;52,0;175,0\nC;1;52,1;-171,0\nD;1;;\n"
HAUL = Hauls(pd.DataFrame({"longitude": [-5.0], "latitude": [56.0]}), pd.DataFrame({"cod": [1.0]}))


@pytest.mark.slow
def test_closures_are_scored_like_designed_networks(tmp_path, capsys):
    networks = """
        [networks.all]
        method = "polygons"
        file = "area.geojson"
        [networks.deep]
        method = "polygons"
        file = "area.shp"
        min_depth_m = 210
        [networks.rookeries]
        method = "buffers"
        file = "sites.csv"
        radius_nmi = 10
        where = { ROOKERY = 1 }
        targets = "cod"
    """
    study = write_study(tmp_path, HAULS + networks)
    (tmp_path / "area.geojson").write_text(shapely.to_geojson(ACROSS), encoding="utf-8")
    (tmp_path / "sites.csv").write_text(SITES, encoding="utf-8")
    shapes = shapely.to_wkb([shapely.box(178.5, 51, 182.5, 53)])
    raw.write(str(tmp_path / "area.shp"), shapes, [], [], geometry_type="Polygon", crs="EPSG:4326")
    outcome = command(capsys, "run", "--verbose", study, "--out", tmp_path / "out")
    assert outcome.status == 0, outcome.err
    results = json.loads((tmp_path / "out/results.json").read_text(encoding="utf-8"))
    shares = {name: entry["catch_share"]["cod"] for name, entry in results["networks"].items()}
    assert shares == pytest.approx({"all": 42 / 210, "deep": 23 / 210, "rookeries": 29 / 210})
    rookeries = results["networks"]["rookeries"]
    assert rookeries["area_km2"] == pytest.approx(2 * np.pi * 18.52**2, rel=1e-4)
    assert (rookeries["sites"], rookeries["refuges"]) == (2, 2)
    # The polygon holds four whole circles of habitat, and is mostly empty between them.
    in_habitat = (
        results["networks"]["all"]["habitat_share"] * results["networks"]["all"]["habitat_km2"]
    )
    assert in_habitat == pytest.approx(4 * np.pi * 10**2, rel=1e-4)
    assert "98% of the closure lies outside the habitat" in outcome.err
    assert "1 site without a position (row 5)" in outcome.err
    assert all(f"area.{end}" in str(results["provenance"]) for end in ("shx", "dbf", "prj"))


def test_a_buffer_reaches_its_radius_and_no_further():
    east, north, _ = Geod(ellps="WGS84").fwd([179.9] * 2, [52] * 2, [70] * 2, [18519, 18521])
    network = buffer_network(HAUL, pd.DataFrame({"lon": [179.9], "lat": [52]}), radius_nmi=10)
    assert network.contains(east, north).tolist() == [True, False]


@pytest.mark.parametrize(
    ("bounds", "hint"),
    [((55, -6, 57, -4), "swapped"), ((4, 55, 6, 57), "other sign"), ((0, 0, 1, 1), "Check")],
)
def test_a_closure_without_hauls_warns(bounds, hint):
    (note,) = polygon_network(HAUL, shapely.box(*bounds)).notes
    assert note.warning
    assert "holds no haul" in note.text
    assert hint in note.text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "radius once"),
        ({"radius_km": 1, "radius_nmi": 1}, "radius once"),
        ({"radius_km": 18520}, "radius_km: 18520 is not between"),
        ({"radius_km": 5, "where": {"lat": {}}}, "must be given"),
        ({"radius_km": 5, "min_depth_m": 100}, "no depths"),
        ({"radius_km": 5, "targets": ["cdo"]}, "no species"),
    ],
)
def test_bad_buffers_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        buffer_network(HAUL, pd.DataFrame({"lon": [-5], "lat": [56]}), **keys)
