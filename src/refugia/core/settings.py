"""A method's settings, declared once: each one's type, default, bounds and help.

    @dataclass(frozen=True)
    class PlanSettings(Settings):
        abundance: float = setting("A guess at the number of fish.", at_least=2)
        _: KW_ONLY
        reporting: float = setting("The share of tags reported.", 1.0, above=0, at_most=1)

    @takes(PlanSettings)
    def tags_needed(settings: PlanSettings) -> TagPlan: ...

The function's arguments, the command's flags, the study's keys and the reference page are all read
from that class, and `Settings` checks the values however they arrive.
"""

import functools
import inspect
import math
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from refugia.core.arguments import generator, require_choice, require_count, require_number
from refugia.core.errors import InputError
from refugia.core.phrases import kind_of

P = ParamSpec("P")
S = TypeVar("S", bound="Settings")
R = TypeVar("R")

Seed = int | np.random.Generator | None
"""The type of a setting called `rng`. It is a generator by the time that a method sees it."""

SHARED = ("rng", "options", "progress", "inference", "execution")
"""Settings that a command or a study supplies alike for every method, and so need no help."""


@dataclass(frozen=True)
class Declared:
    """What `setting` records, with the name, type and default of its field.

    flag: the command's flag if it is not the name's; "" makes it an argument, and None hides it
        from commands and studies.
    key: the study's key, if it is not the name.
    argument: the name of a command's argument, if it is not the study's key.
    from_text, from_study: turn a flag's text (a list, if it is `repeated`) or a study's value into
        the setting, where the type alone does not say how.
    rule: takes the name and the value, and checks it in place of its type and bounds.
    checked_by: the same, for a check that also converts the value and returns it.
    written_as: its form in a study, where a check of its own allows less or more than its type
        says; see `value_schemas`.
    panel: the heading over its flag in --help.
    folder: its path may be a folder's.
    destination: a file to be written. Only a command offers it, so that a study from someone else
        writes nothing outside its output folder.
    """

    help: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float = math.inf
    flag: str | None = "auto"
    key: str = ""
    argument: str = ""
    metavar: str | None = None
    repeated: bool = False
    from_text: Callable[[Any], Any] | None = None
    from_study: Callable[[Any], Any] | None = None
    checked_by: Callable[[str, Any], Any] | None = None
    rule: Callable[[str, Any], object] | None = None
    written_as: Any = None
    panel: str | None = None
    folder: bool = False
    destination: bool = False
    name: str = ""
    kinds: tuple[Any, ...] = ()
    default: Any = None
    required: bool = False

    @property
    def is_file(self) -> bool:
        return Path in self.kinds and not self.destination

    @property
    def offered(self) -> bool:
        """Whether it has a flag and a key of its own."""
        return self.flag is not None and self.name not in SHARED

    @property
    def option(self) -> str:
        """Its flag as it is typed; "" for an argument, or if it has none."""
        return f"--{self.name.replace('_', '-')}" if self.flag == "auto" else self.flag or ""

    @property
    def study_key(self) -> str:
        return self.key or ("file" if self.name == "source" else self.name)

    @property
    def choices(self) -> list[Any]:
        literals = [kind for kind in self.kinds if typing.get_origin(kind) is Literal]
        return [choice for kind in literals for choice in typing.get_args(kind)]


def setting(help: str, default: Any = MISSING, **declared: Any) -> Any:
    """Declare a field of a `Settings` class. The keywords are those of `Declared`."""
    return field(default=default, metadata={"declared": {"help": help, **declared}})


def same_as(kind: type, name: str, default: Any = MISSING, **changes: Any) -> Any:
    """Declare a field as another class does, but with this default and these changes."""
    own = next(each for each in fields(kind) if each.name == name)
    return setting(default=default, **own.metadata["declared"] | changes)


def declared(kind: Any) -> tuple[Declared, ...]:
    """Return every setting of a `Settings` class, in order."""
    return _declared(kind)


@functools.cache
def _declared(kind: type) -> tuple[Declared, ...]:
    hints = typing.get_type_hints(kind)
    return tuple(
        Declared(
            **each.metadata.get("declared", {}),
            name=each.name,
            kinds=alternatives(hints[each.name]),
            default=each.default,
            required=each.default is MISSING,
        )
        for each in fields(kind)
    )


def alternatives(hint: Any) -> tuple[Any, ...]:
    """Return the members of a union, or the one type."""
    union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if union else (hint,)


