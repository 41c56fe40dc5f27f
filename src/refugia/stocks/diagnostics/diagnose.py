"""Diagnostics of any fitted stock: residuals, peels, hindcasts, jittered starts and profiles."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from operator import call
from typing import Any

import numpy as np
import pandas as pd

from refugia.core.arguments import generator
from refugia.core.notes import Note
from refugia.core.parallel import spread
from refugia.core.settings import takes
from refugia.inference.checks import Check, name_some
from refugia.inference.compiled import CompiledModel
from refugia.inference.search.mode import search_from
from refugia.inference.settings import Progress
from refugia.stocks.diagnostics import peels as peeling
from refugia.stocks.diagnostics.residuals import residual_tests
from refugia.stocks.diagnostics.result import StockDiagnostics
from refugia.stocks.diagnostics.settings import DiagnosticSettings
from refugia.stocks.diagnostics.surface import (
    SAME_OBJECTIVE,
    TOTAL,
    jittered_starts,
    profile,
    profiled_names,
    search_each,
)

SIGNIFICANCE = 0.05
RHO_RANGE = (-0.15, 0.20)
"""The rule of thumb of Hurtado-Ferro et al. (2015) for the biomass of long-lived species."""
FEWEST_FORECASTS = 3
# Another process must build the model first, which costs as much as several searches.
_STARTS_TOGETHER = 10


@takes(DiagnosticSettings)
def diagnose_stock(settings: DiagnosticSettings) -> StockDiagnostics:
    """Test a fitted stock's residuals, and refit it to see how far its estimates can be trusted."""
    stock, peels, progress = settings.stock, settings.peels, settings.progress
    model = (problem := stock.problem).model()
    names = profiled_names(model, settings.profiles)
    latest = peeling.latest_year(stock)
    plan = [("peel", latest - years) for years in range(1, peels + 1)]
    plan += [("hindcast", year) for year in peeling.hindcast_years(stock, peels)]
    refit_rng, jitter_rng = generator(settings.rng).spawn(2)
    compiled = CompiledModel(model)
    fitted = {each.name: stock.fit.mode[each.name] for each in compiled.owners}
    mode = search_from(compiled, compiled.point(fitted))
    starts = jittered_starts(compiled, mode, settings.jitters, jitter_rng)
    curves, searches, refits = _run_all(
        progress,
        [partial(profile, problem, compiled, mode, name) for name in names],
        [
            partial(search_each, compiled, mode, starts[first : first + _STARTS_TOGETHER])
            for first in range(0, len(starts), _STARTS_TOGETHER)
        ],
        [
            partial(peeling.refit, problem, kind, year, latest, rng)
            for (kind, year), rng in zip(plan, refit_rng.spawn(len(plan)), strict=True)
        ],
    )
    series = peeling.retrospective(stock, [each for each in refits if each.kind == "peel"])
    forecasts = peeling.hindcasts(problem, [each for each in refits if each.kind == "hindcast"])
    found = StockDiagnostics(
        converged=stock.converged,
        residual_tests=residual_tests(stock.index_fit),
        retrospective=series,
        mohns_rho=peeling.mohns_rho(series),
        hindcasts=forecasts,
        mase=peeling.mase(forecasts),
        refits=pd.DataFrame(
            [(each.kind, each.last_year, not each.failure, each.failure) for each in refits],
            columns=["kind", "last_year", "fitted", "reason"],
        ),
        jitters=pd.DataFrame(
            [(start, *row) for start, row in enumerate(chain.from_iterable(searches), 1)],
            columns=["start", "change", "outcome"],
        ),
        profiles=pd.concat(curves, ignore_index=True)
        if curves
        else pd.DataFrame(columns=["parameter", "value", "component", "change"]),
    )
    checks = (_runs(found), _rho(found), _skill(found), _refits(found), _best_mode(found))
    return replace(
        found,
        checks=tuple(check for check in checks if check is not None),
        notes=tuple(
            Note(f"The {each.kind} through {each.last_year} is left out. {each.failure}")
            for each in refits
            if each.failure
        ),
        assumptions=("Peels, hindcasts, jittered starts and profiles use the posterior mode.",),
    )


def _run_all(progress: Progress | None, *groups: list[Callable[[], Any]]) -> list[list[Any]]:
    """Run every group's jobs as one batch, so that no core waits between groups."""
    jobs, results = list(chain(*groups)), []
    for result in spread(call, jobs):
        results.append(result)
        if progress is not None:
            progress(len(results), len(jobs))
    remaining = iter(results)
    return [list(islice(remaining, len(group))) for group in groups]


