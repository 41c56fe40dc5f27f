"""Maturity ogives and growth curves, after any summary of the specimens."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.field.life_history import specimen_figures as specimens
from refugia.field.life_history.result import GrowthFit, MaturityFit, SpecimenFit
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, known, number, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import band, key, label_axes, line_style, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {"maturity": "Maturity ogives", "growth": "Von Bertalanffy growth"}
_SHOWN = {
    "length_50": "length at 50% mature",
    "length_95": "length at 95% mature",
    "age_50": "age at 50% mature",
    "age_95": "age at 95% mature",
    "asymptotic_length": "asymptotic length",
    "growth_coefficient": "K",
    "age_at_zero_length": "t0",
    "brody": "brody",
    "weight_ratio": "weight_ratio",
    "matched_brody": "matched_brody",
}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each method that was run."""
    blocks = specimens.build(results, gallery)
    for found in _fits(results):
        title = _TITLES[found.place]
        cautions = [lookup.FAILED] * (not found.converged) + [specimens.SIMULATED] * found.simulated
        picture = gallery.add(
            found.place,
            partial(_draw, found, cautions),
            description=f"{title}, with the data",
            caption="Bands are 90% intervals of the curve. Larger points hold more fish.",
            cautions=cautions,
        )
        rows: list[list[Cell | str]] = [
            [label, *map(_cell, rows_of(own))]
            for name, label in _SHOWN.items()
            if any(map(known, (own := _where(found.estimates, quantity=name))["estimate"]))
        ]
        groups = found.estimates["group"].unique()
        columns = [Column("Estimate and 90% interval", words=True), *map(Column, groups)]
        note = f"Lengths are in {found.length_unit or 'the unit of the records'}."
        blocks += [picture, Table(title, columns, rows, cautions, note), *_tests(found)]
    return blocks


def finding(results: Results) -> list[str]:
    """Each group's estimates."""
    said = specimens.finding(results)
    for found in _fits(results):
        for fit in rows_of(found.fits.drop_duplicates("group")):
            own = rows_of(_where(found.estimates, group=fit.group))
            own = [row for row in own if known(row.estimate)]
            parts = [
                _phrase(row, found.length_unit)
                for row in own
                if row.quantity in _SHOWN and row.quantity != "matched_brody"
            ]
            failed = not all(row.converged for row in own)
            said.append(
                f"{found.place.capitalize()}, {fit.group} ({whole(fit.fish)} fish; 90% intervals): "
                f"{'; '.join(parts) or 'no curve'}." + f" {lookup.FAILED}." * failed
            )
        said += _tests(found)
    return said


def _fits(results: Results) -> list[SpecimenFit]:
    return [found for kind in (MaturityFit, GrowthFit) if (found := decode(kind, results))]


def _where(frame: pd.DataFrame, **wanted: str) -> pd.DataFrame:
    """Return the rows with these values, in those of the columns that the frame has."""
    for column in frame.columns.intersection(list(wanted)):
        frame = frame[frame[column] == wanted[column]]
    return frame


def _printed(row: Any) -> tuple[str, str]:
    """An estimate and its limits."""
    show = partial(number, digits=4 if "brody" in row.quantity else 3)
    return show(row.estimate), interval(row.lower, row.upper, show)


def _cell(row: Any) -> Cell:
    return Cell(*_printed(row), alert=not row.converged)


def _phrase(row: Any, unit: str) -> str:
    label, (value, limits) = _SHOWN[row.quantity], _printed(row)
    unit = f" {unit}" if unit and "length" in label else ""
    return f"{label} {value}{unit}" + f" ({limits})" * bool(limits)


def _tests(found: SpecimenFit) -> list[str]:
    return [
        f"Test of one shared curve of {test.curve}: P = {number(test.p_value, 2)}."
        for test in rows_of(found.group_tests)
    ]


def _draw(found: SpecimenFit, cautions: Sequence[str]) -> Figure:
    every = list(found.estimates["group"].unique())
    groups, ogive = every[1:] or every, isinstance(found, MaturityFit)
    length = specimens.length_label(found.length_unit)
    predictors = list(found.fits["predictor"].unique()) if ogive else ["age"]
    figure, grid = panels(
        len(predictors),
        title=_TITLES[found.place],
        cautions=cautions,
        keys=[key(group, **line_style(i)) for i, group in enumerate(groups) if len(groups) > 1],
        columns=len(predictors),
        height=2.6,
    )
    x, y = ("x", "mature_share") if ogive else ("age", "length")
    for axes, predictor in zip(grid, predictors, strict=True):
        for position, group in enumerate(groups):
            look = line_style(position)
            if len(seen := _where(found.observed, group=group, predictor=predictor)):
                sizes = np.minimum(7 * np.sqrt(seen["fish"]), 80)
                many = len(seen) > 2000
                axes.scatter(
                    seen[x], seen[y], sizes, look["color"], alpha=0.5, lw=0, rasterized=many
                )
            if len(curve := _where(found.curves, group=group, predictor=predictor)):
                band(axes, curve[x], curve["lower"], curve["upper"], look["color"])
                axes.plot(curve[x], curve[y], **look)
        axes.set_ylim(-0.04 if ogive else 0, 1.04 if ogive else None)
        across = length if predictor == "length" else "Age (years)"
        label_axes(axes, across, "Share mature" if ogive else length)
    return figure
