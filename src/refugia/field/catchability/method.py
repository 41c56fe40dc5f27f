"""The command `catchability`, and the [catchability.NAME] sections that give a stock its prior."""

from dataclasses import replace

from refugia.core.settings import call
from refugia.field.catchability.prior import catchability_prior
from refugia.field.catchability.result import PriorResult, prior_result
from refugia.field.catchability.settings import CatchabilitySettings
from refugia.kit.analysis import Evidence, Step, Study
from refugia.kit.context import Inputs, Run, keyed_generator
from refugia.kit.method import Method
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import ReadSettings, study_key

_NAME = "surveys"  # of the command's prior


def _run(settings: CatchabilitySettings, run: Run) -> PriorResult:
    seeded = replace(settings, rng=run.generator("catchability", _NAME))
    return prior_result(call(catchability_prior, seeded), run.simulated)


CATCHABILITY = Method(
    CatchabilitySettings,
    _run,
    PriorResult,
    title="Catchability prior",
    simulated='The experts\' answers behind the catchability prior "{name}" are invented.',
    name=lambda _: _NAME,
)


@keys_from(CatchabilitySettings)
class CatchabilitySection(Evidence, ReadSettings):
    simulated: bool = study_key("Mark the experts' answers as invented.", False)

    def prepare(self, name: str, study: Study, inputs: Inputs) -> Step:
        """Build the prior now, since a stock needs it as a setting."""
        rng = keyed_generator(study.settings.seed, "catchability", name)
        prior = call(catchability_prior, settings_of(CatchabilitySettings, self, inputs, rng=rng))
        invented = [CATCHABILITY.warning(name)] * self.simulated
        marginals = [f"{survey}: {marginal}." for survey, marginal in prior.items()]
        return Step(
            [*invented, *marginals, *prior.assumptions, *prior.notes],
            lambda *_: CATCHABILITY.store(prior_result(prior, self.simulated), name),
            provides=prior,
            simulated=self.simulated,
        )
