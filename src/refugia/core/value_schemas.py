"""Pieces of JSON Schema (draft 4), for a key whose type does not say how it may be written.

They only describe a value, for editors and for the manual. The key's own check still judges it.
Wherever a piece takes a `form`, that is another piece, a type, or a function that gives either.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

Schema = dict[str, Any]

FILE_NAME: Schema = {"type": "string", "title": "file name"}
# These three are defined once, in the study file's schema.
FILE_TABLE: Schema = {"$ref": "#/definitions/file"}
PRIOR: Schema = {"$ref": "#/definitions/prior"}
REFERENCE: Schema = {"$ref": "#/definitions/reference"}


class WrittenAs:
    """Put in `Annotated`: the forms that a study's value may take. With none, it may take none."""

    def __init__(self, *forms: Any) -> None:
        self.forms = forms


def number(
    at_least: float | None = None,
    at_most: float | None = None,
    *,
    above: float | None = None,
    below: float | None = None,
) -> Schema:
    """A number within the bounds that are given."""
    found: Schema = {"type": "number"}
    for end, closed, beyond in (("minimum", at_least, above), ("maximum", at_most, below)):
        if beyond is not None:
            found |= {end: beyond, f"exclusive{end.title()}": True}
        elif closed is not None and math.isfinite(closed):
            found[end] = closed
    return found


def whole(at_least: int | None = None, at_most: int | None = None) -> Schema:
    """A whole number within the bounds that are given."""
    return number(at_least, at_most) | {"type": "integer"}


def choice(values: Iterable[Any]) -> Schema:
    """One of these values."""
    return {"enum": list(values)}


def either(*forms: Any) -> Schema:
    """Any one of these forms."""
    return {"anyOf": list(forms)}


def list_of(form: Any, length: int | None = None) -> Schema:
    """A list of values, of this length if one is given."""
    sized = {"minItems": length, "maxItems": length} if length else {}
    return {"type": "array", "items": form, **sized}


def by_name(form: Any) -> Schema:
    """A table whose keys are the user's own names."""
    return {"type": "object", "additionalProperties": form}


def table(keys: Mapping[str, Any], required: Iterable[str] = ()) -> Schema:
    """A table that has no keys but these."""
    found: Schema = {"type": "object", "properties": dict(keys), "additionalProperties": False}
    return found | ({"required": needed} if (needed := list(required)) else {})


def kinds(key: str, help: str, tables: Mapping[str, Schema]) -> Schema:
    """A table whose `key` names which of the `tables` it is."""
    return either(
        *(
            each
            | {
                "properties": each["properties"] | {key: {**choice([name]), "description": help}},
                "required": list(dict.fromkeys([key, *each.get("required", ())])),
            }
            for name, each in tables.items()
        )
    )
