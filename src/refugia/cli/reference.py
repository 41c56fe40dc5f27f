"""The manual's page of settings, made from their declarations.

python -m refugia.cli.reference > docs/reference/settings.md
"""

import math
import sys

from refugia.core.settings import Declared, declared
from refugia.registry import COMMANDS

_OPENING = """# Settings of the stand-alone methods

Each method below is a command and a section of [a study file](study-file.md). This page is made
from the code, by `python -m refugia.cli.reference > docs/reference/settings.md`.

Every command also takes `--json`, `--out DIR` and `--simulated`; `--seed` if it draws random
numbers; and `--decimal`, `--encoding`, `--separator` and `--sheet` if it reads a table. A section
takes `simulated` and the same four reading keys.
"""


def reference_page() -> str:
    """Return a table of flags, keys, defaults and meanings for each method."""
    lines = [_OPENING]
    for command in COMMANDS:
        section = f"[{command.section}{'.NAME' * command.own_section}]"
        lines += [f"## {command.name}\n", f"{command.summary} Section: `{section}`.\n"]
        lines += ["| flag | key | default | meaning |", "|---|---|---|---|"]
        offered = [each for each in declared(command.method.settings) if each.offered]
        lines += [_row(each, has_key=not command.own_section) for each in offered] + [""]
    return "\n".join(lines)


def _row(each: Declared, *, has_key: bool) -> str:
    flag = f"`{each.option}`" if each.option else "argument"
    key = f"`{each.study_key}`" if has_key and not each.destination else ""
    plain = isinstance(each.default, bool | int | float | str) and each.default != ""
    default = "required" if each.required else str(each.default).lower() * plain
    bounds = {"at least": each.at_least, "above": each.above, "at most": each.at_most}
    limits = [f"{word} {x:,.12g}" for word, x in bounds.items() if x not in (None, math.inf)]
    rule = " or ".join(map(str, each.choices)) or ", ".join(limits)
    meaning = f"{each.help} ({rule})" if rule else each.help
    return f"| {flag} | {key} | {default} | {meaning.replace('|', '/')} |"


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
