"""The bundled studies, written out for a user to run and edit."""

import shutil
from pathlib import Path

import numpy as np

from refugia.core.errors import InputError, suggest
from refugia.io.writer import write_csv
from refugia.kit.folder import staged
from refugia.study.simulated_assessment import simulate_assessment
from refugia.study.simulated_hauls import simulate_fleet_hauls, simulate_hauls
from refugia.study.simulated_logbooks import simulate_fishery

DEMO = "aleutian-fleets"
_SAME_DATA = {DEMO: "aleutian-shortraker"}
_BUNDLED = Path(__file__).with_name("example_studies")
_HAULS = "simulated_hauls.csv"
_SIMULATED = {"bycatch": simulate_fishery, "outside-assessment": simulate_assessment}


def example_names() -> list[str]:
    """Return the names of the bundled studies."""
    return sorted(entry.name for entry in _BUNDLED.iterdir() if entry.is_dir())


def write_example(folder: str | Path, name: str = DEMO, *, for_editing: bool = False) -> Path:
    """Write a bundled study and its data into `folder`, and return the study file's path.

    No existing file is overwritten. `for_editing` adds the schema, and tells editors of it.
    """
    known = example_names()
    if name not in known:
        raise InputError(f'There is no example "{name}". {suggest(name, known)}')
    folder = Path(folder)
    with staged(folder, replace=False) as stage:
        borrowed = (_BUNDLED / _SAME_DATA[name]).glob("*.csv") if name in _SAME_DATA else ()
        for source in [*borrowed, *(_BUNDLED / name).iterdir()]:
            # copyfile leaves behind the permissions of a read-only installation.
            shutil.copyfile(source, stage / source.name)
        rng = np.random.default_rng(2001)
        if _HAULS in (stage / "study.toml").read_text(encoding="utf-8"):
            hauls = simulate_fleet_hauls if name == DEMO else simulate_hauls
            write_csv(hauls(rng), stage / _HAULS)
        if simulate := _SIMULATED.get(name):
            for file, table in simulate(rng).items():
                write_csv(table, stage / file)
        if for_editing:
            _add_schema(stage / "study.toml")
    return folder / "study.toml"


def _add_schema(study: Path) -> None:
    from refugia.study.json_schema import SCHEMA_FILE, schema_text

    study.with_name(SCHEMA_FILE).write_bytes(schema_text().encode())
    study.write_bytes(f"#:schema ./{SCHEMA_FILE}\n".encode() + study.read_bytes())
