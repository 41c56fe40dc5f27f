"""A stock with model = "delay-difference"."""

from refugia.core.settings import call
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Parameter
from refugia.stocks.delay_difference.fit import prepare_delay_difference
from refugia.stocks.delay_difference.settings import DelayDifferenceSettings
from refugia.stocks.section import IndexedSection
from refugia.stocks.stock import StockProblem


@keys_from(DelayDifferenceSettings)
class DelayDifferenceSection(IndexedSection):
    """Growth, survival and recruitment in one equation, fitted to catches and an index."""

    natural_mortality: Parameter

    def prepare(self, inputs: Inputs) -> StockProblem:
        second = self.read_catch(inputs, "second_catch")
        settings = self.settings(DelayDifferenceSettings, inputs, second_catch=second)
        return call(prepare_delay_difference, settings)
