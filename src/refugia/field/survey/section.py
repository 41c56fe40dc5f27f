"""The [survey_biomass.NAME] sections: an index from the study's own hauls."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from refugia.core.errors import InputError
from refugia.field.survey.estimate import estimate_biomass
from refugia.field.survey.settings import SweptArea
from refugia.hauls.section import StrataFile, load_hauls, read_areas
from refugia.kit.analysis import Evidence, Step, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import study_key


@keys_from(SweptArea)
class SurveyBiomassSection(Evidence):
    species: str | None = study_key(
        "Its name in the hauls. By default it is the section's name.", None
    )
    strata: StrataFile | None = study_key(
        "The table of the strata's areas. By default it is that of [hauls].", None
    )
    years: Annotated[list[int], Field(min_length=2, max_length=2)] | None = study_key(
        "The first and the last year. By default they are those of [hauls].", None
    )

    def prepare(self, name: str, study: Study, inputs: Inputs) -> Step:
        """Estimate the biomass now, since a stock needs it as its data."""
        source, hauls = study.settings.hauls, study.hauls
        if source is None or hauls is None:
            raise InputError('it needs hauls. Add [hauls] with file = "hauls.csv".')
        if (table := self.strata or source.strata) is None:
            raise InputError('it needs the strata\'s areas. Add strata = "strata.csv".')
        settings = settings_of(SweptArea, self, inputs)
        if self.years:
            hauls = load_hauls(
                source.model_copy(update={"years": self.years, "strata": None}), inputs
            )
        strata = read_areas(table, source, inputs)
        found = estimate_biomass(hauls, strata, self.species or name, settings)
        years = f"{found.species}: {len(found.total)} surveys, {len(found.index)} in the index."
        return Step(
            [years, *found.assumptions, *found.notes],
            lambda *_: encode(replace(found, simulated=source.simulated), name),
            provides=found,
            simulated=source.simulated,
        )
