"""The alternatives as the projections score them, for the most depleted stock."""

import math
from collections.abc import Mapping, Sequence

from refugia.closures.result import Networks
from refugia.core.phrases import counted
from refugia.futures.projection.result import ProjectionResult
from refugia.futures.projection.scenarios import Comparison, Scenario, comparisons, falls_short
from refugia.kit.codec import Uncertain, decode, rows_of
from refugia.kit.report.formats import change, known, rate
from refugia.kit.report.labels import words
from refugia.kit.report.tables import Cell, Column
from refugia.kit.results import Results
from refugia.stocks.result import StockResult, stocks_in
from refugia.study.brief.choice import LEAST_GAIN, Alternative, Choice
from refugia.study.brief.from_networks import displaced
from refugia.study.brief.stocks import no_verdict
from refugia.study.brief.text import Sentence, forgone, named, sentence

_TOPIC = "What would change this"


def choice(results: Results, networks: Networks) -> Choice | None:
    """The first harvest rate is shown. A closure must help at the others too to be named best."""
    found = decode(ProjectionResult, results)
    every = [x for x in comparisons(found, results) if _closures(x)] if found else []
    if not found or not every:
        return None
    stocks = stocks_in(results)
    projected = {each.stock: stocks[each.stock] for each in every}
    weakest = min(projected, key=lambda name: _depletion(stocks[name]))
    own = [each for each in every if each.stock == weakest]
    first = own[0]
    return Choice(
        stock=weakest,
        alternatives=[
            _alternative(results, networks, found, own, row)
            for row in _closures(first)
            if row.network in networks
        ],
        evidence="decision",
        share_evidence="networks",
        cost_evidence="decision",
        years=found.years,
        basis=f"Changes are from no closure, for {first.title}, with discards as now."
        + f" Of the stocks, {words(weakest)} is lowest against its unfished size."
        * (len(projected) > 1 and all(known(_depletion(x)) for x in projected.values())),
        assumption=_assumption(found, every, own),
        no_verdict=no_verdict(projected),
        instead=_discards(first, found.years),
        warnings=_harmed(every),
    )


def _depletion(stock: StockResult) -> float:
    share = stock.depletion.get(stock.today.year) if stock.today else None
    value = stock.quoted(share).central if share else math.inf
    return value if known(value) else math.inf


def _closures(each: Comparison) -> list[Scenario]:
    return [x for x in each.closures if x.discards_avoided == each.status_quo.discards_avoided]


def _landings(each: Comparison, row: Scenario) -> float:
    """Older results lack the paired change, and give the ratio of medians."""
    before = each.status_quo.mean_landings
    return float(getattr(row, "landings_change", row.mean_landings / before - 1 if before else 0))


def _standing(each: Comparison, row: Scenario) -> str:
    if row.closure_gain < LEAST_GAIN:
        return "nothing"
    return "lost-catch" if falls_short(row) or _landings(each, row) <= -LEAST_GAIN else "network"


def _alternative(
    results: Results,
    networks: Networks,
    found: ProjectionResult,
    own: Sequence[Comparison],
    row: Scenario,
) -> Alternative:
    first, name = own[0], row.network
    tried = [(each, x) for each in own for x in _closures(each) if x.network == name]
    accounts = [x for x in rows_of(first.share_range) if x.network == name]
    tried += [(first, x) for x in accounts if not x.discards_avoided]
    standing = _standing(first, row)
    if standing == "network" and any(_standing(*each) != standing for each in tried):
        standing = "toss-up"
    landings, short = change(_landings(first, row)), falls_short(row)
    costs = {
        Column("Landings", words(first.stock)): Cell(landings, "quota unfilled" * short, short)
    }
    cost = forgone(_landings(first, row), "landings")
    if (before := first.status_quo.mean_open_f) > 0:
        times = rate(row.mean_open_f / before)
        costs[Column("Fishing pressure", "on the open ground")] = Cell(f"{times} times")
        cost += f", with {times} times the fishing pressure outside"
    inside = Uncertain(estimate=row.share_inside, lower=row.share_inside, upper=row.share_inside)
    share = found.shares.get(first.stock, {}).get(name, inside)
    return Alternative(
        name=name,
        network=networks[name],
        sound=first.is_sound(row),
        share=Uncertain(estimate=share.estimate, lower=share.lower, upper=share.upper),
        gain=Uncertain(
            estimate=row.closure_gain, lower=row.closure_gain_lower, upper=row.closure_gain_upper
        ),
        other_gains=[x.closure_gain for _, x in tried],
        standing=standing,
        costs=costs | displaced(results, name)[0],
        cost=cost,
    )


