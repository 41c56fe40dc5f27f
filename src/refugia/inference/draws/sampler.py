"""Posterior draws by nutpie's No-U-Turn sampler."""

import importlib
import math
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from refugia.core.errors import FitError
from refugia.core.parallel import spread
from refugia.inference.compiled import Buffered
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


def import_quietly(name: str) -> Any:
    """Import nutpie or ArviZ on first use: they take seconds, and ArviZ announces its plans."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            importlib.import_module("arviz")
        except OSError:
            _import_arviz_without_its_cache()
        return importlib.import_module(name)


def _import_arviz_without_its_cache() -> None:
    """ArviZ dates its announcement in the user's cache, and fails to load if it cannot write there.

    The home folder may be read-only, as on a cluster, or another process may be writing the file.
    """
    before = os.environ.get("XDG_CACHE_HOME")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        try:
            importlib.import_module("arviz")
        finally:
            del os.environ["XDG_CACHE_HOME"]
            os.environ.update({} if before is None else {"XDG_CACHE_HOME": before})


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
    size, steps = motion.centre.size, 0
    if time.monotonic() > deadline:
        return _Chain(0, np.empty((0, size)), 0)

    def record(whitened: Array) -> dict[str, Array]:
        nonlocal steps
        steps += 1
        return {"whitened": np.array(whitened)}

    def tick() -> None:
        report(steps)
        if steps < inference.warmup + inference.draws and time.monotonic() > deadline:
            raise OutOfTimeError(steps)

    model = import_quietly("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        lambda: _make_log_density(motion),
        lambda *_: record,
        [np.dtype("float64")],
        [(size,)],
        ["whitened"],
        make_initial_point_fn=lambda seed: _initial_point(motion, seed),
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
    centre, root, argument = motion.centre, motion.root, function.argument[:-1]

    def log_density(whitened: Array) -> tuple[float, Array]:
        np.add(centre, root.dot(whitened), out=argument)
        function.run()
        # A wild step can overflow; nutpie counts that as a divergence.
        with np.errstate(all="ignore"):
            return value.item(), gradient.dot(root)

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
