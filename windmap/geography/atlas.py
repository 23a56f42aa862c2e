"""A wind atlas's mean speed and Weibull k, at any height, in a map's cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windmap._arrays import Array
from windmap.climate import ground
from windmap.climate.ground import HUB_HEIGHT, HeightLaws
from windmap.climate.height import justus_shape_ratio
from windmap.climate.weibull import Weibull, energy_pattern_factor, shape_from_pattern_factor
from windmap.geography.atlas_files import CANOPY_M, LEAST_OPEN_SPEED, POWER, SCALE, SHAPE, SPEED, AtlasFile
from windmap.geography.cell_means import cell_means
from windmap.geography.covariates import coverage, with_gaps_filled
from windmap.geography.fields import Field, Raster
from windmap.geography.places import Places
from windmap.geography.terrain import water_share

_CREDIBLE_SHAPES = (1.1, 5.0)  # beyond, an atlas's speed and power do not belong together
_STEEPEST_SHEAR = 0.6  # the power law's exponent just above a tall forest
_GAP_WINDOW_KM = 1.0
_WATER_STEP_KM = 1.0
_WIDEST_FADE_KM = 20.0
_FADE_PER_WIDTH = 0.05  # a small atlas must not fade away altogether


def _around(heights: Sequence[float], height: float) -> list[float]:
    """That height, or the two around it, or else the nearest."""
    below, above = [each for each in heights if each <= height], [each for each in heights if each >= height]
    return list(dict.fromkeys(below[-1:] + above[:1]))


def _between(heights: Sequence[float], values: Sequence[Array], height: float) -> Array:
    """A value at `height` from those at two `heights`, by a power law with an exponent for each cell."""
    share = float(np.log(height / heights[0]) / np.log(heights[1] / heights[0]))
    return np.asarray(values[0] * (values[1] / values[0]) ** share)


def nearby_values(raster: Raster, lon: Array, lat: Array) -> Array:
    """A raster's mean around places that lie in one of its gaps. It is NaN far from any value."""
    values = with_gaps_filled(Field(raster, max(_GAP_WINDOW_KM, raster.cell_km / 2)), lon, lat)
    return np.where(values > 0, values, np.nan)


@dataclass(frozen=True)
class Atlas:
    files: tuple[AtlasFile, ...]
    laws: HeightLaws

    @property
    def is_whole(self) -> bool:
        return self.edge is None

    @cached_property
    def edge(self) -> AtlasFile | None:
        """The file whose edge is the atlas's, if it covers only part of the region."""
        least = min(self.winds.values(), key=lambda file: file.covered)
        return least if least.is_partial else None

    @cached_property
    def _layers(self) -> dict[float, dict[str, AtlasFile]]:
        heights = sorted({file.height for file in self.files})
        return {height: {f.quantity: f for f in self.files if f.height == height} for height in heights}

    @cached_property
    def winds(self) -> dict[float, AtlasFile]:
        """By height, the file that the mean speed comes from."""
        found = {h: layer.get(SPEED) or layer.get(SCALE) or layer.get(POWER) for h, layer in self._layers.items()}
        return {height: file for height, file in found.items() if file}

    @cached_property
    def shapes(self) -> dict[float, AtlasFile]:
        """By height, the file that k comes from: power beside the speed, or else k itself."""
        found = {
            height: layer[POWER] if {POWER, SPEED} <= layer.keys() else layer.get(SHAPE)
            for height, layer in self._layers.items()
        }
        usable = {height: file for height, file in found.items() if file}
        return {height: file for height, file in usable.items() if height >= CANOPY_M} or usable

    def over_the_trees(self, height: float) -> float | None:
        """For a layer that may lie inside a forest, the next one up."""
        return next((each for each in self.winds if each > height), None) if height < CANOPY_M else None

    def files_for(self, height: float) -> list[AtlasFile]:
        shapes = _around(list(self.shapes), height)
        heights = _around(list(self.winds), height)
        heights += filter(None, [*map(self.over_the_trees, heights)])
        heights += [each for each in shapes if self.shapes[each].quantity == POWER]
        return list(dict.fromkeys([*map(self.winds.__getitem__, heights), *map(self.shapes.__getitem__, shapes)]))

    def carried_decades(self, height: float) -> float:
        """How far a law must carry the atlas to reach `height`, as log10 of the ratio of heights."""
        heights = _around(list(self.winds), height)
        return 0.0 if len(heights) > 1 else float(abs(np.log10(height / heights[0])))


