"""The objective away from the mode: searches from jittered starts, and profiles."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from refugia.core.errors import InputError, suggest
from refugia.inference.compiled import CompiledModel
from refugia.inference.draws.approximation import approximate
from refugia.inference.model import Model
from refugia.inference.priors import Array
from refugia.inference.search.mode import Mode, search_from
from refugia.inference.search.mode_checks import GRADIENT_LIMIT
from refugia.inference.search.newton import minimise
from refugia.stocks.stock import StockProblem

SAME_OBJECTIVE = 0.01
TOTAL = "total"
_JITTER = 0.5
_REDRAWS = 20
_STEPS_EACH_WAY = 6
_STANDARD_ERRORS = 3.0
_WIDEST_LOG_RANGE = 2.5


def jittered_starts(
    compiled: CompiledModel, mode: Mode, count: int, rng: np.random.Generator
) -> list[Array | None]:
    """Scatter starts round the mode. None stands for one at which the model was never defined."""

    def scattered() -> Array | None:
        for _ in range(_REDRAWS):
            step = _JITTER * compiled.scale * rng.standard_normal(compiled.size)
            point = mode.minimum.point + step
            # Reflected, since a start on a bound tends to stay there.
            point += 2 * (np.clip(point, compiled.lower, compiled.upper) - point)
            point = np.clip(point, compiled.lower, compiled.upper)
            if np.isfinite(compiled.objective(point)):
                return point
        return None

    return [scattered() for _ in range(count if compiled.size else 0)]


def search_each(
    compiled: CompiledModel, mode: Mode, starts: Sequence[Array | None]
) -> list[tuple[float, str]]:
    """Return for each start the objective reached less the fit's, and the outcome."""
    rows = []
    for start in starts:
        change, outcome = np.nan, "failed"
        if start is not None:
            found = search_from(compiled, start)
            change = found.minimum.value - mode.minimum.value
            if change < -SAME_OBJECTIVE:
                outcome = "better"
            elif found.gradient.passed:
                outcome = "same" if change <= SAME_OBJECTIVE else "worse"
        rows.append((change, outcome))
    return rows


def profiled_names(model: Model, wanted: Sequence[str] | None) -> list[str]:
    """Return the parameters to profile: by default, the one that sets the stock's size."""
    free = [each.name for each in model.parameters if not each.fixed and each.labels is None]
    if wanted is None:
        return ["unfished_biomass"] if "unfished_biomass" in free else free[:1]
    names = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    for name in names:
        if name not in free:
            hint = suggest(str(name), free) if free else "This stock estimates none."
            raise InputError(f'profiles names "{name}", which is no estimated parameter. {hint}')
    return names


def profile(problem: StockProblem, compiled: CompiledModel, mode: Mode, name: str) -> pd.DataFrame:
    """Hold a parameter at values round its mode, refit the rest, and split the objective.

    `change` is measured from the mode, and is NaN where the search did not converge.
    """
    entry, centre = compiled.names.index(name), mode.minimum.point
    reach = _STANDARD_ERRORS * compiled.scale[entry]
    if mode.regular:
        variance = approximate(compiled, mode.minimum).covariance[entry, entry]
        reach = _STANDARD_ERRORS * np.sqrt(variance)
    if compiled.logarithmic[entry]:
        reach = min(reach, _WIDEST_LOG_RANGE)
    base = _components(problem, compiled, centre)
    found = {centre[entry]: dict.fromkeys(base, 0.0)}
    longest = np.where(compiled.logarithmic, 2.0, np.inf)
    for end in np.clip(
        centre[entry] + np.array([-reach, reach]), compiled.lower[entry], compiled.upper[entry]
    ):
        point = centre
        for value in np.linspace(centre[entry], end, _STEPS_EACH_WAY + 1)[1:]:
            if value in found:
                continue
            start, lower, upper = point.copy(), compiled.lower.copy(), compiled.upper.copy()
            start[entry] = lower[entry] = upper[entry] = value
            found[value] = dict.fromkeys(base, np.nan)
            if not np.isfinite(compiled.objective(start)):
                continue
            best = minimise(compiled.objective, compiled.derivatives, start, lower, upper, longest)
            if best.distance < GRADIENT_LIMIT:
                point = best.point
                parts = _components(problem, compiled, point)
                found[value] = {part: parts[part] - base[part] for part in base}
    return pd.DataFrame(
        [
            (name, float(compiled.shapes[entry].to_natural(value)), part, change)
            for value in sorted(found)
            for part, change in found[value].items()
        ],
        columns=["parameter", "value", "component", "change"],
    )


def _components(
    problem: StockProblem, compiled: CompiledModel, point: np.ndarray
) -> dict[str, float]:
    """Split the objective into the priors, the yearly deviates and the data."""
    total = compiled.objective(point)
    parts: dict[str, float] = {}
    for owner, term in zip(compiled.owners, compiled.prior_terms(point), strict=True):
        if not owner.shape.flat:
            part = "priors" if owner.labels is None else "deviates"
            parts[part] = parts.get(part, 0.0) + term
    rest = "data"
    if split := getattr(problem, "likelihood_components", None):
        mode = compiled.by_name(compiled.report(point[None])[0])
        parts |= {f"data: {name}": value for name, value in split(mode).items()}
        rest = "other"
    return {TOTAL: total, **parts, rest: total - sum(parts.values())}
