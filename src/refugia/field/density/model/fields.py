"""The random fields: Matérn in space (Lindgren et al. 2011), and their covariance between years.

The lasting field and the yearly ones share a range, so their sum in each year is itself a field,
with covariance Q⁻¹ ⊗ S. Only these sums are kept: the likelihood is the same, with fewer unknowns.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from refugia.core.errors import InputError
from refugia.field.density.model.factors import Banded, Pattern, YearByYear
from refugia.field.density.model.mesh import Mesh

YEARLY_FIELDS = ("none", "independent", "random-walk", "ar1")
MOST_BYTES = 2e9
SMALLEST_SD = 0.005
# A variance is fitted as log(variance + SHIFT), so that the search can reach zero and leave it.
SHIFT = 0.1
FIRST, SECOND = np.tril_indices(3)


@dataclass(frozen=True, eq=False)
class Sites:
    """Points on the mesh, as maps from the fields and from their covariance within years."""

    values: sparse.csr_array
    squares: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Prior:
    """The precision Q ⊗ P at given parameters, and its slope in each (range first)."""

    space: np.ndarray
    space_slope: np.ndarray
    time: np.ndarray
    time_slopes: np.ndarray
    log_determinant: float
    log_determinant_slopes: np.ndarray
    root: Banded  # Of K, where Q = K C⁻¹ K / scale.
    scale: float


def _pattern(matrix: sparse.csr_array) -> Pattern:
    lower = sparse.tril(matrix, format="csc")
    lower.sort_indices()
    size = matrix.shape[0]
    return Pattern(
        lower.indices.astype(np.intp), np.repeat(range(size), np.diff(lower.indptr)), size
    )


def _narrow_order(links: sparse.csr_array, vertices: np.ndarray) -> np.ndarray:
    """Return the order with the narrowest band: reverse Cuthill-McKee, or a sweep of the map."""
    wide = links @ links
    orders = [reverse_cuthill_mckee(graph, symmetric_mode=True) for graph in (links, wide)]
    for angle in np.arange(12) * np.pi / 12:
        orders.append(np.argsort(vertices @ [np.cos(angle), np.sin(angle)], kind="stable"))
    pairs = np.array(wide.nonzero())
    return min(orders, key=lambda order: np.diff(np.argsort(order)[pairs], axis=0).max())


class Fields:
    """A mesh's finite elements, in a banded order, and the years that have a field."""

    def __init__(self, mesh: Mesh, kind: str, years: np.ndarray, parts: int = 1):
        self.mesh, self.kind, self.years = mesh, kind, len(years)
        self.step_years = int(np.gcd.reduce(years - years.min())) or 1
        self.steps = (years - years.min()) // self.step_years
        used, triangles = np.unique(mesh.triangles, return_inverse=True)
        triangles, size = triangles.reshape(-1, 3), len(used)

        def assemble(values: np.ndarray) -> sparse.csr_array:
            places = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
            return sparse.csr_array((values.ravel(), places), shape=(size, size))

        ones = np.ones(9 * len(triangles))
        order = _narrow_order(assemble(ones), mesh.vertices[used])
        self.triangles = triangles = np.argsort(order)[triangles]
        links = assemble(ones)
        self.near, self.pattern = _pattern(links), _pattern(links @ links)
        self.size = size * self.years
        self.year_by_year = self._by_year(parts)

        corners = mesh.vertices[mesh.triangles]
        sides = corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]
        area = np.abs(np.linalg.det(sides[:, :2])) / 2
        self.mass = np.bincount(triangles.ravel(), np.repeat(area / 3, 3))
        stiffness = assemble(sides @ sides.transpose(0, 2, 1) / (4 * area[:, None, None]))
        squared = (stiffness @ sparse.diags_array(1 / self.mass) @ stiffness).tocsr()
        entries = self.pattern.rows, self.pattern.columns
        mass = self.mass[entries[0]] * self.pattern.diagonal
        self.terms = np.array([mass, 2 * stiffness[entries], squared[entries]])
        self.near_stiffness = stiffness[self.near.rows, self.near.columns]

        count = {"none": 2, "ar1": 4}.get(kind, 3)
        self.names = ["range_km", "spatial_sd", "yearly_sd", "correlation"][:count]
        self.extent_km = float(np.hypot(*np.ptp(mesh.vertices[used], axis=0)))
        # Beyond these ranges the field is noise at each vertex, or too flat for Q to be factored.
        ranges = np.log([mesh.spacing_km / 20, min(10 * self.extent_km, 500 * mesh.spacing_km)])
        variances = np.log(np.square([SMALLEST_SD, 100]) + SHIFT)
        self.limits = np.array([ranges, variances, variances, np.arctanh([-0.999, 0.999])])[:count]

    @property
    def factor(self) -> type[Banded] | type[YearByYear]:
        return YearByYear if self.year_by_year else Banded

    def _by_year(self, parts: int) -> bool:
        """Tell which factor is the quicker, or refuse a model that would not fit in memory."""
        size, years, band = self.pattern.size, self.years, self.pattern.band + 1
        dense = 8.0 * size**2 * (parts * (years + 2) + 4)
        if self.kind == "independent" and size < band * years and dense < MOST_BYTES:
            return True
        needed = 8.0 * band * years**2 * (parts * size + 4 * band)
        if needed > MOST_BYTES:
            # The band narrows as the root of the vertices, so memory falls as the spacing cubed.
            spacing = 1.1 * self.mesh.spacing_km * (needed / MOST_BYTES) ** (1 / 3)
            raise InputError(
                f"A mesh of {size:,} vertices"
                + (f" with {years} yearly fields" if years > 1 else "")
                + f" needs about {needed / 1e9:.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB. "
                f"Widen the mesh spacing from {self.mesh.spacing_km:.3g} to about {spacing:.3g} km"
                + (', fit fewer years, or set the yearly fields to "none".' if years > 1 else ".")
            )
        return False

    def sites(self, xy: np.ndarray, year_index: np.ndarray | None, noun: str) -> Sites:
        found, weights = self.mesh.locate(xy)
        if (outside := found < 0).any():
            x, y = xy[outside][0]
            raise InputError(
                f"{outside.sum():,} of the {len(xy):,} {noun} lie outside the mesh, the first at "
                f"({x:.6g}, {y:.6g}). Use a mesh that covers them, in km of the same projection."
            )
        year = np.zeros((len(xy), 1), np.intp)
        if self.kind != "none":
            given = np.asarray(year_index)
            if given.shape != (len(xy),) or not np.isin(given, range(self.years)).all():
                raise InputError(
                    f"With yearly fields, each of the {noun} needs one of the model's {self.years} "
                    "years, as a position counted from 0."
                )
            year[:, 0] = given

        def spread(values: np.ndarray, places: np.ndarray, size: int) -> sparse.csr_array:
            starts = np.arange(len(xy) + 1) * values.shape[1]
            entries = values.ravel(), (places * self.years + year).ravel(), starts
            return sparse.csr_array(entries, shape=(len(xy), size * self.years))

        corners, pattern = self.triangles[found], self.pattern
        low, high = np.sort([corners[:, FIRST], corners[:, SECOND]], axis=0)
        keys = pattern.columns * pattern.size + pattern.rows
        pairs = np.searchsorted(keys, low * pattern.size + high)
        return Sites(
            spread(weights, corners, pattern.size),
            spread(weights[:, FIRST] * weights[:, SECOND], pairs, len(keys)),
        )

    def variance(self, sites: Sites, within: np.ndarray) -> np.ndarray:
        """Return the variance of the fields at the sites, from their covariance within years."""
        return sites.squares @ (within * (2.0 - self.pattern.diagonal)[:, None]).ravel()

    def _between_years(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the covariance S between years, and its slope in each parameter."""
        shifted = np.exp(values[:2])
        shapes, more = [np.ones((self.years, self.years))], []
        if self.kind == "independent":
            shapes.append(np.eye(self.years))
        elif self.kind == "random-walk":
            shapes.append(1.0 + np.minimum.outer(self.steps, self.steps))
        elif self.kind == "ar1":
            lags, rho = np.abs(np.subtract.outer(self.steps, self.steps)), np.tanh(values[2])
            shapes.append(rho**lags)
            more = [(shifted[1] - SHIFT) * lags * rho ** np.maximum(lags - 1, 0) * (1 - rho**2)]
        slopes = [*(shifted[:, None, None] * shapes), *more]
        return np.tensordot(shifted - SHIFT, shapes, 1), np.array(slopes)

    def prior(self, values: np.ndarray) -> Prior:
        kappa2, near = 8 * np.exp(-2 * values[0]), self.near
        size, scale = near.size, 4 * np.pi * kappa2
        entries = kappa2 * self.mass[near.rows] * near.diagonal + self.near_stiffness
        root = Banded(near, entries, np.eye(1), np.zeros((len(entries), 1)))
        trace = root.inverse(np.ones((1, 1, 1)))[0][near.diagonal, 0] @ self.mass
        in_space = 2 * root.log_determinant - np.log(self.mass * scale).sum()
        covariance, slopes = self._between_years(values[1:])
        time = np.linalg.inv(covariance)
        time = (time + time.T) / 2
        return Prior(
            np.array([kappa2**2, kappa2, 1]) @ self.terms / scale,
            np.array([-2 * kappa2**2, 0, 2]) @ self.terms / scale,
            time,
            -time @ slopes @ time,
            self.years * in_space - size * np.linalg.slogdet(covariance)[1],
            np.r_[
                self.years * (2 * size - 4 * kappa2 * trace), -size * (slopes * time).sum((1, 2))
            ],
            root,
            scale,
        )

    def times_covariance(self, prior: Prior, right: np.ndarray) -> np.ndarray:
        """Return the prior covariance of the fields times one vector."""
        half = prior.root.solve(np.linalg.solve(prior.time, right.reshape(-1, self.years).T).T)
        return prior.scale * prior.root.solve(self.mass[:, None] * half).ravel()
