"""What a swept-area estimate is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from refugia.core.arguments import pairs, require_choice
from refugia.core.settings import Settings, setting
from refugia.core.value_schemas import choice
from refugia.hauls.read import Hauls
from refugia.hauls.strata import Strata
from refugia.io.options import Source

KM2_PER_UNIT = {"km2": 1.0, "ha": 0.01, "m2": 1e-6, "nmi2": 1.852**2}
TONNES_PER_UNIT = {"t": 1.0, "kg": 1e-3, "g": 1e-6, "lb": 0.45359237e-3}
SPELLINGS = {"mt": "t", "tonnes": "t", "lbs": "lb"}
# A trawl haul sweeps from a few hundred square metres to about a square kilometre.
PLAUSIBLE_KM2 = (3e-4, 1.5)


@dataclass(frozen=True, kw_only=True)
class SweptArea(Settings):
    """The settings that hold however the hauls are read."""

    effort_unit: str = setting(
        "The unit of the area swept: km2, ha, m2 or nmi2.", written_as=choice(KM2_PER_UNIT)
    )
    catch_unit: str = setting(
        "The unit of the catches: t, kg, g or lb.", written_as=choice(TONNES_PER_UNIT)
    )
    density: bool | int = setting(
        "Catches are already per unit of area, so effort is not used.", False
    )
    areas: Mapping[str, Sequence[str | int]] | None = setting(
        "The strata that make up each area, by its name.",
        None,
        flag="--area",
        metavar="NAME=10,11",
        repeated=True,
        from_text=lambda given: {k: v.split(",") for k, v in pairs("--area", given).items()},
    )
    max_missed_share: float = setting(
        "The index leaves out a year whose unsampled strata usually hold more of the fish.",
        0.25,
        at_least=0,
        at_most=1,
    )

    def check(self) -> None:
        require_choice("effort_unit", self.effort_unit, KM2_PER_UNIT)
        require_choice("catch_unit", self.catch_unit, TONNES_PER_UNIT)


@dataclass(frozen=True)
class SurveyTables(SweptArea):
    hauls: Hauls | Source = setting(
        "Hauls, with stratum and effort.", flag="", key="file", metavar="HAULS"
    )
    strata: Strata | Source = setting("The strata and their areas.")


@dataclass(frozen=True)
class SurveySettings(SurveyTables):
    species: str = setting("Its name in the hauls.")
