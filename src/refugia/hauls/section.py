"""The [hauls] section: where the haul records are, and what they hold."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.value_schemas import FILE_NAME, WrittenAs, either, table
from refugia.hauls.on_land import on_land_notes
from refugia.hauls.read import read_hauls
from refugia.hauls.reading.carried import Carried
from refugia.hauls.reading.columns import ALIASES
from refugia.hauls.reading.grid import GRID_KEYS
from refugia.hauls.records import Hauls
from refugia.hauls.strata import Strata, read_strata, weight_hauls
from refugia.kit.context import Inputs, read_options
from refugia.kit.settings import FileSettings, Names, ReadSettings, parsed_by, spell, study_key


class StrataSettings(FileSettings):
    """The table of strata, with the columns and rows to use where those are not plain."""

    stratum: str | None = study_key(
        "The column of the strata's names, where it is not recognised.", None
    )
    area: str | None = study_key(
        "The column of areas, in km² unless its heading says m2, ha or nmi2.", None
    )
    where: dict[str, Any] | None = study_key(
        "Keep the rows with these values, like { design_year = 1984 }.", None
    )


def _parse_strata(value: Any) -> StrataSettings:
    if not isinstance(value, str | dict):
        raise ValueError(f"{spell(value)} is not a file name. Write the name in quotes.")
    return StrataSettings.model_validate({"file": value} if isinstance(value, str) else value)


StrataFile = Annotated[
    StrataSettings, parsed_by(_parse_strata), WrittenAs(FILE_NAME, StrataSettings)
]


def _parse_grid(value: Any) -> Any:
    if value is not False and not isinstance(value, dict):
        raise ValueError(
            f'{spell(value)} is not a grid. Write {{ degrees = 5, position = "south-west" }}, or '
            "false for points."
        )
    return value


GridSetting = Annotated[
    dict[str, Any] | Literal[False], parsed_by(_parse_grid), WrittenAs(GRID_KEYS, Literal[False])
]
_ROLES = table(
    {role: either(str, list[str]) if role in ("haul", "catch") else str for role in ALIASES}
)


class HaulSettings(ReadSettings):
    file: Annotated[str, WrittenAs(FILE_NAME)] = study_key("The table of hauls.")
    catch_file: Annotated[str | None, WrittenAs(FILE_NAME)] = study_key(
        "Catches by haul and species, where they are a second table.", None
    )
    years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = study_key(
        "The first and the last year to keep.", None
    )
    columns: Annotated[dict[str, Names] | None, WrittenAs(_ROLES)] = study_key(
        'The heading for each role that is not recognised, like { depth = "DEPTH_M" }.', None
    )
    species: dict[str, Names] | None = study_key(
        "For each species of the study, the names in the file that add up to it.", None
    )
    where: dict[str, Any] | None = study_key(
        'Keep the records with these values, like { Quarter = 1, Gear = "GOV" }.', None
    )
    grid: GridSetting | None = study_key(
        "Say that the records are cells of a grid. false keeps them points.", None
    )
    strata: StrataFile | None = study_key(
        "The table of the strata's areas. It weights the hauls, so that shares are of biomass.",
        None,
    )
    simulated: bool = study_key("Mark every result that uses these records as simulated.", False)
    confidential: bool = study_key("Withhold whatever rests on fewer than three vessels.", False)


def load_hauls(settings: HaulSettings, inputs: Inputs, carried: Carried | None = None) -> Hauls:
    """Read the haul records that the section names, with any further columns."""
    columns = settings.columns or {}
    hauls = read_hauls(
        inputs.path(settings.file),
        catch_file=inputs.path(settings.catch_file) if settings.catch_file else None,
        columns={role: names[0] if len(names) == 1 else names for role, names in columns.items()},
        species=settings.species,
        years=(settings.years[0], settings.years[1]) if settings.years else None,
        strata=settings.strata and read_areas(settings.strata, settings, inputs),
        options=read_options(settings),
        where=settings.where,
        grid=settings.grid,
        labels=carried.labels if carried else (),
        amounts=carried.amounts if carried else (),
    )
    notes = (*hauls.notes, *on_land_notes(hauls))
    return replace(hauls, notes=notes, confidential=settings.confidential)


def read_areas(table: StrataSettings, settings: HaulSettings, inputs: Inputs) -> Strata:
    """Read a table of strata, by the hauls' reading settings where it has none of its own."""
    return inputs.read(read_strata, table, settings, **table.given("stratum", "area", "where"))


def with_survey_areas(
    hauls: Hauls, tables: Iterable[StrataSettings | None], settings: HaulSettings, inputs: Inputs
) -> Hauls:
    """Weight hauls that have no areas of their own by those of the [survey_biomass] sections."""
    given = [table for table in tables if table]
    if "weight" in hauls.frame or not given:
        return hauls
    try:
        first, *others = (read_areas(table, settings, inputs) for table in given)
        if not all(first.area_km2.equals(other.area_km2) for other in others):
            raise InputError("The sections give different areas.")
        return weight_hauls(hauls, first)
    except InputError as error:
        # A survey of fewer years may be sound with a table that does not cover every haul.
        text = f"The strata under [survey_biomass] cannot weight the networks' shares. {error}"
        return replace(hauls, notes=(*hauls.notes, Note(text, warning=True)))
