"""The alternatives on one basis, whatever model scored them, and which does best on the goal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from refugia.closures.result import NetworkResult
from refugia.kit.codec import Uncertain
from refugia.kit.report.formats import known
from refugia.kit.report.labels import words
from refugia.kit.report.tables import Cell, Column
from refugia.study.brief.text import Sentence, named, sentence

LEAST_GAIN = 0.01  # a relative change in biomass that no survey could detect
DEFAULT_GOAL = "value"
GOALS = {
    "value": "the most for the weakest stock, at less cost than simply fishing less",
    "biomass": "the most biomass of the weakest stock, whatever it costs",
    "protection": "the largest share of the weakest stock inside refuges, whatever it costs",
}
_WHY_NOT = {
    "nothing": "closing {names} adds little or no {stock}",
    "lost-catch": "closing {names} adds {stock} only as the fleet loses catch",
    "cut": "fishing less is cheaper than closing {names}",
    "toss-up": "closing {names} may add {stock}, but is not clearly cheaper than fishing less",
}


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One network.

    standing: "network" if it helps at less cost than a plain cut; else a key of `_WHY_NOT`.
    other_gains: its median gain under each other account, limit or rate that was tried.
    costs: by the table's column. cost: the same as a phrase.
    """

    name: str
    network: NetworkResult
    sound: bool
    share: Uncertain | None
    gain: Uncertain | None = None
    other_gains: Sequence[float] = ()
    standing: str = ""
    costs: Mapping[Column, Cell] = field(default_factory=dict)
    cost: str = ""

    @property
    def worst_gain(self) -> float | None:
        """The least of `other_gains`, if that is really less than the gain shown."""
        least = min(self.other_gains, default=None)
        lower = self.gain and least is not None and least <= self.gain.estimate - LEAST_GAIN
        return least if lower else None


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The alternatives, and what the model that scored them adds.

    evidence, share_evidence, cost_evidence: the anchors of the sections behind each column.
    no_verdict: why none can be given, if so.
    """

    stock: str
    alternatives: Sequence[Alternative]
    evidence: str
    share_evidence: str
    cost_evidence: str
    basis: str
    assumption: Sentence
    years: int = 0
    today: str = "No closure"
    no_verdict: str = ""
    instead: Sentence | None = None
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Verdict:
    """`shown` is the alternative that the map and the sentences describe, best or not."""

    said: Sentence
    shown: Alternative
    is_best: bool = False


def judge(choice: Choice, goal: str) -> Verdict:
    """Name the best alternative only if it beats no closure, and stands clear of the others."""
    stock = words(choice.stock)
    sound = [x for x in choice.alternatives if x.sound]
    by_share = goal == "protection" or not choice.years

    def score(each: Alternative) -> Uncertain | None:
        value = each.share if by_share else each.gain
        return value if value and known(value.estimate) else None

    def verdict(text: str, shown: Alternative, is_best: bool = False) -> Verdict:
        return Verdict(sentence("Where to close", text, choice.evidence), shown, is_best)

    scores = {x.name: value for x in sound if (value := score(x))}
    ranked = sorted((x for x in sound if x.name in scores), key=lambda x: -scores[x.name].estimate)
    if choice.no_verdict or not ranked:
        why = f"the share of {stock} inside is not known" if sound else "a check failed"
        first = (sound or choice.alternatives)[0]
        return verdict(f"No closure can be recommended, as {choice.no_verdict or why}.", first)
    if by_share and goal != "protection":
        text = "The study cannot say which closure is best, as it projects no stock under one"
        most = f"; “{ranked[0].name}” holds the most {stock}"
        clear = (
            len(ranked) > 1 and scores[ranked[0].name].estimate > scores[ranked[1].name].estimate
        )
        return verdict(f"{text}{most * clear}.", ranked[0])
    able = [x for x in ranked if _meets(x, goal, scores[x.name])]
    if not able:
        text = "No alternative is clearly better on the goal"
        # Where nothing helps, the differences in gain are noise: show the smallest closure.
        if goal != "protection" and scores[ranked[0].name].estimate < LEAST_GAIN:
            text = (
                f"No alternative is clearly better than {choice.today[0].lower()}{choice.today[1:]}"
            )
            ranked.sort(key=lambda x: x.network.area_km2)
        return verdict(f"{text}: {_why_not(ranked, goal, stock)}.", ranked[0])
    best = able[0]
    tied = [x.name for x in able[1:] if not _clear(best, x, scores, choice.stock * by_share)]
    if tied:
        both = named([best.name, *tied])
        return verdict(f"Closing serves the goal, but {both} are too close to call.", best)
    merit = {
        "value": f"adds the most {stock} of the closures that are cheaper than fishing less",
        "biomass": f"adds the most {stock}",
        "protection": f"holds the largest share of {stock}",
    }
    return verdict(f"“{best.name}” does best on the goal: it {merit[goal]}.", best, True)


def _meets(each: Alternative, goal: str, score: Uncertain) -> bool:
    if goal == "protection":
        return score.estimate > 0
    gains = min([score.estimate, *each.other_gains]) >= LEAST_GAIN and not _low(score) <= 0
    return gains and (goal == "biomass" or each.standing == "network")


def _low(value: Uncertain) -> float:
    return float(value.lower if known(value.lower) else value.estimate)


def _clear(
    best: Alternative, other: Alternative, scores: Mapping[str, Uncertain], share_of: str
) -> bool:
    """Whether the other's median lies below the best's interval, and below its every account."""
    accounts = best.network.accounts(share_of)
    shares = [accounts[x].estimate for x in best.network.ends(share_of) if x in accounts]
    floor = min([_low(scores[best.name]), *(shares if share_of else best.other_gains)])
    return floor > scores[other.name].estimate


def _why_not(ranked: Sequence[Alternative], goal: str, stock: str) -> str:
    if goal == "protection":
        return f"none holds any {stock}"
    groups: dict[str, list[str]] = {}
    for each in ranked:
        reason = _WHY_NOT.get(each.standing)
        if reason is None or (goal == "biomass" and each.standing != "nothing"):
            reason = "the gain from closing {names} is not sure"
        groups.setdefault(reason, []).append(each.name)
    return "; ".join(x.format(names=named(names), stock=stock) for x, names in groups.items())
