"""The command and the function, on a SIMULATED patch and against sdmTMB's answers."""

import json

import numpy as np
import pandas as pd
import pytest
from other_cores import elsewhere
from small_study import command

from refugia import InputError, fit_density

COLUMNS = {"response": "density", "x": "x", "y": "y", "year": "year"}
EAST, NORTH = np.mgrid[2:100:4, 2:100:4].reshape(2, -1)
GRID = pd.DataFrame({"x": EAST, "y": NORTH, "depth": 50.0 + 3 * EAST, "area_km2": 16})
SQUARE = pd.DataFrame({"x": [0, 100, 100, 0], "y": [0, 0, 100, 100]})
HALVES = pd.DataFrame({"a": [0, 0], "b": [1, 2], "c": [2, 3]})


def patch(places):
    return np.exp(0.5 + 3 * np.exp(-((places.x - 40) ** 2 + (places.y - 60) ** 2) / 600))


def survey(mean=patch, count=400, seed=1):
    rng = np.random.default_rng(seed)
    hauls = GRID.sample(count, replace=True, random_state=rng).reset_index(drop=True)
    root = np.sqrt(mean(hauls))
    caught = rng.gamma(rng.poisson(root), root)
    return hauls.assign(year=np.resize([2020, 2022], count), density=caught)


def fitted(hauls, **settings):
    return fit_density(hauls, **COLUMNS | {"grid": GRID, "mesh_spacing_km": 12} | settings)


def missed(fit):
    return {check.name: check for check in fit.checks if not check.passed}


HAULS = survey()


@pytest.fixture(scope="module")
def fit():
    return fitted(HAULS, folds=3)


@pytest.mark.slow
def test_a_known_patch_is_found_with_no_warning(fit):
    assert not missed(fit) and not any(note.warning for note in fit.notes)
    assert fit.index["estimate"].to_numpy() == pytest.approx(16 * patch(GRID).sum(), rel=0.12)
    assert np.log(fit.index["upper"] / fit.index["estimate"]).to_numpy() == pytest.approx(
        1.644854 * fit.index["log_se"].to_numpy()
    )
    assert fit.cross_validation.gain > fit.cross_validation.gain_se > 0
    assert fit.cross_validation.hauls == len(HAULS)


@pytest.mark.slow
def test_cross_validation_is_the_same_on_other_cores(fit):
    with elsewhere() as batches:
        assert fitted(HAULS, folds=3).cross_validation == fit.cross_validation
    assert batches == [3]


@pytest.mark.slow
def test_predictions_and_draws_keep_the_order_of_the_places(fit):
    places = pd.DataFrame({"x": [40, 90, 40, 400], "y": [60, 5, 60, 5]})
    places["year"] = [2022, 2020, 2020, 2022]
    found = fit.predict(places)
    assert found["year"].tolist() == places["year"].tolist()
    assert found["extrapolated"].tolist() == [False, False, False, True]
    assert found["density"][[0, 2]].to_numpy() == pytest.approx(np.exp(3.5), rel=0.35)
    means = fit.draws(2000, places[:3]).mean(axis=1)
    assert means == pytest.approx(found["density"][:3].to_numpy(), rel=0.1)
    assert fit.draws(3).shape == (len(fit.cells), 3)
    with pytest.raises(InputError, match=r"was not fitted\. Give one of 2020, 2022"):
        fit.predict(places.assign(year=2021))


@pytest.mark.slow
def test_a_notebook_shows_the_index(fit):
    titles = [axes.get_title() or axes.get_title("left") for axes in fit.plot().axes]
    assert titles[:3] == ["Mean density", "Index", "Residuals"]
    assert "modelled index" in fit._repr_html_() and "FAILED" not in fit._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("family", ["tweedie", "delta-gamma"])
def test_effort_scales_the_index(family):
    plain = fitted(HAULS, family=family)
    halved = fitted(HAULS.assign(swept=2), family=family, effort="swept")
    assert (plain.index["estimate"] / halved.index["estimate"]).to_numpy() == pytest.approx(2, 1e-3)


