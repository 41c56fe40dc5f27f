"""A state-space production stock that is ready to fit, to peel and to predict from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.inference.model import Model, Parameter
from refugia.inference.priors import Setting, Uniform
from refugia.inference.settings import Inference, Progress
from refugia.stocks.fitting import STOCK_FOCUS, fit_stock_model
from refugia.stocks.frames import index_frame, parameter_frame, predictions, series_frame
from refugia.stocks.indices import indices_peeled, indices_through
from refugia.stocks.parameters import positive_parameter
from refugia.stocks.production_outputs import production_population
from refugia.stocks.scale import limited_size
from refugia.stocks.state_space.model import StateSpaceModel
from refugia.stocks.state_space.priors import default_size, following_catches, search_starts
from refugia.stocks.stock import PopulationBuilder, StockFit

MODEL = "state-space-production"
FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class StateSpaceProblem:
    """A stock whose data and settings have been read and checked.

    `unfished_biomass` is None for the default, which follows the catches, so that a peel owes
    nothing to later years.
    """

    dynamics: StateSpaceModel
    unfished_biomass: Setting | None
    biology: tuple[Parameter, ...]
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]

    def __post_init__(self) -> None:
        years, indices = self.dynamics.catches.years, self.dynamics.indices
        observed = len({year for index in indices for year in index.years})
        if observed < FEWEST_YEARS:
            raise InputError(
                f"Years with an index value up to {years[-1] + 1}: {observed}. Telling process "
                f"error from observation error needs at least {FEWEST_YEARS}. Add index values."
            )

    @property
    def unit(self) -> str:
        return self.dynamics.catches.unit

    @property
    def size(self) -> Parameter:
        """The unfished biomass, K."""
        catches, indices = self.dynamics.catches, self.dynamics.indices
        setting = self.unfished_biomass
        if setting is None:
            setting = default_size(catches, indices)
        return limited_size(positive_parameter("unfished_biomass", setting), indices, catches.total)

    def model(self) -> Model:
        """Return the parameters and the objective, as `fit` uses them."""
        size, catches, indices = self.size, self.dynamics.catches, self.dynamics.indices
        errors = [index.error for index in indices]
        parameters = [
            size,
            *following_catches(self.biology, catches),
            *(index.catchability for index in indices),
            *errors,
            # Flat, because the objective holds the whole density of the path.
            Parameter("state_deviate", Uniform(), labels=self.dynamics.state_years),
        ]
        starts = search_starts(size, indices, errors, catches.total)
        held = ("process_sd", *(error.name for error in errors))
        focus = replace(STOCK_FOCUS, volume="path_volume", held=held)
        return Model(parameters, self.dynamics.evaluate, starts, self.dynamics.checks, focus)

    @property
    def build_population(self) -> PopulationBuilder:
        """What turns the fit's draws into a population."""
        return partial(production_population, int(self.dynamics.catches.biomass_years[-1]))

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        """Find the mode, then sample or approximate the posterior, and run every check."""
        model, indices, total = self.model(), self.dynamics.indices, self.dynamics.catches.total
        fit = fit_stock_model(model, indices, total, inference, rng, progress)
        rows = fit.estimates[fit.estimates["quantity"] == "process_deviation"]
        deviations = rows.drop(columns="quantity").rename(columns={"label": "year"})
        return StockFit(
            model=MODEL,
            fit=fit,
            parameters=parameter_frame(fit, model.parameters),
            series=series_frame(fit),
            index_fit=index_frame(fit, [index.with_error(fit.mode) for index in indices]),
            assumptions=self.assumptions,
            notes=self.notes,
            build_population=self.build_population,
            problem=self,
            facts={"fishing_mortality_is": "harvest rate"},
            tables={"process_deviations": deviations.astype({"year": int}).reset_index(drop=True)},
        )

    def through(self, last_year: int, *, keep_years: bool = False) -> "StateSpaceProblem":
        """Return the problem without any observation after `last_year`."""
        catches = self.dynamics.catches if keep_years else self.dynamics.catches.through(last_year)
        indices = indices_through(self.dynamics.indices, last_year)
        return replace(self, dynamics=StateSpaceModel(catches, indices))

    def peel(self, years: int) -> "StateSpaceProblem":
        """Return the problem with each series cut back by `years`."""
        last = int(self.dynamics.catches.years[-1])
        indices = indices_peeled(self.dynamics.indices, last, years)
        catches = self.dynamics.catches.through(last - years)
        return replace(self, dynamics=StateSpaceModel(catches, indices))

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Return index, year, observed and predicted for each of this problem's observations."""
        return predictions(self.dynamics.indices, mode)
