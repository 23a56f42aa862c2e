"""EnergyPlus weather files."""

import re
from collections.abc import Iterator

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, stamps, without
from windmap.records.table import number, read_rows, split_line

PUBLISHER = Publisher(
    "EnergyPlus weather (EPW)",
    "field 22",
    "m/s",
    {"fields 1 to 4": "time", "field 21": "direction", "fields 7, 9 and 10": "air"},
    is_source=False,
)
_HEADER_LINES = 8
_LEAP_YEAR_DAYS = 366


def _is_companion(file: File) -> bool:
    """The .stat, .ddy and like files that come with it mention wind, but hold no record of it."""
    return bool(
        re.search(r"^ ?Statistics for \S+$|SizingPeriod:|Site:Location|^! .*EnergyPlus", file.head[:2000], re.MULTILINE)
    )


def recognises(file: File) -> bool:
    return (file.first_line.upper().startswith("LOCATION,") and bool(file.find(r"^(DATA PERIODS),"))) or _is_companion(
        file
    )


def _is_typical(days: Array, location: str) -> bool:
    """A typical year is stitched from months of different years. Real years follow each other."""
    days = days[~np.isnat(days)]
    steps = np.diff(days) / np.timedelta64(1, "D")
    if np.unique(days).size > _LEAP_YEAR_DAYS:
        return False
    return bool(
        np.any((steps < 0) | (steps > _LEAP_YEAR_DAYS / 2)) or re.search(r"(?i)T[MR]Y|IWEC|CWEC|SWERA|IGDG", location)
    )


def read(file: File, layout: Layout) -> Iterator[Record]:
    if not file.first_line.upper().startswith("LOCATION,"):
        raise NoWind(Message("format.epw_companion"))
    lines = file.text.lstrip().split("\n", _HEADER_LINES)
    location = split_line(lines[0], ",")
    if len(location) < 10:
        raise WindmapError(Message("format.epw_location"))
    lat, lon, offset, elevation = map(number, location[-4:] if location[-1] else location[6:10])
    table = read_rows(lines[-1], ",", [""] * 22, _HEADER_LINES + 1)
    year, month, day, hour = map(table.numbers, range(4))
    typical = _is_typical(stamps(year, month, day), lines[0])
    if typical:
        year = np.full_like(year, 2000 if np.any((month == 2) & (day == 29)) else 2001)
    columns = {
        "speed": without(table.numbers(21), 999),
        "direction": bearing(table.numbers(20), zero_is_north=True),
        "temperature": without(table.numbers(6), 99.9),
        "pressure": without(table.numbers(9), 999999),
        "humidity": without(table.numbers(8), 999),
    }
    # Hour 1 is the one that ends at 01:00.
    series = Series(stamps(year, month, day, hour - 1), columns, offset if abs(offset) <= 14 else None, "spot", typical)
    has_number = re.fullmatch(r"\d{5,6}", location[5]) and set(location[5]) - set("09")
    yield Record(Site(location[5] if has_number else location[1], location[1], lat, lon, elevation), series)
