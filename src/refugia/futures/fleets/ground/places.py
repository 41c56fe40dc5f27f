"""Divide the ground into places: cells, split by depth and by every closure's edge.

A place is the hauls that share a cell, a band of depth and the same zones, with the ground nearest
to them. No place is partly closed, and every network is judged on the same places.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.network import Network
from refugia.futures.fleets.ground.links import Links
from refugia.futures.fleets.ground.points import (
    WHERE,
    lattice,
    links_between,
    record_points,
    station_reach,
    zones_holding,
)
from refugia.geo.plane import Plane
from refugia.hauls.density_map import DensityMap
from refugia.hauls.records import Hauls

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_DEPTHS_M = (100, 200, 300, 500, 1000)
_SIDES_KM = 5 * 2 ** np.arange(0, 11, 0.5)
_USUAL_PLACES = 200
_FRINGE_KM = 10


@dataclass(frozen=True, eq=False)
class Divider:
    """What tells places apart. `closed` holds the pixels that lie in any zone."""

    plane: Plane
    zones: Sequence[Network]
    hauls_xy: KDTree
    hauls_depth: NDArray
    closed: KDTree | None = None

    def placed(self, points: pd.DataFrame) -> pd.DataFrame:
        """Add x, y and zones. A point with no depth takes that of the nearest haul."""
        xy = self.plane.km(points["longitude"], points["latitude"])
        nearest = self.hauls_depth[self.hauls_xy.query(xy)[1]]
        points = points.assign(depth=points["depth"].where(points["depth"].notna(), nearest))
        return points.assign(x=xy[:, 0], y=xy[:, 1], zones=zones_holding(points, self.zones))

    def keys(self, points: pd.DataFrame, cell_km: float) -> pd.MultiIndex:
        """Return what the points of one place have in common."""
        xy = points[["x", "y"]].to_numpy()
        band = np.searchsorted(_DEPTHS_M, points["depth"].fillna(-1), side="right")
        # Fish that leak out gather along the edge, where vessels may go for them.
        fringe = np.zeros(len(xy), dtype=bool)
        if self.closed is not None:
            fringe = np.isfinite(self.closed.query(xy, distance_upper_bound=_FRINGE_KM)[0])
        cell = np.floor(xy / cell_km + 0.5).astype(int)
        return pd.MultiIndex.from_arrays([*cell.T, band, fringe, points["zones"].to_numpy()])


@dataclass(frozen=True, eq=False)
class Ground:
    """`anchors` are the hauls' points, and then one for any set of zones that no haul is in.

    Each anchor and pixel has its `place`. `sites` has one anchor of each place, which is closed
    when and to whom the place is.
    """

    divider: Divider
    cell_km: float
    anchors: pd.DataFrame
    pixels: pd.DataFrame
    pixel_km: float
    reach_km: float

    @cached_property
    def sites(self) -> pd.DataFrame:
        return self.anchors.drop_duplicates("place").sort_values("place")

    def __len__(self) -> int:
        return len(self.sites)

    @cached_property
    def mapped_km2(self) -> NDArray:
        """Each place's area on the lattice, and a pixel's at least."""
        return np.maximum(self.total(self.pixels["place"]), 1) * self.pixel_km**2

    def total(self, place: pd.Series, values: pd.Series | NDArray | None = None) -> NDArray:
        """Sum values by place."""
        return np.bincount(place, values, minlength=len(self)).astype(float)

    def locate(self, points: pd.DataFrame) -> pd.DataFrame:
        """Add each point's place: that of its cell, else that of the nearest haul in its zones."""
        points = self.divider.placed(points)
        own = self.divider.keys(self.sites, self.cell_km)
        place = own.get_indexer(self.divider.keys(points, self.cell_km))
        place[place < 0] = _nearest_place(self.anchors, points[place < 0])
        return points.assign(place=place)

    def links(self) -> Links:
        """Return the pairs of neighbouring places, and what lies between them."""
        pixels = self.pixels
        steps, zones = pixels[["column", "row"]].to_numpy(), self.sites["zones"].to_numpy()
        pairs, edges, ways = links_between(steps, pixels["place"].to_numpy())
        crossing = zones[pairs[:, 0]] != zones[pairs[:, 1]]
        return Links(pairs, edges * self.pixel_km, ways * self.pixel_km, crossing)

    def closed(self, network: Network, **case: int | str | None) -> NDArray:
        """Tell which places a network closes, to a `gear`, in a `month` and `year`."""
        return network.closes(*self.sites[WHERE].to_numpy(float).T, **case)  # type: ignore[arg-type]


