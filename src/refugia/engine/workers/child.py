"""A worker process. It does what the main process hands it, and ends when that process does."""

import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import count
from queue import SimpleQueue
from typing import IO, Any

from refugia.core.parallel import LENT, tune_own_process
from refugia.engine.workers.turns import TELL, Turn, attempt, in_order, send, sendable


class _Line:
    """The pipes to the main process."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._outgoing, self._numbers = outgoing, count()
        self._heard: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def _listen(self, incoming: IO[bytes]) -> None:
        try:
            while True:
                self._heard.put(pickle.load(incoming))
        finally:
            os._exit(0)  # even in the middle of a fit: nobody is left to want it

    def say(self, *message: Any) -> None:
        try:
            send(self._outgoing, *message)
        except OSError:
            os._exit(0)

    def hear(self) -> tuple[Any, ...]:
        return self._heard.get()

    def spread(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
        """Offer the pieces of this worker's item, such as a fit's chains, to the other workers."""
        if len(items) < 2 or not (copies := sendable(function, items)):
            yield from map(function, items)
            return
        self.say("offer", number := next(self._numbers), *copies)

        def ask(wanted: int) -> Turn:
            self.say("ask", number, wanted)
            return self.hear()

        yield from in_order(function, items, ask)


def main(incoming: IO[bytes]) -> None:
    # What a solver or a user's rule prints must not get into the pipe.
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    # On Windows NumPy hangs as it loads, if a thread is waiting on the pipe of standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    line = _Line(incoming, outgoing)
    tune_own_process()
    for library in ("pandas", "scipy.linalg"):  # all work needs them
        import_module(library)
    LENT.set(line.spread)
    TELL.set(lambda done, total: line.say("progress", done, total))
    line.say("ready")
    function: Any = None
    while True:
        order, content = line.hear()
        if order == "run":
            line.say("answer", attempt(function, content))
            continue
        try:
            function = pickle.loads(content)
        except Exception:
            function = None  # as when a user's rule lives in a module that only a notebook has
        line.say(function is not None)
