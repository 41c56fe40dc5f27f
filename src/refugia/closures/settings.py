"""The settings that every kind of network shares."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Concatenate, ParamSpec, TypeVar

from refugia.closures.rules import PARTIAL, Rules, checked_gears, checked_months, checked_year
from refugia.core.arguments import require_number
from refugia.core.errors import InputError
from refugia.core.settings import Settings, same_as, setting, takes
from refugia.core.value_schemas import either, list_of, number, whole
from refugia.hauls.read import as_hauls
from refugia.hauls.records import Hauls
from refugia.io.options import Source

P = ParamSpec("P")
S = TypeVar("S", bound="NetworkSettings")
R = TypeVar("R")

# Distances are accurate within this range.
SMALLEST_DIAMETER_KM = 0.01
LARGEST_DIAMETER_KM = 1000.0


def number_that(holds: Callable[[Any], bool], fault: str) -> Callable[[str, Any], float]:
    """Return the check of a number that is often given in the wrong unit, as `fault` explains."""

    def check(name: str, value: Any) -> float:
        if isinstance(value, Real) and math.isfinite(value) and not holds(value):
            raise InputError(f"{name}: {float(value):g} {fault}")
        return require_number(name, value)

    return check


def between(least: float, most: float, remedy: str) -> Callable[[str, Any], float]:
    """Return the check of a number from `least` to `most`."""
    fault = f"is not between {least:.4g} and {most:.4g}. {remedy}"
    return number_that(lambda value: least <= value <= most, fault)


def species_names(name: str, value: Any) -> tuple[str, ...]:
    """Return one species or several."""
    if not isinstance(value, Iterable):
        raise InputError(f'{name} is {value!r}. Give a list of species, like ["cod", "ling"].')
    return (value,) if isinstance(value, str) else tuple(map(str, value))


@dataclass(frozen=True, kw_only=True)
class NetworkSettings(Settings):
    """What a network protects, and the depths, gears, months and years that it closes."""

    targets: Sequence[str] | None = setting(
        "The species that define the habitat. By default, every species caught.",
        None,
        checked_by=species_names,
    )
    diameter_km: float = setting(
        "The width of a circle round a haul, in the habitat and in a designed network.",
        20,
        checked_by=between(
            SMALLEST_DIAMETER_KM,
            LARGEST_DIAMETER_KM,
            "Give the width of a circle in kilometres, such as 20.",
        ),
        written_as=number(SMALLEST_DIAMETER_KM, LARGEST_DIAMETER_KM),
    )
    min_depth_m: float | None = setting("Close only ground this deep or deeper.", None, at_least=0)
    max_depth_m: float | None = setting("Close only ground this deep or less.", None, above=0)
    gears: Sequence[str] | None = setting(
        "Close only to these gears.", None, checked_by=checked_gears
    )
    months: Sequence[int | str] | None = setting(
        "Close only in these months, by number or name.",
        None,
        from_study=lambda value: value,
        checked_by=checked_months,
        written_as=either(whole(1, 12), str, list_of(either(whole(1, 12), str))),
    )
    start_year: int | None = setting(
        "The first year that is closed.",
        None,
        checked_by=checked_year,
        written_as=whole(1000, 9999),
    )

    def check(self) -> None:
        least, most = self.min_depth_m or 0, self.max_depth_m or math.inf
        if least >= most:
            raise InputError(
                f"min_depth_m and max_depth_m: {least:g} to {most:g} is no band of depths. Give "
                "positive metres, with min_depth_m the shallower."
            )

    @property
    def shared(self) -> dict[str, Any]:
        """The settings that a `Network` keeps, apart from its targets."""
        return self.given("diameter_km", "min_depth_m", "max_depth_m")

    def ruled(self, made: Any) -> Any:
        """Give a network, or a result that has one, its gears, months and start."""
        if hasattr(made, "network"):
            return replace(made, network=self.ruled(made.network))
        rules = Rules(**self.given(*PARTIAL))
        return made.limited(rules) if hasattr(made, "limited") else made


@dataclass(frozen=True, kw_only=True)
class DesignSettings(NetworkSettings):
    """The settings of a network that the hauls choose."""

    targets: Sequence[str] = same_as(NetworkSettings, "targets", help="The species to protect.")


def takes_hauls(
    kind: Callable[P, S],
) -> Callable[[Callable[[Hauls, S], R]], Callable[Concatenate[Hauls | Source, P], R]]:
    """As `takes`, with the hauls first. They stay apart, as one design is tried on many sets."""

    def decorate(work: Callable[..., R]) -> Callable[..., R]:
        described = takes(kind)(work)

        @functools.wraps(described)
        def public(hauls: Hauls | Source, *arguments: Any, **named: Any) -> R:
            settings = kind(*arguments, **named)
            return settings.ruled(work(as_hauls(hauls), settings))

        rest = inspect.signature(described)
        first = inspect.signature(as_hauls).parameters["hauls"]
        vars(public)["__signature__"] = rest.replace(parameters=[first, *rest.parameters.values()])
        said = "Args:\n    hauls: What `read_hauls` returns, or a path or data frame for it."
        public.__doc__ = str(described.__doc__).replace("Args:", said)
        return public

    return decorate
