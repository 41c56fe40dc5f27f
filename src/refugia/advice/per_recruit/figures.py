"""Yield and spawners per recruit, their reference points, and the replacement lines."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.advice.per_recruit.result import PerRecruit
from refugia.kit.codec import Uncertain, decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import known, listing, number, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import INK, PALETTE, from_origin, key, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SIMULATED = "SIMULATED DATA"
_REPLACEMENT = {
    "f_low": "Flow",
    "f_med": "Fmed",
    "f_high": "Fhigh",
    "f_mean_survival": "F for mean survival",
}
_NAMES = {"f_0_1": "F0.1", "f_max": "Fmax", **_REPLACEMENT}
_PER_RECRUIT = {
    "yield_per_recruit": "Yield per recruit",
    "spawners_per_recruit": "Spawners per recruit",
}
_COLUMNS = (
    Column("Point", words=True),
    Column("F", "per year"),
    *(Column(title, "unit of weight") for title in _PER_RECRUIT.values()),
    Column("SPR", "of unfished"),
)
_OPENING = (
    "What one recruit yields and spawns over its life under a constant fishing mortality, F. At "
    "F0.1 yield rises a tenth as fast as at the origin, and at Fmax it peaks. F40% leaves 40% of "
    "the unfished spawners per recruit (SPR)."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The two curves, the replacement lines if there are recruits, and the table of points."""
    found = decode(PerRecruit, results)
    if not found:
        return []
    cautions = [SIMULATED] * found.simulated
    figures = [
        gallery.add(
            "per-recruit",
            partial(_draw_curves, found, cautions),
            description="Yield and spawners per recruit against fishing mortality",
            caption="Weights are in the unit of the age table.",
            cautions=cautions,
        )
    ]
    if len(found.pairs):
        figures.append(
            gallery.add(
                "replacement-lines",
                partial(_draw_replacement, found.pairs, cautions),
                description="Recruits against spawners, with replacement lines",
                caption="A year class above a line more than replaces its spawners at that F.",
                cautions=cautions,
            )
        )
    rows: list[list[Cell | str]] = [
        [
            _label(row.point),
            Cell(number(row.estimate), ends(row)),
            *(number(getattr(row, column)) for column in _PER_RECRUIT),
            percent(row.spawning_ratio),
        ]
        if not row.absent
        else [_label(row.point), "absent", "", "", ""]
        for row in rows_of(found.points)
    ]
    note = " ".join(_absences(found) + ["Intervals hold 90%."] * bool(len(found.pairs)))
    return [_OPENING, *figures, Table("Reference points", _COLUMNS, rows, cautions, note)]


def finding(results: Results) -> list[str]:
    """Every point, and why any is absent."""
    found = decode(PerRecruit, results)
    if not found:
        return []
    said = []
    for opening, wanted in (("Per recruit", False), ("For replacement (90% intervals)", True)):
        points = [
            f"{_label(row.point)} is {stated(row)}"
            for row in rows_of(found.points)
            if not row.absent and (row.point in _REPLACEMENT) == wanted
        ]
        said += [f"{opening}, {listing(points)}."] * bool(points)
    return said + _absences(found)


def ends(row: Uncertain) -> str:
    """An interval, one end of which may not exist."""
    if not (known(row.lower) or known(row.upper)):
        return ""
    return " to ".join(number(end) if known(end) else "none" for end in (row.lower, row.upper))


def stated(row: Uncertain) -> str:
    """An estimate, with its interval in brackets if it has one."""
    return number(row.estimate) + f" ({ends(row)})" * bool(ends(row))


def _label(name: str) -> str:
    return _NAMES.get(name) or f"F{name.removeprefix('f_').replace('_', '.')}%"


def _absences(found: PerRecruit) -> list[str]:
    return [f"There is no {_label(name)}: {why}." for name, why in found.absent.items()]


def _draw_curves(found: PerRecruit, cautions: Sequence[str]) -> Figure:
    points = {row.point: row for row in rows_of(found.points) if not row.absent}
    styles: dict[str, dict[str, Any]] = {
        name: {"color": colour, "marker": marker, "linestyle": "", "markersize": 5}
        for name, colour, marker in zip(points, cycle(PALETTE), cycle("osD^vPX"), strict=False)
    }
    keys = [key(_label(name), **style) for name, style in styles.items()]
    title = "Yield and spawners per recruit"
    figure, both = panels(2, title=title, cautions=cautions, keys=keys, columns=2, height=2.2)
    for axes, (column, label) in zip(both, _PER_RECRUIT.items(), strict=True):
        axes.plot(found.curve["fishing_mortality"], found.curve[column], color=INK)
        for name, row in points.items():
            axes.plot(row.estimate, getattr(row, column), **styles[name])
        from_origin(axes, "Fishing mortality (per year)", label)
    return figure


def _draw_replacement(pairs: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    ratios = pairs["recruits"] / pairs["spawners"]
    slopes = [*ratios.quantile([0.1, 0.5, 0.9]), ratios.mean()]
    styles: list[dict[str, Any]] = [
        {"color": colour, "linestyle": line}
        for colour, line in zip(PALETTE, (":", "-", "--", "-."), strict=False)
    ]
    keys = [key(label, **style) for style, label in zip(styles, _REPLACEMENT.values(), strict=True)]
    title = "Replacement lines"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2.8)
    axes.scatter(pairs["spawners"], pairs["recruits"], s=10, color=INK, linewidths=0)
    widest = 1.05 * pairs["spawners"].max()
    for slope, style in zip(slopes, styles, strict=True):
        axes.plot([0, widest], [0, slope * widest], **style)
    axes.set(xlim=(0, widest), ylim=(0, 1.08 * pairs["recruits"].max()))
    from_origin(axes, "Spawners", "Recruits")
    return figure
