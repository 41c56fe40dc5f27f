"""A study's density model: fitted once, when first needed, for closures, stocks and the report."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refugia.engine.jobs import Job
from refugia.field.density.analyse import analyse
from refugia.field.density.design import Grid, Samples
from refugia.field.density.mapping.catch_rates import Units, usable_hauls
from refugia.field.density.mapping.ground import Ground
from refugia.field.density.model.mesh import Mesh
from refugia.field.density.result import DensityFit
from refugia.field.density.settings import ModelSettings
from refugia.geo.plane import Plane
from refugia.hauls.density_map import DensityMap
from refugia.hauls.records import Hauls
from refugia.kit.context import keyed_generator


@dataclass(frozen=True, eq=False)
class StudyDensity:
    """`rows` are the hauls that are fitted. `far` marks the cells beyond `reach_km` of them all."""

    name: str
    species: str
    hauls: Hauls
    rows: pd.DataFrame
    years: list[int] | None
    by_depth: bool
    divided: bool
    units: Units
    plane: Plane
    ground: Ground
    reach_km: float
    far: NDArray
    mesh: Mesh | None
    settings: ModelSettings
    seed: int

    @cached_property
    def fit(self) -> DensityFit:
        """The fit to all hauls."""
        return self._analysed(self.rows, self.mesh, self.settings)

    @cached_property
    def grid(self) -> Grid:
        """The cells, on the plane."""
        cells = self.ground.cells
        xy = self.plane.km(cells["longitude"], cells["latitude"])
        return Grid(xy, cells["area_km2"].to_numpy(), cells[self._covariates])

    def map(self, hauls: Hauls | None = None) -> DensityMap:
        """Return the map from all hauls, which is fitted once; or fit only `hauls`, on its grid."""
        return self._whole_map if hauls is None or hauls is self.hauls else self._map_of(hauls)

    @cached_property
    def _whole_map(self) -> DensityMap:
        """One object, since closures keep the draws of each map that they have seen."""
        return self._map_of(None)

    def _map_of(self, hauls: Hauls | None) -> DensityMap:
        found, rows = self.fit, self.rows
        assert found.model is not None
        if hauls is not None:
            rows, _ = usable_hauls(hauls, self.species, self.years, self.by_depth, self.divided)
            found = self._analysed(rows, found.model.mesh, replace(self.settings, folds=0))
        model, scale = found.model, self.units.scale
        assert model is not None

        def draw(count: int, rng: np.random.Generator) -> NDArray:
            points = [model.points(self.grid, year) for year in model.years]
            return sum(model.fit.draws(points, count, rng), np.zeros(1)) / (len(points) * scale)

        density = found.cells.groupby("cell")["density"].mean().to_numpy() / scale
        return DensityMap(self.ground.cells, density, draw, found.converged, rows.index)

    @property
    def _covariates(self) -> list[str]:
        return ["depth"] * self.by_depth

    def _analysed(
        self, rows: pd.DataFrame, mesh: Mesh | None, settings: ModelSettings
    ) -> DensityFit:
        samples = Samples(
            rows["catch"].to_numpy(float),
            self.plane.km(rows["longitude"], rows["latitude"]),
            rows[self._covariates].reset_index(drop=True),
            rows["year"].to_numpy() if "year" in rows else None,
            rows["effort"].to_numpy(float) / self.units.scale,
        )
        rng = keyed_generator(self.seed, "density", self.name)
        smooth = tuple(self._covariates)
        return Job("fit", partial(_fit, samples, mesh, self.grid, settings, rng, smooth)).result()


def _fit(
    samples: Samples,
    mesh: Mesh | None,
    grid: Grid,
    settings: ModelSettings,
    rng: np.random.Generator,
    smooth: tuple[str, ...],
    _progress: object,
) -> DensityFit:
    return analyse(samples, mesh, grid, settings, rng, smooth=smooth)
