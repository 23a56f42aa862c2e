"""NRG's SymphoniePRO text export."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.climate.units import FOOT
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.plain.times import clock_time
from windmap.records.table import number, table_after

PUBLISHER = Publisher("NRG SymphoniePRO", is_source=False)
_CHANNEL = re.compile(r"Ch(\d+)_(\w+?)_([\d.]*)(m|ft)?_\w*?_(Avg|SD|Gust)_(.*)")
_STATISTICS = {"Avg": "", "SD": "std ", "Gust": "gust "}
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
    return f"{quantity} {_STATISTICS[statistic]}{height or 0}{length_unit or 'm'} ({unit})"


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, r"^Timestamp\t", "\t")
    place = (number(file.find(rf"^{label}:\t*([-+\d.,]*)")) for label in ("Latitude", "Longitude", "Elevation"))
    site = Site(file.find(r"^Site Number:(.*)"), file.find(r"^Site Description:(.*)"), *place)
    if file.find(r"^(Site Units:\s*(imperial|english)|Elevation:.*(ft|feet))"):
        file.notes.add("assumed", Message("nrg.elevation_in_feet"))
        elevation = number(file.find(r"^Elevation:\t*([-+\d.,]*)"))
        site = replace(site, elevation=elevation * FOOT)
    offset = clock_time("0" + file.find(r"^Time Zone:\s*\(?(UTC[-+\d:]*)"))[1]
    plain = replace(table, headers=[_plain_header(name) for name in table.headers])
    zone = None if np.isnan(offset) else offset
    return logger_records(file, plain, layout, site, stamps_close=False, utc_offset=zone, labels=table.headers)
