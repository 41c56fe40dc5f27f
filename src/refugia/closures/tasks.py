"""The networks' part in a study."""

from dataclasses import replace
from functools import partial
from typing import Any

from refugia.closures.derived.section import DerivedPlan, DerivedSection, Remembered
from refugia.closures.given.section import ClosurePlan
from refugia.closures.plan import DesignedSection, NetworkPlan, NetworkSection, RuledPlan
from refugia.closures.protection.held_out import design_hauls
from refugia.closures.resolution import require_points, require_wide_circles
from refugia.closures.rules import PARTIAL, Rules, require_gears
from refugia.closures.section import build_network, network_results
from refugia.closures.settings import LARGEST_DIAMETER_KM, NetworkSettings
from refugia.core.errors import InputError
from refugia.hauls.raw_shares import unweighted_strata
from refugia.hauls.records import Hauls
from refugia.kit.analysis import Findings, Step, Study, Tasks
from refugia.kit.context import Inputs, Run, within
from refugia.kit.results import Results


def prepare(study: Study, inputs: Inputs) -> Tasks:
    """Check each network against the hauls."""
    hauls, networks = study.hauls, study.settings.networks
    if hauls is None:
        raise InputError(
            f'{study.path.name}: networks need hauls. Add [hauls] with file = "hauls.csv".'
        )
    yield ("networks",), Step(list(unweighted_strata(hauls)))
    named = list(dict.fromkeys(name for each in networks.values() for name in each.targets or ()))
    parts = {x for each in networks.values() if isinstance(each, DerivedSection) for x in each.of}
    for name, network in list(networks.items()):
        with within(study.path, "networks", name):
            rules = NetworkSettings(**network.given(*PARTIAL))
            plan: Any
            if isinstance(network, DerivedSection):
                # Every later section asks these settings whether the hauls chose the network.
                networks[name], plan = network.derive(study, inputs)
            else:
                plan = _plan(study, network, named, inputs)
            if rules.given(*PARTIAL):
                plan = RuledPlan(plan, rules)
            _check_gears(study, plan)
            study.networks[name] = Remembered(plan) if name in parts else plan
        yield ("networks", name), Step(list(plan.describe()), partial(_design, study, name))


def _plan(study: Study, network: Any, named: list[str], inputs: Inputs) -> NetworkPlan:
    if named and not network.targets:
        # A closure that names no targets borrows the other networks', so that they compare.
        network = network.model_copy(update={"targets": named})
    design_hauls(study.hauls, getattr(network, "held_out_from", None))
    _check_grid(network, study.hauls)
    fleets = {"fleets": study.fleets} if getattr(network, "least_bycatch_for", ()) else {}
    plan = network.prepare(study.hauls, inputs, **fleets)
    if getattr(network, "value_from", None) == "modelled":
        plan = plan.on_maps(study.densities, study.hauls)
    return plan


def planned_rules(plan: NetworkPlan) -> list[Rules]:
    """Return the gears, months and starts that a network will have, without designing it."""
    if isinstance(plan, ClosurePlan):
        return [zone.rules for zone in plan.network.zones]
    if isinstance(plan, DerivedPlan):
        return [rules for part in plan.parts.values() for rules in planned_rules(part)]
    if isinstance(plan, RuledPlan):
        return [Rules(**plan.rules.given(*PARTIAL)), *planned_rules(plan.plan)]
    return planned_rules(plan.plan) if isinstance(plan, Remembered) else []


def _check_gears(study: Study, plan: NetworkPlan) -> None:
    """Set a network's gears against the fleets', or in a study without fleets the hauls'."""
    gears = [gear for rules in planned_rules(plan) for gear in rules.gears or ()]

    def recorded(hauls: Hauls) -> list[str]:
        return list(hauls.frame["gear"].dropna().unique()) if "gear" in hauls.frame else []

    if fleets := list(study.fleets.values()):
        known = [x for y in fleets for x in ([y.gear] if y.gear else recorded(y.hauls))]
        require_gears(gears, known, "fleet")
    elif not study.hauls.survey and (known := recorded(study.hauls)):
        require_gears(gears, known, "haul")


def _check_grid(network: NetworkSection, hauls: Hauls) -> None:
    """Refuse a design that cells cannot support. A given closure is checked as it is read."""
    if not (hauls.gridded and isinstance(network, DesignedSection)):
        return
    if network.method != "hot-spots":
        require_points(hauls)
    diameter_km = NetworkSettings(**network.given("diameter_km")).diameter_km
    require_wide_circles(hauls, diameter_km, LARGEST_DIAMETER_KM)


def _design(study: Study, name: str, run: Run, findings: Findings) -> Results:
    settings, plan = study.settings.networks[name], study.networks[name]
    scored = build_network(
        name,
        settings,
        plan,
        study.hauls,
        findings.networks,
        replace(run, simulated=study.simulated_hauls),
        confidential=study.has_confidential,
        densities=study.densities,
    )
    findings.networks[name] = scored
    return network_results(name, scored, simulated=study.simulated_hauls)
