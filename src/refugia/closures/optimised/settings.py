"""What an optimised network is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely

from refugia.closures.arguments import checked_targets, in_depth_band
from refugia.closures.resolution import require_points
from refugia.closures.settings import DesignSettings, number_that, species_names
from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import number
from refugia.geo.geodesy import areas_km2
from refugia.hauls.density_map import DensityMap
from refugia.hauls.fleets.fleet import Fleet
from refugia.hauls.records import Hauls
from refugia.io.names import folded


@dataclass(frozen=True)
class Ratio:
    """Limits on the catch of `species` per unit catch of `per`, outside the network."""

    species: str
    per: str
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        ends = {"at least": self.at_least, "at most": self.at_most}
        limits = " and ".join(f"{word} {end:g}" for word, end in ends.items() if end is not None)
        return f'{limits} "{self.species}" per "{self.per}" in the remaining catch'


def _polygons(name: str, shape: Any) -> shapely.Geometry:
    polygonal = isinstance(shape, shapely.Polygon | shapely.MultiPolygon)
    if not (polygonal and shape.is_valid and shape.within(shapely.box(-180, -90, 180, 90))):
        raise InputError(f"{name} must be valid polygons in degrees, cut at 180°.")
    return shape


def _fleets(name: str, given: Any) -> tuple[Fleet, ...]:
    listed = list(given.values()) if isinstance(given, Mapping) else given
    listed = listed if isinstance(listed, list | tuple) else [listed]
    if not listed or not all(isinstance(fleet, Fleet) for fleet in listed):
        raise InputError(f"{name} must give one or more of load_study(...).fleets.")
    return tuple({fleet.name: fleet for fleet in listed}.values())


_FRACTION = number_that(
    lambda value: 0 <= value < 1, "must be 0 or more and below 1. For 1%, enter 0.01."
)


@dataclass(frozen=True, kw_only=True)
class Goal(DesignSettings):
    """The settings of an optimised network."""

    max_area_km2: float | None = setting(
        "The largest area that may be closed. Overlaps count once.", None, above=0
    )
    target_share: float | Mapping[str, float] | None = setting(
        "The share to reach of each target: one number, or one for each by name.", None
    )
    other_species: Sequence[str] | None = setting(
        "The species whose catch a closure displaces. By default, all but the targets.",
        None,
        checked_by=species_names,
    )
    locked_in: shapely.Geometry | None = setting(
        "Polygons in degrees that are always closed.", None, checked_by=_polygons
    )
    locked_out: shapely.Geometry | None = setting(
        "Polygons in degrees that are never closed.", None, checked_by=_polygons
    )
    compactness: float = setting(
        "The share of catch that a separate refuge must be worth.",
        0,
        checked_by=_FRACTION,
        written_as=number(0, below=1),
    )
    remaining_ratio: Ratio | None = setting("Limits on the catch that is left outside.", None)
    least_bycatch_for: Sequence[Fleet] | None = setting(
        "Leave these fleets the least bycatch of the targets per tonne of what they fish for.",
        None,
        checked_by=_fleets,
    )
    max_extra_effort: float | None = setting(
        "The most extra effort per tonne that any of those fleets may need: 0.1 is 10% more.",
        None,
        checked_by=number_that(lambda x: 0 <= x <= 1, "must be from 0 to 1. For 10%, enter 0.1."),
        written_as=number(0, 1),
    )
    min_open_share: float | None = setting(
        "The share of each of those fleets' target catch that must stay open. By default, half.",
        None,
        checked_by=number_that(lambda x: 0.05 <= x <= 1, "must be from 0.05 to 1."),
        written_as=number(0.05, 1),
    )
    smooth: bool | int | None = setting(
        "Value ground by the catch to expect there. By default, if 50 hauls caught a target.", None
    )
    densities: Mapping[str, Any] | None = setting(
        "Value ground by these density models, one for each target, and not by the catches.", None
    )
    gap: float | None = setting(
        "The relative gap at which the search ends: 1%, or 5% with compactness, a ratio or "
        "least_bycatch_for.",
        None,
        checked_by=_FRACTION,
        written_as=number(0, below=1),
    )
    time_limit: float = setting("The seconds after which the search ends anyway.", 60, above=0)

    def check(self) -> None:
        super().check()
        self._check_fleet_goal()
        if self.max_area_km2 is None and self.target_share is None and not self.least_bycatch_for:
            raise InputError(
                "there is nothing to optimise. Give max_area_km2 to protect the most within an "
                "area, target_share to protect a share of each target at the least cost, or "
                "least_bycatch_for to cut fleets' bycatch."
            )
        if self.smooth and self.target_share is not None:
            raise InputError(
                "smooth: target_share is met on the catches as recorded. Remove smooth."
            )
        if self.smooth and self.densities is not None:
            raise InputError("smooth: a modelled map is smooth already. Remove smooth.")
        if self.locked_in is not None and self.locked_out is not None:
            shared = float(areas_km2(shapely.intersection(self.locked_in, self.locked_out)))
            if shared > 1e-6:
                raise InputError(
                    f"locked_in and locked_out share {shared:,.6g} km². Remove it from one of them."
                )
        if self.max_area_km2 is not None and self.locked_km2 > self.max_area_km2:
            raise InputError(
                f"max_area_km2: {self.max_area_km2:g} is less than the {self.locked_km2:,.1f} km² "
                "of locked_in, which counts towards it. Raise it."
            )

    def _check_fleet_goal(self) -> None:
        if not self.least_bycatch_for:
            if idle := self.given("max_extra_effort", "min_open_share"):
                raise InputError(f"{next(iter(idle))} needs least_bycatch_for, to name the fleets.")
            return
        if self.max_extra_effort is None:
            raise InputError("least_bycatch_for needs max_extra_effort. For 10% more, enter 0.1.")
        for name in ("target_share", "remaining_ratio", "compactness", "densities", "months"):
            if getattr(self, name):
                raise InputError(f"least_bycatch_for cannot be combined with {name}. Remove one.")
        for fleet in self.least_bycatch_for if self.gears else ():
            if folded(fleet.gear or "") not in map(folded, self.gears or ()):
                raise InputError(
                    f'gears leaves the network open to the fleet "{fleet.name}", so it cannot cut '
                    "its bycatch. Add that fleet's gear, or take it out of least_bycatch_for."
                )

    @property
    def extra_effort(self) -> float:
        """The most extra effort per tonne of a fleet's target."""
        return self.max_extra_effort or 0.0

    @property
    def open_floor(self) -> float:
        """The least of a fleet's target catch left open: else one clean haul would be best."""
        return self.min_open_share or 0.5

    @property
    def shares(self) -> dict[str, float]:
        """The share wanted of each target; empty if the most is wanted."""
        if isinstance(self.target_share, Mapping):
            return dict(self.target_share)
        return {} if self.target_share is None else dict.fromkeys(self.targets, self.target_share)

    @property
    def wanted_gap(self) -> float:
        """The gap to prove. Compactness and ratios have weak bounds, and so a wider default."""
        if self.gap is not None:
            return self.gap
        return 0.05 if self.compactness or self.remaining_ratio or self.least_bycatch_for else 0.01

    @property
    def locked_km2(self) -> float:
        """The area that is closed whatever else is chosen."""
        return 0.0 if self.locked_in is None else float(areas_km2(self.locked_in))


