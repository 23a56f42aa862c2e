"""The external drifts of the kriging: what the coast, the terrain and users' rasters say of a place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from rasterio import Affine

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.cell_means import cell_means
from windmap.geography.covariates import Covariate, load_covariate, values_over_region, window_km
from windmap.geography.fields import Field, Raster, Source, Water
from windmap.geography.globe import to_lonlat
from windmap.geography.grid import Grid, sample_points
from windmap.geography.places import Places, Points, Predictors
from windmap.geography.regions import Region
from windmap.geography.sea_depths import at_sea_level, has_sea_depths
from windmap.messages import Message

_LOCAL_KM = 3.0
_REGIONAL_KM = 32.0
_RELIEF_KM = 12.0
_ELEVATION_RANGE = (-500.0, 9000.0)  # m
# These scale each drift so that a change of one is large but real. They were chosen by leave-one-out error on
# the first seven reference networks, and the learned priors depend on them.
_PROMINENCE_M = 40.0
_WATER_SCALE = 1.4
_WATER_FLOOR = 0.01  # keeps the root from being steep where there is no water
_LEAST_RELIEF_M = 30.0  # keeps small hills on a plain from counting as summits
_RUGGED_M = 50.0  # the relief from which stations begin to scatter more
_SCATTER_PER_RUGGEDNESS = 1.5
_MOSTLY = 0.5
_MISMATCH_M = 100.0  # between a surveyed elevation and the map's


def bundled_elevation() -> Raster:
    return Raster.open(bundled("boundaries", "elevation.tif"))


def elevation_field(raster: Raster | None, sigma_km: float) -> Field:
    """The user's raster where it has values, and the bundled grid elsewhere."""
    return Field(_Patched(raster, bundled_elevation()) if raster else bundled_elevation(), sigma_km)


def ground_elevation(lon: Array, lat: Array, raster: Raster | None = None) -> Array:
    """The elevation in m at each place: that of `raster` where it has one, and else the bundled grid's."""
    return elevation_field(raster, raster.cell_km / 2 if raster else _LOCAL_KM).at(lon, lat)


def relief(lon: Array, lat: Array) -> Array:
    """The standard deviation of the elevation in m, in a Gaussian window of 12 km around each place."""
    return Field(bundled_elevation(), _RELIEF_KM, spread=True).at(lon, lat)


def water_share(lon: Array, lat: Array) -> Array:
    """The share of sea and lake, from 0 to 1, in a Gaussian window of 3 km around each place."""
    return np.clip(Field(Water(), _LOCAL_KM).at(lon, lat).astype(float), 0, 1)


def without_sea_depths(raster: Raster, notes: Notes) -> Raster:
    def is_sea(lon: Array, lat: Array) -> Array:
        return water_share(lon, lat) > _MOSTLY

    if not has_sea_depths(raster.path, is_sea):
        return raster
    notes.add("note", Message("raster.sea_depths"), raster.name)
    return replace(raster, view=at_sea_level(raster.path))


def prominence(height_above_surroundings: Array) -> Array:
    """The drift for a place that stands this many metres above its surroundings: asinh(height / 40 m)."""
    return np.asarray(np.arcsinh(height_above_surroundings / _PROMINENCE_M))


@dataclass(frozen=True)
class _Patched:
    first: Raster
    second: Source

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        values = self.first.averaged(cells, shape)
        known = (values > _ELEVATION_RANGE[0]) & (values < _ELEVATION_RANGE[1])
        if self.first.view and (values == 0).any():  # land below sea level was raised with the sea's floor
            dry = (values == 0) & (Water().averaged(cells, shape) == 0)
            values = np.where(dry, np.minimum(self.second.averaged(cells, shape), 0), values)
        return values if known.all() else np.where(known, values, self.second.averaged(cells, shape))


