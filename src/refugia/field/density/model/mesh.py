"""Triangular meshes in kilometres: where a point lies in one, and a lattice over sampled ground."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from refugia.core.errors import InputError

MOST_LATTICE_POINTS = 4_000_000
FLAT = 1e-4  # A triangle whose height is under this share of its longest side has no area.
ON_EDGE = 1e-7  # A weight this far below zero is rounding, and the point is inside.


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices (n, 2) in km, and triangles (m, 3) as rows of the vertices, counted from 0.

    Triangles that are flat or repeated are left out. A vertex in no triangle plays no part.
    """

    vertices: np.ndarray
    triangles: np.ndarray

    def __post_init__(self) -> None:
        vertices, triangles = np.asarray(self.vertices, float), np.asarray(self.triangles, float)
        if vertices.ndim != 2 or vertices.shape[1] != 2 or not (np.abs(vertices) < 1e12).all():
            raise InputError("Each vertex of the mesh needs two finite coordinates, in km.")
        if triangles.ndim != 2 or triangles.shape[1] != 3 or not len(triangles):
            raise InputError("The mesh needs triangles, each given as three rows of the vertices.")
        known = (triangles >= 0) & (triangles < len(vertices)) & (triangles == triangles.round())
        if not known.all():
            raise InputError(
                f"Triangle {np.argwhere(~known)[0, 0] + 1} of the mesh names the vertex "
                f"{triangles[~known][0]:g}. Number the vertices from 0 to {len(vertices) - 1}."
            )
        triangles = triangles.astype(np.intp)
        triangles = triangles[np.sort(np.unique(np.sort(triangles), True, axis=0)[1])]
        sides = vertices[triangles] - vertices[np.roll(triangles, 1, axis=1)]
        solid = np.abs(_cross(sides[:, 0], sides[:, 1])) > FLAT * (sides**2).sum(2).max(1)
        if not solid.any():
            raise InputError("No triangle of the mesh has any area. Check its vertices.")
        object.__setattr__(self, "vertices", vertices)
        object.__setattr__(self, "triangles", triangles[solid])

    @cached_property
    def spacing_km(self) -> float:
        """The median length of an edge."""
        ends = np.sort([self.triangles.ravel(), np.roll(self.triangles, 1, axis=1).ravel()], axis=0)
        size = len(self.vertices)
        first, second = np.divmod(np.unique(ends[0] * size + ends[1]), size)
        return float(np.median(np.hypot(*(self.vertices[first] - self.vertices[second]).T)))

    def locate(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's triangle (-1 outside the mesh) and the weights of its corners."""
        found, weights = _locate(self, np.asarray(xy, float).tobytes())
        return found.copy(), weights.copy()

    def holds(self, xy: np.ndarray) -> np.ndarray:
        """Return, for each point, whether it lies on the mesh."""
        return self.locate(xy)[0] >= 0

    def interpolation(self, xy: np.ndarray) -> sparse.csr_array:
        """Return the matrix from values at vertices to points, with zeros for points outside."""
        found, weights = self.locate(xy)
        rows = np.repeat(np.arange(len(found)), 3)
        matrix = sparse.csr_array(
            (weights.ravel(), (rows, self.triangles[found].ravel())),
            shape=(len(found), len(self.vertices)),
        )
        matrix.eliminate_zeros()
        return matrix


@lru_cache(maxsize=4)
def _locate(mesh: Mesh, points: bytes) -> tuple[np.ndarray, np.ndarray]:
    """A grid is located again for every year, and for every batch of draws."""
    import shapely

    xy = np.frombuffer(points).reshape(-1, 2)
    corners = mesh.vertices[mesh.triangles]
    pad = ON_EDGE * np.ptp(corners, axis=1)
    tree = shapely.STRtree(shapely.box(*(corners.min(1) - pad).T, *(corners.max(1) + pad).T))
    finite = np.flatnonzero(np.isfinite(xy).all(1))
    point, triangle = tree.query(shapely.points(xy[finite]))
    point = finite[point]
    arms = corners[triangle] - xy[point, None]
    shares = _cross(arms[:, [1, 2, 0]], arms[:, [2, 0, 1]])
    shares /= shares.sum(1, keepdims=True)
    inside = np.flatnonzero(shares.min(1, initial=1) >= -ON_EDGE)
    inside = inside[np.unique(point[inside], return_index=True)[1]]
    found, weights = np.full(len(xy), -1), np.zeros((len(xy), 3))
    found[point[inside]], weights[point[inside]] = triangle[inside], shares[inside]
    return found, weights


def lattice_mesh(xy: np.ndarray, spacing_km: float, margin_km: float) -> Mesh:
    """Return equilateral triangles that cover the points and about `margin_km` around them."""
    from scipy.spatial import KDTree

    xy = np.asarray(xy, float).reshape(-1, 2)
    if not len(xy) or not np.isfinite(xy).all():
        raise InputError("A mesh needs points to cover, each with two finite coordinates.")
    if not (0 < spacing_km < np.inf and 0 <= margin_km < np.inf):
        raise InputError("A mesh needs a spacing above 0 km and a margin of 0 km or more.")
    # No point of a triangle is further than 0.58 sides from its centre.
    reach = max(margin_km, 0.6 * spacing_km)
    steps = spacing_km * np.array([1, np.sqrt(0.75)])
    low = xy.min(0) - reach - 2 * steps
    span = xy.max(0) + reach + 2 * steps - low
    finest = np.sqrt(span.prod() / np.sqrt(0.75) / MOST_LATTICE_POINTS)
    if spacing_km < finest:
        raise InputError(
            f"A mesh spacing of {spacing_km:g} km is too fine for ground of {span[0]:,.0f} by "
            f"{span[1]:,.0f} km. Choose a spacing well above {finest:.2g} km, and check that the "
            "coordinates are in km."
        )
    columns, rows = np.ceil(span / steps).astype(int) + 1
    row, column = np.divmod(np.arange(rows * columns), columns)
    vertices = low + steps * np.column_stack([column + row % 2 / 2, row])
    here = np.flatnonzero((row < rows - 1) & (column < columns - 1))
    odd, above = row[here] % 2, here + columns
    triangles = np.vstack(
        [
            np.column_stack([here, here + 1, above + odd]),
            np.column_stack([here + 1 - odd, above + 1, above]),
        ]
    )
    centres = sum(vertices[corner] for corner in triangles.T) / 3
    near = np.isfinite(KDTree(xy).query(centres, distance_upper_bound=reach)[0])
    used, renumbered = np.unique(triangles[near], return_inverse=True)
    return Mesh(vertices[used], renumbered.reshape(-1, 3))
