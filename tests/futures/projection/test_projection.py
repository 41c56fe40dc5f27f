import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm
from simulated_populations import unfished_population, varied_population

from refugia.core.errors import InputError
from refugia.futures.projection import scenario_run
from refugia.futures.projection.project import project
from refugia.futures.projection.summaries import median_and_interval


def run(population=None, **changes):
    arguments = {
        "harvest_rates": {"rate": 0.05},
        "networks": {"refuge": 0.3},
        "discard_rate": 0.25,
        "rng": np.random.default_rng(5),
    }
    return project(population or varied_population(40), **arguments | changes)


def rows(frame, network=None, saving=False):
    named = frame.network.isna() if network is None else frame.network == network
    return frame[named & (frame.discards_avoided == saving)]


def path(projection, quantity, network=None, saving=False):
    chosen = rows(projection.trajectories, network, saving)
    return chosen[chosen.quantity == quantity].set_index("year")["median"]


def test_scenarios_and_years():
    projection = run(years=5)
    assert projection.summary.network.tolist() == [None, None, "refuge", "refuge"]
    assert projection.summary.discards_avoided.tolist() == [False, True, False, True]
    assert path(projection, "biomass").index.tolist() == list(range(2025, 2031))
    assert path(projection, "landings").index.tolist() == list(range(2025, 2030))
    assert path(projection, "biomass")[2030] == projection.summary.final_biomass[0]
    assert run(discard_rate=0).summary.discards_avoided.tolist() == [False, False]


def test_unfished_stock_is_not_said_to_decline():
    summary = run(unfished_population(), harvest_rates={"none": 0}).summary
    assert summary.final_biomass.to_numpy() == pytest.approx(1e4, rel=1e-12)
    assert summary.final_biomass_inside.tolist() == pytest.approx([0, 0, 3000, 3000])
    assert not summary[["probability_below_today", "mean_open_f"]].to_numpy().any()


def test_constant_rate_reaches_the_analytic_equilibrium():
    fishing = brentq(lambda f: f / (f + 0.1) * (1 - np.exp(-f - 0.1)) - 0.05, 0, 1)

    def per_recruit(survival):
        return (1 - 0.81 * survival) / ((1 - survival) * (1 - 0.9 * survival))

    relative = per_recruit(np.exp(-0.1 - fishing)) / per_recruit(np.exp(-0.1))
    row = run(unfished_population(), years=600, networks={}).summary.iloc[0]
    assert row.final_biomass == pytest.approx(1e4 * (relative - 0.2) / 0.8, rel=1e-8)
    assert row.mean_open_f == pytest.approx(fishing)
    assert row.probability_below_today == 1


def test_noise_is_lognormal_without_bias_correction():
    population = unfished_population(np.full(40_000, 0.1), rho=0, recruitment_sd=0.6)
    row = run(population, harvest_rates={"none": 0}, networks={}, years=1).summary.iloc[0]
    survivors = 1e4 * np.exp(-0.1)
    ours = row[["final_biomass_lower", "final_biomass", "final_biomass_upper"]] - survivors
    expected = (1e4 - survivors) * np.exp(0.6 * norm.ppf([0.05, 0.5, 0.95]))
    assert ours.tolist() == pytest.approx(expected, rel=0.02)
    assert row.probability_below_today == pytest.approx(0.5, abs=0.01)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.floats(0, 0.95), st.floats(0, 1), st.floats(0.01, 0.9), st.booleans(), st.booleans())
def test_every_tonne_of_quota_is_accounted_for(rate, share, discard_rate, saving, own):
    projection = run(
        varied_population(1),
        harvest_rates={"rate": rate},
        networks={"refuge": share},
        discard_rate=discard_rate,
        quota_from="own-biomass" if own else "status-quo",
    )

    def refuge(quantity):
        return path(projection, quantity, "refuge", saving).to_numpy()

    basis = refuge("biomass") if own else path(projection, "biomass").to_numpy()
    catch = refuge("landings") + refuge("discards")
    quota = rate * basis[:-1] * (1 - discard_rate * saving)
    assert catch + refuge("shortfall") == pytest.approx(quota)
    assert refuge("discards") == pytest.approx(catch * discard_rate * (not saving))
    assert refuge("biomass_inside") + refuge("biomass_outside") == pytest.approx(refuge("biomass"))
    assert (refuge("open_f") <= 1).all()
    assert (refuge("biomass_outside") >= 0).all()
    assert np.isfinite(projection.summary.select_dtypes("number")).all(axis=None)