class AtlasCells:
    """An atlas in some cells. Each file is read once, when first needed.

    `air` gives the density at a height above those cells, since an atlas's power is in the air of each place.
    """

    def __init__(self, atlas: Atlas, places: Places, cell_km: float, air: Callable[[float], Array]) -> None:
        self.atlas, self._places, self._cell_km, self._air = atlas, places, cell_km, air
        self._read: dict[AtlasFile, Array] = {}

    def _values(self, file: AtlasFile) -> Array:
        """With gaps, as along a coast, filled from their surroundings."""
        if file not in self._read:
            lon, lat = self._places.degrees
            values = cell_means(file.raster, lon, lat, self._cell_km, above=0.0)
            if (gaps := np.isnan(values) & (self._fading > 0)).any():
                values[gaps] = nearby_values(file.raster, lon[gaps], lat[gaps])
            self._read[file] = values
        return self._read[file]

    @cached_property
    def _fading(self) -> Array:
        if not (edge := self.atlas.edge):
            return np.ones((), "float32")
        fade_km = float(f"{min(_WIDEST_FADE_KM, _FADE_PER_WIDTH * edge.raster.width_km):.2g}")
        field = Field(edge.raster, edge.raster.cell_km / 2)
        return coverage(field, *self._places.degrees, fade_km)

    def shape(self, height: float) -> Array | None:
        """Weibull k at `height` (m) in each cell, with NaN in gaps. None if the atlas does not give it.

        Between two layers it follows a power law, and from a single layer the profile of Justus and Mikhail (1976).
        """
        if not (heights := _around(list(self.atlas.shapes), height)):
            return None
        shapes = [self._shape_of_layer(each) for each in heights]
        if len(heights) > 1:
            return _between(heights, shapes, height)
        return shapes[0] * justus_shape_ratio(min(heights[0], HUB_HEIGHT), min(height, HUB_HEIGHT))

    def _shape_of_layer(self, height: float) -> Array:
        """k from its own layer, or from the energy pattern factor 2 P / (rho U^3) of the layers of power and speed."""
        file = self.atlas.shapes[height]
        k = self._values(file)
        if file.quantity == POWER:
            speed = self._values(self.atlas.winds[height])
            k = shape_from_pattern_factor(2 * self._values(file) / (self._air(height) * speed * speed * speed))
        return np.clip(k, *_CREDIBLE_SHAPES)

    def speed(self, height: float, k: Array) -> tuple[Array, Array]:
        """The mean speed in m/s at `height` (m) in each cell, and the atlas's weight there.

        The weight fades from 1 to 0 at the atlas's edge. `k` converts a layer of power or of Weibull A where the atlas
        has no k of its own.
        """
        heights = _around(list(self.atlas.winds), height)
        speeds = [self._speed_of_layer(each, k) for each in heights]
        speed = _between(heights, speeds, height) if len(heights) > 1 else self._carried(speeds[0], heights[0], height)
        known = np.isfinite(speed)
        if not known.all():
            usual = self._as_speed(nearest := self.atlas.winds[heights[0]], np.full_like(speed, nearest.usual), k)
            speed = np.where(known, speed, usual)
        return speed, known * self._fading

    def _as_speed(self, file: AtlasFile, values: Array, k: Array) -> Array:
        if file.quantity == SPEED:
            return values
        if (own := self.shape(file.height)) is not None:
            k = np.where(np.isnan(own), k, own)
        if file.quantity == SCALE:
            return np.asarray(Weibull(k=k, c=values).mean_speed)
        return np.asarray(np.cbrt(2 * values / (self._air(file.height) * energy_pattern_factor(k))))

    def _speed_of_layer(self, height: float, k: Array) -> Array:
        file = self.atlas.winds[height]
        speed = self._as_speed(file, self._values(file), k)
        if above := self.atlas.over_the_trees(height):
            return np.fmax(speed, self._speed_of_layer(above, k) * (height / above) ** _STEEPEST_SHEAR)
        return np.maximum(speed, LEAST_OPEN_SPEED) if height < CANOPY_M else speed

    def _carried(self, speed: Array, from_height: float, to_height: float) -> Array:
        """A mean speed at another height, by the learned law of `climate/ground.py`."""
        if from_height == to_height:
            return speed
        laws = self.atlas.laws
        log_ratio = ground.learned_log_ratio(speed, from_height, self._places.sample(water_share, _WATER_STEP_KM), laws)
        start, end = (ground.relative_speed(height, log_ratio, laws) for height in (from_height, to_height))
        return np.asarray(speed * end / start, "float32")
