"""Read results once for a whole report, whose parts each ask the same questions of them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_ANSWERS: ContextVar[dict[Any, Any] | None] = ContextVar("answers", default=None)


@contextmanager
def reading() -> Iterator[None]:
    """Within this, nothing edits the results or what is read from them, so answers are kept.

    They are kept no longer, since a script may edit its results between two reports.
    """
    kept = _ANSWERS.get()
    token = _ANSWERS.set({} if kept is None else kept)
    try:
        yield
    finally:
        _ANSWERS.reset(token)


def once(function: Callable[P, T]) -> Callable[P, T]:
    """Within `reading`, answer again from memory if given the same objects or equal text."""

    @wraps(function)
    def remembering(*given: P.args, **named: P.kwargs) -> T:
        if (answers := _ANSWERS.get()) is None:
            return function(*given, **named)
        arguments = (*given, *named.values())
        key = (function, tuple(named), *(x if isinstance(x, str) else id(x) for x in arguments))
        if key not in answers:
            # The arguments are kept too, so that no other object can take their ids.
            answers[key] = function(*given, **named), arguments
        return answers[key][0]

    return remembering
