"""Draw figures in the report's style, save them for papers, and embed them in the page."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure

from refugia.io.writer import safe_file_name
from refugia.kit.report.labels import in_words
from refugia.kit.report.saving import save_figure


@dataclass(frozen=True)
class Picture:
    """A figure as the `picture` macro needs it. `source` is a data URI."""

    source: str
    file: str
    description: str
    caption: str
    cautions: Sequence[str]


@dataclass(frozen=True)
class Gallery:
    """The figures of one report, written into `folder` as SVG and PDF."""

    folder: Path
    _taken: set[str] = field(default_factory=set)

    def add(
        self,
        name: str,
        draw: Callable[[], Figure],
        *,
        description: str,
        caption: str,
        cautions: Sequence[str] = (),
    ) -> Picture:
        """Call `draw` under the report's settings, and save what it draws."""
        stem = self._unused(name)
        self.folder.mkdir(exist_ok=True)
        svg, pdf = save_figure(draw)
        (self.folder / f"{stem}.svg").write_bytes(svg)
        if pdf is None:
            (self.folder / f"{stem}.pdf").unlink(missing_ok=True)
        else:
            (self.folder / f"{stem}.pdf").write_bytes(pdf)
        source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode("ascii")
        file = f"{self.folder.name}/{stem}.svg"
        return Picture(source, file, in_words(description), in_words(caption), cautions)

    def _unused(self, name: str) -> str:
        """Joined names can coincide (a-b with c, a with b-c), and Windows ignores case."""
        stem = base = safe_file_name(name)
        copy = 1
        while stem.casefold() in self._taken:
            copy += 1
            stem = f"{base}-{copy}"
        self._taken.add(stem.casefold())
        return stem
