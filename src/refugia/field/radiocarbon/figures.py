"""Samples against a bomb radiocarbon chronology, and the bias that aligns them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.core.phrases import counted, listed
from refugia.field.radiocarbon.result import Radiocarbon
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup, style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, change, interval, known, number, span
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, INK, VERMILION, key
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = (
    Column("Fish", words=True),
    Column("Age"),
    Column("Sample age"),
    Column("Year of formation"),
    Column("Radiocarbon"),
    Column("Year on the reference", "if used"),
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The figure, if there are assays to draw, and the table of samples."""
    if not (found := decode(Radiocarbon, results)):
        return []
    cautions = [lookup.FAILED] * (not found.converged) + ["SIMULATED ASSAYS"] * found.simulated
    blocks: list[Block] = []
    if found.samples["c14"].notna().any():
        caption = "Bars are one standard error of age, or the years of pooled bands if longer."
        if found.bias:
            caption += (
                " Samples to the left of the reference were aged too old. The LOESS curve, shaded "
                "to its 90% interval, plays no part in the estimate."
            )
        picture = gallery.add(
            "radiocarbon",
            partial(_draw, found, cautions),
            description="Radiocarbon by year of formation",
            caption=caption,
            cautions=cautions,
        )
        blocks.append(picture)
    rows: list[list[Cell | str]] = [
        [
            row.fish,
            _plain(row.age),
            _plain(row.sample_age),
            Cell(_plain(row.year), _pooled(row.first_year, row.last_year)),
            _plain(row.c14),
            f"{row.reference_year:.1f}" if found.bias and row.used else MISSING,
        ]
        for row in rows_of(found.samples)
    ]
    return [*blocks, Table("Radiocarbon samples", _COLUMNS, rows, cautions)]


def finding(results: Results) -> list[str]:
    """The bias and whether it differs from none; without a reference, the years."""
    if not (found := decode(Radiocarbon, results)):
        return []
    bias, wide = found.bias, found.bias_95
    if bias is None or wide is None:
        years = listed(map(_plain, found.samples["year"]), 40)
        return [f"Years of formation: {years}. With a reference, they give the ageing bias."]
    if not all(map(known, [bias.estimate, bias.lower, bias.upper, wide.lower, wide.upper])):
        return ["These radiocarbon samples cannot bound the ageing bias."]
    verdict = "The data are consistent with unbiased ages, and with any bias in that range."
    if wide.lower > 0 or wide.upper < 0:
        verdict = f"The ages as read are too {'old' if wide.lower > 0 else 'young'}."
    return [
        f"Ageing bias is {change(bias.estimate)} (90% interval "
        f"{interval(bias.lower, bias.upper, change)}; 95% interval "
        f"{interval(wide.lower, wide.upper, change)}), where positive means too old. "
        f"{verdict} It rests on {counted(found.samples['used'].sum(), 'sample')} and "
        f"{found.reference['used'].sum()} reference values from {span(found.years or (), _plain)} "
        f"(h = {number(found.h)})."
    ]


def _plain(value: Any) -> str:
    return f"{value:g}".replace("-", "−") if known(value) else MISSING


def _pooled(first: float, last: float) -> str:
    return interval(first, last, _plain) if last > first else ""


def _draw(found: Radiocarbon, cautions: Sequence[str]) -> Figure:
    samples, reference, smooth = found.samples, found.reference, found.chronology
    keys = [key("Sample", VERMILION, marker="o", linestyle="")]
    if len(reference):
        keys += [
            key("Sample, not used", GREY, marker="o", linestyle=""),
            key("Reference", BLUE, marker="+", linestyle=""),
            key("Reference line", INK),
            *[key("LOESS", BLUE, linestyle="--")] * bool(len(smooth)),
        ]
    count = 1 + known(found.h)
    title = "Bomb radiocarbon by year of formation"
    figure, grid = style.panels(
        count, title=title, cautions=cautions, keys=keys, columns=count, height=2.4
    )
    axes = grid[0]
    if len(smooth):
        style.band(axes, smooth["year"], smooth["lower"], smooth["upper"], BLUE)
        axes.plot(smooth["year"], smooth["c14"], "--", color=BLUE, linewidth=0.8)
    if len(reference):
        axes.plot(reference["year"], reference["c14"], "+", color=BLUE, ms=5)
        line = reference[reference["used"]].sort_values("year")
        axes.plot(line["year"], line["line"], color=INK)
    for used, rows in samples.assign(used=samples.get("used", True)).groupby("used"):
        reach = (rows["last_year"] - rows["year"]).clip(lower=rows["age_error"].fillna(0))
        colour = VERMILION if used else GREY
        axes.errorbar(rows["year"], rows["c14"], xerr=reach, fmt="o", color=colour, ms=3, lw=0.8)
    style.over_years(axes, "Chronology" * (count > 1), "Radiocarbon", from_zero=False)
    if count > 1:
        _draw_profile(grid[1], found)
    return figure


def _draw_profile(axes: Axes, found: Radiocarbon) -> None:
    profile, ends, null = found.profile, found.bias_95, found.h_95
    if ends and known(ends.lower) and known(ends.upper):
        low, high = min(ends.lower, 0) - 0.1, max(ends.upper, 0) + 0.1
        profile = profile[profile["bias"].between(low, high)]
        for end in (ends.lower, ends.upper):
            axes.axvline(100 * end, color=GREY, linestyle=":")
    if null and known(null.lower) and known(null.upper):
        axes.axhspan(null.lower, null.upper, color=GREY, alpha=0.18, linewidth=0)
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.plot(100 * profile["bias"], profile["h"], color=VERMILION)
    style.label_axes(
        axes, "Ageing bias (%)", "h, after correcting the ages", "Shaded: 95% of h for true ages"
    )
