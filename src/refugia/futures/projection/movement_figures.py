"""How a closure's effect changes as fish leave it faster."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from refugia.closures.result import NetworkResult
from refugia.futures.projection.figures import network_colours
from refugia.futures.projection.result import ProjectionResult
from refugia.futures.projection.scenarios import Comparison, comparisons, falls_short, largest
from refugia.kit.codec import decode, decode_each, rows_of
from refugia.kit.report import style
from refugia.kit.report.blocks import Block, SmallPrint
from refugia.kit.report.formats import change, number, rate
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.labels import in_words
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Quantity, panel title and axis label.
_PANELS = (
    ("final_biomass_inside", "Final biomass inside the refuges", "Biomass ({unit})"),
    ("closure_gain", "Total biomass: gain from the closure", "Gain"),
    ("mean_open_f", "Open-area fishing mortality", "F (per year)"),
    ("mean_landings", "Landings", "Landings ({unit} a year)"),
)
_MOST_LABELS = 10
_FLEET = {
    "same-quota": "A closure leaves the rule for the quota as it is.",
    "effort-moved": "A closure has no quota: the same effort moves to the open area.",
    "effort-lost": "A closure has no quota: the effort that it displaces is lost.",
}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each stock and harvest rate."""
    if not (found := decode(ProjectionResult, results)) or found.movement_sweep.empty:
        return []
    colours = network_colours(decode_each(NetworkResult, results))
    blocks: list[Block] = [
        SmallPrint(
            "Each network is projected again at a range of rates at which adults leave it, with "
            "discards as now. They enter at the rate that keeps an unfished stock's share inside. "
            "At 0.1 a year, a fish stays ten years on average. Each change compares the same "
            "replicate with and without the closure. These are medians of "
            f"{found.movement_sweep['replicates'].iloc[0]:,} replicates, so they can differ a "
            f"little from the decision table. {_FLEET[found.displacement]}"
        )
    ]
    for each in comparisons(found, results):
        picture = gallery.add(
            f"movement-{each.stock}-{each.harvest_rate}",
            partial(_draw, each, colours),
            description=f"The effect of each closure against movement, for {each.title}",
            caption="Medians, with 90% intervals shaded for the gain. The rates are evenly "
            "spaced, not to scale. Lines hide one another where networks give the same result.",
            cautions=each.cautions,
        )
        blocks += [picture, _table(each)]
    return blocks


def finding(results: Results) -> list[str]:
    """The closures' effect at the slowest and the fastest rate swept, over the sound results."""
    if not (found := decode(ProjectionResult, results)):
        return []
    compared = comparisons(found, results)
    rows = [(each, row) for each in compared for row in rows_of(each.sweep) if each.is_sound(row)]
    rates = sorted({row.movement for _, row in rows})
    if len(rates) < 2:
        return []
    said = []
    for movement in (rates[0], rates[-1]):
        at = [(each, row) for each, row in rows if row.movement == movement]
        inside, total, landings = (
            largest([(each, row, getattr(row, name)) for each, row in at], change)
            for name in ("inside_gain", "closure_gain", "landings_change")
        )
        when = f"If adults leave at {movement:g} a year" if movement else "If adults stay put"
        said.append(
            f"{when}, a closure changes biomass inside the refuges by {inside}, total biomass by "
            f"{total} and landings by {landings}."
        )
    return [in_words(" ".join(said))]


def _draw(each: Comparison, colours: dict[str, str]) -> Figure:
    """A line for each network. The axis is by rank, since a log scale has no room for 0."""
    sweep = each.sweep
    shades = {name: colours.get(name, style.GREY) for name in sweep["network"]}
    figure, grid = style.panels(
        len(_PANELS),
        title=f"{each.title}: closures as movement rises",
        cautions=each.cautions,
        keys=[style.key(f"Close “{name}”", shade) for name, shade in shades.items()],
        columns=2,
        height=1.15,
    )
    rates = sweep["movement"].unique()
    ranks = range(len(rates))
    every = -(-len(rates) // _MOST_LABELS)
    lines = [(sweep[sweep["network"] == name], shade) for name, shade in shades.items()]
    for axes, (quantity, title, label) in zip(grid, _PANELS, strict=True):
        for rows, shade in lines:
            axes.plot(ranks, rows[quantity].to_numpy(), color=shade, marker="o", markersize=2.5)
            if quantity == "closure_gain":
                style.band(axes, ranks, rows[f"{quantity}_lower"], rows[f"{quantity}_upper"], shade)
        axes.set(title=title, ylabel=label.format(unit=each.unit))
        axes.set_xlabel("Rate of leaving the refuges (per year)")
        axes.set_xticks(ranks[::every], [f"{value:g}" for value in rates[::every]])
        _scale(axes, relative=quantity == "closure_gain")
    return figure


def _scale(axes: Axes, relative: bool) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    low, high = axes.dataLim.y0, axes.dataLim.y1
    if relative:
        # At least ±1%, so that a gain of nothing is not magnified into a trend.
        axes.set_ylim(1.08 * min(low, -0.01), 1.08 * max(high, 0.01))
        axes.axhline(0, color=style.GREY, linewidth=0.5, zorder=1)
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: change(value)))
    else:
        axes.set_ylim(0, 1.08 * high if high > 0 else 1)
        axes.yaxis.set_major_formatter(FuncFormatter(style.tick))


def _table(each: Comparison) -> Table:
    """A column for each rate, which keeps the table short however many networks there are."""
    columns = [Column("Network", words=True), Column("Median", words=True)]
    columns += [Column(f"{value:g}", "a year") for value in each.sweep["movement"].unique()]
    quantities = (
        ("inside_gain", "Gain in biomass inside", change),
        ("closure_gain", "Gain in total biomass", change),
        ("mean_open_f", "F in the open area", rate),
        ("mean_landings", f"Landings ({each.unit} a year)", number),
    )
    rows: list[list[Cell | str]] = []
    swept = rows_of(each.sweep)
    for network in dict.fromkeys(row.network for row in swept):
        for position, (name, label, show) in enumerate(quantities):
            cells = [
                Cell(show(getattr(row, name)), alert=name == "closure_gain" and falls_short(row))
                for row in swept
                if row.network == network
            ]
            rows.append(["" if position else f"“{network}”", label, *cells])
    note = ""
    if any(map(falls_short, swept)):
        note = "▲ The quota goes unfilled in most replicates."
    return Table(f"{each.title}: by rate of leaving", columns, rows, each.cautions, note)
