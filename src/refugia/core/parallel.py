"""Independent pieces of work, which run on other cores if whoever began the run has lent some."""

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


def spread(function: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
    """Yield `function(item)` for each item, in order.

    Any call may run in another process, on copies. So a call shares nothing with the others:
    each item brings its own random stream, and whatever is found is returned.
    """
    spreader = LENT.get()
    return spreader(function, list(items)) if spreader else map(function, items)
