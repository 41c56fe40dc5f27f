"""What the line-transect methods are given."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from refugia.core.arguments import pairs, require_choice, require_number
from refugia.core.errors import InputError
from refugia.core.settings import Seed, Settings, same_as, setting
from refugia.core.value_schemas import choice, either, list_of
from refugia.field.transects.curve import KEYS, MOST_COSINES
from refugia.field.transects.read.covariates import INTERCEPT
from refugia.io.options import Source

Measured: TypeAlias = tuple[float, float]
"""A value and its CV."""
Observers: TypeAlias = Literal["independent", "trial"]

_MOST_CV = 5.0
_UNITS, _TWO, _CORRECTIONS = "Units and angles", "Two observers", "Corrections"
_FORMS = "NAME, factor(NAME) or log(NAME)"


def measured(name: str, given: Any, most: float = np.inf) -> Measured:
    """Check a (value, CV) pair."""
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(f"{name} is {given!r}. Give its value and its CV, such as (0.34, 0.18).")
    value = require_number(name, given[0], 0, most, above=True)
    return value, require_number(f"The CV of {name}, as a fraction,", given[1], 0, _MOST_CV)


def each_measured(given: Mapping[str, Measured] | None) -> list[tuple[str, float, float]]:
    """Check some (value, CV) pairs, and return each after its name."""
    return [(name, *measured(name, pair)) for name, pair in (given or {}).items()]


def _numbers(flag: str, text: str, form: str, count: int | None = None) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if not values or count not in (None, len(values)):
        raise InputError(f'{flag} is "{text}". Write {form}.')
    return values


_pair = partial(_numbers, form="a value and its CV, such as 0.34,0.18", count=2)


def _share(flag: str) -> dict[str, Any]:
    how = {"from_text": partial(_pair, flag), "checked_by": partial(measured, most=1)}
    return how | {"metavar": "VALUE,CV", "panel": _CORRECTIONS}


def _named_pairs(flag: str) -> dict[str, Any]:
    def read(given: list[str]) -> dict[str, list[float]]:
        return {name: _pair(flag, pair) for name, pair in pairs(flag, given).items()}

    how = {"flag": flag, "from_text": read, "repeated": True}
    return how | {"metavar": "NAME=VALUE,CV", "panel": _CORRECTIONS}


@dataclass(frozen=True, kw_only=True)
class Corrections(Settings):
    g0: Measured | None = setting("The share seen on the line, and its CV.", None, **_share("--g0"))
    availability: Measured | None = setting(
        "The share at the surface, and its CV.", None, **_share("--availability")
    )
    multipliers: Mapping[str, Measured] | None = setting(
        "Any other factor, such as size, and its CV.", None, **_named_pairs("--multiplier")
    )
    unsurveyed: Source | None = setting(
        "Groups of like areas, surveyed or not.", None, panel=_CORRECTIONS
    )

    def check(self) -> None:
        each_measured(self.multipliers)


@dataclass(frozen=True)
class CorrectionSettings(Corrections):
    abundance: float = setting("Animals in the surveyed areas.")
    cv: float = setting("The CV of the abundance, as a fraction.")
    _: KW_ONLY
    additions: Mapping[str, Measured] | None = setting(
        "Animals elsewhere, and their CV. They are added first.", None, **_named_pairs("--add")
    )

    def check(self) -> None:
        measured("abundance", (self.abundance, self.cv))
        each_measured(self.additions)
        super().check()


@dataclass(frozen=True)
class TransectSettings(Corrections):
    source: Source = setting("A flat file, as for the Distance package.", flag="")
    _: KW_ONLY
    key: str | Sequence[str] = setting(
        "half-normal (default) or hazard-rate. Give both to compare by AIC.",
        KEYS[0],
        from_text=list,
        repeated=True,
        written_as=either(choice(KEYS), list_of(choice(KEYS))),
    )
    species: str | int | None = setting(
        "Count only this species. All the effort is kept.", None, metavar="NAME"
    )
    truncation: float | None = setting("The farthest distance used.", None, above=0)
    left: float | None = setting("The nearest distance used.", None, at_least=0)
    bins: Sequence[float] | None = setting(
        "Cut points that group the distances. One on a cut goes to the nearer bin.",
        None,
        metavar="0,50,100",
        from_text=partial(_numbers, "--bins", form="cut points, such as 0,50,100"),
    )
    cosines: int | None = setting(
        "Cosine terms, 0 to 5; with select, the most.", None, at_least=0, at_most=MOST_COSINES
    )
    covariates: Sequence[str] = setting(
        f"Covariates of the detection function's scale: {_FORMS}.",
        (),
        flag="--covariate",
        metavar="NAME",
    )
    select: bool = setting("Add covariates, or cosine terms, only while AIC falls.", False)
    distance_unit: str | None = setting("mm, cm, m, km, nmi, mi, yd or ft.", None, panel=_UNITS)
    effort_unit: str | None = setting("mm, cm, m, km, nmi, mi, yd or ft.", None, panel=_UNITS)
    area_unit: str | None = setting("m2, ha, km2, nmi2 or mi2.", None, panel=_UNITS)
    convert_units: float | None = setting(
        "Or Distance's factor: area per distance × effort.", None, above=0, panel=_UNITS
    )
    altitude: float | None = setting(
        "The altitude in metres, unless it is a column.",
        None,
        above=0,
        at_most=10_000,
        panel=_UNITS,
    )
    smear: float = setting(
        "Degrees to either side of an angle.", 0.0, at_least=0, at_most=15, panel=_UNITS
    )
    observers: Observers | None = setting(
        "independent (default), or trial (2 tests 1).", None, panel=_TWO
    )
    full_independence: bool = setting(
        "Take the whole curve from the two observers, and not only g(0).", False, panel=_TWO
    )
    g0_covariates: Sequence[str] | None = setting(
        "Covariates of g(0), besides distance.",
        (),
        flag="--g0-covariate",
        metavar="NAME",
        panel=_TWO,
    )
    segments: Source | None = setting(
        "Each segment's transect, Effort, g0 and g0_se, from transect-g0.", None, panel=_CORRECTIONS
    )
    rng: Seed = None

    @property
    def keys(self) -> list[str]:
        """Each key function to try, once."""
        names = [self.key] if isinstance(self.key, str) else list(self.key) or [""]
        return list(dict.fromkeys(require_choice("key", name, KEYS) for name in names))

    def check(self) -> None:
        super().check()
        self.require_one_g0(two_observers=False)
        shaped = self.keys != [KEYS[0]] or self.cosines or self.select
        if self.full_independence and (shaped or self.covariates):
            raise InputError("full_independence has no key function. Give only g0_covariates.")
        units = self.given("distance_unit", "effort_unit", "area_unit")
        if units and self.convert_units is not None:
            raise InputError("Give either convert_units or the three units, not both.")
        if self.bins is not None:
            cuts = [require_number("A cut point of bins", cut) for cut in self.bins]
            if len(cuts) < 3 or (np.diff(cuts) <= 0).any():
                raise InputError("bins needs three or more rising cut points, such as 0, 50, 100.")

    def require_one_g0(self, *, two_observers: bool) -> None:
        if two_observers + len(self.given("g0", "segments")) > 1:
            raise InputError("g(0) would count twice. Use one of: two observers, g0, segments.")


@dataclass(frozen=True)
class MatchSettings(Settings):
    source: Source = setting("Calls: time, position, angle, bin, species, size.", flag="")
    _: KW_ONLY
    altitude: float | None = same_as(TransectSettings, "altitude", None, panel=None)
    species: str | float | None = setting("Keep this one, after matching.", None, metavar="NAME")
    alike: Sequence[Sequence[str]] = setting(
        "Sets of species that may be confused.",
        (),
        metavar="A,B",
        repeated=True,
        from_text=lambda given: [names.split(",") for names in given],
    )
    seconds: float = setting(
        "The longest time between two calls of a group.", 5.0, above=0, at_most=600
    )
    size_ratio: float = setting("The most that two counts may differ, as a ratio.", 2.0, at_least=1)
    smear: bool = setting("Spread side angles over ±2.5°, and belly angles over their bin.", False)
    rng: Seed = None

    def check(self) -> None:
        if any(np.isscalar(names) or len(names) < 2 for names in self.alike):
            raise InputError("alike needs two or more species in each of its sets.")


@dataclass(frozen=True)
class MisidentificationSettings(Settings):
    source: Source = setting("Pairs and discrepancies, by experience.", flag="")


@dataclass(frozen=True)
class G0Settings(Settings):
    source: Source | None = setting(
        "Two rows for each group: object, observer, detected and covariates.", None, flag=""
    )
    _: KW_ONLY
    covariates: Sequence[str] = setting(
        f"{_FORMS}. Distance is one like any other.", (), flag="--covariate", metavar="NAME"
    )
    within: float | None = setting("Use sightings up to this distance.", None, above=0)
    observers: Observers = setting("In a trial, observer 2 only tests observer 1.", "independent")
    select: bool = setting("Drop covariates one at a time while AIC falls.", False)
    coefficients: Mapping[str, float] | None = setting(
        "Known ones by column, with intercept, in place of the sightings.",
        None,
        flag="--coefficient",
        metavar="NAME=VALUE",
    )
    segments: Source | None = setting("Effort and conditions by segment.", None)

    def check(self) -> None:
        if self.source is not None:
            if self.coefficients:
                raise InputError("Give the observers' sightings or coefficients, not both.")
            return
        fitted = self.covariates or self.select or self.within is not None
        if not self.coefficients or self.segments is None or fitted:
            raise InputError("Give the observers' sightings, or only coefficients and segments.")
        if INTERCEPT not in self.coefficients:
            raise InputError(f'The coefficients need one named "{INTERCEPT}".')
        for name, value in self.coefficients.items():
            require_number(name, value, -1e6, 1e6)
