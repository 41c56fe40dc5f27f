"""A density fit's index, parameters and residuals: for the report, the terminal and a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from refugia.field.density.result import DensityFit
from refugia.kit.codec import rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, known, number, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, VERMILION, label_axes, over_years, panels
from refugia.kit.report.tables import Cell, Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INDEX_UNIT = "density × km²"


def cautions_of(found: DensityFit) -> list[str]:
    """What must stand beside each of a fit's numbers."""
    return [lookup.FAILED] * (not found.converged) + [lookup.SIMULATED_HAULS] * found.simulated


def summary(name: str, found: DensityFit, unit: str = INDEX_UNIT) -> list[str]:
    """The latest years of the index, then the fit, then any cross-validation."""
    latest = [
        f"{number(row.estimate)} ({interval(row.lower, row.upper) or 'no interval'})"
        + (f" in {row.year}" if "year" in found.index else "")
        for row in rows_of(found.index)[-3:]
    ]
    ranges = [
        f"{number(row.estimate)} km" + f" ({row.part})" * (row.part != "density")
        for row in rows_of(found.parameters)
        if row.parameter == "range_km"
    ]
    said = [f"Index of {name}, in {unit}, with 90% intervals: {'; '.join(latest)}."] * bool(latest)
    said.append(
        f"The {found.family} model of {name} was fitted to {whole(found.hauls)} hauls, "
        f"{whole(found.positive_hauls)} with a catch, on {whole(found.vertices)} vertices. "
        f"Its fields have a range of {' and '.join(ranges)}."
        + " With no grid, there is no index."
        * (not latest)
    )
    return said + validation_sentences(found)


def validation_sentences(found: DensityFit) -> list[str]:
    """What the fields add on ground that was left out, if that was tried."""
    if not (held := found.cross_validation):
        return []
    verdict = "no better and no worse than"
    if abs(held.gain) > 2 * held.gain_se:
        verdict = "better than" if held.gain > 0 else "worse than"
    return [
        f"In blocks of {number(held.block_km)} km that were left out, it predicts {verdict} the "
        f"same model without fields: log density gains {number(held.gain, 2)} a haul, with a "
        f"standard error of {number(held.gain_se, 2)}."
    ]


def index_blocks(
    name: str, found: DensityFit, gallery: Gallery, unit: str = INDEX_UNIT
) -> list[Block]:
    """The index's figure, if it has years, and its table."""
    blocks: list[Block] = [index_table(name, found, unit)] if len(found.index) else []
    if "year" in found.index:
        picture = gallery.add(
            f"density-index-{name}",
            partial(draw_index, name, found, unit),
            description=f"The modelled index of {name} by year",
            caption="The index is corrected for bias. Bars are 90% intervals.",
            cautions=cautions_of(found),
        )
        blocks.insert(0, picture)
    return blocks


def diagnostic_blocks(name: str, found: DensityFit, gallery: Gallery) -> list[Block]:
    """The residuals and curves, the parameters, and any cross-validation."""
    picture = gallery.add(
        f"density-residuals-{name}",
        partial(draw_diagnostics, name, found),
        description=f"Randomised quantile residuals of the model of {name}",
        caption="If the family suits the catches, the residuals follow the line."
        + " A curve is level beyond the ground that informs it." * bool(len(found.curves)),
        cautions=cautions_of(found),
    )
    return [picture, parameter_table(name, found), *validation_sentences(found)]


def index_table(name: str, found: DensityFit, unit: str = INDEX_UNIT) -> Table:
    """Each year's index above its interval."""
    rows: list[list[Cell | str]] = [
        [
            str(getattr(row, "year", "All")),
            Cell(number(row.estimate), interval(row.lower, row.upper)),
            number(row.log_se, 2),
        ]
        for row in rows_of(found.index)
    ]
    columns = Column("Year", words=True), Column("Index", unit), Column("Standard error", "of log")
    return Table(f"{name}: modelled index, with 90% intervals", columns, rows, cautions_of(found))


