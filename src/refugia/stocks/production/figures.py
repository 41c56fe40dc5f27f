"""A production model's bootstrap, and its tests of a change in catchability."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from refugia.kit.codec import rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, number, rate
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, INK, label_axes, panels
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results
from refugia.stocks.result import stocks_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTITIES = {
    "msy": "MSY",
    "f_msy": "Fmsy",
    "b_msy": "Bmsy",
    "unfished_biomass": "Unfished biomass",
    "relative_biomass": "Latest B / Bmsy",
    "relative_fishing_mortality": "Latest F / Fmsy",
}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """For each stock that has them, the tests and then the bootstrap."""
    blocks: list[Block] = []
    for name, stock in stocks_in(results).items():
        if len(stock.catchability_changes):
            blocks.append(_changes(name, stock.catchability_changes, stock.cautions))
        if len(stock.bootstrap):
            trials = stock.bootstrap_trials
            blocks += bootstrap_blocks(gallery, name, stock.bootstrap, trials, stock.cautions)
    return blocks


def bootstrap_blocks(
    gallery: Gallery,
    name: str,
    intervals: pd.DataFrame,
    trials: pd.DataFrame,
    cautions: Sequence[str],
) -> list[Block]:
    """The intervals as a table, and the trials as histograms."""
    if not intervals["reliable"].all():
        cautions = [*cautions, "MANY TRIALS FAILED OR ENDED ON A BOUND"]
    shown = intervals[intervals["quantity"].isin(QUANTITIES)]
    rows = [
        [QUANTITIES[row.quantity], number(row.estimate), interval(row.lower, row.upper)]
        for row in rows_of(shown)
    ]
    used = trials[trials["used"]]
    columns = [Column("Quantity", words=True), Column("Estimate"), Column("90% interval")]
    note = f"Bias-corrected percentiles of {len(used)} usable trials out of {len(trials)}."
    picture = gallery.add(
        f"bootstrap-{name}",
        partial(_draw, name, shown, used, cautions),
        description=f"Bootstrap distributions of {name}",
        caption="Refits to indices made from resampled residuals. The line is the estimate. The "
        "outer 1% of trials on each side is not drawn.",
        cautions=cautions,
    )
    return [Table(f"{name}: bootstrap", columns, rows, cautions, note), picture]


def _changes(name: str, changes: pd.DataFrame, cautions: Sequence[str]) -> Table:
    columns = [Column("Change", words=True), *map(Column, ("Ratio", "90% interval", "F", "p"))]
    rows = [
        [
            row.parameter.replace("_", " "),
            number(row.estimate),
            interval(row.lower, row.upper),
            number(row.f_statistic),
            rate(row.p_value),
        ]
        for row in rows_of(changes)
    ]
    note = "The test refits without the change. It holds only if the year was chosen beforehand."
    return Table(f"{name}: changes in catchability", columns, rows, cautions, note)


def _draw(name: str, shown: pd.DataFrame, trials: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    figure, grid = panels(len(shown), title=f"Bootstrap of {name}", cautions=cautions, height=1.0)
    for axes, quantity, estimate in zip(grid, shown["quantity"], shown["estimate"], strict=True):
        low, high = trials[quantity].quantile([0.01, 0.99])
        if high - low > 1e-9 * abs(high):
            axes.hist(
                trials[quantity], bins=25, range=(low, high), color=BLUE, histtype="stepfilled"
            )
        axes.axvline(estimate, color=INK)
        label_axes(axes, QUANTITIES[quantity], "Trials")
        axes.locator_params(axis="x", nbins=3)
    return figure
