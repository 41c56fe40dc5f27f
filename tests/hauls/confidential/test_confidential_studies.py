"""Lone hauls and lone vessels are found in nothing that a confidential study writes."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from small_study import MODE, PROJECTION, STOCK, command, write_study

import refugia
from refugia.closures.network import pooled
from refugia.hauls.confidential.gate import gate_of
from refugia.kit.analysis import Step
from refugia.kit.results import Results, store_results
from refugia.study.report import finding
from refugia.study.screening import screened_results, screened_task

CASES = Path(__file__).parents[2] / "cases"
HAULS = '[hauls]\nfile = "hauls.csv"\nconfidential = true\n'


def run(case):
    return refugia.run_study(CASES / case / "study.toml")


def closure(folder, name, box):
    (folder / f"{name}.geojson").write_text(shapely.to_geojson(shapely.box(*box)))
    return f'[networks.{name}]\nmethod = "polygons"\nfile = "{name}.geojson"\ntargets = ["cod"]\n'


def planted(folder, seed):
    """Two busy grounds, a lone haul between them, and a lone vessel's three hauls far off."""
    rng = np.random.default_rng(seed)
    east = [*rng.uniform(-31, -30.7, 70), *rng.uniform(-30, -29.7, 70), rng.uniform(-30.4, -30.3)]
    hauls = pd.DataFrame({"longitude": [*east, *rng.uniform(-28.52, -28.5, 3)]}).assign(
        latitude=rng.uniform(45.2, 45.4, 144),
        vessel_number=[*rng.integers(1, 9, 141), 9, 9, 9],
        year=rng.integers(2018, 2021, 144),
        depth=[*rng.uniform(110, 290, 140), 350, 150, 150, 150],
        season=[*rng.choice(["open", "bycatch", "late"], 140), "closed", *["open"] * 3],
        duration=rng.uniform(30, 90, 144),
        cod=rng.lognormal(5, 1, 144) * np.repeat([1, 20], [140, 4]),
        sole=rng.lognormal(4, 1, 144),
    )
    hauls.to_csv(folder / "hauls.csv", index=False)
    boxes = {"west": (-31.1, 45, -30.6, 46), "wider": (-31.1, 45, -30.2, 46)}
    boxes |= {"far": (-29, 45, -28, 46), "most": (-32, 45, -29, 46), "half": (-31, 45, -30.85, 46)}
    text = HAULS + '[fishery]\ntargets = ["cod"]\n'
    text += "".join(closure(folder, name, boxes[name]) for name in rng.permutation(list(boxes)))
    designed = 'targets = ["cod"]\nresamples = 0\nfolds = 2\n'
    text += f'[networks.hot]\nmethod = "hot-spots"\nquantile = 0.9\n{designed}'
    text += f'[networks.best]\nmethod = "optimise"\nmax_area_km2 = 400\n{designed}'
    (folder / "study.toml").write_text(text + "export_marxan = true\n")
    return hauls


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_planted_hauls_and_vessels_are_in_no_output(tmp_path, seed):
    hauls = planted(tmp_path, seed)
    study = refugia.load_study(tmp_path / "study.toml")
    results, out = refugia.run_study(study), tmp_path / "out"
    out.mkdir()
    store_results(results, out)
    text = " ".join(path.read_text("latin-1") for path in out.rglob("*.*"))
    text += " ".join(note.text for _, note in study.describe())
    numbers = np.unique([float(x) for x in re.findall(r"-?\d+\.\d+", text)])
    lone, vessel, total = hauls.iloc[140], hauls[141:], hauls["cod"].sum()
    catches = np.array([*hauls["cod"][140:], vessel["cod"].sum(), vessel["cod"].mean()])
    secrets = [*catches, *catches / total, *hauls["longitude"][140:], *hauls["latitude"][140:]]
    assert not np.isclose(numbers[:, None], secrets, rtol=1e-9, atol=0).any()

    # Everything that is shown, as a catch of cod. No two or three of them give a secret.
    seasons, classes = results.tables["topping_off"], results.tables["tow_duration"]
    shares = results.tables["catch_shares"].query("species == 'cod'")["catch_share"].dropna()
    cells = results.tables["haul_cells"]["catch"]
    curve = results.tables["trade_offs"]["protected_share"].dropna()
    sums = [total, cells.sum(), *cells, *shares * total, *curve * total]
    sums += [x for t in (seasons, classes) for x in (t["hauls"] * t["mean_catch"]).dropna()]
    sums = np.array([0, *np.unique(sums)])
    found = np.abs(sums[:, None, None] - sums[:, None] - sums).ravel()
    assert not np.isclose(found[:, None], catches, rtol=1e-10).any()
    assert shares.nunique() >= 3 and len(cells) >= 3

    for name in ("hot", "best"):
        outline = shapely.from_geojson(json.dumps(results.geometries[name]))
        assert not shapely.intersects_xy(outline, hauls["longitude"], hauls["latitude"])[140:].any()
        centres = study.networks[name].choose(study.hauls).centres
        assert (centres["latitude"] % 0.125 == 0.0625).all()
    assert abs(results.tables["haul_cells"]["longitude"] - lone["longitude"]).min() > 0.2
    assert len(pooled(study.hauls, ("cod",))) == len(cells)


