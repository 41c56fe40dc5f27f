"""The [stocks.NAME] sections: the keys that every model takes, and loading a stock."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.engine.jobs import Job
from refugia.inference.settings import Inference, Progress
from refugia.io.series.read import read_catch, read_index, read_indices
from refugia.io.series.standard_errors import with_standard_errors
from refugia.kit.context import Inputs, Run
from refugia.kit.references import Reference, resolve
from refugia.kit.section_keys import settings_of
from refugia.kit.settings import (
    Catchability,
    FileSettings,
    IndexFiles,
    Parameter,
    ReadSettings,
    study_key,
)
from refugia.stocks.catches import different_weights
from refugia.stocks.settings import StockSettings
from refugia.stocks.stock import OUTSIDE_MODELS, StockFit, StockProblem

S = TypeVar("S", bound=StockSettings)


class StockSection(ReadSettings):
    """The keys that every model takes, if only for its advice. Its settings add the rest."""

    model: str
    index: IndexFiles
    natural_mortality: Parameter | None = study_key(
        "M, per year. Catch advice in Tiers 1 to 5 may need it, even if the model does not.", None
    )
    species: str | None = study_key(
        "The species in the hauls that gives the stock's share inside each network. By default "
        "it is the stock's name.",
        None,
    )
    unit: str | None = study_key(
        'The unit of the catches, as a label. By default it is that of their heading, else "t".',
        None,
    )
    simulated: bool = study_key("Mark the stock's results as simulated.", False)
    harvest_rates: dict[str, Annotated[float, Field(ge=0, lt=1)]] | None = study_key(
        "Rates to project, by name: the year's catch over start-of-year biomass, like { abc = "
        "0.023 }.",
        None,
    )

    def prepare(self, inputs: Inputs) -> StockProblem:
        """Read and check the stock's data, and return the problem that is ready to be fitted."""
        raise NotImplementedError

    def check_projectable(self) -> None:
        """Refuse, before any fit, a stock that could not be carried into the future."""

    def settings(self, kind: type[S], inputs: Inputs, **read: Any) -> S:
        """Return the model's settings, with its catches, its index and what is already `read`."""
        catch = self.read_catch(inputs)
        return settings_of(kind, self, inputs, catch=catch, index=self.read_index(inputs), **read)

    def read_catch(self, inputs: Inputs, key: str = "catch") -> Any:
        """Read the catch file under a key, or each of several by name. None if there is none."""

        def read(file: Any) -> Any:
            if isinstance(file, Reference):
                raise InputError(f"{key} cannot be taken from another section. Name its file.")
            return file and inputs.read(read_catch, file, self)

        files = getattr(self, key)
        return {x: read(f) for x, f in files.items()} if isinstance(files, dict) else read(files)

    def read_index(self, inputs: Inputs) -> Any:
        """Read the index, or each of several by name."""
        if isinstance(self.index, FileSettings):
            return inputs.read(read_indices, self.index, self)
        if isinstance(self.index, Reference):
            return resolve("index", self.index, inputs.provided).as_index()
        return {
            name: resolve("index", file, inputs.provided).as_index(name)
            if isinstance(file, Reference)
            else inputs.read(read_index, file, self, name=name)
            for name, file in self.index.items()
        }

    def without_mortality(self, problem: Any) -> StockProblem:
        """Warn of a natural_mortality that neither the model nor any advice will use."""
        if self.natural_mortality is None or getattr(self, "tier", None) not in (None, 6):
            return problem
        text = (
            f'natural_mortality is not used: model = "{self.model}" has no such parameter, and '
            "only advice in Tiers 1 to 5 needs it. What is known of the stock's productivity "
            "belongs in growth_rate."
        )
        return replace(problem, notes=(*problem.notes, Note(text, warning=True)))

    def values(self) -> list[Any]:
        """Return every setting, and each of several indices: any may refer to another section."""
        indices = self.index.values() if isinstance(self.index, dict) else ()
        return [*(x for _, x in self), *indices]


class IndexedSection(StockSection):
    """The section of a model with catchabilities, whose prior may come from another section."""

    catchability: Catchability | None = None

    def settings(self, kind: type[S], inputs: Inputs, **read: Any) -> S:
        return super().settings(kind, inputs, index_se=None, **read)

    def read_index(self, inputs: Inputs) -> Any:
        """Read the indices, and give them the errors in `index_se`."""
        index, file = super().read_index(inputs), getattr(self, "index_se", None)
        return inputs.read(with_standard_errors, file, self, index=index) if file else index


@dataclass(frozen=True)
class LoadedStock:
    """A stock's settings, with its data read and checked."""

    settings: Any  # a StockSection, with the keys of catch advice too
    problem: StockProblem
    unit: str


def load_stock(settings: StockSection, inputs: Inputs) -> LoadedStock:
    """Prepare the stock's model. Its unit is the one given, else that of its files' headings."""
    if isinstance(prior := getattr(settings, "catchability", None), Reference):
        given = resolve("catchability", prior, inputs.provided)
        settings = settings.model_copy(update={"catchability": given})
    problem = settings.prepare(inputs)
    if different_weights(problem.unit, settings.unit or ""):
        raise InputError(
            f'unit is "{settings.unit}", but the data are headed as {problem.unit}. Nothing is '
            "converted: remove unit, or convert the files."
        )
    return LoadedStock(settings, problem, settings.unit or problem.unit or "t")


def fit_stock(name: str, loaded: LoadedStock, run: Run) -> StockFit:
    """Fit a stock on its own random stream, so that the explorer and a run find the same draws."""
    problem: Any = loaded.problem
    verb = "Draw" if loaded.settings.model in OUTSIDE_MODELS else "Fit"
    with run.step(f"{verb} {name}") as advance:
        if not hasattr(problem, "build_population"):
            return problem.fit(run.inference, run.generator("stocks", name), advance)
        found = _fit_job(name, problem, run).result(advance)
    return StockFit(**found, problem=problem, build_population=problem.build_population)


def begin_fit(name: str, loaded: LoadedStock, run: Run) -> None:
    """Let a worker fit a stock while the sections before it run."""
    if hasattr(loaded.problem, "build_population"):
        _fit_job(name, loaded.problem, run).begin()


def _fit_job(name: str, problem: StockProblem, run: Run) -> Job[dict[str, Any]]:
    def make() -> Job[dict[str, Any]]:
        rng = run.generator("stocks", name)
        return Job("fit", partial(_fit_as_data, problem, run.inference, rng))

    return run.job(("stocks", name), make)


def _fit_as_data(
    problem: StockProblem, inference: Inference, rng: np.random.Generator, progress: Progress
) -> dict[str, Any]:
    """Return the attributes of the fit, less the two that are the problem's own."""
    found = vars(problem.fit(inference, rng, progress))
    return {name: x for name, x in found.items() if name not in ("problem", "build_population")}
