"""The catch-options table, the standard scenarios, their figures and the finding."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.advice.limits.status import MINIMUM_SHARE, REBUILDING_YEARS, WARNING_YEARS
from refugia.futures.catch_options.result import CatchOptions
from refugia.futures.catch_options.scenarios import REPLICATES, TITLES
from refugia.futures.catch_options.settings import STANDARD_OPTIONS
from refugia.kit.codec import decode_each, rows_of
from refugia.kit.report import notebook, style
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import chance, change, known, number, percent, rate, whole
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.lookup import fit_cautions
from refugia.kit.report.tables import Cell, Column, Table, uncertain
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUOTED = {"abc": "ABC", "recent": "recent catch", "constant": "catch"}
_WORTH_SAYING = 0.01
_VERDICTS = {True: "Yes", False: "No", None: "Unknown"}


def build(results: Results, gallery: Gallery) -> list[Block]:
    """For each stock its options, and then any standard scenarios."""
    blocks: list[Block] = []
    for name, found in decode_each(CatchOptions, results).items():
        blocks += [
            _options_table(name, found),
            gallery.add(
                f"catch-options-{name}",
                partial(_draw_options, name, found),
                description=f"The next biomass of {name} under each catch option",
                caption=f"Bars are 90% intervals. The dotted line is the start of {found.year}.",
                cautions=_cautions(found, True),
            ),
        ]
        if not found.scenarios.empty:
            picture = gallery.add(
                f"standard-scenarios-{name}",
                partial(_draw_scenarios, name, found),
                description=f"Biomass and catch of {name} under the standard scenarios",
                caption="Means. The dotted lines are B35% and half of it. Lines hide one another "
                "where scenarios agree.",
                cautions=_cautions(found),
            )
            blocks += [_scenario_table(name, found), _status_table(name, found), picture]
    return blocks


def finding(results: Results) -> list[str]:
    """No catch beside the ABC, or beside another catch where there is no ABC."""
    said = []
    for name, found in decode_each(CatchOptions, results).items():
        rows = {row.option: row for row in rows_of(found.options)}
        if not (kind := next((kind for kind in _QUOTED if kind in rows), None)):
            continue
        row, which = rows[kind], _QUOTED[kind]
        mark = " [status unknown]" * (not found.status_known)
        mark = mark if found.converged else " [failed its checks]"
        risk = row.probability_decline
        text = (
            f"Catch options for {name}{mark}: {_assuming(found)}the {which} of "
            f"{_amount(row.catch)} {found.unit} in {found.year} changes {found.biomass_is} by "
            f"{change(row.biomass_change)} in a year"
            + f" ({chance(risk)} chance of a fall)" * known(risk)
            + f", against {change(rows['zero'].biomass_change)} with no catch."
        )
        text += " The stock cannot supply the assumed catch." * bool(found.assumed_shortfall)
        said.append(text + f" The stock cannot supply the {which}." * bool(row.shortfall))
    return said


def plot(found: CatchOptions, scenarios: bool) -> Figure:
    """One of the report's figures, for a notebook."""
    return notebook.plot(_draw_scenarios if scenarios else _draw_options, "The stock", found)


def html(found: CatchOptions) -> str:
    """The warnings and the report's tables, for a notebook."""
    tables = [_options_table, *[_scenario_table, _status_table] * (not found.scenarios.empty)]
    warnings = [note.text for note in found.notes if note.warning]
    return notebook.html([table("The stock", found) for table in tables], warnings)


def _assuming(found: CatchOptions) -> str:
    if found.assumed_catch is None:
        return ""
    return f"if {found.assumed_catch:,.10g} {found.unit} is caught in {found.year - 1}, "


def _cautions(found: CatchOptions, assumed: bool = False) -> list[str]:
    short = ["THE STOCK CANNOT SUPPLY THE ASSUMED CATCH"] * bool(
        assumed and found.assumed_shortfall
    )
    return fit_cautions(found.converged, found.status_known, found.simulated) + short


def _amount(catch: float) -> str:
    """A catch in full, as the advice shows its limits."""
    return whole(catch) if catch >= 100 else number(catch)


def _label(row: Any) -> str:
    return STANDARD_OPTIONS.get(row.option, f"Catch “{row.name}”")


def _catch(row: Any) -> Cell:
    detail, risk = "", row.probability_shortfall
    if row.shortfall:
        detail = f"only {number(row.catch - row.shortfall)} can be caught"
    elif risk >= _WORTH_SAYING:
        detail = f"{chance(risk)} chance that it cannot be caught"
    return Cell(_amount(row.catch), detail, alert=bool(row.shortfall))


def _options_table(name: str, found: CatchOptions) -> Table:
    year, as_share = found.year, found.fishing_mortality_is == "harvest rate"
    risks = {
        "probability_decline": Column("Chance of a fall", f"{year} to {year + 1}"),
        "probability_overfishing": Column("Chance of overfishing", f"in {year}"),
        "probability_below_limit": Column(f"Chance below {found.limit}", f"in {year + 1}"),
    }
    risks = {key: column for key, column in risks.items() if found.options[key].notna().any()}
    columns = [
        Column("Option", words=True),
        Column(f"Catch in {year}", found.unit),
        Column("Harvest rate") if as_share else Column("F", "per year"),
        Column(f"{found.biomass_is.capitalize()} in {year + 1}", found.biomass_unit),
        Column("Change"),
        *risks.values(),
    ]
    recent = f"mean of {years[0]} to {years[-1]}" if (years := found.recent_years) else ""
    rows: list[list[Cell | str]] = [
        [
            Cell(_label(row), recent * (row.option == "recent")),
            _catch(row),
            (percent if as_share else rate)(row.fishing_mortality),
            uncertain(row, "next_biomass"),
            change(row.biomass_change),
            *(chance(getattr(row, key)) for key in risks),
        ]
        for row in rows_of(found.options)
    ]
    start = f"{_assuming(found)}{found.biomass_is} starts {year} at {number(found.biomass)}"
    note = (
        f"{start[0].upper()}{start[1:]} {found.biomass_unit}. Biomass is the best estimate, with "
        "its 90% interval beneath."
    )
    if "probability_overfishing" in risks:
        note += " Overfishing is a catch above the OFL that would be set if the stock were known."
    if not found.assumed_shortfall and found.assumed_probability_shortfall >= _WORTH_SAYING:
        odds = chance(found.assumed_probability_shortfall)
        note += f" The chance that the stock cannot supply the assumed catch is {odds}."
    if found.options["shortfall"].any():
        note += " ▲ The stock cannot supply this catch. Its row shows the most that can be taken."
    return Table(f"{name}: catch options for {year}", columns, rows, _cautions(found, True), note)


