"""NREL's TMY3: a line about the station, and then a typical year (Wilcox and Marion 2008)."""

from collections.abc import Iterator

import numpy as np

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing, stamps, without
from windmap.records.plain.times import read_times
from windmap.records.table import number, numbers, split_line, table_after

PUBLISHER = Publisher("NREL TMY3", "Wspd (m/s)", "m/s", {"Date and Time": "time", "Wdir (degrees)": "direction"})
_MISSING = -9900


def recognises(file: File) -> bool:
    return "Date (MM/DD/YYYY),Time (HH:MM)," in file.head[:1000] and len(split_line(file.first_line, ",")) >= 7


def read(file: File, layout: Layout) -> Iterator[Record]:
    station, name, _, *place = split_line(file.first_line, ",")
    offset, latitude, longitude, elevation = map(number, place[:4])
    table = table_after(file.text, r"^Date \(MM", ",")
    days = read_times(table.cells(0), "mdy", file.notes).values.astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    hours = numbers(table.cells(1), lambda text: number(text.partition(":")[0]))
    # Its months come from different years, and hour 1 is the one that ends at 01:00.
    time = stamps(np.full(len(table), 2001), months.astype(int) % 12 + 1, (days - months).astype(int) + 1, hours - 1)
    columns = {
        "speed": without(table.numbers("Wspd (m/s)"), _MISSING),
        "direction": bearing(table.optional("Wdir (degrees)"), zero_is_north=False),
        "temperature": without(table.optional("Dry-bulb (C)"), _MISSING),
        "pressure": without(table.optional("Pressure (mbar)"), _MISSING) * 100,
        "humidity": without(table.optional("RHum (%)"), _MISSING),
    }
    yield Record(Site(station, name, latitude, longitude, elevation), Series(time, columns, offset, "spot", True))
