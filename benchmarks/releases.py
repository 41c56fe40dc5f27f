"""Plain installs of a commit or of this checkout, to compare in one run. They need git and uv."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

RELEASE = "1b5bfbd"
CHECKOUT = Path(__file__).resolve().parents[1]


def environment(**more):
    """Return the variables to run an installed command with.

    PYTHONPATH is left out, or every install would run the source that it names.
    """
    hidden = ("PYTHONPATH", "VIRTUAL_ENV")
    kept = {name: value for name, value in os.environ.items() if name not in hidden}
    return kept | {name: str(value) for name, value in more.items()}


def call(*command, folder=None, **variables):
    """Run a command and return what it printed. If it fails, stop with its errors."""
    words = [str(word) for word in command]
    if not shutil.which(words[0]):
        raise SystemExit(f"This benchmark needs {words[0]}, which was not found.")
    done = subprocess.run(
        words, cwd=folder, env=environment(**variables), capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def source_of(commit, folder):
    """Unpack a commit into `folder`. None stands for the checkout, with its uncommitted edits."""
    if commit is None:
        return CHECKOUT
    folder.mkdir(parents=True)
    archive = folder.with_suffix(".zip")
    call("git", "-C", CHECKOUT, "archive", "--output", archive, commit)
    shutil.unpack_archive(archive, folder)
    archive.unlink()
    return folder


def installed(commit, folder):
    """Install a commit under `folder`, by its own lock file, and return its `refugia` command.

    None stands for the checkout. Give each install a folder of its own, and run the command with
    `env=environment()`. The environment holds pip and bytecode, as after the README's command.
    """
    folder = Path(folder).resolve()
    source, scripts = source_of(commit, folder / "source"), folder / "venv" / "bin"
    call(sys.executable, "-m", "venv", scripts.parent)
    # uv would otherwise reuse the wheel that it built before the source last changed.
    afresh = ("--reinstall-package", "refugia")
    locked = ("--constraint", source / "requirements.lock", "--compile-bytecode")
    call("uv", "pip", "install", "--python", scripts / "python", *afresh, *locked, source)
    return scripts / "refugia"
