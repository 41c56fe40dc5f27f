"""The stocks' maps, made so that they do not flatter a network that the hauls chose."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from refugia.closures.accounts import WHERE
from refugia.closures.network import Network
from refugia.closures.scored import ScoredNetwork
from refugia.core.notes import Note
from refugia.core.phrases import named_years, quoted, shown
from refugia.futures.fleets.ground.habitat import (
    haul_habitat,
    modelled_habitat,
    place_areas,
    with_shares,
)
from refugia.futures.fleets.ground.places import Ground, divide_ground
from refugia.futures.fleets.scenarios.fishery import Fishery
from refugia.futures.fleets.scenarios.settings import FleetFuturesSettings
from refugia.hauls.density_map import DensityMap
from refugia.hauls.raw_shares import unweighted_strata
from refugia.hauls.records import Hauls

MOST_DRAWS = 500


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a study knows beyond the hauls: its designed networks' scores, and maps by species."""

    designed: Mapping[str, ScoredNetwork] = field(default_factory=dict)
    densities: Mapping[str, DensityMap] = field(default_factory=dict)


@dataclass(eq=False)
class Maps:
    """`habitat` has each stock's shares, as (places, draws). `doubts` are why it may flatter.

    `lowest` has the maps of the stocks whose accounts disagree, held to the lowest account.
    """

    ground: Ground
    area_km2: NDArray
    habitat: dict[str, NDArray] = field(default_factory=dict)
    lowest: dict[str, NDArray] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)


def map_stocks(
    fishery: Fishery,
    networks: Mapping[str, Network],
    evidence: Evidence,
    settings: FleetFuturesSettings,
    rng: np.random.Generator,
) -> Maps:
    """Divide the ground, and draw each stock's map on it."""
    hauls = _unused_by_designs(fishery.hauls, evidence.designed)
    models = evidence.densities
    fished = [fleet.hauls for fleet in fishery.fleets.values()]
    edges = [*networks.values(), *(scored.network for scored in evidence.designed.values())]
    ground = divide_ground(
        hauls, edges, maps=list(models.values()), fished=fished, cell_km=settings.cell_km
    )
    maps = Maps(ground, place_areas(ground, hauls, by_strata=not models))
    count, held_out = min(settings.replicates, MOST_DRAWS), hauls is not fishery.hauls
    for stock, species in fishery.species.items():
        if species in models:
            habitat = modelled_habitat(ground, models[species], count, rng)
            account, source = "modelled", "drawn from its density model"
        else:
            habitat = haul_habitat(ground, hauls, species, maps.area_km2, count, rng)
            account = "held-out" if held_out else "design-hauls"
            source = _described(hauls, held_out)
            maps.doubts += unweighted_strata(hauls) if networks else ()
        maps.assumptions.append(f"The map of {shown(stock)} is {source}.")
        shares = Shares(ground, habitat, species, account, evidence.designed)
        used = shares.accounts(settings.share_from)
        maps.habitat[stock] = shares.held_to(used, rng)
        maps.assumptions += shares.described(used)
        if (lowest := shares.lowest(used)) != used:
            maps.lowest[stock] = shares.held_to(lowest, rng)
        if doubtful := shares.doubtful(used):
            text = (
                f"The map may overstate the {shown(species)} in {quoted(doubtful)}, and so what "
                "closing buys: it rests on the hauls, or the stations, that chose them. A "
                "[density.SPECIES] section gives another account, and share_from chooses one."
            )
            maps.doubts.append(Note(text, warning=True))
    sampled = ground.anchors.loc[ground.anchors["record"] >= 0, "place"].unique()
    if unseen := [name for name, x in networks.items() if not ground.closed(x)[sampled].any()]:
        text = (
            f"None of the hauls that map the stocks lies in {quoted(unseen)}, so what closing "
            "there buys is unknown: the figures only carry over from the ground nearby."
        )
        maps.notes += [Note(text, warning=True)] * (len(models) < len(fishery.species))
    if not evidence.designed and any(_centred_on(hauls, x) for x in networks.values()):
        text = (
            "A network is centred on hauls that also map the stocks, so the map overstates what it "
            "holds. Give only hauls of years that did not choose it."
        )
        maps.doubts.append(Note(text, warning=True))
    return maps


