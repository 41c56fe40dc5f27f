"""Eigenvalues, the first plane of an ordination, and its test between classes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.field.catch_rates.result import ClassTest, OrdinationResult, Plane, Points
from refugia.kit.codec import decode
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import listing, number, percent, rate, whole
from refugia.kit.report.gallery import Gallery, Picture
from refugia.kit.report.style import BLUE, GREY, VERMILION, cut, label_axes, panels
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELS, _MOST_AXES = 30, 10


def cautions_of(simulated: bool) -> list[str]:
    """What must be said on a section's numbers."""
    return ["SIMULATED DATA"] * simulated


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The ordination of the rows, and then that of the classes."""
    if not (found := decode(OrdinationResult, results)):
        return []
    entry, cautions = found.summary, cautions_of(found.simulated)
    title = f"A {entry.analysis}"
    blocks: list[Block] = [
        plane(gallery, "ordination", title, entry, found.scores, "Rows", cautions),
        _eigenvalues(title, entry, cautions),
    ]
    if ratios := entry.correlation_ratios:
        lines = [[name, *map(percent, row.values())] for name, row in ratios.items()]
        heads = [Column("Factor", words=True), Column("Axis 1"), Column("Axis 2")]
        blocks += [Table("The share of each axis that a factor explains", heads, lines, cautions)]
    if test := entry.between:
        title = f"Between classes of {test.factor}"
        blocks += [
            _test(test),
            plane(gallery, "ordination-between", title, test, test.classes, "Classes", cautions),
            _eigenvalues(title, test, cautions),
        ]
    return blocks


def finding(results: Results) -> list[str]:
    """The leading eigenvalues, and the test."""
    if not (found := decode(OrdinationResult, results)):
        return []
    entry, first = found.summary, found.summary.eigenvalues[:2]
    said = (
        f"A {entry.analysis} of {whole(entry.rows)} rows and {len(entry.columns)} columns "
        f"has an inertia of {number(entry.inertia, 4)}. Its leading eigenvalues, "
        f"{listing(number(value, 4) for value in first)}, hold "
        f"{percent(round(sum(first) / entry.inertia, 9))} of it."
    )
    return [said, *([_test(entry.between)] if entry.between else [])]


def plane(
    gallery: Gallery,
    name: str,
    title: str,
    entry: Plane,
    points: Points | pd.DataFrame,
    what: str,
    cautions: Sequence[str],
) -> Picture:
    """Draw `points` beside the columns, on the first two axes. A frame's get no labels."""
    return gallery.add(
        name,
        partial(_draw, title, entry, points, what, cautions),
        description=f"{title}: the first two axes",
        caption=f"{what} lie towards the columns in which they are high. An axis's sign is "
        "arbitrary. Labels that would overlap are left out; results.json has every column.",
        cautions=cautions,
    )


def _test(between: ClassTest) -> str:
    return (
        f"Classes of {between.factor} hold {percent(between.ratio)} of the inertia, against "
        f"{percent(between.null_mean)} by chance (p = {rate(between.p_value)}, "
        f"{whole(between.permutations)} permutations)."
    )


def _eigenvalues(title: str, entry: Plane, cautions: Sequence[str]) -> Table:
    rows = [
        [str(axis), number(value, 4), percent(round(value / entry.inertia, 9))]
        for axis, value in enumerate(entry.eigenvalues[:_MOST_AXES], 1)
    ]
    heads = [Column("Axis", words=True), Column("Eigenvalue"), Column("Share of inertia")]
    return Table(f"{title}: leading eigenvalues", heads, rows, cautions)


def _draw(
    title: str, entry: Plane, points: Points | pd.DataFrame, what: str, cautions: Sequence[str]
) -> Figure:
    figure, grid = panels(2, title=title, cautions=cautions, columns=2, height=2.7)
    shares = [round(value / entry.inertia, 9) for value in entry.eigenvalues[:2]] + [0, 0]
    for axes, shown, heading, colour in (
        (grid[0], points, what, BLUE),
        (grid[1], entry.columns, "Columns", VERMILION),
    ):
        frame = pd.DataFrame(shown).T if isinstance(shown, dict) else shown
        xy = frame[["axis_1", "axis_2"]].to_numpy(float)
        axes.axhline(0, color=GREY, lw=0.4)
        axes.axvline(0, color=GREY, lw=0.4)
        axes.plot(*xy.T, "o", color=colour, ms=3, alpha=0.7, mew=0, rasterized=len(xy) > 2000)
        # One scale for both axes, or distances on the page would mislead.
        low, high = np.minimum(xy.min(axis=0), 0), np.maximum(xy.max(axis=0), 0)
        middle, reach = (low + high) / 2, 0.6 * (high - low).max() or 1
        axes.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach], aspect=1)
        if isinstance(shown, dict):
            _label(axes, xy, (xy - middle) / (2 * reach), list(frame.index))
        label_axes(
            axes, f"Axis 1 ({percent(shares[0])})", f"Axis 2 ({percent(shares[1])})", heading
        )
    return figure


def _label(axes: Axes, xy: np.ndarray, on_page: np.ndarray, names: list[str]) -> None:
    """Name the points from the outside in, each in the first place beside it that is free."""
    taken = [(x, y, 0.0, 0.0) for x, y in on_page]  # middles, half widths and half heights
    for point in np.argsort(-np.hypot(*xy.T))[:_MOST_LABELS]:
        text = cut(str(names[point]), 24)
        half = 0.01 * len(text) + 0.003
        for rise, side in product((0, 1, -1), (1, -1)):
            x, y = on_page[point] + (side * (half + 0.012), 0.026 * rise)
            if abs(x) + half < 0.52 and all(
                abs(x - a) > half + width or abs(y - b) > 0.018 + height
                for a, b, width, height in taken
            ):
                taken.append((x, y, half, 0.018))
                start, edge = x + 0.5 - side * half, "left" if side > 0 else "right"
                axes.text(
                    start, y + 0.5, text, size=6.5, ha=edge, va="center", transform=axes.transAxes
                )
                break
