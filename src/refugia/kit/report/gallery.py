"""Draw figures in the report's style, save them for papers, and embed them in the page."""

from __future__ import annotations

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from refugia.engine.jobs import Job, snapshot
from refugia.io.writer import safe_file_name
from refugia.kit.report.labels import in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Picture:
    """A figure as the `picture` macro needs it. `saved` waits for it, and returns its SVG."""

    saved: Callable[[], bytes]
    file: str
    description: str
    caption: str
    cautions: Sequence[str]

    @cached_property
    def source(self) -> str:
        """The figure as a data URI."""
        return "data:image/svg+xml;base64," + base64.b64encode(self.saved()).decode("ascii")


@dataclass(frozen=True)
class Gallery:
    """The figures of one report, written into `folder` as SVG and PDF by `finish` at the latest."""

    folder: Path
    _taken: set[str] = field(default_factory=set)
    _saved: list[Callable[[], bytes]] = field(default_factory=list)

    def add(
        self,
        name: str,
        draw: Callable[[], Figure],
        *,
        description: str,
        caption: str,
        cautions: Sequence[str] = (),
    ) -> Picture:
        """Have `draw` called under the report's settings, and save what it draws.

        It may be called later, in another process, or not at all if the cache has its figure. So
        it changes nothing, and holds on to no more than it draws.
        """
        stem = self._unused(name)
        # A lambda made in a loop would otherwise draw the last turn's values.
        copy = snapshot(draw)
        job = Job("figure", partial(_files, copy or draw))
        saved = cache(partial(self._write, stem, job))
        if not (copy and job.begin()):
            saved()
        self._saved.append(saved)
        file = f"{self.folder.name}/{stem}.svg"
        return Picture(saved, file, in_words(description), in_words(caption), cautions)

    def finish(self) -> None:
        """Write every figure. The workers take them from the first on, and we from the last."""
        for saved in reversed(self._saved):
            saved()

    def _write(self, stem: str, job: Job[tuple[bytes, bytes | None]]) -> bytes:
        svg, pdf = job.result()
        self.folder.mkdir(exist_ok=True)
        (self.folder / f"{stem}.svg").write_bytes(svg)
        if pdf is not None:
            (self.folder / f"{stem}.pdf").write_bytes(pdf)
        return svg

    def _unused(self, name: str) -> str:
        """Joined names can coincide (a-b with c, a with b-c), and Windows ignores case."""
        stem = base = safe_file_name(name)
        copy = 1
        while stem.casefold() in self._taken:
            copy += 1
            stem = f"{base}-{copy}"
        self._taken.add(stem.casefold())
        return stem


def _files(draw: Callable[[], Figure], _progress: object) -> tuple[bytes, bytes | None]:
    from refugia.kit.report.saving import save_figure

    return save_figure(draw)
