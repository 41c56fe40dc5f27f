"""The report's part: what each network buys and costs, beside the curve of plain cuts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.futures.fleets.scenarios import opening, wording
from refugia.futures.fleets.scenarios.result import (
    Comparison,
    FleetFuturesResult,
    HigherLimit,
    LowestAccount,
)
from refugia.kit.codec import Uncertain, decode
from refugia.kit.report import notebook
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import Format, chance, change, number, percent, span
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import (
    GREY,
    INK,
    PALETTE,
    band,
    key,
    label_axes,
    line_style,
    over_years,
    panels,
)
from refugia.kit.report.tables import Cell, Column, Table, estimated
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTERVALS = "Medians, with 90% intervals beneath."


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The tables and figures behind the finding."""
    if not (found := decode(FleetFuturesResult, results)):
        return []
    cautions = wording.cautions(found)

    def picture(name: str, draw: Callable[..., Figure], description: str, caption: str) -> Block:
        drawn = partial(draw, found, cautions)
        return gallery.add(name, drawn, description=description, caption=caption, cautions=cautions)

    blocks: list[Block] = []
    if found.closures:
        blocks += [
            *wording.sentences(found),
            _buys(found, cautions),
            picture(
                "fleet-trade-off",
                _trade_off,
                "The weakest stock's gain against target catch and effort",
                "A network above the curve does more for the stock than a plain cut that leaves "
                "the same catch. Bars are 90% intervals.",
            ),
            _against_cut(found, cautions),
        ]
    if not found.movement.empty:
        caption = "The comparison on few replicates, with every stock's adults at each rate."
        blocks.append(picture("fleet-movement", _movement, "The answer by movement", caption))
    caption = f"Lines are medians. The band is the 90% interval with {wording.today(found)}."
    biomass = picture("fleet-biomass", _biomass, "Each stock's biomass by year", caption)
    return [*blocks, wording.baseline(found), _catches(found, cautions), biomass]


def finding(results: Results) -> list[str]:
    """The answer in a few sentences."""
    found = decode(FleetFuturesResult, results)
    return opening.paragraphs(found) if found else []


def plot(found: FleetFuturesResult) -> Figure:
    """The trade-off, for a notebook."""
    return notebook.plot(_trade_off, found, wording.cautions(found))


def html(found: FleetFuturesResult) -> str:
    """The answer and its first table, for a notebook."""
    table = _buys if found.closures else _catches
    return notebook.html([*opening.paragraphs(found), table(found, wording.cautions(found))])


def _cell(value: Uncertain, show: Format = number) -> Cell:
    same = show(value.lower) == show(value.upper)
    return Cell(show(value.estimate)) if same else estimated(value, show)


def _buys(found: FleetFuturesResult, cautions: Sequence[str]) -> Table:
    none, year = found.scenarios[0], found.first_year + found.years
    columns = [Column("Network", words=True)]
    for name in none.stocks:
        columns += [Column(name, "share inside"), Column(name, f"biomass in {year}")]
    for name in none.fleets:
        columns += [Column(f"{name} fleet", "target catch"), Column(f"{name} fleet", "effort")]
    rows = []
    for name, scenario, _ in found.closures:
        row: list[Cell | str] = [name]
        for stock in scenario.stocks.values():
            row += [_cell(stock.share_inside, percent), _cell(stock.gain, change)]
        for fleet in scenario.fleets.values():
            row += [_cell(fleet.catch_change, change), _cell(fleet.effort_change, change)]
        rows.append(row)
    note = f"Changes are from {wording.today(found)}, in the same replicate. {_INTERVALS}"
    return Table(
        "What each network buys, and what it costs each fleet", columns, rows, cautions, note
    )


def _cheaper(compared: Comparison | LowestAccount | HigherLimit) -> str:
    return "no real gain" if compared.verdict == "nothing" else chance(compared.network_cheaper)


def _against_cut(found: FleetFuturesResult, cautions: Sequence[str]) -> Table:
    columns = [
        Column("Network", words=True),
        Column("Equal cut", "in all fishing"),
        *(Column(x, y) for x in ("Network", "Cut") for y in ("target catch", "effort")),
        Column("Network is cheaper", "share of replicates"),
        Column("Equal at a cost of", "effort, over the catch's value"),
    ]
    rows: list[list[Cell | str]] = []
    for name, _, x in found.closures:
        costs = (x.network_catch, x.network_effort, x.cut_catch, x.cut_effort)
        cells = [_cell(x.cut, percent), *(_cell(each, change) for each in costs)]
        rows.append([name, *cells, _cheaper(x), percent(x.even_at_cost)])
    if any(x.at_lowest_account for *_, x in found.closures):
        columns.append(Column("Cheaper at the lowest account", "of its share of the stock"))
        for row, (*_, x) in zip(rows, found.closures, strict=True):
            row.append(_cheaper(x.at_lowest_account or x))
    if limits := [higher for _, higher in found.effort_limits.values()]:
        columns.append(
            Column(
                "Cheaper at a higher limit",
                f"on effort, {span(limits, '{:g}'.format)} times the past",
            )
        )
        for row, (*_, x) in zip(rows, found.closures, strict=True):
            row.append(_cheaper(x.at_higher_limit or x))
    note = (
        f"The equal cut leaves {found.weakest} the same final biomass. Fleets count by the value "
        f"of their target, and effort costs {percent(found.cost_share)} of that. Where no cost up "
        f"to the catch's whole value makes them equal, none is shown. {_INTERVALS}"
    )
    return Table("Each network against a plain cut", columns, rows, cautions, note)


