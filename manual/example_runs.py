"""Run the bundled examples with the commands that the gallery tells its reader to type."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from refugia.study.examples import example_names, write_example


@dataclass(frozen=True)
class ExampleRun:
    """`study` is the study file's text. A run that is `reused` was made before this build."""

    name: str
    study: str
    results: Path
    reused: bool


class ExampleRuns:
    """Starts every example that has no report in `folder` yet, in the background."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder, self._scratch = folder, scratch
        pool = ThreadPoolExecutor(max_workers=2)
        self._started = [pool.submit(self._run, name) for name in example_names()]
        pool.shutdown(wait=False)

    def finished(self) -> list[ExampleRun]:
        """Wait for the runs. One that failed, or failed its checks, raises RuntimeError."""
        return [each.result() for each in self._started]

    def _run(self, name: str) -> ExampleRun:
        study = write_example(self._scratch / "studies" / name, name)
        results = self._folder / name
        reused = (results / "report.html").exists()
        if not reused:
            done = subprocess.run(
                [sys.executable, "-m", "refugia", "run", study, "--out", results],
                cwd=study.parent,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                check=False,
            )
            if done.returncode:
                raise RuntimeError(
                    f"The example {name} ended with {done.returncode}:\n{done.stderr}"
                )
        return ExampleRun(name, study.read_text(encoding="utf-8"), results, reused)
