"""The random walk against rema, and against conditioning one joint normal distribution."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from small_study import command, write_study

from refugia import Inference, InputError, diagnose_stock, fit_random_walk, run_study
from refugia.inference.kalman import Belief
from refugia.stocks.random_walk.filter import filter_walk
from refugia.stocks.random_walk.fit import prepare_random_walk

MODE = Inference("mode")
# Invented data.
WEST = pd.DataFrame(
    {"year": [2000, 2002, 2005, 2007, 2008], "biomass": [900, 1500, 700, 400, 550.0], "cv": 0.2}
)
AREAS = pd.concat(
    [WEST.assign(area="west"), WEST.assign(area="east", biomass=3 * WEST["biomass"])],
    ignore_index=True,
)
CATCH = pd.DataFrame({"year": range(2000, 2009), "catch": [20, 0, 30, 25, 20, 20, 15, 10, 10.0]})


def fit(index=WEST, catch=None, **settings):
    return fit_random_walk(catch, index, inference=MODE, rng=np.random.default_rng(1), **settings)


@pytest.mark.slow
@pytest.mark.parametrize("stock", ["ai", "bsai"])
def test_matches_rema(shared_data, stock):
    folder = shared_data / "random-walk"
    rema = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[stock]
    total = pd.DataFrame(rema["total_biomass"])
    found = fit(folder / rema["data"], last_year=int(total["year"].max()))
    assert found.converged
    mode = found.fit.mode
    assert mode["process_sd"] == pytest.approx(rema["parameters"][0]["estimate"], rel=0.005)
    assert mode["biomass"] == pytest.approx(total["pred"].to_numpy(), rel=0.005)


@pytest.mark.slow
@given(
    st.dictionaries(
        st.integers(0, 9), st.tuples(st.floats(-2, 2), st.floats(0.01, 1)), min_size=2, max_size=6
    ),
    st.floats(0.02, 1),
)
def test_filter_equals_the_dense_solution(seen, sd):
    at = sorted(seen)
    values, errors = np.array([seen[step] for step in at]).T
    walk = filter_walk({step: Belief(*pair) for step, pair in seen.items()}, 10, sd)
    steps, picks = np.diff(np.eye(10), axis=0), np.eye(10)[at]
    covariance = np.linalg.inv(steps.T @ steps / sd**2 + picks.T / errors @ picks)
    mean = covariance @ picks.T @ (values / errors)
    assert walk.path() == pytest.approx(mean, abs=1e-8)
    root = np.array(walk.path(np.eye(10))) - mean[:, None]
    assert root @ root.T == pytest.approx(covariance, abs=1e-8)
    # The changes between surveys do not depend on the unknown level.
    change = np.diff(np.eye(len(at)), axis=0)
    spread = np.diag(np.diff(at) * sd**2) + change * errors @ change.T
    density = multivariate_normal(cov=spread).logpdf(np.diff(values))
    assert walk.negative_log_likelihood == pytest.approx(-density)


@pytest.mark.slow
def test_unit_does_not_matter_and_a_zero_is_announced():
    zero = pd.DataFrame({"year": [2003], "biomass": 0.0, "cv": np.nan})
    kilograms = fit(pd.concat([WEST.assign(biomass=WEST["biomass"] * 1e3), zero]))
    assert kilograms.fit.mode["biomass"] == pytest.approx(1e3 * fit().fit.mode["biomass"], rel=1e-5)
    assert any(note.warning and "0 in 2003" in note.text for note in kilograms.notes)


@pytest.mark.slow
def test_separate_errors_fit_each_area_alone():
    east = WEST.assign(biomass=[3000, 900, 4000, 6000, 2000.0])
    both = fit({"west": WEST, "east": east}, process_errors="separate").fit.mode
    west, east = fit().fit.mode, fit(east).fit.mode
    assert both["process_sd_east"] == pytest.approx(east["process_sd"], rel=1e-4)
    assert both["biomass"] == pytest.approx(west["biomass"] + east["biomass"], rel=1e-4)


@pytest.mark.slow
def test_steady_surveys_give_their_mean_with_a_warning():
    steady = WEST.assign(biomass=[1000, 1020, 990, 1010, 980.0])
    found = fit(steady)
    assert found.converged
    mean = np.exp(np.log(steady["biomass"]).mean())
    assert found.fit.mode["biomass"] == pytest.approx(mean, rel=1e-4)
    assert "process_error" in [check.name for check in found.fit.checks if not check.passed]


@pytest.mark.slow
def test_a_peel_forgets_later_surveys():
    peel = prepare_random_walk(CATCH, WEST).through(2005).fit(MODE, np.random.default_rng(1))
    cut = fit(WEST[:3], CATCH[:6])
    assert peel.fit.mode["biomass"] == pytest.approx(cut.fit.mode["biomass"], rel=1e-5)


@pytest.mark.slow
def test_study_gives_tier_5_advice_by_area(tmp_path):
    AREAS.to_csv(tmp_path / "survey.csv", index=False)
    CATCH.to_csv(tmp_path / "catch.csv", index=False)
    (tmp_path / "study.toml").write_text(
        '[stocks.fish]\nmodel = "random-walk"\ncatch = "catch.csv"\nindex = "survey.csv"\n'
        'natural_mortality = 0.04\ntier = 5\n[inference]\nmethod = "mode"\n',
        encoding="utf-8",
    )
    advice = run_study(tmp_path / "study.toml").summary["stocks"]["fish"]["advice"]
    biomass = 4 * fit().fit.mode["biomass"][-1]
    assert advice["year"] == 2009
    assert [advice["ofl"], advice["abc"]] == pytest.approx(biomass * np.r_[0.04, 0.03], rel=1e-4)
    assert advice["apportionment"]["east"]["abc"] == pytest.approx(0.75 * advice["abc"])


@pytest.mark.parametrize(
    ("index", "settings", "words"),
    [
        (WEST[:2], {}, "cannot be estimated from 2 surveys"),
        (pd.concat([WEST, WEST]), {}, "repeated"),
        (WEST.assign(cv=20.0), {}, "0.25"),
        (WEST.rename(columns={"cv": "se"}), {}, "what scale"),
        (pd.concat([AREAS, WEST.assign(area="GOA", biomass=4 * WEST["biomass"])]), {}, "twice"),
        (AREAS, {"process_sd": {"wst": 0.1}}, "west"),
        (WEST, {"last_year": 2005}, "already carry"),
        (WEST, {"last_year": 2500}, "limits"),
    ],
)
def test_bad_input_is_refused(index, settings, words):
    with pytest.raises(InputError, match=words):
        prepare_random_walk(None, index, **settings)


@pytest.mark.slow
def test_a_fit_can_be_diagnosed_from_python():
    found = diagnose_stock(fit(), peels=1, jitters=0, rng=np.random.default_rng(1))
    peeled = found.retrospective.query("quantity == 'biomass'")["estimate"]
    assert peeled.to_numpy() == pytest.approx(fit(WEST[:-1]).fit.mode["biomass"], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "use",
    [
        "[projection]",
        "harvest_rates = { low = 0.03 }",
        '[strategies]\nrules.a = { rule = "constant-rate", harvest_rate = 0.1 }',
        "[rebuilding]\ntarget_year = 2030",
        '[optimal_rule]\nstock = "cod"',
    ],
)
@pytest.mark.parametrize(
    ("given", "missing"),
    [("natural_mortality = 0.1", "catch"), ('catch = "catch.csv"', "natural_mortality")],
)
def test_a_walk_that_cannot_be_projected_is_refused_before_it_is_fitted(
    tmp_path, capsys, use, given, missing
):
    text = f'[stocks.cod]\nmodel = "random-walk"\nindex = "survey.csv"\n{given}\n{use}\n'
    checked = command(capsys, "check", write_study(tmp_path, text))
    assert checked.status == 2
    assert f"Give {missing}." in checked.err
