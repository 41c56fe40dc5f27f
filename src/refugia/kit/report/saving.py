"""One figure, from the function that draws it to the bytes of its SVG and PDF files."""

import io
import re
import warnings
from collections.abc import Callable

from matplotlib.figure import Figure

from refugia.kit.report.style import MISSING_GLYPH, plain_log_ticks, plain_words, report_style

# XML cannot hold these, and one in a name would blank the whole figure.
_CONTROL_CHARACTERS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_DPI = 300  # of layers with too many points to keep as vectors


def save_figure(draw: Callable[[], Figure]) -> tuple[bytes, bytes | None]:
    """Call `draw` under the report's settings, and return what it draws as SVG and as PDF.

    There is no PDF if it would show boxes for letters that the bundled font lacks.
    """
    with report_style():
        figure = draw()
        plain_log_ticks(figure)
        plain_words(figure)
        svg = _CONTROL_CHARACTERS.sub(b" ", _render(figure, "svg", "Date"))
        warnings.filterwarnings("error", MISSING_GLYPH)
        try:
            return svg, _render(figure, "pdf", "CreationDate")
        except UserWarning:
            return svg, None


def _render(figure: Figure, kind: str, date_key: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=_DPI, metadata={date_key: None, "Creator": "Refugia"})
    return buffer.getvalue()
