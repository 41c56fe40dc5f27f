"""[quotas] and [fleet_futures] in a small simulated study."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small_study import HAULS, MODE, STOCK, write_study

import refugia
from refugia.futures.fleets.ground.tagged import diffusion_from_leaving
from refugia.kit.analysis import Findings
from refugia.kit.references import Reference, TaggedMovement
from refugia.study.report import finding, first_screen

NETWORK = """
[networks.top]
method = "hot-spots"
targets = ["cod"]
quantile = 0.98
resamples = 0
"""
FLEET = """
[fleets.flatfish]
target = "sole"
quota = 5000
catch = { cod = 600 }
"""
FUTURES = """
[fleet_futures]
years = 3
replicates = 20
movement_sweep = []
"""
QUOTA = """
[quotas.cod]
stocks = ["cod"]
when_full = "stop"
"""
STUDY = HAULS + MODE + STOCK.replace("harvest_rates = { low = 0.03 }", "") + FLEET


def study(folder, text):
    """Cod are even, but for the luck of each haul: a hot spot holds no more than other ground."""
    path, rng = write_study(folder, text), np.random.default_rng(1)
    hauls = pd.DataFrame({"year": np.repeat(np.arange(2000, 2006), 150), "sole": 5.0})
    hauls["longitude"], hauls["latitude"] = rng.uniform([[170], [51]], [[175], [53]], (2, 900))
    hauls["cod"], hauls["vessel"] = rng.lognormal(0, 2, 900), rng.integers(30, size=900)
    hauls.to_csv(folder / "hauls.csv", index=False)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("split", ["", "held_out_from = 2003\n"])
def test_lucky_hauls_do_not_flatter_a_network(tmp_path, split):
    results = refugia.run_study(study(tmp_path, STUDY + NETWORK + split + FUTURES))
    none, top = results.summary["fleet_futures"]["scenarios"]
    assert (none["network"], top["network"], top["converged"]) == (None, "top", True)
    assert results.summary["networks"]["top"]["catch_share"]["cod"] > 0.3
    # The circles are about 3% and 7% of the ground.
    assert top["stocks"]["cod"]["share_inside"]["estimate"] < 0.12
    assert (
        top["stocks"]["cod"]["catch"]["estimate"]
        > 0.85 * none["stocks"]["cod"]["catch"]["estimate"]
    )
    assert none["fleets"]["flatfish"]["target_catch"]["estimate"] == pytest.approx(5000)
    assert any("in held-out years" in x["text"] for x in results.summary["assumptions"])


@pytest.mark.slow
def test_a_rule_sets_a_quota_and_the_report_opens_again(tmp_path):
    rule = "[strategies]\nreplicates = 10\nyears = 2\n"
    rule += '[strategies.rules.low]\nrule = "constant-quota"\nquota = 300\n'
    futures = FUTURES.replace("[]", "[0, 100]")
    text = STUDY + NETWORK + "folds = 2\n" + rule + QUOTA + 'rule = "low"\n' + futures
    refugia.write_results(refugia.run_study(study(tmp_path, text)), tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "results.json").read_text())
    none = stored["fleet_futures"]["scenarios"][0]
    assert none["stocks"]["cod"]["catch"]["estimate"] == pytest.approx(300, rel=1e-3)
    assert none["quotas"]["cod"]["season"]["estimate"] == pytest.approx(0.5, abs=0.06)
    assert any("a full quota stops it" in x["text"] for x in stored["notes"])
    said = " ".join(finding(refugia.load_results(tmp_path / "out")))
    assert 'with "top"' in said
    assert "records alone, with no added topping off" in said
    assert "sole keeps its density" in said
    assert "[SIMULATED DATA]" in said
    brief = " ".join(first_screen(refugia.load_results(tmp_path / "out")))
    assert "the fleets catch 300 t of cod a year" in brief
    assert ("does best" in brief) == ('Yes for "top"' in said)


@pytest.mark.slow
def test_confidential_hauls_are_withheld(tmp_path):
    text = STUDY.replace("[hauls]", "[hauls]\nconfidential = true") + FUTURES
    summary = refugia.run_study(study(tmp_path, text)).summary
    assert "fleet_futures" not in summary
    assert any(
        x["section"] == "fleet_futures" and "Withheld" in x["text"] for x in summary["notes"]
    )


@pytest.mark.slow
def test_a_network_that_stops_one_vessel_of_a_confidential_fleet_is_withheld(tmp_path):
    own = 'file = "log.csv"\nconfidential = true\n'
    path = study(tmp_path, STUDY + own + NETWORK + "held_out_from = 2003\n" + FUTURES)
    log = pd.read_csv(tmp_path / "hauls.csv")
    network = refugia.hot_spot_network(log[log["year"] < 2003], targets=["cod"], quantile=0.98)
    log.loc[network.contains(log["longitude"], log["latitude"]), "vessel"] = 99
    log.to_csv(tmp_path / "log.csv", index=False)
    found = refugia.run_study(path).summary["fleet_futures"]
    assert [x["network"] for x in found["scenarios"]] == [None]


@pytest.mark.slow
def test_an_addition_to_a_baseline_that_stops_one_vessel_is_withheld(tmp_path):
    top = NETWORK + "held_out_from = 2003\n"
    wider = top.replace("top", "wider").replace("0.98", "0.95")
    text = STUDY + 'file = "log.csv"\nconfidential = true\n' + top + wider + FUTURES
    path = study(tmp_path, text + 'baseline = "top"\nnetworks = ["wider"]\n')
    log = pd.read_csv(tmp_path / "hauls.csv")

    def shown():
        log.to_csv(tmp_path / "log.csv", index=False)
        found = refugia.run_study(path).summary["fleet_futures"]
        return [x["network"] for x in found["scenarios"]]

    assert shown() == [None, "top", "wider"]
    old, new = (
        refugia.hot_spot_network(log[log["year"] < 2003], targets=["cod"], quantile=x).contains(
            log["longitude"], log["latitude"]
        )
        for x in (0.98, 0.95)
    )
    log.loc[new & ~old, "vessel"] = 99
    assert shown() == [None, "top"]


def test_diffusion_comes_from_the_median_leaving_rate_of_tags(tmp_path):
    task = dict(refugia.load_study(study(tmp_path, STUDY + FUTURES)).tasks)["fleet_futures",]
    keys = {"diffusion_km2": Reference("tagging.A"), "tagged_zone_km2": 300}
    task = replace(task, section=task.section.model_copy(update=keys))
    tags = TaggedMovement(np.array([0.1, 0.7, 5]), np.ones(3), converged=True)
    rates = task.settings(Findings(movement={"tagging.A": tags})).diffusion_km2
    assert rates == {"cod": diffusion_from_leaving(0.7, 300)}
    with pytest.raises(refugia.InputError, match="failed its checks"):
        task.settings(Findings(movement={"tagging.A": replace(tags, converged=False)}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QUOTA + "tonnes = 5\n", "no effect without"),
        (QUOTA + 'rule = "low"\n' + FUTURES, r"needs a \[strategies.rules.low\]"),
        (QUOTA + 'tonnes = 5\nfleets = ["x"]\n' + FUTURES, "flatfish"),
        (FUTURES + 'networks = ["top"]\n', "top"),
        (FUTURES + 'baseline = "old"\n', "baseline"),
        (FUTURES + 'diffusion_km2 = { from = "tagging.A" }\n', "tagged_zone_km2"),
        (FUTURES + 'diffusion_km2 = { from = "tagging.A" }\ntagged_zone_km2 = 9\n', "no .tagging"),
        (FUTURES + 'diffusion_km2 = "fast"\n', "km² a year"),
        (FUTURES + 'recruitment = "dispersal"\n', "dispersal_km"),
    ],
)
def test_bad_keys_are_refused_before_any_fit(tmp_path, text, message):
    with pytest.raises(refugia.InputError, match=message):
        refugia.load_study(study(tmp_path, STUDY + text))
