"""Typed results, and the one codec between them and results.json with its tables.

    @dataclass(frozen=True, kw_only=True)
    class PlanResult(Result):
        place = "tags_needed"
        tags: int
        cv: float
        others: Annotated[pd.DataFrame, Stored(table="tags_needed")]

`encode` gives a run's part of the results, and `decode` gives the report its attributes back, from
this release or an earlier one: a field that was added later needs a default.
"""

import functools
import math
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, is_dataclass, replace
from typing import Annotated, Any, ClassVar, TypeVar

import pandas as pd

from refugia.core.notes import Note
from refugia.core.settings import alternatives
from refugia.inference.checks import Check, sound
from refugia.kit.context import checked, remarks
from refugia.kit.once import once
from refugia.kit.results import Results, combine, labelled


@dataclass(frozen=True)
class Stored:
    """How a field is stored, where that is not under its own name. Put it in `Annotated`.

    key: its name in results.json.
    table: a data frame goes to this table, which is left out if it has no rows. In its name,
        "{place}" stands for the result's.
    shared: another method writes to the table too, so a column `section` tells the rows apart.
    records: a table's rows also go into results.json. A frame with no table always does.
    sparse: the key is left out when the value is None.
    omit_empty: the key is left out when the value has no items.
    inline: a mapping's items, or a dataclass's fields, join the keys of the enclosing entry.
    part: a `Result` or None, or several by name, each stored at its own place with its own tables
        and checks.
    keep_empty: the table is written even if it has no rows.
    omit: it is not stored at all, as a fit's draws are not, so it needs a default.
    """

    key: str = ""
    table: str = ""
    shared: bool = False
    records: bool = False
    sparse: bool = False
    omit_empty: bool = False
    inline: bool = False
    part: bool = False
    keep_empty: bool = False
    omit: bool = False


@dataclass(frozen=True)
class Uncertain:
    """A point value and its 90% interval, with the median if it was sampled."""

    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    median: Annotated[float | None, Stored(sparse=True)] = None

    @property
    def central(self) -> float:
        """The median, which is what a sampled interval surrounds; else the estimate."""
        return self.estimate if self.median is None else self.median


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A method's answer. Its notes, assumptions and checks join the lists of the whole run.

    place: the dotted path of its entry in results.json. Each "*" is one of the names given to
        `encode` and `decode`, as in "stocks.*.advice".
    labels: for each name, the column by which its rows are known in the tables.
    marks: the fields, such as "converged", with which every row of its tables begins.
    last_marks: those with which every row ends, unless None or already a column.
    section: what its notes and checks are filed under, if that is not its place.
    """

    place: ClassVar[str]
    labels: ClassVar[tuple[str, ...]] = ()
    marks: ClassVar[tuple[str, ...]] = ()
    last_marks: ClassVar[tuple[str, ...]] = ("simulated",)
    section: ClassVar[str] = ""

    notes: Sequence[Note] = field(default=(), repr=False)
    assumptions: Sequence[str] = field(default=(), repr=False)
    checks: Sequence[Check] = field(default=(), repr=False)

    def derived_keys(self) -> Mapping[str, Any]:
        """Return keys of its entry that restate its fields, and so are not read back."""
        return {}

    def additions(self) -> Results:
        """Return whatever else it adds to a run's results, such as a file for another program."""
        return Results()


class Checked(Result):
    """A result whose checks alone say whether it converged."""

    @property
    def converged(self) -> bool:
        """Whether every fatal check passed."""
        return sound(self.checks)


R = TypeVar("R", bound=Result)
_FILED = [each.name for each in fields(Result)]


def table_names(kind: type[Result] = Result) -> set[str]:
    """Return the tables of the kinds of result imported so far, which are those of a run."""
    place = getattr(kind, "place", "")
    own = {stored.table.replace("{place}", place) for _, _, stored in _fields(kind) if stored.table}
    return own.union(*map(table_names, kind.__subclasses__()))


def encode(result: Result, *names: str, under: str = "") -> Results:
    """Return a result as its part of a run's results.

    Every row of its tables repeats the result's `simulated`, if it has that field. `under`
    replaces the first word of its place and of its tables' names, to keep it apart from others.
    """
    kind, tables, parts = type(result), {}, []
    marks = {name: getattr(result, name) for name in kind.marks}
    for each, _, stored in _fields(kind):
        if stored.table and (frame := getattr(result, each.name)) is not None:
            if len(frame) or stored.keep_empty:
                frame = frame.assign(section=kind.place) if stored.shared else frame
                labels = dict(zip(kind.labels, names, strict=False))
                tables[_table(stored.table, under)] = labelled(frame, **labels, **marks)
        elif stored.part and isinstance(held := getattr(result, each.name), Mapping):
            parts += [encode(part, *names, name, under=under) for name, part in held.items()]
        elif stored.part and held is not None:
            parts.append(encode(held, *names, under=under))
    entry = to_plain(result) | to_plain(result.derived_keys())
    for key in reversed(_path(kind.place, names, under)):
        entry = {key: entry}
    section = ".".join(_path(kind.section or kind.place, names, under))
    said = remarks(section, result.notes, result.assumptions)
    own = [Results(entry, tables), checked(section, result.checks), said]
    found = combine([result.additions(), *own, *parts])
    for frame in found.tables.values():
        for mark in kind.last_marks:
            if getattr(result, mark, None) is not None and mark not in frame:
                frame[mark] = getattr(result, mark)
    return found


