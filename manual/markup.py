"""Pieces of Markdown that the generated pages share."""

import html
import re
from collections.abc import Iterable

_CODE = re.compile(r"(`[^`]+`)")


def plain(text: str) -> str:
    """Return text that Markdown shows as it stands, except that `code` is still code."""
    pieces = _CODE.split(text)
    pieces[::2] = [
        re.sub(r"([\\*\[\]{}]|(?<!\w)_|_(?!\w))", r"\\\1", html.escape(piece, quote=False))
        for piece in pieces[::2]
    ]
    return "".join(pieces)


def entry(name: str, facts: Iterable[str], meaning: str) -> str:
    """Return one item of a list of definitions. Unlike a table's row, it fits a phone."""
    said = " · ".join(filter(None, facts))
    term = f"`{name}`" + f' <span class="facts">{said}</span>' * bool(said)
    return f"{term}\n:   {meaning or '&nbsp;'}\n"
