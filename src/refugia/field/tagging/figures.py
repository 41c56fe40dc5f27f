"""Abundance, movement and the fit to recoveries, for each tagged site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from refugia.field.tagging.result import Quantities, TaggingFit, by_quantity
from refugia.kit.codec import Uncertain, decode_each
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block, Heading
from refugia.kit.report.formats import Format, interval, known, number, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, INK, key, label_axes, panels, tick
from refugia.kit.report.tables import Cell, Column, Table, estimated
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_AREAS = (
    Column("Area", words=True),
    Column("Abundance", "fish"),
    Column("Biomass", "t"),
    Column("Exploitation rate"),
)
_RATES = (Column("Rate", words=True), Column("Value"))
_BY_AREA: dict[str, Format] = {"abundance": number, "biomass": number, "exploitation_rate": percent}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """A verdict, a figure and two tables for each site."""
    blocks: list[Block] = []
    for name, site in decode_each(TaggingFit, results).items():
        found, cautions = by_quantity(site.estimates), _cautions(site)
        picture = gallery.add(
            f"tagging-{name}",
            partial(_draw, name, found, site.recoveries, cautions),
            description=f"Abundance, movement and tag recoveries at {name}",
            caption="Bars are 90% intervals. Each recovery point is one event, area of release and "
            "area of recovery; the band holds 90% of Poisson counts.",
            cautions=cautions,
        )
        blocks += [
            Heading(name),
            _sentence(name, site),
            picture,
            Table(f"{name}: fish at the time of tagging", _AREAS, _area_rows(found), cautions),
            Table(f"{name}: rates", _RATES, _rate_rows(found), cautions),
        ]
    return blocks


def finding(results: Results) -> list[str]:
    """Each site's abundance, and the verdict on its closure."""
    return [_sentence(name, site) for name, site in decode_each(TaggingFit, results).items()]


def _cautions(site: TaggingFit) -> list[str]:
    return [lookup.FAILED] * (not site.converged) + [lookup.SIMULATED_TAGS] * site.simulated


def _sentence(name: str, site: TaggingFit) -> str:
    total = by_quantity(site.estimates)["total_abundance"][""]
    spread = interval(total.lower, total.upper) or "none"
    centre = f"{number(total.central)} fish"
    if total.median is not None:
        centre = f"a median of {centre}, mode {number(total.estimate)}"
    marks = "".join(f" [{caution}]" for caution in _cautions(site))
    return f"Tags at {name}{marks}: {centre} (90% interval {spread}). {site.verdict}"


def _area_rows(found: Quantities) -> list[list[Cell | str]]:
    def cells(prefix: str, area: str) -> list[Cell]:
        return [estimated(found.get(prefix + q, {}).get(area), to) for q, to in _BY_AREA.items()]

    rows: list[list[Cell | str]] = [[area, *cells("", area)] for area in found.get("abundance", {})]
    return [*rows, ["All areas" if rows else "All areas, pooled", *cells("total_", "")]]


def _rate_rows(found: Quantities) -> list[list[Cell | str]]:
    fleets = [name.removeprefix("reporting_") for name in found if name.startswith("reporting_")]
    rates = {
        **{f"Daily chance of moving, {route}": rate for route, rate in _moving(found).items()},
        "Yearly rate of leaving the closure": found.get("closure_leaving", {}).get(""),
        "Survival of tagging": found["survival"][""],
        "Loss of a tag": found["tag_loss"][""],
        **{f"Reporting, {fleet}": found[f"reporting_{fleet}"][""] for fleet in fleets},
    }
    return [[label, estimated(rate)] for label, rate in rates.items() if rate]


def _moving(found: Quantities) -> dict[str, Uncertain]:
    return {name.replace("_to_", " to "): x for name, x in found.get("daily_movement", {}).items()}


def _draw(
    name: str, found: Quantities, recoveries: pd.DataFrame, cautions: Sequence[str]
) -> Figure:
    from matplotlib.ticker import FuncFormatter, NullFormatter
    from scipy.stats import poisson

    moving = _moving(found)
    figure, (fish, movement, fit) = panels(
        3,
        title=f"Tagging at {name}",
        cautions=cautions,
        keys=[
            key("Recovered where released", BLUE, marker="o", linestyle=""),
            key("Recovered in another area", BLUE, marker="x", linestyle=""),
        ],
        height=max(1.5, 0.28 * len(moving)),
    )
    total = found["total_abundance"][""]
    unit, scale = ("Million fish", 1e-6) if total.estimate > 5e5 else ("Fish", 1)
    _intervals(fish, {**found.get("abundance", {}), "all areas": total}, scale)
    label_axes(fish, unit, "", "Abundance at tagging")
    if moving:
        _intervals(movement, {k.replace(" to ", "\nto "): v for k, v in moving.items()}, 100)
        label_axes(movement, "% of fish a day", "", "Movement")
    else:
        movement.axis("off")
        movement.text(0.3, 0.5, "Movement cannot\nbe identified", ha="center", color=GREY)
    most = 1.3 * max(recoveries["observed"].max(), recoveries["expected"].max(), 3)
    means = np.linspace(0.1, np.sqrt(most), 300) ** 2
    fit.fill_between(means, *poisson.interval(0.9, means), color=GREY, alpha=0.2, linewidth=0)
    for stayed, rows in recoveries.groupby(recoveries["released_in"] == recoveries["recovered_in"]):
        fit.plot(
            rows["expected"],
            rows["observed"],
            "o" if stayed else "x",
            color=BLUE,
            ms=3.5,
            clip_on=False,
        )
    fit.set_xscale("symlog", linthresh=1, linscale=0.4)
    fit.set_yscale("symlog", linthresh=1, linscale=0.4)
    for axis in (fit.xaxis, fit.yaxis):
        axis.set_major_formatter(FuncFormatter(tick))
        axis.set_minor_formatter(NullFormatter())
    fit.set(xlim=(0, most), ylim=(0, most))
    label_axes(
        fit, "Expected tags", "Observed tags", f"{whole(recoveries['observed'].sum())} recoveries"
    )
    return figure


def _intervals(axes: Axes, quantities: Mapping[str, Uncertain], scale: float) -> None:
    for position, quantity in enumerate(quantities.values()):
        if known(quantity.lower) and known(quantity.upper):
            axes.hlines(position, quantity.lower * scale, quantity.upper * scale, GREY)
        axes.plot(quantity.central * scale, position, "s", color=INK, ms=3.5)
    axes.set_yticks(range(len(quantities)), list(quantities))
    axes.set(xlim=(0, None), ylim=(len(quantities) - 0.5, -0.5))
