"""The report's maps of networks, and the tables of positions that their numbers refer to."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from refugia.closures.protection_figures import position, size_on_map
from refugia.closures.result import NetworkResult
from refugia.geo.coastline import map_extent
from refugia.hauls.result import HaulResult
from refugia.kit.codec import decode, decode_each
from refugia.kit.report import lookup, maps
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import listing, number, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.refuge_maps import MOST_NUMBERED, Contours, contours_of, draw_map
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHADING = " Refuges are to scale, and shaded by how often they reappear when years are resampled."
_OVERVIEW_SHAPE = 0.4  # the greatest height, as a share of the width


def overview_map(results: Results, network: str | None) -> Callable[[], Figure]:
    """What draws one wide, short map of a network, or of the hauls alone, for a `Gallery`."""
    hauls = decode(HaulResult, results)
    cells, cautions = (hauls.cells, hauls.cautions) if hauls else (pd.DataFrame(), [])
    refuges = _refuges(results).get(network, []) if network is not None else []
    if cells.empty and not refuges:
        raise ValueError("These results hold no hauls or refuges that a map may show.")
    chart, title = maps.chart_round(cells, refuges, tallest=_OVERVIEW_SHAPE), "Hauls"
    if network is not None:
        found = decode_each(NetworkResult, results)[network]
        title = f"Network “{network}”: {size_on_map(found, chart, refuges)}"
        cautions = list(dict.fromkeys([*found.cautions, *cautions]))
    contours, _ = _depths(results, chart, cells)
    return partial(draw_map, chart, cells, refuges, title, cautions, (), contours, brief=True)


def blocks(results: Results, gallery: Gallery) -> list[Block]:
    """A map and a table of positions for each network, or one map of the hauls alone."""
    hauls, networks = decode(HaulResult, results), decode_each(NetworkResult, results)
    cells, cautions = (hauls.cells, hauls.cautions) if hauls else (pd.DataFrame(), [])
    refuges = _refuges(results)
    if cells.empty and not any(refuges.values()):
        return []
    chart = maps.chart_round(cells, [shape for shapes in refuges.values() for shape in shapes])
    contours, source = _depths(results, chart, cells)
    targets = dict.fromkeys(name for network in networks.values() for name in network.targets)
    caption = (
        "Dots are hauls pooled on a grid, shaded by their mean catch of "
        f"{listing(targets) or 'all species'}. "
        + f"Depth contours are estimated from {source}, and are not for navigation. "
        * bool(contours)
        + "Mercator projection: a scale bar is true at the latitude it names. Coastline: GSHHG."
    )
    subjects = []
    for name, network in networks.items():
        title = f"Network “{name}”: {size_on_map(network, chart, refuges.get(name, []))}"
        again = list(network.by_refuge.get("reappears", pd.Series()).dropna())
        subjects.append((name, title, refuges.get(name, []), network.cautions, again))
    found: list[Block] = []
    for name, title, shapes, marks, again in subjects or [("", "Hauls", [], cautions, [])]:
        picture = gallery.add(
            f"map-{name}" if networks else "map",
            partial(draw_map, chart, cells, shapes, title, marks, again, contours),
            description=f"Map. {title}",
            caption=caption + _SHADING * bool(again),
            cautions=marks,
        )
        found += [picture, _positions(name, networks[name], shapes)] if shapes else [picture]
    return found


def _refuges(results: Results) -> dict[str, list[Any]]:
    return {name: maps.refuge_shapes(shapes) for name, shapes in results.geometries.items()}


def _depths(results: Results, chart: maps.Chart, cells: pd.DataFrame) -> tuple[Contours, str]:
    """Contours and their source. A density grid is finer than the pooled hauls."""
    if contours := contours_of(chart, lookup.rows(results, "density_grid")):
        return contours, "the density grid"
    return contours_of(chart, cells), "the hauls' depths"


def _positions(name: str, network: NetworkResult, shapes: list[Any]) -> Table:
    columns = [
        Column("Refuge", "number on the map", words=True),
        Column("A point inside", words=True),
        Column("Latitude", "south to north", words=True),
        Column("Longitude", "west to east", words=True),
        Column("Area", "km²"),
    ]
    rows = []
    areas = network.by_refuge.get("area_km2", [None] * len(shapes))
    for place, (shape, area) in enumerate(zip(shapes[:MOST_NUMBERED], areas, strict=False), 1):
        point = shape.representative_point()
        west, south, east, north = map_extent(*np.transpose(shapely.get_coordinates(shape)))
        rows.append(
            [
                str(place),
                position(point.x, point.y),
                " to ".join(maps.degrees_minutes(x, "N", "S") for x in (south, north)),
                " to ".join(maps.degrees_minutes(x, "E", "W") for x in (west, east)),
                whole(area) if area is None or area >= 10 else number(area, 2),
            ]
        )
    note = "The limits enclose each refuge; its boundary is in the folder networks/."
    if len(shapes) > MOST_NUMBERED:
        note += f" The {MOST_NUMBERED} largest are numbered; tables/refuges.csv has them all."
    return Table(f"Where the refuges of “{name}” are", columns, rows, network.cautions, note)
