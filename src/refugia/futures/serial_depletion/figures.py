"""Hot spots depleted with and without each network, beside what becomes of the open ground."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from refugia.closures.result import NetworkResult, cautions_of, share_cautions
from refugia.core.notes import Note
from refugia.futures.serial_depletion.result import DepletionResult
from refugia.hauls.result import haul_cautions
from refugia.kit.codec import decode, decode_each, rows_of
from refugia.kit.report import lookup, notebook
from refugia.kit.report.blocks import Block, Heading
from refugia.kit.report.formats import ANY_UNIT, chance, interval, percent, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, VERMILION, cut, key, panels, tick
from refugia.kit.report.tables import Cell, Column, Table, uncertain
from refugia.kit.results import Results
from refugia.stocks.result import stock_in
from refugia.stocks.stock import StockFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ARMS = {False: (VERMILION, "none", "without"), True: (BLUE, BLUE, "with")}

_READING = (
    "A closed hot spot is spared by definition, as far as the fleet complies. The same quota then "
    "falls on the ground left open, so judge a network by that ground and by the whole stock too. "
    "The open ground is treated as even: any hot spots in it would fare worse than shown. Each "
    "network divides the stock differently, so each has its own run without closure."
)


class Terms(Protocol):
    """When a ground counts as depleted, which a result and its settings both say."""

    @property
    def years(self) -> int: ...
    @property
    def threshold(self) -> float: ...


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A table and a figure for each stock."""
    if not (found := decode(DepletionResult, results)) or found.summary.empty:
        return []
    blocks: list[Block] = [
        "Each refuge is projected as its own substock, under a fleet that seeks the densest ground "
        f"(sharpness {found.sharpness:g}: an assumption, worth varying). A ground is depleted if "
        f"it ends {_rule(found)}. {_assumed(found)}",
        _READING,
    ]
    for name in found.summary["stock"].unique():
        summary, grounds = (x[x["stock"] == name] for x in (found.summary, found.grounds))
        cautions = _cautions(results, found, name)
        picture = gallery.add(
            f"serial-depletion-{name}",
            partial(_draw, name, stock_in(results, name).unit, grounds, found, cautions),
            description=f"Biomass of {name} left on each ground, against its density today",
            caption="Each ground appears twice, without and with the network: medians, with 90% "
            "intervals for the open ground. Below the dashed line a ground is depleted.",
            cautions=cautions,
        )
        blocks += [Heading(name), _table(name, summary, found, cautions), picture]
    return blocks


def plot(grounds: pd.DataFrame, terms: Terms, fit: StockFit | None) -> Figure:
    """The report's figure of one stock and network, for a notebook."""
    named = grounds.assign(network="The network")
    return notebook.plot(_draw, "Serial depletion", ANY_UNIT, named, terms, _fit_cautions(fit))


def html(summary: pd.DataFrame, terms: Terms, fit: StockFit | None, notes: Sequence[Note]) -> str:
    """The report's table of one stock and network, for a notebook."""
    table = _table(
        "Serial depletion", summary.assign(network="The network"), terms, _fit_cautions(fit)
    )
    return notebook.html([table], [note.text for note in notes if note.warning])


def _fit_cautions(fit: StockFit | None) -> list[str]:
    return lookup.fit_cautions(fit.converged, fit.status_known) if fit else []


def finding(results: Results) -> list[str]:
    """For each stock, the case in which most hot spots are depleted without the network."""
    if not (found := decode(DepletionResult, results)) or found.summary.empty:
        return []
    paragraphs = []
    for name in found.summary["stock"].unique():
        rows = [row for row in rows_of(found.summary) if row.stock == name]
        pairs = list(zip(rows[::2], rows[1::2], strict=True))
        without, closed = max(
            pairs, key=lambda pair: (pair[0].hot_spots_depleted, -pair[0].hot_spots_remaining)
        )
        cautions = _cautions(results, found, name)
        text = (
            f"Serial depletion of {name}{''.join(f' [{caution}]' for caution in cautions)}"
            f"{', in the case with most hot spots at risk' if len(pairs) > 1 else ''}: at "
            f"{stock_in(results, name).rate_label(closed.harvest_rate)}, {_count(without)} of the "
            f"{closed.hot_spots} hot spots of network “{closed.network}” end "
            f"{_rule(found)} if left open, and {_count(closed)} if closed. The ground outside "
            f"then keeps {percent(closed.open_remaining)} of its biomass instead of "
            f"{percent(without.open_remaining)}, and the whole stock "
            f"{percent(closed.stock_remaining)} instead of "
            f"{percent(without.stock_remaining)}. {_assumed(found)}"
        )
        if closed.probability_shortfall >= 0.05:
            text += (
                f" With the network the quota is not all taken in "
                f"{chance(closed.probability_shortfall)} of replicates (median taken: "
                f"{percent(closed.quota_taken)}), so a gain for the stock may be lost catch."
            )
        paragraphs.append(text)
    return paragraphs


