"""Projection fans, and where the fish and the discards end up."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.closures.result import NetworkResult
from refugia.futures.projection.result import ProjectionResult
from refugia.futures.projection.scenarios import Comparison, Scenario, comparisons, option
from refugia.kit.codec import decode, decode_each
from refugia.kit.report import style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Column, Table, uncertain
from refugia.kit.results import Results

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Quantity, panel title and axis label.
_PANELS = (
    ("biomass", "Total biomass", "Biomass ({unit})"),
    ("biomass_inside", "Inside the refuges", "Biomass ({unit})"),
    ("biomass_outside", "In the open area", "Biomass ({unit})"),
    ("open_f", "Open-area fishing mortality", "F (per year)"),
    ("landings", "Landings", "Landings ({unit} a year)"),
    ("shortfall", "Unfilled quota", "Shortfall ({unit} a year)"),
)
_NEED_A_CLOSURE = ("biomass_inside", "biomass_outside")
_DASHED = (0, (3, 1.5))


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure and a table for each stock and harvest rate."""
    if not (found := decode(ProjectionResult, results)):
        return []
    blocks: list[Block] = []
    colours = network_colours(decode_each(NetworkResult, results))
    for each in comparisons(found, results):
        if not each.paths.empty:
            picture = gallery.add(
                f"projection-{each.stock}-{each.harvest_rate}",
                partial(draw_fans, each, colours),
                description=f"Projections for {each.title}",
                caption="Lines are medians, and hide one another where options give the same "
                "result. Shading is the 90% interval of the options named in the key.",
                cautions=each.cautions,
            )
            blocks.append(picture)
        blocks.append(_table(each))
    return blocks


def network_colours(names: Collection[str]) -> dict[str, str]:
    """Each network keeps one colour, which no other has, throughout the report."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    if len(names) <= len(style.PALETTE):
        return dict(zip(names, style.PALETTE, strict=False))
    # The ends of the map are too near the black of no closure.
    ramp = colormaps["turbo"]
    return {
        name: to_hex(ramp(0.08 + 0.87 * place / (len(names) - 1)))
        for place, name in enumerate(names)
    }


def draw_fans(each: Comparison, colours: dict[str, str]) -> Figure:
    """Every option's median, with fans for two: more would hide each other."""
    from matplotlib.patches import Patch

    def colour(row: Scenario) -> str:
        return style.INK if row.network is None else colours.get(row.network, style.GREY)

    strongest = max(each.scenarios, key=lambda row: (row.share_inside, row.discards_avoided))
    fans = [each.status_quo] if strongest is each.status_quo else [each.status_quo, strongest]
    fan_colours = [style.GREY, colour(strongest) if each.closures else style.BLUE]
    named = {row.network: colour(row) for row in each.scenarios}
    keys = [
        style.key("No closure" if name is None else f"Close “{name}”", shade)
        for name, shade in named.items()
    ]
    if any(row.discards_avoided for row in each.scenarios):
        keys.append(style.key("Solid: discards as now", style.GREY))
        keys.append(style.key("Dashed: discards avoided", style.GREY, ls=_DASHED))
    for row, shade in zip(fans, fan_colours, strict=False):
        name = option(row)
        label = ", ".join(filter(None, [name.text, name.detail]))
        keys.append((Patch(color=shade, alpha=0.18, linewidth=0), f"90%: {label}"))

    shown = [panel for panel in _PANELS if each.closures or panel[0] not in _NEED_A_CLOSURE]
    figure, grid = style.panels(
        len(shown),
        title=each.title,
        cautions=each.cautions,
        keys=keys,
        columns=len(shown) // 2,
    )
    columns = {x: each.paths[x].to_numpy() for x in ("year", "median", "lower", "upper")}
    series = {
        path: {name: values[rows] for name, values in columns.items()}
        for path, rows in _rows_by_path(each.paths).items()
    }
    for axes, (quantity, title, label) in zip(grid, shown, strict=True):
        for row in each.scenarios:
            path = series.get((row.network, row.discards_avoided, quantity))
            unclosed = row.network is None
            if path is None or (unclosed and quantity == "biomass_inside"):
                continue
            if quantity == "shortfall" and not each.has_quota(row):
                continue
            years = path["year"]
            if row in fans:
                style.band(axes, years, path["lower"], path["upper"], fan_colours[fans.index(row)])
            axes.plot(
                years,
                path["median"],
                color=colour(row),
                linestyle=_DASHED if row.discards_avoided else "-",
                # Thin and on top, so that a closure which changes nothing shows round its edges.
                linewidth=0.8 if unclosed else 1.5,
                zorder=3 if unclosed else 2,
                marker="o" if len(years) == 1 else "",
                clip_on=False,
            )
        style.over_years(axes, title, label.format(unit=each.unit))
        if quantity == "shortfall" and not axes.dataLim.y1 > 0:
            axes.set_yticks([0])
            axes.text(0.5, 0.5, "None in the lines\nand fans shown", **_centred(axes))
    return figure


def _rows_by_path(paths: pd.DataFrame) -> dict[tuple[str | None, bool, str], list[int]]:
    rows: dict[tuple[str | None, bool, str], list[int]] = {}
    keys = (paths[x].tolist() for x in ("network", "discards_avoided", "quantity"))
    for row, (network, avoided, quantity) in enumerate(zip(*keys, strict=True)):
        named = network if isinstance(network, str) else None
        rows.setdefault((named, avoided, quantity), []).append(row)
    return rows


def _centred(axes: Any) -> dict[str, Any]:
    return {"transform": axes.transAxes, "ha": "center", "va": "center", "color": style.GREY}


def _table(each: Comparison) -> Table:
    columns = [
        Column("Option", words=True),
        Column("Share of stock inside at the start"),
        Column("Final biomass inside", each.unit),
        Column("Final biomass outside", each.unit),
        Column("Discards", f"{each.unit} a year"),
        Column("Unfilled quota", f"{each.unit} a year"),
    ]
    rows = [
        [
            option(row),
            MISSING if row.network is None else percent(row.share_inside),
            MISSING if row.network is None else uncertain(row, "final_biomass_inside"),
            uncertain(row, "final_biomass_outside"),
            uncertain(row, "mean_discards"),
            uncertain(row, "mean_shortfall") if each.has_quota(row) else "no quota",
        ]
        for row in each.scenarios
    ]
    return Table(f"{each.title}: medians and 90% intervals", columns, rows, each.cautions)
