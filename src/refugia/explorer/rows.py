"""A design's consequences as rows of plain values, each with its words."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from refugia.closures.network import Network
from refugia.core.notes import Note
from refugia.core.phrases import counted
from refugia.explorer.basis import Basis, Shares, span
from refugia.futures.fleets.displacement.result import Displacement
from refugia.futures.fleets.scenarios.result import FleetFuturesResult
from refugia.kit.report.formats import change, percent, whole
from refugia.kit.report.labels import words

Row = dict[str, Any]
_VERDICTS = {
    "network": "The closure",
    "cut": "A plain cut in fishing",
    "nothing": "Neither: the closure buys next to nothing",
}


def row(
    key: str,
    label: str,
    value: float | None,
    form: Callable[[float], str] = change,
    ends: Any = None,
    blank: str = "unknown",
) -> Row:
    """Return one row. `ends` has the `lower` and `upper` of a 90% interval."""
    if value is None or not math.isfinite(value):
        return {"key": key, "label": label, "value": None, "text": blank}
    text = form(value)
    if ends and (low := form(ends.lower)) != (high := form(ends.upper)):
        text += f" ({low} to {high})"
    return {"key": key, "label": label, "value": float(value), "text": text}


def warned(notes: Iterable[Note]) -> list[str]:
    """Return each warning once."""
    return list(dict.fromkeys(note.text for note in notes if note.warning))


def closure_rows(network: Network, basis: Basis, shares: Shares) -> list[Row]:
    """The area, and the share of each species inside."""
    size = counted(network.refuges, "refuge")
    rows = [row("area", "Area closed (km²)", network.area_km2, lambda x: f"{whole(x)} in {size}")]
    for species, share in shares.items():
        key = f"share.{species}"
        label = f"Share of {words(species)} inside (% of {basis.account(species)})"
        if isinstance(share, str):
            rows.append(row(key, label, None, blank=share))
        else:
            rows.append(row(key, label, share.estimate, percent, share))
    return rows


def fleet_rows(name: str, found: Displacement, species: Iterable[str]) -> list[Row]:
    """What a fleet must find elsewhere, and what that does to its effort and bycatch."""
    fleet, target = f"{words(name).capitalize()} fleet", words(found.target)
    years = f" in {span(list(found.years))}" if len(found.years) else ""
    blank = found.status if found.status != "scored" else "withheld" * found.confidential
    blank = blank or "unknown"

    def ratio(key: str, label: str, value: float | None, ends: Any) -> Row:
        made = row(key, f"{fleet}: {label}", value, lambda x: change(x - 1), ends, blank)
        return made | {"value": None if made["value"] is None else made["value"] - 1}

    moved = f"{fleet}: catch displaced (% of its {target}{years})"
    effort = (found.effort_ratio, found.effort_ratio_interval)
    return [
        row(f"displaced.{name}", moved, found.loss.target_share, percent, blank=blank),
        ratio(f"effort.{name}", "effort for the same catch (% change)", *effort),
        *(
            ratio(
                f"bycatch.{name}.{x}",
                f"bycatch of {words(x)} (% change)",
                found.bycatch_ratio[x],
                found.bycatch_ratio_interval[x],
            )
            for x in species
            if x in found.bycatch_ratio
        ),
    ]


def future_rows(found: FleetFuturesResult, network: str) -> list[Row]:
    """What the closure changes for each stock and fleet, under the study's own quotas."""
    scenario = next(x for x in found.scenarios if x.network == network)
    over = f", on top of {words(found.baseline)}" if found.baseline else ""
    after = f"after {counted(found.years, 'year')}, with the fleets on the study's quotas"
    listed: list[tuple[str, str, Any]] = [
        (
            f"gain.{x}",
            f"Gain in {words(x)} {after}{over} (%)",
            stock.gain,
        )
        for x, stock in scenario.stocks.items()
    ]
    for name, fleet in scenario.fleets.items():
        about = f"{words(name).capitalize()} fleet: yearly"
        listed += [
            (f"catch.{name}", f"{about} catch (% change)", fleet.catch_change),
            (f"effort.{name}", f"{about} effort (% change)", fleet.effort_change),
        ]
    rows = [row(f"futures.{key}", label, x.central, ends=x) for key, label, x in listed]
    if scenario.comparison:
        label = f"The cheaper way to that gain in {words(found.weakest)}"
        verdict = _VERDICTS[scenario.comparison.verdict]
        rows.append(row("futures.verdict", label, None, blank=verdict))
    return rows


def answer(rows: list[Row], warnings: Iterable[str], **more: Any) -> dict[str, Any]:
    """Return what the page is sent."""
    return {"rows": rows, "warnings": list(dict.fromkeys(warnings)), **more}
