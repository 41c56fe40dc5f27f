"""Lead from an entry of the reference back to the pages that explain it."""

import re
from collections.abc import Mapping

from markup import plain

_HEADING = re.compile(r"^#+ .* \{ #(\S+) \}$", re.M)


def with_backlinks(page: str, text: str, texts: Mapping[str, str]) -> str:
    """Name under each heading the guides and methods, among `texts`, that link to it."""

    def followed(heading: re.Match[str]) -> str:
        links = [
            f"[{plain(other.partition('# ')[2].splitlines()[0])}](../{path})"
            for path, other in texts.items()
            if path.startswith(("guides/", "methods/")) and f"{page}#{heading[1]})" in other
        ]
        return heading[0] + f"\n\nSee also: {' · '.join(links)}\n{{ .see-also }}" * bool(links)

    return _HEADING.sub(followed, text)
