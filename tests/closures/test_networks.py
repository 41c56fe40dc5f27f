"""What a study reports of its networks' protection."""

from dataclasses import replace

import numpy as np
import pytest
from small_study import HAULS, NETWORK, RESAMPLED_NETWORK, write_study

from refugia.closures import figures as networks
from refugia.closures import protection_figures as protection
from refugia.closures.optimised import design as optimise
from refugia.closures.optimised import trade_off
from refugia.closures.plan import NetworkSection
from refugia.closures.result import NetworkResult
from refugia.closures.section import build_network, network_results
from refugia.hauls.summary import haul_results
from refugia.inference.checks import Check
from refugia.kit.codec import decode_each
from refugia.kit.context import Run
from refugia.kit.report import lookup
from refugia.kit.results import combine
from refugia.study.loading import load_study

# Site 0 is the best in 2000 and site 1 in 2001. Site 2 stands for ten times their area.
ROWS = ["2000,0,a,6", "2000,1,b,3", "2000,2,c,1", "2001,0,a,4", "2001,1,b,14", "2001,2,c,2"]


def build(folder, text, rows=ROWS, settings=None):
    path = write_study(folder, text)
    lines = ["year,longitude,stratum,cod,latitude,effort", *(f"{row},0,1" for row in rows)]
    (folder / "hauls.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "strata.csv").write_text("stratum,size\na,1\nb,1\nc,10\n", encoding="utf-8")
    study = load_study(path)
    run = Run(1, study.settings.inference.settings(), lambda *_: None)
    settings = settings or study.settings.networks["top"]
    scored = build_network("top", settings, study.networks["top"], study.hauls, {}, run)
    parts = [haul_results(study.hauls, study.settings.hauls, ["cod"])]
    return scored, combine([*parts, network_results("top", scored, simulated=True)])


@pytest.mark.slow
def test_projections_get_the_held_out_share_and_the_papers_on_request(tmp_path):
    scored, results = build(tmp_path, HAULS + RESAMPLED_NETWORK)
    assert scored.share("cod") == pytest.approx(7 / 30)
    assert scored.share("cod", "design-hauls") == pytest.approx(17 / 30)
    draws = scored.share_draws("cod", 10_000, np.random.default_rng(0))
    assert draws.mean() == pytest.approx(7 / 30, abs=0.01) and draws.std() > 0.1
    assert "holds 23% of the cod catch" in networks.finding(results)[0]
    assert 0 < results.geometries["top"]["features"][0]["properties"]["reappears"] < 1
    assert results.exports["networks/top.gpkg"].startswith(b"SQLite")


@pytest.mark.slow
def test_a_split_with_strata_reports_design_years_and_later_biomass(tmp_path):
    strata = 'strata = { file = "strata.csv", area = "size" }\n'
    _, results = build(tmp_path, HAULS + strata + NETWORK + "held_out_from = 2001\n")
    entry = results.summary["networks"]["top"]
    assert entry["catch_share"]["cod"] == pytest.approx(6 / 10)
    assert entry["biomass_share"]["cod"] == pytest.approx(6 / 19)
    assert entry["held_out_share"]["cod"]["estimate"] == pytest.approx(4 / 38)
    assert "cod biomass" in networks.finding(results)[0]


def test_one_year_falls_back_on_the_design_share_and_says_so(tmp_path):
    scored, results = build(tmp_path, HAULS + NETWORK, ROWS[:3])
    assert scored.share("cod") == pytest.approx(0.6) and "no held-out" in scored.share_basis("cod")
    assert "held_out_share" not in results.summary["networks"]["top"]
    assert any(n["warning"] and "fall back" in n["text"] for n in results.summary["notes"])


def test_a_given_closure_is_uncertain_but_not_flattered(tmp_path):
    scored, results = build(tmp_path, HAULS + NETWORK, settings=NetworkSection(method="given"))
    share = results.summary["networks"]["top"]["sampled_share"]["cod"]
    assert share["lower"] < scored.share("cod") == pytest.approx(17 / 30)
    assert "flatter" not in networks.finding(results)[0] + protection.same_hauls_note(
        decode_each(NetworkResult, results)
    )


@pytest.mark.slow
def test_a_failed_solver_marks_the_network(tmp_path):
    scored, _ = build(tmp_path, HAULS + RESAMPLED_NETWORK + "resamples = 2\n")
    check = Check(name="gap", passed=False, fatal=True, value=1, limit=0, message="", remedy="")
    scored = replace(scored, design=replace(scored.design, checks=[check]))
    results = network_results("top", scored, simulated=False)
    assert results.summary["networks"]["top"]["converged"] is False
    assert not results.tables["network_shares"]["converged"].any()
    for table in [
        protection.expected(decode_each(NetworkResult, results)),
        *protection.steadiness(decode_each(NetworkResult, results)),
    ]:
        assert lookup.FAILED in table.cautions


@pytest.mark.slow
@pytest.mark.parametrize("stop", [{"status": "time limit"}, {"status": "node limit", "gap": 0.3}])
def test_a_solver_that_stops_early_in_a_fold_is_named_beside_the_share(tmp_path, monkeypatch, stop):
    search = optimise.search

    def hurried(options, goal):
        chosen, solved = search(options, goal)
        # 2000 caught 10, and 2001 caught 20, as does a resample that draws 2000 twice.
        return chosen, replace(solved, **stop) if options.totals["cod"] == 20 else solved

    monkeypatch.setattr(optimise, "search", hurried)
    keys = 'targets = "cod"\nmax_area_km2 = 320\ntrade_off = false\nresamples = 8\n'
    scored, results = build(tmp_path, f'{HAULS}[networks.top]\nmethod = "optimise"\n{keys}')
    entry = results.summary["networks"]["top"]
    assert entry["converged"] and entry["held_out"]["stopped_folds"] == 1
    assert 0 < entry["resampling"]["stopped"] < 8
    assert results.tables["held_out_years"]["stopped_early"].tolist() == [True, False]
    warnings = " ".join(note["text"] for note in results.summary["notes"] if note["warning"])
    assert "early in 1 of 2 folds" in warnings and "of 8 resamples" in warnings
    tested_on = protection.expected(decode_each(NetworkResult, results)).rows[0][2]
    for text in (scored.share_basis("cod"), networks.finding(results)[0], tested_on):
        assert "1 stopped early" in text
    assert "stopped early" in protection.steadiness(decode_each(NetworkResult, results))[0].note


@pytest.mark.slow
def test_a_variant_that_fails_is_marked_on_the_curve_of_a_sound_network(tmp_path, monkeypatch):
    def hurried(options, goal, most_displaced):
        chosen, solved = optimise.search(options, goal, most_displaced)
        return chosen, replace(solved, gap=0.3) if goal.max_area_km2 == 640 else solved

    monkeypatch.setattr(trade_off, "search", hurried)
    keys = 'targets = "cod"\nmax_area_km2 = 320\nresamples = 0\n'
    _, results = build(tmp_path, f'{HAULS}[networks.top]\nmethod = "optimise"\n{keys}')
    curve = results.tables["trade_offs"]
    assert results.converged and curve.loc[~curve["converged"], "factor"].tolist() == [2]
