"""A network of refuges, however it was chosen: its outline, area and members."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array

from refugia.closures.arguments import in_depth_band
from refugia.closures.grid import Grid
from refugia.closures.layers import rule_attributes, rules_in_words
from refugia.closures.resolution import require_wide_refuges
from refugia.closures.rules import Rules, every_depth, every_gear, month_groups
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import kind_of
from refugia.geo.circles import unite_circles, within_circles
from refugia.geo.geodesy import areas_km2, checked_positions, polygons_of
from refugia.hauls.cells import haul_cells
from refugia.hauls.read import as_hauls
from refugia.hauls.records import Hauls
from refugia.io.options import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Network:
    """Closed areas, and the species that they are meant to protect.

    `geometry` is in longitude and latitude, valid, and cut at 180°. A network of circles lists
    them in `centres` (longitude, latitude, radius_km), and those decide what is inside; with no
    centres, the geometry decides. `targets` and `diameter_km` define the network's habitat.
    With `min_depth_m` or `max_depth_m`, only ground in that band, ends included, is closed.
    `gears`, `months` and `start_year` limit it likewise. A union or difference closes what any of
    its `parts` closes and none of those `without` does, and leaves the rules to them.
    `stopped_early` marks the work of a solver that ran out of time or did not reach its gap.
    """

    geometry: shapely.MultiPolygon = field(repr=False)
    targets: tuple[str, ...]
    diameter_km: float
    centres: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    notes: tuple[Note, ...] = ()
    min_depth_m: float | None = None
    max_depth_m: float | None = None
    stopped_early: bool = False
    gears: tuple[str, ...] | None = None
    months: tuple[int, ...] | None = None
    start_year: int | None = None
    parts: tuple["Network", ...] = field(default=(), repr=False)
    without: tuple["Network", ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        on_the_globe = (np.abs(self.geometry.bounds) <= [180, 90, 180, 90]).all()
        if not (on_the_globe and self.geometry.area > 0 and self.geometry.is_valid):
            raise InputError(
                "A network must be valid polygons in longitude and latitude, cut at 180°."
            )

    @classmethod
    def from_circles(
        cls,
        centres: pd.DataFrame,
        *,
        targets: tuple[str, ...],
        diameter_km: float,
        **more: Any,
    ) -> "Network":
        """Unite circles round `centres`: `diameter_km` wide, unless a radius_km column says."""
        if "radius_km" not in centres:
            centres = centres.assign(radius_km=diameter_km / 2)
        unions = [unite_circles(points, radius) for points, radius in _by_radius(centres)]
        united = unions[0] if len(unions) == 1 else shapely.union_all(unions)
        geometry = shapely.MultiPolygon(list(polygons_of(united)))
        return cls(geometry, targets, diameter_km, centres, **more)

    @property
    def area_km2(self) -> float:
        """The area on the ellipsoid, including any land inside the outline."""
        return sum(area for _, area in self.outlines)

    @property
    def refuges(self) -> int:
        """The number of separate closed areas. One that spans 180° counts once."""
        return len(self.outlines)

    @cached_property
    def outlines(self) -> tuple[tuple[shapely.MultiPolygon, float], ...]:
        """Each refuge's outline and its area in km², largest first."""
        parts = shapely.orient_polygons(polygons_of(self.geometry))
        labels = _refuge_labels(parts)
        order = np.argsort(labels, kind="stable")
        refuges = shapely.multipolygons(parts[order], indices=labels[order])
        areas = areas_km2(refuges)
        # Rounding keeps the order of equal circles from hanging on their last digits.
        ranks = np.lexsort((shapely.bounds(refuges)[:, 0], -areas.round(2)))
        return tuple((refuges[rank], float(areas[rank])) for rank in ranks)

    @property
    def zones(self) -> tuple["Network", ...]:
        """The plain networks whose edges and rules decide what is closed: itself, or its parts.

        Those that a difference takes away are among them, so ask `closes` what is closed.
        """
        inner = [zone for part in (*self.parts, *self.without) for zone in part.zones]
        return tuple(dict.fromkeys(inner)) or (self,)

    @property
    def rules(self) -> Rules:
        """The depths, gears, months and start of a plain network."""
        return Rules(self.min_depth_m, self.max_depth_m, self.gears, self.months, self.start_year)

    @property
    def rules_in_words(self) -> str:
        """What follows "closed", such as "only to trawl"; empty if all fishing is."""
        return rules_in_words(self)

    def contains(self, longitude: ArrayLike, latitude: ArrayLike) -> NDArray:
        """Tell which positions are inside or on the edge. Longitudes may run from 0 to 360."""
        if self.parts:
            return self.closes(longitude, latitude)
        east, north = checked_positions(longitude, latitude)
        shape, east, north = east.shape, east.ravel(), north.ravel()
        if self.centres.empty:
            inside = shapely.intersects_xy(self.geometry, east, north)
            seam = np.abs(east) == 180
            inside[seam] |= shapely.intersects_xy(self.geometry, -east[seam], north[seam])
        else:
            inside = np.zeros(len(east), dtype=bool)
            for points, radius in _by_radius(self.centres):
                inside |= within_circles(east, north, points, radius)
        return inside.reshape(shape)

    def closes(
        self,
        longitude: ArrayLike,
        latitude: ArrayLike,
        depth: ArrayLike | None = None,
        *,
        gear: str | None = None,
        month: ArrayLike | None = None,
        year: int | None = None,
    ) -> NDArray:
        """Tell which positions are closed at a depth, to a gear, in a month (1 to 12) and year.

        None asks whether they are at any depth, to any gear, in any month, or once every part has
        started. A depth of NaN lies in no band.
        """
        inside = {zone: zone.contains(longitude, latitude) for zone in self.zones}
        return self._closed(inside, depth, gear, month, year)

    def holds(self, hauls: Hauls | Source) -> NDArray:
        """Tell which hauls the network would have stopped: inside it, and under its rules."""
        cover = self.covers(hauls := as_hauls(hauls))
        if ((cover > 0) & (cover < 1)).any():
            why = "The network closes some months only, and some hauls have no month"
            if hauls.gridded:
                why = "The records are cells of a grid, and the network covers some in part"
            raise InputError(
                f"{why}, so they are neither inside nor outside. Network.covers gives the share "
                "of each."
            )
        return cover > 0

    def covers(self, hauls: Hauls | Source, gear: str | None = None) -> NDArray:
        """Return the share of each record that the network stops, once every part has started.

        It is 0 or 1 for a haul, and for a gridded record the share of the cell's true area. A
        record with no month counts by the share of the year that is closed. `gear` replaces the
        records' own, and one with none is stopped by a closure to any gear.
        """
        hauls = as_hauls(hauls)
        rules, cover = [zone.rules for zone in self.zones], self._cover_of(hauls)
        used = hauls.frame.reindex(columns=["gear", "month"])
        if gear is not None or not any(x.gears for x in rules):
            used["gear"] = gear
        month = used["month"].to_numpy(float, na_value=np.nan)
        number, names = pd.factorize(used["gear"])
        total = np.zeros(len(hauls))
        for code, months in product(np.unique(number), month_groups(rules)):
            twelfths = np.where(np.isnan(month), len(months), 12 * np.isin(month, months))
            name = None if code < 0 else str(names[code])
            total += (number == code) * twelfths * cover(name, months[0])
        return total / 12

    def encloses(self, hauls: Hauls | Source) -> NDArray:
        """Return the share of each record on ground that is closed to some gear in some month."""
        return self._cover_of(as_hauls(hauls))(None, None)

    def cell_cover(self, grid: Grid, depth: NDArray) -> NDArray:
        """Return the share of each cell that is closed to some gear in some month."""
        return self._of_cells(grid, depth, None, None)

    def limited(self, rules: Rules) -> "Network":
        """Return the network closed only where these rules hold too."""
        if (found := self._limited(rules)) is None:
            raise InputError(
                f"A closure {rules.words()} has nothing in common with the rules that the network "
                "already has, so it would close nothing. Remove one or the other."
            )
        return found

    def _limited(self, rules: Rules) -> "Network | None":
        if rules == Rules():
            return self
        if not self.parts:
            both = self.rules.within(rules)
            return replace(self, **vars(both)) if both else None
        if not (parts := tuple(x for part in self.parts if (x := part._limited(rules)))):
            return None
        ground = (whole := replace(self, parts=parts)).ground()
        return None if ground.is_empty else replace(whole, geometry=ground)

    def ground(
        self, depth: float | None = None, gear: str | None = None, month: int | None = None
    ) -> shapely.MultiPolygon:
        """Return the outline of what `closes` would say is closed. It may be empty."""
        cases = self._cases(depth, gear, month)
        found = [
            self._fold(
                {zone: zone.geometry if on else shapely.Polygon() for zone, on in case}.__getitem__,
                shapely.union,
                shapely.difference,
            )
            for case in dict.fromkeys(tuple(case.items()) for case in cases)
        ]
        return shapely.MultiPolygon([x for x in polygons_of(shapely.union_all(found)) if x.area])

    def _cases(
        self,
        depth: ArrayLike | None = None,
        gear: str | None = None,
        month: ArrayLike | None = None,
        year: int | None = None,
    ) -> "Iterator[dict[Network, Any]]":
        """Say whether each zone's rules hold, for every kind of value that a None could have."""
        rules = {zone: zone.rules for zone in self.zones}
        for case in product(
            every_gear(rules.values()) if gear is None else [gear],
            [x[0] for x in month_groups(list(rules.values()))] if month is None else [month],
            every_depth(rules.values()) if depth is None else [depth],
        ):
            yield {zone: own.apply(*case, year)[()] for zone, own in rules.items()}

    def _fold(self, value: Callable[["Network"], Any], join: Any, remove: Any) -> Any:
        if not self.parts:
            return value(self)
        whole = reduce(join, (part._fold(value, join, remove) for part in self.parts))
        return reduce(remove, (part._fold(value, join, remove) for part in self.without), whole)

    def _closed(self, inside: "dict[Network, NDArray]", *case: Any) -> NDArray:
        found = (
            self._fold(
                {zone: inside[zone] & on for zone, on in holding.items()}.__getitem__,
                np.logical_or,
                lambda kept, taken: kept & ~taken,
            )
            for holding in self._cases(*case)
        )
        return np.asarray(reduce(np.logical_or, found))

    def _cover_of(self, hauls: Hauls) -> Callable[[str | None, int | None], NDArray]:
        """Return the records' cover as a function of gear and month. Refuse too fine a network."""
        for zone in self.zones:
            in_depth_band(hauls, zone.min_depth_m, zone.max_depth_m)
        depth = hauls.frame.reindex(columns=["depth"])["depth"].to_numpy(float, na_value=np.nan)
        if not hauls.gridded:
            east, north = hauls.frame["longitude"], hauls.frame["latitude"]
            inside = {zone: zone.contains(east, north) for zone in self.zones}
            return lambda gear, month: self._closed(inside, depth, gear, month).astype(float)
        grid = Grid.of(hauls)
        whole = grid.cover(np.array([self.geometry], dtype=object))
        require_wide_refuges(self.outlines, hauls.subset(whole > 0))
        if not self.parts:
            return lambda gear, month: whole * self._closed({self: whole > 0}, depth, gear, month)
        return lambda gear, month: self._of_cells(grid, depth, gear, month)

    def _of_cells(self, grid: Grid, depth: NDArray, gear: str | None, month: int | None) -> NDArray:
        bands = [replace(zone.rules, gears=None, months=None) for zone in self.zones]
        within = [np.broadcast_to(band.apply("", 1, depth, None), depth.shape) for band in bands]
        _, firsts, kind = np.unique(within, axis=1, return_index=True, return_inverse=True)
        cover = np.zeros(len(depth))
        for number, first in enumerate(firsts):
            outline = self.ground(depth[first], gear, month)
            if not outline.is_empty:
                cover += (kind.ravel() == number) * grid.cover(np.array([outline], dtype=object))
        return cover

    def to_geojson(self, name: str) -> dict[str, Any]:
        """Return an RFC 7946 feature collection with one MultiPolygon feature per refuge."""
        rules = rule_attributes(self)
        features = [
            {
                "type": "Feature",
                "properties": {"network": name, "refuge": number, "area_km2": area, **rules},
                "geometry": _multipolygon(outline),
            }
            for number, (outline, area) in enumerate(self.outlines, start=1)
        ]
        return {"type": "FeatureCollection", "name": name, "features": features}

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """The whole outline as one RFC 7946 MultiPolygon, for shapely, GeoPandas and the like."""
        return _multipolygon(shapely.orient_polygons(self.geometry))

    def plot(self, hauls: Hauls | Source | None = None) -> "Figure":
        """Return the report's map of the refuges, over the targets' catch in any `hauls`."""
        from refugia.closures.notebook import network_map

        return network_map(self, pooled(hauls, self.targets))

    def _repr_html_(self) -> str:
        from refugia.closures.notebook import network_html

        return network_html(self)


