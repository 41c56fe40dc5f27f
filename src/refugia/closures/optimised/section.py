"""A network with method = "optimise"."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import TypeAdapter

from refugia.closures.network import Network
from refugia.closures.optimised.design import Optimised, as_valued, optimise, optimise_on
from refugia.closures.optimised.fleet_records import split_fleets
from refugia.closures.optimised.settings import Goal, Ratio, checked_goal
from refugia.closures.optimised.trade_off import curve_and_networks
from refugia.closures.plan import Design, DesignedSection
from refugia.closures.protection.held_out import design_hauls
from refugia.core.errors import FitError, InputError, suggest
from refugia.core.notes import Note
from refugia.core.value_schemas import FILE_NAME, WrittenAs
from refugia.geo.polygon_files import read_polygons
from refugia.hauls.density_map import DensityMap, DensitySource
from refugia.hauls.fleets.fleet import Fleet
from refugia.hauls.records import Hauls
from refugia.io.writer import safe_file_name
from refugia.kit.codec import encode
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import Names, Positive, Section, parsed_by, study_key


class RatioSettings(Section):
    species: str = study_key("The species whose catch outside is limited.")
    per: str = study_key("The species whose catch outside it is divided by.")
    at_least: Positive | None = study_key("The lowest ratio allowed.", None)
    at_most: Positive | None = study_key("The highest ratio allowed.", None)


class LockSettings(Section):
    file: Annotated[str, WrittenAs(FILE_NAME)] = study_key("A GIS file of polygons.")
    crs: str | None = study_key('The coordinate system, such as "EPSG:3338".', None)
    layer: str | None = study_key("One of the file's several layers.", None)


def _parse_lock(value: Any) -> LockSettings:
    return LockSettings.model_validate(value if isinstance(value, dict) else {"file": value})


def _parse_shares(value: Any) -> Any:
    kind: Any = dict[str, float] if isinstance(value, dict) else float
    return TypeAdapter(kind).validate_python(value, strict=True)


Lock = Annotated[LockSettings | None, parsed_by(_parse_lock), WrittenAs(FILE_NAME, LockSettings)]


_MAP_FOLDS = 3


@keys_from(Goal, without=("densities",))
class OptimiseSection(DesignedSection):
    """Choose the refuges that protect most for their cost, by integer programme."""

    # These keys are a study's own, or are spelt otherwise in TOML than in Python.
    method: Literal["optimise"]
    target_share: Annotated[Any, parsed_by(_parse_shares), WrittenAs(float, dict[str, float])] = (
        None
    )
    locked_in: Lock = study_key("Polygons that are always closed.", None)
    locked_out: Lock = study_key(
        "Polygons that are never closed. Circles are cut back from them.", None
    )
    remaining_ratio: RatioSettings | None = None
    least_bycatch_for: Names | None = None
    value_from: Literal["hauls", "modelled"] = study_key(
        "Value ground by the catches in the hauls, or by each target's density map.", "hauls"
    )
    trade_off: bool = study_key("Solve up to seven variants, for the trade-off curve.", True)
    export_marxan: bool = study_key(
        "Write the problem as a Marxan project, in marxan/NAME/.", False
    )

    def repeats(self, hauls: Hauls) -> tuple[int, int]:
        if self.value_from == "modelled":  # each one fits every target's map again
            return self.folds or _MAP_FOLDS, self.resamples or 0
        folds, resamples = super().repeats(hauls)
        return folds, 0 if self.least_bycatch_for else resamples

    def prepare(
        self, hauls: Hauls, inputs: Inputs, fleets: Mapping[str, Fleet] | None = None
    ) -> "OptimisePlan":
        keys: dict[str, Any] = {"least_bycatch_for": self._fleets(fleets or {})}
        notes: list[Note] = []
        for key, lock in self.given("locked_in", "locked_out").items():
            read = read_polygons(inputs.path(lock.file), crs=lock.crs, layer=lock.layer)
            keys[key] = read.geometry
            notes += read.notes
        if self.remaining_ratio:
            keys["remaining_ratio"] = Ratio(**self.remaining_ratio.model_dump())
        if hauls.confidential and self.export_marxan:
            text = (
                "The Marxan export is withheld: the hauls are confidential, and Marxan needs the "
                "catch in every planning unit, however few vessels fished it. For your own use, "
                "export from a study without confidential = true."
            )
            notes.append(Note(text, warning=True))
        goal = checked_goal(settings_of(Goal, self, inputs, **keys), hauls)
        if goal.least_bycatch_for:
            split_fleets(
                goal.least_bycatch_for, goal.targets, design_hauls(hauls, self.held_out_from)
            )
        return OptimisePlan(self, goal, tuple(notes))

    def _fleets(self, fleets: Mapping[str, Fleet]) -> list[Fleet] | None:
        if not self.least_bycatch_for:
            return None
        for name in self.least_bycatch_for:
            if name not in fleets:
                hint = suggest(name, list(fleets)) if fleets else f"Add [fleets.{name}]."
                raise InputError(f'least_bycatch_for: there is no fleet "{name}". {hint}')
        if self.held_out_from is None:
            raise InputError(
                "least_bycatch_for needs held_out_from, the first of the years that score the "
                "network. The hauls that choose it overstate what it saves."
            )
        if self.resamples or self.export_marxan or self.value_from == "modelled":
            raise InputError(
                "least_bycatch_for takes no resamples, export_marxan or value_from. Remove them."
            )
        return [fleets[name] for name in self.least_bycatch_for]


@dataclass(frozen=True, eq=False)
class _Model:
    """A density model that is fitted again only to fewer hauls than the study's."""

    source: DensitySource
    whole: Hauls

    def map(self, hauls: Hauls) -> DensityMap:
        return self.source.map(None if hauls is self.whole else hauls)


