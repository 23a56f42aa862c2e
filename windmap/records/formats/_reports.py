"""Coded weather reports, which bulletins and archives wrap over several lines."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.records.formats._common import by_station
from windmap.records.model import Histogram, Record, Series, Site
from windmap.records.plain.undated import undated
from windmap.records.table import groups


def unwrapped(text: str) -> list[str]:
    """The lines, where one that is indented or starts with a remark continues the unfinished one above it."""
    lines: list[str] = []
    for line in text.split("\n"):
        is_open = bool(lines and lines[-1].strip()) and not lines[-1].rstrip().endswith("=")
        if is_open and re.match(r"\s+\S|RMK\b", line) and not re.search(r"\b\d{6}Z\b|AAXX", line):
            lines[-1] += " " + line.strip()
        else:
            lines.append(line)
    return lines


def report_records(stations: pa.Array, time: Array, columns: dict[str, Array], notes: Notes) -> Iterator[Record]:
    """A report has only its day and time, so a file that adds no year and month gives speeds without dates."""
    if not np.isnat(time).all():
        yield from by_station(stations, Series(time, columns, 0.0, "spot"), lambda station, _: Site(station))
        return
    for station, rows in groups(stations):
        climate = undated(columns["speed"][rows], notes)
        yield Record(Site(station), replace(climate, is_a_sample=True) if isinstance(climate, Histogram) else climate)