def _catches(found: FleetFuturesResult, cautions: Sequence[str]) -> Table:
    none, yearly = found.scenarios[0], f"{found.unit} a year"
    columns = [Column("Network", words=True)]
    for name in none.stocks:
        columns += [Column(f"{name} caught", yearly), Column(f"{name} discarded", yearly)]
    columns += [Column(f"{name} fleet's target", yearly) for name in none.fleets]
    columns += [Column(f"Quota {name}", "share of the season open") for name in none.quotas]
    rows: list[list[Cell | str]] = [
        [
            "No closure" if scenario.network is None else scenario.network,
            *(_cell(y) for x in scenario.stocks.values() for y in (x.catch, x.discards)),
            *(_cell(x.target_catch) for x in scenario.fleets.values()),
            *(_cell(x.season, percent) for x in scenario.quotas.values()),
        ]
        for scenario in found.scenarios
    ]
    return Table("Catches, discards and seasons", columns, rows, cautions, _INTERVALS)


def _trade_off(found: FleetFuturesResult, cautions: Sequence[str]) -> Figure:
    styles: list[dict[str, Any]] = [
        {"color": PALETTE[n % 6], "marker": "osD^v"[n // 6 % 5], "linestyle": ""}
        for n in range(len(found.closures))
    ]
    keys = [key("Plain cuts", GREY, marker=".")]
    keys += [key(x[0], **style) for x, style in zip(found.closures, styles, strict=True)]
    if any(x.at_lowest_account for *_, x in found.closures):
        keys.append(key("At the lowest account", INK, marker="o", linestyle="", fillstyle="none"))
    title = f"What {found.weakest} gains, and what the fleets give up"
    figure, both = panels(2, title=title, cautions=cautions, keys=keys, columns=2, height=2.3)
    cuts = found.cuts
    for axes, cost, label in zip(
        both, ("catch", "effort"), ("Target catch", "Effort"), strict=True
    ):
        axes.plot(cuts[cost], cuts["gain"], ".-", color=GREY)
        band(axes, cuts[cost], cuts["gain_lower"], cuts["gain_upper"], GREY)
        for (_, scenario, compared), style in zip(found.closures, styles, strict=True):
            x, y = getattr(compared, f"network_{cost}"), scenario.stocks[found.weakest].gain
            bars = {"color": style["color"], "linewidth": 0.8}
            axes.plot([x.lower, x.upper], [y.estimate] * 2, **bars)
            axes.plot([x.estimate] * 2, [y.lower, y.upper], **bars)
            axes.plot(x.estimate, y.estimate, markersize=4, **style)
            if low := compared.at_lowest_account:
                axes.plot(x.estimate, low.gain.estimate, markersize=4, fillstyle="none", **style)
        against = f"against {wording.today(found)}"
        label_axes(axes, f"{label}, {against}", f"Final biomass, {against}")
        axes.xaxis.set_major_formatter(_percent_tick)
        axes.yaxis.set_major_formatter(_percent_tick)
    return figure


def _movement(found: FleetFuturesResult, cautions: Sequence[str]) -> Figure:
    groups = list(found.movement.groupby("network", sort=False))
    keys = [key(str(name), **line_style(n)) for n, (name, _) in enumerate(groups)]
    title = "Does the answer turn if adults move?"
    figure, both = panels(2, title=title, cautions=cautions, keys=keys, columns=2, height=1.7)
    labels = {"gain": f"Gain of {found.weakest}", "network_cheaper": "Network is cheaper"}
    for axes, (column, label) in zip(both, labels.items(), strict=True):
        for position, (_, rows) in enumerate(groups):
            axes.plot(range(len(rows)), rows[column], marker=".", **line_style(position))
        rates = groups[0][1]["diffusion_km2"]
        axes.set_xticks(range(len(rates)), [f"{x:,g}" for x in rates])
        axes.set(xlabel="Diffusion, km² a year", ylabel=label)
        axes.axhline(0.5 * (column != "gain"), color=INK, linestyle=":", linewidth=0.8)
        axes.yaxis.set_major_formatter(_percent_tick)
    both[1].set_ylim(-0.03, 1.03)
    return figure


def _biomass(found: FleetFuturesResult, cautions: Sequence[str]) -> Figure:
    names = [name for name, *_ in found.closures]
    keys = [
        key(found.baseline or "No closure", INK),
        *(key(x, **line_style(n)) for n, x in enumerate(names)),
    ]
    stocks = list(found.trajectories.groupby("stock", sort=False))
    figure, each = panels(
        len(stocks), title="Biomass", cautions=cautions, keys=keys, columns=2, height=1.7
    )
    for axes, (stock, rows) in zip(each, stocks, strict=True):
        none = rows[rows["network"].fillna("") == (found.baseline or "")]
        band(axes, none["year"], none["lower"], none["upper"], GREY)
        axes.plot(none["year"], none["median"], color=INK)
        for position, name in enumerate(names):
            own = rows[rows["network"] == name]
            axes.plot(own["year"], own["median"], **line_style(position))
        over_years(axes, str(stock), f"Biomass ({found.unit})")
    return figure


def _percent_tick(share: float, _position: object) -> str:
    return f"{100 * share:.3g}%".replace("-", "−")
