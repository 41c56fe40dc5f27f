"""The slope and curvature of a series that has both errors of counting and process noise.

A count's error passes, but a good or bad year stays in the population. The differences between
counts therefore have a tridiagonal covariance: count errors give the neighbours' terms, and process
noise adds to the diagonal. Few counts cannot tell the two apart, and one estimated ratio of them
gives intervals that are too narrow, so the fit averages over the ratios by their restricted
likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.special import softmax, stdtr, stdtrit

# Process sd over count cv, equally likely beforehand. Half of them are over 10, where count error
# is negligible: with less weight there, false verdicts on precise counts rise from 13% to 20%.
_RATIOS = np.geomspace(0.1, 1000, 33)
# Stated cvs rule out those high ratios, and the rest would favour little process noise. The
# process sd itself is then equally likely beforehand, up to 10 times the cv.
_LOG_PRIOR_WITH_CVS = np.log(np.minimum(_RATIOS, 10))
# Keeps rounding error in an exactly straight series from passing as curvature.
LEAST_CV = 1e-6
_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class NoisyCurve:
    """A quadratic in time. Each rate is an estimate and half the width of its 90% interval.

    `trend` is the slope of abundance; `production` and `acceleration` are the slope and curvature
    of abundance plus removals. `count_cv` and `process_sd` (a year) are averages over the ratios.
    `surprises` are the standardised one-step errors at the middle ratio.
    """

    trend: tuple[float, float]
    production: tuple[float, float]
    acceleration: tuple[float, float]
    count_cv: float
    process_sd: float
    surprises: np.ndarray


def fit_noisy_curve(
    time: np.ndarray,
    abundance: np.ndarray,
    removed: np.ndarray,
    level: np.ndarray,
    cv: np.ndarray | None,
) -> NoisyCurve:
    """Fit by generalised least squares, with both kinds of noise in proportion to `level`."""
    unit = level.mean()
    typical = 1.0 if cv is None else float(np.median(cv))
    level, freedom = level / unit, len(time) - 3
    factor = _factors(
        (level * (1 if cv is None else cv)) ** 2,
        np.diff(time) * level[1:] * level[:-1] * typical**2,
    )
    design = np.diff(np.column_stack([time, time**2 / 2]), axis=0)
    steps = np.diff(np.column_stack([abundance + removed, abundance]), axis=0) / unit

    def solve(columns: np.ndarray) -> np.ndarray:
        stacked = columns.reshape(-1, columns.shape[-1])
        return cho_solve_banded((factor, True), stacked).reshape(columns.shape)

    weighted = solve(np.tile(design, (len(_RATIOS), 1, 1)))
    covariance = np.linalg.inv(design.T @ weighted)
    rates = covariance @ weighted.transpose(0, 2, 1) @ steps
    residuals = steps[:, :1] - design @ rates[:, :, :1]
    solved = solve(residuals)
    squares = (residuals * solved).sum(axis=(1, 2))
    # Stated cvs are a floor: more scatter than they allow widens the intervals, less does not.
    least = LEAST_CV**2 / (1 + _RATIOS**2) if cv is None else 1
    variance = np.maximum(squares / freedom, least)
    diagonal, below = factor.reshape(2, len(_RATIOS), -1)
    weights = softmax(
        (0 if cv is None else _LOG_PRIOR_WITH_CVS)
        + np.linalg.slogdet(covariance)[1] / 2
        - np.log(diagonal).sum(axis=1)
        - (freedom * np.log(variance) + squares / variance) / 2
    )
    errors = unit * np.sqrt(variance[:, None] * np.diagonal(covariance, axis1=1, axis2=2))
    middle = np.searchsorted(np.cumsum(weights), 0.5)
    inverse = solved[middle, :, 0]  # L⁻¹ r = L′ (L L′)⁻¹ r
    surprises = diagonal[middle] * inverse + below[middle] * np.r_[inverse[1:], 0]
    count_cvs = typical * np.sqrt(variance)
    return NoisyCurve(
        trend=_averaged(unit * rates[:, 0, 1], errors[:, 0], weights, freedom),
        production=_averaged(unit * rates[:, 0, 0], errors[:, 0], weights, freedom),
        acceleration=_averaged(unit * rates[:, 1, 0], errors[:, 1], weights, freedom),
        count_cv=float(weights @ count_cvs),
        process_sd=float(weights @ (count_cvs * _RATIOS)),
        surprises=surprises / np.sqrt(variance[middle]),
    )


def _factors(count_variance: np.ndarray, process_variance: np.ndarray) -> np.ndarray:
    """Return the Cholesky factors for all the ratios, as the blocks of one banded matrix."""
    diagonal = count_variance[1:] + count_variance[:-1] + np.outer(_RATIOS**2, process_variance)
    below = np.tile(np.r_[-count_variance[1:-1], 0], len(_RATIOS))
    return cholesky_banded(np.vstack([diagonal.ravel(), below]), lower=True)


def _averaged(
    estimates: np.ndarray, errors: np.ndarray, weights: np.ndarray, freedom: int
) -> tuple[float, float]:
    """Return the mean of a mixture of t distributions, and the reach round it that holds 90%."""
    from scipy.optimize import brentq

    mean = float(weights @ estimates)
    offsets = estimates - mean

    def excess(reach: float) -> float:
        held = stdtr(freedom, (reach - offsets) / errors) - stdtr(
            freedom, (-reach - offsets) / errors
        )
        return float(weights @ held) - _COVERAGE

    widest = np.max(np.abs(offsets) + stdtrit(freedom, 0.99) * errors)
    return mean, brentq(excess, 0, widest, xtol=1e-6 * errors.min())
