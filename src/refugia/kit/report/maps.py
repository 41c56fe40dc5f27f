"""Maps on the Mercator projection, which keeps a refuge's shape true at every latitude.

x is longitude in degrees, running past 180 where the study does; y is asinh(tan(latitude)),
also in degrees.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from refugia.geo.coastline import land_polygons, map_extent
from refugia.geo.geodesy import cartesian
from refugia.kit.report import style
from refugia.kit.report.formats import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure
    from matplotlib.path import Path

_KM_PER_DEGREE = 111.32  # of longitude, at the equator
_KM_PER_MILE = 1.852
_LATITUDE_LIMIT = 88.0  # Mercator's poles are at infinity
LEFT, RIGHT = 0.75, 0.85  # inches beside the map, for labels and the colour bar
MAP_WIDTH = style.WIDTH - LEFT - RIGHT
_SHAPES = (0.35, 0.95)  # the least and greatest height, as shares of the width
LAND, SHORE = "#ddd3bd", "#7d7562"


@dataclass(frozen=True)
class Chart:
    """A window in map coordinates, shared by all of a study's maps."""

    west: float
    east: float
    bottom: float
    top: float

    def x(self, longitude: ArrayLike) -> np.ndarray:
        """Longitudes turned by whole circles to lie nearest the middle of the window."""
        middle = (self.west + self.east) / 2
        return (np.asarray(longitude, dtype=float) - middle + 180) % 360 - 180 + middle

    def shows(self, refuge: Any) -> bool:
        """Whether any of a refuge falls within the window."""
        window = shapely.box(self.west, self.bottom, self.east, self.top)
        parts = shapely.get_parts(refuge)
        return any(shapely.transform(part, self.project).intersects(window) for part in parts)

    def project(self, ring: np.ndarray) -> np.ndarray:
        """A ring of longitudes and latitudes, moved as one piece so that it is never torn."""
        turn = self.x(ring[0, 0]) - ring[0, 0]
        return np.column_stack([ring[:, 0] + turn, mercator(ring[:, 1])])


@dataclass(frozen=True)
class Scale:
    """Bands of colour between `steps`, from one of matplotlib's colour maps, or `under` them."""

    label: str
    steps: Sequence[float]
    colours: str
    under: str | None = None

    def paint(self) -> ScalarMappable:
        """What turns values into these colours."""
        from matplotlib import colormaps
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import BoundaryNorm

        colours = colormaps[self.colours].resampled(len(self.steps) + 1)
        bands = BoundaryNorm(self.steps, colours.N, extend="both")
        return ScalarMappable(bands, colours.with_extremes(under=self.under))


def mercator(latitude: ArrayLike) -> np.ndarray:
    """The map's y for latitudes in degrees."""
    limited = np.clip(np.asarray(latitude, dtype=float), -_LATITUDE_LIMIT, _LATITUDE_LIMIT)
    return np.degrees(np.arcsinh(np.tan(np.radians(limited))))


def latitude_at(y: Any) -> Any:
    """The latitude in degrees at the map's y."""
    return np.degrees(np.arctan(np.sinh(np.radians(y))))


def refuge_shapes(geojson: dict[str, Any]) -> list[Any]:
    """One shapely geometry for each refuge."""
    return [shapely.geometry.shape(feature["geometry"]) for feature in geojson["features"]]


def chart_round(cells: pd.DataFrame, refuges: Sequence[Any], tallest: float = _SHAPES[1]) -> Chart:
    """The window that holds the hauls and the refuges near them, shaped to fit the page.

    `tallest` is the greatest height, as a share of the width.
    """
    points = shapely.get_coordinates(list(refuges))
    if not cells.empty:
        hauled = cells[["longitude", "latitude"]].to_numpy(dtype=float)
        points = np.vstack([points[_near(points, hauled)], hauled])
    west, south, east, north = map_extent(points[:, 0], points[:, 1])
    bottom, top = mercator([south, north])
    width = min(max(1.04 * (east - west), 1.1 * (top - bottom) / tallest, 0.2), 360)
    height = max(1.1 * (top - bottom), _SHAPES[0] * width)
    x, y = (west + east) / 2, (bottom + top) / 2
    return Chart(x - width / 2, x + width / 2, y - height / 2, y + height / 2)


