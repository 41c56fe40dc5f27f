"""What every way of choosing a network has in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Protocol

from pydantic import Field

from refugia.closures.network import Network
from refugia.closures.protection.held_out import MOST_DESIGNS
from refugia.closures.protection.new_ground import REVISIT_KM
from refugia.closures.protection.scores import DEPTH_LIMITS_M
from refugia.closures.rules import PARTIAL, Rules
from refugia.closures.settings import NetworkSettings
from refugia.core.notes import Note
from refugia.hauls.records import Hauls
from refugia.inference.checks import Check
from refugia.kit.context import Inputs
from refugia.kit.results import Results
from refugia.kit.settings import Positive, Section, study_key

_MANY_HAULS = 100_000
_FEW_REPEATS = (5, 10)


@dataclass(frozen=True)
class Design:
    """A network and what is reported of its making.

    `description` is a phrase for the report, `facts` joins the network's entry in results.json,
    and `more` holds any further results, tables or files. `variants` are the networks behind the
    rows of a trade-off curve in it.
    """

    network: Network
    description: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    checks: Sequence[Check] = ()
    more: Results = field(default_factory=Results)
    variants: Sequence[Network] = ()


class NetworkPlan(Protocol):
    """A network's settings, checked, with its files read."""

    @property
    def targets(self) -> tuple[str, ...]:
        """The species to protect, as the hauls spell them."""

    def describe(self) -> Sequence[str | Note]:
        """Say how the settings were understood, for `refugia check`."""

    def choose(self, hauls: Hauls) -> Network:
        """Return the network alone. It is called again on each resampled set of years."""

    def design(self, name: str, hauls: Hauls) -> Design:
        """Return the network with all that is reported of it. It is called once."""


def designs_at_once(plan: NetworkPlan) -> int:
    """Return how many designs to send to another core together; 0 unless the plan allows it."""
    return getattr(plan, "at_once", 0)


@dataclass(frozen=True)
class RuledPlan:
    """A plan whose networks close only to some gears, in some months or from some year."""

    plan: NetworkPlan
    rules: NetworkSettings

    @property
    def targets(self) -> tuple[str, ...]:
        return self.plan.targets

    @property
    def at_once(self) -> int:
        return designs_at_once(self.plan)

    def describe(self) -> Sequence[str | Note]:
        said = Rules(**self.rules.given(*PARTIAL)).words()
        return [*self.plan.describe(), f"It is closed only {said}."]

    def choose(self, hauls: Hauls) -> Network:
        return self.rules.ruled(self.plan.choose(hauls))

    def design(self, name: str, hauls: Hauls) -> Design:
        return self.rules.ruled(self.plan.design(name, hauls))


class NetworkSection(Section):
    """The keys on scoring that every method takes. Those on design come from its settings."""

    method: str
    depth_limits_m: list[Positive] = study_key(
        "Also give each share counting only the catch at these depths or deeper.",
        list(DEPTH_LIMITS_M),
    )

    def prepare(self, hauls: Hauls, inputs: Inputs) -> NetworkPlan:
        """Read the network's files and test its settings against the hauls. Design nothing."""
        raise NotImplementedError


class DesignedSection(NetworkSection):
    """The keys of a network that the hauls choose, and that so needs a score on other hauls."""

    held_out_from: int | None = study_key(
        "Design on the years before this one, and score on the rest. By default the score is "
        "cross-validated.",
        None,
    )
    folds: Annotated[int, Field(ge=2, le=MOST_DESIGNS)] | None = study_key(
        "The most folds of cross-validation. The default is 10 for hot spots in up to 100,000 "
        "hauls, and otherwise 5 or fewer.",
        None,
    )
    resamples: Annotated[int, Field(ge=0, le=MOST_DESIGNS)] | None = study_key(
        "How often to resample the years and design again; 0 for never. The default is 30 for "
        "hot spots in up to 100,000 hauls, and otherwise 10 or fewer.",
        None,
    )
    revisit_km: Positive = study_key(
        "A held-out haul this near a design haul counts as revisiting its station.", REVISIT_KM
    )

    usual_repeats: ClassVar[tuple[int, int]] = _FEW_REPEATS
    """The default folds and resamples. Each costs one design, so a quick method can have more."""

    def repeats(self, hauls: Hauls) -> tuple[int, int]:
        """Return the most folds of cross-validation, and the number of resamples."""
        folds, resamples = self.usual_repeats if len(hauls) <= _MANY_HAULS else _FEW_REPEATS
        return self.folds or folds, resamples if self.resamples is None else self.resamples
