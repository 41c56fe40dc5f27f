"""A delay-difference stock that is ready to fit, to peel and to predict from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.inference.model import Model, Parameter
from refugia.inference.settings import Inference, Progress
from refugia.stocks.delay_difference.model import DelayDifferenceModel
from refugia.stocks.fitting import STOCK_FOCUS, fit_stock_model
from refugia.stocks.frames import index_frame, parameter_frame, predictions, series_frame
from refugia.stocks.indices import ObservedIndex, indices_peeled, indices_through
from refugia.stocks.scale import starting_values
from refugia.stocks.stock import PopulationBuilder, StockFit

MODEL = "delay-difference"
_FEWEST_POINTS = 2
_FOCUS = replace(
    STOCK_FOCUS,
    deviates="recruitment_deviate",
    marginal=("unfished_biomass", "initial_depletion", "recruitment_sd"),
    held=("natural_mortality", "recruitment_shape", "brody", "weight_ratio", "catch_weight"),
)


@dataclass(frozen=True, eq=False)
class DelayDifferenceProblem:
    """A stock whose data and settings have been read and checked, ready to fit."""

    dynamics: DelayDifferenceModel
    parameters: tuple[Parameter, ...]
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]

    @property
    def unit(self) -> str:
        return self.dynamics.catches.unit

    def model(self) -> Model:
        """Return the parameters and the objective."""
        dynamics = self.dynamics
        starts = starting_values(self.parameters[0], dynamics.indices, dynamics.catches.total)
        return Model(self.parameters, dynamics.evaluate, starts, dynamics.checks, _FOCUS)

    @property
    def build_population(self) -> PopulationBuilder:
        """What turns the fit's draws into a population."""
        return self.dynamics.population

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        """Find the mode, then sample or approximate the posterior, and run every check."""
        model, indices, total = self.model(), self.dynamics.indices, self.dynamics.catches.total
        fit = fit_stock_model(model, indices, total, inference, rng, progress)
        return StockFit(
            model=MODEL,
            fit=fit,
            parameters=parameter_frame(fit, self.parameters),
            series=series_frame(fit),
            index_fit=index_frame(fit, indices),
            assumptions=self.assumptions,
            notes=self.notes,
            build_population=self.build_population,
            facts={"fishing_mortality_is": "instantaneous"},
            problem=self,
        )

    def through(self, last_year: int, *, keep_years: bool = False) -> "DelayDifferenceProblem":
        """Return the problem without the index points, and the catches, after `last_year`."""
        indices = indices_through(self.dynamics.indices, last_year)
        return self._reduced(indices, last_year, keep_years=keep_years)

    def peel(self, years: int) -> "DelayDifferenceProblem":
        """Return the problem with each series cut back by `years`."""
        last = int(self.dynamics.catches.years[-1])
        return self._reduced(indices_peeled(self.dynamics.indices, last, years), last - years)

    def _reduced(
        self, indices: tuple[ObservedIndex, ...], last_year: int, *, keep_years: bool = False
    ) -> "DelayDifferenceProblem":
        catches, before = self.dynamics.catches, self.dynamics.indices
        if sum(len(index.years) for index in indices) < _FEWEST_POINTS:
            raise InputError(
                f"Fewer than {_FEWEST_POINTS} index values are left through {last_year}. "
                "Choose a later year."
            )
        if not keep_years:
            catches = catches.through(last_year)
            if (catches.first == catches.second).all():
                catches = replace(catches, weight=None)
        unused = {index.catchability.name for index in before}
        unused -= {index.catchability.name for index in indices}
        if catches.weight is None:
            unused.add("catch_weight")
        years = catches.biomass_years[1:].tolist()
        return replace(
            self,
            dynamics=replace(self.dynamics, catches=catches, indices=indices),
            parameters=tuple(
                each if each.labels is None else replace(each, labels=years)
                for each in self.parameters
                if each.name not in unused
            ),
        )

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Return index, year, observed and predicted, for the indices that `mode` can predict."""
        return predictions(self.dynamics.indices, mode)

    def likelihood_components(self, mode: Mapping[str, np.ndarray]) -> dict[str, float]:
        """Return each index's part of the objective."""
        return {
            index.name: 0.5 * float(np.sum(index.residuals(mode) ** 2))
            for index in self.dynamics.indices
        }
