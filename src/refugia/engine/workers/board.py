"""The work that is on offer, and who has taken what. Any thread of the main process may ask."""

import threading
from collections import deque
from dataclasses import dataclass, field

from refugia.core.errors import FitError
from refugia.engine.workers.turns import Turn

_POLL_SECONDS = 0.1


@dataclass(eq=False)
class Batch:
    """A function and its items, pickled. `loading` counts the workers that are importing it."""

    function: bytes
    items: list[bytes]
    untaken: deque[int] = field(init=False)
    answers: dict[int, bytes | None] = field(default_factory=dict)
    loading: int = 0
    progress: tuple[int, int] = (0, 1)

    def __post_init__(self) -> None:
        self.untaken = deque(range(len(self.items)))


class Board:
    """Batches in the order in which they were offered."""

    def __init__(self) -> None:
        self._batches: list[Batch] = []
        self._changed = threading.Condition()
        self._closed = self._died = False

    def offer(self, batch: Batch) -> None:
        with self._changed:
            self._batches.append(batch)
            self._changed.notify_all()

    def withdraw(self, batch: Batch) -> None:
        """Let nobody but its owner begin any more of a batch."""
        with self._changed:
            self._batches = [each for each in self._batches if each is not batch]

    def close(self, *, died: bool = False) -> None:
        with self._changed:
            self._closed, self._died = True, self._died or died
            self._changed.notify_all()

    def backlog(self) -> int:
        with self._changed:
            return sum(len(batch.untaken) for batch in self._batches)

    def oldest(self) -> Batch | None:
        """Wait for a batch that could use one more worker. None once the board is closed."""
        with self._changed:
            while not self._closed:
                for batch in self._batches:
                    if len(batch.untaken) > batch.loading:
                        batch.loading += 1
                        return batch
                self._changed.wait()
            return None

    def loaded(self, batch: Batch) -> None:
        with self._changed:
            batch.loading -= 1
            self._changed.notify_all()

    def take(self, batch: Batch) -> int | None:
        with self._changed:
            return batch.untaken.popleft() if batch.untaken and batch in self._batches else None

    def take_newest(self) -> tuple[Batch, int] | None:
        """Take an item of the latest batch, which is the likeliest to hold someone up."""
        with self._changed:
            for batch in reversed(self._batches):
                if batch.untaken:
                    return batch, batch.untaken.popleft()
            return None

    def answer(self, batch: Batch, turn: int, answer: bytes | None) -> None:
        with self._changed:
            batch.answers[turn] = answer
            self._changed.notify_all()

    def turn(self, batch: Batch, wanted: int, *, wait: bool) -> Turn | None:
        """Give a batch's owner the answer that it wants, or else an item to run meanwhile."""
        with self._changed:
            if wait and wanted not in batch.answers and not batch.untaken:
                self._changed.wait(_POLL_SECONDS)
            if self._died:
                raise FitError("A worker process died. Run again with fewer workers.")
            if self._closed:
                raise EOFError
            if wanted in batch.answers:
                return wanted, batch.answers.pop(wanted)
            return (batch.untaken.popleft(), None) if batch.untaken else None
