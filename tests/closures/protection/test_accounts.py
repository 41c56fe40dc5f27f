"""New ground and modelled maps, against shares worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from haul_builders import make_hauls
from small_study import HAULS, MODE, NETWORK, PROJECTION, STOCK, write_study

from refugia import InputError, load_study, optimised_network, run_study, score_held_out
from refugia.closures import figures
from refugia.closures.accounts import disagreement
from refugia.closures.network import Network
from refugia.closures.protection.modelled import blended, modelled_share
from refugia.closures.protection.shares import Share
from refugia.closures.result import PART_CELLS, share_cautions
from refugia.explorer.session import Session
from refugia.futures.projection import decision
from refugia.hauls.density_map import DensityMap
from refugia.kit.codec import Uncertain
from refugia.study import loading

RNG = np.random.default_rng(0)


def box(west, east, **more):
    return Network(shapely.MultiPolygon([shapely.box(west, -1, east, 1)]), ("cod",), 20, **more)


def map_of(longitude, density, latitude=0.0, noise=0.0, converged=True, **more):
    cells = pd.DataFrame({"longitude": longitude, "latitude": latitude, "area_km2": 100.0} | more)
    density = np.asarray(density, float)

    def draw(count, rng):
        return density[:, None] * rng.lognormal(0, noise, (len(density), count))

    return DensityMap(cells, density, draw, converged)


def survey(rows):
    frame = pd.DataFrame(rows, columns=["year", "longitude", "stratum", "weight", "cod"])
    hauls = make_hauls(frame["longitude"], np.zeros(len(frame)), cod=frame["cod"])
    return replace(hauls, frame=hauls.frame.join(frame[["year", "stratum", "weight"]]))


FIRST = [(1, 0.0, "a", 1.0, 50), (1, 5.0, "b", 1.0, 1)]
# Stratum a has a revisit 550 m off, and a new haul inside. All of b is new.
LATER = [(2, 0.005, "a", 1.0, 50), (2, 0.05, "a", 1.0, 4), (2, 6.0, "b", 3.0, 4)]


def test_new_hauls_stand_for_their_whole_stratum():
    found = score_held_out(lambda _: box(-1, 1), survey(FIRST + LATER), held_out_from=2)
    assert found.shares["cod"].estimate == pytest.approx(54 / 66)
    assert found.new_ground.revisit_share == pytest.approx(1 / 3)
    assert found.new_ground.shares["cod"].estimate == pytest.approx(8 / 20)
    near = score_held_out(
        lambda _: box(-1, 1), survey(FIRST + LATER), held_out_from=2, revisit_km=0.5
    )
    assert near.new_ground.shares["cod"].estimate == pytest.approx(54 / 66)


@pytest.mark.parametrize(
    "later",
    [
        [LATER[0], (2, 3.0, "a", 1.0, 4), LATER[2]],  # no new haul inside
        [*LATER[:2], (2, 5.0, "b", 3.0, 4)],  # none in a stratum with 18% of the fish
    ],
)
def test_new_ground_that_shows_too_little_gives_an_unknown_share(later):
    found = score_held_out(lambda _: box(-1, 1), survey(FIRST + later), held_out_from=2)
    assert found.shares["cod"].estimate > 0.5 and np.isnan(found.new_ground.shares["cod"].estimate)


def test_cells_count_by_area_part_and_depth():
    found = map_of([0, 1, 2], [1, 2, 1], area_km2=[100, 100, 500], depth=[50, 300, 300])
    assert modelled_share(box(-0.5, 1), found, RNG).estimate == pytest.approx(2 / 8)
    assert modelled_share(box(-0.5, 1, min_depth_m=100), found, RNG).estimate == pytest.approx(
        1 / 8
    )
    assert np.isnan(modelled_share(box(10, 11), found, RNG).estimate)
    across = map_of([180, 170], [1, 1])
    assert modelled_share(box(-180, -179), across, RNG).estimate == pytest.approx(1 / 4)


def test_the_interval_is_that_of_the_draws():
    share = modelled_share(box(-0.5, 0.5), map_of([0, 1], [1, 1], noise=0.5), RNG)
    upper = 1 / (1 + np.exp(-1.645 * 0.5 * np.sqrt(2)))  # the share is logit-normal
    assert (share.lower, share.upper) == pytest.approx((1 - upper, upper), abs=0.04)


def test_a_blend_is_half_the_map_and_half_new_ground():
    model = modelled_share(box(-0.5, 0.5), map_of([0, 1], [4, 1]), RNG)
    both = blended(model, Share(0.2, 10_000))
    draws = both.draws(4000, RNG)
    assert (both.estimate, both.lower, both.upper) == pytest.approx((0.5, 0.2, 0.8), abs=0.01)
    assert (draws > 0.5).mean() == pytest.approx(0.5, abs=0.03)


def test_hauls_that_blanket_a_network_give_no_new_ground():
    east, north = RNG.uniform(-0.05, 0.05, (2, 600))
    hauls = make_hauls(east, north, cod=np.ones(600))
    hauls.frame["year"] = np.arange(600) % 2
    small = Network(shapely.MultiPolygon([shapely.box(0, 0, 0.05, 0.05)]), ("cod",), 20)
    assert score_held_out(lambda _: small, hauls).new_ground is None


@pytest.mark.slow
def test_revisits_are_warned_of_without_a_model(tmp_path, monkeypatch):
    study = study_with(None, tmp_path, STUDY, monkeypatch)
    study.densities.clear()
    results = run_study(study)
    assert "too high, as 100% of those hauls revisit" in figures.finding(results)[0]
    assert "revisit the stations" in results.summary["projection"]["shares"]["cod"]["top"]["basis"]


def test_only_fair_accounts_that_exclude_each_other_disagree():
    low, high = Uncertain(0.1, 0.08, 0.12), Uncertain(0.5, 0.3, 0.7)
    assert disagreement({"held-out": high, "modelled": low}) == ("modelled", "held-out")
    assert not disagreement({"design-hauls": high, "modelled": low})
    assert not disagreement({"held-out": Uncertain(0.5, 0.05, 0.9), "modelled": low})


class Source:
    """A model that puts 1% of the cod at the hauls' hot spot, and most where no haul was."""

    def __init__(self, converged=True):
        self.found = map_of([170, 171, 175], [1, 9, 90], 52.0, 0.1, converged)
        self.years = []

    def map(self, hauls=None):
        self.years.append(None if hauls is None else set(hauls.frame["year"]))
        return self.found