def checked_goal(goal: Goal, hauls: Hauls) -> Goal:
    """Return the goal with its species as the hauls spell them, or say what is wrong with it."""
    require_points(hauls)
    targets = checked_targets(hauls, goal.targets)
    in_band = in_depth_band(hauls, goal.min_depth_m, goal.max_depth_m)
    if not (hauls.catches[list(targets)].to_numpy()[in_band] > 0).any():
        raise InputError(
            f"no haul between min_depth_m and max_depth_m caught {', '.join(targets)}. "
            "Widen the band of depths."
        )
    others = [name for name in hauls.species if name not in targets]
    return replace(
        goal,
        targets=targets,
        densities=None if goal.densities is None else _checked_maps(goal.densities, targets, hauls),
        target_share=_checked_shares(goal.target_share, targets, hauls),
        other_species=hauls.match_each(
            others if goal.other_species is None else goal.other_species
        ),
        remaining_ratio=goal.remaining_ratio and _checked_ratio(goal.remaining_ratio, hauls),
    )


def _checked_maps(given: Any, targets: tuple[str, ...], hauls: Hauls) -> dict[str, Any]:
    if hauls.confidential:
        raise InputError(
            "the hauls are confidential, so circles cannot be chosen on a modelled map, whose "
            "peaks may be one vessel's catch. Choose them on the hauls."
        )
    if not isinstance(given, Mapping) or not all(
        isinstance(x, DensityMap) or (hasattr(x, "map") and not hasattr(x, "index"))
        for x in given.values()
    ):
        raise InputError(
            "densities must give each target's model, as load_study(...).densities does."
        )
    named = {hauls.match_species(name): model for name, model in given.items()}
    for name in targets:
        if name not in named:
            raise InputError(
                f'the target "{name}" has no density model to choose circles on. Add a '
                f"[density.{name}] section, or remove it from targets."
            )
    return {name: named[name] for name in targets}


def _checked_shares(
    wanted: float | Mapping[str, float] | None, targets: tuple[str, ...], hauls: Hauls
) -> dict[str, float] | None:
    if wanted is None:
        return None
    given = wanted if isinstance(wanted, Mapping) else dict.fromkeys(targets, wanted)
    shares = {hauls.match_species(name): share for name, share in given.items()}
    if set(shares) != set(targets) or len(shares) < len(given):
        raise InputError(
            f"target_share names {', '.join(given) or 'nothing'}, but the targets are "
            f"{', '.join(targets)}. Give one share for each target, or one number for all."
        )
    for name, share in shares.items():
        fault = f'for "{name}" must be above 0 and at most 1. For 30%, enter 0.3.'
        number_that(lambda value: 0 < value <= 1, fault)("target_share", share)
    return {name: float(shares[name]) for name in targets}


def _checked_ratio(ratio: Ratio, hauls: Hauls) -> Ratio:
    names = checked_targets(hauls, [ratio.species, ratio.per])
    ends = [
        require_number("remaining_ratio", end, above=True)
        for end in (ratio.at_least, ratio.at_most)
        if end is not None
    ]
    if len(names) < 2 or not ends or ends != sorted(ends):
        raise InputError(
            "remaining_ratio needs two different species, and at_least, at_most or both, above 0 "
            'and in that order: { species = "a", per = "b", at_most = 0.5 }.'
        )
    return replace(ratio, species=names[0], per=names[1])
