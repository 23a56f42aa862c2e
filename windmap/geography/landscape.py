"""All that is known of a map's land without any station: its terrain, its air and its atlas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windmap._arrays import Array
from windmap.climate.air import standard_air_density
from windmap.geography.atlas import Atlas, AtlasCells
from windmap.geography.places import Places, Predictors
from windmap.geography.terrain import Terrain


@dataclass(frozen=True)
class Air:
    """Air density over a map: a `fixed` one, or the standard atmosphere's times a `ratio` from the stations."""

    fixed: float | None
    ratio: float = 1.0

    def natural(self, altitude: Array) -> Array:
        """The true density in kg/m³ at an altitude in m above sea level, whatever the user fixed."""
        return np.asarray(self.ratio * standard_air_density(altitude))

    def density(self, altitude: Array) -> Array:
        """The density in kg/m³ that the map's power density is given for."""
        return np.full_like(altitude, self.fixed) if self.fixed else self.natural(altitude)


@dataclass(frozen=True)
class Landscape:
    terrain: Terrain
    atlas: Atlas | None
    air: Air

    @property
    def has_whole_atlas(self) -> bool:
        return bool(self.atlas and self.atlas.is_whole)


@dataclass(frozen=True)
class LandscapeSample:
    """The landscape at some places. Each part is worked out when first needed, so a map pays only for what it uses."""

    landscape: Landscape
    places: Places

    @cached_property
    def _described(self) -> tuple[Predictors, Array]:
        return self.landscape.terrain.describe(self.places)

    @property
    def predictors(self) -> Predictors:
        return self._described[0]

    @cached_property
    def elevation(self) -> Array:
        return self.landscape.terrain.cell_elevation(self.places) if self.landscape.atlas else self._described[1]

    @cached_property
    def atlas(self) -> AtlasCells | None:
        land = self.landscape
        if not land.atlas:
            return None
        elevation = self.elevation  # no reference to these spots, so that a finished block is freed at once
        return AtlasCells(land.atlas, self.places, land.terrain.cell_km, lambda up: land.air.natural(elevation + up))
