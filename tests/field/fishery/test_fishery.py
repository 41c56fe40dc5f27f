"""The fishery diagnostics, on simulated hauls with a known truth and on real ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from haul_builders import make_hauls
from scipy.stats import binomtest, fisher_exact
from small_study import HAULS, command, write_study

from refugia.core.errors import InputError
from refugia.field.fishery.diagnose import diagnose_fishery
from refugia.field.fishery.tow_duration import tow_duration
from refugia.hauls.read import read_hauls
from refugia.kit.results import load_results


def simulated(seed, count=1500, topping=0.0, elasticity=1.0):
    """A share `topping` of the bycatch season's hauls is aimed at the rockfish."""
    rng = np.random.default_rng(seed)
    season = rng.choice(["bycatch", "prohibited"], count, p=[0.6, 0.4])
    duration = rng.lognormal(0.7, 0.6, count)
    aimed = (season == "bycatch") & (rng.random(count) < topping)
    rockfish = duration**elasticity * rng.lognormal(3, 1, count) * (rng.random(count) < 0.6)
    hauls = make_hauls(
        rng.uniform(-150, -140, count),
        np.full(count, 58),
        rockfish=np.where(aimed, 5000, rockfish),
        perch=np.where(aimed, 50, rng.lognormal(6.5, 1, count)),
    )
    return replace(hauls, frame=hauls.frame.assign(season=season, duration=duration))


def diagnose(hauls):
    return diagnose_fishery(hauls, targets=["rockfish"])


def test_topping_off_is_found_in_its_season():
    hauls = simulated(1, count=4000, topping=0.08)
    bycatch, prohibited = diagnose(hauls).topping_off.seasons.to_dict("records")
    assert (bycatch["elevated"], prohibited["elevated"]) == (True, False)
    assert bycatch["targeted_rate_lower"] < 0.08 < bycatch["targeted_rate_upper"]
    assert prohibited["mean_catch"] == pytest.approx(0.6 * np.exp(3.5 + 0.88), rel=0.15)


def test_the_seasons_statistics_match_scipys():
    rows = diagnose(simulated(2, topping=0.02)).topping_off.seasons
    hits, size = rows["targeted_hauls"], rows["hauls"]
    exact = fisher_exact(np.column_stack([hits, size - hits]), alternative="greater").pvalue
    assert rows["p_value"][0] == pytest.approx(2 * exact)
    ends = rows.loc[0, ["targeted_rate_lower", "targeted_rate_upper"]].tolist()
    assert ends == pytest.approx(list(binomtest(hits[0], size[0]).proportion_ci(0.9)))


@pytest.mark.slow
def test_seasons_that_are_alike_seldom_raise_an_alarm():
    samples = [simulated(seed) for seed in range(60)]
    untimed = [replace(hauls, frame=hauls.frame.drop(columns="duration")) for hauls in samples]
    alarms = [diagnose(hauls).topping_off.seasons["elevated"].any() for hauls in untimed]
    assert sum(alarms) <= 6  # at a true rate of 5%, more has a chance of 3%


@pytest.mark.slow
@pytest.mark.parametrize("truth", [1.0, 0.4, 0.0])
def test_the_elasticitys_interval_covers_the_truth(truth):
    samples = [simulated(seed, elasticity=truth) for seed in range(100)]
    fits = [
        tow_duration(s.frame["duration"].to_numpy(), s.catches["rockfish"].to_numpy(), [])
        for s in samples
    ]
    assert np.mean([fit.elasticity for fit in fits]) == pytest.approx(truth, abs=0.04)
    assert 81 <= sum(fit.lower < truth < fit.upper for fit in fits) <= 97


def test_two_durations_give_the_ratio_of_their_means():
    duration, catch = np.repeat([1.0, 4.0, 0.0, np.nan], 30), np.tile([0.0, 1, 5], 40)
    catch[30:60] *= 2
    notes = []
    fit = tow_duration(duration, catch, notes)
    assert (fit.elasticity, fit.hauls) == (pytest.approx(0.5), 60)
    assert fit.classes["cpue"].tolist() == pytest.approx([2, 1])
    assert "60 hauls" in notes[0].text


def test_what_the_hauls_cannot_show_is_skipped_with_a_note():
    hauls = simulated(1)
    for frame in (
        hauls.frame[["longitude", "latitude"]],
        hauls.frame.assign(season="a", duration=2.0),
    ):
        found = diagnose(replace(hauls, frame=frame))
        assert found.topping_off is found.tow_duration is found.co_occurrence is None
        assert sum("skipped" in note.text for note in found.notes) == 3


@pytest.mark.parametrize("key", ["high_share", "catch_quantile"])
def test_a_percentage_is_refused(key):
    with pytest.raises(InputError, match=key):
        diagnose_fishery(simulated(1), targets=["rockfish"], **{key: 50})


@pytest.mark.slow
def test_co_occurrence_on_real_hauls_matches_plain_pandas(shared_data):
    folder = shared_data / "gulf-of-alaska"
    names = ["sebastes borealis", "sebastes aleutianus"]
    columns = {"haul": "event_id", "species": "scientific_name", "catch": "catch_weight"}
    hauls = read_hauls(
        folder / "hauls.csv.gz",
        catch_file=folder / "haul_catches.csv.gz",
        columns=columns | {"longitude": "lon_end", "latitude": "lat_end"},
        species={name: [name] for name in names},
    )
    found = diagnose_fishery(hauls, targets=names).co_occurrence.iloc[0]

    placed = pd.read_csv(folder / "hauls.csv.gz").dropna(subset=["lon_end", "lat_end"])
    long = pd.read_csv(folder / "haul_catches.csv.gz")
    long = long[long["event_id"].isin(placed["event_id"]) & (long["catch_weight"] > 0)]
    wide = long.pivot_table("catch_weight", "event_id", "scientific_name", "sum")[names]
    either, both = wide.dropna(how="all"), wide.dropna()
    assert found["haul_share"] == pytest.approx(len(both) / len(either))
    shares = found[["first_catch_share", "second_catch_share"]].tolist()
    assert shares == pytest.approx((both.sum() / either.sum()).tolist())


@pytest.mark.slow
def test_a_study_draws_both_figures(tmp_path, capsys):
    hauls = simulated(1, topping=0.08, elasticity=0.4)
    study = write_study(tmp_path, HAULS + '[fishery]\ntargets = "rockfish"')
    hauls.frame.join(hauls.catches).to_csv(tmp_path / "hauls.csv", index=False)
    assert command(capsys, "run", study, "--out", tmp_path / "out").status == 0
    fishery = load_results(tmp_path / "out").summary["fishery"]
    assert fishery["tow_duration"]["elasticity"]["upper"] < 1
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "more common in season “bycatch”" in page
    assert "figures/topping-off.svg" in page
    assert "figures/tow-duration.svg" in page
