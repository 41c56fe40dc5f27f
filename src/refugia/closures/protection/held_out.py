"""Scoring a way of choosing refuges on years that had no part in the choice."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.closures.network import Network, as_network
from refugia.closures.protection.new_ground import (
    REVISIT_KM,
    NewGround,
    blanketed,
    score_new_ground,
)
from refugia.closures.protection.part_cells import part_cell_notes
from refugia.closures.protection.redesign import Choose, redesign
from refugia.closures.protection.shares import (
    BLANK,
    Share,
    amounts,
    estimate_shares,
    haul_years,
    sum_inside,
)
from refugia.core.arguments import require_count, require_number
from refugia.core.errors import InputError, RefugiaError
from refugia.core.notes import Note
from refugia.core.phrases import counted, kind_of, named_years, quoted
from refugia.hauls.raw_shares import unweighted_strata
from refugia.hauls.read import as_hauls
from refugia.hauls.records import Hauls
from refugia.inference.settings import Progress
from refugia.io.options import Source

MOST_DESIGNS = 10_000  # folds, or resamples


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Shares on hauls that did not choose the network: of biomass if the hauls have weights.

    `shares` gives each species' estimate, lower and upper. `by_year` has the columns year, fold,
    area_km2 (of the network that the year was scored on), stopped_early (that network's solver),
    species and share. Both are empty, and `method` is None, if no year could be held out; `notes`
    then say why. `stopped_folds` counts the folds whose solver stopped early. With no scored haul
    inside (`none_inside`) a share is unknown, and so NaN. `new_ground` has the `shares` of the
    scored hauls that revisit no design haul's station, and the `revisit_share` of the others.
    """

    method: str | None = None
    shares: dict[str, Share] = field(default_factory=dict)
    by_year: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    years: tuple[int, ...] = ()
    folds: int = 0
    failed_folds: int = 0
    stopped_folds: int = 0
    notes: tuple[Note, ...] = ()
    new_ground: NewGround | None = None
    none_inside: bool = False
    part_cells: bool = False


def distinct_years(hauls: Hauls) -> NDArray:
    """Return the years that have hauls, in order."""
    years = pd.unique(haul_years(hauls))
    return np.sort(years[~np.isnan(years)]).astype(int)


def design_hauls(hauls: Hauls, held_out_from: int | None) -> Hauls:
    """Return the hauls before a year, or all of them if there are no years to split."""
    if held_out_from is None:
        return hauls
    first, years = require_count("held_out_from", held_out_from, 0, 9999), distinct_years(hauls)
    if len(years) < 2:
        return hauls
    if not years[0] < first <= years[-1]:
        raise InputError(
            f"held_out_from = {first} leaves no year to "
            f"{'design' if first <= years[0] else 'score'} on: the hauls are from "
            f"{named_years(years)}. Enter a year from {years[1]} to {years[-1]}."
        )
    return hauls.subset(haul_years(hauls) < first)


def score_held_out(
    choose: Choose,
    hauls: Hauls | Source,
    *,
    held_out_from: int | None = None,
    folds: int = 10,
    revisit_km: float = REVISIT_KM,
    progress: Progress | None = None,
) -> HeldOut:
    """Score the networks that `choose` designs on years that it was not shown.

    The years are cut into at most `folds` runs of consecutive years, and each run is scored on
    the network chosen from the others. With `held_out_from`, one network is chosen from the years
    before it and scored on the rest. Shares pool the catch of all scored years. A haul within
    `revisit_km` of a design haul revisits its station.

    Args:
        choose: A function that designs a network from some hauls.
        hauls: What `read_hauls` returns, or a table of hauls.
        held_out_from: The first of the years that are only scored.
        folds: The most folds of cross-validation.
        revisit_km: A haul this near a design haul revisits its station.
    """
    if not callable(choose):
        raise InputError(
            f"choose is {kind_of(choose)}. Give a function from hauls to a network, like "
            'lambda hauls: hot_spot_network(hauls, targets=["cod"], quantile=0.99).'
        )
    folds, hauls = require_count("folds", folds, 2, MOST_DESIGNS), as_hauls(hauls)
    revisit_km = require_number("revisit_km", revisit_km, above=True)
    earlier = design_hauls(hauls, held_out_from)
    years = distinct_years(hauls)
    if len(years) < 2:
        reason = f"are all from {years[0]}" if len(years) else "have no years"
        text = (
            f"The hauls {reason}, so none can be held out. Projections fall back on the share in "
            "the hauls that chose the network, which overstates what it protects."
        )
        return HeldOut(notes=(Note(text, warning=True),))
    if held_out_from is not None:
        later = years[years >= held_out_from]
        return _pool("later-years", hauls, [(later, choose(earlier))], [], revisit_km)
    designed, failures = [], []
    runs = np.array_split(years, min(folds, len(years)))
    found = redesign(choose, partial(_other_years, hauls), runs, progress)
    for run, network in zip(runs, found, strict=True):
        if isinstance(network, RefugiaError):
            text = (
                f"No network could be designed without {named_years(run)}, so those hauls are "
                f"missing from the held-out share, which may be too high. The reason: {network}"
            )
            failures.append(Note(text, warning=True))
        else:
            designed.append((run, network))
    return _pool("cross-validation", hauls, designed, failures, revisit_km)


