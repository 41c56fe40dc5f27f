"""A network with method = "hot-spots"."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from refugia.closures.arguments import checked_targets, in_depth_band
from refugia.closures.hot_spots.design import hot_spot_network
from refugia.closures.hot_spots.settings import HotSpotSettings
from refugia.closures.network import Network
from refugia.closures.plan import Design, DesignedSection
from refugia.closures.protection.held_out import design_hauls
from refugia.core.phrases import counted
from refugia.hauls.records import Hauls
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from, settings_of


@keys_from(HotSpotSettings)
class HotSpotSection(DesignedSection):
    """Close a circle round each of the largest catches of the targets."""

    method: Literal["hot-spots"]
    # Bounded here too, so that a percentage is refused before a large haul file is read.
    quantile: Annotated[float, Field(gt=0, lt=1)]

    usual_repeats: ClassVar[tuple[int, int]] = (10, 30)

    def prepare(self, hauls: Hauls, inputs: Inputs) -> "HotSpotPlan":
        settings = settings_of(HotSpotSettings, self, inputs)
        in_depth_band(hauls, settings.min_depth_m, settings.max_depth_m)
        targets = checked_targets(design_hauls(hauls, self.held_out_from), settings.targets)
        return HotSpotPlan(replace(settings, targets=targets))


@dataclass(frozen=True)
class HotSpotPlan:
    settings: HotSpotSettings

    at_once: ClassVar[int] = 10

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(self.settings.targets)

    def describe(self) -> list[str]:
        return [f"{self._phrase('the hauls')}."]

    def choose(self, hauls: Hauls) -> Network:
        return hot_spot_network(hauls, **vars(self.settings))

    def design(self, name: str, hauls: Hauls) -> Design:
        network = self.choose(hauls)
        count = len(network.centres)
        facts = self.settings.given("quantile", "positive_only") | {"hot_spot_hauls": count}
        if hauls.confidential:
            phrase = self._phrase(f"{counted(count, 'grid point')} near hauls")
            return Design(network, phrase, facts | {"hot_spot_hauls": None})
        return Design(network, self._phrase(counted(count, "haul")), facts)

    def _phrase(self, hauls: str) -> str:
        settings = self.settings
        return (
            f"Circles {settings.diameter_km:g} km across round {hauls} above the "
            f"{settings.quantile:g} quantile{' of positive catches' * settings.positive_only} "
            f"for {', '.join(self.targets)}"
        )
