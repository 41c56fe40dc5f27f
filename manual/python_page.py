"""The reference page of the Python interface.

It looks at the imported objects and not at their source, since most functions get their signature
and their arguments' help from a class of settings as they are imported.
"""

import dataclasses
import inspect
import re
import typing
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from markup import entry, plain

import refugia
from refugia.closures.optimised.section import RatioSettings
from refugia.core.docstrings import split_docstring
from refugia.core.settings import Settings, alternatives, declared
from refugia.hauls.fleets.settings import FleetSection
from refugia.kit.settings import ReadSettings, Section

_GROUPS = {
    "Studies": ("study", "kit"),
    "Hauls and tables": ("hauls", "io"),
    "Closures": ("closures",),
    "Stock assessments": ("stocks",),
    "Priors and fitting": ("inference",),
    "Advice": ("advice",),
    "Futures": ("futures", "populations", "engine"),
    "Field methods": ("field",),
    "Errors": ("core",),
}
_GROUP_OF = {folder: group for group, folders in _GROUPS.items() for folder in folders}
_SAME_KEYS: dict[str, type[Section]] = {
    "fleet_displacement": FleetSection,
    "Ratio": RatioSettings,
    "ReadOptions": ReadSettings,
}
# The arguments that every method takes alike have no help of their own.
_SHARED = {
    "rng": "A seed or a NumPy generator. Left out, it is the seed 1.",
    "options": "How to read the tables, where detection is not enough.",
    "progress": "A function that is told how much of the work is done.",
    "execution": "Where the replicates run.",
    "inference": '"mcmc" samples the posterior, and "mode" approximates it.',
}


def markdown() -> str:
    """Return every export by its subject, and then the classes that the functions return."""
    exports = {name: getattr(refugia, name) for name in refugia.__all__}
    results = {
        kind.__name__: kind
        for export in exports.values()
        if inspect.isfunction(export)
        for kind in alternatives(_hints(export).get("return"))
        if kind.__module__.startswith("refugia") and kind not in exports.values()
    }
    anchors = {kind: f"refugia.{name}" for name, kind in exports.items() if inspect.isclass(kind)}
    anchors |= {kind: f"result.{name}" for name, kind in results.items()}
    lines = []
    for group in _GROUPS:
        lines.append(f"## {group}\n")
        for name in sorted(exports, key=lambda name: (name[0].isupper(), name)):
            if _GROUP_OF[exports[name].__module__.split(".")[1]] == group:
                lines += _export(name, exports[name], anchors)
    lines += ["## What the functions return\n", "These classes are not imported by name.\n"]
    for name, kind in sorted(results.items()):
        lines += _result(name, kind, anchors)
    return "\n".join(lines)


def _export(name: str, export: Any, anchors: Mapping[Any, str]) -> Iterator[str]:
    yield f"### {name} {{ #refugia.{name} }}\n"
    if inspect.isclass(export) and issubclass(export, Exception):
        yield plain(inspect.getdoc(export) or "") + "\n"
        return
    signature, hints = inspect.signature(export), _hints(export)
    yield f"```py\n{_call(f'refugia.{name}', [*signature.parameters.values()])}\n```\n"
    prose, helps = _docstring(export, [*signature.parameters])
    if inspect.isclass(export) and issubclass(export, Settings):
        helps = {each.name: each.help for each in declared(export)} | helps
    yield prose
    for each in signature.parameters.values():
        kind = _type(hints.get(each.name, each.annotation), anchors)
        said = helps.get(each.name) or _SHARED.get(each.name, "")
        yield entry(each.name, [kind], plain(said) or _as_in_a_study(name, each.name))
    if inspect.isclass(export):
        yield from _members(export, helps, anchors)
    else:
        yield f"**Returns** {_type(hints.get('return'), anchors)}.\n"


def _as_in_a_study(export: str, argument: str) -> str:
    """Return the help of the study's key that an argument stands for, if there is one."""
    section = _SAME_KEYS.get(export)
    field = section.model_fields.get(argument) if section else None
    return plain(field.description or "") if field else ""


def _result(name: str, kind: type, anchors: Mapping[Any, str]) -> Iterator[str]:
    yield f"### {name} {{ #result.{name} }}\n"
    own = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    fields = {each.name: each.type for each in own}
    prose, helps = _docstring(kind, [*fields, *dir(kind)])
    yield prose
    for each, text in helps.items():
        yield entry(f".{each}", [_type(fields.get(each, Any), anchors)], plain(text))
    yield from _members(kind, helps, anchors)
    if others := [f"`{x}`" for x in fields if x not in helps and x in _names_in_the_manual()]:
        yield f"Its {'other ' * bool(helps)}fields are {', '.join(others)}.\n"


