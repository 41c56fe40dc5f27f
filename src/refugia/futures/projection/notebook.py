"""A projection in a notebook: the report's fans and its decision table."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

import pandas as pd

from refugia.core.arguments import require_choice
from refugia.core.notes import Note
from refugia.core.phrases import counted
from refugia.futures.projection.decision import decision_table
from refugia.futures.projection.figures import draw_fans, network_colours
from refugia.futures.projection.scenarios import Comparison, catch_label, scenarios_in
from refugia.futures.projection.settings import ProjectionSettings
from refugia.kit.report import notebook
from refugia.kit.report.blocks import SmallPrint
from refugia.kit.report.formats import ANY_UNIT, percent
from refugia.kit.report.lookup import fit_cautions
from refugia.stocks.stock import StockFit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Projected(Protocol):
    """What is shown of a `Projection`, whose module this one must not import."""

    @property
    def summary(self) -> pd.DataFrame: ...
    @property
    def trajectories(self) -> pd.DataFrame: ...
    @property
    def settings(self) -> ProjectionSettings: ...
    @property
    def fit(self) -> StockFit | None: ...


def plot(found: Projected, harvest_rate: str | None, unit: str | None) -> Figure:
    """The fans at one harvest rate, by default the first."""
    compared = _comparisons(found, unit or ANY_UNIT)
    name = next(iter(compared)) if harvest_rate is None else harvest_rate
    each = compared[require_choice("harvest_rate", name, compared)]
    return notebook.plot(draw_fans, each, network_colours(found.settings.networks))


def html(found: Projected, notes: Iterable[Note]) -> str:
    """The warnings, then a decision table for each harvest rate."""
    tables = map(decision_table, _comparisons(found, ANY_UNIT).values())
    terms = SmallPrint(
        f"Medians over 90% intervals, after {counted(found.settings.years, 'year')}."
    )
    return notebook.html([*tables, terms], [note.text for note in notes if note.warning])


def _comparisons(found: Projected, unit: str) -> dict[str, Comparison]:
    summary, paths, fit = found.summary, found.trajectories, found.fit
    rates, catches = found.settings.harvest_rates or {}, found.settings.constant_catches or {}
    titles = {name: f"Harvest rate “{name}” ({percent(x)} a year)" for name, x in rates.items()}
    titles |= {name: f"A {catch_label(name, x, unit)}" for name, x in catches.items()}
    return {
        name: Comparison(
            harvest_rate=name,
            title=title,
            unit=unit,
            cautions=fit_cautions(fit.converged, fit.status_known) if fit else [],
            scenarios=scenarios_in(summary[summary["harvest_rate"] == name]),
            by_effort=found.settings.displacement != "same-quota",
            paths=paths[paths["harvest_rate"] == name],
        )
        for name, title in titles.items()
    }
