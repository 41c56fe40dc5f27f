"""An observation-error production stock that is ready to fit, to peel and to bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.inference.compiled import CompiledModel
from refugia.inference.fit import Fit
from refugia.inference.model import Model, Parameter
from refugia.inference.priors import LogUniform
from refugia.inference.search.mode import find_mode
from refugia.inference.settings import Inference, Progress
from refugia.stocks.catches import MOST_YEARS, CatchHistory
from refugia.stocks.fitting import fit_stock_model
from refugia.stocks.frames import index_frame, parameter_frame, predictions, series_frame
from refugia.stocks.indices import indices_peeled, indices_through
from refugia.stocks.production.bootstrap import summarise
from refugia.stocks.production.likelihood import ProductionModel, SampledIndex
from refugia.stocks.production.trials import refit_trials, refitted_draws
from refugia.stocks.production_outputs import production_population
from refugia.stocks.scale import limited_size, starting_values
from refugia.stocks.stock import PopulationBuilder, StockFit

MODEL = "production"
_STARTING_GROWTH = (0.05, 0.2, 0.6)
_NOT_SAMPLED = Note(
    "growth_rate has no prior, so the fit is by maximum likelihood and was not sampled. Its "
    "intervals come from the Hessian and can be too narrow. Set bootstrap = 500 to check them, or "
    "give a prior for growth_rate to sample the posterior.",
    warning=True,
)


@dataclass(frozen=True, eq=False)
class ProductionProblem:
    """A stock whose data and settings have been read and checked.

    can_sample: False under the flat default for the growth rate. The likelihood levels off as that
    rate nears 0, so the posterior's mass would follow the default's arbitrary lower limit.
    """

    data: ProductionModel
    size: Parameter
    biology: tuple[Parameter, ...]
    fisheries: Mapping[str, np.ndarray]
    trials: int
    can_sample: bool
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]

    def __post_init__(self) -> None:
        if len(self.data.catches.years) > MOST_YEARS:
            raise InputError(f"The catches cover more than {MOST_YEARS} years. Start them later.")
        free = sum(not each.fixed and each.shape.flat for each in self.model().parameters)
        if self._points <= free:
            raise InputError(
                f"There are {self._points} index values to estimate {free} parameters that have "
                "no prior. Add index values, or fix or give priors for some parameters."
            )

    @property
    def unit(self) -> str:
        return self.data.catches.unit

    @property
    def _points(self) -> int:
        return sum(len(index.years) for index in self.data.indices)

    @property
    def _ratios(self) -> list[str]:
        return [name for index in self.data.indices for name, _ in index.sampling.changes]

    def model(self) -> Model:
        """Return the parameters and the objective, as `fit` uses them."""
        indices, total = self.data.indices, self.data.catches.total
        size = limited_size(self.size, indices, total)
        parameters = [
            size,
            *self.biology,
            *(index.catchability for index in indices),
            *(Parameter(name, LogUniform(), 0) for name in self._ratios),
            *(index.error for index in indices),
        ]
        usual = {index.error.name: 0.3 for index in indices} | dict.fromkeys(self._ratios, 1.0)
        starts = [
            usual | start | {"growth_rate": growth, "initial_depletion": 0.9}
            for start in starting_values(size, indices, total)
            for growth in _STARTING_GROWTH
        ]
        return Model(parameters, self.data.evaluate, starts, self.data.checks)

    @property
    def build_population(self) -> PopulationBuilder:
        """What turns the fit's draws into a population."""
        return partial(
            production_population,
            int(self.data.catches.biomass_years[-1]),
            continuous=self.data.dynamics.continuous,
        )

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        """Find the mode, then sample or approximate the posterior, and run every check."""
        model, indices, catches = self.model(), self.data.indices, self.data.catches
        notes = self.notes
        if inference.method == "mcmc" and not self.can_sample:
            inference, notes = replace(inference, method="mode"), (*notes, _NOT_SAMPLED)
        refitting = replace(model, redraw=partial(refitted_draws, self.data, model.parameters))
        fit = fit_stock_model(refitting, indices, catches.total, inference, rng, progress)
        tables = {"fishery_mortality": self._by_fishery(fit)}
        changes = self._test_changes(model, fit, rng)
        facts: dict[str, Any] = {
            "fishing_mortality_is": (
                "instantaneous" if self.data.dynamics.continuous else "harvest rate"
            ),
            "negative_log_likelihood": float(fit.mode["negative_log_likelihood"]),
        }
        if len(changes):
            tables["catchability_changes"] = changes
            facts["catchability_changes"] = changes.set_index("parameter").to_dict("index")
        if self.trials and fit.converged:
            bootstrap = summarise(
                *refit_trials(self.data, model.parameters, fit.mode, self.trials, rng)
            )
            tables |= bootstrap.tables
            facts["bootstrap"] = bootstrap.intervals.set_index("quantity").to_dict("index")
            fit = replace(fit, checks=(*fit.checks, bootstrap.check))
        elif self.trials:
            notes += (Note("The fit failed its checks, so it was not bootstrapped.", True),)
        return StockFit(
            model=MODEL,
            fit=fit,
            parameters=parameter_frame(fit, model.parameters),
            series=series_frame(fit),
            index_fit=index_frame(fit, [index.with_error(fit.mode) for index in indices]),
            assumptions=self.assumptions,
            notes=notes,
            build_population=self.build_population,
            facts=facts,
            tables=tables,
            problem=self,
        )

    def through(self, last_year: int, *, keep_years: bool = False) -> "ProductionProblem":
        """Return the problem without any observation after `last_year`."""
        catches = self.data.catches if keep_years else self.data.catches.through(last_year)
        return self._reduced(catches, indices_through(self.data.indices, last_year))

    def peel(self, years: int) -> "ProductionProblem":
        """Return the problem with each series cut back by `years`."""
        last = int(self.data.catches.years[-1])
        indices = indices_peeled(self.data.indices, last, years)
        return self._reduced(self.data.catches.through(last - years), indices)

    def _reduced(
        self, catches: CatchHistory, indices: tuple[SampledIndex, ...]
    ) -> "ProductionProblem":
        if not indices:
            raise InputError("There is no index value left. Peel fewer years.")
        data = replace(self.data, catches=catches, indices=indices)
        return replace(self, data=data, fisheries={}, trials=0)

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Return index, year, observed and predicted for each of this problem's observations."""
        return predictions(self.data.indices, mode)

    def _by_fishery(self, fit: Fit) -> pd.DataFrame:
        total, years = self.data.catches.first, self.data.catches.years
        per_catch = fit.mode["fishing_mortality"] / np.where(total > 0, total, 1)
        return pd.DataFrame(
            {"fishery": name, "year": year, "catch": catch, "fishing_mortality": catch * rate}
            for name, catches in self.fisheries.items()
            for year, catch, rate in zip(years, catches, per_catch, strict=True)
        )

    def _test_changes(self, model: Model, fit: Fit, rng: np.random.Generator) -> pd.DataFrame:
        """Refit without each change. With one index and flat priors this is Prager's F test."""
        from scipy import stats

        errors = {index.error.name for index in self.data.indices}
        free = sum(not each.fixed and each.name not in errors for each in model.parameters)
        freedom, rows = max(self._points - free, 1), []
        best = {each.name: float(fit.mode[each.name]) for each in model.parameters}
        for name in self._ratios:
            held = [replace(p, setting=1.0) if p.name == name else p for p in model.parameters]
            simpler = replace(model, parameters=held, starts=[best, *model.starts])
            found = find_mode(CompiledModel(simpler), rng)
            gain = max(found.minimum.value - fit.objective, 0.0)
            statistic = freedom * np.expm1(2 * gain / self._points)
            sound = found.gradient.passed and fit.converged
            row = fit.estimates[fit.estimates["quantity"] == name].iloc[0]
            rows.append(
                {
                    "parameter": name,
                    **row[["estimate", "lower", "upper"]].astype(float),
                    "f_statistic": statistic if sound else np.nan,
                    "p_value": stats.f.sf(statistic, 1, freedom) if sound else np.nan,
                }
            )
        return pd.DataFrame(rows)