def _centred_on(hauls: Hauls, network: Network) -> bool:
    """Tell whether the hauls seem to have chosen a network: each circle is round one of them."""
    from scipy.spatial import KDTree

    position = ["longitude", "latitude"]
    circles = [zone.centres[position] for zone in network.zones if len(zone.centres)]
    tree = KDTree(hauls.frame[position])
    return not hauls.gridded and any((tree.query(x)[0] < 1e-9).all() for x in circles)


def _unused_by_designs(hauls: Hauls, designed: Mapping[str, ScoredNetwork]) -> Hauls:
    """Return the hauls of years that chose no network; all hauls if there are no such years."""
    used = [year for scored in designed.values() for year in scored.design_years]
    if not used:
        return hauls
    others = (hauls.frame["year"].notna() & ~hauls.frame["year"].isin(used)).to_numpy(bool)
    return hauls.subset(others) if others.any() else hauls


def _described(hauls: Hauls, held_out: bool) -> str:
    which = "all hauls"
    if held_out:
        which = f"the hauls of {named_years(hauls.frame['year'])}, which chose no network"
    how = "weighted by strata" if "weight" in hauls.frame else "as catch rate times area"
    return f"from {which}, {how} and resampled"


@dataclass(frozen=True, eq=False)
class Shares:
    """A species' map, which amounts to the account `own` of each designed network's share."""

    ground: Ground
    habitat: NDArray
    species: str
    own: str
    designed: Mapping[str, ScoredNetwork]

    def accounts(self, share_from: str | None) -> dict[str, str]:
        """Name the account that projections take of each network, or `own` if that is blank."""
        return {
            name: self._known(scored, scored.account(self.species, share_from), self.own)
            for name, scored in self.designed.items()
        }

    def lowest(self, used: Mapping[str, str]) -> dict[str, str]:
        """Name the lowest account where they disagree, or where new ground does not uphold one."""
        found = {}
        for name, scored in self.designed.items():
            rival = "new-ground" if self._revisited(scored, used[name]) else used[name]
            rival = scored.disagreements.get(self.species, [rival])[0]
            found[name] = self._known(scored, rival, used[name])
        return found

    def doubtful(self, used: Mapping[str, str]) -> list[str]:
        """Return the networks that their account is likely to flatter."""
        return [
            name
            for name, scored in self.designed.items()
            if self._revisited(scored, used[name])
            or used[name] in ("design-hauls", *scored.disagreements.get(self.species, ())[1:])
        ]

    def described(self, used: Mapping[str, str]) -> list[str]:
        return [
            f"It amounts to the share of {shown(self.species)} in "
            f"{quoted(x for x in used if used[x] == account)} {WHERE[account]}"
            + (", to which it is scaled." if account != self.own else ".")
            for account in dict.fromkeys(used.values())
        ]

    def held_to(self, accounts: Mapping[str, str], rng: np.random.Generator) -> NDArray:
        """Return the map, scaled so that each network holds draws of its account's share."""
        if all(account == self.own for account in accounts.values()):
            return self.habitat
        wanted = []
        for name, scored in self.designed.items():
            inside, choices = self.ground.closed(scored.network), scored.choices(self.species)
            draws = self.habitat[inside].sum(axis=0)
            if accounts[name] != self.own:
                mean, draws = draws.mean(), choices[accounts[name]].draws(len(draws), rng)
                before = choices.get(self.own) if self.own != "modelled" else None
                if scored.share_of == "catch" and before and 0 < before.estimate < 1:
                    # These are shares of raw catch, so only the step between them carries over.
                    draws = expit(logit(mean) + logit(draws) - logit(before.estimate))
            wanted.append((inside, draws))
        return with_shares(self.habitat, wanted)

    def _revisited(self, scored: ScoredNetwork, account: str) -> bool:
        return account == "held-out" and self.species in scored.revisited

    def _known(self, scored: ScoredNetwork, account: str, otherwise: str) -> str:
        share = scored.choices(self.species).get(account)
        return account if share and not np.isnan(share.estimate) else otherwise
