"""What is said of a study's hauls, by `refugia check` and in the results."""

from collections.abc import Sequence

from refugia.core.notes import Note
from refugia.hauls.cells import haul_cells
from refugia.hauls.confidential.grid import three_vessels, vessel_numbers
from refugia.hauls.confidential.wording import NO_VESSELS, WHY, without_values
from refugia.hauls.records import Hauls
from refugia.hauls.result import HaulResult
from refugia.hauls.section import HaulSettings
from refugia.kit.codec import encode
from refugia.kit.results import Results, combine


def describe_hauls(hauls: Hauls, settings: HaulSettings) -> list[str]:
    """Say how the records were understood."""
    first, last = _year_range(hauls)
    span = f", {first} to {last}" if first is not None else ""
    lines = [f"{len(hauls):,} {'simulated ' * settings.simulated}hauls{span}."]
    if "weight" in hauls.frame:
        lines.append("Hauls are weighted by stratum area and effort, to give shares of biomass.")
    vessel = vessel_numbers(hauls)
    for name, catches in hauls.catches.items():
        if hauls.confidential and not three_vessels(vessel[catches > 0]):
            lines.append(f"{name}: withheld, since the hauls are confidential.")
            continue
        total = float(f"{catches.sum():.6g}")
        lines.append(f"{name}: caught in {(catches > 0).sum():,} hauls, {total:,.10g} in all.")
    return lines


def haul_notes(hauls: Hauls) -> list[Note]:
    """Return the notes on reading the hauls, which quote no value of confidential ones."""
    if not hauls.confidential:
        return list(hauls.notes)
    notes = [Note(without_values(note.text), note.warning) for note in hauls.notes]
    if "vessel" not in hauls.frame:
        notes.append(Note(NO_VESSELS, warning=True))
    return notes


def haul_results(hauls: Hauls, settings: HaulSettings, targets: Sequence[str]) -> Results:
    """Return the hauls' summary, and their catch of `targets` pooled on a grid for the map."""
    cells = haul_cells(hauls, list(targets or hauls.species), apart=bool(targets), depths=True)
    notes = haul_notes(hauls)
    if hauls.confidential:
        share = cells["hauls"].sum() / len(hauls)
        notes.append(Note(f"{WHY} The cells that maps show hold {share:.0%} of the hauls."))
    first, last = _year_range(hauls)
    result = HaulResult(
        count=len(hauls),
        first_year=first,
        last_year=last,
        species=hauls.species,
        simulated=settings.simulated,
        confidential=settings.confidential,
        cells=cells,
        notes=notes,
    )
    said = "The hauls are simulated, so the refuges and their catch shares describe no real place."
    return combine([encode(result), Results({"simulated": [said] * settings.simulated})])


def _year_range(hauls: Hauls) -> tuple[int | None, int | None]:
    if "year" not in hauls.frame or hauls.frame["year"].isna().all():
        return None, None
    return int(hauls.frame["year"].min()), int(hauls.frame["year"].max())
