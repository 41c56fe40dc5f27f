"""A catchability prior: its marginals and correlations, and the weight of each expert."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from refugia.field.catchability.result import PriorResult
from refugia.kit.codec import decode_each, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, number, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, ORANGE, SKY, cut, key, label_axes, panels, tick
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INVENTED = "INVENTED EXPERT ANSWERS"
_SURVEYS = (
    Column("Survey", "and its net", words=True),
    Column("Share of the stock"),
    Column("Median catchability", "90% interval"),
    Column("Mean"),
    Column("CV"),
    Column("Lognormal median"),
    Column("Lognormal log sd"),
)
_ZONES = ("between_wings", "in_herding_zone", "in_dead_zone")
_NETS = (
    Column("Net", words=True),
    *(Column(zone.replace("_", " ").capitalize()) for zone in _ZONES),
    Column("Median share caught", "90% interval"),
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """Two figures and three tables for each prior."""
    blocks: list[Block] = []
    for name, prior in decode_each(PriorResult, results).items():
        cautions = [_INVENTED] * prior.simulated
        blocks += [
            gallery.add(
                f"catchability-{name}",
                partial(_draw_marginals, name, prior, cautions),
                description=f"The prior for each survey's catchability in {name}",
                caption="Catchability is a survey's swept-area biomass over the whole stock's.",
                cautions=cautions,
            ),
            gallery.add(
                f"catchability-experts-{name}",
                partial(_draw_experts, name, prior, cautions),
                description=f"The weight of each expert in {name}",
                caption="Experts start with equal weights, and gain where their answers predict "
                "the observed ratios between nets.",
                cautions=cautions,
            ),
            *_tables(name, prior, cautions),
        ]
    return blocks


def finding(results: Results) -> list[str]:
    """Each survey's lognormal, and the experts who count most."""
    said = []
    for name, prior in decode_each(PriorResult, results).items():
        surveys = "; ".join(
            f"{row.survey} {number(row.prior_median, 2)} ({row.log_sd:.2f})"
            for row in rows_of(prior.surveys)
        )
        ranked = sorted(prior.expert_weights.items(), key=lambda pair: -pair[1])
        weights = ", ".join(f"{expert} {percent(weight)}" for expert, weight in ranked[:3])
        said.append(
            f"Catchability prior “{name}”{', from invented answers' * prior.simulated}, as "
            f"median (log sd): {surveys}. Largest weights: {weights}."
        )
    return said


def _tables(name: str, prior: PriorResult, cautions: Sequence[str]) -> list[Table]:
    def median(row: Any) -> Cell:
        return Cell(number(row.median), interval(row.lower, row.upper))

    surveys: list[list[Cell | str]] = [
        [
            Cell(row.survey, row.net),
            percent(row.stock_share),
            median(row),
            *map(number, (row.mean, row.cv, row.prior_median, row.log_sd)),
        ]
        for row in rows_of(prior.surveys)
    ]
    nets: list[list[Cell | str]] = [
        [row.net, *(percent(getattr(row, zone)) for zone in _ZONES), median(row)]
        for row in rows_of(prior.nets)
    ]
    matrix = prior.correlation
    pairs = [[one, *(number(matrix[one][other], 2) for other in matrix)] for one in matrix]
    heads = [Column("Survey", words=True), *map(Column, matrix)]
    note = "Shares of the fish between the doors, before the uncertainty factor."
    return [
        Table(f"{name}: catchability by survey", _SURVEYS, surveys, cautions),
        Table(f"{name}: correlation of ln catchability", heads, pairs, cautions),
        Table(f"{name}: nets", _NETS, nets, cautions, note),
    ]


def _draw_marginals(name: str, prior: PriorResult, cautions: Sequence[str]) -> Figure:
    surveys = rows_of(prior.surveys)
    figure, grid = panels(
        len(surveys),
        title=f"{name}: the prior for catchability",
        cautions=cautions,
        keys=[key("Draws", SKY, linewidth=6), key("Lognormal that an assessment uses", BLUE)],
        columns=min(len(surveys), 3),
        height=1.1,
    )
    for axes, row in zip(grid, surveys, strict=True):
        rows = prior.density[prior.density["survey"] == row.survey]
        score = np.log(rows["catchability"] / row.prior_median) / row.log_sd
        fitted = np.exp(-(score**2) / 2) / (row.log_sd * np.sqrt(2 * np.pi))
        axes.fill_between(rows["catchability"], rows["density"], color=SKY, alpha=0.6, linewidth=0)
        axes.plot(rows["catchability"], fitted, color=BLUE)
        axes.set_ylim(bottom=0)
        _logarithmic(axes)
        label_axes(axes, "Catchability", "Density of the log", row.survey)
    return figure


def _draw_experts(name: str, prior: PriorResult, cautions: Sequence[str]) -> Figure:
    weights, ratios = prior.expert_weights, prior.ratios
    pairs = list(ratios.groupby(["net", "other_net"], sort=False)) if len(ratios) else []
    keys = [key("Equal weight", GREY, linestyle="--")]
    if pairs:
        keys += [key("Expected, with 90% interval", BLUE, marker="o"), key("Observed", ORANGE)]
    figure, (first, *others) = panels(
        1 + len(pairs),
        title=f"{name}: the weight of each expert",
        cautions=cautions,
        keys=keys,
        columns=2 if pairs else 1,
        height=max(1.2, 0.17 * len(weights)),
        left=1.1,
    )
    places = range(len(weights))
    first.barh(places, list(weights.values()), color=BLUE, height=0.6)
    first.axvline(1 / len(weights), color=GREY, linestyle="--")
    for axes in (first, *others):
        axes.set_yticks(places, [cut(expert, 18) for expert in weights])
        axes.set_ylim(len(weights) - 0.5, -0.5)
    label_axes(first, "Weight", "")
    for axes, ((net, other), rows) in zip(others, pairs, strict=True):
        expected = rows.drop_duplicates("expert")
        axes.hlines(places, expected["lower"], expected["upper"], color=BLUE)
        axes.plot(expected["median"], places, "o", color=BLUE, markersize=3)
        for observed in rows["ratio"].unique():
            axes.axvline(observed, color=ORANGE)
        _logarithmic(axes)
        label_axes(axes, "Catch ratio", "", f"{net} / {other}")
    return figure


def _logarithmic(axes: Axes) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    narrow = high < 100 * low
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)) if narrow else LogLocator(numticks=4))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(tick))
