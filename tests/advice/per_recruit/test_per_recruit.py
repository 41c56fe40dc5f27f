"""Per-recruit points against fishmethods, FLBRP and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from refugia import InputError, analyse_per_recruit

# Invented: every age alike, so that yield per recruit is F / (F + M).
ALIKE = pd.DataFrame({"age": [1, 2, 3], "weight": 1.0, "maturity": 1.0, "selectivity": 1.0})
PAIRS = pd.DataFrame(
    {"year": range(2000, 2011), "ssb": 100.0, "recruits": [*range(10, 60, 5), 90.0]}
)


def points(table=ALIKE, **given):
    given = {"natural_mortality": 0.2, "plus_group": True, **given}
    return analyse_per_recruit(table, **given).reference_points


@pytest.fixture(scope="module")
def peers(shared_data):
    folder = shared_data / "per-recruit"
    return folder, json.loads((folder / "expected.json").read_text(encoding="utf-8"))


def test_haddock_matches_fishmethods(peers):
    folder, expected = peers
    found = analyse_per_recruit(
        folder / "haddock_at_age.csv",
        natural_mortality=0.2,
        fishing_before_spawning=0.2,
        natural_before_spawning=0.1667,
    )
    finest = min(expected["haddock"]["ypr"], key=lambda run: run["incrF"])
    for ours, theirs in (("f_0_1", "F0.1"), ("f_max", "Fmax")):
        row = found.reference_points.loc[ours]
        assert row["estimate"] == pytest.approx(finest[theirs], rel=0.005)
        assert row["yield_per_recruit"] == pytest.approx(finest[f"YPR_{theirs}"], rel=0.005)
    spawners = expected["haddock"]["sbpr"]
    assert found.curve["spawners_per_recruit"][0] == pytest.approx(spawners["SSBPR_at_F"]["0"])
    for percent, rate in spawners["F_at_percent_SPR"].items():
        assert found.reference_points["estimate"][f"f_{percent}"] == pytest.approx(rate, rel=0.005)


def test_plaice_matches_flbrp(peers):
    folder, expected = peers
    found = analyse_per_recruit(
        folder / "plaice_at_age.csv", stock_recruit=folder / "plaice_stock_recruit.csv"
    ).reference_points
    theirs = pd.DataFrame(expected["plaice"]["refpts"]).set_index("refpt")
    columns = ["estimate", "yield_per_recruit", "spawners_per_recruit", "biomass_per_recruit"]
    assert found.loc[["f_0_1", "f_max", "f_30", "f_40"], columns].to_numpy() == pytest.approx(
        theirs.loc[["f0.1", "fmax", "spr.30", "spr.40"]].to_numpy(), rel=0.005
    )
    f_med = expected["plaice"]["Fmed"]["via_FLBRP_spr"]
    assert found["estimate"]["f_med"] == pytest.approx(f_med, rel=0.005)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.floats(0.01, 0.5), st.integers(40, 95))
def test_closed_forms_when_ages_are_alike(mortality, percent):
    found = points(natural_mortality=mortality, spr_percent=[percent])
    assert found["estimate"]["f_0_1"] == pytest.approx(mortality * (np.sqrt(10) - 1))
    rate = found["estimate"][f"f_{percent}"]
    assert np.expm1(-mortality) / np.expm1(-mortality - rate) == pytest.approx(percent / 100)
    assert np.isnan(found["estimate"]["f_max"])
    assert "keeps rising" in found["absent"]["f_max"]


def test_replacement_points_by_hand():
    # Spawners per recruit are 1 / (1 − exp(−Z)), so a survival ratio s replaces at 1 − exp(−Z) = s.
    found = points(stock_recruit=PAIRS)
    for name, ratio in {"f_med": 0.35, "f_high": 0.55, "f_mean_survival": 4.15 / 11}.items():
        assert found["estimate"][name] == pytest.approx(-np.log(1 - ratio) - 0.2)
    assert "even without fishing" in found["absent"]["f_low"]
    assert found["lower"]["f_med"] < found["estimate"]["f_med"] < found["upper"]["f_med"]


@pytest.mark.slow
def test_lag_pairs_by_year_and_units_convert():
    later = PAIRS.set_index("year")["recruits"].rename(lambda year: year + 2) * 1000
    apart = pd.concat([PAIRS.set_index("year")["ssb"], later], axis=1).reset_index()
    found = points(stock_recruit=apart[::-1], lag=2, unit_factor=0.001)
    assert found["estimate"]["f_med"] == pytest.approx(-np.log(0.65) - 0.2)
    unconverted = analyse_per_recruit(ALIKE, natural_mortality=0.5, stock_recruit=apart, lag=2)
    assert any("Check the units" in note.text for note in unconverted.notes)


def test_fmax_of_two_ages_by_its_derivative():
    def slope(rate, mortality=0.2):
        total, left = rate + mortality, np.exp(-rate - mortality)
        return mortality / (rate * total) + left / (1 - left) - 9 * left / (1 + 9 * left)

    table = ALIKE[:2].assign(weight=[1.0, 9.0])
    found = points(table, plus_group=False)
    assert found["estimate"]["f_max"] == pytest.approx(brentq(slope, 0.1, 3), rel=1e-5)


def test_a_guessed_plus_group_is_announced():
    guessed = analyse_per_recruit(ALIKE, natural_mortality=0.2)
    assert guessed.plus_group
    assert any(note.warning and "plus group" in note.text for note in guessed.notes)
    marked = analyse_per_recruit(ALIKE.assign(age=["1", "2", "3+"]), natural_mortality=2)
    assert marked.plus_group
    assert not any(note.warning for note in marked.notes)


@pytest.mark.parametrize(
    ("table", "given", "words"),
    [
        (ALIKE, {"natural_mortality": None}, "no natural mortality"),
        (ALIKE, {"spr_percent": [0.4]}, "percentage"),
        (ALIKE, {"lag": 1}, "apply to stock_recruit"),
        (ALIKE, {"stock_recruit": PAIRS[:4]}, "at least 6"),
        (ALIKE, {"stock_recruit": PAIRS.assign(year=2000)}, "repeated"),
        (ALIKE.assign(age=[1, 2, 4]), {}, "one year above"),
        (ALIKE.assign(maturity=[10, 50, 100]), {}, "above 1"),
        (ALIKE.assign(selectivity=0.0), {}, "column of zeros"),
        (ALIKE.assign(weight=-1.0), {}, "negative"),
    ],
)
def test_bad_input_is_refused(table, given, words):
    with pytest.raises(InputError, match=words):
        points(table, **given)
