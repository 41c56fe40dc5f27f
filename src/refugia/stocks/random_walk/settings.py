"""The settings of the random-walk survey smoother."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import PRIOR, choice, either
from refugia.inference.priors import Setting
from refugia.stocks.random_walk.groups import Groups, check_groups
from refugia.stocks.random_walk.surveys import SurveyFile, SurveyFiles, Zero
from refugia.stocks.settings import ByName, CatchTable, StockSettings, name_or_parameter

_SMALL_CONSTANT = 0.0001  # rema's default
_NEEDS_RELATIVE = ("relative_areas", "relative_catchability", "catchabilities", "relative_extra_cv")


_EXTRA = either(choice(["estimate"]), float, PRIOR)
_GROUPS: dict[str, Any] = {
    "rule": check_groups,
    "from_study": lambda given: given,
    "written_as": either(list[str | int], dict[str, list[str | int]]),
}


def _check_extra(name: str, given: Any) -> None:
    if isinstance(given, str | bool) and given != "estimate":
        raise InputError(f'{name} is {given!r}. Give "estimate", a number or a prior.')


def _check_zeros(name: str, given: Any) -> None:
    if given not in ("omit", "small-constant"):
        lacking = " Tweedie errors are not offered." * (str(given).lower() == "tweedie")
        raise InputError(f'{name} is {given!r}.{lacking} Give "omit" or "small-constant".')


@dataclass(frozen=True)
class RandomWalkSettings(StockSettings):
    catch: CatchTable | None = setting(
        "Catches by year, in the survey's unit. Only harvest rates and projections use them.", None
    )
    index: SurveyFiles | None = setting(
        "The survey: one table, with or without an area column, or a table for each area.", None
    )
    _: KW_ONLY
    process_sd: ByName | None = setting(
        "The sd of a year's change in ln biomass; for all areas, or by area or group. By default "
        "uniform from 0 to 2.",
        None,
    )
    process_errors: Literal["shared", "separate"] | None = setting(
        'Whether the areas have one process_sd ("shared", the default) or one each.', None
    )
    process_groups: Groups | None = setting(
        "Groups of areas, each with one process_sd.", None, **_GROUPS
    )
    management_areas: Groups | None = setting(
        "Groups of areas, between which the ABC is divided.", None, **_GROUPS
    )
    relative_index: SurveyFile | None = setting(
        "A second index, such as a longline survey: year, cpue, cv, and optionally strata.", None
    )
    relative_areas: Mapping[str, Sequence[str]] | None = setting(
        "The areas in each stratum of relative_index. By default, those named after it.",
        None,
        **_GROUPS,
    )
    catchabilities: Literal["shared", "separate"] | None = setting(
        'Whether the strata of relative_index have a catchability each ("separate", the default).',
        None,
    )
    relative_catchability: ByName | None = setting(
        "relative_index / biomass; for all strata, or by name. By default flat in its logarithm.",
        None,
    )
    extra_cv: str | Setting | None = setting(
        'Error beyond the survey\'s cv: "estimate", a number or a prior.',
        None,
        rule=_check_extra,
        from_study=name_or_parameter,
        written_as=_EXTRA,
    )
    relative_extra_cv: str | Setting | None = setting(
        'Error beyond the cv of relative_index: "estimate", a number or a prior.',
        None,
        rule=_check_extra,
        from_study=name_or_parameter,
        written_as=_EXTRA,
    )
    extra_cv_form: Literal["cv", "variance"] | None = setting(
        '"cv", the default, is (cv + extra)²; "variance" is cv² + extra².', None
    )
    zeros: str | None = setting(
        'A survey of 0 is left out ("omit", the default) or replaced ("small-constant").',
        None,
        rule=_check_zeros,
        written_as=choice(["omit", "small-constant"]),
    )
    zero_value: float | None = setting("The small constant; by default 0.0001.", None, above=0)
    zero_cv: float | None = setting("The cv of the small constant.", None, above=0)
    last_year: int | float | None = setting(
        "A year to carry the estimate on to, beyond the surveys and catches.", None
    )
    natural_mortality: Setting | None = setting(
        "M, per year. Only catch advice and projections use it.", None
    )

    @property
    def zero(self) -> Zero | None:
        """What stands in for a survey of 0, if anything."""
        return Zero(self.zero_value or _SMALL_CONSTANT, self.zero_cv) if self.zero_cv else None

    def check(self) -> None:
        constant = self.zeros == "small-constant"
        for keys, needed, met in (
            (_NEEDS_RELATIVE, "relative_index", self.relative_index is not None),
            (["extra_cv_form"], "extra_cv", bool(self.given("extra_cv", "relative_extra_cv"))),
            (["zero_value", "zero_cv"], 'zeros = "small-constant"', constant),
        ):
            if not met and (idle := list(self.given(*keys))):
                raise InputError(
                    f"{idle[0]} does nothing without {needed}. Add that, or remove it."
                )
        if constant and self.zero_cv is None:
            raise InputError(
                'zeros = "small-constant" needs zero_cv, since a survey of 0 has no cv of its own. '
                "The larger it is, the less a zero counts."
            )
        if self.process_groups is not None and self.process_errors is not None:
            raise InputError("process_groups and process_errors say the same thing. Keep one.")
        if not isinstance(self.relative_areas, Mapping | None):
            raise InputError('Give relative_areas by stratum, like { west = ["a", "b"] }.')
        if isinstance(self.relative_catchability, Mapping) and self.catchabilities == "shared":
            raise InputError(
                'relative_catchability is given by stratum, but catchabilities is "shared". Give '
                "one relative_catchability, or remove catchabilities."
            )
        if isinstance(self.process_sd, Mapping) and self.process_errors == "shared":
            raise InputError(
                'process_sd is given by area, but process_errors is "shared". Give one process_sd, '
                "or remove process_errors."
            )
