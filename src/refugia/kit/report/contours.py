"""Lines of equal depth, drawn only between neighbouring soundings."""

from typing import Any

import numpy as np
import shapely

_LEVELS = np.array([10, 20, 50, 100, 200, 500, 1000, 2000, 5000])
_MOST_LEVELS = 3
_FEWEST_SOUNDINGS = 20
_WIDEST_GAP = 3  # times the usual distance between neighbours


def depth_contours(x: np.ndarray, y: np.ndarray, depth: np.ndarray) -> dict[int, Any]:
    """For each of a few round depths, its lines in the plane of `x` and `y`."""
    from matplotlib.figure import Figure
    from matplotlib.tri import Triangulation

    sounded = np.isfinite(depth) & (depth > 0)
    points, first = np.unique(np.column_stack([x, y])[sounded], axis=0, return_index=True)
    depth = depth[sounded][first]
    if len(depth) < _FEWEST_SOUNDINGS:
        return {}
    low, high = np.quantile(depth, [0.02, 0.98])
    levels = _LEVELS[(low < _LEVELS) & (high > _LEVELS)][-_MOST_LEVELS:]
    if not len(levels) or np.linalg.matrix_rank(points - points[0], tol=1e-6) < 2:
        return {}
    mesh = Triangulation(points[:, 0], points[:, 1])
    corners = points[mesh.triangles]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    longest = sides.max(axis=1)
    mesh.set_mask(longest > _WIDEST_GAP * np.median(longest))
    found = Figure().add_axes((0, 0, 1, 1)).tricontour(mesh, depth, levels=levels)
    lines = {
        int(level): [piece for piece in pieces if len(piece) > 2]
        for level, pieces in zip(levels, found.allsegs, strict=True)
    }
    return {level: shapely.MultiLineString(pieces) for level, pieces in lines.items() if pieces}
