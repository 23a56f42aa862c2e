"""Airport reports from the Iowa Environmental Mesonet."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.climate.distribution import KNOT
from windmap.climate.units import from_fahrenheit
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, site_from_columns
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, bearing
from windmap.records.plain.times import read_times
from windmap.records.table import table_after

PUBLISHER = Publisher(
    "Iowa Environmental Mesonet", "sknt or sped", "knots or mph", {"valid": "time", "drct": "direction", "gust": "gust"}
)
_HEADER = r"^station[,\t]valid(?: ?\([\w/+-]+\))?[,\t]"


def recognises(file: File) -> bool:
    return "valid" in file.head and bool(file.find(rf"({_HEADER}.*\b(sknt|sped)\b)"))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER, "\t" if "station\tvalid" in file.head else ",")
    # The Mesonet makes mph as knots times 1.15.
    knots = table.numbers("sknt") if table.has("sknt") else table.numbers("sped") / 1.15
    columns = {
        "speed": knots * KNOT,
        "gust": (table.optional("gust") if table.has("gust") else table.optional("gust_mph") / 1.15) * KNOT,
        "direction": bearing(table.optional("drct"), zero_is_north=False),
        "temperature": table.numbers("tmpc") if table.has("tmpc") else from_fahrenheit(table.optional("tmpf")),
        "sea_level_pressure": table.optional("mslp") * 100,
        "humidity": table.optional("relh"),
    }
    time = _in_utc(read_times(table.cells(1), layout.date_order, file.notes).values, file)
    site = site_from_columns(table, "lat", "lon", "elevation", "name")
    return by_station(table.cells("station"), Series(time, columns, utc_offset=0.0, averaging="spot"), site)


def _in_utc(time: Array, file: File) -> Array:
    """Only the #DEBUG lines, or the header of older files, record the zone that was ordered."""
    name = file.find(r"^#DEBUG: Time Zone *-> *([\w/+-]+)") or file.find(r"^station[,\t]valid ?\(([\w/+-]+)\)")
    try:
        zone = ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        file.notes.add("assumed", Message("format.iem_utc"))
        return time
    # In the hour that comes twice in autumn, both readings count as summer time.
    local = pd.DatetimeIndex(time).tz_localize(zone, ambiguous=np.ones(len(time), bool), nonexistent="shift_forward")
    return np.asarray(local.tz_convert(None).to_numpy("datetime64[s]"))
