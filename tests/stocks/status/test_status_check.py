"""The check `status_known`, on simulated stocks whose data can and cannot tell."""

import runpy
from pathlib import Path

import casadi
import numpy as np
import pandas as pd
import pytest
from simulated_stocks import BIOLOGY, draw_stock
from small_study import command

import refugia
from refugia import Inference, LogNormal
from refugia.inference.compiled import CompiledModel
from refugia.inference.model import Derived, Evaluation, Model, Parameter
from refugia.inference.search.mode import find_mode
from refugia.kit.report.lookup import STATUS_UNKNOWN
from refugia.stocks.state_space.fit import prepare_state_space_production
from refugia.stocks.status.rivals import Rivals
from refugia.stocks.stock import STATUS_CHECK

TESTS = Path(__file__).parents[2]
QUICK = Inference("mode", draws=50)
# Harvest rates, for a stock whose Fmsy is 0.2.
DOWN_AND_UP = np.interp(np.arange(30), [0, 14, 18, 29], [0.005, 0.36, 0.05, 0.1])
STEADY = np.full(30, 0.36)  # holds the stock at a tenth of K


def schaefer(rates, start=1.0, unit=1.0):
    """Return catches, an index and the last B / K of a stock with r = 0.4 and K = 1,000."""
    biomass = [1000 * start]
    for rate in rates:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 1000) - rate))
    years, seen = 1990 + np.arange(len(rates)), np.array(biomass[:-1])
    index = seen * np.random.default_rng(1).lognormal(0, 0.1, len(rates))
    return (
        pd.DataFrame({"year": years, "catch": unit * rates * seen}),
        pd.DataFrame({"year": years, "index": index, "cv": 0.1}),
        biomass[-1] / 1000,
    )


def fit(catch, index, model="state_space_production", seed=0, inference=QUICK, **settings):
    rng = np.random.default_rng(seed)
    return getattr(refugia, f"fit_{model}")(catch, index, inference=inference, rng=rng, **settings)


MODELS = {
    "state_space_production": {},
    "production": {},
    "gompertz_kalman": {"growth_rate": LogNormal(0.2, 0.5)},
    "delay_difference": {"natural_mortality": 0.3, "recruitment_sd": 0.1},
}


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_flat_index_cannot_tell_a_depleted_stock_from_a_full_one(model):
    catch, index, _ = schaefer(STEADY, start=0.1)
    stock = fit(catch, index, model, unfished_biomass=LogNormal(2000, 0.5), **MODELS[model])
    assert not stock.status_known
    assert not stock.status_doubt.fatal
    assert "What would help" in stock.status_doubt.remedy


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_stock_that_was_fished_down_and_recovered_is_known(model):
    catch, index, truth = schaefer(DOWN_AND_UP)
    stock = fit(catch, index, model, **MODELS[model])
    assert [check.passed for check in stock.checks if check.name == STATUS_CHECK] == [True]
    assert stock.fit.mode["depletion"][-1] == pytest.approx(truth, rel=0.3)


