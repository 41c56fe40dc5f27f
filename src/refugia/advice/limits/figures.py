"""Catch advice in the councils' form: limits, status, and the split between areas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.advice.limits.checks import NO_MARGIN
from refugia.advice.limits.result import Advice, OutsideAdvice, StockAdvice
from refugia.advice.limits.status_figures import status_sentences, status_table, weight
from refugia.advice.limits.tiers import BARANOV_TIERS, RULES
from refugia.inference.checks import Check
from refugia.kit.codec import decode
from refugia.kit.report import lookup, style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import MISSING, interval, known, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results
from refugia.stocks.result import stocks_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = {"b_msy": "Bmsy", "b_40": "B40%", "b_35": "B35%"}
_MOST_PANELS = 24
_OPENING = (
    "The overfishing level (OFL) is the catch above which overfishing occurs. The acceptable "
    "biological catch (ABC) is set below it, and caps the total allowable catch (TAC)."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The tables, and any figure by area, of each stock that has a tier."""
    blocks: list[Block] = []
    for name, advice, cautions in advised(results):
        marked = [*limit_marks(advice), *cautions]
        blocks += [
            _summary(name, advice, marked),
            status_table(name, advice, cautions),
            _areas(name, advice, marked),
        ]
        if not advice.area_exploitation.empty:
            blocks.append(
                gallery.add(
                    f"area-exploitation-{name}",
                    partial(_draw_rates, name, advice, marked),
                    description=f"Exploitation rates of {name} by area",
                    caption="Each area's catch over its share of start-of-year biomass. A stock "
                    "within its overall limit can still be fished hard in one area. At most "
                    f"{_MOST_PANELS} areas are drawn, those with the highest rates.",
                    cautions=marked,
                )
            )
    return [_OPENING, *blocks] if blocks else []


def finding(results: Results) -> list[str]:
    """Each stock's limits, then any determination against it."""
    paragraphs = []
    for name, advice, cautions in advised(results):
        when = f" for {advice.year}" if advice.year else ""
        said = [f"{name}, Tier {advice.tier}{when}:"]
        if known(advice.ofl):
            ofl, abc = (_with_interval(advice, key) for key in ("ofl", "abc"))
            said += [f"OFL {ofl}, ABC {abc}.", *(f"{mark}." for mark in limit_marks(advice))]
        else:
            said += ["no advice.", *(each.message for each in _failed(advice) if each.fatal)]
        said += [*status_sentences(advice), *(f"{caution}." for caution in cautions)]
        paragraphs.append(" ".join(said))
    return paragraphs


def advised(results: Results) -> Iterator[tuple[str, StockAdvice, list[str]]]:
    if outside := decode(OutsideAdvice, results) or decode(OutsideAdvice, results, under="tier"):
        # It is shown as a stock without intervals, past years or areas.
        alike = StockAdvice(**{each.name: getattr(outside, each.name) for each in fields(Advice)})
        yield "Outside assessment", alike, [lookup.SIMULATED_STOCK] * outside.simulated
    for name, stock in stocks_in(results).items():
        if advice := decode(StockAdvice, results, name):
            cautions = stock.cautions
            if advice.tier == 6:
                # Its limits come from the catches alone.
                cautions = [each for each in cautions if each != lookup.STATUS_UNKNOWN]
            yield name, advice, cautions


def _failed(advice: StockAdvice) -> list[Check]:
    return [check for check in advice.checks if not check.passed]


def limit_marks(advice: StockAdvice) -> list[str]:
    """What must be said wherever the catch limits appear."""
    if not known(advice.ofl):
        return ["NO ADVICE"]
    names = {check.name for check in _failed(advice)}
    marks = ["VERY UNCERTAIN LIMITS"] * bool(names - {NO_MARGIN})
    return marks + ["TIER 1 LEAVES NO MARGIN BELOW THE OFL"] * (NO_MARGIN in names)


def _rate(value: Any) -> str:
    return f"{value:.3g}" if known(value) else MISSING


def _range(advice: StockAdvice, key: str) -> str:
    ends = advice.intervals.get(key)
    return interval(ends.lower, ends.upper, weight) if ends else ""


def _with_interval(advice: StockAdvice, key: str) -> str:
    ends = _range(advice, key)
    return f"{weight(getattr(advice, key))} {advice.unit}" + (
        f" (90% interval {ends})" if ends else ""
    )


