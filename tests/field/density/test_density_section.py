"""The [density.NAME] section, on a simulated stock that lies across 180°."""

import numpy as np
import pandas as pd
import pytest
from pyogrio import raw

from refugia import InputError, load_results, load_study, run_study, write_results
from refugia.engine.cache.session import caching
from refugia.field.density.mapping.ground import lattice, reach_km, read_grid
from refugia.field.density.model.mesh import lattice_mesh
from refugia.geo.geodesy import EARTH, wrap_longitude, zone_area_km2
from refugia.geo.plane import Plane
from refugia.study.report import finding

LEVELS = {2010: 1.0, 2012: 2.0, 2014: 0.5}
HAULS = '[hauls]\nfile = "hauls.csv"\nsimulated = true\n'
COD = '[density.cod]\nmesh_spacing_km = 20\ncatch_unit = "kg"\neffort_unit = "ha"\n'
GRID = 'grid = "grid.csv"\n'
WALK = '[stocks.cod]\nmodel = "random-walk"\nindex = { from = "density.cod" }\n'


def depth_at(latitude):
    return 100 * 4 ** (latitude - 45)


def tonnes_per_km2(east, latitude):
    patch = np.exp(-0.5 * (((east - 180.1) / 0.3) ** 2 + ((latitude - 45.5) / 0.25) ** 2))
    return np.exp(2 * patch - 2 * np.log(depth_at(latitude) / 200) ** 2)


def cells(north=46.0):
    east, latitude = np.mgrid[179.025:181:0.05, 45.0125:north:0.025].reshape(2, -1)
    area = 0.05 * (zone_area_km2(latitude + 0.0125) - zone_area_km2(latitude - 0.0125))
    return pd.DataFrame(
        {
            "lon": wrap_longitude(east),
            "lat": latitude,
            "area_km2": area,
            "depth": depth_at(latitude),
        }
    )


def true_density(grid):
    return tonnes_per_km2(grid.iloc[:, 0] % 360, grid.iloc[:, 1]).to_numpy()


def simulated(seed=1, count=600):
    rng = np.random.default_rng(seed)
    east, latitude = rng.uniform(179, 181, count), rng.uniform(45, 46, count)
    year, hectares = rng.choice(list(LEVELS), count), rng.uniform(1, 4, count)
    mean = 10 * hectares * tonnes_per_km2(east, latitude) * pd.Series(year).map(LEVELS).to_numpy()
    schools = rng.poisson(mean**0.5 / 1.5)  # a Tweedie of power 1.5 and dispersion 3
    return pd.DataFrame(
        {
            "year": year,
            "longitude": wrap_longitude(east),
            "latitude": latitude,
            "depth": depth_at(latitude),
            "effort": hectares,
            "vessel": rng.choice(list("ABCDE"), count),
            "stratum": 1 + (latitude > 45.5),
            "cod": rng.gamma(schools, 1.5 * mean**0.5),
        }
    )


def study(folder, text, hauls=None, grid=None):
    (simulated() if hauls is None else hauls).to_csv(folder / "hauls.csv", index=False)
    (cells() if grid is None else grid).to_csv(folder / "grid.csv", index=False)
    areas = cells().groupby(1 + (cells()["lat"] > 45.5))["area_km2"].sum()
    areas.rename_axis("stratum").to_csv(folder / "strata.csv")
    (folder / "study.toml").write_text(text)
    return load_study(folder / "study.toml")


def warnings_of(results):
    notes = results.summary["notes"]
    return " ".join(x["text"] for x in notes if x["warning"] and x["section"] == "density.cod")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    survey = '[survey_biomass.cod]\ncatch_unit = "kg"\neffort_unit = "ha"\nstrata = "strata.csv"\n'
    text = f'[inference]\nmethod = "mode"\n{HAULS}{COD}{GRID}{survey}{WALK}'
    loaded = study(tmp_path_factory.mktemp("density"), text)
    return loaded, run_study(loaded)


@pytest.mark.slow
def test_the_index_is_the_true_tonnes_and_raises_no_warning(run):
    biomass = true_density(cells()) @ cells()["area_km2"]
    for year, level in LEVELS.items():
        found = run[1].summary["density"]["cod"]["index"][str(year)]
        assert abs(np.log(found["estimate"] / (level * biomass))) < 3 * found["log_se"] < 0.3
    assert run[1].summary["density"]["cod"]["converged"]
    assert warnings_of(run[1]) == ""


