"""What describes an assessment in plain tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from refugia.core.arguments import require_choice, require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, setting
from refugia.io.options import DETECT, ReadOptions, Source
from refugia.stocks.stock import COMPARED

_TABLE = "by age, or by year and age (wide or long)."


@dataclass(frozen=True, kw_only=True)
class AtAgeSettings(Settings):
    """Each quantity is a column of `ages`, or has a table of its own."""

    numbers_in: Literal["fish", "thousands", "millions", "billions"] = setting(
        "The unit of the numbers and the recruits."
    )
    weight_in: Literal["g", "kg", "t", "lb"] = setting(
        "The unit of a fish's weight. Results are in tonnes."
    )
    ages: Source | None = setting(
        "A row for each age, or each year and age, and a column for each quantity.", None
    )
    numbers: Source | None = setting(f"At the start of the year, {_TABLE}", None)
    weight: Source | None = setting(f"In the stock, {_TABLE}", None)
    catch_weight: Source | None = setting(
        "Weight at age in the catch, if that differs from the stock's.", None
    )
    maturity: Source | None = setting(f"The share that is mature, {_TABLE}", None)
    natural_mortality: float | Source | None = setting(f"One rate per year, or {_TABLE}", None)
    fishing_mortality: Source | None = setting(f"The F of all fleets together, {_TABLE}", None)
    selectivity: Source | None = setting(
        "Selectivity by age, or by year and age, in place of fishing_mortality's shape.", None
    )
    history: Source | None = setting(
        "A table of year and any of recruits, spawning_biomass, biomass and catch.", None
    )
    year: int | None = setting(
        "The first year to project. By default, the year after the last that was fished.",
        None,
        at_least=1000,
        at_most=9999,
    )
    average_years: int = setting(
        "The future has the mean schedules of this many last years.", 3, at_least=1, at_most=300
    )
    plus_group: bool = setting("Whether the last age holds all older fish.", True)
    spawning_time: float = setting(
        "The share of the year's mortality that comes before spawning.", 0.0, at_least=0, at_most=1
    )
    female_share: float = setting(
        "The share of the mature weight that counts as spawning biomass.", 1.0, above=0, at_most=1
    )
    recruitment_curve: Literal["beverton-holt", "ricker"] | None = setting(
        '"beverton-holt" (the default) or "ricker". It needs steepness.', None
    )
    steepness: float | None = setting(
        "Without it, recruits vary round their past mean, and there is no MSY.",
        None,
        above=0.2,
        at_most=10,
    )
    unfished_recruitment: float | None = setting(
        "Mean recruits at the first age. By default, it is found from the past ones.",
        None,
        above=0,
        at_most=1e30,
    )
    recruitment_sd: float | None = setting(
        "On the log scale. By default, that of the past recruits.", None, at_least=0, at_most=3
    )
    recruitment_years: Sequence[int] | None = setting(
        "The first and last year of the past recruits to use.", None
    )
    cv: float | None = setting(
        "The assessment's CV of its latest spawning biomass.", None, above=0, at_most=2
    )
    reported: Mapping[str, float] | None = setting(
        "Its own unfished_spawning_biomass, spawning_biomass_msy or msy, to check against.", None
    )
    options: ReadOptions | Mapping[str, ReadOptions] = DETECT
    rng: Seed = None

    def check(self) -> None:
        if isinstance(self.natural_mortality, float | int):
            require_number("natural_mortality", self.natural_mortality, 0, 10, above=True)
        if self.steepness is None and self.recruitment_curve:
            raise InputError("recruitment_curve needs steepness. Add it, or remove the curve.")
        if (self.steepness or 0) > 1 and self.recruitment_curve != "ricker":
            raise InputError(f"steepness is {self.steepness:g}. Beverton-Holt's is at most 1.")
        span = self.recruitment_years
        if span is not None and not (len(span) == 2 and span[0] <= span[1]):
            raise InputError(f"recruitment_years is {span}. Give two years, like [1977, 2020].")
        for name, value in (self.reported or {}).items():
            require_choice("reported", name, COMPARED)
            require_number(f"reported.{name}", value, 0, 1e30, above=True)
            if "msy" in name and self.steepness is None:
                raise InputError(f"reported.{name} cannot be checked without steepness. Add it.")
