"""Smoothed survey biomass in each area, their total, and each area's share of it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.kit.report import style
from refugia.kit.report.blocks import Block, Heading
from refugia.kit.report.formats import MISSING, interval, listing, number, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results
from refugia.stocks.random_walk.groups import RELATIVE
from refugia.stocks.result import StockResult, stocks_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A table and a figure for each stock whose surveys were smoothed."""
    return [block for stock in _smoothed(results) for block in _blocks(stock, gallery)]


def finding(results: Results) -> list[str]:
    """Each stock's best-fitting total and its split, unless the stock's finding says it all."""
    said = []
    for stock in _smoothed(results):
        shares = [f"{percent(share)} in {area}" for area, share in stock.apportionment.items()]
        if len(shares) == 1 and (not stock.sampled or stock.current_biomass):
            continue
        year = max(stock.biomass)
        said.append(
            f"{stock.name}{stock.mark}: the best fit to the surveys (the mode) is "
            f"{number(stock.biomass[year].estimate)} {stock.unit} in {year}"
            + (f", with {listing(shares)}." if len(shares) > 1 else ".")
        )
    return said


def _smoothed(results: Results) -> list[StockResult]:
    return [stock for stock in stocks_in(results).values() if len(stock.area_biomass)]


def _blocks(stock: StockResult, gallery: Gallery) -> list[Block]:
    name, unit, cautions = stock.name, stock.unit, stock.cautions
    areas, shares, total = stock.area_biomass, stock.area_shares, stock.history("biomass")
    figure = gallery.add(
        f"area-biomass-{name}",
        partial(draw_areas, name, unit, areas, total, stock.index_fit, cautions),
        description=f"Surveys and smoothed biomass of {name}",
        caption="The line passes closest to the most precise surveys, and stays level where there "
        "are none before or after. Each panel has its own scale, which may cut off wide intervals.",
        cautions=cautions,
    )
    year = int(total["year"].max())
    columns = [
        Column("Area", words=True),
        Column("Last survey"),
        Column(f"Biomass in {year}", unit),
        Column("Share"),
    ]
    rows: list[list[Cell | str]] = [
        [
            str(area),
            str(int(own["year"][own["observed"] > 0].max())),
            _cell(own, number),
            _cell(shares[shares["area"] == area], percent) if len(shares) else percent(1.0),
        ]
        for area, own in areas.groupby("area", sort=False)
    ]
    if len(rows) > 1:
        rows.append(["Total", MISSING, _cell(total, number), percent(1.0)])
    note = "Values are at the mode, above their 90% intervals."
    table = Table(f"{name}: biomass and apportionment", columns, rows, cautions, note)
    return [Heading(name), table, figure]


def _cell(rows: pd.DataFrame, show: Any) -> Cell:
    last = rows.iloc[-1]
    return Cell(show(last["estimate"]), interval(last["lower"], last["upper"], show))


def draw_areas(
    stock: str,
    unit: str,
    areas: pd.DataFrame,
    total: pd.DataFrame,
    surveys: pd.DataFrame,
    cautions: Sequence[str],
) -> Figure:
    """Each area's surveys and smoothed biomass, and their total; then any relative index."""
    from matplotlib.patches import Patch

    second = surveys["index"].astype(str).str.rstrip(")").str.endswith(RELATIVE)
    surveys, strata = surveys[~second], list(surveys[second].groupby("index", sort=False))
    by_area = list(areas.groupby("area", sort=False))
    several = len(by_area) > 1
    keys: list[style.Key] = [
        style.key("Survey, 90% interval", style.INK, marker="o", ms=3, lw=0.6),
        style.key("Smoothed (mode)", style.BLUE),
        (Patch(color=style.BLUE, alpha=0.18, linewidth=0), "90% interval"),
    ]
    if (areas["observed"] == 0).any():
        omitted = len(surveys) < areas["observed"].count()
        label = "Zero, not fitted" if omitted else "Zero, fitted as a small constant"
        keys.append(style.key(label, style.VERMILION, marker="x", ls=""))
    count = len(by_area) + several + len(strata)
    figure, grid = style.panels(
        count,
        title=f"{stock}: smoothed survey biomass",
        cautions=cautions,
        keys=keys,
        columns=2 if count == 4 else min(count, 3),
        height=1.5 if several else 2.2,
    )
    for axes, (area, own) in zip(grid, by_area, strict=False):
        seen = surveys[surveys["index"].astype(str) == str(area)] if several else surveys
        _draw_surveys(axes, seen)
        if len(zeros := own[own["observed"] == 0]):
            axes.plot(zeros["year"], zeros["observed"], "x", color=style.VERMILION, clip_on=False)
        _draw_path(axes, own, str(area) if several else "", unit, seen["observed"].max())
    for axes, (name, seen) in zip(grid[len(by_area) :], strata, strict=False):
        _draw_surveys(axes, seen)
        axes.plot(seen["year"], seen["predicted"], color=style.BLUE)
        style.over_years(axes, str(name)[0].upper() + str(name)[1:], "Index (units of its file)")
        axes.set_xlim(grid[0].get_xlim())
    if several:
        _draw_path(grid[-1], total, "Total", unit, 0.0)
    return figure


def _draw_surveys(axes: Axes, seen: pd.DataFrame) -> None:
    ends = seen["observed_lower"], seen["observed_upper"]
    axes.vlines(seen["year"], *ends, color=style.INK, linewidth=0.6)
    axes.plot(seen["year"], seen["observed"], "o", color=style.INK, ms=2.5, zorder=3)


def _draw_path(axes: Axes, path: pd.DataFrame, title: str, unit: str, highest: float) -> None:
    style.band(axes, path["year"], path["lower"], path["upper"], style.BLUE)
    axes.plot(path["year"], path["estimate"], color=style.BLUE)
    style.over_years(axes, title, f"Biomass ({unit})")
    # Decades from any survey the interval is so wide that it would flatten everything else.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * max(highest, path["estimate"].max())))