@pytest.mark.slow
def test_the_design_based_index_is_the_survey_sections(run):
    ours, theirs = (run[1].tables[x] for x in ("density_design_based", "survey_biomass"))
    assert list(ours["estimate"]) == pytest.approx(list(theirs["biomass"]))
    assert list(ours["cv"]) == pytest.approx(list(theirs["cv"]))


@pytest.mark.slow
def test_a_stock_takes_the_index_and_its_mark(run):
    observed = run[1].tables["index_fit"]["observed"]
    assert list(observed) == pytest.approx(list(run[1].tables["density_index"]["estimate"]))
    assert run[1].summary["stocks"]["cod"]["simulated"]


@pytest.mark.slow
def test_the_map_its_draws_and_a_refit_follow_the_truth(run):
    source = run[0].densities["cod"]
    whole = source.map()
    kg_per_ha = 10 * true_density(whole.cells) * np.mean(list(LEVELS.values()))
    assert np.median(np.abs(np.log(whole.density / kg_per_ha))) < 0.2
    draws = whole.draw(200, np.random.default_rng(0))
    assert draws.mean(axis=1).sum() == pytest.approx(whole.density.sum(), rel=0.03)
    early = source.map(run[0].hauls.subset(run[0].hauls.frame["year"] == 2012))
    assert early.density.sum() == pytest.approx(20 * true_density(whole.cells).sum(), rel=0.2)


@pytest.mark.slow
def test_the_report_and_the_layer_come_back_from_disk(run, tmp_path):
    write_results(run[1], tmp_path / "out")
    assert "Density of cod [SIMULATED HAULS]" in " ".join(finding(load_results(tmp_path / "out")))
    for name in ("map", "error", "index"):
        assert "SIMULATED" in (tmp_path / f"out/figures/density-{name}-cod.svg").read_text("utf-8")
    assert not list(tmp_path.glob("out/figures/density-yearly*"))
    meta, _, points, columns = raw.read(str(tmp_path / "out/density/cod.gpkg"))
    layer = dict(zip(meta["fields"], columns, strict=True))
    assert len(points) == len(cells())
    mean = run[1].tables["density_index"]["estimate"].mean()
    assert layer["density"] @ layer["area_km2"] == pytest.approx(mean, rel=0.01)


@pytest.mark.slow
def test_yearly_fields_map_a_stock_that_moves(tmp_path):
    hauls = simulated()
    hauls.loc[(hauls["year"] == 2014) & (hauls["longitude"] < 0), "cod"] *= 0.1
    text = HAULS + COD.replace("= 20", "= 30") + GRID + 'yearly_fields = "independent"'
    results = run_study(study(tmp_path, text, hauls))
    rows = results.tables["density_grid_by_year"]
    east = rows.groupby([rows["longitude"] < 0, "year"])["density"].sum()
    assert (east[True] / east[False])[2014] < 0.4 * (east[True] / east[False])[2012]
    write_results(results, tmp_path / "out")
    assert ">2014<" in (tmp_path / "out/figures/density-yearly-density-cod.svg").read_text("utf-8")


@pytest.mark.slow
def test_a_grid_in_other_units_differs_from_the_design(tmp_path):
    grid = cells().assign(area_km2=lambda x: 3.43 * x["area_km2"])
    loaded = study(tmp_path, HAULS + 'strata = "strata.csv"\n' + COD + GRID + WALK, grid=grid)
    assert "times the design-based one" in str(loaded.stocks["cod"].problem.notes)
    del loaded.tasks[2:]
    assert "times the design-based one" in warnings_of(run_study(loaded))


@pytest.mark.slow
def test_cells_beyond_the_hauls_are_counted(tmp_path):
    results = run_study(study(tmp_path, HAULS + COD + GRID, grid=cells(north=46.8)))
    grid, mapped = results.tables["density_grid"], results.summary["density"]["cod"]["map"]
    assert list(grid["extrapolated"]) == list(grid["latitude"] > 46)
    tonnes = grid["density"] * grid["area_km2"]
    share = tonnes[grid["extrapolated"]].sum() / tonnes.sum()
    assert mapped["unsampled_depth_share"] == pytest.approx(share, rel=0.02)
    assert 0 < mapped["far_share"] < share
    assert not all(x["passed"] for x in results.summary["checks"] if "extrapolation" in x["name"])


