"""The probability that F exceeds its reference, and an index against its threshold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from refugia.advice.overfishing.result import IndexStatus, Overfishing, OverfishingProbability
from refugia.advice.per_recruit.figures import SIMULATED, stated
from refugia.core.phrases import counted
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import chance, number
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    from_origin,
    key,
    over_years,
    panels,
)
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OPENING = (
    "A stock is judged against a limit that is itself estimated: a reference fishing mortality, "
    "or a low level in the history of a survey."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The two distributions with their probability profile, and the index through time."""
    found = decode(Overfishing, results)
    if not found:
        return []
    figures, tables, cautions = [], [], [SIMULATED] * found.simulated
    if compared := found.comparison:
        figures.append(
            gallery.add(
                "overfishing-probability",
                partial(_draw_profile, compared, cautions),
                description="Distributions of F and its reference, and the chance of an excess",
                caption="Right: the probability that F is above its reference by over a margin.",
                cautions=cautions,
            )
        )
        columns = [Column("Margin", words=True), *map(Column, ("Below", "Within", "Above"))]
        rows = [
            [f"{row.margin:.0%}", *map(chance, (row.below, row.within, row.above))]
            for row in rows_of(compared.profile.iloc[:26:5])
        ]
        tables.append(Table("Where F lies, relative to its reference", columns, rows, cautions))
    if found.index:
        figures.append(
            gallery.add(
                "index-status",
                partial(_draw_index, found.index, cautions),
                description="The index, its running mean and the threshold",
                caption="Each mean is drawn at the last of its surveys.",
                cautions=cautions,
            )
        )
    return [_OPENING, *figures, *tables]


def finding(results: Results) -> list[str]:
    """The probability with its three hypotheses, and the index's status."""
    found, said = decode(Overfishing, results), []
    if found and (compared := found.comparison):
        said.append(
            f"The probability that F, {stated(compared.fishing_mortality)}, exceeds its reference, "
            f"{stated(compared.reference)}, is {chance(compared.probability)}. The probability "
            f"that it is within {100 * compared.tolerance:g}% of the reference is "
            f"{chance(compared.within)}; further above, {chance(compared.above)}; further below, "
            f"{chance(compared.below)}."
        )
    if found and (index := found.index):
        first, last = index.reference_years
        said.append(
            f"In {index.year} the mean of the last {counted(index.window, 'survey')}, "
            f"{number(index.running_mean, 4)}, is {'BELOW' if index.below else 'not below'} "
            f"the threshold of {number(index.threshold, 4)} (the {index.quantile:g} quantile "
            f"of {first} to {last})."
        )
    return said


def _draw_profile(compared: OverfishingProbability, cautions: Sequence[str]) -> Figure:
    quantiles, profile = compared.quantiles, compared.profile
    keys = [key("Current F", BLUE), key("Reference", VERMILION, linestyle="--")]
    title = "Fishing mortality against its reference"
    figure, (left, right) = panels(
        2, title=title, cautions=cautions, keys=keys, columns=2, height=2.0
    )
    left.plot(quantiles["fishing_mortality"], quantiles["level"], color=BLUE)
    left.plot(quantiles["reference"], quantiles["level"], color=VERMILION, linestyle="--")
    right.plot(100 * profile["margin"], profile["above"], color=INK)
    from_origin(left, "Fishing mortality (per year)", "Cumulative probability")
    from_origin(right, "Margin above the reference (%)", "Probability of exceeding it")
    for axes in (left, right):
        axes.set_ylim(0, 1.02)
    return figure


def _draw_index(status: IndexStatus, cautions: Sequence[str]) -> Figure:
    series = status.series
    keys = [
        key("Survey", GREY, marker=".", linestyle=""),
        key(f"Mean of {status.window}", BLUE),
        key("Threshold", VERMILION, linestyle="--"),
    ]
    title = "The index against its history"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2.2)
    axes.plot(series["year"], series["index"], color=GREY, marker=".", linestyle="")
    axes.plot(series["year"], series["running_mean"], color=BLUE, marker="o", markevery=[-1])
    axes.axhline(status.threshold, color=VERMILION, linestyle="--")
    over_years(axes, "", "Index")
    return figure