def _scenario_table(name: str, found: CatchOptions) -> Table:
    paths = found.scenarios
    numbers = paths["scenario"].unique()
    columns = [Column("Year", words=True), *(Column(f"Scenario {n}") for n in numbers)]
    rows: list[list[Cell | str]] = [
        [str(year), *(Cell(number(x.biomass), f"catch {_amount(x.catch)}") for x in rows_of(each))]
        for year, each in paths.groupby("year")
    ]
    note = " ".join(f"{n}: {TITLES[n]}." for n in numbers)
    note += f" Means of {REPLICATES:,} replicates of process error, from the best estimate."
    note += " They do not use the assumed catch." * (found.assumed_catch is not None)
    note += " Scenario 3 needs a history of F." * (3 not in numbers)
    note += " Scenario 4 needs f_60." * (4 not in numbers)
    caption = (
        f"{name}: {found.biomass_is} ({found.biomass_unit}) and catch ({found.unit}) under the "
        "standard scenarios of Tier 3"
    )
    return Table(caption, columns, rows, _cautions(found), note)


def _status_table(name: str, found: CatchOptions) -> Table:
    first = found.status_year or 0
    ratios = {(x.scenario, x.year): x.relative_biomass for x in rows_of(found.scenarios)}
    ratios[6, first] = found.status_relative_biomass
    rows: list[list[Cell | str]] = [
        [
            Cell(question, f"Scenario {scenario}"),
            *(
                Cell(number(ratios.get((scenario, x)), 4), f"in {x}")
                for x in (year, year + REBUILDING_YEARS)
            ),
            Cell(_VERDICTS[verdict], alert=bool(verdict)),
        ]
        for question, scenario, year, verdict in (
            ("Overfished", 6, first, found.overfished),
            ("Approaching overfished", 7, first + WARNING_YEARS, found.approaching_overfished),
        )
    ]
    columns = [
        Column("Determination", words=True),
        Column(f"{found.biomass_is.capitalize()} over B35%"),
        Column("Ten years later"),
        Column("Verdict", words=True),
    ]
    note = "The verdict is yes if the first ratio is below 0.5, or if both are below 1."
    if found.status_known and None in (found.overfished, found.approaching_overfished):
        note += " There is none where the stock is about as near to B35% as F at OFL can bring it."
    return Table(f"{name}: status from Scenarios 6 and 7", columns, rows, _cautions(found), note)


def _draw_options(name: str, found: CatchOptions) -> Figure:
    title, rows = f"{name}: catch options for {found.year}", rows_of(found.options)
    colours = [style.line_style(n)["color"] for n in range(len(rows))]
    keys = [
        style.key(_label(row) + " (cannot all be caught)" * bool(row.shortfall), colour, marker="o")
        for row, colour in zip(rows, colours, strict=True)
    ]
    cautions = _cautions(found, True)
    figure, (axes,) = style.panels(
        1, title=title, cautions=cautions, keys=keys, columns=1, height=2
    )
    for row, colour in zip(rows, colours, strict=True):
        catch = row.catch - row.shortfall
        axes.plot([catch] * 2, [row.next_biomass_lower, row.next_biomass_upper], color=colour)
        axes.plot(catch, row.next_biomass, "o", color=colour)
    axes.axhline(found.biomass, color=style.INK, linestyle=":", linewidth=0.8)
    axes.set_ylim(0, None)
    up = f"{found.biomass_is.capitalize()} in {found.year + 1} ({found.biomass_unit})"
    style.label_axes(axes, f"Catch in {found.year} ({found.unit})", up)
    return figure


def _draw_scenarios(name: str, found: CatchOptions) -> Figure:
    paths = {n: found.scenarios[found.scenarios["scenario"] == n] for n in TITLES}
    looks = {n: style.line_style(n - 1) for n, rows in paths.items() if len(rows)}
    figure, (biomass, catch) = style.panels(
        2,
        title=f"{name}: the standard scenarios of Tier 3",
        cautions=_cautions(found),
        keys=[style.key(f"{n}: {TITLES[n]}", **look) for n, look in looks.items()],
        columns=2,
        height=2,
    )
    for n, look in looks.items():
        biomass.plot(paths[n]["year"], paths[n]["relative_biomass"], **look)
        catch.plot(paths[n]["year"], paths[n]["catch"], **look)
    for level in (1, MINIMUM_SHARE):
        biomass.axhline(level, color=style.INK, linestyle=":", linewidth=0.8)
    style.over_years(biomass, found.biomass_is.capitalize(), "Over B35%")
    style.over_years(catch, "Catch", f"Catch ({found.unit})")
    return figure