@dataclass(frozen=True)
class OptimisePlan:
    settings: OptimiseSection
    goal: Goal
    notes: tuple[Note, ...]

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(self.goal.targets)

    @property
    def at_once(self) -> int:
        """Density models remember their refits, which other networks then use."""
        return int(self.goal.densities is None)

    def describe(self) -> list[str | Note]:
        return [f"{self._phrase()}.", *self.notes]

    def choose(self, hauls: Hauls) -> Network:
        found = optimise(hauls, self.goal)
        if failed := [x for x in found.checks if x.name == "density fit" and not x.passed]:
            raise FitError(failed[0].message)
        return found.network

    def on_maps(self, densities: Mapping[str, DensitySource], hauls: Hauls) -> "OptimisePlan":
        """Return the plan that values ground by the study's density models."""
        models = {name: _Model(source, hauls) for name, source in densities.items()}
        return replace(self, goal=checked_goal(replace(self.goal, densities=models), hauls))

    def design(self, name: str, hauls: Hauls) -> Design:
        valued = as_valued(hauls, self.goal)
        found = optimise_on(*valued)
        traced = self.settings.trade_off and not self.goal.least_bycatch_for
        curve, variants = curve_and_networks(*valued, found) if traced else (None, [])
        # Its notes and checks are filed with the network's.
        result = replace(
            found, curve=curve, notes=(), checks=(), **self.settings.given("compactness")
        )
        exported = self.settings.export_marxan and not hauls.confidential
        exports = self._marxan(name, hauls, found) if exported else {}
        network = replace(found.network, notes=self.notes + found.network.notes)
        more = replace(encode(result, name), exports=exports)
        return Design(network, self._phrase(), checks=found.checks, more=more, variants=variants)

    def _marxan(self, name: str, hauls: Hauls, found: Optimised) -> dict[str, bytes]:
        from refugia.closures.marxan.write import marxan_files
        from refugia.closures.optimised.marxan_export import marxan_problem

        files = marxan_files(marxan_problem(hauls, self.goal, self.goal.shares or found.shares))
        return {f"marxan/{safe_file_name(name)}/{path}": data for path, data in files.items()}

    def _phrase(self) -> str:
        goal = self.goal
        aim = f"the most {', '.join(goal.targets)}"
        if goal.shares:
            wanted = ", ".join(f"{100 * share:g}% of {name}" for name, share in goal.shares.items())
            cost = ", ".join(goal.other_species or ())
            aim = f"{wanted} " + (f"at the least cost to {cost}" if cost else "in the least area")
        aim = f"protect {aim}"
        if goal.least_bycatch_for:
            aim = (
                f"leave the least {', '.join(goal.targets)} per tonne of target catch for "
                f"{', '.join(fleet.name for fleet in goal.least_bycatch_for)}, with at most "
                f"{100 * goal.extra_effort:g}% more effort"
            )
        parts = [f"Circles {goal.diameter_km:g} km across, chosen to {aim}"]
        parts += ["on the modelled map"] * bool(goal.densities)
        if goal.max_area_km2 is not None:
            parts.append(f"within {goal.max_area_km2:,.10g} km²")
        for key, lock in self.settings.given("locked_in", "locked_out").items():
            parts.append(f"with {lock.file} {key.replace('_', ' ')}")
        if goal.remaining_ratio:
            parts.append(f"leaving {goal.remaining_ratio}")
        return ", ".join(parts)
