"""The stocks' part in a study: their fits, and the results of each."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.kit.analysis import Findings, Step, Study, Tasks
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, within
from refugia.kit.results import Results, combine
from refugia.stocks.result import CurrentBiomass, Doubt, StockResult, uncertain_by
from refugia.stocks.section import LoadedStock, begin_fit, fit_stock, load_stock
from refugia.stocks.status.ratios import status_draws, stock_status
from refugia.stocks.stock import StockFit

_YEARLY = (
    "biomass",
    "spawning_biomass",
    "smoothed_biomass",
    "depletion",
    "fishing_mortality",
    "relative_biomass",
    "relative_fishing_mortality",
)


def prepare(study: Study, inputs: Inputs) -> Tasks:
    """Read and check each stock's data."""
    stocks = study.settings.stocks
    for name, stock in stocks.items():
        if study.takes_simulated(stock.values()):
            stock = stocks[name] = stock.model_copy(update={"simulated": True})
        with within(study.path, "stocks", name):
            problem = study.stocks.setdefault(name, load_stock(stock, inputs)).problem
            unknown = not (stock.harvest_rates or getattr(problem, "has_harvest_rates", True))
            if unknown and (study.settings.projection or stock.constant_catches):
                raise InputError(
                    "no past year has both a catch and a biomass, so there is no recent harvest "
                    "rate to project. Give harvest_rates, like { abc = 0.05 }."
                )
        lines = [*problem.assumptions, *problem.notes]
        work, begin = partial(_fit, study, name), partial(_begin, study, name)
        # Several fits keep the cores busy at once, and their diagnostics then fill in while the
        # networks are designed. A lone fit is better left to a worker meanwhile.
        yield ("stocks", name), Step(lines, work, ahead=begin, first=len(stocks) > 1)


def _begin(study: Study, name: str, run: Run, _findings: Findings) -> None:
    begin_fit(name, study.stocks[name], run)


def _fit(study: Study, name: str, run: Run, findings: Findings) -> Results:
    stock = findings.stocks[name] = fit_stock(name, study.stocks[name], run)
    projection, share = study.settings.projection, getattr(stock.problem, "discard_share", 0)
    if name in study.projected and share > 0.01 and not (projection and projection.discard_rate):
        text = (
            f"About {share:.0%} of this stock's catch is dead discards, which the projection "
            f"counts as landings. To set them apart, give [projection] discard_rate = {share:.2f}."
        )
        stock = replace(stock, notes=(*stock.notes, Note(text, warning=True)))
    return _results(name, study.stocks[name], stock)


def _results(name: str, loaded: LoadedStock, stock: StockFit) -> Results:
    """Return a fitted stock's part of the results. Every row says whether the fit converged."""
    settings, doubt = loaded.settings, stock.status_doubt
    yearly = {
        quantity: uncertain_by(stock.series[stock.series["quantity"] == quantity], "year")
        for quantity in _YEARLY
    }
    year, last = max(yearly["biomass"].items())
    basis = float(stock.fit.basis["biomass"][-1])
    own: dict[str, Any] = {**yearly, **stock.tables}
    result = StockResult(
        model=stock.model,
        method=stock.fit.method,
        converged=stock.converged,
        status_known=stock.status_known,
        unit=loaded.unit,
        simulated=settings.simulated,
        harvest_rates=settings.harvest_rates or {},
        catch_files=_files(settings.catch),
        fit_checks=stock.checks,
        parameters=uncertain_by(stock.parameters, "parameter"),
        basis_parameters={
            name: float(stock.fit.basis[name]) for name in stock.parameters["parameter"]
        },
        current_biomass=CurrentBiomass(
            basis, min(last.lower, basis), max(last.upper, basis), year=year
        ),
        facts=stock.facts,
        status_doubt=Doubt(doubt.message, doubt.remedy) if doubt else None,
        reference_points=uncertain_by(stock.reference_points, "quantity"),
        stock_status=stock_status(stock),
        parameter_rows=stock.parameters,
        series=stock.series,
        index_fit=stock.index_fit,
        reference_rows=stock.reference_points,
        status_draws=status_draws(stock),
        prior_posterior=stock.fit.prior_posterior(),
        check_rows=_check_rows(stock),
        checks=stock.checks,
        notes=stock.notes,
        assumptions=stock.assumptions,
        **own,
    )
    rests = "rests on" if stock.is_outside else "is fitted to"
    marked = [f'"{name}" {rests} simulated or invented inputs.'] * settings.simulated
    return combine([encode(result, name), Results({"simulated": marked})])


def _check_rows(stock: StockFit) -> pd.DataFrame:
    rows = pd.DataFrame(stock.checks)
    return rows if rows.empty else rows.astype({"value": float, "limit": float})


def _files(catch: Any) -> list[str]:
    """Name a stock's catch files, by which the report knows rival models of one stock."""
    files = catch.values() if isinstance(catch, dict) else [catch] * (catch is not None)
    return [each.file + (f" [{each.sheet}]" if each.sheet else "") for each in files]
