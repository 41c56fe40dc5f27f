"""Stocks with model = "stock-synthesis" or "at-age"."""

from typing import Annotated, Any, NoReturn

from refugia.core.errors import InputError
from refugia.core.settings import call
from refugia.core.value_schemas import WrittenAs
from refugia.kit.context import Inputs
from refugia.kit.section_keys import keys_from, settings_of
from refugia.kit.settings import FILE, parse_file, parsed_by
from refugia.stocks.outside.at_age.read import prepare_at_age
from refugia.stocks.outside.at_age.settings import AtAgeSettings
from refugia.stocks.outside.from_report import SynthesisSettings, prepare_synthesis
from refugia.stocks.section import StockSection
from refugia.stocks.stock import StockProblem


def _not_fitted(_: Any) -> NoReturn:
    raise ValueError("an outside assessment is not refitted, so it takes no such file. Remove it.")


def _number_or_file(value: Any) -> Any:
    return float(value) if type(value) in (int, float) else parse_file(value)


class OutsideSection(StockSection):
    index: Annotated[Any, parsed_by(_not_fitted), WrittenAs()] = None
    catch: Annotated[Any, parsed_by(_not_fitted), WrittenAs()] = None


@keys_from(SynthesisSettings)
class SynthesisSection(OutsideSection):
    """An accepted assessment, read from Stock Synthesis's report. Nothing is refitted."""

    def prepare(self, inputs: Inputs) -> StockProblem:
        if self.natural_mortality is not None and getattr(self, "tier", None) != 5:
            raise InputError(
                "natural_mortality comes from the report. Remove it; only Tier 5 takes one here."
            )
        return call(prepare_synthesis, settings_of(SynthesisSettings, self, inputs))


@keys_from(AtAgeSettings)
class AtAgeSection(OutsideSection):
    """An accepted assessment, read from its tables at age. Nothing is refitted."""

    natural_mortality: Annotated[Any, parsed_by(_number_or_file), WrittenAs(float, FILE)] = None

    def prepare(self, inputs: Inputs) -> StockProblem:
        return call(prepare_at_age, settings_of(AtAgeSettings, self, inputs))
