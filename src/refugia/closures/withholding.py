"""Blank those of a network's figures that the gate of confidential hauls withholds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from refugia.closures.network import Network
from refugia.closures.plan import Design
from refugia.closures.protection.held_out import HeldOut
from refugia.closures.protection.modelled import cell_cover
from refugia.closures.protection.scores import NetworkScore, blanked
from refugia.closures.protection.shares import BLANK, haul_years
from refugia.core.notes import Note
from refugia.core.phrases import quoted
from refugia.geo.geodesy import cartesian
from refugia.hauls.confidential.gate import Gate, gate_of
from refugia.hauls.confidential.wording import WHY, without_figures
from refugia.hauls.density_map import DensitySource
from refugia.hauls.raw_shares import unweighted_strata
from refugia.hauls.records import Hauls

_MAP_GATES: WeakKeyDictionary[DensitySource, Gate] = WeakKeyDictionary()


def discreet_notes(network: Network, hauls: Hauls) -> Network:
    """Return a given closure whose notes do not count the confidential hauls in parts of it."""
    return replace(network, notes=without_figures(network.notes)) if hauls.confidential else network


def score_notes(score: NetworkScore, hauls: Hauls) -> tuple[Note, ...]:
    """Return a score's notes without their figures, which have not passed the gate."""
    kept = unweighted_strata(hauls)  # it is the same for every network
    return tuple(
        Note("Some of the closure lies outside the habitat.", warning=True)
        if "outside the habitat" in note.text
        else (note if note in kept else without_figures([note])[0])
        for note in score.notes
    )


def gated(
    network: Network,
    score: NetworkScore,
    held_out: HeldOut,
    hauls: Hauls,
    *,
    own: NDArray,
    folds: Sequence[Network],
    details: bool,
) -> tuple[NetworkScore, HeldOut]:
    """Return what may be shown of a network's scores, asking first for those that matter most.

    `own` marks the hauls behind `score`, and `folds` are the networks behind `held_out`. Without
    `details`, shares by depth, year and new ground are dropped, to stand in no other's way.
    """
    gate, year = gate_of(hauls), haul_years(hauls)
    inside = network.encloses(hauls) * own
    hidden = [x for x in score.catch_share if not gate.admits(inside, own, species=[x])]
    score = blanked(score, hidden)
    if not gate.admits(inside, own):
        score = replace(score, hauls_inside=None, habitat_share=math.nan)  # type: ignore[arg-type]

    by_year, tested, scored = held_out.by_year, np.zeros(len(hauls)), np.isin(year, held_out.years)
    for fold, made in enumerate(folds, start=1):
        run = np.isin(year, by_year["year"][by_year["fold"] == fold])
        tested[run] = made.encloses(hauls)[run]
    shares = {
        x: share if held_out.none_inside or gate.admits(tested, scored, species=[x]) else BLANK
        for x, share in held_out.shares.items()
    }
    by_depth, by_year = (x if details else x.iloc[:0] for x in (score.by_depth, by_year))
    if len(by_depth):
        depth = hauls.frame["depth"].to_numpy(float)
        shown = [
            x not in hidden and gate.admits(inside * (depth >= limit), own, species=[x])
            for limit, x in zip(by_depth["min_depth_m"], by_depth["species"], strict=True)
        ]
        by_depth = by_depth.assign(catch_share=by_depth["catch_share"].where(shown))
    gaps = bool(by_depth["catch_share"].isna().any())
    if len(by_year):
        shown = [
            gate.admits(tested * (year == one), year == one, species=[x])
            for one, x in zip(by_year["year"], by_year["species"], strict=True)
        ]
        by_year = by_year.assign(share=by_year["share"].where(shown))
        gaps |= not all(shown)
    if new := held_out.new_ground if details else None:
        fresh = {
            x: share if gate.admits(tested * new.hauls, new.hauls, species=[x]) else BLANK
            for x, share in new.shares.items()
            if x in network.targets
        }
        revisits = new.revisit_share if gate.admits(new.hauls, scored) else math.nan
        new = replace(new, shares=fresh, revisit_share=revisits)

    notes = list(score_notes(score, hauls))
    lost = list(
        dict.fromkeys([*hidden, *(x for x in shares if shares[x] is not held_out.shares[x])])
    )
    if lost or gaps:
        what = f"Shares of {quoted(lost)}" if lost else "Some shares by depth or year"
        notes.append(Note(f"{what} are withheld. {WHY}", bool(set(lost) & set(network.targets))))
    doubts = tuple(notes[: len(score.share_doubts)])
    return (
        replace(score, by_depth=by_depth, notes=tuple(notes), share_doubts=doubts),
        replace(held_out, shares=shares, by_year=by_year, new_ground=new),
    )


def map_admits(network: Network, source: DensitySource, hauls: Hauls, species: str) -> bool:
    """Tell whether a network's share of a modelled map may be shown, and if so note it.

    A map near one or two vessels' hauls is little more than their catch rate, even on ground that
    holds no haul. So each cell counts as its nearest haul, and each haul as its nearest cell.
    These shares are no sums of catch, and are set only against others of the same map.
    """
    from scipy.spatial import KDTree

    found = source.map()
    if found.fitted is not None:
        hauls = hauls.subset(hauls.frame.index.isin(found.fitted))
    if not Gate(hauls).admits(network.encloses(hauls), species=[species]):
        return False
    cells, places = (
        cartesian(*x[["longitude", "latitude"]].to_numpy(float).T)
        for x in (found.cells, hauls.frame)
    )
    cover, nearest = cell_cover(network, found), KDTree(places).query(cells)[1]
    closed = cover[KDTree(cells).query(places)[1]] + np.bincount(nearest, cover, len(hauls))
    part = closed / (1 + np.bincount(nearest, minlength=len(hauls)))
    gate = _MAP_GATES.setdefault(source, Gate(hauls))
    return not cover.any() or gate.admits(part, species=[species])


def gated_design(
    name: str, design: Design, score: NetworkScore, hauls: Hauls, own: NDArray
) -> Design:
    """Return the design without the solver's figures that would give back a withheld share."""
    if not (entry := design.more.summary.get("networks", {}).get(name)):
        return design
    hidden = {x for x, share in score.catch_share.items() if math.isnan(share)}
    if hidden:
        entry = entry | {"remaining_ratio": None}
    if hidden.intersection(entry.get("other_species") or ()):
        entry = entry | {"displaced_share": None}
    summary = design.more.summary | {"networks": {name: entry}}
    tables, gate = dict(design.more.tables), gate_of(hauls)
    if design.variants:
        parts = [network.encloses(hauls) * own for network in design.variants]
        curve, others = tables["trade_offs"], entry.get("other_species") or ()
        about = {"protected_share": design.network.targets, "displaced_share": others}
        for column, species in about.items():
            caught = [x for x in species if x in score.catch_share]
            shown = [all(gate.admits(part, own, species=[x]) for x in caught) for part in parts]
            curve = curve.assign(**{column: curve[column].where(shown)})
        tables["trade_offs"] = curve
        gate.vouch("networks", ["trade_offs"])
    return replace(design, more=replace(design.more, summary=summary, tables=tables))
