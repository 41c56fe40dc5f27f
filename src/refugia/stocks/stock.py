"""A stock that is ready to fit, and a fitted one: the two forms that every model shares."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from refugia.core.arguments import generator
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.settings import Seed
from refugia.inference.draws.weights import resample
from refugia.inference.priors import is_number
from refugia.kit.report.formats import ANY_UNIT, number
from refugia.kit.report.lookup import fit_cautions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from refugia.inference.checks import Check
    from refugia.inference.fit import Fit
    from refugia.inference.model import Model
    from refugia.inference.settings import Inference, Progress
    from refugia.kit.report.blocks import Block
    from refugia.populations.population import Population

REFERENCE_POINTS = (
    "msy",
    "f_msy",
    "b_msy",
    "f_35",
    "f_40",
    "b_35",
    "b_40",
    "mean_unfished_biomass",
    "unfished_spawning_biomass",
    "spawning_biomass_msy",
    "biomass_msy",
    "msy_landings",
)
OUTSIDE_MODELS = ("stock-synthesis", "at-age")
COMPARED = {
    "unfished_spawning_biomass": "Unfished spawning biomass",
    "spawning_biomass_msy": "Spawning biomass at MSY",
    "msy": "MSY",
}
"""The reference points that are checked against an outside assessment's own."""
STATUS_CHECK = "status_known"
PopulationBuilder = Callable[[Mapping[str, np.ndarray]], "Population"]


class StockProblem(Protocol):
    """A stock that is ready to fit. Studies and diagnostics know nothing else of a model.

    One that also has its fit's `build_population` can be fitted by a worker, and cached.
    """

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was dropped or converted on the way in."""

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the result will rest on, defaults included."""

    @property
    def unit(self) -> str:
        """The unit of weight that the data's headings state, or "" if they state none."""

    def model(self) -> Model:
        """Return the parameters and the objective, as `fit` uses them."""

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        """Find the mode, then sample or approximate the posterior, and run every check."""

    def through(self, last_year: int, *, keep_years: bool = False) -> StockProblem:
        """Return the problem without any observation after `last_year`.

        With `keep_years`, only the index points go: the catches and the modelled years stay, so
        that the fit forecasts the missing points. Raises `InputError` if too little is left.
        """

    def peel(self, years: int) -> StockProblem:
        """Return the problem as it stood `years` ago, each series cut back from its own end.

        Raises `InputError` if too little is left.
        """

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """Return index, year, observed and predicted for each of this problem's observations.

        `mode` is the `Fit.mode` of this problem or of `through(..., keep_years=True)`. An index
        whose catchability `mode` lacks is left out.
        """


