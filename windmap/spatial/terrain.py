"""What a map knows about a place without any station: the drifts, from coast, terrain and users' rasters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rasterio import Affine

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.spatial.fields import Field, Raster, Source, Water
from windmap.spatial.globe import to_lonlat
from windmap.spatial.grid import Grid, probes
from windmap.spatial.interpolation import Sites
from windmap.spatial.places import Places, Points, sample
from windmap.spatial.regions import Region

_LOCAL_KM, _REGIONAL_KM, _RELIEF_KM = 3.0, 32.0, 12.0
_ELEVATION_RANGE = (-500.0, 9000.0)
_SPEED_MEDIANS, _POWER_MEDIANS = (1.5, 15.0), (15.0, 3000.0)
_FADE_KM, _WHOLE_COVERAGE = 12.0, 0.95
_WIDER_WINDOWS = (1, 4, 16)  # a gap in a covariate is filled from ever wider surroundings


def bundled_elevation() -> Raster:
    return Raster.open(bundled("boundaries", "elevation.tif"))


def elevation_field(raster: Raster | None, sigma_km: float) -> Field:
    """The user's raster where it has values, and the bundled grid elsewhere."""
    return Field(_Patched(raster, bundled_elevation()) if raster else bundled_elevation(), sigma_km)


def ground_elevation(lon: Array, lat: Array, raster: Raster | None = None) -> Array:
    return elevation_field(raster, raster.cell_km / 2 if raster else _LOCAL_KM).at(lon, lat)


def relief(lon: Array, lat: Array) -> Array:
    """The standard deviation of the elevation around each place, in m."""
    return Field(bundled_elevation(), _RELIEF_KM, spread=True).at(lon, lat)


def prominence(height_above_surroundings: Array) -> Array:
    return np.asarray(np.arcsinh(height_above_surroundings / 40))


@dataclass(frozen=True)
class _Patched:
    first: Source
    second: Source

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        values = self.first.averaged(cells, shape)
        known = (values > _ELEVATION_RANGE[0]) & (values < _ELEVATION_RANGE[1])
        return values if known.all() else np.where(known, values, self.second.averaged(cells, shape))


@dataclass(frozen=True)
class _Coverage:
    """1 where a raster has values. Water counts too, so that a raster of land alone is whole at the coast."""

    raster: Source

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        return np.where(np.isnan(self.raster.averaged(cells, shape)), Water().averaged(cells, shape), np.float32(1))


@dataclass(frozen=True)
class Covariate:
    """A user's raster as a drift: (value or its logarithm - centre) / unit."""

    field: Field
    name: str
    is_atlas: bool
    logarithmic: bool
    centre: float
    unit: float
    partial: bool  # it covers only part of the region, and fades out towards its edge

    def at(self, lon: Array, lat: Array) -> Array:
        values = np.full(lon.shape, np.nan, "float32")
        for widening in _WIDER_WINDOWS:
            if (gaps := np.isnan(values)).any():
                values[gaps] = replace(self.field, sigma_km=self.field.sigma_km * widening).at(lon[gaps], lat[gaps])
        if self.logarithmic:
            values = np.log(np.maximum(values, np.exp(self.centre - 6)))
        drift = np.nan_to_num((values - self.centre) / self.unit)
        if self.partial:
            covered = Field(_Coverage(self.field.source), max(_FADE_KM, self.field.sigma_km)).at(lon, lat)
            drift *= np.clip(2 * covered - 1, 0, 1) ** 2
        return np.asarray(drift, "float32")