def _named(indices: pd.Series) -> str:
    names = ["the index" if name == "index" else f'"{name}"' for name in indices]
    return name_some(names)


def _runs(found: StockDiagnostics) -> Check | None:
    tested = found.residual_tests.dropna(subset="runs_p")
    if tested.empty:
        return None
    least, failed = float(tested["runs_p"].min()), tested[tested["runs_p"] < SIGNIFICANCE]
    message = (
        f"The residuals of {_named(failed['index'])} stay on one side for longer than chance "
        f"explains (runs test, p = {least:.2g})."
        if len(failed)
        else "No index's residuals stay on one side for longer than chance explains."
    )
    remedy = (
        "The model misses a trend, and its intervals are too narrow. Look for a change in "
        "catchability or for indices that conflict, or try a model with process error."
    )
    return Check("residual_runs", failed.empty, least, SIGNIFICANCE, message, remedy, fatal=False)


def _rho(found: StockDiagnostics) -> Check | None:
    rows = found.mohns_rho[found.mohns_rho["quantity"].isin(("biomass", "smoothed_biomass"))]
    if rows.empty:
        return None
    rho, count = float(rows["rho"].iloc[0]), int(rows["peels"].iloc[0])
    low, high = RHO_RANGE
    message = (
        f"Over {count} peel{'s' * (count != 1)}, the last year's biomass was on average "
        f"{abs(rho):.0%} {'above' if rho > 0 else 'below'} today's estimate for that year "
        f"(Mohn's rho {rho:+.2f})."
    )
    remedy = (
        "The latest estimate may be revised the same way. Look for a change in catchability, "
        "natural mortality or catch reporting, and allow for it in the advice."
    )
    limit = high if rho > 0 else low
    return Check("retrospective", low <= rho <= high, rho, limit, message, remedy, fatal=False)


def _skill(found: StockDiagnostics) -> Check | None:
    scored = found.mase[found.mase["forecasts"] >= FEWEST_FORECASTS].dropna(subset="mase")
    if scored.empty:
        return None
    worst, failed = float(scored["mase"].max()), scored[scored["mase"] > 1]
    message = (
        f"The model forecasts {_named(failed['index'])} less well than repeating the last value "
        f"does (MASE {'up to ' * (len(failed) > 1)}{worst:.2f})."
        if len(failed)
        else f"The model forecasts better than repeating the last value (MASE at most {worst:.2f})."
    )
    remedy = "Give short-term projections little weight, and compare other models' skill."
    return Check("hindcast_skill", failed.empty, worst, 1.0, message, remedy, fatal=False)


def _refits(found: StockDiagnostics) -> Check | None:
    if found.refits.empty:
        return None
    counts = [
        f"{(~rows['fitted']).sum()} of {len(rows)} {kind}s"
        for kind, rows in found.refits.groupby("kind", sort=False)
    ]
    failed = int((~found.refits["fitted"]).sum())
    message = (
        f"{' and '.join(counts)} could not be fitted, and are left out of Mohn's rho and MASE."
        if failed
        else "Every peel and hindcast was fitted."
    )
    remedy = "The notes give each reason. A fit that fails without its last years rests on them."
    return Check("refits", not failed, float(failed), 0.0, message, remedy, fatal=False)


def _best_mode(found: StockDiagnostics) -> Check | None:
    totals = found.profiles.loc[found.profiles["component"] == TOTAL, "change"]
    changes = np.array([*found.jitters["change"], *totals], dtype=float)
    if not np.isfinite(changes).any():
        return None
    gain = max(0.0, -float(np.nanmin(changes)))
    passed, same = gain <= SAME_OBJECTIVE, int((found.jitters["outcome"] == "same").sum())
    message = (
        "No search found a better fit."
        if passed
        else f"The reported mode is not the best: another search fits better by {gain:.3g} "
        "log-likelihood units."
    )
    if len(found.jitters):
        message += f" {same} of {len(found.jitters)} jittered starts returned to the mode."
    remedy = (
        "The data allow more than one account of the stock. Do not rely on these estimates until "
        "priors rule out the implausible one."
    )
    return Check("best_mode", passed, gain, SAME_OBJECTIVE, message, remedy, fatal=False)
