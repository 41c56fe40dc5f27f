"""The projections' part in a study."""

from dataclasses import replace
from functools import partial

from refugia.core.errors import InputError
from refugia.engine.jobs import Job
from refugia.futures.projection.section import (
    ProjectionSection,
    projection_results,
    recent_harvest_rate,
)
from refugia.futures.projection.settings import ProjectionSettings
from refugia.hauls.read import Hauls
from refugia.kit.analysis import Findings, Step, Study, Tasks
from refugia.kit.context import Inputs, Run, remarks, within
from refugia.kit.results import Results, combine


def prepare(study: Study, _inputs: Inputs) -> Tasks:
    """Find the stocks to project: all under [projection], else those with rates or catches."""
    settings, lines = study.settings, []
    study.projection = settings.projection or ProjectionSection()
    if settings.projection and not settings.stocks:
        raise InputError(
            f"{study.path.name}: [projection] has no stock to project. Add a [stocks.NAME] "
            "section, or remove [projection]."
        )
    with within(study.path, "projection"):
        study.projection.check(study)
    for name, stock in settings.stocks.items():
        if settings.projection or stock.harvest_rates or stock.constant_catches:
            with within(study.path, "stocks", name):
                stock.check_projectable()
                ProjectionSettings(
                    harvest_rates=stock.harvest_rates or {"recent": 0.0},
                    constant_catches=stock.constant_catches,
                    networks={},
                )
                linked = study.hauls if settings.networks else None
                species = study.projected[name] = species_of(stock.species or name, linked)
                if species:
                    study.projection.check_share(study, species)
            named = ", ".join(f"{key} = {x:g}" for key, x in (stock.harvest_rates or {}).items())
            link = f'; its share inside each network is that of "{species}"' if species else ""
            catches = "".join(
                f", and a constant catch {key} = {x:,.10g}"
                for key, x in (stock.constant_catches or {}).items()
            )
            lines.append(f"{name}: at {named or 'its recent harvest rate'}{catches}{link}.")
            yield ("stocks", name), Step([], partial(_project, study, name))
    if lines:
        yield ("projection",), Step([*study.projection.describe(study), *lines])


def _project(study: Study, name: str, run: Run, findings: Findings) -> Results:
    # By the first projection's turn, all that the others need is there too.
    for other in study.projected:
        if other != name and other not in findings.harvest_rates:
            _job(study, other, run, findings).begin()
    findings.harvest_rates[name], stated = _rates(study, name, findings)
    with run.step(f"Project {name}"):
        return combine([*stated, _job(study, name, run, findings).result()])


def _rates(study: Study, name: str, findings: Findings) -> tuple[dict[str, float], list[Results]]:
    """Return a stock's harvest rates, and what the results must say if the study gave none."""
    if rates := study.settings.stocks[name].harvest_rates:
        return rates, []
    rates, stated = recent_harvest_rate(findings.stocks[name])
    entry = Results({"stocks": {name: {"harvest_rates": rates}}})
    return rates, [entry, remarks(f"stocks.{name}", assumptions=[stated])]


def _job(study: Study, name: str, run: Run, findings: Findings) -> Job[Results]:
    def make() -> Job[Results]:
        rates = {name: _rates(study, name, findings)[0]}
        own = replace(findings, stocks={name: findings.stocks[name]}, harvest_rates=rates)
        quiet = Run(run.seed, run.inference, lambda *_: None)
        work = partial(projection_results, name, study.without_data(), own, quiet)
        return Job("projection", lambda _progress: work(), cached=False)

    return run.job(("projection", name), make)


def species_of(name: str, hauls: Hauls | None) -> str | None:
    """Return the species in the hauls whose share inside a network is a stock's."""
    if hauls is None:
        return None
    try:
        species = hauls.match_species(name)
    except InputError as error:
        raise InputError(
            f'to project it with refuges, set species = "..." to its name in the hauls. {error}'
        ) from error
    if not (hauls.catches[species] > 0).any():
        raise InputError(
            f'no haul caught "{species}", so its share inside the networks is unknown. '
            "Check the species' name and the years selected."
        )
    return species
