"""A stock with model = "random-walk"."""

from dataclasses import replace

from refugia.core.settings import call
from refugia.io.series.area_index import AreaIndex, read_area_index
from refugia.kit.context import Inputs
from refugia.kit.references import Reference, resolve
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import FileSettings
from refugia.stocks.random_walk.fit import prepare_random_walk
from refugia.stocks.random_walk.model import require_projectable
from refugia.stocks.random_walk.settings import RandomWalkSettings
from refugia.stocks.section import StockSection
from refugia.stocks.stock import StockProblem


@keys_from(RandomWalkSettings)
class RandomWalkSection(StockSection):
    """Survey biomass smoothed as a random walk, in one area or several."""

    def prepare(self, inputs: Inputs) -> StockProblem:
        file = vars(self)["relative_index"]
        second = file and inputs.read(read_area_index, file, self)
        settings = self.settings(RandomWalkSettings, inputs, relative_index=second)
        return call(prepare_random_walk, settings)

    def check_projectable(self) -> None:
        require_projectable(vars(self)["catch"] is not None, self.natural_mortality is not None)

    def read_index(self, inputs: Inputs) -> AreaIndex | dict[str, AreaIndex]:
        """Read the index by area: one table, or one for each area by name."""

        def read(file: FileSettings | Reference, area: str | None) -> AreaIndex:
            if not isinstance(file, Reference):
                return inputs.read(read_area_index, file, self, name=area)
            survey = resolve("index", file, inputs.provided)
            found = read_area_index(survey.index if area else survey.area_index, name=area)
            return replace(found, notes=(*found.notes, *getattr(survey, "index_notes", ())))

        if isinstance(self.index, dict):
            return {area: read(file, area) for area, file in self.index.items()}
        return read(self.index, None)
