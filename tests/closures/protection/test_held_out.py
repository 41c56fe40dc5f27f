"""Held-out shares and resampled refuges, against hand sums and simulated truth."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.optimised.design import optimised_network
from refugia.closures.protection.held_out import design_hauls, score_held_out
from refugia.closures.protection.shares import estimate_shares
from refugia.closures.protection.stability import refuge_stability
from refugia.core.errors import FitError, InputError
from refugia.hauls.read import Hauls
from refugia.study.loading import load_study


def hauls_of(years, sites, cod):
    frame = pd.DataFrame({"longitude": np.asarray(sites, float), "latitude": 0.0, "year": years})
    return Hauls(frame, pd.DataFrame({"cod": np.asarray(cod, float)}))


def top(quantile):
    return partial(hot_spot_network, targets=["cod"], quantile=quantile)


# Site 0 is the best in 2000, and site 1 in 2001.
TWO_YEARS = hauls_of([2000] * 3 + [2001] * 3, [0, 1, 2] * 2, [6, 3, 1, 4, 14, 2])


def test_each_year_is_scored_on_the_other_years_network():
    found = score_held_out(top(0.9), TWO_YEARS)
    assert found.shares["cod"].estimate == pytest.approx((3 + 4) / 30)
    assert list(found.by_year["share"]) == pytest.approx([0.3, 0.2])


def test_a_split_scores_only_the_later_years_and_warns_if_there_is_one():
    found = score_held_out(top(0.9), TWO_YEARS, held_out_from=2001)
    assert found.shares["cod"].estimate == pytest.approx(0.2)
    assert "Only 2001" in found.notes[0].text


@pytest.mark.parametrize("year", [2000, 2002, 2000.5, True])
def test_a_split_needs_years_on_both_sides(year):
    with pytest.raises(InputError, match="held_out_from"):
        design_hauls(TWO_YEARS, year)


def test_folds_are_bounded_and_never_see_their_own_years():
    hauls, seen = hauls_of(np.arange(1990, 2020), np.arange(30), np.arange(30) + 1), []
    found = score_held_out(lambda h: seen.append(len(h)) or top(0.5)(h), hauls, folds=3)
    assert seen == [20] * 3 and len(found.years) == 30
    # No two hauls are near each other, so none shows what the circles hold.
    assert np.isnan(found.shares["cod"].estimate) and found.by_year["share"].isna().all()
    assert "held-out share is unknown" in found.notes[-1].text


def test_a_fold_that_cannot_be_designed_is_counted_and_named():
    hauls = hauls_of([2000] * 3 + [2001] * 3, [0, 1, 2] * 2, [6, 3, 1, 2, 2, 2])
    found = score_held_out(top(0.9), hauls)
    assert (found.folds, found.failed_folds, found.years) == (2, 1, (2001,))
    assert found.notes[0].warning and "without 2000" in found.notes[0].text


def test_a_solver_that_never_answers_leaves_warnings_and_no_share():
    def fail(_):
        raise FitError("out of time")

    assert not score_held_out(fail, TWO_YEARS).shares
    network, rng = top(0.9)(TWO_YEARS), np.random.default_rng(0)
    found = refuge_stability(network, fail, TWO_YEARS, resamples=3, rng=rng)
    assert found.failed == 3 and not found.refuges["reappears"].any() and found.notes[0].warning


def test_equal_hauls_give_the_exact_binomial_interval():
    hauls = hauls_of([2000] * 40, range(40), [5] * 40)
    share = estimate_shares(hauls, np.arange(40) < 10)["cod"]
    assert [share.lower, share.upper] == pytest.approx(list(binomtest(10, 40).proportion_ci(0.9)))
    draws = share.draws(20_000, np.random.default_rng(1))
    assert draws.mean() == pytest.approx(0.25, abs=0.003)
    assert np.quantile(draws, [0.05, 0.95]) == pytest.approx([share.lower, share.upper], abs=0.01)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(1e-6, 1e9), st.booleans()), min_size=1))
def test_intervals_are_ordered_fractions(rows):
    years, cod, inside = map(np.array, zip(*rows, strict=True))
    share = estimate_shares(hauls_of(years, np.zeros(len(cod)), cod), inside)["cod"]
    assert 0 <= share.lower <= share.estimate <= share.upper <= 1 and share.lower < share.upper
    assert np.isfinite(share.draws(5, np.random.default_rng(0))).all()


def simulated(rng, density, years, log_sd, year_sd, hauls=300):
    """Hauls at random sites. Their noise is alike everywhere, so `density` is the truth."""
    year, site = np.repeat(range(years), hauls), rng.integers(len(density), size=years * hauls)
    shifts = rng.lognormal(0, year_sd, (years, len(density)))
    noise = rng.lognormal(0, log_sd, len(site)) * (rng.random(len(site)) < 0.5)
    return hauls_of(year, site, density[site] * shifts[year, site] * noise), site


@pytest.mark.slow
@pytest.mark.parametrize(("years", "log_sd", "year_sd"), [(8, 1, 0), (8, 2, 0.5), (4, 0.5, 1)])
def test_the_interval_of_a_fixed_closure_covers_the_truth(years, log_sd, year_sd):
    rng, density, covered = np.random.default_rng(2), np.r_[[10.0] * 4, [1.0] * 60], []
    for _ in range(300):
        hauls, site = simulated(rng, density, years, log_sd, year_sd)
        share = estimate_shares(hauls, site < 4)["cod"]
        covered.append(share.lower <= 0.4 <= share.upper)
    assert 0.85 <= np.mean(covered) <= 0.98


@pytest.mark.slow
def test_cross_validation_removes_the_flattery():
    rng, errors, covered = np.random.default_rng(3), [], []
    for _ in range(40):
        density = rng.lognormal(0, 1, 150)
        hauls, site = simulated(rng, density, 6, 1.5, 0.5)
        closed = top(0.995)(hauls).contains(np.arange(150), np.zeros(150))
        truth = density[closed].sum() / density.sum()
        own = estimate_shares(hauls, closed[site])["cod"]
        share = score_held_out(top(0.995), hauls).shares["cod"]
        errors.append([own.estimate - truth, share.estimate - truth])
        covered.append(share.lower <= truth <= share.upper)
    flattery, bias = np.mean(errors, axis=0)
    assert flattery > 0.1 and -0.05 < bias < 0.02 and np.mean(covered) >= 0.8


@pytest.mark.slow
def test_a_refuge_from_one_year_reappears_as_often_as_that_year_is_drawn():
    hauls = hauls_of(np.repeat(range(4), 2), [0, 1] * 4, [9, 9, 9, 0, 9, 0, 9, 0])

    def choose(part):
        centres = part.frame[part.catches["cod"] > 0]
        return network.from_circles(centres, targets=("cod",), diameter_km=20)

    network = top(0.1)(hauls)
    found = refuge_stability(network, choose, hauls, resamples=200, rng=np.random.default_rng(4))
    assert found.refuges["reappears"][0] == found.refuges["mean_cover"][0] == 1
    assert found.refuges["reappears"][1] == pytest.approx(1 - 0.75**4, abs=0.08)


@pytest.fixture(scope="module")
def gulf_hauls(shared_data):
    return load_study(shared_data / "gulf-of-alaska" / "study.toml").hauls


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quantile", "area", "own", "later"),
    [(0.998, 4298, 0.48, 0.33), (0.995, 7631, 0.64, 0.45), (0.99, 12780, 0.75, 0.52)],
)
def test_gulf_of_alaska_networks_in_later_years(gulf_hauls, quantile, area, own, later):
    hauls = gulf_hauls
    targets, early = ["shortraker", "rougheye"], design_hauls(hauls, 2017)
    choose = partial(hot_spot_network, targets=targets, quantile=quantile)
    network = choose(early)
    assert network.area_km2 == pytest.approx(area, rel=0.002)
    held_out = score_held_out(choose, hauls, held_out_from=2017).shares
    for shares, expected in (estimate_shares(early, network.holds(early)), own), (held_out, later):
        assert np.mean([shares[s].estimate for s in targets]) == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
def test_gulf_of_alaska_optimised_networks_beat_hot_spots_in_later_years(gulf_hauls):
    targets, early, gains = ["shortraker", "rougheye"], design_hauls(gulf_hauls, 2017), []
    later = gulf_hauls.subset((gulf_hauls.frame["year"] >= 2017).to_numpy())
    catches = later.catches[targets]
    for quantile in (0.998, 0.995, 0.99):
        hot = hot_spot_network(early, targets=targets, quantile=quantile)
        best = optimised_network(early, targets=targets, max_area_km2=hot.area_km2).network
        assert best.area_km2 <= hot.area_km2 and not best.stopped_early
        ours, theirs = ((catches[n.holds(later)].sum() / catches.sum()).mean() for n in (best, hot))
        gains.append(ours / theirs - 1)
    assert np.mean(gains) >= 0.05 and min(gains) >= -0.02