@pytest.mark.slow
def test_a_year_with_no_catch_has_no_index_and_a_warning(fit):
    found = fitted(pd.concat([HAULS, HAULS[:30].assign(year=2021, density=0)]))
    assert found.years_without_catch == [2021]
    assert found.index["estimate"].to_numpy() == pytest.approx(fit.index["estimate"].to_numpy())
    assert any(x.warning and "Nothing was caught in 2021" in x.text for x in found.notes)


@pytest.mark.slow
def test_an_even_stock_keeps_its_index_and_gains_nothing_from_a_field():
    found = fitted(survey(lambda at: np.full(len(at), 4.0), seed=3), folds=3)
    assert found.converged and "spatial field" in missed(found)
    assert found.index["estimate"].to_numpy() == pytest.approx(40_000, rel=0.15)
    assert abs(found.cross_validation.gain) < 0.01


@pytest.mark.slow
def test_a_slope_carried_far_past_the_hauls_fails_and_a_curve_is_held_level():
    hauls = survey(lambda at: patch(at) * np.exp(at.depth / 100))
    deeper = GRID.assign(depth=GRID["depth"].where(GRID["x"] < 98, 900))
    sloped = fitted(hauls, covariates="depth", grid=deeper)
    assert not sloped.converged and missed(sloped)["extrapolation (depth)"].fatal
    assert "FAILED" in sloped._repr_html_()
    curved = fitted(hauls, smooth="depth", grid=deeper)
    assert curved.index.equals(fitted(hauls, smooth="depth").index)
    assert any("outside the sampled" in x.text for x in curved.notes) or missed(curved)


@pytest.mark.slow
def test_cells_denser_than_any_haul_are_capped_under_a_curve_and_fail_under_a_slope():
    # The patch was fished only in the shallows, but the grid has deep cells in it.
    rng = np.random.default_rng(2)
    rich = (patch(GRID) > 8).to_numpy()
    depth = np.where(rich, 50, rng.uniform(50, 300, len(GRID)))
    root = np.sqrt(patch(GRID) * np.exp(depth / 70))
    hauls = GRID.assign(depth=depth, year=2020, density=rng.gamma(rng.poisson(4 * root), root / 4))
    grid = GRID.assign(depth=np.where(rich, 280, depth))
    sloped, curved = (fitted(hauls, grid=grid, **{x: "depth"}) for x in ("covariates", "smooth"))
    assert missed(sloped)["peaks"].fatal and "peaks" in missed(curved)
    assert sloped.cells["density"].max() > curved.cells["density"].max() == hauls["density"].max()
    total = curved.index["estimate"][0]
    assert 16 * curved.cells["density"].sum() == pytest.approx(total)
    assert 16 * curved.draws(300).sum(axis=0).mean() == pytest.approx(total, rel=0.05)


def test_a_family_that_does_not_suit_the_catches_is_named():
    lumpy = HAULS.assign(density=np.where(np.arange(400) % 3, 10, 1e-4) * (HAULS["density"] > 0))
    # Hauls in pairs at each place, so that no field can take up the difference.
    lumpy = pd.concat([lumpy, lumpy.assign(density=np.roll(lumpy["density"], 1))])
    found = missed(fitted(lumpy, family="delta-lognormal"))
    assert "residuals" in found and found["total catch"].fatal


def test_positions_like_degrees_and_a_side_given_as_an_area_are_warned_of():
    def moved(frame):
        return frame.assign(x=frame["x"] / 40 - 131, y=frame["y"] / 40 + 51)

    grid = moved(GRID).drop(columns="area_km2")
    found = fitted(moved(HAULS), grid=grid, cell_area=0.1, mesh_spacing_km=None)
    said = " ".join(note.text for note in found.notes if note.warning)
    assert "look like degrees" in said and "0.01 km² each, but cell_area is 0.1" in said


