"""Where blocks of replicates run: in this process, in local ones, or on a Dask cluster."""

import logging
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from refugia.core.arguments import require_count
from refugia.core.errors import FitError, InputError, RefugiaError, missing_extra
from refugia.core.parallel import spread
from refugia.engine.checkpoints import Checkpoints
from refugia.engine.workers.lending import MOST_WORKERS, lent_cores

BLOCK = 500
_MOST_BLOCKS_A_CHUNK = 20
_FEWEST_CHUNKS = 64
_PATIENCE_SECONDS = 20

S = TypeVar("S")
T = TypeVar("T")
Found = dict[str, np.ndarray]
Job = Callable[[int], Found]


@dataclass(frozen=True)
class Execution:
    """Where the work is done. None of it changes a result.

    Attributes:
        workers: The number of local processes, this one included. By default a study uses every
            core, and any other function one.
        scheduler: The address of a Dask scheduler that you trust, for the replicates of trials.
        chunk_size: The replicates handed to a worker at once, rounded up to a multiple of 500.
        checkpoint: A folder for finished work, from which an interrupted run resumes.
    """

    workers: int | None = None
    scheduler: str | None = None
    chunk_size: int | None = None
    checkpoint: str | Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_count("workers", self.workers, 1, MOST_WORKERS)
        if self.chunk_size is not None:
            require_count("chunk_size", self.chunk_size, 1, 1_000_000)
        # Dask would take an empty address as leave to look for a scheduler elsewhere.
        if self.scheduler is not None and not (
            isinstance(self.scheduler, str) and self.scheduler.strip()
        ):
            raise InputError(
                f"scheduler is {self.scheduler!r}. Give the address that `dask scheduler` prints."
            )
        if self.scheduler is not None and (self.workers or 1) > 1:
            raise InputError("Both workers and a scheduler are given. Give one of them.")


def run_blocks(job: Job, blocks: int, execution: Execution) -> Iterator[Found]:
    """Yield each block's result, in order."""
    # The first block runs here, so a bad setting fails at once and with a plain message.
    first = job(0)
    yield first
    if blocks == 1:
        return
    store = Checkpoints.open(execution.checkpoint, job, first)
    stored = store.finished() if store else set()
    wanted = [block for block in range(1, blocks) if block not in stored]
    size = min(max(len(wanted) // _FEWEST_CHUNKS, 1), _MOST_BLOCKS_A_CHUNK)
    if execution.chunk_size:
        size = -(-execution.chunk_size // BLOCK)
    chunks = [wanted[start : start + size] for start in range(0, len(wanted), size)]
    waiting: dict[int, Found] = {}
    with closing(_run_chunks(job, chunks, execution)) as finished:
        for block in range(1, blocks):
            if store and block in stored:
                yield store.load(block) or job(block)
                continue
            if block not in waiting:
                waiting = next(finished)
                if store:
                    store.save(waiting)
            yield waiting.pop(block)


def with_its_workers(function: Callable[[S], T]) -> Callable[[S], T]:
    """Start the workers that a function's `execution` asks for, once for all its trials."""

    @wraps(function)
    def lending(given: Any) -> T:
        workers = given.execution and given.execution.workers
        with lent_cores(workers) if workers else nullcontext():
            return function(given)

    return lending


def _run_chunk(job: Job, blocks: Sequence[int], release: str) -> dict[int, Found]:
    if version("refugia") != release:
        raise InputError(f"A worker has Refugia {version('refugia')}. Install {release} there.")
    return {block: job(block) for block in blocks}


def _run_chunks(job: Job, chunks: list[list[int]], execution: Execution) -> Any:
    release = version("refugia")
    if execution.scheduler is not None:
        with _without_dask_logs():
            yield from _on_cluster(job, chunks, execution.scheduler, release)
    else:
        yield from spread(partial(_run_chunk, job, release=release), chunks)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """The client logs a traceback for each lost connection, of which our error says enough."""

    def has_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched", "core")]
    for logger in loggers:
        logger.addFilter(has_no_traceback)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(has_no_traceback)


def _await(future: Any, client: Any) -> None:
    """Wait for a task. A cluster without workers may get new ones, so that is only said."""
    told = False
    while True:
        try:
            future.exception(timeout=_PATIENCE_SECONDS)
            return
        except TimeoutError:
            if client.status != "running":
                raise ConnectionError from None
            if not told and (told := not client.nthreads()):
                text = "The cluster has lost all its workers. Start one, or stop with Ctrl-C."
                logging.getLogger(__name__).warning(text)


def _on_cluster(job: Job, chunks: list[list[int]], address: str, release: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
        from distributed.protocol.pickle import dumps
    except ImportError as error:
        raise missing_extra("A Dask cluster", "cluster") from error
    from concurrent.futures import CancelledError

    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with client:
        try:
            try:
                client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            except TimeoutError as error:
                raise InputError(
                    f"The scheduler has no worker. Run `dask worker {address}`."
                ) from error
            # A task, unlike scattered data, can be rebuilt when the worker that holds it dies.
            # It unpickles the job itself: if Dask fails to unpickle a task, the run can hang.
            shared = client.submit(pickle.loads, dumps(job), pure=False)
            _await(shared, client)
            # Its dependants would report only that they were cancelled, and not why.
            if (fault := shared.exception()) is not None:
                raise InputError(
                    f"The cluster cannot load the trial ({fault}). Install the "
                    "same Refugia, and any module that holds a rule, on the scheduler and on "
                    "every worker."
                ) from fault
            pending = deque(
                client.submit(_run_chunk, shared, chunk, release, pure=False) for chunk in chunks
            )
            while pending:
                _await(pending[0], client)
                yield pending.popleft().result()
        except RefugiaError:
            raise
        except Exception as error:
            # A client without its scheduler raises errors of many kinds.
            if client.status != "running" or isinstance(error, ConnectionError | CommClosedError):
                raise FitError(
                    f"The Dask scheduler at {address} was lost. Start it, and run again to resume."
                ) from error
            if isinstance(error, KilledWorker | CancelledError | OSError):
                raise FitError(f"The cluster gave up ({error}). Run again to resume.") from error
            raise
