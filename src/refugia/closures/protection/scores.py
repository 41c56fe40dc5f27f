"""What a network holds: its share of the habitat, of the hauls and of each species' catch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.layers import why_partial
from refugia.closures.network import Network, as_network
from refugia.closures.protection.habitat import Habitat, measure_habitat
from refugia.closures.protection.habitat_overlap import area_in_habitat_km2
from refugia.closures.protection.part_cells import part_cell_notes
from refugia.closures.protection.shares import BLANK, Share, estimate_shares, sum_inside
from refugia.closures.settings import number_that
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.hauls.raw_shares import uneven_effort, unweighted_strata
from refugia.hauls.read import as_hauls
from refugia.hauls.records import Hauls
from refugia.io.options import Source

DEPTH_LIMITS_M = (100.0, 200.0, 300.0)


@dataclass(frozen=True, eq=False)
class NetworkScore:
    """A network measured against a set of hauls. Shares are fractions.

    `habitat_share` is the part of the habitat that the network covers. `by_depth` has the columns
    min_depth_m, species and catch_share. A species that was never caught has no share and is
    left out of both it and `catch_share`. If the hauls have weights, `biomass_share` is the
    weighted share. `shares` is that, or else the catch share, with its sampling error.
    `share_doubts` are those of the `notes` that say why it is no share of the stock. Of gridded
    records, `hauls_inside` counts those whose cell is covered in whole or in part. With none
    inside, the species' shares are unknown, and so NaN. `part_cells` is true if cells that are
    covered in part leave a target's share in doubt.
    """

    habitat: Habitat
    habitat_share: float
    hauls_inside: int
    catch_share: dict[str, float]
    by_depth: pd.DataFrame
    notes: tuple[Note, ...] = ()
    biomass_share: dict[str, float] | None = None
    shares: dict[str, Share] = field(default_factory=dict, repr=False)
    share_doubts: tuple[Note, ...] = field(default=(), repr=False)
    part_cells: bool = False

    @property
    def habitat_km2(self) -> float:
        """The area within one radius of any haul that caught a target, or of the cells that did."""
        return self.habitat.area_km2


def score_network(
    network: Network,
    hauls: Hauls | Source,
    *,
    depth_limits_m: Sequence[float] = DEPTH_LIMITS_M,
    habitat: Habitat | None = None,
) -> NetworkScore:
    """Score a network on hauls, which need not be those that chose it.

    Under a depth limit, a species' share is its catch inside the network at that depth or
    deeper, over its whole catch at every depth (Soh et al. 2001, Table 5). To save measuring it
    again, pass the `habitat` of an earlier score on the same hauls, targets and diameter.

    Args:
        network: The network to score.
        hauls: What `read_hauls` returns, or a table of hauls.
        depth_limits_m: The depths for which further shares are given.
        habitat: That of an earlier score.
    """
    network, limits = as_network(network), _checked_limits(depth_limits_m)
    hauls = as_hauls(hauls)
    cover = network.encloses(hauls)
    if habitat is None:
        habitat = measure_habitat(hauls, targets=network.targets, diameter_km=network.diameter_km)
    elif not isinstance(habitat, Habitat):
        raise InputError("habitat must be the habitat of an earlier score. Leave it out.")
    elif (
        set(habitat.targets) != set(hauls.match_each(network.targets))
        or habitat.diameter_km != network.diameter_km
    ):
        raise InputError(
            f"The habitat is that of {', '.join(habitat.targets)} at {habitat.diameter_km:g} km, "
            f"but the network is for {', '.join(network.targets)} at {network.diameter_km:g} km. "
            "Leave habitat out to have it measured."
        )
    inside = cover > 0
    totals = {name: float(hauls.catches[name].to_numpy().sum()) for name in hauls.species}

    def shares(chosen: NDArray) -> dict[str, float]:
        return {
            name: min(sum_inside(hauls.catches[name].to_numpy(), chosen) / total, 1.0)
            for name, total in totals.items()
            if total > 0
        }

    notes = [
        Note(f'No haul caught "{name}", so it has no share of catch.', warning=True)
        for name, total in totals.items()
        if total == 0
    ]
    if why_partial(network, hauls):
        text = (
            "Some fishing may go on inside. The shares are of all the fish on the network's "
            "ground, and not of the catch that it stops."
        )
        notes.append(Note(text))
    covered = area_in_habitat_km2(network, hauls)
    if (outside := 1 - covered / network.area_km2) > 0.1:
        where = f"over {network.diameter_km / 2:g} km from any haul that caught a target"
        if hauls.gridded:
            where = "in cells with no recorded catch of a target"
        text = (
            f"{outside:.0%} of the closure lies outside the habitat, {where}. Of its "
            f"{network.area_km2:,.0f} km², only {covered:,.0f} km² close known habitat."
        )
        notes.append(Note(text, warning=True))
    rows = []
    if limits and "depth" in hauls.frame and hauls.frame["depth"].notna().any():
        depth = hauls.frame["depth"].to_numpy(dtype=float)
        for limit in limits:
            rows += [(limit, *share) for share in shares(cover * (depth >= limit)).items()]
        if unknown := int(np.sum(inside & np.isnan(depth))):
            text = (
                f"Depth is missing for {unknown:,} of the {inside.sum():,} hauls inside. Their "
                "catch counts as unprotected under every depth limit, so those shares may be low."
            )
            notes.append(Note(text, warning=True))
    elif limits:
        notes.append(Note("The hauls have no depths, so shares under depth limits are left out."))
    columns = {"min_depth_m": "float64", "species": "str", "catch_share": "float64"}
    sampled = estimate_shares(hauls, cover)
    estimates = {name: share.estimate for name, share in sampled.items()}
    doubts = unweighted_strata(hauls) or uneven_effort(hauls, cover, network.targets)
    cut = part_cell_notes(hauls, cover, network.targets)
    score = NetworkScore(
        habitat=habitat,
        habitat_share=min(covered / habitat.area_km2, 1.0),
        hauls_inside=int(inside.sum()),
        catch_share=shares(cover),
        by_depth=pd.DataFrame(rows, columns=list(columns)).astype(columns),
        notes=(*doubts, *cut, *notes),
        biomass_share=estimates if "weight" in hauls.frame else None,
        shares=sampled,
        share_doubts=doubts,
        part_cells=any(note.warning for note in cut),
    )
    return score if inside.any() else blanked(score, list(score.catch_share))


def blanked(score: NetworkScore, species: Sequence[str]) -> NetworkScore:
    """Return the score with NaN for every share of these species."""
    blank, depths = dict.fromkeys(species, math.nan), score.by_depth
    weighted = score.biomass_share
    return replace(
        score,
        catch_share=score.catch_share | blank,
        biomass_share=weighted and {x: blank.get(x, share) for x, share in weighted.items()},
        shares={x: BLANK if x in blank else share for x, share in score.shares.items()},
        by_depth=depths.assign(
            catch_share=depths["catch_share"].mask(depths["species"].isin(blank))
        ),
    )


def _checked_limits(depth_limits_m: Sequence[float]) -> list[float]:
    listed = [depth_limits_m] if np.ndim(depth_limits_m) == 0 else depth_limits_m
    check = number_that(
        lambda limit: limit > 0,
        "is not above 0. Give depths as positive metres, such as 300; the share without a limit is "
        "always reported.",
    )
    return sorted({check("depth_limits_m", limit) for limit in listed})
