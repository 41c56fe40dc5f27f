"""The [projection] section: each stock's future, with and without each network."""

from dataclasses import fields, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from refugia.closures.accounts import ShareFrom
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.futures.movement_rates import describe_rate, median_rate, moves
from refugia.futures.projection.movement_sweep import DEFAULT_SWEEP
from refugia.futures.projection.project import closure_assumptions, project
from refugia.futures.projection.result import ProjectionResult, Share
from refugia.futures.projection.settings import (
    DEFAULT_REPLICATES,
    ProjectionSettings,
    checked_sweep,
)
from refugia.futures.replicates import MOST_DRAWS
from refugia.kit.analysis import Findings, Study
from refugia.kit.codec import encode
from refugia.kit.context import Run, remarks
from refugia.kit.references import Reference, movement_sources
from refugia.kit.results import Results, combine, labelled
from refugia.kit.section_keys import keys_from
from refugia.kit.settings import Section, study_key
from refugia.stocks.stock import StockFit

_RECENT_YEARS = 5
_AS_USED = (
    "years",
    "discard_rate",
    "quota_from",
    "max_fishing_mortality",
    "displacement",
    "compliance",
)


class ProjectionKeys(Section):
    """The key of a stock that asks for projections at a constant catch."""

    constant_catches: dict[str, Annotated[float, Field(ge=0)]] | None = study_key(
        "Weights to project, by name. Each is caught every year, discards included.", None
    )


@keys_from(ProjectionSettings, without=("harvest_rates", "constant_catches", "networks"))
class ProjectionSection(Section):
    replicates: Annotated[int, Field(ge=10, le=1_000_000)] = study_key(
        "How many draws of each stock to project.", DEFAULT_REPLICATES
    )
    movement_sweep: list[float] = study_key(
        "Rates of leaving at which each network is projected again. [] turns this off.",
        list(DEFAULT_SWEEP),
    )
    share_from: ShareFrom | None = study_key(
        'Which account of a network\'s share of the stock to use. The default is "blended" with '
        'a sound density model of the species, else "held-out".',
        None,
    )

    def options(self) -> dict[str, Any]:
        """Return the keys that were given, as arguments of `ProjectionSettings`."""
        shared = {each.name for each in fields(ProjectionSettings)}
        return self.given(*shared.intersection(type(self).model_fields))

    def settings(self) -> ProjectionSettings:
        """Return the settings with their defaults, less any that wait on a tagging fit."""
        known = {key: x for key, x in self.options().items() if not isinstance(x, Reference)}
        return ProjectionSettings(harvest_rates={"any": 0.0}, networks={}, **known)

    def check(self, study: Study) -> None:
        """Test the settings, before any stock is fitted."""
        self.settings().check_size(self.replicates)
        study.movement(self.options())
        checked_sweep(self.movement_sweep)

    def check_share(self, study: Study, species: str) -> None:
        """Refuse a modelled share of a species that has no model."""
        if self.share_from in ("modelled", "blended") and species not in study.densities:
            raise InputError(
                f'share_from = "{self.share_from}" in [projection] needs a density model of '
                f'"{species}". '
                f"Add a [density.{species}] section, or remove share_from."
            )

    def account(self, study: Study) -> str:
        """Return `share_from`, or its default in this study."""
        modelled = any(species in study.densities for species in study.projected.values())
        return self.share_from or ("blended" if modelled else "held-out")

    def describe(self, study: Study) -> list[str]:
        """Say how the settings were understood."""
        plan = self.settings()
        entering, tagged = plan.movement_in, movement_sources(self.options())
        leaving = (
            "a rate from tags"
            if isinstance(self.options().get("movement"), Reference)
            else describe_rate(plan.movement)
        )
        return [
            f"{plan.years} years, {self.replicates:,} replicates, discard rate "
            f"{plan.discard_rate:g}, quota from {plan.quota_from}.",
            f"Closures: share from {self.account(study)}, displacement {plan.displacement}, "
            f"compliance {plan.compliance:g}; fish leave at {leaving}"
            + ("." if entering is None else f" and enter at {describe_rate(entering)}."),
            *tagged,
        ]


def recent_harvest_rate(stock: StockFit) -> tuple[dict[str, float], str]:
    """Return the rate for a stock that names none, and the sentence that states it."""
    series = stock.series.pivot(index="year", columns="quantity", values="estimate")
    rates = (series["catch"] / series["biomass"]).dropna().tail(_RECENT_YEARS)
    rate = float(rates.mean())
    return {"recent": rate}, (
        f'No harvest_rates were given. The rate "recent", {rate:.3g}, is the mean of catch over '
        f"biomass in {rates.index[0]} to {rates.index[-1]}."
    )


def projection_results(name: str, study: Study, findings: Findings, run: Run) -> Results:
    """Project one stock from its draws, and once more from its basis without noise."""
    catches = study.settings.stocks[name].constant_catches
    found = project_stock(name, study, findings, run, catches)
    medians = {"movement": found.movement, "movement_in": found.movement_in}
    at_basis = project(
        findings.stocks[name].population_at_basis(),
        harvest_rates=findings.harvest_rates[name],
        constant_catches=catches,
        networks={key: share.estimate for key, share in found.shares[name].items()},
        **study.projection.options() | medians,
        process_noise=False,
        rng=run.generator("projection", name),
    )
    entries = Results({"projections": scenario_entries(found.summary, at_basis.summary)})
    own_notes = remarks(f"projection.{name}", found.notes)
    return combine([encode(replace(found, notes=())), entries, own_notes])


