"""What the sections share while a study is read and run: files, seeds, progress and timings."""

import hashlib
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from refugia.core.errors import InputError, suggest
from refugia.core.notes import Note
from refugia.engine.execution import Execution
from refugia.engine.jobs import Job
from refugia.inference.checks import Check
from refugia.inference.settings import Inference
from refugia.io.reader import ReadOptions
from refugia.kit.journal import checksum
from refugia.kit.results import Results
from refugia.kit.settings import FileSettings, ReadSettings, key_path

T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with a step's name, the work done and the work in all."""


@dataclass(frozen=True)
class Inputs:
    """Finds the files that a study names, and keeps their checksums as they were when read."""

    study_file: Path
    checksums: dict[str, str] = field(default_factory=dict)
    provided: dict[str, Any] = field(default_factory=dict)
    """What each section of evidence offers to the others."""

    def path(self, name: str, *, or_folder: bool = False) -> Path:
        """Return the path of an input, which is relative to the study file."""
        # Studies travel between Windows and other systems.
        path = self.study_file.parent / Path(name.replace("\\", "/")).expanduser()
        if or_folder and path.is_dir():
            return path
        if not path.is_file():
            beside = sorted(p.name for p in path.parent.glob("*") if p.is_file())
            hint = suggest(path.name, beside) if beside else ""
            raise InputError(
                f'there is no file "{name}". Paths are relative to the study file. {hint}'.strip()
            )
        try:
            self.checksums[name] = checksum(path)
        except OSError as error:
            raise InputError(
                f'"{name}" cannot be opened ({error.strerror}). Close the program that holds it, '
                "or check its permissions."
            ) from error
        return path

    def read(
        self, reader: Callable[..., T], file: FileSettings, section: ReadSettings, **more: Any
    ) -> T:
        """Call one of the table readers on an input, with its own and its section's settings."""
        return reader(self.path(file.file), options=read_options(section, file), **more)


@contextmanager
def within(study_file: Path, *keys: str) -> Iterator[None]:
    """Put the place in the study file before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{study_file.name}, {key_path(*keys)}: {error}") from error


@contextmanager
def inside(*keys: str) -> Iterator[None]:
    """Put the place within a section before the message of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key_path(*keys)}: {error}") from error


def read_options(*settings: ReadSettings) -> ReadOptions:
    """Return the reader's options; a later setting (a file's) overrides its section's."""
    given = {}
    for setting in settings:
        given.update(setting.given(*ReadSettings.model_fields))
    return ReadOptions(**given)


@dataclass(frozen=True)
class Run:
    """One run of a study."""

    seed: int
    inference: Inference
    progress: Progress
    seconds: dict[str, float] = field(default_factory=dict)
    execution: Execution = field(default_factory=Execution)
    simulated: bool = False
    """Whether the data of the method at hand are marked as simulated."""
    keeps_exports: bool = True
    """False for a command without --out, where a file for another program would be lost."""
    jobs: dict[tuple[str, ...], Job[Any]] = field(default_factory=dict)
    """Those begun ahead of their turn, by their place in the study."""

    def generator(self, *names: str) -> np.random.Generator:
        """Return a stream keyed by name, so that adding a stock leaves the others' draws alone."""
        return keyed_generator(self.seed, *names)

    def job(self, place: tuple[str, ...], make: Callable[[], Job[T]]) -> Job[T]:
        """Return a place's job, which is made only once."""
        if place not in self.jobs:
            self.jobs[place] = make()
        return self.jobs[place]

    @contextmanager
    def step(self, name: str) -> Iterator[Callable[[int, int], None]]:
        """Time a step, and yield the callback that moves its progress bar."""
        start = time.perf_counter()
        self.progress(name, 0, 1)
        yield lambda done, total: self.progress(name, done, total)
        self.progress(name, 1, 1)
        self.seconds[name] = round(time.perf_counter() - start, 3)


def keyed_generator(seed: int, *names: str) -> np.random.Generator:
    """Return the stream of random numbers that a seed and some names determine."""
    digest = hashlib.sha256("\0".join(names).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def checked(section: str, checks: Iterable[Check]) -> Results:
    """Return a fit's or solver's checks as results. A fatal failure marks the whole run."""
    rows = [{"section": section, **asdict(check)} for check in checks]
    sound = all(row["passed"] or not row["fatal"] for row in rows)
    return Results({"converged": sound, "checks": rows})


def remarks(section: str, notes: Iterable[Note] = (), assumptions: Iterable[str] = ()) -> Results:
    """Return a section's notes and assumptions as its part of the results."""
    return Results(
        {
            "notes": [
                {"section": section, "text": note.text, "warning": note.warning}
                for note in dict.fromkeys(notes)
            ],
            "assumptions": [{"section": section, "text": text} for text in assumptions],
        }
    )
