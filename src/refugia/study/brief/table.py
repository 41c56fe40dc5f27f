"""The one table of the alternatives."""

from dataclasses import dataclass

from refugia.core.phrases import counted
from refugia.kit.codec import Uncertain
from refugia.kit.report.formats import MISSING, Format, change, interval, percent, span, whole
from refugia.kit.report.labels import words
from refugia.kit.report.tables import Cell, Column, Table
from refugia.study.brief.choice import Alternative, Choice, Verdict

_STANDINGS = {
    "network": "Yes",
    "cut": "No",
    "nothing": "No real gain",
    "lost-catch": "Gain is lost catch",
    "toss-up": "Not settled",
}


@dataclass(frozen=True)
class LinkedTable:
    """A table, the anchor of each column's evidence, and the row that does best, if one does."""

    table: Table
    evidence: list[str]
    best: int | None


def alternatives(choice: Choice, verdict: Verdict, cautions: list[str]) -> LinkedTable:
    """A row for no closure, and one for each network."""
    stock, every = words(choice.stock), choice.alternatives
    costs = list(dict.fromkeys(column for each in every for column in each.costs))
    columns = [
        (Column("Alternative", words=True), ""),
        (Column("Area closed", "km²"), "networks"),
        (Column("Protection", f"share of {stock} inside"), choice.share_evidence),
    ]
    if choice.years:
        after = f"biomass after {counted(choice.years, 'year')}"
        columns.append((Column(f"Effect on {stock}", after), choice.evidence))
    columns += [
        (x, "displacement" if x.unit == "for the same catch" else choice.cost_evidence)
        for x in costs
    ]
    if choice.years:
        columns.append((Column("Cheaper than fishing less?", words=True), ""))
    rows: list[list[Cell | str]] = [[Cell(choice.today), *[Cell(MISSING)] * (len(columns) - 1)]]
    for each in every:
        network = each.network
        row: list[Cell | str] = [
            _name(each, verdict),
            Cell(whole(network.area_km2), counted(network.refuges, "refuge")),
            _share(each, choice.stock),
        ]
        row += [_gain(each)] * bool(choice.years)
        row += [each.costs.get(column, Cell(MISSING)) for column in costs]
        if choice.years:
            judged = each.sound and not choice.no_verdict
            row.append(Cell(_STANDINGS[each.standing] if judged else "No verdict"))
        rows.append(row)
    note = f"{choice.basis} Ranges are 90% intervals."
    table = Table("The alternatives", [x for x, _ in columns], rows, cautions, note)
    best = [x.name for x in every].index(verdict.shown.name) + 1 if verdict.is_best else None
    return LinkedTable(table, [anchor for _, anchor in columns], best)


def _name(each: Alternative, verdict: Verdict) -> Cell:
    if not each.sound:
        return Cell(f"Close “{each.name}”", "failed its checks", alert=True)
    best = verdict.is_best and each is verdict.shown
    notes = ["best on the goal"] * best + ["some fishing goes on"] * bool(each.network.partial)
    return Cell(f"Close “{each.name}”", "; ".join(notes))


def _share(each: Alternative, species: str) -> Cell:
    network = each.network
    if each.share is None:
        return Cell(network.blank or "unknown")
    cell = _ranged(each.share, network.percent)
    if ends := network.ends(species):
        accounts = network.accounts(species)
        spread = span((accounts[x].estimate for x in ends if x in accounts), percent)
        return Cell(cell.text, f"estimates disagree: {spread}")
    return cell


def _gain(each: Alternative) -> Cell:
    """An interval would hide a worse case that lies outside it."""
    cell = _ranged(each.gain, change)
    if each.worst_gain is None:
        return cell
    return Cell(cell.text, f"worst case tried: {change(each.worst_gain)}")


def _ranged(value: Uncertain | None, show: Format) -> Cell:
    if value is None:
        return Cell(MISSING)
    same = show(value.lower) == show(value.upper)
    return Cell(show(value.estimate), "" if same else interval(value.lower, value.upper, show))
