"""NOAA's Global Summary of the Day, as CSV and in the older text layouts: daily means in knots."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from windmap.climate.distribution import KNOT
from windmap.climate.units import from_fahrenheit
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, site_from_columns
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, without
from windmap.records.plain.times import read_times
from windmap.records.table import Table, from_rows, read_delimited, split_line

PUBLISHER = Publisher(
    "NOAA GSOD", "WDSP", "knots", {"DATE": "date", "MXSPD": "speed_max", "GUST": "gust", "TEMP, STP and SLP": "air"}
)
# The older header leaves the count of reports after each mean unnamed.
_OLDER_COLUMNS = (
    "USAF",
    "WBAN",
    "DATE",
    "TEMP",
    "",
    "DEWP",
    "",
    "SLP",
    "",
    "STP",
    "",
    "VISIB",
    "",
    "WDSP",
    "",
    "MXSPD",
    "GUST",
)


def _is_older(file: File) -> bool:
    names = file.first_line.replace(",", " ").split()
    return names[:10] == ["STN---", "WBAN", "YEARMODA", *filter(None, _OLDER_COLUMNS[3:-1])]


def recognises(file: File) -> bool:
    return {"STATION", "DATE", "WDSP"} <= set(split_line(file.first_line, ",")) or _is_older(file)


def _older_table(file: File) -> Table:
    """In .op files the cells are apart by blanks, and in orders by commas. Joined years repeat the header."""
    lines = [line for line in file.text.split("\n") if line.strip() and "STN---" not in line]
    by_commas = "," in file.first_line
    rows = [split_line(line, ",") if by_commas else line.split() for line in lines]
    table = from_rows(rows, _OLDER_COLUMNS, 2)
    ids = pc.binary_join_element_wise(pc.utf8_lpad(table.cells(0), 6, "0"), pc.utf8_lpad(table.cells(1), 5, "0"), "")
    return Table(["STATION", *table.headers], [ids, *table.columns], table.lines)


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = _older_table(file) if _is_older(file) else read_delimited(file.text.lstrip(), ",")
    # In the CSV, STP drops its thousands, so that 999.9 is both a pressure and the code for missing.
    pressure = without(table.optional("STP"), 999.9, 9999.9)
    columns = {
        "speed": without(table.numbers("WDSP"), 999.9) * KNOT,
        "speed_max": without(table.optional("MXSPD"), 999.9) * KNOT,
        "gust": without(table.optional("GUST"), 999.9) * KNOT,
        "temperature": from_fahrenheit(without(table.optional("TEMP"), 9999.9)),
        "pressure": np.where(pressure < 100, pressure + 1000, pressure) * 100,
        "sea_level_pressure": without(table.optional("SLP"), 9999.9) * 100,
    }
    time = read_times(table.cells("DATE"), layout.date_order, file.notes).values
    site = site_from_columns(table, "LATITUDE", "LONGITUDE", "ELEVATION", "NAME")
    return by_station(table.cells("STATION"), Series(time, columns, utc_offset=0.0, averaging="day"), site)
