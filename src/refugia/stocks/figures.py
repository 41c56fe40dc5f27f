"""Figures and tables of a fitted stock, for any model that fills the shared stock tables."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.kit.codec import rows_of
from refugia.kit.report import style
from refugia.kit.report.formats import MISSING, interval, known, number
from refugia.kit.report.labels import in_words
from refugia.kit.report.tables import Column, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Quantity, panel title and axis label. A model that lacks a quantity gets no panel for it.
_HISTORY = (
    ("biomass", "Biomass", "Biomass ({unit})"),
    ("catch", "Catch", "Catch ({unit} a year)"),
    ("fishing_mortality", "Fishing mortality", "F (per year)"),
    ("recruitment", "Recruitment", "Recruits ({unit} a year)"),
)
_UNITS = {"unfished_biomass": "{unit}", "natural_mortality": "per year", "recruitment_age": "years"}


def parameter_label(parameter: str, unit: str) -> str:
    """A parameter in words, with its unit if it has one."""
    if parameter not in _UNITS:
        return in_words(parameter)
    return f"{in_words(parameter)} ({_UNITS[parameter].format(unit=unit)})"


def parameter_table(stock: str, unit: str, frame: pd.DataFrame, cautions: Sequence[str]) -> Table:
    """Each parameter's mode, interval and prior, with its median if it was sampled."""
    parameters = rows_of(frame)
    medians = any(known(row.median) and not row.fixed for row in parameters)
    columns = [
        Column("Parameter", words=True),
        Column("Mode"),
        *([Column("Median")] if medians else []),
        Column("90% interval"),
        Column("Prior", words=True),
    ]
    rows = [
        [
            parameter_label(row.parameter, unit),
            f"{row.estimate:,g}" if row.fixed else number(row.estimate),
            *([MISSING if row.fixed else number(row.median)] if medians else []),
            MISSING if row.fixed else interval(row.lower, row.upper) or "not available",
            "fixed" if row.fixed else row.prior if isinstance(row.prior, str) else MISSING,
        ]
        for row in parameters
    ]
    return Table(f"{stock}: parameters", columns, rows, cautions)


def draw_fit(
    stock: str, unit: str, series: pd.DataFrame, indices: pd.DataFrame, cautions: Sequence[str]
) -> Figure:
    """Each index against its prediction, with residuals, then the stock's history."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    surveys = [] if indices.empty else list(indices.groupby("index", sort=False))
    history = [panel for panel in _HISTORY if (series["quantity"] == panel[0]).any()]
    estimated = series[series["quantity"] != "catch"]
    sampled = estimated["median"].notna().any()
    keys: list[style.Key] = [
        (Line2D([], [], color=style.INK, marker="o", ms=3, lw=0.6), "Observed, 90% interval"),
        (Line2D([], [], color=style.BLUE), "Best fit"),
    ]
    if sampled:
        keys.append((Line2D([], [], color=style.BLUE, ls=":"), "Median of the draws"))
    if estimated["lower"].notna().any():
        keys.append((Patch(color=style.BLUE, alpha=0.18, linewidth=0), "90% interval"))
    figure, grid = style.panels(
        2 * len(surveys) + len(history), title=f"{stock}: fit", cautions=cautions, keys=keys
    )
    free = iter(grid)
    for name, survey in surveys:
        _draw_index(
            next(free), next(free), f": {name}" * (len(surveys) > 1), survey.sort_values("year")
        )
    for axes, (quantity, title, label) in zip(free, history, strict=True):
        path = series[series["quantity"] == quantity]
        years = path["year"].to_numpy()
        if quantity == "catch":
            edges = np.append(years, years[-1] + 1) - 0.5
            axes.stairs(_values(path, "estimate"), edges, fill=True, color=style.GREY)
        else:
            style.band(axes, years, _values(path, "lower"), _values(path, "upper"), style.BLUE)
            axes.plot(years, _values(path, "estimate"), color=style.BLUE)
            axes.plot(years, _values(path, "median"), color=style.BLUE, ls=":")
        style.over_years(axes, title, label.format(unit=unit))
    return figure


def draw_priors(stock: str, unit: str, densities: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    """The prior and posterior density of each estimated parameter, on one scale."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    parameters = list(densities.groupby("parameter", sort=False))
    keys: list[style.Key] = [(Line2D([], [], color=style.VERMILION, ls="--"), "Prior")]
    if densities["posterior"].notna().any():
        keys.append((Patch(fc=(style.BLUE, 0.18), ec=style.BLUE), "Posterior"))
    figure, grid = style.panels(
        len(parameters),
        title=f"{stock}: priors and posteriors",
        cautions=cautions,
        keys=keys,
        height=0.95,
        left=0.35,
    )
    for axes, (parameter, curve) in zip(grid, parameters, strict=True):
        value, posterior = _values(curve, "value"), _values(curve, "posterior")
        style.band(axes, value, np.zeros(len(value)), posterior, style.BLUE)
        axes.plot(value, posterior, color=style.BLUE)
        axes.plot(value, _values(curve, "prior"), color=style.VERMILION, ls="--")
        label = parameter_label(str(parameter), unit)
        axes.set_xlabel(textwrap.fill(label, 34, max_lines=2, placeholder="…"))
        axes.set(ylabel="Density", yticks=[], ylim=(0, None))
        if np.isfinite(posterior).any():
            # A prior that is flat in ln x soars near 0, and would flatten the posterior.
            axes.set_ylim(0, min(axes.get_ylim()[1], 2 * np.nanmax(posterior)))
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(style.tick))
    return figure


def _draw_index(fit: Axes, residuals: Axes, suffix: str, survey: pd.DataFrame) -> None:
    years = survey["year"].to_numpy()
    ends = _values(survey, "observed_lower"), _values(survey, "observed_upper")
    fit.vlines(years, *ends, color=style.INK, linewidth=0.6)
    fit.plot(years, _values(survey, "observed"), "o", color=style.INK, ms=2.5)
    fit.plot(years, _values(survey, "predicted"), color=style.BLUE, marker=".", ms=2.5)
    style.over_years(fit, f"Index{suffix}", "Index (units of its file)")

    residual = _values(survey, "residual")
    residuals.axhspan(-2, 2, color="#f0f0f0", linewidth=0)
    residuals.axhline(0, color=style.GREY, linewidth=0.6)
    residuals.vlines(years, 0, residual, color=style.INK, linewidth=0.6)
    residuals.plot(years, residual, "o", color=style.INK, ms=2.5)
    style.over_years(residuals, f"Residuals{suffix}", "Standard deviations", from_zero=False)
    reach = 1.1 * np.abs(residual[np.isfinite(residual)]).max(initial=2.5)
    residuals.set_ylim(-reach, reach)


def _values(frame: pd.DataFrame, column: str) -> np.ndarray:
    """A column as floats, with gaps where a failed fit left no finite value."""
    values = frame[column].to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)
