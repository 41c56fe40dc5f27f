"""The moon at each row of a table."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from refugia.field.catch_rates.ordination_figures import cautions_of
from refugia.field.catch_rates.result import MoonPositions
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import known, percent, whole
from refugia.kit.report.gallery import Gallery, Picture
from refugia.kit.report.style import BLUE, GREY, label_axes, panels
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LINES = 10


def build(results: Results, gallery: Gallery) -> list[Block]:
    """One figure."""
    found = decode(MoonPositions, results)
    return [moon_picture(gallery, found.rows, cautions_of(found.simulated))] if found else []


def finding(results: Results) -> list[str]:
    """A line for each of the first rows."""
    if not (found := decode(MoonPositions, results)):
        return []
    said = [
        f"Row {row.row}, {row.date}: lunar day {row.lunar_day}, {row.phase}, "
        f"{percent(row.lit_share)} lit"
        + (f", elevation {row.elevation:.1f} degrees." if known(row.elevation) else ".")
        for row in rows_of(found.rows.head(_MOST_LINES))
    ]
    if len(found.rows) > _MOST_LINES:
        said.append(f"All {whole(len(found.rows))} rows are given by --json, or written by --out.")
    return said


def moon_picture(gallery: Gallery, rows: pd.DataFrame, cautions: Sequence[str]) -> Picture:
    """Draw the rows by lunar day, and the moon's elevation at each."""
    return gallery.add(
        "moon",
        partial(_draw_moon, rows, cautions),
        description="The rows of the file by lunar day",
        caption="Day 1 is the date of the new moon. tables/moon.csv has every row.",
        cautions=cautions,
    )


def _draw_moon(rows: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    seen = rows.dropna(subset="elevation")
    count = 1 + bool(len(seen))
    figure, grid = panels(count, title="The moon at each row", cautions=cautions, columns=count)
    counts = rows["lunar_day"].value_counts()
    grid[0].bar(counts.index, counts, color=BLUE)
    if len(seen):
        grid[1].axhline(0, color=GREY, lw=0.6)
        grid[1].plot(seen["lunar_day"], seen["elevation"], ".", color=BLUE, ms=3, rasterized=True)
        grid[1].set(ylim=(-90, 90), yticks=range(-90, 91, 45))
    for axes, label in zip(grid, ("Rows", "Elevation (degrees)"), strict=False):
        axes.set(xticks=[1, 8, 16, 23, 30], xlim=(0, 31))
        label_axes(axes, "Lunar day", label)
    return figure
