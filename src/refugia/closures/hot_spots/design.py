"""The hot-spot networks of Soh et al. (2001): circles round the largest catches."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.arguments import checked_targets, in_depth_band
from refugia.closures.hot_spots.settings import HotSpotSettings
from refugia.closures.network import Network
from refugia.closures.settings import takes_hauls
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.hauls.confidential.grid import (
    safe_centres,
    three_vessels,
    too_few_for_circles,
    vessel_numbers,
)
from refugia.hauls.records import Hauls


@takes_hauls(HotSpotSettings)
def hot_spot_network(hauls: Hauls, settings: HotSpotSettings) -> Network:
    """Unite geodesic circles round the hauls with the largest catches of any target.

    A haul is a hot spot if its catch of a target is strictly above that target's `quantile`. The
    network's `centres` has one row per hot-spot haul, indexed by its position in `hauls`. Those of
    confidential hauls are snapped to a grid, and kept only where three vessels caught a target.
    """
    names, quantile = checked_targets(hauls, settings.targets), settings.quantile
    in_depth_band(hauls, settings.min_depth_m, settings.max_depth_m)
    hot = np.zeros(len(hauls), dtype=bool)
    notes = []
    for name in names:
        catch = hauls.catches[name].to_numpy()
        threshold = float(
            np.quantile(catch[catch > 0] if settings.positive_only else catch, quantile)
        )
        above = catch > threshold
        if hauls.confidential and not above.any():
            raise too_few_for_circles("Lower the quantile.")
        if not above.any():
            raise InputError(
                f'{hauls.source or "The haul table"}: no haul caught more "{name}" than its '
                f"{quantile:g} quantile, {threshold:g}, which is also its largest catch "
                f"(in {np.sum(catch == threshold):,} of {len(hauls):,} hauls). Lower the quantile, "
                "or check that the column holds catches and not presence or a capped value."
            )
        hot |= above
        notes.append(_threshold_note(name, quantile, threshold, int(above.sum()), len(hauls)))
    centres = hauls.frame[["longitude", "latitude"]].take(np.flatnonzero(hot))
    if hauls.confidential:
        centres, notes = _on_grid(hauls, hot, names, settings.diameter_km / 2)
    return Network.from_circles(centres, targets=names, notes=tuple(notes), **settings.shared)


def _on_grid(
    hauls: Hauls, hot: NDArray, names: tuple[str, ...], radius_km: float
) -> tuple[pd.DataFrame, list[Note]]:
    """Return centres that reveal no haul, and notes that quote no catch."""
    axes = ["longitude", "latitude"]
    centres, safe = safe_centres(hauls, list(names), hauls.frame[axes].to_numpy()[hot], radius_km)
    if not three_vessels(vessel_numbers(hauls)[hot][safe]):
        raise too_few_for_circles("Lower the quantile, or raise diameter_km.")
    notes = []
    if not safe.all():
        text = (
            "The hauls are confidential, so hot spots where fewer than three vessels caught a "
            "target are left open. A larger diameter_km leaves fewer."
        )
        notes.append(Note(text, warning=True))
    return pd.DataFrame(np.unique(centres[safe], axis=0), columns=axes), notes


def _threshold_note(name: str, quantile: float, threshold: float, above: int, total: int) -> Note:
    if threshold == 0:
        return Note(
            f'Only {above:,} of {total:,} hauls caught "{name}", so its {quantile:g} quantile is 0 '
            "and every one of them is a hot spot. Raise the quantile or set positive_only = true "
            "to single out the large catches.",
            warning=True,
        )
    return Note(
        f'{above:,} of {total:,} hauls caught more "{name}" than its {quantile:g} quantile, '
        f"{threshold:.6g}."
    )
