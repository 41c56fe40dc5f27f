"""From a design to its network, whatever its kind."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from refugia.closures.joining import from_layers
from refugia.closures.network import Network
from refugia.closures.plan import DesignedSection
from refugia.closures.protection.held_out import design_hauls
from refugia.closures.rules import Rules, require_gears
from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.explorer.basis import Basis
from refugia.explorer.design import NAME, Design, validated
from refugia.explorer.rows import warned
from refugia.geo.polygon_files import read_polygons
from refugia.inference.checks import sound
from refugia.kit.context import Inputs
from refugia.kit.report.labels import words
from refugia.registry import NETWORKS
from refugia.study.schema import entry_type


@dataclass(frozen=True, eq=False)
class Closure:
    """A network, and the warnings on its making."""

    network: Network
    warnings: tuple[str, ...] = ()


class Closures:
    """Makes networks, and remembers the last that the hauls chose."""

    def __init__(self, basis: Basis, targets: list[str]) -> None:
        self._basis, self._study, self._targets = basis, basis.study, targets
        self._chosen = lru_cache(32)(self._choose)
        self.existing = lru_cache(None)(self._existing)
        fleets = self._study.fleets.values()
        records = [x.hauls for x in fleets if not x.gear] if fleets else [self._study.hauls]
        gears = [x.gear for x in fleets if x.gear]
        # A rare gear in confidential records could name its vessel.
        self._recorded = [y for x in records if "gear" in x.frame for y in x.frame["gear"].dropna()]
        hidden = any(x.confidential for x in records)
        self.gears: list[str] = sorted({*gears, *(() if hidden else self._recorded)})
        self._recorded = sorted({*gears, *self._recorded}) * (not hidden)

    def of(self, design: Design) -> Closure:
        """Return the design's network, under its rules."""
        if self._recorded:
            require_gears(design.gears, self._recorded, "fleet" if self._study.fleets else "haul")
        if design.kind == "drawn":
            made = self._drawn(design)
        elif design.kind == "existing":
            made = self.existing(require_choice("network", design.network, self._study.networks))
        else:
            made = self._chosen(json.dumps(design.method_table(self._targets)))
        return replace(made, network=made.network.limited(design.rules))

    def _drawn(self, design: Design) -> Closure:
        shapes = []
        for rings in design.polygons:
            if not rings or any(len(set(ring)) < 3 for ring in rings):
                raise InputError("A polygon needs at least three corners. Add one, or delete it.")
            if not all(np.isfinite(ring).all() for ring in rings):
                raise InputError("A corner is not a number. Type it again.")
            # The reader takes longitudes from −180 to 360, and cuts a polygon at 180°.
            turn = [360 * ((min(x for x, _ in rings[0]) + 180) // 360), 0]
            outer, *holes = (np.array(ring) - turn for ring in rings)
            shapes.append(shapely.Polygon(outer, holes))
        if not shapes:
            raise InputError("Draw a polygon on the map, type its corners, or load a closure.")
        read = read_polygons(shapely.GeometryCollection(shapes))
        network = from_layers(
            {Rules(): read.geometry}, tuple(self._targets), diameter_km=20.0, notes=()
        )
        return Closure(network, tuple(warned(read.notes)))

    def _choose(self, table: str) -> Closure:
        settings = validated(entry_type(NETWORKS), json.loads(table))
        plan = settings.prepare(self._study.hauls, Inputs(self._study.path))
        return _checked(plan.design(NAME, self._basis.earlier))

    def _existing(self, name: str) -> Closure:
        settings, plan = self._study.settings.networks[name], self._study.networks[name]
        split = getattr(settings, "held_out_from", None)
        network = plan.choose(design_hauls(self._study.hauls, split or self._basis.split))
        said = [_FAILED] * network.stopped_early
        if isinstance(settings, DesignedSection) and self._basis.split and not split:
            said.append(
                f'"{words(name)}" was chosen again without {self._basis.years}, so that it can be '
                "measured as other designs are. It may differ from the report's."
            )
        return Closure(network, tuple(said))


_FAILED = "The solver failed its checks, so a better network may exist."


def _checked(made: Any) -> Closure:
    said = [] if sound(made.checks) else [_FAILED]
    return Closure(made.network, (*said, *warned(made.network.notes)))
