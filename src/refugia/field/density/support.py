"""Whether the hauls can support a map, and how much of a grid they speak for."""

import numpy as np
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import counted, named_years, shown
from refugia.field.density.design import Design, Grid, Samples

FEWEST_CATCHES = 20
_FEWEST_PLACES = 10


def fitted_hauls(samples: Samples) -> tuple[Samples, list[int], list[Note]]:
    """Refuse too few catches, and set aside the years with none, whose level would be −∞."""
    caught = samples.response > 0
    if caught.sum() < FEWEST_CATCHES:
        raise InputError(
            f"the species is in {caught.sum():,} of {counted(len(caught), 'haul')}, and a map "
            f"needs at least {FEWEST_CATCHES} with a catch. Add years, pool it with similar "
            "species, or use a design-based estimate."
        )
    if (places := len(np.unique(samples.xy, axis=0))) < _FEWEST_PLACES:
        raise InputError(
            f"the hauls are at {counted(places, 'place')}, and a map needs at least "
            f"{_FEWEST_PLACES}. Check their positions."
        )
    if np.ptp(samples.response[caught]) == 0:
        raise InputError("every catch is the same size. Give amounts, not presence and absence.")
    if samples.year is None or (kept := np.isin(samples.year, samples.year[caught])).all():
        return samples, [], []
    empty = np.unique(samples.year[~kept]).tolist()
    text = (
        f"Nothing was caught in {named_years(empty)} ({counted(int((~kept).sum()), 'haul')}). "
        "Such a year is left out of the fit and the index: its density may be low, but the hauls "
        "do not show that it is 0. Check that the species was recorded then."
    )
    return samples.subset(kept), empty, [Note(text, warning=True)]


def extent_km(xy: NDArray) -> float:
    """Return the diagonal of the box that holds the places, but for a stray few."""
    ends = np.quantile(np.unique(xy, axis=0), [0.01, 0.99], axis=0, method="nearest")
    return float(np.hypot(*np.ptp(ends, axis=0)))


def far_cells(samples: Samples, grid: Grid) -> tuple[NDArray, float]:
    """Return which cells are far from every haul, and the distance that counts as far."""
    from scipy.spatial import KDTree

    stations = KDTree(np.unique(samples.xy, axis=0))
    usual = np.quantile(stations.query(stations.data, k=2)[0][:, 1], 0.9)
    limit = float(max(3 * usual, extent_km(samples.xy) / 15))
    return stations.query(grid.xy)[0] > limit, limit


def require_overlap(samples: Samples, grid: Grid, design: Design) -> None:
    """Refuse a grid of other ground, or in other units, or that lacks a year."""
    if not grid.area.any():
        raise InputError("the grid has no cell with an area above 0. Enter the areas.")
    far, limit = far_cells(samples, grid)
    if (share := np.average(far, weights=grid.area)) > 0.5:
        raise InputError(
            f"{share:.0%} of the grid lies over {limit:,.0f} km from any haul. It spans "
            f"{_box(grid.xy)}, and the hauls {_box(samples.xy)}. Give a grid of the sampled "
            "ground, in the hauls' projection and units."
        )
    for name, beyond in design.beyond(grid.covariates).items():
        if (share := np.average(beyond, weights=grid.area)) > 0.75:
            values, (low, high) = grid.covariates[name], design.sampled[name]
            raise InputError(
                f"in {share:.0%} of the grid, {shown(name)} is outside the hauls' {low:.4g} to "
                f"{high:.4g}: it runs from {values.min():.4g} to {values.max():.4g}. Give it the "
                "same unit, sign and scaling in both."
            )
    if grid.year is not None and (lacking := set(design.years) - set(grid.year[grid.area > 0])):
        raise InputError(
            f"the grid has a column of years, but no cells in {named_years(list(lacking))}. Add "
            "them, or give each cell once and no years."
        )


def _box(xy: NDArray) -> str:
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    return f"x {west:,.0f} to {east:,.0f} and y {south:,.0f} to {north:,.0f} km"
