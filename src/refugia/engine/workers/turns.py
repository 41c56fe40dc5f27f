"""What the main process and a worker both do with a list of items that they have shared out."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import IO, Any

import cloudpickle

from refugia.core.clock import STOPS

Tell = Callable[[int, int], None]
TELL: ContextVar[Tell] = ContextVar("tell", default=lambda _done, _total: None)
"""Where the item at hand reports its progress, whichever process runs it."""

Turn = tuple[int, bytes | None]
"""An item's number with its result from another process; or with None, if its owner must run it."""


def sendable(function: Any, items: Sequence[Any]) -> tuple[bytes, list[bytes]] | None:
    """Return copies for another process, or None if there can be none, as of an open file."""
    try:
        return cloudpickle.dumps(function), [cloudpickle.dumps(item) for item in items]
    except Exception:
        return None


def attempt(function: Callable[[Any], Any], item: bytes) -> bytes | None:
    """Run another's item. If it fails, its owner runs it again, and so meets the very error."""
    before = STOPS.count
    try:
        return cloudpickle.dumps((function(pickle.loads(item)), STOPS.count - before))
    except Exception:
        return None


def _received(answer: bytes) -> Any:
    found, stops = pickle.loads(answer)
    STOPS.count += stops
    return found


def in_order(
    function: Callable[[Any], Any], items: Sequence[Any], ask: Callable[[int], Turn]
) -> Iterator[Any]:
    """Yield each item's result. While one is awaited, `ask` hands out later ones to run here."""
    results: dict[int, Any] = {}
    errors: dict[int, Exception] = {}
    for wanted in range(len(items)):
        while wanted not in results and wanted not in errors:
            turn, answer = ask(wanted)
            try:
                results[turn] = function(items[turn]) if answer is None else _received(answer)
            except Exception as error:
                # Raised in its turn, so that the first error is the same for any workers.
                errors[turn] = error
        if wanted in errors:
            raise errors[wanted]
        yield results.pop(wanted)


def send(pipe: IO[bytes], *message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
