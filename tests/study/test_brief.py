"""The first screen claims what the results bear out, and no more."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
import report_results as made
from small_study import HAULS, NETWORK, command, write_study

from refugia.closures.result import NetworkResult
from refugia.kit.codec import Uncertain, decode_each
from refugia.kit.results import Results, load_results
from refugia.study.brief.choice import Alternative, Choice, judge
from refugia.study.brief.compose import compose
from refugia.study.brief.text import Clause, sentence
from refugia.study.report import finding, first_screen, write_report

STORED = Path(__file__).parents[1] / "stored" / "version-1" / "results"


def study(*more, stock=None, **projected):
    parts = made.hauls(), made.network(), stock or made.stock(), made.projection(**projected)
    return made.study(*parts, *more)


def said(results):
    sentences = compose(results, {}).sentences
    assert len(sentences) <= 5
    return {each.topic: str(each) for each in sentences}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("projected", "verdict"),
    [
        ({"gain": 0.002}, "No alternative is clearly better than no closure"),
        ({"gain": 0.3}, "“bank” does best on the goal"),
        ({"gain": 0.3, "shortfall": 17.0}, "“bank” adds cod only as the fleet loses catch"),
    ],
)
def test_a_closure_is_named_only_for_a_real_gain_that_is_not_lost_catch(projected, verdict):
    assert verdict in said(study(**projected))["Where to close"]


def test_the_numbers_are_those_of_the_results():
    answers = said(study(gain=0.3))
    assert answers["What it buys and costs"] == (
        "“bank” closes 1,234 km² in 1 refuge, with 60% of the cod inside; that changes the stock "
        "by +30% in 20 years and costs no landings, with 5.0 times the fishing pressure outside."
    )
    assert re.search("sets no catch limit.*35.0 t of cod", answers["How much to catch"])
    assert "+12%" in answers["Without a closure"]


@pytest.mark.slow
def test_a_stated_goal_changes_the_verdict_and_is_named():
    results = study(Results({"goal": "biomass"}), gain=0.3, shortfall=17.0)
    assert "“bank” does best" in said(results)["Where to close"]
    assert compose(results, {}).note.startswith("The study's goal: the most biomass")
    assert "default" in compose(study(), {}).note


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "why"), [("converged", "fit for cod failed"), ("status_known", "cod is unknown")]
)
def test_a_failed_fit_or_an_unknown_status_replaces_the_verdict(key, why):
    stock = made.stock()
    stock.summary["stocks"]["cod"][key] = False
    answers = said(study(stock=stock, gain=0.3))
    assert re.match(f"No closure can be recommended.*{why}", answers["Where to close"])
    assert not re.search(r"30%|12%|35\.0|1,000", " ".join(answers.values()))


@pytest.mark.slow
def test_the_weakest_stock_is_the_most_depleted():
    ling = made.stock("ling")
    ling.summary["stocks"]["ling"]["depletion"]["2022"]["estimate"] = 0.2
    results = study(ling, made.projection("ling", gain=0.0), gain=0.3)
    assert "little or no ling" in said(results)["Where to close"]


def test_a_gain_at_one_harvest_rate_alone_is_not_recommended():
    answers = said(study(made.projection(rate="low", gain=0.0), gain=0.3))
    assert answers["Where to close"].startswith("No alternative is clearly better")
    assert "0% in the worst case tried" in answers["What it buys and costs"]
    assert "at “low”, closing “bank” changes cod by 0%" in answers["What would change this"]


@pytest.mark.parametrize(
    ("rival", "best"),
    [
        ({}, "a"),
        ({"gain": Uncertain(estimate=0.17, lower=0.1, upper=0.2)}, None),
        ({"gain": Uncertain(estimate=0.5, lower=0.4, upper=0.6)}, "b"),
        ({"gain": Uncertain(estimate=0.5, lower=0.4, upper=0.6), "other_gains": [0.1]}, None),
        ({"gain": Uncertain(estimate=0.5, lower=0.4, upper=0.6), "standing": "cut"}, "a"),
        ({"gain": Uncertain(estimate=0.5, lower=0.4, upper=0.6), "standing": "toss-up"}, "a"),
        ({"gain": Uncertain(estimate=0.5, lower=0.4, upper=0.6), "sound": False}, "a"),
    ],
)
def test_the_best_must_be_sound_cheaper_and_clear_of_its_rivals(rival, best):
    network = decode_each(NetworkResult, made.network())["bank"]
    gain = Uncertain(estimate=0.2, lower=0.15, upper=0.25)
    first = Alternative(
        name="a", network=network, sound=True, share=None, gain=gain, standing="network"
    )
    small = Uncertain(estimate=0.05, lower=0.03, upper=0.07)
    both = [first, replace(first, name="b", **{"gain": small} | rival)]
    anchors = dict.fromkeys(("evidence", "share_evidence", "cost_evidence", "basis"), "")
    choice = Choice(stock="cod", alternatives=both, years=9, assumption=sentence("", ""), **anchors)
    verdict = judge(choice, "value")
    assert (verdict.shown.name if verdict.is_best else None) == best


def test_networks_alone_are_ranked_only_on_protection():
    parts = made.hauls(), made.network()
    assert "cannot say" in said(made.study(*parts))["Where to close"]
    stated = made.study(*parts, Results({"goal": "protection"}))
    assert "holds the largest share of cod" in said(stated)["Where to close"]
    assert "flatters" in compose(stated, {}).table.table.note


def test_a_stock_alone_has_its_size_and_no_table():
    results = made.study(made.stock())
    assert "1,000 t in 2022 (90% interval 800 to 1,250), with 40%" in said(results)["The stock"]
    assert compose(results, {}).table is None


def test_a_long_finding_is_cut_to_five_sentences_and_keeps_its_mark():
    brief = compose(made.study(), {"tagging": ["One. Two. Three. Four. Five. Six. [SIMULATED]"]})
    assert [str(x) for x in brief.sentences][3:] == ["Four.", "Five. [SIMULATED]"]
    assert "rest of the findings" in brief.note


def test_numbers_are_linked_but_names_and_years_are_not():
    pieces = Clause("“box 2” has 1,234.5 t in 2020, −3%.", "stocks").pieces
    assert [text for text, is_link in pieces if is_link] == ["1,234.5", "−3%"]


@pytest.mark.slow
def test_the_first_screen_has_one_figure_one_table_and_links_that_lead_somewhere(tmp_path):
    page = write_report(study(gain=0.3), tmp_path).read_text(encoding="utf-8")
    first, rest = page.split("</header>")
    assert (first.count("<img"), first.count("<table"), first.count('class="best"')) == (1, 1, 1)
    assert '<a href="#decision">+30%</a>' in first
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', rest))
    assert re.search(r'<section id="checks">\s*<details>', rest)
    assert "“bank”" in rest.split('id="second-page"')[1]


@pytest.mark.slow
def test_the_terminal_shows_the_brief_and_the_rest_on_request(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("refugia.study.output.write_report", lambda *_: None)
    text = 'goal = "protection"\n' + HAULS + NETWORK
    short = command(capsys, "run", write_study(tmp_path, text), "--out", tmp_path / "out")
    full = command(capsys, "report", tmp_path / "out", "--verbose")
    assert load_results(tmp_path / "out").summary["goal"] == "protection"
    assert "“top” does best" in short.out
    assert "of the habitat" in full.out and "of the habitat" not in short.out
    assert short.out.splitlines()[-1].startswith("Report: ")


@pytest.mark.slow
def test_stored_results_of_the_first_release_get_a_brief():
    results = load_results(STORED)
    brief = " ".join(first_screen(results))
    abc = re.search(r"ABC ([\d,]+ t)", " ".join(finding(results)))[1]
    assert f"acceptable biological catch is {abc} of cod" in brief
    assert brief.startswith("The hauls are simulated")
