"""Sampling until the chains pass their checks, within a bounded effort."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from refugia.core.clock import STOPS
from refugia.inference.checks import Check
from refugia.inference.compiled import CompiledModel
from refugia.inference.draws.mixing import mixing
from refugia.inference.draws.sampler import OutOfTimeError, run_chains
from refugia.inference.draws.target import Target
from refugia.inference.priors import Array
from refugia.inference.settings import MOST_DRAWS, Inference, Progress

R_HAT_LIMIT = 1.01
ESS_LIMIT = 400.0
DIVERGENCE_LIMIT = 0.005
# Beyond these, more of the same sampling will not help.
_HOPELESS_R_HAT = 1.2
_HOPELESS_DIVERGENCES = 0.1
_MONITORED_PER_QUANTITY = 4
_DRAWS_AT_ONCE = 50_000  # over all the values checked together, which bounds the memory used
_LONGER = "Raise draws and warmup. If that fails, narrow the priors that bear on the value named."


@dataclass(frozen=True)
class Posterior:
    """The last attempt's draws and checks, and the settings of every attempt.

    reported: every element of the model (columns) in each draw (rows). An attempt that the time
        limit cut short does not count, so there may be none.
    """

    reported: Array | None
    checks: tuple[Check, ...]
    attempts: tuple[Inference, ...]


def sample_posterior(
    compiled: CompiledModel,
    target: Target,
    inference: Inference,
    rng: np.random.Generator,
    progress: Progress | None,
) -> Posterior:
    """Sample, and after a narrow miss sample afresh with more draws or shorter steps."""
    attempts, deadline = [inference], time.monotonic() + inference.time_limit
    found = Posterior(None, (), ())

    def advance(steps: int) -> None:
        totals = [_steps(attempt) for attempt in attempts]
        if progress is not None:
            progress(sum(totals[:-1]) + min(steps, totals[-1]), sum(totals))

    while True:
        try:
            advance(0)
            chains = run_chains(target, attempts[-1], rng, advance, deadline)
        except OutOfTimeError as stop:
            STOPS.count += 1
            late = _time_check(inference, len(attempts), *stop.args)
            return replace(found, checks=(*found.checks, late))
        reported = compiled.report(chains.points.reshape(-1, compiled.size))
        values, names = _monitored(compiled, chains.points, reported)
        checks = chain_checks(values, chains.divergences, names)
        if len(attempts) > 1:
            last = attempts[-1]
            stated = (
                f" This was attempt {len(attempts)}, with {last.draws:,} draws a chain and "
                f"target_accept {last.target_accept:g}, after the settings given missed a check."
            )
            checks = (*checks[:-1], replace(checks[-1], message=checks[-1].message + stated))
        found = Posterior(reported, checks, tuple(attempts))
        harder = _more_effort(attempts[-1], checks)
        if harder is None or len(attempts) > inference.retries:
            return found
        attempts.append(harder)


def _time_check(inference: Inference, attempt: int, share: float) -> Check:
    limit = float(inference.time_limit)
    work = "the draws" if attempt == 1 else f"attempt {attempt}"
    return Check(
        "time_limit",
        False,
        None,
        limit,
        f"Sampling was stopped at its time limit of {limit:g} s, {share:.0%} through {work}.",
        'Raise time_limit under [inference], or set method = "mode". Sampling is slow where the '
        "data cannot tell parameters apart: fixing one, or narrowing its prior, helps most.",
    )


def _monitored(compiled: CompiledModel, points: Array, reported: Array) -> tuple[Array, list[str]]:
    """Return the chains of every parameter and of each derived quantity, with their names.

    A sum of many parameters can mix badly though each mixes well. Neighbours in a derived series
    move together, so a few evenly spaced elements, the last among them, stand for it.
    """
    parameters = {parameter.name for parameter in compiled.model.parameters}
    series: dict[str, list[int]] = {}
    ordered = np.sort(reported.T)
    # Ranks say nothing of a value that is mostly constant, or varies by rounding alone.
    with np.errstate(invalid="ignore"):
        lower, upper = np.quantile(ordered, [0.25, 0.75], axis=1)
        varied = upper - lower > 1e-9 * abs(upper)
    distinct = 1 + (ordered[:, 1:] != ordered[:, :-1]).sum(axis=1)
    usable = np.isfinite(ordered).all(axis=1) & varied & (2 * distinct > len(reported))
    for position in np.flatnonzero(usable).tolist():
        if (quantity := compiled.elements[position].quantity) not in parameters:
            series.setdefault(quantity, []).append(position)
    chosen = [
        positions[entry]
        for positions in series.values()
        for entry in np.unique(
            np.linspace(0, len(positions) - 1, _MONITORED_PER_QUANTITY).astype(int)
        )
    ]
    derived = reported[:, chosen].reshape(*points.shape[:2], len(chosen))
    names = [*compiled.names, *(str(compiled.elements[position]) for position in chosen)]
    return np.concatenate([points, derived], axis=2), names


def chain_checks(points: Array, divergences: int, names: list[str]) -> tuple[Check, ...]:
    """Return the checks r_hat, bulk_ess, tail_ess and divergences, in that order.

    `points` has shape (chains, draws, values). The first three are the rank-normalised, split
    forms, which are the same on any scale, and each reports the worst value.
    """
    series = np.ascontiguousarray(np.moveaxis(points, -1, 0))
    stuck = (np.ptp(series, axis=2) == 0).any(axis=1)
    batches = np.array_split(series, min(len(series), 1 + series.size // _DRAWS_AT_ONCE))
    r_hat, bulk, tail = np.concatenate([mixing(batch) for batch in batches], axis=1)
    sizes = {"bulk": np.where(stuck, 0.0, bulk), "tail": np.where(stuck, 0.0, tail)}
    r_hat[stuck | np.isnan(r_hat)] = np.inf
    worst = float(r_hat.max())
    checks = [
        Check(
            "r_hat",
            worst < R_HAT_LIMIT,
            worst if math.isfinite(worst) else None,
            R_HAT_LIMIT,
            f"The chains agree least on {names[r_hat.argmax()]}, with R-hat {worst:.3f}."
            if math.isfinite(worst)
            else f"A chain never moved in {names[r_hat.argmax()]}.",
            _LONGER,
        )
    ]
    for kind, size in sizes.items():
        least = float(size.min())
        message = (
            f"The draws are worth {least:,.0f} independent ones for the "
            f"{'centre' if kind == 'bulk' else 'tails'} of {names[size.argmin()]}, "
            "the fewest of any value checked."
        )
        checks.append(Check(f"{kind}_ess", least > ESS_LIMIT, least, ESS_LIMIT, message, _LONGER))
    total = points.shape[0] * points.shape[1]
    diverged = Check(
        "divergences",
        divergences / total < DIVERGENCE_LIMIT,
        divergences / total,
        DIVERGENCE_LIMIT,
        f"{divergences:,} of {total:,} draws diverged ({divergences / total:.2%}).",
        "Raise target_accept to 0.99. If it is already that high, narrow the widest priors.",
    )
    return (*checks, diverged)


def _steps(inference: Inference) -> int:
    return inference.chains * (inference.warmup + inference.draws)


def _more_effort(inference: Inference, checks: tuple[Check, ...]) -> Inference | None:
    """Return settings likely to pass the failed checks; None if all passed or none would."""
    r_hat, bulk, tail, divergences = checks
    if (r_hat.value or math.inf) > _HOPELESS_R_HAT:
        return None
    if (divergences.value or 0.0) > _HOPELESS_DIVERGENCES:
        return None
    harder = inference
    if not divergences.passed:
        accept = min(round(1 - (1 - inference.target_accept) / 4, 4), 0.999)
        harder = replace(harder, target_accept=max(accept, inference.target_accept))
    if not (r_hat.passed and bulk.passed and tail.passed):
        wanted = 2 * ESS_LIMIT / min(bulk.value or 1.0, tail.value or 1.0)
        draws = inference.draws * min(max(math.ceil(wanted), 2), 4)
        harder = replace(harder, draws=min(draws, MOST_DRAWS // inference.chains))
    return None if harder == inference else harder
