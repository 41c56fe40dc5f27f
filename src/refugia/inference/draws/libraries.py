"""Loading nutpie and ArviZ only when they are needed, and calling back from nutpie cheaply."""

import ctypes
import importlib
import os
import sys
import tempfile
import threading
import warnings
from types import ModuleType
from typing import Any

_IMPORTING = threading.Lock()


def import_quietly(name: str) -> Any:
    """Import nutpie or ArviZ on first use: ArviZ takes seconds, and announces its plans."""
    if name.startswith("nutpie"):
        return _import_without_arviz(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            return importlib.import_module(name)
        except OSError:
            return _import_without_its_cache(name)


def _import_without_its_cache(name: str) -> Any:
    """ArviZ dates its announcement in the user's cache, and fails to load if it cannot write there.

    The home folder may be read-only, as on a cluster, or another process may be writing the file.
    """
    before = os.environ.get("XDG_CACHE_HOME")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        try:
            return importlib.import_module(name)
        finally:
            del os.environ["XDG_CACHE_HOME"]
            os.environ.update({} if before is None else {"XDG_CACHE_HOME": before})


class _DeferredArviz(ModuleType):
    """Stands for ArviZ inside nutpie, and loads the real one if nutpie ever calls on it."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get("arviz") is not self:
            return getattr(import_quietly("arviz"), name)
        if name == "InferenceData":  # which nutpie's annotations name while it loads
            return object
        raise AttributeError(name)


def _import_without_arviz(name: str) -> Any:
    """nutpie imports ArviZ, with xarray and Matplotlib, for a form of result that no fit uses."""
    with _IMPORTING:
        if "nutpie" not in sys.modules and "arviz" not in sys.modules:
            sys.modules["arviz"] = _DeferredArviz("arviz")
            try:
                importlib.import_module("nutpie")
            finally:
                del sys.modules["arviz"]
    return importlib.import_module(name)


class ThreadState:
    """Python's record of the sampler's thread, kept from one callback to the next.

    Python makes and destroys such a record for each call from a thread that it did not start,
    which costs as much as a gradient. One more claim on it keeps it. A chain that is cancelled
    never gives its claim back, and so leaves a few kilobytes behind.
    """

    def __init__(self) -> None:
        self._claim: tuple[int, int] | None = None

    def keep(self) -> None:
        """Claim the calling thread's record."""
        if self._claim is None and hasattr(ctypes, "pythonapi"):
            self._claim = threading.get_ident(), ctypes.pythonapi.PyGILState_Ensure()

    def release(self) -> None:
        """Give the claim back, which only the thread that made it may do."""
        if self._claim is not None and self._claim[0] == threading.get_ident():
            (_, state), self._claim = self._claim, None
            ctypes.pythonapi.PyGILState_Release(state)
