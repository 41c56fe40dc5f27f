"""What a back-calculation and a dynamic response analysis are given."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.io.options import Source
from refugia.io.series.read import Catch, Index

FEWEST_COUNTS = 5
MOST_COUNTS = 1_000
# At 1/e of K and below, z is not positive and the growth of a small population has no maximum.
_LIMITS = {"max_growth": (0.0001, 0.5), "mnpl": (0.4, 0.9)}

Range: TypeAlias = tuple[float, float] | Sequence[float] | None


def _limits(name: str) -> dict[str, Any]:
    return dict(zip(("at_least", "at_most"), _LIMITS[name], strict=True))


@dataclass(frozen=True)
class BackCalculationSettings(Settings):
    catch: Catch | Source = setting(
        "A table of year and catch, for the whole history.", flag="", key="file", metavar="CATCH"
    )
    _: KW_ONLY
    abundance: float = setting(
        "A survey's estimate of the whole population.", at_least=1, at_most=1e12
    )
    year: int = setting(
        "The year of the survey, which precedes that year's catch.", at_least=0, at_most=9999
    )
    cv: float = setting("The CV of the survey.", at_least=0, at_most=2)
    max_growth: float = setting(
        "The yearly growth of a small population: 0.04 is 4%.", **_limits("max_growth")
    )
    mnpl: float = setting(
        "The maximum net productivity level, over carrying capacity.", 0.6, **_limits("mnpl")
    )
    max_growth_range: Range = setting(
        "Draw max_growth uniformly from this range.", None, metavar="LOW HIGH"
    )
    mnpl_range: Range = setting("Draw mnpl uniformly from this range.", None, metavar="LOW HIGH")
    catch_multiplier: float = setting("Deaths per recorded catch.", 1.0, at_least=1, at_most=10)
    draws: int = setting(
        "How many draws to make, from 100 to 20,000.", 2000, at_least=100, at_most=20_000
    )
    rng: Seed = None

    def check(self) -> None:
        for name, limits in _LIMITS.items():
            value, ends = getattr(self, name), getattr(self, key := f"{name}_range")
            if ends is None:
                continue
            given = [require_number(key, end, *limits) for end in np.ravel(ends).tolist()]
            if len(given) != 2 or not given[0] <= value <= given[1]:
                raise InputError(
                    f"{key} is {given}. Give a low and a high end with {value:g} between them."
                )


@dataclass(frozen=True)
class DynamicResponseSettings(Settings):
    counts: Index | Source = setting(
        "A table of year, count and optionally cv.", flag="", key="file", metavar="COUNTS"
    )
    _: KW_ONLY
    catch: Catch | Source | None = setting("A table of year and catch: the animals killed.", None)
    animals_per_count: float | None = setting(
        "Needed with a catch; 1 if every animal is counted.", None, above=0
    )
    window: int | None = setting(
        "Counts in each fit. By default half of them, and at least 10 if there are so many.",
        None,
        at_least=FEWEST_COUNTS,
        at_most=MOST_COUNTS,
    )

    def check(self) -> None:
        if self.catch is not None and self.animals_per_count is None:
            raise InputError(
                "Catches can be added only to numbers of animals. Give animals_per_count: 1 if "
                "the counts are of the whole population, 4 if a quarter of it is counted."
            )
