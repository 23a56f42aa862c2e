"""Meteostat's older bulk files, which have no header. Only the file's name says which station it is."""

import re
from collections.abc import Iterator

from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing
from windmap.records.plain.times import read_times
from windmap.records.table import read_rows

PUBLISHER = Publisher(
    "Meteostat, bulk file",
    "field 9, or 8 in a daily file",
    "km/h",
    {"field 1": "date", "the field before the speed": "direction"},
)
_VALUE = r",-?[\d.]*"
_HOURLY = re.compile(rf"\d{{4}}-\d\d-\d\d,[0-2]\d({_VALUE}){{11}}")
_DAILY = re.compile(rf"\d{{4}}-\d\d-\d\d({_VALUE}){{10}}")
_STATION_ID = re.compile(r"[0-9A-Z]{5}")
_KM_PER_HOUR = 1 / 3.6


def recognises(file: File) -> bool:
    """Eleven bare numbers could be anything, so a daily file must be named like a station too."""
    named = _STATION_ID.fullmatch(file.path.name.partition(".")[0])
    return bool(_HOURLY.fullmatch(file.first_line) or (named and _DAILY.fullmatch(file.first_line)))


def read(file: File, layout: Layout) -> Iterator[Record]:
    hourly = bool(_HOURLY.fullmatch(file.first_line))
    table = read_rows(file.text.lstrip(), ",", [""] * 13, 1)
    direction = 7 if hourly else 6
    columns = {
        "speed": table.numbers(direction + 1) * _KM_PER_HOUR,
        "gust": table.numbers(direction + 2) * _KM_PER_HOUR,
        "direction": bearing(table.numbers(direction), zero_is_north=False),
        "temperature": table.numbers(2 if hourly else 1),
        "sea_level_pressure": table.numbers(direction + 3) * 100,
    }
    time = read_times(table.cells(0), None, file.notes, table.cells(1) if hourly else None).values
    file.notes.add("warning", Message("format.meteostat_filled"))
    yield Record(
        Site(file.path.name.partition(".")[0]), Series(time, columns, 0.0, "spot" if hourly else "day", gust_minutes=60)
    )
