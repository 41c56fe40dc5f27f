"""Deriso's growth parameters for fish whose weight is a power of von Bertalanffy length.

The model has w[a+1] = w[a] + ρ (w[a] − w[a−1]) from the recruitment age k, and ω = w[k−1] / w[k].
With ρ = exp(−K) that holds for length, but weight keeps growing for longer, so F40 would be too
high. No ρ follows such weights at every age; it is chosen to give the F40 of the sum over ages.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refugia.populations.arithmetic import Array
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY
from refugia.populations.delay_difference import equilibrium_recruitment

MORTALITY_OVER_GROWTH = 1.5
"""The rule of thumb for M / K, used where only one of them is known."""

TOLERATED_ERROR = 0.1
"""A larger relative error in F40 is warned of."""

_AGES = 1000
_NEGLIGIBLE_ERROR = 0.005


@dataclass(frozen=True)
class WeightCurve:
    """Von Bertalanffy's K, length a year before recruitment over length at it, and the power."""

    rate: float
    length_ratio: float
    exponent: float = 3.0

    @property
    def weight_ratio(self) -> float:
        return float(max(self.length_ratio, 0.0) ** self.exponent)

    @cached_property
    def weights(self) -> Array:
        """Weight in each year from recruitment, over a recruit's."""
        gains = (1 - self.length_ratio) * np.exp(-self.rate * np.arange(1, _AGES))
        return np.append(1.0, 1 + gains.cumsum()) ** self.exponent

    def f_40(self, mortality: float) -> float:
        """Return the F that leaves 40% of the biomass per recruit, summed over ages."""
        return _f_40(self._per_recruit, mortality)

    def f_40_error(self, mortality: float, brody: float, weight_ratio: float) -> float:
        """Return the delay-difference model's F40 over this curve's, less 1."""
        return _f_40(_deriso(brody, weight_ratio), mortality) / self.f_40(mortality) - 1

    def brody_for(self, mortality: float, weight_ratio: float) -> float:
        """Return the ρ from 0 to 1 that, with this ω, comes nearest to the curve's F40."""
        excess = self._excess(mortality)
        return _falling_root(lambda brody: excess(brody, weight_ratio), 1.0)

    def weight_ratio_for(self, mortality: float, brody: float) -> float:
        """Return the ω from 0 to 1 that, with this ρ, comes nearest to the curve's F40."""
        excess = self._excess(mortality)
        return _falling_root(lambda ratio: -excess(brody, ratio), 1.0)

    def matched(self, mortality: float) -> tuple[float, float]:
        """Return the ρ and ω that give the curve's F40 at this M, and at half of it too.

        With the curve's own ω, ρ is often near 1: old fish then grow for ever, and F40 moves too
        much with M. A lower ω puts that growth in the first years, where it belongs.
        """

        def error(ratio: float) -> float:
            brody = self.brody_for(mortality, ratio)
            return self.f_40_error(mortality / 2, brody, ratio) + _NEGLIGIBLE_ERROR

        ratio = _falling_root(error, min(self.weight_ratio, self.weight_ratio_for(mortality, 1.0)))
        return self.brody_for(mortality, ratio), ratio

    def _per_recruit(self, total: float) -> float:
        alive = np.exp(-total * np.arange(_AGES))
        alive[-1] /= -math.expm1(-total)
        return float(alive @ self.weights)

    def _excess(self, mortality: float) -> Callable[[float, float], float]:
        """Return how much more of its biomass per recruit the model keeps at the curve's F40."""
        total = mortality + self.f_40(mortality)
        wanted = self._per_recruit(total) / self._per_recruit(mortality)

        def excess(brody: float, weight_ratio: float) -> float:
            per_recruit = _deriso(brody, weight_ratio)
            return per_recruit(total) / per_recruit(mortality) - wanted

        return excess


def _deriso(brody: float, weight_ratio: float) -> Callable[[float], float]:
    return lambda total: 1 / equilibrium_recruitment(1.0, math.exp(-total), brody, weight_ratio)


def _f_40(per_recruit: Callable[[float], float], mortality: float) -> float:
    wanted = 0.4 * per_recruit(mortality)
    return _falling_root(
        lambda fishing: per_recruit(mortality + fishing) - wanted, HIGHEST_FISHING_MORTALITY
    )


def _falling_root(function: Callable[[float], float], highest: float) -> float:
    """Return where a falling function crosses 0, or the nearer of 0 and `highest`."""
    from scipy.optimize import brentq

    if function(0.0) <= 0:
        return 0.0
    return highest if function(highest) >= 0 else brentq(function, 0.0, highest, xtol=1e-13)