def study_with(source, folder, text, monkeypatch):
    class Modelled(loading.Study):
        def __init__(self, *arguments, **named):
            super().__init__(*arguments, **named)
            self.densities["cod"] = source

    monkeypatch.setattr(loading, "Study", Modelled)
    path = write_study(folder, text)
    rows = [
        f"{year},{170 + n / 10},52,{f'v{year}{n}'},{1 + (60 + year % 7) * (n == 0)}"
        for year in range(2000, 2012)
        for n in range(20)
    ]
    (folder / "hauls.csv").write_text("\n".join(["year,longitude,latitude,vessel,cod", *rows]))
    return load_study(path)


STUDY = HAULS + NETWORK + "diameter_km = 16\n" + STOCK + MODE + PROJECTION + "movement_sweep = []\n"


@pytest.mark.slow
def test_accounts_that_disagree_are_named_and_both_projected(tmp_path, monkeypatch):
    text = STUDY + 'share_from = "modelled"\n'
    results = run_study(study_with(Source(), tmp_path, text, monkeypatch))
    network, projection = results.summary["networks"]["top"], results.summary["projection"]
    assert network["modelled_share"]["cod"]["estimate"] == pytest.approx(0.01, abs=0.001)
    assert network["revisit_share"] == 1 and network["new_ground_share"]["cod"]["estimate"] is None
    assert "1% on the modelled map but 78% in held-out years" in figures.finding(results)[1]
    low, high = (row for row in projection["share_range"] if not row["discards_avoided"])
    unclosed, _, closed, _ = (
        row["mean_open_f"]["median"] for row in results.summary["projections"]
    )
    assert low["mean_open_f"] == pytest.approx(closed) and high["mean_open_f"] > 3 * unclosed
    assert "DISAGREE" in decision.build(results, None)[1].cautions[-1]
    assert "DISAGREE" in share_cautions(results)[0] and PART_CELLS not in share_cautions(results)


