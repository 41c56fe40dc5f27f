"""The commands that work on a whole study."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from refugia.cli.cache import NoCache, tell_reuse
from refugia.cli.console import complain, progress_bars, say
from refugia.cli.outcome import conclude

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
OutFolder = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder for the report and the results.")
]
AllowCode = Annotated[
    bool, typer.Option("--allow-code", help="Run the Python control rules that the study names.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="Print every finding and warning, after the answer.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. By default, one for each core.")
]
_CHECKPOINTS = ".refugia-chunks"
_NEEDED_SOON = (
    *("matplotlib", "matplotlib.figure", "refugia.kit.report.both_formats", "matplotlib.style"),
    *("refugia.kit.report.refuge_maps", "refugia.futures.projection.tasks"),
    *("refugia.stocks.diagnostics.section", "refugia.closures.hot_spots.section"),
)


def demo(
    out: OutFolder = Path("refugia-demo"),
    verbose: Verbose = False,
    workers: Workers = None,
    no_cache: NoCache = False,
) -> None:
    """Run the bundled study: Aleutian shortraker rockfish, with simulated hauls."""
    from refugia.study.examples import write_example

    with TemporaryDirectory() as folder:
        run(write_example(folder), out, workers, verbose=verbose, no_cache=no_cache)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="The bundled study to start from.")
    ] = "aleutian-shortraker",
) -> None:
    """Write a commented study file and its data, to run or to edit."""
    from refugia.study.examples import write_example

    study = write_example(folder, example, for_editing=True)
    say(f'Wrote {study} and its data. Next:\n  refugia run "{study}" --out "{folder / "results"}"')


def check(study: StudyPath) -> None:
    """Read a study and its inputs, and say how they were understood. Nothing is fitted."""
    from refugia.study.loading import load_study

    heading, warnings = None, 0
    for section, note in load_study(study).describe():
        if section != heading:
            say(f"[{section}]")
            heading = section
        if note.warning:
            warnings += 1
            complain("Warning", f"{section}: {note.text}")
        else:
            say(f"  {note.text}")
    counted = f", with {warnings} warning{'s' * (warnings > 1)}" if warnings else ""
    say(f"The study is ready to run{counted}.")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that a run wrote.")],
    verbose: Verbose = False,
) -> None:
    """Rebuild the page and figures from stored results. Nothing is fitted."""
    from refugia.kit.results import load_results
    from refugia.study.output import rewrite_report

    results = load_results(folder)
    conclude(results, rewrite_report(results, folder), brief=True, in_full=verbose)


def run(
    study: StudyPath,
    out: OutFolder,
    workers: Workers = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask cluster for trials; trust it first."),
    ] = None,
    allow_code: AllowCode = False,
    verbose: Verbose = False,
    no_cache: NoCache = False,
) -> None:
    """Run a study, and write its report, results, tables, networks and figures."""
    from refugia.engine.cache.session import caching
    from refugia.engine.checkpoints import clear_checkpoints
    from refugia.engine.execution import Execution
    from refugia.engine.workers.lending import lent_cores
    from refugia.kit.folder import check_folder

    check_folder(out)
    execution = Execution(workers, scheduler, checkpoint=out / _CHECKPOINTS)
    # The first worker imports its libraries while this process imports its own.
    with (
        lent_cores(workers, soon=_NEEDED_SOON),
        caching(not no_cache) as cache,
        progress_bars() as progress,
    ):
        from refugia.cli.destination import check_destination, deliver
        from refugia.study.loading import load_study
        from refugia.study.running import run_study

        progress("Read the inputs", 0, 1)
        loaded = load_study(study)
        progress("Read the inputs", 1, 1)
        check_destination(out, (place for place, _ in loaded.tasks))
        results = run_study(loaded, execution=execution, allow_code=allow_code, progress=progress)
        progress("Write the report", 0, 1)
        page = deliver(results, out)
        progress("Write the report", 1, 1)
    clear_checkpoints(out / _CHECKPOINTS)
    tell_reuse(cache.reused)
    conclude(results, page, brief=True, in_full=verbose)
