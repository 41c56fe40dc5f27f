"""Yearly surplus production against biomass, with the fitted curve, for any model that has one."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.kit.report import style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import known
from refugia.kit.report.gallery import Gallery
from refugia.kit.results import Results
from refugia.populations.production import depletion_at_msy, surplus_production
from refugia.stocks.result import StockResult, stocks_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INTRODUCTION = (
    "Surplus production is the change in biomass plus the catch: what could have been taken "
    "without shrinking the stock. The top of the curve is the maximum sustainable yield (MSY). "
    "Where the points lie far from the top, or scatter widely round the curve, MSY rests more on "
    "the model and its priors than on the data."
)
_SHAPES = (1e-3, 1e3)
_LOOKS: dict[str, dict[str, Any]] = {
    "Fitted curve": {"color": style.BLUE},
    "MSY": {"color": style.VERMILION, "marker": "D", "ms": 4, "ls": ""},
    "Each year, from the fit": {"color": style.INK, "marker": "o", "ms": 2.5, "lw": 0.4},
    "Between surveys": {"color": style.GREEN, "marker": "s", "ms": 3.5, "ls": ""},
}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure for each stock whose series has surplus production."""
    figures: list[Block] = []
    for name, stock in stocks_in(results).items():
        if (years := _yearly(stock)).empty:
            continue
        caption = "The best fit's surplus in each year, against that year's mean biomass."
        if not stock.survey_production.empty:
            caption += (
                " On the right, the surplus between successive index values, each divided by its "
                "catchability. Their scatter includes the error of the index."
            )
        figures.append(
            gallery.add(
                f"surplus-production-{name}",
                partial(_draw, stock, years),
                description=f"Surplus production of {name} against its biomass",
                caption=caption,
                cautions=stock.cautions,
            )
        )
    return [_INTRODUCTION, *figures] if figures else []


def _yearly(stock: StockResult) -> pd.DataFrame:
    """Return mean_biomass and surplus_production by year; empty if the model has no surplus."""
    if stock.history("surplus_production").empty:
        return pd.DataFrame()
    wide = stock.series.pivot(index="year", columns="quantity", values="estimate").astype(float)
    start = wide["smoothed_biomass" if "smoothed_biomass" in wide else "biomass"]
    wide["mean_biomass"] = (start + start.shift(-1)) / 2
    return wide[["mean_biomass", "surplus_production"]].replace([np.inf, -np.inf], np.nan).dropna()


def _curve(stock: StockResult) -> tuple[float, float, float, float] | None:
    """Return K, Bmsy, MSY and the shape that they imply, whatever the model's own parameters."""
    from scipy.optimize import brentq

    values = {**stock.parameters, **stock.reference_points}
    size, peak, msy = (
        values[name].estimate if name in values else np.nan
        for name in ("unfished_biomass", "b_msy", "msy")
    )
    size = stock.basis_parameters.get("unfished_biomass", size)
    if stock.model == "delay-difference" and "mean_unfished_biomass" in values:
        size = values["mean_unfished_biomass"].estimate  # as its MSY is, at mean recruitment
    if not all(known(value) and value > 0 for value in (size, peak, msy)):
        return None
    if not depletion_at_msy(_SHAPES[0]) < peak / size < depletion_at_msy(_SHAPES[1]):
        return None
    return size, peak, msy, brentq(lambda shape: depletion_at_msy(shape) - peak / size, *_SHAPES)


def _draw(stock: StockResult, years: pd.DataFrame) -> Figure:
    unit, surveys, curve = stock.unit, stock.survey_production, _curve(stock)
    clouds = {"Each year, from the fit": years}
    if not surveys.empty:
        clouds["Between surveys"] = surveys
    shown = [*(("Fitted curve", "MSY") if curve else ()), *clouds]
    figure, grid = style.panels(
        len(clouds),
        title=f"{stock.name}: surplus production",
        cautions=stock.cautions,
        keys=[style.key(label, **_LOOKS[label]) for label in shown],
        columns=len(clouds),
        height=2.1,
        left=0.8,
    )
    for axes, (label, points) in zip(grid, clouds.items(), strict=True):
        axes.axhline(0, color=style.GREY, lw=0.6)
        axes.plot(points["mean_biomass"], points["surplus_production"], **_LOOKS[label])
        if curve:
            _draw_curve(axes, points["mean_biomass"].max(), *curve)
        axes.set_xlim(0, None)
        title = label if len(clouds) > 1 else ""
        style.label_axes(axes, f"Mean biomass ({unit})", f"Surplus ({unit} a year)", title)
    for position, offset in ((0, 5), (-1, -10)):
        place = tuple(years.iloc[position])
        grid[0].annotate(
            str(years.index[position]), place, (0, offset), textcoords="offset points", ha="center"
        )
    return figure


def _draw_curve(
    axes: Axes, largest: float, size: float, peak: float, msy: float, shape: float
) -> None:
    biomass = np.linspace(1e-6, 1, 200) * max(size, largest)
    surplus = surplus_production(biomass, shape * msy / peak, size, shape)
    axes.plot(biomass, surplus, **_LOOKS["Fitted curve"])
    axes.plot(peak, msy, **_LOOKS["MSY"])