def _members(kind: type, done: Mapping[str, str], anchors: Mapping[Any, str]) -> Iterator[str]:
    """Yield the properties and methods that the manual uses and that have a docstring."""
    for name, member in inspect.getmembers_static(kind):
        is_property = isinstance(member, property | cached_property)
        wanted = name in _names_in_the_manual() and name not in done
        if not (wanted and (is_property or inspect.isfunction(member))):
            continue
        if text := " ".join((member.__doc__ or "").split()):
            taken = [] if is_property else [*inspect.signature(member).parameters.values()][1:]
            call = "" if is_property else f"({', '.join(map(_argument, taken))})"
            yield entry(f".{name}{call}", [], plain(text))


@cache
def _names_in_the_manual() -> set[str]:
    """What this page lists is promised to last, so a helper's docstring alone does not list it."""
    pages = Path(__file__).parents[1].joinpath("docs").rglob("*.md")
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"[.`]([a-z]\w+)", text))


def _hints(export: Any) -> dict[str, Any]:
    signature = inspect.signature(export)
    hints = {name: each.annotation for name, each in signature.parameters.items()}
    return hints | {"return": signature.return_annotation}


def _docstring(owner: Any, names: Sequence[str]) -> tuple[str, dict[str, str]]:
    """Return the prose as Markdown, and the text of each line like "name: text" by its names."""
    prose, helps = split_docstring(owner, names)
    return _paragraphs(prose), helps


def _paragraphs(text: str) -> str:
    """An indented paragraph is an equation or an example, and keeps its lines."""
    text = re.sub(r"^Raises:\n +(\w+): ", r"It raises `\1`: ", text, flags=re.M)
    paragraphs = [each.strip("\n") for each in text.split("\n\n") if each.strip()]
    return "\n\n".join(x if x.startswith("    ") else plain(x) for x in paragraphs) + "\n"


def _call(name: str, parameters: Sequence[inspect.Parameter]) -> str:
    words = [*map(_argument, parameters)]
    keywords = [n for n, each in enumerate(parameters) if each.kind == each.KEYWORD_ONLY]
    if keywords:
        words.insert(keywords[0], "*")
    if len(line := f"{name}({', '.join(words)})") <= 76:
        return line
    lines = [""]
    for word in words:
        lines += [""] * (len(lines[-1]) + len(word) > 72 and bool(lines[-1]))
        lines[-1] += f" {word},"
    return "\n   ".join([f"{name}(", *lines]) + "\n)"


def _argument(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return str(parameter.replace(annotation=parameter.empty))
    return f"{parameter.name}={_value(parameter.default)}"


def _value(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        given = [(x, getattr(value, x.name)) for x in dataclasses.fields(value)]
        changed = [f"{x.name}={_value(held)}" for x, held in given if held != x.default]
        return f"{type(value).__name__}({', '.join(changed)})"
    return "..." if repr(value).startswith("<") else repr(value).replace("'", '"')


def _type(hint: Any, anchors: Mapping[Any, str]) -> str:
    """Return a type in few words. Private classes are left out where others remain."""
    kinds = [kind for kind in alternatives(hint) if kind is not type(None)]
    private = [x for x in kinds if inspect.isclass(x) and x.__module__.startswith("refugia")]
    kinds = [x for x in kinds if x not in private or x in anchors] or kinds
    return " or ".join(dict.fromkeys(filter(None, (_one_type(x, anchors) for x in kinds))))


def _one_type(kind: Any, anchors: Mapping[Any, str]) -> str:
    origin, inner = typing.get_origin(kind) or kind, typing.get_args(kind)
    name = getattr(origin, "__name__", str(origin))
    if origin is typing.Literal:
        return " or ".join(f"`{_value(each)}`" for each in inner)
    if origin is typing.Annotated:
        return _type(inner[0], anchors)
    if isinstance(origin, str):  # It is imported only for the type checker.
        return "DataFrame" * origin.startswith("pd.DataFrame")
    if origin in (Any, inspect.Parameter.empty) or isinstance(origin, typing.ForwardRef):
        return ""
    if origin in anchors:
        is_prior = origin.__module__.endswith(".priors")
        return "[prior](#priors-and-fitting)" if is_prior else f"[{name}](#{anchors[origin]})"
    if origin in (Mapping, dict) or name == "Mapping":
        return "dict"
    if name in ("Sequence", "Iterable", "list"):
        return "list"
    if name == "ndarray" or name.startswith(("_", "Buffer")):  # The latter make up an ArrayLike.
        return "array"
    return "path" if origin is Path else {"Callable": "function"}.get(name, name)
