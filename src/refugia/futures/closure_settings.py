"""How fish and fleet respond to a closure: the settings that every simulation of one shares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from refugia.core.errors import InputError
from refugia.core.settings import Settings, same_as, setting
from refugia.core.value_schemas import PRIOR, REFERENCE, either, number
from refugia.futures.movement_rates import Movement, checked_movement
from refugia.inference.priors import is_number
from refugia.kit.settings import parse_movement
from refugia.populations.baranov import HIGHEST_FISHING_MORTALITY

MOST_YEARS = 1000


def fraction(of: str, *, whole: bool = False) -> Callable[[str, Any], None]:
    """Return the rule for a fraction of something, which may be 1 only if it can be `whole`."""

    def rule(key: str, value: Any) -> None:
        if not (is_number(value) and (0 <= value < 1 or (whole and value == 1))):
            raise InputError(
                f"{key} is {value!r}. Give the fraction of {of}, from 0 to "
                f"{'1' if whole else 'below 1'}: 5% is 0.05."
            )

    return rule


_RATE = either(number(0), PRIOR, REFERENCE)


@dataclass(frozen=True, kw_only=True)
class ClosureSettings(Settings):
    """A class of settings takes each of these that it needs with `shared`."""

    years: int = setting("How many years to project.", 20, at_least=1, at_most=MOST_YEARS)
    # The default takes some 60% of the fish in a year: a limit on the fleet, not a safe rate.
    max_fishing_mortality: float = setting(
        "The highest F that the fleet can inflict on open ground.",
        1.0,
        above=0,
        at_most=HIGHEST_FISHING_MORTALITY,
    )
    movement: Movement = setting(
        "The instantaneous yearly rate at which fish leave a refuge: a number, a prior or draws.",
        0.0,
        rule=checked_movement,
        from_study=parse_movement,
        written_as=_RATE,
    )
    movement_in: Movement | None = setting(
        "The rate at which they enter; by default it keeps an unfished stock's share inside.",
        None,
        rule=checked_movement,
        from_study=parse_movement,
        written_as=_RATE,
    )
    compliance: float = setting(
        "F inside a refuge is 1 − compliance times what it would be if the ground were open.",
        1.0,
        rule=fraction("fishing that a refuge stops", whole=True),
        written_as=number(0, 1),
    )


def shared(name: str, default: Any = None, **changes: Any) -> Any:
    """Declare a field as `ClosureSettings` does, but for any other default or `changes`."""
    default = getattr(ClosureSettings, name) if default is None else default
    return same_as(ClosureSettings, name, default, **changes)
