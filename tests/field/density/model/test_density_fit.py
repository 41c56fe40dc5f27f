"""The fitted density model on simulated hauls: its predictions, and hard or bad input."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from simulated_density import simulate

from refugia.core.errors import InputError
from refugia.field.density.model import fit as module
from refugia.field.density.model.fit import FAMILIES, Points, fit_model
from refugia.field.density.model.mesh import Mesh, lattice_mesh


def at(data, rows=slice(None)):
    return Points(data.xy[rows], data.design[rows], data.year_index[rows])


def sound(fit):
    return all(part.hessian_positive and part.max_gradient < 1e-3 for part in fit.parts.values())


@pytest.fixture(scope="module", params=FAMILIES)
def case(request):
    data, mesh, _ = simulate(request.param, seed=3, hauls=1000, yearly_sd=0.6)
    return data, mesh, request.param, fit_model(data, mesh, request.param, "independent")


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_change_nothing_else(case, unit):
    data, mesh, family, fit = case
    scaled = fit_model(replace(data, response=data.response * unit), mesh, family, "independent")
    expected = np.multiply(fit.index(at(data), 1), [unit, unit, 1])
    assert sound(scaled) and scaled.index(at(data), 1) == pytest.approx(expected, rel=1e-4, abs=0)
    jacobian = np.count_nonzero(data.response) * np.log(unit)
    assert scaled.log_likelihood + jacobian == pytest.approx(fit.log_likelihood, abs=1e-5)


def test_twice_the_effort_is_half_the_density(case):
    data, mesh, family, fit = case
    longer = replace(data, offset=np.full(1000, np.log(2)))
    halved = fit_model(longer, mesh, family, "independent", start=fit, errors=False)
    ratio = halved.predict(at(data))["density"] / fit.predict(at(data))["density"]
    assert ratio.to_numpy() == pytest.approx(0.5, rel=1e-3)


@pytest.mark.slow
def test_draws_agree_with_the_index_and_the_map(case):
    data, _, _, fit = case
    points = at(data, data.year_index == 1)
    (drawn,) = fit.draws([points], 1500, np.random.default_rng(1))
    _, corrected, log_se = fit.index(points, 1)
    assert drawn.sum(0).mean() == pytest.approx(corrected, rel=0.03)
    assert np.log(drawn.sum(0)).std() == pytest.approx(log_se, rel=0.1)
    mapped = fit.predict(points)
    assert np.log(drawn).std(1) == pytest.approx(mapped["log_se"].to_numpy(), rel=0.12)
    assert mapped["mean"].sum() == pytest.approx(corrected)


@pytest.mark.slow
def test_draws_are_joint_and_the_same_when_not_kept(case, monkeypatch):
    data, _, _, fit = case
    (kept,) = fit.draws([at(data)], 60, np.random.default_rng(1))
    monkeypatch.setattr(module, "MOST_KEPT_DRAWS", 0)
    halves = [at(data, slice(500)), at(data, slice(500, None))]
    assert np.vstack(list(fit.draws(halves, 60, np.random.default_rng(1)))) == pytest.approx(kept)


def test_residuals_are_normal_under_the_true_model(case):
    assert stats.kstest(case[3].quantile_residuals(np.random.default_rng(1)), "norm").pvalue > 0.05


def test_residuals_are_not_normal_under_a_wrong_model():
    data, mesh, _ = simulate("delta-lognormal", hauls=1000)
    wild = data.response * np.random.default_rng(1).lognormal(0, 2, 1000)
    fit = fit_model(replace(data, response=wild), mesh, "delta-gamma")
    assert stats.kstest(fit.quantile_residuals(np.random.default_rng(1)), "norm").pvalue < 0.01


def test_held_out_density_sums_to_one_and_has_the_predicted_mean(case):
    data, _, _, fit = case
    y = np.r_[0, np.geomspace(1e-7, 1e4, 500)]
    points = at(data, np.zeros(len(y), int))
    density = np.exp(fit.log_density(y, points))
    mass, mean = (integrate.simpson(density[1:] * y[1:] ** n, x=np.log(y[1:])) for n in (1, 2))
    assert density[0] + mass == pytest.approx(1, abs=1e-4)
    assert mean == pytest.approx(fit.predict(points)["mean"][0], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["none", "independent", "random-walk", "ar1"])
def test_a_field_that_vanishes_is_held_and_named(kind):
    data, mesh, _ = simulate()
    # Each station has the same catches in each year, so there is no pattern at all.
    data = replace(data, xy=np.repeat(data.xy[:25], 16, 0), design=data.design[:, :4])
    data = replace(data, names=data.names[:4], response=np.tile(np.repeat([0, 1, 2, 7.0], 4), 25))
    fit = fit_model(data, mesh, "tweedie", kind)
    assert sound(fit) and {"spatial_sd", "range_km"} <= set(fit.parts[""].held)
    assert fit.index(at(data), 1)[1] == pytest.approx(data.response.sum(), rel=1e-3)


def test_a_large_lasting_field_converges_as_the_yearly_one_vanishes():
    data, mesh, _ = simulate("delta-lognormal", 4, yearly_sd=0.7, spacing_km=25)
    assert sound(fit_model(data, mesh, "delta-lognormal", "independent"))


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_year_with_no_catch_is_near_zero_and_said_to_be_unknown(family):
    data, mesh, _ = simulate(family)
    empty = data.year_index == 1
    fit = fit_model(replace(data, response=data.response * ~empty), mesh, family)
    assert all(part.undetermined == ("2003",) for part in fit.parts.values())
    _, corrected, log_se = fit.index(at(data, empty), 1)
    assert corrected < 1e-3 and 10 < log_se < 300
    assert next(fit.draws([at(data, empty)], 200, np.random.default_rng(1))).max() < 1e-3
    assert fit.index(at(data, data.year_index == 0), 1)[2] < 0.3


def test_a_year_with_a_catch_in_every_haul_keeps_a_sound_index():
    data, mesh, _ = simulate("delta-gamma")
    full = data.year_index == 1
    fit = fit_model(replace(data, response=data.response + full), mesh, "delta-gamma")
    _, corrected, log_se = fit.index(at(data, full), 1)
    assert sound(fit) and log_se < 0.2
    assert corrected == pytest.approx((data.response + 1)[full].sum(), rel=0.15)


def test_a_depth_that_separates_the_encounters_is_named():
    data, mesh, _ = simulate("delta-gamma")
    deep = data.design[:, -1] > 0
    fit = fit_model(replace(data, response=(data.response + 1) * deep), mesh, "delta-gamma")
    assert "depth" in fit.parts["encounter"].undetermined
    mapped = fit.predict(at(data))
    assert np.isfinite(mapped.to_numpy()).all() and mapped["density"][~deep].max() < 0.05


def test_draws_put_no_stock_where_many_hauls_found_none():
    data, mesh, _ = simulate()
    depth = data.design[:, -1]
    curve = np.maximum(-1 - depth, 0)
    response = data.response * (depth > -1.05)
    data = replace(data, design=np.c_[data.design, curve], names=[*data.names, "shallow"])
    fit = fit_model(replace(data, response=response), mesh)
    (drawn,) = fit.draws([at(data)], 500, np.random.default_rng(1))
    assert (drawn[depth < -1.05].sum(0) / drawn.sum(0)).max() < 0.1


def test_flat_repeated_and_unused_pieces_of_a_mesh_change_nothing():
    data, mesh, _ = simulate()
    extra = [[0, 0, 1], [0, 1, 2], mesh.triangles[5, ::-1]]
    untidy = Mesh(np.r_[[[1e4, 1e4]], mesh.vertices], np.r_[mesh.triangles[:, ::-1], extra] + 1)
    expected = fit_model(data, mesh).log_likelihood
    assert fit_model(data, untidy).log_likelihood == pytest.approx(expected, abs=1e-6)


def test_years_evenly_spaced_are_one_step_apart():
    data, mesh, _ = simulate(yearly_sd=0.8)
    every, third = (
        fit_model(replace(data, years=2000 + gap * np.arange(4)), mesh, "tweedie", "random-walk")
        for gap in (1, 3)
    )
    assert (every.step_years, third.step_years) == (1, 3)
    assert third.parts[""].parameters.equals(every.parts[""].parameters)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"response": d.response * 0}, "Only 0 of the 400 hauls"),
        (lambda d: {"response": np.r_[1, -1, d.response[2:]]}, "Row 2 of the response"),
        (lambda d: {"response": np.r_[np.nan, d.response[1:]]}, "Row 1 of the response"),
        (lambda d: {"design": np.c_[d.design[:, :4], np.ones(400)]}, '"depth" follows exactly'),
        (lambda d: {"design": d.design * [1, 0, 1, 1, 1]}, '"2003" is 0 in every haul'),
        (lambda d: {"offset": np.full(400, 3600)}, "logarithm of the effort"),
        (lambda d: {"xy": d.xy * 1000}, "400 of the 400 hauls lie outside the mesh"),
        (lambda d: {"year_index": d.year_index * 0}, "two years or more"),
        (lambda d: {"year_index": d.year_index + 1}, "one of the model's 4 years"),
    ],
)
def test_bad_input_is_refused(change, message):
    data, mesh, _ = simulate()
    with pytest.raises(InputError, match=message):
        fit_model(replace(data, **change(data)), mesh, "tweedie", "ar1")


def test_a_mesh_too_large_for_memory_is_refused():
    data = replace(simulate()[0], years=np.arange(1990, 2020))
    with pytest.raises(InputError, match=r"30 yearly fields needs about .* Widen the mesh spacing"):
        fit_model(data, lattice_mesh(data.xy, 2, 10), "tweedie", "ar1")


@pytest.mark.parametrize("margin", [0, 15])
def test_a_lattice_holds_its_points_and_interpolates_a_plane(margin):
    xy = np.random.default_rng(1).normal(0, 100, (300, 2))
    mesh = lattice_mesh(xy, 7, margin)
    assert mesh.spacing_km == pytest.approx(7) and mesh.holds(mesh.vertices).all()
    assert mesh.interpolation(xy) @ mesh.vertices == pytest.approx(xy)
    assert mesh.interpolation([[1e4, 0], [np.nan, 0]]).nnz == 0


def test_bad_meshes_are_refused():
    with pytest.raises(InputError, match="Number the vertices from 0 to 2"):
        Mesh([[0, 0], [1, 0], [0, 1]], [[1, 2, 3]])
    with pytest.raises(InputError, match="too fine"):
        lattice_mesh([[0, 0], [1e6, 1e6]], 5, 30)
