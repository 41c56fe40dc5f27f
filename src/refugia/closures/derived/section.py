"""A network with method = "union", "difference" or "simplified": one that is made from others."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from refugia.closures.arguments import checked_targets, in_depth_band
from refugia.closures.boundaries.simplify import BoundarySettings, kept_ground, simplify_network
from refugia.closures.boundaries.write import corner_csv, corner_kml, corner_table
from refugia.closures.derived.combine import combine_networks
from refugia.closures.network import Network
from refugia.closures.plan import Design, DesignedSection, NetworkPlan, NetworkSection
from refugia.closures.protection.held_out import MOST_DESIGNS
from refugia.closures.rules import Rules
from refugia.closures.settings import NetworkSettings
from refugia.core.errors import InputError, suggest
from refugia.core.notes import Note
from refugia.core.phrases import quoted, shown
from refugia.hauls.confidential.gate import gate_of
from refugia.hauls.records import Hauls
from refugia.inference.checks import Check, sound
from refugia.io.writer import safe_file_name
from refugia.kit.analysis import Study
from refugia.kit.context import Inputs
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import Names, study_key


@keys_from(NetworkSettings)
class DerivedSection(NetworkSection):
    """`of` names networks above it. Years are held out as they are for those."""

    of: Names = study_key(
        "The networks that it is made from. They must stand above it in the study file."
    )
    targets: Names | None = study_key(
        "The species that define the habitat. By default they are those of its parts.", None
    )
    diameter_km: float | None = study_key(
        "The width of a circle round a haul, in the habitat. By default it is the first part's.",
        None,
    )
    resamples: Annotated[int, Field(ge=0, le=MOST_DESIGNS)] = study_key(
        "How often to resample the years and design its parts again.", 0
    )

    def derive(self, study: Study, inputs: Inputs) -> tuple[NetworkSection, "DerivedPlan"]:
        """Return the keys by which it is scored, and its plan."""
        for name in self.of:
            if name not in study.networks:
                fix = suggest(name, list(study.networks))
                if name in study.settings.networks:
                    fix = "A network is made of those above it in the study file."
                raise InputError(f"of: there is no network {shown(name)} before this one. {fix}")
        settings = settings_of(NetworkSettings, self, inputs)
        in_depth_band(study.hauls, settings.min_depth_m, settings.max_depth_m)
        parts = {name: study.networks[name] for name in self.of}
        shaping = list(parts.values())[: 1 if self.method == "difference" else None]
        named = settings.targets or [name for part in shaping for name in part.targets]
        own = {"targets": checked_targets(study.hauls, named), **self.given("diameter_km")}
        rules = Rules(**settings.given(*vars(Rules())))
        plan = DerivedPlan(parts, rules, own, *self.recipe(), study, len(shaping))
        return self._scoring(study), plan

    def recipe(self) -> tuple[str, Callable[..., Network]]:
        """Return how the network is made from its parts: in words, and as a function."""
        raise NotImplementedError

    def _scoring(self, study: Study) -> NetworkSection:
        """If the hauls chose any part, they chose the whole."""
        sections = {name: study.settings.networks[name] for name in self.of}
        chosen = {name: x for name, x in sections.items() if isinstance(x, DesignedSection)}
        if not chosen:
            return self
        if len({x.held_out_from for x in chosen.values()}) > 1:
            raise InputError(
                f"{quoted(chosen)} hold out different years, so no year is new to them all. Give "
                "them the same held_out_from."
            )
        return DesignedSection(
            **self.given("method", "depth_limits_m", "resamples"),
            held_out_from=next(iter(chosen.values())).held_out_from,
            folds=min(x.repeats(study.hauls)[0] for x in chosen.values()),
            revisit_km=max(x.revisit_km for x in chosen.values()),
        )


class CombinedSection(DerivedSection):
    """A union closes what any of its parts does. A difference closes the first, less the rest."""

    method: Literal["union", "difference"]

    def recipe(self) -> tuple[str, Callable[..., Network]]:
        if len(set(self.of)) < max(len(self.of), 2):
            raise InputError(
                'of must name two networks or more, each once, like ["existing", "proposal"].'
            )
        if self.method == "union":
            return f"{shown(self.of[-1])} on top of {quoted(self.of[:-1])}", combine_networks
        phrase = f"{shown(self.of[0])}, less what is closed by {quoted(self.of[1:])}"
        return phrase, lambda first, *rest: combine_networks(first, without=rest)


@keys_from(BoundarySettings)
class SimplifiedSection(DerivedSection):
    """Redraw a network with few corners, on whole minutes, so that a regulation can print it."""

    method: Literal["simplified"]

    def recipe(self) -> tuple[str, Callable[..., Network]]:
        if len(self.of) != 1:
            raise InputError("of must name one network. To simplify several, name their union.")
        most = BoundarySettings(None, **self.given("max_corners")).max_corners
        phrase = f"{shown(self.of[0])}, redrawn on whole minutes with at most {most} corners each"
        return phrase, lambda network: simplify_network(network, max_corners=most)


@dataclass
class Remembered:
    """A part's plan. It designs once from each set of hauls, so the whole has the very part."""

    plan: NetworkPlan
    checks: Sequence[Check] = field(default=(), compare=False)
    made: dict[bytes, Network] = field(default_factory=dict, compare=False)

    @property
    def targets(self) -> tuple[str, ...]:
        return self.plan.targets

    def describe(self) -> Sequence[str | Note]:
        return self.plan.describe()

    def choose(self, hauls: Hauls) -> Network:
        if (key := _key(hauls)) not in self.made:
            self.made[key] = self.plan.choose(hauls)
        return self.made[key]

    def design(self, name: str, hauls: Hauls) -> Design:
        self.remember(hauls, design := self.plan.design(name, hauls))
        return design

    def remember(self, hauls: Hauls, design: Design) -> None:
        self.made[_key(hauls)], self.checks = design.network, design.checks


