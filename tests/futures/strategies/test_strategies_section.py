"""The closed loop from a study file, on a fitted stock with a network and a user's rule."""

import json

import pytest
from small_study import HAULS, MODE, NETWORK, STOCK, command, write_study

import refugia
from refugia.futures.strategies.report import build
from refugia.inference.checks import Check
from refugia.kit.report.gallery import Gallery
from refugia.stocks.stock import STATUS_CHECK, StockFit

FAILING = """
[strategies]
years = 2
replicates = 5
models.m.life_history = { natural_mortality = 0.3, growth_coefficient = 0.3, age_at_maturity = 3 }
rules.r = { rule = "constant-rate", harvest_rate = 0.1, estimator = "production" }
"""
TRIAL = """
[strategies]
years = 6
replicates = 600
networks = ["top"]
refuges = { half = 0.5 }
[strategies.rules.mine]
rule = "rules.py:share"
rate = 0.04
[strategies.rules.named]
rule = "constant-rate"
harvest_rate = 0.04
[rebuilding]
target_year = 2025
recovery_threshold = 0.8
replicates = 50
network = "top"
"""
STUDY = HAULS + NETWORK + STOCK.replace("harvest_rates = { low = 0.03 }", "") + MODE + TRIAL


def study_in(folder, text=STUDY):
    study = write_study(folder, text)
    (folder / "rules.py").write_text("def share(seen, rate):\n    return rate * seen.biomass\n")
    return study


@pytest.mark.slow
def test_a_users_rule_needs_consent_and_equals_the_named_one(tmp_path, capsys):
    study, out = study_in(tmp_path), tmp_path / "out"
    refused = command(capsys, "run", study, "--out", out)
    assert (refused.status, "--allow-code" in refused.err, out.exists()) == (2, True, False)
    assert command(capsys, "run", study, "--out", out, "--allow-code").status == 0
    results = json.loads((out / "results.json").read_text())
    mine, top, mine_closed, named, _, named_closed = results["strategies"]["performance"]
    assert (mine["refuge"], top["refuge"]) == (None, "top")
    assert mine["mean_yield"] == named["mean_yield"]
    assert mine_closed["mean_open_f"] == named_closed["mean_open_f"]
    assert mine_closed["mean_open_f"]["mean"] > 1.9 * mine["mean_open_f"]["mean"]
    assert results["rebuilding"]["verdict"] == "possible"
    assert "SIMULATED" in (out / "figures" / "strategy-trade-offs.svg").read_text(encoding="utf-8")
    assert not (out / ".refugia-chunks").exists()
    assert "at that level in 2025 itself" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_failing_fits_are_marked_on_the_decision_table_and_figures(tmp_path, monkeypatch):
    monkeypatch.setattr("refugia.futures.strategies.estimator_models._ITERATIONS", 0)
    study = tmp_path / "study.toml"
    study.write_text(FAILING, encoding="utf-8")
    results = refugia.run_study(refugia.load_study(study))
    _, _, decision, trade_offs, *_ = build(results, Gallery(tmp_path / "figures"))
    assert "100% of fits failed" in repr(decision.rows)
    assert "OFTEN FAILED" in " ".join(trade_offs.cautions)


PRODUCTION = """
[stocks.cod]
catch = "catch.csv"
index = "survey.csv"
diagnostics = false
catchability = { median = 1.0, log_sd = 0.2 }
reference_points = { f_35 = 0.3, f_40 = 0.2 }
"""
DELAY = STOCK.replace("harvest_rates = { low = 0.03 }", "")
SAME_TIER = """
tier = {0}
[strategies]
years = 2
replicates = 1
models.m = {{ stock = "cod", at_mode = true }}
rules.r = {{ rule = "tier", tier = {0}, survey_cv = 0, lag = 0 }}
"""


def tier_study(folder, stock, tier):
    study = write_study(folder, stock + SAME_TIER.format(tier) + MODE)
    return refugia.run_study(refugia.load_study(study))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "tier"),
    [
        *((DELAY, tier) for tier in (1, 2, 3)),
        (DELAY + "reference_points = { f_35 = 0.3, f_40 = 0.2, b_40 = 9000 }", 3),
        *(
            (PRODUCTION + f'model = "production"\ngrowth_rate = 0.3\ntime = "{time}"', tier)
            for time, tier in [("continuous", 1), ("continuous", 2), ("discrete", 2)]
        ),
        (PRODUCTION + 'model = "gompertz-kalman"\ngrowth_rate = 0.15', 2),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_a_tier_in_the_loop_starts_with_the_studys_own_abc(tmp_path, stock, tier):
    if tier == 1:
        stock = stock.replace("reference_points = { f_35 = 0.3, f_40 = 0.2 }", "")
    results = tier_study(tmp_path, stock, tier)
    paths = results.tables["strategy_trajectories"]
    first = paths.loc[paths["quantity"] == "landings", "median"].iloc[0]
    assert first == pytest.approx(results.summary["stocks"]["cod"]["advice"]["max_abc"], rel=1e-5)


@pytest.mark.slow
def test_an_unknown_status_is_said_beside_risks_and_rebuilding(tmp_path, capsys, monkeypatch):
    doubt = Check(STATUS_CHECK, False, None, 0, "Reason.", "Remedy.", fatal=False)
    monkeypatch.setattr(StockFit, "status_doubt", doubt)
    plan = "[rebuilding]\ntarget_year = 2015\nrecovery_threshold = 0.2\nreplicates = 10\n"
    study = write_study(tmp_path, DELAY + SAME_TIER.format(5) + MODE + plan)
    said = " ".join(
        command(capsys, "run", "--verbose", study, "--out", tmp_path / "out").out.split()
    )
    assert "those risks rest on a prior or a bound" in said
    assert "Whether it needs rebuilding is unknown" in said
    for name in ("rebuilding", "strategy-trade-offs"):
        assert "STATUS UNKNOWN" in (tmp_path / "out" / "figures" / f"{name}.svg").read_text("utf-8")


@pytest.mark.slow
def test_a_strategy_whose_f_is_on_its_limit_is_marked_as_failed(tmp_path):
    fast = DELAY.replace("median = 0.2, log_sd = 0.1", "median = 0.9, log_sd = 0.01")
    results = tier_study(tmp_path, fast.replace("shape = 0.9", "shape = 0.999"), 2)
    assert results.summary["stocks"]["cod"]["converged"]
    assert not results.tables["strategy_performance"]["converged"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("harvest_rate = 0.04", "harvest_rat = 0.04", 'rules.named: "harvest_rat" is no key'),
        ("harvest_rate = 0.04", "harvest_rate = 0.04\nsurveycv = 1", 'Did you mean "survey_cv"'),
        ("rules.py:share", "rules.py:shar", 'Did you mean "share"'),
        ('networks = ["top"]', 'networks = ["tpo"]', "not known"),
        ("target_year = 2025", "target_year = 2025\nsurvey_bias = 2", "uses no survey"),
        ("replicates = 600", "replicates = 99999999999", "10,000,000"),
    ],
)
def test_mistakes_are_found_before_any_fit(tmp_path, capsys, old, new, message):
    done = command(capsys, "check", study_in(tmp_path, STUDY.replace(old, new)))
    assert done.status == 2
    assert message in done.err
