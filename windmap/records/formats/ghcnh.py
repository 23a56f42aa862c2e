"""NOAA's hourly Global Historical Climatology Network, layouts 1.0 and 1.1, as text or Parquet."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import MOST_CELLS, File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, is_one_of, site_from_columns, unflagged
from windmap.records.formats._isd import BAD_QUALITY
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing, stamps
from windmap.records.plain.times import read_times
from windmap.records.table import Table, read_delimited

PUBLISHER = Publisher(
    "NOAA GHCNh", "wind_speed", "m/s", {"DATE": "time", "wind_direction": "direction", "wind_gust": "gust"}
)
# The digits of a quality code mean different things by source.
_OWN_CODE_SOURCES = (220, 221, 222, 223, 347, 348)
_BAD_BY_OWN_CODE = ("2", "3", "5")
_REFERENCE_NETWORK, _REFERENCE_NETWORK_M = 345, 1.5  # the US Climate Reference Network's source, and its cups
_NEEDED = re.compile(
    r"(?i)station(_id|_name)?|date|year|month|day|hour|minute|latitude|longitude|elevation|temperature|"
    r"(station|sea)_level_pressure|relative_humidity|wind_(gust|direction)|wind_speed(_\w+_code)?"
)


def recognises(file: File) -> bool:
    return {"wind_speed", "wind_speed_Quality_Code"} <= set(_parquet_columns(file) or file.first_line.split("|"))


def _parquet_columns(file: File) -> list[str]:
    if not file.data.startswith(b"PAR1"):
        return []
    try:
        return list(pq.read_schema(pa.BufferReader(file.data)).names)
    except (pa.ArrowException, OSError):
        return []


def _parquet_table(file: File) -> Table:
    """The same columns as in the text files, of which only a few are needed."""
    names = [name for name in _parquet_columns(file) if _NEEDED.fullmatch(name)]
    parquet = pq.ParquetFile(pa.BufferReader(file.data))
    if parquet.metadata.num_rows * len(names) > MOST_CELLS:
        raise WindmapError(Message("format.too_large"))
    try:
        columns = parquet.read(names, use_threads=False).columns
    except (pa.ArrowException, OSError) as error:
        raise WindmapError(Message("format.parquet_damaged")) from error
    cells = [pc.fill_null(column.combine_chunks().cast(pa.string()), "") for column in columns]
    return Table(names, cells, np.arange(parquet.metadata.num_rows) + 2)


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = _parquet_table(file) if _parquet_columns(file) else read_delimited(file.text.lstrip(), "|", quoted=False)
    if table.has("Year"):
        time = stamps(*(table.numbers(name) for name in ("Year", "Month", "Day", "Hour", "Minute")))
    else:
        time = read_times(table.cells("DATE"), None, file.notes).values
    speed = table.numbers("wind_speed")
    speed[np.isnan(speed) & is_one_of(table.cells("wind_speed_Measurement_Code"), "C", "C-Calm")] = 0
    quality = table.cells("wind_speed_Quality_Code")
    own_codes = np.isin(table.optional("wind_speed_Source_Code"), _OWN_CODE_SOURCES)
    flagged = np.where(own_codes, is_one_of(quality, *_BAD_BY_OWN_CODE), is_one_of(quality, *BAD_QUALITY))
    flagged |= np.asarray(pc.match_substring_regex(quality, "[a-z]"))  # the letter of a failed test
    columns = {
        "speed": unflagged(speed, flagged, file.notes),
        "gust": table.optional("wind_gust"),
        "direction": bearing(table.optional("wind_direction"), zero_is_north=False),
        "temperature": table.optional("temperature"),
        "pressure": table.optional("station_level_pressure") * 100,
        "sea_level_pressure": table.optional("sea_level_pressure") * 100,
        "humidity": table.optional("relative_humidity"),
    }
    site = site_from_columns(table, "Latitude", "Longitude", "Elevation", "Station_name")
    is_low = table.optional("wind_speed_Source_Code") == _REFERENCE_NETWORK

    def placed(station: str, rows: Array) -> Site:
        found = site(station, rows)
        mostly = is_low[rows].sum() > np.isfinite(speed[rows]).sum() / 2
        return replace(found, height=_REFERENCE_NETWORK_M) if mostly else found

    return by_station(
        table.cells(next(filter(table.has, ("Station_ID", "STATION")), 0)),
        Series(time, columns, utc_offset=0.0, averaging="spot"),
        placed,
    )
