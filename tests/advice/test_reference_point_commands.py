"""The advice commands and their study sections, on invented files."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from small_study import command

from refugia import InputError, analyse_per_recruit, apportion, load_study, run_study, tier_advice


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ages = pd.DataFrame({"age": ["1", "2+"], "weight": 1, "maturity": 1, "selectivity": 1})
    ages.assign(m=0.2).to_csv("ages.csv", index=False)
    years, spawners = range(2000, 2012), np.linspace(20, 300, 12)
    recruits = spawners * np.exp(-spawners / 200) * np.tile([0.9, 1.1, 1.1, 0.9], 3)
    pairs = pd.DataFrame({"year": years, "ssb": spawners, "recruits": recruits})
    pairs.to_csv("pairs.csv", index=False)
    pd.DataFrame({"year": years, "index": range(12, 0, -1)}).to_csv("index.csv", index=False)
    pd.DataFrame({"f": np.arange(40) / 100}).to_csv("draws.csv", index=False)


def run(capsys, line, tmp_path):
    outcome = command(capsys, *line.split(), "--json", "--out", "out")
    assert outcome.status == 0
    return json.loads(outcome.out), {file.stem for file in (tmp_path / "out/figures").iterdir()}


@pytest.mark.slow
def test_per_recruit(capsys, tmp_path):
    found, figures = run(capsys, "per-recruit ages.csv --stock-recruit pairs.csv", tmp_path)
    assert found["reference_points"]["f_0_1"]["estimate"] == pytest.approx(0.2 * (10**0.5 - 1))
    assert found["reference_points"]["f_max"] is None
    assert figures == {"per-recruit", "replacement-lines"}


@pytest.mark.slow
def test_recruitment(capsys, tmp_path):
    found, figures = run(capsys, "recruitment pairs.csv --curve ricker --at-age ages.csv", tmp_path)
    assert found["curves"]["ricker"]["estimates"]["b"]["estimate"] == pytest.approx(1 / 200)
    assert figures == {"recruitment"}


@pytest.mark.slow
def test_overfishing(capsys, tmp_path):
    line = "overfishing draws.csv --reference 0.295 --reference-cv 0 --index index.csv"
    found, figures = run(capsys, line, tmp_path)
    assert found["probability"] == 0.25
    assert (found["index"]["threshold"], found["index"]["below"]) == (3.75, True)
    assert figures == {"overfishing-probability", "index-status"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("overfishing", "Give --f"),
        ("overfishing draws.csv", "missing"),
        ("overfishing draws.csv --f 0.2", "twice"),
        ("overfishing index.csv", "--index"),
        ("per-recruit pairs.csv", "age"),
    ],
)
def test_bad_input_exits_with_2(capsys, line, words):
    outcome = command(capsys, *line.split())
    assert outcome.status == 2
    assert words in outcome.err


SECTIONS = {
    "per_recruit": (
        "per-recruit ages.csv --stock-recruit pairs.csv --spr 35 --plus-group",
        'at_age = "ages.csv"\nstock_recruit = "pairs.csv"\nspr_percent = [35]\nplus_group = true',
    ),
    "recruitment": (
        "recruitment pairs.csv --curve ricker",
        'stock_recruit = "pairs.csv"\ncurves = "ricker"',
    ),
    "overfishing": (
        "overfishing --f 0.4 --f-cv 0.2 --reference 0.3 --reference-cv 0 --index index.csv "
        "--reference-years 2000 2006",
        "fishing_mortality = 0.4\nfishing_mortality_cv = 0.2\nreference = 0.3\nreference_cv = 0\n"
        'index = "index.csv"\nreference_years = [2000, 2006]',
    ),
    "tier": (
        "tier 5 --biomass 16447 --natural-mortality 0.03",
        "tier = 5\nbiomass = 16447\nnatural_mortality = 0.03",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SECTIONS)
def test_a_section_gives_the_commands_answer_and_simulated_data_are_marked(capsys, tmp_path, name):
    line, keys = SECTIONS[name]
    (tmp_path / "study.toml").write_text(f"[{name}]\n{keys}\nsimulated = true\n")
    results = run_study("study.toml")
    entry = results.summary[name]
    printed = json.loads(command(capsys, *line.split(), "--simulated", "--json", "--out", "o").out)
    assert entry == {key: printed[key] for key in entry}
    assert all(table["simulated"].all() for table in results.tables.values())
    page = (tmp_path / "o/report.html").read_text(encoding="utf-8")
    captions = re.findall("<caption>.*", re.split('id="(?:checks|record)"', page)[0])
    assert captions
    assert all("SIMULATED" in caption for caption in captions)
    assert all(b"SIMULATED" in path.read_bytes() for path in tmp_path.glob("o/figures/*.svg"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[tier]\ntier = 5\nbiomass = [1, 2]", "Give a number"),
        ("[tier]\ntier = 5\nbiomass = 100", "Tier 5 needs natural_mortality"),
        ("[overfishing]", "Give fishing_mortality and reference"),
        ('[overfishing]\nindex = "index.csv"\nreference_years = [2000]', "first and the last"),
        ('[per_recruit]\nat_age = "ages.csv"\nlag = 1', r"apply to stock_recruit\. Give"),
    ],
)
def test_a_bad_section_is_refused_in_its_own_keys_before_any_work(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_study("study.toml")


def test_numpy_scalars_and_near_enough_types_are_taken():
    found = analyse_per_recruit("ages.csv", spr_percent=np.float32(40), plus_group=1)
    rate = -np.log(1 - (1 - np.exp(-0.2)) / 0.4) - 0.2  # spawners per recruit are 1 / (1 − exp(−Z))
    assert found.reference_points.loc["f_40", "estimate"] == pytest.approx(rate)
    assert tier_advice(5.0, biomass=pd.Series([100]), natural_mortality=0.2).ofl == [20]
    surveys = pd.DataFrame({"area": ["a", "b"], "year": 2000, "biomass": [1, 3]})
    split = apportion(surveys, np.array(8), weights=np.ones(1), through=2000.0)
    assert split.areas["amount"].tolist() == [2, 6]
    with pytest.raises(InputError, match="total"):
        apportion(surveys, "8")
