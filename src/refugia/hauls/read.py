"""Read haul records from one table or two."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from typing import Any, Literal

import numpy as np
import pandas as pd

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.phrases import counted, kind_of, named_years, quoted, shown
from refugia.geo.selection import Where
from refugia.hauls.layouts import apply
from refugia.hauls.layouts.reading import Request
from refugia.hauls.layouts.recognise import read_layout
from refugia.hauls.reading import keys as haul_keys
from refugia.hauls.reading.attributes import describe_hauls, month_and_gear
from refugia.hauls.reading.carried import Carried, carried_values
from refugia.hauls.reading.catches import long_catches, species_column, species_groups, wide_catches
from refugia.hauls.reading.columns import HAUL_NUMBERS, Roles, candidates, states_density
from refugia.hauls.reading.grid import as_cells, checked_grid, chosen_grid, note_lattice
from refugia.hauls.records import Hauls
from refugia.hauls.strata import Strata, read_strata, strata_in, weight_hauls
from refugia.io.options import DETECT, ReadOptions, Source
from refugia.io.table import Table

_MOST_ABSENCE_WARNINGS = 10
_SURVEYS = ("survey", "survey name", "survey id", "station", "station id", "area swept")
_STATIONS = ("station", "station id", "station no", "site", "transect", *HAUL_NUMBERS)


def read_hauls(
    source: Source,
    *,
    catch_file: Source | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    species: Mapping[str, Sequence[str]] | None = None,
    years: tuple[int, int] | None = None,
    strata: Strata | Source | None = None,
    options: ReadOptions = DETECT,
    where: Where | None = None,
    grid: Mapping[str, Any] | Literal[False] | None = None,
    labels: Sequence[str] = (),
    amounts: Sequence[str] = (),
) -> Hauls:
    """Read hauls and their catches, wide or long, from one table or two.

    A publisher's layout that is recognised by its headings supplies whatever the arguments leave
    out.

    Args:
        source: The table of hauls.
        catch_file: Catches by haul and species, where they are a second table.
        columns: The heading for each role that is not recognised.
        species: For each species of the study, the names in the file that add up to it.
        years: The first and the last year to keep.
        strata: A table of each stratum's area. With it, or with a stratum_area column among the
            hauls, a network's shares are of biomass.
        where: Keep the hauls with these values in these columns.
        grid: Makes the records cells, as in {"degrees": 5, "position": "south-west"} or
            {"rectangles": "StatRec"}. False keeps them points.
        labels: Further columns to bring along as text, such as a port.
        amounts: Further columns to bring along as numbers, such as a revenue.
    """
    carried = Carried(*((x,) if isinstance(x, str) else tuple(x) for x in (labels, amounts)))
    roles, groups = Roles(columns), species_groups(species)
    members = [name for names in groups.values() for name in names]
    expected = roles.expected + [name for name in members if not name.isdigit()]  # not data
    cells, request = checked_grid(grid), Request(roles.given, members)
    layout = read_layout(source, catch_file, request, options, expected, cells.get("rectangles"))
    given, known_grid = apply.merged_columns(layout, roles.given, "rectangles" in cells)
    roles, groups = Roles(given), apply.merged_species(layout, groups)
    table, separate = layout.hauls, layout.catches is not None
    frame, used = describe_hauls(table, roles)
    if layout.catches is None:
        catch_table, key = table, haul_keys.own_key(table, roles)
        names = species_column(table, roles, groups)
        taken = [*key, *used.values(), *roles.named(table, "month"), *roles.named(table, "gear")]
        if names:
            haul = haul_keys.group_rows(table, frame, used, roles)
            first = np.zeros(len(table), dtype=bool)
            first[haul_keys.first_rows(haul)] = True
            table, frame = table.subset(first), frame.groupby(haul).first()
        else:
            haul_keys.check_one_row_each(table, frame, roles)
            haul = np.arange(len(table))
    else:
        catch_table = layout.catches
        names = species_column(catch_table, roles, groups)
        haul, taken = haul_keys.join_rows(table, catch_table, roles)
        if not names:
            known = haul >= 0
            haul_keys.refuse_repeats(catch_table.subset(known), haul[known], taken)

    keep = apply.wanted_hauls(layout, table, haul if names and not separate else None, where)
    keep[keep] = _select(table.subset(keep), frame if keep.all() else frame[keep], years)
    table, frame = table.subset(keep), frame[keep].reset_index(drop=True)
    apply.note_surveys(layout, table, where)
    haul = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)[haul]  # -1 stays -1
    if names:
        catches = long_catches(catch_table, names, haul, len(frame), roles, groups)
        headings = {name: [roles.find(catch_table, "catch") or ""] for name in catches}
    else:
        taken += [c for c in map(catch_table.find, where or ()) if c]
        taken += [] if groups else carried.columns(catch_table)
        catches = wide_catches(catch_table, taken, haul, len(frame), roles, groups)
        headings = {
            name: [catch_table.find(x) or "" for x in groups.get(name, [name])] for name in catches
        }
    units = apply.catch_units(layout, table, headings)
    densities = tuple(name for name, own in headings.items() if all(map(states_density, own)))
    if separate:
        _note_empty_hauls(table, catch_table, haul)
    if catches.columns.empty:
        raise InputError(f"{catch_table.name} names no species in these hauls. Check the years.")
    frame = _settle_gaps(table, frame, used)
    had_effort = "effort" in frame
    frame, effort_unit = apply.settle_effort(layout, table, frame, used.get("effort", ""))
    if had_effort and "effort" not in frame and used["effort"] in map(table.find, carried.amounts):
        raise InputError(
            f"{table.name}: {shown(used['effort'])} is in several units, so it cannot be added up. "
            f"Give {shown(layout.effort_unit)} one value in where."
        )
    if grid is not False:
        if chosen := chosen_grid(cells, known_grid):
            frame = as_cells(table, frame, used, chosen)
        else:
            note_lattice(table, frame, "depth" in frame or bool(candidates(table, _STATIONS)))
    further = carried_values(carried, table, catch_table, haul, bool(names) and not separate)
    frame = frame.assign(**month_and_gear(table, roles, used.get("year")), **further)
    if strata is None:
        strata = strata_in(table, frame)
    elif not isinstance(strata, Strata):
        strata = read_strata(strata, options=options)
    notes = list(dict.fromkeys(table.notes + catch_table.notes))
    if layout.name:
        notes.insert(0, Note(f"{table.name}: recognised as {layout.name}. {layout.about}"))
    hauls = Hauls(frame, catches, table.name, (), effort_unit, units, densities)
    hauls = replace(
        hauls,
        notes=(*notes, *_absences(hauls, catch_table.name, bool(groups))),
        survey=bool("stratum" in frame or layout.survey or candidates(table, _SURVEYS)),
        headings=tuple(dict.fromkeys(table.columns + catch_table.columns)),
    )
    return hauls if strata is None else weight_hauls(hauls, strata)


def as_hauls(hauls: Hauls | Source) -> Hauls:
    """Return hauls that are already read, or read them from a path or a data frame.

    The caller then has no `Hauls` whose notes to look at, so their warnings are Python's.
    """
    if isinstance(hauls, Hauls):
        return hauls
    if not isinstance(hauls, str | PathLike | pd.DataFrame):
        raise InputError(
            f"hauls is {kind_of(hauls)}. Give what read_hauls returns, a file's path or a data "
            "frame."
        )
    read = read_hauls(hauls)
    for note in read.notes:
        if note.warning:
            warnings.warn(note.text, stacklevel=3)
    return read


def _select(table: Table, frame: pd.DataFrame, years: tuple[int, int] | None) -> np.ndarray:
    """Return the hauls that have a position and lie within the years."""
    keep = frame["longitude"].notna().to_numpy()
    if not keep.any():
        raise InputError(f"{table.name} has no haul with a position. Fill in both columns.")
    if not keep.all():
        count = counted(int((~keep).sum()), "haul")
        table.note(f"dropped {count} with no position ({table.rows(~keep)}).", warning=True)
    if years is None:
        return keep
    pair = isinstance(years, list | tuple) and len(years) == 2
    if not pair or not all(isinstance(year, Integral) for year in years) or years[0] > years[1]:
        raise InputError(f"years = {years} must be a first and a last year, as in [2007, 2023].")
    first, last = years
    if "year" not in frame or frame["year"].isna().all():
        raise InputError(
            f"{table.name} has no years, so {first} to {last} cannot be selected. Name the year "
            "column under [hauls.columns], or remove years."
        )
    within = frame["year"].between(first, last).to_numpy()
    undated = keep & frame["year"].isna().to_numpy()
    if not (keep & within).any():
        raise InputError(
            f"{table.name} has no haul from {first} to {last}. "
            f"Choose among {named_years(frame['year'][keep].dropna())}."
        )
    if undated.any():
        count = counted(int(undated.sum()), "haul")
        table.note(f"dropped {count} with no year ({table.rows(undated)}).", warning=True)
    if outside := int((keep & ~within & ~undated).sum()):
        table.note(f"left out {counted(outside, 'haul')} outside {first} to {last}.")
    return keep & within


def _settle_gaps(table: Table, frame: pd.DataFrame, used: dict[str, str]) -> pd.DataFrame:
    """Count the missing values of each optional role, and drop a role that has only those."""
    for role in frame.columns[2:]:
        absent = frame[role].isna().to_numpy()
        if absent.all():
            table.note(f"is empty, so the hauls have no {role}.", column=used[role])
            frame = frame.drop(columns=role)
        elif absent.any():
            table.note(
                f"no {role} for {counted(int(absent.sum()), 'haul')} ({table.rows(absent)}); "
                f"dropped only from results that need the {role}.",
                column=used[role],
            )
        elif role == "year":
            frame = frame.astype({"year": "int64"})
    return frame


def _note_empty_hauls(table: Table, catch_table: Table, haul: np.ndarray) -> None:
    empty = np.bincount(haul[haul >= 0], minlength=len(table)) == 0
    if empty.any():
        table.note(
            f"took {empty.sum():,} of {counted(len(table), 'haul')} as empty, having no row in "
            f"{catch_table.name} ({table.rows(empty)}).",
            warning=bool(empty.mean() > 0.5),
        )


def _absences(hauls: Hauls, name: str, chosen: bool) -> list[Note]:
    """Warn of species with no catch in whole years, since they may have had another name then."""
    absent = {species: years for species in hauls.species if (years := hauls.absent_years(species))}
    # A full survey has hundreds of rare species. Absence says most about the common ones.
    order = sorted(absent, key=lambda species: -np.count_nonzero(hauls.catches[species]))
    most = len(order) if chosen else _MOST_ABSENCE_WARNINGS
    texts = [
        f"{name}: {shown(species)} has no catch in any haul of {named_years(absent[species])}. "
        "If it had another name then, add that under [hauls.species], or set years."
        for species in order[:most]
    ]
    if order[most:]:
        texts.append(
            f"{name}: {len(order) - most:,} rarer species also have whole years without a catch "
            f"({quoted(order[most:])}). List those you use under [hauls.species] to see the years."
        )
    return [Note(text, warning=True) for text in texts]
