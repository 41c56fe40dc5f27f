"""Pieces of Markdown that the generated pages share."""

import html
import re
from collections.abc import Iterable

_INLINE_TABLE = re.compile(r"(?<!`)(?:\w+ = )?\{ [^{}`]* \}(?!`)")
_CODE = re.compile(r"(`[^`]+`)")


def plain(text: str) -> str:
    """Return text that Markdown shows as it stands, except that `code` and { a = 1 } are code."""
    pieces = _CODE.split(_INLINE_TABLE.sub(r"`\g<0>`", text))
    pieces[::2] = [
        re.sub(r"([\\*\[\]{}]|(?<!\w)_|_(?!\w))", r"\\\1", html.escape(piece, quote=False))
        for piece in pieces[::2]
    ]
    return "".join(pieces)


def entry(name: str, facts: Iterable[str], meaning: str) -> str:
    """Return a key, flag or argument as one paragraph, which suits a phone and the search."""
    said = " · ".join(filter(None, facts))
    return (
        f'`{name}` <span class="facts">{said}</span> <span class="meaning">{meaning}</span>\n'
        "{ .entry }\n"
    )
