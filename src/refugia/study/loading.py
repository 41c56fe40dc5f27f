"""Open a study: read its file and every input, and check that they fit together."""

from pathlib import Path

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.engine.cache.session import choose_folder
from refugia.kit.analysis import Study, Tasks
from refugia.kit.context import Inputs, within
from refugia.kit.method_section import prepare_method
from refugia.registry import SECTIONS, STOCK_JOBS, Section, imported
from refugia.study.schema import METHOD_SECTIONS, read_study_file


def load_study(path: str | Path) -> Study:
    """Read a study file and all its inputs. Nothing is fitted.

    Raises:
        InputError: The study or one of its inputs breaks a rule; the message says where.
    """
    if not isinstance(path, str | Path):
        raise InputError(f"study is a {type(path).__name__}. Give the path of a study file.")
    path = Path(path)
    notes: list[Note] = []
    settings = read_study_file(path, notes)
    inputs = Inputs(path)
    inputs.path(path.name)
    with within(path, "inference"):
        settings.inference.settings()
    study = Study(path, settings, inputs.checksums, tuple(notes))
    choose_folder(path, confidential=study.has_confidential)
    for section in SECTIONS:
        study.tasks += _prepare(section, study, inputs)
    for key, command in METHOD_SECTIONS.items():
        if (table := getattr(settings, key)) is not None:
            with within(path, key):
                study.tasks.append(((key,), prepare_method(key, command.method, table, inputs)))
    if not study.tasks:
        raise InputError(
            f"{path.name} has nothing to run. Add [hauls] or [stocks.NAME]; "
            '"refugia init DIR" writes a study to copy from.'
        )
    if study.confidential:
        from refugia.study.screening import screened_task

        study.tasks = [(place, screened_task(study, place, task)) for place, task in study.tasks]
    return study


def _prepare(section: Section, study: Study, inputs: Inputs) -> Tasks:
    key = section.key
    if not (given := getattr(study.settings, key)) and not section.always:
        return
    if section.prepare:
        yield from imported(section.prepare)(study, inputs)
    elif section.named:
        for name, entry in given.items():
            with within(study.path, key, name):
                task = study.evidence[f"{key}.{name}"] = entry.prepare(name, study, inputs)
            inputs.provided[f"{key}.{name}"] = getattr(task, "provides", None)
            yield (key, name), task
    else:
        with within(study.path, key):
            task = given.prepare(study, inputs)
        yield (key,), task
    if section.then:
        yield from imported(section.then)(study, inputs)
    if section.then_stock_jobs:
        yield from _stock_jobs(study, inputs)


def _stock_jobs(study: Study, inputs: Inputs) -> Tasks:
    for name, loaded in study.stocks.items():
        for job, home in STOCK_JOBS.items():
            with within(study.path, "stocks", name):
                task = imported(home)(name, loaded, inputs)
            if task:
                yield ("stocks", name, job), task
