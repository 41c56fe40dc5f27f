"""Petersen estimates, and the tags that each precision takes."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from refugia.field.mark_recapture.result import Cases, Plans
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import known, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, VERMILION, cut, label_axes, panels
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWN = 30
_SIMULATED = ["SIMULATED TAGS"]


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A figure for whichever was asked for."""
    blocks: list[Block] = []
    if found := decode(Cases, results):
        blocks.append(
            gallery.add(
                "petersen",
                partial(_draw_cases, found),
                description="Chapman's estimate of each case",
                caption="Lines are 90% intervals. One with no recapture has no upper end.",
                cautions=_SIMULATED * found.simulated,
            )
        )
    if plans := decode(Plans, results):
        blocks.append(
            gallery.add(
                "tags-needed",
                partial(_draw_plan, plans),
                description="The CV of abundance against the number of fish tagged",
                caption="The dot is the plan. It rests on the abundance that was guessed.",
                cautions=_SIMULATED * plans.simulated,
            )
        )
    return blocks


def finding(results: Results) -> list[str]:
    """Each case's estimates, or the plan."""
    found = decode(Cases, results)
    said = [
        f"{case.case}: Chapman {whole(case.chapman)} fish (standard error "
        f"{whole(case.standard_error)}; 90% interval {whole(case.lower)} to "
        + (
            f"{whole(case.upper)}); Petersen {whole(case.petersen)}."
            if known(case.upper)
            else "no upper limit)."
        )
        for case in (rows_of(found.table) if found else ())
    ]
    if plans := decode(Plans, results):
        plan = plans.plan
        said.append(
            f"Tag {whole(plan.tags)} fish. About {whole(plan.expected_recoveries)} tags "
            f"should come back, for a CV of {rate(plan.cv)}."
        )
    return said


def _draw_cases(found: Cases) -> Figure:
    cases, cautions = found.table.head(_MOST_DRAWN), _SIMULATED * found.simulated
    title, height = "Abundance at marking", 0.4 + 0.2 * len(cases)
    figure, (axes,) = panels(1, title=title, cautions=cautions, columns=1, height=height, left=1.8)
    rows = range(len(cases))
    ends = cases[["chapman", "lower", "upper"]].where(lambda values: values.map(known))
    axes.hlines(rows, cases["lower"], ends["upper"].fillna(10 * ends.max().max()), color=BLUE)
    axes.plot(cases["chapman"], rows, "o", color=BLUE)
    axes.set(xscale="log", xlabel="Fish", ylim=(len(cases) - 0.5, -0.5))
    axes.set_yticks(rows, [cut(str(name), 28) for name in cases["case"]])
    return figure


def _draw_plan(plans: Plans) -> Figure:
    title, cautions = "Tags for a wanted precision", _SIMULATED * plans.simulated
    figure, (axes,) = panels(1, title=title, cautions=cautions, columns=1, height=2.0)
    axes.plot(plans.others["tags"], plans.others["cv"], color=BLUE)
    axes.plot(plans.plan.tags, plans.plan.cv, "o", color=VERMILION)
    axes.set(xlim=(0, None), ylim=(0, None))
    label_axes(axes, "Fish tagged", "CV of abundance")
    return figure
