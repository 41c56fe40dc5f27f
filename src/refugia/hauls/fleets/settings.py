"""The [fleets.NAME] section: which records are a fleet's, and how it fishes."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from refugia.core.value_schemas import FILE_NAME, WrittenAs
from refugia.hauls.reading.carried import Carried
from refugia.hauls.section import HaulSettings
from refugia.kit.settings import Names, Positive, study_key

EVERY_HAUL = "hauls"
TRIPS = ("trip", "trip id", "trip number", "trip no", "FT_REF")
_OF_BOTH = {"years", "where"}
Amount = Annotated[float, Field(ge=0)]


class FleetSection(HaulSettings):
    """With `file`, the keys of [hauls] read the fleet's own logbook."""

    file: Annotated[str | None, WrittenAs(FILE_NAME)] = study_key(
        "The fleet's own logbook, which the keys of [hauls] then read. By default it has the "
        "study's hauls that caught its target.",
        None,
    )  # type: ignore[assignment]
    target: str = study_key("The species that it fishes for. Every other is its bycatch.")
    gear: str | None = study_key(
        "Its gear, as closures name it. This selects no records. By default each record has "
        "its own.",
        None,
    )
    effort: str | None = study_key(
        'The column of effort, or "hauls" to count each record as one. By default it is a '
        "logbook's effort or duration, if every record has one.",
        None,
    )
    revenue: str | None = study_key("The column of each record's revenue.", None)
    prices: dict[str, Amount] | None = study_key("The price of a tonne, by species.", None)
    catch_unit: Literal["t", "kg", "lb"] | None = study_key(
        "The unit of the catches, where their headings state none.", None
    )
    trip: str | None = study_key("The column of trips, where it is not recognised.", None)
    by: Names | None = study_key("The columns by which to group the losses, such as a port.", None)
    large_loss: Annotated[float, Field(gt=0, le=1)] = study_key(
        "The share at which a vessel counts as losing much.", 0.25
    )
    stands_in: bool | None = study_key(
        "Whether the records are a survey's, and only stand in for a fleet's. By default this "
        "is detected.",
        None,
    )

    quota: Positive | None = study_key("Its catch of the target, in tonnes a year.", None)
    catch: dict[str, Amount] = study_key(
        "In [fleet_futures], the tonnes of each stock that its past effort takes in the first "
        "year.",
        {},
    )
    response: Literal["as-observed", "by-value", "lost"] = study_key(
        "In [fleet_futures], where displaced effort goes: where it went before, where it earns "
        "most, or nowhere.",
        "as-observed",
    )
    max_effort: Annotated[float, Field(ge=1)] | None = study_key(
        "The limit on its effort, topping off included, as a multiple of past effort. The "
        "default is 2.",
        None,
    )
    power: Amount | None = study_key(
        'With "by-value", effort follows the profit of a place to this power. The default is 1.',
        None,
    )
    cost: Amount | None = study_key(
        'With "by-value", the cost of a unit of effort. The default is 0.', None
    )

    @model_validator(mode="after")
    def _reading_needs_a_file(self) -> "FleetSection":
        idle = sorted(self.model_fields_set & HaulSettings.model_fields.keys() - _OF_BOTH)
        if idle and self.file is None:
            raise ValueError(
                f'"{idle[0]}" is a key of a logbook, but this fleet has no file and so takes the '
                "study's hauls. Add file, or move the key to [hauls]."
            )
        return self

    @property
    def labels(self) -> list[str]:
        """The columns of text that it names."""
        return [*(self.by or ()), *filter(None, [self.trip])]

    def carried(self, *, selecting: bool) -> Carried:
        """The further columns to read. `selecting` says that `where` is applied after reading."""
        labels = [*self.labels, *(() if self.trip else TRIPS)]
        labels += self.where or () if selecting else ()
        amounts = [None if self.effort == EVERY_HAUL else self.effort, self.revenue]
        return Carried(tuple(labels), tuple(filter(None, amounts)))
