"""The pieces from which each section's schema is made, and plain wording for their errors."""

import inspect
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import PureWindowsPath
from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from refugia.core.errors import InputError, suggest
from refugia.core.value_schemas import (
    FILE_NAME,
    FILE_TABLE,
    PRIOR,
    REFERENCE,
    Schema,
    WrittenAs,
    by_name,
    choice,
    either,
    list_of,
    number,
    table,
)
from refugia.inference.priors import InverseGamma, LogNormal, LogUniform, Normal, Prior, Uniform
from refugia.kit.references import parse_reference


class Section(BaseModel):
    """A table of the study file. Values are not coerced: `true` is no number, nor is "1,348"."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    declared_keys: ClassVar[Mapping[str, Any]] = {}
    """The setting behind each key that `keys_from` gave it."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key not in cls.model_fields:
                    raise ValueError(
                        f'"{key}" is not a known key. {suggest(key, cls.model_fields)}'
                    )
        return table

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named settings that have a value, leaving defaults to the method."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def study_key(help: str, default: Any = ...) -> Any:
    """Declare a key of a `Section`. The manual and a study's editor show its help."""
    return Field(default, description=help)


class ReadSettings(Section):
    """How to read tables, for where detection is not enough."""

    decimal: Literal[".", ","] | None = study_key(
        "The decimal mark, where a number could be read two ways.", None
    )
    encoding: str | None = study_key(
        'The text encoding, such as "cp1250", where letters look wrong.', None
    )
    separator: str | None = study_key('The one character between columns, or "tab".', None)
    sheet: str | int | None = study_key(
        "A worksheet, or a table in an R file, by its name or its number from 1.", None
    )


class FileSettings(ReadSettings):
    """One input file, with read settings of its own."""

    file: Annotated[str, WrittenAs(FILE_NAME)] = study_key(
        "The file's path, relative to the study file."
    )


def parsed_by(parse: Callable[[Any], Any]) -> PlainValidator:
    """Validate by a plain function, whose one message is clearer than a union's several."""
    return PlainValidator(lambda value: parse(value))


def parse_file(value: Any) -> FileSettings:
    """Accept "name.csv", or { file = "name.xlsx", sheet = "Catch" }."""
    if isinstance(value, str):
        return FileSettings(file=value)
    if not isinstance(value, dict):
        raise ValueError(f"{spell(value)} is not a file name. Write the name in quotes.")
    return FileSettings.model_validate(value)


_PRIORS: dict[str, Any] = {
    "lognormal": LogNormal,
    "normal": Normal,
    "uniform": Uniform,
    "log-uniform": LogUniform,
    "inverse-gamma": InverseGamma,
}
_PRIOR_KEYS = {name: [field.name for field in fields(prior)] for name, prior in _PRIORS.items()}
_ANY_PRIOR_KEY = dict.fromkeys(key for keys in _PRIOR_KEYS.values() for key in keys)
_PRIOR_VALUES = {
    "median": number(above=0) | {"description": "The median of a lognormal prior."},
    "log_sd": number(above=0) | {"description": "The standard deviation of the logarithm."},
    "mean": number() | {"description": "The mean of a normal prior."},
    "sd": number(above=0) | {"description": "The standard deviation."},
    "lower": number() | {"description": "The lowest value."},
    "upper": number() | {"description": "The highest value."},
    "alpha": number(above=0) | {"description": "The shape of the gamma prior on 1 / sd²."},
    "beta": number(above=0) | {"description": "The rate of the gamma prior on 1 / sd²."},
}
_PRIOR_FORMS = (
    "Write a number to fix it, or a prior: { median = 0.03, log_sd = 0.2 }, "
    "{ mean = 0.5, sd = 0.1 } or { lower = 0.1, upper = 0.9 }."
)


def parse_parameter(value: Any) -> float | Prior:
    """Accept a number (fixed), or a table whose keys say which prior it is."""
    if _is_number(value):
        return float(value)
    if not isinstance(value, dict):
        raise ValueError(f"{spell(value)} is neither a number nor a prior. {_PRIOR_FORMS}")
    table = dict(value)
    family = table.pop("distribution", None)
    if family is not None and str(family) not in _PRIORS:
        raise ValueError(f"{spell(family)} is no known prior. {suggest(str(family), _PRIORS)}")
    for key, given in table.items():
        if key not in _ANY_PRIOR_KEY:
            raise ValueError(f'"{key}" is not a key of a prior. {suggest(key, _ANY_PRIOR_KEY)}')
        if not _is_number(given):
            raise ValueError(f"{key} = {spell(given)} is not a number. {_PRIOR_FORMS}")
    for name in [family] if family else _PRIORS:
        if set(table) == set(_PRIOR_KEYS[name]):
            return _PRIORS[name](**table)
    if family:
        raise ValueError(f"a {family} prior takes {' and '.join(_PRIOR_KEYS[family])}.")
    raise ValueError(f"the keys given ({', '.join(table)}) make no prior. {_PRIOR_FORMS}")


def prior_tables() -> Schema:
    """Describe the tables that `parse_parameter` accepts."""
    tables = []
    for name, keys in _PRIOR_KEYS.items():
        named = choice([name]) | {"description": "Needed where the other keys leave a doubt."}
        own = {key: _PRIOR_VALUES[key] for key in keys}
        tables.append(table({"distribution": named, **own}, keys))
    return either(*tables)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < float("inf")


