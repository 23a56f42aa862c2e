"""NOAA's GHCN-Daily as .dly, and as rows of station, date, element and value. Its CSV orders are a dialect."""

import re
from collections.abc import Iterator

import numpy as np

from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, is_one_of, unflagged
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, packed_stamps, without
from windmap.records.table import from_rows

PUBLISHER = Publisher("NOAA GHCN-Daily", "AWND", "0.1m/s", {"WSF2": "speed_max", "WSF5 or WSFG": "gust"})
_MONTH_LINE = re.compile(r"[A-Z]{2}[A-Z\d-]{9}\d{6}[A-Z\d]{4}[ \d-]{5}")
_DAY_LINE = re.compile(r"[A-Z]{2}[A-Z\d-]{9},\d{8},[A-Z\d]{4},-?\d+,|ID,DATE,ELEMENT,DATA_VALUE")
_ELEMENTS = {"AWND": "speed", "WSF2": "speed_max", "WSF5": "gust", "WSFG": "gust"}
_FIRST_VALUE, _CELL = 21, 8  # characters


def recognises(file: File) -> bool:
    return bool(_MONTH_LINE.match(file.first_line) or _DAY_LINE.match(file.first_line))


def _rows(file: File) -> list[list[str]]:
    """Station, date, element, value and quality flag, for the elements of wind."""
    names = "|".join(_ELEMENTS)
    if _DAY_LINE.match(file.first_line):
        return [
            list(row) for row in re.findall(rf"(?m)^(.{{11}}),(\d{{8}}),({names}),(-?\d+),[^,\n]*,([^,\n]*)", file.text)
        ]
    rows = []
    for line in re.findall(rf"(?m)^.{{17}}(?:{names}).*", file.text):
        cells = (line[start : start + _CELL] for start in range(_FIRST_VALUE, len(line), _CELL))
        rows += [
            [line[:11], f"{line[11:17]}{day:02}", line[17:21], cell[:5], cell[6:7]] for day, cell in enumerate(cells, 1)
        ]
    return rows


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = from_rows(_rows(file), ["station", "date", "element", "value", "quality"], 1)
    if not (means := is_one_of(table.cells("element"), "AWND")).any():
        raise NoWind(Message("format.ghcn_no_speed"))
    speeds = without(table.numbers("value"), -9999) / 10
    speeds = unflagged(speeds, ~is_one_of(table.cells("quality"), ""), file.notes)
    days = list(zip(table.texts("station"), table.texts("date"), strict=True))
    columns = {}
    for role in dict.fromkeys(_ELEMENTS.values()):
        rows = is_one_of(table.cells("element"), *(name for name, own in _ELEMENTS.items() if own == role))
        by_day = {days[row]: speeds[row] for row in np.flatnonzero(rows & np.isfinite(speeds))}
        columns[role] = np.array([by_day.get(days[row], np.nan) for row in np.flatnonzero(means)])
    series = Series(packed_stamps(table.numbers("date")[means]), columns, averaging="day")
    return by_station(table.rows(means).cells("station"), series, lambda station, _: Site(station))
