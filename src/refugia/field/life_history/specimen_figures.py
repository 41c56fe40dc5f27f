"""Sizes, sex ratios, depths and ranges of specimens: the opening of the life-history part."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.field.life_history.result import SpecimenSummary
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, interval, known, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREEN, GREY, ORANGE, key, label_axes, panels, tick
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIMULATED = "SIMULATED SPECIMENS"
_TITLES = {
    "sizes": "Lengths",
    "sex_ratios": "Sex ratios, with exact 90% limits and the test of 1:1",
    "depths": "Depths (m)",
    "ranges": "Ranges (degrees north and east)",
}
_SEXES = {"female": BLUE, "male": ORANGE, "unsexed": GREY}
_MOST_FIGURES = 12


def length_label(unit: str) -> str:
    """The label of an axis of lengths."""
    return f"Length ({unit})" if unit else "Length"


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure for each of the first groups, and the four tables."""
    if not (found := decode(SpecimenSummary, results)):
        return []
    cautions = [SIMULATED] * found.simulated
    groups = list(found.records.groupby("group", sort=False))
    blocks: list[Block] = [
        gallery.add(
            f"specimens-{group}",
            partial(_draw, str(group), rows, length_label(found.length_unit), cautions),
            description=f"Lengths, depths and positions of the specimens: {group}",
            caption="Each panel holds every fish for which that was recorded.",
            cautions=cautions,
        )
        for group, rows in groups[:_MOST_FIGURES]
        if rows[["length", "depth", "latitude"]].notna().any(axis=None)
    ]
    if len(groups) > _MOST_FIGURES:
        blocks.append(f"Only the first {_MOST_FIGURES} groups are drawn.")
    for name, title in _TITLES.items():
        frame = getattr(found, name).drop(columns="simulated", errors="ignore")
        if rows := frame.to_dict("records"):
            columns = [
                Column(heading.replace("_", " ").capitalize(), words=isinstance(value, str))
                for heading, value in rows[0].items()
            ]
            cells = [[_text(value) for value in row.values()] for row in rows]
            blocks.append(Table(title, columns, cells, cautions))
    return blocks


def finding(results: Results) -> list[str]:
    """A paragraph for each group."""
    if not (found := decode(SpecimenSummary, results)):
        return []
    unit = f" {found.length_unit}" if found.length_unit else ""
    said: dict[str, list[str]] = {}
    for row in rows_of(found.sizes):
        said.setdefault(row.group, []).append(
            f"Length, {row.sex}: {_text(row.minimum)} to {_text(row.maximum)}{unit}, "
            f"mean {number(row.mean)} ({whole(row.fish)} fish)."
        )
    for row in rows_of(found.sex_ratios):
        said.setdefault(row.group, []).append(
            f"Females are {percent(row.female_share)} of those sexed (90% interval "
            f"{interval(row.lower, row.upper, percent)})."
        )
    for row in rows_of(found.depths):
        said.setdefault(row.group, []).append(
            f"Depth: {whole(row.minimum)} to {whole(row.maximum)} m, with 90% of fish from "
            f"{whole(row.percentile_5)} to {whole(row.percentile_95)} m."
        )
    for row in rows_of(found.ranges):
        said.setdefault(row.group, []).append(
            f"Range, {row.stage}: latitude {row.south:.2f} to {row.north:.2f}, longitude "
            f"{row.west:.2f} east to {row.east:.2f}."
        )
    return [f"Specimens, {group}. {' '.join(parts)}" for group, parts in said.items()]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return whole(value)
    return f"{value:.5g}".replace("-", "−") if known(value) else MISSING


def _draw(group: str, records: pd.DataFrame, length: str, cautions: Sequence[str]) -> Figure:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    shown = [name for name in ("length", "depth", "latitude") if records[name].notna().any()]
    sex = records["sex"].where(records["sex"].isin(_SEXES), "unsexed")
    sexes = {name: colour for name, colour in _SEXES.items() if (sex == name).any()}
    figure, grid = panels(
        len(shown),
        title=f"Specimens: {group}",
        cautions=cautions,
        keys=[key(name, colour, linewidth=5) for name, colour in sexes.items()],
        columns=len(shown),
        height=2.0,
    )
    for axes, name in zip(grid, shown, strict=True):
        rows = records.dropna(subset=name)
        if name == "latitude":
            east = rows["longitude"]
            east = east % 360 if np.ptp(east % 360) < np.ptp(east) - 1e-6 else east
            axes.plot(east, rows[name], "o", color=GREEN, ms=2.5, rasterized=len(rows) > 2000)
            axes.xaxis.set_major_locator(MaxNLocator(4))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: tick(x - 360 * (x > 180))))
            label_axes(axes, "Longitude (°E)", "Latitude (°N)")
            continue
        # Round class limits, so that lengths measured to a whole unit fall evenly among them.
        low, high = rows[name].min(), rows[name].max()
        edges = np.asarray(
            MaxNLocator(25, steps=[1, 2, 5, 10]).tick_values(low, high * 1.001 + 1e-3)
        )
        parts = [rows[sex[rows.index] == each] for each in sexes]
        axes.hist(
            [part[name] for part in parts],
            list(edges),
            weights=[part["fish"] for part in parts],
            color=list(sexes.values()),
            stacked=True,
        )
        label_axes(axes, length if name == "length" else "Depth (m)", "Fish")
    return figure