def _key(hauls: Hauls) -> bytes:
    rows = [pd.util.hash_pandas_object(x, index=False) for x in (hauls.frame, hauls.catches)]
    return hashlib.sha256(b"".join(x.to_numpy().tobytes() for x in rows)).digest()


@dataclass(frozen=True)
class DerivedPlan:
    """`rules` limit the first `closing` parts, and `own` are its targets and any diameter."""

    parts: Mapping[str, Remembered]
    rules: Rules
    own: Mapping[str, Any]
    phrase: str
    make: Callable[..., Network]
    study: Study = field(compare=False)
    closing: int

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(self.own["targets"])

    def describe(self) -> list[str]:
        return [f"{self.phrase}."]

    def choose(self, hauls: Hauls) -> Network:
        parts = [part.choose(hauls) for part in self.parts.values()]
        parts[: self.closing] = [part.limited(self.rules) for part in parts[: self.closing]]
        return replace(self.make(*parts), **self.own)

    def design(self, name: str, hauls: Hauls) -> Design:
        network = self.choose(hauls)
        failed = [x for part in self.parts.values() for x in part.checks if not sound([x])]
        design = Design(network, self.phrase, {"of": list(self.parts)}, failed)
        if self.study.settings.networks[name].method != "simplified":
            return design
        original = next(iter(self.parts.values())).choose(hauls)
        table = corner_table(network, name)
        facts = {
            "corners": len(table),
            "most_corners": int(table["point"].max()),
            "ground_kept": kept_ground(original.geometry, network.geometry),
        }
        marks = {"simulated": True} if self.study.simulated_hauls else {}
        marks |= {"converged": False} if failed else {}
        files = {
            f"boundaries/{safe_file_name(name)}.{kind}": write(network, name, marks)
            for kind, write in (("csv", corner_csv), ("kml", corner_kml))
        }
        # They are drawn from the original's outline alone, which has passed the gate.
        gate_of(self.study.hauls).vouch("networks", files)
        return replace(design, facts={**design.facts, **facts}, more=Results(exports=files))