@pytest.mark.slow
def test_a_failed_map_is_used_only_if_asked_for_and_then_marks_the_rows(tmp_path, monkeypatch):
    results = run_study(study_with(Source(False), tmp_path, STUDY, monkeypatch))
    assert results.summary["projection"]["shares"]["cod"]["top"]["account"] == "held-out"
    assert results.tables["projections"]["converged"].all()
    text = STUDY + 'share_from = "modelled"\n'
    results = run_study(study_with(Source(False), tmp_path, text, monkeypatch))
    assert results.tables["projections"]["converged"].tolist() == [True, True, False, False]
    assert "DENSITY FIT FAILED" in decision.build(results, None)[1].cautions[-1]


def test_a_modelled_share_needs_a_model(tmp_path):
    with pytest.raises(InputError, match=r"Add a \[density.cod\] section"):
        load_study(write_study(tmp_path, STUDY + 'share_from = "modelled"\n'))


@pytest.mark.slow
def test_a_modelled_share_is_withheld_with_the_hauls_share(tmp_path, monkeypatch):
    text = (
        HAULS
        + "confidential = true\n"
        + '[networks.box]\nmethod = "polygons"\nfile = "box.geojson"\n'
    )
    (tmp_path / "box.geojson").write_text(shapely.to_geojson(shapely.box(169.95, 51, 170.05, 53)))
    study = study_with(Source(), tmp_path, text, monkeypatch)
    assert run_study(study).summary["networks"]["box"]["modelled_share"]["cod"]["estimate"] > 0
    study = study_with(Source(), tmp_path, text, monkeypatch)
    study.hauls.frame.loc[study.hauls.frame["longitude"] == 170, "vessel"] = "v20000"
    assert run_study(study).summary["networks"]["box"]["modelled_share"]["cod"]["estimate"] is None


@pytest.mark.slow
def test_the_explorer_takes_the_modelled_share_and_says_if_hauls_dispute_it(tmp_path, monkeypatch):
    session = Session(study_with(Source(), tmp_path, STUDY, monkeypatch))
    design = session.describe()["first_design"]
    assert session.score(design)["rows"][1]["value"] == pytest.approx(0.01, abs=0.001)
    for found in session.score(design), session.project(design):
        assert any("in doubt: the hauls of 2008–2011 give 7" in x for x in found["warnings"])


def test_the_doubt_of_part_covered_cells_stands_beside_the_share(tmp_path):
    text = (
        HAULS
        + 'grid = { degrees = 1, position = "centre" }\n'
        + '[networks.box]\nmethod = "polygons"\nfile = "box.geojson"\n'
    )
    (tmp_path / "box.geojson").write_text(shapely.to_geojson(shapely.box(171, 51, 175, 52)))
    results = run_study(write_study(tmp_path, text))
    assert share_cautions(results) == [PART_CELLS]
    assert "covered only in part by “box”" in figures.finding(results)[0]


OPTIMISED = """
[networks.best]
method = "optimise"
targets = ["cod"]
max_area_km2 = 320
value_from = "modelled"
"""


@pytest.mark.slow
def test_circles_on_a_map_close_unsampled_ground_and_never_see_later_years(tmp_path, monkeypatch):
    source = Source()
    text = HAULS + OPTIMISED + "held_out_from = 2008\n"
    results = run_study(study_with(source, tmp_path, text, monkeypatch))
    assert results.tables["refuges"]["longitude"].tolist() == pytest.approx([175], abs=0.1)
    network = results.summary["networks"]["best"]
    assert 0.8 < network["modelled_share"]["cod"]["estimate"] < 0.91  # a corner may stick out
    assert network["held_out_share"]["cod"]["estimate"] is None
    assert source.years == [set(range(2000, 2008)), None]


def test_circles_on_a_failed_map_are_marked():
    hauls = make_hauls([170, 171], [52, 52], cod=[5, 1], sole=[1, 1])
    goal = {"targets": ["cod"], "target_share": 0.8}
    found = optimised_network(hauls, **goal, densities={"cod": Source(False).found})
    assert found.shares["cod"] >= 0.8 and found.displaced_share == 0 and not found.converged
    with pytest.raises(InputError, match="no density model"):
        optimised_network(hauls, **goal, densities={})
