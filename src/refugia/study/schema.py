"""The study file: its top-level keys, and reading it as people save it."""

import re
import tomllib
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError, create_model

from refugia import registry
from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.value_schemas import Schema, WrittenAs, number, whole
from refugia.inference.settings import RANGES, Inference
from refugia.io.decoding import load_bytes, to_utf8
from refugia.kit.key_schemas import settings_schema
from refugia.kit.nesting import MOST_LEVELS, require_shallow
from refugia.kit.settings import Section, explain, one_of, parsed_by, study_key

STUDY_FORMAT_VERSION = 1

METHOD_SECTIONS = {each.section: each for each in registry.COMMANDS if not each.own_section}


class InferenceSection(Section):
    method: Literal["mcmc", "mode"] | None = None
    chains: int | None = None
    draws: int | None = None
    warmup: int | None = None
    target_accept: float | None = None
    retries: int | None = None
    time_limit: float | None = None

    def settings(self) -> Inference:
        return Inference(**self.given(*InferenceSection.model_fields))


def _inference_schema() -> Schema:
    counts = {name: whole(*ends) for name, ends in RANGES.items()}
    return settings_schema(
        Inference, **counts, target_accept=number(0.5, below=1), time_limit=number(above=0)
    )


class OwnKeys(Section):
    """The keys of the study itself."""

    format_version: Literal[1] = study_key("The version of the study file's format.", 1)
    title: str = study_key("The report's heading.", "Refugia study")
    goal: Literal["value", "biomass", "protection"] | None = study_key(
        'What the report\'s first screen judges the alternatives by. The default is "value".', None
    )
    seed: Annotated[int, Field(ge=0)] = study_key(
        "The same inputs and seed give the same results.", 1
    )
    inference: Annotated[InferenceSection, WrittenAs(_inference_schema)] = Field(
        default_factory=InferenceSection, description="How stocks and tags are fitted."
    )


@cache
def section_class(home: str, shared_keys: tuple[str, ...] = ()) -> type[Section]:
    """Return the class that checks a section of the registry, or one of its kinds."""
    own, *shared = map(registry.imported, (home, *shared_keys))
    return create_model(own.__name__, __base__=(own, *shared)) if shared else own


def entry_type(section: registry.Section) -> Any:
    """Return the type of a section, or of one of its entries. Its module waits until it is used."""
    if not section.kinds:
        return Annotated[
            Any, parsed_by(lambda table: section_class(section.schema).model_validate(table))
        ]
    kinds = {
        x: partial(section_class, home, section.shared_keys) for x, home in section.kinds.items()
    }
    return Annotated[Any, one_of(section.schema, kinds)]


def _distinct_names(entries: Mapping[str, Any]) -> Mapping[str, Any]:
    seen: dict[str, str] = {}
    for name in entries:
        if not name.strip():
            raise ValueError("a name is blank. Give each entry a name.")
        # Windows and macOS would store the two entries' files as one.
        if (twin := seen.setdefault(name.casefold(), name)) != name:
            raise ValueError(f'"{twin}" and "{name}" differ only in case. Rename one.')
    return entries


def _field(section: registry.Section) -> tuple[Any, Any]:
    if not section.named:
        return entry_type(section), None
    entries: Any = dict.__class_getitem__((str, entry_type(section)))
    return Annotated[entries, AfterValidator(_distinct_names)], Field(default_factory=dict)


_FIELDS: dict[str, Any] = {each.key: _field(each) for each in registry.SECTIONS}
# A stand-alone method checks its own keys, when the study is loaded.
_FIELDS |= dict.fromkeys(METHOD_SECTIONS, (dict[str, Any] | None, None))
StudyFile = create_model("StudyFile", __base__=OwnKeys, **_FIELDS)


def read_study_file(path: Path, notes: list[Note]) -> Any:
    """Parse and validate a study file. Its inputs are not opened."""
    try:
        return StudyFile.model_validate(read_study_table(path, notes))
    except ValidationError as error:
        raise InputError(explain(error, path.name)) from error


def read_study_table(path: Path, notes: list[Note]) -> dict[str, Any]:
    """Return a study file's keys as they are written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the study file, such as {path / 'study.toml'}.")
    text = to_utf8(load_bytes(path), path.name, None, notes).decode("utf-8")
    try:
        table = tomllib.loads(text)
        require_shallow(table)
    except RecursionError:
        raise InputError(
            f"{path.name} nests its lists or tables over {MOST_LEVELS} deep, which no key needs. "
            "Check its brackets and dotted keys."
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_message(path.name, text, str(error))) from error
    except ValueError as error:
        raise InputError(f"{path.name} has a number too long to read. Shorten it.") from error
    version = table.get("format_version")
    if type(version) is int and version > STUDY_FORMAT_VERSION:
        raise InputError(
            f"{path.name} has format_version {version}, and this Refugia reads up to "
            f"{STUDY_FORMAT_VERSION}. Upgrade Refugia to open it."
        )
    return table


_SYNTAX_FIXES = (
    (r"[“”‘’„]", 'Replace the curly quotes by straight ones (").'),
    (r"\u00a0", "Replace the no-break space by an ordinary one."),
    (r'"[^"]*\\', "Write a path with forward slashes, or in 'single quotes'."),
    (r"=\s*-?\d+,\d", "Write a number with a decimal point and no separators, like 1348.5."),
    (r"=\s*-?\.\d", "Write a zero before the decimal point, like 0.5."),
    (r"=\s*[\d.]+\s*%", "Write a percentage as a fraction: 5% is 0.05."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"^[^=]*=\s*[^\s\"'\[{\d+-]", "Put text in straight double quotes."),
)


def _syntax_message(name: str, text: str, reason: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", reason)
    fix = 'A study file is TOML; "refugia init DIR" writes one to copy from.'
    if not place:
        return f"{name}: {reason}. {fix}"
    line = text.split("\n")[int(place[1]) - 1].strip()
    if reason.startswith(("Cannot overwrite", "Cannot declare")):
        fix = "Give each key and each [heading] once."
    else:
        fix = next((fix for pattern, fix in _SYNTAX_FIXES if re.search(pattern, line)), fix)
    return f"{name}, line {place[1]}: cannot read `{line[:120]}` ({reason[: place.start()]}). {fix}"
