import json
import math

import pandas as pd
import pytest
from small_study import HAULS, MODE, NETWORK, STOCK, WHOLE, write_study

from refugia import InputError, load_results, run_study
from refugia.kit.results import store_results


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_study(write_study(tmp_path_factory.mktemp("study")))


def without_provenance(results):
    return {key: value for key, value in results.summary.items() if key != "provenance"}


@pytest.mark.slow
def test_the_network_is_the_two_largest_catches(results):
    network = results.summary["networks"]["top"]
    assert network["area_km2"] == pytest.approx(2 * math.pi * 10**2, rel=2e-3)
    assert network["habitat_share"] == pytest.approx(2 / 20, rel=2e-3)
    assert (network["refuges"], network["hauls_inside"]) == (2, 2)
    assert network["catch_share"] == pytest.approx({"cod": 39 / 210, "sole": 3 / 210})


@pytest.mark.slow
def test_biomass_runs_through_the_year_after_the_last_catch(results):
    biomass = results.summary["stocks"]["cod"]["biomass"]
    assert list(biomass) == [str(year) for year in range(1995, 2012)]
    for value in biomass.values():
        assert list(value) == ["estimate", "lower", "upper"]
        assert value["lower"] < value["estimate"] < value["upper"]


@pytest.mark.slow
def test_each_network_is_projected_with_and_without_the_saving(results):
    rows = results.summary["projections"]
    scenarios = [(row["network"], row["discards_avoided"]) for row in rows]
    assert scenarios == [(None, False), (None, True), ("top", False), ("top", True)]
    for row in rows:
        final = row["final_biomass"]
        assert final["lower"] < final["estimate"] < final["upper"]


@pytest.mark.slow
def test_the_same_seed_gives_the_same_results_in_another_folder(results, tmp_path):
    assert without_provenance(run_study(write_study(tmp_path))) == without_provenance(results)


@pytest.mark.slow
def test_another_seed_gives_other_projections(results, tmp_path):
    other = run_study(write_study(tmp_path, f"seed = 2\n{WHOLE}"))
    assert other.summary["projections"] != results.summary["projections"]


@pytest.mark.slow
def test_adding_a_stock_leaves_the_others_alone(results, tmp_path):
    twin = STOCK.replace("[stocks.cod]", '[stocks.twin]\nspecies = "SOLE"')
    rows = run_study(write_study(tmp_path, twin + WHOLE)).summary["projections"]
    assert [row for row in rows if row["stock"] == "cod"] == results.summary["projections"]


@pytest.mark.slow
def test_several_indices_each_get_a_catchability(tmp_path):
    text = STOCK.replace('"survey.csv"', '{ trawl = "survey.csv", line = "survey.csv" }').replace(
        "catchability = { median = 1.0, log_sd = 0.2 }",
        "catchability = { trawl = 0.5, line = { median = 1.0, log_sd = 5 } }",
    )
    found = run_study(write_study(tmp_path, text + MODE)).summary["stocks"]["cod"]["parameters"]
    # The two files are one series, so the free catchability must come out as the fixed one.
    assert found["catchability_line"]["estimate"] == pytest.approx(0.5, rel=0.01)


@pytest.mark.slow
def test_a_stock_without_rates_is_projected_at_its_recent_one(tmp_path):
    text = WHOLE.replace("harvest_rates = { low = 0.03 }", "")
    stock = run_study(write_study(tmp_path, text)).summary["stocks"]["cod"]
    recent = [600 / stock["biomass"][str(year)]["estimate"] for year in range(2006, 2011)]
    assert stock["harvest_rates"] == pytest.approx({"recent": sum(recent) / 5})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["top", "NA", "2020", "=1+1", "../x"])
def test_stored_results_open_unchanged(tmp_path, name):
    text = WHOLE.replace("networks.top", f'networks."{name}"')
    results = run_study(write_study(tmp_path / "in", text))
    (tmp_path / "out").mkdir()
    store_results(results, tmp_path / "out")
    opened = load_results(tmp_path / "out")
    assert (opened.summary, opened.geometries) == (results.summary, results.geometries)
    for key, frame in results.tables.items():
        pd.testing.assert_frame_equal(opened.tables[key], frame)


def test_results_from_a_later_release_are_refused(tmp_path):
    (tmp_path / "results.json").write_text(json.dumps({"format_version": 99, "tables": {}}))
    with pytest.raises(InputError, match="Upgrade"):
        load_results(tmp_path)


def test_simulated_hauls_are_marked_in_every_output(tmp_path):
    results = run_study(write_study(tmp_path, HAULS + NETWORK))
    assert "simulated" in results.summary["simulated"][0]
    assert all(frame["simulated"].all() for frame in results.tables.values())
    assert all(part["properties"]["simulated"] for part in results.geometries["top"]["features"])


@pytest.mark.slow
def test_the_unit_is_that_of_the_headings_and_may_not_contradict_them(tmp_path):
    path = write_study(tmp_path, STOCK + MODE)
    catch = tmp_path / "catch.csv"
    catch.write_text(catch.read_text().replace("catch", "Catch (kg)"))
    assert run_study(path).summary["stocks"]["cod"]["unit"] == "kg"
    path.write_text(STOCK + 'unit = "t"\n')
    with pytest.raises(InputError, match="headed as kg"):
        run_study(path)


@pytest.mark.parametrize(("longitude", "latitude", "warned"), [(4, 57, False), (20, 15, True)])
def test_hauls_on_land_are_warned_of(tmp_path, longitude, latitude, warned):
    path = write_study(tmp_path, HAULS)
    rows = "".join(f"{longitude + n / 10},{latitude},{n}\n" for n in range(9))
    (tmp_path / "hauls.csv").write_text(f"longitude,latitude,cod\n{rows}")
    assert any("on land" in note["text"] for note in run_study(path).summary["notes"]) == warned
