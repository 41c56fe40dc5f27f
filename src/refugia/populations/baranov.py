"""Baranov's catch equation, its solution for F, and what to do when the fish run short.

Mortalities are instantaneous rates per year. A *harvest fraction* is the year's catch over the
biomass at the start of the year. At real mortalities expm1 and log1p would add no accuracy that
matters, and on arrays they are several times slower than exp and log.
"""

import numpy as np

from refugia.populations.arithmetic import Math, Value

HIGHEST_FISHING_MORTALITY = 3.0
"""The largest F that is solved for. Fishing alone then leaves 5% of the fish after a year."""

EDGE_FISHING_MORTALITY = 1.5
"""Up to this F a fit takes the recorded catch exactly; above it, `smooth_harvest` bends."""

_STEPS = 2
_GRID = 2.0**40


def harvest_fraction(fishing_mortality: Value, natural_mortality: Value, math: Math = np) -> Value:
    """Return catch / biomass = F (1 − exp(−F − M)) / (F + M), for M > 0."""
    total = fishing_mortality + natural_mortality
    return fishing_mortality * (1 - math.exp(-total)) / total


def solve_fishing_mortality(fraction: Value, natural_mortality: Value, math: Math = np) -> Value:
    """Return the F at which `harvest_fraction` equals `fraction`; exactly 0 for no catch.

    The error is under 1e-10 for F up to HIGHEST_FISHING_MORTALITY and M from 0.01 to 1.5. Limit
    `fraction` to that range first (`smooth_harvest` does). The number of steps is fixed, so the
    result is one differentiable expression.
    """
    # The start is exact as M → 0, and to second order in the catch for any M. Its coefficients
    # depend on M alone, so a fit computes them once for all years.
    dying = 1 - math.exp(-natural_mortality)
    slope = dying / natural_mortality
    bend = 1 + 1 / natural_mortality - 1 / dying - slope / 2
    left = 1 - fraction
    first_order = math.log(left) / -slope
    correction = bend * first_order
    fishing = first_order * (1 + correction * (1 + 2 * correction))
    # Halley's variant of Newton's method: the second derivative needs no further exponential, and
    # two of its steps do the work of four of Newton's. The equation is multiplied through by F + M,
    # which spares the divisions: F (1 − fraction − survival) = fraction M.
    target = fraction * natural_mortality
    for step in range(_STEPS):
        if step == _STEPS - 1 and math is not np:
            # The last step cubes its start's error, so the root's first two derivatives hardly
            # depend on the start's. Rounding has no derivative, which spares a fit that work.
            fishing = math.floor(fishing * _GRID) * (1 / _GRID)
        survival = math.exp(-natural_mortality - fishing)
        gap = left - survival
        error, derivative = fishing * gap - target, gap + fishing * survival
        half_curvature = survival * (1 - 0.5 * fishing)
        fishing = fishing - error / (derivative - error * half_curvature / derivative)
    return fishing


def smooth_harvest(
    fraction: Value, natural_mortality: Value, math: Math = np
) -> tuple[Value, Value]:
    """Split a wanted harvest fraction into (supplied, unsupplied), without a kink.

    A hard cap makes a sampler diverge. Here the fraction is supplied exactly while it needs an F
    under EDGE_FISHING_MORTALITY, then bends along a tanh, with two continuous derivatives, towards
    the fraction at HIGHEST_FISHING_MORTALITY. The unsupplied part is exactly 0 below the edge and
    grows without limit above it, so it can carry a penalty.
    """
    edge = harvest_fraction(EDGE_FISHING_MORTALITY, natural_mortality, math)
    room = harvest_fraction(HIGHEST_FISHING_MORTALITY, natural_mortality, math) - edge
    # CasADi differentiates a choice in far fewer operations than it does fmin and fmax.
    choose, over = np.where if math is np else math.if_else, fraction > edge
    excess = choose(over, fraction - edge, 0)
    granted = room * math.tanh(excess / room)
    return choose(over, edge + granted, fraction), excess - granted
