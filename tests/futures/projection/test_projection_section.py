from dataclasses import replace

import pandas as pd
import pytest
from small_study import NETWORK, WHOLE, command, write_study

from refugia.closures import tasks
from refugia.futures.projection import decision
from refugia.futures.projection import figures as projections
from refugia.futures.projection import movement_figures as movement
from refugia.inference.checks import Check
from refugia.kit.report.formats import rate
from refugia.study.report import finding
from refugia.study.running import run_study


def run(folder, more=""):
    return run_study(write_study(folder, WHOLE + more))


@pytest.mark.slow
def test_the_share_is_held_out_unless_the_papers_way_is_asked_for(tmp_path):
    # No held-out haul lies in a circle of 20 km, and the neighbours do in one of 150.
    assert "no held-out share" in decision.build(run(tmp_path), None)[0].small_print
    results = run_study(
        write_study(tmp_path, WHOLE.replace("0.9\n", "0.9\ndiameter_km = 150\n", 1))
    )
    used = results.summary["projection"]["shares"]["cod"]["top"]
    assert (
        0
        < used["estimate"]
        == results.summary["networks"]["top"]["held_out_share"]["cod"]["estimate"]
    )
    assert "held-out years" in decision.build(results, None)[0].small_print

    paper = run(tmp_path, 'share_from = "design-hauls"\nmovement_sweep = []\n')
    assert paper.summary["projections"][-1]["share_inside"] == pytest.approx(39 / 210)
    assert "overstates" in decision.build(paper, None)[0].small_print
    assert movement.build(paper, None) == [] and movement.finding(paper) == []

    # The closure's F is set beside the status quo's at the same quota, not the smaller one.
    unclosed, _, closed, _ = paper.tables["projections"]["mean_open_f"]
    assert f"open-area F of {rate(closed)} instead of {rate(unclosed)}" in " ".join(finding(paper))


@pytest.mark.slow
def test_adding_a_network_changes_no_other_scenario(tmp_path):
    text = WHOLE.replace("0.9\n", "0.4\n", 1) + "movement = { median = 0.2, log_sd = 0.5 }\n"
    alone = run_study(write_study(tmp_path, text))
    both = run_study(write_study(tmp_path, NETWORK.replace("top", "first") + text))
    for name in ("projections", "movement_sweep"):
        kept = both.tables[name].query("network != 'first'").reset_index(drop=True)
        pd.testing.assert_frame_equal(kept, alone.tables[name], check_exact=True)


@pytest.mark.slow
def test_an_effort_rule_is_reported_by_its_landings(tmp_path, capsys):
    more = 'share_from = "design-hauls"\ndisplacement = "effort-lost"\nmovement = 0.5\n'
    study = write_study(tmp_path, WHOLE + more + "compliance = 0.8\n")
    assert command(capsys, "run", study, "--out", tmp_path / "out").status == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "quota is still" not in page
    for text in ("landings by −1", "Change in landings", "80% compliance", "by rate of leaving"):
        assert text in page


@pytest.mark.slow
def test_projections_on_a_failed_network_are_marked(tmp_path, monkeypatch):
    build = tasks.build_network

    def failing(*arguments, **options):
        scored = build(*arguments, **options)
        check = Check(
            name="gap",
            passed=False,
            value=0.5,
            limit=0.1,
            message="Stopped.",
            remedy="Wait.",
            fatal=True,
        )
        return replace(scored, design=replace(scored.design, checks=[check]))

    monkeypatch.setattr(tasks, "build_network", failing)
    results = run(tmp_path)
    assert results.tables["projections"].converged.tolist() == [True, True, False, False]
    assert "NETWORK FAILED" in decision.build(results, None)[1].cautions[-1]
    said = " ".join(finding(results))
    assert "network failed its checks" in said
    assert "a closure by itself" not in said and "If adults" not in said


@pytest.mark.parametrize("count", [6, 7, 20])
def test_no_two_networks_share_a_colour(count):
    names = [f"n{number}" for number in range(count)]
    assert len(set(projections.network_colours(names).values())) == count


@pytest.mark.slow
@pytest.mark.parametrize("line", ["movement = -1", "compliance = 90", "movement_sweep = [-1]"])
def test_bad_settings_are_refused_before_any_fit(tmp_path, capsys, line):
    outcome = command(capsys, "check", write_study(tmp_path, WHOLE + line))
    assert outcome.status == 2 and line.split()[0] in outcome.err
