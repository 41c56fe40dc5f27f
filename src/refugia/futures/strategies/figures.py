"""Figures of a closed-loop trial."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.futures.strategies.result import StrategiesResult
from refugia.kit.codec import rows_of
from refugia.kit.report.style import (
    GREY,
    INK,
    PALETTE,
    band,
    key,
    label_axes,
    line_style,
    over_years,
    panels,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKERS = "osD^vP<>X*"
MOST_PATH_ROWS = 12


def option_name(row: Any) -> str:
    """A strategy with its closure, if it has one."""
    closed = isinstance(row.refuge, str)
    return f"{row.strategy}, closing {row.refuge}" if closed else row.strategy


def draw_trade_offs(
    table: pd.DataFrame, units: Mapping[str, str], cautions: Sequence[str]
) -> Figure:
    """Yield against risk and against variability, a row of panels for each model."""
    looks: dict[str, dict[str, Any]] = {
        name: {"color": PALETTE[n % len(PALETTE)], "marker": _MARKERS[n % len(_MARKERS)]}
        for n, name in enumerate(table["strategy"].unique())
    }
    keys = [key(name, linestyle="", **look) for name, look in looks.items()]
    if table["refuge"].notna().any():
        keys.append(key("hollow: with a refuge", INK, linestyle="", marker="o", mfc="white"))
    figure, grid = panels(
        2 * len(units),
        title="Trade-offs",
        cautions=cautions,
        keys=keys,
        columns=2,
        height=1.9,
    )
    across = {"risk": "Risk (%)", "yield_variability": "Yearly change in yield (%)"}
    pairs = [(model, measure) for model in units for measure in across]
    for axes, (model, measure) in zip(grid, pairs, strict=True):
        for name, rows in table[table["model"] == model].groupby("strategy", sort=False):
            records = rows_of(rows)
            for row in records:
                x, y = 100 * getattr(row, measure), row.mean_yield
                ends = [100 * getattr(records[0], measure), x], [records[0].mean_yield, y]
                axes.plot(*ends, color=GREY, linewidth=0.5)
                # A refuge often changes little, so its mark rings the other and hides nothing.
                closed = isinstance(row.refuge, str)
                axes.errorbar(
                    x,
                    y,
                    2 * row.mean_yield_error,
                    200 * getattr(row, f"{measure}_error"),
                    mfc="none" if closed else None,
                    markersize=8 if closed else 4,
                    elinewidth=0.7,
                    **looks[name],
                )
                if closed and len(records) > 2:
                    axes.annotate(row.refuge, (x, y), (5, 3), textcoords="offset points", size=5.5)
        axes.margins(0.1)
        label_axes(axes, across[measure], f"Yield ({units[model]} a year)", model)
    return figure


def draw_paths(found: StrategiesResult, model: str, cautions: Sequence[str]) -> Figure:
    """The stock and the landings, for each strategy, on common scales."""
    paths = found.trajectories[found.trajectories["model"] == model]
    names = list(found.rules)[:MOST_PATH_ROWS]
    closures = list(paths["refuge"].dropna().unique())
    keys = [key(x, **_closure_style(n)) for n, x in enumerate(["no closure", *closures])]
    figure, grid = panels(
        2 * len(names),
        title=f"The truth under each strategy: {model}",
        cautions=cautions,
        keys=keys,
        columns=4,
        height=1.0,
        left=0.62,
    )
    units = {
        "depletion": "Relative stock",
        "landings": f"Landings ({found.units[model]})",
    }
    pairs = [(name, quantity) for name in names for quantity in units]
    for axes, (name, quantity) in zip(grid, pairs, strict=True):
        alike = paths[paths["quantity"] == quantity]
        options = alike[alike["strategy"] == name].groupby("refuge", sort=False, dropna=False)
        for position, (_, rows) in enumerate(options):
            style = _closure_style(position)
            band(axes, rows["year"], rows["lower"], rows["upper"], style["color"])
            axes.plot(rows["year"], rows["median"], **style)
        if quantity == "depletion":
            axes.axhline(found.risk_threshold, color=INK, linestyle=":", linewidth=0.8)
        over_years(axes, name if quantity == "depletion" else "", units[quantity])
        axes.set_ylim(0, 1.05 * alike["upper"].max() or 1)
        axes.set_xticks([alike["year"].min(), alike["year"].max()])
    return figure


def _closure_style(position: int) -> dict[str, Any]:
    """Dashes let the line without a closure show through."""
    return line_style(position) | ({"linestyle": "--"} if position else {})


def draw_survey_value(table: pd.DataFrame, unit: str, cautions: Sequence[str]) -> Figure:
    """Yield and risk against the survey's CV, for each model."""
    models = list(table.groupby("model", sort=False))
    keys = [key(str(name), **line_style(n)) for n, (name, _) in enumerate(models)]
    figure, grid = panels(
        2, title="The value of a precise survey", cautions=cautions, keys=keys, columns=2
    )
    shown = (("mean_yield", 1, f"Yield ({unit} a year)"), ("risk", 100, "Risk (%)"))
    for axes, (measure, scale, title) in zip(grid, shown, strict=True):
        for position, (_, rows) in enumerate(models):
            mean, error = scale * rows[measure], 2 * scale * rows[f"{measure}_error"]
            axes.errorbar(rows["survey_cv"], mean, error, marker=".", **line_style(position))
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        label_axes(axes, "Survey cv", title)
    return figure
