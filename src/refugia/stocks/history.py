"""An outside assessment's history, and its reference points beside the recomputed ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.kit.codec import rows_of
from refugia.kit.report import style
from refugia.kit.report.formats import MISSING, interval, number
from refugia.kit.report.tables import Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COMPARED = ("unfished_spawning_biomass", "spawning_biomass_msy", "msy")
_PANELS = (
    ("spawning_biomass", "Spawning biomass", "Spawners ({spawning})"),
    ("biomass", "Biomass", "Biomass ({unit})"),
    ("recruitment", "Recruits", "Numbers, as assessed"),
    ("fishing_mortality", "F of the most fished age", "F (per year)"),
    ("catch", "Catch, with dead discards", "Catch ({unit} a year)"),
)
_ROWS = {
    "unfished_spawning_biomass": "Unfished spawning biomass ({spawning})",
    "spawning_biomass_msy": "Spawning biomass at MSY ({spawning})",
    "msy": "MSY, with dead discards ({unit})",
    "b_40": "B40%, of spawning biomass ({spawning})",
    "f_msy": "Fmsy",
    "f_35": "F35%",
    "f_40": "F40%",
}


def _units(unit: str, facts: Mapping[str, Any]) -> dict[str, str]:
    return {"unit": unit, "spawning": unit if facts["spawning_is_weight"] else "spawning output"}


def points_table(
    stock: str, unit: str, points: pd.DataFrame, facts: Mapping[str, Any], cautions: Sequence[str]
) -> Table:
    """Each reference point as recomputed, beside the assessment's own figure."""
    found = {row.quantity: row for row in rows_of(points)}
    reported = {name: x for name, x in facts["reported"].items() if name in _COMPARED and x}
    rows = []
    for name, label in _ROWS.items():
        if row := found.get(name):
            own = reported.get(name)
            beside = [number(own), f"{row.estimate / own - 1:+z.1%}"] if own else [MISSING] * 2
            ends = interval(row.lower, row.upper) if row.upper > row.lower * 1.0001 else MISSING
            label = label.format(**_units(unit, facts))
            rows.append([label, number(row.estimate), ends, *beside[: 2 * bool(reported)]])
    columns = [Column("Reference point", words=True), Column("Recomputed"), Column("90% interval")]
    columns += [Column("The assessment's own"), Column("Gap")] * bool(reported)
    note = "Each is recomputed from the schedules at age. F is that of the most fished age."
    if not facts["spawning_is_weight"]:
        note += " Spawning biomass is in the assessment's own unit of spawning output, not weight."
    return Table(f"{stock}: reference points", columns, rows, cautions, note)


def draw_history(
    stock: str,
    unit: str,
    series: pd.DataFrame,
    points: pd.DataFrame,
    facts: Mapping[str, Any],
    cautions: Sequence[str],
) -> Figure:
    """The assessment's own history, against the recomputed reference points."""
    from matplotlib.patches import Patch

    shown = [panel for panel in _PANELS if (series["quantity"] == panel[0]).any()]
    levels = dict(zip(points["quantity"], points["estimate"], strict=True))
    names, label = ("b_msy", "f_msy"), "At MSY"
    if "b_msy" not in levels:
        names, label = ("b_40", "f_40"), "B40% and F40%"
    lines = dict(zip(("spawning_biomass", "fishing_mortality"), names, strict=True))
    keys = [style.key("Estimate", style.BLUE), style.key(label, style.VERMILION, linestyle="--")]
    if series["lower"].notna().any():
        keys.append((Patch(color=style.BLUE, alpha=0.18, linewidth=0), "90% interval"))
    figure, grid = style.panels(len(shown), title=f"{stock}: history", cautions=cautions, keys=keys)
    for axes, (quantity, title, axis) in zip(grid, shown, strict=True):
        rows = series[series["quantity"] == quantity]
        years, best, lower, upper = (
            rows[x].to_numpy(dtype=float, na_value=np.nan)
            for x in ("year", "estimate", "lower", "upper")
        )
        if quantity == "catch":
            axes.bar(years, best, width=1, color=style.GREY, linewidth=0)
        elif len(years) == 1:
            axes.vlines(years, lower, upper, color=style.BLUE, alpha=0.3, linewidth=6)
            axes.plot(years, best, "o", color=style.BLUE)
            axes.set_xlim(years[0] - 2, years[0] + 2)
        else:
            style.band(axes, years, lower, upper, style.BLUE)
            axes.plot(years, best, color=style.BLUE)
        if quantity in lines:
            axes.axhline(levels[lines[quantity]], color=style.VERMILION, linestyle="--", lw=1)
        style.over_years(axes, title, axis.format(**_units(unit, facts)))
    return figure
