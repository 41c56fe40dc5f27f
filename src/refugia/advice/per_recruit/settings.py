"""What a per-recruit analysis is given. A fit of recruitment curves shares most of it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from refugia.advice.per_recruit.read import HIGHEST_NATURAL_MORTALITY
from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.io.options import DETECT, ReadOptions, Source

AGES = "A table of age, weight, maturity and selectivity."
PAIRS = "A table of year, spawners (or ssb) and recruits."
_BEFORE = "The share of the year's mortality that precedes spawning; 0 if not given."
_MOST_PERCENTAGES = 20


@dataclass(frozen=True, kw_only=True)
class AgeAndRecruitSettings(Settings):
    """How the age table and the stock-recruit table are understood."""

    natural_mortality: float | None = setting(
        "M per year, in place of a column m.",
        None,
        at_least=1e-4,
        at_most=HIGHEST_NATURAL_MORTALITY,
        metavar="M",
    )
    plus_group: bool | None = setting(
        "Whether the last age holds all older fish.", None, flag="--plus-group/--no-plus-group"
    )
    fishing_before_spawning: float | None = setting(
        _BEFORE, None, at_least=0, at_most=1, metavar="SHARE"
    )
    natural_before_spawning: float | None = setting(
        _BEFORE, None, at_least=0, at_most=1, metavar="SHARE"
    )
    lag: int = setting(
        "The years from spawners to their recruits' row.",
        0,
        at_least=0,
        at_most=100,
        metavar="YEARS",
    )
    unit_factor: float = setting(
        "Turns recruits x weight into the spawners' unit.",
        1.0,
        at_least=1e-15,
        at_most=1e15,
        metavar="X",
    )
    rng: Seed = None
    options: ReadOptions = DETECT


@dataclass(frozen=True)
class PerRecruitSettings(AgeAndRecruitSettings):
    at_age: Source = setting(AGES, flag="")
    _: KW_ONLY
    spr_percent: Sequence[float] | float = setting(
        "Percentages of unfished spawners per recruit; 20, 30, 35 and 40 if not given.",
        (20, 30, 35, 40),
        flag="--spr",
        metavar="PERCENT",
    )
    stock_recruit: Source | None = setting(f"{PAIRS} Adds Flow, Fmed and Fhigh.", None)

    @property
    def percentages(self) -> list[float]:
        return np.ravel(np.array(self.spr_percent, dtype=object)).tolist()

    def check(self) -> None:
        if len(self.percentages) > _MOST_PERCENTAGES:
            raise InputError(f"Give at most {_MOST_PERCENTAGES} values of spr_percent.")
        for percentage in self.percentages:
            require_number("spr_percent (--spr), a percentage,", percentage, 1, 99)
        if self.stock_recruit is None and (self.lag or self.unit_factor != 1):
            raise InputError(
                "lag and unit_factor apply to stock_recruit (--stock-recruit). Give it."
            )
