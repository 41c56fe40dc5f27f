"""What MkDocs calls while it builds the manual. Everything that is generated enters the site here.

Nothing is written into docs/: a generated page or figure exists only in the built site.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import commands_page
import gallery_pages
import python_page
import settings_page
from backlinks import with_backlinks
from code_blocks import BlockRunner
from example_runs import ExampleRuns
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File, Files

from refugia.study.json_schema import SCHEMA_FILE, schema_text

KEPT_RUNS = "REFUGIA_MANUAL_RUNS"
_STUB = "<!-- The site replaces the rest of this page. -->"
_REFERENCE: dict[str, Callable[[], str]] = {
    "reference/settings.md": settings_page.markdown,
    "reference/commands.md": commands_page.markdown,
    "reference/python.md": python_page.markdown,
}
_log = get_plugin_logger("manual")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Run the examples and the pages' code, and add what they give to the site."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        # The user's cache of fits cannot know that the code has been edited since.
        os.environ["REFUGIA_CACHE"] = str(Path(scratch, "cache"))
        kept = os.environ.get(KEPT_RUNS)
        folder = Path(kept or scratch).resolve()
        if kept:
            _log.info(f"Reusing the runs in {folder}. They may be older than the code.")
        runs = ExampleRuns(folder, Path(scratch))
        blocks = BlockRunner(folder / "blocks", Path(scratch))
        made: dict[str, str | bytes] = {SCHEMA_FILE: schema_text()}
        texts = {page.src_uri: page.content_string for page in files.documentation_pages()}
        for page in files.documentation_pages():
            text = with_backlinks(
                page.src_uri, _with_reference(page.src_uri, texts[page.src_uri]), texts
            )
            try:
                text, figures = blocks.with_outputs(page.src_uri, text)
                made |= figures
            except RuntimeError as error:
                _log.warning(str(error))  # It fails a strict build, and lets `serve` go on.
            page.content_string = text
        try:
            made |= gallery_pages.files(runs.finished(), dict(_titles(config.nav)))
        except RuntimeError as error:
            raise PluginError(str(error)) from error
    for path, content in made.items():
        files.append(File.generated(config, path, content=content))
    return files


def _with_reference(path: str, text: str) -> str:
    if path not in _REFERENCE:
        return text
    opening, marker, _ = text.partition(_STUB)
    if not marker:
        raise PluginError(f"{path} lacks the line {_STUB}")
    return opening + _REFERENCE[path]()


def _titles(navigation: Any) -> Iterator[tuple[str, str]]:
    """Yield each page to which the navigation gives a title, and that title."""
    for item in navigation:
        for title, below in item.items() if isinstance(item, dict) else ():
            yield from [(below, title)] if isinstance(below, str) else _titles(below)
