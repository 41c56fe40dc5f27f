"""Run a study's sections in order, and gather their results."""

from collections.abc import Iterator
from pathlib import Path

from refugia.core.errors import InputError
from refugia.engine.cache.session import caching, choose_folder
from refugia.engine.execution import Execution
from refugia.engine.workers.lending import lent_cores
from refugia.kit.analysis import Findings, Step, Study, Task
from refugia.kit.context import Progress, Run, remarks, within
from refugia.kit.provenance import gather
from refugia.kit.results import Results
from refugia.study.loading import load_study


def run_study(
    study: Study | str | Path,
    *,
    execution: Execution | None = None,
    allow_code: bool = False,
    progress: Progress | None = None,
    cache: bool = True,
) -> Results:
    """Run every section of a study, given as a `Study` or the path of its file.

    Only the cache is written: see `write_results`. A fit that fails its checks is returned all
    the same, marked, so look at `Results.converged`. `progress` is called with a step's name, the
    work done and the work in all. Every core is used, unless `execution` says otherwise. A study
    that names a Python file runs only with `allow_code`. With `cache`, fits and designs whose
    inputs have not changed are taken from earlier runs.
    """
    with lent_cores(execution.workers if execution else None), caching(cache):
        loaded = study if isinstance(study, Study) else load_study(study)
        choose_folder(loaded.path, confidential=loaded.has_confidential)
        return _run(loaded, execution, allow_code, progress)


def _run(
    study: Study, execution: Execution | None, allow_code: bool, progress: Progress | None
) -> Results:
    settings = study.settings
    code = [file for _, task in study.tasks for file in getattr(task, "code", ())]
    if code and not allow_code:
        raise InputError(
            f"{study.path.name} would run the Python file {code[0]}. If you trust it, add "
            "--allow-code (in Python, allow_code=True)."
        )
    run = Run(
        settings.seed,
        settings.inference.settings(),
        progress or (lambda *_: None),
        execution=execution or Execution(),
    )
    return gather(settings.title, _sections(study, run), run, study.checksums)


def _sections(study: Study, run: Run) -> Iterator[Results]:
    findings = Findings()
    yield remarks("study", study.notes)
    if study.settings.goal:
        yield Results({"goal": study.settings.goal})

    def results_of(place: tuple[str, ...], task: Task) -> Results:
        for _, coming in study.tasks:
            if isinstance(coming, Step):
                coming.ahead(run, findings)
        with within(study.path, *place):
            return task.run(run, findings)

    def rank(turn: int) -> tuple[bool, bool]:
        place, task = study.tasks[turn]
        # The map asks the gate last, so that it loses a cell before a network loses its share.
        return study.confidential and place == ("hauls",), not getattr(task, "first", False)

    turns = range(len(study.tasks))
    found = {turn: results_of(*study.tasks[turn]) for turn in sorted(turns, key=rank)}
    if not study.confidential:
        yield from (found[turn] for turn in turns)
        return
    from refugia.study.screening import screened_results

    yield from (screened_results(study, study.tasks[turn][0], found[turn]) for turn in turns)
