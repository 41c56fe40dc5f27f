"""The report's part on density: maps, the index beside the design-based one, and the fit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from refugia.field.density import diagnostic_figures as diagnostics
from refugia.field.density.mapping.result import MappedDensity
from refugia.field.density.result import DensityFit
from refugia.inference.priors import log_sd_of
from refugia.kit.codec import decode, decode_each, rows_of
from refugia.kit.report.blocks import Block, Heading, SmallPrint
from refugia.kit.report.formats import interval, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.maps import Chart, Scale, chart_round, draw_surfaces
from refugia.kit.report.style import BLUE, ORANGE, key, label_axes, over_years, panels, tick
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_YEARS = 12
_ERRORS = Scale("Standard error of log density", (0.25, 0.5, 0.75, 1, 1.5, 2), "YlOrRd")
_EMPTY = "#d9dcdf"


def build(results: Results, gallery: Gallery) -> list[Block]:
    """For each species its maps, its index and its fit."""
    blocks: list[Block] = []
    for name, fit in decode_each(DensityFit, results).items():
        blocks.append(Heading(name))
        if mapped := decode(MappedDensity, results, name):
            blocks += [_sentence(name, fit, mapped), *_maps(name, fit, mapped, gallery)]
            blocks += _index(name, fit, mapped, gallery)
            if mapped.withheld:
                blocks.append(diagnostics.parameter_table(name, fit))
                continue
        else:
            blocks += _flat_maps(name, fit, gallery) + diagnostics.index_blocks(name, fit, gallery)
        blocks += diagnostics.diagnostic_blocks(name, fit, gallery)
    return blocks


def finding(results: Results) -> list[str]:
    """A sentence or two for each species."""
    said = []
    for name, fit in decode_each(DensityFit, results).items():
        mapped = decode(MappedDensity, results, name)
        said += [_sentence(name, fit, mapped)] if mapped else diagnostics.summary(name, fit)
    return said


def _sentence(name: str, fit: DensityFit, mapped: MappedDensity) -> str:
    marks = "".join(f" [{text}]" for text in diagnostics.cautions_of(fit))
    if mapped.withheld:
        what = "map" if len(fit.index) else "map and index"
        return (
            f"Density of {name}{marks}: the hauls are confidential, so this withholds its {what}."
        )
    area = mapped.cells["area_km2"]
    half = area[_densest(mapped.cells["density"].to_numpy(), area, 0.5)].sum() / area.sum()
    ground = "grid" if mapped.grid else "sampled ground"
    said = (
        f"Density of {name}{marks}: half the modelled stock is on {percent(half)} of the {ground}."
    )
    last = rows_of(fit.index)[-1]
    when = f" in {last.year}" if "year" in fit.index else ""
    if mapped.is_biomass:
        ends = interval(last.lower, last.upper)
        said += (
            f" Its biomass{when} is {number(last.estimate)} t (90% interval {ends or 'unknown'})"
        )
        survey = [x for x in rows_of(mapped.design_based) if x.year == last.year]
        said += "".join(f"; the design-based estimate is {number(x.estimate)} t" for x in survey)
        said += "."
    elif len(fit.index) > 1:
        said += f" Its index{when} is {number(last.estimate / fit.index['estimate'].mean(), 2)}"
        said += " times its mean."
    said += "".join(f" {x.message}" for x in fit.checks if x.name == "peaks" and not x.passed)
    if (share := max(mapped.far_share or 0, mapped.unsampled_depth_share or 0)) > 0.05:
        said += f" Some {percent(share)} of the index is extrapolated beyond the hauls."
    return said


def _densest(density: NDArray, area: pd.Series, share: float) -> NDArray:
    """Mark the densest cells, which together hold `share` of the stock."""
    order = np.argsort(-density, kind="stable")
    held = np.cumsum((density * area.to_numpy())[order])
    return density >= density[order[min(np.searchsorted(held, share * held[-1]), len(held) - 1)]]


def _maps(name: str, fit: DensityFit, mapped: MappedDensity, gallery: Gallery) -> list[Block]:
    if mapped.withheld:
        return []
    cells, cautions = mapped.cells, diagnostics.cautions_of(fit)
    chart, density = chart_round(cells, []), cells["density"].to_numpy()
    scale = Scale(
        f"Density ({mapped.density_unit})", _steps(density, cells["area_km2"]), "viridis_r", _EMPTY
    )
    marks = [
        (~_densest(density, cells["area_km2"], 0.99), _EMPTY, "Holds 1% of the stock in all"),
        (cells["extrapolated"].to_numpy(bool), BLUE, "Extrapolated"),
    ]
    add = partial(_add_map, gallery, chart, cells, cautions)
    span = ""
    if "year" in fit.index:
        first, last = fit.index["year"].agg(["min", "max"])
        span = f", {first}" if first == last else f", mean of {first} to {last}"
    caption = "The model smooths, so a small hot spot may be denser than it looks here."
    if fit.yearly_fields == "none" and len(fit.index) > 1:
        caption += " The years share this pattern, and differ in level as the index shows."
    if not mapped.grid:
        caption += " The cells are a lattice over the sampled ground, and no region of their own."
    doubt = (
        "At a standard error of 0.5, a cell's 90% interval runs from under half its estimate to "
        "over twice it. At 1, it runs from a fifth to five times. Sums of many cells are surer."
        + " An extrapolated cell is far from the hauls, beyond their depths, or as dense as any."
        * bool(cells["extrapolated"].any())
    )
    errors = {"": cells["log_se"].to_numpy()}
    blocks = [
        add(f"map-{name}", f"Density of {name}{span}", {"": density}, scale, caption),
        add(f"error-{name}", f"Uncertainty of {name}'s density", errors, _ERRORS, doubt, marks),
    ]
    if len(mapped.yearly_cells):
        years = list(mapped.yearly_cells.groupby("year"))
        caption = "The years share one scale. Ground with no haul in a year is filled in by others."
        if len(years) > _MOST_YEARS:
            caption += f" These are the last {_MOST_YEARS}; the table and GIS layer have them all."
        for column, title, colours, covered in (
            ("density", f"Density of {name}, by year", scale, []),
            ("log_se", f"Uncertainty of {name}'s density, by year", _ERRORS, marks),
        ):
            layers = {str(year): rows[column].to_numpy() for year, rows in years[-_MOST_YEARS:]}
            blocks.append(add(f"yearly-{column}-{name}", title, layers, colours, caption, covered))
    files = "The cells are in tables/density_grid.csv, and as a GIS layer in the folder density/."
    return [*blocks, SmallPrint(files)]


def _flat_maps(name: str, fit: DensityFit, gallery: Gallery) -> list[Block]:
    """The command's grid is in km of an unknown projection, so it has no coast."""
    from matplotlib.ticker import FuncFormatter

    if fit.cells.empty:
        return []
    cautions, title = diagnostics.cautions_of(fit), f"Map of {name}"
    cells = fit.cells.groupby(["x", "y"])[["area_km2", "density", "log_se"]].mean().reset_index()

    def draw() -> Figure:
        figure, grid = panels(2, title=title, cautions=cautions, columns=2, height=2.6)
        steps = _steps(cells["density"].to_numpy(), cells["area_km2"])
        scales = {"density": Scale("Density", steps, "viridis_r", _EMPTY), "log_se": _ERRORS}
        # Each marker is about as wide as its cell, in points.
        side = (
            160 * np.sqrt(cells["area_km2"].median()) / (max(np.ptp(cells[x]) for x in "xy") or 1)
        )
        for axes, (column, scale) in zip(grid, scales.items(), strict=True):
            paint = scale.paint()
            colours = paint.to_rgba(cells[column].to_numpy())
            size = np.clip(1.2 * side, 1, 20) ** 2
            axes.scatter(cells["x"], cells["y"], size, colours, marker="s", lw=0, rasterized=True)
            axes.set_aspect("equal", adjustable="datalim")
            label_axes(axes, "x (km)", "y (km)", scale.label)
            figure.colorbar(paint, ax=axes, ticks=scale.steps, format=FuncFormatter(tick))
        return figure

    caption = "Each cell is the mean of any years. The table density_cells has every year."
    named = f"density-map-{name}"
    return [gallery.add(named, draw, description=title, caption=caption, cautions=cautions)]


