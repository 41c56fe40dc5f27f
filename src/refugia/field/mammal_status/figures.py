"""A marine mammal population against its maximum net productivity level (MNPL)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from refugia.field.mammal_status.result import BackCalculation, DynamicResponse, Window
from refugia.kit.codec import Uncertain, decode
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import Format, chance, interval, number, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, INK, VERMILION, band, key, over_years, panels
from refugia.kit.report.tables import Cell, Column, Table, estimated
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUANTITIES: dict[str, tuple[str, Format]] = {
    "carrying_capacity": ("Carrying capacity", number),
    "mnpl_abundance": ("Abundance at the MNPL", number),
    "abundance": ("Abundance in {year}", number),
    "depletion": ("Share of carrying capacity in {year}", percent),
    "abundance_over_mnpl": ("Abundance over the MNPL in {year}", number),
    "max_net_production": ("Largest net production in a year", number),
    "lowest_abundance": ("Lowest abundance", number),
}
_WINDOW_COLUMNS = (
    Column("Years", words=True),
    Column("Trend in abundance", "a year"),
    Column("Net production", "a year"),
    Column("Change in net production", "a year"),
    Column("Status", words=True),
)
_LOOKS = {"below MNPL": (VERMILION, "v"), "above MNPL": (BLUE, "^"), "undetermined": (GREY, "o")}
_INTERVALS = "Small figures are 90% intervals."


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each method that was run."""
    return [*_back_calculation(results, gallery), *_dynamic_response(results, gallery)]


def finding(results: Results) -> list[str]:
    """The status by each method."""
    said = []
    if found := decode(BackCalculation, results):
        below = found.probability_below_mnpl
        said.append(
            f"Carrying capacity is {_worded(found.carrying_capacity, number)}. At the start of "
            f"{found.year} the population is at {_worded(found.depletion, percent)} of it, "
            f"{found.status.split()[0]} its maximum net productivity level (MNPL) of "
            f"{number(found.mnpl_abundance.estimate)}."
            + ("" if below is None else f" The chance that it is below is {chance(below)}.")
        )
    if response := decode(DynamicResponse, results):
        windows = [response, *_whole(response)]
        said.append(
            "Status against the maximum net productivity level (MNPL). "
            + " ".join(f"Over {_years(w)}: {w.status} ({w.reason})." for w in windows)
        )
    return said


def _worded(quantity: Uncertain, show: Format) -> str:
    ends = interval(quantity.lower, quantity.upper, show)
    return show(quantity.estimate) + f" (90% interval {ends})" * bool(ends)


def _years(window: Window) -> str:
    return f"{window.first_year} to {window.last_year}"


def _whole(found: DynamicResponse) -> list[Window]:
    """The whole series, unless it is the only window."""
    return [found.whole] * (len(found.each_window) > 1)


def _cautions(results: Results, found: BackCalculation | DynamicResponse) -> list[str]:
    return lookup.check_cautions(results, found.place) + ["SIMULATED POPULATION"] * found.simulated


def _back_calculation(results: Results, gallery: Gallery) -> list[Block]:
    if not (found := decode(BackCalculation, results)):
        return []
    cautions = _cautions(results, found)
    picture = gallery.add(
        "back-calculation",
        partial(_draw_history, found, cautions),
        description="Back-calculated abundance and the catches, by year",
        caption="The line is made to pass through the survey, so their agreement tests nothing. "
        "Shading holds 90% of the draws.",
        cautions=cautions,
    )
    rows: list[list[Cell | str]] = [
        [label.format(year=found.year), estimated(getattr(found, name), show)]
        for name, (label, show) in _QUANTITIES.items()
    ]
    columns = (Column("Quantity", words=True), Column("Estimate"))
    return [picture, Table("Back-calculation", columns, rows, cautions, _INTERVALS)]


def _dynamic_response(results: Results, gallery: Gallery) -> list[Block]:
    if not (found := decode(DynamicResponse, results)):
        return []
    cautions = _cautions(results, found)
    picture = gallery.add(
        "dynamic-response",
        partial(_draw_response, found.series, found.windows, cautions),
        description="Counts by year, and the change in net production in each window",
        caption="Each window is drawn at its middle year, with a 90% interval. Windows overlap, "
        "so they are not independent tests.",
        cautions=cautions,
    )
    rows: list[list[Cell | str]] = [
        [
            _years(window),
            *map(estimated, (window.trend, window.production, window.acceleration)),
            Cell(window.status, window.reason),
        ]
        for window in [*found.each_window, *_whole(found)]
    ]
    note = _INTERVALS
    if found.process_sd is not None:
        note += (
            " They allow for errors of counting and for good and bad years, which the latest "
            f"window puts roughly at {percent(found.count_cv)} of a count and "
            f"{percent(found.process_sd)} of the population a year."
        )
    return [picture, Table("Dynamic response", _WINDOW_COLUMNS, rows, cautions, note)]


def _draw_history(found: BackCalculation, cautions: Sequence[str]) -> Figure:
    path = found.trajectory
    keys = [
        key("Abundance", BLUE),
        key("Survey", INK, marker="o", linestyle=""),
        key("Carrying capacity", GREY, linestyle=":"),
        key("Maximum net productivity level", VERMILION, linestyle="--"),
    ]
    title = "Abundance back-calculated from the catches"
    figure, (left, right) = panels(
        2, title=title, cautions=cautions, keys=keys, columns=2, height=2
    )
    band(left, path["year"], path["lower"], path["upper"], BLUE)
    left.plot(path["year"], path["abundance"], color=BLUE)
    left.plot(found.survey["year"], found.survey["abundance"], "o", color=INK, ms=4)
    left.axhline(found.carrying_capacity.estimate, color=GREY, linestyle=":")
    left.axhline(found.mnpl_abundance.estimate, color=VERMILION, linestyle="--")
    over_years(left, "Population", "Animals")
    right.fill_between(path["year"], path["catch"].fillna(0), step="post", color=GREY, linewidth=0)
    over_years(right, "Catch, with losses", "Animals a year")
    return figure


def _draw_response(series: pd.DataFrame, windows: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    keys = [key("Fit in the latest window", INK)]
    keys += [
        key(text, colour, marker=mark, linestyle="") for text, (colour, mark) in _LOOKS.items()
    ]
    title = "Dynamic response analysis"
    figure, (left, right) = panels(
        2, title=title, cautions=cautions, keys=keys, columns=2, height=2
    )
    left.plot(series["year"], series["abundance"], "+", color=INK, ms=4)
    left.plot(series["year"], series["fitted"], color=INK)
    over_years(left, "Counts", "Abundance")
    right.axhline(0, color=GREY, linewidth=0.6)
    for status, rows in windows.groupby("status"):
        colour, mark = _LOOKS[str(status)]
        middle = (rows["first_year"] + rows["last_year"]) / 2
        reach = rows["acceleration_upper"] - rows["acceleration"]
        right.errorbar(middle, rows["acceleration"], reach, fmt=mark, color=colour, ms=4, lw=0.8)
    right.set_xlim(left.get_xlim())
    over_years(right, "Change in net production", "Change a year", from_zero=False)
    return figure