LATER = """
[fleet_futures]
years = 2
replicates = 20
[density.cod]
mesh_spacing_km = 40
folds = 0
[fleets.flat]
target = "sole"
catch_unit = "t"
by = "port"
quota = 5000
catch = { cod = 600 }
prices = { sole = 1, cod = 1 }
[networks.both]
method = "union"
of = ["half", "far"]
[networks.pair]
method = "union"
of = ["half", "hot"]
[networks.gap]
method = "difference"
of = ["wider", "west"]
[networks.rest]
method = "difference"
of = ["west", "half"]
[networks.printed]
method = "simplified"
of = "hot"
"""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_nor_are_they_in_maps_fleets_or_derived_networks(tmp_path, capsys, seed):
    write_study(tmp_path)
    hauls, out = planted(tmp_path, seed), tmp_path / "out"
    hauls["port"] = np.select([hauls["vessel_number"] > x for x in (8, 4)], ["Lonely", "B"], "A")
    hauls.to_csv(tmp_path / "hauls.csv", index=False)
    text = (tmp_path / "study.toml").read_text().partition("[networks.best]")[0] + LATER
    (tmp_path / "study.toml").write_text(text + MODE + STOCK.partition("harvest_rates")[0])
    said = [command(capsys, "check", tmp_path / "study.toml")]
    results = refugia.run_study(tmp_path / "study.toml")
    out.mkdir()
    store_results(results, out)
    text = " ".join(path.read_text("latin-1") for path in out.rglob("*.*"))
    text += " ".join([*finding(results), *(x.out + x.err for x in said)])
    assert "Lonely" not in text and "hauls span" not in text
    assert "fleet_futures" not in results.summary
    numbers = np.unique([float(x) for x in re.findall(r"-?\d+\.\d+", text)])
    positions = hauls[["longitude", "latitude"]][140:].to_numpy().ravel()
    assert not np.isclose(numbers[:, None], positions, rtol=1e-9, atol=0).any()

    tables = results.tables
    losses, ratios = tables["displacement_losses"], tables["displacement"]
    moved = ratios.merge(losses.query("by == 'fleet'"), on="network")
    moved["share"] = 1 - moved["ratio"] * (1 - moved["target_share"])
    accounts = tables["share_accounts"]
    for species in ("cod", "sole"):
        total = hauls[species].sum()
        shares = [*accounts["estimate"][accounts["species"] == species]]
        shares += [*moved["share"][moved["species"] == species]]
        sums = [0, total, *np.multiply(shares, total)]
        if species == "sole":
            sums += [*3 * losses["tonnes"], *3 * losses["tonnes"] / losses["target_share"]]
        else:
            sums += [*3 * (losses["revenue"] - losses["tonnes"])]
        sums = pd.Series(sums).dropna().round(7).unique()
        found = np.abs(sums[:, None, None] - sums[:, None] - sums).ravel()
        lone = hauls[species][140:].to_numpy()
        for secret in (*lone, lone[1:].sum(), lone.sum()):
            assert not np.isclose(found, secret, rtol=1e-8).any()
        assert len(sums) > 6
    modelled = accounts.query("account == 'modelled'").set_index("network")["estimate"]
    assert modelled[["far", "gap"]].isna().all() and modelled.notna().sum() >= 2