def _summary(name: str, advice: StockAdvice, cautions: Sequence[str]) -> Table:
    unit, year = advice.unit, advice.year
    years: list[tuple[Column, Mapping[str, Any]]] = [
        (Column(str(each), "specified last year"), advice.specifications[str(each)])
        for each in ((year - 1, year) if year else ())
        if str(each) in advice.specifications
    ]
    shared = {"natural_mortality": advice.natural_mortality, **advice.reference_points}
    current = Column(str(year or "Advice"), "recommended this year")
    years.append((current, vars(advice) | shared))
    if later := advice.following_year:
        years.append((Column(str(later.year), "recommended this year"), vars(later) | shared))
    spawning = advice.spawning_unit or unit
    quantities = [
        ("natural_mortality", "M (natural mortality rate)", _rate),
        ("tier", "Tier", whole),
        ("biomass", f"Biomass ({unit})", weight),
        ("spawning_biomass", f"Spawning biomass ({spawning})", weight),
        *((key, f"{label} ({spawning})", weight) for key, label in _POINTS.items()),
        ("f_ofl", "F at OFL", _rate),
        ("max_f_abc", "Largest F at ABC", _rate),
        ("f_abc", "F at ABC", _rate),
        ("ofl", f"OFL ({unit})", weight),
        ("max_abc", f"Largest ABC ({unit})", weight),
        ("abc", f"ABC ({unit})", weight),
    ]
    rows: list[list[Cell | str]] = [
        [
            label,
            *(
                Cell(show(values.get(key)), _range(advice, key) if column is current else "")
                for column, values in years
            ),
        ]
        for key, label, show in quantities
        if any(known(values.get(key)) for _, values in years)
    ]
    note = RULES[advice.tier]
    if advice.tier == 1 and advice.fishing_mortality_is is None:
        # Stored results that do not name their kind of F may hold instantaneous rates.
        note = ""
    if advice.tier in BARANOV_TIERS and (kind := advice.fishing_mortality_is):
        note += f" Each F is {'catch over biomass' if kind == 'harvest rate' else kind}."
    if advice.spawning_biomass is not None:
        note = note.replace("when biomass", "when spawning biomass").replace(
            "when it is", "when spawning biomass is"
        )
        note += " The reference levels are of spawning biomass, and catch includes dead discards."
    if advice.intervals:
        note += " 90% intervals are beneath the estimates."
    if advice.tier > 3:
        note += f" Tier {advice.tier} cannot determine whether a stock is overfished."
    note += "".join(f" {check.message} {check.remedy}" for check in _failed(advice))
    if advice.tier > 3 and (doubt := advice.status_doubt):
        note += f" The biomass is in doubt. {doubt.reason} {doubt.remedy}"
    columns = [Column("Quantity", words=True), *(column for column, _ in years)]
    return Table(f"{name}: harvest specifications", columns, rows, cautions, note)


def _areas(name: str, advice: StockAdvice, cautions: Sequence[str]) -> Table:
    unit = advice.unit
    columns = [Column("Area", words=True), Column("Share"), Column("ABC", unit)]
    rows = [
        [area, percent(part.share), weight(part.abc)] for area, part in advice.apportionment.items()
    ]
    note = f"Shares come from {advice.apportioned_by}."
    return Table(f"{name}: ABC by area in {advice.year}", columns, rows, cautions, note)


def _draw_rates(name: str, advice: StockAdvice, cautions: Sequence[str]) -> Figure:
    rates = advice.area_exploitation
    highest = rates.groupby("area", sort=False)["exploitation_rate"].max()
    areas = highest.fillna(0).nlargest(_MOST_PANELS).index
    lines = [
        (limit / advice.biomass, colour, dashes, f"{label} over biomass, {advice.year}")
        for limit, colour, dashes, label in (
            (advice.ofl, style.VERMILION, "--", "OFL"),
            (advice.abc, style.GREY, ":", "ABC"),
        )
        if known(limit)
    ]
    figure, panels = style.panels(
        len(areas),
        title=f"{name}: exploitation rate by area",
        cautions=cautions,
        keys=[style.key(label, c, linestyle=dashes) for _, c, dashes, label in lines],
        columns=2 if len(areas) == 4 else min(len(areas), 3),
    )
    top = 1.08 * max([highest.fillna(0).max(), *(line[0] for line in lines)]) or 1
    for axes, area in zip(panels, areas, strict=True):
        own = rates[rates["area"] == area]
        axes.plot(own["year"], own["exploitation_rate"], "o-", color=style.BLUE, markersize=2.5)
        for level, colour, dashes, _ in lines:
            axes.axhline(level, color=colour, linestyle=dashes, linewidth=1)
        style.over_years(axes, area, "Catch / biomass")
        axes.set_ylim(0, top)
    return figure
