"""The delay-difference model's equilibrium reference points, as CasADi expressions.

The objective does not depend on them, so they cost the sampler nothing at each step.
"""

from collections.abc import Callable, Mapping
from typing import Any

import casadi
import numpy as np

from refugia.inference.checks import Check
from refugia.inference.compiled import traced
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY, harvest_fraction
from refugia.populations.delay_difference import equilibrium_recruitment, equilibrium_survival
from refugia.populations.long_run import deriso_level

# With nearly constant recruits the yield curve can have a second rise, so a grid finds the peak.
_GRID = [0.0, *np.geomspace(1e-3, HIGHEST_FISHING_MORTALITY, 20).tolist()]
_BISECTIONS = 20


def reference_points(
    values: Mapping[str, Any], median_recruitment: Any, recruitment_age: int
) -> dict[str, Any]:
    """Return the levels that a projection averages, and the rates that lead to them.

    `median_recruitment` is the curve's, averaged over the modelled years. The fitted deviates are
    left out: they shrink to 0 where the data are silent, so their mean is below a projection's.
    There is no msy, f_msy or b_msy for a stock without a surplus.
    """
    size, sd = values["unfished_biomass"], values["recruitment_sd"]
    mean_recruitment = median_recruitment * casadi.exp(sd * sd / 2)
    mortality, growth = values["natural_mortality"], (values["brody"], values["weight_ratio"])

    def per_recruit(fishing: Any) -> Any:
        return 1 / equilibrium_recruitment(1.0, casadi.exp(-mortality - fishing), *growth)

    @traced
    def depletion(fishing: Any) -> Any:
        return deriso_level(values, recruitment_age, fishing, casadi)

    unfished, least = per_recruit(0.0), per_recruit(HIGHEST_FISHING_MORTALITY)
    points = {"mean_unfished_biomass": size * depletion(0.0)}
    for percent in (35, 40):
        wanted = percent / 100 * unfished
        survival = equilibrium_survival(casadi.fmax(wanted, least), 1.0, *growth, casadi)
        points[f"f_{percent}"] = -casadi.log(survival) - mortality
        points[f"b_{percent}"] = wanted * mean_recruitment
    if casadi.SX(values["recruitment_shape"]).is_zero():
        return points

    f_msy = _peak(lambda fishing: depletion(fishing) * harvest_fraction(fishing, mortality, casadi))
    b_msy = size * depletion(f_msy)
    msy = b_msy * harvest_fraction(f_msy, mortality, casadi)
    return {"msy": msy, "f_msy": f_msy, "b_msy": b_msy, **points}


def _peak(curve: Callable[[Any], Any]) -> Any:
    """Return the F at which `curve` is highest, with the right derivative by each parameter."""

    @traced
    def scan(best: Any, low: Any, high: Any, before: Any, at: Any, after: Any) -> tuple[Any, ...]:
        height = curve(at)
        higher = height > best
        low, high = casadi.if_else(higher, before, low), casadi.if_else(higher, after, high)
        return casadi.fmax(best, height), low, high

    @traced
    def slopes(fishing: Any) -> tuple[Any, Any]:
        slope = casadi.gradient(curve(fishing), fishing)
        return slope, casadi.gradient(slope, fishing)

    @traced
    def bisect(low: Any, high: Any) -> tuple[Any, Any]:
        middle = (low + high) / 2
        rising = slopes(middle)[0] > 0
        return casadi.if_else(rising, middle, low), casadi.if_else(rising, high, middle)

    best, low, high = 0.0, 0.0, _GRID[1]
    for neighbours in zip(_GRID, _GRID[1:], [*_GRID[2:], _GRID[-1]], strict=False):
        best, low, high = scan(best, low, high, *neighbours)
    for _ in range(_BISECTIONS):
        low, high = bisect(low, high)
    # Bisection has no derivative; one Newton step from its end supplies it.
    first, second = slopes(middle := (low + high) / 2)
    polished = middle - first / second
    return casadi.if_else(high < HIGHEST_FISHING_MORTALITY, polished, high)


def limit_checks(mode: Mapping[str, np.ndarray]) -> list[Check]:
    """Warn of reference points that no solvable F reaches. Empty if there are none."""
    limit = HIGHEST_FISHING_MORTALITY
    names = [name for name in ("f_msy", "f_35", "f_40") if mode.get(name, 0) > limit - 1e-6]
    if not names:
        return []
    message = (
        f"{' and '.join(names)} would exceed {limit:g} a year, the highest F solved for, so that "
        "limit is reported instead."
    )
    remedy = (
        "Do not base advice on these. The model lets every recruit spawn before it is fished, so "
        "with fast turnover no F looks too high. Check natural_mortality and recruitment_shape."
    )
    return [Check("reference_points", False, limit, limit, message, remedy, fatal=False)]
