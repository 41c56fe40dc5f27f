"""The reference page of study keys. It is the study file's JSON Schema, put into words."""

import json
from collections.abc import Iterator, Mapping, Sequence

from markup import entry, plain

from refugia.core.value_schemas import Schema
from refugia.kit.settings import ReadSettings
from refugia.registry import SECTIONS
from refugia.study.json_schema import study_schema
from refugia.study.schema import METHOD_SECTIONS

_READING = set(ReadSettings.model_fields)
_DEFINED = {
    "file": "[file](#files)",
    "prior": "[prior](#priors)",
    "reference": "[value from another section](#references)",
}
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_SHARED_FORMS = """## Files, priors and references { #values }

### Files { #files }

A file is named by its path from the study file. Where a key's type links here, it can also say
how that one file is read, as in `catch = { file = "data.xlsx", sheet = "Catch" }`.
These reading keys are needed only where detection is not enough.

%s
### Priors { #priors }

A number fixes a parameter. A table gives it a prior, which is known by its keys.

%s

### Values from another section { #references }

Some keys take what another section has estimated, as in `movement = { from = "tagging.NAME" }`.
[The study file](study-file.md) lists them.
"""


def markdown() -> str:
    """Return every key of every section, in the order in which a study is read."""
    schema = study_schema()
    keys, defined = dict(schema["properties"]), schema["definitions"]
    sections = {key: keys.pop(key) for key in ("inference", *(each.key for each in SECTIONS))}
    methods = {key: keys.pop(key) for key in METHOD_SECTIONS}
    lines = ["## The study itself { #study }\n", "These keys stand above the first section.\n"]
    lines += _keys("study", keys, (), level=2)
    for key, section in sections.items():
        lines += _section(key, key, section, level=2)
    lines += [
        "## Stand-alone methods\n",
        "Each of these is also [a command](commands.md). No other section draws on it.\n",
    ]
    for key, section in methods.items():
        lines += _section(key, key, section, level=3)
    reading = [_entry(x, defined["file"]["properties"][x], False, "") for x in sorted(_READING)]
    priors = [_prior(each) for each in defined["prior"]["anyOf"]]
    return "\n".join([*lines, _SHARED_FORMS % ("\n".join(reading), "\n".join(priors))])


def _prior(prior: Schema) -> str:
    name = prior["properties"]["distribution"]["enum"][0]
    keys = [f'distribution = "{name}"'] * (name == "log-uniform")
    return f"- {name}: `{{ {', '.join(keys + [f'{key} = …' for key in prior['required']])} }}`"


def _section(path: str, anchor: str, schema: Schema, level: int) -> Iterator[str]:
    named = "properties" not in schema and "additionalProperties" in schema
    inner = schema["additionalProperties"] if named else schema
    path += ".NAME" * named
    yield f"{'#' * level} \\[{path}\\] {{ #{anchor} }}\n"
    yield plain(schema.get("description", "")) + "\n"
    if "anyOf" in inner:
        yield from _kinds(path, anchor, inner["anyOf"], level)
    else:
        yield from _keys(anchor, inner["properties"], inner.get("required", ()), level, path)


def _kinds(path: str, anchor: str, tables: Sequence[Schema], level: int) -> Iterator[str]:
    """The keys that every kind has alike come first, and once."""
    first = tables[0]["properties"]
    key = tables[0]["required"][0]
    shared = {
        name: each
        for name, each in first.items()
        if name != key and all(x["properties"].get(name) == each for x in tables)
    }
    names = [x["properties"][key].get("enum", ["FILE.py:FUNCTION"])[0] for x in tables]
    anchors = [f"{anchor}-{name.lower().partition('.')[0]}" for name in names]
    links = ", ".join(f'[`"{name}"`](#{x})' for name, x in zip(names, anchors, strict=True))
    yield entry(key, ["**required**"], f"One of {links}. Each adds its own keys to those here.")
    yield from _keys(anchor, shared, tables[0]["required"], level, path)
    for name, own_anchor, table in zip(names, anchors, tables, strict=True):
        own = {x: each for x, each in table["properties"].items() if x not in (key, *shared)}
        yield f'{"#" * (level + 1)} {key} = "{name}" {{ #{own_anchor} }}\n'
        yield plain(table["description"]) + "\n"
        yield from _keys(own_anchor, own, table["required"], level + 1, path)


def _keys(
    anchor: str, keys: Mapping[str, Schema], required: Sequence[str], level: int, path: str = ""
) -> Iterator[str]:
    """Required keys come first. A key whose value has keys of its own gets a heading below."""
    reading = _READING if set(keys) >= _READING else set()
    own = sorted((key for key in keys if key not in reading), key=lambda key: key not in required)
    yield from (_entry(key, keys[key], key in required, f"{anchor}-{key}") for key in own)
    if reading:
        listed = ", ".join(f"`{key}`" for key in sorted(reading))
        yield f"It also takes the [reading keys](#files) {listed}.\n"
    for key in own:
        for table in filter(_has_heading, _members(keys[key])):
            said = table | {"description": keys[key]["description"]}
            yield from _section(f"{path}.{key}", f"{anchor}-{key}", said, level + 1)


def _entry(key: str, schema: Schema, required: bool, anchor: str) -> str:
    default = f"default `{_spelled(schema['default'])}`" if "default" in schema else ""
    facts = ["**required**" * required, _in_words(schema, anchor), default]
    return entry(key, facts, plain(schema.get("description", "")))


def _members(schema: Schema) -> Sequence[Schema]:
    return schema.get("anyOf", [schema])


def _has_heading(schema: Schema) -> bool:
    """Whether it is a table whose keys have help, or holds such tables by name."""
    inner = schema.get("additionalProperties")
    return any(
        "description" in key
        for table in (_members(inner) if inner else [schema])
        for key in table.get("properties", {}).values()
    )


def _in_words(schema: Schema, anchor: str) -> str:
    said = [*dict.fromkeys(_one_in_words(each, anchor) for each in _members(schema))]
    if said[:2] == ["text", "whole number"]:  # A name may be a number, such as a stratum's.
        said[:2] = ["name"]
    return " or ".join(said).replace(f"file name or {_DEFINED['file']}", _DEFINED["file"])


def _one_in_words(schema: Schema, anchor: str) -> str:
    kind = str(schema.get("type", "any value"))
    if "$ref" in schema:
        return _DEFINED[schema["$ref"].rpartition("/")[2]]
    if "enum" in schema:
        return " or ".join(f"`{_spelled(each)}`" for each in schema["enum"])
    if _has_heading(schema):
        return f"[{'table' if 'properties' in schema else 'tables by name'}](#{anchor})"
    if kind == "array":
        length = f" of {schema['minItems']}" if "minItems" in schema else ""
        return f"list{length} ({_in_words(schema['items'], anchor)})"
    if kind == "object" and schema["additionalProperties"] is False:
        return "table of " + ", ".join(f"`{key}`" for key in schema["properties"])
    if kind == "object":
        return f"table by name ({_in_words(schema['additionalProperties'], anchor)})"
    return schema.get("title") or _TYPES.get(kind, kind) + _bounds(schema)


def _bounds(schema: Schema) -> str:
    low, high = (f"{schema[x]:,.10g}" if x in schema else "" for x in ("minimum", "maximum"))
    above, below = "exclusiveMinimum" in schema, "exclusiveMaximum" in schema
    if low and high and not (above or below):
        return f" from {low} to {high}"
    ends = [
        low and f" {'above' if above else 'at least'} {low}",
        high and f" {'below' if below else 'at most'} {high}",
    ]
    return " and".join(filter(None, ends))


def _spelled(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
