"""Fit a detection function to exact or binned distances by maximum likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.field.transects.curve import Curve
from refugia.field.transects.read.covariates import Term, coefficient_names, design, standardiser
from refugia.field.transects.read.sightings import Sightings
from refugia.inference.checks import Check, sound
from refugia.inference.search.mode_checks import gradient_check
from refugia.inference.search.newton import minimise

# Below 1 the hazard rate has no shoulder, and a distance of 0 makes its likelihood unbounded.
SHAPES = (1.0, 50.0)
MOST_COMBINATIONS = 10_000
# Where detection does not fall, σ has no finite best value. This ridge gives the search an end.
_RIDGE = 1e-6
_GRID = np.linspace(0, 1, 21)


@dataclass(frozen=True, eq=False)
class Detection:
    """A fitted model of detection.

    probability: that each sighting's group is seen, if it is anywhere in the strip.
    errors: a row for each sighting, whose products are the covariances of `probability`.
    height: each sighting's probability at a distance of its own, as a share of the truncation.
    """

    name: str
    coefficients: pd.DataFrame
    log_likelihood: float
    probability: np.ndarray
    errors: np.ndarray
    height: Callable[[np.ndarray], np.ndarray]
    checks: tuple[Check, ...]

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.log_likelihood

    @property
    def converged(self) -> bool:
        return sound(self.checks)

    @property
    def cv(self) -> float:
        """The CV that the parameters' errors give the number of groups."""
        spread = np.linalg.norm(self.probability**-2 @ self.errors)
        return float(spread / np.sum(1 / self.probability))


