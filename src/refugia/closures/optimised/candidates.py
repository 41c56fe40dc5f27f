"""The circles among which the optimiser chooses, and what each of them would close."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array

from refugia.closures.optimised.grounds import (
    Grounds,
    around,
    cubes,
    expected_shares,
    grounds_of,
    lies_in,
    scattered,
)
from refugia.closures.optimised.settings import Goal
from refugia.core.notes import Note
from refugia.geo.circles import VERTICES, circle_rings, unite_circles
from refugia.geo.geodesy import cartesian, chord_km, polygons_of
from refugia.hauls.confidential.grid import safe_centres, too_few_for_circles
from refugia.hauls.records import Hauls

FEWEST_HAULS_TO_SMOOTH = 50
_ALL_KEPT = 100  # up to this many candidates, none is thinned out
_MOST_CANDIDATES = 3_000
_MOST_SEEDS = 3_000
# A circle's outline is a polygon, whose edges pass this far inside it.
_INSIDE_THE_OUTLINE = 1 - 3e-4


@dataclass(frozen=True, eq=False)
class Candidates:
    """Circles, richest first, and patches: sets of points that the same circles cover.

    centres: (n, 2) positions. shapes: their outlines, less any locked-out ground.
    cover: patches × circles, 1 where the circle closes the patch.
    value: each patch's mean share of the targets, smoothed or as recorded.
    catches: each patch's catch. locked, totals: the catch locked in, and the catch everywhere.
    """

    centres: NDArray
    shapes: NDArray
    cover: csr_array
    value: NDArray
    catches: pd.DataFrame
    locked_value: float
    locked: pd.Series
    totals: pd.Series
    smoothed: bool
    notes: tuple[Note, ...]


def candidates_for(hauls: Hauls, goal: Goal, *, coarse: bool = False) -> Candidates:
    """Lay out the choice for a checked goal. `coarse` candidates overlap less."""
    grounds, radius = grounds_of(hauls, goal), goal.diameter_km / 2
    totals, targets = grounds.catches.sum(), list(goal.targets)
    positive = int((hauls.catches[targets].to_numpy() > 0).any(axis=1).sum())
    smooth = not (goal.shares or goal.densities) and (
        positive >= FEWEST_HAULS_TO_SMOOTH if goal.smooth is None else bool(goal.smooth)
    )
    free = grounds.in_band & ~grounds.locked_in & ~grounds.locked_out
    value = (grounds.catches[targets] / totals[targets]).mean(axis=1).to_numpy()
    if smooth:
        value = expected_shares(grounds, goal, targets)
    value = value * grounds.in_band
    interest = value
    if ratio := goal.remaining_ratio:
        pair = [ratio.species, ratio.per]
        interest = value + (grounds.catches[pair] / totals[pair]).mean(axis=1).to_numpy()
    centres, dropped = _centres(hauls, grounds, interest * free, goal, smooth=smooth, coarse=coarse)

    points, spread = grounds.positions[free], grounds.spread_km[free]
    amounts = np.column_stack([value[free], grounds.catches[free]])
    locked_value = float(value[grounds.locked_in].sum())
    if smooth:
        near = scattered(grounds.positions[value > 0], radius)
        parts = np.zeros((len(near), amounts.shape[1]))
        parts[:, 0], amounts[:, 0] = np.tile(value[value > 0] / 7, 7), 0
        inside = lies_in(goal.locked_in, near)
        locked_value = float(parts[inside, 0].sum())
        kept = ~inside & ~lies_in(goal.locked_out, near)
        points, amounts = np.vstack([points, near[kept]]), np.vstack([amounts, parts[kept]])
        spread = np.append(spread, np.zeros(kept.sum()))
    cover, amounts = merged(points_in(points, centres, radius, spread), amounts)
    return Candidates(
        centres,
        _shapes(centres, radius, goal.locked_out),
        cover,
        amounts[:, 0],
        pd.DataFrame(amounts[:, 1:], columns=totals.index),
        locked_value,
        grounds.catches[grounds.locked_in & grounds.in_band].sum(),
        totals,
        smooth,
        _notes(hauls, goal, grounds, dropped),
    )


def points_in(
    points: NDArray, centres: NDArray, radius_km: float, spread_km: NDArray | None = None
) -> csr_array:
    """Return points × centres, 1 where the point is within the outline that will be drawn."""
    return reach(points, centres, radius_km * _INSIDE_THE_OUTLINE, spread_km)


def reach(
    points: NDArray, centres: NDArray, radius_km: float, spread_km: NDArray | None = None
) -> csr_array:
    """Return points × centres, 1 where the point, with all of its spread, is within the radius."""
    from scipy.spatial import KDTree

    limit = chord_km(radius_km)
    pairs = KDTree(cartesian(*points.T)).sparse_distance_matrix(
        KDTree(cartesian(*centres.T)), limit, output_type="ndarray"
    )
    if spread_km is not None:
        pairs = pairs[pairs["v"] + spread_km[pairs["i"]] <= limit]
    return csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])), (len(points), len(centres)))


def merged(cover: csr_array, amounts: NDArray) -> tuple[csr_array, NDArray]:
    """Add up the rows of `amounts` that the same circles cover, dropping those that none does."""
    cover.sort_indices()
    rows = np.flatnonzero(np.diff(cover.indptr))
    keys = [cover.indices[cover.indptr[row] : cover.indptr[row + 1]].tobytes() for row in rows]
    patch = pd.factorize(np.array(keys, dtype=object))[0]
    first = np.unique(patch, return_index=True)[1]
    sums = np.zeros((len(first), amounts.shape[1]))
    np.add.at(sums, patch, amounts[rows])
    return cover[rows[first]], sums


def _centres(
    hauls: Hauls, grounds: Grounds, interest: NDArray, goal: Goal, *, smooth: bool, coarse: bool
) -> tuple[NDArray, int]:
    """Return candidate centres, richest first, and how many sites the size limit left out."""
    radius = goal.diameter_km / 2
    order = np.argsort(-interest, kind="stable")[: np.count_nonzero(interest)]
    points, worth = grounds.positions[order], interest[order]
    centres = pd.DataFrame(points).drop_duplicates().to_numpy()
    if len(centres) > _MOST_SEEDS:
        centres = centres[np.sort(_best_in_cubes(centres, radius / 2))]
    limit = _MOST_CANDIDATES
    if not goal.shares and goal.max_area_km2 is not None:
        limit = min(limit, 200 + int(8 * goal.max_area_km2 / (np.pi * radius**2)))
    if smooth:
        centres = around(centres[: min(3 * limit, _MOST_SEEDS)], radius / 2)
        points, worth = scattered(points, radius), np.tile(worth, 7)
    if hauls.confidential and len(centres):
        centres, safe = safe_centres(hauls, list(goal.targets), centres, radius)
        if not safe.any():
            raise too_few_for_circles("Raise diameter_km.")
        centres = np.unique(centres[safe], axis=0)
    richness = worth @ reach(points, centres, radius)
    centres = centres[np.argsort(-richness.round(14), kind="stable")]
    if len(centres) > _ALL_KEPT and not hauls.confidential:
        # A cube half a radius wide lies wholly in any circle centred in it, so no haul is lost.
        # Wider cubes leave fewer near-twins, among which a count of refuges is slow to prove.
        side = 0.5 if not (smooth or goal.densities) else 1.4 if goal.compactness else 0.8
        side = 1.4 if coarse else side
        centres = centres[np.sort(_best_in_cubes(centres, radius * side))]
    return centres[:limit], max(len(centres) - limit, 0) * (limit == _MOST_CANDIDATES)


def _best_in_cubes(ranked: NDArray, side_km: float) -> NDArray:
    return np.unique(cubes(cartesian(*ranked.T), side_km), return_index=True)[1]


def _shapes(centres: NDArray, radius_km: float, locked_out: shapely.Geometry | None) -> NDArray:
    rings = circle_rings(centres, radius_km, VERTICES)
    shapes = shapely.polygons(rings)
    polar = (90 - np.abs(centres[:, 1])) * 111 < 3 * radius_km
    for awkward in np.flatnonzero(polar | (np.abs(rings[:, :, 0]) > 180).any(axis=1)):
        shapes[awkward] = unite_circles(centres[[awkward]], radius_km)
    return shapes if locked_out is None else without(shapes, locked_out)


def without(shapes: NDArray, ground: shapely.Geometry) -> NDArray:
    """Return each shape less `ground`."""
    left = shapes.copy()
    parts = polygons_of(ground)
    for shape, part in shapely.STRtree(parts).query(shapes, predicate="intersects").T:
        left[shape] = shapely.difference(left[shape], parts[part])
    return left


def _notes(hauls: Hauls, goal: Goal, grounds: Grounds, dropped: int) -> tuple[Note, ...]:
    notes = []
    if len(hauls) > len(grounds.weight) and not goal.densities:
        text = (
            f"To choose the circles, {len(hauls):,} hauls were pooled into "
            f"{len(grounds.weight):,} points. Reported shares use every haul."
        )
        notes.append(Note(text))
    if dropped:
        text = (
            f"Only the richest {_MOST_CANDIDATES:,} candidate circles were considered, and "
            f"{dropped:,} were left out. A larger diameter_km needs fewer."
        )
        notes.append(Note(text, warning=True))
    banded = goal.min_depth_m is not None or goal.max_depth_m is not None
    if banded and not goal.densities and (unknown := int(hauls.frame["depth"].isna().sum())):
        text = f"Depth is missing for {unknown:,} hauls, whose catch counts as unprotected."
        notes.append(Note(text, warning=True))
    return tuple(notes)
