"""NOAA's hourly Global Historical Climatology Network, layouts 1.0 and 1.1."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import by_station, is_one_of, site_from_columns, unflagged
from windmap.records.formats._isd import BAD_QUALITY
from windmap.records.model import ReadOptions, Record, Series, bearing, stamps
from windmap.records.plain.times import read_times
from windmap.records.table import read_delimited

PUBLISHER = Publisher(
    "NOAA GHCNh", "wind_speed", "m/s", {"DATE": "time", "wind_direction": "direction", "wind_gust": "gust"}
)
# The digits of a quality code mean different things by source.
_OWN_CODE_SOURCES = (220, 221, 222, 223, 347, 348)
_BAD_BY_OWN_CODE = ("2", "3", "5")


def recognises(file: File) -> bool:
    return {"wind_speed", "wind_speed_Quality_Code"} <= set(file.first_line.split("|"))


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    table = read_delimited(file.text.lstrip(), "|", quoted=False)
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
    return by_station(table.cells(0), Series(time, columns, utc_offset=0.0, averaging="spot"), site)
