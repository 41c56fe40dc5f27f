"""The settings of the state-space production model."""

from dataclasses import KW_ONLY, dataclass

from refugia.core.errors import InputError
from refugia.core.settings import setting
from refugia.core.value_schemas import by_name, either, number
from refugia.inference.priors import Setting
from refugia.stocks.indices import Indices
from refugia.stocks.settings import ByName, CatchTable, CurveSettings
from refugia.stocks.state_space.priors import LARGEST_SD


@dataclass(frozen=True)
class StateSpaceSettings(CurveSettings):
    catch: CatchTable = setting("Catches by year, in the unit of weight that biomass is to have.")
    index: Indices = setting("One index, a wide table of several, or several by name.")
    _: KW_ONLY
    process_sd: Setting | None = setting("The sd of each year's error in log biomass.", None)
    index_timing: ByName | None = setting(
        "When an index is taken, from 0 (the year's start) to 1; for all, or by name.",
        None,
        written_as=either(number(0, 1), by_name(number(0, 1))),
    )
    fixed_observation_sd: float = setting(
        "A known log-scale sd that is added to every index.", 0.0, at_least=0, at_most=LARGEST_SD
    )

    def check(self) -> None:
        if self.process_sd == 0:
            raise InputError('process_sd is fixed at 0. Use model = "production" for that.')
