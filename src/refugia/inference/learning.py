"""Priors against posteriors: what the data added, for each estimated scalar parameter."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from refugia.inference.checks import Check, name_some
from refugia.inference.model import Parameter
from refugia.inference.priors import Array, Shape

# Reached by a shift of a quarter of the prior's sd, or by a posterior 17% narrower.
INFORMATION_LIMIT = 0.03
_GRID_POINTS = 160


def prior_check(parameters: Sequence[Parameter], draws: Mapping[str, Array]) -> list[Check]:
    """Warn of posteriors that repeat their priors. Empty if no scalar has a proper prior.

    The draws are put on the scale where the prior is standard normal. With their mean m and sd s
    there, the information gained is (m² + s² − 1) / 2 − ln s, in nats.
    """
    gains = {}
    for name, shape, working in _scalars(parameters, draws):
        if shape.proper:
            scores = ndtri(np.clip(shape.distribution().cdf(working), 1e-12, 1 - 1e-12))
            mean, sd = scores.mean(), max(scores.std(), 1e-12)
            gains[name] = float((mean**2 + sd**2 - 1) / 2 - np.log(sd))
    if not gains:
        return []
    repeated = [name for name, gain in gains.items() if gain <= INFORMATION_LIMIT]
    message = (
        f"The posterior merely repeats the prior for {name_some(repeated)}."
        if repeated
        else "The data moved or narrowed every prior."
    )
    remedy = (
        "Treat the values named as assumptions, not findings: justify their priors, and run the "
        "study again with other plausible ones."
    )
    least = min(gains.values())
    return [Check("prior", not repeated, least, INFORMATION_LIMIT, message, remedy, fatal=False)]


def densities(parameters: Sequence[Parameter], draws: Mapping[str, Array]) -> pd.DataFrame:
    """Return frame(parameter, value, prior, posterior): densities per unit of the parameter.

    An improper prior has no density, so its shape is scaled to integrate to 1 over the values.
    """
    frames = []
    for name, shape, working in _scalars(parameters, draws):
        grid = _grid(shape, working)
        prior = shape.distribution().pdf(grid) if shape.proper else 1 / np.ptp(grid)
        values = shape.to_natural(grid)
        stretch = values if shape.logarithmic else 1.0
        posterior = _smoothed(shape, working, grid)
        columns = {"value": values, "prior": prior / stretch, "posterior": posterior / stretch}
        frames.append(pd.DataFrame({"parameter": name, **columns}))
    if frames:
        return pd.concat(frames, ignore_index=True)
    empty = pd.DataFrame(columns=["parameter", "value", "prior", "posterior"], dtype=float)
    return empty.astype({"parameter": "str"})


def _scalars(
    parameters: Sequence[Parameter], draws: Mapping[str, Array]
) -> Iterator[tuple[str, Shape, Array]]:
    for parameter in parameters:
        if not parameter.fixed and parameter.labels is None and np.ptp(draws[parameter.name]) > 0:
            shape = parameter.shape
            yield parameter.name, shape, shape.to_working(draws[parameter.name])


def _grid(shape: Shape, working: Array) -> Array:
    """Cover the posterior, and as much of the prior as leaves the posterior readable."""
    first, last = np.quantile(working, [0.001, 0.999])
    width = last - first
    first, last = first - 0.05 * width, last + 0.05 * width
    # A flat prior on the log scale has nothing to show, and may span many powers of ten.
    if shape.proper and not (shape.flat and shape.logarithmic):
        low, high = shape.distribution().ppf([0.005, 0.995])
        first, last = np.clip(low, first - width, first), np.clip(high, last, last + width)
    margin = 1e-9 * width
    first, last = max(first, shape.lower + margin), min(last, shape.upper - margin)
    return np.linspace(first, last, _GRID_POINTS)


def _smoothed(shape: Shape, working: Array, grid: Array) -> Array:
    """Estimate the density by kernels, reflected at the bounds so that no mass leaks past."""
    # As scipy.stats.gaussian_kde, whose import would cost a rerun a tenth of its time.
    draws = working[:: 1 + working.size // 5000]
    width = draws.std(ddof=1) * draws.size**-0.2  # Scott's rule
    mirrored = [2 * bound - grid for bound in (shape.lower, shape.upper) if np.isfinite(bound)]
    kernels = (np.exp(-0.5 * ((x[:, None] - draws) / width) ** 2) for x in (grid, *mirrored))
    return np.sum([each.mean(axis=1) for each in kernels], axis=0) / (width * np.sqrt(2 * np.pi))