def test_saving_keeps_the_landings_and_gains_are_paired():
    projection = run(varied_population(1))
    summary = projection.summary
    assert summary.mean_landings.to_numpy() == pytest.approx(summary.mean_landings[0])
    final = summary.final_biomass.to_numpy()
    assert summary.biomass_gain.tolist() == pytest.approx(final / final[0] - 1)
    assert summary.closure_gain.tolist() == pytest.approx(final / final[[0, 1, 0, 1]] - 1)
    assert summary.biomass_gain[1] > 0
    assert not projection.notes


@pytest.mark.parametrize("rate", [0.05, 0.7])
@pytest.mark.parametrize("quota_from", ["status-quo", "own-biomass"])
def test_empty_network_changes_nothing_in_any_replicate(quota_from, rate):
    projection = run(harvest_rates={"rate": rate}, networks={"refuge": 0}, quota_from=quota_from)
    summary = projection.summary.select_dtypes("number")
    assert summary[2:].to_numpy() == pytest.approx(summary[:2].to_numpy(), rel=1e-10, abs=1e-10)


def test_closing_everything_is_no_fishing_and_all_shortfall():
    closed = run(networks={"refuge": 1})
    row = rows(closed.summary, "refuge").iloc[0]
    assert row.final_biomass == pytest.approx(run(harvest_rates={"no": 0}).summary.final_biomass[0])
    assert (row.mean_landings, row.mean_open_f, row.probability_shortfall) == (0, 0, 1)
    assert row.mean_shortfall == pytest.approx(closed.summary.mean_landings[0] / 0.75)


def test_small_open_area_hits_the_cap_and_warns():
    projection = run(unfished_population(), networks={"refuge": 0.95}, max_fishing_mortality=0.4)
    assert path(projection, "open_f", "refuge").to_numpy() == pytest.approx(0.4)
    supplied = 500 * 0.8 * (1 - np.exp(-0.5))
    assert path(projection, "shortfall", "refuge")[2025] == pytest.approx(500 - supplied)
    (note,) = projection.notes
    assert note.warning
    assert "2 of 4 scenarios" in note.text


def test_results_depend_on_neither_blocks_nor_other_scenarios(monkeypatch):
    alone = run().summary
    monkeypatch.setattr(scenario_run, "_BLOCK", 17)
    among = run(harvest_rates={"high": 0.2, "rate": 0.05}, networks={"big": 0.9, "refuge": 0.3})
    same = among.summary.query("harvest_rate == 'rate' and network != 'big'")
    pd.testing.assert_frame_equal(same.reset_index(drop=True), alone, check_exact=True)


@pytest.mark.slow
def test_stock_fished_to_nothing_gives_numbers():
    population = unfished_population(1.0, shape=0, recruitment_age=1)
    summary = run(
        population, harvest_rates={"all": 0.9}, years=1000, max_fishing_mortality=3
    ).summary
    assert summary.final_biomass[0] < 1e-100
    assert np.isfinite(summary.select_dtypes("number")).all(axis=None)


@given(st.integers(1, 200))
def test_quantiles_are_numpys(replicates):
    values = np.random.default_rng(replicates).normal(size=(3, replicates))
    expected = np.quantile(values, [0.5, 0.05, 0.95], axis=1)
    assert median_and_interval(values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"harvest_rates": {}}, "at least one rate"),
        ({"harvest_rates": 0.05}, "Give each number a name"),
        ({"harvest_rates": {"abc": 2.3}}, 'harvest_rates "abc" is 2.3'),
        ({"harvest_rates": {"abc": "0.1"}}, "5% is 0.05"),
        ({"networks": {"big": float("nan")}}, 'networks "big" is nan'),
        ({"networks": {None: 0.3}}, "Give each number a name"),
        ({"discard_rate": 29.5}, "discard_rate is 29.5"),
        ({"years": 0}, "years is 0"),
        ({"years": 2.5}, "whole number"),
        ({"quota_from": "own_biomass"}, 'Did you mean "own-biomass"'),
        ({"max_fishing_mortality": 10}, "at most 3"),
        ({"rng": "1"}, "Give a seed"),
        ({"population": "rougheye"}, "population_at_basis"),
    ],
)
def test_bad_arguments_are_explained(change, message):
    with pytest.raises(InputError, match=message):
        run(**change)
