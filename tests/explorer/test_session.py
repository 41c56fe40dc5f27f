"""The explorer's numbers, against the library's functions and sums made by hand."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import shapely

import refugia
from refugia.explorer.session import Session
from refugia.study.examples import write_example

pytestmark = pytest.mark.slow

STUDY = """
[hauls]
file = "hauls.csv"
[networks.best]
method = "hot-spots"
targets = ["shortraker"]
quantile = 0.97
[stocks.shortraker]
model = "delay-difference"
catch = "catch.csv"
index = "survey.csv"
recruitment_age = 30
natural_mortality = 0.03
recruitment_shape = 0.889
catchability = 1.0
brody = 0.95
weight_ratio = 0.96
recruitment_sd = 0.3
harvest_rates = { abc = 0.05 }
diagnostics = false
[projection]
discard_rate = 0.3
replicates = 100
[fleets.trawl]
gear = "trawl"
target = "perch"
quota = 2000
catch = { shortraker = 100 }
[fleets.line]
gear = "longline"
target = "perch"
quota = 1000
catch = { shortraker = 60 }
[fleet_futures]
years = 5
replicates = 10
[inference]
method = "mode"
"""


def drawn(*box, **more):
    return {"kind": "drawn", "polygons": [[list(shapely.box(*box).exterior.coords)]], **more}


PATCH, OCEAN = drawn(179.5, 50, 180.5, 52), drawn(-150, 30, -149, 31)


def values(found):
    json.dumps(found, allow_nan=False)
    return {row["key"]: row["value"] for row in found["rows"]}


@pytest.fixture(scope="module")
def hauls():
    """Six years across 180°, where shortraker are eight times as dense."""
    rng = np.random.default_rng(1)
    east = rng.uniform(178, 182, 600)
    near = abs(east - 180) < 0.5
    return pd.DataFrame(
        {
            "year": np.repeat(range(2001, 2007), 100),
            "month": rng.integers(1, 13, 600),
            "longitude": (east + 180) % 360 - 180,
            "latitude": rng.uniform(50.5, 51, 600),
            "shortraker": rng.gamma(2, 1 + 7 * near),
            "perch": rng.gamma(4, 50, 600),
        }
    )


@pytest.fixture(scope="module")
def session(hauls, tmp_path_factory):
    path = write_example(tmp_path_factory.mktemp("explored"), "aleutian-shortraker")
    hauls.to_csv(path.with_name("hauls.csv"), index=False)
    path.write_text(STUDY)
    return Session(refugia.load_study(path))


def test_shares_and_displacement_are_those_of_the_held_out_years(session, hauls):
    later = hauls[hauls["year"] >= 2005]
    part = later[later["longitude"].abs() > 179.5].sum() / later.sum()
    found = values(scored := session.score(PATCH))
    assert found["share.shortraker"] == pytest.approx(part["shortraker"])
    assert found["displaced.trawl"] == pytest.approx(part["perch"])
    ratio = (1 - part["shortraker"]) / (1 - part["perch"])
    assert found["bycatch.trawl.shortraker"] == pytest.approx(ratio - 1)
    assert "catch in 2005–2006" in scored["rows"][1]["label"]
    assert scored["warnings"] == []
    network = refugia.polygon_network(session.study.hauls, shapely.box(179.5, 50, 180.5, 52))
    own = refugia.fleet_displacement(network, hauls, target="perch", design_years=range(2001, 2005))
    assert found["effort.trawl"] == pytest.approx(own.effort_ratio - 1)
    assert found["area"] == pytest.approx(network.area_km2)
    assert values(session.score(drawn(-180.5, 50, -179.5, 52))) == pytest.approx(found)


def test_the_same_ground_scores_the_same_however_it_was_made(session):
    designed = session.describe()["first_design"]
    copied = session.read_design(*session.download(designed, "geojson"))
    found = values(session.score(designed))
    for other in copied, {"kind": "existing", "network": "best"}:
        assert values(session.score(other)) == pytest.approx(found, rel=1e-3)
        assert values(session.project(other)) == pytest.approx(values(session.project(designed)))


def test_the_downloaded_study_gives_a_designed_network_the_same_numbers(session):
    design = session.describe()["first_design"] | {"harvest_rate": 0.08, "movement": 0.1}
    name, text = session.download(design, "study")
    (path := session.study.path.with_name(name)).write_bytes(text)
    summary = refugia.run_study(path).summary
    closed = next(x for x in summary["projections"] if x["network"] == "design")
    assert not closed["discards_avoided"]
    gain = values(session.project(design))["gain"]
    assert gain == pytest.approx(closed["closure_gain"]["median"]) != 0
    moved = summary["networks"]["design"]["displacement"]["line"]["effort_ratio"]
    assert values(session.score(design))["effort.line"] == pytest.approx(moved - 1)


@pytest.mark.parametrize("policy", [{}, {"harvest_rate": 0.01, "discard_rate": 0.6}])
def test_a_closure_of_empty_ocean_shows_no_gain(session, policy):
    assert values(session.project(OCEAN | policy)) == {"gain": 0}
    assert values(session.futures(OCEAN | policy)) == {"futures.gain.shortraker": 0}
    scored = session.score(OCEAN | policy)
    assert values(scored)["effort.trawl"] == 0
    assert "credited with none" in scored["warnings"][0]


def test_the_saving_of_discards_is_no_part_of_the_closures_gain(session):
    found = values(session.project(PATCH | {"movement": 10}))
    assert abs(found["gain"]) < 0.01 < 0.1 < found["discards_gain"]


def test_gears_and_months_count_for_the_fleets_and_stop_the_plain_projection(session, hauls):
    design = PATCH | {"gears": ["trawl"], "months": [5, 6]}
    later = hauls[hauls["year"] >= 2005]
    shut = (later["longitude"].abs() > 179.5) & later["month"].isin([5, 6])
    found = values(session.score(design))
    assert found["displaced.trawl"] == pytest.approx(later.perch[shut].sum() / later.perch.sum())
    assert found["displaced.line"] == 0
    plain = session.project(design)
    assert (values(plain), plain["paths"]) == ({"gain": None}, None)
    assert "knows no gears" in plain["warnings"][0]
    designs = design, PATCH | {"gears": ["trawl"]}, PATCH
    gains = [values(session.futures(x))["futures.gain.shortraker"] for x in designs]
    assert 0 < gains[0] < gains[1] < gains[2]


@pytest.mark.parametrize("kind", ["geojson", "kml", "corners"])
def test_a_download_is_read_back_with_its_rules(session, kind):
    design = PATCH | {"gears": ["trawl"], "months": [5, 6]}
    back = session.read_design(*session.download(design, kind))
    assert values(session.score(back)) == pytest.approx(values(session.score(design)), rel=1e-3)


def test_the_map_runs_on_across_180_and_shows_no_held_out_haul(session):
    layers = session.layers()
    cells = np.array(layers["effort"]["rows"])
    assert cells[:, 4].sum() == 400
    assert (cells[:, 0].min(), cells[:, 2].max()) == pytest.approx((178, 182), abs=0.05)
    [[ring]] = session.parse_corners("50 N, 179 30 E\n50 N, 179 30 W\n52 N, 179 30 W")
    assert shapely.Polygon(ring).bounds == pytest.approx((179.5, 50, 180.5, 52))


@pytest.mark.parametrize(
    "design",
    [
        None,
        {"kind": "other"},
        {"kind": "drawn"},
        {"kind": "drawn", "polygons": [[[[179, 50], [180, 51]]]]},
        {"kind": "drawn", "polygons": [[[[179, 50], [180, 51], [181, 52]]]]},
        {"kind": "existing", "network": "other"},
        {"kind": "hot-spots", "quantile": 2},
        drawn(179, 50, 180, 95),
        PATCH | {"gears": ["pot"]},
        PATCH | {"months": [13]},
        PATCH | {"min_depth_m": 300, "max_depth_m": 200},
        PATCH | {"harvest_rate": 7},
        PATCH | {"discard_rate": 7},
        PATCH | {"stock": "other"},
    ],
)
def test_a_bad_design_gets_a_message(session, design):
    with pytest.raises(refugia.InputError):
        session.project(design)


def test_a_density_model_gives_the_share_of_every_design(session, tmp_path):
    shutil.copy(session.study.path.with_name("hauls.csv"), tmp_path)
    text = '[hauls]\nfile = "hauls.csv"\n[density.shortraker]\nmesh_spacing_km = 30\n'
    text += '[networks.box]\nmethod = "polygons"\nfile = "design.geojson"\n'
    (tmp_path / "study.toml").write_text(text)
    (tmp_path / "design.geojson").write_bytes(session.download(PATCH, "geojson")[1])
    study = refugia.load_study(tmp_path / "study.toml")
    mapped = Session(study)
    accounts = refugia.run_study(study).tables["share_accounts"]
    own = accounts.query("account == 'modelled'")["estimate"].item()
    assert values(mapped.score(PATCH))["share.shortraker"] == pytest.approx(own)
    assert own == pytest.approx(8 / 11, abs=0.07)
    for design in PATCH, {"kind": "hot-spots"}:
        assert any("modelled biomass" in row["label"] for row in mapped.score(design)["rows"])
    assert values(mapped.score(OCEAN))["share.shortraker"] is None
