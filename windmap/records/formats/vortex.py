"""Vortex's modelled time series. Its first line has the position, the hub height and the time zone."""

import re
from collections.abc import Iterator

import numpy as np

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import spaced_table
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing, packed_stamps
from windmap.records.table import number

PUBLISHER = Publisher(
    "Vortex", "M(m/s)", "m/s", {"YYYYMMDD and HHMM": "time", "D(deg)": "direction", "T(C)": "temperature"}
)


def recognises(file: File) -> bool:
    return bool(
        re.match(r"Lat=\s*\S+\s+Lon=\s*\S+\s+Hub-Height=", file.first_line) and file.find(r"^(YYYYMMDD +HHMM) ")
    )


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = spaced_table(file.text, r"^YYYYMMDD +HHMM ")
    latitude, longitude, elevation, height, zone = (
        number(file.find(rf"{label}=\s*([-+\d.]+)"))
        for label in ("Lat", "Lon", r"ASL-Height[^=]*", "Hub-Height", "Timezone")
    )
    columns = {
        "speed": table.numbers("M(m/s)"),
        "direction": bearing(table.optional("D(deg)"), zero_is_north=True),
        "temperature": table.optional("T(C)"),
    }
    time = packed_stamps(table.numbers("YYYYMMDD"), *np.divmod(table.numbers("HHMM"), 100))
    site = Site(f"Vortex {latitude:g} {longitude:g}", "", latitude, longitude, elevation, height, model="Vortex")
    yield Record(site, Series(time, columns, None if np.isnan(zone) else zone, "spot"), on_mast=True)
