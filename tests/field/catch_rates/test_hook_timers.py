"""Hook timers by hand and on simulated fish with a known survival."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from small_study import command

from refugia.core.errors import InputError
from refugia.field.catch_rates.hook_timers import hook_timers, survival_at

FISH = pd.DataFrame(
    {
        "species": ["Swordfish", "swordfish", "Swordfish", "Swordfish"],
        "set_time": "2000-01-20 18:00",
        "haul_time": "2000-01-21 07:00",
        "timer (min)": [60, 300, 540, 720],
        "alive": ["yes", "no", "yes", "no"],
    }
)


def simulated_fish(rng, count):
    """Half-lives on the hook of 4 and 16 hours. Swordfish bite early, and sharks late."""
    shark = rng.random(count) < 0.5
    start = pd.Timestamp("2000-01-01 18:00") + pd.to_timedelta(rng.integers(0, 90, count), "D")
    soak = rng.uniform(12, 18, count)
    waited = soak * np.where(shark, rng.beta(2, 1.2, count), rng.beta(1, 2, count))
    frame = pd.DataFrame({"species": np.where(shark, "shark", "swordfish"), "set_time": start})
    for name, hours in (("haul_time", soak), ("capture_time", waited)):
        frame[name] = start + pd.to_timedelta((60 * hours).round(), "min")
    alive = rng.random(count) < 0.5 ** ((soak - waited) / np.where(shark, 16, 4))
    tide = rng.choice(["ebb", "low", "flood", "high"], count)
    return frame.assign(alive=alive, tide=tide, latitude=-21.0, longitude=55.0)


def test_four_fish_by_hand():
    found = hook_timers(FISH)
    assert found.fish["hours_to_capture"].tolist() == [12, 8, 4, 1]
    assert found.captures["fish"].tolist() == [2, 0, 1, 1]
    assert found.curves["survival"].tolist() == [1, 0.5, 0.5, 0]
    row = found.species.iloc[0]
    assert row[["seen_alive_after", "survival", "longest_hours_alive"]].tolist() == [0.25, 0.5, 9]
    exact = binomtest(2, 4).proportion_ci(0.9)
    assert row[["alive_at_haul_lower", "alive_at_haul_upper"]].tolist() == pytest.approx(exact)
    assert np.isnan(hook_timers(FISH, hours=13).species["survival"][0])


@pytest.mark.slow
def test_simulated_survival_and_capture_times_are_recovered(tmp_path, capsys):
    file = tmp_path / "simulated.csv"
    simulated_fish(np.random.default_rng(1), 4000).to_csv(file, index=False)
    flags = ["--utc-offset", 4, "--simulated", "--json", "--out", tmp_path / "out"]
    found = json.loads(command(capsys, "hook-timers", file, *flags).out)
    for name, truth in (("swordfish", 0.25), ("shark", 0.5**0.5)):
        assert found["species"][name]["survival"]["estimate"] == pytest.approx(truth, abs=0.08)
    assert found["species"]["shark"]["seen_alive_after"] < 0.3
    early = np.mean(1 - (1 - 4 / np.linspace(12, 18)) ** 2)
    assert found["species"]["swordfish"]["captures"]["0-4 h"]["share"] == pytest.approx(
        early, abs=0.04
    )
    assert found["conditions"]["inertia"] == pytest.approx((4 + 3 + 4) / 3 - 1)
    assert "SIMULATED" in (tmp_path / "out/figures/hook-timers.svg").read_text("utf-8")


def test_the_moon_is_that_of_the_capture():
    # The timer ran from the greatest eclipse of 21 August 2017, 63.9 degrees high.
    fish = FISH[:1].assign(set_time="2017-08-21 08:00", haul_time="2017-08-21 14:25:30")
    found = hook_timers(fish.assign(latitude=36.967, longitude=-87.672), utc_offset=-5)
    assert found.fish["elevation"][0] == pytest.approx(63.9, abs=0.1)


@pytest.mark.slow
def test_survival_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(2), []
    for _ in range(400):
        hours = np.sort(rng.uniform(0, 16, 150))
        fates = pd.DataFrame({"alive": 1 * (rng.random(150) < 0.5 ** (hours / 6)), "fish": 1})
        _, lower, upper = survival_at(fates.set_axis(hours), 8)
        covered.append(lower < 0.5 ** (8 / 6) < upper)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.045)


@pytest.mark.parametrize(
    ("fish", "message"),
    [
        (FISH.assign(haul_time="2000-01-20 07:00"), "Check both dates"),
        (FISH.assign(haul_time="2000-01-21"), "no time of day"),
        (FISH.assign(haul_time="2000-01-21 07:00Z"), "only some times"),
        (FISH.assign(**{"timer (min)": 900}), "before the setting"),
        (FISH.rename(columns={"timer (min)": "timer"}), "states no unit"),
        (FISH.assign(alive=1).rename(columns={"alive": "status"}), "not a fate"),
    ],
)
def test_bad_input_is_explained(fish, message):
    with pytest.raises(InputError, match=message):
        hook_timers(fish)