def project_stock(
    name: str, study: Study, findings: Findings, run: Run, catches: dict[str, float] | None = None
) -> ProjectionResult:
    """Project one stock from its draws, with and without each of the study's networks."""
    stock, harvest_rates = findings.stocks[name], findings.harvest_rates[name]
    section, species = study.projection, study.projected[name] or ""
    source = section.share_from
    shares, drawn, count = {}, {}, min(section.replicates, MOST_DRAWS)
    skipped = []
    for key, scored in findings.networks.items():
        if why := scored.partial or scored.why_blank(species, source):
            by_fleets = bool(scored.partial and study.settings.fleet_futures)
            skipped.append(Note(f'"{key}" is not projected: {why}.', warning=not by_fleets))
            continue
        estimate = scored.share(species, source)
        # A stream each, so that adding a network leaves the other scenarios as they were.
        stream = run.generator("projection", name, "share", key)
        drawn[key] = (
            estimate
            if source == "design-hauls"
            else scored.share_draws(species, count, stream, source)
        )
        lower, upper, median = np.quantile(drawn[key], [0.05, 0.95, 0.5])
        shares[key] = Share(
            estimate,
            lower,
            upper,
            median,
            species=species,
            basis=scored.share_basis(species, source),
            account=scored.account(species, source),
            converged=scored.is_sound(species, source),
        )
    unsound = [key for key, share in shares.items() if not share.converged]
    rng = run.generator("projection", name)
    projection = project(
        stock,
        replicates=section.replicates,
        harvest_rates=harvest_rates,
        constant_catches=catches,
        networks=drawn,
        **study.movement(section.options(), findings),
        movement_sweep=section.movement_sweep,
        rng=rng,
    )
    simulated = study.settings.stocks[name].simulated or (study.simulated_hauls and bool(shares))
    simulated_tags = study.takes_simulated(section.options().values())

    def marked(frame: pd.DataFrame) -> pd.DataFrame:
        if frame.empty:
            return frame
        sound = ~frame["network"].isin(unsound) & stock.converged
        frame = frame.astype({"network": "str"})
        return labelled(frame, stock=name, converged=sound, simulated=simulated or simulated_tags)

    used = projection.settings
    return ProjectionResult(
        **{key: getattr(used, key) for key in _AS_USED},
        replicates=projection.replicates,
        movement=median_rate(used.movement),
        movement_in=None if used.movement_in is None else median_rate(used.movement_in),
        fish_move=moves(used.movement) or moves(used.movement_in),
        simulated_tags=simulated_tags,
        closure_assumptions=closure_assumptions(used),
        share_from=section.account(study),
        shares={name: shares},
        constant_catches={name: catches} if catches else {},
        summary=marked(projection.summary),
        trajectories=marked(projection.trajectories),
        movement_sweep=marked(projection.movement_sweep),
        share_range=marked(_share_range(name, list(shares), study, findings, run, catches)),
        notes=[*skipped, *projection.notes],
        assumptions=[*projection.assumptions, *movement_sources(section.options())],
    )


def _share_range(
    name: str,
    networks: list[str],
    study: Study,
    findings: Findings,
    run: Run,
    catches: dict[str, float] | None,
) -> pd.DataFrame:
    """Project again, on the same replicates, under both ends of accounts that disagree."""
    section, species = study.projection, study.projected[name] or ""
    labels, drawn = {}, {}
    for key in networks:
        scored = findings.networks[key]
        ends = scored.disagreements.get(species, ())
        for end, account in zip(("lowest", "highest"), ends, strict=False):
            share = scored.accounts(species)[account]
            stream = run.generator("projection", name, "share", key)
            drawn[f"{end} {key}"] = share.draws(min(section.replicates, MOST_DRAWS), stream)
            labels[f"{end} {key}"] = (key, end, account, share.estimate)
    if not drawn:
        return pd.DataFrame()
    summary = project(
        findings.stocks[name],
        replicates=section.replicates,
        harvest_rates=findings.harvest_rates[name],
        constant_catches=catches,
        networks=drawn,
        **study.movement(section.options(), findings),
        rng=run.generator("projection", name),
    ).summary.dropna(subset="network", ignore_index=True)
    named = [labels[key] for key in summary.pop("network")]
    return pd.DataFrame(named, columns=["network", "end", "account", "share"]).join(summary)


def scenario_entries(table: pd.DataFrame, at_basis: pd.DataFrame) -> list[dict[str, Any]]:
    """Fold each X, X_lower and X_upper into one uncertain quantity, with its value at the basis."""
    quantities = [name for name in table if f"{name}_lower" in table]
    entries = table.to_dict("records")
    for entry, mode in zip(entries, at_basis.to_dict("records"), strict=True):
        for name in quantities:
            entry[name] = {
                "estimate": mode[name],
                "lower": entry.pop(f"{name}_lower"),
                "upper": entry.pop(f"{name}_upper"),
                "median": entry[name],
            }
    return entries
