"""Tables that are already projected, in km: hauls, a grid, a mesh, and places to predict at."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.core.phrases import shown
from refugia.field.columns import METRES, stated_unit, warn_of_species
from refugia.field.density.design import Grid, Samples
from refugia.field.density.settings import DensitySettings
from refugia.io.columns import positive
from refugia.io.names import heading_key
from refugia.io.options import Source
from refugia.io.reader import read_table
from refugia.io.table import Table

_DEGREES = ("lon", "long", "lng", "longitude", "lat", "latitude")
_PROJECT = "Project the positions to km, or use a study's [density.NAME], which does so itself."


def open_table(source: Source, settings: DensitySettings, label: str) -> Table:
    """Read one of the tables."""
    expected = (settings.x, settings.y)
    return read_table(source, options=settings.options, expected=expected, label=label)


def read_samples(table: Table, settings: DensitySettings) -> Samples:
    """Return the hauls."""
    column = table.require("response", settings.response)
    response = table.numbers(column)
    table.refuse(response < 0, column, "is negative. Enter 0 for a haul with no catch.")
    warn_of_species(table)
    xy = positions(table, settings)
    if not np.ptp(xy, axis=0).all() or (xy[:, 0] == xy[:, 1]).all():
        raise InputError(f"{table.name}: the hauls lie on one line. Check the columns of x and y.")
    # A small survey measured from its own corner has such numbers too, but they begin near 0.
    if (np.abs(xy) <= (360, 90)).all() and (np.abs(xy).min(axis=0) > np.ptp(xy, axis=0)).any():
        text = f"the positions look like degrees, but were read as km. If they are: {_PROJECT}"
        table.note(text, warning=True)
    return Samples(
        response,
        xy,
        read_covariates(table, (*settings.covariates, *settings.smooth)),
        table.years(table.require("year", settings.year)) if settings.year else None,
        positive(table, table.require("effort", settings.effort)) if settings.effort else None,
    )


def read_places(table: Table, settings: DensitySettings) -> Grid:
    """Return places with their covariates and any years, each with an area of 1."""
    year = table.find(settings.year) if settings.year else None
    return Grid(
        positions(table, settings),
        np.ones(len(table)),
        read_covariates(table, (*settings.covariates, *settings.smooth)),
        table.years(year) if year else None,
    )


def read_grid(table: Table, settings: DensitySettings) -> Grid:
    """Return the cells. With the column of years, each year has its own."""
    places, column = read_places(table, settings), table.find("area_km2", "area (km2)")
    twins = pd.DataFrame(places.xy).assign(year=places.year).duplicated().to_numpy()
    table.refuse(
        # Slivers of one cell in two strata may share a centre, if each has its own area.
        twins & (settings.cell_area is not None or twins.mean() > 0.2),
        table.require("x", settings.x, "x"),
        "repeats an earlier cell, which the index would count twice. Give each cell once.",
    )
    if settings.cell_area is not None:
        area = np.full(len(table), settings.cell_area)
        if column:
            table.note("cell_area was used in its place.", column=column, warning=True)
        _compare_with_spacing(table, places.xy, settings.cell_area)
    elif column:
        area = table.numbers(column)
        table.refuse(area < 0, column, "is negative. Enter the cell's area in km².")
    else:
        raise InputError(f"{table.name} has no column area_km2. Add one, or give cell_area.")
    return Grid(places.xy, area, places.covariates, places.year)


def read_mesh(
    vertices: Table, triangles: Table, settings: DensitySettings
) -> tuple[NDArray, NDArray]:
    """Return the vertices, and the triangles as their rows counted from 0."""
    xy = positions(vertices, settings)
    if len(triangles.columns) != 3:
        raise InputError(
            f"{triangles.name} has {len(triangles.columns)} columns. Give three, one for each "
            "corner, and no column of row names."
        )
    corners = np.column_stack([triangles.numbers(column) for column in triangles.columns])
    if corners.min() == 1 and corners.max() == len(xy):
        raise InputError(
            f"{triangles.name} counts the vertices from 1 to {len(xy):,}, as R does. Subtract 1, "
            "so that the first vertex is 0."
        )
    for column, values in zip(triangles.columns, corners.T, strict=True):
        rule = f"is no row of {vertices.name}. Give a whole number from 0 to {len(xy) - 1:,}."
        triangles.refuse((values % 1 != 0) | (values < 0) | (values >= len(xy)), column, rule)
    return xy, corners.astype(np.int64)


def positions(table: Table, settings: DensitySettings) -> NDArray:
    """Return x and y, under the hauls' headings or as "x" and "y"."""
    columns = [table.require("x", settings.x, "x"), table.require("y", settings.y, "y")]
    # Far from the origin, -999 is a place like any other.
    xy = np.column_stack([table.numbers(column, codes=()) for column in columns])
    for column, values in zip(columns, xy.T, strict=True):
        place, unit = f"{table.name}, column {shown(column)}", stated_unit(column)
        if heading_key(column) in _DEGREES and unit != "km" and np.abs(values).max() <= 360:
            raise InputError(f"{place} is in degrees. {_PROJECT}")
        if unit in METRES and unit != "km":
            raise InputError(f"{place} is in {unit}. Convert it to km.")
        if np.ptp(values) > 20_000 or np.abs(values).max() > 100_000:
            raise InputError(
                f"{place} runs from {values.min():,.0f} to {values.max():,.0f}, which looks like "
                "metres. Divide the positions by 1,000, to give km."
            )
    return xy


def read_covariates(table: Table, names: Sequence[str]) -> pd.DataFrame:
    """Return the covariates, under the names that the user gave."""
    found = {}
    for name in names:
        column = table.require("covariate", name)
        found[name] = table.numbers(column, missing=True)
        rule = "stands where a covariate is needed. Fill it in, or remove the row."
        table.refuse(np.isnan(found[name]), column, rule)
    return pd.DataFrame(found, index=range(len(table)))


def _compare_with_spacing(table: Table, xy: NDArray, area: float) -> None:
    """A cell's side, given for its area, would scale the index and show nowhere else."""
    from scipy.spatial import KDTree

    cells = np.unique(xy, axis=0)
    if len(cells) < 9:
        return
    nearest = KDTree(cells).query(cells, k=2)[0][:, 1]
    side = float(np.median(nearest))
    if np.mean(np.isclose(nearest, side, rtol=0.02)) > 0.8 and not 0.7 < area / side**2 < 1.4:
        table.note(
            f"its cells lie {side:.3g} km apart, which for squares is {side**2:.3g} km² each, "
            f"but cell_area is {area:g}. The index is in proportion to it.",
            warning=True,
        )
