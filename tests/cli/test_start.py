"""A command, a fit and a figure load only the heavy libraries that they use."""

import subprocess
import sys

import pytest

from refugia.registry import COMMANDS
from refugia.study.examples import write_example

ARRAYS = {"numpy", "pandas", "pyarrow"}
SOLVERS = {"scipy.optimize", "scipy.spatial", "scipy.stats"}
MAPS = {"pyproj", "shapely"}
HEAVY = {
    *(*ARRAYS, *SOLVERS, *MAPS, "scipy", "casadi", "matplotlib"),
    *("arviz", "nutpie", "xarray", "pyogrio", "openpyxl", "rdata", "ephem", "cv2", "distributed"),
}
COMMAND = """
from refugia.cli.main import main
try:
    main(sys.argv[1:])
except SystemExit as stop:
    assert not stop.code
"""


def loaded_by(code, *arguments, folder=None):
    script = f"import sys\n{code}\nprint('\\n', *sys.modules)"
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return HEAVY & set(done.stdout.splitlines()[-1].decode().split())


@pytest.mark.slow
def test_the_overview_lists_every_command_without_rich():
    script = f"import sys\n{COMMAND}\nassert 'rich' not in sys.modules"
    shown = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True)
    listed = {line.split()[0] for line in shown.splitlines() if line.strip()}
    assert {"run", "cache", "--version", *(each.name for each in COMMANDS)} <= listed


def test_importing_refugia_loads_nothing_heavy():
    assert loaded_by("import refugia") == set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "used"),
    [
        ("--help", set()),
        ("run --help", set()),
        ("tier 5 --biomass 1000 --natural-mortality 0.03", {*ARRAYS, "scipy"}),
        # The schema that init writes is drawn from every feature's module.
        ("init another", {*ARRAYS, *MAPS, "scipy", "casadi"}),
    ],
)
def test_a_command_loads_only_what_it_uses(words, used, tmp_path):
    assert loaded_by(COMMAND, *words.split(), folder=tmp_path) <= used


@pytest.mark.slow
def test_reading_a_study_loads_nothing_to_sample_or_draw_with(tmp_path):
    used = {*ARRAYS, *MAPS, *SOLVERS, "scipy", "casadi"} - {"scipy.stats"}
    assert loaded_by(COMMAND, "check", write_example(tmp_path, "aleutian-shortraker")) <= used


@pytest.mark.slow
@pytest.mark.parametrize(
    ("modules", "used"),
    [
        ("stocks.delay_difference.problem stocks.diagnostics.diagnose", {"casadi"}),
        ("kit.report.both_formats stocks.figures closures.figures", {"matplotlib", *MAPS}),
    ],
)
def test_a_worker_loads_only_what_its_job_uses(modules, used):
    imports = "; ".join(f"import refugia.{name}" for name in modules.split())
    assert loaded_by(imports) <= {*ARRAYS, "scipy", *used}


@pytest.mark.slow
def test_no_module_loads_what_draws_or_solves_before_it_is_called():
    every = """
import importlib, pkgutil, refugia
for module in pkgutil.walk_packages(refugia.__path__, "refugia."):
    if module.name != "refugia.kit.report.both_formats":
        importlib.import_module(module.name)
"""
    assert not loaded_by(every) & {"matplotlib", *SOLVERS, "arviz", "nutpie", "pyogrio"}
