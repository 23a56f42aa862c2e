"""The Australian Bureau of Meteorology's hourly, half-hourly and one-minute data, and its station details."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import is_one_of, unflagged
from windmap.records.formats._logger import logger_records
from windmap.records.model import ReadOptions, Record, Site
from windmap.records.table import groups, number, read_delimited, split_line

PUBLISHER = Publisher("Australian Bureau of Meteorology")
_DETAILS = re.compile(r"st, *\d{5,6},")
_BAD_QUALITY = ("W", "S", "I")  # wrong, suspect and inconsistent
_PARTS = ("year", "month", "day", "hour", "minute")


def recognises(file: File) -> bool:
    has_data = re.match(r"\w\w,Station Number,", file.first_line) and "format in" in file.first_line
    return bool(has_data or _DETAILS.match(file.first_line))


def _station_details(file: File) -> Iterator[Record]:
    for row in (split_line(line, ",") for line in file.text.split("\n") if _DETAILS.match(line)):
        if len(row) > 10:
            yield Record(Site(row[1].zfill(6), row[3], number(row[6]), number(row[7]), number(row[10])))


def _plain_headers(headers: list[str]) -> list[str]:
    """The time is given in several zones, over one column or five. Local standard time is used."""
    clocks = [index for index, header in enumerate(headers) if "format in" in header]
    last = next((index for index in clocks if "standard" in headers[index]), clocks[0])
    plain = ["flag" if re.search(r"YYYY|^(MM|DD|HH24)$|format in|(?i:quality)", text) else text for text in headers]
    if "YYYY" in headers[last]:
        plain[last] = "time (DD/MM/YYYY)"
    else:
        plain[last + 1 - len(_PARTS) : last + 1] = _PARTS
    return [re.sub(r"(?i)^wind \((\d+) minute\) speed", "wind speed", text) for text in plain]


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    if _DETAILS.match(file.first_line):
        yield from _station_details(file)
        return
    table = read_delimited(file.text.lstrip(), ",")
    if table.has("Wind speed quality"):
        flagged = is_one_of(table.cells("Wind speed quality"), *_BAD_QUALITY)
        unflagged(np.zeros(len(table)), flagged, file.notes)
        table = table.rows(~flagged)
    plain = replace(table, headers=_plain_headers(table.headers))
    for station, rows in groups(table.cells("Station Number")):
        if station.isdigit():
            own = plain.rows(np.isin(np.arange(len(table)), rows))
            yield from logger_records(
                file, own, options, Site(station.zfill(6)), stamps_close=False, labels=table.headers
            )
