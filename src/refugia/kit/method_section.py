"""Any declared method as a section of a study file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from refugia.core.errors import InputError, suggest
from refugia.core.settings import Declared, Settings, declared
from refugia.io.options import ReadOptions, assuming
from refugia.kit.context import Inputs, Run, read_options
from refugia.kit.method import Method
from refugia.kit.results import Results
from refugia.kit.settings import ReadSettings, Section, explain, spell, study_key


class _Marked(Section):
    simulated: bool = study_key("Mark the data, and every result, as simulated.", False)


class _SharedKeys(_Marked, ReadSettings):
    pass


def shared_keys(method: Method[Any, Any]) -> type[Section]:
    """Return the keys that a method's section takes besides its settings."""
    return _SharedKeys if method.reads_tables else _Marked


@dataclass(frozen=True)
class MethodTask:
    """A section whose settings have been checked, and whose files exist."""

    name: str
    method: Method[Any, Any]
    settings: Settings
    options: ReadOptions
    simulated: bool
    described: str

    def describe(self) -> list[str]:
        """Say how the section was understood."""
        return [self.described, *[self.method.simulated] * self.simulated]

    def run(self, run: Run, _findings: object) -> Results:
        """Do the work, on a random stream of the section's own."""
        shared = {"rng": run.generator(self.name), "inference": run.inference}
        taken = {name: value for name, value in shared.items() if hasattr(self.settings, name)}
        with run.step(f"Run {self.name}"), assuming(self.options), _in_keys(self.method):
            settings = replace(self.settings, **taken)
            found = self.method.results(settings, run, simulated=self.simulated, section=self.name)
        for note in found.summary["notes"]:
            note["text"] = _with_keys(note["text"], self.method)
        return found


def prepare_method(
    name: str, method: Method[Any, Any], table: Mapping[str, Any], inputs: Inputs
) -> MethodTask:
    """Check a section's keys against the method's settings. Nothing is computed."""
    offered = [each for each in declared(method.settings) if each.offered]
    own = {each.study_key: each for each in offered if not each.destination}
    known = [*own, *shared_keys(method).model_fields]
    for key in table:
        if key not in known:
            raise InputError(f'"{key}" is not a known key. {suggest(key, known)}')
    for key, each in own.items():
        if each.required and key not in table:
            raise InputError(f'the key "{key}" is missing. Add it. {each.help}')
    given = {key: value for key, value in table.items() if key in own}
    try:
        shared = _SharedKeys.model_validate({k: v for k, v in table.items() if k not in own})
    except ValidationError as error:
        raise InputError(explain(error, "")) from error
    values = {own[key].name: _value(own[key], value, inputs) for key, value in given.items()}
    described = ", ".join(f"{key} = {spell(value)}" for key, value in given.items())
    with _in_keys(method):
        settings, base = method.configure(values), inputs.study_file.parent
    for path in method.in_folders(settings):  # for their checksums
        inputs.path((path.relative_to(base) if path.is_relative_to(base) else path).as_posix())
    return MethodTask(name, method, settings, read_options(shared), shared.simulated, described)


@contextmanager
def _in_keys(method: Method[Any, Any]) -> Iterator[None]:
    """Where an error names a flag of the command, name the section's key."""
    try:
        yield
    except InputError as error:
        raise InputError(_with_keys(str(error), method)) from error


def _with_keys(text: str, method: Method[Any, Any]) -> str:
    for each in declared(method.settings):
        if (flag := each.option) and not each.destination:
            text = text.replace(f"{each.study_key} ({flag})", each.study_key)
            text = re.sub(rf"(?<![\w-]){flag}(?![\w-])", each.study_key, text)
    return text


def _value(each: Declared, value: Any, inputs: Inputs) -> Any:
    if each.from_study is not None:
        try:
            value = each.from_study(value)
        except ValueError as error:
            raise InputError(f"{each.study_key}: {error}") from error
    if each.is_file and isinstance(value, str):
        return inputs.path(value, or_folder=each.folder)
    return value