def as_network(value: Any, name: str = "network") -> Network:
    """Return a network, or the one in what `optimised_network` returns."""
    network = getattr(value, "network", value)
    if not isinstance(network, Network):
        raise InputError(
            f"{name} is {kind_of(value)}. Give what hot_spot_network, optimised_network, "
            "polygon_network or buffer_network returns."
        )
    return network


def pooled(hauls: Hauls | Source | None, targets: tuple[str, ...]) -> pd.DataFrame:
    """Return the cells that a map shows of any hauls."""
    return pd.DataFrame() if hauls is None else haul_cells(as_hauls(hauls), targets)


def _multipolygon(outline: shapely.MultiPolygon) -> dict[str, Any]:
    coordinates = [
        [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)]
        for part in outline.geoms
    ]
    return {"type": "MultiPolygon", "coordinates": coordinates}


def _by_radius(centres: pd.DataFrame) -> list[tuple[NDArray, float]]:
    """Return the (n, 2) positions that go with each radius."""
    points = np.column_stack(checked_positions(centres["longitude"], centres["latitude"]))
    radii = centres["radius_km"].to_numpy(dtype=float)
    return [(points[radii == radius], radius) for radius in np.unique(radii).tolist()]


def _refuge_labels(parts: NDArray) -> NDArray:
    """Number the polygons so that those which meet along 180° share a number."""
    from scipy.sparse.csgraph import connected_components

    western = np.flatnonzero(shapely.bounds(parts)[:, 0] == -180)
    moved = shapely.transform(parts[western], lambda points: points + np.array([360.0, 0.0]))
    west, east = shapely.STRtree(parts).query(moved, predicate="intersects")
    links = coo_array((np.ones(len(west)), (western[west], east)), shape=(len(parts), len(parts)))
    return connected_components(links, directed=False)[1]
