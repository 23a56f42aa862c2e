"""What several agency formats share."""

import re
from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.model import Record, Series, Site
from windmap.records.table import Table, from_rows, groups

HOUR = np.timedelta64(3600, "s")


def by_station(ids: pa.Array, series: Series, site: Callable[[str, Array], Site]) -> Iterator[Record]:
    """`site` is given a station's id and its rows."""
    for station, rows in groups(ids):
        # A stray line, with neither a time nor a speed, is no station.
        if station and not (np.isnat(series.time[rows]) & np.isnan(series.speed[rows])).all():
            yield Record(site(station, rows), series.rows(rows))


def site_from_columns(
    table: Table, latitude: str, longitude: str, elevation: str, name: str
) -> Callable[[str, Array], Site]:
    """For formats that repeat the position in every row, where it may wander: the latest counts."""
    place = np.array([table.optional(column) for column in (latitude, longitude, elevation)])
    names = table.texts(name) if table.has(name) else None

    def site(station: str, rows: Array) -> Site:
        placed = rows[np.isfinite(place[0, rows])]
        row = (placed if placed.size else rows)[-1]
        return Site(station, "" if names is None else names[row], *place[:, row].tolist())

    return site


def header_and_body(text: str, count: int) -> tuple[list[str], str]:
    """The first `count` lines that are not blank, and all that follows them."""
    top: list[str] = []
    while text and len(top) < count:
        line, _, text = text.partition("\n")
        top += [line] if line.strip(" ,\t") else []
    return top, text


def unflagged(speed: Array, flagged: Array, notes: Notes) -> Array:
    if count := np.count_nonzero(flagged & np.isfinite(speed)):
        notes.add("left out", Message("format.flagged", count=count))
    return np.where(flagged, np.nan, speed)


def is_one_of(cells: pa.Array, *texts: str) -> Array:
    return np.asarray(pc.is_in(cells, pa.array(texts)))


def spaced_table(text: str, header_pattern: str) -> Table:
    """The table whose header is the first line to match the pattern, and whose cells are parted by spaces."""
    start = next(re.finditer(header_pattern, text, re.MULTILINE | re.IGNORECASE)).start()
    header, *rows = (line.split() for line in text[start:].split("\n"))
    return from_rows(rows, header, text.count("\n", 0, start) + 2)
