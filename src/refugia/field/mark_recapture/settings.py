"""What a Petersen estimate and a tagging plan are given."""

from dataclasses import KW_ONLY, dataclass

from refugia.core.arguments import require_count, require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, same_as, setting
from refugia.io.options import Source

MOST_FISH = 10**12
MOST_RECAPTURES = 10**6
COUNTS = ("marked", "caught", "recaptured")


@dataclass(frozen=True)
class Counts(Settings):
    marked: int = setting("Fish marked and released.", at_least=1, at_most=MOST_FISH)
    caught: int = setting("Fish in the second sample.", at_least=1, at_most=MOST_FISH)
    recaptured: int = setting("Marked fish in the second sample.")

    def check(self) -> None:
        most = min(self.marked, self.caught, MOST_RECAPTURES)
        require_count("recaptured", self.recaptured, 0, most)


@dataclass(frozen=True)
class CaseSettings(Settings):
    """A table of cases, or the counts of one."""

    source: Source | None = setting(
        "A row for each case: marked, caught, recaptured.", None, flag=""
    )
    marked: int | None = same_as(Counts, "marked", None)
    caught: int | None = same_as(Counts, "caught", None)
    recaptured: int | None = same_as(Counts, "recaptured", None)

    def check(self) -> None:
        counts = self.given(*COUNTS)
        if len(counts) != (len(COUNTS) if self.source is None else 0):
            raise InputError("Give either a file, or all of --marked, --caught and --recaptured.")
        if counts:
            Counts(**counts)


@dataclass(frozen=True)
class PlanSettings(Settings):
    abundance: float = setting("A guess at the number of fish.", at_least=2, at_most=MOST_FISH)
    examined: float = setting("Fish that will be examined for tags.")
    cv: float = setting("The wanted CV of abundance, at most 0.5.", above=0, at_most=0.5)
    _: KW_ONLY
    reporting: float = setting("The share of tags reported.", 1.0, above=0, at_most=1)
    survival: float = setting("The share that survive tagging.", 1.0, above=0, at_most=1)
    tag_loss: float = setting("The share that lose their tags.", 0.0, at_least=0, at_most=0.99)

    def check(self) -> None:
        require_number("examined", self.examined, 1, self.abundance)
