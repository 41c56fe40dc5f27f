"""What the dating of bands, and the estimate of ageing bias, are given."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, same_as, setting
from refugia.field.radiocarbon.result import Assays
from refugia.io.options import DETECT, ReadOptions, Source


@dataclass(frozen=True)
class AssaySettings(Settings):
    source: Source = setting("A table of age, catch_year, sample_age, c14 and errors.", flag="")
    _: KW_ONLY
    year_start_month: int = setting(
        "A fish caught before this month counts in the year before.", 1, at_least=1, at_most=12
    )
    options: ReadOptions = DETECT


def _window(name: str, years: Sequence[float]) -> tuple[float, float]:
    ends = [require_number(name, end, 1000, 2200) for end in np.ravel(years).tolist()]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"{name} is {ends}. Give the first and the last year of the rise.")
    return ends[0], ends[1]


@dataclass(frozen=True)
class BiasSettings(Settings):
    samples: Assays | Source = same_as(AssaySettings, "source", key="file", metavar="SAMPLES")
    reference: Assays | Source = setting("A known-age chronology.")
    _: KW_ONLY
    years: tuple[float, float] | Sequence[float] | None = setting(
        "Compare these years; by default the rise.", None, metavar="FIRST LAST", checked_by=_window
    )
    age_error: float | None = setting(
        "Standard error in years, for samples without one.", None, above=0, at_most=100
    )
    c14_error: float | None = setting("Standard error, for assays without one.", None, above=0)
    scale_sample_age: bool = setting("Sample ages share the bias of the ages.", False)
    span: float = setting(
        "The span of the LOESS curve through the reference.", 0.5, above=0, at_most=1
    )
    simulations: int = setting(
        "How many simulations to run, from 200 to 100,000.", 5000, at_least=200, at_most=100_000
    )
    rng: Seed = None


@dataclass(frozen=True)
class RadiocarbonSettings(BiasSettings):
    """The command also dates the bands, which needs no reference."""

    reference: Source | None = setting(
        "A known-age chronology. Without it, only date the bands.", None
    )
    year_start_month: int = same_as(AssaySettings, "year_start_month", 1)
