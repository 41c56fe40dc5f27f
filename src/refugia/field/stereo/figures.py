"""The figures of the stereo commands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from refugia.field.stereo.result import Calibrated
from refugia.kit.report.style import BLUE, GREY, label_axes, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_SPECIES = 12


def calibration(found: Calibrated, cautions: Sequence[str]) -> Figure:
    """The corners on each sensor, and each pair's errors against its range."""
    rig, pairs, corners = found.calibration, found.pairs, found.corners
    figure, grid = panels(4, title="Stereo calibration", cautions=cautions, columns=2, height=1.9)
    for axes, side in zip(grid, ("left", "right"), strict=False):
        width, height = rig[side]["image_size"]
        _dots(axes, corners[f"{side}_x"], corners[f"{side}_y"], 1.5)
        axes.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
        axes.spines[:].set_visible(True)
        label_axes(axes, "x (pixels)", "y (pixels)", f"Corners in the {side} images")
    _dots(grid[2], pairs["range_mm"], pairs["rms_px"])
    grid[2].set_ylim(0, 1.1 * pairs["rms_px"].max())
    label_axes(grid[2], "Range (mm)", "RMS error (pixels)", "Fit of each pair")
    grid[3].axhline(0, color=GREY, lw=0.6)
    _dots(grid[3], pairs["range_mm"], 100 * pairs["diagonal_error"])
    label_axes(grid[3], "Range (mm)", "Error (%)", "The worse diagonal of each board")
    return figure


def points(rows: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    """The sound points as the left camera faces them, and from above it."""
    rows = rows[rows["flag"].fillna("") == ""]
    figure, grid = panels(2, title="Triangulated points", cautions=cautions, columns=2, height=2.2)
    views = (("y_mm", "y, down (mm)", "From the camera"), ("z_mm", "z, ahead (mm)", "From above"))
    for axes, (column, label, title) in zip(grid, views, strict=True):
        _dots(axes, rows["x_mm"], rows[column], 2)
        axes.set_aspect("equal", adjustable="datalim")
        label_axes(axes, "x, right (mm)", label, title)
    grid[0].invert_yaxis()
    return figure


def lengths(frequency: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    """A histogram for each of the commonest species."""
    from matplotlib.ticker import MaxNLocator

    counts = frequency.groupby("species")["count"].sum().nlargest(MOST_SPECIES)
    alone = len(counts) == 1  # A lone panel has no room for a title of its own.
    title = "Length frequency" + f": {counts.index[0]} (n = {counts.iloc[0]:,})" * alone
    figure, grid = panels(len(counts), title=title, cautions=cautions, columns=1 if alone else 2)
    for axes, (species, count) in zip(grid, counts.items(), strict=True):
        bins = frequency[frequency["species"] == species]
        edges = [*bins["lower_mm"], bins["upper_mm"].iloc[-1]]
        axes.stairs(bins["count"], edges, fill=True, color=BLUE)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        label_axes(axes, "Length (mm)", "Fish", "" if alone else f"{species} (n = {count:,})")
    return figure


def positions(fish: pd.DataFrame, cautions: Sequence[str]) -> Figure:
    """Tilt, yaw, length against range, and the distance to the panel if there is one."""
    distances = fish["panel_distance_mm"].dropna()
    figure, grid = panels(
        3 + bool(len(distances)), title="Orientation and position", cautions=cautions, columns=2
    )
    _histogram(grid[0], fish["tilt"].dropna(), np.linspace(-90, 90, 37))
    grid[0].set_xticks([-90, -45, 0, 45, 90])
    label_axes(grid[0], "Tilt (degrees)", "Measurements")
    # The circle is cut where few fish head, so that those swimming left make one peak.
    _histogram(grid[1], (fish["yaw"].dropna() + 90) % 360 - 90, np.linspace(-90, 270, 37))
    grid[1].set_xticks([-90, 0, 90, 180, 270], ["−90", "0 right", "90", "±180 left", "−90"])
    label_axes(grid[1], "Yaw (degrees)", "Measurements")
    _dots(grid[2], fish["range_mm"], fish["length_mm"], 2)
    label_axes(grid[2], "Range (mm)", "Length (mm)")
    if len(distances):
        _histogram(grid[3], distances, 20)
        label_axes(grid[3], "Distance to the panel (mm)", "Measurements")
    return figure


def _dots(axes: Axes, x: pd.Series, y: pd.Series, size: float = 4) -> None:
    axes.plot(x, y, "o", color=BLUE, ms=size, mew=0, rasterized=len(x) > 5000)


def _histogram(axes: Axes, values: pd.Series, bins: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.stairs(*np.histogram(values, bins), fill=True, color=BLUE)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
