"""Run a page's python blocks as a notebook would, and show under each what it gave."""

import ast
import contextlib
import hashlib
import io
import json
import posixpath
import re
import shutil
import textwrap
import traceback
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from refugia.kit.report.style import report_style
from refugia.study.examples import write_example

_BLOCK = re.compile(r"^(?P<indent> *)```python\n(?P<code>.*?)^(?P=indent)```$", re.M | re.S)


@dataclass(frozen=True)
class Output:
    """What a block printed, and its last expression as SVG if that is a figure."""

    printed: str = ""
    figure: str = ""


class BlockRunner:
    """Keeps each page's outputs in `folder`, and runs the page again if its code changes."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        plt.switch_backend("agg")  # It opens no window.

    def with_outputs(self, page: str, text: str) -> tuple[str, dict[str, str]]:
        """Return the page with its outputs, and the figures that it now needs, by their paths.

        A block that fails raises RuntimeError.
        """
        codes = [textwrap.dedent(found["code"]) for found in _BLOCK.finditer(text)]
        outputs = enumerate(self._outputs(page, codes) if codes else [], start=1)
        figures = {}

        def followed(block: re.Match[str]) -> str:
            number, output = next(outputs)
            shown = [f"```{{ .text .output .no-copy }}\n{output.printed}\n```"] * bool(
                output.printed
            )
            if output.figure:
                path = f"figures/pages/{page.removesuffix('.md')}-{number}.svg"
                figures[path] = output.figure
                link = posixpath.relpath(path, posixpath.dirname(page) or ".")
                shown.append(f"![The figure that the code above draws]({link})")
                # Python's functions are not told that hauls are simulated, and so cannot mark it.
                if "simulated_hauls.csv" in "".join(codes[:number]):
                    shown.append("The hauls on this page are simulated.\n{ .caption }")
            return (
                "\n\n".join([block[0], *(textwrap.indent(x, block["indent"]) for x in shown)])
                + "\n"
            )

        return _BLOCK.sub(followed, text), figures

    def _outputs(self, page: str, codes: list[str]) -> list[Output]:
        kept = self._folder / f"{hashlib.sha256(json.dumps(codes).encode()).hexdigest()}.json"
        if not kept.exists():
            outputs = [asdict(each) for each in self._run(page, codes)]
            self._folder.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(outputs), encoding="utf-8")
        return [Output(**each) for each in json.loads(kept.read_bytes())]

    @cached_property
    def _my_study(self) -> Path:
        return write_example(self._scratch / "my-study", "aleutian-shortraker").parent

    def _run(self, page: str, codes: list[str]) -> list[Output]:
        folder = Path(mkdtemp(dir=self._scratch))
        shutil.copytree(self._my_study, folder / "my-study")
        names: dict[str, Any] = {"__name__": "__main__"}
        with contextlib.chdir(folder):
            try:
                return [_run(code, f"{page}, block {n}", names) for n, code in enumerate(codes, 1)]
            except (Exception, SystemExit) as error:
                raise RuntimeError(
                    f"The code of {page} failed.\n{traceback.format_exc()}"
                ) from error


def _run(code: str, name: str, names: dict[str, Any]) -> Output:
    tree = ast.parse(code, name)
    value: Any = None
    last = tree.body[-1]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if isinstance(last, ast.Expr):
            exec(compile(ast.Module(tree.body[:-1], []), name, "exec"), names)
            value = eval(compile(ast.Expression(last.value), name, "eval"), names)
        else:
            exec(compile(tree, name, "exec"), names)
    text = printed.getvalue().strip("\n")
    plt.close("all")  # As in a notebook, the next block starts a figure of its own.
    return Output(text, _svg(value) if isinstance(value, Figure) else "")


def _svg(figure: Figure) -> str:
    drawn = io.StringIO()
    with report_style():
        figure.savefig(drawn, format="svg", dpi=150, metadata={"Date": None})
    return drawn.getvalue()
