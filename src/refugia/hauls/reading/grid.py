"""Gridded records: positions that stand for cells, and ICES statistical rectangles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from refugia.core.errors import InputError, suggest
from refugia.core.phrases import counted, shown
from refugia.core.value_schemas import choice, either, list_of, number, table
from refugia.io.names import folded
from refugia.io.table import Table

# From the position to the cell's centre, in widths east and heights north.
_TO_CENTRE = {
    "centre": (0.0, 0.0),
    "south-west": (0.5, 0.5),
    "north-west": (0.5, -0.5),
    "south-east": (-0.5, 0.5),
    "north-east": (-0.5, -0.5),
}
_SIZE = number(above=0, at_most=90)
GRID_KEYS = table(
    {
        "degrees": either(_SIZE, list_of(_SIZE, 2))
        | {"description": "A cell's size, or its width and height."},
        "position": choice(_TO_CENTRE)
        | {"description": "The point of a cell that a position gives."},
        "rectangles": {
            "type": "string",
            "description": "The column of ICES rectangles. It stands alone.",
        },
    }
)
_EXAMPLE = 'grid = { degrees = 5, position = "south-west" }'
_RECTANGLE = re.compile(r"(0[1-9]|[1-9][0-9]) ?(A[0-3]|[B-HJ-M][0-9])")
_LETTERS = "ABCDEFGHJKLM"  # ten degrees each, from 50°W; there is no I
_USUAL_DEGREES = (0.5, 1, 2, 2.5, 3, 4, 5, 10, 20)
_FEWEST_CELLS = 12


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells' size in degrees (one, or one by row number), and where the position is in them."""

    width: float | pd.Series
    height: float | pd.Series
    position: str = "centre"


def checked_grid(setting: Any) -> dict[str, Any]:
    """Validate the `grid` setting. None and false give an empty table."""
    if setting is None or setting is False:
        return {}
    if not isinstance(setting, Mapping) or not setting:
        raise InputError(f"grid must be a table, as in {_EXAMPLE}, or false for points.")
    keys, given = ("degrees", "position", "rectangles"), dict(setting)
    for key in given:
        if key not in keys:
            raise InputError(f"grid has no key {shown(key)}. {suggest(str(key), keys)}")
    if "rectangles" in given and (len(given) > 1 or not isinstance(given["rectangles"], str)):
        raise InputError('grid: rectangles names one column, alone: { rectangles = "StatRec" }.')
    if "degrees" in given:
        size = given["degrees"]
        pair = list(size) if isinstance(size, list | tuple) else [size, size]
        numbers = all(isinstance(x, Real) and not isinstance(x, bool) for x in pair)
        if len(pair) != 2 or not numbers or not all(0 < x <= 90 for x in pair):
            raise InputError(
                f"grid: degrees = {size!r} must be a cell's size, above 0 and at most 90, or its "
                "width and height, as in [1, 0.5]."
            )
        given["degrees"] = [float(x) for x in pair]
    if "position" in given:
        spelled = re.sub("[ -]", "", folded(given["position"])).replace("center", "centre")
        known = {name.replace("-", ""): name for name in _TO_CENTRE}
        if spelled not in known:
            raise InputError(
                f"grid: position = {shown(given['position'])} is not a place in a cell. "
                f"Choose among {', '.join(_TO_CENTRE)}."
            )
        given["position"] = known[spelled]
    return given


def chosen_grid(given: Mapping[str, Any], known: Grid | None) -> Grid | None:
    """Return the grid of the setting, with the layout's for what that leaves out."""
    if "degrees" not in given and "position" not in given:
        return known
    if known is None and len(given) < 2:
        raise InputError(
            "grid needs both the cells' size and the point of a cell that a position gives, as in "
            f"{_EXAMPLE}. The positions are {', '.join(_TO_CENTRE)}."
        )
    known = known or Grid(0.0, 0.0)
    width, height = given.get("degrees", (known.width, known.height))
    return Grid(width, height, given.get("position", known.position))