@pytest.mark.slow
def test_a_given_mesh_is_used_in_its_own_projection(tmp_path):
    hauls = simulated()
    xy = Plane("EPSG:32660").km(hauls["longitude"], hauls["latitude"])
    mesh = lattice_mesh(xy, 25, 40)
    pd.DataFrame(mesh.vertices, columns=["x", "y"]).to_csv(tmp_path / "v.csv", index=False)
    pd.DataFrame(mesh.triangles, columns=list("abc")).to_csv(tmp_path / "t.csv", index=False)
    text = f'{HAULS}[density.cod]\nvertices = "v.csv"\ntriangles = "t.csv"\ncrs = "EPSG:32660"'
    assert study(tmp_path, text).densities["cod"].fit.vertices == len(mesh.vertices)
    with pytest.raises(InputError, match="leaves out 600 hauls"):
        study(tmp_path, text.replace("32660", "32601"))


@pytest.mark.slow
@pytest.mark.parametrize("confidential", ["false", "true"])
def test_a_year_with_no_catch_is_named_unless_confidential(tmp_path, confidential):
    hauls = simulated().assign(cod=lambda x: x["cod"] * (x["year"] != 2012))
    text = f"{HAULS}confidential = {confidential}\n{COD}{GRID}"
    results = run_study(study(tmp_path, text, hauls))
    assert list(results.summary["density"]["cod"]["index"]) == ["2010", "2014"]
    assert ("2012" in warnings_of(results)) == (confidential == "false")


@pytest.mark.slow
def test_densities_take_no_offset(tmp_path):
    hauls = simulated().assign(cod=lambda x: x["cod"] / x["effort"])
    loaded = study(tmp_path, HAULS + COD + GRID + "density = true\nyears = [2012, 2012]", hauls)
    (found,) = loaded.densities["cod"].fit.index["estimate"]
    assert found == pytest.approx(2 * true_density(cells()) @ cells()["area_km2"], rel=0.2)


@pytest.mark.slow
def test_confidential_hauls_give_an_index_and_no_map(tmp_path):
    results = run_study(study(tmp_path, HAULS + "confidential = true\n" + COD))
    assert {x for x in results.tables if "density" in x} == {"density_index", "density_parameters"}
    assert not results.exports
    assert "withholds its map." in " ".join(finding(results))
    write_results(results, tmp_path / "out")


@pytest.mark.slow
def test_a_year_of_two_vessels_withholds_the_index(tmp_path):
    hauls = simulated()
    hauls = hauls[(hauls["year"] < 2014) | hauls["vessel"].isin(["A", "B"])]
    text = HAULS + "confidential = true\n" + COD + GRID
    results = run_study(study(tmp_path, text, hauls))
    assert results.summary["density"]["cod"]["index"] == {}
    assert "year_2014" not in str(results.summary)
    write_results(results, tmp_path / "out")
    with pytest.raises(InputError, match="is withheld"):
        study(tmp_path, text + WALK, hauls)


@pytest.mark.slow
def test_a_production_model_takes_a_lattice_index_as_relative(tmp_path):
    pd.DataFrame({"year": range(2005, 2015), "catch": 9}).to_csv(tmp_path / "c.csv", index=False)
    stock = WALK.replace("random-walk", "production") + 'catch = "c.csv"\ngrowth_rate = 0.2'
    problem = study(tmp_path, HAULS + COD + stock).stocks["cod"].problem
    assert "density.cod is taken as a relative index" in " ".join(problem.assumptions)


