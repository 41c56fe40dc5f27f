"""Each stock's residual tests, retrospective peels, hindcasts, jittered starts and profiles."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.kit.codec import decode_each, rows_of
from refugia.kit.report.blocks import Block, Heading
from refugia.kit.report.formats import known, number, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    key,
    label_axes,
    line_style,
    over_years,
    panels,
)
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results
from refugia.stocks.diagnostics.diagnose import SIGNIFICANCE
from refugia.stocks.diagnostics.result import StockDiagnostics
from refugia.stocks.diagnostics.surface import TOTAL
from refugia.stocks.figures import parameter_label
from refugia.stocks.result import StockResult, stock_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PEELED = {"biomass": "Biomass", "smoothed_biomass": "Biomass", "fishing_mortality": "F"}
_MOST_HINDCAST_PANELS = 9
_TESTS = {
    "runs_p": "Runs",
    "bias_p": "Bias",
    "autocorrelation_p": "Autocorrelation",
    "normality_p": "Normality",
}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each stock that was diagnosed."""
    blocks: list[Block] = []
    for name, found in decode_each(StockDiagnostics, results).items():
        stock = stock_in(results, name)
        said = " ".join(check.message for check in found.checks)
        blocks += [Heading(name), said, _tests(stock, found)]
        if len(found.retrospective) or len(found.hindcasts) or len(found.profiles):
            blocks.append(
                gallery.add(
                    f"diagnostics-{name}",
                    partial(_draw, stock, found),
                    description=f"Peels, hindcasts and profiles of {name}",
                    caption="A peel is a refit without the latest years. A hindcast forecasts an "
                    "index value from the years before it; MASE below 1 beats repeating the last "
                    "value. A profile crosses the dotted line at the ends of a 95% interval.",
                    cautions=stock.cautions,
                )
            )
    return blocks


def finding(results: Results) -> list[str]:
    """The diagnostics that warn, by stock."""
    return [
        f"{name}, diagnostics: {' '.join(doubts)}"
        for name, found in decode_each(StockDiagnostics, results).items()
        if (doubts := [check.message for check in found.checks if not check.passed])
    ]


def _tests(stock: StockResult, found: StockDiagnostics) -> Table:
    def p_value(value: Any) -> Cell:
        low = known(value) and value < SIGNIFICANCE
        return Cell("<0.001" if low and value < 0.001 else rate(value), alert=low)

    columns = [Column("Index", words=True), Column("Values"), Column("RMSE", "log scale")]
    columns += [*(Column(title, "p") for title in _TESTS.values()), Column("MASE")]
    rows: list[list[Cell | str]] = []
    for row in rows_of(found.residual_tests):
        skill = found.skill().get(row.index)
        rows.append(
            [
                row.index,
                whole(row.points),
                rate(row.log_rmse),
                *(p_value(getattr(row, test)) for test in _TESTS),
                Cell(number(skill), alert=skill is not None and skill > 1),
            ]
        )
    return Table(f"{stock.name}: residuals and forecasts", columns, rows, stock.cautions)


def _draw(stock: StockResult, found: StockDiagnostics) -> Figure:
    def groups(frame: pd.DataFrame, column: str) -> dict[Any, pd.DataFrame]:
        return dict(list(frame.groupby(column, sort=False))) if len(frame) else {}

    peels, curves, unit = found.retrospective, found.profiles, stock.unit
    peeled = {each: rows for each, rows in groups(peels, "quantity").items() if each in _PEELED}
    indices = dict(list(groups(found.hindcasts, "index").items())[:_MOST_HINDCAST_PANELS])
    profiles = groups(curves, "parameter")
    parts = [each for each in groups(curves, "component") if each != TOTAL]
    keys = [key("All data; total", INK)] + [key("Peel", GREY, marker=".")] * bool(peeled)
    keys += [key("Hindcast", VERMILION, marker="x", linestyle="")] * bool(indices)
    keys += [key(f"Profile, {part}", **line_style(n)) for n, part in enumerate(parts)]
    figure, grid = panels(
        len(peeled) + len(indices) + len(profiles),
        title=f"Diagnostics of {stock.name}",
        cautions=stock.cautions,
        keys=keys,
    )
    free = iter(grid)
    for (quantity, rows), axes in zip(peeled.items(), free, strict=False):
        full = stock.history(quantity)
        for _, peel in rows.groupby("last_year"):
            axes.plot(peel["year"], peel["estimate"], ".-", color=GREY, lw=0.7, markevery=[-1])
        axes.plot(full["year"], full["estimate"], color=INK)
        rho = rate(found.rho(quantity))
        weight = _PEELED[quantity] == "Biomass"
        over_years(axes, f"{_PEELED[quantity]}: rho {rho}", unit if weight else "Per year")
    for (index, rows), axes in zip(indices.items(), free, strict=False):
        seen = stock.index_fit[stock.index_fit["index"] == index].tail(len(rows) + 6)
        axes.plot(seen["year"], seen["observed"], "o", color=BLUE, markersize=2.5)
        axes.plot(seen["year"], seen["predicted"], color=INK)
        axes.plot(rows["year"], rows["predicted"], "x", color=VERMILION, markersize=4)
        over_years(axes, f"MASE {number(found.skill()[index])}: {index}", "Index")
    for (parameter, rows), axes in zip(profiles.items(), free, strict=False):
        _draw_profile(axes, groups(rows, "component"), parts)
        label_axes(axes, parameter_label(parameter, unit), "Change in objective", "Profile")
        axes.locator_params(axis="x", nbins=3, steps=[1, 2, 4, 5, 10])
    return figure


def _draw_profile(axes: Axes, curves: Mapping[str, pd.DataFrame], parts: list[str]) -> None:
    for part, rows in curves.items():
        style = {"color": INK} if part == TOTAL else line_style(parts.index(part)) | {"lw": 0.8}
        axes.plot(rows["value"], rows["change"], **style)
    axes.axhline(1.92, color=GREY, linestyle=":", linewidth=0.8)
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, -10), min(high, 10))
