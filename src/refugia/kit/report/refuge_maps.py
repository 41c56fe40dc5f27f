"""Maps of numbered refuges over the hauls and depth contours, with insets where they are small."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from refugia.kit.report import maps, style
from refugia.kit.report.contours import depth_contours
from refugia.kit.report.maps import Chart, mercator
from refugia.kit.report.placing import Sheet, inset_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.path import Path

MOST_NUMBERED = 50
_MOST_NUMBERED_IN_BRIEF = 20
# Lengths on the page are in inches.
_SMALLEST_VISIBLE, _SMALLEST_CLEAR, _ENLARGED = 0.035, 0.1, 0.18
_INSET, _INSET_STEP = np.array([1.6, 1.15]), np.array([2.2, 1.75])
_INSETS_ACROSS, _MOST_INSETS = 3, 6
_MOST_SPECKS = 40
_EMPTY, _DEPTH = "#cfd3d6", "#44586a"
_DEPTH_WIDTHS = (0.25, 0.45, 0.7)
_FILL = (style.ORANGE, 0.85)
_EDGE: dict[str, Any] = {"ec": style.ALERT, "lw": 0.7}
_DIAMOND: dict[str, Any] = {"ls": "", "marker": "D", "ms": 4, "mfc": "none"}
_LABEL: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 5}
_PAPER = {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.85}
_CATCH = ["#bfe0f5", style.SKY, style.BLUE, "#06213d"]
# A refuge that rests on a single year still reappears in about two resamples of three.
STEADY = 0.9
_STEADINESS = (
    (STEADY, ("#a33000", 0.9), "Refuge in 90% of resamples or more"),
    (0.75, (style.ORANGE, 0.85), "75% to 90%"),
    (0.0, ("#fff3d6", 0.85), "Under 75%"),
)

Contours = Mapping[int, Any]


@dataclass(frozen=True, eq=False)
class _Refuge:
    number: int
    path: Path
    box: np.ndarray
    inside: np.ndarray
    fill: tuple[str, float]

    @property
    def size(self) -> float:
        return float((self.box[2:] - self.box[:2]).max())

    def lies_in(self, chart: Chart) -> bool:
        return (
            chart.west < self.inside[0] < chart.east and chart.bottom < self.inside[1] < chart.top
        )


def contours_of(chart: Chart, cells: pd.DataFrame) -> Contours:
    """Depth contours on the chart from cells' depths; none if they have no such column."""
    if "depth" not in cells:
        return {}
    depth = cells["depth"].to_numpy(dtype=float, na_value=np.nan)
    return depth_contours(chart.x(cells["longitude"]), mercator(cells["latitude"]), depth)