class _Likelihood:
    """Sightings that share covariates and distance are evaluated once."""

    def __init__(
        self, curve: Curve, matrix: np.ndarray, near: np.ndarray, far: np.ndarray, left: float
    ) -> None:
        self.curve, self.left, self.binned = curve, left, bool((far > near).any())
        rows = np.column_stack([matrix, near, far])
        self.rows, self.counts = np.unique(rows, axis=0, return_counts=True)
        self.kinds, self.kind = np.unique(self.rows[:, :-2], axis=0, return_inverse=True)
        if len(self.kinds) > MOST_COMBINATIONS:
            raise InputError(
                f"The covariates take over {MOST_COMBINATIONS:,} sets of values. Round them."
            )

    def strip(self, point: np.ndarray, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.curve.integral(point, matrix, np.array([self.left]), np.ones(1))

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's log likelihood and its derivatives."""
        matrix, near, far = self.rows[:, :-2], self.rows[:, -2], self.rows[:, -1]
        if self.binned:
            own, slope = self.curve.integral(point, matrix, near, far)
        else:
            own, slope = self.curve.sum(point, matrix, near[:, None], np.ones(1))
        whole, whole_slope = (part[self.kind] for part in self.strip(point, self.kinds))
        return np.log(own) - np.log(whole), slope / own[:, None] - whole_slope / whole[:, None]

    def objective(self, point: np.ndarray) -> float:
        value = _RIDGE * point @ point / 2 - self.counts @ self.terms(point)[0]
        return float(value) if np.isfinite(value) else np.inf

    def gradient(self, point: np.ndarray) -> np.ndarray:
        return _RIDGE * point - self.counts @ self.terms(point)[1]

    def derivatives(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        gradient = self.gradient(point)
        steps = 1e-6 * np.eye(len(point))
        hessian = np.array([self.gradient(point + step) - gradient for step in steps]) / 1e-6
        return gradient, (hessian + hessian.T) / 2

    def falls(self, point: np.ndarray) -> np.ndarray:
        """Return each kind's drops in g along the grid, and last g itself: none may be negative."""
        heights = [self.curve.height(point, self.kinds, np.array([x])) for x in _GRID]
        return -np.diff(heights, axis=0, append=0)


@np.errstate(all="ignore")
def fit_detection(
    sightings: Sightings, curve: Curve, terms: Sequence[Term], left: float, width: float
) -> Detection:
    """Fit one model to sightings that lie between `left` and `width`."""
    natural = design(terms, sightings.records[0])
    transform = standardiser(natural, terms)
    matrix, scales = natural @ transform, len(transform)
    near, far = (sightings.frame[end].to_numpy() / width for end in ("near", "far"))
    likelihood = _Likelihood(curve, matrix, near, far, left / width)
    point, checks = _search(likelihood, float(np.sqrt(np.mean(((near + far) / 2) ** 2))))
    values, scores = likelihood.terms(point)
    root = _covariance_root(scores * np.sqrt(likelihood.counts)[:, None])
    kinds, kind = np.unique(matrix, axis=0, return_inverse=True)
    probability, slope = (x[kind] / (1 - left / width) for x in likelihood.strip(point, kinds))

    back = np.eye(len(point))
    back[:scales, :scales] = transform
    estimates = back @ point
    estimates[0] += np.log(width)
    names = [f"log scale, {name}" for name in coefficient_names(terms)] + curve.names
    errors = np.linalg.norm(back @ root, axis=1)
    parts = [curve.key, *[f"cosine × {curve.cosines}"] * bool(curve.cosines)]
    found = Detection(
        " + ".join(parts + [term.name for term in terms]),
        pd.DataFrame({"parameter": names, "estimate": estimates, "se": errors}),
        float(likelihood.counts @ values - (not likelihood.binned) * len(near) * np.log(width)),
        probability,
        slope @ root,
        lambda x: curve.height(point, matrix, x),
        (),
    )
    return replace(found, checks=(*checks, *_shape_checks(likelihood, point), precision(found)))


def _search(likelihood: _Likelihood, spread: float) -> tuple[np.ndarray, list[Check]]:
    from scipy.optimize import minimize

    curve, scales = likelihood.curve, likelihood.kinds.shape[1]
    size = scales + len(curve.names)
    lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    # The hazard rate can have a gentle mode and a steep one.
    starts = np.zeros((1 + curve.hazard, size))
    starts[:, 0] = np.log(max(spread, 1e-3))
    if curve.hazard:
        lower[scales], upper[scales] = np.log(SHAPES)
        starts[:, scales] = np.log([2, 8])
        starts[1, 0] += 0.4
    ends = [
        minimise(likelihood.objective, likelihood.derivatives, start, lower, upper, np.ones(size))
        for start in starts
    ]
    best = min(ends, key=lambda end: end.value)
    if curve.cosines and scales == 1 and likelihood.falls(best.point).min() < 0:
        held = [
            minimize(
                lambda point: likelihood.objective(point) / likelihood.counts.sum(),
                start,
                jac=lambda point: likelihood.gradient(point) / likelihood.counts.sum(),
                method="SLSQP",
                bounds=list(zip(lower, upper, strict=True)),
                constraints={"type": "ineq", "fun": lambda point: likelihood.falls(point).ravel()},
                options={"ftol": 1e-11, "maxiter": 300},
            )
            for start in (*starts, best.point)
        ]
        end = min(held, key=lambda end: end.fun if end.success and end.fun < np.inf else np.inf)
        said = f"The search among curves that never rise ended thus: {end.message}."
        return end.x, [Check("gradient", bool(end.success), None, 0, said, "Use fewer terms.")]
    return best.point, [replace(gradient_check(best), remedy="Use a simpler model.")]


def _covariance_root(scores: np.ndarray) -> np.ndarray:
    """Return R with RR′ the inverse of the scores' outer product, Distance's covariance."""
    size = scores.shape[1]
    lengths = np.maximum(np.linalg.norm(scores, axis=0), 1e-150)
    if len(scores) <= size or not np.isfinite(scores).all():
        return np.full((size, size), np.nan)
    _, singular, vectors = np.linalg.svd(scores / lengths, full_matrices=False)
    return vectors.T / singular / lengths[:, None]


def precision(found: Detection) -> Check:
    """Check that the distances say something about the probability of detection."""
    known = bool(np.isfinite(found.cv))
    said = f"has a CV of {found.cv:.2g}" if known else "has no standard error"
    return Check(
        "determined",
        found.cv < 1,
        found.cv if known else None,
        1,
        f"The probability of detection {said}.",
        "Use a simpler model, more bins or more sightings.",
    )


def _shape_checks(likelihood: _Likelihood, point: np.ndarray) -> list[Check]:
    falls, checks = likelihood.falls(point), []
    edge = float(falls[-1].max())
    said = f"Detection at the truncation distance is up to {edge:.3g} of that on the line."
    remedy = "Some groups are taken as always seen. Check the truncation, or merge their level."
    checks.append(Check("decline", edge < 0.99, edge, 0.99, said, remedy, fatal=False))
    if likelihood.curve.hazard:
        shape = float(np.exp(point[likelihood.kinds.shape[1]]))
        inside = SHAPES[0] * 1.001 < shape < SHAPES[1] / 1.001
        said = f"The shape is {shape:.3g}; its limits are {SHAPES[0]:g} and {SHAPES[1]:g}."
        remedy = "Look for distances rounded to 0 or a sharp edge. Try bins or the other key."
        checks.append(Check("shoulder", inside, shape, SHAPES[0], said, remedy, fatal=False))
    if likelihood.curve.cosines:
        worst = float(max(-falls.min(), 0))
        said = f"The curve rises with distance, or falls below 0, by at most {worst:.2g}."
        negative = bool(np.cumsum(falls[::-1], axis=0).min() < -1e-4)
        remedy = "Use fewer cosine terms."
        checks.append(Check("monotone", worst < 1e-4, worst, 1e-4, said, remedy, fatal=negative))
    return checks
