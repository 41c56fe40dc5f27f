"""The demo has every part that the report can show, and calls its hauls simulated."""

import pytest

import refugia
from refugia.study.examples import write_example

pytestmark = pytest.mark.slow


def test_the_demo_has_a_map_and_fleets_and_reads_without_a_warning(tmp_path):
    study = refugia.load_study(write_example(tmp_path))
    assert (list(study.densities), list(study.fleets)) == (["shortraker"], ["trawl", "longline"])
    assert study.settings.fleet_futures
    assert study.simulated_hauls
    assert all(fleet.simulated for fleet in study.fleets.values())
    assert [note.text for _, note in study.describe() if note.warning] == []
