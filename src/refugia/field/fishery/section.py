"""The [fishery] section: topping-off, CPUE against tow duration, and co-occurrence."""

from refugia.core.errors import InputError
from refugia.core.notes import Note
from refugia.core.settings import call
from refugia.field.fishery.diagnose import diagnose_fishery
from refugia.field.fishery.result import fishery_result
from refugia.field.fishery.settings import FisherySettings
from refugia.field.fishery.withholding import gated
from refugia.hauls.confidential.gate import gate_of
from refugia.kit.analysis import Analysis, Step, Study
from refugia.kit.codec import encode
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import Names, study_key


@keys_from(FisherySettings)
class FisherySection(Analysis):
    targets: Names | None = study_key(
        "The species that are pooled as the targets. By default they are the networks' "
        "targets, else the two species caught most often.",
        None,
    )

    def prepare(self, study: Study, inputs: Inputs) -> Step:
        """Run the diagnostics now: they are instant, and a check can then say which are skipped."""
        if study.hauls is None:
            raise InputError('it needs hauls. Add [hauls] with file = "hauls.csv".')
        notes = []
        targets = self.targets or [
            name for plan in study.networks.values() for name in plan.targets
        ]
        if not targets:
            hauls_with = (study.hauls.catches > 0).sum()
            targets = list(hauls_with[hauls_with > 0].nlargest(2).index)
            text = (
                f"No targets are named, so the species caught most often are used "
                f"({', '.join(targets)}). Set targets to choose others."
            )
            notes.append(Note(text, warning=True))
        settings = settings_of(FisherySettings, self, inputs, hauls=study.hauls, targets=targets)
        found = call(diagnose_fishery, settings)
        if confidential := study.hauls.confidential:
            found = gated(found, study.hauls)
            tables = ["topping_off", "topping_off_points", "tow_duration", "co_occurrence"]
            gate_of(study.hauls).vouch("fishery", tables)
        notes += found.notes
        result = fishery_result(
            found, notes, simulated=study.simulated_hauls, confidential=confidential
        )
        return Step([f"Targets: {', '.join(found.targets)}.", *notes], lambda *_: encode(result))
