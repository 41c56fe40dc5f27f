"""The Laplace value and its gradient, against dense algebra and finite differences."""

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats
from simulated_density import YEARS, precision, simulate

from refugia.field.density.model.factors import Banded, YearByYear
from refugia.field.density.model.families import Encounter, Gamma, Lognormal, Tweedie
from refugia.field.density.model.fields import SHIFT, Fields
from refugia.field.density.model.laplace import Laplace

RANGE, SPATIAL, YEARLY, RHO = 50.0, 0.9, 0.6, -0.4
OWN = {Tweedie: [0.5, 1.4], Encounter: [], Gamma: [0.4], Lognormal: [-0.2]}
KINDS = [(kind, Banded) for kind in ["none", "independent", "random-walk", "ar1"]]
KINDS.append(("independent", YearByYear))


def log_density(family, y, eta, own=None):
    own, mean = own or OWN[family], np.exp(eta)
    if family is Encounter:
        return stats.bernoulli.logpmf(y, special.expit(eta))
    spread = np.exp(own[0])
    if family is Gamma:
        return stats.gamma.logpdf(y, spread, scale=mean / spread)
    if family is Lognormal:
        return stats.lognorm.logpdf(y, spread, scale=mean * np.exp(-(spread**2) / 2))
    power, counts = own[1], np.arange(1, 60 if spread > 1 else 9000)[:, None]
    rate = mean ** (2 - power) / (spread * (2 - power))
    shape, scale = counts * (2 - power) / (power - 1), spread * (power - 1) * mean ** (power - 1)
    terms = stats.poisson.logpmf(counts, rate) + stats.gamma.logpdf(
        y + (y == 0), shape, scale=scale
    )
    return np.where(y > 0, special.logsumexp(terms, axis=0), -rate)


def small_model(family, kind, factor):
    data, mesh, _ = simulate(hauls=60, spacing_km=30)
    y = {Tweedie: data.response, Encounter: 1.0 * (data.response > 0)}.get(
        family, data.response + 1
    )
    fields = Fields(mesh, kind, YEARS[:1] if kind == "none" else YEARS)
    fields.year_by_year = factor is YearByYear
    sites, offset = fields.sites(data.xy, data.year_index, "hauls"), np.linspace(-0.3, 0.3, 60)
    model = Laplace(family, y, data.design[:, 3:], offset, np.zeros(2), fields, sites)
    of_fields = [*np.log([RANGE, SPATIAL**2 + SHIFT, YEARLY**2 + SHIFT]), np.arctanh(RHO)]
    return model, np.r_[0.4, 0.3, of_fields[: len(fields.names)], OWN[family]], data, mesh


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "factor"), KINDS)
@pytest.mark.parametrize("family", OWN)
def test_value_equals_a_dense_laplace_with_separate_fields(family, kind, factor):
    model, values, data, mesh = small_model(family, kind, factor)
    space, at = precision(mesh, RANGE), mesh.interpolation(data.xy).toarray()
    prior = space / SPATIAL**2
    if kind != "none":
        # Every calendar year has a field here, sampled or not.
        span, year = np.ptp(YEARS) + 1, YEARS[data.year_index] - YEARS[0]
        rho = {"independent": 0, "random-walk": 1, "ar1": RHO}[kind]
        steps = np.eye(span) - rho * np.eye(span, k=-1)
        steps[1:] /= np.sqrt(1 - rho**2) if kind == "ar1" else 1
        prior = linalg.block_diag(prior, np.kron(steps.T @ steps, space) / YEARLY**2)
        at = np.hstack([at, *[at * (year == each)[:, None] for each in range(span)]])
    mode, fixed = np.zeros(len(prior)), model.design @ values[:2] + model.offset
    for _ in range(8):
        below, here, above = (
            log_density(family, model.family.response, fixed + at @ mode + h)
            for h in (-1e-3, 0, 1e-3)
        )
        hessian = prior + (at.T * (2 * here - below - above) / 1e-6) @ at
        mode += np.linalg.solve(hessian, at.T @ (above - below) / 2e-3 - prior @ mode)
    determinants = np.linalg.slogdet(prior)[1] - np.linalg.slogdet(hessian)[1]
    expected = here.sum() - mode @ prior @ mode / 2 + determinants / 2
    state = model.evaluate(values)
    assert state.log_likelihood == pytest.approx(expected, abs=1e-5)
    variance = np.diag(at @ np.linalg.solve(hessian, at.T))
    assert model.fields.variance(model.sites, state.within) == pytest.approx(variance, rel=1e-5)
    drawn = model.sites.values @ model.factor.draw(2000, np.random.default_rng(1))
    assert drawn.var(axis=1) == pytest.approx(variance, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "factor"), KINDS)
@pytest.mark.parametrize("family", OWN)
def test_gradient_equals_finite_differences(family, kind, factor):
    model, values, _, _ = small_model(family, kind, factor)
    state = model.evaluate(values)
    ends = [
        [model.evaluate(values + sign * step, state).objective for sign in (-1, 1)]
        for step in 1e-4 * np.eye(len(values))
    ]
    assert state.gradient == pytest.approx(np.diff(ends).ravel() / 2e-4, abs=1e-4)


@pytest.mark.parametrize("own", [[-4, 1.02], [-4, 1.5], [-2, 1.98], [0, 1.02], [5, 1.9], [0, 1.98]])
def test_tweedie_series_holds_at_extreme_parameters(own):
    y, eta = np.array([0, 0.01, 1, 30.0]), np.array([0, -2, 0.1, 3.3])
    ours = -Tweedie(y, np.array(own)).terms(eta)[0]
    assert ours == pytest.approx(log_density(Tweedie, y, eta, own), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("own", [[-5, 1.5], [0.5, 1.3]])
def test_tweedie_distribution_function_is_the_integral_of_its_density(own):
    y = np.linspace(1e-9, 2.1, 2001)
    family, eta = Tweedie(y, np.array(own)), np.full(len(y), 0.7)
    below = family.below(eta)
    area = integrate.simpson(np.exp(-family.terms(eta)[0]), x=y)
    assert below[-1] - below[0] == pytest.approx(area, abs=1e-5)