def _discards(each: Comparison, years: int) -> Sentence | None:
    if each.status_quo.discards_avoided or not (row := each.unclosed(True)):
        return None
    return sentence(
        "Without a closure",
        f"Avoiding discards changes the biomass of {words(each.stock)} by "
        f"{change(row.biomass_gain)} in {counted(years, 'year')}.",
        "decision",
    )


def _harmed(every: Sequence[Comparison]) -> list[str]:
    harmed: dict[str, dict[str, None]] = {}
    for each in every:
        for row in _closures(each):
            if each.is_sound(row) and row.closure_gain <= -LEAST_GAIN:
                harmed.setdefault(each.stock, {})[row.network] = None
    return [
        f"Closing {named(names)} can leave {words(stock)} worse off than no closure."
        for stock, names in harmed.items()
    ]


def _assumption(
    found: ProjectionResult, every: Sequence[Comparison], own: Sequence[Comparison]
) -> Sentence:
    """Of the things that were varied, the first that turns a result; else the model's premise."""
    first = own[0]
    shown: Mapping[str, Scenario] = {x.network: x for x in _closures(first) if first.is_sound(x)}

    def turned(rows: Sequence[Scenario]) -> Scenario | None:
        flips = [
            x
            for x in rows
            if x.network in shown
            and not getattr(x, "discards_avoided", False)
            and (x.closure_gain >= LEAST_GAIN) != (shown[x.network].closure_gain >= LEAST_GAIN)
        ]
        return max(flips, key=lambda x: abs(x.closure_gain), default=None)

    def effect(each: Comparison, row: Scenario) -> str:
        return (
            f"closing “{row.network}” changes {words(each.stock)} by {change(row.closure_gain)} "
            f"and its landings by {change(_landings(each, row))}."
        )

    if row := turned(list(rows_of(first.share_range))):
        text = f"The estimates of the share inside disagree: at the {row.end}, "
        return sentence(_TOPIC, text + effect(first, row), "decision")
    if row := turned(list(rows_of(first.sweep))):
        text = f"It turns on how adults move: if they leave at {row.movement:g} a year, "
        return sentence(_TOPIC, text + effect(first, row), "movement")
    for each in own[1:]:
        if row := turned(_closures(each)):
            text = f"It turns on how hard the stock is fished: at “{each.harvest_rate}”, "
            return sentence(_TOPIC, text + effect(each, row), "decision")
    if first.by_effort:
        fate = "moves to the open ground" if found.displacement == "effort-moved" else "is lost"
        text = f"It assumes that the displaced effort {fate}, and that no quota is made up outside."
        return sentence(_TOPIC, text)
    text = "It assumes that the fleet makes up its quota outside the refuges"
    short = [(x, y) for x in every for y in _closures(x) if x.is_sound(y) and falls_short(y)]
    if not short:
        return sentence(_TOPIC, f"{text}; if it caught less, a closure would add more.")
    each, row = max(short, key=lambda pair: pair[1].closure_gain)
    text += (
        f"; where it cannot, as under the harvest option “{each.harvest_rate}”, {effect(each, row)}"
    )
    return sentence(_TOPIC, text, "decision")
