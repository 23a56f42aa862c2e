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
    """Density of moist air in kg/m³: 0.0034848 (P - 0.003796 RH Ps) / (t + 273.15), after Jones. Any shape.

    Parameters
    ----------
    temperature
        t, in degrees Celsius.
    pressure
        P, the pressure at the station in Pa. A sea-level pressure needs `station_pressure` first.
    humidity
        RH, the relative humidity in percent.

    >>> round(air_density(25, 101325, 50), 4)
    1.1773
    """
    vapour = 0.003796 * humidity * saturation_pressure(temperature)
    return 0.0034848 * (pressure - vapour) / (temperature + ZERO_CELSIUS)


def saturation_pressure(temperature: Numeric) -> Numeric:
    """Saturation pressure of water vapour in Pa, at t degrees Celsius: 611 x 10^(7.5 t / (t + 237.3)), after Tetens."""
    return 611 * 10 ** (7.5 * temperature / (temperature + 237.3))


def standard_air_density(altitude: Numeric) -> Numeric:
    """Air density in kg/m³ at h metres above sea level, in the standard atmosphere (ISO 2533).

    rho = 1.225 (1 - 0.0065 h / 288.15)^4.25588
    """
    return STANDARD_AIR_DENSITY * _temperature_ratio(altitude) ** (_PRESSURE_EXPONENT - 1)


def standard_pressure(altitude: Numeric) -> Numeric:
    """Pressure in Pa at an altitude in m, in the standard atmosphere (ISO 2533)."""
    return SEA_LEVEL_PRESSURE * _temperature_ratio(altitude) ** _PRESSURE_EXPONENT


def standard_temperature(altitude: Numeric) -> Numeric:
    """Temperature in degrees Celsius at an altitude in m, in the standard atmosphere (ISO 2533)."""
    return _SEA_LEVEL_TEMPERATURE - ZERO_CELSIUS - _LAPSE_RATE * altitude


def station_pressure(sea_level_pressure: Numeric, elevation: Numeric, temperature: Numeric) -> Numeric:
    """Pressure at a station, in the unit of its sea-level pressure: P = P0 (T / (T + 0.0065 h))^5.25588.

    h is the `elevation` in m. The `temperature` is given in degrees Celsius, and T is the same in kelvin.
    """
    kelvin = temperature + ZERO_CELSIUS
    return sea_level_pressure * (kelvin / (kelvin + _LAPSE_RATE * elevation)) ** _PRESSURE_EXPONENT


def _temperature_ratio(altitude: Numeric) -> Numeric:
    return 1 - _LAPSE_RATE * altitude / _SEA_LEVEL_TEMPERATURE
