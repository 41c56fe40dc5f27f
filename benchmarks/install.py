"""The install's size and start beside the release's, and every documented way to install.

python benchmarks/install.py [--demo wheel git]

It needs git, uv and a package index, and 3 GB in the temporary folder. pipx is run through uv.
The git URL gives the last commit; the other routes take the checkout as it is. Each route starts
and checks a study outside the checkout, and those named after --demo also run the demo.
"""

import argparse
import shutil
import statistics
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

from releases import CHECKOUT, RELEASE, call, installed

REPEATS = 15


def megabytes(folder):
    return int(call("du", "--summarize", "--count-links", "-k", folder).split()[0]) / 1024


def wall_seconds(*command, **where):
    start = time.perf_counter()
    call(*command, **where)
    return time.perf_counter() - start


def compare_with_release(folder):
    commands = installed(RELEASE, folder / "release"), installed(None, folder / "now")
    old, new = (megabytes(command.parents[1]) for command in commands)
    print(f"plain install: {new:,.0f} MB, {RELEASE} {old:,.0f} MB, ratio {new / old:.2f}")
    packages = next(commands[1].parents[1].glob("lib/*/site-packages"))
    sizes = {}
    for each in packages.iterdir():
        name = each.name.removesuffix(".libs")
        sizes[name] = sizes.get(name, 0) + megabytes(each)
    largest = sorted(sizes, key=sizes.get, reverse=True)[:8]
    print("  of which", ", ".join(f"{name} {sizes[name]:.0f}" for name in largest))
    # Taking turns shares out whatever else the machine is doing.
    turns = [[wall_seconds(x, "--help", folder=folder) for x in commands] for _ in range(REPEATS)]
    old, new = map(statistics.median, zip(*turns, strict=True))
    print(f"refugia --help: {new:.3f} s, {RELEASE} {old:.3f} s, ratio {new / old:.2f}")


def build(folder):
    """Build the sdist and, from it, the wheel. Each must hold the tracked files and no other."""
    call("uv", "build", "--out-dir", folder, CHECKOUT)
    (sdist,), (wheel,) = folder.glob("*.tar.gz"), folder.glob("*.whl")
    tracked = set(call("git", "-C", CHECKOUT, "ls-files", "-z").split("\0")[:-1])
    with tarfile.open(sdist) as archive:
        in_sdist = {name.partition("/")[2] for name in archive.getnames()} - {"PKG-INFO"}
    with zipfile.ZipFile(wheel) as archive:
        in_wheel = {f"src/{name}" for name in archive.namelist() if ".dist-info/" not in name}
    package = {name for name in tracked if name.startswith("src/")}
    for path, held, wanted in ((sdist, in_sdist, tracked), (wheel, in_wheel, package)):
        if held != wanted:
            missing, stray = sorted(wanted - held), sorted(held - wanted)
            raise SystemExit(f"{path.name} lacks {missing}, and has the stray files {stray}.")
        print(f"{path.name}: {len(held)} files, {path.stat().st_size / 2**20:.1f} MB, none stray")
    return wheel


def by_pip(source, folder):
    call(sys.executable, "-m", "venv", folder)
    call(folder / "bin" / "python", "-m", "pip", "install", source)


def by_uv_tool(source, folder):
    places = {"UV_TOOL_DIR": folder / "tools", "UV_TOOL_BIN_DIR": folder / "bin"}
    call("uv", "tool", "install", "--python", sys.executable, source, **places)


def by_pipx(source, folder):
    places = {f"PIPX_{name.upper()}_DIR": folder / name for name in ("bin", "man")}
    pipx = ("uv", "tool", "run", "pipx")
    call(*pipx, "install", "--python", sys.executable, source, PIPX_HOME=folder / "home", **places)


def try_out(command, folder, demo):
    """Use an installed command from an empty folder, with an empty cache."""
    folder.mkdir()
    where = {"folder": folder, "REFUGIA_CACHE": folder / "cache"}
    call(command, "init", "study", **where)
    call(command, "check", "study/study.toml", **where)
    if not demo:
        return "init and check work"
    seconds = wall_seconds(command, "demo", **where)
    size = (folder / "refugia-demo" / "report.html").stat().st_size
    return f"the demo ran in {seconds:.0f} s, and wrote a report of {size / 2**20:.1f} MB"


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    names = ["wheel", "git", "uv-tool", "pipx"]
    parser.add_argument("--demo", nargs="*", choices=names, default=names[:2])
    demos = parser.parse_args().demo
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as name:
        compare_with_release(Path(name))
    url = f"git+{CHECKOUT.as_uri()}@{call('git', '-C', CHECKOUT, 'rev-parse', 'HEAD').strip()}"
    with tempfile.TemporaryDirectory() as name:
        wheel = build(Path(name) / "dist")
        routes = [(by_pip, wheel), (by_pip, url), (by_uv_tool, url), (by_pipx, CHECKOUT)]
        for route, (install, source) in zip(names, routes, strict=True):
            folder = Path(name) / route
            install(source, folder)
            outcome = try_out(folder / "bin" / "refugia", folder / "work", route in demos)
            print(f"{route}: {outcome}")
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
