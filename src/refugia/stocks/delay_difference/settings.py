"""The settings of the delay-difference model."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import whole
from refugia.inference.priors import Setting, is_number
from refugia.stocks.indices import Indices
from refugia.stocks.settings import CatchabilitySettings, CatchTable

OLDEST_RECRUITS = 200


def _check_age(name: str, age: Any) -> None:
    if not (is_number(age) and 1 <= age <= OLDEST_RECRUITS and age == int(age)):
        raise InputError(f"{name} is {age!r}. Give whole years, from 1 to {OLDEST_RECRUITS}.")


@dataclass(frozen=True)
class DelayDifferenceSettings(CatchabilitySettings):
    catch: CatchTable = setting("Catches by year, in the unit of weight that biomass is to have.")
    index: Indices = setting("One index of start-of-year biomass, or several by name.")
    _: KW_ONLY
    natural_mortality: Setting = setting("M, per year. Growth and recruitment age default from it.")
    recruitment_age: int | None = setting(
        "Years from spawning to joining the fished stock.",
        None,
        rule=_check_age,
        written_as=whole(1, OLDEST_RECRUITS),
    )
    brody: Setting | None = setting(
        "ρ, from 0 to 1: each year's growth in weight over the year before's.", None
    )
    weight_ratio: Setting | None = setting(
        "ω, from 0 to 1: weight a year before recruitment over weight at it.", None
    )
    recruitment_sd: Setting | None = setting(
        "The sd of log recruitment round the curve; 0 for none.", None
    )
    recruitment_shape: Setting | None = setting(
        "A, from 0 to 1. Steepness is 0.2 / (1 − 0.8 A).", None
    )
    unfished_biomass: Setting | None = setting(
        "B0, at median recruitment. By default flat on the log scale.", None
    )
    initial_depletion: Setting | None = setting(
        "First-year biomass / B0, for a stock fished before the catches begin.", None
    )
    second_catch: CatchTable | None = setting(
        "Another catch history, blended with `catch` where they overlap.", None
    )
    catch_weight: Setting | None = setting(
        "λ, from 0 to 1: the weight of `catch` in the blend.", None
    )
