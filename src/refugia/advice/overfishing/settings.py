"""What the two tests of overfishing are given, each alone and together as a command."""

from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from refugia.core.errors import InputError
from refugia.core.settings import Settings, setting
from refugia.io.options import DETECT, ReadOptions, Source

RATES = {"fishing_mortality": "f", "reference": "reference"}
"""The two rates, each with the name of its flag and of its column of draws."""
_SURVEY = "A table of year and index, to judge."


@dataclass(frozen=True, kw_only=True)
class ComparisonSettings(Settings):
    """How F is compared with its reference."""

    fishing_mortality_cv: float | None = setting(
        "The cv of F, or 0 if it is exact.",
        None,
        at_least=0,
        at_most=5,
        flag="--f-cv",
        metavar="CV",
    )
    reference_cv: float | None = setting(
        "The cv of the reference, or 0 if it is exact.", None, at_least=0, at_most=5, metavar="CV"
    )
    correlation: float = setting(
        "The correlation of the logarithms of F and its reference, where each is one number.",
        0.0,
        at_least=-1,
        at_most=1,
        metavar="R",
    )
    tolerance: float = setting(
        "How near the reference counts as equal.", 0.1, at_least=0, at_most=1, metavar="SHARE"
    )


@dataclass(frozen=True)
class ProbabilitySettings(ComparisonSettings):
    fishing_mortality: float | ArrayLike = setting("F: draws, or a lognormal's median.")
    reference: float | ArrayLike = setting("Its limit, in the same way.")
    _: KW_ONLY
    paired: bool = setting(
        "Compare two sets of draws row by row, as when one fit gave both.", False
    )


@dataclass(frozen=True, kw_only=True)
class HistorySettings(Settings):
    """How an index is compared with its history."""

    window: int = setting("Surveys in the running mean.", 3, metavar="N")
    quantile: float = setting(
        "The quantile of the index's history that is the threshold.",
        0.25,
        at_least=0,
        at_most=1,
        metavar="SHARE",
    )
    reference_years: tuple[int, int] | None = setting(
        "That history's first and last year; by default the whole series.",
        None,
        metavar="FIRST LAST",
    )
    options: ReadOptions = DETECT

    def check(self) -> None:
        if (period := self.reference_years) is not None and not (
            all(isinstance(year, Integral) for year in period) and np.shape(period) == (2,)
        ):
            raise InputError(f"reference_years is {period!r}. Give the first and the last year.")


@dataclass(frozen=True)
class IndexSettings(HistorySettings):
    index: Source = setting(_SURVEY)


@dataclass(frozen=True, kw_only=True)
class Evidence(Settings):
    """What the command judges. It is the last base below, so that its flags are listed first."""

    draws: Source | None = setting("Draws, in columns f and reference.", None, flag="")
    fishing_mortality: float | None = setting("The current F.", None, flag="--f", metavar="F")
    reference: float | None = setting(
        "The reference point that F should not exceed.", None, metavar="F"
    )
    independent: bool = setting("Do not pair the draws by row.", False)
    index: Source | None = setting(_SURVEY, None)


@dataclass(frozen=True, kw_only=True)
class OverfishingSettings(HistorySettings, ComparisonSettings, Evidence):
    @property
    def compares(self) -> bool:
        """Whether there is an F to compare with a reference."""
        return bool(self.given("draws", *RATES, "fishing_mortality_cv", "reference_cv"))

    def check(self) -> None:
        super().check()
        if not self.compares and self.index is None:
            raise InputError(
                "Give --f and --reference with their cvs, a file of draws, or --index."
            )
        if self.compares and self.draws is None:
            self.check_rates(())

    def check_rates(self, drawn: Collection[str]) -> None:
        """Require each rate either as a number, or among those of which there are draws."""
        for role, flag in RATES.items():
            if (role in drawn) == bool(self.given(role)):
                fault = "given twice" if role in drawn else "missing"
                raise InputError(
                    f"The {role.replace('_', ' ')} is {fault}. "
                    f'Give either --{flag} with --{flag}-cv, or a column "{flag}" of draws.'
                )
