"""A rebuilding plan: the time to recover at each F, and the largest F that meets the deadline."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.closures.result import share_cautions
from refugia.core.phrases import counted
from refugia.futures.rebuilding.result import RebuildingResult
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup, notebook
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import chance, known, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, INK, key, label_axes, line_style, over_years, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COUNTING = (
    "A stock that reaches the threshold has recovered, even if it falls again. One that starts "
    "above it counts only if it is above it at the deadline."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The verdict, the options, and their curves."""
    if not (plan := decode(RebuildingResult, results)):
        return []
    cautions = _cautions(plan) + share_cautions(results, [plan.network])
    picture = gallery.add(
        "rebuilding",
        partial(_draw, plan, cautions),
        description="The probability of recovery by year and by F",
        caption="The dotted lines are the deadline and the probability asked for.",
        cautions=cautions,
    )
    return [_verdict(plan), _table(plan, cautions), picture]


def finding(results: Results) -> list[str]:
    """The plan in a few sentences."""
    plan = decode(RebuildingResult, results)
    return [_verdict(plan)] if plan else []


def plot(plan: RebuildingResult) -> Figure:
    """The report's figure, for a notebook."""
    return notebook.plot(_draw, plan, _cautions(plan))


def html(plan: RebuildingResult) -> str:
    """The verdict and the options, for a notebook."""
    return notebook.html([_verdict(plan), _table(plan, _cautions(plan))])


def _cautions(plan: RebuildingResult) -> list[str]:
    applies = {
        lookup.FAILED: not plan.converged,
        "SIMULATED": plan.simulated,
        "STATUS UNKNOWN": not plan.status_known,
    }
    return [text for text, true in applies.items() if true]


def _table(plan: RebuildingResult, cautions: Sequence[str]) -> Table:
    horizon = plan.recovery["year"].max() - plan.first_year

    def years(value: Any) -> str:
        return whole(value) if known(value) else f"over {horizon}"

    rows: list[list[Cell | str]] = [
        [
            number(row.fishing_mortality),
            Cell(chance(row.probability), f"± {100 * row.probability_error:.1f}%"),
            chance(row.probability_above),
            number(row.mean_yield),
            Cell(
                years(row.years_median),
                f"{years(row.years_lower)} to {years(row.years_upper)}",
            ),
        ]
        for row in rows_of(plan.options)
    ]
    columns = [
        Column("F", words=True),
        Column(f"Recovered by {plan.target_year}", "± Monte Carlo error"),
        Column(f"Above it in {plan.target_year}", "the recovery threshold"),
        Column("Yield until then", f"{plan.unit} a year"),
        Column("Years to recover", "median, 90% interval"),
    ]
    return Table("Rebuilding at a constant F", columns, rows, cautions, _COUNTING)


def _verdict(plan: RebuildingResult) -> str:
    level = plan.recovery_threshold
    goal = "Bmsy" if level == "msy" else f"{percent(level)} of {plan.relative_to}"
    odds, deadline = percent(plan.probability), plan.target_year
    said = [
        f"Rebuilding{'' if plan.converged else ' [fit failed its checks]'}: the chance that the "
        f"stock is below {percent(plan.depletion_threshold)} of {plan.relative_to} today is "
        f"{chance(plan.probability_depleted)}."
    ]
    if not plan.status_known:
        said.append("The stock's status is unknown, so these figures rest on a prior or a bound.")
    if shortest := plan.shortest_years:
        said.append(
            f"Without directed fishing it reaches {goal} with probability {odds} in "
            f"{counted(shortest, 'year')}."
        )
    said.append(
        {
            "possible": f"The largest F that does so by {deadline} is {number(plan.largest_f)}.",
            "impossible": f"NO F will do: even at F = 0 the chance of {goal} by {deadline} is "
            f"under {odds}.",
            "not needed": f"It is already at {goal} with probability {odds} or more.",
            "unknown": "Whether it needs rebuilding is unknown.",
            "unconstrained": f"Even the highest F allowed does so by {deadline}.",
        }[plan.verdict]
    )
    if plan.verdict == "possible":
        at = min(rows_of(plan.options), key=lambda x: abs(x.fishing_mortality - plan.largest_f))
        said.append(
            f"At that F, the chance of being at that level in {deadline} itself is "
            f"{chance(at.probability_above)}."
        )
    return " ".join(said)


def _draw(plan: RebuildingResult, cautions: Sequence[str]) -> Figure:
    curves = list(plan.recovery.groupby("fishing_mortality"))[::2]
    keys = [key(f"F = {number(f)}", **line_style(n)) for n, (f, _) in enumerate(curves)]
    figure, (by_year, by_f) = panels(
        2, title="Rebuilding", cautions=cautions, keys=keys, columns=2, height=1.9
    )
    for position, (_, rows) in enumerate(curves):
        by_year.step(rows["year"], rows["probability"], where="post", **line_style(position))
    by_year.axvline(plan.target_year, color=INK, linestyle=":", linewidth=0.8)
    over_years(by_year, "", "Probability of having recovered")
    by_f.plot(plan.options["fishing_mortality"], plan.options["probability"], ".-", color=BLUE)
    label_axes(by_f, "F", f"Recovered by {plan.target_year}")
    for axes in (by_year, by_f):
        axes.axhline(plan.probability, color=INK, linestyle=":", linewidth=0.8)
        axes.set_ylim(0, 1.02)
    return figure