@pytest.mark.slow
def test_the_verdict_is_the_same_for_any_seed_method_and_unit():
    sampled = Inference("mcmc", chains=2, warmup=50, draws=50)
    values = []
    for unit, seed, method in ((1, 0, QUICK), (1e6, 1, QUICK), (1, 2, sampled)):
        catch, index, _ = schaefer(STEADY[:8], 0.1, unit)
        priors = {"unfished_biomass": LogNormal(300 * unit, 0.3), "growth_rate": 0.4}
        stock = fit(catch, index, "production", seed, method, initial_depletion=0.8, **priors)
        values.append(stock.status_doubt.value)
    assert stock.fit.method == "mcmc"
    assert values == pytest.approx([values[0]] * 3, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_survey_with_a_prior_on_catchability_is_information(seed):
    drawn = draw_stock(np.random.default_rng(seed))
    priors = {name: LogNormal(*prior) for name, prior in drawn.priors.items()}
    priors |= {"catchability": LogNormal(1, 0.6), "unfished_biomass": None}
    assert fit(drawn.catch, drawn.index, "delay_difference", **priors, **BIOLOGY).status_known


@pytest.mark.slow
def test_a_vague_prior_on_catchability_is_not():
    catch, index, _ = schaefer(STEADY, start=0.1)
    settings = {"catchability": LogNormal(0.1, 3), **MODELS["delay_difference"]}
    assert (
        "no upper limit" in fit(catch, index, "delay_difference", **settings).status_doubt.message
    )


@pytest.mark.slow
def test_a_rebuilding_stock_that_is_taken_to_start_full_ends_far_above_k():
    catch, index, _ = schaefer(np.full(30, 0.05), start=0.05)
    stock = fit(catch, index, initial_depletion=0.9)
    assert "times the unfished level" in stock.status_doubt.message


@pytest.mark.slow
def test_a_prior_that_holds_the_stock_above_what_the_data_say_is_named():
    catch, index, _ = schaefer(DOWN_AND_UP)
    stock = fit(catch, index, unfished_biomass=LogNormal(2200, 0.02), process_sd=0.03)
    assert "prior on unfished_biomass" in stock.status_doubt.message


@pytest.mark.slow
def test_an_estimate_on_a_bound_is_named():
    catch, index, _ = schaefer(DOWN_AND_UP)
    stock = fit(catch, index, "production", growth_rate=refugia.LogUniform(0.1, 0.35))
    assert "growth_rate at its limit of 0.35" in stock.status_doubt.message


@pytest.mark.slow
@pytest.mark.parametrize(("heading", "known"), [("biomass", True), ("cpue", False)])
def test_a_random_walk_knows_the_size_only_from_an_absolute_survey(heading, known):
    index = schaefer(DOWN_AND_UP)[1].rename(columns={"index": heading})
    assert fit(None, index, "random_walk").status_known is known


def test_rivals_match_the_closed_form_of_a_normal_model():
    # ln(size) is seen as 1 ± 0.5 under a prior of 0 ± 1, and depletion is size squared.
    def evaluate(values):
        misfit = 0.5 * ((casadi.log(values["size"]) - 1) / 0.5) ** 2
        return Evaluation(misfit, {"depletion": Derived([values["size"] ** 2], [2000])})

    model = Model([Parameter("size", LogNormal(1, 1), 0)], evaluate)
    rivals = Rivals(CompiledModel(model), {"size": np.exp(0.8)})
    assert rivals.depletion_log_sd() == pytest.approx(2 / np.sqrt(5), rel=1e-4)
    alone, joint = (rivals.held("size", np.exp(2), [{}], with_prior=x) for x in (False, True))
    assert alone.worse_by == pytest.approx(2 - 0.08)
    assert joint.worse_by == pytest.approx(0.5 * 5 * 1.2**2)
    assert joint.depletion == pytest.approx(np.exp(4))


def test_a_series_that_begins_with_heavy_catches_is_not_taken_to_begin_unfished():
    rates = np.interp(np.arange(30), [0, 8, 12, 29], [0.32, 0.32, 0.05, 0.25])
    catch, index, truth = schaefer(rates, start=0.2)
    model = CompiledModel(prepare_state_space_production(catch, index).model())
    point = find_mode(model, np.random.default_rng(0)).minimum.point
    depletion = model.by_name(model.report(point[None])[0])["depletion"]
    assert depletion[[0, -1]] == pytest.approx([0.2, truth], rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["k-prior-hides-no-information", "biomass-far-above-k"])
def test_the_terminal_and_the_report_say_unknown_in_place_of_a_verdict(case, tmp_path, capsys):
    ran = command(
        capsys, "run", "--verbose", TESTS / "cases" / case / "study.toml", "--out", tmp_path
    )
    stock = refugia.load_results(tmp_path).summary["stocks"]["s"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (ran.status, stock["status_known"]) == (0, False)
    for text in (" ".join(ran.out.split()), page):
        assert "s: status unknown." in text
        assert stock["status_doubt"]["reason"] in text
        assert stock["status_doubt"]["remedy"] in text
        assert "B/Bmsy was" not in text
        assert "of unfished biomass." not in text
    assert STATUS_UNKNOWN in page
    assert not list((tmp_path / "figures").glob("kobe*"))


@pytest.mark.slow
def test_official_stocks_are_close_or_flagged(shared_data):
    benchmark = runpy.run_path(str(TESTS.parent / "benchmarks" / "official_stocks.py"))
    sardine, sea_bass, swordfish = "a1002", "a291", "a3897"
    rows = benchmark["compare"](shared_data / "stock-benchmark", {sardine, sea_bass, swordfish})
    assert rows["flagged"].tolist() == (rows["official"] < 0.5).tolist()
    counts = benchmark["summarise"](rows)
    assert (counts["unflagged"], counts["unflagged, off by more than twofold"]) == (1, 0)
