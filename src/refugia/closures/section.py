"""The [networks.NAME] sections: designing each network, and what it holds."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from refugia.closures.accounts import Estimate
from refugia.closures.derived.added import added
from refugia.closures.layers import layers_of, rules_in_words, why_partial
from refugia.closures.network import Network
from refugia.closures.plan import NetworkPlan, NetworkSection
from refugia.closures.protection.modelled import ModelledShare, modelled_share
from refugia.closures.protection.shares import haul_years
from refugia.closures.result import NetworkResult, Resampling
from refugia.closures.rules import ATTRIBUTES, Rules
from refugia.closures.scored import ScoredNetwork
from refugia.closures.scoring import design_and_score, split_of
from refugia.closures.withholding import gated, gated_design, map_admits, score_notes
from refugia.geo.geopackage import geopackage_bytes, layer_bytes
from refugia.hauls.confidential.gate import gate_of
from refugia.hauls.density_map import DensitySource
from refugia.hauls.records import Hauls
from refugia.inference.checks import sound
from refugia.io.writer import safe_file_name
from refugia.kit.codec import Uncertain, encode
from refugia.kit.context import Run, remarks
from refugia.kit.results import Results, combine, labelled

_TABLES = (
    "networks",
    "refuges",
    "catch_shares",
    "network_shares",
    "held_out_years",
    "share_accounts",
)


def build_network(
    name: str,
    settings: NetworkSection,
    plan: NetworkPlan,
    hauls: Hauls,
    earlier: Mapping[str, ScoredNetwork],
    run: Run,
    *,
    details: bool = True,
    confidential: bool = False,
    densities: Mapping[str, DensitySource] | None = None,
) -> ScoredNetwork:
    """Design and score a network. The habitat, the slow part, is taken from an `earlier` one.

    What it returns has passed the hauls' gate. `details` are the shares by depth and by year.
    `confidential` says that a fleet's hauls are so, if these are not.
    """
    files = [f"{folder}/{safe_file_name(name)}.gpkg" for folder in ("networks", "zones")]
    gate_of(hauls).vouch("networks", [*_TABLES, *files])
    scored, folds = design_and_score(
        name, settings, plan, hauls, earlier, run, confidential=confidential
    )
    by_year = scored.held_out.by_year
    scored = _passed(name, scored, hauls, folds, details=details)
    scored = replace(scored, partial=why_partial(scored.network, hauls))
    if settings.method == "union":
        tested = [
            (by_year["year"][by_year["fold"] == fold].tolist(), made)
            for fold, made in enumerate(folds, start=1)
        ]
        scored = replace(scored, adds=added(scored, hauls, tested))
    modelled = {}
    for species, source in (densities or {}).items():
        own = scored.score.shares.get(species)
        if hauls.confidential and (
            own is None
            or math.isnan(own.estimate)
            or not map_admits(scored.network, source, hauls, species)
        ):
            modelled[species] = ModelledShare(withheld=True)
            continue
        rng = run.generator("networks", "modelled share", species)
        modelled[species] = modelled_share(scored.network, source.map(), rng)
    return replace(scored, modelled=modelled)


def _passed(
    name: str, scored: ScoredNetwork, hauls: Hauls, folds: list[Network], *, details: bool
) -> ScoredNetwork:
    """Return the network with blanks for the hauls' shares that are unknown or withheld."""
    if not scored.designed and not scored.score.hauls_inside:
        score = scored.score
        if hauls.confidential:
            score = replace(score, notes=score_notes(score, hauls), habitat_share=math.nan)
        return replace(scored, score=score, blank="unknown")
    if not hauls.confidential:
        return scored
    own = np.ones(len(hauls), dtype=bool)
    if scored.held_out.method == "later-years":
        own = haul_years(hauls) < (split_of(scored.settings) or 0)
    score, held_out = gated(
        scored.network, scored.score, scored.held_out, hauls, own=own, folds=folds, details=details
    )
    design = gated_design(name, scored.design, score, hauls, own)
    return replace(scored, design=design, score=score, held_out=held_out, blank="withheld")


def network_results(name: str, scored: ScoredNetwork, *, simulated: bool) -> Results:
    """Return one network's part of the results."""
    solved = sound(scored.design.checks)
    marks = {"simulated": simulated, "converged": solved}
    geojson = scored.network.to_geojson(name)
    recurrence = scored.stability.refuges.to_dict("records") or [{}] * scored.network.refuges
    refuges = []
    for feature, found, (outline, _) in zip(
        geojson["features"], recurrence, scored.network.outlines, strict=True
    ):
        feature["properties"] |= found | marks
        point = outline.representative_point()
        refuges.append(feature["properties"] | {"longitude": point.x, "latitude": point.y})
    files = Results(
        geometries={name: geojson},
        exports={f"networks/{safe_file_name(name)}.gpkg": geopackage_bytes(geojson)}
        | _zones_file(name, scored.network, marks),
    )
    # A variant on a trade-off curve can fail where the network itself did not.
    own = {
        key: labelled(frame, simulated=simulated, converged=frame.get("converged", True) & solved)
        for key, frame in scored.design.more.tables.items()
    }
    # Under one section for all networks, so that it is said once.
    common = remarks("networks", scored.unweighted)
    result = encode(_result(scored, pd.DataFrame(refuges), simulated), name)
    return combine([common, result, files, replace(scored.design.more, tables=own)])


