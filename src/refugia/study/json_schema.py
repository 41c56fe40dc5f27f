"""The study file as a JSON Schema, with which an editor completes and checks it.

It is of draft 4, the one that Taplo promises to read. Rules between keys are left to `load_study`.
"""

import inspect
import json
from collections.abc import Sequence
from functools import cache

from refugia import registry
from refugia.core.value_schemas import Schema, by_name, kinds, table
from refugia.kit.key_schemas import described, schema_of, section_schema, settings_schema
from refugia.kit.method_section import shared_keys
from refugia.kit.settings import FileSettings, prior_tables
from refugia.study.schema import METHOD_SECTIONS, OwnKeys, section_class

SCHEMA_FILE = "study.schema.json"


@cache
def schema_text() -> str:
    """Return the schema as the text of its file. That is ASCII, which any console can pass on."""
    return json.dumps(study_schema(), indent=1) + "\n"


def study_schema() -> Schema:
    """Return the schema of a whole study file. Every feature is imported on the way."""
    keys = section_schema(OwnKeys)["properties"]
    keys |= {section.key: _section(section) for section in registry.SECTIONS}
    keys |= {key: _method(command) for key, command in METHOD_SECTIONS.items()}
    source = described({"type": "string"}, 'A section and its name, like "tagging.Seguam".')
    return {
        "$schema": "http://json-schema.org/draft-04/schema#",
        "title": "Refugia study",
        **table(keys),
        "definitions": {
            "file": section_schema(FileSettings),
            "prior": schema_of(prior_tables),
            "reference": table({"from": source}, ["from"]),
        },
    }


def _section(section: registry.Section) -> Schema:
    entry = _kinds(section) if section.kinds else section_schema(section_class(section.schema))
    return described(by_name(entry) if section.named else entry, section.summary)


def _kinds(section: registry.Section) -> Schema:
    tables = {}
    for name, home in section.kinds.items():
        # keys_from makes a subclass, which does not inherit the docstring.
        own = registry.imported(home)
        about = next(x.__doc__ for x in own.__mro__ if x.__doc__)
        keys = section_schema(section_class(home, section.shared_keys))
        own_first = sorted(keys["properties"].items(), key=lambda x: x[0] not in own.model_fields)
        keys["properties"] = dict(own_first)
        tables[name] = described(keys, " ".join(inspect.cleandoc(about).split()))
    found = kinds(section.schema, "Its kind, on which the other keys depend.", tables)
    return found | table(_of_any_kind(found["anyOf"]))


def _of_any_kind(tables: Sequence[Schema]) -> Schema:
    """Return the keys of all kinds, with their rules where the kinds agree on those.

    They forbid nothing more. But without them a checker can say only that a table fits no kind,
    and with them it can mostly name the key at fault.
    """
    rules: dict[str, list[Schema]] = {}
    for each in tables:
        for key, schema in each["properties"].items():
            rule = {word: x for word, x in schema.items() if word not in ("description", "default")}
            rules.setdefault(key, []).append(rule)
    return {key: x[0] if x.count(x[0]) == len(x) else {} for key, x in rules.items()}


def _method(command: registry.Command) -> Schema:
    own = settings_schema(command.method.settings)
    shared = section_schema(shared_keys(command.method))["properties"]
    own["properties"] |= {key: x for key, x in shared.items() if key not in own["properties"]}
    return described(own, command.summary.partition("\n")[0])
