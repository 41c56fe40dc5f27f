"""The figures of the line-transect methods. Each takes a result and its cautions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.field.transects.identification import CLASSES, RELIABLE
from refugia.field.transects.result import (
    CorrectedAbundance,
    LineTransects,
    MatchedSightings,
    Misidentification,
    TracklineDetection,
)
from refugia.kit.codec import rows_of
from refugia.kit.report.style import BLUE, GREY, PALETTE, band, cut, key, label_axes, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 20


def _intervals(axes: Axes, names: Sequence[str], middle: Any, lower: Any, upper: Any) -> None:
    places = np.arange(len(names))
    axes.hlines(places, lower, upper, color=BLUE)
    axes.plot(middle, places, "o", color=BLUE, ms=4, clip_on=False)
    axes.set_yticks(places, [cut(name, 22) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)


def detection(found: LineTransects, cautions: Sequence[str]) -> Figure:
    """The sightings by distance, under the fitted curve."""
    bins, curve = found.bins, found.curve
    varies = bool((curve["highest"] > curve["lowest"] + 1e-9).any())
    keys = [key("Sightings, scaled", "#cccccc", linewidth=6), key("Fitted", BLUE)]
    keys += [key("Range over the covariates", BLUE, linewidth=6, alpha=0.18)] * varies
    title = f"Detection: {found.chosen.model}"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2.2)
    widths = bins["far"] - bins["near"]
    axes.bar(bins["near"], bins["height"], widths, align="edge", color="#cccccc", edgecolor="white")
    band(axes, curve["distance"], curve["lowest"], curve["highest"], BLUE)
    axes.plot(curve["distance"], curve["probability"], color=BLUE)
    axes.set_xlim(0, found.chosen.truncation)
    unit = found.chosen.units.get("distance", "unit of the file")
    label_axes(axes, f"Distance from the line ({unit})", "Probability of detection")
    return figure


def chain(found: CorrectedAbundance, cautions: Sequence[str]) -> Figure:
    """The abundance after each correction."""
    steps = found.steps
    height = 0.3 * min(len(steps), _MOST_ROWS) + 0.3
    title = "Abundance after each correction"
    figure, (axes,) = panels(1, title=title, cautions=cautions, columns=1, height=height, left=1.5)
    signs = steps["operation"].map({"start": "", "add": "+ ", "multiply": "× "})
    ends = (steps[end].astype(float) for end in ("lower_95", "upper_95"))
    _intervals(axes, list(signs + steps["step"]), steps["abundance"], *ends)
    axes.set_xlim(left=0)
    label_axes(axes, "Animals, with lognormal 95% limits", "")
    return figure


def g0(found: TracklineDetection, cautions: Sequence[str]) -> Figure:
    """g(0) of one observer and of the team, along the effort if there are segments."""
    overall = {"Effort": 1, "g0": found.g0, "g0_se": found.se, "single": found.single}
    rows = found.segments if len(found.segments) else pd.DataFrame([overall])
    rows = rows.sort_values("g0").astype({"g0_se": float})
    keys = [key("Observers whose sightings count, ± 1 standard error", BLUE)]
    keys += [key("Side observer (1) alone", GREY, linestyle="--")]
    title = "Detection on the line"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2)
    edges = np.append(0, 100 * rows["Effort"].cumsum() / rows["Effort"].sum())
    along = np.repeat(edges, 2)[1:-1]
    team, error, single = (np.repeat(rows[x].to_numpy(), 2) for x in ("g0", "g0_se", "single"))
    band(axes, along, team - error, team + error, BLUE)
    axes.plot(along, team, color=BLUE)
    axes.plot(along, single, color=GREY, linestyle="--")
    axes.set(xlim=(0, 100), ylim=(0, 1.03))
    label_axes(axes, "Share of the effort (%), from the poorest conditions to the best", "g(0)")
    return figure


def matching(found: MatchedSightings, cautions: Sequence[str]) -> Figure:
    """Who saw the groups, by distance."""
    rows = found.sightings
    names = {"both": "Both", "side": "Side only", "belly": "Belly only"}
    colours = PALETTE[: len(names)]
    keys = [key(x, colour, linewidth=6) for x, colour in zip(names.values(), colours, strict=True)]
    title = "Groups by distance and observer"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2)
    reach = max(rows["distance"].quantile(0.98, interpolation="higher"), 1)
    groups = [rows["distance"][rows["seen_by"] == name] for name in names]
    axes.hist(groups, 15, range=(0, reach), stacked=True, color=colours, edgecolor="white")
    label_axes(axes, "Distance from the line (m), without the farthest 2%", "Groups")
    return figure


def identification(found: Misidentification, cautions: Sequence[str]) -> Figure:
    """Each class of observer's reliability under each model."""
    models = found.models
    looks: list[dict[str, Any]] = [{"marker": mark, "linestyle": ""} for mark in "osD^"]
    names = [f"{row.model} (AIC {row.aic:.1f})" for row in rows_of(models)]
    keys = [key(name, PALETTE[i], **looks[i]) for i, name in enumerate(names)]
    keys.append(key(f"{RELIABLE:g}", GREY, linestyle=":"))
    title = "Identification of species"
    figure, (axes,) = panels(1, title=title, cautions=cautions, keys=keys, columns=1, height=2)
    places = np.arange(len(CLASSES))
    for i, chances in enumerate(models[list(CLASSES)].to_numpy(dtype=float)):
        axes.plot(places + 0.1 * (i - 1.5), chances, color=PALETTE[i], ms=4, **looks[i])
    axes.set_xlim(-0.5, len(CLASSES) - 0.5)
    axes.axhline(RELIABLE, color=GREY, linestyle=":")
    axes.set_xticks(places, [name.replace("_", ", ") for name in CLASSES])
    label_axes(axes, "Observer", "Probability of the right name")
    return figure
