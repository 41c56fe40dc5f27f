"""What a fit of stock-recruitment curves is given."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from refugia.advice.per_recruit.schedule import COLUMN_SETTINGS
from refugia.advice.per_recruit.settings import AGES, PAIRS, AgeAndRecruitSettings
from refugia.core.errors import InputError, suggest
from refugia.core.settings import setting
from refugia.core.value_schemas import choice, either, list_of
from refugia.io.options import Source
from refugia.populations.recruitment_curves import BevertonHolt, Curve, Depensatory, Ricker

CURVES: dict[str, type[Curve]] = {
    "beverton-holt": BevertonHolt,
    "ricker": Ricker,
    "depensatory": Depensatory,
}


@dataclass(frozen=True)
class RecruitmentSettings(AgeAndRecruitSettings):
    stock_recruit: Source = setting(PAIRS, flag="")
    _: KW_ONLY
    curves: Sequence[str] | str = setting(
        "beverton-holt, ricker or depensatory; all if not given.",
        tuple(CURVES),
        flag="--curve",
        metavar="NAME",
        written_as=either(choice(CURVES), list_of(choice(CURVES))),
    )
    at_age: Source | None = setting(f"{AGES} Adds the MSY points.", None)

    @cached_property
    def curve_names(self) -> list[str]:
        names = [self.curves] if isinstance(self.curves, str) else self.curves
        return list(dict.fromkeys(map(str, names)))

    def check(self) -> None:
        for name in self.curve_names or [""]:
            if name not in CURVES:
                raise InputError(f'There is no curve "{name}". {suggest(name, CURVES)}')
        for_ages = self.unit_factor != 1 or self.given(*COLUMN_SETTINGS, "plus_group")
        if for_ages and self.at_age is None:
            raise InputError(
                "Settings for the age table were given without one. Add at_age (--at-age)."
            )
