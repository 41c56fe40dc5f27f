"""A network with method = "polygons" or "buffers": a closure that is given, not designed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import model_validator

from refugia.closures.given.design import buffer_network, polygon_network
from refugia.closures.given.settings import BufferSettings, ClosureSettings, PolygonSettings
from refugia.closures.network import Network
from refugia.closures.plan import Design, NetworkSection
from refugia.closures.withholding import discreet_notes
from refugia.core.notes import Note
from refugia.core.phrases import counted
from refugia.core.settings import declared
from refugia.core.value_schemas import WrittenAs
from refugia.geo.gis_formats import side_files
from refugia.geo.selection import checked_where
from refugia.hauls.records import Hauls
from refugia.io.options import assuming, in_force
from refugia.kit.context import Inputs, read_options
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import (
    FILE,
    File,
    FileSettings,
    Names,
    parse_file,
    parsed_by,
    spell,
    study_key,
)


def _parse_crs(value: Any) -> str:
    if type(value) not in (str, int):
        raise ValueError(f'{spell(value)} is no coordinate system. Write one like "EPSG:3338".')
    return value if isinstance(value, str) else f"EPSG:{value}"


def _parse_source(value: Any) -> str | FileSettings:
    return value if isinstance(value, str) else parse_file(value)


def _parse_corners(value: Any) -> list[str]:
    if not isinstance(value, list) or not value or not all(isinstance(x, str) for x in value):
        raise ValueError(
            "must be a list of texts, each one corner with both its hemispheres, like "
            '["56 45.0 N, 14 52.5 W", "56 45.0 N, 13 40.0 W", "57 06.5 N, 13 40.0 W"].'
        )
    return value


_TARGETS = (
    "The species that define the habitat. By default they are the other networks' targets, "
    "else every species caught."
)


@keys_from(PolygonSettings)
class PolygonSection(NetworkSection):
    """Close the polygons in a file, or one polygon that is given by its corners."""

    method: Literal["polygons"]
    targets: Names | None = study_key(_TARGETS, None)
    file: Annotated[Any, parsed_by(_parse_source), WrittenAs(FILE)] = study_key(
        "A GIS file, or a table of corners.", None
    )
    corners: Annotated[Any, parsed_by(_parse_corners), WrittenAs(list[str])] = study_key(
        'One polygon\'s corners, in place of file, each like "56 45.0 N, 14 52.5 W".', None
    )
    crs: Annotated[Any, parsed_by(_parse_crs), WrittenAs(str, int)] = study_key(
        'The coordinate system, such as "EPSG:3338". It overrides the file\'s own.', None
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.corners is None):
            raise ValueError('needs either the key "file" or the key "corners", and not both.')
        return self

    def shared(self) -> dict[str, Any]:
        """Return the keys that also apply to polygons that are drawn, not read."""
        return self.given(*(each.name for each in declared(ClosureSettings)))

    def prepare(self, hauls: Hauls, inputs: Inputs) -> "ClosurePlan":
        file = "the study file" if self.corners else self.file
        file = parse_file(file) if isinstance(file, str) else file
        if self.corners:
            source = pd.DataFrame({"corners": self.corners})
        else:
            source = inputs.path(file.file)
            for side in side_files(source):
                inputs.path(str(_portable(file.file).with_name(side.name)))
        settings = settings_of(PolygonSettings, self, inputs, polygons=source)
        with assuming(in_force(read_options(file))):
            network = discreet_notes(polygon_network(hauls, **vars(settings)), hauls)
        layer = f"layer {settings.layer} of " if settings.layer else ""
        phrase = f"The polygons in {layer}{_origin(file.file, settings)}"
        return ClosurePlan(network, phrase, settings.given("where", "layer", "crs"))


@keys_from(BufferSettings)
class BufferSection(NetworkSection):
    """Close a circle round each of some sites, such as rookeries."""

    method: Literal["buffers"]
    targets: Names | None = study_key(_TARGETS, None)
    file: File

    def prepare(self, hauls: Hauls, inputs: Inputs) -> "ClosurePlan":
        settings = settings_of(BufferSettings, self, inputs, options=read_options(self.file))
        network = discreet_notes(buffer_network(hauls, **vars(settings)), hauls)
        sites, radius_km = len(network.centres), settings.reach_km
        radius = f"{settings.radius_nmi:g} nmi" if settings.radius_nmi else f"{radius_km:g} km"
        phrase = f"Buffers of {radius} round {counted(sites, 'site')} in "
        facts = {"sites": sites, "radius_km": radius_km, **settings.given("where")}
        return ClosurePlan(network, phrase + _origin(self.file.file, settings), facts)


@dataclass(frozen=True)
class ClosurePlan:
    """A closure as read. It is the same whichever hauls it is scored on."""

    network: Network
    description: str
    facts: Mapping[str, Any]

    @property
    def targets(self) -> tuple[str, ...]:
        return self.network.targets

    def describe(self) -> list[str | Note]:
        size = f"{self.network.area_km2:,.1f} km² in {counted(self.network.refuges, 'refuge')}"
        return [f"{self.description}: {size}.", *self.network.notes]

    def choose(self, hauls: Hauls) -> Network:
        return self.network

    def design(self, name: str, hauls: Hauls) -> Design:
        return Design(self.network, self.description, self.facts)


def _origin(file: str, settings: ClosureSettings) -> str:
    """Word the file, the selection from it and the depths that are closed."""
    wanted = checked_where(settings.where or {})
    conditions = " and ".join(
        f"{key} is {' or '.join(map(str, values))}" for key, values in wanted.items()
    )
    limits = {"from": settings.min_depth_m, "down to": settings.max_depth_m}
    band = " ".join(f"{word} {depth:g} m" for word, depth in limits.items() if depth)
    return (
        _portable(file).name
        + (f" where {conditions}" if conditions else "")
        + (f", at depths {band}" if band else "")
    )


def _portable(file: str) -> PurePosixPath:
    return PurePosixPath(file.replace("\\", "/"))
