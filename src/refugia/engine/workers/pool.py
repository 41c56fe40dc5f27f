"""The main process's side of the workers.

The main process works too, and a worker takes an item only once it has imported what the item
needs. So a small job never waits for a worker to start. An item may share out pieces of its own,
as a stock does its chains. The pools of joblib and the standard library can do neither, and the
latter would run the user's script again in every worker.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from refugia.core.errors import FitError
from refugia.engine.workers.board import Batch, Board
from refugia.engine.workers.turns import TELL, Turn, attempt, in_order, send, sendable

_START = (
    "import os, pickle, sys; pipe = os.fdopen(os.dup(0), 'rb'); sys.path[:] = pickle.load(pipe); "
    "from refugia.engine.workers.child import main; main(pipe)"
)
_FIRST_WORKERS = 3


def _import_all(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


class Pool:
    """Up to `helpers` processes, started as work piles up."""

    def __init__(self, helpers: int) -> None:
        self._board, self._unstarted = Board(), helpers
        self._children: list[tuple[subprocess.Popen[bytes], threading.Thread]] = []
        self._lock = threading.Lock()
        self._starting = self._idle = 0
        self._unimported: list[str] = []

    def prepare(self, modules: Sequence[str]) -> None:
        """Start a worker on importing modules. This process does so whenever it has to wait."""
        self._unimported = list(reversed(modules))
        self.offer(_import_all, [modules])

    def offer(self, function: Any, items: Sequence[Any]) -> Batch | None:
        """Let the workers begin. None if the work cannot leave this process."""
        copies = sendable(function, items)
        return self._offer(*copies) if copies else None

    def collect(self, batch: Batch, function: Any, items: Sequence[Any]) -> Iterator[Any]:
        """Yield the results of what was offered, in order, and do here whatever nobody took."""
        try:
            yield from in_order(function, items, lambda wanted: self._turn(batch, wanted))
        finally:
            self._board.withdraw(batch)

    def spread(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
        batch = self.offer(function, items) if len(items) > 1 else None
        return self.collect(batch, function, items) if batch else map(function, items)

    def _grow(self) -> None:
        """Start workers for the backlog, at most doubling them: a burst may soon be over."""
        with self._lock:
            running = len(self._children) - self._starting
            wanted = min(self._board.backlog() - self._idle, running or _FIRST_WORKERS)
            for _ in range(min(wanted - self._starting, self._unstarted)):
                self._start()

    def close(self) -> None:
        with self._lock:
            self._unstarted = 0
        self._board.close()
        for child, _ in self._children:
            child.kill()
        for child, thread in self._children:
            with suppress(OSError), child:
                thread.join()

    def _offer(self, function: bytes, items: list[bytes]) -> Batch:
        self._board.offer(batch := Batch(function, items))
        self._grow()
        return batch

    def _turn(self, batch: Batch, wanted: int) -> Turn:
        """Until the batch has something for its owner, help with the others."""
        tell, idle = TELL.get(), False
        while (turn := self._board.turn(batch, wanted, wait=idle)) is None:
            if taken := self._board.take_newest():
                self._help(*taken, lambda: tell(*batch.progress))
            elif self._unimported:
                import_module(self._unimported.pop())
            idle = not (taken or self._unimported)
            tell(*batch.progress)
        return turn

    def _help(self, batch: Batch, turn: int, tick: Callable[[], None]) -> None:
        def note(done: int, total: int) -> None:
            batch.progress = done, total
            tick()

        token, answer = TELL.set(note), None
        try:
            answer = attempt(lambda item: pickle.loads(batch.function)(item), batch.items[turn])
        finally:
            TELL.reset(token)
            self._board.answer(batch, turn, answer)

    def _start(self) -> None:
        self._unstarted -= 1
        try:
            # In a group of its own it does not hear Ctrl-C. We stop it, and it prints nothing.
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError:
            return  # the main process does the work
        thread = threading.Thread(target=self._serve, args=(child,), daemon=True)
        self._children.append((child, thread))
        self._starting += 1
        thread.start()

    def _serve(self, child: Any) -> None:
        """Keep one worker busy. Only if it dies with an item in hand is the run lost."""
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            send(child.stdin, *sys.path)
            pickle.load(child.stdout)
            with self._lock:
                self._starting -= 1
            while batch := self._next_batch():
                try:
                    send(child.stdin, "load", batch.function)
                    if pickle.load(child.stdout) != (True,):
                        self._board.withdraw(batch)
                finally:
                    self._board.loaded(batch)
                while (turn := self._board.take(batch)) is not None:
                    self._grow()
                    try:
                        self._board.answer(batch, turn, self._run(child, batch, turn))
                    except (OSError, EOFError, pickle.UnpicklingError, FitError):
                        self._board.close(died=True)
                        return

    def _next_batch(self) -> Batch | None:
        with self._lock:
            self._idle += 1
        batch = self._board.oldest()
        with self._lock:
            self._idle -= 1
        return batch

    def _run(self, child: Any, batch: Batch, turn: int) -> bytes | None:
        """Have a worker run an item, and stand in for it at the board meanwhile."""
        send(child.stdin, "run", batch.items[turn])
        own: dict[int, Batch] = {}
        while True:
            match pickle.load(child.stdout):
                case "progress", done, total:
                    batch.progress = done, total
                case "offer", number, function, items:
                    own[number] = self._offer(function, items)
                case "ask", number, wanted:
                    while (given := self._board.turn(own[number], wanted, wait=True)) is None:
                        pass
                    send(child.stdin, *given)
                case "answer", answer:
                    for each in own.values():
                        self._board.withdraw(each)
                    return answer
