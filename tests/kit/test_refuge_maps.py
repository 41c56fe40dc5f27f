from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import report_results as made
import shapely

from refugia import read_hauls
from refugia.closures import figures, map_figures
from refugia.hauls.cells import haul_cells
from refugia.kit.report import maps, refuge_maps, style
from refugia.kit.report.gallery import Gallery


def slope():
    """Two patches, one across 180°, where the depth grows by 600 m for each degree north."""
    across = np.r_[np.arange(179, 181.01, 0.1), np.arange(184, 185.01, 0.1)]
    x, y = (each.ravel() for each in np.meshgrid(across, np.arange(45, 46.01, 0.1)))
    cells = {"longitude": (x + 180) % 360 - 180, "latitude": y, "depth": 20 + 600 * (y - 45)}
    return pd.DataFrame(cells).assign(hauls=1, catch=1.0)


def test_contours_lie_at_their_depth_cross_180_and_skip_unsounded_ground():
    cells = slope()
    contours = refuge_maps.contours_of(maps.chart_round(cells, []), cells)
    assert list(contours) == [100, 200, 500]
    for depth, lines in contours.items():
        y = shapely.get_coordinates(lines)[:, 1]
        assert maps.latitude_at(y) == pytest.approx(45 + (depth - 20) / 600, abs=1e-3)
        spans = sorted(piece.bounds[::2] for piece in lines.geoms)
        assert np.ravel(spans) == pytest.approx([179, 181, 184, 185], abs=1e-6)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda cells: cells.drop(columns="depth"),
        lambda cells: cells.assign(depth=np.nan),
        lambda cells: cells.assign(depth=150.0),
        lambda cells: cells.assign(longitude=179.0, latitude=np.linspace(45, 46, len(cells))),
    ],
)
def test_cells_that_cannot_give_contours_give_none(spoil):
    cells = spoil(slope())
    assert refuge_maps.contours_of(maps.chart_round(cells, []), cells) == {}


@pytest.mark.slow
def test_every_small_refuge_is_numbered_where_it_lies_and_no_labels_touch():
    cells, rng = slope(), np.random.default_rng(1)
    centres = np.c_[rng.uniform(179.7, 180.3, 15), rng.uniform(45.3, 45.6, 15)]
    refuges = [shapely.Point((x + 180) % 360 - 180, y).buffer(0.01) for x, y in centres]
    with style.report_style():
        figure = refuge_maps.draw_map(maps.chart_round(cells, refuges), cells, refuges, "Map", [])
        figure.draw_without_rendering()
    numbers = [
        (x, int(t.get_text())) for x in figure.axes for t in x.texts if t.get_text().isdigit()
    ]
    assert sorted({number for _, number in numbers}) == list(range(1, 16))
    assert any(axes is not figure.axes[0] for axes, _ in numbers)
    for axes, number in numbers:
        west, east = axes.get_xlim()
        assert west < centres[number - 1, 0] < east
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(
    ("value", "text"),
    [(-135.4502, "135°27.0′W"), (55.99999, "56°00.0′E"), (180.5, "179°30.0′W"), (180, "180°00.0′")],
)
def test_degrees_and_minutes(value, text):
    assert maps.degrees_minutes(value, "E", "W") == text


def test_the_table_gives_the_limits_of_a_refuge_across_180(tmp_path):
    _, table = map_figures.blocks(made.study(made.hauls(), made.network()), Gallery(tmp_path))
    assert (table.rows[0][0], table.rows[0][3]) == ("1", "179°48.0′E to 179°48.0′W")


@pytest.mark.parametrize("network", ["bank", None])
def test_the_overview_is_wide_and_marks_simulated_hauls(network):
    draw = figures.overview_map(made.study(made.hauls(simulated=True), made.network()), network)
    figure = draw()
    width, height = figure.get_size_inches()
    assert height < 0.55 * width
    assert "SIMULATED HAULS" in [text.get_text() for text in figure.texts]


def test_confidential_depths_are_only_of_cells_whose_three_vessels_all_gave_one():
    frame = pd.DataFrame(
        {
            "longitude": [-30.0] * 3 + [-28.0] * 3 + [-26.0],
            "latitude": 45.0,
            "vessel": list("abcdefg"),
            "depth": [100, 200, 312, 400, None, None, 900],
            "cod": 1.0,
        }
    )
    hauls = read_hauls(frame)
    assert haul_cells(hauls, ["cod"], depths=True)["depth"].tolist() == [204, 400, 900]
    hauls = replace(read_hauls(frame[:6]), confidential=True)
    depths = haul_cells(hauls, ["cod"], depths=True)["depth"]
    assert depths.tolist() == pytest.approx([200, np.nan], nan_ok=True)
