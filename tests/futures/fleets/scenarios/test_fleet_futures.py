"""A simulated bank across 180°, on which closed forms say what each closure should do."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import i1e, k1e

import refugia
from refugia.closures.network import Network
from refugia.futures.fleets.ground.habitat import modelled_habitat, with_shares
from refugia.futures.fleets.ground.links import adult_range_km
from refugia.futures.fleets.ground.places import divide_ground
from refugia.futures.fleets.ground.tagged import diffusion_from_leaving
from refugia.futures.fleets.model.diffusion import Diffusion
from refugia.futures.fleets.model.inputs import Places
from refugia.futures.fleets.scenarios import opening, wording
from refugia.futures.fleets.scenarios.comparison import CUTS, TradeOff, turning_point
from refugia.futures.fleets.scenarios.result import LowestAccount
from refugia.hauls.density_map import DensityMap
from refugia.hauls.records import Hauls

STOCK = refugia.LifeHistory(0.5, 0.5, 2, unfished_biomass=10_000, history_years=5, year=2030)


def box(west, east, **rules):
    return Network(shapely.MultiPolygon([shapely.box(west, 49, east, 53)]), ("rock",), 20, **rules)


# Each strip is a quarter of the bank. Rockfish are nine times as dense in the hot one.
HOT, POOR = box(179.5, 180), box(-179.5, -179)
ALL = replace(
    HOT,
    geometry=shapely.MultiPolygon([*box(178, 180).geometry.geoms, *box(-180, -178).geometry.geoms]),
)


@cache
def bank():
    x, y = (each.ravel() for each in np.meshgrid(np.arange(24), np.arange(12)))
    east = 179 + (x + 0.5) / 12
    frame = pd.DataFrame(
        {
            "longitude": np.where(east > 180, east - 360, east),
            "latitude": 50 + y / 18,
            "depth": np.where(y % 2, 150.0, 250.0),
            "month": np.where(y < 3, 1, 7),
            "stratum": x // 6,
            "weight": 30.0,
        }
    )
    return Hauls(frame, pd.DataFrame({"cod": 5.0, "rock": np.where(x // 6 == 1, 9.0, 1.0)}))


def project(networks, fleet=None, stock=STOCK, **settings):
    keys = {"target": "cod", "gear": "trawl", "quota": 1000, "catch": {"rock": 200}}
    usual = {"years": 3, "replicates": 10, "movement_sweep": [], "rng": 1, "cell_km": 500}
    fleets = {"trawlers": keys | (fleet or {})}
    return refugia.project_fleets(
        {"rock": stock}, fleets, bank(), networks=networks, **usual | settings
    )


def bycatch_ratios(found):
    none, *others = (x.stocks["rock"].catch.estimate for x in found.scenarios)
    return [x / none for x in others]


@pytest.mark.slow
def test_a_closure_moves_effort_as_the_closed_form_says():
    deep, winter = replace(HOT, min_depth_m=200), replace(HOT, months=(1,))
    networks = {"hot": HOT, "poor": POOR, "deep": deep, "winter": winter}
    networks |= {"lines": replace(HOT, gears=("longline",)), "later": replace(HOT, start_year=2031)}
    found = project(networks, {"catch": {"rock": 0.1}}, years=1)
    # The mean density of the open ground, over the bank's 3.
    expected = [1 / 3, 11 / 9, (7.5 / 3.5) / 3, (9.75 / 3.75) / 3, 1, 1]
    efforts = [1 + x.fleets["trawlers"].effort_change.estimate for x in found.scenarios[1:]]
    assert np.divide(bycatch_ratios(found), efforts) == pytest.approx(expected, rel=0.06)
    assert efforts == pytest.approx([1] * 6, abs=0.02)
    assert bycatch_ratios(found)[0] == pytest.approx(1 / 3, rel=1e-3)
    assert found.scenarios[1].stocks["rock"].share_inside.estimate == pytest.approx(0.75)
    assert found.scenarios[5].stocks["rock"].gain.upper == 0  # the same luck, and nothing closed


@pytest.mark.slow
def test_a_closure_starts_in_its_year():
    found = project({"later": replace(HOT, start_year=2032)}, years=4)
    none, closed = (
        x["median"].to_numpy()
        for _, x in found.trajectories.groupby("network", dropna=False, sort=False)
    )
    assert list(closed > none) == [False, False, False, True, True]


@pytest.mark.slow
def test_the_comparison_can_fall_each_way():
    found = project({"hot": HOT, "poor": POOR})
    hot, poor = (x.comparison for x in found.scenarios[1:])
    assert (hot.verdict, poor.verdict) == ("network", "nothing")
    assert hot.cut.estimate == pytest.approx(2 / 3, abs=0.02)
    assert poor.cut.estimate == 0
    assert "the closure is cheaper" not in wording.sentences(found)[1]
    # Lost effort takes a quarter of the catch for a twelfth of the bycatch.
    lost = project({"poor": POOR}, {"response": "lost", "catch": {"rock": 800}})
    assert lost.scenarios[1].comparison.verdict == "cut"
    assert lost.scenarios[1].comparison.cut.estimate == pytest.approx(1 / 12, abs=0.02)
    assert "the cut is cheaper in >99%" in wording.sentences(lost)[0]
    assert "SIMULATED DATA" in lost._repr_html_()
    assert len(lost.plot().axes) == 2


def test_the_equal_cut_and_the_cost_at_which_they_tie():
    def runs(curve, network):
        return np.append(curve, network)[:, None]

    trade = TradeOff(runs(0.2 * CUTS, 0.06), runs(-CUTS, 0), runs(-CUTS, 0.2))
    found = trade.compare(len(CUTS), 0.5)
    assert (found.cut.estimate, found.even_at_cost) == pytest.approx((0.3, 0.6))
    assert (found.verdict, trade.compare(len(CUTS), 0.7).verdict) == ("network", "cut")
    assert turning_point({0: "network", 100: "cut", 10: "network"}) == [10, 100]
    assert turning_point({0: "cut", 10: "cut"}) is None


@pytest.mark.slow
def test_workers_and_resuming_change_nothing(tmp_path):
    rule = refugia.Strategy("constant-rate", {"harvest_rate": 0.02})
    settings = {"replicates": 210, "years": 2, "quotas": {"q": {"stocks": ["rock"], "rule": rule}}}
    alone = project({}, **settings).outcomes
    for workers in (2, 1):
        execution = refugia.Execution(workers=workers, checkpoint=tmp_path)
        pd.testing.assert_frame_equal(
            project({}, execution=execution, **settings).outcomes, alone, check_exact=True
        )
        assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.slow
def test_a_rule_sees_only_its_surveys():
    def catch(**size):
        quotas = {"q": {"stocks": ["rock"], "when_full": "stop", **size}}
        return project({}, quotas=quotas, replicates=60).scenarios[0].stocks["rock"].catch

    rate = {"harvest_rate": 0.01}
    true, knowing = (
        catch(**rate),
        catch(rule=refugia.Strategy("constant-rate", rate, estimator="true")),
    )
    assert knowing.estimate == pytest.approx(true.estimate)
    surveyed = catch(rule=refugia.Strategy("constant-rate", rate, survey_cv=0.5))
    assert surveyed.upper / surveyed.lower > 1.3 * true.upper / true.lower


@pytest.mark.slow
def test_no_open_ground_and_an_uncaught_quota_are_said():
    found = project({"all": ALL})
    said = " ".join(note.text for note in found.notes)
    assert 'leaves the fleet "trawlers" no open ground' in said
    assert 'falls short by 100% with "all"' in said
    assert np.isfinite(found.outcomes[["estimate", "lower", "upper"]]).all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"species": {"rock": "ling"}}, 'the stock "rock" has no map'),
        ({"fleet": {"quota": None}}, "needs the yearly catch of its target"),
        ({"fleet": {"catch": {"rok": 1}}}, "neither a stock nor a species"),
        ({"fleet": {"catch": {"rock": 1e6}}}, "cannot take its stated"),
        ({"quotas": {"q": {"stocks": ["rock"]}}}, "exactly one of tonnes"),
        ({"quotas": {"q": {"stocks": ["rock"], "tonnes": 1, "topping_off": True}}}, "retention"),
        ({"diffusion_km2": {"rok": 1}}, "diffusion_km2"),
        ({"diffusion_km2": -1}, "diffusion_km2"),
        ({"baseline": "old"}, "baseline"),
    ],
)
def test_bad_input_is_refused(settings, message):
    with pytest.raises(refugia.InputError, match=message):
        project({}, **settings)


@pytest.mark.slow
def test_hauls_that_chose_a_network_are_marked():
    chosen = Network.from_circles(
        bank().frame.loc[[8], ["longitude", "latitude"]], targets=("rock",), diameter_km=20
    )
    assert project({"chosen": chosen}, years=1).flattered
    assert not project({"hot": HOT}, years=1).flattered


@pytest.mark.slow
def test_a_network_with_no_haul_is_said_to_be_unknown():
    notes = project({"far": box(10, 11), "hot": HOT}, years=1).notes
    assert ['lies in "far", so' in note.text for note in notes] == [True]


@pytest.mark.slow
def test_a_modelled_map_is_split_at_the_edge_and_rescaled():
    cells = bank().frame[["longitude", "latitude", "depth"]].assign(area_km2=36.0)
    density = bank().catches["rock"].to_numpy()
    found = DensityMap(cells, density, lambda n, rng: np.outer(density, rng.uniform(1, 9, n)))
    half = box(179.5, 179.5 + 2.5 / 12)  # two and a half of the hot strip's six columns
    ground = divide_ground(bank(), [half], maps=[found])
    habitat = modelled_habitat(ground, found, 3, np.random.default_rng(1))
    assert habitat[ground.closed(half)].sum(axis=0) == pytest.approx([0.75 * 2.5 / 6] * 3, rel=0.03)
    inside = ground.closed(half)
    scaled = with_shares(habitat, [(inside, np.array([0.1, 0.2, 0.3]))])
    assert sorted(scaled[inside].sum(axis=0)) == pytest.approx([0.1, 0.2, 0.3])
    assert scaled.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("leaving", [0.1, 0.7, 4.0])
def test_tagged_diffusion_matches_a_random_walk(leaving):
    rng, time = np.random.default_rng(1), min(1, 1 / leaving)
    step = np.sqrt(2 * diffusion_from_leaving(leaving, np.pi * 100) * time)
    start = 10 * np.sqrt(rng.random(100_000))
    end = np.hypot(start + step * rng.normal(size=start.size), step * rng.normal(size=start.size))
    assert np.mean(end < 10) == pytest.approx(np.exp(-leaving * time), abs=0.005)


@cache
def round_a_refuge(cell_km):
    centre = pd.DataFrame({"longitude": [180.0], "latitude": [50.3]})
    refuge = Network.from_circles(centre, targets=("rock",), diameter_km=20)
    ground = divide_ground(bank(), [refuge], cell_km=cell_km)
    return ground.mapped_km2, ground.closed(refuge), ground.links()


@pytest.mark.slow
@pytest.mark.parametrize("cell_km", [500, 15])
@pytest.mark.parametrize("gone", [0.02, 0.1, 0.5])
def test_a_refuge_across_180_leaks_as_a_disc_does(cell_km, gone):
    area, inside, links = round_a_refuge(cell_km)
    assert area[inside].sum() == pytest.approx(np.pi * 100, rel=0.03)
    rate, start = diffusion_from_leaving(-np.log1p(-gone), np.pi * 100), area * inside

    def moving(mortality, years):
        weights = links.weights(adult_range_km(rate, mortality, years))
        return Diffusion(Places(area, None, links.pairs, weights), area[:, None], rate)

    moved = moving(0, 1).passage(np.zeros((len(area), 1)))[1](start[:, None])
    assert moved[~inside].sum() / start.sum() == pytest.approx(gone, rel=0.04)
    # Fish born evenly in a disc spend 2 I₁(x) K₁(x) of their lives outside, with x = r √(M / D).
    for mortality in (0.03, 0.3):
        rates, x = moving(mortality, 200).rates.toarray(), 10 * np.sqrt(mortality / rate)
        lived = np.linalg.solve(np.eye(len(area)) - rates.T / mortality, start)
        assert lived[~inside].sum() / start.sum() == pytest.approx(2 * i1e(x) * k1e(x), rel=0.1)


@pytest.mark.slow
def test_stocks_that_the_links_do_not_suit_are_marked():
    larvae = {"recruitment": "dispersal", "dispersal_km": 50, "years": 1}
    assert "LEAK TOO SLOWLY" in project({"hot": HOT}, diffusion_km2=1, **larvae)._repr_html_()
    assert not project({"hot": HOT}, **larvae).leaks_slowly
    assert not project({"hot": HOT}, diffusion_km2=1, years=1).leaks_slowly


@pytest.mark.slow
def test_a_proposal_is_judged_on_top_of_what_is_closed():
    networks = {"hot": HOT, "old": POOR, "again": POOR}
    found = project(networks, {"catch": {"rock": 0.1}}, years=1, baseline="old")
    assert [x.network for x in found.scenarios] == [None, "old", "hot", "again"]
    # The open ground's mean density is 3, then 11 / 3, then 1.
    assert bycatch_ratios(found) == pytest.approx([11 / 9, 1 / 3, 11 / 9], rel=0.02)
    _, old, hot, again = found.scenarios
    assert hot.comparison.cut.estimate == pytest.approx(1 - 3 / 11, abs=0.01)
    assert (old.comparison, old.stocks["rock"].gain.upper) == (None, 0)
    assert (again.comparison.verdict, again.stocks["rock"].gain.upper) == ("nothing", 0)
    assert opening.paragraphs(found)[0].startswith('Is a closure on top of "old"')
    assert "WORSE" not in found._repr_html_()


def topping_off(max_effort):
    quota = {"stocks": ["rock"], "tonnes": 500, "retention": 0.6, "topping_off": True}
    return project({"hot": HOT}, {"max_effort": max_effort}, quotas={"q": quota})


@pytest.mark.slow
def test_an_answer_that_rests_on_the_limit_on_effort_says_so():
    held, higher, free = map(topping_off, (2, 5, 1e4))
    tried, run = held.scenarios[1].comparison.at_higher_limit, higher.scenarios[1]
    assert tried.gain == run.stocks["rock"].gain
    assert (held.scenarios[1].comparison.verdict, tried.verdict) == ("network", "cut")
    first, second = opening.paragraphs(held)
    assert "limit on effort of 2 times the past (max_effort): at 5 times, the cut is" in first
    assert 'not settled for "hot"' in first
    for words in ("topping off included", "Discards are", "of the season, against"):
        assert words in second
    assert "max_effort" not in " ".join(opening.paragraphs(free))


@pytest.mark.slow
def test_a_target_that_the_limit_holds_is_said_with_no_network():
    short = project({}, {"target": "rock", "catch": {}, "quota": 3000, "max_effort": 1})
    assert "which holds the fleets back" in opening.paragraphs(short)[0]
    assert not project({"poor": POOR}, {"response": "lost"}).effort_limits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("verdict", "share", "claim"),
    [
        ("network", 0.9, 'Yes for "hot".'),
        ("network", 0.55, 'That is not settled for "hot".'),
        ("nothing", 0.0, 'That is not settled for "hot".'),
    ],
)
def test_the_first_sentence_claims_only_what_both_accounts_allow(verdict, share, claim):
    found = project({"hot": HOT}, years=1)
    none, hot = found.scenarios
    low = LowestAccount(0.1, none.stocks["rock"].gain, verdict, share)
    hot = replace(hot, comparison=replace(hot.comparison, at_lowest_account=low))
    first, second = opening.paragraphs(replace(found, scenarios=[none, hot]))
    assert f"does as much for rock? {claim}" in first
    assert "changes by 0% to +" in second


@pytest.mark.slow
def test_the_answer_turns_when_fish_mix_and_the_same_tonnes_die():
    fleet = {"target": "rock", "catch": {}, "max_effort": 20}
    found = project({"hot": HOT}, fleet, years=4, movement_sweep=[0, 10_000])
    assert list(found.movement["verdict"]) == ["cut", "nothing"]
    assert found.scenarios[1].comparison.turns_between == [0, 10_000]
    assert "the answer turns" in wording.sentences(found)[-1]
