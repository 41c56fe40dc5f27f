"""Draws of where a stock lives: each place's share of it, as (places, draws)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from refugia.core.errors import InputError
from refugia.core.phrases import shown
from refugia.futures.fleets.ground.places import Ground
from refugia.futures.fleets.ground.points import WHERE
from refugia.hauls.density_map import DensityMap
from refugia.hauls.records import Hauls
from refugia.hauls.strata import stratum_keys

_BATCH = 50
_SWEEPS = 50
_TRACE = 1e-9


def place_areas(ground: Ground, hauls: Hauls, *, by_strata: bool) -> NDArray:
    """Return km² by place: the part of their strata that its hauls stand for, or its pixels'."""
    if not (by_strata and "weight" in hauls.frame):
        return ground.mapped_km2
    years = hauls.frame["year"].nunique() if "year" in hauls.frame else 1
    area = _by_place(ground, len(hauls)) @ _stands_for(hauls) / years
    return np.where(area > 0, area, ground.mapped_km2)


def haul_habitat(
    ground: Ground, hauls: Hauls, species: str, area: NDArray, count: int, rng: np.random.Generator
) -> NDArray:
    """Resample the hauls within strata. A place with no haul has the density of the nearest."""
    from scipy.spatial import KDTree

    by_place, stands_for = _by_place(ground, len(hauls)), _stands_for(hauls)
    amount = np.nan_to_num(hauls.catches[species].to_numpy(float)) * _weights(hauls, species)
    if not amount.any():
        raise InputError(
            f"the stock {shown(species)} has no map: none of the hauls that make it caught any. "
            "Check its species and the years, or add a [density.SPECIES] section."
        )
    sampled = by_place @ stands_for
    xy, seen = ground.sites[["x", "y"]].to_numpy(), np.flatnonzero(sampled > 0)
    source = np.where(sampled > 0, np.arange(len(ground)), seen[KDTree(xy[seen]).query(xy)[1]])
    sums = [by_place @ (amount[:, None] * luck) for luck in resamples(hauls, count, rng)]
    return _as_shares((np.hstack(sums)[source].T * area / sampled[source]).T)


def resamples(hauls: Hauls, count: int, rng: np.random.Generator) -> Iterator[NDArray]:
    """Yield batches of Rubin's Bayesian bootstrap: (hauls, draws), with a mean of 1 by stratum.

    Unlike the plain bootstrap it never leaves a place without its hauls.
    """
    stratum = np.zeros(len(hauls), dtype=int)
    if "stratum" in hauls.frame:
        stratum = pd.factorize(stratum_keys(hauls.frame["stratum"]), use_na_sentinel=False)[0]
    mean = csr_array((1 / np.bincount(stratum)[stratum], (stratum, np.arange(len(hauls)))))
    for done in range(0, count, _BATCH):
        luck = rng.standard_exponential((len(hauls), min(_BATCH, count - done)))
        yield luck / (mean @ luck)[stratum]


def modelled_habitat(
    ground: Ground, found: DensityMap, count: int, rng: np.random.Generator
) -> NDArray:
    """Draw from a density model. Each of its cells is divided among the places of its pixels."""
    from scipy.spatial import KDTree

    cells = ground.locate(found.cells.reindex(columns=WHERE))
    area = found.cells["area_km2"].to_numpy(float)
    apart, cell = KDTree(cells[["x", "y"]]).query(ground.pixels[["x", "y"]])
    near = apart <= ground.reach_km
    # The centre counts for next to nothing, unless the cell is too small to have a pixel.
    parts = csr_array(
        (
            np.append(np.ones(near.sum()), np.full(len(area), _TRACE)),
            (
                np.append(ground.pixels["place"][near], cells["place"]),
                np.append(cell[near], np.arange(len(area))),
            ),
        ),
        shape=(len(ground), len(area)),
    )
    parts = parts @ diags_array(area / parts.sum(axis=0))
    sizes = [min(2 * _BATCH, count - done) for done in range(0, count, 2 * _BATCH)]
    with np.errstate(all="ignore"):  # a failed fit can overflow
        return _as_shares(np.hstack([parts @ found.draw(size, rng) for size in sizes]))


def with_shares(habitat: NDArray, wanted: Sequence[tuple[NDArray, NDArray]]) -> NDArray:
    """Scale the map until each set of places holds the share wanted of it, draw by draw.

    The draws are paired by rank, so that networks which overlap are not asked for opposites.
    """
    goals = [
        (inside, np.sort(draws)[habitat[inside].sum(axis=0).argsort().argsort()])
        for inside, draws in wanted
        if inside.any() and not inside.all()
    ]
    for inside, draws in goals * _SWEEPS:
        goal = draws.clip(_TRACE, 1 - _TRACE)
        within, beyond = habitat[inside].sum(axis=0), habitat[~inside].sum(axis=0)
        habitat = habitat * np.where(inside[:, None], goal / within, (1 - goal) / beyond)
    return habitat


def _as_shares(biomass: NDArray) -> NDArray:
    """A trace in every place lets fish pass through it, and lets a share be scaled up."""
    shares = biomass / biomass.sum(axis=0) + _TRACE
    return shares / shares.sum(axis=0)


def _by_place(ground: Ground, records: int) -> csr_array:
    own = ground.anchors[ground.anchors["record"] >= 0]
    return csr_array((own["part"], (own["place"], own["record"])), shape=(len(ground), records))


def _effort(hauls: Hauls) -> NDArray:
    if "effort" not in hauls.frame or len(hauls.densities) == len(hauls.species):
        return np.ones(len(hauls))
    return np.nan_to_num(hauls.frame["effort"].to_numpy(float, na_value=np.nan))


def _stands_for(hauls: Hauls) -> NDArray:
    """Each haul's km² in its year. Without strata its effort, so that density is catch / effort."""
    return _effort(hauls) * hauls.frame.get("weight", pd.Series(1.0, hauls.frame.index)).to_numpy()


def _weights(hauls: Hauls, species: str) -> NDArray:
    if "weight" in hauls.frame:
        return hauls.frame["weight"].to_numpy(float)
    return _effort(hauls) if species in hauls.densities else 1.0 * (_effort(hauls) > 0)
