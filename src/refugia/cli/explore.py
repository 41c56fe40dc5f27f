"""The `explore` command."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from refugia.cli.cache import NoCache
from refugia.cli.console import complain, progress_bars, say


def explore(
    study: Annotated[
        Path | None,
        typer.Argument(
            metavar="[STUDY]", help="The study file; by default the demo, or your own hauls."
        ),
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 for any.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    no_cache: NoCache = False,
) -> None:
    """Draw a closure in the browser and see its consequences at once. It works offline."""
    from refugia.engine.cache.session import caching
    from refugia.engine.workers.lending import lent_cores
    from refugia.explorer.answers import Desk
    from refugia.explorer.server import listen, page_files, serve
    from refugia.explorer.session import Session
    from refugia.study.examples import write_example
    from refugia.study.loading import load_study

    page_files()  # a missing extra is reported before any stock is fitted
    sockets = listen(port)
    with TemporaryDirectory() as folder:
        with lent_cores(), caching(not no_cache):
            loaded = load_study(study or write_example(folder))
            for section, note in loaded.describe():
                if note.warning:
                    complain("Warning", f"{section}: {note.text}")
            with progress_bars() as progress:
                session = Session(loaded, progress, demo=study is None)
        answers = Desk(session, None if study else Path(folder)).answers()
        with suppress(KeyboardInterrupt):
            serve(answers, sockets, lambda at: say(f"Open {at} (Ctrl-C stops it)"), not no_browser)
