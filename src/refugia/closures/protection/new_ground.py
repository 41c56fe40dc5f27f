"""The share on held-out hauls that do not revisit a station of the design.

A circle is drawn round a station with a large catch. A survey that returns there finds the same
few hectares again, and takes them for the whole circle. Hauls elsewhere sample the rest of the
ground, which is nearly all of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.protection.shares import BLANK, Share, amounts, estimate_shares, haul_years
from refugia.geo.geodesy import cartesian, chord_km
from refugia.hauls.records import Hauls
from refugia.hauls.strata import stratum_keys

REVISIT_KM = 1.0
# With more of a species than this in strata that have no new ground, the rest is another stock.
_MOST_UNSEEN = 0.1
# At this many stations to a square of side revisit_km, half the ground is within reach of one.
_MOST_STATIONS = 0.2


@dataclass(frozen=True, eq=False)
class NewGround:
    """`revisit_share` is of the scored hauls, and `hauls` marks those that are no revisit."""

    shares: dict[str, Share]
    revisit_share: float
    hauls: NDArray = field(repr=False)


def blanketed(hauls: Hauls, inside: NDArray, area_km2: float, revisit_km: float) -> bool:
    """Tell whether hauls lie so thick in a network that revisits sample most of its ground."""
    points = cartesian(*hauls.frame.loc[inside > 0, ["longitude", "latitude"]].to_numpy(float).T)
    stations = len(pd.DataFrame(np.floor(points / revisit_km)).drop_duplicates())
    return stations * revisit_km**2 > _MOST_STATIONS * area_km2


def score_new_ground(
    hauls: Hauls, inside: NDArray, runs: Sequence[NDArray], revisit_km: float, *, forecast: bool
) -> NewGround:
    """Score each run of years away from the hauls that designed its network.

    Those are the other years, or in a `forecast` the earlier ones.
    """
    from scipy.spatial import KDTree

    year, new = haul_years(hauls), np.zeros(len(hauls), dtype=bool)
    east, north = (hauls.frame[x].to_numpy(float) for x in ("longitude", "latitude"))
    station, stations = pd.factorize(east + 1j * north)
    points = cartesian(stations.real, stations.imag)
    for run in runs:
        held = np.isin(year, run)
        design = year < run.min() if forecast else ~held & ~np.isnan(year)
        visited = points[np.bincount(station[design], minlength=len(points)) > 0]
        tree = KDTree(visited, balanced_tree=False, compact_nodes=False)
        apart = tree.query(points[station[held]], distance_upper_bound=chord_km(revisit_km))[0]
        new[held] = np.isinf(apart)
    scored = np.isin(year, np.concatenate(runs))
    weighted, seen = _standing_for_strata(hauls, scored, new)
    found = estimate_shares(weighted, inside, new) if (inside[new] > 0).any() else {}
    shares = {}
    for species in hauls.species:
        amount = amounts(hauls, species) * scored
        if amount.any():
            enough = amount[~seen].sum() <= _MOST_UNSEEN * amount.sum()
            shares[species] = found.get(species, BLANK) if enough else BLANK
    return NewGround(shares, 1 - float(new.sum() / scored.sum()), new)


def _standing_for_strata(hauls: Hauls, scored: NDArray, new: NDArray) -> tuple[Hauls, NDArray]:
    """Give each stratum's whole weight to its new hauls, and mark the strata that have any.

    Small, rich strata are revisited most, and would otherwise count for too little.
    """
    frame = hauls.frame
    if "stratum" not in frame:
        return hauls, np.ones(len(hauls), dtype=bool)
    stratum = pd.factorize(stratum_keys(frame["stratum"]), use_na_sentinel=False)[0]
    weight = frame["weight"].to_numpy(float) if "weight" in frame else np.ones(len(hauls))
    whole, fresh = (np.bincount(stratum, weight * x)[stratum] for x in (scored, new))
    raised = weight * whole / np.where(fresh > 0, fresh, np.inf)
    return replace(hauls, frame=frame.assign(weight=raised)), fresh > 0