@dataclass(frozen=True)
class Terrain:
    """Each drift is scaled so that a change of one is a large but real one."""

    fine_elevation: Raster | None
    covariates: tuple[Covariate, ...]
    cell_km: float

    @classmethod
    def load(
        cls, region: Region, grid: Grid, elevation: str | Path | None, covariates: Sequence[str | Path], notes: Notes
    ) -> "Terrain":
        points = probes(region, grid)
        fine = Raster.open(elevation) if elevation is not None else None
        if fine:
            values = _values_over_region(fine, points, "the bundled elevation is used there", notes)
            if not _ELEVATION_RANGE[0] < np.median(values) < _ELEVATION_RANGE[1]:
                raise WindmapError(f"{elevation} does not hold elevations in metres. Check its nodata value.")
        loaded = [_covariate(Raster.open(path), points, grid.cell_km, notes) for path in covariates]
        return cls(fine, tuple(sorted(loaded, key=lambda covariate: covariate.name)), grid.cell_km)

    @property
    def drift_names(self) -> list[str]:
        atlas = any(covariate.is_atlas for covariate in self.covariates)
        return [
            *("shore", "sea", "exposure"),
            *(["prominence"] if self.fine_elevation else []),
            *(["atlas"] if atlas else []),
            *(f"covariate {covariate.name}" for covariate in self.covariates if not covariate.is_atlas),
        ]

    def describe(self, places: Places) -> tuple[Sites, Array]:
        """The drifts at `places`, and their elevation."""

        def smoothed(field: Field) -> Array:
            return sample(places, field.at, field.sigma_km / 3)

        def nearness_of_water(sigma_km: float) -> Array:
            # The root lets a little water count for much, as it does for a station on a shore.
            return np.asarray(1.4 * np.sqrt(np.maximum(smoothed(Field(Water(), sigma_km)), 0) + 0.01))

        coarse = bundled_elevation()
        elevation = surroundings = smoothed(elevation_field(self.fine_elevation, _LOCAL_KM))
        above_region = surroundings - smoothed(Field(coarse, _REGIONAL_KM))
        exposure = above_region / (smoothed(Field(coarse, _REGIONAL_KM, spread=True)) + 30)
        drifts = [nearness_of_water(_LOCAL_KM), nearness_of_water(_REGIONAL_KM), exposure]
        if self.fine_elevation:
            sigma_km = min(_window_km(self.fine_elevation, self.cell_km), _LOCAL_KM)
            elevation = smoothed(elevation_field(self.fine_elevation, sigma_km))
            drifts.append(prominence(elevation - surroundings))
        own = [(c.is_atlas, sample(places, c.at, c.field.sigma_km / 3)) for c in self.covariates]
        if atlases := [values for is_atlas, values in own if is_atlas]:
            drifts.append(np.mean(atlases, axis=0))
        drifts += [values for is_atlas, values in own if not is_atlas]
        ruggedness = np.log1p(np.maximum(sample(places, relief, _RELIEF_KM / 3), 0) / 50)
        return Sites(places, np.array(drifts, "float32"), 1 + 1.5 * ruggedness), elevation

    def describe_stations(self, xyz: Array, surveyed_elevation: Array) -> Sites:
        """A station far above or below the ground that the map knows says less about that ground."""
        sites, elevation = self.describe(Points(xyz))
        mismatch = np.arcsinh((surveyed_elevation - elevation) / 100) ** 2
        known = 1 + np.log1p(relief(*to_lonlat(xyz)) / 50) + mismatch
        return replace(sites, scatter=np.where(np.isnan(mismatch), sites.scatter, known))


def _window_km(raster: Raster, cell_km: float) -> float:
    """Wide enough to hide a coarse raster's cells, and to average a fine one over the map's."""
    return float(f"{max(0.3 * raster.cell_km, 0.5 * cell_km):.2g}")


def _values_over_region(raster: Raster, points: tuple[Array, Array], remedy: str, notes: Notes) -> Array:
    values = raster.at(*points)
    known = np.isfinite(values)
    if not known.any():
        raise WindmapError(f"{raster.path.name} has no values in the region. Check its extent and its CRS.")
    if known.mean() < _WHOLE_COVERAGE:
        notes.add("warning", f"it lacks values in {1 - known.mean():.0%} of the region; {remedy}", raster.path.name)
    return values[known]


def _covariate(raster: Raster, points: tuple[Array, Array], cell_km: float, notes: Notes) -> Covariate:
    values = _values_over_region(raster, points, "its effect fades out towards them", notes)
    name, field = raster.path.name, Field(raster, _window_km(raster, cell_km))
    partial, codes = values.size < _WHOLE_COVERAGE * points[0].size, np.all(values == values.round())
    low, median, high = np.percentile(values, [2, 50, 98])
    if values.min() < -9000 and high > -1000:
        raise WindmapError(f"{name} holds {values.min():g} but does not declare it as nodata. Set that in your GIS.")
    if low > 0 and not codes and _SPEED_MEDIANS[0] < median < _SPEED_MEDIANS[1] and high < 30:
        quantity, exponent = "mean wind speed", 3
    elif low > 0 and _POWER_MEDIANS[0] < median < _POWER_MEDIANS[1] and "power" in name.lower():
        quantity, exponent = "wind power density", 1
    else:
        scaled = np.log(values[values > 0]) if low > 0 else values
        notes.add("note", "a covariate of no known kind: the stations alone decide its effect", name)
        return Covariate(
            field, name, False, bool(low > 0), float(scaled.mean()), float(2 * scaled.std()) or 1.0, partial
        )
    notes.add("assumed", f"an atlas of {quantity}; it fades out if the stations disagree with it", name)
    return Covariate(field, name, True, True, float(np.log(median)), 1 / exponent, partial)
