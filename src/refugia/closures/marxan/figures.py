"""A solved Marxan problem: the chosen units, and what they hold of each feature."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from refugia.closures.marxan.problem import LOCKED_IN, LOCKED_OUT
from refugia.closures.marxan.result import MarxanSolution
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import listing, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREEN, ORANGE, key, panels, tick
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = (
    Column("Feature", words=True),
    Column("Target"),
    Column("Held"),
    Column("Available"),
    Column("Units holding it"),
    Column("Result", words=True),
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A map, if the units have positions, and the table of targets."""
    if not (found := decode(MarxanSolution, results)):
        return []
    cautions = [lookup.FAILED] * (not found.converged) + ["SIMULATED PROJECT"] * found.simulated
    blocks: list[Block] = [
        "The chosen units minimise cost + BLM × boundary while meeting every target that can be "
        "met. “Available” is the amount outside the locked-out units."
    ]
    if "xloc" in found.units and len(found.units.drop_duplicates(["xloc", "yloc"])) > 1:
        blocks.append(
            gallery.add(
                "marxan-units",
                partial(_draw, found.units, cautions),
                description="Map of the chosen planning units",
                caption="Each dot is a planning unit, at the project's own coordinates.",
                cautions=cautions,
            )
        )
    rows: list[list[Cell | str]] = [
        [
            row.name,
            *(number(amount, 5) for amount in (row.target, row.held, row.available)),
            Cell(whole(row.occurrences), f"target {row.targetocc}" * bool(row.targetocc)),
            Cell("met" if row.met else "MISSED", alert=not row.met),
        ]
        for row in rows_of(found.features.sort_values("met", kind="stable"))
    ]
    return [*blocks, Table("Targets", _COLUMNS, rows, cautions)]


def finding(results: Results) -> list[str]:
    """The solution in a paragraph, and where its file is."""
    if not (found := decode(MarxanSolution, results)):
        return []
    missed = f", missing {listing(found.missed)}" if found.missed else ""
    proof = f"within {percent(found.gap)} of the least" if found.gap else "the least"
    said = (
        f"{whole(found.chosen.sum())} of {whole(len(found.units))} planning units meet "
        f"{whole(found.features['met'].sum())} of {whole(len(found.features))} "
        f"targets{missed}. The objective is {_short(found.objective)} (cost {_short(found.cost)} + "
        f"BLM {found.blm:g} x boundary {_short(found.boundary)}), proven to be {proof} possible."
    )
    if found.method == "greedy" and found.gap:
        said += " This is a greedy solution: the solver found no better one before it stopped."
    return [said] + [f"Best-solution file: {found.best_file}"] * bool(found.best_file)


def _short(value: float) -> str:
    text = number(value, 9)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _draw(units: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    chosen, status = units["chosen"], units["status"]
    groups = {
        "Not chosen": (~chosen & (status != LOCKED_OUT), "#d0d0d0", "o"),
        "Locked out": (status == LOCKED_OUT, ORANGE, "X"),
        "Locked in": (status == LOCKED_IN, GREEN, "s"),
        "Chosen": (chosen & (status != LOCKED_IN), BLUE, "o"),
    }
    keys = [
        key(label, colour, marker=marker, linestyle="")
        for label, (where, colour, marker) in groups.items()
        if where.any()
    ]
    figure, (axes,) = panels(
        1, title="Planning units", cautions=cautions, keys=keys, columns=1, height=4.5
    )
    size = min(80.0, 30_000 / len(units))
    for where, colour, marker in groups.values():
        x, y = units["xloc"][where], units["yloc"][where]
        axes.scatter(x, y, s=size, color=colour, marker=marker, linewidths=0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="xloc", ylabel="yloc")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(tick)
    return figure