def draw_map(
    chart: Chart,
    cells: pd.DataFrame,
    refuges: Sequence[Any],
    title: str,
    cautions: Sequence[str],
    reappears: Sequence[float] = (),
    contours: Contours | None = None,
    *,
    brief: bool = False,
) -> Figure:
    """Land, hauls, depths and refuges, which are numbered from 1 in the order given.

    With `reappears`, each refuge is filled by the share of resamples that chose it again.
    A `brief` map has no insets, and fewer numbers.
    """
    from matplotlib.patches import Patch

    scale = maps.MAP_WIDTH / (chart.east - chart.west)
    contours = contours_of(chart, cells) if contours is None else contours
    keys: list[style.Key] = [(Patch(fc=_FILL, **_EDGE), "Refuge, to scale")] * bool(refuges)
    fills = [_FILL] * len(refuges)
    if len(reappears):
        fills = [next(fill for least, fill, _ in _STEADINESS if f >= least) for f in reappears]
        keys = [(Patch(fc=fill, **_EDGE), label) for _, fill, label in _STEADINESS]
    every = enumerate(zip(refuges, fills, strict=True), start=1)
    shown = [_on_chart(chart, n, shape, fill) for n, (shape, fill) in every if chart.shows(shape)]
    specks = [each.inside for each in shown if each.size * scale < _SMALLEST_VISIBLE]
    if _MOST_SPECKS < len(specks) < len(shown):
        # These are slivers of a closure clipped to the coast, and their markers would bury it.
        specks = []
    if specks:
        keys.append(style.key("Refuge too small to draw to scale", style.VERMILION, **_DIAMOND))
    if not cells.empty and not (cells["catch"] > 0).all():
        keys.append(style.key("Hauls, no catch", _EMPTY, ls="", marker="o", ms=2.5))
    keys += [
        style.key(f"{depth:,} m deep", _DEPTH, lw=width)
        for depth, width in zip(contours, _DEPTH_WIDTHS, strict=False)
    ]
    most = _MOST_NUMBERED_IN_BRIEF if brief else MOST_NUMBERED
    numbered = [each for each in shown if each.number <= most]
    insets = {} if brief else _insets(numbered, scale)
    figure, (axes,) = style.panels(
        1,
        title=title,
        cautions=cautions,
        keys=keys,
        columns=1,
        height=(chart.top - chart.bottom) * scale,
        left=maps.LEFT,
        right=maps.RIGHT,
        below=0.4 + _INSET_STEP[1] * -(-len(insets) // _INSETS_ACROSS),
    )
    maps.draw_frame(axes, chart)
    maps.draw_scale(axes, chart)
    if specks:
        axes.plot(*np.transpose(specks), zorder=3, color=style.VERMILION, **_DIAMOND)
    marks, unmarked = [], numbered
    for place, (letter, (window, held)) in enumerate(insets.items()):
        inset = _inset_axes(figure, axes, place, window)
        inset.set_title(f"Inset {letter}", pad=3)
        seen = [x for x in numbered if x in held or x.lies_in(window)]
        _draw_ground(inset, window, _INSET[0], shown, _numbers(seen), contours)
        unmarked = [each for each in unmarked if each not in held]
        x, y = (window.west, window.east), (window.bottom, window.top)
        axes.plot(np.take(x, [0, 1, 1, 0, 0]), np.take(y, [0, 0, 1, 1, 0]), c=style.INK, lw=0.5)
        marks.append((letter, np.array([x[1], y[0]])))
    _draw_ground(axes, chart, maps.MAP_WIDTH, shown, marks + _numbers(unmarked), contours)
    if not cells.empty:
        _draw_hauls(figure, axes, chart, cells)
    return figure


def _on_chart(chart: Chart, number: int, shape: Any, fill: tuple[str, float]) -> _Refuge:
    path = maps.outline_path(chart, shape)
    corners = np.asarray(path.vertices)
    inside = chart.project(shapely.get_coordinates(shape.representative_point()))[0]
    return _Refuge(number, path, np.append(corners.min(0), corners.max(0)), inside, fill)


def _numbers(refuges: Sequence[_Refuge]) -> list[tuple[str, np.ndarray]]:
    return [(str(each.number), each.inside) for each in refuges]


def _insets(refuges: Sequence[_Refuge], scale: float) -> dict[str, tuple[Chart, list[_Refuge]]]:
    """Lettered windows round the refuges that are too small for their shape to be seen."""
    if not (small := [each for each in refuges if each.size * scale < _SMALLEST_CLEAR]):
        return {}
    sizes = [each.size for each in small]
    # Enough to show the middling one, but never so much that the largest overflows.
    closer = min(max(_ENLARGED / np.median(sizes), 2.5 * scale), 0.8 * _INSET[1] / max(sizes))
    windows = inset_windows(np.array([each.box for each in small]), _INSET / closer, _MOST_INSETS)
    insets = {}
    for place, ((west, bottom, east, top), held) in enumerate(windows):
        window = Chart(west, east, bottom, top)
        insets[chr(ord("A") + place)] = window, [small[x] for x in held]
    return insets


def _inset_axes(figure: Figure, main: Axes, place: int, window: Chart) -> Axes:
    row, column = divmod(place, _INSETS_ACROSS)
    page = figure.get_size_inches()
    corner = main.get_position().p0 * page + _INSET_STEP * (column, -row - 1) + (0, -0.02)
    (x, y), (width, height) = corner / page, _INSET / page
    axes = figure.add_axes((x, y, width, height))
    maps.draw_frame(axes, window, (3, 3))
    axes.set(xlabel="", ylabel="")
    axes.tick_params(labelsize=6, length=2, pad=1.5)
    maps.draw_scale(axes, window, _INSET[0], 0.25)
    return axes


def _draw_ground(
    axes: Axes,
    chart: Chart,
    width: float,
    refuges: Sequence[_Refuge],
    marks: Sequence[tuple[str, np.ndarray]],
    contours: Contours,
) -> None:
    """Land, refuges and contours, with each of `marks` written beside its point."""
    from matplotlib.patches import PathPatch

    scale, origin = width / (chart.east - chart.west), np.array([chart.west, chart.bottom])
    sheet = Sheet(width, (chart.top - chart.bottom) * scale)
    dots = (300 if width == maps.MAP_WIDTH else 200) * width
    maps.draw_land(axes, maps.land_in(chart, dots), 0.3)
    for each in refuges:
        if (each.box[2:] > origin).all() and (each.box[:2] < (chart.east, chart.top)).all():
            path = _thinned(each.path, 0.002 / scale)
            axes.add_artist(PathPatch(path, zorder=3, fc=each.fill, **_EDGE))
            if each.size * scale < 0.5:  # a larger one has room for a number on top of it
                sheet.taken.append((each.box - np.tile(origin, 2)) * scale)
    leaders = []
    for text, point in marks:
        if (spot := sheet.beside(text, (point - origin) * scale)) is not None:
            x, y = origin + spot / scale
            colour = style.ALERT if text.isdigit() else style.INK
            axes.text(x, y, text, size=6.5, weight="bold", color=colour, bbox=_PAPER, **_LABEL)
            leaders += [point, np.array([x, y]), np.full(2, np.nan)]
    axes.plot(*np.reshape(leaders, (-1, 2)).T, color=style.INK, lw=0.35, zorder=4)
    for (depth, lines), thickness in zip(contours.items(), _DEPTH_WIDTHS, strict=False):
        near = shapely.clip_by_rect(lines, chart.west, chart.bottom, chart.east, chart.top)
        pieces = shapely.get_parts(near)
        lengths = shapely.length(pieces)
        longest = np.argsort(-lengths, kind="stable")[: np.sum(lengths * scale > 0.15)]
        if not len(pieces := shapely.simplify(pieces[longest], 0.005 / scale)):
            continue
        path = maps.joined_path(pieces, closed=False)
        axes.add_artist(PathPatch(path, fill=False, ec=_DEPTH, lw=thickness, zorder=0.97))
        if not len(pieces := pieces[shapely.length(pieces) * scale > 0.6]):
            continue  # a label would hide all of a shorter line
        along = [[0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9]]
        spots = shapely.line_interpolate_point(np.c_[pieces[:8]], along, normalized=True).ravel()
        for other in contours.keys() - {depth}:  # a label on two lines would name the wrong one
            spots = spots[shapely.distance(spots, contours[other]) * scale > 0.05]
        text = f"{depth:,} m"
        spot = sheet.place(text, (shapely.get_coordinates(spots) - origin) * scale)
        if spot is not None:
            x, y = origin + spot / scale
            axes.text(x, y, text, size=5.5, style="italic", color=_DEPTH, bbox=_PAPER, **_LABEL)


def _thinned(path: Path, finest: float) -> Path:
    """An outline without the corners that would not show, which are most of a circle's."""
    from matplotlib.path import Path

    starts = np.flatnonzero(np.asarray(path.codes) == Path.MOVETO)[1:]
    rings = [shapely.Polygon(ring) for ring in np.split(np.asarray(path.vertices), starts)]
    kept = (shapely.get_coordinates(ring.simplify(finest)) for ring in rings)
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in kept))


