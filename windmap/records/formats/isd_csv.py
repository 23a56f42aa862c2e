"""NOAA ISD as CSV (global-hourly)."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, site_from_columns
from windmap.records.formats._isd import gusts, isd_series
from windmap.records.layout import Layout
from windmap.records.model import Record
from windmap.records.plain.times import read_times
from windmap.records.table import read_delimited, split_line

PUBLISHER = Publisher("NOAA ISD", "WND", "0.1m/s", {"DATE": "time", "OC1": "gust", "TMP and SLP": "air"})


def recognises(file: File) -> bool:
    return {"STATION", "DATE", "WND"} <= set(split_line(file.first_line, ","))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = read_delimited(file.text.lstrip(), ",")

    def group(name: str) -> pa.Array:
        return pc.replace_substring(table.cells(name), ",", "") if table.has(name) else pa.repeat("", len(table))

    time = read_times(table.cells("DATE"), layout.date_order, file.notes).values
    series = isd_series(time, map(group, ("REPORT_TYPE", "WND", "TMP", "SLP")), file.notes)
    series.columns["gust"] = gusts(group("OC1"))
    site = site_from_columns(table, "LATITUDE", "LONGITUDE", "ELEVATION", "NAME")
    return by_station(table.cells("STATION"), series, site)