@dataclass(frozen=True, eq=False)
class StockFit:
    """An assessment: its estimates, its checks, and the population that projections carry on.

    In the frames, `lower` and `upper` bound a 90% interval, and `median` is NaN unless the
    posterior was sampled. `estimate` is the joint mode's for a parameter and for the history of
    biomass and fishing, and the basis's for reference points and for ratios to them.

    Attributes:
        model: The model's name in a study file.
        fit: The mode, the draws and every check, the model's own included.
        parameters: parameter, estimate, lower, upper, median, fixed, prior (as text).
        series: quantity, year, estimate, lower, upper, median. Biomass and depletion are at the
            start of the year, and run through the year after the last catch.
        index_fit: index, year, observed, observed_lower, observed_upper, predicted, residual
            (in standard deviations on the log scale), catchability.
        assumptions: What the result rests on, defaults included.
        notes: What was dropped or converted on the way in.
        build_population: Turns values named as in `fit.draws`, a row each, into a population.
        facts, tables: What only this model reports, for results.json and for tables/.
        problem: What was fitted, which `diagnose_stock` refits.
    """

    model: str
    fit: Fit = field(repr=False)
    parameters: pd.DataFrame = field(repr=False)
    series: pd.DataFrame = field(repr=False)
    index_fit: pd.DataFrame = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    notes: tuple[Note, ...] = field(repr=False)
    build_population: PopulationBuilder = field(repr=False)
    facts: Mapping[str, Any] = field(default_factory=dict, repr=False)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    problem: StockProblem = field(kw_only=True, repr=False)

    @property
    def reference_points(self) -> pd.DataFrame:
        """A row for each one that the model derives: quantity, estimate, lower, upper, median."""
        rows = self.fit.estimates
        return rows[rows["quantity"].isin(REFERENCE_POINTS)].drop(columns="label")

    @property
    def is_outside(self) -> bool:
        """Whether another program assessed it. Its `b_msy`, `b_35` and `b_40` are then spawners."""
        return self.model in OUTSIDE_MODELS

    @property
    def checks(self) -> tuple[Check, ...]:
        """Every check of the fit, passed or not."""
        return tuple(self.fit.checks)

    @property
    def converged(self) -> bool:
        """Whether no fatal check failed. If one did, do not base advice on the numbers."""
        return self.fit.converged

    @property
    def status_doubt(self) -> Check | None:
        """The failed check that says why the size or status is unknown, and what would help."""
        failed = (check for check in self.checks if check.name == STATUS_CHECK and not check.passed)
        return next(failed, None)

    @property
    def status_known(self) -> bool:
        """Whether the data, and not a prior or a bound, set the stock's size and status."""
        return self.status_doubt is None

    def population(self, replicates: int, rng: Seed = None) -> Population:
        """Return the stock at the start of the year after the last catch, one draw a replicate.

        No draw is used twice until all have been used. Fewer are spread evenly over the latest
        biomass, so that even a few replicates start where the advice does.
        """
        if not (is_number(replicates) and 1 <= replicates < np.inf and replicates % 1 == 0):
            raise InputError(f"replicates is {replicates!r}. Give a whole number, 1 or more.")
        latest = self.fit.draws["biomass"][:, -1]
        available = min(len(latest), int(replicates))
        even = resample(np.full(len(latest), 1 / len(latest)), available, latest)
        chosen = np.resize(generator(rng).permutation(even), int(replicates))
        # Repeating the population is far cheaper than repeating every draw's whole history.
        distinct = {name: x[chosen[:available]] for name, x in self.fit.draws.items()}
        return self.build_population(distinct).select(np.arange(len(chosen)) % available)

    def population_at_mode(self) -> Population:
        """Return the stock at the posterior mode, as a single replicate."""
        return self._single(self.fit.mode)

    def population_at_basis(self) -> Population:
        """Return the stock that advice rests on, as a single replicate."""
        return self._single(self.fit.basis)

    def _single(self, values: Mapping[str, np.ndarray]) -> Population:
        return self.build_population({name: np.asarray(x)[None] for name, x in values.items()})

    def to_arviz(self) -> Any:
        """Return a sampled fit's parameters and biomass as ArviZ's InferenceData.

        These are the chains as sampled. Advice and projections weight them to centre on the basis.
        """
        return self.fit.to_arviz()

    def plot(self) -> Figure:
        """Return the report's figure of the fit to each index, and of the stock's history."""
        from refugia.kit.report import notebook
        from refugia.stocks.figures import draw_fit
        from refugia.stocks.history import draw_history

        if self.is_outside:
            shown = self.series, self.reference_points, self.facts, self._cautions
            return notebook.plot(draw_history, self.model, self._unit, *shown)
        return notebook.plot(
            draw_fit, self.model, self._unit, self.series, self.index_fit, self._cautions
        )

    @property
    def _title(self) -> str:
        return f"{self.model} " + ("assessment" if self.is_outside else f"fit by {self.fit.method}")

    @property
    def _unit(self) -> str:
        return self.problem.unit or ANY_UNIT

    @property
    def _cautions(self) -> list[str]:
        return fit_cautions(self.converged, self.status_known)

    def _repr_html_(self) -> str:
        from refugia.kit.report import notebook
        from refugia.kit.report.checks import check_table
        from refugia.stocks.figures import parameter_table
        from refugia.stocks.history import points_table

        name = self._title
        failed = [vars(check) for check in self.checks if not check.passed]
        year = self.series["year"][self.series["quantity"] == "biomass"].max()
        latest = (
            f"Advice and projections start from a biomass of "
            f"{number(self.fit.basis['biomass'][-1])} {self._unit} at the start of {year}."
        )
        blocks: list[Block] = [
            check_table(f"{name}: checks not passed", failed),
            *[latest] * self.status_known,
            points_table(name, self._unit, self.reference_points, self.facts, self._cautions)
            if self.is_outside
            else parameter_table(name, self._unit, self.parameters, self._cautions),
            *(f"Warning: {note.text}" for note in self.notes if note.warning),
        ]
        return notebook.html(blocks, self._cautions)

    def __repr__(self) -> str:
        failed = ", ".join(check.name for check in self.checks if not check.passed)
        verdict = "converged" if self.converged else "NOT CONVERGED"
        heading = f"{self._title}: {verdict}"
        rows = self.reference_points.drop(columns="median") if self.is_outside else self.parameters
        table = rows.to_string(index=False, float_format="{:.6g}".format)
        return f"{heading}{f' (checks not passed: {failed})' if failed else ''}\n{table}"
