"""What a study's results hold of each network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import pandas as pd

from refugia.inference.checks import sound
from refugia.kit.codec import Result, Stored, Uncertain, decode_each, no_rows
from refugia.kit.report.formats import known, listing, percent
from refugia.kit.report.lookup import FAILED, RAW_SHARES, SIMULATED_HAULS
from refugia.kit.results import Results

_SPARSE = Stored(sparse=True)
PART_CELLS = "CELLS COVERED IN PART: the shares take catch to be even in each"


@dataclass(frozen=True)
class Folds:
    """How years were held out: `method` is "later-years" or "cross-validation"."""

    method: str | None
    years: Sequence[int]
    folds: int
    failed_folds: int
    stopped_folds: int = 0

    @property
    def doubts(self) -> str:
        """The folds that did not finish, in words; empty if all did."""
        counts = {"failed": self.failed_folds, "stopped early": self.stopped_folds}
        return " and ".join(f"{count} {what}" for what, count in counts.items() if count)


@dataclass(frozen=True)
class Resampling:
    """How many designs were made on resamples of the `years` years, and how many did not finish."""

    resamples: int
    failed: int
    stopped: int
    years: int


@dataclass(frozen=True)
class Addition:
    """The ground on which a union's last part closes something new, and the targets' shares there.

    basis: the hauls behind the shares: "held-out", "all-hauls" or "design-hauls".
    """

    area_km2: float
    basis: str
    share: Mapping[str, Uncertain]


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkResult(Result):
    """A network's size and its shares, by species.

    design: how it was made, as a phrase. designed: whether the hauls chose it.
    facts: what its method adds, such as the quantile.
    rules: to what it applies, in words, unless that is all fishing in one band of depths.
    partial: true if fishing may go on inside, by some gears, in some months or until it starts.
    uneven_sampling: "strata" or "effort", if that keeps the shares from being the stock's.
    blank: what a null figure is: "unknown", as no haul lies inside, or "withheld".
    sampled_share: on all hauls, for a network that they did not choose.
    revisit_share: of the held-out hauls, those at a station of the design.
    revisited: the targets whose held-out share revisits may have raised.
    failed_maps: the species whose modelled share is from a fit that failed its checks.
    disagreements: the lowest and the highest account, where a species' accounts disagree.
    part_cells: true if cells that it covers in part leave a target's share in doubt.
    """

    place = "networks.*"
    labels = ("network",)
    marks = ("simulated", "converged")

    method: str
    design: str
    designed: bool = True
    facts: Annotated[Mapping[str, Any], Stored(inline=True)]
    targets: Sequence[str]
    diameter_km: float
    min_depth_m: float | None = None
    max_depth_m: float | None = None
    gears: Annotated[Sequence[str] | None, _SPARSE] = None
    months: Annotated[Sequence[int] | None, _SPARSE] = None
    start_year: Annotated[int | None, _SPARSE] = None
    rules: Annotated[str | None, _SPARSE] = None
    partial: Annotated[bool | None, _SPARSE] = None
    adds: Annotated[Addition | None, _SPARSE] = None
    simulated: bool = False
    converged: bool = True
    area_km2: float
    habitat_share: float
    refuges: int
    hauls_inside: int | None
    habitat_km2: float
    catch_share: Mapping[str, float]
    catch_share_by_depth: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    share_of: str = "catch"
    blank: Annotated[str | None, _SPARSE] = None
    uneven_sampling: Annotated[str | None, _SPARSE] = None
    biomass_share: Annotated[Mapping[str, float] | None, _SPARSE] = None
    sampled_share: Annotated[Mapping[str, Uncertain] | None, _SPARSE] = None
    design_years: Annotated[Sequence[int] | None, _SPARSE] = None
    held_out_share: Annotated[Mapping[str, Uncertain] | None, _SPARSE] = None
    design_share: Annotated[Mapping[str, Uncertain] | None, _SPARSE] = None
    new_ground_share: Annotated[Mapping[str, Uncertain] | None, _SPARSE] = None
    revisit_share: Annotated[float | None, _SPARSE] = None
    modelled_share: Annotated[Mapping[str, Uncertain] | None, _SPARSE] = None
    revisited: Annotated[Sequence[str], Stored(omit_empty=True)] = ()
    failed_maps: Annotated[Sequence[str], Stored(omit_empty=True)] = ()
    disagreements: Annotated[Mapping[str, Sequence[str]], Stored(omit_empty=True)] = field(
        default_factory=dict
    )
    part_cells: Annotated[bool | None, _SPARSE] = None
    held_out: Annotated[Folds | None, _SPARSE] = None
    resampling: Annotated[Resampling | None, _SPARSE] = None

    size: Annotated[pd.DataFrame, Stored(table="networks")]
    by_refuge: Annotated[pd.DataFrame, Stored(table="refuges")]
    by_depth: Annotated[pd.DataFrame, Stored(table="catch_shares")]
    shares: Annotated[pd.DataFrame, Stored(table="network_shares", keep_empty=True)]
    by_year: Annotated[pd.DataFrame, Stored(table="held_out_years")]
    by_account: Annotated[pd.DataFrame, Stored(table="share_accounts")] = no_rows()

    @property
    def failed(self) -> bool:
        """Whether its solver failed a check that makes its numbers unreliable."""
        return not sound(self.checks)

    def percent(self, share: float | None) -> str:
        """A share in print, or the word for why it is blank."""
        return percent(share) if share is None or known(share) else self.blank or "unknown"

    def accounts(self, species: str) -> dict[str, Uncertain]:
        """Each account that there is of a species' share."""
        every = {
            "design-hauls": self.design_share,
            "all-hauls": self.sampled_share,
            "held-out": self.held_out_share,
            "new-ground": self.new_ground_share,
            "modelled": self.modelled_share,
        }
        return {name: found[species] for name, found in every.items() if found and species in found}

    def ends(self, species: str) -> tuple[str, ...]:
        """The lowest and the highest account of a species, if they disagree."""
        return tuple(self.disagreements.get(species, ()))

    @property
    def cautions(self) -> list[str]:
        """What must be said on its numbers."""
        return cautions_of([self])

    @property
    def haul_share_cautions(self) -> list[str]:
        """What must be said where its shares of the hauls stand for the stock's."""
        return [RAW_SHARES] * bool(self.uneven_sampling) + [PART_CELLS] * bool(self.part_cells)

    @property
    def map_cautions(self) -> list[str]:
        """What must be said beside its modelled shares."""
        return [
            f"DENSITY FIT OF {x} FAILED: do not use its modelled share" for x in self.failed_maps
        ]


Networks = Mapping[str, NetworkResult]


def cautions_of(networks: Iterable[NetworkResult]) -> list[str]:
    """What must be said on the numbers of several networks together."""
    listed = list(networks)
    failed, simulated = any(x.failed for x in listed), any(x.simulated for x in listed)
    return [FAILED] * failed + [SIMULATED_HAULS] * simulated


def share_cautions(
    results: Results, names: Iterable[str | None] | None = None, *, disputes: bool = True
) -> list[str]:
    """What must be said where some networks' shares, by default all, stand for the stock's."""
    networks = decode_each(NetworkResult, results)
    used = networks.values() if names is None else [networks[x] for x in names if x in networks]
    return cautions_of_shares(list(used), disputes=disputes)


def cautions_of_shares(used: Sequence[NetworkResult], *, disputes: bool) -> list[str]:
    """The `share_cautions` of networks that have been read already."""
    said = list(dict.fromkeys(text for network in used for text in network.haul_share_cautions))
    disputed = dict.fromkeys(x for network in used for x in network.targets if network.ends(x))
    if disputes and disputed:
        said.append(f"ACCOUNTS OF THE SHARE INSIDE DISAGREE for {listing(disputed)}")
    return said
