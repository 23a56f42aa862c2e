"""Units as people write them."""

import re

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import without_accents
from windmap.climate.air import ZERO_CELSIUS
from windmap.climate.distribution import KNOT, MILE_PER_HOUR
from windmap.messages import Message

FOOT = 0.3048  # m
BEAUFORT = "beaufort"
MM_OF_MERCURY = 133.322  # Pa
SPEED_UNITS = {
    "0.1m/s": 0.1, "0.1knots": KNOT / 10, "m/s": 1.0, "knots": KNOT, "km/h": 1 / 3.6, "mph": MILE_PER_HOUR,
    "cm/s": 0.01, "ft/s": FOOT, "km/day": 1 / 86.4, "miles/day": MILE_PER_HOUR / 24, "0.1km/h": 1 / 36,
}  # fmt: skip
_PER = r"[ _]?(?:/|per|par|por|pro)[ _]?"
_SECOND, _HOUR = r"(?:s|se[ckg]\w*)", r"(?:h|hrs?|hours?|heure|hora|stunde)"
# In 100m_S, the S is the side of a mast.
_METRES_PER_SECOND = (
    rf"(?:m|met(?:er|re|ro)s?){_PER}{_SECOND}|m[ ._·*]?s[ ^*]*[-−]1|ms|(?<!\d)m_s|(?<!\d)m[ _]s(?:ec)?$|mps|м/с(?:ек)?"
)
_KM_PER_HOUR = rf"(?:km|kilomet\w+){_PER}{_HOUR}|km[ ._]?h(?:[ ^]?-1|r)?|km?ph|км/ч"
_KNOTS = r"knots?|kts?|kn|knoten|n(?:oe|œ)uds?|nudos?|nodi|knopen|nos|nds?"
_TENTHS = r"(?:0[.,]1|1/10|tenths?(?: of)?|dixiemes? de|decimas? de|zehntel)[ _]?"
_SPELLINGS = {
    "0.1m/s": f"{_TENTHS}(?:{_METRES_PER_SECOND})|dm/s",
    "0.1knots": f"{_TENTHS}(?:{_KNOTS})",
    "0.1km/h": f"{_TENTHS}(?:{_KM_PER_HOUR})",
    "km/h": _KM_PER_HOUR,
    "km/day": rf"km{_PER}(?:d|day|jour|dia|tag)",
    "miles/day": rf"(?:mi|miles?){_PER}(?:d|day)",
    "mph": rf"mph|mp/h|(?:mi|miles?){_PER}{_HOUR}",
    "cm/s": rf"cm{_PER}{_SECOND}",
    "ft/s": rf"(?:ft|feet){_PER}{_SECOND}|fps",
    "m/s": _METRES_PER_SECOND,
    "knots": _KNOTS,
    BEAUFORT: r"beaufort|bft",
}
_PATTERNS = {name: re.compile(rf"(?<![a-z])(?:{spelling})(?![a-z])") for name, spelling in _SPELLINGS.items()}
# Each unit with the medians that only it can have at the Earth's surface.
_PRESSURE_UNITS = (
    (14, 32, 3386.39),
    (45, 110, 1000.0),
    (450, 1100, 100.0),
    (4500, 11000, 10.0),
    (45000, 110000, 1.0),
    (0.45, 1.1, 101325.0),
)
_HOTTEST_MEDIAN = 45.0  # Celsius
_FAHRENHEIT_ENDS = 100.0
_KELVIN = (200.0, 330.0)


def find_speed_unit(text: str) -> tuple[str | None, str]:
    """The unit named in `text`, and the text without it, in lower case and without accents."""
    plain = without_accents(text).lower()
    for name, pattern in _PATTERNS.items():
        rest, found = pattern.subn(" ", plain)
        if found:
            return name, rest
    return None, plain


def speed_factor(unit: str) -> float:
    name = find_speed_unit(unit)[0]
    if name == BEAUFORT:
        raise WindmapError("Beaufort forces can be read only from a time series of whole numbers from 0 to 12.")
    if name is None:
        raise WindmapError(Message("unit.unknown", unit=unit, units=list(SPEED_UNITS)))
    return SPEED_UNITS[name]


def from_beaufort(forces: Array) -> Array:
    """The middle of each force in m/s, by the WMO's formula of 1946."""
    return 0.836 * forces**1.5


def from_fahrenheit(degrees: Array) -> Array:
    return (degrees - 32) / 1.8


def is_fahrenheit(values: Array, header: str) -> bool:
    named = re.search(r"(?i)fahr|(?<![a-z])(deg)?f(?![a-z])|(?-i:TF|[Tt]e?mp[Ff]|TEMPF)", header)
    return bool(named or _HOTTEST_MEDIAN < _median(values) < _FAHRENHEIT_ENDS)


def celsius(values: Array, header: str) -> Array:
    """From Celsius, Fahrenheit, kelvin or tenths of a degree."""
    if re.search(r"0[.,]1|tenths", header):
        return values / 10
    if _KELVIN[0] < _median(values) < _KELVIN[1]:
        return values - ZERO_CELSIUS
    return from_fahrenheit(values) if is_fahrenheit(values, header) or _median(values) > _HOTTEST_MEDIAN else values


def is_inches_of_mercury(values: Array) -> bool:
    return _PRESSURE_UNITS[0][0] < _median(values) < _PRESSURE_UNITS[0][1]


def pascals(values: Array, header: str) -> Array:
    """The unit is told from the size, but for mm of mercury: those could be hPa on a mountain."""
    if re.search(r"mm ?hg|torr|мм ?рт", header.lower()):
        return values * MM_OF_MERCURY
    typical = _median(values)
    return values * next((factor for low, high, factor in _PRESSURE_UNITS if low < typical < high), np.nan)


def _median(values: Array) -> float:
    known = values[np.isfinite(values) & (values > -90)]
    return float(np.median(known)) if known.size else np.nan
