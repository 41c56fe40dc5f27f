"""Put the first screen together from whichever results the study has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from refugia.closures import figures as closure_figures
from refugia.closures.result import NetworkResult, Networks
from refugia.core.phrases import counted
from refugia.kit.codec import decode_each
from refugia.kit.report import lookup
from refugia.kit.report.formats import change, known, percent, whole
from refugia.kit.report.gallery import Gallery, Picture
from refugia.kit.report.labels import words
from refugia.kit.results import Results
from refugia.stocks.result import stocks_in
from refugia.study.brief import from_fleets, from_networks, from_projection, stocks
from refugia.study.brief.choice import DEFAULT_GOAL, GOALS, Choice, Verdict, judge
from refugia.study.brief.table import LinkedTable, alternatives
from refugia.study.brief.text import Clause, Sentence, sentence

MOST_SENTENCES = 5
_MOST_PANELS = 4
# The sections whose findings the stocks' own sentences stand for.
_OF_STOCKS = {"advice", "stocks", "stock_status", "diagnostics", "area_biomass", "movement"}
_SENTENCE_END = re.compile(r"(?<=[.?])(?<!\bal\.)\s+(?=[A-Z“\"])")
_MARK = re.compile(r"\[[^\]]+\]|\b[A-Z]{4,}(?: [A-Z]{2,})+(?::[^.]*)?")


@dataclass(frozen=True)
class Brief:
    """`warnings` are those that bear on the decision. `network` is the one to map.

    `note` follows the sentences: the goal that they judge by, or that they are not the whole.
    """

    sentences: Sequence[Sentence]
    warnings: Sequence[Clause] = ()
    note: str = ""
    table: LinkedTable | None = None
    network: str | None = None


def compose(results: Results, findings: Mapping[str, Sequence[str]]) -> Brief:
    """`findings` holds each section's own paragraphs, for a study that compares no closures."""
    networks = decode_each(NetworkResult, results)
    warnings = stocks.warnings(results)
    if not networks:
        said = _without_closures(results, findings)
        whole_text = " ".join(text for each in findings.values() for text in each)
        more = " ".join(map(str, said)) != whole_text and any(not x.topic for x in said)
        note = "The rest of the findings are in the report." * more
        if said and all(x.topic for x in said):
            note = "The study has no network of refuges, so it does not say where to close."
        return Brief(said, warnings, note)
    scored = (x.choice(results, networks) for x in (from_fleets, from_projection))
    choice = next((x for x in scored if x and x.alternatives), None)
    choice = choice or from_networks.choice(results, networks)
    given = results.summary.get("goal")
    verdict = judge(choice, given or DEFAULT_GOAL)
    said = [verdict.said, *_effects(choice, verdict), stocks.catch(results)]
    said += [choice.instead] if choice.instead and not choice.no_verdict else []
    said += stocks.standing(results)
    doubts = stocks.assumption(results) if choice.no_verdict else []
    whose = "The study's goal" if given else "The goal (the default, as the study states none)"
    return Brief(
        [*said[: MOST_SENTENCES - 1], *(doubts or [choice.assumption])],
        [*_share_warnings(choice), *warnings],
        f"{whose}: {GOALS[given or DEFAULT_GOAL]}.",
        alternatives(choice, verdict, _marks(results, networks, choice)),
        verdict.shown.name,
    )


def picture(results: Results, brief: Brief, gallery: Gallery) -> Picture | None:
    """The map of the network described, or else the stocks' biomass."""
    if brief.network is not None and results.geometries.get(brief.network, {}).get("features"):
        return gallery.add(
            "overview",
            closure_figures.overview_map(results, brief.network),
            description=f"Map of the refuges of “{brief.network}”",
            caption=f"The refuges of “{brief.network}”.",
            cautions=decode_each(NetworkResult, results)[brief.network].cautions,
        )
    drawn = dict([x for x in stocks_in(results).items() if x[1].biomass][:_MOST_PANELS])
    if not drawn:
        return None
    cautions = list(dict.fromkeys(text for stock in drawn.values() for text in stock.cautions))
    return gallery.add(
        "overview",
        partial(stocks.draw_biomass, drawn, cautions),
        description="Estimated biomass by year",
        caption="Biomass at the start of each year.",
        cautions=cautions,
    )


