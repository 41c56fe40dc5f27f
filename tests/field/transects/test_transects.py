"""Line transects against Distance, an independent likelihood, and simulated truth."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize
from small_study import command

from refugia.core.errors import InputError
from refugia.field.transects.estimate import line_transects


def simulated_survey(seed=1, lines=20):
    """Ten groups of mean size 2 per km², in 1,000 km², seen with a half-normal of scale 0.4 km."""
    rng = np.random.default_rng(seed)
    line = np.repeat(np.arange(lines), rng.poisson(10 * 2 * 1.5, lines))
    distance = rng.uniform(0, 1, len(line))
    rows = pd.DataFrame({"Region.Label": "A", "Area": 1000, "Sample.Label": line, "Effort": 1.5})
    rows = rows.assign(distance=distance, size=1 + rng.poisson(1, len(line)))
    return rows[rng.random(len(line)) < np.exp(-0.5 * (distance / 0.4) ** 2)].reset_index(drop=True)


SURVEY = simulated_survey()


def peer_settings(name, peer):
    call = peer["call"]
    if name.startswith("golftees"):
        return {
            "truncation": 4,
            "observers": "trial" if "trial" in name else "independent",
            "full_independence": ".fi" in name,
            "g0_covariates": ["sex", "exposure"] * ("sex" in name),
        }
    settings = {
        "key": "hazard-rate" if "'hr'" in call else "half-normal",
        "truncation": peer["width"],
        "covariates": re.findall(r"formula=~(.*), opt", call),
        "bins": [0, 0.25, 0.5, 0.75, 1, 1.5] if "cutpoints" in call else None,
    }
    units = {"distance_unit": "m", "effort_unit": "km", "area_unit": "ha"}
    return settings | (units if name.startswith("wren") else {})


@pytest.mark.slow
def test_every_fit_of_distance_and_mrds(shared_data):
    folder = shared_data / "transects"
    for name, peer in json.loads((folder / "expected.json").read_bytes())["fits"].items():
        found = line_transects(folder / peer["file"], **peer_settings(name, peer))
        ours = found.detection
        assert found.converged, name
        # For wren_hr the peer reports a likelihood above the maximum; its own check gives that.
        aic = 4 - 2 * peer["scipy_check"]["max_loglik"] if name == "wren_hr" else peer["AIC"]
        assert found.aic == pytest.approx(aic, abs=0.01), name
        assert ours["groups_in_strips"] == pytest.approx(peer["N_covered"], rel=0.005), name
        cv = peer["N_covered_se"] / peer["N_covered"]
        assert ours["groups_in_strips_cv"] == pytest.approx(cv, rel=0.02), name
        if "p0" in peer:
            g0 = peer["p0"].get("average.p0", peer["p0"]["average.p0.1"])
            assert ours["g0"] == pytest.approx(g0, abs=1e-5), name
        else:
            test = peer["CvM"] or peer["chisq"]
            assert ours["goodness_of_fit"]["p_value"] == pytest.approx(test["p"], abs=0.01), name
        if name.startswith(("etp", "pronghorn")):
            continue
        rows = pd.DataFrame(peer["abundance"]["individuals"]["N"])
        for column, heading, share in (
            ("abundance", "Estimate", 0.005),
            ("cv", "cv", 0.02),
            ("upper_95", "ucl", 0.005),
        ):
            values = [*found.strata[column], getattr(found.corrected, column)][-len(rows) :]
            assert values == pytest.approx(list(rows[heading]), rel=share), name


def test_the_command_reads_distances_file_as_it_is(shared_data, capsys):
    file = shared_data / "transects" / "minke.csv"
    done = command(capsys, "transects", file, "--key", "half-normal", "--truncation", 1.5, "--json")
    found = json.loads(done.out)
    figures = [found[name] for name in ("abundance", "cv", "aic")]
    assert figures == pytest.approx([17191.9, 0.2987212, 46.87216], rel=1e-4)


@pytest.mark.slow
def test_estimates_are_unbiased_and_their_cv_is_their_scatter():
    found = [line_transects(simulated_survey(seed), truncation=1) for seed in range(30)]
    estimates = np.array([each.abundance for each in found])
    assert estimates.mean() == pytest.approx(20_000, rel=0.04)
    assert estimates.std() / 20_000 == pytest.approx(np.mean([x.cv for x in found]), rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("left", "cosines"), [(0.15, 0), (0, 1), (0.1, 1)])
def test_left_truncation_and_cosines_against_a_plain_likelihood(left, cosines):
    kept = SURVEY[SURVEY["distance"] >= left]

    def g(x, log_scale, a=0):
        return (
            np.exp(-0.5 * (x / np.exp(log_scale)) ** 2) * (1 + a * np.cos(2 * np.pi * x)) / (1 + a)
        )

    def objective(point):
        return -np.log(
            g(kept["distance"].to_numpy(), *point) / quad(g, left, 1, (*point,))[0]
        ).sum()

    best = minimize(objective, [-1, 0.01][: 1 + cosines], method="Nelder-Mead", tol=1e-8)
    found = line_transects(SURVEY, truncation=1, left=left, cosines=cosines)
    assert found.aic == pytest.approx(2 * best.fun + 2 * len(best.x), abs=1e-4)
    expected = 1000 * kept["size"].sum() / (2 * 30 * quad(g, left, 1, (*best.x,))[0])
    assert found.abundance == pytest.approx(expected, rel=1e-4)


def test_cosine_terms_cannot_make_detection_rise():
    hollow = SURVEY[(SURVEY["distance"] > 0.15) | (SURVEY.index % 4 == 0)]
    found = line_transects(hollow, truncation=1, cosines=2)
    assert found.converged
    assert np.diff(found.curve["probability"][::5]).max() < 1e-6


def test_aic_keeps_the_covariate_that_matters():
    rough = simulated_survey(2).assign(sea="rough", distance=lambda rows: rows["distance"] / 2)
    rows = pd.concat([SURVEY.assign(sea="calm"), rough], ignore_index=True)
    rows["coin"] = rows.index % 2
    found = line_transects(rows, truncation=1, covariates=["coin", "sea"], select=True)
    assert found.detection["model"] == "half-normal + sea"
    assert found.coefficients["estimate"][1] == pytest.approx(np.log(0.5), abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["half-normal", "hazard-rate"])
def test_units_and_row_order_change_nothing(key):
    plain = line_transects(SURVEY, key=key, truncation=1)
    other = SURVEY.assign(distance=SURVEY["distance"] * 1000, Area=100_000)[::-1]
    headings = {"distance": "Distance (m)", "Effort": "Effort (km)", "Area": "Area (ha)"}
    found = line_transects(other.rename(columns=headings), key=key, truncation=1000)
    assert (found.abundance, found.cv) == pytest.approx((plain.abundance, plain.cv), rel=1e-5)


@pytest.mark.slow
def test_angles_from_the_air_and_from_a_ship():
    plain = line_transects(SURVEY, truncation=0.9).abundance
    rest = SURVEY.drop(columns="distance")
    ship = rest.assign(radial=SURVEY["distance"] * 2, angle=330)
    assert line_transects(ship, truncation=0.9).abundance == pytest.approx(plain)
    air = rest.assign(angle=np.degrees(np.arctan2(500, SURVEY["distance"] * 1000)))
    settings = {"truncation": 900, "altitude": 500, "effort_unit": "km", "area_unit": "km2"}
    assert line_transects(air, **settings).abundance == pytest.approx(plain, rel=1e-3)
    rounded = air.assign(angle=(air["angle"] / 5).round() * 5)
    heaped, smooth = (line_transects(rounded, smear=x, **settings) for x in (0, 2.5))
    statistics = [x.detection["goodness_of_fit"]["statistic"] for x in (smooth, heaped)]
    assert statistics[0] < statistics[1]


@pytest.mark.slow
def test_g0_by_segment_scales_each_stratum_and_unsurveyed_areas_are_added():
    rows = SURVEY.assign(**{"Region.Label": np.where(SURVEY["Sample.Label"] < 10, "A", "B")})
    plain = line_transects(rows, truncation=1)
    halves = pd.DataFrame({"Sample.Label": np.repeat(range(20), 2), "Effort": [0.5, 1] * 20})
    segments = halves.assign(g0=[0.2, 0.65] * 10 + [0.8] * 20, g0_se=0.065)
    found = line_transects(rows, truncation=1, segments=segments)
    assert found.abundance == pytest.approx(plain.strata["abundance"] @ [1 / 0.5, 1 / 0.8])
    assert found.corrected.steps["value_cv"].iloc[-1] == pytest.approx(0.1)
    areas = pd.DataFrame({"stratum": ["A", "B", "inlet"], "area": [1000, 1000, 500]})
    wider = line_transects(rows, truncation=1, unsurveyed=areas)
    assert wider.abundance == pytest.approx(1.25 * plain.abundance)
    assert wider.cv > 0.95 * plain.cv  # borrowed densities are no new information


@pytest.mark.slow
def test_a_model_that_the_bins_cannot_determine_is_marked_everywhere(tmp_path, capsys):
    SURVEY.to_csv(file := tmp_path / "survey.csv", index=False)
    options = ["--key", "hazard-rate", "--bins", "0,0.5,1", "--availability", "0.5,0.1"]
    done = command(capsys, "transects", file, *options, "--simulated", "--out", tmp_path / "out")
    assert done.status == 3
    assert "failed its checks" in done.out
    figure = (tmp_path / "out/figures/transects-detection.svg").read_text(encoding="utf-8")
    assert "FIT FAILED" in figure
    assert "SIMULATED" in figure


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("distance", -0.2, "is negative"),
        ("distance", np.nan, "have no distance"),
        ("size", np.nan, "no group size"),
        ("Effort", 9, "differs from the transect"),
        ("Area", 9, "differs from the stratum"),
        ("Area", 0, "is no area"),
        ("Region.Label", "a.", "another spelling"),
    ],
)
def test_a_bad_cell_is_named(column, value, message):
    rows = SURVEY.astype({column: object})
    rows.loc[3, column] = value
    with pytest.raises(InputError, match=f"row 4.*{message}"):
        line_transects(rows)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"key": "halfnormal"}, "half-normal"),
        ({"truncation": 1e-5}, "a fit needs"),
        ({"bins": [0, 0.5, 1], "truncation": 0.8}, "end of a bin"),
        ({"distance_unit": "m"}, "effort_unit and area_unit"),
        ({"covariates": ["size", "size"]}, "apart"),
        ({"availability": (2.96, 0.18)}, "at most 1"),
        ({"g0": (0.6, 10.8)}, "as a fraction"),
        ({"observers": "trial"}, "two observers"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        line_transects(SURVEY, **settings)