def _zones_file(name: str, network: Network, marks: dict[str, bool]) -> dict[str, bytes]:
    """Return a file with a feature for each set of rules, if the network has several."""
    if len(layers := layers_of(network) or {}) < 2:
        return {}
    stated = [rules.attributes() for rules in layers]
    columns = {x: [str(row.get(x, "")) for row in stated] for x in ATTRIBUTES.values()}
    every = {key: [value] * len(layers) for key, value in {"network": name, **marks}.items()}
    fields = {key: np.array(values) for key, values in {**every, **columns}.items()}
    shapes = np.array(list(layers.values()), dtype=object)
    data = layer_bytes("zones", "MultiPolygon", shapes, fields)
    return {f"zones/{safe_file_name(name)}.gpkg": data}


def _result(scored: ScoredNetwork, by_refuge: pd.DataFrame, simulated: bool) -> NetworkResult:
    network, score, design = scored.network, scored.score, scored.design
    held_out, drawn = scored.held_out, scored.stability
    size: dict[str, Any] = {
        "method": scored.settings.method,
        "area_km2": network.area_km2,
        "habitat_share": score.habitat_share,
        "refuges": network.refuges,
        "hauls_inside": score.hauls_inside,
    }
    catches = [(0.0, *share) for share in score.catch_share.items()]
    bases = {"design" if scored.designed else "all": score.shares, "held-out": held_out.shares}
    shares = [
        {"species": species, "hauls": basis, "share_of": scored.share_of, **share.summary()}
        for basis, found in bases.items()
        for species, share in found.items()
    ]
    new, ends = held_out.new_ground, scored.disagreements
    accounts = [
        {
            "species": species,
            "account": account,
            "share_of": "biomass" if account == "modelled" else scored.share_of,
            **share.summary(),
            "accounts_disagree": species in ends,
            "fit_failed": not getattr(share, "converged", True),
        }
        for species in dict.fromkeys([*score.shares, *scored.modelled])
        for account, share in scored.accounts(species).items()
    ]
    uneven = "strata" if scored.unweighted else "effort"
    resampling = Resampling(drawn.resamples, drawn.failed, drawn.stopped, drawn.years)
    notes = network.notes + score.notes + held_out.notes + drawn.notes + tuple(scored.account_notes)
    layers = list(layers_of(network) or {})
    rules = layers[0] if len(layers) == 1 else Rules()
    return NetworkResult(
        **size,
        design=design.description,
        designed=scored.designed,
        facts=design.facts,
        targets=network.targets,
        diameter_km=network.diameter_km,
        **vars(rules),
        rules=rules_in_words(network) if rules.words(depths=False) or len(layers) != 1 else None,
        partial=bool(scored.partial) or None,
        adds=scored.adds,
        simulated=simulated,
        converged=sound(design.checks),
        habitat_km2=score.habitat_km2,
        catch_share=score.catch_share,
        catch_share_by_depth={
            f"{limit:g}": dict(zip(rows["species"], rows["catch_share"], strict=True))
            for limit, rows in score.by_depth.groupby("min_depth_m")
        },
        share_of=scored.share_of,
        blank=scored.blank,
        uneven_sampling=uneven if scored.share_doubts else None,
        biomass_share=score.biomass_share,
        sampled_share=None if scored.designed else _intervals(score.shares),
        design_years=scored.design_years if scored.designed else None,
        held_out_share=_intervals(held_out.shares) or None,
        design_share=_intervals(score.shares) if scored.designed else None,
        new_ground_share=_intervals(new.shares) if new else None,
        revisit_share=new.revisit_share if new else None,
        modelled_share=_intervals(scored.modelled) or None,
        failed_maps=[x for x, share in scored.modelled.items() if not share.converged],
        disagreements=ends,
        revisited=scored.revisited,
        part_cells=scored.part_cells or None,
        by_account=pd.DataFrame(accounts),
        held_out=scored.folds if held_out.shares else None,
        resampling=resampling if drawn.resamples else None,
        size=pd.DataFrame([size]),
        by_refuge=by_refuge,
        by_depth=pd.DataFrame(
            catches + score.by_depth.values.tolist(), columns=score.by_depth.columns
        ),
        shares=pd.DataFrame(shares),
        by_year=held_out.by_year.assign(share_of=scored.share_of),
        notes=[note for note in notes if note not in scored.unweighted],
        checks=design.checks,
    )


def _intervals(shares: Mapping[str, Estimate]) -> dict[str, Uncertain]:
    return {name: Uncertain(one.estimate, one.lower, one.upper) for name, one in shares.items()}
