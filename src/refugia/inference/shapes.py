"""Priors as the fit sees them: on a working scale, which is the value or its logarithm."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Shape:
    """A prior on its working scale: normal (flat if `sd` is infinite) between two limits."""

    logarithmic: bool
    mean: float = 0.0
    sd: float = math.inf
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def flat(self) -> bool:
        return math.isinf(self.sd)

    @property
    def proper(self) -> bool:
        """Whether the density has a finite integral."""
        return not self.flat or math.isfinite(self.upper - self.lower)

    def to_working(self, value: Any) -> Any:
        if not self.logarithmic:
            return value
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(value, 0.0))

    def to_natural(self, working: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(working) if self.logarithmic else working

    def term(self, working: Any, arithmetic: Any = np) -> Any:
        """Return minus the log density of the working value, up to a constant."""
        return 0.0 if self.flat else 0.5 * ((working - self.mean) / self.sd) ** 2

    def distribution(self) -> Any:
        """Return the working value's `pdf`, `cdf` and `ppf`. The prior must be proper."""
        if not self.flat and self.lower <= self.mean <= self.upper:
            # scipy.stats is slow to import, and needed only for a prior cut off in its tail.
            from scipy.special import ndtr, ndtri

            return _Truncated(
                self,
                lambda working: np.exp(-self.term(working)) / (self.sd * math.sqrt(2 * math.pi)),
                lambda working: ndtr((working - self.mean) / self.sd),
                lambda share: self.mean + self.sd * ndtri(share),
            )
        from scipy import stats

        if self.flat:
            return stats.uniform(self.lower, self.upper - self.lower)
        lower, upper = ((limit - self.mean) / self.sd for limit in (self.lower, self.upper))
        return stats.truncnorm(lower, upper, self.mean, self.sd)


@dataclass(frozen=True)
class InverseGammaShape(Shape):
    """ln x, where 1 / x² is gamma. `mean` is the peak, and `sd` matches the curvature there."""

    alpha: float = 1.0
    beta: float = 1.0

    def term(self, working: Any, arithmetic: Any = np) -> Any:
        return 2 * self.alpha * working + self.beta * arithmetic.exp(-2 * working)

    def distribution(self) -> Any:
        from scipy import stats

        # ln(beta / x²) is log-gamma, which stays finite where a vague prior's x would not.
        base, offset = stats.loggamma(self.alpha), math.log(self.beta)
        return _Truncated(
            self,
            lambda working: 2 * base.pdf(offset - 2 * working),
            lambda working: base.sf(offset - 2 * working),
            lambda share: (offset - base.isf(share)) / 2,
        )


@dataclass(frozen=True)
class LoggedUniformShape(Shape):
    """ln x, where x itself is uniform."""

    def term(self, working: Any, arithmetic: Any = np) -> Any:
        return -working

    def distribution(self) -> Any:
        return _Truncated(self, np.exp, np.exp, np.log)


class _Truncated:
    """A distribution cut off at a shape's limits, from its density, integral and inverse."""

    def __init__(self, shape: Shape, *functions: Callable[[Any], Any]) -> None:
        self._density, self._integral, self._inverse = functions
        self._limits = shape.lower, shape.upper
        self._below = float(self._integral(shape.lower))
        self._mass = float(self._integral(shape.upper)) - self._below

    def pdf(self, working: Any) -> Any:
        inside = np.clip(working, *self._limits)
        return self._density(inside) / self._mass * (inside == working)

    def cdf(self, working: Any) -> Any:
        return (self._integral(np.clip(working, *self._limits)) - self._below) / self._mass

    def ppf(self, share: Any) -> Any:
        return np.clip(self._inverse(self._below + np.asarray(share) * self._mass), *self._limits)
