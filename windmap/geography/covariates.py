"""Users' rasters as drifts, and what is done about their gaps."""

from dataclasses import dataclass, replace

import numpy as np
from rasterio import Affine

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.fields import Field, Raster, Source, Water
from windmap.messages import Message

# A country's median lies in these ranges, at any height that an atlas is made for.
SPEED_MEDIANS = (1.5, 15.0)  # m/s
POWER_MEDIANS = (15.0, 3000.0)  # W/m2
_HIGHEST_MEAN_SPEED = 30.0  # m/s
_FADE_KM = 12.0
WHOLE_COVERAGE = 0.95
_COVERAGE_DECIMALS = 3  # so that it is exactly 1 well inside
_WIDER_WINDOWS = (1, 4, 16)  # a gap is filled from ever wider surroundings
_LOWEST_LOGARITHM = 6.0  # below the centre


@dataclass(frozen=True)
class _Coverage:
    """1 where a raster has values. Water counts too, so that a raster of land alone is whole at the coast."""

    raster: Source

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        return np.where(np.isnan(self.raster.averaged(cells, shape)), Water().averaged(cells, shape), np.float32(1))


def coverage(field: Field, lon: Array, lat: Array, fade_km: float = _FADE_KM) -> Array:
    """1 well inside a field's raster, fading to 0 at its edge."""
    covered = Field(_Coverage(field.source), max(fade_km, field.sigma_km)).at(lon, lat)
    return np.asarray(np.clip(2 * covered.round(_COVERAGE_DECIMALS) - 1, 0, 1) ** 2)


def with_gaps_filled(field: Field, lon: Array, lat: Array) -> Array:
    """The field's values. They are NaN only far from any."""
    values = np.full(lon.shape, np.nan, "float32")
    for widening in _WIDER_WINDOWS:
        if (gaps := np.isnan(values)).any():
            values[gaps] = replace(field, sigma_km=field.sigma_km * widening).at(lon[gaps], lat[gaps])
    return values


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
        values = with_gaps_filled(self.field, lon, lat)
        if self.logarithmic:
            values = np.log(np.maximum(values, np.exp(self.centre - _LOWEST_LOGARITHM)))
        drift = np.nan_to_num((values - self.centre) / self.unit)
        if self.partial:
            drift *= coverage(self.field, lon, lat)
        return np.asarray(drift, "float32")


def window_km(raster: Raster, cell_km: float) -> float:
    """A smoothing length wide enough to hide a coarse raster's cells, and to average a fine one over the map's."""
    return float(f"{max(0.3 * raster.cell_km, 0.5 * cell_km):.2g}")


def values_over_region(raster: Raster, points: tuple[Array, Array], remedy: str, notes: Notes) -> tuple[Array, bool]:
    """A raster's values at those `points` where it has any, and whether it lacks a real part of them."""
    values = raster.at(*points)
    known = np.isfinite(values)
    if not known.any():
        raise WindmapError(Message("raster.no_values", name=raster.name))
    if partial := bool(known.mean() < WHOLE_COVERAGE):
        notes.add("warning", Message("raster.gaps", share=1 - known.mean(), remedy=remedy), raster.name)
    return values[known], partial


def load_covariate(raster: Raster, points: tuple[Array, Array], cell_km: float, notes: Notes) -> Covariate:
    """A raster as a drift, scaled by what it seems to hold."""
    values, partial = values_over_region(raster, points, Message("raster.fades_out"), notes)
    name = raster.name
    field = Field(raster, window_km(raster, cell_km))
    holds_codes = np.all(values == values.round())
    low, median, high = np.percentile(values, [2, 50, 98])
    if values.min() < -9000 and high > -1000:
        raise WindmapError(Message("raster.undeclared_nodata", name=name, value=values.min()))
    if low > 0 and not holds_codes and SPEED_MEDIANS[0] < median < SPEED_MEDIANS[1] and high < _HIGHEST_MEAN_SPEED:
        quantity, exponent = Message("raster.quantity_speed"), 3
    elif low > 0 and POWER_MEDIANS[0] < median < POWER_MEDIANS[1] and "power" in name.lower():
        quantity, exponent = Message("raster.quantity_power"), 1
    else:
        scaled = np.log(values[values > 0]) if low > 0 else values
        notes.add("note", Message("raster.unknown_covariate"), name)
        unit = float(2 * scaled.std()) or 1.0
        return Covariate(field, name, False, bool(low > 0), float(scaled.mean()), unit, partial)
    notes.add("warning", Message("raster.covariate_is_atlas", quantity=quantity), name)
    return Covariate(field, name, True, True, float(np.log(median)), 1 / exponent, partial)
