"""Rivals to a fit: the best that the model can do with one parameter held elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from refugia.inference.compiled import CompiledModel
from refugia.inference.priors import Array
from refugia.inference.search.newton import Minimum, minimise, scaled_spectrum

_LONGEST_LOG_STEP = 2.0
_NUDGE = 1e-5  # standard errors


@dataclass(frozen=True)
class Rival:
    """`worse_by` is the rise in the objective, and `depletion` the last year's B / K."""

    worse_by: float
    depletion: float


class Rivals:
    """The objective round one mode. Nothing here is random."""

    def __init__(self, compiled: CompiledModel, mode: Mapping[str, Array]) -> None:
        self.compiled = compiled
        self.mode = mode
        self._values = {each.name: mode[each.name] for each in compiled.model.parameters}
        self._best = self._search(compiled.point(self._values), compiled.lower, compiled.upper)

    def estimates(self, name: str) -> bool:
        """Whether the model has this parameter, and leaves it free."""
        return name in self.compiled.names

    def on_bounds(self) -> list[str]:
        """Return the parameters that press on a limit of their prior or of the model."""
        return [self.compiled.names[entry] for entry in np.flatnonzero(self._best.held)]

    def held(
        self,
        name: str,
        value: float,
        starts: Sequence[Mapping[str, ArrayLike]],
        *,
        with_prior: bool,
    ) -> Rival:
        """Refit with `name` at `value`, from the mode as changed by each of `starts`.

        Without its prior, the parameter is also free of that prior's limits.
        """
        compiled, entry = self.compiled, self.compiled.names.index(name)
        shape = compiled.shapes[entry]
        working = float(shape.to_working(value))
        if with_prior:
            working = float(np.clip(working, compiled.lower[entry], compiled.upper[entry]))
        lower, upper = compiled.lower.copy(), compiled.upper.copy()
        lower[entry] = upper[entry] = working
        points = [np.clip(compiled.point({**self._values, **x}), lower, upper) for x in starts]
        found = [self._search(x, lower, upper) for x in points if compiled.objective(x) < np.inf]
        if not found:
            return Rival(np.inf, np.nan)
        best = min(found, key=lambda each: each.value)
        worse_by = best.value - self._best.value
        if not with_prior:
            worse_by -= shape.term(working) - shape.term(self._best.point[entry])
        return Rival(float(worse_by), float(self._depletion(best.point[None])[0]))

    def depletion_log_sd(self) -> float:
        """Return the standard error of ln(B / K) in the last year; infinite if it has none."""
        best, free = self._best, ~self._best.held
        hessian = best.hessian[np.ix_(free, free)]
        if not np.isfinite(hessian).all():
            return np.inf
        scale, eigenvalues, eigenvectors = scaled_spectrum(hessian)
        if (eigenvalues <= 0).any():
            return np.inf
        # Each row is one standard error along an independent direction.
        steps = np.zeros((1 + len(scale), self.compiled.size))
        steps[1:, free] = (scale[:, None] * eigenvectors / np.sqrt(eigenvalues)).T
        with np.errstate(all="ignore"):
            logged = np.log(self._depletion(best.point + _NUDGE * steps))
            error = float(np.linalg.norm(logged[1:] - logged[0]) / _NUDGE)
        return error if np.isfinite(error) else np.inf

    def _depletion(self, points: Array) -> Array:
        return self.compiled.by_name(self.compiled.report(points))["depletion"][:, -1]

    def _search(self, start: Array, lower: Array, upper: Array) -> Minimum:
        compiled = self.compiled
        longest = np.where(compiled.logarithmic, _LONGEST_LOG_STEP, np.inf)
        return minimise(compiled.objective, compiled.derivatives, start, lower, upper, longest)
