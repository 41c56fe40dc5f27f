"""The reference page of commands, read from the same objects that parse the command line."""

import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main
from markup import entry, plain

from refugia.cli.main import make_app
from refugia.core.settings import alternatives
from refugia.registry import COMMANDS

_SECTIONS = {each.name: each.section for each in COMMANDS}
_VALUES = {int: "N", float: "NUMBER", Path: "PATH"}
_SHARED = ("seed", "simulated", "as_json", "out", "decimal", "encoding", "separator", "sheet")


def markdown() -> str:
    """Return every command under its heading in `refugia --help`, with its arguments and flags."""
    app: Any = typer.main.get_command(make_app())
    panels: dict[str, list[str]] = {}
    shared: dict[str, str] = {}
    for name, command in app.commands.items():
        panel = command.rich_help_panel if isinstance(command.rich_help_panel, str) else "Others"
        panels.setdefault(panel, []).extend(_command(name, command))
        shared |= {x.name: _parameter(command, x) for x in command.params if _is_shared(name, x)}
    lines = [plain(app.epilog) + "\n", *(_parameter(app, x) for x in app.params)]
    for panel, commands in panels.items():
        lines += [f"## {panel}\n", *commands]
    lines += ["## Shared flags\n", "Each method's command says which of these it takes.\n"]
    return "\n".join([*lines, *(shared[name] for name in _SHARED)])


def _is_shared(command: str, parameter: Any) -> bool:
    return command in _SECTIONS and parameter.name in _SHARED


def _command(name: str, command: Any) -> Iterator[str]:
    yield f"### refugia {name} {{ #refugia-{name} }}\n\n{plain(command.help)}\n"
    own = [x for x in command.params if not _is_shared(name, x) and not x.hidden]
    needed = [_spelled(command, x) for x in own if x.required]
    needed += [f"[{_spelled(command, x)}]" for x in own if _is_argument(x) and not x.required]
    flags = ["[FLAGS]"] * any(not (x.required or _is_argument(x)) for x in command.params)
    yield f"```text\n{' '.join(['refugia', name, *needed, *flags])}\n```\n"
    yield from (_parameter(command, x) for x in own)
    if name in _SECTIONS:
        shared = ", ".join(f"`{x.opts[0]}`" for x in command.params if _is_shared(name, x))
        yield (
            f"It also takes the [shared flags](#shared-flags) {shared}. In a study, it is the "
            f"section [`{_SECTIONS[name]}`](settings.md#{_SECTIONS[name]}).\n"
        )


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _spelled(command: Any, parameter: Any) -> str:
    if _is_argument(parameter):
        return str(parameter.metavar or parameter.name.upper())
    flag = " / ".join(parameter.opts + parameter.secondary_opts)
    kind = alternatives(typing.get_type_hints(command.callback).get(parameter.name))[0]
    kind = _VALUES.get((typing.get_args(kind) or [kind])[0], "TEXT")
    return flag if parameter.is_flag else f"{flag} {parameter.metavar or kind}"


def _parameter(command: Any, parameter: Any) -> str:
    default = parameter.default
    unset = parameter.required or default is None or default is False or default == ""
    facts = [
        "**required**" * parameter.required,
        "" if unset else f"default `{str(default).lower() if default is True else default}`",
        "may be repeated" * parameter.multiple,
    ]
    return entry(_spelled(command, parameter), facts, plain(parameter.help or ""))
