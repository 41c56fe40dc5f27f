"""Strategies in closed loop: the decision table, the trade-offs, and what a survey buys."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.closures.result import share_cautions
from refugia.futures.strategies.figures import (
    MOST_PATH_ROWS,
    draw_paths,
    draw_survey_value,
    draw_trade_offs,
    option_name,
)
from refugia.futures.strategies.result import TOLERATED_FAILURES, StrategiesResult
from refugia.inference.checks import name_some
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup, notebook
from refugia.kit.report.blocks import Block, Heading
from refugia.kit.report.formats import (
    ANY_UNIT,
    Format,
    chance,
    change,
    known,
    number,
    percent,
    rate,
    span,
    whole,
)
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The rules, then all models side by side, then each model in full."""
    if not (found := decode(StrategiesResult, results)):
        return []
    table = found.performance
    shares = share_cautions(results, table["refuge"].dropna())
    cautions = _cautions(table) + shares
    blocks: list[Block] = [
        f"Each strategy acts on the data listed below, and is scored on the true stock over "
        f"{found.years} years and {whole(found.replicates)} replicates. "
        f"{_risk(found)} Beneath each mean is its Monte Carlo standard error.",
        _rules(found),
        _decision(table, found.units, cautions),
        gallery.add(
            "strategy-trade-offs",
            partial(draw_trade_offs, table, found.units, cautions),
            description="Yield against risk and against variability, for each strategy",
            caption="The top left is best. Bars span two Monte Carlo errors each way. A line joins "
            "a strategy to the same one with a refuge.",
            cautions=cautions,
        ),
    ]
    for model, rows in table.groupby("model", sort=False):
        own = _cautions(rows) + shares
        picture = gallery.add(
            f"strategy-paths-{model}",
            partial(draw_paths, found, str(model), own),
            description=f"The true stock and the landings under each strategy, for {model}",
            caption="Medians and 90% intervals of the first 1,000 replicates. The dotted line is "
            "the risk threshold."
            + f" The first {MOST_PATH_ROWS} strategies are drawn."
            * (len(found.rules) > MOST_PATH_ROWS),
            cautions=own,
        )
        blocks += [Heading(f"If the truth is “{model}”"), _scores(found, rows, own), picture]
    if found.survey_value:
        blocks += _survey_value(found, found.survey_value.rule, gallery)
    return blocks


def plot(performance: pd.DataFrame) -> Figure:
    """The report's trade-offs, for a notebook."""
    return notebook.plot(draw_trade_offs, *_outside_a_study(performance))


def html(performance: pd.DataFrame) -> str:
    """The report's decision table, for a notebook."""
    note = (
        "Means ± Monte Carlo error. Risk is the chance of being below risk_threshold in any year."
    )
    return notebook.html([replace(_decision(*_outside_a_study(performance)), note=note)])


