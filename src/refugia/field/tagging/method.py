"""The command `tagging`."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from refugia.core.settings import setting
from refugia.engine.jobs import Job
from refugia.field.tagging.fit import solve_tagging
from refugia.field.tagging.problem import TaggingProblem, tagging_problem
from refugia.field.tagging.result import TaggingFit
from refugia.field.tagging.settings import TaggingSettings
from refugia.inference.settings import Inference
from refugia.kit.context import Run
from refugia.kit.method import Method


@dataclass(frozen=True, kw_only=True)
class CommandSettings(TaggingSettings):
    mode: bool = setting("Approximate, and do not sample.", False)


def site_job(name: str, problem: TaggingProblem, run: Run) -> Job[TaggingFit]:
    """Return the work of fitting a site, which a study begins ahead of its turn."""

    def make() -> Job[TaggingFit]:
        rng = run.generator("tagging", name)
        return Job("fit", partial(solve_tagging, problem, run.inference, rng))

    return run.job(("tagging", name), make)


def fit_site(name: str, problem: TaggingProblem, run: Run) -> TaggingFit:
    """Fit a site as a step of the run, on a random stream of its own."""
    with run.step(f"Fit the tags of {name}") as advance:
        fit = site_job(name, problem, run).result(advance)
    return replace(fit, simulated=run.simulated)


def _name(settings: CommandSettings) -> str:
    return settings.site or Path(str(settings.releases)).stem


def _run(settings: CommandSettings, run: Run) -> TaggingFit:
    run = replace(run, inference=Inference("mode" if settings.mode else "mcmc"))
    return fit_site(_name(settings), tagging_problem(settings), run)


TAGGING = Method(
    CommandSettings,
    _run,
    TaggingFit,
    title=lambda settings: f"Tagging at {_name(settings)}",
    simulated='The tags at "{name}" are simulated.',
    name=_name,
)
