"""What the analyses of the moon, of catches by class and of hook timers are given."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

from refugia.core.arguments import require_choice
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, same_as, setting
from refugia.hauls.reading.columns import DATE, SPECIES_NAMES
from refugia.io.options import DETECT, ReadOptions, Source

POSITION = ("longitude", "latitude")
Heading = str | int


@dataclass(frozen=True)
class _TableSettings(Settings):
    source: Source = setting("One row for each set.", flag="")
    _: KW_ONLY
    options: ReadOptions = DETECT


@dataclass(frozen=True, kw_only=True)
class DateSettings(_TableSettings):
    """A table with dates. `roles` has the headings by which each of its columns is recognised."""

    roles: ClassVar[Mapping[str, Sequence[str]]] = {
        "date": (*DATE, "date time"),
        "time": ("time", "set time", "time of day"),
    }

    columns: Mapping[str, str] | None = setting(
        "Name a column by its role, such as latitude.",
        None,
        flag="--column",
        metavar="ROLE=HEADING",
    )
    utc_offset: float | None = setting(
        "How far the file's clock is ahead of UTC.", None, at_least=-12, at_most=14, metavar="HOURS"
    )
    date_order: Literal["dmy", "mdy"] | None = setting(
        "The order of day and month, if the dates could be read either way.", None
    )

    def check(self) -> None:
        for role in self.columns or {}:
            require_choice("A column's role", role, [*self.roles, *POSITION])


@dataclass(frozen=True, kw_only=True)
class _PermutationSettings(_TableSettings):
    log: bool = setting("Ordinate log(1 + x).", False)
    permutations: int = setting(
        "How many permutations each test makes, from 99 to 99,999.",
        999,
        at_least=99,
        at_most=99_999,
    )
    rng: Seed = None


@dataclass(frozen=True, kw_only=True)
class LunarSettings(DateSettings, _PermutationSettings):
    species: Sequence[str] | None = setting(
        "The columns of catches; by default all that could be.", None, metavar="HEADING"
    )
    effort: Heading | None = setting("Divide the catches by this column.", None, metavar="HEADING")
    per: float = setting("Units of effort in a rate, such as 1000.", 1, above=0, at_most=1e9)
    method: Literal["pca", "ca"] = setting("pca for rates, or ca for composition.", "pca")
    span: float = setting("The share of sets in a LOESS window.", 0.5, above=0, at_most=1)

    def check(self) -> None:
        super().check()
        if self.per != 1 and not self.effort:
            raise InputError("per applies to an effort. Name its column with effort.")


@dataclass(frozen=True)
class OrdinationSettings(_PermutationSettings):
    method: Literal["pca", "ca", "mca"] = setting(
        "pca is centred, ca compares composition, and mca takes every variable as a factor.", "pca"
    )
    _: KW_ONLY
    variables: Sequence[str] | None = setting(
        "The columns to analyse; by default all that suit the method.",
        None,
        flag="--variable",
        metavar="HEADING",
    )
    between: Heading | None = setting("Classes to compare, such as gears.", None, metavar="HEADING")
    scale: bool = setting("Normed PCA, for mixed units.", False)

    def check(self) -> None:
        if (self.scale and self.method != "pca") or (self.log and self.method == "mca"):
            name = "scale" if self.scale else "log"
            raise InputError(f'{name} does not apply to "{self.method}". Remove it.')


@dataclass(frozen=True)
class TimerSettings(DateSettings):
    roles: ClassVar[Mapping[str, Sequence[str]]] = {
        "species": SPECIES_NAMES,
        "set_time": ("set_time", "setting time", "time set", "deployed"),
        "haul_time": ("haul_time", "hauling time", "time hauled", "retrieval time", "retrieved"),
        "capture_time": ("capture_time", "hooking time", "time hooked", "hooked"),
        "timer": ("timer", "hook timer", "timer reading"),
        "alive": ("alive", "status", "condition", "fate"),
        "tide": ("tide", "tidal phase", "tide phase"),
    }

    source: Source = same_as(_TableSettings, "source", help="One row for each fish.")
    _: KW_ONLY
    hours: float = setting("Report survival after so long on the hook.", 8, above=0, at_most=240)