def _outside_a_study(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    return table, dict.fromkeys(table["model"], ANY_UNIT), _cautions(table)


def finding(results: Results) -> list[str]:
    """Each strategy's yield and risk across the models, and what the refuges change."""
    if not (found := decode(StrategiesResult, results)):
        return []
    table = found.performance
    unit = _unit(found)
    said = [f"Strategies over {found.years} years. {_risk(found)}"]
    for name, rows in table.groupby("strategy", sort=False):
        mark = "" if rows["converged"].all() else " [failed its checks]"
        unclosed = rows[rows["refuge"].isna()]
        text = (
            f"“{name}”{mark}: {span(unclosed['mean_yield'])} {unit} a year at a risk of "
            f"{span(unclosed['risk'], chance)}"
        )
        for refuge, closed in rows.groupby("refuge", sort=False):
            text += (
                f"; closing “{refuge}”, {span(closed['mean_yield'])} {unit} at "
                f"{span(closed['risk'], chance)}"
            )
        if (failed := rows["failed_fits"].max()) > TOLERATED_FAILURES:
            text += f". Up to {percent(failed)} of its fits failed"
        said.append(f"{text}.")
    return said


def _cautions(table: pd.DataFrame) -> list[str]:
    names = list(table.loc[table["failed_fits"] > TOLERATED_FAILURES, "strategy"].unique())
    failing = [f"FITS IN THE LOOP OFTEN FAILED: {name_some(names)}"] if names else []
    return lookup.row_cautions(table) + ["STATUS UNKNOWN"] * bool(_unknown(table)) + failing


def _unknown(table: pd.DataFrame) -> list[str]:
    """The models whose fit leaves the status unknown. Older results do not say."""
    if "status_known" not in table:
        return []
    return list(table.loc[~table["status_known"], "model"].unique())


def _unit(found: StrategiesResult) -> str:
    return " or ".join(dict.fromkeys(found.units.values()))


def _risk(found: StrategiesResult) -> str:
    table = found.performance
    said = (
        f"Risk is the chance of being below {percent(found.risk_threshold)} of "
        f"{' or '.join(table['relative_to'].unique())} in any year."
    )
    if table["at_risk_today"].max() >= 0.01:
        today = span(table["at_risk_today"], chance)
        said += f" The chance that the stock is that low today is {today}."
    if names := _unknown(table):
        said += (
            f" The stock's status is unknown under {name_some(names)}, so those risks rest on a "
            "prior or a bound."
        )
    return said


def _mean(row: Any, name: str, show: Format = number) -> Cell:
    mean, error = getattr(row, name), getattr(row, f"{name}_error")
    shown = f"{100 * error:.1f}%" if show in (chance, percent) else rate(error)
    return Cell(show(mean), f"± {shown}" if error > 1e-9 * abs(mean) else "")


def _marked(text: str, rows: Sequence[Any]) -> Cell:
    """A label for some rows, with what failed in any of them."""
    faults = ["failed checks"] * (not all(row.converged for row in rows))
    if (failed := max(row.failed_fits for row in rows)) > TOLERATED_FAILURES:
        faults.append(f"{percent(failed)} of fits failed")
    return Cell(text, "; ".join(faults), bool(faults))


def _rules(found: StrategiesResult) -> Table:
    rows = [
        [name, rule.description, f"{rule.tune} = {number(rule.tuned)}" if rule.tune else ""]
        for name, rule in found.rules.items()
    ]
    columns = [Column(title, words=True) for title in ("Strategy", "Rule and data", "Tuned")]
    return Table("The strategies", columns, rows)


def _decision(table: pd.DataFrame, units: Mapping[str, str], cautions: list[str]) -> Table:
    columns = [Column("Strategy", words=True)]
    for name, unit in units.items():
        columns += [Column(f"{name}: yield", f"{unit} a year"), Column(f"{name}: risk")]
    rows: list[list[Cell | str]] = []
    for _, option in table.groupby(["strategy", "refuge"], sort=False, dropna=False):
        records = rows_of(option)
        cells = [_marked(option_name(records[0]), records)]
        for row in records:
            cells += [_mean(row, "mean_yield"), _mean(row, "risk", chance)]
        rows.append([*cells, chance(option["risk"].max())])
    caption = "Decision table: each strategy under each account of the truth"
    return Table(caption, [*columns, Column("Worst risk")], rows, cautions)


def _scores(found: StrategiesResult, table: pd.DataFrame, cautions: list[str]) -> Table:
    columns = [
        Column("Strategy", words=True),
        Column("Yearly change in yield"),
        Column("Discounted value", f"at {percent(found.discount_rate)}"),
        Column("Years at risk"),
        Column("Final stock", f"of {table['relative_to'].iloc[0]}"),
        Column("Years closed"),
        Column("Years to recover", "median"),
        Column("Failed fits"),
    ]
    rows = []
    for row in rows_of(table):
        median = row.median_years_to_recover
        time = whole(median) if known(median) else f"over {found.years}"
        rows.append(
            [
                _marked(option_name(row), [row]),
                _mean(row, "yield_variability", percent),
                _mean(row, "discounted_value"),
                _mean(row, "years_at_risk", percent),
                _mean(row, "final_depletion", percent),
                _mean(row, "years_closed", rate),
                Cell(time, f"{chance(row.final_recovered)} end above"),
                Cell(percent(row.failed_fits), alert=row.failed_fits > TOLERATED_FAILURES),
            ]
        )
    level = found.recovery_threshold
    note = (
        f"Recovery is first reaching {'Bmsy' if level == 'msy' else percent(level)}, which takes "
        "0 years for a stock that starts there. Beneath is the chance of ending above that level."
    )
    return Table("Further measures", columns, rows, cautions, note)


def _survey_value(found: StrategiesResult, rule: str, gallery: Gallery) -> list[Block]:
    table = found.by_survey_cv
    cautions = _cautions(table)
    columns = [Column("Truth", words=True), *map(Column, ("Survey cv", "Yield", "Gain", "Risk"))]
    rows: list[list[Cell | str]] = []
    for row in rows_of(table):
        base = row.mean_yield - row.yield_gain
        gain = Cell(number(row.yield_gain), change(row.yield_gain / base) if base else "")
        cells = [_mean(row, "mean_yield"), gain, _mean(row, "risk", chance)]
        rows.append([row.model, _marked(f"{row.survey_cv:g}", [row]), *cells])
    return [
        Heading("What a more precise survey buys"),
        Table(f"“{rule}” at each precision, without a closure", columns, rows, cautions),
        gallery.add(
            "survey-value",
            partial(draw_survey_value, table, _unit(found), cautions),
            description="Yield and risk against the survey's cv",
            caption="A wary rule holds back less when it is surer. Read yield and risk together.",
            cautions=cautions,
        ),
    ]
