"""A fleet's records as effort and catch rates by place, and what each network leaves it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from refugia.closures.network import Network
from refugia.core.notes import Note
from refugia.core.phrases import shown
from refugia.futures.fleets.ground.habitat import resamples
from refugia.futures.fleets.ground.places import Ground
from refugia.futures.fleets.ground.points import record_points
from refugia.futures.fleets.model.inputs import FleetOnMap, SteadySpecies
from refugia.futures.fleets.scenarios.fishery import Fishery
from refugia.hauls.fleets.fleet import Fleet
from refugia.io.names import folded

_FAR_REACHES, _MUCH_EFFORT = 3, 0.1


@dataclass(frozen=True, eq=False)
class Opening:
    """The share of a fleet's effort in each place that is allowed, from each of `starts` on."""

    starts: NDArray
    shares: NDArray

    def __call__(self, year: int) -> NDArray:
        return self.shares[np.searchsorted(self.starts, year, side="right") - 1]


@dataclass(frozen=True, eq=False)
class PlacedFleet:
    """`steady` has draws of its own catch rates, and `openings` one for each network."""

    fleet: FleetOnMap
    steady: list[SteadySpecies]
    openings: list[Opening]
    notes: list[Note]

    def under(self, network: int | None) -> FleetOnMap:
        return self.fleet if network is None else replace(self.fleet, open=self.openings[network])


def place_fleet(
    fleet: Fleet,
    fishery: Fishery,
    ground: Ground,
    networks: Mapping[str, Network],
    years: range,
    draws: int,
    rng: np.random.Generator,
) -> PlacedFleet:
    """Put a mean year of its records on the map."""
    from scipy.spatial import KDTree

    hauls, settings = fleet.hauls, fleet.settings
    points = ground.locate(record_points(hauls))
    by_place = csr_array(
        (points["part"], (points["place"], points["record"])), shape=(len(ground), len(hauls))
    )
    month = hauls.frame.reindex(columns=["month"]).to_numpy(float, na_value=np.nan)
    months = np.where(np.isnan(month), 1 / 12, month == np.arange(1, 13))
    by_month = by_place @ (fleet.effort[:, None] * months)
    effort = by_month.sum(axis=1)
    divisor = np.where(effort > 0, effort, np.inf)[:, None]

    catch, steady, names = fishery.catches(fleet), [], {}
    for given, tonnes in {fleet.target: settings.quota, **settings.catch}.items():
        if stock := fishery.stock_of(given):
            names[folded(given)] = stock
            continue
        species = hauls.match_species(given)
        name = names[folded(given)] = f"{species} of {fleet.name}"
        if name not in catch:
            caught = np.nan_to_num(hauls.catches[species].to_numpy(float))[:, None]
            sums = [by_place @ (caught * luck) for luck in resamples(hauls, draws, rng)]
            steady.append(SteadySpecies(name, np.hstack(sums) / divisor))
        catch[name] = tonnes or 0.0
    prices = {
        names.get(folded(x), fishery.stock_of(x)): y for x, y in (settings.prices or {}).items()
    }
    seasons = max(hauls.frame["year"].nunique(), 1) if "year" in hauls.frame else 1
    placed = FleetOnMap(
        fleet.name,
        effort / seasons,
        names[folded(fleet.target)],
        settings.quota,
        catch,
        settings.response,
        prices={x: price for x, price in prices.items() if x and x in catch} or None,
        **settings.given("max_effort", "power", "cost"),
    )
    openings = [
        _opening(ground, x, fleet.gear, by_month / divisor, years) for x in networks.values()
    ]
    notes = [
        Note(
            f"{shown(name)} leaves the fleet {shown(fleet.name)} no open ground: all of its past "
            "effort lies inside. It catches nothing while that lasts.",
            warning=True,
        )
        for name, opening in zip(networks, openings, strict=True)
        if not (opening.shares @ effort).all()
    ]
    apart = KDTree(ground.pixels[["x", "y"]]).query(points[["x", "y"]])[0]
    weights = fleet.effort[points["record"]]
    if np.average(apart > _FAR_REACHES * ground.reach_km, weights=weights) > _MUCH_EFFORT:
        text = (
            f"Over a tenth of the effort of {shown(fleet.name)} lies well off the stocks' map, and "
            "is counted in the nearest place on it. Check its positions, or keep only the records "
            "that the map covers."
        )
        notes.append(Note(text, warning=True))
    return PlacedFleet(placed, steady, openings, notes)


def _opening(
    ground: Ground, network: Network, gear: str | None, by_month: NDArray, years: range
) -> Opening:
    later = {x.start_year for x in network.zones if x.start_year and x.start_year in years}
    starts = sorted({years.start, *later})
    shares = [
        (by_month * ~np.column_stack(closed)).sum(axis=1).round(12)
        for year in starts
        for closed in [
            [ground.closed(network, gear=gear, month=x, year=year) for x in range(1, 13)]
        ]
    ]
    return Opening(np.array(starts) - years.start, np.array(shares))
