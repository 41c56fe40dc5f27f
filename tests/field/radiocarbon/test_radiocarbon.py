"""Bomb radiocarbon against the paper's years, FishyR's bluenose case and a simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_study import command

from refugia.core.errors import InputError
from refugia.field.radiocarbon import alignment
from refugia.field.radiocarbon.bias import radiocarbon_bias
from refugia.field.radiocarbon.read import read_radiocarbon

# Passerotti et al. (2010), Table 1 and its caption.
HAMMERHEADS = pd.DataFrame(
    {
        "fish": ["SM-112"] * 7 + ["SM-114"] * 3,
        "age": [42] * 7 + [36] * 3,
        "catch_date": ["23 July 2003"] * 7 + ["2004-01-14"] * 3,
        "sample_age": [0, 1, 2, 3, 4, 9, 37, 0, 4, 32],
        "Δ14C": [18.6, 43.9, 58.7, 84.4, 71.9, 97.7, 99.7, 117.2, 148.3, 69.8],
    }
)
PRINTED = [1961, 1962, 1963, 1964, 1965, 1970, 1998, 1967, 1971, 2000]


def ocean(year):
    return -50 + 150 / (1 + np.exp(-(year - 1963) / 3))


YEARS = np.arange(1945, 1986)
CORAL = pd.DataFrame({"year": YEARS, "c14": ocean(YEARS), "c14_error": 4.0})


def simulated(bias=0.0, rng=None, count=12):
    born = np.linspace(1959, 1967, count).round()
    slips, noise = np.zeros((2, count)) if rng is None else rng.normal(size=(2, count))
    age = ((2003 - born) * (1 + bias) + 1.5 * slips).round()
    columns = {"age": age, "catch_year": 2003, "sample_age": 0, "c14": ocean(born) + 4 * noise}
    return pd.DataFrame(columns).assign(c14_error=4.0, age_error=1.5)


def estimate(samples, reference=CORAL, **settings):
    settings = {"simulations": 200, "rng": np.random.default_rng(1)} | settings
    return radiocarbon_bias(samples, reference, **settings)


def test_the_papers_years():
    years = read_radiocarbon(HAMMERHEADS, year_start_month=2).frame["year"].tolist()
    assert years[:9] == PRINTED[:9]
    # The paper has this shark born in 1967, and 32 years old in 2000: only one can hold.
    assert years[9] == 1967 + 32
    assert read_radiocarbon(HAMMERHEADS).frame["year"].tolist()[7:] == [1968, 1972, PRINTED[9]]


def test_pooled_bands_are_dated_at_their_middle():
    pooled = HAMMERHEADS.iloc[[6, 9]].assign(sample_age=[32, 30], last_sample_age=[42, 36])
    found = read_radiocarbon(pooled, year_start_month=2).frame
    spans = found[["first_year", "year", "last_year"]].to_numpy().tolist()
    assert spans == [[1993, 1998, 2003], [1997, 2000, 2003]]


@pytest.mark.slow
def test_bluenose_matches_fishyr(shared_data):
    folder = shared_data / "radiocarbon"
    peer = json.loads((folder / "expected.json").read_bytes())["bluenose_vs_snapper"]
    files = folder / "test_bluenose.csv", folder / "reference_nz_snapper.csv"
    found = estimate(*files, simulations=5000)
    line, used = (frame[frame["used"]] for frame in (found.reference, found.samples))
    assert line["year"].tolist() == peer["reference_line"]["x"]
    np.testing.assert_allclose(line["line"], peer["reference_line"]["y"])
    np.testing.assert_allclose(used["reference_year"], peer["year_read_off_reference"], atol=6e-4)
    assert found.h == pytest.approx(peer["h"], abs=1e-6)
    profile = dict(zip((100 * found.profile["bias"]).round(), found.profile["h"], strict=True))
    for run in peer["bias"]:
        for percent, h in run["h_by_percent_bias"].items():
            assert profile[int(percent)] == pytest.approx(h, abs=1e-6)
        # The peer's two seeds differ by 0.07 in h and by one point in its rounded percentages.
        assert found.h_95 == pytest.approx(list(run["h_95"].values()), abs=0.1)
        percents = list(run["percent_age_bias_95"].values())
        assert 100 * np.array(found.interval_95) == pytest.approx(percents, abs=1)


@pytest.mark.parametrize("bias", [-0.2, 0.0, 0.15])
def test_a_known_bias_is_recovered(bias):
    found = estimate(simulated(bias), years=(1945, 1985))
    assert found.bias == pytest.approx(bias, abs=0.01)
    assert found.interval_95[0] < found.interval[0] < bias < found.interval[1]
    smooth = found.chronology
    np.testing.assert_allclose(smooth["c14"], ocean(smooth["year"]), atol=5)


@pytest.mark.slow
def test_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(2), []
    for _ in range(25):
        reference = CORAL.assign(c14=CORAL["c14"] + rng.normal(0, 4, len(CORAL)))
        lower, upper = estimate(simulated(0.05, rng), reference, rng=rng).interval
        covered.append(lower <= 0.05 <= upper)
    assert np.mean(covered) >= 0.75  # 90%, less 2.5 binomial standard errors


def test_bands_of_one_fish_share_its_error_and_its_bias():
    # Truly aged 50 in 2000, with every count 20% too high.
    true = np.array([10, 15, 10, 15, 10, 15])
    bands = pd.DataFrame({"age": 60, "catch_year": 2000, "sample_age": true * 1.2})
    bands = bands.assign(c14=ocean(1950 + true), c14_error=1.0, age_error=2.0)
    settings = {"years": (1945, 1985), "scale_sample_age": True}
    apart, together = estimate(bands, **settings), estimate(bands.assign(fish="a"), **settings)
    assert together.bias == pytest.approx(0.2, abs=0.01)
    assert np.ptp(together.interval) > 1.5 * np.ptp(apart.interval)
    assert any(
        "scale_sample_age" in note.text for note in estimate(bands, years=(1945, 1985)).notes
    )


def test_samples_that_a_bias_pushes_off_the_rise_are_named():
    found = estimate(simulated(0.15))
    assert any("dated outside the rise" in note.text and note.warning for note in found.notes)


@pytest.mark.slow
@given(st.lists(st.tuples(st.integers(1950, 1975), st.floats(-80, 200)), min_size=1, max_size=30))
def test_the_line_never_falls_and_keeps_the_mean(points):
    frame = pd.DataFrame(points, columns=["year", "c14"])
    _, line = alignment.reference_line(frame["year"].to_numpy(), frame["c14"].to_numpy())
    assert (np.diff(line) >= -1e-9).all()
    assert line.mean() == pytest.approx(frame.groupby("year")["c14"].mean().mean(), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("samples", "settings", "message"),
    [
        (simulated().assign(sample_age=90), {}, "row 1.*from 0 to the fish's age"),
        (simulated().assign(catch_year=86), {}, "four digits"),
        (simulated().assign(formation_year=1950), {}, "not catch year − age"),
        (simulated().assign(fish="a"), {}, "another age"),
        (simulated().assign(age_error=0), {}, "age_error is 0"),
        (simulated().drop(columns="age_error"), {}, "no age_error"),
        (simulated().drop(columns="c14"), {}, "no radiocarbon"),
        (simulated().rename(columns={"catch_year": "year"}), {}, "capture or of formation"),
        (CORAL, {}, "needs an age"),
        (simulated(), {"reference": CORAL.assign(c14=5.0)}, "does not rise"),
        (simulated(), {"years": (1900, 1910)}, "does not rise"),
        (simulated(), {"years": (1970, 1960)}, "first and the last"),
        (simulated(), {"simulations": 10**9}, "100,000"),
    ],
)
def test_bad_input(samples, settings, message):
    with pytest.raises(InputError, match=message):
        estimate(samples, **settings)


def test_a_month_that_could_be_a_day_is_refused():
    with pytest.raises(InputError, match="no certain month"):
        read_radiocarbon(HAMMERHEADS.assign(catch_date="01/02/2004"), year_start_month=2)


@pytest.mark.slow
def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulated(-0.1).to_csv("fish.csv", index=False)
    simulated().assign(c14=500).to_csv("off.csv", index=False)
    CORAL.to_csv("coral.csv", index=False)
    common = ["--reference", "coral.csv", "--simulations", 200, "--simulated"]
    done = command(capsys, "radiocarbon", "fish.csv", *common, "--json", "--out", "out")
    assert json.loads(done.out)["bias"]["estimate"] == pytest.approx(-0.1, abs=0.01)
    assert "too young" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert b"SIMULATED" in (tmp_path / "out/figures/radiocarbon.svg").read_bytes()
    failed = command(capsys, "radiocarbon", "off.csv", *common, "--out", "failed")
    assert failed.status == 3
    assert b"FAILED" in (tmp_path / "failed/figures/radiocarbon.svg").read_bytes()
    assert "1963" in command(capsys, "radiocarbon", "fish.csv").out
