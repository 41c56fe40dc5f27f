"""The mesh that is built when none is given."""

import numpy as np
from numpy.typing import NDArray

from refugia.core.errors import InputError
from refugia.field.density.design import Grid, Samples
from refugia.field.density.model.mesh import Mesh, lattice_mesh
from refugia.field.density.settings import ModelSettings
from refugia.field.density.support import extent_km

_MARGIN = 2.0  # triangles beyond the outermost point, since a field is too free at a mesh's edge


def default_mesh(samples: Samples, grid: Grid | None, settings: ModelSettings) -> Mesh:
    """Cover the hauls, and the grid, with about a vertex for every two hauls."""
    most = 1500 if settings.yearly_fields == "none" else 400
    wanted = np.clip(len(samples.xy) / 2, 100, most)
    usual = float(f"{np.sqrt(_sampled_km2(samples.xy) / wanted / np.sin(np.pi / 3)):.2g}")
    spacing = settings.mesh_spacing_km or usual
    near = [] if grid is None else [grid.xy]
    return lattice_mesh(np.vstack([samples.xy, *near]), spacing, _MARGIN * max(spacing, usual))


def _sampled_km2(xy: NDArray) -> float:
    """The area between the hauls, less the long triangles that span bays and gaps."""
    from scipy.spatial import Delaunay, QhullError

    try:
        corners = xy[Delaunay(xy).simplices]
    except QhullError:
        raise InputError("the hauls lie along one line, so they give no map.") from None
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    areas = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    extent = extent_km(xy)
    kept = areas[longest <= max(extent / 10, 2 * np.quantile(longest, 0.9))].sum()
    # Tight clusters, or a thin strip, have next to no area.
    return float(max(kept, (extent / 20) ** 2))