def one_of(key: str, kinds: Mapping[str, Callable[[], type[Section]]]) -> PlainValidator:
    """Validate a table by the schema that its `key` (such as `model`) names."""

    def parse(table: Any) -> Section:
        if not isinstance(table, dict):
            raise ValueError(f"{spell(table)} is not a table. Head each entry like [section.NAME].")
        if key not in table:
            raise ValueError(f'the key "{key}" is missing. {suggest("", kinds)}')
        kind = str(table[key])
        if kind not in kinds:
            raise ValueError(f"{key} = {spell(table[key])} is not known. {suggest(kind, kinds)}")
        return kinds[kind]().model_validate(table)

    return parsed_by(parse)


def made_from(kind: Callable[..., Any], table: Mapping[str, Any], name: str) -> Any:
    """Build a dataclass that checks its own values from the table called `name`."""
    takes = inspect.signature(kind).parameters
    for key in table:
        if key not in takes:
            raise InputError(f'{name}: "{key}" is not a known key. {suggest(key, takes)}')
    for key, parameter in takes.items():
        if parameter.default is parameter.empty and key not in table:
            raise InputError(f'{name}: the key "{key}" is missing. Add it.')
    return kind(**table)


def _as_list(value: Any) -> list[str]:
    names = value if isinstance(value, list) else [value]
    if not names or not all(type(name) in (str, int) for name in names):
        raise ValueError(f'{spell(value)} is not a name or a list of names, like ["a", "b"].')
    return [str(name) for name in names]


def _by_name(table: dict[str, Any], parse: Callable[[Any], Any]) -> dict[str, Any]:
    adapter = TypeAdapter(dict[str, Annotated[Any, parsed_by(parse)]])
    return adapter.validate_python(table)


def _or_reference(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: parse_reference(value) or parse(value)


def _parse_index_files(value: Any) -> FileSettings | dict[str, FileSettings]:
    """Accept one file, a table of files by name, or a list of files named after themselves."""
    if isinstance(value, list):
        files = [parse_file(item) for item in value]
        named = {
            str(file.sheet or PureWindowsPath(file.file).name.split(".")[0]): file for file in files
        }
        if len(named) < len(files):
            raise ValueError('two files share a name. Name them: { trawl = "a.csv", ... }.')
        indices = named
    elif isinstance(value, dict) and "file" not in value:
        indices = _by_name(value, _or_reference(parse_file))
    else:
        return parse_file(value)
    if not indices:
        raise ValueError('no file is named. Name one, like index = "survey.csv".')
    return indices


def _parse_parameter_by_name(value: Any) -> Any:
    """Accept one parameter for all, or a table with one for each name."""
    if isinstance(value, dict) and value and not set(value) & {"distribution", *_ANY_PRIOR_KEY}:
        return _by_name(value, parse_parameter)
    return parse_parameter(value)


parse_movement = _or_reference(parse_parameter)
FILE = either(FILE_NAME, FILE_TABLE)
_PARAMETER = either(float, PRIOR)
# A table with any of these keys is one file, one reference or one prior, and not several by name.
_FILES = by_name(either(FILE, REFERENCE)) | {"properties": {"file": None, "from": None}}
_PARAMETERS = by_name(_PARAMETER) | {"properties": dict.fromkeys(_ANY_PRIOR_KEY)}

IndexFiles = Annotated[
    Any,
    parsed_by(_or_reference(_parse_index_files)),
    WrittenAs(FILE, REFERENCE, list_of(FILE), _FILES),
]
Catchability = Annotated[
    Any,
    parsed_by(_or_reference(_parse_parameter_by_name)),
    WrittenAs(_PARAMETER, REFERENCE, _PARAMETERS),
]
ParameterByName = Annotated[
    Any, parsed_by(_parse_parameter_by_name), WrittenAs(_PARAMETER, _PARAMETERS)
]
File = Annotated[FileSettings, parsed_by(parse_file), WrittenAs(FILE)]
Parameter = Annotated[Any, parsed_by(parse_parameter), WrittenAs(_PARAMETER)]
Names = Annotated[list[str], parsed_by(_as_list), WrittenAs(str, int, list[str | int])]
Positive = Annotated[float, Field(gt=0)]


def spell(value: Any) -> str:
    """Return a value much as the study file has it."""
    return json.dumps(value, ensure_ascii=False, default=str)


def key_path(*keys: str | int) -> str:
    """Return a place in the study file as TOML spells it, such as stocks."my stock".catch."""
    names = [key for key in keys if isinstance(key, str)]
    return ".".join(key if re.fullmatch(r"[\w-]+", key) else spell(key) for key in names)


_RULES = {
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be {le:,.10g} or less",
    "literal_error": "must be {expected}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number, without quotes and with a decimal point, like 0.25",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "list_type": "must be a list in square brackets",
    "dict_type": "must be a table, like {{ name = value }}",
    "model_type": "must be a table under its own [heading]",
    "too_short": "must have at least {min_length} entries",
    "too_long": "must have at most {max_length} entries",
}


def explain(error: ValidationError, file: str) -> str:
    """Return one line for each broken rule, naming the file, key, value and fix."""
    lines = []
    for fault in error.errors():
        place, context = fault["loc"], fault.get("ctx", {})
        if fault["type"] == "missing":
            place, text = place[:-1], f'the key "{place[-1]}" is missing. Add it.'
        elif fault["type"] == "value_error":
            text = str(context["error"])
        elif fault["type"] in _RULES:
            text = f"{spell(fault['input'])} {_RULES[fault['type']].format(**context)}."
        else:
            text = f"{spell(fault['input'])}: {fault['msg']}."
        lines.append(", ".join(filter(None, [file, key_path(*place)])) + f": {text}")
    return "\n".join(lines)
