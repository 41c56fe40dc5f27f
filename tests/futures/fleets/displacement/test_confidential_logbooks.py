"""A confidential logbook is protected by a gate of its own, whatever the study's hauls are."""

import numpy as np
import pytest
from simulated_logbooks import run_with, simulated_logbook

import refugia
from refugia import InputError

SECRET = '[fleets.{}]\nfile = "log.csv"\ntarget = "cod"\nconfidential = true\n'


@pytest.fixture
def log():
    log = simulated_logbook(np.random.default_rng(4))
    home = {"V0": "Lonely Cove", **dict.fromkeys(["V1", "V2", "V3", "V4", "V5"], "Sitka")}
    return log.assign(port=log["vessel"].map(home).fillna("Homer"))


def entry(results, fleet="a"):
    return results.summary["networks"]["box"]["displacement"][fleet]


@pytest.mark.slow
def test_a_large_fleet_loses_nothing_to_the_rule(tmp_path, log):
    public = entry(run_with(tmp_path, SECRET.format("a").replace("true", "false"), log_csv=log))
    secret = entry(run_with(tmp_path, SECRET.format("a"), log_csv=log))
    assert secret["bycatch_ratio"] == public["bycatch_ratio"]
    assert secret["loss"]["tonnes"] == public["loss"]["tonnes"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("side", [0, 1])
def test_two_vessels_on_either_side_are_withheld(tmp_path, log, side):
    log = log[(log["lon"].astype(int) != side) | log["vessel"].isin(["V1", "V2"])]
    results = run_with(tmp_path, SECRET.format("a") + 'by = "port"', log_csv=log)
    found = entry(results)
    assert (found["status"], found["effort_ratio"], found["bycatch_ratio"]) == (
        "withheld",
        None,
        {},
    )
    assert set(found["loss"].values()) == {None}
    assert not [name for name in results.tables if name.startswith("displacement")]


@pytest.mark.slow
def test_a_species_of_two_vessels_is_withheld_and_so_is_the_revenue_that_prices_it(tmp_path, log):
    log.loc[(log["lon"] < 1) & (log["vessel"] != "V1"), "rockfish_kg"] = 0
    keys = SECRET.format("a") + "prices = { cod = 1, rockfish = 2 }"
    found = entry(run_with(tmp_path, keys, log_csv=log))
    assert found["effort_ratio"] > 0
    assert found["bycatch_ratio"] == found["bycatch_ratio_interval"] == {"rockfish_kg": None}
    assert found["loss"]["revenue"] is found["loss"]["revenue_share"] is None


@pytest.mark.slow
def test_a_port_of_one_vessel_is_not_named_and_cannot_be_found_by_subtraction(tmp_path, log):
    results = run_with(tmp_path, SECRET.format("a") + 'by = ["port", "vessel"]', log_csv=log)
    losses = results.tables["displacement_losses"]
    ports = losses[losses["by"] == "port"]
    assert (len(ports), ports["tonnes"].notna().sum(), ports["vessels"].notna().sum()) == (3, 1, 0)
    refugia.write_results(results, tmp_path / "out")
    for path in (tmp_path / "out").rglob("*.*"):
        if path.suffix in (".csv", ".json", ".svg"):
            assert "Lonely" not in (text := path.read_text(encoding="utf-8"))
            assert '"V1"' not in text


@pytest.mark.slow
def test_fleets_from_one_file_share_its_gate(tmp_path, log):
    nearly = SECRET.format("b") + 'where = { port = ["Sitka", "Homer"] }\n'
    results = run_with(tmp_path, SECRET.format("a") + nearly, log_csv=log)
    assert [entry(results, x)["status"] for x in "ab"] == ["scored", "withheld"]
    with pytest.raises(InputError, match="the same decimal"):
        run_with(tmp_path, SECRET.format("a") + nearly + 'decimal = "."', log_csv=log)


@pytest.mark.slow
def test_fleets_among_confidential_hauls_pass_their_gate(tmp_path, log):
    fleets = '[fleets.a]\ntarget = "cod"\n[fleets.b]\ntarget = "cod"\nwhere = { vessel = "V1" }'
    results = run_with(tmp_path, fleets, hauls="confidential = true", hauls_csv=log)
    assert [entry(results, x)["status"] for x in "ab"] == ["scored", "withheld"]
    assert set(results.tables["displacement"]["fleet"]) == {"a"}
    again = '[fleets.a]\nfile = "hauls.csv"\ntarget = "cod"'
    with pytest.raises(InputError, match="Remove file"):
        run_with(tmp_path, again, hauls="confidential = true", hauls_csv=log)


def test_an_error_does_not_quote_the_logbook(tmp_path, log):
    log.loc[3, "cod_kg"] = -1234.5
    with pytest.raises(InputError, match="row 5") as caught:
        run_with(tmp_path, SECRET.format("a"), log_csv=log)
    assert "1234" not in str(caught.value)