@lru_cache(maxsize=32)
def land_in(chart: Chart, dots: float) -> Path:
    """The shores on a chart that is printed so many `dots` wide. Finer detail only adds bytes."""
    from matplotlib.path import Path

    south, north = latitude_at(chart.bottom), latitude_at(chart.top)
    if not (rings := land_polygons(chart.west, south, chart.east, north)):
        return Path(np.empty((0, 2)))
    finest, (x, latitude) = (chart.east - chart.west) / dots, np.concatenate(rings).T
    ring = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    lines = np.asarray(shapely.linestrings(x, mercator(latitude), indices=ring))
    bounds = shapely.bounds(lines)
    seen = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > 2 * finest
    return joined_path(shapely.simplify(lines[seen], finest, preserve_topology=False), closed=True)


def joined_path(lines: ArrayLike, *, closed: bool) -> Path:
    """Many lines as one path, which is far quicker to write than each alone."""
    from matplotlib.path import Path

    points, line = shapely.get_coordinates(lines, return_index=True)
    codes = np.where(np.diff(line, prepend=-1), Path.MOVETO, Path.LINETO)
    if closed:
        codes[np.diff(line, append=-1) != 0] = Path.CLOSEPOLY
    return Path(points, codes)


def draw_land(axes: Axes, land: Path, shore: float) -> None:
    """Fill the land, and edge it with a line `shore` points wide."""
    from matplotlib.patches import PathPatch

    axes.add_artist(PathPatch(land, fc=LAND, ec=SHORE, lw=shore, joinstyle="round"))


def _near(points: np.ndarray, hauled: np.ndarray) -> np.ndarray:
    """Which points lie by the hauls' window. Closures an ocean away would shrink every map."""
    west, south, east, north = map_extent(hauled[:, 0], hauled[:, 1])
    reach = max(0.1 * (east - west), 0.1 * (north - south), 1.0)
    along = (points[:, 0] - west + reach) % 360 <= east - west + 2 * reach
    return along & (points[:, 1] >= south - reach) & (points[:, 1] <= north + reach)


def draw_surfaces(
    chart: Chart,
    cells: pd.DataFrame,
    layers: Mapping[str, np.ndarray],
    scale: Scale,
    title: str,
    cautions: Sequence[str],
    marks: Sequence[tuple[np.ndarray, str, str]] = (),
) -> Figure:
    """A map for each titled layer of values in `cells`, all on one scale of colour.

    Each of `marks` is a mask of cells, the colour that covers them, and its label.
    """
    from matplotlib.colors import to_rgba
    from matplotlib.patches import Patch
    from matplotlib.ticker import FuncFormatter

    columns, left = (1, LEFT) if len(layers) == 1 else (2, 0.1)
    width = (style.WIDTH - RIGHT) / columns - left
    height = width * (chart.top - chart.bottom) / (chart.east - chart.west)
    marks = [mark for mark in marks if mark[0].any()]
    figure, grid = style.panels(
        len(layers),
        title=title,
        cautions=cautions,
        keys=[(Patch(fc=colour), label) for _, colour, label in marks],
        columns=columns,
        height=height,
        left=left,
        right=RIGHT,
        below=0.4 if columns == 1 else 0.02,
    )
    cell = _cell_of_pixels(chart, cells, round(200 * width), round(200 * height))
    paint = scale.paint()
    window = chart.west, chart.east, chart.bottom, chart.top
    # Land is repeated in every panel, so small ones get a coarser shore.
    land = land_in(chart, (300 if columns == 1 else 150) * width)
    for axes, (name, values) in zip(grid, layers.items(), strict=True):
        painted = np.vstack([paint.to_rgba(values, bytes=True), np.zeros(4, np.uint8)])
        for where, colour, _ in marks:
            painted[:-1][where] = np.round(255 * np.array(to_rgba(colour)))
        axes.imshow(
            painted[cell], extent=window, origin="lower", interpolation="none", aspect="auto"
        ).set_zorder(0.9)
        draw_land(axes, land, 0.2)
        draw_frame(axes, chart)
        axes.set_title(name)
        if columns > 1:
            axes.set(xticks=[], yticks=[], xlabel="", ylabel="")
    if columns == 1:
        draw_scale(grid[0], chart)
    place = grid[columns - 1].inset_axes((1 + 0.08 / width, 0, 0.09 / width, 1))
    bar = figure.colorbar(paint, cax=place, ticks=scale.steps, format=FuncFormatter(style.tick))
    bar.set_label(style.cut(scale.label, 40), size=7)
    return figure


