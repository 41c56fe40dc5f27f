"""The [closure_experiment] section: what it is worth to learn which rival model is true."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields, replace

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.futures.experiment.result import ExperimentResult
from refugia.futures.experiment.settings import ExperimentSettings
from refugia.futures.experiment.value import rival, value_closure_experiment
from refugia.futures.stock_source import StockSource, shared_unit, source_labels
from refugia.kit.analysis import Analysis, Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import study_key

_KEYS = [each.name for each in fields(ExperimentSettings) if each.name != "probabilities"]


class RivalModel(StockSource):
    probability: float | None = study_key(
        "Its prior probability. Give one for every model, or for none to make them equal.", None
    )


@keys_from(ExperimentSettings)
class ClosureExperimentSection(Analysis):
    models: dict[str, RivalModel] = study_key("From 2 to 12 rival accounts of the stock, by name.")
    unit: str | None = study_key(
        'The unit of weight, as a label. By default it is the stocks\', or "t".', None
    )

    def prepare(self, study: Study, inputs: Inputs) -> ClosureExperimentTask:
        """Check the settings and each rival model."""
        stated = {
            name: model.probability
            for name, model in self.models.items()
            if model.probability is not None
        }
        settings = ExperimentSettings(probabilities=stated or None, **self.given(*_KEYS))
        settings.prior(self.models)
        for name, model in self.models.items():
            try:
                model.check_source(study)
            except InputError as error:
                raise InputError(f'model "{name}": {error}') from error
            if model.stock is None:
                rival(name, model.given_stock(), settings)
        unit = shared_unit(study, list(self.models.values()), self.unit)
        return ClosureExperimentTask(study, self.models, settings, unit)


@dataclass(frozen=True)
class ClosureExperimentTask:
    study: Study
    models: dict[str, RivalModel]
    settings: ExperimentSettings
    unit: str

    def describe(self) -> list[str | Note]:
        """Say how the settings were understood."""
        plan = self.settings
        return [
            f"{100 * plan.closed_share:g}% of the stock is closed for "
            f"{', '.join(map(str, plan.lengths))} years, and the rest fished at "
            f"{plan.open_effort:g} times today's effort. A year's surveys have a CV of "
            f"{plan.survey_cv:g} in each area and cost as much as {plan.survey_cost:,g} "
            f"{self.unit} of catch. Catch is discounted at {100 * plan.discount_rate:g}% over "
            f"{plan.years} years, in {plan.replicates:,} replicates.",
            *(
                f'Model "{name}" (probability {prior:.3g}) is {model.describe_source()}.'
                for (name, model), prior in zip(
                    self.models.items(), plan.prior(self.models), strict=True
                )
            ),
        ]

    def run(self, run: Run, findings: Findings) -> Results:
        """Value every length of experiment."""
        stocks = {name: model.population(findings) for name, model in self.models.items()}
        starts = {stocks[name].year for name, x in self.models.items() if x.stock is not None}
        if len(starts) > 1:
            raise InputError(
                f"the fitted models start from different years ({min(starts)} and {max(starts)}). "
                "Rivals describe one stock: fit them to the same catches."
            )
        with run.step("Closure experiment"):
            found = value_closure_experiment(
                stocks, rng=run.generator("closure_experiment"), **asdict(self.settings)
            )
        used = {key: getattr(self.settings, key) for key in _KEYS}
        assumptions = [
            *map(str, self.describe()),
            "One of the models is true. No fish move between the closed and open areas. Only the "
            "experiment's surveys inform the choice of effort, which is never revised.",
        ]
        result = ExperimentResult(
            **vars(replace(found, assumptions=assumptions)),
            **source_labels(self.study, findings, list(self.models.values())),
            unit=self.unit,
            closed_share=used.pop("closed_share"),
            settings=used | {"efforts": found.regimes["effort"].unique()},
        )
        return encode(result)
