"""What a tier and an apportionment are given."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.io.options import DETECT, ReadOptions, Source
from refugia.populations.arithmetic import Array

WEIGHTS = (4.0, 6.0, 9.0)
Numbers = float | ArrayLike | None


@dataclass(frozen=True)
class TierValues(Settings):
    """A tier, and the numbers that it may need."""

    tier: int = setting("The tier, from 1 to 6.", flag="", argument="number")
    _: KW_ONLY
    biomass: Numbers = setting("Open to fishing at the start of the year (Tiers 1-5).", None)
    natural_mortality: Numbers = setting("M per year (Tiers 2-5).", None)
    f_msy: Numbers = setting("Fmsy (Tier 2), or its mean as catch over biomass (Tier 1).", None)
    f_msy_harmonic: Numbers = setting("Harmonic mean of Fmsy (Tier 1).", None)
    b_msy: Numbers = setting("Bmsy (Tiers 1-2).", None)
    f_35: Numbers = setting("F at 35% spawners per recruit (Tiers 2-4).", None)
    f_40: Numbers = setting("F at 40% spawners per recruit (Tiers 2-4).", None)
    b_40: Numbers = setting("B40 (Tier 3).", None)
    spawning_biomass: Numbers = setting("What Bmsy or B40 is compared with, if not biomass.", None)
    mean_catch: Numbers = setting("Mean reference catch (Tier 6).", None)
    abc_fraction: float = setting(
        "F at ABC as a share of the largest allowed; in Tier 6, of the largest ABC.", 1.0
    )

    def check(self) -> None:
        if isinstance(self.tier, bool | np.ndarray) or self.tier not in range(1, 7):
            raise InputError(f"tier is {self.tier!r}. Give a whole number from 1 to 6.")
        require_number("abc_fraction", self.abc_fraction, 0, 1, above=True)


@dataclass(frozen=True, kw_only=True)
class TierSettings(TierValues):
    catch_at: Callable[[Array], Array] | None = setting(
        "In Tiers 1 to 4, the catch that an F takes. The default is F × biomass in Tier 1, and in "
        "Tiers 2 to 4 Baranov's equation, which needs `natural_mortality`. For harvest rates "
        "there, give `lambda rate: rate * biomass`.",
        None,
    )

    def __post_init__(self) -> None:
        # A closed loop makes these every year, and the rule checks the arrays that it uses.
        self.check()
        if not (self.catch_at is None or callable(self.catch_at)):
            raise InputError(f"catch_at is {self.catch_at!r}. Give a function of F.")


@dataclass(frozen=True)
class ApportionSettings(Settings):
    surveys: Source = setting("A table of area, year and biomass.")
    total: float | np.ndarray = setting("What to divide, such as the ABC.", 1.0)
    _: KW_ONLY
    weights: Sequence[float] = setting(
        "One for each survey, oldest first. An area with fewer surveys takes the last ones.",
        WEIGHTS,
    )
    through: float | None = setting("Leave out the surveys after this year.", None)
    options: ReadOptions = DETECT

    def check(self) -> None:
        if np.size(self.total) != 1 or not 0 <= self.total < np.inf:
            raise InputError(f"total is {self.total}. Give a finite amount, 0 or more.")
        usable = [
            isinstance(weight, Real) and 0 < float(weight) < np.inf for weight in self.weights
        ]
        if not (usable and all(usable)):
            raise InputError(
                f"weights is {self.weights}. Give numbers above 0, oldest survey first."
            )