def _cell_of_pixels(chart: Chart, cells: pd.DataFrame, across: int, up: int) -> np.ndarray:
    """The nearest cell to each pixel, or -1 off the grid. A picture is far smaller than shapes."""
    from scipy.spatial import KDTree

    x = chart.west + (np.arange(across) + 0.5) / across * (chart.east - chart.west)
    y = chart.bottom + (np.arange(up) + 0.5) / up * (chart.top - chart.bottom)
    pixels = cartesian(*(each.ravel() for each in np.meshgrid(x, latitude_at(y))))
    centres = KDTree(cartesian(cells["longitude"].to_numpy(), cells["latitude"].to_numpy()))
    # A cell that was clipped to a sliver still stands in a square of the usual size.
    areas = cells["area_km2"].to_numpy()
    reach = 0.75 * np.sqrt(np.maximum(areas, np.median(areas)))
    away, nearest = centres.query(pixels, distance_upper_bound=reach.max())
    return np.where(away <= np.append(reach, 0)[nearest], nearest, -1).reshape(up, across)


def degrees(value: float, positive: str, negative: str) -> str:
    """A coordinate as on a chart: 175°E, 180°, 175°W."""
    value = round((value + 180) % 360 - 180, 6)
    side = "" if abs(value) in (0, 180) else positive if value > 0 else negative
    return f"{abs(value):g}°{side}"


def degrees_minutes(value: float, positive: str, negative: str) -> str:
    """A coordinate as a plotter gives it, to a tenth of a minute: 56°01.9′N."""
    tenths = round(600 * ((value + 180) % 360 - 180))
    side = "" if abs(tenths) in (0, 180 * 600) else positive if tenths > 0 else negative
    return f"{abs(tenths) // 600}°{abs(tenths) % 600 / 10:04.1f}′{side}"


def outline_path(chart: Chart, refuge: Any) -> Path:
    """One path for a refuge, with the halves cut at 180° rejoined and its holes left open."""

    parts = [shapely.transform(part, chart.project) for part in shapely.get_parts(refuge)]
    joined = shapely.orient_polygons(shapely.union_all(shapely.make_valid(parts), grid_size=1e-7))
    rings = shapely.get_rings(shapely.get_parts(joined))
    return joined_path(rings, closed=True)


def draw_frame(axes: Axes, chart: Chart, most: tuple[int, int] = (8, 6)) -> None:
    """Set the window, with at `most` so many spaces between meridians and between parallels."""
    from matplotlib.ticker import MaxNLocator

    steps = [1, 2, 5, 10] if chart.east - chart.west < 150 else [3, 6]  # divisors of 180
    meridians = MaxNLocator(most[0], steps=steps).tick_values(chart.west, chart.east)
    parallels = MaxNLocator(most[1], steps=steps).tick_values(
        latitude_at(chart.bottom), latitude_at(chart.top)
    )
    parallels = [value for value in parallels if abs(value) <= _LATITUDE_LIMIT]
    axes.set_xticks(meridians, [degrees(value, "E", "W") for value in meridians])
    axes.set_yticks(mercator(parallels), [degrees(value, "N", "S") for value in parallels])
    axes.set(xlim=(chart.west, chart.east), ylim=(chart.bottom, chart.top))
    axes.set(xlabel="Longitude", ylabel="Latitude", axisbelow=True)
    axes.grid(color="#e4e4e4", linewidth=0.4)
    axes.spines[:].set_visible(True)


def draw_scale(axes: Axes, chart: Chart, width: float = MAP_WIDTH, drop: float = 0.32) -> None:
    """A bar of a round length, under the map's corner, where it can hide nothing.

    The map is `width` inches wide, and the bar is `drop` inches below it.
    """
    latitude = round(latitude_at((chart.bottom + chart.top) / 2))
    across_km = (chart.east - chart.west) * _KM_PER_DEGREE * np.cos(np.radians(latitude))
    power = 10 ** np.floor(np.log10(across_km / 5))
    length_km = max(step * power for step in (1, 2, 5) if step * power <= across_km / 5 * 1.0001)
    y = -drop * (chart.east - chart.west) / width / (chart.top - chart.bottom)
    end = length_km / across_km
    frame = axes.transAxes
    axes.plot(
        [0, end], [y, y], color=style.INK, marker="|", transform=frame, clip_on=False, gid="scale"
    )
    miles = number(length_km / _KM_PER_MILE, 2)
    label = f"{length_km:,g} km ({miles} nmi) at {degrees(latitude, 'N', 'S')}"
    axes.text(end + 0.07 / width, y, label, va="center", size=7, transform=frame)
