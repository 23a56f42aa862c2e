"""NOAA ISD-Lite: twelve integers a line. Only the file's name says which station it is."""

import re
from collections.abc import Iterator

import numpy as np

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing, stamps, without
from windmap.records.table import from_rows

PUBLISHER = Publisher(
    "NOAA ISD-Lite", "field 9", "0.1m/s", {"fields 1 to 4": "time", "field 8": "direction", "fields 5 and 7": "air"}
)


def recognises(file: File) -> bool:
    return bool(re.fullmatch(r"\d{4}( +\d\d?){3}( +-?\d+){8} *", file.first_line))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = from_rows([line.split() for line in file.text.split("\n") if line.strip()], [""] * 12, 1)
    year, month, day, hour, air, _, pressure, direction, speed = (without(table.numbers(i), -9999) for i in range(9))
    speed[np.isnan(speed) & (direction == 0)] = 0  # some calms are written as missing
    columns = {
        "speed": speed / 10,
        "direction": bearing(direction, zero_is_north=False),
        "temperature": air / 10,
        "sea_level_pressure": pressure * 10,
    }
    named = re.search(r"([A-Z\d]\d{5})-(\d{5})", file.path.name)
    site = Site("".join(named.groups()) if named else file.path.stem)
    yield Record(site, Series(stamps(year, month, day, hour), columns, utc_offset=0.0, averaging="spot"))
