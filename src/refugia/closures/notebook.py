"""A network as a notebook shows it. The network imports this module only when it is shown."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from refugia.closures.protection_figures import size_on_map
from refugia.kit.report import maps, notebook
from refugia.kit.report.formats import listing, percent, whole
from refugia.kit.report.lookup import FAILED
from refugia.kit.report.refuge_maps import draw_map
from refugia.kit.report.tables import Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STOPPED = "SEARCH STOPPED EARLY: a better network may exist"


def network_map(network: Any, cells: pd.DataFrame, *, failed: bool = False) -> Figure:
    """The report's map of a network, over any pooled hauls."""
    refuges = [outline for outline, _ in network.outlines]
    chart = maps.chart_round(cells, refuges)
    size = size_on_map(network, chart, refuges)
    title = f"Network for {listing(network.targets)}: {size}{_closed(network)}"
    return notebook.plot(draw_map, chart, cells, refuges, title, _cautions(network, failed))


def network_html(
    network: Any,
    shares: Mapping[str, float | None] | None = None,
    remarks: Sequence[str] = (),
    *,
    failed: bool = False,
) -> str:
    """A network's size and any `shares` by their heading, under its warnings."""
    cells = {"Refuges": whole(network.refuges), "Area (km²)": whole(network.area_km2)}
    cells |= {title: percent(share) for title, share in (shares or {}).items() if share is not None}
    caption = f"Network for {listing(network.targets)}{_closed(network)}"
    table = Table(caption, [Column(title) for title in cells], [list(cells.values())])
    warnings = [note.text for note in network.notes if note.warning]
    plain = [note.text for note in network.notes if not note.warning]
    return notebook.html([table, *remarks, *plain], _cautions(network, failed) + warnings)


def _cautions(network: Any, failed: bool) -> list[str]:
    return [FAILED] if failed else [_STOPPED] * network.stopped_early


def _closed(network: Any) -> str:
    return network.rules_in_words and f"; closed {network.rules_in_words}"
