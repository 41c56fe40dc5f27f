"""The value of an experimental closure against closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

from refugia.core.errors import InputError
from refugia.futures.experiment.value import value_closure_experiment
from refugia.futures.single_stock import production_stock
from refugia.populations.gompertz import GompertzPopulation

RIVALS = {"slow": (0.22, 2000), "fast": (1.0, 250)}
EFFORTS = (0.7, 2.4)


def models(sd=0.0):
    return {
        name: production_stock(biomass=200, unfished_biomass=size, growth_rate=r, process_sd=sd)
        for name, (r, size) in RIVALS.items()
    }


def run(rivals, seed=1, **changes):
    settings = {"current_catch": 40, "survey_cv": 0.3, "years": 40, "efforts": EFFORTS}
    return value_closure_experiment(rivals, rng=np.random.default_rng(seed), **settings | changes)


def by_hand(name, efforts):
    """The log biomass by year, and the discounted catch, of a whole stock without noise."""
    (growth, size), biomass, value, logs = RIVALS[name], 200.0, 0.0, []
    for year, effort in enumerate(efforts):
        logs.append(np.log(biomass))
        catch = biomass * (1 - 0.8**effort)
        value += catch / 1.05**year
        biomass += growth * biomass * (1 - biomass / size) - catch
    return np.array(logs), value


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.4, 1.0])
def test_two_models_and_two_efforts_match_the_normal_decision_problem(share):
    prior = np.array([0.6, 0.4])
    found = run(
        models(),
        probabilities=dict(zip(RIVALS, prior, strict=True)),
        closed_share=share,
        lengths=[2, 4, 8],
        survey_cost=3,
        replicates=20_000,
    )
    today = np.array([[by_hand(name, [e] * 40)[1] for e in EFFORTS] for name in RIVALS])
    assert found.baseline["no_learning"] == pytest.approx((prior @ today).max())
    assert found.baseline["perfect_information"] == pytest.approx(prior @ today.max(axis=1))
    for row in found.by_length.query("design == 'closure'").itertuples():
        values, distance = np.zeros((2, 2)), 0.0
        for part, during in [(share, 0), (1 - share, 1)][: 1 + (share < 1)]:
            plans = [[during] * row.length + [e] * (40 - row.length) for e in EFFORTS]
            values += part * np.array([[by_hand(n, plan)[1] for plan in plans] for n in RIVALS])
            gap = (by_hand("slow", plans[0])[0] - by_hand("fast", plans[0])[0])[: row.length + 1]
            distance += ((gap - gap.mean()) ** 2).sum() / np.log(1 + 0.3**2)
        values -= 3 * (1.05 ** -np.arange(row.length + 1)).sum()
        # The log likelihood ratio is N(±d² / 2, d²), and the choice is a cut on it.
        regret = prior * (values.diagonal() - values[:, ::-1].diagonal())
        cut = np.log(regret[0] / regret[1])
        wrong = norm.cdf((-distance / 2 - np.array([cut, -cut])) / np.sqrt(distance))
        assert row.revealed == pytest.approx(prior @ values.diagonal())
        assert abs(row.value - (row.revealed - regret @ wrong)) < 4 * row.value_se + 1e-6
        assert row.value - row.learning == pytest.approx((prior @ values).max())


@pytest.mark.slow
def test_the_posterior_is_calibrated_under_process_error():
    # A Gompertz stock is linear in logs, so the likelihood is exact. Bayes' rule then has the
    # posterior average to the prior, and the belief in each model spread as it is in the truth.
    rivals = {
        str(rate): GompertzPopulation.from_biomass(
            year=0, biomass=200, unfished_biomass=size, growth_rate=rate, shape=1, process_sd=sd
        )
        for rate, size, sd in [(0.1, 1500, 0.1), (0.3, 450, 0.2), (0.6, 300, 0.15)]
    }
    prior = dict(zip(rivals, (0.5, 0.3, 0.2), strict=True))
    found = run(rivals, probabilities=prior, lengths=[6], years=8, survey_cv=0.1, replicates=20_000)
    for _, rows in found.posteriors.groupby("design"):
        joint = rows.pivot(index="true_model", columns="model", values="probability").to_numpy()
        joint = joint * np.array(list(prior.values()))[:, None]
        assert joint.sum(axis=0) == pytest.approx(list(prior.values()), abs=0.005)
        assert joint == pytest.approx(joint.T, abs=0.005)
        assert np.trace(joint) > 0.42


def test_rivals_that_behave_alike_teach_nothing():
    twin = models(0.1)["slow"]
    found = run({"a": twin, "b": twin}, lengths=[3], replicates=100)
    assert found.baseline["information_value"] == 0
    assert found.by_length["learning"].to_numpy() == pytest.approx(0, abs=1e-9)
    assert found.posteriors["probability"].to_numpy() == pytest.approx(0.5)


def test_surveys_of_a_steady_stock_teach_nothing_and_a_precise_closure_everything():
    # Both stocks are in equilibrium with a catch of 40, at different absolute sizes.
    rivals = {
        "slow": production_stock(biomass=400, unfished_biomass=2000, growth_rate=0.125),
        "fast": production_stock(biomass=200, unfished_biomass=250, growth_rate=1.0),
    }
    rows = run(rivals, lengths=[5], survey_cv=0.005).by_length.set_index("design")
    assert rows["identified"].to_dict() == pytest.approx({"closure": 1, "monitoring": 0.5})
    assert rows.loc["closure", "value"] == pytest.approx(rows.loc["closure", "revealed"])
    assert rows.loc["closure", "learning"] > 10


@pytest.mark.slow
def test_the_monte_carlo_error_is_the_spread_between_seeds():
    runs = [
        run(models(0.1), seed, lengths=[4], years=20, replicates=100).by_length
        for seed in range(80)
    ]
    for name in ("value", "gain"):
        spread = np.std([each[name][0] for each in runs], ddof=1)
        assert np.mean([each[f"{name}_se"][0] for each in runs]) == pytest.approx(spread, rel=0.25)


def test_the_default_efforts_hold_each_models_best():
    coarse = run(models(), efforts=None, lengths=[1], replicates=50).baseline
    values = [[by_hand(n, [e] * 40)[1] for e in np.arange(0.1, 4.4, 0.01)] for n in RIVALS]
    assert coarse["perfect_information"] == pytest.approx(np.max(values, axis=1).mean(), rel=1e-3)
    assert coarse["no_learning"] == pytest.approx(np.mean(values, axis=0).max(), rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lengths": [40]}, "raise years"),
        ({"lengths": []}, "lengths"),
        ({"closed_share": 50}, "closed_share"),
        ({"current_catch": 40_000}, "Check the units"),
        ({"probabilities": {"slow": 1.0}}, "every model"),
        ({"probabilities": {"slow": 0.9, "fast": 0.9}}, "sum to 1.8"),
        ({"replicates": 10**7}, "whole number from 50 to 20,000"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        run(models(), **changes)
