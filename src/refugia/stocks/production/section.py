"""A stock with model = "production"."""

from typing import Annotated

from refugia.core.settings import call
from refugia.core.value_schemas import WrittenAs, by_name, list_of
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import FILE, IndexFiles
from refugia.stocks.production.fit import prepare_production
from refugia.stocks.production.settings import ProductionSettings
from refugia.stocks.section import IndexedSection
from refugia.stocks.stock import StockProblem


@keys_from(ProductionSettings)
class ProductionSection(IndexedSection):
    """Surplus production, with error only in the index."""

    catch: Annotated[IndexFiles, WrittenAs(FILE, list_of(FILE), by_name(FILE))]

    def prepare(self, inputs: Inputs) -> StockProblem:
        settings = self.settings(ProductionSettings, inputs)
        return self.without_mortality(call(prepare_production, settings))