@pytest.mark.slow
def test_two_closures_of_the_same_hauls_do_not_map_a_lone_vessels_ground(tmp_path):
    planted(tmp_path, 0)
    text = (
        HAULS + "[density.cod]\nmesh_spacing_km = 40\nfolds = 0\ndepth = false\ngrid = 'grid.csv'\n"
    )
    cells = pd.DataFrame({"longitude": np.arange(-30.95, -28.4, 0.1), "latitude": 45.3})
    cells.assign(area_km2=60).to_csv(tmp_path / "grid.csv", index=False)
    text += "".join(closure(tmp_path, x, (-31.1, 45, -30.7, 46)) for x in ("busy", "reaching"))
    # The second takes in no further haul, but it does take in ground beside the lone one.
    ground = shapely.box(-31.1, 45, -30.7, 46) | shapely.box(-28.8, 45, -28.53, 46)
    (tmp_path / "reaching.geojson").write_text(shapely.to_geojson(ground))
    (tmp_path / "study.toml").write_text(text)
    busy, reaching = refugia.run_study(tmp_path / "study.toml").summary["networks"].values()
    assert busy["catch_share"] == reaching["catch_share"]
    assert busy["modelled_share"]["cod"]["estimate"] > 0
    assert reaching["modelled_share"]["cod"]["estimate"] is None


@pytest.mark.slow
def test_a_modelled_share_needs_three_vessels_in_the_years_that_were_fitted(tmp_path):
    hauls = planted(tmp_path, 0)
    hauls.loc[(hauls["longitude"] < -30.6) & (hauls["year"] == 2020), "vessel_number"] = 1
    hauls.to_csv(tmp_path / "hauls.csv", index=False)
    text = HAULS + "[density.cod]\nmesh_spacing_km = 40\nfolds = 0\nyears = [2020, 2020]\n"
    (tmp_path / "study.toml").write_text(text + closure(tmp_path, "west", (-31.1, 45, -30.6, 46)))
    summary = refugia.run_study(tmp_path / "study.toml").summary
    assert summary["networks"]["west"]["catch_share"]["cod"] > 0
    assert summary["networks"]["west"]["modelled_share"]["cod"]["estimate"] is None
    assert 'modelled share of "cod" is withheld' in str(summary["notes"])


def test_survey_biomass_is_refused(tmp_path):
    hauls = planted(tmp_path, 0).assign(stratum=1, effort=2.0)
    hauls.to_csv(tmp_path / "hauls.csv", index=False)
    (tmp_path / "strata.csv").write_text("stratum,area_km2\n1,5000\n")
    survey = '[survey_biomass.cod]\nstrata = "strata.csv"\ncatch_unit = "kg"\neffort_unit = "ha"\n'
    (tmp_path / "study.toml").write_text(HAULS + survey)
    with pytest.raises(refugia.InputError, match=r"survey_biomass\.cod.*you do not publish"):
        refugia.load_study(tmp_path / "study.toml")


@pytest.mark.slow
def test_only_the_first_of_two_closures_a_haul_apart_is_shown():
    networks = run("confidential-difference").summary["networks"]
    hauls = pd.read_csv(CASES / "confidential-difference" / "hauls.csv")
    share = hauls["redfish"][hauls["longitude"] < -30.4].sum() / hauls["redfish"].sum()
    assert networks["narrow"]["catch_share"]["redfish"] == pytest.approx(share)
    assert networks["wide"]["catch_share"] == {"redfish": None, "sole": None}
    assert networks["wide"]["hauls_inside"] is None


@pytest.mark.slow
def test_one_vessels_ground_is_on_no_map_and_has_no_share():
    assert run("confidential-one-vessel-cell").tables["haul_cells"]["longitude"].max() < -29.5
    assert run("confidential-one-vessel-refuge").tables["catch_shares"]["catch_share"].isna().all()


