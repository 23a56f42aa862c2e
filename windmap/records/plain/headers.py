"""What a column's header suggests. Its values have the last word, in roles.py."""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import isnan, nan

from windmap._text import without_accents
from windmap.climate.units import FOOT, find_speed_unit
from windmap.records.plain.vocabulary import (
    ABOUT,
    ALONE,
    BIN,
    BOOMS,
    BY_WORD,
    CLOCK,
    COMPONENTS,
    DATE,
    DEGREES,
    DENSITY,
    DIRECTION,
    FILLER,
    FROM,
    GUST,
    ID,
    MAX,
    MEAN,
    MIN,
    NAME,
    POWER,
    SCALAR,
    SEA_LEVEL,
    SECOND_BEST,
    SPEED,
    STAMP,
    STATION,
    STD,
    TO,
    TRANSLATIONS,
    WIND,
)

_METRES_PER = {"ft": FOOT, "feet": FOOT, "cm": 0.01}
_OF_A_STATION = frozenset({"weather", "met", "usuel"})
_BOOM_AFTER_HEIGHT = re.compile(r"\dm[ _-]?[a-z]")
_WIND_WORDS = SPEED | WIND | GUST | MEAN | MAX | MIN | STD | DIRECTION | DEGREES | SCALAR | SECOND_BEST | FILLER


@dataclass(frozen=True)
class Header:
    text: str
    role: str = ""  # one of ROLES; "other" if it is known to be of no use; empty if unknown
    unit: str | None = None  # of speed
    height: float = nan
    bare_number: float = nan  # as in WS80, where it may be a height
    words: frozenset[str] = frozenset()

    @property
    def metres_per_unit(self) -> float:
        return FOOT if self.words & {"ft", "feet", "pies"} else 0.01 if "cm" in self.words else 1.0

    @property
    def window_minutes(self) -> float:
        """As in "gust (10 min)"; NaN if it names none."""
        found = re.search(r"(?i)(\d+)[ _-]?(min|mn|h(?:r|ours?)?(?![a-z]))", self.text)
        return int(found[1]) * (60 if found[2][0] in "hH" else 1) if found else nan

    @property
    def is_mean(self) -> bool:
        return bool(self.words & MEAN)

    @property
    def mentions_wind(self) -> bool:
        return bool(self.words & (SPEED | WIND | GUST))

    @property
    def is_vague(self) -> bool:
        return not self.words & SPEED

    @property
    def merit(self) -> tuple[bool, bool, bool, bool]:
        """As the mean speed, against other columns: higher is better."""
        return (
            not self.words & SECOND_BEST,
            not self.is_vague or bool(self.unit),
            bool(self.words & SCALAR),
            self.is_mean,
        )

    @property
    def proper_name(self) -> str:
        """What is left without the words about wind, such as the station in "Harare speed (m/s)"."""
        parts = re.findall(r"[^\W_]+", re.sub(r"[(\[][^)\]]*/[^)\]]*[)\]]|\w+/\w+", " ", self.text))
        return " ".join(part for part in parts if understand(part).words - _WIND_WORDS)


