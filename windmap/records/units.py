"""Units as people write them."""

import re

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import without_accents
from windmap.climate.air import ZERO_CELSIUS
from windmap.climate.distribution import KNOT, MILE_PER_HOUR

FOOT = 0.3048  # m
SPEED_UNITS = {
    "0.1m/s": 0.1, "0.1knots": KNOT / 10, "m/s": 1.0, "knots": KNOT, "km/h": 1 / 3.6, "mph": MILE_PER_HOUR,
    "cm/s": 0.01, "ft/s": FOOT, "km/day": 1 / 86.4,
}  # fmt: skip
_PER = r"[ _]?(?:/|per|par|por|pro)[ _]?"
_SECOND, _HOUR = r"(?:s|se[ckg]\w*)", r"(?:h|hrs?|hours?|heure|hora|stunde)"
_METRES_PER_SECOND = rf"(?:m|met(?:er|re|ro)s?){_PER}{_SECOND}|m[ ._·*]?s[ ^]?[-−]1|m_?s|mps"
_KNOTS = r"knots?|kts?|kn|knoten|n(?:oe|œ)uds?|nudos?|nos|nds?"
_TENTHS = r"(?:0[.,]1|1/10|tenths?(?: of)?|dixiemes? de|decimas? de|zehntel)[ _]?"
_SPELLINGS = {
    "0.1m/s": f"{_TENTHS}(?:{_METRES_PER_SECOND})|dm/s",
    "0.1knots": f"{_TENTHS}(?:{_KNOTS})",
    "km/h": rf"(?:km|kilomet\w+){_PER}{_HOUR}|km[ ._]?h(?:[ ^]?-1|r)?|km?ph",
    "km/day": rf"km{_PER}(?:d|day|jour|dia|tag)",
    "mph": rf"mph|(?:mi|miles?){_PER}{_HOUR}",
    "cm/s": rf"cm{_PER}{_SECOND}",
    "ft/s": rf"(?:ft|feet){_PER}{_SECOND}|fps",
    "m/s": _METRES_PER_SECOND,
    "knots": _KNOTS,
    "beaufort": r"beaufort|bft",
}
_PATTERNS = {name: re.compile(rf"(?<![a-z])(?:{spelling})(?![a-z])") for name, spelling in _SPELLINGS.items()}
# Each unit with the medians that only it can have at the Earth's surface.
_PRESSURE_UNITS = ((14, 32, 3386.39), (45, 110, 1000.0), (450, 1100, 100.0), (4500, 11000, 10.0), (45000, 110000, 1.0))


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
    if name == "beaufort":
        raise WindmapError("Beaufort forces are too coarse for power density. Give measured speeds.")
    if name is None:
        raise WindmapError(f"{unit!r} is not a unit of speed. Give --unit as one of {', '.join(SPEED_UNITS)}.")
    return SPEED_UNITS[name]


def from_fahrenheit(degrees: Array) -> Array:
    return (degrees - 32) / 1.8


def celsius(values: Array, header: str) -> Array:
    typical = _median(values)
    if 200 < typical < 330:
        return values - ZERO_CELSIUS
    if re.search(r"(?i)fahr|(?<![a-z])(deg)?f(?![a-z])|(?-i:TF|[Tt]e?mp[Ff])", header) or typical > 45:
        return from_fahrenheit(values)
    return values


def pascals(values: Array, header: str) -> Array:
    if "mmhg" in header.lower().replace(" ", ""):
        return values * 133.322
    typical = _median(values)
    return values * next((factor for low, high, factor in _PRESSURE_UNITS if low < typical < high), np.nan)


def _median(values: Array) -> float:
    known = values[np.isfinite(values) & (values > -90)]
    return float(np.median(known)) if known.size else np.nan
