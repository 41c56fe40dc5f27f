"""Displacement against sums done by hand, a known simulated truth, and the Gulf of Alaska."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from simulated_logbooks import closure, run_with, simulated_logbook, true_ratios

import refugia
from refugia import InputError, fleet_displacement
from refugia.futures.fleets.displacement.ratios import open_ratio
from refugia.study.report import finding

# The first three hauls lie in the closure.
LOG = pd.DataFrame(
    {
        "lon": [0.2, 0.4, 0.6, 1.2, 1.4, 1.6],
        "lat": 50.5,
        "date": [
            "2020-01-05",
            "2020-06-05",
            "2021-06-05",
            "2020-06-05",
            "2021-01-05",
            "2021-06-05",
        ],
        "depth": [100, 300, 300, 100, 100, 300],
        "gear": ["pot", "trawl", "trawl", "trawl", "trawl", "pot"],
        "vessel": ["A", "A", "B", "A", "B", "C"],
        "port": ["Sitka", "sitka", "Homer", "Sitka", "Homer", "Homer"],
        "hours": [1, 1, 2, 4, 4, 8],
        "landed value": [10, 20, 10, 20, 100, 40],
        "cod_kg": [1000, 2000, 1000, 1000, 4000, 1000],
        "rockfish_kg": [10, 30, 20, 10, 10, 20],
    }
)
OWN = '[fleets.boats]\nfile = "log.csv"\ntarget = "cod"\nrevenue = "landed value"\n'


def displaced(network=None, log=LOG, **keys):
    keys = {"target": "cod", "revenue": "landed value"} | keys
    return fleet_displacement(network or closure(), log, **keys)


def test_ratios_and_losses_by_hand():
    found = displaced(effort="hours", by="port")
    assert found.bycatch_ratio == pytest.approx({"rockfish_kg": (40 / 6000) / (100 / 10000)})
    assert found.effort_ratio == pytest.approx((16 / 6000) / (20 / 10000))
    assert list(vars(found.loss).values()) == pytest.approx([0.4, 2.0, 0.2, 20.0, 3, 2, 1])
    ports = found.losses.set_index("group")
    assert list(ports.index) == ["all", "Sitka", "Homer"]
    assert list(ports["tonnes"]) == pytest.approx([2.0, 1.5, 0.5])
    assert list(ports["vessels_losing_much"]) == [1, 1, 0]


def test_prices_are_for_a_tonne_and_a_survey_takes_its_tonnes_from_the_quota():
    keys = {"revenue": None, "prices": {"cod": 1000, "rockfish": 5000}}
    assert displaced(**keys).loss.revenue == pytest.approx((4 * 1000 + 0.06 * 5000) / 2)
    survey = displaced(**keys, quota=500, stands_in=True).loss
    assert (survey.tonnes, survey.revenue) == pytest.approx((200, 200 * 1000 + 3 * 5000))
    assert survey.vessels is None


def test_a_sampled_logbook_is_scaled_to_the_quota_or_said_not_to_be():
    # The logbook has 5 t a year, a hundredth of the quota.
    scaled = displaced(quota=500)
    assert (scaled.loss.tonnes, scaled.loss.revenue) == pytest.approx((200, 2000))
    assert "share of the fleet" in scaled._repr_html_()
    assert "may be only a sample" in displaced()._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rules", "gear", "share"),
    [
        ({"gears": ("trawl",)}, None, 0.3),
        ({"gears": ("trawl",)}, "Trawl", 0.4),
        ({"gears": ("trawl",)}, "longline", 0.0),
        ({"months": (1, 2)}, None, 0.1),
        ({"max_depth_m": 200}, None, 0.1),
    ],
)
def test_a_closure_stops_only_its_gears_months_and_depths(rules, gear, share):
    found = displaced(closure(**rules), gear=gear)
    assert found.loss.target_share == pytest.approx(share)
    assert found.status == ("scored" if share else "other gear")


def test_records_that_lack_what_the_rules_need_are_warned_of():
    undated = displaced(closure(months=(1, 2, 3)), LOG.drop(columns="date"))
    assert undated.loss.target_share == pytest.approx(0.4 / 4)
    assert any("no month" in note.text and note.warning for note in undated.notes)
    shallow = displaced(closure(max_depth_m=200), LOG.drop(columns="depth"))
    assert shallow.status == "not scored"
    assert "has no depths" in shallow.message


def test_design_years_are_left_out_or_it_is_said_that_they_are_not():
    later = displaced(design_years=[2020])
    assert (later.years, later.held_out) == ([2021], True)
    assert later.bycatch_ratio["rockfish_kg"] == pytest.approx((30 / 5000) / (50 / 6000))
    assert not any(note.warning for note in later.notes)
    same = displaced(design_years=range(2020, 2022))
    assert not same.held_out
    assert "NO YEARS HELD OUT" in same._repr_html_()


@pytest.mark.slow
def test_a_study_holds_out_the_networks_years(tmp_path):
    hauls = simulated_logbook(np.random.default_rng(1), trips=10)
    design = 'method = "hot-spots"\ntargets = ["rockfish"]\nquantile = 0.95\nresamples = 0\n'
    for key, years, held_out in (("held_out_from = 2017", [2017, 2018], True), ("", None, False)):
        found = run_with(
            tmp_path, '[fleets.a]\ntarget = "cod"', network=design + key, hauls_csv=hauls
        )
        entry = found.summary["networks"]["box"]["displacement"]["a"]
        assert (entry["years"], entry["held_out"]) == (years or [2015, 2016, 2017, 2018], held_out)
        assert ("no years held out" in " ".join(finding(found))) != held_out


@pytest.mark.slow
def test_a_fleet_with_no_open_ground_is_told_so(tmp_path):
    results = run_with(tmp_path, OWN, log_csv=LOG[:3])
    refugia.write_results(results, tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))
    entry = stored["networks"]["box"]["displacement"]["boats"]
    assert (entry["effort_ratio"], entry["loss"]["target_share"]) == (None, 1)
    assert "no open ground" in entry["message"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "leaves the boats fleet no open ground" in page
    assert ">nan" not in page.lower()


@pytest.mark.slow
def test_stored_results_draw_the_same_section(tmp_path):
    results = run_with(tmp_path, OWN + 'by = "port"\nstands_in = true\nquota = 50', log_csv=LOG)
    refugia.write_results(results, tmp_path / "out")
    assert finding(refugia.load_results(tmp_path / "out")) == finding(results)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "port: Sitka" in page
    assert page.count("SURVEY HAULS STAND IN") >= 3
    assert "STAND IN" in (tmp_path / "out/figures/displacement.svg").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"target": "cot"}, "no species"),
        ({"by": "harbour"}, 'no column "harbour"'),
        ({"effort": "port"}, 'column "port".*is not a number'),
        ({"prices": {"cod": -1}}, "0 or more"),
        ({"years": (1990, 1991)}, "Choose among 2020, 2021"),
        ({"where": {"gear": "seine"}}, 'no haul has "gear"'),
        ({"design_years": 2020}, "List the years"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        displaced(**keys)


@given(st.integers(0, 10**6), st.floats(0.01, 100))
def test_a_ratio_lies_in_its_interval_and_knows_no_unit(seed, scale):
    rng = np.random.default_rng(seed)
    amount, target = rng.lognormal(0, 2, (2, 24))
    stays, groups = np.append([1, 1, 1], rng.choice([0, 0.5, 1], 21)), [np.arange(24) % 3]
    ratio, ends = open_ratio(amount, target, stays, groups)
    assert 0 <= ends.lower <= ratio <= ends.upper < np.inf
    assert open_ratio(amount * scale, target, stays, groups)[0] == pytest.approx(ratio)
    same, about = open_ratio(target * scale, target, stays, groups)
    assert same == pytest.approx(1)
    assert about.lower <= 1 + 1e-9 and about.upper >= 1 - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("case", [{}, {"year_sd": 0, "haul_sd": 2}, {"years": 10, "trips": 20}])
def test_intervals_cover_the_truth(case):
    rng, hits = np.random.default_rng(2), []
    for _ in range(200):
        log = simulated_logbook(rng, **case)
        groups = [log["year"].to_numpy() - 2015, log["trip"].to_numpy()]
        rest = (log["cod_kg"].to_numpy(), (log["lon"] > 1).to_numpy(float), groups)
        ends = [open_ratio(x, *rest)[1] for x in (log["rockfish_kg"].to_numpy(), np.ones(len(log)))]
        hits.append([x.lower <= y <= x.upper for x, y in zip(ends, true_ratios(), strict=True)])
    assert ((np.mean(hits, axis=0) > 0.85) & (np.mean(hits, axis=0) < 0.99)).all()


def test_hauls_of_one_trip_do_not_narrow_the_interval():
    log = simulated_logbook(np.random.default_rng(3), years=1)
    once, again = (displaced(log=x, revenue=None) for x in (log, pd.concat([log] * 4)))
    assert once.interval_from == ["trips"]
    assert vars(again.effort_ratio_interval) == pytest.approx(vars(once.effort_ratio_interval))
    assert once.plot().axes[0].get_yticklabels()[1].get_text() == "rockfish kg"


GULF = {
    "small": ([0.793, 0.573, 1.034], [0.781, 0.593, 1.021]),
    "medium": ([0.707, 0.514, 1.125], [0.681, 0.539, 1.096]),
    "large": ([0.620, 0.457, 1.123], [0.612, 0.514, 1.128]),
}


@pytest.mark.slow
def test_the_gulf_of_alaska(shared_data, tmp_path):
    folder = shared_data / "gulf-of-alaska"
    text = (folder / "bycatch-study.toml").read_text(encoding="utf-8")
    text = text[: text.index("[stocks.")] + text[text.index("[fleets.") : text.index("[quotas.")]
    text = text.replace('file = "', f'file = "{folder.as_posix()}/')
    (tmp_path / "study.toml").write_text(text.replace("diameter_km", "resamples = 0\ndiameter_km"))
    networks = refugia.run_study(tmp_path / "study.toml").summary["networks"]
    for name, expected in GULF.items():
        for (fleet, hauls), own in zip(
            (("perch", 1125), ("sablefish", 1168)), expected, strict=True
        ):
            entry = networks[name]["displacement"][fleet]
            ratios = [entry["bycatch_ratio"][x] for x in ("shortraker", "rougheye")]
            assert [*ratios, entry["effort_ratio"]] == pytest.approx(own, abs=0.0005)
            assert (entry["hauls"], entry["stands_in"], entry["held_out"]) == (hauls, True, True)
