"""How much can be caught, how the stocks stand, and the figure for a study with no map."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from refugia.advice.limits.figures import advised, limit_marks
from refugia.advice.limits.status_figures import weight
from refugia.core.phrases import counted
from refugia.futures.fleets.scenarios.result import FleetFuturesResult
from refugia.futures.projection.result import ProjectionResult
from refugia.futures.projection.scenarios import Comparison, comparisons
from refugia.kit.codec import decode
from refugia.kit.report import style
from refugia.kit.report.formats import chance, interval, known, number, percent
from refugia.kit.report.labels import words
from refugia.kit.results import Results
from refugia.stocks.result import StockResult, stocks_in
from refugia.study.brief.text import Clause, Sentence, sentence, some

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CATCH = "How much to catch"


def no_verdict(stocks: Mapping[str, StockResult]) -> str:
    """Why no closure can be ranked on these stocks; empty if one can."""
    if failed := [words(name) for name, x in stocks.items() if not x.converged]:
        return f"the fit for {some(failed)} failed its checks"
    unknown = [words(name) for name, x in stocks.items() if not x.status_known]
    return f"the status of {some(unknown)} is unknown" if unknown else ""


def catch(results: Results) -> Sentence:
    """The limits where there is a tier; else what the projections catch, which is no limit."""
    stocks, limits = stocks_in(results), []
    for name, advice, _ in advised(results):
        if not (advice.converged and known(advice.ofl)) or _failed(stocks.get(name)):
            limits.append(f"not known for {words(name)}")
            continue
        what = f" of {words(name)}" * (name in stocks) + f" in {advice.year}" * bool(advice.year)
        over = f"overfishing above {weight(advice.ofl)} {advice.unit}"
        limits.append(f"{weight(advice.abc)} {advice.unit}{what} ({over})")
    if limits:
        return sentence(_CATCH, f"The acceptable biological catch is {some(limits)}.", "advice")
    if not stocks:
        return sentence(_CATCH, "The study assesses no stock, so it sets no catch limit.")
    opening = "The study sets no catch limit, as it names no rule for one (a “tier”)"
    if (fleets := decode(FleetFuturesResult, results)) and fleets.converged:
        each = some(
            f"{number(x.catch.estimate)} {fleets.unit} of {words(name)}"
            for name, x in fleets.reference.stocks.items()
        )
        text = f"{opening}; with no new closure, the fleets catch {each} a year, discards included."
        return sentence(_CATCH, text, "fleet_futures")
    if firsts := _first_rates(results):
        each = some(
            f"{number(x.status_quo.mean_landings)} {x.unit} of {words(x.stock)}" for x in firsts
        )
        rates = some(dict.fromkeys(f"“{x.harvest_rate}”" for x in firsts))
        text = f"{opening}; under the harvest option {rates}, yearly landings average {each}."
        return sentence(_CATCH, text, "decision")
    return sentence(_CATCH, f"{opening}.")


def _failed(stock: StockResult | None) -> bool:
    return stock is not None and not stock.converged


def _first_rates(results: Results) -> list[Comparison]:
    found = decode(ProjectionResult, results)
    firsts: dict[str, Comparison] = {}
    stocks = stocks_in(results)
    for each in comparisons(found, results) if found else []:
        if not each.fit_failed and stocks[each.stock].status_known:
            firsts.setdefault(each.stock, each)
    return list(firsts.values())


def standing(results: Results) -> list[Sentence]:
    """Each stock's size today, or what stands in its place."""
    stocks, said = stocks_in(results), []
    for name, stock in stocks.items():
        if not stock.converged:
            said.append(f"the fit for {words(name)} failed its checks, so its size is not known")
        elif not stock.status_known:
            said.append(f"the status of {words(name)} is unknown, as the data cannot tell it")
        elif today := stock.today:
            text = f"{words(name)} stands at {number(today.central)} {stock.unit} in {today.year}"
            if len(stocks) == 1 and (ends := interval(today.lower, today.upper)):
                text += f" (90% interval {ends})"
            if (share := stock.depletion.get(today.year)) and known(share.estimate):
                level = share.estimate if stock.is_outside else stock.quoted(share).central
                what = "spawning biomass" if stock.is_outside else "size"
                text += f", with {percent(level)} of its unfished {what}"
            said.append(text)
    if not said:
        return []
    text = "; ".join(said[:4]) + "; the other stocks follow below" * (len(said) > 4)
    return [
        sentence("The stock" + "s" * (len(said) > 1), f"{text[0].upper()}{text[1:]}.", "stocks")
    ]


