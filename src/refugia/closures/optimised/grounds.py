"""Hauls as the optimiser sees them: a bounded number of points, and the catch to expect there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from refugia.closures.arguments import in_depth_band
from refugia.closures.optimised.settings import Goal
from refugia.geo.geodesy import EARTH, cartesian
from refugia.hauls.records import Hauls

MOST_UNPOOLED_HAULS = 10_000
_MOST_UNPOOLED_PAIRS = 200_000
# Chosen by cross-validation among the Gulf of Alaska surveys of 2007-2015, on seven species.
_OWN_WEIGHT = 0.25
_BANDWIDTHS_IN_RADII = (1.0, 4.0)
_LOG_DEPTH_BANDWIDTH = 0.2
_MOST_NEIGHBOURS = 64
_POINTS_AT_ONCE = 20_000
_SCATTER_IN_RADII = 0.4


@dataclass(frozen=True, eq=False)
class Grounds:
    """One row for each haul, or for each pool of neighbouring hauls.

    positions: (n, 2) longitude and latitude. spread_km: how far off a pool's hauls may lie.
    catches, weight: sums of weight × catch, and of weight.
    in_band, locked_in, locked_out: where the point lies. All of a pool's hauls agree on these.
    """

    positions: NDArray
    spread_km: NDArray
    catches: pd.DataFrame
    weight: NDArray
    log_depth: NDArray
    in_band: NDArray
    locked_in: NDArray
    locked_out: NDArray


def haul_weights(hauls: Hauls) -> NDArray:
    """Return each haul's weight, which is 1 unless the hauls have a weight column."""
    return hauls.frame["weight"].to_numpy(float) if "weight" in hauls.frame else np.ones(len(hauls))


def lies_in(shape: shapely.Geometry | None, positions: NDArray) -> NDArray:
    """Tell which of the (n, 2) positions are in a shape, if there is one."""
    if shape is None:
        return np.zeros(len(positions), dtype=bool)
    shapely.prepare(shape)
    return shapely.intersects_xy(shape, positions[:, 0], positions[:, 1])


def around(positions: NDArray, distance_km: float) -> NDArray:
    """Return the positions, then six times over at `distance_km` on bearings 60° apart."""
    longitude, latitude = np.tile(positions, (6, 1)).T
    bearings = np.repeat(np.arange(6) * 60.0, len(positions))
    east, north, _ = EARTH.fwd(longitude, latitude, bearings, np.full(len(bearings), distance_km))
    return np.vstack([positions, np.column_stack([east, north])])


def scattered(positions: NDArray, radius_km: float) -> NDArray:
    """Return seven points for each: next year's hauls fall near this year's, not on them."""
    return around(positions, _SCATTER_IN_RADII * radius_km)


def cubes(points: NDArray, side_km: float, *more: NDArray) -> NDArray:
    """Number the cubes that hold Earth-centred points, split further by any `more` labels."""
    keys = pd.DataFrame(np.column_stack([np.floor(points / side_km), *more]))
    return keys.groupby(list(keys.columns)).ngroup().to_numpy()


def grounds_of(hauls: Hauls, goal: Goal) -> Grounds:
    """Return the hauls as points. Very many are pooled in cubes a quarter of a radius wide."""
    positions = hauls.frame[["longitude", "latitude"]].to_numpy(float)
    points, weight = cartesian(*positions.T), haul_weights(hauls)
    flags = [
        in_depth_band(hauls, goal.min_depth_m, goal.max_depth_m),
        lies_in(goal.locked_in, positions),
        lies_in(goal.locked_out, positions),
    ]
    pool = np.arange(len(hauls))
    if len(hauls) > MOST_UNPOOLED_HAULS or _crowded(points, goal.diameter_km / 2):
        pool = cubes(points, goal.diameter_km / 8, *flags)
    # The haul nearest its pool's middle stands for the pool.
    middle = pd.DataFrame(points).groupby(pool).transform("mean").to_numpy()
    first = pd.Series(np.linalg.norm(points - middle, axis=1)).groupby(pool).idxmin().to_numpy()
    spread = pd.Series(np.linalg.norm(points - points[first][pool], axis=1)).groupby(pool).max()
    depth = hauls.frame.get("depth", pd.Series(np.nan, index=hauls.frame.index))
    return Grounds(
        positions[first],
        spread.to_numpy(),
        hauls.catches.mul(weight, axis=0).groupby(pool).sum(),
        np.bincount(pool, weight),
        pd.Series(np.log(depth.to_numpy(float).clip(1))).groupby(pool).mean().to_numpy(),
        *(flag[first] for flag in flags),
    )


def _crowded(points: NDArray, radius_km: float) -> bool:
    """Tell whether so many hauls share a circle that listing the pairs would fill the memory."""
    from scipy.spatial import KDTree

    tree = KDTree(points)
    return bool(tree.count_neighbors(tree, radius_km) > _MOST_UNPOOLED_PAIRS)


def expected_shares(grounds: Grounds, goal: Goal, species: Sequence[str]) -> NDArray:
    """Return the share of the species' future catch to expect at each point, averaged over them.

    One large catch is mostly luck. A point keeps a quarter of its own catch, and takes the rest
    from the catch per haul of its neighbours, under Gaussian kernels in distance and log depth.
    """
    from scipy.spatial import KDTree

    catches = grounds.catches[list(species)].to_numpy()
    points, depth = cartesian(*grounds.positions.T), grounds.log_depth.copy()
    known = np.isfinite(depth)
    if not known.any():
        depth[:] = 0
    elif not known.all():
        depth[~known] = depth[known][KDTree(points[known]).query(points[~known])[1]]
    expected = _OWN_WEIGHT * catches
    borrowed = (1 - _OWN_WEIGHT) / len(_BANDWIDTHS_IN_RADII)
    for radii in _BANDWIDTHS_IN_RADII:
        bandwidth = radii * goal.diameter_km / 2
        scaled = np.column_stack([points / bandwidth, depth / _LOG_DEPTH_BANDWIDTH])
        tree = KDTree(scaled)
        for start in range(0, len(points), _POINTS_AT_ONCE):
            block = slice(start, start + _POINTS_AT_ONCE)
            distance, near = tree.query(scaled[block], _MOST_NEIGHBOURS, distance_upper_bound=3)
            # A neighbour that is not there has an infinite distance, and so no weight.
            kernel, near = np.exp(-0.5 * distance**2), near % len(points)
            effort = (kernel * grounds.weight[near]).sum(axis=1)
            part = grounds.weight[block] / np.where(effort > 0, effort, np.inf)
            expected[block] += borrowed * np.einsum("p,pn,pns->ps", part, kernel, catches[near])
    return (expected / expected.sum(axis=0)).mean(axis=1)
