"""NOAA's Global Summary of the Day as CSV: daily means in knots."""

from collections.abc import Iterator

import numpy as np

from windmap.climate.distribution import KNOT
from windmap.records.files import File
from windmap.records.formats._common import by_station, site_from_columns
from windmap.records.model import ReadOptions, Record, Series, without
from windmap.records.plain.times import read_times
from windmap.records.table import read_delimited, split_line
from windmap.records.units import from_fahrenheit


def recognises(file: File) -> bool:
    return {"STATION", "DATE", "WDSP"} <= set(split_line(file.first_line, ","))


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    table = read_delimited(file.text.lstrip(), ",")
    # STP drops its thousands, so that 999.9 is both a pressure and the code for missing.
    pressure = without(table.optional("STP"), 999.9, 9999.9)
    columns = {
        "speed": without(table.numbers("WDSP"), 999.9) * KNOT,
        "speed_max": without(table.optional("MXSPD"), 999.9) * KNOT,
        "temperature": from_fahrenheit(without(table.optional("TEMP"), 9999.9)),
        "pressure": np.where(pressure < 100, pressure + 1000, pressure) * 100,
        "sea_level_pressure": without(table.optional("SLP"), 9999.9) * 100,
    }
    time = read_times(table.cells("DATE"), options.date_order, file.notes).values
    site = site_from_columns(table, "LATITUDE", "LONGITUDE", "ELEVATION", "NAME")
    return by_station(table.cells("STATION"), Series(time, columns, utc_offset=0.0, averaging="day"), site)
