"""The projections, grouped as a reader compares them: by stock and harvest rate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from refugia.closures.result import NetworkResult, cautions_of_shares
from refugia.futures.projection.result import ProjectionResult
from refugia.hauls.result import haul_cautions
from refugia.kit.codec import decode_each, no_rows, rows_of
from refugia.kit.once import once
from refugia.kit.report import lookup
from refugia.kit.report.formats import MISSING, Format, known, listing
from refugia.kit.report.tables import Cell
from refugia.kit.results import Results
from refugia.stocks.result import stocks_in

Scenario = Any
"""A row of a projection's summary, with its columns as attributes."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """Rows of the projections table that share a status quo, with that row first.

    With `by_effort` the closures are fished by effort, and have no quota to fill.
    """

    stock: str = ""
    harvest_rate: str
    title: str
    unit: str
    cautions: Sequence[str] = ()
    scenarios: list[Scenario]
    by_effort: bool
    paths: pd.DataFrame
    sweep: pd.DataFrame = no_rows()
    share_range: pd.DataFrame = no_rows()
    fit_failed: bool = False
    failed_networks: Sequence[str] = ()

    @property
    def status_quo(self) -> Scenario:
        return self.scenarios[0]

    @property
    def closures(self) -> list[Scenario]:
        return [row for row in self.scenarios if row.network is not None]

    def has_quota(self, scenario: Scenario) -> bool:
        """Whether a scenario is fished to a quota, and so can leave some unfilled."""
        return scenario.network is None or not self.by_effort

    def is_sound(self, scenario: Scenario) -> bool:
        """Whether both the fit and the network behind a scenario passed their checks."""
        return not (self.fit_failed or scenario.network in self.failed_networks)

    def unclosed(self, discards_avoided: bool) -> Scenario | None:
        """The scenario with no closure and the given treatment of discards, if it was run."""
        for row in self.scenarios:
            if row.network is None and row.discards_avoided == discards_avoided:
                return row
        return None


@once
def comparisons(found: ProjectionResult, results: Results) -> list[Comparison]:
    """One comparison for each stock and harvest rate, in the study's order."""
    stocks, networks, compared = stocks_in(results), decode_each(NetworkResult, results), []
    of_hauls = haul_cautions(results)
    for name, rate in dict.fromkeys((x.stock, x.harvest_rate) for x in rows_of(found.summary)):
        stock = stocks[name]
        summary, paths, sweep, ends = (
            table
            if table.empty
            else table[table["stock"].eq(name) & table["harvest_rate"].eq(rate)]
            for table in (
                found.summary,
                found.trajectories,
                found.movement_sweep,
                found.share_range,
            )
        )
        closed = summary["network"].dropna().unique()
        cautions = stock.cautions
        shares = found.shares.get(name, {})
        if len(closed):
            from_hauls = [x for x in closed if x not in shares or shares[x].account != "modelled"]
            used = [networks[x] for x in from_hauls if x in networks]
            cautions += of_hauls + cautions_of_shares(used, disputes=False)
        if len(ends):
            cautions.append(f"ACCOUNTS OF THE SHARE INSIDE DISAGREE for {quoted(ends['network'])}")
        cautions += [lookup.SIMULATED_TAGS] * found.simulated_tags
        if failed := [x for x in closed if x in networks and networks[x].failed]:
            cautions.append(f"NETWORK FAILED ITS CHECKS: do not use {quoted(failed)} for advice")
        if unfit := [x for x, share in shares.items() if not (share.converged or x in failed)]:
            cautions.append(f"DENSITY FIT FAILED ITS CHECKS: do not use {quoted(unfit)} for advice")
        catch = found.constant_catches.get(name, {}).get(rate)
        label = stock.rate_label(rate) if catch is None else catch_label(rate, catch, stock.unit)
        each = Comparison(
            stock=name,
            harvest_rate=rate,
            title=f"{name}, {label}",
            unit=stock.unit,
            cautions=cautions,
            scenarios=scenarios_in(summary),
            by_effort=found.displacement != "same-quota",
            paths=paths,
            sweep=sweep,
            fit_failed=not stock.converged,
            share_range=ends,
            failed_networks=failed + unfit,
        )
        compared.append(each)
    return compared


def catch_label(name: str, catch: float, unit: str) -> str:
    """A constant catch's name and size: constant catch “tac” (400 t a year)."""
    return f"constant catch “{name}” ({catch:,.10g} {unit} a year)"


def scenarios_in(summary: pd.DataFrame) -> list[Scenario]:
    """One harvest rate's rows, the status quo first. `network` is None where nothing is closed."""
    # In a text column pandas turns None into NaN.
    rows = [x if isinstance(x.network, str) else x._replace(network=None) for x in rows_of(summary)]
    return sorted(rows, key=lambda row: (row.discards_avoided, row.network is not None))


def option(scenario: Scenario) -> Cell:
    """A scenario's name, above its treatment of discards."""
    if scenario.network is None and not scenario.discards_avoided:
        return Cell("Status quo")
    name = "No closure" if scenario.network is None else f"Close “{scenario.network}”"
    return Cell(name, "discards avoided" if scenario.discards_avoided else "discards as now")


def largest(cases: Sequence[tuple[Comparison, Any, float]], show: Format) -> str:
    """The value furthest from zero, and its scenario if the values differ.

    Each case is a comparison, one of its rows and that row's value.
    """
    if not (cases := [case for case in cases if known(case[2])]):
        return MISSING
    each, row, value = max(cases, key=lambda case: abs(case[2]))
    if len({show(case[2]) for case in cases}) == 1:
        return show(value)
    closing = "" if row.network is None else f", closing “{row.network}”"
    avoided = ", discards avoided" * bool(closing and getattr(row, "discards_avoided", False))
    return f"as much as {show(value)} ({each.stock} at “{each.harvest_rate}”{closing}{avoided})"


def quoted(networks: Iterable[str]) -> str:
    """Networks' names in a sentence, each once."""
    return listing(f"“{name}”" for name in dict.fromkeys(networks))


def falls_short(scenario: Scenario) -> bool:
    """Whether the quota goes unfilled in the median replicate, so that the medians reflect it."""
    return bool(scenario.mean_shortfall > 0)
