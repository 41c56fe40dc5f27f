"""The bundled example that starts from an outside assessment, and each method on its stock."""

import pandas as pd
import pytest

import refugia
from refugia.explorer.session import Session
from refugia.study.examples import write_example

pytestmark = pytest.mark.slow

MORE = """
replicates = 100
movement_sweep = [0]
[serial_depletion]
[fleets.trawl]
target = "ocean_perch"
quota = 4000
[fleet_futures]
years = 3
replicates = 10
diffusion_km2 = 0
movement_sweep = [0]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = write_example(tmp_path_factory.mktemp("outside"), "outside-assessment")
    text = path.read_text().replace("diameter_km = 25", "diameter_km = 25\nresamples = 0")
    path.write_text(text + MORE)
    return path


def test_it_goes_from_the_tables_and_hauls_to_a_closures_effect(study, tmp_path):
    results = refugia.run_study(study)
    stock = results.summary["stocks"]["ocean_perch"]
    ages = pd.read_csv(study.with_name("simulated_ages.csv"))
    unfished = pd.read_csv(study.with_name("simulated_numbers.csv"), index_col="year").iloc[0]
    truth = unfished.to_numpy() @ (ages["weight (kg)"] * ages["maturity"])
    assert stock["spawning_biomass"]["1973"]["estimate"] == pytest.approx(truth)
    # Forty years of recruits with an sd of 0.5 give the level to about a tenth.
    found = stock["reference_points"]["unfished_spawning_biomass"]["estimate"]
    assert found == pytest.approx(truth, rel=0.2)
    closure = next(each for each in results.summary["projections"] if each["network"])
    assert closure["biomass_gain"]["lower"] > 0
    assert {"serial_depletion", "fleet_futures"} <= set(results.summary)
    refugia.write_results(results, tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "the weight of all fish aged 1 and older" in page
    assert (tmp_path / "out" / "figures" / "history-ocean_perch.svg").exists()


def test_the_explorer_projects_it(study):
    session = Session(refugia.load_study(study))
    design = session.describe()["first_design"]
    gain = session.project(design)["rows"][0]
    assert (gain["key"], gain["value"] > 0) == ("gain", True)
    assert b"simulated_numbers.csv" in session.download(design, "study")[1]
