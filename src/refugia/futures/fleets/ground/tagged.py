"""The rate of diffusion that gives a tagged zone its measured rate of leaving."""

import numpy as np
from scipy.special import i0e, i1e


def diffusion_from_leaving(leaving: float, zone_km2: float) -> float:
    """Return km² a year, for a round zone that fish leave at an instantaneous yearly rate.

    Of fish spread evenly over a disc of radius r, the share outside it after a time t is
    exp(−x) (I₀(x) + I₁(x)), with x = r² / 2Dt. That is set to 1 − exp(−leaving × t), over a year,
    or over a fish's mean stay if that is shorter.
    """
    from scipy.optimize import brentq

    if leaving < 1e-9:
        return 0.0
    time = min(1.0, 1 / leaving)
    gone = -np.expm1(-leaving * time)
    log_x = brentq(lambda at: i0e(np.exp(at)) + i1e(np.exp(at)) - gone, -10, 60)
    return float(zone_km2 / np.pi / (2 * np.exp(log_x) * time))
