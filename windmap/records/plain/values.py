"""Cells as people type them: calms, compass points, coordinates, codes for missing."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap._text import folded, without_accents
from windmap.climate.units import find_speed_unit
from windmap.records.table import distinct, number

_BLANK = frozenset({
    "", "na", "nan", "null", "none", "nil", "m", "missing", "nd", "nodata", "x", "xx", "xxx", "sd", "mq", "nat",
    "inf", "nv", "ka", "nr", "value", "div0", "unknown", "notavailable",
})  # fmt: skip
_CALM = frozenset({"calm", "calme", "calma", "calmo", "c", "clm", "windstille", "windstill", "still"})
MISSING_CODES = (99, 99.9, 99.99, 999, 999.9, 999.99, 8888, 9999, 9999.9, 9999.99, 32767, 99999, 999999)
_POINTS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
# As in "wind blowing from the north-west", in the languages of rp5 and of most met offices.
_POINT_NAMES = {
    "n": "north|nord|nor(?:te)?|север",
    "s": "south|sud|sur|sul|юг",
    "w": "west|oeste|ouest|ovest|запад",
    "e": "east|leste|este?|ost|восто",
}
_POINT_NAME = re.compile("|".join(f"(?P<{letter}>{names})" for letter, names in _POINT_NAMES.items()))
_NUMBER_WITH_UNIT = re.compile(r"([-+−]?[\d.,]+)\s*([^\d\s.,].*)")


def is_blank(text: str) -> bool:
    return folded(text) in _BLANK


def speed(text: str) -> float:
    if folded(text) in _CALM:
        return 0.0
    match = _NUMBER_WITH_UNIT.fullmatch(text)
    return number(match[1]) if match and find_speed_unit(match[2])[0] else number(text)


def unit_in_cell(text: str) -> str | None:
    match = _NUMBER_WITH_UNIT.fullmatch(text)
    return find_speed_unit(match[2])[0] if match else None


def measure(text: str) -> float:
    """A number, perhaps followed by a unit that is not one of speed."""
    return number(
        re.sub(
            r"(?i)\s*(m|met(er|re|ro)s?|m\.? ?s\.? ?n\.? ?m\.?|m\.? ?a\.? ?s\.? ?l\.?|°\s?[cf]?|%|hpa|mb|s)$", "", text
        )
    )


def _in_letters(text: str) -> str:
    names = _POINT_NAME.finditer(without_accents(text).casefold())
    return "".join(str(name.lastgroup) for name in names) or folded(text)


def directions(cells: pa.Array) -> Array:
    """Degrees or compass points. O is west, unless the column also has W: then it is the German Ost."""
    with suppress(pa.ArrowInvalid):
        return np.asarray(cells.cast(pa.float64()))
    texts, codes = distinct(cells)
    points = [_in_letters(text) for text in texts]
    german = any("w" in point for point in points if set(point) <= set("nsow"))
    points = [point.replace("o", "e" if german else "w").replace("l", "e") for point in points]
    pairs = zip(points, texts, strict=True)
    return np.array([22.5 * _POINTS.index(p) if p in _POINTS else measure(text) for p, text in pairs], float)[codes]


def grouped_digits(cells: pa.Array, decimal_mark: str) -> Array:
    """Counts, elevations and pressures, which alone are large enough to have their thousands marked."""
    texts, codes = distinct(cells)
    texts = [re.sub(r"(?<=\d)[ '’\xa0\u202f](?=\d{3})", "", re.sub(r"(?i)\s*m$", "", text)) for text in texts]
    for mark, other in (",.", ".,"):
        marked = [text for text in texts if mark in text and re.search(r"\d", text)]
        grouping = rf"-?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d+)?"
        if marked and all(re.fullmatch(grouping, text) for text in marked):
            certain = any(other in text or text.count(mark) > 1 for text in marked)
            if certain or decimal_mark == other or (not decimal_mark and (mark == "," or len(marked) < len(texts))):
                texts = [text.replace(mark, "") for text in texts]
                break
    return np.array([measure(text) for text in texts], float)[codes]


def coordinate(text: str, *, o_is_east: bool = False) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere's letter."""
    if not np.isnan(plain := number(text)):
        return plain
    text = text.strip().lower().replace("\u2212", "-")
    if packed := re.fullmatch(r"(\d{2,3})([0-5]\d)([0-5]\d(?:\.\d+)?)? ?([nsewo])", text):  # 401025N
        if len(packed[1]) == 3 and packed[4] in "ns":
            return np.nan
        text = " ".join(filter(None, packed.groups()))
    if re.search(r"\d\s*m\s*[\d.,]+\s*s", text):  # 17d 50m 10s: that s is no south
        text = re.sub(r"(?<=[\d ])s", " ", text, count=1)
    match = re.fullmatch(
        r"([nsewo]?)[a-z]*\s*([-+]?)\s*(\d[\d\s.,°º˚'’′\"”″:dm-]*?)(?<!-)\s*(?:([nsewo])[a-z]*\.?)?", text
    )
    parts = [number(part) for part in re.findall(r"\d+(?:[.,]\d+)?", match[3])] if match else []
    if not match or len(parts) > 3 or any(part >= 60 for part in parts[1:]):
        return np.nan
    negative = match[2] == "-" or (match[1] or match[4]) in ("s", "w", *([] if o_is_east else ["o"]))
    return sum(part / 60**place for place, part in enumerate(parts)) * (-1 if negative else 1)


def from_packed_degrees(packed: Array) -> Array:
    """From numbers such as -174950 for 17°49'50" south; NaN where the minutes or seconds pass 59."""
    degrees, rest = np.divmod(np.abs(packed), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    return np.where(
        (minutes < 60) & (seconds < 60), np.copysign(degrees + minutes / 60 + seconds / 3600, packed), np.nan
    )
