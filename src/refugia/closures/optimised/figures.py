"""What the solver proved of each optimised network, and what more protection would cost."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from refugia.closures.optimised.result import SolverResult
from refugia.closures.result import NetworkResult
from refugia.hauls.result import haul_cautions
from refugia.kit.codec import decode, decode_each, rows_of
from refugia.kit.report import lookup
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import known, percent, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import ALERT, BLUE, INK, ORANGE, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CURVES = {
    "area": (BLUE, "o", "Other areas (km²)"),
    "target share": (BLUE, "o", "Other target shares (km²)"),
    "displaced catch": (ORANGE, "s", "Same limit on area, less displaced (km²)"),
}
_STOPS = {"optimal": "gap reached"}
_OPENING = (
    "An integer programme chose these networks from candidate circles. The gap is how much better "
    "the programme's best answer could be. It says nothing of how well past hauls foretell later "
    "ones."
)


def build(results: Results, gallery: Gallery) -> list[Block]:
    """One table of the solver's results, and a curve for each network."""
    figures, said = [], []
    rows: list[list[Cell | str]] = []
    for name, network, solver in _optimised(results):
        rows.append(
            [
                Cell(name, lookup.FAILED * network.failed, alert=network.failed),
                whole(network.area_km2),
                Cell(whole(solver.circles), f"of {whole(solver.candidates)}"),
                "withheld"
                if network.blank and solver.other_species and solver.displaced_share is None
                else percent(solver.displaced_share),
                percent(solver.gap),
                _STOPS.get(solver.status, solver.status),
            ]
        )
        if solver.curve is None or len(solver.curve) < 2:
            continue
        curve = solver.curve.dropna(subset="protected_share")
        if hidden := len(solver.curve) - len(curve):
            said.append(
                f"On the curve of {name}, {hidden} of {len(solver.curve)} points are withheld, "
                "as the hauls are confidential."
            )
        if len(curve) > 1:
            cautions = haul_cautions(results) + [lookup.FAILED] * network.failed
            figures.append(
                gallery.add(
                    f"trade-off-{name}",
                    partial(_draw, name, curve, cautions),
                    description=f"Protection against displaced catch for {name}",
                    caption="Each point is a network optimised under another limit. Shares are of "
                    "the hauls that chose the networks, so later years will see less protection.",
                    cautions=cautions,
                )
            )
    columns = [
        Column("Network", words=True),
        Column("Area", "km²"),
        Column("Circles"),
        Column("Other catch displaced"),
        Column("Gap"),
        Column("Search ended by", words=True),
    ]
    table = Table("What the solver reached", columns, rows, haul_cautions(results))
    return [_OPENING, table, *_for_fleets(results), *figures, *said] if rows else []


def _for_fleets(results: Results) -> list[Block]:
    """Set what each network saves in the years that chose it beside what it saves in others."""
    rows: list[list[Cell | str]] = []
    cautions = list(haul_cautions(results))
    for name, network, solver in _optimised(results):
        if solver.fleet_ratios is None or solver.fleet_ratios.empty:
            continue
        limit = 1 + (solver.max_extra_effort or 0)
        for row in rows_of(solver.fleet_ratios):
            broken = row.hauls == "held-out" and row.effort_ratio > limit + 1e-9
            rows.append(
                [
                    Cell(name, lookup.FAILED * network.failed, alert=network.failed),
                    Cell(
                        row.fleet, "simulated" if row.simulated else "survey hauls" * row.stands_in
                    ),
                    Cell(row.hauls, str(row.years)),
                    _change(row.bycatch_ratio),
                    Cell(_change(row.effort_ratio), "over the limit" * broken, alert=broken),
                    _change(limit),
                ]
            )
    columns = [Column(name, words=True) for name in ("Network", "Fleet", "Years")]
    columns += [Column(x) for x in ("Bycatch per tonne", "Effort per tonne", "Limit on effort")]
    said = (
        "Judge a network chosen for the least bycatch by its held-out years: the design years "
        "chose it, and so flatter it. Changes are per tonne of the fleet's target, against no "
        "closure, and bycatch is the mean over the protected species."
    )
    return [said, Table("Networks for the least bycatch", columns, rows, cautions)] if rows else []


def _change(ratio: float) -> str:
    return f"{ratio - 1:+.1%}".replace("-", "\N{MINUS SIGN}") if known(ratio) else "unknown"


def finding(results: Results) -> list[str]:
    """What each optimised network costs the other fisheries."""
    return [
        f"The optimised network {name} displaces {percent(solver.displaced_share)} of the "
        f"other species' catch{', but failed its checks' * network.failed}."
        for name, network, solver in _optimised(results)
        if known(solver.displaced_share)
    ]


def _optimised(results: Results) -> Iterator[tuple[str, NetworkResult, SolverResult]]:
    for name, network in decode_each(NetworkResult, results).items():
        if network.method == "optimise" and (solver := decode(SolverResult, results, name)):
            yield name, network, solver


def _draw(name: str, curve: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    from matplotlib.lines import Line2D
    from matplotlib.ticker import PercentFormatter

    has_others = curve["displaced_share"].notna().all()
    across = "displaced_share" if has_others else "area_km2"
    drawn = {key: look for key, look in _CURVES.items() if (curve["varied"] == key).any()}
    keys = [(Line2D([], [], color=c, marker=m, ms=4), label) for c, m, label in drawn.values()]
    marks = [(curve["varied"] == "nothing", INK, "*", "This network")]
    if not curve["converged"].all():
        marks.append((~curve["converged"].astype(bool), ALERT, "x", "Failed its checks"))
    keys += [(Line2D([], [], color=c, marker=m, ls="", ms=8), label) for _, c, m, label in marks]
    title = f"{name}: protection against {'displaced catch' if has_others else 'area'}"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2.4)
    for varied, (colour, marker, _) in drawn.items():
        points = curve[curve["varied"].isin([varied, "nothing"])].sort_values("factor")
        axes.plot(points[across], points["protected_share"], color=colour, marker=marker, ms=4)
        above = varied == "displaced catch"
        for point in points[points["varied"] == varied].to_dict("records"):
            axes.annotate(
                whole(point["area_km2"]),
                (point[across], point["protected_share"]),
                xytext=(-4, 4) if above else (4, -9),
                textcoords="offset points",
                ha="right" if above else "left",
                color=colour,
            )
    for which, colour, marker, _ in marks:
        points = curve[which]
        axes.plot(points[across], points["protected_share"], marker, color=colour, ms=10)
    axes.set_xlim(0, 1.1 * curve[across].max() or 1)
    axes.set_ylim(0, 1.05)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if has_others:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Other species' catch displaced" if has_others else "Area (km²)")
    axes.set_ylabel("Targets' catch protected (mean)")
    return figure
