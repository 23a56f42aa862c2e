"""Air density at a station from whatever it recorded, falling back step by step to its elevation."""

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.climate import air
from windmap.climate.units import MM_OF_MERCURY
from windmap.messages import Message
from windmap.records.model import Series

_PLAUSIBLE = {
    "temperature": (-80, 60),
    "humidity": (0, 110),
    "pressure": (45_000, 109_000),
    "sea_level_pressure": (87_000, 109_000),
}
_LEAST_COVERAGE = 0.3
_HPA_PER_MMHG = MM_OF_MERCURY / 100
_PRESSURE_TOLERANCE = 0.06
_LOWLAND = 60.0  # m; below it, station and sea-level pressure differ less than the weather makes them
_GRID_ERROR = 1000.0  # m, by which a station on a steep coast may lie under the mean of its cell
_SCREEN_HEIGHT = 2.0  # m, of the thermometer


def recorded_density(
    series: Series, elevation: float, height: float, notes: Notes, *, is_guessed: bool = False
) -> tuple[Array, str] | None:
    """Air density in kg/m³ at `height` (m) for each reading, with NaN in gaps, and the name of what it comes from.

    None if the record has neither a temperature nor a pressure. `elevation` is in m, and may be NaN or come from a
    grid.
    """
    found = {}
    for name, (low, high) in _PLAUSIBLE.items():
        if name in series.columns:
            sound = (series.columns[name] >= low) & (series.columns[name] <= high)
            if sound.mean() >= _LEAST_COVERAGE:
                found[name] = np.where(sound, series.columns[name], np.nan)
    if "pressure" in found:
        found["pressure"] *= _unit_correction(float(np.nanmedian(found["pressure"])), elevation, notes)
    lowest = elevation - _GRID_ERROR if is_guessed else elevation
    if "pressure" in found and lowest > _LOWLAND:
        midway = (air.SEA_LEVEL_PRESSURE + air.standard_pressure(lowest)) / 2
        if np.nanmedian(found["pressure"]) > max(midway, 100_000):
            notes.add("repaired", Message("air.sea_level_pressure"))
            found["sea_level_pressure"] = found.pop("pressure")
    ground = np.nan_to_num(elevation)
    if np.isnan(elevation) and "pressure" not in found:
        return None
    temperature = found.get("temperature", air.standard_temperature(ground))
    if "pressure" in found:
        pressure, source = found["pressure"], "pressure"
    elif "sea_level_pressure" in found:
        pressure, source = (
            air.station_pressure(found["sea_level_pressure"], ground, temperature),
            "sea-level pressure",
        )
    elif "temperature" in found:
        pressure, source = air.station_pressure(air.SEA_LEVEL_PRESSURE, ground, temperature), "elevation"
    else:
        return None
    humidity = found.get("humidity", np.zeros(1))
    humidity = np.minimum(np.nan_to_num(humidity, nan=float(np.nanmean(humidity))), 100)
    density = air.air_density(temperature, pressure, humidity) * thinning(ground, _SCREEN_HEIGHT, height)
    if not np.isfinite(density).any():
        return None
    return density, " + ".join([*(name for name in ("temperature", "humidity") if name in found), source])


def _unit_correction(usual: float, elevation: float, notes: Notes) -> float:
    """A pressure in mm of mercury that was taken for hPa is a quarter too low for the station's elevation."""
    if abs(usual * _HPA_PER_MMHG / air.standard_pressure(elevation) - 1) < _PRESSURE_TOLERANCE:
        notes.add("repaired", Message("air.mmhg"))
        return _HPA_PER_MMHG
    if np.isnan(elevation) and abs(usual * _HPA_PER_MMHG / air.SEA_LEVEL_PRESSURE - 0.99) < _PRESSURE_TOLERANCE / 2:
        notes.add("warning", Message("air.probably_mmhg", pressure=usual / 100))
    return 1.0


def thinning(elevation: float, from_height: float, to_height: float) -> float:
    """The ratio of air density at `to_height` to that at `from_height`, both in m above the ground (ISO 2533)."""
    ground = np.nan_to_num(elevation)
    return float(air.standard_air_density(ground + to_height) / air.standard_air_density(ground + from_height))