def _cautions(results: Results, found: DepletionResult, name: str) -> list[str]:
    cautions = stock_in(results, name).cautions
    cautions += haul_cautions(results) + share_cautions(results)
    cautions += [lookup.SIMULATED_TAGS] * found.simulated_tags
    networks, rows = decode_each(NetworkResult, results), rows_of(found.summary)
    cautions += cautions_of(networks[row.network] for row in rows if row.stock == name)
    cautions += [lookup.FAILED] * any(not row.converged for row in rows if row.stock == name)
    return list(dict.fromkeys(cautions))


def _rule(terms: Terms) -> str:
    return f"below {100 * terms.threshold:g}% of today's biomass in {terms.years} years"


def _assumed(found: DepletionResult) -> str:
    """The terms of the comparison, which need not be those of the projections beside it."""
    fish = "adults that stay put"
    if found.movement:
        fish = f"adults that leave the network at {found.movement:.3g} a year"
    elif found.mixing_rate:
        fish = f"adults that mix at {found.mixing_rate:.3g} a year"
    return f"This assumes the same quota, {100 * found.compliance:g}% compliance and {fish}."


def _count(row: Any) -> str:
    ends = interval(row.hot_spots_depleted_lower, row.hot_spots_depleted_upper, whole)
    return f"{whole(row.hot_spots_depleted)} (90% interval {ends})"


def _table(name: str, summary: pd.DataFrame, terms: Terms, cautions: list[str]) -> Table:
    columns = [
        Column("Network", "harvest rate", words=True),
        Column("Refuges", words=True),
        Column("Hot spots"),
        Column("Depleted"),
        Column("Hot spots", "left"),
        Column("Open ground", "left"),
        Column("Open ground", "chance depleted"),
        Column("Open ground", "mean F"),
        Column("Whole stock", "left"),
        Column("Quota taken"),
    ]
    rows: list[list[Cell | str]] = [
        [
            Cell(row.network, row.harvest_rate),
            "closed" if row.closed else "fished",
            whole(row.hot_spots),
            uncertain(row, "hot_spots_depleted", whole),
            uncertain(row, "hot_spots_remaining", percent),
            uncertain(row, "open_remaining", percent),
            Cell(chance(risk := row.probability_open_depleted), alert=risk > 0.5),
            uncertain(row, "mean_open_f", rate),
            uncertain(row, "stock_remaining", percent),
            uncertain(row, "quota_taken", percent),
        ]
        for row in rows_of(summary)
    ]
    note = "Medians above 90% intervals. “Left” is biomass at the end as a share of today's."
    return Table(f"{name}: grounds that end {_rule(terms)}", columns, rows, cautions, note)


def _draw(name: str, unit: str, grounds: pd.DataFrame, terms: Terms, cautions: list[str]) -> Figure:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

    grounds = grounds[grounds["density_today"] > 0]
    cases = list(grounds.groupby(["network", "harvest_rate"], sort=False))
    keys = [
        key(f"{kind}, {word} network", colour, mfc=face, marker=marker, ls="")
        for marker, kind in (("o", "hot spot"), ("s", "open ground"))
        for colour, face, word in _ARMS.values()
    ]
    figure, grid = panels(
        len(cases),
        title=f"{name}: biomass left on each ground after {terms.years} years",
        cautions=cautions,
        keys=keys,
        columns=min(len(cases), 3 if grounds["harvest_rate"].nunique() % 2 else 2),
    )
    top = max(grounds["remaining"].max(), grounds["remaining_upper"][grounds["refuge"] == 0].max())
    for axes, ((network, harvest_rate), rows) in zip(grid, cases, strict=True):
        for closed, (colour, face, _) in _ARMS.items():
            arm = rows[rows["closed"] == closed]
            for marker, size, own in (("o", 3, arm["refuge"] > 0), ("s", 6, arm["refuge"] == 0)):
                x, y = arm["density_today"][own], arm["remaining"][own]
                axes.plot(x, y, marker, color=colour, mfc=face, ms=size, mew=0.8)
            rest = arm[arm["refuge"] == 0]
            ends = rest["remaining_lower"], rest["remaining_upper"]
            axes.vlines(rest["density_today"], *ends, color=colour, lw=0.8)
        axes.axhline(terms.threshold, color=GREY, lw=0.6, ls="--")
        shown = cut(str(network), 16)
        axes.set_title(f"{shown}, rate “{cut(str(harvest_rate), 28 - len(shown))}”")
        axes.set(xscale="log", xlabel=f"Density today ({unit}/km²)", ylabel="Share of today's")
        axes.set_xlim(rows["density_today"].min() / 3.5, rows["density_today"].max() * 3.5)
        axes.set_ylim(0, 1.06 * max(1, top))
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return figure