@dataclass(frozen=True)
class Terrain:
    """The sources of a map's drifts. Each drift is scaled so that a change of one is large but realistic."""

    fine_elevation: Raster | None
    covariates: tuple[Covariate, ...]
    cell_km: float
    shows_hills: bool = True  # false beside a whole atlas, which has them already

    @classmethod
    def load(cls, region: Region, grid: Grid, elevation: Any, covariates: Sequence[Any], notes: Notes) -> "Terrain":
        points = sample_points(region, grid)
        fine = Raster.open(elevation, "elevation") if elevation is not None else None
        if fine:
            fine = without_sea_depths(fine, notes)
            values, _ = values_over_region(fine, points, Message("raster.bundled_elevation_used"), notes)
            if not _ELEVATION_RANGE[0] < np.median(values) < _ELEVATION_RANGE[1]:
                raise WindmapError(Message("raster.not_elevations", name=fine.name))
        loaded = [load_covariate(Raster.open(path, "covariate"), points, grid.cell_km, notes) for path in covariates]
        return cls(fine, tuple(sorted(loaded, key=lambda covariate: covariate.name)), grid.cell_km)

    @property
    def _hills(self) -> Raster | None:
        return self.fine_elevation if self.shows_hills else None

    def cell_elevation(self, places: Places) -> Array:
        """The mean elevation of each cell in m. This is much quicker than `describe`."""
        coarse = places.sample(elevation_field(None, _LOCAL_KM).at, _LOCAL_KM / 3)
        if not self.fine_elevation:
            return coarse
        fine = cell_means(self.fine_elevation, *places.degrees, self.cell_km, above=-_ELEVATION_RANGE[1])
        if self.fine_elevation.view:  # it holds the depths of the sea
            fine = np.maximum(fine, np.minimum(coarse, 0))
        return np.where((fine > _ELEVATION_RANGE[0]) & (fine < _ELEVATION_RANGE[1]), fine, coarse)

    @property
    def drift_names(self) -> list[str]:
        atlas = any(covariate.is_atlas for covariate in self.covariates)
        return [
            *("shore", "sea", "exposure"),
            *(["prominence"] if self._hills else []),
            *(["atlas"] if atlas else []),
            *(f"covariate {covariate.name}" for covariate in self.covariates if not covariate.is_atlas),
        ]

    def describe(self, places: Places) -> tuple[Predictors, Array]:
        """The predictors at `places`, with their drifts in the order of `drift_names`, and their elevation in m.

        shore, sea
            1.4 sqrt(share of water + 0.01), in Gaussian windows of 3 km and of 32 km.
        exposure
            The height above the 32 km surroundings, divided by their relief plus 30 m.
        prominence
            From the height above the 3 km surroundings. It needs a fine elevation raster.
        """

        def smoothed(field: Field) -> Array:
            return places.sample(field.at, field.sigma_km / 3)

        def nearness_of_water(sigma_km: float) -> Array:
            # The root lets a little water count for much, as it does for a station on a shore.
            water = np.maximum(smoothed(Field(Water(), sigma_km)), 0)
            return np.asarray(_WATER_SCALE * np.sqrt(water + _WATER_FLOOR))

        coarse = bundled_elevation()
        elevation = surroundings = smoothed(elevation_field(self._hills, _LOCAL_KM))
        above_region = surroundings - smoothed(Field(coarse, _REGIONAL_KM))
        exposure = above_region / (smoothed(Field(coarse, _REGIONAL_KM, spread=True)) + _LEAST_RELIEF_M)
        drifts = [nearness_of_water(_LOCAL_KM), nearness_of_water(_REGIONAL_KM), exposure]
        if self._hills:
            sigma_km = min(window_km(self._hills, self.cell_km), _LOCAL_KM)
            elevation = smoothed(elevation_field(self._hills, sigma_km))
            drifts.append(prominence(elevation - surroundings))
        own = [(c.is_atlas, places.sample(c.at, c.field.sigma_km / 3)) for c in self.covariates]
        if atlases := [values for is_atlas, values in own if is_atlas]:
            drifts.append(np.mean(atlases, axis=0))
        drifts += [values for is_atlas, values in own if not is_atlas]
        ruggedness = np.log1p(np.maximum(places.sample(relief, _RELIEF_KM / 3), 0) / _RUGGED_M)
        return Predictors(places, np.array(drifts, "float32"), 1 + _SCATTER_PER_RUGGEDNESS * ruggedness), elevation

    def describe_stations(self, xyz: Array, surveyed_elevation: Array) -> Predictors:
        """The predictors at stations. The nugget grows where a surveyed elevation (m) differs from the map's.

        Such a station stands on a summit or in a valley that the map does not know, and says less about its cell.
        """
        predictors, elevation = self.describe(Points(xyz))
        mismatch = np.arcsinh((surveyed_elevation - elevation) / _MISMATCH_M) ** 2
        known = 1 + np.log1p(relief(*to_lonlat(xyz)) / _RUGGED_M) + mismatch
        return replace(predictors, scatter=np.where(np.isnan(mismatch), predictors.scatter, known))
