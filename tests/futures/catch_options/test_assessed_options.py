"""Catch options for an invented stock with ages, and no history."""

import numpy as np
import pytest

from refugia import run_study, write_results

pytestmark = pytest.mark.slow

AGES = np.arange(1, 9)
WEIGHT, MATURE, SELECTED = AGES * 0.5, 1.0 * (AGES > 2), np.minimum(AGES / 4, 1)
NUMBERS = 700 * np.exp(-0.5 * (AGES - 1))
STUDY = """
[stocks.s]
model = "at-age"
simulated = true
ages = "ages.csv"
numbers_in = "thousands"
weight_in = "kg"
year = 2020
natural_mortality = 0.2
plus_group = false
steepness = 0.9
unfished_recruitment = 700
recruitment_sd = 0.4
tier = 3

[catch_options.s]
"""


def test_options_are_in_spawning_biomass_and_scenarios_are_the_advices_test(tmp_path, monkeypatch):
    from refugia.advice.limits import status

    columns, header = (
        [AGES, NUMBERS, WEIGHT, MATURE, SELECTED],
        "age,numbers,weight,maturity,selectivity",
    )
    np.savetxt(
        tmp_path / "ages.csv", np.transpose(columns), "%.12g", ",", header=header, comments=""
    )
    (tmp_path / "study.toml").write_text(STUDY)
    judged, judge = [], status.is_overfished
    monkeypatch.setattr(status, "is_overfished", lambda x: judged.append(x) or judge(x))
    results = run_study(tmp_path / "study.toml")
    advice = results.summary["stocks"]["s"]["advice"]
    rows = results.tables["catch_options"].set_index("option")
    assert list(rows.index) == ["zero", "abc", "ofl"]
    for option, fishing in (("zero", 0), ("abc", advice["f_abc"]), ("ofl", advice["f_ofl"])):
        total = 0.2 + fishing * SELECTED
        catch = NUMBERS * WEIGHT * fishing * SELECTED / total * -np.expm1(-total)
        left = (NUMBERS * np.exp(-total))[:-1] @ (WEIGHT * MATURE)[1:]
        assert rows.loc[option, ["catch", "next_biomass"]].tolist() == pytest.approx(
            [catch.sum(), left]
        )

    paths, year = (
        results.tables["standard_scenarios"].set_index(["scenario", "year"]),
        advice["status_year"],
    )
    assert paths["relative_biomass"][6, year + 10] == pytest.approx(
        advice["status_after_ten_years"]
    )
    assert paths["relative_biomass"][7, year + 2] == pytest.approx(judged[1], rel=1e-7)

    def per_recruit(fishing):
        total = 0.2 + fishing * SELECTED
        return np.exp(total - np.cumsum(total)) @ (WEIGHT * MATURE)

    ramp = advice["max_f_abc"] / advice["reference_points"]["f_40"]
    assert per_recruit(paths["fishing_mortality"][4, 2020] / ramp) / per_recruit(
        0
    ) == pytest.approx(0.6)
    write_results(results, tmp_path / "out")
    assert "Scenario 3 needs a history of F" in (tmp_path / "out/report.html").read_text("utf-8")
