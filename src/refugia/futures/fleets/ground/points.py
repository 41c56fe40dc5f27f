"""Records as points, and the fine lattice of ground round them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.network import Network
from refugia.geo.geodesy import wrap_longitude
from refugia.hauls.records import Hauls

WHERE = ["longitude", "latitude", "depth"]
_PARTS_ACROSS = 4
_MOST_PIXELS = 120_000
_NEIGHBOURS = 5


def record_points(hauls: Hauls) -> pd.DataFrame:
    """Return positions with their `record` and the `part` of it that each stands for.

    A gridded record is spread over its cell, so that a closure's edge divides it.
    """
    frame = hauls.frame
    points = frame.reindex(columns=WHERE).astype(float).assign(record=frame.index, part=1.0)
    if not hauls.gridded:
        return points
    steps = (np.arange(_PARTS_ACROSS) + 0.5) / _PARTS_ACROSS - 0.5
    spread = [
        points.assign(
            longitude=wrap_longitude((frame["longitude"] + x * frame["cell_width"]).to_numpy()),
            latitude=frame["latitude"] + y * frame["cell_height"],
            part=_PARTS_ACROSS**-2,
        )
        for x in steps
        for y in steps
    ]
    return pd.concat(spread, ignore_index=True)


def zones_holding(points: pd.DataFrame, zones: Sequence[Network]) -> NDArray:
    """Return text for each point that is the same wherever the same zones and bands hold."""
    east, north, depth = points[WHERE].to_numpy(float).T
    held = [np.zeros(len(points), dtype=bool), *(x.closes(east, north, depth) for x in zones)]
    digits = np.ascontiguousarray(np.array(held, dtype=np.uint8).T + ord("0"))
    return digits.view(f"S{len(held)}").ravel().astype(str)


def station_reach(xy: NDArray) -> float:
    """Return how far from a station the ground is taken to go: a little over their spacing."""
    from scipy.spatial import KDTree

    stations = np.unique(xy.round(), axis=0)
    if len(stations) < 2:
        return 1.0
    apart = KDTree(stations).query(stations, [min(_NEIGHBOURS, len(stations))])[0]
    return float(np.median(apart))


def lattice(xy: NDArray, reach: float) -> tuple[NDArray, float]:
    """Return the whole-number columns and rows of the pixels within reach, and their side."""
    from scipy.spatial import KDTree

    around = np.mgrid[-1:2, -1:2].reshape(2, -1).T
    tiles = np.unique(np.floor(xy / reach).astype(int), axis=0)
    tiles = np.unique((tiles[:, None] + around).reshape(-1, 2), axis=0)
    across = int(np.clip(np.sqrt(_MOST_PIXELS / len(tiles)), 2, 16))
    within = np.mgrid[:across, :across].reshape(2, -1).T
    pixels, side = (tiles[:, None] * across + within).reshape(-1, 2), reach / across
    apart = KDTree(xy).query((pixels + 0.5) * side, distance_upper_bound=reach)[0]
    return pixels[np.isfinite(apart)], side


def links_between(pixels: NDArray, place: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Return pairs of places that touch, their shared edge, and each one's mean distance from it.

    For squares the two distances add up to that between centres. They also serve for a refuge in
    the middle of a cell, where that is 0. Lengths are in pixels.
    """
    from scipy.spatial import KDTree

    index, edges = pd.MultiIndex.from_arrays(pixels.T), []
    for step in np.eye(2, dtype=int):
        other = index.get_indexer(pd.MultiIndex.from_arrays((pixels + step).T))
        crosses = (other >= 0) & (place != place[other])
        pair = np.sort(np.column_stack([place[crosses], place[other[crosses]]]), axis=1)
        edges.append(np.column_stack([pair, pixels[crosses] + step / 2]))
    frame = pd.DataFrame(np.concatenate(edges))
    members = pd.Series(place).groupby(place).indices
    pairs, lengths, ways, middles = [], [], [], frame.to_numpy()[:, 2:]
    for pair, rows in frame.groupby([0, 1]).indices.items():
        edge = KDTree(middles[rows])
        ways.append([edge.query(pixels[members[int(x)]])[0].mean() for x in pair])
        pairs.append(pair)
        # Steps along a lattice make an edge of any direction 4 / π too long, on average.
        lengths.append(np.pi / 4 * len(rows))
    return np.array(pairs, dtype=int).reshape(-1, 2), np.array(lengths), np.reshape(ways, (-1, 2))
