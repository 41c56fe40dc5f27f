"""Fitted stock-recruitment curves, and the reference points of each."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from refugia.advice.per_recruit.figures import SIMULATED, ends, stated
from refugia.advice.recruitment.result import FittedCurve, RecruitmentResult
from refugia.kit.codec import decode
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, known, listing, number, percent
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, INK, VERMILION, band, from_origin, key, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EQUATIONS = {
    "beverton-holt": "R = a S / (b + S)",
    "ricker": "R = a S exp(−b S)",
    "depensatory": "R = a S^d / (b^d + S^d)",
}
_QUANTITIES = {
    "a": "a",
    "b": "b",
    "d": "d",
    "log_sd": "Sd of log recruits",
    "collapse_spawners": "Collapse threshold (spawners)",
    "collapse_spawners_per_recruit": "Spawners per recruit at collapse",
    "collapse_spawning_ratio": "SPR at collapse (share of unfished)",
    "f_collapse": "F at collapse",
    "critical_spawners": "Spawners too few to recover unfished",
    "unfished_spawners": "Unfished spawners",
    "steepness": "Steepness",
    "f_msy": "Fmsy",
    "msy": "MSY",
    "spawners_msy": "Spawners at MSY",
}
_SIGNIFICANT = 0.05
_OPENING = (
    "Each curve gives the median recruits from a spawning biomass. A stock collapses when its "
    "spawners per recruit cannot replace it even at the curve’s best survival. Under depensation "
    "that happens while spawners are still at the collapse threshold."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A panel and a column for each curve."""
    found = decode(RecruitmentResult, results)
    if not found:
        return []
    curves = found.curves
    cautions = [f"{name.title()}: {lookup.FAILED}" for name in curves if not curves[name].converged]
    cautions += [SIMULATED] * found.simulated
    figure = gallery.add(
        "recruitment",
        partial(_draw, found, cautions),
        description="Recruits against spawners, with each fitted curve",
        caption="Bands hold 90% of the uncertainty in the median, not the scatter of single years.",
        cautions=cautions,
    )
    rows: list[list[Cell | str]] = [
        [title, *(_cell(curve, quantity) for curve in curves.values())]
        for quantity, title in _QUANTITIES.items()
        if any(quantity in curve.estimates for curve in curves.values())
    ]
    rows.append(["AICc", *(f"{curve.aicc:.1f}" for curve in curves.values())])
    rows.append(["Akaike weight", *(percent(curve.weight) for curve in curves.values())])
    columns = [
        Column("Quantity", words=True),
        *(Column(name.title(), _EQUATIONS[name]) for name in curves),
    ]
    table = Table("Estimates and 90% intervals", columns, rows, cautions)
    return [_OPENING, figure, table]


def finding(results: Results) -> list[str]:
    """Which curve fits best, and what each implies. A failed fit gives no numbers."""
    found = decode(RecruitmentResult, results)
    if not found:
        return []
    sound = {name: curve for name, curve in found.curves.items() if curve.converged}
    said = []
    if found.best and len(sound) > 1:
        said.append(
            f"The {found.best.title()} curve fits the {found.year_classes} year classes best, with "
            f"{percent(sound[found.best].weight)} of the Akaike weight."
        )
    said += [_described(name, curve) for name, curve in sound.items()]
    if known(p := found.depensation_p):
        shown = "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"
        said.append(
            f"The data show depensation ({shown}, against Beverton-Holt)."
            if p < _SIGNIFICANT
            else f"The data establish neither depensation ({shown}) nor a collapse threshold."
        )
    return said


def _described(name: str, curve: FittedCurve) -> str:
    values, absent = {name: row for name, row in curve.estimates.items() if row}, curve.absent
    parameters = listing(f"{x} = {stated(values[x])}" for x in "abd" if x in values)
    said = [f"{name.title()}, {_EQUATIONS[name]}: {parameters}."]
    for point, words in (
        ("collapse_spawners", "collapse threshold of spawners"),
        ("f_collapse", "F at collapse"),
        ("f_msy", "Fmsy"),
        ("msy", "MSY"),
    ):
        if point in values:
            said.append(f"The {words} is {stated(values[point])}.")
        elif (
            point in absent and point != "msy" and (name == "depensatory" or point.startswith("f_"))
        ):
            said.append(f"There is no {words}: {absent[point]}.")
    return " ".join(said)


def _cell(curve: FittedCurve, quantity: str) -> Cell:
    if quantity in curve.absent:
        return Cell("absent", curve.absent[quantity])
    row = curve.estimates.get(quantity)
    if row is None:
        return Cell(MISSING)
    return Cell(number(row.estimate), ends(row), alert=not curve.converged)


def _draw(found: RecruitmentResult, cautions: list[str]) -> Figure:
    from matplotlib.ticker import MaxNLocator

    pairs, curves = found.pairs, found.curves
    thresholds = {name: curve.estimates["collapse_spawners"] for name, curve in curves.items()}
    keys = [
        key("Year class", INK, marker=".", linestyle=""),
        key("Median recruits", BLUE),
    ]
    if any(thresholds.values()):
        keys.append(key("Collapse threshold", VERMILION, linestyle="--"))
    figure, every = panels(
        len(curves),
        title="Stock and recruitment",
        cautions=cautions,
        keys=keys,
        columns=len(curves),
        height=2.0,
    )
    for axes, (name, threshold) in zip(every, thresholds.items(), strict=True):
        line = found.predicted[found.predicted["curve"] == name]
        band(axes, line["spawners"], line["lower"], line["upper"], BLUE)
        axes.plot(line["spawners"], line["estimate"], color=BLUE)
        axes.scatter(pairs["spawners"], pairs["recruits"], s=7, color=INK, linewidths=0)
        if threshold:
            axes.axvline(threshold.estimate, color=VERMILION, linestyle="--")
        axes.set(xlim=(0, line["spawners"].max()), ylim=(0, 1.08 * pairs["recruits"].max()))
        axes.set_title(name.title())
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 4, 5, 10]))
        from_origin(axes, "Spawners", "Recruits")
    return figure