@dataclass(frozen=True)
class Settings:
    """Checks each value against its type and bounds. Rules between values go in `check`."""

    def __post_init__(self) -> None:
        for each in declared(type(self)):
            value = getattr(self, each.name)
            if each.name == "rng":
                object.__setattr__(self, "rng", generator(value))
            elif value is None and type(None) in each.kinds:
                continue
            elif each.checked_by:
                object.__setattr__(self, each.name, each.checked_by(each.name, value))
            else:
                _check(each, value)
        self.check()

    def check(self) -> None:
        """Refuse settings that do not fit together. Nothing is read or computed."""

    def only(self, kind: type[S]) -> S:
        """Return the part of these settings that a base class declares."""
        return kind(**{each.name: getattr(self, each.name) for each in fields(kind)})

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of the named settings that have a value."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


def takes(kind: Callable[P, S]) -> Callable[[Callable[[S], R]], Callable[P, R]]:
    """Give a function of one `Settings` value the arguments of that class, and their help."""

    def decorate(work: Callable[[S], R]) -> Callable[P, R]:
        @functools.wraps(work)
        def public(*arguments: P.args, **named: P.kwargs) -> R:
            return work(kind(*arguments, **named))

        answer = inspect.signature(work).return_annotation
        # Inherited settings come first in a class, but a reader wants the method's own.
        taken = sorted(
            inspect.signature(kind).parameters.values(),
            key=lambda each: each.kind == each.KEYWORD_ONLY and each.name in SHARED,
        )
        vars(public)["__signature__"] = inspect.Signature(taken, return_annotation=answer)
        helps = {each.name: each.help for each in declared(kind)}
        lines = [f"    {each.name}: {helps[each.name]}" for each in taken if helps.get(each.name)]
        public.__doc__ = "\n".join([inspect.cleandoc(work.__doc__ or ""), "", "Args:", *lines])
        return public

    return decorate


def call(function: Callable[..., R], settings: Settings) -> R:
    """Call a function made by `takes` on settings that are already built."""
    return vars(function)["__wrapped__"](settings)


def _check(each: Declared, value: Any) -> None:
    kinds = [kind for kind in each.kinds if kind is not type(None)]
    bounded = each.at_least is not None or each.above is not None
    if each.rule is not None:
        each.rule(each.name, value)
    elif bounded and kinds == [int]:
        most = each.at_most if math.isfinite(each.at_most) else 10**18
        require_count(each.name, value, int(each.at_least or 0), int(most))
    elif bounded and (kinds == [float] or isinstance(value, Real)):
        low = each.above if each.at_least is None else each.at_least
        require_number(each.name, value, low or 0, each.at_most, above=each.above is not None)
    elif each.choices and len(kinds) == 1 and isinstance(each.choices[0], str):
        require_choice(each.name, value, each.choices)
    elif not any(_is_a(kind, value) for kind in kinds):
        wanted = " or ".join(dict.fromkeys(map(_in_words, kinds)))
        wanted = "a file's path or a data frame" if pd.DataFrame in kinds else wanted
        wanted = "a number or an array" if complex in kinds else wanted  # an ArrayLike
        raise InputError(f"{each.name} is {kind_of(value)}. Give {wanted}.")


def _is_a(kind: Any, value: Any) -> bool:
    origin = typing.get_origin(kind) or kind
    if origin is Literal:
        return isinstance(value, str | Real) and value in typing.get_args(kind)
    if origin in (int, float):
        number = isinstance(value, Integral if origin is int else Real)
        return number and not isinstance(value, bool)
    if origin in (Sequence, Iterable, list, tuple):
        return isinstance(value, Iterable) and not isinstance(value, Mapping)
    if origin is bool:
        return isinstance(value, Integral | np.bool_) and value in (0, 1)
    wider = {Path: PathLike, dict: Mapping}.get(origin, origin)
    try:
        return origin is Any or isinstance(value, wider)
    except TypeError:  # a protocol, such as ArrayLike's, that cannot be tested
        return True


def _in_words(kind: Any) -> str:
    origin = typing.get_origin(kind) or kind
    if origin is Literal:
        return " or ".join(map(repr, typing.get_args(kind)))
    words = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
    words |= dict.fromkeys((Sequence, Iterable, list, tuple), "a list")
    words |= {Mapping: "values by name", dict: "values by name", Path: "a file's path"}
    if getattr(origin, "__module__", "").endswith(".priors"):
        return "a prior"
    return words.get(origin, f"a {getattr(origin, '__name__', origin)}")