@pytest.mark.slow
def test_a_stray_position_does_not_coarsen_the_mesh():
    usual, stray = (fitted(x, mesh_spacing_km=None) for x in (HAULS, changed("x", 5000)))
    assert stray.mesh_spacing_km == pytest.approx(usual.mesh_spacing_km, rel=0.1)


def changed(column, value):
    return HAULS.assign(**{column: HAULS[column].mask(HAULS.index == 4, value)})


MESH = {"vertices": SQUARE, "triangles": HALVES, "mesh_spacing_km": None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hauls", "settings", "message"),
    [
        (HAULS.assign(density=(HAULS.index < 3) * 1.0), {}, "in 3 of 400 hauls"),
        (HAULS.assign(density=HAULS["density"] > 0).astype(float), {}, "not presence"),
        (changed("density", -2), {}, 'row 5, column "density": "-2.0" is negative'),
        (changed("depth", np.nan), {"smooth": ["depth"]}, "row 5.*covariate is needed"),
        (HAULS.assign(x=HAULS["x"] * 1000), {}, "looks like metres"),
        (HAULS.rename(columns={"x": "lon"}), {"x": "lon"}, "is in degrees"),
        (HAULS, {"grid": GRID.assign(x=EAST + 500)}, "100% of the grid lies over"),
        (HAULS, {"grid": GRID.assign(depth=-GRID["depth"]), "smooth": "depth"}, "same unit, sign"),
        (HAULS, {"grid": pd.concat([GRID, GRID])}, "would count twice"),
        (HAULS, {"grid": GRID.assign(year=2020)}, "no cells in 2022"),
        (HAULS, {"grid": GRID.drop(columns="area_km2")}, "give cell_area"),
        (HAULS, {"mesh_spacing_km": 0.001}, "too fine"),
        (HAULS, MESH | {"triangles": HALVES + 1}, "Subtract 1"),
        (HAULS, MESH | {"triangles": HALVES * 2}, "is no row of"),
        (changed("x", 120), MESH, r"leaves out 1 of the 400 hauls \(row 5\)"),
        (HAULS, {"yearly_fields": "ar1"}, "at least 3 years"),
        (HAULS[HAULS["density"] > 0], {"family": "delta-gamma"}, "every haul has a catch"),
    ],
)
def test_bad_input_is_refused_with_its_fix(hauls, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(hauls, **settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "flags"),
    [("a_with_years", ""), ("c", "--family delta-gamma --yearly-fields independent")],
)
def test_the_command_agrees_with_sdmtmb(model, flags, shared_data, capsys, monkeypatch):
    monkeypatch.chdir(shared_data / "density")
    expected = json.loads((shared_data / "density/expected.json").read_text())["models"][model]
    line = (
        "density pcod.csv --response density --x X --y Y --year year --covariate depth_scaled "
        "--covariate depth_scaled2 --vertices mesh_vertices.csv --triangles mesh_triangles.csv "
        f"--grid qcs_grid.csv.gz --cell-area 4 --json {flags}"
    )
    done = command(capsys, *line.split())
    assert (done.status, done.err) == (0, "")
    found = json.loads(done.out)
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.01)
    for part in ("encounter", "positive") if flags else ("",):
        ours = found["parameters"].get(part, found["parameters"])
        theirs = expected["estimates"].get(part, expected["estimates"])
        theirs |= theirs["fixed_effects"]
        for name, other in {
            "range_km": "range",
            "spatial_sd": "sigma_O",
            "depth_scaled": "",
        }.items():
            assert ours[name]["estimate"] == pytest.approx(theirs[other or name]["estimate"], 0.005)
            assert ours[name]["se"] == pytest.approx(theirs[other or name]["se"], 0.02)
    for row in expected["index"]:
        year = found["index"][str(row["year"])]
        assert year["estimate"] == pytest.approx(row["index_bias_corrected"], 0.005)
        assert year["log_se"] == pytest.approx(row["log_se"], 0.02)
