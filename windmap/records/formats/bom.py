"""The Australian Bureau of Meteorology's data at all its time steps, and its station details."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from windmap._notes import Notes
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import is_one_of, unflagged
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import Table, groups, number, read_delimited, split_line

PUBLISHER = Publisher("Australian Bureau of Meteorology")
_DETAILS = re.compile(r"st, *\d{5,6},")
_BAD_QUALITY = ("W", "S", "I")  # wrong, suspect and inconsistent
_PARTS = ("year", "month", "day", "hour", "minute")
_LAST_OF_A_TIME = re.compile(r"(?i)\bin (local|universal).* time$")
# The one-minute "standard deviation of wind" is that of the direction, and so is not here.
_PLAIN = {
    r"wind( \(\d+ minute\))? speed(?: measured)? in (?P<unit>.*)": "speed ({unit})",
    r"average wind speed in last \d+ minutes in (?P<unit>\S+).*": "speed ({unit})",
    r"(?!count).*gust.*?(?P<window>\d+ minute).*? in (?P<unit>\S+).*": "gust {window} ({unit})",
    r"(wind.* direction|average direction of wind).* in degrees.*": "direction",
    r"air temperature in degrees c.*": "temperature",
    r"relative humidity.*": "humidity",
    r"station level pressure in hpa": "pressure",
    r"mean sea level pressure in hpa": "sea level pressure",
}


def recognises(file: File) -> bool:
    has_data = re.search(r"(?i)(^|,)Station Number,", file.first_line) and any(
        map(_LAST_OF_A_TIME.search, file.first_line.split(","))
    )
    return bool(has_data or _DETAILS.match(file.first_line))


def _station_details(file: File) -> Iterator[Record]:
    for row in (split_line(line, ",") for line in file.text.split("\n") if _DETAILS.match(line)):
        if len(row) > 10:
            yield Record(Site(row[1].zfill(6), row[3], number(row[6]), number(row[7]), number(row[10])))


def _plain_header(text: str) -> str:
    for pattern, plain in _PLAIN.items():
        if "quality" not in text.lower() and (found := re.fullmatch(pattern, text, re.IGNORECASE)):
            return plain.format(**found.groupdict())
    return "flag"


def _plain_headers(headers: list[str]) -> list[str]:
    """The time is given in several zones, over one column or five. Local standard time is used."""
    clocks = [index for index, header in enumerate(headers) if _LAST_OF_A_TIME.search(header)]
    last = next((index for index in clocks if "standard" in headers[index].lower()), clocks[0])
    plain = [_plain_header(text) for text in headers]
    if "YYYY" in headers[last].upper():
        plain[last] = "time (DD/MM/YYYY)"
    else:
        plain[last + 1 - len(_PARTS) : last + 1] = _PARTS
    return plain


def _without_flagged(table: Table, plain: list[str], notes: Notes) -> Table:
    """Each value's quality is in the column after it."""
    columns = list(table.columns)
    for index, header in enumerate(table.headers[1:]):
        if "quality" in header.lower() and plain[index] != "flag":
            flagged = is_one_of(table.cells(index + 1), *_BAD_QUALITY)
            columns[index] = pc.if_else(flagged, "", columns[index])
            if plain[index].startswith("speed"):
                unflagged(table.numbers(index), flagged, notes)
    return Table(plain, columns, table.lines)


def read(file: File, layout: Layout) -> Iterator[Record]:
    if _DETAILS.match(file.first_line):
        yield from _station_details(file)
        return
    table = read_delimited(file.text.lstrip(), ",")
    plain = _without_flagged(table, _plain_headers(table.headers), file.notes)
    for station, rows in groups(table.cells("Station Number")):
        if station.isdigit():
            own = plain.rows(np.isin(np.arange(len(table)), rows))
            yield from logger_records(
                file, own, layout, Site(station.zfill(6)), stamps_close=False, labels=table.headers
            )
