"""Gridded records as areas, against geodesic areas, hand sums and scattered points."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from refugia.closures.given.design import buffer_network, polygon_network
from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.network import Network
from refugia.closures.protection.held_out import score_held_out
from refugia.closures.protection.refuge_sites import divide_grounds
from refugia.closures.protection.scores import score_network
from refugia.core.errors import InputError
from refugia.field.survey.estimate import survey_biomass
from refugia.hauls.records import Hauls
from refugia.study.loading import load_study


def cells(east, north, cod, width=5.0, height=5.0, **more):
    frame = pd.DataFrame({"longitude": np.asarray(east, float), "latitude": north, **more})
    frame = frame.assign(cell_width=width, cell_height=height)
    return Hauls(frame, pd.DataFrame({"cod": np.asarray(cod, float)}))


def boxes(*bounds):
    return Network(shapely.MultiPolygon([shapely.box(*each) for each in bounds]), ("cod",), 20)


def km2(*bounds):
    outline = shapely.box(*bounds).segmentize(0.01)
    return Geod(ellps="WGS84").geometry_area_perimeter(outline)[0] / 1e6


ROW = cells([2.5, 7.5, 12.5, 17.5], 2.5, [10, 20, 30, 40])


def test_a_cell_is_shared_by_true_area():
    cover = boxes((0, 60, 5, 62.5)).covers(cells([2.5, 7.5], 62.5, [1, 1]))
    assert cover == pytest.approx([km2(0, 60, 5, 62.5) / km2(0, 60, 5, 65), 0], abs=1e-7)
    assert cover[0] > 0.52


@pytest.mark.parametrize("middle", [180, -180])
def test_a_cell_and_a_closure_across_180(middle):
    hauls = cells([middle, 175, -175], 2.5, [1, 1, 1])
    network = boxes((178.5, 0, 180, 5), (-180, 0, -178.5, 5))
    assert network.covers(hauls) == pytest.approx([0.6, 0, 0])
    score = score_network(network, hauls)
    assert score.habitat_km2 == pytest.approx(km2(0, 0, 15, 5))
    assert score.habitat_share == pytest.approx(0.2)


def test_rounding_leaves_no_part_cells():
    east = np.arange(30) * 0.1 + 0.05
    hauls = cells(east, 56.35, np.ones(30), 0.1, 0.1)
    assert boxes((0.3, 56.3, 0.7, 56.4)).covers(hauls).tolist() == [0] * 3 + [1] * 4 + [0] * 23


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_cover_is_that_of_points_scattered_evenly(seed):
    rng = np.random.default_rng(seed)
    east, north = (x.ravel() for x in np.meshgrid(np.arange(178, 183), np.arange(70, 73, 0.5)))
    hauls = cells((east + 180) % 360 - 180, north, np.ones(30), 1.0, 0.5)
    sites = pd.DataFrame(
        {"longitude": rng.uniform(178, 182, 3), "latitude": rng.uniform(70, 73, 3)}
    )
    network = Network.from_circles(sites, targets=("cod",), diameter_km=90)
    x, y = (grid.ravel() for grid in np.meshgrid(*[(np.arange(60) + 0.5) / 60 - 0.5] * 2))
    latitude = north[:, None] + y / 2
    inside = network.contains(east[:, None] + x, latitude)
    expected = np.average(inside, axis=1, weights=np.cos(np.radians(latitude)))
    assert network.covers(hauls) == pytest.approx(expected, abs=0.005)


def test_part_cells_are_bounded_and_warned_of():
    network = boxes((0, 0, 7.5, 5))
    score = score_network(network, ROW)
    assert score.catch_share["cod"] == score.shares["cod"].estimate == pytest.approx(0.2)
    (note,) = [note for note in score.notes if note.warning]
    assert "10.0 points" in note.text
    assert "from 10.0% to 30.0%" in note.text
    with pytest.raises(InputError, match="neither inside nor outside"):
        network.holds(ROW)
    hidden = score_network(network, replace(ROW, confidential=True)).notes[0]
    assert hidden.warning
    assert "%" not in hidden.text


def test_whole_cells_and_slight_part_cells_give_no_warning():
    assert boxes((0, 0, 10, 5)).holds(ROW).tolist() == [True, True, False, False]
    hauls = cells([2.5, 7.5, 12.5], 2.5, [50, 1, 49])
    for east in (5, 7.5):
        assert not any(note.warning for note in score_network(boxes((0, 0, east, 5)), hauls).notes)


@pytest.mark.parametrize(
    "bounds", [(0, 0, 2.5, 5), (2.5, 2.5, 7.5, 7.5), (19.9, 0, 40, 20)], ids=str
)
def test_half_a_cell_or_more_is_scored(bounds):
    assert polygon_network(ROW, shapely.box(*bounds)).covers(ROW).any()


@pytest.mark.parametrize("bounds", [(1, 1, 2, 2), (0, 2, 20, 3), (0, 0, 3, 3)], ids=str)
def test_a_small_or_thin_closure_is_refused(bounds):
    with pytest.raises(InputError, match="finer than the grid"):
        polygon_network(ROW, shapely.box(*bounds))


def test_small_buffers_are_refused():
    with pytest.raises(InputError, match="4 of its 4 refuges"):
        buffer_network(ROW, ROW.frame[["longitude", "latitude"]], radius_km=50)


def test_substocks_share_a_cell():
    grounds = divide_grounds(boxes((0, 0, 6, 5), (9, 0, 17.5, 5)), ROW, "cod")
    assert grounds.catch_share == pytest.approx([0.32, 0.54, 0.14])
    assert grounds.area_km2 == pytest.approx(np.array([5.5, 8.5, 6]) * km2(0, 0, 1, 5))


def test_held_out_shares_take_part_cells():
    hauls = cells([2.5, 7.5] * 2, 2.5, [10, 30, 30, 30], year=[1, 1, 2, 2])
    held = score_held_out(lambda _: boxes((0, 0, 7.5, 5)), hauls)
    assert held.by_year["share"].tolist() == pytest.approx([0.625, 0.75])
    assert held.shares["cod"].estimate == pytest.approx(0.7)
    assert "from 40.0% to 100.0%" in held.notes[-1].text
    with pytest.raises(InputError, match="finer than the grid"):
        score_held_out(partial(hot_spot_network, targets=["cod"], quantile=0.1), ROW_BY_YEAR)


ROW_BY_YEAR = cells([2.5, 7.5] * 2, 2.5, [1, 2, 3, 4], year=[1, 1, 2, 2])


def test_survey_biomass_warns_that_cells_are_not_tows():
    hauls = cells([2.5, 7.5], 2.5, [10, 30], year=2020, stratum="a", effort=0.02)
    strata = pd.DataFrame({"stratum": ["a"], "area_km2": [100]})
    found = survey_biomass(hauls, strata, species="cod", effort_unit="km2", catch_unit="kg")
    assert any(note.warning and "cells of a grid" in note.text for note in found.notes)


def study_on_cells(tmp_path, monkeypatch, hauls, keys):
    monkeypatch.setattr("refugia.hauls.tasks.load_hauls", lambda *_: hauls)
    path = tmp_path / "study.toml"
    path.write_text(f'[hauls]\nfile = "h.csv"\n[networks.n]\ntargets = ["cod"]\n{keys}')
    return load_study(path)


HOT = 'method = "hot-spots"\nquantile = 0.8\n'


@pytest.mark.parametrize(
    ("hauls", "keys", "reason"),
    [
        (ROW, HOT, "Set diameter_km to 785 or more"),
        (ROW, HOT + "diameter_km = 784", "finer than the grid"),
        (cells([5, 15], 5, [1, 2], 10, 10), HOT, "No circle may be that wide"),
        (cells([2.5, 5.5], 2.5, [1, 2], [5, 1], [5, 1]), HOT, "several sizes"),
        (ROW, 'method = "optimise"\nmax_area_km2 = 1e6\ndiameter_km = 900', "The optimiser"),
    ],
)
def test_a_study_refuses_a_design_as_it_loads(tmp_path, monkeypatch, hauls, keys, reason):
    with pytest.raises(InputError, match=reason):
        study_on_cells(tmp_path, monkeypatch, hauls, keys)


def test_the_least_diameter_holds_the_hot_cell(tmp_path, monkeypatch):
    study = study_on_cells(tmp_path, monkeypatch, ROW, HOT + "diameter_km = 785")
    assert study.networks["n"].choose(ROW).covers(ROW)[3] == pytest.approx(1, abs=1e-6)
