"""A stock with model = "state-space-production"."""

from refugia.core.settings import call
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from
from refugia.stocks.section import IndexedSection
from refugia.stocks.state_space.fit import prepare_state_space_production
from refugia.stocks.state_space.settings import StateSpaceSettings
from refugia.stocks.stock import StockProblem


@keys_from(StateSpaceSettings)
class StateSpaceSection(IndexedSection):
    """Surplus production, with error in the stock's growth as well as in the index."""

    def prepare(self, inputs: Inputs) -> StockProblem:
        settings = self.settings(StateSpaceSettings, inputs)
        return self.without_mortality(call(prepare_state_space_production, settings))
