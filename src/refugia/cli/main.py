"""The entry point. Commands import their science when run, so that --help answers at once."""

import sys
from collections.abc import Collection
from typing import Annotated

import typer

from refugia.cli import cache, explore, schema, studies
from refugia.cli.console import BAD_INPUT, FAILED_CHECKS, complain
from refugia.cli.interruption import interruptible
from refugia.cli.overview import Overview
from refugia.core.errors import FitError, InputError
from refugia.core.parallel import tune_own_process
from refugia.registry import COMMANDS

_STUDIES = (
    studies.demo,
    studies.init,
    studies.check,
    studies.run,
    studies.report,
    explore.explore,
    cache.cache,
    schema.schema,
)


def make_app(wanted: Collection[str] | None = None) -> typer.Typer:
    """Return the commands. A method that is not `wanted` is only listed, and not imported."""
    app = typer.Typer(
        help="Where should we close, how much can we catch, and what does that buy?",
        epilog="Exit status: 0 done, 2 bad input, 3 a fit or solver failed its checks.",
        cls=Overview,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for command in _STUDIES:
        app.command(rich_help_panel="Studies")(command)
    for each in COMMANDS:
        listed = app.command(each.name, help=each.summary, rich_help_panel=each.panel)
        if wanted is None or each.name in wanted:
            from refugia.cli.commands import make_command

            listed(make_command(each.method))
        else:
            listed(lambda: None)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"refugia {version('refugia')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and turn the errors that are meant for users into an exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A console with a legacy code page must not crash on a name that it cannot show.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if "numpy" not in sys.modules:
        tune_own_process()
    words = sys.argv[1:] if arguments is None else arguments
    named = [word for word in words if not word.startswith("-")]
    try:
        with interruptible():
            make_app(named[:1])(words, prog_name="refugia")
    except (InputError, FitError) as error:
        complain("Error", str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED_CHECKS)