@lru_cache(maxsize=4096)
def understand(text: str) -> Header:
    """A header's words, unit and height, and the role that they suggest."""
    english = text[:200]
    for pattern, word in TRANSLATIONS:
        english = pattern.sub(word, english)
    spaced = re.sub(r"(?<=[a-z])(?!(?<=k)W\b)(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", without_accents(english))
    unit, rest = find_speed_unit(spaced.replace("ı", "i").replace("ł", "l"))
    rest = re.sub(r"^ch\d+ ?min", "ch min", rest)  # the minimum of a logger's channel
    rest = re.sub(r"\d+[ _-]?(min(ute|uto)?s?|mn|h|s)(?![a-z])", " ", rest)  # an averaging time
    found = re.search(r"(\d+(?:[.,]\d+)?)[ _]?(m|ft|feet|cm|met(?:er|re|ro)s?)(?![a-z])", rest)
    height = float(found[1].replace(",", ".")) * _METRES_PER.get(found[2], 1) if found else nan
    bare = re.fullmatch(r"\D*([1-9]\d{0,2})\D*", rest)  # 034 is a sensor's model
    words = frozenset(re.findall(r"[^\W\d_]+", rest))
    outside_brackets = frozenset(re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", rest)))
    is_sensor = found and (words & (MEAN | MAX | STD | SPEED) or (unit and _BOOM_AFTER_HEIGHT.search(rest)))
    boom = words & BOOMS if is_sensor and "weibull" not in words else frozenset()
    role = _component(words, unit) or _role(
        words - boom or words,
        outside_brackets - FILLER - boom or outside_brackets & ALONE["element"],
        unit,
        has_number=bool(re.search(r"\d", rest)),
    )
    if not role and boom and words <= BOOMS | FILLER:
        role = "speed"
    if role in ("speed", "direction", "gust") and "%" in text and not unit:  # how complete its data are
        role = "other"
    if role == "speed" and "°" in text and not unit:
        role = "direction"
    return Header(text, role, unit, height, float(bare[1]) if bare and isnan(height) else nan, words)


def _component(words: frozenset[str], unit: str | None) -> str:
    """`u` or `v` if the header may be that of a component. A lone v is a speed, unless a u is there too."""
    spare = WIND | FILLER | MEAN | {"component", "comp", "metre", "meter", "grd"}
    for role, names in COMPONENTS.items():
        if words & names and words - names <= (spare | SPEED if role == "u" or words & names != {"v"} else spare):
            return role
    return ""


def _role(words: frozenset[str], core: frozenset[str], unit: str | None, *, has_number: bool) -> str:
    if (words & {"wpd", "wapd"} or (words & POWER and words & DENSITY)) and not words & (MAX | MIN | STD):
        return "power_density"
    if words & ABOUT and not (words & ABOUT == {"range"} and words <= BIN | FILLER | FROM | TO | MIN | MAX):
        return "other"
    for role, names in ALONE.items():
        if core and core <= names and (not has_number or role in ("temperature", "pressure")):
            return role
    if core & ALONE["element"] and core <= ALONE["element"] | ID | NAME:
        return "element"
    if all(core & ALONE[part] for part in ("year", "month", "day")):
        return "date"
    if core in ({"day", "year"}, {"day", "julian"}, {"dia", "juliano"}):
        return "day_of_year"
    if core == {"air", "density"} or (words & {"density", "rho"} and not words & WIND):
        return "air_density"
    if words & STAMP or (core & DATE and core & (CLOCK | ALONE["hour"])):
        return "time"
    if not words & (SPEED | WIND | GUST | MAX | MIN | {"zone"}) and core & (DATE | CLOCK):
        return "date" if core & DATE else "time"
    if role := _bin_edge(words):
        return role
    for role, names in BY_WORD.items():
        if words & names and not (words & SPEED - {"anem"} and role in ("height", "count") and unit):
            return _refined(role, words)
    return _wind_role(words, core, unit) or _station_role(core, has_number)


def _bin_edge(words: frozenset[str]) -> str:
    side = words - BIN - {"m"}
    for role, names, extreme in (("speed_from", FROM, MIN), ("speed_to", TO, MAX)):
        in_a_bin = words & (BIN - SPEED - WIND) and side <= extreme
        # "velocidad de viento" is a speed, and "velocidad de" an edge.
        if side and ((side <= names and not (side & {"de", "a"} and words & WIND)) or in_a_bin):
            return role
    return ""


def _refined(role: str, words: frozenset[str]) -> str:
    if role in ("latitude", "longitude"):
        part = "_minutes" if words & {"min", "minutes"} else "_seconds" if words & {"sec", "seconds"} else ""
        return role if words & {"deg", "degrees"} else role + part
    if role == "height" and words & (SEA_LEVEL | {"station", "nn", "terrain"}):
        return "elevation"
    if words & (MAX | MIN | STD | {"cumulative", "cum", "specific"}):
        return "other"
    return "sea_level_pressure" if role == "pressure" and words & SEA_LEVEL else role


def _wind_role(words: frozenset[str], core: frozenset[str], unit: str | None) -> str:
    if words & DIRECTION or (words & (WIND | SPEED) and words & DEGREES and not unit):
        return "other" if words & (STD | MAX | GUST) else "direction"
    about_speed = bool(words & (SPEED | WIND)) or core - MEAN == {"v"}
    if words & (GUST | MAX) and words & (CLOCK | DATE | ALONE["hour"]) and not unit:
        return "other"
    if words & GUST:
        return "gust"
    if words & MIN and (about_speed or unit or core <= MIN):
        return "other"
    if words & STD:
        return (
            "speed_std" if about_speed or unit or core <= STD | {"standard", "type", "padrao", "estandar"} else "other"
        )
    if words & MAX:
        return "speed_max" if about_speed or unit or core <= MAX else "other"
    return "speed" if about_speed or (core and core <= MEAN) or (unit and not core and not words) else ""


def _station_role(core: frozenset[str], has_number: bool) -> str:
    if has_number or not core & (STATION | ID | NAME) or not core <= STATION | ID | NAME | _OF_A_STATION:
        return ""
    if "weather" in core and not core & STATION:  # a weather code
        return "other"
    return "name" if core & NAME else "station"
