"""A random walk that is ready to fit, and the tables of its fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import counted, quoted
from refugia.inference.fit import Fit, fit_model
from refugia.inference.model import Focus, Model, Parameter
from refugia.inference.priors import Normal
from refugia.inference.settings import Inference, Progress
from refugia.stocks.frames import parameter_frame, series_frame
from refugia.stocks.indices import peeled_end
from refugia.stocks.random_walk.anchor import anchor
from refugia.stocks.random_walk.groups import members
from refugia.stocks.random_walk.model import RandomWalkModel
from refugia.stocks.stock import PopulationBuilder, StockFit

MODEL = "random-walk"
_STARTING_SDS = (0.05, 0.2, 0.6)
_STARTING_EXTRA_CV = 0.1
_FEWEST_SURVEYS = 3
_NOT_SAMPLED = Note(
    'A random walk with a relative index is fitted as under method = "mode", as rema fits it. '
    "The posterior is not sampled."
)
_FOCUS = Focus("biomass", hessian_intervals=True)


@dataclass(frozen=True, eq=False)
class RandomWalkProblem:
    """A `StockProblem`. `parameters` are the scalars; the deviates follow from the years."""

    walk: RandomWalkModel
    parameters: tuple[Parameter, ...]
    unit: str
    notes: tuple[Note, ...]
    assumptions: tuple[str, ...]
    management_areas: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        counts = self.walk.surveys.fitted["area"].value_counts()
        if unseen := [area for area in self.walk.process_sds if area not in counts]:
            raise InputError(f"{quoted(unseen)} has no survey above 0 in the years that are kept.")
        relative, more = self.walk.relative, {}
        if relative:
            seen = relative.surveys.fitted["area"].value_counts()
            if unseen := [stratum for stratum in relative.strata if stratum not in seen]:
                raise InputError(
                    f"{quoted(unseen)} has no relative index above 0 in the years that are kept."
                )
            more = {area: seen[name] - 1 for name, own in relative.strata.items() for area in own}
        for parameter in self.parameters:
            areas = [a for a, name in self.walk.process_sds.items() if name == parameter.name]
            # Each area's first survey only sets its level.
            surveys = (
                1 + int((counts[areas] - 1).sum()) + max((more.get(x, 0) for x in areas), default=0)
            )
            if areas and not parameter.fixed and surveys < _FEWEST_SURVEYS:
                raise InputError(
                    f"{parameter.name} cannot be estimated from {counted(surveys, 'survey')} above "
                    f"0; it needs {_FEWEST_SURVEYS}. Add surveys, share it between areas, or fix "
                    "process_sd at a number."
                )
        if counts.max() < 2:
            raise InputError("One survey is nothing to smooth. Give at least two years above 0.")

    def model(self) -> Model:
        deviates = Parameter("biomass_deviate", Normal(0, 1), labels=self.walk.labels)
        walk, names = self.walk, {parameter.name for parameter in self.parameters}
        others = dict.fromkeys(names & {"extra_cv", "relative_extra_cv"}, _STARTING_EXTRA_CV)
        others |= walk.relative.starts(walk.surveys) if walk.relative else {}
        starts = [dict.fromkeys(walk.process_sds.values(), sd) | others for sd in _STARTING_SDS]
        if walk.relative:
            walk, starts = anchor(walk, self.parameters, starts)
        return Model((*self.parameters, deviates), walk.evaluate, starts, walk.checks)

    @property
    def build_population(self) -> PopulationBuilder:
        """What turns the fit's draws into a population."""
        return self.walk.population

    def fit(
        self, inference: Inference, rng: np.random.Generator, progress: Progress | None = None
    ) -> StockFit:
        notes = self.notes
        if self.walk.relative and inference.method == "mcmc":
            # The Laplace approximation has cliffs in its tails, on which the sampler diverges.
            inference, notes = replace(inference, method="mode"), (*notes, _NOT_SAMPLED)
        fit = fit_model(replace(self.model(), focus=_FOCUS), inference, rng, progress)
        areas = list(self.walk.process_sds)
        tables = {"area_biomass": self._area_biomass(fit)}
        shares = [1.0]
        if len(areas) > 1:
            labels = pd.DataFrame({"area": areas, "year": self.walk.years[-1]})
            tables["area_shares"] = labels.join(_estimates(fit, "area_share"))
            shares = fit.mode["area_share"].tolist()
        facts: dict[str, Any] = {"apportionment": dict(zip(areas, shares, strict=True))}
        if self.management_areas:
            groups, own = members(self.management_areas), facts["apportionment"]
            facts["apportionment"] = {name: sum(map(own.get, x)) for name, x in groups.items()}
            facts["management_areas"] = groups
        if self.walk.fished_years:
            facts["fishing_mortality_is"] = "harvest rate"
        return StockFit(
            model=MODEL,
            fit=fit,
            parameters=parameter_frame(fit, self.parameters),
            series=series_frame(fit),
            index_fit=self._index_fit(fit),
            assumptions=self.assumptions,
            notes=notes,
            build_population=self.build_population,
            facts=facts,
            tables=tables,
            problem=self,
        )

    def through(self, last_year: int, *, keep_years: bool = False) -> "RandomWalkProblem":
        surveys = self.walk.surveys
        kept = surveys.rows[surveys.rows["year"] <= last_year]
        walk = replace(self.walk, surveys=replace(surveys, rows=kept))
        if relative := walk.relative:
            walk = replace(
                walk, relative=relative.keeping(relative.surveys.rows["year"] <= last_year)
            )
        if not keep_years:
            catches = {year: catch for year, catch in walk.catches.items() if year <= last_year}
            end = min(last_year + bool(catches), walk.years.stop - 1)
            walk = replace(walk, catches=catches, years=range(walk.years.start, end + 1))
        return replace(self, walk=walk)

    def peel(self, years: int) -> "RandomWalkProblem":
        walk, rows = self.walk, self.walk.surveys.rows
        second = walk.relative.surveys.rows if walk.relative else rows
        last = max(walk.catches, default=int(max(rows["year"].max(), second["year"].max())))

        def kept(own: pd.DataFrame) -> pd.Series:
            ends = own.groupby("area")["year"].transform("max")
            return own["year"] <= ends.map(lambda end: peeled_end(end, last, years))

        if walk.relative:
            walk = replace(walk, relative=walk.relative.keeping(kept(second)))
        catches = {year: catch for year, catch in walk.catches.items() if year <= last - years}
        surveys = replace(walk.surveys, rows=rows[kept(rows)])
        span = range(walk.years.start, walk.years.stop - years)
        return replace(self, walk=replace(walk, surveys=surveys, catches=catches, years=span))

    def predict_indices(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        return self._predicted(mode).drop(columns="catchability")

    def _predicted(self, mode: Mapping[str, np.ndarray]) -> pd.DataFrame:
        rows, areas = self.walk.surveys.fitted, list(self.walk.process_sds)
        biomass = self.walk.by_area(mode)
        steps = rows["year"].to_numpy() - self.walk.years[0]
        frame = pd.DataFrame(
            {
                "index": rows["area"] if len(areas) > 1 else "index",
                "year": rows["year"],
                "observed": rows["biomass"],
                "predicted": biomass.to_numpy()[pd.Index(areas).get_indexer(rows["area"]), steps],
                "catchability": 1.0,
            }
        )
        second = [self.walk.relative.predicted(mode, biomass)] if self.walk.relative else []
        return pd.concat([frame, *second], ignore_index=True)

    def _index_fit(self, fit: Fit) -> pd.DataFrame:
        frame, relative = self._predicted(fit.mode), self.walk.relative
        both = [self.walk.surveys, *([relative.surveys] if relative else [])]
        variances = [each.variance(each.fitted["cv"].to_numpy(), fit.mode) for each in both]
        log_sd = np.sqrt(np.concatenate(variances))
        reach = np.exp(NormalDist().inv_cdf(0.95) * log_sd)
        frame.insert(3, "observed_lower", frame["observed"] / reach)
        frame.insert(4, "observed_upper", frame["observed"] * reach)
        residual = np.log(frame["observed"] / frame["predicted"]) / log_sd
        frame.insert(6, "residual", residual)
        return frame

    def _area_biomass(self, fit: Fit) -> pd.DataFrame:
        cells = [(area, year) for area in self.walk.process_sds for year in self.walk.years]
        frame = pd.DataFrame(cells, columns=["area", "year"]).join(_estimates(fit, "area_biomass"))
        observed = self.walk.surveys.rows.rename(columns={"biomass": "observed"})
        return frame.merge(observed, on=["area", "year"], how="left")


def _estimates(fit: Fit, quantity: str) -> pd.DataFrame:
    rows = fit.estimates[fit.estimates["quantity"] == quantity]
    return rows[["estimate", "lower", "upper", "median"]].reset_index(drop=True)
