"""Reference points, Kobe plots, and the stocks' models side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.kit.codec import Uncertain, decode_each
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, Format, chance, known, listing, number, rate, span
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    VERMILION,
    band,
    key,
    label_axes,
    line_style,
    over_years,
    panels,
)
from refugia.kit.report.tables import Cell, Column, Table, estimated
from refugia.kit.results import Results
from refugia.stocks.diagnostics.result import StockDiagnostics
from refugia.stocks.findings import unknown_status
from refugia.stocks.result import StockResult, stocks_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BIOMASS, _FISHING = "relative_biomass", "relative_fishing_mortality"
_YELLOW = "#F0E442"
_BEHIND_TEXT = {"facecolor": "white", "alpha": 0.8, "pad": 0.8, "linewidth": 0}
_POINTS = {
    "mean_unfished_biomass": "Mean unfished biomass",
    "msy": "MSY",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
}
_COMPARED = {"biomass": "Biomass", _BIOMASS: "B / Bmsy", _FISHING: "F / Fmsy"}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """One table for all stocks, a Kobe plot for each, and their histories on common axes."""
    stocks = list(stocks_in(results).values())
    with_ratios = [stock for stock in stocks if stock.stock_status]
    judged = [stock for stock in with_ratios if stock.status_known]
    blocks: list[Block] = [text for stock in with_ratios for text in unknown_status(stock)]
    if with_ratios or len(stocks) > 1:
        blocks.append(_side_by_side(stocks, decode_each(StockDiagnostics, results)))
    if judged:
        blocks.append(
            gallery.add(
                "kobe",
                partial(_draw_kobe_panels, judged),
                description="Kobe plots of biomass and fishing mortality against MSY levels",
                caption="The line is the estimated history, from the square to the circle. Grey "
                "dots are draws for the last year. Top left: few fish, and heavy fishing.",
                cautions=_cautions(judged),
            )
        )
    for rivals in _rivals(stocks):
        blocks.append(
            gallery.add(
                f"comparison-{rivals[0].name}",
                partial(_draw_comparison, rivals),
                description="Models of the same catches, side by side",
                caption="These stocks share a catch history. Where their 90% bands part, choice "
                "of model matters more than any one interval shows.",
                cautions=_cautions(rivals),
            )
        )
    return blocks


def finding(results: Results) -> list[str]:
    """Each stock against its MSY reference points."""
    said = []
    for name, stock in stocks_in(results).items():
        if not (status := stock.stock_status) or not stock.status_known:
            continue
        biomass, fishing = (
            rate(stock.quoted(ratio).central)
            for ratio in (status.relative_biomass, status.relative_fishing_mortality)
        )
        spawning = "spawning " * stock.is_outside
        text = (
            f"{name}{stock.mark}: in {status.year}, {spawning}B/Bmsy was {biomass} and F/Fmsy "
            f"{fishing}"
        )
        if known((odds := status.probability).below_b_msy):
            text += (
                f" ({chance(odds.below_b_msy)} chance of {spawning}biomass below Bmsy, "
                f"{chance(odds.above_f_msy)} of F above Fmsy)"
            )
        said.append(f"{text}.")
    return said


def draw_kobe(axes: Axes, path: pd.DataFrame, draws: pd.DataFrame, title: str) -> None:
    """Draw a history of both ratios, indexed by year, over the four quadrants."""
    ends = []
    for column in (_BIOMASS, _FISHING):
        reach = np.nanquantile(draws[column], 0.98) if len(draws) else 0
        ends.append(1.08 * max(1.5, reach, path[column].max()))
    right, top = ends
    for across, up, colour in (
        ((0, 1), (1, top), VERMILION),
        ((1, right), (1, top), ORANGE),
        ((0, 1), (0, 1), _YELLOW),
        ((1, right), (0, 1), GREEN),
    ):
        axes.fill_between(across, *up, color=colour, alpha=0.22, linewidth=0)
    axes.axhline(1, color=GREY, linewidth=0.6)
    axes.axvline(1, color=GREY, linewidth=0.6)
    if len(draws):
        axes.plot(draws[_BIOMASS], draws[_FISHING], ".", color=GREY, markersize=2, alpha=0.5)
    axes.plot(path[_BIOMASS], path[_FISHING], color=INK, linewidth=0.8)
    for position, marker in ((0, "s"), (-1, "o")):
        point = path[_BIOMASS].iloc[position], path[_FISHING].iloc[position]
        axes.plot(*point, marker, color=INK, markerfacecolor="white", clip_on=False)
        axes.annotate(
            str(path.index[position]),
            point,
            xytext=(5, 5),
            textcoords="offset points",
            bbox=_BEHIND_TEXT,
        )
    axes.set(xlim=(0, right), ylim=(0, top))
    label_axes(axes, "B / Bmsy", "F / Fmsy", title)


def _cautions(stocks: Sequence[StockResult]) -> list[str]:
    return [f"{stock.name}: {text}" for stock in stocks for text in stock.cautions]


def _side_by_side(
    stocks: Sequence[StockResult], diagnostics: Mapping[str, StockDiagnostics]
) -> Table:
    described = [_describe(stock, diagnostics.get(stock.name)) for stock in stocks]
    lines = dict.fromkeys(line for each in described for line in each)
    rows = [[line, *(each.get(line, MISSING) for each in described)] for line in lines]
    columns = [Column("", words=True)]
    columns += [Column(stock.name, f"weights in {stock.unit}") for stock in stocks]
    note = (
        "Beneath each estimate is its 90% interval. Models define F differently, so compare "
        "F / Fmsy and not F. Their likelihoods are not comparable; hindcast skill is."
    )
    if outside := [stock.name for stock in stocks if stock.is_outside]:
        note += f" For {listing(outside)}, B and Bmsy in the ratios are spawning biomass."
    return Table("Reference points and status", columns, rows, _cautions(stocks), note)


def _describe(stock: StockResult, found: StockDiagnostics | None) -> dict[str, Cell | str]:
    def shown(quantity: Uncertain, show: Format = number) -> Cell:
        return estimated(vars(stock.quoted(quantity)), show)

    lines: dict[str, Cell | str] = {"Model": stock.model}
    if today := stock.today:
        lines |= {"Latest biomass": shown(today), "at the start of": str(today.year)}
    for name, line in _POINTS.items():
        if name in stock.reference_points:
            if name == "b_msy" and stock.is_outside:
                line = "Spawning biomass at MSY" + " (spawning output)" * (
                    stock.spawning_unit != stock.unit
                )
            lines[line] = shown(stock.reference_points[name])
    if status := stock.stock_status:
        verdicts: dict[str, Cell | str] = {
            "B / Bmsy": shown(status.relative_biomass, rate),
            "F / Fmsy": shown(status.relative_fishing_mortality, rate),
            "Chance that B < Bmsy": chance(status.probability.below_b_msy),
            "Chance that F > Fmsy": chance(status.probability.above_f_msy),
        }
        lines["Year of status"] = str(status.year)
        lines |= verdicts if stock.status_known else dict.fromkeys(verdicts, "unknown")
    if found:
        lines["Mohn's rho of biomass"] = rate(found.rho("biomass", "smoothed_biomass"))
        lines["Hindcast MASE"] = span(found.skill().values(), rate)
    return lines


def _draw_kobe_panels(stocks: Sequence[StockResult]) -> Figure:
    figure, grid = panels(
        len(stocks), title="Stock status", cautions=_cautions(stocks), columns=2, height=2.3
    )
    for axes, stock in zip(grid, stocks, strict=True):
        path = stock.series.pivot(index="year", columns="quantity", values="estimate")
        draw_kobe(axes, path[[_BIOMASS, _FISHING]].dropna(), stock.status_draws, stock.name)
        if stock.is_outside:
            axes.set_xlabel("Spawning B / Bmsy")
    return figure


def _rivals(stocks: Sequence[StockResult]) -> list[list[StockResult]]:
    """Group the stocks that were given the same catch file, which are models of one stock."""
    groups: dict[tuple[str, ...], list[StockResult]] = {}
    for stock in stocks:
        groups.setdefault(tuple(stock.catch_files), []).append(stock)
    return [group for files, group in groups.items() if files and len(group) > 1]


def _draw_comparison(stocks: Sequence[StockResult]) -> Figure:
    def drawn(stock: StockResult, quantity: str) -> bool:
        return quantity == "biomass" or (stock.status_known and len(stock.history(quantity)) > 0)

    shown = [each for each in _COMPARED if any(drawn(stock, each) for stock in stocks)]
    figure, grid = panels(
        len(shown),
        title="Models side by side",
        cautions=_cautions(stocks),
        keys=[key(stock.name, **line_style(position)) for position, stock in enumerate(stocks)],
        columns=len(shown),
        height=1.8,
    )
    for axes, quantity in zip(grid, shown, strict=True):
        for position, stock in enumerate(stocks):
            if drawn(stock, quantity):
                rows, style = stock.history(quantity), line_style(position)
                band(axes, rows["year"], rows["lower"], rows["upper"], style["color"])
                axes.plot(rows["year"], rows["median"].fillna(rows["estimate"]), **style)
        over_years(axes, _COMPARED[quantity], stocks[0].unit if quantity == "biomass" else "Ratio")
    return figure
