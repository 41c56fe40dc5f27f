"""Studies whose files hold more than a catch and an index. All are simulated."""

import shutil
from pathlib import Path

import pytest

from refugia import load_study, run_study

CASES = Path(__file__).parents[1] / "cases"


def stock(case):
    return run_study(load_study(CASES / case / "study.toml")).summary["stocks"]["s"]


def last(series):
    return series[max(series)]["estimate"]


@pytest.mark.slow
def test_uncertain_years_count_for_less():
    assert last(stock("cpue-cv-ignored")["relative_biomass"]) == pytest.approx(1.46, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["discards-dropped", "total-heading"])
def test_the_whole_catch_gives_the_true_msy(case):
    assert stock(case)["reference_points"]["msy"]["estimate"] == pytest.approx(100, rel=0.05)


@pytest.mark.slow
def test_a_time_is_not_fitted():
    assert last(stock("time-column-fitted-as-index")["biomass"]) == pytest.approx(640, rel=0.15)


@pytest.mark.slow
def test_peels_keep_the_survey_a_year_ahead():
    rho = stock("peels-lose-survey-lead")["diagnostics"]["mohns_rho"]
    assert rho["fishing_mortality"]["rho"] == pytest.approx(0.17, abs=0.02)


@pytest.mark.slow
def test_a_spring_survey_shows_in_that_years_biomass():
    biomass = stock("spring-survey-dropped")["biomass"]
    assert max(biomass) == "2025"
    assert biomass["2025"]["estimate"] < 0.85 * biomass["2024"]["estimate"]


def test_a_key_that_the_model_ignores_is_named(tmp_path):
    path = shutil.copytree(CASES / "total-heading", tmp_path / "case") / "study.toml"
    path.write_text(path.read_text().replace("simulated", "natural_mortality = 0.2\nsimulated"))
    notes = load_study(path).stocks["s"].problem.notes
    assert any(note.warning and "natural_mortality is not used" in note.text for note in notes)
