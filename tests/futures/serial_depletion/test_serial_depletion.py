"""Substocks under a fleet that seeks the densest ground. All stocks here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from haul_builders import make_hauls
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_populations import unfished_population, varied_population
from small_study import HAULS, MODE, NETWORK, STOCK, WHOLE, command, write_study

from refugia.closures.network import Network
from refugia.closures.protection.refuge_sites import divide_grounds
from refugia.core.errors import InputError
from refugia.futures.projection.project import project
from refugia.futures.serial_depletion.figures import finding
from refugia.futures.serial_depletion.fleet import seek_densest
from refugia.futures.serial_depletion.project import project_serial_depletion
from refugia.futures.serial_depletion.settings import DepletionSettings
from refugia.futures.serial_depletion.substocks import fish_substocks
from refugia.kit.results import load_results
from refugia.study.running import run_study

CIRCLE_KM2 = np.pi * 100
# Four refuges (one on 180°, one empty) and 30 thin hauls outside, none overlapping.
HAUL_SET = make_hauls(
    [178, 179, 180, 181, *range(140, 170)], [52] * 34, cod=[40, 20, 10, 0] + [1] * 30
)
REFUGES = Network.from_circles(HAUL_SET.frame[:4], targets=("cod",), diameter_km=20)


def deplete(population, **changes):
    arguments = {"species": "cod", "harvest_rates": {"r": 0.05}, "rng": np.random.default_rng(3)}
    return project_serial_depletion(population, REFUGES, HAUL_SET, **arguments | changes)


def test_grounds_match_a_count_by_hand():
    grounds = divide_grounds(REFUGES, HAUL_SET, "cod")
    assert grounds.catch_share == pytest.approx([0.3, 0.1, 0.4, 0.2])  # the one on 180° is first
    assert grounds.area_km2 == pytest.approx(CIRCLE_KM2 * np.array([30, 1, 1, 1]), rel=0.005)
    assert grounds.shares(0.35, 1)[:, 0] == pytest.approx([0.65, 0.05, 0.2, 0.1])
    assert "1 of the 4 refuges" in grounds.notes[0].text
    weighted = replace(HAUL_SET, frame=HAUL_SET.frame.assign(weight=[0.25, 0.5] + [1] * 32))
    assert divide_grounds(REFUGES, weighted, "cod").catch_share * 6 == pytest.approx([3, 1, 1, 1])


def test_an_indifferent_fleet_gives_the_model_without_substocks():
    population = varied_population(40)
    found = deplete(population, sharpness=0, share_inside=0.4).summary
    plain = project(
        population, harvest_rates={"r": 0.05}, networks={"n": 0.4}, rng=np.random.default_rng(3)
    ).summary
    assert found["mean_open_f"].tolist() == pytest.approx(plain["mean_open_f"].tolist(), rel=1e-8)

    noise = np.random.default_rng(3).standard_normal((20, 40))
    shares, areas = np.array([0.6, 0.3, 0.1]), np.array([900.0, 5, 70])
    runs = fish_substocks(population, shares, areas, 0.05, DepletionSettings(sharpness=0), noise)
    totals = [np.median(run.final.sum(axis=0)) for run in runs]
    assert totals == pytest.approx(plain["final_biomass"].tolist(), rel=1e-8)


def test_partial_compliance_gives_the_projections_answer():
    population, options = varied_population(10), {"compliance": 0.7, "years": 5}
    found = deplete(population, sharpness=0, share_inside=0.4, **options).summary
    rng = np.random.default_rng(3)
    plain = project(population, harvest_rates={"r": 0.05}, networks={"n": 0.4}, **options, rng=rng)
    assert found["mean_open_f"].tolist() == pytest.approx(plain.summary["mean_open_f"].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("movement", [0.1, 1, 10, 1e6])
def test_moving_fish_give_the_projections_answer(movement):
    population, options = varied_population(10), {"movement": movement, "years": 5, "rng": 3}
    options |= {"harvest_rates": {"r": 0.08}, "compliance": 0.9}
    found = deplete(population, sharpness=0, share_inside=0.6, **options).summary
    plain = project(population, networks={"n": 0.6}, **options).summary
    assert found["mean_open_f"].tolist() == pytest.approx(plain["mean_open_f"].tolist(), rel=1e-7)


def test_a_closure_that_nobody_obeys_saves_nothing():
    grounds = deplete(unfished_population(), compliance=0, years=5).grounds
    fished, closed = (arm["remaining"].tolist() for _, arm in grounds.groupby("closed"))
    assert closed == pytest.approx(fished) and min(closed) < 0.9


@pytest.mark.slow
def test_movement_is_the_rate_of_leaving_the_network():
    def left(**keys):
        found = deplete(unfished_population(), share_inside=0.6, years=5, **keys)
        return found.grounds["remaining"].tolist()

    # Of the fish that settle anew, 40% do so outside.
    assert left(movement=0.2) == pytest.approx(left(mixing_rate=0.5))
    assert left(movement=0.2) != pytest.approx(left(), rel=0.01)
    with pytest.raises(InputError, match="Give one"):
        left(movement=0.2, mixing_rate=0.5)


@pytest.mark.slow
def test_a_study_follows_the_projection_or_says_that_it_does_not(tmp_path, capsys):
    keys = "movement = { median = 0.2, log_sd = 0.5 }\ncompliance = 0\nmovement_sweep = []\n"
    keys += 'share_from = "design-hauls"\n'
    results = run_study(write_study(tmp_path, f"{WHOLE}{keys}[serial_depletion]\nreplicates = 20"))
    fished, closed = results.summary["serial_depletion"]["scenarios"]
    assert closed["hot_spots_remaining"] == pytest.approx(fished["hot_spots_remaining"])
    assert "0% compliance and adults that leave the network at 0.2 a" in finding(results)[0]

    keys += 'displacement = "effort-lost"\nquota_from = "own-biomass"\nmovement_in = 1\n'
    study = write_study(tmp_path, f"{WHOLE}{keys}[serial_depletion]\nmixing_rate = 0")
    warnings = " ".join(command(capsys, "check", study).err.split())
    for key in ("movement", "movement_in", "displacement", "quota_from"):
        assert f"{key} in [projection] does not apply" in warnings


@pytest.mark.slow
def test_the_densest_site_falls_first_though_it_is_not_the_largest():
    shares, areas = np.array([0.5, 0.3, 0.15, 0.05]), np.array([5000.0, 600, 150, 25])
    plan, noise = DepletionSettings(sharpness=3), np.zeros((20, 1))
    stock = unfished_population()
    runs = [fish_substocks(stock, shares, areas, 0.08, plan, noise[:years]) for years in range(21)]
    fished, closed = runs[-1]
    low = np.array([(run.final / run.today)[:, 0] < 0.6 for run, _ in runs])
    assert low[:, 1:].any(axis=0).all()
    assert low[:, 3].argmax() < low[:, 2].argmax() < low[:, 1].argmax()
    assert closed.final[0] < fished.final[0]


@settings(max_examples=30)
@given(st.integers(0, 1000), st.floats(0, 20), st.floats(1e-6, 0.95))
def test_catch_is_conserved(seed, sharpness, rate):
    rng = np.random.default_rng(seed)
    state = unfished_population(np.full(3, 0.1)).split(rng.dirichlet(np.ones(6), 3).T)
    areas, is_open = 10 ** rng.uniform(0, 5, 6), np.append(True, rng.random(5) < 0.7)
    fishing = seek_densest(state, areas, is_open, np.full(3, 1e4 * rate), sharpness, 1.0)
    catch = state.biomass * fishing / (fishing + 0.1) * (1 - np.exp(-fishing - 0.1))
    most = state.biomass[is_open].sum(axis=0) * (1 - np.exp(-1.1)) / 1.1
    assert catch.sum(axis=0) == pytest.approx(np.minimum(1e4 * rate, most), rel=1e-9)
    assert not fishing[~is_open].any()
    assert fishing.max() <= 1


def test_fishing_mortality_goes_as_a_power_of_density():
    state, areas = unfished_population().split([0.5, 0.5]), np.array([30.0, 10])
    fishing = seek_densest(state, areas, np.array([True, True]), np.array([100.0]), 2, 1.0)
    assert fishing[1] / fishing[0] == pytest.approx(9)


def test_a_closure_moves_the_depletion_to_the_open_ground():
    fished, closed = deplete(unfished_population(), threshold=0.7).summary.to_dict("records")
    assert fished["hot_spots_depleted"] == closed["hot_spots_saved"] > 0
    assert closed["hot_spots_depleted"] == 0
    assert (fished["probability_open_depleted"], closed["probability_open_depleted"]) == (0, 1)


@pytest.mark.slow
def test_fast_mixing_evens_out_the_grounds():
    grounds = deplete(unfished_population(), mixing_rate=1e12).grounds
    for _, arm in grounds.groupby("closed"):
        assert np.ptp(arm["remaining"]) < 1e-9 < 1 - arm["remaining"].max()


def test_a_network_that_holds_everything_leaves_the_quota_untaken():
    found = deplete(unfished_population(), share_inside=1, harvest_rates={"r": 0.05, "none": 0})
    assert found.summary["quota_taken"].tolist() == [1, 0, 1, 1]
    assert not found.summary.isna().any(axis=None)
    assert sum(note.warning for note in found.notes) == 2


@pytest.mark.parametrize(
    ("key", "value"),
    [("sharpness", -1), ("threshold", 50), ("mixing_rate", -1), ("years", 0), ("share_inside", 2)],
)
def test_bad_settings_are_named(key, value):
    with pytest.raises(InputError, match=key):
        deplete(unfished_population(), **{key: value})


@pytest.mark.slow
def test_a_study_reports_both_arms(tmp_path, capsys):
    keys = 'share_from = "design-hauls"\nmovement_sweep = []\n[serial_depletion]\n[fishery]\n'
    long_name = WHOLE.replace("{ low =", "{ overfishing_limit_of_the_council =")
    study = write_study(tmp_path, long_name + keys)
    assert command(capsys, "run", study, "--out", tmp_path / "out").status == 0
    entry = load_results(tmp_path / "out").summary["serial_depletion"]
    fished, closed = entry["scenarios"]
    assert (entry["years"], fished["closed"], closed["simulated"]) == (5, False, True)
    assert closed["open_remaining"]["estimate"] < fished["open_remaining"]["estimate"]
    assert "Serial depletion of cod" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    figure = (tmp_path / "out/figures/serial-depletion-cod.svg").read_text(encoding="utf-8")
    assert "top, rate “overfishing limit of the…”" in figure


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HAULS + NETWORK + "[serial_depletion]", "needs a projected stock"),
        (STOCK + MODE + "[serial_depletion]", "needs a network"),
        (WHOLE + '[serial_depletion]\nnetworks = "tops"', '"tops" is no network'),
    ],
)
def test_a_study_that_cannot_run_says_why(tmp_path, capsys, text, message):
    outcome = command(capsys, "check", write_study(tmp_path, text))
    assert outcome.status == 2
    assert message in " ".join(outcome.err.split())
