"""The settings of a closure that is given: polygons, or buffers round sites."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from refugia.closures.settings import (
    LARGEST_DIAMETER_KM,
    SMALLEST_DIAMETER_KM,
    NetworkSettings,
    between,
)
from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import number
from refugia.geo.polygon_files import PolygonSource, check_source
from refugia.geo.selection import Where, checked_where
from refugia.io.options import DETECT, ReadOptions, Source

NAUTICAL_MILE_KM = 1.852


def _radius(help: str, unit_km: float) -> Any:
    least, most = SMALLEST_DIAMETER_KM / 2 / unit_km, LARGEST_DIAMETER_KM / 2 / unit_km
    remedy = "Give the distance from a site to the edge of its buffer, such as 10."
    return setting(
        help, None, checked_by=between(least, most, remedy), written_as=number(least, most)
    )


@dataclass(frozen=True, kw_only=True)
class ClosureSettings(NetworkSettings):
    where: Where | None = setting(
        "Keep the features or sites with these values of their attributes.",
        None,
        from_study=checked_where,
        checked_by=lambda _, value: checked_where(value),
    )


@dataclass(frozen=True)
class PolygonSettings(ClosureSettings):
    polygons: PolygonSource = setting(
        "A GIS file, a table of corners, a GeoJSON dictionary, a shapely geometry or anything with "
        "__geo_interface__.",
        key="file",
        checked_by=lambda _, value: check_source(value),
    )
    _: KW_ONLY
    crs: Any = setting("The coordinate system, where the source does not name it.", None)
    layer: str | None = setting("One of a file's several layers, or a folder of a KML file.", None)


@dataclass(frozen=True)
class BufferSettings(ClosureSettings):
    sites: Source = setting("A table of sites, with their longitudes and latitudes.", key="file")
    _: KW_ONLY
    radius_km: float | None = _radius("The distance from a site to its buffer's edge.", 1)
    radius_nmi: float | None = _radius(
        "The buffer's radius in nautical miles (1.852 km), in place of radius_km.", NAUTICAL_MILE_KM
    )
    options: ReadOptions = DETECT

    def check(self) -> None:
        super().check()
        if (self.radius_km is None) == (self.radius_nmi is None):
            raise InputError(
                "Give the buffers' radius once: as radius_km, or as radius_nmi in nautical miles."
            )

    @property
    def reach_km(self) -> float:
        """The radius, in whichever unit it was given."""
        return self.radius_km or (self.radius_nmi or 0) * NAUTICAL_MILE_KM
