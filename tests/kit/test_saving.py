"""Both files come from one pass over a figure. matplotlib's own `savefig` is the reference."""

import gc
import io
import re
import zlib

import numpy as np
import pytest

from refugia.kit.report import style
from refugia.kit.report.saving import save_figure

NUMBER = rb"-?\d+\.?\d*"


def draw(label="Biomass (t)"):
    figure, (left, right) = style.panels(2, title="Marks", keys=[style.key("Line", style.BLUE)])
    left.plot([1, 2, 3], [2, 1, 4], "o--")
    style.band(left, [1, 2, 3], [1, 0, 2], [3, 2, 5], style.BLUE)
    left.text(2, 3, "Two\nlines", rotation=30)
    style.label_axes(left, "Year", label)
    right.imshow(np.arange(6).reshape(2, 3), interpolation="none")
    figure.colorbar(right.scatter([0, 1], [0, 1], c=[1, 2]), ax=right)
    return figure


def by_matplotlib(kind, date):
    with style.report_style():
        buffer = io.BytesIO()
        draw().savefig(buffer, format=kind, dpi=300, metadata={date: None, "Creator": "Refugia"})
    return buffer.getvalue()


def page(pdf):
    """The first stream of a PDF holds its page's marks."""
    return zlib.decompressobj().decompress(pdf.partition(b"stream\n")[2])


@pytest.mark.slow
def test_the_files_are_those_that_savefig_writes():
    svg, pdf = save_figure(draw)
    assert svg == by_matplotlib("svg", "Date")
    found, expected = (page(x) for x in (pdf, by_matplotlib("pdf", "CreationDate")))
    assert re.sub(NUMBER, b"", found).split() == re.sub(NUMBER, b"", expected).split()
    # The two formats measure text a little differently. These are points.
    found, expected = ([float(x) for x in re.findall(NUMBER, each)] for each in (found, expected))
    assert found == pytest.approx(expected, abs=0.5)


@pytest.mark.slow
def test_letters_that_the_font_lacks_leave_no_pdf_however_often_they_are_drawn():
    for _ in range(2):
        svg, pdf = save_figure(lambda: draw("鱈"))
        assert pdf is None and "鱈" in svg.decode() and svg.rstrip().endswith(b"</svg>")


def test_memory_is_collected_again_after_a_figure_fails():
    with pytest.raises(ZeroDivisionError):
        save_figure(lambda: 1 / 0)
    assert gc.isenabled()