@pytest.mark.slow
def test_nothing_is_fitted_at_load_and_a_failed_fit_feeds_no_stock(tmp_path, monkeypatch):
    from refugia.field.density.mapping import source
    from refugia.inference.checks import Check

    class Failed:
        checks = (Check("gradient", False, 1, 0.001, "It stopped early.", "Simplify it."),)

    calls = []
    monkeypatch.setattr(source.StudyDensity, "_analysed", lambda *_: calls.append(1) or Failed)
    study(tmp_path, HAULS + COD + GRID)
    assert not calls
    with pytest.raises(InputError, match=r"failed its checks\. It stopped early"):
        study(tmp_path, HAULS + COD + GRID + WALK)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "grid", "message"),
    [
        (COD, None, "it needs hauls"),
        (HAULS + COD + WALK, None, "relative index, and this model needs a biomass"),
        (HAULS + COD + GRID, cells().assign(lat=-45.0 - cells()["lat"] % 1), "far from any haul"),
        (HAULS + COD + GRID, cells().drop(columns="depth"), "has no depth column"),
        (HAULS + COD + GRID, pd.concat([cells()] * 2), "repeats a cell"),
        (HAULS + COD + "years = [1990, 1995]", None, "no haul is from 1990 to 1995"),
        (HAULS + COD + 'crs = "EPSG:4326"', None, "no known projection"),
        (HAULS + COD + 'vertices = "grid.csv"', None, "needs vertices, triangles"),
    ],
)
def test_refusals(tmp_path, text, grid, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, text, grid=grid)


def test_gridded_records_are_refused(tmp_path):
    records = simulated().round({"longitude": 0, "latitude": 0})
    with pytest.raises(InputError, match="cells of a grid"):
        study(tmp_path, HAULS + 'grid = { degrees = 1, position = "centre" }\n' + COD, records)


def test_the_plane_keeps_distances_along_the_aleutians():
    east, north = wrap_longitude(np.linspace(170, 196, 200)), np.linspace(51, 54, 200)
    plane = Plane.round(east, north)
    steps = np.linalg.norm(np.diff(plane.km(east, north), axis=0), axis=1)
    assert steps == pytest.approx(EARTH.line_lengths(east, north), rel=0.003)
    assert plane.degrees(plane.km(east, north))[0] == pytest.approx(east)


@pytest.mark.slow
@pytest.mark.parametrize("visits", [1, 30])
def test_a_lattice_covers_sampled_ground_and_not_the_gap(visits):
    rng = np.random.default_rng(2)
    xy = np.mgrid[0:301:10, 0:101:10].reshape(2, -1).T
    xy = xy[np.abs(xy[:, 0] - 150) >= 50].repeat(visits, axis=0)
    xy = xy + rng.normal(0, 0.1, xy.shape)
    plane = Plane.round(180, 40)
    found = lattice(plane, xy, 100 + xy[:, 1], reach_km(xy)).cells
    assert found["area_km2"].sum() == pytest.approx(20_000, rel=0.03)
    north = plane.km(found["longitude"], found["latitude"])[:, 1]
    assert np.abs(found["depth"] - 100 - north).max() < 1.5


def test_a_lattice_leaves_out_an_island():
    xy = np.mgrid[-150:151:50, -150:151:50].reshape(2, -1).T.astype(float)
    found = lattice(Plane.round(-155.5, 19.6), xy, None, reach_km(xy)).cells
    assert 300**2 - found["area_km2"].sum() == pytest.approx(10_430, rel=0.15)  # Hawaii


def test_a_grid_converts_its_units():
    frame = pd.DataFrame({"lon": [181], "lat": [50], "area (nmi2)": [4], "depth (fm)": [-100]})
    (cell,) = read_grid(frame, needs_depth=True).cells.to_numpy()
    assert cell == pytest.approx([-179, 50, 13.72, 182.88], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["", 'family = "delta-gamma"\nyearly_fields = "independent"\n'])
def test_a_cached_map_gives_a_new_network_the_share_that_a_fresh_one_does(
    tmp_path, cache_folder, model
):
    text = HAULS + COD + model
    run_study(study(tmp_path, text))
    text += '[networks.top]\nmethod = "hot-spots"\ntargets = ["cod"]\nquantile = 0.99\n'
    with caching() as session:
        cached = run_study(study(tmp_path, text))
    fresh = run_study(tmp_path / "study.toml", cache=False)
    assert session.reused == {"fit": 1}
    assert cached.summary["networks"]["top"]["modelled_share"]
    for key in ("networks", "density"):
        assert cached.summary[key] == fresh.summary[key]