def _draw_hauls(figure: Figure, axes: Axes, chart: Chart, cells: pd.DataFrame) -> None:
    from matplotlib.colors import LinearSegmentedColormap, LogNorm
    from matplotlib.ticker import FuncFormatter, NullLocator

    mean = (cells["catch"] / cells["hauls"]).to_numpy(dtype=float)
    order = np.argsort(mean, kind="stable")  # the largest catches go on top
    x, y, mean = chart.x(cells["longitude"])[order], mercator(cells["latitude"])[order], mean[order]
    caught = mean > 0
    size = 5 if len(mean) > 300 else 14
    # Beneath the land, or a dense survey would hide the small islands.
    axes.scatter(x[~caught], y[~caught], s=size / 2, color=_EMPTY, linewidths=0, zorder=0.9)
    if not caught.any():
        return
    high = np.ceil(np.log10(mean.max()))
    low = np.clip(np.floor(np.log10(mean[caught].min())), high - 4, high - 1)
    dots = axes.scatter(
        x[caught],
        y[caught],
        c=mean[caught],
        s=size,
        cmap=LinearSegmentedColormap.from_list("catch", _CATCH),
        norm=LogNorm(10**low, 10**high),
        linewidths=0,
        zorder=0.95,
    )
    bar = figure.colorbar(
        dots,
        cax=axes.inset_axes((1.015, 0, 0.016, 1)),
        ticks=10 ** np.arange(low, high + 1),
        format=FuncFormatter(style.tick),
        extend="min" if mean[caught].min() < 10**low else "neither",
    )
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.set_label("Catch per haul (units of the haul file)", size=7)
