"""Grids that are fixed on the globe, so that a published position says nothing finer."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.geo.geodesy import cartesian, chord_km
from refugia.hauls.confidential.ledger import vessels_by_group
from refugia.hauls.records import Hauls
from refugia.io.names import folded

_LONGEST_DEGREE_KM = 111.7


def vessel_numbers(hauls: Hauls) -> NDArray:
    """Number each haul's vessel, with -1 for no name. With no such column, each haul is one."""
    if "vessel" not in hauls.frame:
        return np.arange(len(hauls))
    codes, names = pd.factorize(hauls.frame["vessel"])
    # One vessel spelled in two ways, as "Ann-Marie" and "ANN MARIE" or 7 and 007.0, counts once.
    plain = [folded(str(name)).removesuffix(".0") for name in names]
    keys = np.array(["".join(filter(str.isalnum, name)).lstrip("0") for name in plain], object)
    return np.append(pd.factorize(keys)[0], -1)[codes]


def three_vessels(vessel: NDArray) -> bool:
    """Whether these numbers are of three vessels or more."""
    return bool(vessels_by_group(vessel, np.zeros(len(vessel), dtype=int), 1)[2][0])


def snapped(positions: NDArray, degrees: float) -> NDArray:
    """Return the middle of each position's cell: `degrees` high, and as wide on the ground."""
    row = np.minimum(positions[:, 1], 90 - degrees / 2) // degrees
    latitude = (row + 0.5) * degrees
    columns = np.ceil(360 * np.cos(np.radians(np.abs(latitude) - degrees / 2)) / degrees)
    column = np.floor((positions[:, 0] + 180) / 360 * columns) % columns
    return np.column_stack([(column + 0.5) * 360 / columns - 180, latitude])


def safe_centres(
    hauls: Hauls, targets: list[str], positions: NDArray, radius_km: float
) -> tuple[NDArray, NDArray]:
    """Snap circles' centres, and tell in which circles three vessels caught a target.

    The grid is the coarsest, in halvings of a degree, on which a circle covers its own cell.
    """
    from scipy.spatial import KDTree

    degrees = min(2 ** np.floor(np.log2(np.sqrt(2) * radius_km / _LONGEST_DEGREE_KM)), 2)
    centres = snapped(positions, degrees)
    caught = (hauls.catches[targets].to_numpy() > 0).any(axis=1)
    vessel = vessel_numbers(hauls)[caught]
    tree = KDTree(cartesian(*hauls.frame[["longitude", "latitude"]].to_numpy(float)[caught].T))
    distinct, which = np.unique(centres, axis=0, return_inverse=True)
    reach = chord_km(radius_km)
    safe = [three_vessels(vessel[tree.query_ball_point(x, reach)]) for x in cartesian(*distinct.T)]
    return centres, np.array(safe, dtype=bool)[which.ravel()]


def too_few_for_circles(remedy: str) -> InputError:
    """Return the refusal of a network that would point at one or two vessels' hauls."""
    return InputError(
        "the hauls are confidential, and this network would show where fewer than three vessels "
        f"fished. {remedy}"
    )
