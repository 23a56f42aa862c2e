"""NRG's SymphoniePRO text export."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.records.files import File
from windmap.records.formats._logger import logger_records
from windmap.records.model import ReadOptions, Record, Site
from windmap.records.plain.times import clock_time
from windmap.records.table import number, table_after

_CHANNEL = re.compile(r"Ch(\d+)_(\w+?)_([\d.]*)(m|ft)?_\w*?_(Avg|SD)_(.*)")
_QUANTITIES = {
    "C": "temperature",
    "F": "temperature",
    "hPa": "pressure",
    "kPa": "pressure",
    "mb": "pressure",
    "%RH": "humidity",
}


def recognises(file: File) -> bool:
    return "\nExport Parameters" in file.head and "\nSite Properties" in file.head and "\nSite Number:\t" in file.head


def _plain_header(name: str) -> str:
    """Ch2_Anem_85.00m_S_Avg_m/s becomes "speed 85.00m (m/s)"; channels of no use become "flag"."""
    if not (match := _CHANNEL.fullmatch(name)):
        return name if name == "Timestamp" else "flag"
    _, sensor, height, length_unit, statistic, unit = match.groups()
    quantity = {"Anem": "speed", "Vane": "direction"}.get(sensor) or _QUANTITIES.get(unit, "flag")
    return f"{quantity} {'std ' if statistic == 'SD' else ''}{height or 0}{length_unit or 'm'} ({unit})"


def read(file: File, options: ReadOptions) -> Iterator[Record]:
    table = table_after(file.text, r"^Timestamp\t", "\t")
    plain = {name: _plain_header(name) for name in table.headers}
    if chosen := [name for name in options.speed_columns if name in plain]:
        plain = {
            name: "flag" if "_Anem_" in name and "_Avg_" in name and name not in chosen else text
            for name, text in plain.items()
        }
    place = (number(file.find(rf"^{label}:\t*(.*)")) for label in ("Latitude", "Longitude", "Elevation"))
    site = Site(file.find(r"^Site Number:(.*)"), file.find(r"^Site Description:(.*)"), *place)
    offset = clock_time("0" + file.find(r"^Time Zone:\s*\(?(UTC[-+\d:]*)"))[1]
    table = replace(table, headers=[plain[name] for name in table.headers])
    return logger_records(
        file,
        table,
        replace(options, speed_columns=()),
        site,
        stamps_close=False,
        utc_offset=None if np.isnan(offset) else offset,
    )