@once
def decode(kind: type[R], results: Results, *names: str, under: str = "") -> R | None:
    """Return the result of this kind that a run holds, or None."""
    entry: Any = results.summary
    for key in _path(kind.place, names, under):
        if not (entry := entry.get(key)):
            return None
    more: dict[str, Any] = {}
    for each, hint, stored in _fields(kind):
        if stored.part:
            held = entry.get(stored.key) or {}
            more[each.name] = _decode_part(hint, results, held, names, under)
        elif stored.table:
            frame = results.tables.get(_table(stored.table, under), pd.DataFrame())
            for label, name in zip(kind.labels, names, strict=False):
                frame = frame[frame[label] == name] if label in frame else frame
            if stored.shared and "section" in frame:
                frame = frame[frame["section"] == kind.place]
            more[each.name] = frame
    section = ".".join(_path(kind.section or kind.place, names, under))
    filed = {
        name: [row for row in results.summary.get(name) or () if row["section"] == section]
        for name in _FILED
    }
    more["notes"] = from_plain(list[Note], filed["notes"])
    more["checks"] = from_plain(list[Check], filed["checks"])
    more["assumptions"] = [row["text"] for row in filed["assumptions"]]
    return _build(kind, entry, more)


def _decode_part(
    hint: Any, results: Results, held: Mapping[str, Any], names: Sequence[str], under: str
) -> Any:
    if typing.get_origin(hint) in (dict, Mapping):
        kind = typing.get_args(hint)[1]
        return {name: decode(kind, results, *names, name, under=under) for name in held}
    kind, entry = alternatives(hint)[0], results.summary
    for key in _path(kind.place, names, under):
        entry = entry.get(key) or {}
    # A part may share its place with its owner, so only its own keys show that it is there.
    present = any(stored.key in entry for _, _, stored in _fields(kind))
    return decode(kind, results, *names, under=under) if present else None


def decode_each(kind: type[R], results: Results) -> dict[str, R]:
    """Return every result of a kind whose place has one "*", by name."""
    entries: Any = results.summary
    for key in kind.place.partition(".*")[0].split("."):
        entries = entries.get(key) or {}
    return {name: found for name in entries if (found := decode(kind, results, name))}


def to_plain(value: Any) -> Any:
    """Return dataclasses, frames and their containers as mappings and lists."""
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if not is_dataclass(value):
        return value
    entry: dict[str, Any] = {}
    for each, _, stored in _fields(type(value)):
        item = getattr(value, each.name)
        elsewhere = stored.part or (stored.table and not stored.records)
        if elsewhere or (stored.sparse and item is None):
            continue
        if stored.omit_empty and not len(item):
            continue
        entry |= (to_plain(item) or {}) if stored.inline else {stored.key: to_plain(item)}
    return entry


def from_plain(hint: Any, value: Any) -> Any:
    """Return a stored value as the type `hint`. A null is NaN where that type has no None."""
    kinds = alternatives(hint)
    if value is None:
        return math.nan if float in kinds and type(None) not in kinds else None
    for kind in kinds:
        origin, inner = typing.get_origin(kind), typing.get_args(kind)
        if isinstance(value, Mapping) and isinstance(kind, type) and is_dataclass(kind):
            return _build(kind, value, {})
        if isinstance(value, Mapping) and origin in (dict, Mapping):
            key = int if inner[0] is int else str
            return {key(name): from_plain(inner[1], item) for name, item in value.items()}
        if isinstance(value, list) and kind is pd.DataFrame:
            return pd.DataFrame(value)
        if isinstance(value, list) and origin in (list, tuple, Sequence):
            return [from_plain(inner[0], item) for item in value]
    return value


def no_rows() -> Any:
    """Declare a table that a result may lack."""
    return field(default_factory=pd.DataFrame, repr=False)


def rows_of(frame: pd.DataFrame) -> list[Any]:
    """Return a table's rows, each with its columns as attributes."""
    return list(frame.itertuples(index=False, name="Row"))


def _build(kind: type, entry: Mapping[str, Any], values: dict[str, Any]) -> Any:
    own = _fields(kind)
    named = {stored.key for _, _, stored in own if not stored.inline}
    for each, hint, stored in own:
        if stored.inline:
            rest = {key: item for key, item in entry.items() if key not in named}
            values[each.name] = from_plain(hint, rest)
        elif stored.table or stored.part or not each.init:
            continue
        elif stored.key in entry or _required(each):
            values[each.name] = from_plain(hint, entry[stored.key])
    return kind(**values)


def _required(each: Field[Any]) -> bool:
    return each.default is MISSING and each.default_factory is MISSING


def _stored_fields(kind: type) -> list[tuple[Field[Any], Any, Stored]]:
    """Return each stored field with its type, and how it is stored, its key filled in."""
    hints, found = typing.get_type_hints(kind, include_extras=True), []
    for each in fields(kind):
        if issubclass(kind, Result) and each.name in _FILED:
            continue
        hint, stored = hints[each.name], Stored()
        if typing.get_origin(hint) is Annotated:
            hint, stored = typing.get_args(hint)
        table = stored.table.replace("{place}", getattr(kind, "place", ""))
        if not stored.omit:
            found.append((each, hint, replace(stored, key=stored.key or each.name, table=table)))
    return found


_fields: Callable[[Any], list[tuple[Field[Any], Any, Stored]]] = functools.cache(_stored_fields)


def _path(place: str, names: Sequence[str], under: str = "") -> list[str]:
    given = iter(names)
    first, *rest = [next(given) if key == "*" else key for key in place.split(".")]
    return [under or first, *rest]


def _table(name: str, under: str) -> str:
    return name if name.startswith(under) else "_".join([under, *name.split("_")[1:]])
