"""Posterior draws by nutpie's No-U-Turn sampler."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from refugia.core.errors import FitError
from refugia.core.parallel import spread
from refugia.inference.compiled import Buffered
from refugia.inference.draws.libraries import ThreadState, import_quietly
from refugia.inference.draws.target import Motion, Target
from refugia.inference.priors import Array
from refugia.inference.settings import Inference

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Chains:
    """The kept draws, as points of shape (chains, draws, values), and how many diverged."""

    points: Array
    divergences: int


class OutOfTimeError(Exception):
    """Carries how much of the sampling was done."""


@dataclass(frozen=True)
class _Chain:
    """One chain's kept draws. It has none if the deadline came before its last step."""

    steps: int
    whitened: Array
    divergences: int


@dataclass(frozen=True)
class _LocalCallback:
    """A callback that stays in the process that made it. A copy sent elsewhere does nothing."""

    callback: Callable[[int], None] | None = None

    def __call__(self, steps: int) -> None:
        if self.callback is not None:
            self.callback(steps)

    def __reduce__(self) -> tuple[Any, ...]:
        return _LocalCallback, ()


def run_chains(
    target: Target,
    inference: Inference,
    rng: np.random.Generator,
    advance: Callable[[int], None],
    deadline: float = math.inf,
) -> Chains:
    """Sample the target. `advance` is given the steps done so far, in the caller's thread.

    Raises `OutOfTimeError` once `time.monotonic()`, which all processes share, passes `deadline`.
    """
    length, finished = inference.warmup + inference.draws, list[_Chain]()

    def report(steps: int) -> None:
        advance(len(finished) * length + steps)

    run = partial(_run_chain, target.motion, inference, deadline, _LocalCallback(report))
    for chain in spread(run, rng.integers(1, 2**63, inference.chains).tolist()):
        if chain.steps < length:
            raise OutOfTimeError((len(finished) + chain.steps / length) / inference.chains)
        finished.append(chain)
        report(0)
    points = target.points(np.concatenate([chain.whitened for chain in finished]))
    return Chains(
        points.reshape(inference.chains, inference.draws, -1),
        sum(chain.divergences for chain in finished),
    )


def _run_chain(
    motion: Motion, inference: Inference, deadline: float, report: _LocalCallback, seed: int
) -> _Chain:
    size, length, steps = motion.centre.size, inference.warmup + inference.draws, 0
    if time.monotonic() > deadline:
        return _Chain(0, np.empty((0, size)), 0)

    thread = ThreadState()

    def begin(seed: int) -> Array:
        # This is the first call in the chain's own thread, which nothing else uses.
        thread.keep()
        # A wild step can overflow, which nutpie counts as a divergence.
        np.seterr(all="ignore")
        return _initial_point(motion, seed)

    def record(whitened: Array) -> dict[str, Array]:
        nonlocal steps
        steps += 1
        if steps == length:
            thread.release()
        return {"whitened": np.array(whitened)}

    def tick() -> None:
        report(steps)
        if steps < length and time.monotonic() > deadline:
            raise OutOfTimeError(steps)

    model = import_quietly("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        lambda: _make_log_density(motion),
        lambda *_: record,
        [np.dtype("float64")],
        [(size,)],
        ["whitened"],
        make_initial_point_fn=begin,
    )
    sampler = import_quietly("nutpie").sample(
        model,
        draws=int(inference.draws),
        tune=int(inference.warmup),
        chains=1,
        target_accept=float(inference.target_accept),
        seed=seed,
        cores=1,
        progress_bar=False,
        return_raw_trace=True,
        # nutpie's own waiting swallows Ctrl-C and returns the unfinished chains.
        blocking=False,
    )
    try:
        (draws,), (statistics,) = _wait(sampler, tick).get_arrow_trace()
    except OutOfTimeError as stop:
        return _Chain(stop.args[0], np.empty((0, size)), 0)
    divergences = int(_kept(statistics, "diverging", inference).sum())
    return _Chain(steps, _kept(draws, "whitened", inference), divergences)


def _wait(sampler: Any, tick: Callable[[], None]) -> Any:
    try:
        while True:
            try:
                return sampler.wait(timeout=_POLL_SECONDS)
            except TimeoutError:
                pass
            except RuntimeError as error:
                raise FitError(f"The sampler stopped: {str(error).splitlines()[0]}") from error
            tick()
    except FitError:
        raise
    except BaseException:
        # Ctrl-C or a failing progress callback must not leave the chains running.
        sampler.cancel()
        raise


def _kept(batch: Any, name: str, inference: Inference) -> np.ndarray:
    import pyarrow

    column = pyarrow.array(batch.column(name))[-inference.draws :]
    flat = column.flatten() if hasattr(column, "flatten") else column
    return flat.to_numpy(zero_copy_only=False).reshape(inference.draws, -1)


def _make_log_density(motion: Motion) -> Callable[[Array], tuple[float, Array]]:
    """Return one chain's log density and gradient, with buffers that no other chain touches."""
    function = Buffered(motion.log_density)
    value, gradient, _ = function.results
    # The last argument is the tilt, which stays 0.
    centre, argument = motion.centre, function.argument[:-1]
    unwhiten, whiten, add = motion.root.dot, motion.root.T.dot, np.add

    def log_density(whitened: Array) -> tuple[float, Array]:
        add(centre, unwhiten(whitened), argument)
        function.run()
        return value.item(), whiten(gradient)

    return log_density


def _initial_point(motion: Motion, seed: int) -> Array:
    """Scatter a chain's start more widely than the posterior, so that R-hat means something."""
    log_density = _make_log_density(motion)
    start = np.random.default_rng(seed).uniform(-2, 2, motion.centre.size)
    floor = log_density(np.zeros_like(start))[0] - 10 * (start.size + 5)
    for _ in range(30):
        if log_density(start)[0] > floor:
            break
        start *= 0.7
    return start
