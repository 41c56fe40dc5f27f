"""The value of an experimental closure by its length, after Sainsbury's Figure 2.6."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from refugia.futures.experiment.result import CLOSURE, MONITORING, ExperimentResult
from refugia.kit.codec import decode, rows_of
from refugia.kit.report.blocks import Block
from refugia.kit.report.formats import chance, number
from refugia.kit.report.gallery import Gallery
from refugia.kit.report.style import BLUE, GREY, INK, ORANGE, band, key, label_axes, panels
from refugia.kit.report.tables import Cell, Column, Table
from refugia.kit.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DESIGNS = {CLOSURE: ("Closure", BLUE), MONITORING: ("Surveys at today's effort", ORANGE)}


def finding(results: Results) -> list[str]:
    """The best length of closure against deciding today, and against surveys alone."""
    if not (found := decode(ExperimentResult, results)):
        return []
    unit, baseline = found.unit, found.baseline
    best, watched = (
        max((x for x in rows_of(found.by_length) if x.design == design), key=lambda x: x.gain)
        for design in _DESIGNS
    )

    def against(row: Any) -> str:
        return (
            f"{'gains' if row.gain >= 0 else 'loses'} {number(abs(row.gain))} {unit} "
            f"(Monte Carlo error {number(row.gain_se, 2)})"
        )

    text = (
        f"Choosing an effort today is worth {number(baseline['no_learning'])} {unit} of discounted "
        f"catch, and knowing the true model would add {number(baseline['information_value'])} "
        f"{unit}. Against choosing today, the best closure tried, a {best.length}-year one of "
        f"{100 * found.closed_share:g}% of the stock, {against(best)}; what it teaches is worth "
        f"{number(best.learning)} {unit}. The best run of surveys without a closure, a "
        f"{watched.length}-year one, {against(watched)}."
    )
    return [found.with_cautions(text)]


def build(results: Results, gallery: Gallery) -> list[Block]:
    """The value by length as a figure and a table, and what each model would have us do."""
    if not (found := decode(ExperimentResult, results)):
        return []
    picture = gallery.add(
        "closure-experiment",
        partial(_draw, found),
        description="The expected value of an experiment by its length",
        caption="Bands are two Monte Carlo standard errors. Perfect information is the true "
        "model's best constant effort from today; a closure can beat it by rebuilding the stock.",
        cautions=found.cautions,
    )
    return [*finding(results), picture, _lengths(found), _models(found)]


def _lengths(found: ExperimentResult) -> Table:
    def with_error(row: Any, name: str) -> Cell:
        return Cell(number(getattr(row, name)), f"± {number(getattr(row, f'{name}_se'), 2)}")

    titles = {
        "value": "Value",
        "gain": "Gain over no learning",
        "learning": "Worth of heeding the surveys",
        "revealed": "Value if it revealed the truth",
    }
    columns = [
        Column("Experiment", words=True),
        Column("Length", "years"),
        *(Column(title, found.unit) for title in titles.values()),
        Column("Probability put on the truth"),
    ]
    rows: list[list[Cell | str]] = [
        [
            _DESIGNS[row.design][0],
            str(row.length),
            *(with_error(row, name) for name in titles),
            chance(row.identified),
        ]
        for row in rows_of(found.by_length)
    ]
    note = (
        "Expected discounted catch less survey costs, ± one Monte Carlo standard error. The rest "
        "of the gain comes from the fishing done or forgone meanwhile, and the surveys' cost."
    )
    return Table("Value by length of experiment", columns, rows, found.cautions, note)


def _models(found: ExperimentResult) -> Table:
    hedge = found.baseline["effort"]
    rows = []
    for name, tried in found.regimes.groupby("model", sort=False):
        best = tried.iloc[int(tried["value"].argmax())]
        hedged = tried.iloc[int((tried["effort"] - hedge).abs().argmin())]
        shown = (best.probability, best.effort, best.value, hedged.value)
        rows.append([str(name), *map(number, shown)])
    columns = [
        Column("Model", words=True),
        Column("Prior probability"),
        Column("Best effort", "× today's"),
        Column("Value at that effort", found.unit),
        Column(f"Value at effort {number(hedge)}", found.unit),
    ]
    note = "The last column is at the effort that is best without learning."
    return Table("The rival models", columns, rows, found.cautions, note)


def _draw(found: ExperimentResult) -> Figure:
    from matplotlib.ticker import MaxNLocator

    figure, (value, belief) = panels(
        2,
        title=f"The value of closing {100 * found.closed_share:g}% of the stock to learn",
        cautions=found.cautions,
        keys=[
            *(key(label, colour) for label, colour in _DESIGNS.values()),
            key("No learning", INK),
            key("Perfect information", GREY, linestyle="--"),
        ],
        columns=2,
        height=2.0,
    )
    for design, (_, colour) in _DESIGNS.items():
        rows = found.by_length[found.by_length["design"] == design]
        for axes, name in ((value, "gain"), (belief, "identified")):
            reach = 2 * rows[f"{name}_se"]
            axes.plot(rows["length"], rows[name], color=colour, marker="o", markersize=2.5)
            band(axes, rows["length"], rows[name] - reach, rows[name] + reach, colour)
    priors = found.regimes.groupby("model")["probability"]
    for axes, none, perfect in (
        (value, 0, found.baseline["information_value"]),
        (belief, (priors.first() ** 2).sum(), 1),
    ):
        axes.axhline(none, color=INK, linewidth=0.8)
        axes.axhline(perfect, color=GREY, linestyle="--")
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    belief.set_ylim(0, 1.04)
    across = "Length of experiment (years)"
    label_axes(value, across, f"Discounted catch ({found.unit})", "Gain over no learning")
    label_axes(belief, across, "Mean posterior probability", "Belief in the true model")
    return figure
