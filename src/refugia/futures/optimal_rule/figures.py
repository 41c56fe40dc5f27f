"""The optimal rule, and the Markov model's distributions under each rule."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from refugia.futures.optimal_rule.result import OPTIMAL, UNFISHED, OptimalRuleResult
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import chance, known, number, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import GREY, band, key, label_axes, line_style, panels
from refugia.kit.report.tables import Cell, Column, Table, uncertain
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def finding(results: Results) -> list[str]:
    """The optimal rule in a paragraph."""
    if not (found := decode(OptimalRuleResult, results)):
        return []
    unit, best = found.unit, _row(found, OPTIMAL)
    aim = "risk-averse utility" if found.risk_aversion else "catch"
    closes = ""
    if known(found.closure_threshold):
        closes = f"closes the fishery below {number(found.closure_threshold)} {unit} and "
    text = (
        f"The rule that maximises {aim}, discounted at {100 * found.discount_rate:g}%, {closes}"
        f"takes {number(best.catch_now)} {unit} from today's {number(found.biomass)} {unit}. "
        f"In the long run it averages {number(best.mean_catch)} {unit} a year, from a median "
        f"biomass of {number(best.biomass)} {unit}. "
        "It is a benchmark that assumes the biomass is known exactly, and is not catch advice."
    )
    if best.biomass < 0.1 * found.unfished_biomass:
        text += " This rule mines the stock, to under 10% of its unfished biomass."
    return [found.with_cautions(text)]


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The rules side by side, as a table and a figure."""
    if not (found := decode(OptimalRuleResult, results)):
        return []
    picture = gallery.add(
        "optimal-rule",
        partial(_draw, found),
        description="Harvest rules and the distributions of biomass that they lead to",
        caption="Each rule's catch; the long-run distribution of biomass; its median and 90% "
        "interval by year; and the probability of having reached the recovery biomass or, for a "
        "stock that is there now, of being above it.",
        cautions=found.cautions,
    )
    return [*finding(results), _table(found), picture]


def _row(found: OptimalRuleResult, rule: str) -> Any:
    return next(row for row in rows_of(found.summary) if row.rule == rule)


def _table(found: OptimalRuleResult) -> Table:
    unit = found.unit
    columns = [
        Column("Rule", words=True),
        *(Column(title, unit) for title in ("Catch now", "Equivalent catch", "Long-run catch")),
        Column("Years closed"),
        Column("Long-run biomass", unit),
        Column("Years below recovery biomass"),
        Column("Time to recover", "years"),
    ]

    def wait(years: Any) -> str:
        return whole(years) if known(years) else f">{found.years}"

    rows: list[list[Cell | str]] = [
        [
            row.rule,
            number(row.catch_now),
            number(row.equivalent_catch),
            Cell(number(row.mean_catch), f"SD {number(row.catch_sd)}"),
            "all" if row.rule == UNFISHED else chance(row.closed),
            uncertain(row, "biomass"),
            chance(row.below),
            Cell(
                wait(row.recovery_years),
                f"{wait(row.recovery_years_lower)} to {wait(row.recovery_years_upper)}",
            ),
        ]
        for row in rows_of(found.summary)
    ]
    note = (
        "The equivalent catch is the sure, constant catch that is worth as much as the rule. "
        f"Recovery is first reaching {number(found.recovery_biomass)} {unit}. Biomass and time "
        "are medians, with 90% intervals that reflect process error alone."
    )
    return Table("Harvest rules in the Markov model", columns, rows, found.cautions, note)


def _draw(found: OptimalRuleResult) -> Figure:
    styles = {name: line_style(position) for position, name in enumerate(found.rules)}
    depleted = found.biomass < found.recovery_biomass
    keys = [key(name, **style) for name, style in styles.items()]
    figure, (rule, settled, course, recovery) = panels(
        4,
        title="The optimal rule and the Markov model of stock size",
        cautions=found.cautions,
        keys=[*keys, key("recovery biomass", GREY, linestyle=":")],
        columns=2,
        height=1.6,
    )
    for name, style in styles.items():
        policy, states, years = (
            table[table["rule"] == name]
            for table in (found.policy, found.stationary, found.by_year)
        )
        rule.plot(policy["biomass"], policy["catch"], **style)
        settled.plot(
            states["biomass"], np.cumsum(states["probability"]) - states["probability"] / 2, **style
        )
        course.plot(years["year"], years["median"], **style)
        band(course, years["year"], years["lower"], years["upper"], style["color"])
        recovery.step(
            years["year"], years["recovered" if depleted else "above"], where="post", **style
        )
    for mark in (rule.axvline, settled.axvline, course.axhline):
        mark(found.recovery_biomass, color=GREY, linestyle=":")
    biomass = f"Biomass ({found.unit})"
    settled.set_xlim(0, 1.2 * _row(found, UNFISHED).biomass_upper)
    course.set_ylim(bottom=0)
    recovery.set_ylim(-0.03, 1.03)
    label_axes(rule, biomass, f"Catch ({found.unit})", "Rule")
    label_axes(settled, biomass, "Share of years below", "Long run")
    label_axes(course, "Years from now", biomass, "By year")
    title = "Recovered by then" if depleted else "Above the recovery biomass"
    label_axes(recovery, "Years from now", "Probability", title)
    return figure
