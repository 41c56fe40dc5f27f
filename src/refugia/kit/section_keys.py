"""`keys_from` gives a hand-written study section the keys of a `Settings` class.

It is for a section that does more than run a `Method`, such as one that others draw on:

    @keys_from(TaggingSettings)
    class TaggingSection(Evidence, ReadSettings):
        simulated: bool = False

        def prepare(self, name: str, study: Study, inputs: Inputs) -> Task:
            settings = settings_of(TaggingSettings, self, inputs)

The section tests each value's type as TOML has it. Defaults and bounds stay with the settings.
"""

import typing
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import create_model

from refugia.core.settings import Declared, Settings, alternatives, declared
from refugia.core.value_schemas import WrittenAs
from refugia.inference.priors import LogNormal
from refugia.kit.context import Inputs, read_options
from refugia.kit.settings import (
    File,
    FileSettings,
    Names,
    Parameter,
    ParameterByName,
    ReadSettings,
    Section,
    parsed_by,
)

S = TypeVar("S", bound=Settings)
T = TypeVar("T", bound=Section)


def keys_from(kind: type[Settings], *, without: Sequence[str] = ()) -> Callable[[type[T]], type[T]]:
    """Add a key for each setting that is offered, unless the section has one of that name."""

    def decorate(section: type[T]) -> type[T]:
        offered = {
            x.study_key: x for x in declared(kind) if x.offered and x.study_key not in without
        }
        keys: dict[str, Any] = {
            key: _field(each) for key, each in offered.items() if key not in section.model_fields
        }
        made = create_model(
            section.__name__, __base__=section, __module__=section.__module__, **keys
        )
        made.declared_keys = offered
        return made

    return decorate


def settings_of(kind: type[S], section: Section, inputs: Inputs, **supplied: Any) -> S:
    """Return a section's values as checked settings. What is `supplied` replaces its own.

    A file becomes its path, and `options` then says how to read each file, by its setting's name.
    """
    keys = {x.name: x.study_key for x in declared(kind) if x.name not in supplied}
    values = {name: getattr(section, key, None) for name, key in keys.items()}
    files = {name: file for name, file in values.items() if isinstance(file, FileSettings)}
    values |= {name: inputs.path(file.file) for name, file in files.items()}
    if "options" in keys and files:
        common = section if isinstance(section, ReadSettings) else ReadSettings()
        values["options"] = {name: read_options(common, file) for name, file in files.items()}
    return kind(**{name: x for name, x in values.items() if x is not None}, **supplied)


def _field(each: Declared) -> tuple[Any, Any]:
    """Return a key's type, and its default in the section."""
    parse = each.from_study
    kind: Any = (
        Annotated[Any, parsed_by(parse), WrittenAs(*each.kinds)]
        if parse
        else _toml_type(each.kinds)
    )
    return (kind, ...) if each.required else (kind | None, None)


def _toml_type(kinds: tuple[Any, ...]) -> Any:
    """Return how TOML spells a union: as a file or a prior if it can, else as its first member."""
    origins = [typing.get_origin(kind) for kind in kinds]
    if Path in kinds:
        return File
    if LogNormal in kinds:
        return ParameterByName if Mapping in origins else Parameter
    inner = typing.get_args(kinds[0])
    if origins[0] in (Mapping, dict):
        return dict[str, _toml_type(alternatives(inner[1]))]  # type: ignore[misc]
    if origins[0] in (Sequence, list):
        item = alternatives(inner[0])
        return Names if str in item else list[_toml_type(item)]  # type: ignore[misc]
    return kinds[0]
