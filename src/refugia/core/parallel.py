"""Independent pieces of work, which run on other cores if whoever began the run has lent some."""

import atexit
import gc
import os
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment in which linear algebra keeps to one thread."""

Spreader = Callable[[Callable[[Any], Any], list[Any]], Iterator[Any]]
LENT: ContextVar[Spreader | None] = ContextVar("lent", default=None)


def tune_own_process() -> None:
    """Set up a process that does nothing but Refugia's work, before it imports its libraries."""
    os.environ.update(ONE_THREAD)  # The cores go to processes, and idle threads only spin.
    # The libraries make half a million lasting objects. Searching them for garbage, as often as
    # Python does by default and once more as it exits, takes a tenth of a study's time.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)


def spread(function: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """Yield `function(item)` for each item, in order.

    Any call may run in another process, on copies. So a call shares nothing with the others:
    each item brings its own random stream, and whatever is found is returned.
    """
    spreader = LENT.get()
    return spreader(function, list(items)) if spreader else map(function, items)