def _add_map(
    gallery: Gallery,
    chart: Chart,
    cells: pd.DataFrame,
    cautions: Sequence[str],
    name: str,
    title: str,
    layers: dict[str, NDArray],
    scale: Scale,
    caption: str,
    marks: Sequence[tuple[NDArray, str, str]] = (),
) -> Block:
    ground = cells[["longitude", "latitude", "area_km2"]]
    draw = partial(draw_surfaces, chart, ground, layers, scale, title, cautions, marks)
    return gallery.add(
        f"density-{name}", draw, description=title, caption=caption, cautions=cautions
    )


def _steps(density: NDArray, area: pd.Series) -> list[float]:
    """Round steps over the densities at which nearly all of the stock lives."""
    low, high = (density[_densest(density, area, share)].min() for share in (0.99, 0.3))
    powers = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.ceil(np.log10(high)) + 2)
    for digits in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        steps = np.outer(powers, digits).ravel()
        last = np.searchsorted(steps, high, side="right")
        steps = steps[min(np.searchsorted(steps, low), last - 3) : last]
        if len(steps) <= 8:
            break
    return steps[-8:].tolist()


def _index(name: str, fit: DensityFit, mapped: MappedDensity, gallery: Gallery) -> list[Block]:
    unit = "t" if mapped.is_biomass else "t on the lattice" if mapped.index_unit else "relative"
    if mapped.design_based.empty:
        return diagnostics.index_blocks(name, fit, gallery, unit)
    cautions, survey = diagnostics.cautions_of(fit), mapped.design_based
    reach = np.exp(ndtri(0.95) * log_sd_of(survey["cv"].fillna(0)))
    survey = survey.assign(lower=survey["estimate"] / reach, upper=survey["estimate"] * reach)
    caption = (
        "Bars are 90% intervals. The design-based estimate is the stratified mean of the same "
        "hauls, over the strata that were sampled that year."
        + " The lattice is not the strata's ground, so compare only the trends."
        * (not mapped.grid)
    )
    picture = gallery.add(
        f"density-index-{name}",
        partial(_draw_indices, name, fit.index, survey, unit, cautions),
        description=f"The modelled and design-based indices of {name} by year",
        caption=caption,
        cautions=cautions,
    )
    modelled, designed = (
        {x.year: Cell(number(x.estimate), interval(x.lower, x.upper)) for x in rows_of(series)}
        for series in (fit.index, survey)
    )
    rows: list[list[Cell | str]] = [
        [str(year), cell, designed.get(year, "")] for year, cell in modelled.items()
    ]
    columns = (
        Column("Year", words=True),
        Column("Modelled", f"{unit}, on {whole(mapped.area_km2)} km²"),
        Column("Design-based", mapped.index_unit or "in the same unit"),
    )
    return [picture, Table(f"{name}: index, with 90% intervals", columns, rows, cautions)]


def _draw_indices(
    name: str, index: pd.DataFrame, survey: pd.DataFrame, unit: str, cautions: Sequence[str]
) -> Figure:
    series = [("Modelled", index, BLUE, "o"), ("Design-based", survey, ORANGE, "s")]
    keys = [key(label, colour, marker=mark, ms=4, ls="") for label, _, colour, mark in series]
    figure, (axes,) = panels(
        1, title=f"Index of {name}", cautions=cautions, keys=keys, columns=1, height=1.8, left=0.85
    )
    shift = 0.006 * np.ptp(index["year"])
    for side, (_, rows, colour, mark) in zip((-shift, shift), series, strict=True):
        axes.vlines(rows["year"] + side, rows["lower"], rows["upper"], color=colour, lw=0.8)
        axes.plot(rows["year"] + side, rows["estimate"], mark, color=colour, ms=3)
    over_years(axes, "", f"Index ({unit})")
    return figure
