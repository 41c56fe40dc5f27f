import numpy as np
import pyproj
import pytest
import report_results as made
from matplotlib.lines import Line2D
from matplotlib.path import Path

from refugia.kit.report import maps, refuge_maps, style

EARTH = pyproj.Geod(ellps="WGS84")


def drawn(**network):
    cells = made.hauls().tables["haul_cells"]
    refuges = maps.refuge_shapes(made.network(**network).geometries["bank"])
    chart = maps.chart_round(cells, refuges)
    return chart, refuge_maps.draw_map(chart, cells, refuges, "Map", [])


def test_a_map_across_180_is_narrow_and_its_refuge_is_one_piece():
    chart, figure = drawn()
    assert 177 < chart.west < 178 and 182 < chart.east < 183
    labels = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert labels.index("179°E") < labels.index("180°") < labels.index("179°W")
    _land, refuge = figure.axes[0].patches
    assert (refuge.get_path().codes == Path.MOVETO).sum() == 1
    assert refuge.get_path().get_extents().intervalx == pytest.approx([179.8, 180.2])
    land = maps.land_in(chart, 1500).to_polygons()
    assert any(Path(ring).contains_point((179.0, maps.mercator(51.53))) for ring in land)


def test_distances_on_the_page_agree_with_the_scale_bar_in_both_directions():
    _, figure = drawn()
    axes = figure.axes[0]
    (bar,) = (line for line in axes.lines if line.get_gid() == "scale")
    kilometres, _, miles, _, _, latitude = axes.texts[0].get_text().removesuffix("°N").split()
    assert float(miles.lstrip("(")) == pytest.approx(float(kilometres) / 1.852, rel=0.02)
    bar_length = np.ptp(bar.get_transform().transform(bar.get_xydata())[:, 0])
    for bearing in (0, 90):
        x, y, _ = EARTH.fwd(178.5, float(latitude), bearing, 1000 * float(kilometres))
        ends = axes.transData.transform(np.c_[[178.5, x], maps.mercator([float(latitude), y])])
        assert np.hypot(*(ends[1] - ends[0])) == pytest.approx(bar_length, rel=0.01)


@pytest.mark.parametrize(("half_width", "marked"), [(0.2, False), (0.001, True)])
def test_a_refuge_too_small_to_see_gets_a_marker(half_width, marked):
    _, figure = drawn(half_width=half_width)
    assert any(line.get_marker() == "D" for line in figure.axes[0].lines) == marked


def test_a_legend_keeps_a_leading_underscore():
    figure, _ = style.panels(1, title="", keys=[(Line2D([], []), "_deep")])
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_deep"]
