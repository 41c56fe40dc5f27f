"""Make a method's command from its declaration. Every such command has the same shared flags."""

import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from refugia.cli.console import progress_bars
from refugia.cli.destination import check_destination, deliver
from refugia.cli.flags import offering
from refugia.cli.outcome import conclude
from refugia.core.arguments import pairs
from refugia.core.errors import InputError
from refugia.core.settings import Declared, declared
from refugia.engine.workers.lending import lent_cores
from refugia.inference.settings import Inference
from refugia.io.options import ReadOptions, assuming
from refugia.kit.context import Run
from refugia.kit.method import Method
from refugia.kit.provenance import checksums_of, gather

_READING = {
    "decimal": "The decimal mark, where a number could be read two ways.",
    "encoding": "Such as cp1250, where letters look wrong.",
    "separator": "One character, or tab.",
    "sheet": "The worksheet's name or number.",
}
_SEED = Annotated[int, typer.Option(min=0, help="The seed of the random numbers.")]
_OUTPUT = {
    "simulated": (bool, typer.Option("--simulated", help="Mark the data as simulated."), False),
    "as_json": (bool, typer.Option("--json", help="Print only JSON."), False),
    "out": (
        Path | None,
        typer.Option(metavar="DIR", help="Also write a report, tables and figures here."),
        None,
    ),
}


def make_command(method: Method[Any, Any]) -> Callable[..., None]:
    """Return a function whose signature gives Typer the method's arguments and flags."""
    every = declared(method.settings)
    arguments_first = sorted(every, key=lambda each: each.flag != "")
    own = {_spelled(each): each for each in arguments_first if each.offered}
    parameters = {name: _parameter(each) for name, each in own.items()}
    if any(each.name == "rng" for each in every):
        parameters["seed"] = _SEED, 1
    parameters |= {name: (Annotated[kind, how], x) for name, (kind, how, x) in _OUTPUT.items()}
    if method.reads_tables and any(each.is_file for each in own.values()):
        for name, text in _READING.items():
            option = typer.Option(help=text, rich_help_panel="Reading tables")
            parameters[name] = Annotated[str | None, option], None
    flags = [name for name in parameters if name not in own or own[name].flag != ""]

    def command(**given: Any) -> None:
        options = ReadOptions(**{name: given.get(name) for name in _READING})
        with assuming(options), offering(flags):
            values = {
                each.name: _value(each, given[name])
                for name, each in own.items()
                if given[name] is not None
            }
            _run(method, values, given.get("seed", 1), **{name: given[name] for name in _OUTPUT})

    keyword = inspect.Parameter.KEYWORD_ONLY
    vars(command)["__signature__"] = inspect.Signature(
        [
            inspect.Parameter(name, keyword, default=default, annotation=kind)
            for name, (kind, default) in parameters.items()
        ]
    )
    command.__annotations__ = {name: kind for name, (kind, _) in parameters.items()}
    return command


def _run(
    method: Method[Any, Any],
    values: Mapping[str, Any],
    seed: int,
    *,
    simulated: bool,
    as_json: bool,
    out: Path | None,
) -> None:
    """Check the settings and the destination, do the work, and print its finding."""
    settings = method.configure(values, rng=seed)
    if out:
        check_destination(out)
    title = method.title if isinstance(method.title, str) else method.title(settings)
    with lent_cores(), progress_bars() as progress:
        seed = method.own_seed(settings) if method.own_seed else seed
        run = Run(seed, Inference(), progress, keeps_exports=bool(out))
        found = method.results(settings, run, simulated=simulated)
        results = gather(title, [found], run, checksums_of(method.files(settings)))
    report = deliver(results, out) if out else None
    conclude(results, report, method.entry(results) if as_json else None)


def _spelled(each: Declared) -> str:
    """Return the setting's name on the command line, with underscores."""
    if each.flag == "":
        return each.argument or each.study_key
    return each.name if each.flag == "auto" else str(each.flag).split("/")[0][2:].replace("-", "_")


def _parameter(each: Declared) -> tuple[Any, Any]:
    """Return the annotation and the default that Typer needs."""
    kind = _text_type(each)
    shown = isinstance(each.default, bool | int | float | str) and each.from_text is None
    default = inspect.Parameter.empty if each.required else each.default if shown else None
    kind = kind if each.required or shown else kind | None
    if each.flag == "":
        name = each.metavar or ("FILE" if each.is_file else each.study_key.upper())
        return Annotated[kind, typer.Argument(metavar=name, help=each.help)], default
    flag = each.option
    metavar = each.metavar or "|".join(map(str, each.choices)) or ("FILE" * each.is_file or None)
    option = typer.Option(flag, metavar=metavar, help=each.help, rich_help_panel=each.panel)
    return Annotated[kind, option], default


def _text_type(each: Declared) -> Any:
    if each.from_text is not None:
        return list[str] if each.repeated else str
    if each.is_file:
        return Path
    kind = each.kinds[0]
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Literal:
        return type(inner[0])
    if origin in (Mapping, dict):
        return list[str]
    if origin in (Sequence, list):
        return list[inner[0] if inner[0] in (int, float) else str]  # type: ignore[misc]
    return kind


def _value(each: Declared, text: Any) -> Any:
    if each.from_text is not None:
        return each.from_text(text)
    if typing.get_origin(each.kinds[0]) not in (Mapping, dict):
        return text
    flag = f"--{_spelled(each).replace('_', '-')}"
    found: dict[str, Any] = pairs(flag, text)
    if typing.get_args(each.kinds[0])[1] is float:
        for name, number in found.items():
            try:
                found[name] = float(number)
            except ValueError:
                raise InputError(f'{flag} {name} is "{number}". Give a number.') from None
    return found
