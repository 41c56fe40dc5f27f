"""Write a run's whole output folder."""

from pathlib import Path

from refugia.core.errors import InputError
from refugia.engine.workers.lending import lent_cores
from refugia.kit.folder import staged
from refugia.kit.results import Results, store_results
from refugia.study.report import write_report


def write_results(results: Results, folder: str | Path) -> Path:
    """Write report.html, results.json, tables/, networks/ and figures/; return the report's path.

    The files appear all together or not at all. They replace those of an earlier run in the same
    folder, but never a file that Refugia did not write or that has been edited since.
    """
    folder = Path(folder)
    with lent_cores(), staged(folder) as stage:
        store_results(results, stage)
        write_report(results, stage)
    return folder / "report.html"


def rewrite_report(results: Results, folder: Path) -> Path:
    """Replace the page and the figures of a run's folder. Its stored results are not touched."""
    with lent_cores(), staged(folder, only=("report.html", "figures/")) as stage:
        try:
            write_report(results, stage)
        except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
            raise InputError(
                f"The results in {folder} cannot be drawn ({type(error).__name__}: {error}). If "
                "they were edited, run the study again."
            ) from error
    return folder / "report.html"
