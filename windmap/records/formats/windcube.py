"""The ten-minute statistics (.sta) of Windcube lidars. A stamp closes its interval.

Version 1 numbers its levels, as in Vhm1, and lists their heights in the header. Later versions name each height.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.plain.values import coordinate
from windmap.records.table import number, table_after

PUBLISHER = Publisher("Windcube", is_source=False)
_NUMBERED = re.compile(r"(Vhm|dVh|VhMax|Azim)(\d+)")
_NAMED = re.compile(r"(?i)([\d.]+)m (Wind Speed|Wind Speed Dispersion|Wind Speed max|Wind Direction) \(.*")
_PLAIN = {
    "vhm|wind speed": "mean speed {}m (m/s)",
    "dvh|wind speed dispersion": "speed std {}m (m/s)",
    "vhmax|wind speed max": "max speed {}m (m/s)",
    "azim|wind direction": "direction {}m",
}


def recognises(file: File) -> bool:
    return bool(re.match(r"Header(Length|Size)=\d", file.first_line) and file.find(r"^Altitudes[^=]*=(.*)"))


def _plain_header(name: str, heights: list[str]) -> str:
    if (found := _NUMBERED.fullmatch(name)) and 0 < int(found[2]) <= len(heights):
        quantity, height = found[1], heights[int(found[2]) - 1]
    elif found := _NAMED.fullmatch(name):
        height, quantity = found.groups()
    else:
        return "flag"
    return next(plain for names, plain in _PLAIN.items() if quantity.lower() in names.split("|")).format(height)


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, r"^(Date|Timestamp[^\t=]*)\t", "\t")
    heights = file.find(r"^Altitudes[^=]*=(.*)").split()
    plain = replace(table, headers=["time (DD/MM/YYYY)", *(_plain_header(name, heights) for name in table.headers[1:])])
    latitude, longitude = (
        coordinate(file.find(rf"^GPS Loca.*{label}:\s*([-\d.]+°?[NSEW]?)")) for label in ("Lat", "Long")
    )
    site = Site(file.find(r"^(?:Location|Localisation)=(.*)"), "", latitude, longitude)
    offset = number(file.find(r"^timezone=UTC([-+]\d+)"))
    return logger_records(
        file,
        plain,
        layout,
        site,
        stamps_close=True,
        utc_offset=offset if offset == offset else None,
        labels=table.headers,
    )
