"""The fit of an ASPIC input."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from pandas import DataFrame

from refugia.kit.codec import decode
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import interval, listing, number
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, INK, over_years, panels
from refugia.kit.report.tables import Column, Table
from refugia.kit.results import Results
from refugia.stocks.aspic.result import AspicFit
from refugia.stocks.production.figures import QUANTITIES, bootstrap_blocks
from refugia.stocks.status.figures import draw_kobe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The estimates, the fit, and the bootstrap if the input asked for one."""
    if not (found := decode(AspicFit, results)):
        return []
    cautions = [lookup.FAILED] * (not found.converged) + [lookup.SIMULATED_STOCK] * found.simulated
    values = found.estimates
    rows = [[text, number(values[name], 4)] for name, text in QUANTITIES.items() if name in values]
    blocks: list[Block] = [
        Table("Estimates", [Column("Quantity", words=True), Column("Estimate")], rows, cautions),
        gallery.add(
            "aspic",
            partial(_draw, found, cautions),
            description="Biomass, status and the fit to each index",
            caption="Weights are in the unit of the input's catches. Dots are observations.",
            cautions=cautions,
        ),
    ]
    if found.intervals and found.bootstrap is not None and found.trials is not None:
        blocks += bootstrap_blocks(gallery, "ASPIC", found.bootstrap, found.trials, cautions)
    return blocks


def finding(results: Results) -> list[str]:
    """The reference points and the status, with any intervals."""
    if not (found := decode(AspicFit, results)):
        return []
    said, values = [], found.estimates
    for name, text in QUANTITIES.items():
        ends = (found.intervals or {}).get(name)
        spread = interval(ends.lower, ends.upper) if ends else ""
        if name in values:
            said.append(f"{text} {number(values[name], 4)}" + f" (90%: {spread})" * bool(spread))
    return [f"With data through {found.last_year}: {listing(said)}."]


def _draw(found: AspicFit, cautions: Sequence[str]) -> Figure:
    series, indices = found.series, list(found.index_fit.groupby("index", sort=False))
    figure, (biomass, kobe, *others) = panels(
        2 + len(indices), title=found.title or "ASPIC input", cautions=cautions, height=1.6
    )
    biomass.plot(series["year"], series["biomass"], color=INK)
    over_years(biomass, "Biomass", "At the start of the year")
    draw_kobe(kobe, series.set_index("year").dropna(), DataFrame(), "Status")
    for axes, (name, rows) in zip(others, indices, strict=True):
        axes.plot(rows["year"], rows["observed"], "o", color=BLUE, markersize=2.5)
        axes.plot(rows["year"], rows["predicted"], color=INK)
        over_years(axes, str(name), "Index")
    return figure