def parameter_table(name: str, found: DensityFit) -> Table:
    """The parameters but for the years' levels and the curves', which figures show better."""
    hidden = found.parameters["parameter"].str.fullmatch(r"year_\d+|.*_curve_\d")
    rows: list[list[Cell | str]] = [
        [
            f"{row.part}: " * (row.part != "density") + row.parameter,
            number(row.estimate),
            interval(row.lower, row.upper),
        ]
        for row in rows_of(found.parameters[~hidden])
    ]
    columns = Column("Parameter", words=True), Column("Estimate"), Column("90% interval")
    return Table(f"{name}: {found.family} model", columns, rows, cautions_of(found))


def draw_index(name: str, found: DensityFit, unit: str = INDEX_UNIT) -> Figure:
    """The index by year."""
    title = f"Modelled index of {name}"
    figure, (axes,) = panels(1, title=title, cautions=cautions_of(found), columns=1, height=1.8)
    _index(axes, found, unit)
    return figure


def draw_diagnostics(name: str, found: DensityFit, *, whole_fit: bool = False) -> Figure:
    """The residuals against a normal distribution, and each curve; or the map and index too."""
    curves = list(found.curves.groupby("covariate", sort=False)) if len(found.curves) else []
    with_map, with_index = whole_fit and len(found.cells) > 0, whole_fit and "year" in found.index
    count = 1 + len(curves) + with_map + with_index
    figure, grid = panels(
        count,
        title=f"The {found.family} model of {name}",
        cautions=cautions_of(found),
        columns=2,
        height=1.8,
        left=1.0 if with_map else 0.75,
    )
    if with_map:
        _map(grid.pop(0), found)
    if with_index:
        _index(grid.pop(0), found, INDEX_UNIT)
    for axes, (covariate, rows) in zip(grid[:-1], curves, strict=True):
        axes.plot(rows["value"], rows["density"], color=BLUE)
        axes.set_ylim(0, 1.05)
        label_axes(axes, str(covariate), "Density, relative to its peak", "Curve")
    grid[-1].axline((0, 0), slope=1, color=GREY, lw=0.8)
    if len(found.residuals):
        grid[-1].plot(found.residuals["normal"], found.residuals["residual"], ".", color=BLUE, ms=3)
    label_axes(grid[-1], "Normal quantile", "Quantile residual", "Residuals")
    return figure


def _map(axes: Axes, found: DensityFit) -> None:
    from matplotlib.colors import LogNorm

    cells = found.cells.groupby(["x", "y"], as_index=False)[["density", "area_km2"]].mean()
    high = cells["density"].quantile(0.995)
    width, height = 72 * np.array(axes.bbox.size) / axes.figure.dpi
    sides = np.sqrt(cells["area_km2"])
    spans = [np.ptp(cells[each]) + sides.max() for each in "xy"]
    points_a_km = min(width / spans[0], height / spans[1])
    dots = axes.scatter(
        cells["x"],
        cells["y"],
        s=np.maximum(points_a_km * sides, 0.6) ** 2,
        c=cells["density"].clip(high / 100, high),
        norm=LogNorm(high / 100, high),
        cmap="YlGnBu",
        marker="s",
        linewidths=0,
        rasterized=True,
    )
    axes.figure.colorbar(dots, ax=axes, fraction=0.06, pad=0.02, extend="both")
    axes.set_aspect("equal", "datalim")
    label_axes(axes, "x (km)", "y (km)", "Mean density")


def _index(axes: Axes, found: DensityFit, unit: str) -> None:
    index = found.index[found.index["estimate"].map(known)]
    bounded = index[index["upper"].map(known)]
    axes.vlines(bounded["year"], bounded["lower"], bounded["upper"], color=BLUE, lw=0.8)
    axes.plot(index["year"], index["estimate"], "o", color=BLUE, ms=3)
    _mark_empty(axes, found.years_without_catch)
    over_years(axes, "Index", f"Index ({unit})")


def _mark_empty(axes: Axes, years: Sequence[int]) -> None:
    axes.plot(years, np.zeros(len(years)), "x", color=VERMILION, clip_on=False)
    for year in years:
        axes.annotate(
            "  no catch, so no index", (year, 0), rotation=90, ha="center", va="bottom", color=GREY
        )
