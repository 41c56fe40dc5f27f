"""The cache of the run at hand: whether there is one, where it is, and what it has spared."""

import signal
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from refugia.engine.cache.store import BESIDE_STUDY, Store, size_limit, usual_folder


@dataclass
class Session:
    """`store` is None until a study has said where its entries may go.

    `salt` joins every key, and `reused` counts what was found in the cache, by kind.
    """

    limit: int
    store: Store | None = None
    salt: str = ""
    reused: Counter[str] = field(default_factory=Counter)


SESSION: ContextVar[Session | None] = ContextVar("session", default=None)


@contextmanager
def caching(wanted: bool = True) -> Iterator[Session]:
    """Let a study that is opened within use the cache. An outer block's refusal holds."""
    if wanted and (outer := SESSION.get()):
        yield outer
        return
    token = SESSION.set(session := Session(size_limit() if wanted else 0))
    try:
        with _closed_by_ctrl_c(session):
            yield session
    finally:
        SESSION.reset(token)
        if session.store:
            session.store.trim()


def choose_folder(study_file: Path, *, confidential: bool) -> None:
    """Open the cache for a study. Nothing of one with confidential hauls leaves its folder."""
    if not ((session := SESSION.get()) and session.limit):
        return
    if session.salt and not confidential:
        return  # Another study, opened while a confidential one runs, must not move its cache.
    folder = study_file.absolute().parent / BESIDE_STUDY if confidential else usual_folder()
    # A study's folder gets passed on, and entries that came with it are not ours to trust.
    session.store, session.salt = Store(folder, session.limit), str(folder) * confidential


@contextmanager
def _closed_by_ctrl_c(session: Session) -> Iterator[None]:
    """A solver may swallow Ctrl-C and return half an answer, which must not be kept."""
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def pressed(number: int, frame: Any) -> None:
        session.limit, session.store = 0, None
        before(number, frame)

    signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