def _other_years(hauls: Hauls, run: NDArray) -> Hauls:
    year = haul_years(hauls)
    return hauls.subset(~np.isin(year, run) & ~np.isnan(year))


def _pool(
    method: str,
    hauls: Hauls,
    made: Sequence[tuple[NDArray, Network]],
    failures: list[Note],
    revisit_km: float,
) -> HeldOut:
    designed = [(run, as_network(network, "What choose returned")) for run, network in made]
    year = haul_years(hauls)
    inside, scored = np.zeros(len(hauls)), np.zeros(len(hauls), dtype=bool)
    rows = []
    for fold, (run, network) in enumerate(designed, start=1):
        about = (fold, network.area_km2, network.stopped_early)
        in_run = np.isin(year, run)
        inside[in_run] = network.encloses(hauls.subset(in_run))
        scored |= in_run
        for one in run:
            chosen = year == one
            part, held = hauls.subset(chosen), inside[chosen]
            for species in hauls.species:
                amount = amounts(part, species)
                if amount.any():
                    share = min(sum_inside(amount, held) / amount.sum(), 1.0)
                    rows.append((int(one), *about, species, share if held.any() else np.nan))
    # Folds are not independent: two large catches at one site, in different years, each put the
    # other inside. Counting one coincidence twice can double the variance.
    repeats = 2 if method == "cross-validation" else 1

    def discounted(found: dict[str, Share]) -> dict[str, Share]:
        return {x: Share(one.estimate, one.effective_hauls / repeats) for x, one in found.items()}

    shares, new = discounted(estimate_shares(hauls, inside, scored)), None
    if none_inside := bool(designed) and not inside.any():
        shares = dict.fromkeys(shares, BLANK)
        text = (
            "No held-out haul lies inside the network that scored it, so the held-out share is "
            "unknown. Without a modelled share, projections fall back on the share in the hauls "
            "that chose the network, which overstates what it protects."
        )
        unknown = [Note(text, warning=True)]
    else:
        unknown = []
    area = max((network.area_km2 for _, network in designed), default=0.0)
    if designed and not (hauls.gridded or blanketed(hauls, inside, area, revisit_km)):
        runs = [run for run, _ in designed]
        new = score_new_ground(hauls, inside, runs, revisit_km, forecast=method == "later-years")
        new = replace(new, shares=discounted(new.shares))
    years = tuple(int(one) for run, _ in designed for one in run)
    stopped = [run for run, network in designed if network.stopped_early]
    folds = len(designed) + len(failures)
    cut: list[Note] = []
    if hauls.gridded and designed:
        targets = designed[0][1].targets
        said = part_cell_notes(hauls.subset(scored), inside[scored], targets, "held-out share")
        cut = [note for note in said if note.warning]
    return HeldOut(
        method if designed else None,
        shares,
        pd.DataFrame(
            rows, columns=["year", "fold", "area_km2", "stopped_early", "species", "share"]
        ),
        years,
        folds,
        len(failures),
        len(stopped),
        (*failures, *_early_stops(stopped, folds), *_limits(hauls, shares, years), *cut, *unknown),
        new,
        none_inside,
        bool(cut),
    )


def _early_stops(stopped: Sequence[NDArray], folds: int) -> list[Note]:
    if not stopped:
        return []
    text = (
        f"The solver stopped early in {len(stopped)} of {counted(folds, 'fold')}, so the best "
        f"network found by then scores {named_years(np.concatenate(stopped))}. A finished search "
        "may give another held-out share. Raise time_limit, or accept a wider gap."
    )
    return [Note(text, warning=True)]


def _limits(hauls: Hauls, shares: dict[str, Share], years: tuple[int, ...]) -> list[Note]:
    texts = []
    if undated := int(np.isnan(haul_years(hauls)).sum()):
        texts.append(f"Holding out years leaves out {counted(undated, 'haul')} with no year.")
    if len(years) == 1:
        texts.append(
            f"Only {years[0]} is held out, so the interval leaves out changes from year to year."
        )
    if lost := [s for s in hauls.species if s not in shares and hauls.catches[s].any()]:
        texts.append(
            f"There is no held-out share of {quoted(lost)}, which no scored haul caught. "
            "Projections fall back on the share in the hauls that chose the network, which "
            "overstates what it protects."
        )
    return [*unweighted_strata(hauls), *(Note(text, warning=True) for text in texts)]
