"""The cells on which a study's density is predicted: a grid file, or the sampled ground."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.geo.coastline import land_polygons, map_extent
from refugia.geo.plane import Plane
from refugia.hauls.reading.attributes import read_depths
from refugia.hauls.strata import area_column, km2_in
from refugia.io.coordinates import read_positions
from refugia.io.options import DETECT, ReadOptions, Source
from refugia.io.reader import read_table

if TYPE_CHECKING:
    from scipy.spatial import Delaunay

_LONGITUDE, _LATITUDE = ("longitude", "lon", "long"), ("latitude", "lat")
_DEPTH = ("depth", "depth_m", "bottom depth")
_LATTICE_CELLS = 15_000
_GAPS = 2.0  # a stretch is unsampled if it is this many times the usual gap between stations


@dataclass(frozen=True, eq=False)
class Ground:
    """`cells` has longitude, latitude, area_km2 and perhaps depth. `source` is "" for a lattice."""

    cells: pd.DataFrame
    source: str = ""
    notes: tuple[Note, ...] = ()


def read_grid(source: Source, *, needs_depth: bool, options: ReadOptions = DETECT) -> Ground:
    """Read one row for each cell: the position of its centre, its area, and its depth."""
    expected = [*_LONGITUDE, *_LATITUDE, *_DEPTH, "area"]
    table = read_table(source, options=options, expected=expected, label="grid")
    across, up = table.require("longitude", *_LONGITUDE), table.require("latitude", *_LATITUDE)
    longitude, latitude = read_positions(table, across, up)
    table.refuse(np.isnan(longitude), across, "leaves a cell with no position. Enter one.")
    area = area_column(table)
    areas = table.numbers(area, codes=())
    table.refuse(areas < 0, area, "is negative. Enter the area, or 0 to leave the cell out.")
    if not areas.any():
        raise InputError(f"{table.name} has no cell with an area above 0. Enter the areas.")
    if km2_in(area) is None:
        table.note("took the areas as km², since it states no unit.", column=area)
    cells = pd.DataFrame(
        {"longitude": longitude, "latitude": latitude, "area_km2": areas * (km2_in(area) or 1.0)}
    )
    if depth := table.require("depth", *_DEPTH) if needs_depth else table.find(*_DEPTH):
        cells["depth"] = read_depths(table, depth)
        unknown = cells["depth"].isna().to_numpy() & (areas > 0) & needs_depth
        table.refuse(unknown, depth, "is no depth. Enter one, or remove the cell.")
    # Slivers of one cell in two strata may share a rounded centre, but not many cells can.
    twins = cells.duplicated(["longitude", "latitude"]).to_numpy() & (areas > 0)
    if areas[twins].sum() > 0.2 * areas.sum():
        table.refuse(twins, across, "repeats a cell. List each cell once, not once for each year.")
    return Ground(cells[areas > 0].reset_index(drop=True), table.name, tuple(table.notes))


def reach_km(xy: NDArray) -> float:
    """Return the longest stretch between hauls that still counts as sampled."""
    # Visits to one station count once, or a fixed design would seem to have no gaps at all.
    step = np.ptp(xy, axis=0).max() / 400 or 1.0
    stations = xy[np.unique(np.floor(xy / step), axis=0, return_index=True)[1]]
    return _GAPS * float(np.quantile(_sides(_triangulated(stations)), 0.9))


def lattice(plane: Plane, xy: NDArray, depth: NDArray | None, reach: float) -> Ground:
    """Return square cells at sea between neighbouring hauls, with depths interpolated from them."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import KDTree

    triangles = _triangulated(xy)
    sampled = _sides(triangles).max(axis=1) <= reach
    corners = shapely.polygons(xy[triangles.simplices[sampled]])
    # A thin strip along a diagonal would otherwise need a vast box of cells to choose from.
    least = np.sqrt(np.prod(np.ptp(xy, axis=0)) / 2e6)
    side = float(f"{max(np.sqrt(shapely.area(corners).sum() / _LATTICE_CELLS), least):.2g}")
    low, high = np.floor(xy.min(axis=0) / side), np.floor(xy.max(axis=0) / side)
    box = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
    centres = (box + 0.5) * side
    away, nearest = KDTree(xy).query(centres, distance_upper_bound=reach)
    centres, away, nearest = (each[away <= reach] for each in (centres, away, nearest))
    within = triangles.find_simplex(centres)
    between = (within >= 0) & sampled[within]
    longitude, latitude = plane.degrees(centres)
    cells = pd.DataFrame({"longitude": longitude, "latitude": latitude, "area_km2": side**2})
    if depth is not None:
        inner = LinearNDInterpolator(triangles, np.log(depth))(centres)
        depths = np.where(between, np.exp(inner), depth[nearest]).round(1)
        cells["depth"] = depths.clip(depth.min(), depth.max())
    cells = cells[between | (away <= side / np.sqrt(2))]
    at_sea = ~_on_land(cells["longitude"].to_numpy(), cells["latitude"].to_numpy())
    # The shoreline counts lakes as land.
    cells = cells[at_sea] if at_sea.mean() > 0.5 else cells
    text = (
        f"No grid is given, so density is predicted on a lattice of {len(cells):,} cells, "
        f"{side:g} km wide, between hauls up to {reach:.3g} km apart"
        + ", with depths interpolated from the hauls" * (depth is not None)
        + ". Its total is an index, and not the biomass of any region. For that, give a grid."
    )
    cells = cells.round({"longitude": 5, "latitude": 5})
    return Ground(cells.reset_index(drop=True), "", (Note(text),))


def _triangulated(xy: NDArray) -> Delaunay:
    from scipy.spatial import Delaunay, QhullError

    try:
        return Delaunay(xy)
    except QhullError:
        raise InputError(
            "the hauls lie at one place or along one line, so they give no map. Check their "
            "positions."
        ) from None


def _sides(triangles: Delaunay) -> NDArray:
    corners = triangles.points[triangles.simplices]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def _on_land(longitude: NDArray, latitude: NDArray) -> NDArray:
    west, south, east, north = map_extent(longitude, latitude)
    rings = land_polygons(west - 0.1, south - 0.1, east + 0.1, north + 0.1)
    land = shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])
    shapely.prepare(land)
    unwrapped = np.where(longitude < west, longitude + 360, longitude)
    return shapely.contains_xy(land, unwrapped, latitude)
