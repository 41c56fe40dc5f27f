"""In the bycatch example, discards and the early end of the season come out of the model."""

import numpy as np
import pytest

from refugia import run_study
from refugia.study.examples import write_example
from refugia.study.loading import load_study
from refugia.study.simulated_logbooks import simulate_fishery


def without_closures(study, topping_off):
    """Return the tonnes caught and discarded a year, and the share of the season that is open."""
    text = study.read_text(encoding="utf-8")
    text = text[: text.index("# 4. REFUGES")] + text[text.index("[fleet_futures]") :]
    edited = study.with_name("edited.toml")
    edited.write_text(text.replace("topping_off = true", f"topping_off = {topping_off}"), "utf-8")
    found = run_study(edited).summary["fleet_futures"]
    assert (found["simulated"], found["converged"]) == (True, True)
    (future,) = found["scenarios"]
    stocks = future["stocks"].values()
    caught, discarded = (sum(x[key]["estimate"] for x in stocks) for key in ("catch", "discards"))
    return caught, discarded, future["quotas"]["rockfish"]["season"]["estimate"]


@pytest.mark.slow
def test_topping_off_fills_the_quota_early_and_causes_most_discards(tmp_path):
    study = write_example(tmp_path, "bycatch")
    assert "discard_rate" not in study.read_text(encoding="utf-8")
    caught, discarded, season = without_closures(study, "true")
    natural, still_discarded, whole_season = without_closures(study, "false")
    assert season < 0.6 < 0.95 < whole_season
    assert discarded > 0.15 * caught
    assert still_discarded < 0.2 * discarded
    # What is discarded is the natural bycatch of the rest of the season, from thinner stocks.
    assert 0.7 < discarded / (natural * (1 - season)) < 1


@pytest.mark.slow
def test_the_study_states_the_catches_of_its_own_logbooks(tmp_path):
    for fleet in load_study(write_example(tmp_path, "bycatch")).fleets.values():
        assert fleet.simulated
        # Ten years of a tenth of the catch make one year's.
        stated = {fleet.target: fleet.settings.quota, **fleet.settings.catch}
        assert dict(fleet.hauls.catches[list(stated)].sum()) == pytest.approx(stated, rel=0.03)


@pytest.mark.parametrize(
    ("name", "biomass", "fishing"), [("shortraker", 20_667, 0.063), ("rougheye", 56_040, 0.015)]
)
def test_the_stocks_end_where_the_papers_did(name, biomass, fishing):
    catch = simulate_fishery(np.random.default_rng(1))[f"simulated_{name}_catch.csv"]["catch"]
    assert catch.iloc[-1] == pytest.approx(biomass * fishing, rel=0.05)
