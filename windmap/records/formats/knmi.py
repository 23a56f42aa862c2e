"""KNMI's hourly and daily files: tenths of SI units, under a header that looks like a comment."""

import re
from collections.abc import Iterator

from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, packed_stamps
from windmap.records.table import table_after

PUBLISHER = Publisher(
    "KNMI", "FH or FG", "0.1m/s", {"YYYYMMDD, HH": "time", "DD": "direction", "FX or FXX": "gust", "FHX": "speed_max"}
)
_HEADER = r"^#? *STN, *YYYYMMDD"
# Query results list their stations above the table, longitude first.
_STATION = re.compile(r"^#? *(\d{3}):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+) +(.*)$", re.MULTILINE)


def recognises(file: File) -> bool:
    return "YYYYMMDD" in file.head and bool(file.find(f"({_HEADER})"))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER, ",")
    hourly = table.has("HH") or table.has("H")
    if not any(map(table.has, ("FH", "FF") if hourly else ("FG",))):
        raise NoWind(Message("format.knmi_no_speed"))
    speed, direction, air, pressure, humidity = (
        (("FH", "FF"), "DD", "T", "P", "U") if hourly else (("FG",), "DDVEC", "TG", "PG", "UG")
    )
    columns = {
        "speed": table.optional(*speed) / 10,
        "speed_max": table.optional("FHX") / 10,
        "gust": table.optional("FX", "FXX") / 10,
        "direction": bearing(table.optional(direction), zero_is_north=False),
        "temperature": table.optional(air) / 10,
        "sea_level_pressure": table.optional(pressure) * 10,
        "humidity": table.optional(humidity),
    }
    # Hour 1 is the one that ends at 01:00.
    time = packed_stamps(table.numbers("YYYYMMDD"), table.optional("HH", "H") - 1 if hourly else 0)
    listed = {
        station: Site(station, name.strip(), float(lat), float(lon), float(elevation))
        for station, lon, lat, elevation, name in _STATION.findall(file.head)
    }
    series = Series(time, columns, utc_offset=0.0, averaging="spot" if hourly else "day", gust_minutes=60)
    return by_station(table.cells(0), series, lambda station, _: listed.get(station, Site(station)))
