"""Catch rates by lunar day and phase."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.field.catch_rates.moon import PHASES
from refugia.field.catch_rates.moon_figures import moon_picture
from refugia.field.catch_rates.ordination_figures import cautions_of, plane
from refugia.field.catch_rates.result import LunarEffects
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import listing, number, percent, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, band, cut, key, label_axes, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_NAMES = 12, 30
_FACTORS = {"lunar_day": "Lunar day", "phase": "Phase"}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The curves, the lunar days' ordination, the means by phase, and the moon at each set."""
    if not (found := decode(LunarEffects, results)):
        return []
    cautions, days = cautions_of(found.simulated), found.tests["lunar_day"]
    names = sorted(days.columns, key=lambda name: -np.nan_to_num(days.columns[name]["share"]))
    blocks: list[Block] = [
        gallery.add(
            "lunar-day",
            partial(_draw_curves, found.by_day, names[:_MOST_PANELS], cautions),
            description="Catch rates by lunar day",
            caption=f"Rates are {found.unit}. Up to {_MOST_PANELS} species that differ most "
            "between lunar days. Bands are pointwise 90% intervals that take dates as independent. "
            "The moon is new on day 1 and full near day 16.",
            cautions=cautions,
        )
    ]
    if len(days.eigenvalues) > 1:
        name, title = "between-lunar-days", f"Between lunar days: {found.description}"
        blocks.append(plane(gallery, name, title, days, days.classes, "Lunar days", cautions))
    means: list[list[Cell | str]] = []
    for species, rows in found.by_phase.groupby("species", sort=False):
        phases = rows_of(rows.set_index("phase").reindex(PHASES).fillna({"sets": 0}))
        means.append([str(species), *(Cell(number(x.mean), whole(x.sets)) for x in phases)])
    heads = [Column("Species", words=True), *(Column(x.capitalize(), "and sets") for x in PHASES)]
    table = Table(f"Mean catch rate by phase, {found.unit}", heads, means, cautions)
    return [*blocks, table, moon_picture(gallery, found.sets, cautions)]


def finding(results: Results) -> list[str]:
    """What was analysed, and the test of each factor."""
    if not (found := decode(LunarEffects, results)):
        return []
    species = found.by_day["species"].unique()
    return [
        f"A {found.description} of {listing(species[:_MOST_NAMES])}"
        + " and others" * (len(species) > _MOST_NAMES)
        + f", from {whole(len(found.sets))} sets in {found.cycles} lunar cycle(s).",
        *(
            f"{_FACTORS[factor]} holds {percent(test.ratio)} of the inertia (p = "
            f"{rate(test.p_value_by_cycle)}, by shifting whole lunar cycles). Shuffling the "
            f"sets, as if independent, gives {percent(test.null_mean)} on average and "
            f"p = {rate(test.p_value)}."
            for factor, test in found.tests.items()
        ),
    ]


def _draw_curves(by_day: pd.DataFrame, names: list[str], cautions: Sequence[str]) -> Figure:
    figure, grid = panels(
        len(names),
        title="Catch rates by lunar day" + f": {names[0]}" * (len(names) == 1),
        cautions=cautions,
        keys=[key("LOESS", BLUE), key("Mean of the day", GREY, marker="o", ms=3, linestyle="")],
        columns=min(len(names), 3),
    )
    for axes, name in zip(grid, names, strict=True):
        curve = by_day[by_day["species"] == name]
        days = curve["lunar_day"]
        band(axes, days, curve["lower"], curve["upper"], BLUE)
        axes.plot(days, curve["mean"], "o", color=GREY, ms=2, clip_on=False)
        axes.plot(days, curve["estimate"], color=BLUE)
        axes.set(xticks=[1, 8, 16, 23, 30], xlim=(0, 31), ylim=(0, None))
        label_axes(axes, "Lunar day", "Catch rate", cut(name, 28) * (len(names) > 1))
    return figure
