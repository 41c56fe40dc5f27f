"""The [tagging.SITE] sections: abundance and movement from a tagging experiment."""

from dataclasses import replace
from typing import Annotated, Any

from refugia.field.tagging.method import TAGGING, fit_site, site_job
from refugia.field.tagging.problem import tagging_problem
from refugia.field.tagging.settings import TaggingSettings
from refugia.kit.analysis import Evidence, Findings, Step, Study
from refugia.kit.context import Inputs, Run
from refugia.kit.references import TaggedMovement
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import Parameter, Positive, ReadSettings, parse_parameter, parsed_by


def _rate(success: str) -> Any:
    """Accept a parameter, or the counts of the experiment that measured it."""

    def parse(value: Any) -> Any:
        if not (isinstance(value, dict) and {"tested", success} & set(value)):
            return parse_parameter(value)
        if set(value) != {"tested", success}:
            raise ValueError(f"an experiment is written like {{ tested = 100, {success} = 90 }}.")
        return value[success], value["tested"]

    return parsed_by(parse)


Survival = Annotated[Any, _rate("survived")]
Reporting = Annotated[Any, _rate("reported")]


@keys_from(TaggingSettings)
class TaggingSection(Evidence, ReadSettings):
    """The keys named here have a form of their own in TOML."""

    reporting: dict[str, Reporting]
    survival: Survival = None
    large_above: Positive | None = None
    movement_prior: Parameter = None
    simulated: bool = False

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
