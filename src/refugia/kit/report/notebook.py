"""The report's figures and tables, for a notebook: what `.plot()` and `_repr_html_` are made with.

Import this module and the figure inside those methods, so that computing needs no matplotlib:

    def plot(self) -> Figure:
        return notebook.plot(draw_fit, self.name, self.series)

    def _repr_html_(self) -> str:
        return notebook.html([self_as_table], cautions=[lookup.FAILED] * (not self.converged))
"""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, ParamSpec

from refugia.kit.report.blocks import Block
from refugia.kit.report.page import templates
from refugia.kit.report.style import plain_log_ticks, plain_words, report_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P = ParamSpec("P")
_DPI = 130  # makes a figure about as wide as a notebook's cell


def plot(draw: Callable[P, Figure], *arguments: P.args, **named: P.kwargs) -> Figure:
    """Return a figure drawn in the report's style. Neither pyplot nor its settings are touched."""
    with report_style():
        figure = draw(*arguments, **named)
        plain_log_ticks(figure)
        plain_words(figure)
        # Ticks are made at the first drawing, and take the style that holds then.
        figure.draw_without_rendering()
    # Jupyter knows how to show a figure only once pyplot has made one.
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def html(blocks: Sequence[Block], cautions: Sequence[str] = ()) -> str:
    """Return paragraphs, headings and tables, escaped, under what a reader must know first."""
    return templates().get_template("notebook.html").render(blocks=blocks, cautions=cautions)


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with report_style():
        figure.savefig(buffer, format="png", dpi=_DPI)
    return buffer.getvalue()