def divide_ground(
    hauls: Hauls,
    networks: Sequence[Network],
    *,
    maps: Sequence[DensityMap] = (),
    fished: Sequence[Hauls] = (),
    cell_km: float | None = None,
) -> Ground:
    """Make places of the ground that the maps cover, or else of that round the hauls."""
    from scipy.spatial import KDTree

    points = record_points(hauls)
    plane = Plane.round(points["longitude"], points["latitude"])
    xy = plane.km(points["longitude"], points["latitude"])
    sounded = points["depth"].notna().to_numpy()
    sounded = sounded if sounded.any() else ~sounded
    zones = list(dict.fromkeys(zone for network in networks for zone in network.zones))
    divider = Divider(plane, zones, KDTree(xy[sounded]), points["depth"].to_numpy()[sounded])

    cells = [divider.placed(each.cells.reindex(columns=[*WHERE, "area_km2"])) for each in maps]
    anchors = divider.placed(points)
    spread = pd.concat(cells) if cells else anchors
    centres = spread[["x", "y"]].to_numpy()
    reach = 0.71 * np.sqrt(spread["area_km2"].max()) if cells else station_reach(centres)
    steps, side = lattice(centres, reach)
    east, north = plane.degrees((steps + 0.5) * side)
    depth = spread["depth"].to_numpy()[KDTree(centres).query((steps + 0.5) * side)[1]]
    pixels = pd.DataFrame({"longitude": east, "latitude": north, "depth": depth})
    pixels = divider.placed(pixels).assign(column=steps[:, 0], row=steps[:, 1])

    shut = pixels.loc[pixels["zones"].str.contains("1"), ["x", "y"]].to_numpy()
    divider = replace(divider, closed=KDTree(shut) if len(shut) else None)
    others = pd.concat([pixels, *cells, *(divider.placed(record_points(x)) for x in fished)])
    unsampled = others[~others["zones"].isin(anchors["zones"].unique())].drop_duplicates("zones")
    unsampled = unsampled[[*WHERE, "x", "y", "zones"]].assign(record=-1, part=0.0)
    anchors = pd.concat([anchors, unsampled], ignore_index=True)

    cell_km = cell_km or _usual_side(divider, anchors)
    anchors["place"] = divider.keys(anchors, cell_km).factorize()[0]
    pixels["place"] = _nearest_place(anchors, pixels)
    return Ground(divider, float(cell_km), anchors, pixels, side, reach)


def _usual_side(divider: Divider, anchors: pd.DataFrame) -> float:
    """Return the finest cell that leaves few places, or few more than the zones themselves need."""
    sample = anchors.iloc[:: max(len(anchors) // 20_000, 1)]
    counts = np.array([divider.keys(sample, side).nunique() for side in _SIDES_KM])
    return round(_SIDES_KM[np.argmax(counts <= max(_USUAL_PLACES, 2 * counts.min()))])


def _nearest_place(anchors: pd.DataFrame, points: pd.DataFrame) -> NDArray:
    from scipy.spatial import KDTree

    place, xy = np.zeros(len(points), dtype=int), points[["x", "y"]].to_numpy()
    for zones, rows in points.groupby("zones").indices.items():
        alike = anchors[anchors["zones"] == zones]
        place[rows] = alike["place"].to_numpy()[KDTree(alike[["x", "y"]]).query(xy[rows])[1]]
    return place
