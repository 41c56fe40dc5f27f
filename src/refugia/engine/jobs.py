"""A job is work whose result rests on its arguments alone, so it can be cached and run anywhere.

job = Job("fit", partial(solve_tagging, problem, inference, rng))
job.begin()  # if there is something else to do meanwhile
fit = job.result(progress)
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from refugia.core.clock import STOPS
from refugia.engine.cache.fingerprint import fingerprint
from refugia.engine.cache.packing import pack, unpack
from refugia.engine.cache.session import SESSION
from refugia.engine.workers.board import Batch
from refugia.engine.workers.lending import POOL
from refugia.engine.workers.turns import TELL, Tell, sendable

T = TypeVar("T")


@dataclass(frozen=True)
class _Telling:
    work: Callable[[Tell], Any]

    def __call__(self, _item: None) -> Any:
        return self.work(TELL.get())


@dataclass
class Job(Generic[T]):
    """Work that is given a callback for its progress, and returns data.

    kind: what it makes, for telling the user what was reused.
    inputs: all that the result rests on, where `work` holds more than that.
    cached: False for work that nearly any edit of a study changes.

    A result is not cached if a time limit stopped any part of the work.
    """

    kind: str
    work: Callable[[Tell], T]
    inputs: Any = None
    cached: bool = True

    def __post_init__(self) -> None:
        self._session = SESSION.get()
        self._begun: tuple[tuple[T] | None, Batch | None] | None = None

    @cached_property
    def _key(self) -> str | None:
        if not (self.cached and self._session and self._session.store):
            return None
        rests_on = self.work if self.inputs is None else self.inputs
        return fingerprint((self._session.salt, self.kind, rests_on))

    def begin(self) -> bool:
        """Look in the cache, or else offer the work to a worker. Return whether either did."""
        if self._begun is None:
            stored, pool = self._stored(), POOL.get()
            offered = pool.offer(_Telling(self.work), [None]) if pool and not stored else None
            self._begun = stored, offered
        return self._begun != (None, None)

    def result(self, progress: Tell | None = None) -> T:
        """Return the result, doing the work here unless it is cached or a worker has taken it."""
        stored, batch = self._begun or (self._stored(), None)
        if stored:
            assert self._session is not None
            self._session.reused[self.kind] += 1
            return stored[0]
        call, pool, stops = _Telling(self.work), POOL.get(), STOPS.count
        token = TELL.set(progress or (lambda _done, _total: None))
        try:
            (found,) = pool.collect(batch, call, [None]) if pool and batch else [call(None)]
        finally:
            TELL.reset(token)
        if (packed := pack(found)) is None:
            return found
        if self._key and self._session and self._session.store and STOPS.count == stops:
            self._session.store.save(self._key, packed)
        # A fresh result goes the way of a stored one, so that the two cannot differ in any digit.
        return unpack(packed)

    def _stored(self) -> tuple[T] | None:
        store = self._session and self._session.store
        return store.load(self._key) if store and self._key else None


def snapshot(work: T) -> T | None:
    """Return a copy that later changes cannot reach. None if no worker could take it anyway."""
    copies = POOL.get() and sendable(work, ())
    return pickle.loads(copies[0]) if copies else None
