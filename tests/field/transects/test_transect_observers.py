"""Matching, g(0) and the corrections, against Hobbs and Waite (2010) and simulated truth."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from small_study import command

from refugia.core.errors import InputError
from refugia.field.transects.corrections import correct_abundance
from refugia.field.transects.g0 import trackline_detection
from refugia.field.transects.identification import misidentification
from refugia.field.transects.matching import match_sightings
from refugia.field.transects.read.angles import ground_distance
from refugia.kit.results import load_results

PRINTED = {"intercept": 1.187, "year": 0.296, "visibility": -0.502}


def calls(*rows):
    return pd.DataFrame(rows, columns=["time", "position", "angle", "bin", "species", "size"])


def simulated_log(count=1500):
    """Each observer sees a group with probability expit(2 − 0.6 × their own visibility)."""
    rng = np.random.default_rng(3)
    angle = rng.uniform(-30, 30, count)
    views = {f"visibility_{x}": rng.integers(1, 5, count) for x in ("left", "right", "belly")}
    groups = pd.DataFrame({"time": 60.0 * np.arange(count), "species": "porpoise", **views})
    groups = groups.assign(size=1, cloud=np.arange(count) % 2)
    own = np.where(angle < 0, views["visibility_left"], views["visibility_right"])
    side = groups.assign(position=np.where(angle < 0, "left", "right"), angle=90 - np.abs(angle))
    belly = groups.assign(position="belly", bin=np.ceil(angle / 10) + 3, time=groups["time"] + 2)
    seen = [rng.random(count) < expit(2 - 0.6 * view) for view in (own, views["visibility_belly"])]
    return pd.concat([side[seen[0]], belly[seen[1]]], ignore_index=True), (seen[0] & seen[1]).sum()


def test_table_1_from_the_printed_coefficients():
    segments = pd.DataFrame(
        {"Effort": 1, "year": [0] * 5 + [1] * 5, "visibility": [1, 2, 3, 4, 5] * 2}
    )
    found = trackline_detection(coefficients=PRINTED, segments=segments).segments
    single = [0.66, 0.55, 0.42, 0.31, 0.21, 0.73, 0.62, 0.49, 0.37, 0.26]
    team = [0.89, 0.79, 0.66, 0.52, 0.38, 0.93, 0.85, 0.74, 0.61, 0.46]
    assert list(found["single"].round(2)) == single
    assert list(found["g0"].round(2)) == team
    unwatched = trackline_detection(coefficients=PRINTED, segments=segments.assign(belly="no"))
    assert list(unwatched.segments["g0"].round(2)) == single


@pytest.mark.parametrize(
    ("start", "additions", "printed"),
    [
        ((3505, 0.172), {"inlets": (261, 0.405)}, (11_146, 0.242, 9116, 6980, 17_788)),
        (
            (9791, 0.119),
            {"Cook Inlet": (249, 0.607), "inlets": (449, 0.606)},
            (31_046, 0.214, 25_987, 20_520, 46_972),
        ),
        ((16_289, 0.132), {}, (48_215, 0.223, 40_039, 31_285, 74_308)),
    ],
)
def test_table_2(start, additions, printed):
    found = correct_abundance(*start, additions=additions, multipliers={"diving": (2.96, 0.18)})
    ours = found.abundance, found.cv, found.n_min, found.lower_95, found.upper_95
    # The paper rounds the CVs that go in, and the one that comes out, to 0.001.
    assert ours == pytest.approx(printed, rel=0.002, abs=0.001)


def test_perception_and_availability_together_as_in_table_2():
    found = correct_abundance(1, 0, g0=(0.641, 0.108), availability=(0.338, 0.18))
    assert (round(found.abundance, 2), round(found.cv, 3)) == (4.62, 0.21)


def test_unsurveyed_areas_by_hand():
    areas = pd.DataFrame({"area": [10, 10, 3, 4], "density": [1, 3, None, None]})
    found = correct_abundance(40, 0, unsurveyed=areas)
    assert found.abundance == 40 + 2 * 7
    assert found.cv * 54 == pytest.approx(np.sqrt(2 * (3**2 + 4**2) + 7**2 * 2 / 2))
    with pytest.raises(InputError, match="needs two"):
        correct_abundance(40, 0, unsurveyed=areas[1:])


def test_the_four_models_of_misidentification():
    counts = pd.DataFrame(
        [("yes", "yes", 52, 1), ("yes", "no", 12, 4), ("no", "yes", 4, 0)],
        columns=["side_experienced", "belly_experienced", "pairs", "discrepancies"],
    )
    found = misidentification(counts)
    assert list(found.models["aic"].round(1)) == [13.0, 9.1, 11.6, 17.6]
    assert list(found.models["belly_inexperienced"][1:].round(2)) == [0.67, 0.76, 0.96]
    assert found.unreliable == ("belly_inexperienced",)
    assert list(misidentification(counts[:1]).models["parameters"]) == [2, 1, 1, 1]


def test_the_papers_group_size_corrections():
    counts = [(1, 1)] * 25 + [(2, 1)] * 5 + [(2, 2)] * 11 + [(3, 2)]
    side = [(60 * i, "left", 85, None, "porpoise", n) for i, (n, _) in enumerate(counts)]
    belly = [
        (60 * i, "belly", None, 3, "porpoise", n) for i, (_, n) in enumerate([*counts, (0, 1)])
    ]
    found = match_sightings(calls(*side, *belly), altitude=152.5)
    assert list(found.sizes["correction"].round(3)) == [1.167, 1.042]
    assert round(found.sizes["cv"][0], 3) == 0.059
    assert found.size_multiplier[0] == pytest.approx((60 + 7 / 6) / 61)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("belly", "alike", "matches"),
    [
        (("10:00:05", 4, "Porpoise", 2), (), 1),
        (("10:00:06", 3, "porpoise", 1), (), 0),
        (("10:00:00", 5, "porpoise", 1), (), 0),
        (("10:00:00", 3, "porpoise", 3), (), 0),
        (("10:00:00", 3, "seal", 1), (), 0),
        (("10:00:00", 3, "seal", 1), [("seal", "porpoise")], 1),
    ],
)
def test_each_rule_of_matching(belly, alike, matches):
    log = calls(
        ("10:00:00", "left", 85, None, "porpoise", 1), (belly[0], "belly", None, *belly[1:])
    )
    found = match_sightings(log, altitude=152.5, alike=alike)
    assert (found.matches, len(found.sightings)) == (matches, 2 - matches)


def test_the_nearest_call_is_passed_over_if_that_matches_more():
    side = [(time, "right", 85, None, "porpoise", 1) for time in (4, 9)]
    belly = [(time, "belly", None, 4, "porpoise", 1) for time in (0, 5)]
    assert match_sightings(calls(*side, *belly), altitude=152.5).matches == 2


def test_distance_is_flat_geometry_near_the_line_and_ends_at_the_horizon():
    grazing = np.degrees(np.arccos(6_371_000 / 6_371_152.5))
    near, far, beyond = ground_distance(np.array([30, 90 - grazing - 1e-9, 89.9]), 152.5)
    assert near == pytest.approx(152.5 / np.sqrt(3), rel=1e-4)
    assert far == pytest.approx(np.sqrt(2 * 6_371_000 * 152.5), rel=1e-3)
    assert np.isnan(beyond)


def test_from_a_simulated_log_to_g0_by_segment():
    log, both = simulated_log()
    matched = match_sightings(log, altitude=152.5, smear=True)
    assert matched.matches == both
    assert list(matched.bins["side_angle"]) == pytest.approx([-25, -15, -5, 5, 15, 25], abs=1)
    views = {"visibility_left": [1, 4], "visibility_right": [3, 4], "visibility_belly": [2, None]}
    segments = pd.DataFrame({"Effort": [1, 3], "belly": ["yes", "no"], "cloud": 0, **views})
    found = trackline_detection(
        matched.pairs, covariates=["visibility", "cloud"], select=True, segments=segments
    )
    chance = expit(2 - 0.6 * np.arange(5))
    truth = np.array([1 - (1 - chance[2]) * (1 - (chance[1] + chance[3]) / 2), chance[4]])
    assert "visibility" in found.models["model"][0]
    assert (abs(found.segments["g0"] - truth) < 2.5 * found.segments["g0_se"]).all()
    assert found.segments["g0_se"].max() < 0.03


def test_a_level_never_seen_twice_fails_the_fit():
    seen = [(1, 1), (1, 0), (0, 1)] * 5 + [(1, 0), (0, 1)] * 3
    rows = [(i, j + 1, x, i >= 15) for i, both in enumerate(seen) for j, x in enumerate(both)]
    frame = pd.DataFrame(rows, columns=["object", "observer", "detected", "fog"])
    assert trackline_detection(frame[:30]).single == pytest.approx(0.5)  # Petersen's 5 of 10
    assert not trackline_detection(frame, covariates=["fog"]).converged
    with pytest.raises(InputError, match="one row for observer 1 and one for observer 2"):
        trackline_detection(frame[1:])


def test_golf_tee_g0(shared_data):
    file = shared_data / "transects" / "golftees_double_observer.csv"
    both = trackline_detection(file, covariates=["distance"], within=4)
    assert (both.g0, both.single, both.se) == pytest.approx((0.9971783, 0.9468804, 0.002055), 1e-3)
    covariates = ["distance", "sex", "exposure"]
    trial = trackline_detection(file, covariates=covariates, within=4, observers="trial")
    assert trial.g0 == pytest.approx(0.949419, abs=1e-5)


@pytest.mark.slow
def test_the_commands_feed_each_other(tmp_path, capsys):
    log = simulated_log(200)[0].assign(experienced="yes", transect="a", Effort=100, Area=500)
    log.to_csv(tmp_path / "log.csv", index=False)
    (segments := tmp_path / "segments.csv").write_text(
        "transect,Effort,visibility\na,40,1\na,60,3\n"
    )

    def run(*arguments):
        done = command(capsys, *arguments, "--json", "--simulated")
        assert done.status == 0, done.err
        return json.loads(done.out)

    match, g0 = tmp_path / "match", tmp_path / "g0"
    found = run("transect-match", tmp_path / "log.csv", "--altitude", 150, "--out", match)
    assert found["identification"]["unreliable"] == []
    options = ["--covariate", "visibility", "--within", 50, "--segments", segments, "--out", g0]
    mean = run("transect-g0", match / "tables/transect_pairs.csv", *options)["g0"]
    survey = ["transects", match / "tables/transect_sightings.csv", "--convert-units", 0.001]
    plain = run(*survey)
    whole = run(*survey, "--segments", g0 / "tables/transect_segments.csv")
    options = ["--abundance", plain["abundance"], "--cv", plain["cv"], "--g0", f"{mean},0"]
    assert run("transect-correct", *options)["abundance"] == pytest.approx(whole["abundance"])
    assert whole["abundance"] == pytest.approx(plain["abundance"] / mean)


EVERY_SECTION = """
[transects]
file = "survey.csv"
g0 = [0.8, 0.1]
[transect_correct]
abundance = 3505
cv = 0.172
multipliers = { diving = [2.96, 0.18] }
simulated = true
[transect_g0]
file = "pairs.csv"
covariates = ["fog"]
[transect_match]
file = "log.csv"
altitude = 150
[transect_errors]
file = "errors.csv"
"""


@pytest.mark.slow
def test_five_sections_give_their_commands_answers_and_keep_apart(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    distances = np.abs(np.random.default_rng(1).normal(0, 1, 80))
    pd.DataFrame({"distance": distances}).to_csv("survey.csv", index=False)
    seen = [(1, 1), (1, 0), (0, 1)] * 5 + [(1, 0), (0, 1)] * 3  # fails, in the fog
    rows = [f"{i},{j + 1},{x},{i >= 15}" for i, xs in enumerate(seen) for j, x in enumerate(xs)]
    Path("pairs.csv").write_text("\n".join(["object,observer,detected,fog", *rows]))
    simulated_log(60)[0].assign(experienced="yes").to_csv("log.csv", index=False)
    Path("errors.csv").write_text(
        "side_experienced,belly_experienced,pairs,discrepancies\nyes,yes,52,1\nyes,no,12,4\n"
    )
    Path("study.toml").write_text(EVERY_SECTION)
    done = command(capsys, "run", "--verbose", "study.toml", "--out", "out")
    assert done.status == 3, done.err
    assert "Section transect_correct (simulated). Abundance: 10,375" in done.out
    study = load_results("out")
    for line in (
        "transects survey.csv --g0 0.8,0.1",
        "transect-correct --abundance 3505 --cv 0.172 --multiplier diving=2.96,0.18 --simulated",
        "transect-g0 pairs.csv --covariate fog",
        "transect-match log.csv --altitude 150",
        "transect-errors errors.csv",
    ):
        alone = json.loads(command(capsys, *line.split(), "--json").out)
        first, *others = study.summary[line.split()[0].replace("-", "_")].values()
        assert first == {key: alone[key] for key in first}
        assert others == [alone[key] for key in ["identification"] if key in alone]
    models = ["transect_models", *(f"transect_{x}_models" for x in ("g0", "match", "errors"))]
    assert [len(study.tables[name]) for name in models] == [1, 1, 4, 4]
    for name, marks in {
        "transects-chain": [False, False],
        "transect-correct-chain": [False, True],
        "transect-g0-g0": [True, False],
    }.items():
        figure = Path(f"out/figures/{name}.svg").read_text(encoding="utf-8")
        assert ["FIT FAILED" in figure, "SIMULATED" in figure] == marks
