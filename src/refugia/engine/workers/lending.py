"""Lend a run the machine's cores."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import import_module

from refugia.core.arguments import require_count
from refugia.core.errors import InputError
from refugia.core.parallel import LENT, ONE_THREAD
from refugia.engine.workers.pool import Pool

MOST_WORKERS = 61
# The threads that serve the workers must not wait long for a busy main thread.
_SWITCH_SECONDS = 0.0005

POOL: ContextVar[Pool | None] = ContextVar("pool", default=None)
SETTLED: ContextVar[bool] = ContextVar("settled", default=False)
"""Whether a caller has already decided how many processes work."""


def usual_workers() -> int:
    """Return REFUGIA_WORKERS, or else the cores that this process is allowed."""
    if not (given := os.environ.get("REFUGIA_WORKERS", "").strip()):
        from joblib import cpu_count  # it knows the quotas of containers

        return min(cpu_count(), MOST_WORKERS)
    if not given.isdecimal():
        raise InputError(f'REFUGIA_WORKERS is "{given}". Give a whole number, or unset it.')
    require_count("REFUGIA_WORKERS", int(given), 1, MOST_WORKERS)
    return int(given)


@contextmanager
def lent_cores(workers: int | None = None, *, soon: Sequence[str] = ()) -> Iterator[None]:
    """Share the work within among `workers` processes, this one included.

    Within another such block, that one's number holds. With `soon`, a worker starts at once, and
    those modules are imported in spare time.
    """
    if SETTLED.get():
        yield
        return
    helpers = (workers or usual_workers()) - 1
    with ExitStack() as stack:
        stack.callback(SETTLED.reset, SETTLED.set(True))
        if helpers and sys.executable and not getattr(sys, "frozen", False):
            stack.callback((pool := Pool(helpers)).close)
            stack.enter_context(_lending(pool))
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(_SWITCH_SECONDS)
            if soon:
                pool.prepare(soon)
        stack.enter_context(_one_thread())
        yield


@contextmanager
def _lending(pool: Pool | None) -> Iterator[None]:
    tokens = POOL.set(pool), LENT.set(pool.spread if pool else None)
    try:
        yield
    finally:
        POOL.reset(tokens[0])
        LENT.reset(tokens[1])


@contextmanager
def alone() -> Iterator[None]:
    """Keep the work within in this process, for it changes something that others must see."""
    with _lending(None):
        yield


@contextmanager
def _one_thread() -> Iterator[None]:
    """Threaded linear algebra rounds otherwise than a worker's one thread does."""
    from threadpoolctl import threadpool_limits

    if not ONE_THREAD.items() <= os.environ.items():
        import_module("scipy.linalg")  # its own library can be limited only once it is loaded
    with threadpool_limits(1):
        yield
