"""What the futures' functions return, as a notebook shows it. All stocks here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from haul_builders import make_hauls
from simulated_populations import varied_population
from trial_stocks import schaefer_fit

import refugia
from refugia.closures.network import Network
from refugia.inference.checks import Check
from refugia.kit.report.formats import number, percent

HOSTILE = "<b>mine</b>"
TRUTH = refugia.OperatingModel(refugia.LifeHistory(0.2, 0.3, 4))


def rng():
    return np.random.default_rng(1)


def projected(stock=None):
    return refugia.project(
        stock or varied_population(40),
        harvest_rates={"low": 0.02, "high": 0.5},
        networks={HOSTILE: 0.6},
        years=8,
        discard_rate=0.2,
        rng=rng(),
    )


def depleted(stock=None):
    hauls = make_hauls([178, 179, *range(140, 170)], [52] * 32, cod=[40, 20] + [1] * 30)
    network = Network.from_circles(hauls.frame[:2], targets=("cod",), diameter_km=20)
    return refugia.project_serial_depletion(
        stock or varied_population(20),
        network,
        hauls,
        species="cod",
        harvest_rates={HOSTILE: 0.05},
        rng=rng(),
    )


def evaluated():
    rules = {
        name: refugia.Strategy("constant-rate", {"harvest_rate": rate})
        for name, rate in {HOSTILE: 0.05, "hard": 0.3}.items()
    }
    return refugia.evaluate_strategies(
        {"base": TRUTH}, rules, refuges={"fifth": 0.2}, years=8, replicates=20, rng=rng()
    )


def planned():
    truth = refugia.OperatingModel(refugia.LifeHistory(0.2, 0.3, 4, depletion=0.15))
    return refugia.plan_rebuilding(truth, target_year=11, replicates=20, rng=rng())


@pytest.mark.slow
def test_a_projection_draws_the_medians_of_the_rate_asked_for():
    found = projected()
    paths = found.trajectories.query("quantity == 'biomass' and not discards_avoided")
    for asked, name in {None: "low", "high": "high"}.items():
        biomass = found.plot(asked, unit="kg").axes[0]
        own = paths[paths.network.isna() & (paths.harvest_rate == name)]
        assert biomass.lines[0].get_ydata() == pytest.approx(own["median"].to_numpy())
        assert biomass.get_ylabel() == "Biomass (kg)"
    with pytest.raises(refugia.InputError, match='Did you mean "high"'):
        found.plot("hihg")


def test_a_projection_shows_its_numbers_and_warnings_escaped():
    found = projected()
    page = found._repr_html_()
    assert HOSTILE not in page and "&lt;b&gt;mine" in page
    assert all(number(value) in page for value in found.summary.final_biomass)
    assert "cannot always supply the quota" in page


def test_serial_depletion_shows_each_ground():
    found = depleted()
    drawn = [y for line in found.plot().axes[0].lines[:4] for y in line.get_ydata()]
    assert sorted(drawn) == pytest.approx(sorted(found.grounds.remaining))
    page = found._repr_html_()
    assert HOSTILE not in page and percent(found.summary.open_remaining[1]) in page


@pytest.mark.slow
@pytest.mark.parametrize("run", [projected, depleted])
def test_a_failed_fit_is_marked_on_the_table_and_the_figure(run):
    stock = schaefer_fit()
    check = Check("hessian", False, None, 0, "Reason.", "Remedy.", fatal=True)
    found = run(replace(stock, fit=replace(stock.fit, checks=(check,))))
    assert "FIT FAILED" in found._repr_html_() and "FIT FAILED" not in run()._repr_html_()
    assert any("FIT FAILED" in text.get_text() for text in found.plot().texts)


def test_strategies_show_their_yields():
    found = evaluated()
    drawn = [bars.lines[0].get_ydata()[0] for bars in found.plot().axes[0].containers]
    assert drawn == pytest.approx(found.performance.mean_yield.tolist())
    page = found._repr_html_()
    assert HOSTILE not in page and number(found.performance.mean_yield[0]) in page
    assert "SIMULATED" in page


@pytest.mark.slow
def test_a_rebuilding_plan_shows_its_verdict_and_is_marked():
    plan = planned()
    figure = plan.plot()
    assert list(figure.axes[1].lines[0].get_ydata()) == plan.options.probability.tolist()
    assert "SIMULATED" in [text.get_text() for text in figure.texts]
    assert f"by {plan.target_year} is {number(plan.largest_f)}." in plan._repr_html_()
