"""One figure, from the function that draws it to the bytes of its SVG and PDF files."""

from __future__ import annotations

import gc
from collections.abc import Callable
from typing import TYPE_CHECKING

from refugia.kit.report.style import plain_log_ticks, plain_words, report_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_figure(draw: Callable[[], Figure]) -> tuple[bytes, bytes | None]:
    """Call `draw` under the report's settings, and return what it draws as SVG and as PDF.

    There is no PDF if it would show boxes for letters that the bundled font lacks.
    """
    # A live figure's thousands of objects would set off searches of all of Python's memory.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _files(draw)
    finally:
        if collecting:
            gc.enable()


def _files(draw: Callable[[], Figure]) -> tuple[bytes, bytes | None]:
    from refugia.kit.report.both_formats import svg_and_pdf

    with report_style():
        figure = draw()
        plain_log_ticks(figure)
        _fix_ticks(figure)
        plain_words(figure)
        return svg_and_pdf(figure)


def _fix_ticks(figure: Figure) -> None:
    """Keep the ticks in view. Others would be made but not drawn, and all be found many times."""
    from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

    # A fixed aspect can still move the limits, and other formatters look at all of the ticks.
    for axes in (each for each in figure.axes if each.get_aspect() == "auto"):
        for axis in (axes.xaxis, axes.yaxis):
            found = isinstance(axis.get_major_locator(), MaxNLocator)
            if found and isinstance(axis.get_major_formatter(), FuncFormatter):
                low, high = sorted(axis.get_view_interval())
                slack = 1e-6 * (high - low)
                kept = [x for x in axis.get_majorticklocs() if low - slack <= x <= high + slack]
                axis.set_major_locator(FixedLocator(kept))