def outlook(results: Results) -> list[Sentence]:
    """Where the first harvest rate leads."""
    found = decode(ProjectionResult, results)
    if not found or not (firsts := _first_rates(results)):
        return []
    each = some(
        f"{chance(x.status_quo.probability_below_today)} for {words(x.stock)} at “{x.harvest_rate}”"
        for x in firsts
    )
    text = f"The chance of less biomass in {counted(found.years, 'year')} than today is {each}."
    return [sentence("What that leads to", text, "decision")]


def assumption(results: Results) -> list[Sentence]:
    """What the stocks' numbers most plainly rest on, where a check found that."""
    topic, stocks = "What would change this", stocks_in(results)
    for name, stock in stocks.items():
        if doubt := stock.status_doubt:
            lead = Clause(f"For {words(name)}: " * (len(stocks) > 1))
            return [Sentence(topic, (lead, Clause(_as_one(words(doubt.reason)), "stocks")))]
    for name, stock in stocks.items():
        for check in stock.fit_checks:
            if check.name == "prior" and not check.passed and stock.converged:
                _, found, which = check.message.partition("repeats the prior for ")
                if found:
                    text = f"For {words(name)}, these are assumed, as the data do not tell them: "
                    return [sentence(topic, text + words(which), "checks")]
    return []


def _as_one(sentences: str) -> str:
    return re.sub(r"\. ([A-Z])(?=[a-z ])", lambda found: f"; {found[1].lower()}", sentences)


def warnings(results: Results) -> list[Clause]:
    """What bears on the catch: a determination against a stock, or a doubt about its size."""
    said, stocks = [], stocks_in(results)
    for name, advice, _ in advised(results):
        over = [year for year, yes in advice.overfishing.items() if yes]
        judged = advice.status_known and not advice.status_doubt and not _failed(stocks.get(name))
        found = {
            f"the catch exceeded the overfishing level in {some(over)}": bool(over),
            "the stock is overfished": judged and advice.overfished,
            "the stock is approaching an overfished condition": judged
            and advice.approaching_overfished
            and not advice.overfished,
            "the limits rest on assumptions, as the status is unknown": advice.tier != 6
            and name in stocks
            and not stocks[name].status_known,
            **{mark.lower().replace("ofl", "OFL"): True for mark in limit_marks(advice)},
        }
        if true := [text for text, applies in found.items() if applies]:
            said.append(Clause(f"For {words(name)}: {'; '.join(true)}.", "advice"))
    for check in results.summary.get("checks") or []:
        if check["name"] == "retrospective" and not (check["passed"] or check["fatal"]):
            name = check["section"].removeprefix("stocks.").removesuffix(".diagnostics")
            rho = check["value"]
            text = (
                f"Past estimates of {words(name)} averaged {percent(abs(rho))} "
                f"{'above' if rho > 0 else 'below'} today's for the same years; the latest, and "
                "any catch that rests on it, may be as far off."
            )
            said.append(Clause(text, "diagnostics"))
    return said


def draw_biomass(stocks: Mapping[str, StockResult], cautions: list[str]) -> Figure:
    """Each stock's history, in a figure narrow enough to stand beside the sentences."""
    figure, grid = style.panels(
        len(stocks),
        title="Estimated biomass, with its 90% interval",
        cautions=cautions,
        columns=1 if len(stocks) < 3 else 2,
        height=3.0 if len(stocks) == 1 else 1.5,
    )
    for axes, (name, stock) in zip(grid, stocks.items(), strict=True):
        years = sorted(stock.biomass)
        values = [stock.quoted(stock.biomass[year]) for year in years]
        ends = ([getattr(x, end) for x in values] for end in ("lower", "upper"))
        lower, upper = ([x if known(x) else float("nan") for x in end] for end in ends)
        style.band(axes, years, lower, upper, style.BLUE)
        axes.plot(years, [x.central for x in values], color=style.BLUE)
        style.over_years(axes, words(name), f"Biomass ({stock.unit})")
    return figure
