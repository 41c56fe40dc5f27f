"""The posterior as the sampler sees it: without bounds, and close to a standard normal.

A value with two bounds is a logistic function of an unbounded one. A value with one bound is a
softplus, ln(1 + eᵘ), which unlike eᵘ leaves the far side of the posterior as it was. The density
of the unbounded values carries the Jacobian, so its mode is never on a bound; they are then
whitened by the Hessian at that mode.
"""

from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy.special import logit

from refugia.inference.compiled import Buffered, CompiledModel, make_function
from refugia.inference.draws.approximation import Approximation
from refugia.inference.draws.steering import steer
from refugia.inference.priors import Array
from refugia.inference.search.newton import minimise, scaled_spectrum

_PILOT_DRAWS = 500
_LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Motion:
    """The part of a `Target` that moves a chain, which is all that another process is sent."""

    centre: Array
    root: Array
    log_density: Any


@dataclass(frozen=True)
class Target:
    """A density of whitened values z, where the unbounded values are centre + root z.

    log_density: CasADi function from the unbounded values and a tilt λ to the log density less
        λ × focus, its gradient, and the focus: the logarithm of what decisions rest on, or 0.
    density: the same without the tilt or the gradient.
    to_point: CasADi function from unbounded values to the model's working values.
    focus_slope: the focus's gradient by z, at the centre.
    """

    centre: Array
    root: Array
    log_density: Any
    density: Any
    to_point: Any
    focus_slope: Array

    @property
    def motion(self) -> Motion:
        return Motion(self.centre, self.root, self.log_density)

    def points(self, whitened: Array) -> Array:
        """Return the model's point for each row of whitened values."""
        return Buffered(self.to_point).each(self._unbounded(whitened))[0]

    def values(self, whitened: Array) -> tuple[Array, Array]:
        """Return the log density and the focus of each row."""
        value, focus = Buffered(self.density).each(self._unbounded(whitened))
        return value[:, 0], focus[:, 0]

    def evaluate(self, whitened: Array, tilt: float) -> tuple[Array, Array, Array]:
        """Return the tilted log density of each row, its gradient by z, and the focus."""
        rows = np.column_stack([self._unbounded(whitened), np.full(len(whitened), tilt)])
        value, gradient, focus = Buffered(self.log_density).each(rows)
        with np.errstate(all="ignore"):
            return value[:, 0], gradient @ self.root, focus[:, 0]

    def _unbounded(self, whitened: Array) -> Array:
        return self.centre + whitened @ self.root.T


def make_target(
    compiled: CompiledModel, mode: Array, approximation: Approximation, rng: np.random.Generator
) -> Target:
    """Remove the bounds and whiten. The approximation says how wide each value's posterior is."""
    pilot = approximation.draw(_PILOT_DRAWS, rng)
    ranges = list(zip(compiled.lower, compiled.upper, pilot.std(axis=0), strict=True))
    unbounded = casadi.SX.sym("unbounded", compiled.size)
    bounded = [_bound(unbounded[entry], *limits) for entry, limits in enumerate(ranges)]
    point = casadi.vertcat(*(value for value, _ in bounded))
    log_jacobian = casadi.SX(sum(log_slope for _, log_slope in bounded))

    def twice_differentiated(total: Any) -> list[Any]:
        slope = casadi.gradient(total, unbounded)
        return [slope, casadi.gradient(casadi.sum1(slope), unbounded)]

    # The chain rule reuses the model's Hessian, which is costly to differentiate a second time.
    parts = [*twice_differentiated(casadi.sum1(point)), *twice_differentiated(log_jacobian)]
    transform = Buffered(make_function(unbounded, [point, log_jacobian, *parts]))

    def objective(values: Array) -> float:
        working, jacobian, *_ = transform(values)
        return compiled.objective(working) - float(jacobian[0])

    def derivatives(values: Array) -> tuple[Array, Array]:
        working, _, slope, bend, jacobian_slope, jacobian_bend = transform(values)
        gradient, hessian = compiled.derivatives(working)
        return (
            gradient * slope - jacobian_slope,
            hessian * np.outer(slope, slope) + np.diag(gradient * bend - jacobian_bend),
        )

    # Start just off the mode, which may be on a bound, towards the bulk of the posterior.
    near = mode + 0.05 * (pilot.mean(axis=0) - mode)
    start = np.array([_unbound(value, *limits) for value, limits in zip(near, ranges, strict=True)])
    far = np.full(compiled.size, np.inf)
    longest = np.full(compiled.size, _LONGEST_STEP)
    centre = minimise(objective, derivatives, start, -far, far, longest)
    covariance = np.eye(compiled.size)
    if np.isfinite(centre.hessian).all():
        scale, eigenvalues, eigenvectors = scaled_spectrum(centre.hessian)
        root = scale[:, None] * eigenvectors / np.sqrt(np.maximum(np.abs(eigenvalues), 1e-8))
        covariance = root @ root.T

    focus = compiled.model.focus
    series = casadi.SX(1) if focus is None else compiled.symbolic(focus.series)
    expression, log_path = casadi.substitute(
        [compiled.expression, casadi.log(series)], [compiled.symbol], [point]
    )
    density, end = log_jacobian - expression, log_path[-1]
    if focus is not None and (deviates := compiled.entries(focus.deviates)):
        unbounded, (density, end, point), covariance = steer(
            unbounded, deviates, log_path, [density, end, point], centre.point, covariance
        )
    tilt, root = casadi.SX.sym("tilt"), _symmetric_root(covariance)
    tilted = density - tilt * end
    log_density = make_function(
        casadi.vertcat(unbounded, tilt), [tilted, casadi.gradient(tilted, unbounded), end], hot=True
    )
    level, leaning = (Buffered(log_density)(np.append(centre.point, each))[1] for each in (0, 1))
    return Target(
        centre.point,
        root,
        log_density,
        make_function(unbounded, [density, end]),
        make_function(unbounded, [point]),
        (level - leaning) @ root,
    )


def _symmetric_root(covariance: Array) -> Array:
    """Return the root that keeps each whitened value close to one parameter.

    The sampler's own tuning, which is one scale for each value, can then correct what the Hessian
    gets wrong.
    """
    scale, eigenvalues, eigenvectors = scaled_spectrum(np.linalg.inv(covariance).astype(float))
    spread = np.maximum(np.abs(eigenvalues), 1e-8) ** -0.5
    return scale[:, None] * (eigenvectors * spread) @ eigenvectors.T


def _softplus(value: Any) -> Any:
    return casadi.if_else(value > 35, value, casadi.log1p(casadi.exp(casadi.fmin(value, 36))))


def _bound(value: Any, lower: float, upper: float, spread: float) -> tuple[Any, Any]:
    """Return the bounded value, and the log of its slope up to a constant."""
    lower, upper, spread = float(lower), float(upper), float(spread)
    if np.isfinite(lower) and np.isfinite(upper):
        log_share = -_softplus(-value)
        return lower + (upper - lower) * casadi.exp(log_share), log_share - _softplus(value)
    if np.isfinite(lower):
        return lower + spread * _softplus(value), -_softplus(-value)
    if np.isfinite(upper):
        return upper - spread * _softplus(value), -_softplus(-value)
    return spread * value, 0.0


def _unbound(value: float, lower: float, upper: float, spread: float) -> float:
    """Invert `_bound`."""
    if np.isfinite(lower) and np.isfinite(upper):
        return float(logit((value - lower) / (upper - lower)))
    gap = min(value - lower, upper - value) / spread
    return float(gap + np.log(-np.expm1(-gap))) if np.isfinite(gap) else value / spread
