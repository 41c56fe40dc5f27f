"""The alternatives as the fleets' futures score them, each against a plain cut in fishing."""

from refugia.closures.result import Networks
from refugia.futures.fleets.scenarios.opening import agreed
from refugia.futures.fleets.scenarios.result import Comparison, FleetFuturesResult, FleetScenario
from refugia.futures.fleets.scenarios.wording import standing
from refugia.kit.codec import decode
from refugia.kit.report.formats import change, percent, span
from refugia.kit.report.labels import words
from refugia.kit.report.tables import Cell, Column
from refugia.kit.results import Results
from refugia.stocks.result import stocks_in
from refugia.study.brief.choice import LEAST_GAIN, Alternative, Choice
from refugia.study.brief.stocks import no_verdict
from refugia.study.brief.text import Sentence, forgone, named, sentence, some

_SECTION = "fleet_futures"
_THEN = {
    "network": "closing {} is cheaper than fishing less",
    "cut": "fishing less is cheaper than closing {}",
    "nothing": "closing {} adds little or nothing",
    "toss-up": "closing {} is not clearly cheaper than fishing less",
}


def choice(results: Results, networks: Networks) -> Choice | None:
    """A network stands as it does in the fleets' own finding."""
    found = decode(FleetFuturesResult, results)
    if not found or not found.closures:
        return None
    alternatives = [
        Alternative(
            name=name,
            network=networks[name],
            sound=scenario.converged and not networks[name].failed,
            share=scenario.stocks[found.weakest].share_inside,
            gain=scenario.stocks[found.weakest].gain,
            other_gains=[y.gain.estimate for y in (x.at_lowest_account, x.at_higher_limit) if y],
            standing=agreed(x),
            costs={
                Column(f"Cost to the {words(fleet)} fleet"): Cell(
                    f"{change(own.effort_change.estimate)} effort",
                    f"loses {forgone(own.catch_change.estimate, 'target catch')}",
                )
                for fleet, own in scenario.fleets.items()
            },
            cost=_cost(scenario) + _equal_cut(x),
        )
        for name, scenario, x in found.closures
        if name in networks
    ]
    today = "No closure" if found.baseline is None else f"“{found.baseline}” alone"
    stocks = {x: stock for x, stock in stocks_in(results).items() if x in found.reference.stocks}
    several = len(found.reference.stocks) > 1
    return Choice(
        stock=found.weakest,
        alternatives=alternatives,
        evidence=_SECTION,
        share_evidence=_SECTION,
        cost_evidence=_SECTION,
        years=found.years,
        today=today,
        basis="Changes are from the first row"
        + (", to which each closure is added." if found.baseline else ".")
        + f" Of the stocks, {words(found.weakest)} ends lowest against its unfished size."
        * several,
        assumption=_assumption(found),
        no_verdict=no_verdict(stocks)
        or "a fit failed its checks" * (not found.reference.converged)
        or "a stock's status is unknown" * (not found.status_known),
        warnings=_warnings(found),
    )


def _cost(scenario: FleetScenario) -> str:
    fleets = scenario.fleets.items()
    effort = some(f"{change(x.effort_change.estimate)} for {words(name)}" for name, x in fleets)
    worst, own = min(fleets, key=lambda pair: pair[1].catch_change.estimate)
    lost = forgone(own.catch_change.estimate, "target catch")
    if len(fleets) > 1 and not lost.startswith("no "):
        lost += f" of the hardest-hit fleet ({words(worst)})"
    return f"{lost}, with fishing effort {effort}"


def _equal_cut(comparison: Comparison) -> str:
    if comparison.verdict == "nothing" or not comparison.cut.estimate > 0:
        return ""
    return f" (fishing {percent(comparison.cut.estimate)} less everywhere would add as much)"


def _assumption(found: FleetFuturesResult) -> Sentence:
    """The first thing tried that turns a comparison; failing that, the price put on effort."""

    def turned(case: str) -> str:
        groups: dict[str, list[str]] = {}
        for name, _, x in found.closures:
            if (other := getattr(x, case)) and standing(other) != standing(x):
                groups.setdefault(standing(other), []).append(name)
        return "; ".join(_THEN[kind].format(named(names)) for kind, names in groups.items())

    moves = {name: x.turns_between for name, _, x in found.closures if x.turns_between}
    evens = [x.even_at_cost for *_, x in found.closures if x.even_at_cost is not None]
    if then := turned("at_higher_limit"):
        given, higher = (
            span(x, "{:g}".format) for x in zip(*found.effort_limits.values(), strict=True)
        )
        text = f"It assumes that fleets fish at most {given} times as hard as in the past: at "
        text += f"{higher} times, {then}."
    elif then := turned("at_lowest_account"):
        text = f"The estimates of the share of {words(found.weakest)} inside disagree: at the "
        text += f"lowest, {then}."
    elif moves:
        rates = span((rate for pair in moves.values() for rate in pair), "{:,g}".format)
        text = f"It turns on how far adults move: for {named(moves)} the answer changes where "
        text += f"they spread at {rates} km² a year."
    else:
        text = f"It assumes that fishing costs {percent(found.cost_share)} of the catch's value"
        if evens:
            nearest = min(evens, key=lambda x: abs(x - found.cost_share))
            text += f"; the answer would change if that were {percent(nearest)}"
        text += "."
    return sentence("What would change this", text, _SECTION)


def _warnings(found: FleetFuturesResult) -> list[str]:
    applies = {
        "Survey hauls stand in for logbooks, so the costs are not a real fleet's.": found.stands_in,
        "The study may overstate what a closure holds, and so what it buys.": found.flattered,
        "Refuges leak too slowly in this model for a stock that moves little.": found.leaks_slowly,
    }
    said = [text for text, true in applies.items() if true]
    for stock in found.reference.stocks:
        worse = [x for x, y, _ in found.closures if y.stocks[stock].gain.estimate <= -LEAST_GAIN]
        if worse:
            said.append(f"Closing {named(worse)} leaves {words(stock)} worse off.")
    return said
