"""Write a figure as SVG and PDF in one pass. `savefig` would lay it out again for the second."""

import io
import re
from contextlib import closing
from functools import lru_cache
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_pdf import PdfFile, RendererPdf
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

# XML cannot hold these, and one in a name would blank the whole figure.
_CONTROL_CHARACTERS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_DPI = 300  # of layers with too many points to keep as vectors
_POINTS = 72  # to an inch, the unit of both formats


def svg_and_pdf(figure: Figure) -> tuple[bytes, bytes | None]:
    """Return both files. There is no PDF if it would show boxes for letters that its font lacks."""
    figure.set_dpi(_POINTS)
    width, height = figure.get_size_inches()
    text, binary = io.StringIO(), io.BytesIO()
    signed = {"Creator": "Refugia"}
    svg = RendererSVG(
        width * _POINTS, height * _POINTS, text, image_dpi=_DPI, metadata=signed | {"Date": None}
    )
    with closing(PdfFile(binary, metadata=signed | {"CreationDate": None})) as file:
        file.newPage(width, height)
        both = _Both(svg, pdf := RendererPdf(file, _DPI, height, width))
        renderer: Any = MixedModeRenderer(figure, width, height, _DPI, both)
        figure.draw(renderer)
        svg.finalize()
        if both.lettered:
            pdf.finalize()
            file.finalize()
    drawing = _CONTROL_CHARACTERS.sub(b" ", text.getvalue().encode())
    return drawing, binary.getvalue() if both.lettered else None


def _of_svg(name: str) -> Any:
    return lambda self, *given, **named: getattr(self.svg, name)(*given, **named)


def _on_both(name: str) -> Any:
    def draw(self: "_Both", *given: Any, **named: Any) -> None:
        getattr(self.svg, name)(*given, **named)
        getattr(self.pdf, name)(*given, **named)

    return draw


class _Both(RendererBase):
    """Passes each mark on to both files. The PDF is given up at the first missing letter."""

    def __init__(self, svg: RendererSVG, pdf: RendererPdf) -> None:
        super().__init__()
        self.svg, self.pdf, self.lettered = svg, pdf, True

    draw_path = _on_both("draw_path")
    draw_markers = _on_both("draw_markers")
    draw_path_collection = _on_both("draw_path_collection")
    draw_gouraud_triangles = _on_both("draw_gouraud_triangles")
    draw_image = _on_both("draw_image")
    open_group = _of_svg("open_group")
    close_group = _of_svg("close_group")
    get_canvas_width_height = _of_svg("get_canvas_width_height")
    get_image_magnification = _of_svg("get_image_magnification")
    option_image_nocomposite = _of_svg("option_image_nocomposite")
    option_scale_image = _of_svg("option_scale_image")

    def new_gc(self) -> Any:
        return self.pdf.new_gc()

    def flipy(self) -> bool:
        return False

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _measure(s, prop.copy(), ismath)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, *given: Any, **named: Any
    ) -> None:
        # Of all marks only text is placed from the top in SVG.
        self.svg.draw_text(gc, x, self.svg.height - y, s, prop, *given, **named)
        self.lettered = self.lettered and _has_letters(s, prop.copy())
        if self.lettered:
            self.pdf.draw_text(gc, x, y, s, prop, *given, **named)


@lru_cache(maxsize=4096)
def _has_letters(text: str, font: FontProperties) -> bool:
    return all(map(get_font(findfont(font)).get_char_index, map(ord, text)))


@lru_cache(maxsize=4096)
def _measure(text: str, font: FontProperties, ismath: Any) -> tuple[float, float, float]:
    """The same ticks and labels come up in figure after figure."""
    return text_to_path.get_text_width_height_descent(text, font, ismath)
