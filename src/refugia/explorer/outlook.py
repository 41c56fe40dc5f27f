"""What a closure does over the years: to one stock, and with the fleets."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from refugia.closures.given.section import PolygonSection
from refugia.closures.layers import why_partial
from refugia.closures.network import Network
from refugia.closures.plan import Design as Made
from refugia.closures.scored import ScoredNetwork
from refugia.core.errors import InputError
from refugia.core.phrases import counted
from refugia.explorer.basis import WITHHELD, Basis
from refugia.explorer.design import NAME, Design, validated
from refugia.explorer.rows import Row, answer, future_rows, row, warned
from refugia.futures.fleets.scenarios.result import FleetFuturesResult
from refugia.futures.projection.project import project
from refugia.futures.projection.section import ProjectionSection, recent_harvest_rate
from refugia.futures.replicates import MOST_DRAWS
from refugia.kit.analysis import Findings, Study
from refugia.kit.codec import decode, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.formats import change, percent, whole
from refugia.kit.report.labels import words

_MOST_REPLICATES, _MOST_FLEET_REPLICATES = 2000, 100


def usual_rate(study: Study, findings: Findings, stock: str) -> float:
    """Return a stock's first harvest rate, else its recent one."""
    rates, fit = study.settings.stocks[stock].harvest_rates, findings.stocks[stock]
    if not rates and (fit.series["quantity"] == "catch").any():
        rates = recent_harvest_rate(fit)[0]
    return float(next(iter((rates or {"none": 0.0}).values())))


def stock_outlook(
    basis: Basis, findings: Findings, design: Design, network: Network, stock: str, share: Any
) -> dict[str, Any]:
    """Project a stock with and without the closure, at the same harvest rate and discards."""
    study, fit = basis.study, findings.stocks[stock]
    given = study.settings.stocks[stock]
    given.check_projectable()
    policy = validated(ProjectionSection, design.policy()).given(*design.policy())
    options = study.movement(study.projection.options() | policy, findings)
    after = f"after {counted(study.projection.settings().years, 'year')}"
    gain = f"Gain in {words(stock)} from the closure alone, {after} (%)"
    said = lookup.fit_cautions(fit.converged, fit.status_known, given.simulated)
    said += [lookup.SIMULATED_TAGS] * study.takes_simulated(study.projection.options().values())
    if why_partial(network, study.hauls):
        how = "The fleets' futures can." if study.settings.fleet_futures else _ADD_FUTURES
        text = (
            f"This closure applies {network.rules_in_words}. The plain projection knows no gears, "
            f"months or start year, so it cannot judge it. {how}"
        )
        return answer([row("gain", gain, None, blank="not projected")], [text], paths=None)
    if share == WITHHELD:
        return answer([row("gain", gain, None, blank=WITHHELD)], [], paths=None)
    if isinstance(share, str):
        return answer([row("gain", gain, 0.0, lambda _: "none shown")], said, paths=None)
    rate = design.harvest_rate
    rate = usual_rate(study, findings, stock) if rate is None else rate
    replicates = min(study.projection.replicates, _MOST_REPLICATES)
    stream = basis.run.generator("projection", stock, "share", NAME)
    found = project(
        fit,
        replicates=replicates,
        harvest_rates={NAME: rate},
        networks={NAME: share.draws(min(replicates, MOST_DRAWS), stream)},
        **options,
        movement_sweep=[],
        rng=basis.run.generator("projection", stock),
    )
    cases = {(isinstance(x.network, str), x.discards_avoided): x for x in rows_of(found.summary)}
    closed, unit = cases[True, False], study.stocks[stock].unit
    landings, biomass = "Landings, from the closure alone (% change)", f"Biomass {after}"
    rows = [
        _uncertain("gain", gain, closed, "closure_gain"),
        _uncertain("landings", landings, closed, "landings_change"),
        row("harvest_rate", "Harvest rate, closed or not (% of biomass a year)", rate, _rate),
        _uncertain("biomass_open", f"{biomass}, left open ({unit})", cases[False, False]),
        _uncertain("biomass_closed", f"{biomass}, closed ({unit})", closed),
        row("shortfall", "Chance of an unfilled quota (%)", closed.probability_shortfall, percent),
    ]
    if saved := cases.get((False, True)):
        label = "Gain from ending discards instead, with no closure (%)"
        rows.append(_uncertain("discards_gain", label, saved, "biomass_gain"))
    paths = found.trajectories.query("quantity == 'biomass' and not discards_avoided")
    sides = {"open": paths[paths["network"].isna()], "closed": paths[paths["network"].notna()]}
    lines = {
        "years": sides["open"]["year"].tolist(),
        "label": f"Biomass of {words(stock)} ({unit})",
    }
    for side, own in sides.items():
        lines[side] = own["median"].tolist()
        lines |= {f"{side}_{end}": own[end].tolist() for end in ("lower", "upper")}
    said += [x.replace(f'harvest rate "{NAME}"', "this rate") for x in warned(found.notes)]
    return answer(rows, said, paths=lines)


_ADD_FUTURES = "Add [fleets.NAME] and [fleet_futures] to the study for that."


def _rate(value: float) -> str:
    return f"{100 * value:.3g}%"


def _uncertain(key: str, label: str, case: Any, column: str = "final_biomass") -> Row:
    ends = SimpleNamespace(**{x: getattr(case, f"{column}_{x}") for x in ("lower", "upper")})
    form = whole if column == "final_biomass" else change
    return row(key, label, getattr(case, column), form, ends)


def fleet_outlook(basis: Basis, findings: Findings, networks: dict[str, Network]) -> dict[str, Any]:
    """Simulate the fleets under the last of the networks. Any other is the study's baseline."""
    study, name = basis.study, list(networks)[-1]
    task: Any = dict(study.tasks)["fleet_futures",]
    records = [study.hauls, *(fleet.hauls for fleet in study.fleets.values())]
    if not any(networks[name].encloses(hauls).any() for hauls in records):
        text = "No haul or fleet lies in the closure, so nothing shows that it would gain anything."
        label = "Gain in {} with the fleets (%)"
        rows = [
            row(f"futures.gain.{x}", label.format(words(x)), 0.0, lambda _: "none shown")
            for x in task.fishery.species
        ]
        return answer(rows, [text])
    replicates = min(task.settings(findings).replicates, _MOST_FLEET_REPLICATES)
    quick = {"networks": [name], "replicates": replicates, "movement_sweep": []}
    # As given closures on the held-out hauls, all designs get the map that their shares came from.
    task = replace(
        task,
        section=task.section.model_copy(update=quick),
        fishery=replace(task.fishery, hauls=study.hauls.subset(basis.scored)),
    )
    given, unscored = PolygonSection.model_construct(method="polygons"), Any
    scored = {x: ScoredNetwork(given, Made(y, x), unscored) for x, y in networks.items()}  # type: ignore[arg-type]
    results = task.run(basis.run, replace(findings, networks=scored))
    found = decode(FleetFuturesResult, results)
    if found is None or name not in [x.network for x in found.scenarios]:
        raise InputError(
            "The fleets' futures are withheld: they could give away the confidential catch of "
            "fewer than three vessels."
        )
    said = lookup.fit_cautions(found.converged, found.status_known, False)
    return answer(
        future_rows(found, name),
        [*said, *(x["text"] for x in results.summary.get("notes", ()) if x["warning"])],
    )
