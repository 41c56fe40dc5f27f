"""The least bycatch per tonne of target, against brute force and on years that it never saw."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import shapely
from haul_builders import make_hauls
from small_study import command

from refugia.closures.network import Network
from refugia.closures.optimised.design import optimised_network
from refugia.core.errors import InputError
from refugia.hauls.fleets.fleet import fleet_among
from refugia.hauls.fleets.settings import FleetSection
from refugia.kit.results import load_results

ROCKFISH = ["cod", "ling"]


def fleet_of(hauls, target):
    return fleet_among(target, FleetSection(target=target), hauls, own=False)


def with_columns(hauls, **columns):
    return replace(hauls, frame=hauls.frame.assign(**columns))


def landscape(seed, count, width):
    rng = np.random.default_rng(seed)
    east, north = rng.random((2, count))
    catches = {x: rng.lognormal(size=count) for x in (*ROCKFISH, "sole", "hake")}
    catches["hake"][:2] = 0
    hauls = make_hauls(179.8 + width * east, 55 + width * north / 2, **catches)
    return with_columns(hauls, effort=rng.uniform(1, 3, count))


def measured(hauls, inside, targets):
    """The worst fleet's bycatch ratio, effort ratio and open share."""
    rows = []
    for target in targets:
        own = hauls.catches.assign(effort=hauls.frame["effort"])[hauls.catches[target] > 0]
        left = own[~inside[own.index]].sum() / own.sum()
        rows.append([left[ROCKFISH].mean(), left["effort"], left[target]])
    bycatch, effort, target = np.transpose(rows)
    if not target.all():
        return np.inf, np.inf, 0
    return (bycatch / target).max(), (effort / target).max(), target.min()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_small_landscapes_match_brute_force(seed):
    hauls, networks = landscape(seed, 7, 1.2), [(0, np.zeros(7, dtype=bool))]
    for size in range(1, 8):
        for rows in combinations(range(7), size):
            centres = hauls.frame.iloc[list(rows)]
            network = Network.from_circles(centres, targets=("cod",), diameter_km=20)
            networks.append((network.area_km2, network.holds(hauls)))
    for targets in (["sole"], ["sole", "hake"]):
        scores = [(area, *measured(hauls, inside, targets)) for area, inside in networks]
        for extra, area, floor in ((0, None, 0.5), (0.1, 640, 0.5), (0.5, None, 0.2)):
            best = min(
                b
                for km2, b, e, t in scores
                if km2 <= (area or np.inf) and e <= 1 + extra + 1e-12 and t >= floor
            )
            keys = {"max_extra_effort": extra, "max_area_km2": area, "min_open_share": floor}
            keys["least_bycatch_for"] = [fleet_of(hauls, x) for x in targets]
            if best > 1 - 1e-12:
                with pytest.raises(InputError, match="no circles lower"):
                    optimised_network(hauls, targets=ROCKFISH, **keys)
                continue
            found = optimised_network(hauls, targets=ROCKFISH, **keys)
            assert measured(hauls, found.network.holds(hauls), targets)[0] == pytest.approx(best)
            assert found.fleet_ratios["bycatch_ratio"].max() == pytest.approx(best)
            assert found.converged


def two_years(later_sole=(1, 9, 5, 5), later_cod=(5, 6, 1, 1)):
    """The second site has the most cod, but the first has the most for its sole."""
    cod, sole = [5, 6, 1, 1, *later_cod], [1, 9, 5, 5, *later_sole]
    hauls = make_hauls([0, 1, 2, 3] * 2, [50] * 8, cod=cod, sole=sole)
    return with_columns(hauls, year=[2001] * 4 + [2002] * 4)


def designed(hauls, **keys):
    keys = {"max_extra_effort": 0.1, "max_area_km2": 320, "targets": "cod"} | keys
    early = hauls.subset((hauls.frame["year"] == 2001).to_numpy())
    return optimised_network(early, least_bycatch_for=fleet_of(hauls, "sole"), **keys)


