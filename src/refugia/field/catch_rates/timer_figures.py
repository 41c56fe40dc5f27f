"""Capture times and survival on the line."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from refugia.field.catch_rates.ordination_figures import cautions_of, plane
from refugia.field.catch_rates.result import HookTimers
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, known, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import key, label_axes, line_style, panels
from refugia.kit.report.tables import Cell, Column, Table, uncertain
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 8


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure of the commonest species, a table of all, and the conditions at capture."""
    if not (found := decode(HookTimers, results)):
        return []
    cautions, hours = cautions_of(found.simulated), f"{found.hours:g} h"
    heads = [
        Column("Species", words=True),
        Column("Fish"),
        Column("Median time to capture", "h"),
        Column("Alive at hauling"),
        Column("Longest seen alive", "h"),
        Column(f"Seen alive after {hours}", "of all fish"),
        Column(f"Survival to {hours}"),
    ]
    rows: list[list[Cell | str]] = [
        [
            row.species,
            whole(row.fish),
            number(row.median_hours_to_capture),
            uncertain(row, "alive_at_haul", percent),
            number(row.longest_hours_alive),
            percent(row.seen_alive_after),
            uncertain(row, "survival", percent),
        ]
        for row in rows_of(found.species)
    ]
    note = (
        f"Intervals are 90%. “Seen alive” understates survival, since a fish hauled before {hours} "
        "counts against it."
    )
    blocks: list[Block] = [
        gallery.add(
            "hook-timers",
            partial(_draw, found, cautions),
            description="Capture times and survival by species",
            caption=f"Up to {_MOST_SHOWN} of the commonest species. The ends of a survival curve "
            "rest on few fish.",
            cautions=cautions,
        ),
        Table("Capture and survival", heads, rows, cautions, note),
    ]
    if mca := found.stored_conditions:
        means, title = mca.species or {}, "Conditions at capture (MCA)"
        blocks.append(plane(gallery, "hook-conditions", title, mca, means, "Species", cautions))
    return blocks


def finding(results: Results) -> list[str]:
    """A line for each of the commonest species."""
    if not (found := decode(HookTimers, results)):
        return []
    said = []
    for row in rows_of(found.species)[:_MOST_SHOWN]:
        text = (
            f"{row.species}: {whole(row.fish)} fish, half of them hooked within "
            f"{number(row.median_hours_to_capture)} h of setting."
        )
        for name, words in (
            ("alive_at_haul", "Alive at hauling"),
            ("survival", f"Survival to {found.hours:g} h on the hook"),
        ):
            share, lower, upper = (getattr(row, name + end) for end in ("", "_lower", "_upper"))
            if known(share):
                ends = interval(lower, upper, percent)
                text += f" {words}: {percent(share)} (90% interval {ends})."
        said.append(text)
    return said


def _draw(found: HookTimers, cautions: Sequence[str]) -> Figure:
    names, curves = list(found.species["species"])[:_MOST_SHOWN], found.curves
    figure, grid = panels(
        1 + bool(len(curves)),
        title="Hook timers",
        cautions=cautions,
        keys=[key(name, **line_style(position)) for position, name in enumerate(names)],
        columns=2,
        height=2,
    )
    for position, name in enumerate(names):
        captures, look = found.captures[found.captures["species"] == name], line_style(position)
        grid[0].plot(100 * captures["share"].to_numpy(), marker="o", ms=3, clip_on=False, **look)
        if len(curves):
            own = curves[curves["species"] == name]
            grid[1].plot(own["hours_on_hook"], 100 * own["survival"], **look)
    grid[0].set_xticks(range(len(captures)), list(captures["capture_class"]))
    grid[0].set_ylim(bottom=0)
    label_axes(
        grid[0], "Time from setting to capture", "Share of the species' catch (%)", "Capture"
    )
    if len(curves):
        grid[1].set(xlim=(0, None), ylim=(-2, 102))
        label_axes(grid[1], "Hours on the hook", "Alive (%)", "Survival")
    return figure
