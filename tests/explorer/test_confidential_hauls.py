"""With `confidential`, no single haul or vessel shows in a report or reaches a browser."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import refugia
from refugia.explorer.session import Session

STUDY = '[hauls]\nfile = "hauls.csv"\nconfidential = true\nsimulated = true\n'
STUDY += '[fishery]\ntargets = "cod"\n'


@pytest.fixture
def study(tmp_path):
    """Three vessels share one ground. Another has many hauls by two vessels, and a third by one."""
    vessels = ["A", "B", "C"] * 4 + ["A", "a ", "B"] * 3 + ["D"] * 3
    east = np.repeat([-150.4321, -147.4321, -145.4321], [12, 9, 3]) + np.arange(24) * 1e-4
    pd.DataFrame(
        {"vessel": vessels, "longitude": east, "latitude": 56.5678, "cod": 1.0 + np.arange(24)}
    ).assign(sole=5.0, season=["x", "y"] * 12).to_csv(tmp_path / "hauls.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.mark.slow
def test_results_hold_only_cells_of_three_vessels(study, tmp_path):
    results = refugia.run_study(study)
    assert results.tables["haul_cells"][["hauls", "catch"]].values.tolist() == [[12, 78 + 60]]
    assert results.tables["topping_off_points"].empty
    refugia.write_results(results, tmp_path / "out")
    for path in (tmp_path / "out").rglob("*.*"):
        assert b"56.5678" not in path.read_bytes()


def test_without_vessels_three_hauls_are_enough(study):
    hauls = pd.read_csv(study.with_name("hauls.csv")).drop(columns="vessel")
    hauls.iloc[[*range(14), 23]].to_csv(study.with_name("hauls.csv"), index=False)
    assert refugia.run_study(study).tables["haul_cells"]["hauls"].tolist() == [12]


def drawn(shape):
    return {"kind": "drawn", "polygons": [shapely.geometry.mapping(shape)["coordinates"]]}


@pytest.mark.slow
def test_the_explorer_pools_hauls_and_will_not_read_out_a_small_polygon(study):
    study.write_text(STUDY + '[fleets.boats]\ntarget = "cod"\n')
    session = Session(refugia.load_study(study))
    layers = session.layers()
    [[west, south, east, north, hauls]] = layers["effort"]["rows"]
    assert (hauls, west < -150.4321 < east, south < 56.5678 < north) == (12, True, True)
    assert all(x % 5 == 0 for x in session.describe()["bounds"])
    found = session.score(drawn(shapely.box(-148, 56, -147, 57)))
    assert {(x["value"], x["text"]) for x in found["rows"][1:]} == {(None, "withheld")}
    assert "confidential" in found["warnings"][0]
    assert "56.5678" not in json.dumps([layers["density"], layers["effort"], found])


def test_the_explorer_withholds_a_design_that_differs_from_another_by_one_vessel(study):
    east = -150 + np.arange(12) / 10
    hauls = {"vessel": list("ABCDEFGHIJKL"), "longitude": east, "latitude": 56.5, "cod": 2.0}
    pd.DataFrame(hauls).to_csv(study.with_name("hauls.csv"), index=False)
    session = Session(refugia.load_study(study))
    designs = [drawn(shapely.box(-151, 56, edge, 57)) for edge in (-149.65, -149.55, -149.65)]
    shares = [session.score(design)["rows"][1]["value"] for design in designs]
    assert shares == [pytest.approx(1 / 3), None, pytest.approx(1 / 3)]


def test_a_loaded_closure_keeps_its_hole_when_it_is_moved(study):
    session = Session(refugia.load_study(study))
    ring = shapely.box(-179, 50, -177, 52).difference(shapely.box(-178.5, 50.5, -177.5, 51.5))
    [(outer, hole)] = session.read_closure("ring.geojson", shapely.to_geojson(ring).encode())
    assert shapely.Polygon(outer, [hole]).equals(ring)
    moved = shapely.Polygon(np.add(outer, [1, 0]), [np.add(hole, [1, 0])])
    [feature] = session.score(drawn(moved))["outline"]["features"]
    moved = shapely.geometry.shape(feature["geometry"])
    assert (moved.area, moved.bounds) == (pytest.approx(3), pytest.approx((-178, 50, -176, 52)))
