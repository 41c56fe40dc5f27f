"""Design a network and score it, or take both from the cache."""

from collections.abc import Mapping
from typing import Any

from refugia.closures.derived.section import DerivedPlan, Remembered
from refugia.closures.network import Network
from refugia.closures.plan import (
    DesignedSection,
    NetworkPlan,
    NetworkSection,
    RuledPlan,
    designs_at_once,
)
from refugia.closures.protection.habitat import Habitat
from refugia.closures.protection.held_out import design_hauls, distinct_years, score_held_out
from refugia.closures.protection.redesign import Designer
from refugia.closures.protection.scores import score_network
from refugia.closures.protection.stability import refuge_stability
from refugia.closures.scored import ScoredNetwork
from refugia.core.errors import InputError
from refugia.engine.jobs import Job
from refugia.engine.workers.lending import alone
from refugia.hauls.raw_shares import unweighted_strata
from refugia.hauls.records import Hauls
from refugia.kit.context import Run


def design_and_score(
    name: str,
    settings: NetworkSection,
    plan: NetworkPlan,
    hauls: Hauls,
    earlier: Mapping[str, ScoredNetwork],
    run: Run,
    *,
    confidential: bool,
) -> tuple[ScoredNetwork, list[Network]]:
    """Return the network with its scores, before any gate, and the network of each fold."""

    def work(_progress: object = None) -> tuple[dict[str, Any], list[Network]]:
        folds: list[Network] = []
        scored = _score(name, settings, plan, hauls, earlier, run, folds)
        return {key: x for key, x in vars(scored).items() if key != "settings"}, folds

    if confidential or hauls.confidential:
        # The gate must see every question, so none is answered in a worker or from the cache.
        with alone():
            found, folds = work()
        return ScoredNetwork(settings, **found), folds

    own: Any = plan
    while isinstance(own, Remembered | RuledPlan):
        own = own.plan
    parts = [earlier[x] for x in own.parts] if isinstance(own, DerivedPlan) else []
    # It is made of its parts' networks as they came out, which a time limit may have decided.
    made_of = [(x.network, x.design.checks, x.held_out.by_year) for x in parts]
    inputs = name, settings, plan, hauls, run.seed, run.simulated, made_of
    found, folds = Job("design", work, inputs).result()
    scored = ScoredNetwork(settings, **found)
    if isinstance(plan, Remembered):
        plan.remember(design_hauls(hauls, split_of(settings)), scored.design)
    return scored, folds


def _score(
    name: str,
    settings: NetworkSection,
    plan: NetworkPlan,
    hauls: Hauls,
    earlier: Mapping[str, ScoredNetwork],
    run: Run,
    tested: list[Network],
) -> ScoredNetwork:
    """Score a network in full, and add each fold's network to `tested`."""
    split = split_of(settings)
    own = design_hauls(hauls, split)
    with run.step(f"Design {name}"):
        try:
            design = plan.design(name, own)
        except InputError as error:
            if own is hauls:
                raise
            raise InputError(f"in the years before held_out_from = {split}: {error}") from error
    network = design.network
    habitat: Habitat | None = None
    for other in earlier.values():
        alike = set(other.network.targets) == set(network.targets)
        if alike and (other.network.diameter_km, split_of(other.settings)) == (
            network.diameter_km,
            split,
        ):
            habitat = other.score.habitat
    score = score_network(network, own, depth_limits_m=settings.depth_limits_m, habitat=habitat)
    if not isinstance(settings, DesignedSection):
        return ScoredNetwork(settings, design, score, unweighted=unweighted_strata(hauls))
    folds, resamples = settings.repeats(hauls)
    at_once = designs_at_once(plan)
    # A solver stopped by its time limit need not find the same network twice.
    choose = Designer(plan.choose if split is None else lambda _: network, at_once, tested)
    with run.step(f"Hold out years for {name}") as advance:
        held_out = score_held_out(
            choose,
            hauls,
            held_out_from=split,
            folds=folds,
            revisit_km=settings.revisit_km,
            progress=advance,
        )
    with run.step(f"Resample years for {name}") as advance:
        rng = run.generator("networks", name, "resamples")
        again = Designer(plan.choose, at_once)
        stability = refuge_stability(
            network, again, own, resamples=resamples, rng=rng, progress=advance
        )
    years = tuple(distinct_years(own).tolist())
    return ScoredNetwork(
        settings, design, score, held_out, stability, years, unweighted_strata(hauls)
    )


def split_of(settings: NetworkSection) -> int | None:
    return settings.held_out_from if isinstance(settings, DesignedSection) else None
