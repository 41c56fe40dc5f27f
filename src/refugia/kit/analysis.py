"""What the sections of a study share: the study as read so far, and what the run has made.

The kit lies below every feature, so their own types stand here as `Any`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from refugia.core.notes import Note
from refugia.kit.context import Inputs, Run
from refugia.kit.references import Reference, TaggedMovement, with_movement
from refugia.kit.results import Results
from refugia.kit.settings import Section


@dataclass(frozen=True)
class Findings:
    """What the run has made so far, by name. `harvest_rates` covers the projected stocks."""

    networks: dict[str, Any] = field(default_factory=dict)
    stocks: dict[str, Any] = field(default_factory=dict)
    harvest_rates: dict[str, dict[str, float]] = field(default_factory=dict)
    movement: dict[str, TaggedMovement] = field(default_factory=dict)
    """By section, such as "tagging.Seguam"."""


class Task(Protocol):
    """A section whose inputs have been read and checked."""

    def describe(self) -> Sequence[str | Note]:
        """Say how the section was understood, for `refugia check`."""

    def run(self, run: Run, findings: Findings) -> Results:
        """Do the work, and return the section's part of the results."""


@dataclass(frozen=True)
class Step:
    """A task that needs no class of its own. `provides` and `simulated` are for `Evidence`.

    `ahead` is called before every task of the run, so often. It may begin a job that `work` will
    want, once `findings` has what that needs. `first` is for a step that needs no other, and that
    is run before those listed above it.
    """

    lines: Sequence[str | Note]
    work: Callable[[Run, Findings], Results] = lambda _run, _findings: Results()
    provides: Any = None
    simulated: bool = False
    ahead: Callable[[Run, Findings], None] = lambda _run, _findings: None
    first: bool = False

    def describe(self) -> Sequence[str | Note]:
        return self.lines

    def run(self, run: Run, findings: Findings) -> Results:
        return self.work(run, findings)


Tasks = Iterator[tuple[tuple[str, ...], Task]]
"""Tasks in the order in which they run, each with its place in the study file."""


@dataclass(eq=False, repr=False)
class Study:
    """A study whose inputs have all been read and checked. Hand it to `run_study`.

    `path` and `describe` are public; the other attributes may change between releases.
    """

    path: Path
    settings: Any
    checksums: dict[str, str]
    notes: tuple[Note, ...]
    tasks: list[tuple[tuple[str, ...], Task]] = field(default_factory=list)
    hauls: Any = None
    fleets: dict[str, Any] = field(default_factory=dict)
    networks: dict[str, Any] = field(default_factory=dict)
    densities: dict[str, Any] = field(default_factory=dict)
    evidence: dict[str, Task] = field(default_factory=dict)
    stocks: dict[str, Any] = field(default_factory=dict)
    projection: Any = None
    """The settings of the projection, with their defaults if the study has none."""
    projected: dict[str, str | None] = field(default_factory=dict)
    """The stocks to project, each with its species in the hauls if there are networks."""

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"

    def movement(
        self, settings: Mapping[str, Any], findings: Findings | None = None
    ) -> dict[str, Any]:
        """Return `settings` with the draws of any tagging fit that they name; 0 before the run."""
        return with_movement(
            settings, findings.movement if findings else dict.fromkeys(self.evidence)
        )

    def without_data(self) -> "Study":
        """Return the settings and the names of the evidence, which are light enough to send."""
        marks = {
            key: Step([], simulated=getattr(task, "simulated", False))
            for key, task in self.evidence.items()
        }
        emptied: dict[str, Any] = {"tasks": [], "fleets": {}, "networks": {}, "stocks": {}}
        densities = dict.fromkeys(self.densities)
        return replace(self, hauls=None, densities=densities, evidence=dict(marks), **emptied)

    def takes_simulated(self, settings: Iterable[Any]) -> bool:
        """Whether any of these settings is taken from a section of simulated evidence."""
        sources = [self.evidence.get(x.source) for x in settings if isinstance(x, Reference)]
        return any(getattr(task, "simulated", False) for task in sources)

    @property
    def simulated_hauls(self) -> bool:
        return bool(self.settings.hauls and self.settings.hauls.simulated)

    @property
    def confidential(self) -> bool:
        return bool(self.settings.hauls and self.settings.hauls.confidential)

    @property
    def has_confidential(self) -> bool:
        """Whether its own hauls or any fleet's are confidential."""
        return self.confidential or any(x.confidential for x in self.settings.fleets.values())

    def describe(self) -> list[tuple[str, Note]]:
        """Say how each section was understood, as (section, note) pairs."""
        opening = Step([f"{self.settings.title} (seed {self.settings.seed})", *self.notes])
        return [
            (".".join(place), line if isinstance(line, Note) else Note(line))
            for place, task in [(("study",), opening), *self.tasks]
            for line in task.describe()
        ]


class Analysis(Section):
    """The settings of a top-level section. Name its class in the registry to have it run."""

    def prepare(self, study: Study, inputs: Inputs) -> Task:
        """Read the section's files and test it against the rest of the study. Fit nothing."""
        raise NotImplementedError


class Evidence(Section):
    """The settings of a named section that is read and run before the stocks.

    Its task's `provides`, if it has that, is what { from = "SECTION.NAME" } gives a stock.
    """

    def prepare(self, name: str, study: Study, inputs: Inputs) -> Task:
        """Read the section's files. `study` has its hauls, and no stock yet."""
        raise NotImplementedError
