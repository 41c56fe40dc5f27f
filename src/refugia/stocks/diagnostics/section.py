"""The diagnostics that every stock of a study gets."""

from dataclasses import replace
from functools import partial

import numpy as np

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.settings import declared
from refugia.engine.jobs import Job
from refugia.inference.settings import Progress
from refugia.kit.analysis import Findings, Step, Task
from refugia.kit.codec import encode
from refugia.kit.context import Inputs, Run, remarks
from refugia.kit.results import Results
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import Section, study_key
from refugia.stocks.diagnostics.diagnose import diagnose_stock
from refugia.stocks.diagnostics.result import StockDiagnostics
from refugia.stocks.diagnostics.settings import RefitSettings
from refugia.stocks.diagnostics.surface import profiled_names
from refugia.stocks.outside.problem import NO_REFIT, OutsideProblem
from refugia.stocks.section import LoadedStock
from refugia.stocks.stock import StockFit


@keys_from(RefitSettings)
class DiagnosticKeys(Section):
    """The keys of a stock that tune its diagnostics."""

    diagnostics: bool = study_key(
        "false skips the retrospectives, hindcasts, jitters and profiles.", True
    )
    profiles: list[str] | None = study_key(
        "The parameters to profile. The default is unfished_biomass, or else the model's first.",
        None,
    )


def prepare_diagnostics(name: str, loaded: LoadedStock, inputs: Inputs) -> Task | None:
    """Check a stock's diagnostic keys against its model. None if they are switched off."""
    section = loaded.settings
    asked = section.model_fields_set & set(DiagnosticKeys.model_fields)
    if isinstance(loaded.problem, OutsideProblem):
        if asked := asked - ({"diagnostics"} if not section.diagnostics else set()):
            raise InputError(f"remove {min(asked)}: {NO_REFIT}")
        return None
    if not section.diagnostics:
        if unused := sorted(
            section.model_fields_set & {each.name for each in declared(RefitSettings)}
        ):
            raise InputError(f"{unused[0]} is given, but diagnostics is false. Remove one of them.")
        return None
    if getattr(section, "relative_index", None) and not asked:
        note = Note(
            "With a second index the diagnostics' refits take minutes, so they were left out. Set "
            "diagnostics = true before you give advice from this stock.",
            warning=True,
        )
        return Step([note], lambda *_: remarks(f"stocks.{name}", [note]))
    refits = settings_of(RefitSettings, section, inputs)
    profiled = ", ".join(profiled_names(loaded.problem.model(), refits.profiles))

    def job(run: Run, findings: Findings) -> Job[StockDiagnostics]:
        def make() -> Job[StockDiagnostics]:
            rng = run.generator("stocks", name, "diagnostics")
            return Job("diagnosis", partial(_diagnose, findings.stocks[name], refits, rng))

        return run.job(("stocks", name, "diagnostics"), make)

    def begin(run: Run, findings: Findings) -> None:
        if name in findings.stocks:
            job(run, findings).begin()

    def diagnose(run: Run, findings: Findings) -> Results:
        with run.step(f"Diagnose {name}") as advance:
            found = job(run, findings).result(advance)
        return encode(replace(found, simulated=section.simulated), name)

    described = (
        f"Residual tests, {refits.peels} peels and hindcasts, {refits.jitters} jittered starts, "
        f"and a profile of {profiled or 'no parameter'}."
    )
    return Step([described], diagnose, ahead=begin)


def _diagnose(
    stock: StockFit, refits: RefitSettings, rng: np.random.Generator, progress: Progress
) -> StockDiagnostics:
    return diagnose_stock(stock, **vars(refits), rng=rng, progress=progress)
