"""What a union adds, and a simplified network beside its original."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from refugia.closures.result import NetworkResult, Networks, cautions_of
from refugia.core.phrases import counted
from refugia.io.writer import safe_file_name
from refugia.kit.report import maps, style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, interval, known, listing, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Cell, Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BASES = {
    "held-out": "in years held out of the design",
    "design-hauls": "in the hauls that chose it, which flatter it",
    "all-hauls": "in all hauls",
}
_PANELS = 9


def finding(networks: Networks) -> list[str]:
    """What each union's last part adds, and what each simplifying changes."""
    said = []
    for name, network in networks.items():
        failed = " [failed its checks]" * network.failed
        if network.adds:
            said.append(_adds(name, network) + failed)
        if network.method == "simplified":
            of = network.facts["of"][0]
            pairs = [
                f"{percent(own.estimate)} of the {x} {network.share_of} (against "
                f"{percent(other.estimate)})"
                for x in network.targets
                if (own := _tested(network).get(x)) and (other := _tested(networks[of]).get(x))
                if known(own.estimate) and known(other.estimate)
            ]
            basis = _BASES["held-out" if network.designed else "all-hauls"]
            said.append(
                f"“{name}” redraws “{of}” with {counted(network.facts['corners'], 'corner')}, and "
                f"keeps {percent(network.facts['ground_kept'])} of its ground."
                + f" It holds {listing(pairs)} {basis}." * bool(pairs)
                + failed
            )
    return said


def _adds(name: str, network: NetworkResult) -> str:
    *before, last = (f"“{x}”" for x in network.facts["of"])
    opening, adds = f"In “{name}”, {last} adds", network.adds
    if not adds or not adds.area_km2:
        return f"{opening} nothing to {listing(before)}, once all are in force."
    held = [
        f"{percent(x.estimate)} of the {species} {network.share_of} (90% interval "
        f"{interval(x.lower, x.upper, percent)})"
        for species, x in adds.share.items()
        if known(x.estimate)
    ]
    holds = f"That ground holds {listing(held)} {_BASES[adds.basis]}."
    if not held:
        holds = "What that ground holds is unknown or withheld: too few hauls lie on it."
    return (
        f"{opening} to {listing(before)} on {whole(adds.area_km2)} km², as new ground or as "
        f"stricter rules. {holds}"
    )


def _tested(network: NetworkResult) -> Mapping[str, Any]:
    return network.held_out_share or network.sampled_share or {}


def blocks(networks: Networks, geometries: Mapping[str, Any], gallery: Gallery) -> list[Block]:
    """For each simplified network, a table and a figure that set it beside its original."""
    found: list[Block] = []
    for name, network in networks.items():
        if network.method != "simplified":
            continue
        of = network.facts["of"][0]
        before, after = (maps.refuge_shapes(geometries[x]) for x in (of, name))
        title = f"“{name}” over “{of}”"
        found += [
            _beside(name, network, of, networks[of]),
            gallery.add(
                f"boundaries-{name}",
                partial(draw_boundaries, before, after, title, network.cautions),
                description=f"Simplified outlines: {title}",
                caption="Each panel is one simplified refuge, largest first, at its own scale.",
                cautions=network.cautions,
            ),
        ]
    return found


def _beside(name: str, network: NetworkResult, of: str, original: NetworkResult) -> Table:
    both = (original, network)
    rows: list[list[Cell | str]] = [
        ["Refuges", *(whole(x.refuges) for x in both)],
        ["Area, km²", *(whole(x.area_km2) for x in both)],
    ]
    basis = "held-out years" if network.designed else "all hauls"
    for species in network.targets:
        label = f"Share of {species} catch, {'design' if network.designed else 'all'} hauls"
        rows.append([label, *(x.percent(x.catch_share.get(species)) for x in both)])
        tested = [
            Cell(x.percent(share.estimate), interval(share.lower, share.upper, percent))
            if (share := _tested(x).get(species))
            else MISSING
            for x in both
        ]
        rows.append([f"Share of {species} {network.share_of}, {basis} (90% interval)", *tested])
    note = (
        f"The corners are in boundaries/{safe_file_name(name)}.csv and .kml. Sides are straight "
        "in longitude and latitude, on WGS 84."
    )
    columns = [Column("Measure", words=True), Column(of), Column(name)]
    return Table(f"“{name}” beside its original", columns, rows, cautions_of(both), note)


def draw_boundaries(
    original: Sequence[Any], simplified: Sequence[Any], title: str, cautions: Sequence[str]
) -> Figure:
    """The largest simplified refuges, each over the ground that the original closes."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    shown = simplified[:_PANELS]
    paint: dict[str, Any] = {"fc": (style.ORANGE, 0.55), "lw": 0}
    line: dict[str, Any] = {"color": style.INK, "lw": 0.9}
    figure, grid = style.panels(
        len(shown),
        title=title + f": the largest {_PANELS} of {len(simplified)}" * (len(simplified) > _PANELS),
        cautions=cautions,
        keys=[(Patch(**paint), "Original"), (Line2D([], [], **line), "Simplified")],
        columns=min(len(shown), 3),
        height=1.35 if len(shown) > 2 else 2.4,
        below=0.3,
    )
    for axes, refuge in zip(grid, shown, strict=True):
        east = shapely.get_coordinates(refuge)[0, 0]
        chart = maps.Chart(east, east, 0, 0)
        path = maps.outline_path(chart, refuge)
        low, high = np.min(path.vertices, axis=0), np.max(path.vertices, axis=0)
        size = np.array(axes.get_position().size) * figure.get_size_inches()
        reach = 0.6 * size * ((high - low) / size).max()
        (west, bottom), (right, top) = (low + high) / 2 - reach, (low + high) / 2 + reach
        parallels = MaxNLocator(3).tick_values(*maps.latitude_at(np.array([bottom, top])))
        axes.set_yticks(maps.mercator(parallels), [maps.degrees(x, "N", "S") for x in parallels])
        axes.xaxis.set_major_locator(MaxNLocator(2))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: maps.degrees(x, "E", "W")))
        axes.set(xlim=(west, right), ylim=(bottom, top))
        window = maps.Chart(west, right, bottom, top)
        for shapes, look in ((original, paint), (simplified, line | {"fill": False})):
            for shape in filter(window.shows, shapes):
                axes.add_artist(PathPatch(maps.outline_path(window, shape), **look))
    return figure
