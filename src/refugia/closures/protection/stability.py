"""How often each refuge is chosen again when the years are resampled."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from refugia.closures.network import Network
from refugia.closures.protection.held_out import MOST_DESIGNS, distinct_years
from refugia.closures.protection.redesign import Choose, redesign
from refugia.closures.protection.shares import haul_years
from refugia.core.arguments import require_count
from refugia.core.errors import RefugiaError
from refugia.core.notes import Note
from refugia.hauls.records import Hauls
from refugia.inference.settings import Progress


@dataclass(frozen=True, eq=False)
class Stability:
    """`refuges` has a row for each refuge, in the network's order, or none if nothing was drawn.

    `reappears` is the share of resamples whose network overlaps the refuge, and `mean_cover` the
    share of its area that they close, on average. `years` counts the years drawn from, and
    `stopped` the resamples whose solver stopped early.
    """

    refuges: pd.DataFrame = field(default_factory=pd.DataFrame)
    resamples: int = 0
    failed: int = 0
    stopped: int = 0
    years: int = 0
    notes: tuple[Note, ...] = ()


def refuge_stability(
    network: Network,
    choose: Choose,
    hauls: Hauls,
    *,
    resamples: int,
    rng: np.random.Generator,
    progress: Progress | None = None,
) -> Stability:
    """Design the network again on whole years drawn with replacement, as many as the hauls have.

    A resample on which the design fails closes nothing, and is counted.
    """
    resamples = require_count("resamples", resamples, 0, MOST_DESIGNS)
    years, year = distinct_years(hauls), haul_years(hauls)
    if not resamples:
        return Stability()
    if len(years) < 2:
        text = "Fewer than two years chose the network, so the years are not resampled."
        return Stability(notes=(Note(text),))
    members = [np.flatnonzero(year == one) for one in years]
    outlines = np.array([outline for outline, _ in network.outlines], dtype=object)
    cover = np.zeros((resamples, len(outlines)))
    reasons, stopped = [], 0
    overlaps: dict[tuple[int, bytes], float] = {}
    draws = [np.sort(rng.integers(len(years), size=len(years))) for _ in range(resamples)]
    designs = redesign(choose, partial(_resampled, hauls, members), draws, progress)
    for index, found in enumerate(designs):
        if isinstance(found, RefugiaError):
            reasons.append(str(found))
        else:
            cover[index] = _cover(outlines, found, overlaps)
            stopped += found.stopped_early
    notes = [
        Note(
            f"No network could be designed on {len(reasons)} of {resamples} resamples of the "
            f"years, and no refuge counts as reappearing in those. The first reason: {reason}",
            warning=True,
        )
        for reason in reasons[:1]
    ]
    if stopped:
        text = (
            f"The solver stopped early on {stopped} of {resamples} resamples of the years, so "
            "refuges may look less steady than they are. Raise time_limit, or accept a wider gap."
        )
        notes.append(Note(text, warning=True))
    refuges = pd.DataFrame(
        {"reappears": (cover > 0).mean(axis=0), "mean_cover": cover.mean(axis=0)}
    )
    return Stability(refuges, resamples, len(reasons), stopped, len(years), tuple(notes))


def _resampled(hauls: Hauls, members: list[NDArray], drawn: NDArray) -> Hauls:
    rows = np.concatenate([members[one] for one in drawn])
    return replace(
        hauls,
        frame=hauls.frame.iloc[rows].reset_index(drop=True),
        catches=hauls.catches.iloc[rows].reset_index(drop=True),
    )


def _cover(outlines: NDArray, other: Network, overlaps: dict[tuple[int, bytes], float]) -> NDArray:
    """Return the share of each outline that `other` closes.

    Most of its parts were chosen in earlier resamples too, so their `overlaps` are remembered.
    """
    parts = shapely.get_parts(other.geometry)
    own, theirs = shapely.STRtree(parts).query(outlines)
    pairs = list(zip(own.tolist(), shapely.to_wkb(parts[theirs]), strict=True))
    new = np.flatnonzero([pair not in overlaps for pair in pairs])
    # Square degrees will do for a ratio within one refuge.
    areas = shapely.area(shapely.intersection(outlines[own[new]], parts[theirs[new]]))
    overlaps.update(zip((pairs[x] for x in new), areas, strict=True))
    shared = [overlaps[pair] for pair in pairs]
    return np.minimum(np.bincount(own, shared, len(outlines)) / shapely.area(outlines), 1).round(6)