def _effects(choice: Choice, verdict: Verdict) -> list[Sentence]:
    """What the network on the map closes, holds, buys and costs."""
    shown, stock = verdict.shown, words(choice.stock)
    if not shown.sound:
        return []
    size = f"{whole(shown.network.area_km2)} km² in {counted(shown.network.refuges, 'refuge')}"
    example = ", for example," * (not verdict.is_best and len(choice.alternatives) > 1)
    clauses = [Clause(f"“{shown.name}”{example} closes {size}", "networks")]
    if shown.share and known(shown.share.estimate):
        held = f", with {percent(shown.share.estimate)} of the {stock} inside"
        clauses.append(Clause(held, choice.share_evidence))
    if shown.gain and not choice.no_verdict:
        gain = f"; that changes the stock by {change(shown.gain.estimate)}"
        gain += f" in {counted(choice.years, 'year')}"
        if shown.worst_gain is not None:
            gain += f" ({change(shown.worst_gain)} in the worst case tried)"
        clauses.append(Clause(gain, choice.evidence))
        clauses.append(Clause(f" and costs {shown.cost}", choice.cost_evidence))
    elif shown.cost and not choice.years:
        clauses.append(Clause(f", and costs {shown.cost}", choice.cost_evidence))
    return [Sentence("What it buys and costs", (*clauses, Clause(".")))]


def _share_warnings(choice: Choice) -> list[Clause]:
    said = [Clause(text, choice.evidence) for text in choice.warnings]
    listed = [x.network for x in choice.alternatives]
    if any(x.uneven_sampling for x in listed):
        text = (
            "The shares inside are of raw survey catch, not biomass, and may overstate protection."
        )
        said.append(Clause(text, "networks"))
    if any(x.part_cells for x in listed):
        text = "The shares inside count cells that are closed only in part, and could be far off."
        said.append(Clause(text, "networks"))
    return said


def _marks(results: Results, networks: Networks, choice: Choice) -> list[str]:
    """The marks that a copy of the table must keep."""
    stock = stocks_in(results).get(choice.stock) if choice.years else None
    simulated = any(x.simulated for x in networks.values())
    return [*(stock.cautions if stock else []), *[lookup.SIMULATED_HAULS] * simulated]


def _without_closures(results: Results, findings: Mapping[str, Sequence[str]]) -> list[Sentence]:
    if not stocks_in(results):
        return _borrowed(findings, MOST_SENTENCES)
    own, doubt = [stocks.catch(results), *stocks.standing(results)], stocks.assumption(results)
    others = {name: said for name, said in findings.items() if name not in _OF_STOCKS}
    room = MOST_SENTENCES - len(own) - len(doubt)
    return [*own, *(_borrowed(others, room) or stocks.outlook(results)), *doubt]


def _borrowed(findings: Mapping[str, Sequence[str]], room: int) -> list[Sentence]:
    """The sections' own findings, in whole paragraphs where they fit, so that caveats stay."""
    said: list[Sentence] = []
    for name, paragraphs in findings.items():
        for paragraph in paragraphs:
            texts = _SENTENCE_END.split(paragraph)
            if len(said) + len(texts) <= room:
                said += [sentence("", text, name) for text in texts]
                continue
            if not said:
                marks = dict.fromkeys(_MARK.findall(" ".join(texts[room:])))
                texts[room - 1] += "".join(f" [{mark.strip('[]')}]" for mark in marks)
                said = [sentence("", text, name) for text in texts[:room]]
            break
    return said
