"""Read the help of arguments and attributes from a docstring's lines, such as `lag: In years.`"""

import inspect
import re
from collections.abc import Collection
from typing import Any

_ITEM = re.compile(r"^(?: {4})?\**(\w+(?:, \w+)*): (.*)")


def split_docstring(owner: Any, names: Collection[str]) -> tuple[str, dict[str, str]]:
    """Return the prose, and the help of each of `names` that has a line. Several may share one."""
    text = inspect.cleandoc(owner.__doc__ or "")
    if text.startswith(f"{owner.__name__}("):  # A dataclass without one is given its signature.
        text = ""
    prose: list[str] = []
    helps: dict[str, str] = {}
    current: list[str] = []
    for line in text.splitlines():
        item = _ITEM.match(line)
        if item and all(name in names for name in item[1].split(", ")):
            current = item[1].split(", ")
            # Under no heading, a line runs on from its name in small letters. "r" is not "R".
            runs_on = not line.startswith(" ") and re.match(r"a |[a-z]{2,}[ ,]", item[2])
            helps |= dict.fromkeys(
                current, item[2][0].upper() + item[2][1:] if runs_on else item[2]
            )
        elif current and line.startswith("    "):
            helps |= {name: f"{helps[name]} {line.strip()}" for name in current}
        elif line not in ("Args:", "Attributes:"):
            current = []
            prose.append(line)
    return "\n".join(prose).strip(), helps
