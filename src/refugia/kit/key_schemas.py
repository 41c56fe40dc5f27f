"""Describe the keys of a study section in JSON Schema, from the classes that check them."""

import dataclasses
import inspect
import typing
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic.fields import FieldInfo

from refugia.core.docstrings import split_docstring
from refugia.core.settings import Declared, alternatives, declared
from refugia.core.value_schemas import (
    FILE_NAME,
    PRIOR,
    Schema,
    WrittenAs,
    by_name,
    choice,
    either,
    list_of,
    number,
    table,
)
from refugia.inference.priors import Prior
from refugia.kit.settings import Section

_PLAIN = {bool: "boolean", int: "integer", float: "number", str: "string"}
_BOUNDS = {"ge": "at_least", "gt": "above", "le": "at_most", "lt": "below"}
_LENGTHS = {"min_length": "minItems", "max_length": "maxItems"}
# The values of a column, such as stages of maturity, may be numbers.
_CODES: dict[Any, Any] = {
    Sequence[str]: list[str | int],
    Iterable[str]: list[str | int],
    Mapping[str, str]: dict[str, str | int],
    Sequence[Sequence[str]]: list[list[str | int]],
}
_NOTHING: Schema = {"not": {}}


def schema_of(form: Any) -> Schema:
    """Return the schema of a type, of a piece of schema that holds types, or of what gives one."""
    origin, inner = typing.get_origin(form), typing.get_args(form)
    if isinstance(form, dict):
        return _filled(form)
    if inspect.isfunction(form):
        return schema_of(form())
    if origin is Annotated:
        return _annotated(inner[0], inner[1:])
    if len(members := alternatives(form)) > 1:
        return _union(members)
    if origin is Literal:
        return choice(inner)
    if origin in (Mapping, dict):
        return by_name(schema_of(inner[1]))
    if origin is tuple and ... not in inner:
        return list_of(schema_of(inner[0]), len(inner))
    if origin in (Sequence, Iterable, list, tuple):
        return list_of(schema_of(inner[0]))
    if form in _PLAIN:
        return {"type": _PLAIN[form]}
    if inspect.isclass(form) and issubclass(form, Section):
        return section_schema(form)
    if form in alternatives(Prior):
        return PRIOR
    # What is left, such as a data frame, can be given only in Python.
    return {} if form is Any else FILE_NAME if form is Path else _NOTHING


def section_schema(section: type[Section]) -> Schema:
    """A key that a section declares again takes whatever it leaves unsaid from its setting."""
    settings = {
        key: each
        for base in reversed(section.__mro__)
        for key, each in vars(base).get("declared_keys", {}).items()
    }
    keys = {}
    for key, field in section.model_fields.items():
        found = _annotated(field.annotation, field.metadata)
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        inherited = (getattr(x, "model_fields", {}).get(key) for x in section.__mro__)
        help = next((x.description for x in inherited if x and x.description), "")
        if setting := settings.get(key):
            found = _bounded(
                schema_of(setting.written_as) if setting.written_as else found, setting
            )
            help = field.description or setting.help or help
            # A key with help of its own may have another default than in Python, and says so there.
            default = setting.default if default is None and not field.description else default
        if found != _NOTHING:
            keys[key] = described(found, help, default)
    return table(keys, (key for key, x in section.model_fields.items() if x.is_required()))


def settings_schema(kind: type, **forms: Any) -> Schema:
    """Return the table from which a dataclass is made as it stands. `forms` replace its types."""
    offered = [each for each in declared(kind) if each.offered and not each.destination]
    _, helps = split_docstring(kind, [each.name for each in offered])
    keys = {
        each.study_key: described(
            _bounded(schema_of(forms.get(each.name) or each.written_as or _type(each)), each),
            each.help or helps.get(each.name, ""),
            each.default,
        )
        for each in offered
    }
    made = {
        x.name for x in dataclasses.fields(kind) if x.default_factory is not dataclasses.MISSING
    }
    return table(keys, (x.study_key for x in offered if x.required and x.name not in made))


def described(schema: Schema, help: str, default: Any = None) -> Schema:
    """Add a key's help, and its default if TOML can spell it."""
    found = either(schema) if "$ref" in schema else dict(schema)  # Beside $ref, all is ignored.
    items = list(default) if isinstance(default, list | tuple) else [default]
    if items and all(isinstance(item, bool | int | float | str) and item != "" for item in items):
        found["default"] = items if isinstance(default, list | tuple) else default
    return found | ({"description": help} if help else {})


def _type(setting: Declared) -> Schema:
    # Python's callers may give 0 or 1 for a switch, and an array for a number.
    first_only = setting.kinds[0] is bool or complex in setting.kinds
    return either(*(_CODES.get(kind, kind) for kind in setting.kinds[: 1 if first_only else None]))


def _filled(piece: Schema) -> Schema:
    found = dict(piece)
    for word in ("items", "additionalProperties"):
        if found.get(word, False) is not False:
            found[word] = schema_of(found[word])
    if "properties" in found:
        found["properties"] = {key: schema_of(x) for key, x in found["properties"].items()}
    return _union(found.pop("anyOf")) | found if "anyOf" in found else found


def _union(forms: Iterable[Any]) -> Schema:
    members: list[Schema] = []
    for schema in map(schema_of, forms):
        for each in schema["anyOf"] if [*schema] == ["anyOf"] else [schema]:
            members += [each] * (each != _NOTHING and each not in members)
    return either(*members) if len(members) > 1 else members[0] if members else _NOTHING


def _annotated(hint: Any, marks: Sequence[Any]) -> Schema:
    marks = [
        x for mark in marks for x in (mark.metadata if isinstance(mark, FieldInfo) else [mark])
    ]
    if said := [mark for mark in marks if isinstance(mark, WrittenAs)]:
        return _union(said[-1].forms)

    def limits(words: Mapping[str, str]) -> dict[str, Any]:
        return {words[x]: getattr(mark, x) for mark in marks for x in words if hasattr(mark, x)}

    return _within(schema_of(hint), number(**limits(_BOUNDS))) | limits(_LENGTHS)


def _bounded(schema: Schema, setting: Declared) -> Schema:
    return _within(schema, number(setting.at_least, setting.at_most, above=setting.above))


def _within(schema: Schema, bounds: Schema) -> Schema:
    """Put bounds on the numbers that a schema allows, unless it has its own."""
    if "anyOf" in schema:
        return schema | either(*(_within(each, bounds) for each in schema["anyOf"]))
    return bounds | schema if schema.get("type") in ("number", "integer") else schema
