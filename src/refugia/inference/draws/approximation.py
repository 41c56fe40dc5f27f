"""The normal approximation at the mode, truncated at the bounds: its draws and its intervals.

Truncation keeps intervals sensible as a mode nears a bound and comes to rest on it. Mapping the
bound to infinity instead would widen them without limit just then.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtr, ndtri, ndtri_exp

from refugia.inference.priors import Array
from refugia.inference.search.newton import Minimum, scaled_spectrum

if TYPE_CHECKING:
    from refugia.inference.compiled import CompiledModel, Element

TAILS = (0.05, 0.95)
_NEGLIGIBLE_MASS = 1e-4
_INTEGRATION_POINTS = 20_000
_GIBBS_SWEEPS = 50


@dataclass(frozen=True)
class Approximation:
    """A normal distribution of the working values, cut off outside `lower` and `upper`."""

    mean: Array
    covariance: Array
    lower: Array
    upper: Array

    def truncated_entries(self) -> np.ndarray:
        """Return the entries whose bounds cut off any mass to speak of."""
        sd = np.sqrt(np.diag(self.covariance))
        beyond = ndtr((self.lower - self.mean) / sd) + ndtr((self.mean - self.upper) / sd)
        return np.flatnonzero(beyond > _NEGLIGIBLE_MASS)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return `count` independent points, one in each row."""
        root = np.linalg.cholesky(self.covariance)
        points = self.mean + rng.standard_normal((count, self.mean.size)) @ root.T
        cut = self.truncated_entries()
        if cut.size:
            precision = _inverse(self.covariance[np.ix_(cut, cut)])
            lower, upper = (self.lower - self.mean)[cut], (self.upper - self.mean)[cut]
            free = points[:, cut] - self.mean[cut]
            within = _gibbs(free, precision, lower, upper, rng)
            # The other entries follow the truncated ones by their regression on them.
            points += (within - free) @ precision @ self.covariance[cut]
        return np.clip(points, self.lower, self.upper)


def approximate(compiled: CompiledModel, minimum: Minimum) -> Approximation:
    """Expand the objective to second order round a regular mode, keeping the slope at a bound."""
    held, hessian = minimum.held, minimum.hessian.copy()
    if held.any():
        # On a bound the objective may rise by its slope alone, with no curvature or a negative
        # one. Slight curvature there gives a proper normal whose tail is the same exponential.
        cross = hessian[np.ix_(held, ~held)]
        explained = cross @ _inverse(hessian[np.ix_(~held, ~held)]) @ cross.T
        rate = np.maximum(np.abs(minimum.gradient), 1 / (compiled.upper - compiled.lower))[held]
        own = hessian[np.ix_(held, held)] - explained
        unit = np.sqrt(rate**2 + np.abs(np.diag(own)))
        eigenvalues, eigenvectors = np.linalg.eigh(own / np.outer(unit, unit))
        own = (eigenvectors * np.maximum(eigenvalues, 1e-3)) @ eigenvectors.T
        hessian[np.ix_(held, held)] = explained + own * np.outer(unit, unit)
    covariance = _inverse(hessian)
    mean = minimum.point - covariance @ np.where(held, minimum.gradient, 0.0)
    return Approximation(mean, covariance, compiled.lower, compiled.upper)


def intervals(compiled: CompiledModel, mode: Array, approximation: Approximation) -> Array:
    """Return every element's lower and upper 90% limit (two rows), by the delta method."""
    estimates = compiled.report(mode[None])[0]
    slopes = compiled.report_jacobian(mode)
    slopes[compiled.positions] = np.eye(compiled.size)
    with np.errstate(all="ignore"):
        if approximation.truncated_entries().size:
            # These points only integrate a known density. A fixed stream keeps the intervals,
            # like the mode, the same for every seed.
            points = approximation.draw(_INTEGRATION_POINTS, np.random.default_rng(0)) - mode
            changes = np.array([np.quantile(points @ slope, TAILS) for slope in slopes])
            changes = np.column_stack([changes[:, 0].clip(max=0), changes[:, 1].clip(min=0)])
        else:
            errors = np.linalg.norm(slopes @ np.linalg.cholesky(approximation.covariance), axis=1)
            changes = np.outer(errors, ndtri(TAILS))
        limits = np.array(list(map(_move_within_range, compiled.elements, estimates, changes)))
    for position, shape, value in zip(compiled.positions, compiled.shapes, mode, strict=True):
        limits[position] = shape.to_natural(value + changes[position])
    return limits.T


def _move_within_range(element: Element, value: float, change: Array) -> Array:
    """Apply a first-order change on the log or logit scale of the element's range."""
    above, below = value - element.lower, element.upper - value
    if not change.any() or min(above, below) <= 0 or np.isinf(min(above, below)):
        return np.clip(value + change, element.lower, element.upper)
    if np.isinf(below):
        return element.lower + above * np.exp(change / above)
    if np.isinf(above):
        return element.upper - below * np.exp(-change / below)
    width = above + below
    return element.lower + width * expit(logit(above / width) + change * width / (above * below))


def _inverse(matrix: Array) -> Array:
    scale, eigenvalues, eigenvectors = scaled_spectrum(matrix)
    root = scale[:, None] * eigenvectors / np.sqrt(np.maximum(eigenvalues, 1e-12))
    return root @ root.T


def _gibbs(
    start: Array, precision: Array, lower: Array, upper: Array, rng: np.random.Generator
) -> Array:
    """Move each row to a draw from a centred normal within limits, by its own Gibbs chain."""
    points = np.clip(start, lower, upper)
    inside = np.flatnonzero((points == start).all(axis=1))
    if inside.size > 0.05 * len(points):
        # Rows that fell inside are exact draws already, so chains started there need no burn-in.
        points = points[np.resize(inside, len(points))]
    for _ in range(1 if len(precision) == 1 else _GIBBS_SWEEPS):
        for entry, row in enumerate(precision):
            sd = row[entry] ** -0.5
            mean = points[:, entry] - points @ row / row[entry]
            limits = (lower[entry] - mean) / sd, (upper[entry] - mean) / sd
            points[:, entry] = mean + sd * _truncated_standard_normal(*limits, rng)
    return points


def _truncated_standard_normal(lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    # Log probabilities keep their precision in the lower tail only, so mirror the upper one.
    mirror = lower > 0
    lower, upper = np.where(mirror, -upper, lower), np.where(mirror, -lower, upper)
    share = rng.uniform(1e-12, 1 - 1e-12, lower.size)
    drawn = ndtri_exp(
        np.logaddexp(log_ndtr(lower) + np.log1p(-share), log_ndtr(upper) + np.log(share))
    )
    return np.where(mirror, -drawn, drawn)
