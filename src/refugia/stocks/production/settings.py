"""The settings of the observation-error production model."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias

from refugia.core.errors import InputError
from refugia.core.settings import same_as, setting
from refugia.core.value_schemas import by_name, choice, either, whole
from refugia.inference.priors import Setting, is_number
from refugia.stocks.indices import Indices
from refugia.stocks.production.bootstrap import FEWEST_TRIALS, MOST_TRIALS
from refugia.stocks.settings import ByName, CatchTable, CurveSettings

Catches: TypeAlias = CatchTable | Mapping[str, CatchTable]


def _check_years(name: str, given: Any) -> None:
    for years in given.values() if isinstance(given, Mapping) else [given]:
        if not isinstance(years, list | tuple) or not all(isinstance(y, Integral) for y in years):
            raise InputError(f"{name} is {years!r}. Give a list of years, like [1990].")


def _check_trials(name: str, trials: Any) -> None:
    if not (is_number(trials) and (trials == 0 or trials in range(FEWEST_TRIALS, MOST_TRIALS + 1))):
        raise InputError(
            f"{name} is {trials!r}. Give a whole number of trials from {FEWEST_TRIALS} to "
            f"{MOST_TRIALS:,}, or 0 for none."
        )


@dataclass(frozen=True)
class ProductionSettings(CurveSettings):
    catch: Catches = setting("Catches by year, or a table for each fishery by name.")
    index: Indices = setting("One index, a wide table of several, or several by name.")
    _: KW_ONLY
    shape: str | Setting | None = same_as(CurveSettings, "shape", "schaefer")
    time: Literal["discrete", "continuous"] = setting(
        '"continuous" is Prager\'s (1994) model, as in ASPIC.', "discrete"
    )
    catchability_changes: Sequence[int] | Mapping[str, Sequence[int]] | None = setting(
        "The first year of each new catchability; for all, or by name. `catchability` is the one "
        "before any change.",
        None,
        from_study=lambda years: years,
        rule=_check_years,
    )
    index_timing: ByName | None = setting(
        "0 (start of the year), 0.5 (its mean biomass) or 1; for all, or by name.",
        None,
        written_as=either(choice([0, 0.5, 1]), by_name(choice([0, 0.5, 1]))),
    )
    bootstrap: int = setting(
        "The number of trials of a residual bootstrap.",
        0,
        rule=_check_trials,
        written_as=either(choice([0]), whole(FEWEST_TRIALS, MOST_TRIALS)),
    )
