"""NOAA ISD in its fixed-width encoding."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station
from windmap.records.formats._isd import gusts, isd_series, piece
from windmap.records.layout import Layout
from windmap.records.model import Record, Site, packed_stamps
from windmap.records.table import numbers

PUBLISHER = Publisher(
    "NOAA ISD, fixed width", "characters 66 to 69", "0.1m/s", {"characters 16 to 27": "time", "group OC1": "gust"}
)


def recognises(file: File) -> bool:
    return bool(re.match(r"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}", file.first_line))


def read(file: File, layout: Layout) -> Iterator[Record]:
    lines = pa.array([line for line in file.text.split("\n") if line.strip()])
    time = packed_stamps(*(numbers(piece(lines, *span)) for span in ((16, 23), (24, 25), (26, 27))))
    series = isd_series(time, (piece(lines, *span) for span in ((42, 46), (61, 70), (88, 93), (100, 105))), file.notes)
    gust_groups = pc.extract_regex(lines, r"^.{105}ADD.*?OC1(?P<gust>\d{4}\w)")
    series.columns["gust"] = gusts(pc.fill_null(pc.struct_field(gust_groups, "gust"), ""))
    lat, lon, elevation = (numbers(piece(lines, *span)) for span in ((29, 34), (35, 41), (47, 51)))

    def site(station: str, rows: Array) -> Site:
        placed = rows[np.abs(lat[rows]) <= 90_000]
        row = (placed if placed.size else rows)[-1]
        return Site(station, "", lat[row] / 1000, lon[row] / 1000, elevation[row])

    return by_station(piece(lines, 5, 15), series, site)
