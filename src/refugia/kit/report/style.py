"""One look for every figure: colours, a grid of panels, intervals, legends and cautions.

Margins are fixed in inches rather than solved for, which halves the time a figure takes.
"""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from refugia.kit.report.labels import in_words

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, ALERT = "#1a1a1a", "#767676", "#a32a00"

WIDTH = 7.2  # inches: two columns of a journal
_LINE = 0.17  # inches: one line of a title or a legend

SETTINGS: dict[str, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "text.parse_math": False,  # a name such as $x$ is text
    "svg.fonttype": "none",  # text stays editable, and the browser supplies any alphabet
    "svg.hashsalt": "refugia",  # element ids are random otherwise
    "pdf.fonttype": 3,  # subsetting TrueType fonts instead takes longer than all the drawing
}

_MISSING_GLYPH = r"Glyph \d+ .*missing from|Matplotlib currently does not support"

Key = tuple["Artist", str]


@contextmanager
def report_style() -> Iterator[None]:
    """Draw under the report's settings; the caller's own are restored afterwards."""
    import matplotlib.style

    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _MISSING_GLYPH)
        yield


def panels(
    count: int,
    *,
    title: str,
    cautions: Sequence[str] = (),
    keys: Sequence[Key] = (),
    columns: int = 3,
    height: float = 1.35,
    left: float = 0.75,
    right: float = 0.15,
    below: float = 0.45,
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, each `height` inches tall, under its title and cautions.

    The cautions are drawn into the figure so that they travel with it into a paper or a slide.
    `keys` make one legend at the foot. `left` and `below` are each panel's room for labels.
    """
    from matplotlib.figure import Figure

    heading = [(line, INK) for line in textwrap.wrap(title, 88)]
    heading += [(line, ALERT) for line in textwrap.wrap(" · ".join(cautions), 88)]
    labels = [cut(label, 100) for _, label in keys]
    key_columns = max(1, min(len(keys), 138 // (max(map(len, labels), default=0) + 8)))
    top = 0.05 + _LINE * len(heading)
    foot = _LINE * -(-len(keys) // key_columns) + 0.08
    above = 0.25  # room for a panel's own title
    row_height = above + height + below
    total = top + row_height * -(-count // columns) + foot

    figure = Figure(figsize=(WIDTH, total))
    for position, (line, colour) in enumerate(heading):
        y = 1 - _LINE * (position + 1) / total
        figure.text(0.01, y, line, color=colour, size=8.5, weight="bold")
    if keys:
        legend = figure.legend(
            [handle for handle, _ in keys],
            ["key"] * len(keys),
            loc="lower center",
            ncols=key_columns,
            borderaxespad=0.1,
        )
        # Set afterwards: some versions of matplotlib drop a label that starts with an underscore.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)

    cell = (WIDTH - right) / columns
    axes = []
    for position in range(count):
        row, column = divmod(position, columns)
        x, y = column * cell + left, total - top - row * row_height - above - height
        axes.append(figure.add_axes((x / WIDTH, y / total, (cell - left) / WIDTH, height / total)))
    return figure, axes


def band(axes: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str) -> None:
    """Shade an interval wherever both of its ends are known."""
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    present = np.isfinite(low) & np.isfinite(high)
    if present.any():
        low, high = np.where(present, low, np.nan), np.where(present, high, np.nan)
        axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)


def over_years(axes: Axes, title: str, label: str, *, from_zero: bool = True) -> None:
    """Finish a time series, after its data are drawn: whole years, plain numbers, a unit."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axes.set_title(cut(title, 28))
    axes.set_xlabel("Year")
    axes.set_ylabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(tick))
    if from_zero:
        highest = axes.dataLim.y1
        axes.set_ylim(0, 1.06 * highest if 0 < highest < 1e300 else 1)


def cut(text: str, length: int) -> str:
    """A label of at most `length` characters."""
    return text if len(text) <= length else f"{text[: length - 1]}…"


def tick(value: float, _position: Any = None) -> str:
    """A tick label short enough for the fixed margins: 150,000 but 2.5e6."""
    if value != 0 and not 1e-4 <= abs(value) < 1e6:
        mantissa, exponent = f"{value:.2e}".split("e")
        return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")
    return f"{value:,.6g}".replace("-", "−")


def label_axes(axes: Axes, across: str, up: str, title: str = "") -> None:
    """Finish a panel that is no time series: its labels, and plain numbers on linear axes."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axes.set(xlabel=across, ylabel=up, title=cut(title, 40))
    for axis, scale in ((axes.xaxis, axes.get_xscale()), (axes.yaxis, axes.get_yscale())):
        if scale == "linear" and axis.isDefault_majloc and axis.isDefault_majfmt:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(tick))


def from_origin(axes: Axes, across: str, up: str) -> None:
    """Finish a panel whose axes both start at 0."""
    axes.set(xlabel=across, ylabel=up, xlim=(0, None), ylim=(0, None))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(tick)


def key(text: str, color: str, **style: Any) -> Key:
    """A legend's entry; `style` is that of a line, such as linestyle="" with marker="o"."""
    from matplotlib.lines import Line2D

    return Line2D([], [], color=color, **style), text


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes of one of many lines, which stay distinct beyond the palette."""
    lap, colour = divmod(position, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": ("-", "--", ":", "-.")[lap % 4]}


def plain_words(figure: Figure) -> None:
    """Turn the keys and names in a figure's text into words."""
    from matplotlib.text import Text
    from matplotlib.ticker import MaxNLocator

    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        if not isinstance(axis.get_major_locator(), MaxNLocator):
            places = axis.get_majorticklocs()
            names = axis.get_major_formatter().format_ticks(list(places))
            if any("_" in name for name in names):
                axis.set_ticks(places, [in_words(name) for name in names])
    for text in figure.findobj(Text):
        text.set_text(in_words(text.get_text()))


def plain_log_ticks(figure: Figure) -> None:
    """Relabel logarithmic axes, whose usual ticks are TeX, which these figures show as text."""
    from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter

    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(FuncFormatter(tick))
        if isinstance(axis.get_minor_formatter(), LogFormatter):
            low, high = sorted(axis.get_view_interval())
            # Within a factor of ten there may be no major tick at all.
            axis.set_minor_formatter(FuncFormatter(tick) if high < 10 * low else NullFormatter())