def test_held_out_years_score_the_network_and_do_not_move_it():
    steady, shifted = designed(two_years()), designed(two_years((9, 1, 1, 1), (0, 1, 1, 900)))
    assert steady.network.geometry == shifted.network.geometry
    assert list(steady.fleet_ratios["bycatch_ratio"]) == pytest.approx([8 / 13 / 0.95] * 2)
    assert not steady.notes
    assert list(shifted.fleet_ratios["effort_ratio"]) == pytest.approx([0.75 / 0.95, 3])
    assert "200.0% more effort, which breaks the limit of 10%" in shifted.notes[0].text
    assert "no less bycatch" in shifted.notes[1].text


def test_locked_ground_counts_in_the_ratio():
    second, first = shapely.box(0.99, 49.99, 1.01, 50.01), shapely.box(-0.5, 49, 0.5, 51)
    found = designed(two_years(), locked_in=second, max_area_km2=330)
    assert found.fleet_ratios["bycatch_ratio"][0] == pytest.approx(2 / 13 / 0.5)
    with pytest.raises(InputError, match="no circles lower"):
        designed(two_years(), locked_out=first)


def test_many_candidates_keep_to_the_limits_on_the_recorded_hauls():
    hauls = landscape(1, 60, 6)
    keys = {"max_extra_effort": 0, "max_area_km2": 1300}
    found = optimised_network(
        hauls, targets=ROCKFISH, least_bycatch_for=fleet_of(hauls, "sole"), **keys
    )
    bycatch, effort, _ = measured(hauls, found.network.holds(hauls), ["sole"])
    assert (found.smoothed, found.converged) == (True, True)
    assert bycatch < 0.9
    assert effort <= 1
    assert found.network.area_km2 <= 1300
    assert "no held-out hauls" in found.notes[0].text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_extra_effort": 10}, "For 10%, enter 0.1"),
        ({"max_extra_effort": None}, "needs max_extra_effort"),
        ({"target_share": 0.3}, "cannot be combined"),
        ({"targets": "sole"}, "not its bycatch"),
        ({"gears": ["pot"]}, "leaves the network open"),
        ({"max_area_km2": 100}, "too small for one circle"),
    ],
)
def test_bad_settings_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        designed(two_years(), **keys)


def test_confidential_hauls_are_refused():
    with pytest.raises(InputError, match="confidential"):
        designed(replace(two_years(), confidential=True))


STUDY = """
[hauls]
file = "hauls.csv"
[fleets.flatfish]
target = "sole"
[networks.clean]
method = "optimise"
targets = ["cod"]
least_bycatch_for = ["flatfish"]
max_extra_effort = 0.1
max_area_km2 = 320
held_out_from = 2002
"""


def run(folder, capsys, text):
    hauls = two_years((9, 1, 1, 1))
    pd.concat([hauls.frame, hauls.catches], axis=1).to_csv(folder / "hauls.csv", index=False)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return command(capsys, "run", "--verbose", folder / "study.toml", "--out", folder / "out")


@pytest.mark.slow
def test_a_study_shows_design_and_held_out_years_side_by_side(tmp_path, capsys):
    assert run(tmp_path, capsys, STUDY).status == 0
    table = load_results(tmp_path / "out").tables["least_bycatch"]
    assert list(table["effort_ratio"]) == pytest.approx([0.75 / 0.95, 3])
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "over the limit" in report
    assert "breaks the limit" in report


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("held_out_from = 2002", "", "needs held_out_from"),
        ('["flatfish"]', '["flatfsh"]', 'no fleet "flatfsh"'),
        ('"sole"', '"sole"\nyears = [2002, 2002]', "Widen the fleet's years"),
    ],
)
def test_a_study_names_what_the_goal_lacks(tmp_path, capsys, old, new, message):
    outcome = run(tmp_path, capsys, STUDY.replace(old, new))
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())
