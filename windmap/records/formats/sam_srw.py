"""SAM's wind resource file (.srw): five header lines, and then a year of rows with no times."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windmap._text import folded
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import header_and_body
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site
from windmap.records.table import Table, number, read_rows, split_line

PUBLISHER = Publisher("SAM wind resource (.srw)", is_source=False)
_HEADER_LINES = 5
_QUANTITIES = {"temperature", "temp", "pressure", "pres", "speed", "velocity", "direction", "dir"}
_HOURS_IN_A_YEAR = 8760


def _top(text: str) -> list[list[str]]:
    return [split_line(line.rstrip(","), ",") for line in header_and_body(text, _HEADER_LINES)[0]]


def recognises(file: File) -> bool:
    top = _top(file.head)
    if len(top) < _HEADER_LINES or len(top[0]) < 7 or not top[2]:
        return False
    return set(map(folded, top[2])) <= _QUANTITIES and all(number(cell) >= 0 for cell in top[4])


def read(file: File, layout: Layout) -> Iterator[Record]:
    place, (description, *_), names, units, heights = (row or [""] for row in _top(file.head))
    headers = [f"{name} {height}m ({unit})" for name, unit, height in zip(names, units, heights, strict=False)]
    table = read_rows(header_and_body(file.text, _HEADER_LINES)[1], ",", headers, _HEADER_LINES + 1)
    step = np.timedelta64(3600 // max(round(len(table) / _HOURS_IN_A_YEAR), 1), "s")
    time = pa.array((np.datetime64("2001-01-01", "s") + step * np.arange(len(table))).astype(str))
    filled = ~np.isnan(table.numbers(0))
    dated = Table(["time", *table.headers], [time, *table.columns], table.lines).rows(filled)
    model = "WIND Toolkit" if re.search(r"(?i)toolkit|wtk|aws ?truepower", " ".join([*place, description])) else ""
    site = Site(place[0], "", *map(number, [*place, ""][5:8]), model=model)
    for record in logger_records(file, dated, layout, site, stamps_close=False):
        yield (
            replace(record, data=replace(record.data, typical_year=True)) if isinstance(record.data, Series) else record
        )
