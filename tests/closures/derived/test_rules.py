"""Closures by gear, month, depth and year, and their unions and differences."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import shapely
from small_study import HAULS, MODE, NETWORK, PROJECTION, STOCK, write_study

import refugia
from refugia import InputError, combine_networks, polygon_network
from refugia.closures.protection.refuge_sites import divide_grounds
from refugia.explorer.session import Session


@pytest.fixture(scope="module")
def hauls():
    rows = product([0.5, 1.5, 2.5], ["trawl", "pot"], [1, 6], [50, 400])
    frame = pd.DataFrame(rows, columns=["longitude", "gear", "month", "depth"])
    return refugia.read_hauls(frame.assign(latitude=50.5, year=2020, cod=1.0))


def box(hauls, west, east, **rules):
    return polygon_network(hauls, shapely.box(west, 50, east, 51), **rules)


def test_a_haul_is_stopped_only_by_its_gear_month_and_depth(hauls):
    network = box(hauls, 0, 1, gears="Trawl", months=["Dec", 1], min_depth_m=100, start_year=2030)
    stopped = hauls.frame[network.holds(hauls)][["longitude", "gear", "month", "depth"]]
    assert stopped.values.tolist() == [[0.5, "trawl", 1, 400]]
    assert not network.covers(hauls, gear="pot").any()
    undated = replace(hauls, frame=hauls.frame.drop(columns="month"))
    assert network.covers(undated).max() == pytest.approx(2 / 12)
    assert [bool(network.closes(0.5, 50.5, year=x)) for x in (2029, 2030, None)] == [0, 1, 1]
    assert refugia.score_network(network, hauls).catch_share["cod"] == pytest.approx(4 / 24)
    with pytest.raises(InputError, match="knows no gears"):
        divide_grounds(network, hauls, "cod")


def test_unions_and_differences_follow_the_logic_of_sets(hauls):
    a = box(hauls, 0, 2, gears=["trawl"], start_year=2025)
    b = box(hauls, 1, 3, months=[6], max_depth_m=100)
    c = box(hauls, 0, 1.8, gears=["pot", "trawl"], min_depth_m=40, months=[1, 6])
    network = combine_networks(a, b, without=c)
    assert network.zones == (a, b, c)
    x, depth, month = (hauls.frame[k].to_numpy() for k in ("longitude", "depth", "month"))
    for gear, year in product(["trawl", "pot", "line"], [2024, 2025]):
        closed = ((x < 2) & (gear == "trawl") & (year >= 2025)) | (
            (x > 1) & (month == 6) & (depth < 100)
        )
        closed &= ~((x < 1.8) & (gear != "line"))
        assert (network.closes(x, 50.5, depth, gear=gear, month=month, year=year) == closed).all()
        assert year < 2025 or (network.covers(hauls, gear=gear) == closed).all()
    with pytest.raises(InputError, match="closes nothing"):
        combine_networks(a, without=box(hauls, 0, 3))


def test_cells_are_shared_among_overlapping_parts_once(hauls):
    cells = replace(hauls, frame=hauls.frame.assign(cell_width=1.0, cell_height=1.0))
    network = combine_networks(box(hauls, 0, 1.25), box(hauls, 0, 1.75, gears="pot"))
    middle = hauls.frame["longitude"] == 1.5
    expected = np.where(hauls.frame["gear"] == "pot", 0.75, 0.25)
    assert network.covers(cells)[middle] == pytest.approx(expected[middle])


@pytest.mark.parametrize(
    "rules", [{"months": [13]}, {"months": []}, {"months": "5-7"}, {"gears": []}, {"start_year": 5}]
)
def test_bad_rules_are_refused_by_name(hauls, rules):
    with pytest.raises(InputError, match=next(iter(rules))):
        box(hauls, 0, 1, **rules)


OLD = """
[networks.old]
method = "polygons"
corners = ["51 N, 170.5 E", "53 N, 170.5 E", "53 N, 175.5 E", "51 N, 175.5 E"]
"""
UNION = '[networks.both]\nmethod = "union"\nof = ["old", "top"]\n'


def study(tmp_path, text):
    write_study(tmp_path, text)
    return refugia.load_study(tmp_path / "study.toml")


@pytest.mark.slow
def test_a_union_with_a_designed_part_is_held_out_and_says_what_it_adds(tmp_path):
    text = HAULS + OLD + NETWORK.replace("0.9", "0.9\ndiameter_km = 100") + UNION
    found = refugia.run_study(study(tmp_path, text)).summary["networks"]
    both = found["both"]
    assert both["designed"]
    assert "sampled_share" not in both
    # A circle holds only the haul that chose it, so in other years it adds no haul.
    assert both["catch_share"]["cod"] == pytest.approx((15 + 39) / 210)
    assert both["held_out_share"]["cod"]["estimate"] == pytest.approx(15 / 210)
    assert both["adds"]["basis"] == "held-out"
    assert both["adds"]["share"]["cod"]["estimate"] is None
    assert both["adds"]["area_km2"] == pytest.approx(found["top"]["area_km2"])


@pytest.mark.slow
def test_a_proposal_adds_only_what_was_not_closed(tmp_path):
    wider = OLD.replace("old", "top").replace("170.5", "173.5").replace("175.5", "177.5")
    found = refugia.run_study(study(tmp_path, HAULS + OLD + wider + UNION)).summary["networks"]
    adds = found["both"]["adds"]
    assert adds["share"]["cod"]["estimate"] == pytest.approx((6 + 7) / 210)
    assert adds["area_km2"] == pytest.approx(found["top"]["area_km2"] / 2)


@pytest.mark.slow
def test_plain_projections_leave_out_a_partial_closure_and_keep_one_that_has_begun(tmp_path):
    text = HAULS + OLD + "start_year = 1990\n" + NETWORK + "months = [5]\n" + UNION
    results = refugia.run_study(study(tmp_path, text + STOCK + MODE + PROJECTION))
    assert {x["network"] for x in results.summary["projections"]} == {None, "old"}
    assert "is not projected: it has rules that hold only in May" in str(results.summary)
    assert results.geometries["top"]["features"][0]["properties"]["closed_in_months"] == "May"
    page = refugia.write_results(results, tmp_path / "out").read_text(encoding="utf-8")
    assert "closed only in May" in page
    read = polygon_network(tmp_path / "hauls.csv", tmp_path / "out/zones/both.gpkg")
    assert {(x.months, x.start_year) for x in read.zones} == {(None, 1990), ((5,), None)}


FLEET = '[fleets.cod]\ngear = "trawl"\ntarget = "cod"\n'
REBUILDING = '[rebuilding]\nstock = "cod"\nnetwork = "old"\ntarget_year = 2050\n'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEET + OLD + 'gears = ["trawls"]\n', 'no fleet has the gear "trawls".*trawl'),
        (UNION + OLD + NETWORK, "above it"),
        (OLD + UNION.replace("top", "old"), "two networks or more"),
        (OLD + "start_year = 2040\n" + STOCK + REBUILDING, "only from 2040"),
        (
            NETWORK + "held_out_from = 2002\n" + NETWORK.replace("top", "old") + UNION,
            "same held_out_from",
        ),
    ],
)
def test_a_study_is_refused_before_it_runs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, HAULS + text)


@pytest.mark.slow
def test_the_explorer_keeps_the_rules_of_a_studys_closure(tmp_path):
    session = Session(study(tmp_path, HAULS + OLD + "months = [5]\n" + STOCK + MODE))
    found = session.project({"kind": "existing", "network": "old"})
    assert found["rows"][0]["value"] is None
    assert any("only in May" in text for text in found["warnings"])