@pytest.mark.slow
def test_a_season_of_one_haul_is_withheld_with_one_more(tmp_path):
    results = run("confidential-tables")
    assert results.tables["topping_off"]["mean_catch"].notna().tolist() == [True, False, False]
    assert results.tables["topping_off"]["largest_catch"].isna().all()
    assert "withheld" in refugia.write_results(results, tmp_path / "out").read_text("utf-8")


@pytest.mark.slow
def test_a_hot_spot_of_one_haul_is_refused_and_marxan_gets_no_units():
    with pytest.raises(refugia.InputError, match="fewer than three vessels"):
        run("confidential-explorer")
    assert list(run("confidential-marxan").exports) == ["networks/best.gpkg"]


def test_a_species_needs_three_vessels_that_caught_it():
    hauls = refugia.read_hauls(
        pd.DataFrame({"longitude": -30.0, "latitude": 45.0, "vessel": list("abcdefghi")}).assign(
            cod=[1, 1, 0, 0, 0, 0, 1, 1, 1]
        )
    )
    for trio in np.eye(3).repeat(3, axis=1):
        gate = gate_of(replace(hauls, confidential=True))
        assert not gate.admits(trio, species=["cod"])  # two, none, and two left outside
        assert gate.admits(trio)


def test_what_has_not_passed_the_gate_is_not_written():
    study = refugia.load_study(CASES / "confidential-one-vessel-cell" / "study.toml")
    made = Results({"ports": 1}, {"ports": pd.DataFrame({"catch": [1]})}, exports={"a.dat": b""})
    left = screened_task(study, ("ports",), Step(["1 t"], lambda *_: made))
    assert "ports" not in left.run(None, None).summary and "1 t" not in left.describe()
    kept = screened_results(study, ("hauls",), made)
    assert not kept.tables and not kept.exports


def test_the_terminal_warns_of_no_vessels_and_quotes_no_value(tmp_path, capsys):
    study = write_study(tmp_path, HAULS)
    assert "no vessel column" in command(capsys, "check", study).err
    with (tmp_path / "hauls.csv").open("a") as file:
        file.write("2001,170,52,20,-123.457,1\n")
    said = command(capsys, "check", study).err
    assert "22" in said and "123" not in said


@pytest.mark.slow
@pytest.mark.parametrize(("west", "word"), [(171.2, "unknown"), (170.5, "withheld")])
def test_nothing_is_projected_from_a_blank_share(tmp_path, west, word):
    hauls = HAULS.replace("true", str(word == "withheld").lower())
    networks = closure(tmp_path, "blank", (west, 51, 171.8, 53))
    study = write_study(tmp_path, hauls + networks + STOCK + MODE + PROJECTION)
    results = refugia.run_study(study)
    assert results.summary["networks"]["blank"]["sampled_share"]["cod"] == dict.fromkeys(
        ["estimate", "lower", "upper"]
    )
    assert results.tables["projections"]["network"].isna().all()
    page = refugia.write_results(results, tmp_path / "out").read_text("utf-8")
    assert f"“blank” is {word}" in page and "is not projected" in page


def test_an_unsampled_closure_has_no_share():
    assert run("unsampled-closure").summary["networks"]["closure"]["catch_share"] == {"cod": None}


def test_the_explorer_remembers_what_it_has_shown(tmp_path):
    from refugia.explorer.session import Session

    hauls = planted(tmp_path, 0)
    hauls.loc[140, "year"] = 2020  # the lone haul must be among those that are scored
    hauls.to_csv(tmp_path / "hauls.csv", index=False)
    session = Session(refugia.load_study(tmp_path / "study.toml"))
    west, wider = (
        session.score(session.read_design(name, (tmp_path / name).read_bytes()))["rows"][1]
        for name in ("west.geojson", "wider.geojson")
    )
    scored = hauls["cod"] * session.basis.scored
    assert west["value"] == pytest.approx(scored[:70].sum() / scored.sum())
    assert (wider["value"], wider["text"]) == (None, "withheld")


def test_in_python_too_an_unsampled_share_is_unknown():
    folder = CASES / "unsampled-closure"
    network = refugia.polygon_network(folder / "hauls.csv", folder / "closure.geojson")
    score = refugia.score_network(network, folder / "hauls.csv")
    assert np.isnan([score.catch_share["cod"], *score.shares["cod"].summary().values()]).all()
