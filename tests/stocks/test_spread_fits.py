"""A fit and its diagnostics are the same wherever, and in whatever order, their pieces run."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from other_cores import elsewhere
from trial_stocks import schaefer_biomass

import refugia

YEARS = np.arange(2001, 2017)
RATES = 0.16 + 0.14 * np.sin(np.arange(len(YEARS)) / 3)
BIOMASS = schaefer_biomass(RATES)
CATCH = pd.DataFrame({"year": YEARS, "catch": RATES * BIOMASS})
SEEN = BIOMASS * np.random.default_rng(3).lognormal(0, 0.1, len(YEARS))
INDEX = pd.DataFrame({"year": YEARS, "biomass": SEEN, "cv": 0.1})
KNOWN = {"catchability": refugia.LogNormal(1, 0.3)}
BRIEF = {"chains": 3, "draws": 40, "warmup": 40, "retries": 0}
FITS = {
    "delay-difference": lambda **given: refugia.fit_delay_difference(
        CATCH, INDEX, natural_mortality=0.3, **KNOWN, **given
    ),
    "production": lambda **given: refugia.fit_production(
        CATCH, INDEX, initial_depletion=1.0, **given
    ),
    "state-space": lambda **given: refugia.fit_state_space_production(
        CATCH, INDEX, **KNOWN, **given
    ),
    "gompertz": lambda **given: refugia.fit_gompertz_kalman(CATCH, INDEX, **KNOWN, **given),
    "random-walk": lambda **given: refugia.fit_random_walk(index=INDEX, **given),
}


def recorder(calls):
    """Return a progress callback that, like a terminal's, cannot be pickled."""
    unpicklable = (each for each in ())
    return lambda *call: calls.append(call) or unpicklable


@pytest.mark.slow
@pytest.mark.parametrize("model", FITS)
def test_chains_and_refits_do_not_depend_on_where_they_run(model):
    def run(progress):
        stock = FITS[model](inference=refugia.Inference(**BRIEF), rng=1, progress=progress)
        return stock.fit, refugia.diagnose_stock(stock, peels=1, jitters=11, rng=2)

    calls = []
    fit, found = run(None)
    with elsewhere() as batches:
        other_fit, other = run(recorder(calls))
    if model == "production":  # which is bootstrapped, not sampled
        assert batches == [5]
    else:
        assert batches == [3, 5]
        assert calls == [(done, 240) for done in (0, 80, 160, 240)]
    assert fit.checks == other_fit.checks
    for name, draws in fit.draws.items():
        np.testing.assert_array_equal(draws, other_fit.draws[name])
    assert found.checks == other.checks
    assert found.jitters["start"].tolist() == list(range(1, 12))
    for each in fields(found):
        if isinstance(frame := getattr(found, each.name), pd.DataFrame):
            pd.testing.assert_frame_equal(frame, getattr(other, each.name), check_exact=True)


@pytest.mark.slow
def test_a_chain_that_runs_elsewhere_keeps_the_time_limit():
    endless = refugia.Inference(chains=2, warmup=100_000, draws=100_000, time_limit=0.2)
    with elsewhere():
        stock = FITS["delay-difference"](inference=endless, rng=1)
    assert "time_limit" in [check.name for check in stock.checks if not check.passed]
    assert not stock.fit.has_intervals


@pytest.mark.slow
def test_diagnostics_report_each_piece_as_it_arrives():
    stock, calls = FITS["production"](inference="mode", rng=1), []
    with elsewhere():
        refugia.diagnose_stock(stock, peels=1, jitters=2, rng=2, progress=recorder(calls))
    assert calls == [(done, 4) for done in (1, 2, 3, 4)]
