"""What the map shows, in longitudes that run on across 180°."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from refugia.closures.network import Network
from refugia.closures.protection.modelled import cell_squares
from refugia.closures.protection.shares import haul_years
from refugia.explorer.basis import Basis, span
from refugia.geo.coastline import land_polygons, map_extent
from refugia.geo.geodesy import polygons_of
from refugia.hauls.cells import haul_cells
from refugia.hauls.records import Hauls
from refugia.kit.report.labels import words

_CELLS_ACROSS = 150
_LONGEST_EDGE = 0.25  # a line that is straight in degrees is curved on the map


class Window:
    """The part of the globe that holds the hauls."""

    def __init__(self, hauls: Hauls) -> None:
        places = hauls.frame[["longitude", "latitude"]].to_numpy(float)
        west, south, east, north = map_extent(*places.T)
        # The exact ends would be the positions of single hauls.
        step = 5 if hauls.confidential else 0.1
        low, high = np.array([west, south]) // step, np.array([east, north]) // step + 1
        self.bounds: list[float] = (np.append(low, high) * step).round(1).tolist()
        self._middle = (self.bounds[0] + self.bounds[2]) / 2

    def turned(self, longitude: Any) -> Any:
        """Return longitudes turned by whole circles to lie nearest the window."""
        return longitude + 360 * np.round((self._middle - longitude) / 360)

    def polygons(self, geometry: shapely.Geometry) -> list[Any]:
        """Return the rings of each polygon, joined again where they were cut at 180°."""
        parts = []
        for part in polygons_of(geometry):
            shift = np.array([round(self.turned(part.centroid.x) - part.centroid.x), 0])
            parts.append(shapely.transform(part, lambda points, by=shift: points + by))
        return [
            [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(polygon)]
            for polygon in polygons_of(shapely.union_all(shapely.make_valid(parts)))
        ]

    def outline(self, networks: dict[str, Network]) -> dict[str, Any]:
        """Return a feature for each refuge."""
        return _collection(
            (
                self.polygons(shapely.segmentize(refuge, _LONGEST_EDGE)),
                {"name": name, "refuge": number, "area_km2": area, "rules": network.rules_in_words},
            )
            for name, network in networks.items()
            for number, (refuge, area) in enumerate(network.outlines, start=1)
        )

    def land(self) -> dict[str, Any]:
        """Return the land in and round the window."""
        west, south, east, north = self.bounds
        size = max(east - west, north - south, 2)
        across, up = min(size / 2, (360 - (east - west)) / 2), size / 2
        found = land_polygons(
            west - across, max(south - up, -85), east + across, min(north + up, 85)
        )
        lines = [
            shapely.simplify(shapely.LineString(ring), size / 8000, preserve_topology=False)
            for ring in found
        ]
        rings = [shapely.get_coordinates(line).round(4).tolist() for line in lines]
        return _collection(([[ring]], {}) for ring in rings if len(ring) > 3)

    def density(self, basis: Basis, species: str) -> dict[str, Any]:
        """Return a species' modelled map, or else its mean catch in the years of design."""
        if species in basis.maps and not basis.study.confidential:
            grid, density = cell_squares(found := basis.maps[species]), found.density
            rows = self._rows(grid.longitude, grid.latitude, grid.width, grid.height, density)
            return {"label": f"Modelled density of {words(species)}", "rows": rows}
        cells, years = _cells(basis, species)
        label = f"Mean catch of {words(species)} in a haul{years}"
        return {"label": label, "rows": self._pooled(cells, cells["catch"] / cells["hauls"])}

    def effort(self, basis: Basis, species: str) -> dict[str, Any]:
        """Return the number of hauls in each cell."""
        cells, years = _cells(basis, species)
        return {"label": f"Number of hauls{years}", "rows": self._pooled(cells, cells["hauls"])}

    def _pooled(self, cells: pd.DataFrame, values: Any) -> list[list[float]]:
        east, north = self.turned(cells["longitude"].to_numpy()), cells["latitude"].to_numpy()
        return self._rows(east, north, cells["width"], cells["height"], values)

    def _rows(self, east: Any, north: Any, width: Any, height: Any, values: Any) -> list[Any]:
        east = self.turned(east)
        sides = [east - width / 2, north - height / 2, east + width / 2, north + height / 2]
        rows = np.column_stack([*np.round(sides, 4), values])
        return list(rows[np.isfinite(rows).all(axis=1)].tolist())


def _cells(basis: Basis, species: str) -> tuple[pd.DataFrame, str]:
    """Pool the years of design. Confidential hauls have one gate, and so one map, of all years."""
    hauls = basis.study.hauls if basis.study.confidential else basis.earlier
    cells = haul_cells(hauls, [species], cells_across=_CELLS_ACROSS)
    if hauls.confidential:
        # Each centre is an odd number of half cells from the equator, and cells are 2ⁿ degrees.
        north, sizes = cells["latitude"].to_numpy(), 2.0 ** np.arange(1, -12, -1)
        height = sizes[np.argmax(north[:, None] / sizes % 1 == 0.5, axis=1)]
        return cells.assign(height=height, width=height / np.cos(np.radians(north))), ""
    steps = {}
    for side, axis in (("width", "longitude"), ("height", "latitude")):
        gaps = np.diff(np.unique(cells[axis].round(6)))
        steps[side] = gaps.min() if len(gaps) else 0.1
    years = f", {span(haul_years(hauls))}" if basis.split else ""
    return cells.assign(**steps), years


def _collection(features: Any) -> dict[str, Any]:
    return {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "MultiPolygon", "coordinates": polygons},
            }
            for polygons, properties in features
        ],
    }
