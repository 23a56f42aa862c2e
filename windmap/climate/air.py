"""Air density, from readings or from elevation."""

from windmap._arrays import Numeric
from windmap.climate.weibull import STANDARD_AIR_DENSITY

ZERO_CELSIUS = 273.15  # K
# The standard atmosphere below 11 km (ISO 2533).
SEA_LEVEL_PRESSURE = 101325.0  # Pa
_SEA_LEVEL_TEMPERATURE = 288.15  # K
_LAPSE_RATE = 0.0065  # K/m
_PRESSURE_EXPONENT = 5.25588


def air_density(temperature: Numeric, pressure: Numeric, humidity: Numeric = 0.0) -> Numeric:
    """Moist air in kg/m3 (Jones, with Tetens), from degrees Celsius, station pressure in Pa and percent.

    >>> round(air_density(25, 101325, 50), 4)
    1.1773
    """
    vapour = 0.003796 * humidity * saturation_pressure(temperature)
    return 0.0034848 * (pressure - vapour) / (temperature + ZERO_CELSIUS)


def saturation_pressure(temperature: Numeric) -> Numeric:
    """Of water vapour, in Pa (Tetens)."""
    return 611 * 10 ** (7.5 * temperature / (temperature + 237.3))


def standard_air_density(altitude: Numeric) -> Numeric:
    """The standard atmosphere's density in kg/m3 at `altitude` metres above sea level."""
    return STANDARD_AIR_DENSITY * _temperature_ratio(altitude) ** (_PRESSURE_EXPONENT - 1)


def standard_pressure(altitude: Numeric) -> Numeric:
    return SEA_LEVEL_PRESSURE * _temperature_ratio(altitude) ** _PRESSURE_EXPONENT


def standard_temperature(altitude: Numeric) -> Numeric:
    return _SEA_LEVEL_TEMPERATURE - ZERO_CELSIUS - _LAPSE_RATE * altitude


def station_pressure(sea_level_pressure: Numeric, elevation: Numeric, temperature: Numeric) -> Numeric:
    """Undo the reduction to sea level, given the station's elevation (m) and temperature (Celsius)."""
    kelvin = temperature + ZERO_CELSIUS
    return sea_level_pressure * (kelvin / (kelvin + _LAPSE_RATE * elevation)) ** _PRESSURE_EXPONENT


def _temperature_ratio(altitude: Numeric) -> Numeric:
    return 1 - _LAPSE_RATE * altitude / _SEA_LEVEL_TEMPERATURE
