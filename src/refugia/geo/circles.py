"""Geodesic circles of one radius: their united outline, and the positions that they hold."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from refugia.geo.geodesy import EARTH, cartesian, chord_km, polygons_of

VERTICES = 96
# Close to a pole, an edge that is straight in longitude and latitude strays from the circle.
_POLAR_VERTICES = 16 * VERTICES
_POSITIONS_AT_ONCE = 100_000
# The 16 cells two steps from a cell, as (rows, columns).
_RING = [(i, j) for i in range(-2, 3) for j in range(-2, 3) if max(abs(i), abs(j)) == 2]


def within_circles(
    longitude: NDArray, latitude: NDArray, centres: NDArray, radius_km: float
) -> NDArray:
    """Tell which positions lie within a geodesic distance of any of the (n, 2) `centres`."""
    from scipy.spatial import KDTree

    tree = KDTree(cartesian(*centres.T))
    # Straight-line distance settles all but a hair's breadth, where the geodesic is solved.
    surely, possibly = chord_km(radius_km) * (1 - 2e-5), chord_km(radius_km) * (1 + 2e-5)
    # A position that shares a small enough cube with a centre needs no search at all.
    side = surely / np.sqrt(3)
    occupied = pd.Index(pd.unique(_cube_keys(tree.data, side)))
    inside = np.zeros(len(longitude), dtype=bool)
    for start in range(0, len(longitude), _POSITIONS_AT_ONCE):
        block = slice(start, start + _POSITIONS_AT_ONCE)
        points = cartesian(longitude[block], latitude[block])
        searched = occupied.get_indexer(_cube_keys(points, side)) < 0
        nearest = np.zeros(len(points))
        nearest[searched], _ = tree.query(points[searched], distance_upper_bound=possibly)
        inside[block] = nearest <= surely
        for doubtful in np.flatnonzero((nearest > surely) & (nearest < possibly)):
            near = centres[tree.query_ball_point(points[doubtful], possibly)]
            here = np.full_like(near, [longitude[start + doubtful], latitude[start + doubtful]])
            distances = EARTH.inv(*here.T.tolist(), *near.T.tolist())[2]
            inside[start + doubtful] = any(distance <= radius_km for distance in distances)
    return inside


def _cube_keys(points: NDArray, side: float) -> NDArray:
    """Return a key for the cube that holds each point: two indices, and the third as imaginary."""
    x, y, z = np.floor(points / side).T
    return x * np.ceil(2 * EARTH.a / side + 2) + y + 1j * z


def essential_centres(centres: NDArray, radius_km: float) -> NDArray:
    """Drop repeated centres, and many of those whose circle other circles cover entirely.

    The union is unchanged. A circle is covered if, in every direction, another centre lies
    within 60° of that direction and within one radius. That holds on a square grid when all 16
    cells two steps away are occupied (each spans under 54°) and three diagonals are under a
    radius. The grid is Mercator's, which keeps angles; finer grids then work nearer the edge.
    """
    distinct = pd.unique(centres[:, 0] + 1j * centres[:, 1])
    if len(distinct) <= len(_RING):  # too few to surround one of them
        return np.column_stack([distinct.real, distinct.imag])
    x = np.radians(distinct.real + 180)
    y = np.arcsinh(np.tan(np.radians(np.clip(distinct.imag, -89.999, 89.999))))
    # Cells are largest on the ground nearest the equator. 4.5 is 3√2 and some slack.
    size = min(radius_km / 4.5 / EARTH.a * np.cosh(np.abs(y).min()), 0.005)
    for finer in (1, 3, 9, 27):
        # A whole number of cells goes round the globe, so that the grid has no seam.
        width = int(np.ceil(2 * np.pi * finer / size))
        row, column = np.floor(np.array([y, x]) * (width / (2 * np.pi))).astype(np.int64)
        cell, keys = pd.factorize(row * width + column % width)
        occupied = pd.Index(keys)
        surrounded = np.arange(len(keys))
        for up, across in _RING:
            row, column = np.divmod(keys[surrounded], width)
            found = occupied.get_indexer((row + up) * width + (column + across) % width) >= 0
            surrounded = surrounded[found]
            if not len(surrounded):
                break
        needed = np.ones(len(keys), dtype=bool)
        needed[surrounded] = False
        keep = needed[cell]
        # One centre stays in every cell, as its neighbours rely on it.
        one_of_each = np.empty(len(keys), dtype=np.intp)
        one_of_each[cell] = np.arange(len(cell))
        keep[one_of_each] = True
        distinct, x, y = distinct[keep], x[keep], y[keep]
    return np.column_stack([distinct.real, distinct.imag])


def unite_circles(centres: NDArray, radius_km: float) -> shapely.MultiPolygon:
    """Return the union of circles round the (n, 2) `centres`, valid and cut at 180°."""
    centres = essential_centres(centres, radius_km)
    polar = (90 - np.abs(centres[:, 1])) * 111 < 3 * radius_km
    circles = [
        *shapely.polygons(circle_rings(centres[~polar], radius_km, VERTICES)),
        *(_polar_circle(ring) for ring in circle_rings(centres[polar], radius_km, _POLAR_VERTICES)),
    ]
    return shapely.MultiPolygon(list(polygons_of(shapely.union_all(_cut_at_180(circles)))))


def circle_rings(centres: NDArray, radius_km: float, vertices: int) -> NDArray:
    """Return (n, vertices, 2) outlines, each within 180° of its centre's longitude."""
    # Vertices stand a little outside the circle, so that the polygon has the circle's area.
    angle = 2 * np.pi / vertices
    reach = radius_km * np.sqrt(angle / np.sin(angle))
    # Only the eastern half is solved: the western half is its mirror image.
    bearings = (np.arange(vertices // 2) + 0.5) * 360 / vertices
    bearing, latitude = np.meshgrid(bearings, centres[:, 1])
    east, north, _ = EARTH.fwd(
        np.zeros_like(bearing), latitude, bearing, np.full_like(bearing, reach)
    )
    return np.stack(
        [centres[:, :1] + np.hstack([east, -east[:, ::-1]]), np.hstack([north, north[:, ::-1]])],
        axis=-1,
    )


def _polar_circle(ring: NDArray) -> shapely.Geometry:
    """Return a circle near a pole. One that holds the pole is a cap over every longitude."""
    if np.abs(ring[:, 0] - np.roll(ring[:, 0], 1)).max() <= 180:
        return shapely.make_valid(shapely.Polygon(ring))
    edge = ring[np.argsort(ring[:, 0])]
    edge = np.vstack([edge + np.array([turn, 0]) for turn in (-720, -360, 0, 360, 720)])
    pole = np.copysign(90, ring[0, 1])
    cap = shapely.Polygon(np.vstack([edge, [[edge[-1, 0], pole], [edge[0, 0], pole]]]))
    return shapely.intersection(shapely.make_valid(cap), shapely.box(-180, -90, 180, 90))


def _cut_at_180(shapes: list[shapely.Geometry]) -> NDArray:
    """Cut off whatever lies past ±180° and move it a full turn, to where it belongs."""
    polygons = polygons_of(shapes)
    west, _, east, _ = shapely.bounds(polygons).T
    crossing = (west < -180) | (east > 180)
    pieces = [polygons[~crossing]]
    for turn in (-360, 0, 360):
        moved = shapely.transform(polygons[crossing], np.array([turn, 0.0]).__add__)
        pieces.append(polygons_of(shapely.intersection(moved, shapely.box(-180, -90, 180, 90))))
    return np.concatenate(pieces)
