"""A stock with model = "gompertz-kalman"."""

from refugia.core.settings import call
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import FileSettings
from refugia.stocks.gompertz.catch_error import read_proportions
from refugia.stocks.gompertz.fit import prepare_gompertz_kalman
from refugia.stocks.gompertz.settings import GompertzKalmanSettings
from refugia.stocks.section import IndexedSection
from refugia.stocks.stock import StockProblem


@keys_from(GompertzKalmanSettings)
class GompertzKalmanSection(IndexedSection):
    """The Gompertz-Fox model, fitted by a Kalman filter."""

    def prepare(self, inputs: Inputs) -> StockProblem:
        share = vars(self)["species_proportion"]
        if isinstance(share, FileSettings):
            share = inputs.read(read_proportions, share, self)
        settings = self.settings(GompertzKalmanSettings, inputs, species_proportion=share)
        return call(prepare_gompertz_kalman, settings)
