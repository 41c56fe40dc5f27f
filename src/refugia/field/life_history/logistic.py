"""Logistic regression by maximum likelihood, with the standard errors that R's glm gives."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

_MOST_STEPS = 100
_SETTLED = 1e-12  # the fall in deviance that one more step promises


@dataclass(frozen=True, eq=False)
class Logistic:
    coefficients: np.ndarray
    covariance: np.ndarray
    deviance: float


def fit_logistic(design: np.ndarray, y: np.ndarray) -> Logistic | None:
    """Fit outcomes of 0 or 1 by Newton's method. Return None if the search does not end.

    The caller rules out separated outcomes, whose likelihood has no maximum.
    """

    def deviance(coefficients: np.ndarray) -> float:
        return float(-2 * log_expit((2 * y - 1) * (design @ coefficients)).sum())

    coefficients, settled = np.zeros(design.shape[1]), False
    for _ in range(_MOST_STEPS):
        log_odds = design @ coefficients
        weights = expit(log_odds) * expit(-log_odds)
        try:
            covariance = np.linalg.inv(design.T * weights @ design)
        except np.linalg.LinAlgError:
            return None
        if settled:
            return Logistic(coefficients, covariance, deviance(coefficients))
        score = design.T @ (y - expit(log_odds))
        step = covariance @ score
        settled = abs(score @ step) < _SETTLED
        # A fish far from the rest can make a whole step overshoot. The margin is for rounding.
        ceiling = deviance(coefficients) * (1 + 1e-9)
        while deviance(coefficients + step) > ceiling:
            step /= 2
        coefficients = coefficients + step
    return None
