"""A Gompertz-Kalman stock that is ready to fit, peel and forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.inference.model import Model, Parameter
from refugia.inference.priors import Normal, Uniform
from refugia.inference.settings import Inference, Progress
from refugia.stocks.fitting import STOCK_FOCUS, fit_stock_model
from refugia.stocks.frames import index_frame, parameter_frame, predictions, series_frame
from refugia.stocks.gompertz.model import GompertzFilter, as_surveyed
from refugia.stocks.indices import ObservedIndex, indices_peeled, indices_through
from refugia.stocks.scale import limited_size, rests_on_catches, starting_values
from refugia.stocks.stock import PopulationBuilder, StockFit

MODEL = "gompertz-kalman"
_FEWEST_POINTS = 3
_FOCUS = replace(
    STOCK_FOCUS,
    volume="path_volume",
    marginal=("growth_rate",),
    held=("process_sd", "natural_mortality"),
)


@dataclass(frozen=True, eq=False)
class GompertzKalmanProblem:
    """See `StockProblem`. `size` is unfished_biomass, and `others` the other scalars."""

    data: GompertzFilter
    size: Parameter
    others: tuple[Parameter, ...]
    unit: str
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]

    @property
    def rests_on_catches(self) -> bool:
        return rests_on_catches(self.size, self.data.indices, self._total)

    @property
    def _total(self) -> float:
        return float(self.data.catches.sum())

    def model(self) -> Model:
        data = self.data
        size = limited_size(self.size, data.indices, self._total)
        parameters = [size, *self.others, *(index.catchability for index in data.indices)]
        if fished := data.years[data.catches > 0].tolist():
            parameters.append(Parameter("fishing_offset", Uniform(), labels=fished))
        parameters.append(Parameter("state_deviate", Normal(0, 1), labels=data.biomass_years[1:]))
        starts = starting_values(size, data.indices, self._total)
        return Model(parameters, data.evaluate, starts, data.checks, _FOCUS)

    @property
    def build_population(self) -> PopulationBuilder:
        """What turns the fit's draws into a population."""
        return self.data.population

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        model, indices = self.model(), self.data.indices
        fit = fit_stock_model(model, indices, self._total, inference, rng, progress)
        return StockFit(
            problem=self,
            model=MODEL,
            fit=fit,
            parameters=parameter_frame(fit, model.parameters),
            series=series_frame(fit),
            index_fit=index_frame(replace(fit, mode=as_surveyed(fit.mode)), indices),
            assumptions=self.assumptions,
            notes=self.notes,
            build_population=self.build_population,
            facts={"fishing_mortality_is": "instantaneous"},
            tables={"survey_production": self._survey_production(fit.mode)},
        )

    def through(self, last_year: int, *, keep_years: bool = False) -> "GompertzKalmanProblem":
        last_catch = int(self.data.years[-1]) if keep_years else last_year
        return self._reduced(indices_through(self.data.indices, last_year), last_catch)

    def peel(self, years: int) -> "GompertzKalmanProblem":
        last = int(self.data.years[-1])
        return self._reduced(indices_peeled(self.data.indices, last, years), last - years)

    def _reduced(
        self, indices: Sequence[ObservedIndex], last_catch: int
    ) -> "GompertzKalmanProblem":
        data, kept = self.data, self.data.years <= last_catch
        catches = data.years[kept], data.catches[kept], data.catch_variances[kept]
        return replace(self, data=GompertzFilter(*catches, enough_indices(indices)))

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        return predictions(self.data.indices, as_surveyed(mode))

    def _survey_production(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Return the yearly surplus between successive surveys, from the data and q alone."""
        rows = []
        # The catch to the middle of each year, which is when an index is taken.
        catches = np.append(self.data.catches, self.data.catches[-1])
        caught = np.cumsum(catches) - catches / 2
        for index in self.data.indices:
            biomass = index.values / mode[index.catchability.name]
            points = zip(index.years, biomass, caught[index.positions], strict=True)
            for (start, before, earlier), (end, after, later) in pairwise(points):
                surplus = (after - before + later - earlier) / (end - start)
                rows.append((index.name, start, end, (before + after) / 2, surplus))
        columns = ["index", "from_year", "to_year", "mean_biomass", "surplus_production"]
        return pd.DataFrame(rows, columns=columns)


def enough_indices(indices: Sequence[ObservedIndex]) -> tuple[ObservedIndex, ...]:
    """Return the indices, if they have enough points for this model."""
    count = len({year for index in indices for year in index.years.tolist()})
    if count < _FEWEST_POINTS:
        raise InputError(
            f"The model needs an index in at least {_FEWEST_POINTS} years that the catches allow, "
            f"but has {count}. Add surveys, or extend the catches."
        )
    return tuple(indices)
