"""The [tagging.SITE] sections: abundance and movement from a tagging experiment."""

from dataclasses import replace
from typing import Annotated, Any

from refugia.core.value_schemas import WrittenAs, table
from refugia.field.tagging.method import TAGGING, fit_site, site_job
from refugia.field.tagging.problem import tagging_problem
from refugia.field.tagging.settings import TaggingSettings
from refugia.kit.analysis import Evidence, Findings, Step, Study
from refugia.kit.context import Inputs, Run
from refugia.kit.references import TaggedMovement
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import (
    Parameter,
    Positive,
    ReadSettings,
    parse_parameter,
    parsed_by,
    study_key,
)


def _rate(success: str) -> Any:
    """Accept a parameter, or the counts of the experiment that measured it."""

    def parse(value: Any) -> Any:
        if not (isinstance(value, dict) and {"tested", success} & set(value)):
            return parse_parameter(value)
        if set(value) != {"tested", success}:
            raise ValueError(f"an experiment is written like {{ tested = 100, {success} = 90 }}.")
        return value[success], value["tested"]

    return parsed_by(parse)


def _rate_forms(success: str) -> WrittenAs:
    return WrittenAs(Parameter, table(dict.fromkeys(("tested", success), int), ["tested", success]))


Survival = Annotated[Any, _rate("survived"), _rate_forms("survived")]
Reporting = Annotated[Any, _rate("reported"), _rate_forms("reported")]


@keys_from(TaggingSettings)
class TaggingSection(Evidence, ReadSettings):
    """The keys named here have a form of their own in TOML."""

    reporting: dict[str, Reporting] = study_key(
        "The share of tags that each fleet reports: a number, a prior, or test tags like { "
        "tested = 500, reported = 310 }."
    )
    survival: Survival = study_key(
        "The share that survives tagging: a number, a prior, or counts like { tested = 573, "
        "survived = 555 }. Left out, it is 1, with a warning.",
        None,
    )
    large_above: Positive | None = None
    movement_prior: Parameter = study_key(
        "A lognormal prior on each daily rate, cut off at 0.5. The default is { median = "
        "0.005, log_sd = 2 }.",
        None,
    )
    simulated: bool = study_key(
        "Mark every result, and whatever takes its movement from them, as simulated.", False
    )

    def prepare(self, name: str, study: Study, inputs: Inputs) -> Step:
        """Read the site's rows. The run fits them, and offers the movement to the projections."""
        settings = settings_of(TaggingSettings, self, inputs)
        problem = tagging_problem(replace(settings, site=settings.site or name))

        def work(run: Run, findings: Findings) -> Results:
            fit = fit_site(name, problem, replace(run, simulated=self.simulated))
            findings.movement[f"tagging.{name}"] = TaggedMovement(
                fit.draws.get("closure_leaving"), fit.draws.get("closure_entering"), fit.converged
            )
            return TAGGING.store(fit, name)

        def begin(run: Run, _findings: Findings) -> None:
            site_job(name, problem, run).begin()

        lines: list[Any] = [*problem.assumptions, *problem.notes]
        return Step(lines, work, simulated=self.simulated, ahead=begin)
