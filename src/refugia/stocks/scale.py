"""How large the stock is: starting values, and the case where only the catches can tell.

With biomass and every catchability flat on the log scale, an ever larger stock seen ever less fits
as well as a stock that was never fished. That plateau has no end, so the posterior is improper.
It is cut off far out, and the fit passes only if the data reject the plateau.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refugia.core.errors import InputError
from refugia.inference.checks import Check
from refugia.inference.compiled import CompiledModel
from refugia.inference.fit import Fit
from refugia.inference.model import Parameter
from refugia.stocks.indices import ObservedIndex
from refugia.stocks.parameters import typical_value
from refugia.stocks.status.check import status_check
from refugia.stocks.status.rivals import Rivals

LARGEST_STOCK = 1000
"""Where the plateau is cut off, in multiples of the total catch."""

_PLATEAU = 100
# The plateau is about ten times as wide as a peak, so this leaves it a few percent of the mass.
_EVIDENCE = 6.0
_PLATEAU_DRAWS = 0.025


def rests_on_catches(size: Parameter, indices: Sequence[ObservedIndex], total_catch: float) -> bool:
    """Whether neither the setting of `size` nor any catchability keeps the fit off the plateau."""
    if size.fixed or not size.shape.flat or any(index.sets_scale for index in indices):
        return False
    largest = size.shape.to_natural(size.shape.upper)
    if total_catch == 0 and math.isinf(largest):
        raise InputError(
            "Every catch is 0 and no index has a known catchability, so nothing says how large "
            f"the stock is. Give a prior for catchability or for {size.name}."
        )
    smallest = size.shape.to_natural(size.shape.lower)
    return bool(smallest < _PLATEAU * total_catch < largest)


def limited_size(
    size: Parameter, indices: Sequence[ObservedIndex], total_catch: float
) -> Parameter:
    """Return `size`, with the plateau cut off if nothing else keeps the fit from it."""
    if rests_on_catches(size, indices, total_catch):
        return replace(size, upper=LARGEST_STOCK * total_catch)
    return size


def starting_values(
    size: Parameter, indices: Sequence[ObservedIndex], total_catch: float
) -> list[dict[str, float]]:
    """Return candidate sizes, each with the catchabilities that match it, in the data's units."""
    sizes = [multiple * total_catch for multiple in (0.5, 1.5, 5, 20)]
    for index in indices:
        if index.sets_scale and (catchability := typical_value(index.catchability)):
            seen = index.level / catchability
            sizes += [seen + total_catch / 2, 2 * seen + total_catch]
    if stated := typical_value(size):
        sizes = [stated] if size.fixed else [*sizes, stated]
    return [
        {size.name: start} | {index.catchability.name: index.level / start for index in indices}
        for start in sizes
        if 0 < start < size.upper
    ]


def with_scale_check(
    compiled: CompiledModel, fit: Fit, indices: Sequence[ObservedIndex], total_catch: float
) -> Fit:
    """Add the checks on what the size, which is the first parameter, and the status rest on."""
    rivals, size = Rivals(compiled, fit.mode), compiled.model.parameters[0]
    checks = [status_check(rivals, indices)]
    if rests_on_catches(size, indices, total_catch):
        checks.insert(0, _size_check(rivals, size, fit, indices, total_catch))
    return replace(fit, checks=(*fit.checks, *checks))


def _size_check(
    rivals: Rivals, size: Parameter, fit: Fit, indices: Sequence[ObservedIndex], total_catch: float
) -> Check:
    """Compare the fit with the best one on the plateau, where the catches leave no mark."""
    vast = float(size.shape.to_natural(size.shape.upper))
    matched = {index.catchability.name: index.level / vast for index in indices}
    # The mode's other values suit a fished stock, so the search also starts from the priors' own.
    compiled = rivals.compiled
    afresh = compiled.by_name(compiled.report(compiled.point(matched)[None])[0])
    centres = {each.name: afresh[each.name] for each in compiled.model.parameters}
    evidence = max(rivals.held(size.name, vast, (matched, centres), with_prior=True).worse_by, 0.0)
    adrift = float(np.mean(fit.posterior[size.name] > _PLATEAU * total_catch))
    passed = evidence >= _EVIDENCE and adrift <= _PLATEAU_DRAWS
    return Check(
        "stock_size",
        passed,
        evidence,
        _EVIDENCE,
        f"The data {'set an' if passed else 'set no'} upper limit on the size of the stock: one "
        f"too large for the catches to matter fits worse by {evidence:.1f} log-likelihood units, "
        f"and {adrift:.0%} of the draws exceed {_PLATEAU} times the total catch.",
        f"Give a prior for catchability or for {size.name}. For a survey of the whole stock in the "
        "unit of the catches, catchability = { median = 1, log_sd = 0.6 } is a common choice.",
    )