def as_cells(table: Table, frame: pd.DataFrame, used: dict[str, str], grid: Grid) -> pd.DataFrame:
    """Move each position to its cell's centre, and add the cell's size."""
    centres, sizes = [], []
    axes = zip(("longitude", "latitude"), (grid.width, grid.height), strict=True)
    for (role, size), shift in zip(axes, _TO_CENTRE[grid.position], strict=True):
        values = frame[role].to_numpy()
        if isinstance(size, pd.Series):
            sizes.append(size.loc[table.cells.index].to_numpy(dtype=float))
        else:
            sizes.append(np.full(len(frame), float(size)))
            table.refuse(
                _off_lattice(values, size),
                used[role],
                f"is not on the {size:g}° grid of the other positions, so cells would overlap. "
                "Set the cells' size with grid under [hauls], or grid = false for points.",
            )
        centres.append(np.round(values + shift * sizes[-1], 9))
    (east, north), (width, height) = centres, sizes
    beyond = np.abs(north) + height / 2 > 90 + 1e-6
    table.refuse(beyond, used["latitude"], "gives a cell beyond the pole. Check grid's position.")
    kinds = pd.DataFrame({"width": width, "height": height}).drop_duplicates().to_numpy()
    point = grid.position + " corner" * (grid.position != "centre")
    table.note(
        f"each record is a cell of {' or '.join(f'{w:g}° by {h:g}°' for w, h in kinds)} "
        f"(longitude by latitude), and its position was taken as the {point}."
    )
    east = np.where(np.abs(east) > 180, east - 360 * np.sign(east), east)
    return frame.assign(longitude=east, latitude=north, cell_width=width, cell_height=height)


def _off_lattice(values: np.ndarray, size: float) -> np.ndarray:
    # The tolerance allows for sizes such as 10 minutes, printed with a few decimals.
    phase = np.angle(np.exp(2j * np.pi * values / size).sum()) / (2 * np.pi)
    steps = values / size - phase
    return np.abs(steps - np.round(steps)) > 0.1


def rectangle_centres(table: Table, column: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the longitudes and latitudes of ICES rectangles, which are 1° wide and 0.5° high."""
    codes, names = pd.factorize(table.text(column).str.upper().replace("-9", None))
    centres = np.full((len(names) + 1, 2), np.nan)  # the last is for empty cells
    for centre, name in zip(centres, names, strict=False):
        if match := _RECTANGLE.fullmatch(name):
            letter, digit = match[2][0], match[2][1]
            west = -44 if letter == "A" else 10 * _LETTERS.index(letter) - 50
            centre[:] = west + int(digit) + 0.5, 35.75 + int(match[1]) / 2
    east, north = centres[codes].T
    table.refuse(
        np.isnan(east) & (codes >= 0),
        column,
        "is not an ICES rectangle, such as 39F7. Correct it, or write NA. A spreadsheet turns "
        "37E9 into a number unless the column is kept as text.",
    )
    return east, north


def note_lattice(table: Table, frame: pd.DataFrame, stations: bool) -> None:
    """Warn of points that all lie on a coarse grid. `stations` may be planned on a fine one."""
    points = frame[["longitude", "latitude"]]
    if (points.head(100).to_numpy() % 0.25).any():
        return
    points = points.drop_duplicates()
    east, north = points.to_numpy().T
    steps = []
    for values in (east % 360 if np.ptp(east) > 180 else east, north):
        gaps = np.diff(np.unique(values))
        if len(gaps) < 2 or gaps.min() not in _USUAL_DEGREES or (gaps % gaps.min()).any():
            return
        steps.append(float(gaps.min()))
    rectangles = steps == [1, 0.5] and east[0] % 1 == 0.5 and north[0] % 0.5 == 0.25
    if len(points) < _FEWEST_CELLS or (stations and min(steps) < 2 and not rectangles):
        return
    width, height = steps
    size = f"{width:g}" if width == height else f"[{width:g}, {height:g}]"
    centred = east[0] % width == width / 2 and north[0] % height == height / 2
    table.note(
        f"all {counted(len(points), 'position')} lie on a grid of {width:g}° by {height:g}°, so "
        "the records look like cells. They were scored as points, which can misstate a closure's "
        f"share by a whole row of cells. Under [hauls], set grid = {{ degrees = {size}, position = "
        f'"{"centre" if centred else "south-west"}" }}, with the corner or centre that the '
        "publisher gives, or grid = false if they are points.",
        warning=True,
    )
