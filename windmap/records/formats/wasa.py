"""The masts of the Wind Atlas for South Africa, with columns such as WS_62_mean. A file may hold several."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import groups, table_after

PUBLISHER = Publisher("Wind Atlas for South Africa")
_HEADER = r"^(?=.*\bdate_time\b)(?=.*\bStation_ID\b).*\bWS_\d+_mean"
_SOUTH_AFRICAN_TIME = 2.0  # hours ahead of UTC
_PLAIN = {
    r"WS_(\d+)_mean": r"mean speed \1m (m/s)",
    r"WS_(\d+)_stdv": r"speed std \1m (m/s)",
    r"WS_(\d+)_max": r"max speed \1m (m/s)",
    r"WD_(\d+)_mean": r"direction \1m",
    r"Tair_mean": "temperature",
    r"Pbaro_mean": "pressure",
    r"RH_mean": "humidity",
    r"date_time": "time",
}


def recognises(file: File) -> bool:
    return bool(re.search(_HEADER, file.head, re.MULTILINE | re.IGNORECASE))


def _plain_header(name: str) -> str:
    matches = ((re.fullmatch(pattern, name, re.IGNORECASE), plain) for pattern, plain in _PLAIN.items())
    return next((found.expand(plain) for found, plain in matches if found), "flag")


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER)
    plain = replace(table, headers=list(map(_plain_header, table.headers)))
    for station, rows in groups(table.cells("Station_ID")):
        if station.lower() != "station_id":  # the header is repeated for each mast
            own = plain.rows(np.isin(np.arange(len(table)), rows))
            yield from logger_records(
                file,
                own,
                layout,
                Site(station),
                stamps_close=False,
                utc_offset=_SOUTH_AFRICAN_TIME,
                labels=table.headers,
            )
