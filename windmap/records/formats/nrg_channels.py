"""NRG's text exports whose header describes each channel: those of Symphonie Data Retriever (SDR), and of LOGR.

Their columns are called only CH1Avg or Ch401_Avg_m/s. A stamp opens its interval.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.climate.units import FOOT, find_speed_unit
from windmap.messages import Message
from windmap.records.advice import Undecided
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.plain.values import coordinate
from windmap.records.table import number, table_after

PUBLISHER = Publisher("NRG SDR or LOGR", is_source=False)
_HEADER = r"^(Date & Time Stamp|Timestamp)\t"
_COLUMN = re.compile(r"(?i)ch(\d+)_?(avg|sd|max|gust)(?:_(.*))?")
_STATISTICS = {"avg": "mean", "sd": "std", "max": "gust", "gust": "gust"}
_QUANTITIES = {
    "deg": "direction",
    "c": "temperature",
    "f": "temperature",
    "hpa": "pressure",
    "kpa": "pressure",
    "mb": "pressure",
    "%rh": "humidity",
}


def recognises(file: File) -> bool:
    is_sdr = "-----Site Information-----" in file.head and "\nChannel #" in file.head
    is_logr = "\nSite Properties" in file.head and "\nChannel:" in file.head and "\nExport Parameters" not in file.head
    return is_sdr or is_logr


def _channels(header: str) -> dict[int, dict[str, str]]:
    """Each channel's settings. Of a channel that was changed, the last ones count."""
    channels: dict[int, dict[str, str]] = {}
    own: dict[str, str] = {}
    for label, _, value in (line.partition("\t") for line in header.split("\n")):
        label = label.strip(" :#").lower()
        if label == "channel" and value.strip().isdecimal():
            own = channels[int(value)] = {}
        own[label] = value.strip()
    return channels


def _metres(text: str) -> float:
    found = re.match(r"([-\d.,]+)\s*(ft|feet)?", text)
    return number(found[1]) * (FOOT if found[2] else 1) if found else np.nan


def _plain_header(name: str, channels: dict[int, dict[str, str]]) -> str:
    if not (found := _COLUMN.fullmatch(name)):
        return "flag"
    own, statistic = channels.get(int(found[1]), {}), _STATISTICS[found[2].lower()]
    unit, height = found[3] or own.get("units", ""), _metres(own.get("height", ""))
    place = f"{height:g}m" if height > 0 else ""
    if find_speed_unit(unit)[0]:
        return f"speed {statistic} {place} ({unit})"
    quantity = _QUANTITIES.get(re.sub(r"^(degrees |deg_|°)(?=.)|rees$", "", unit.lower()))
    return f"{quantity} {place} ({unit})" if quantity and statistic == "mean" else "flag"


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER, "\t")
    channels = _channels(re.split(f"(?m){_HEADER}", file.text, maxsplit=1)[0])
    plain = replace(table, headers=["time", *(_plain_header(name, channels) for name in table.headers[1:])])
    latitude, longitude = (
        coordinate(file.find(rf"^{label}:?\t(.*)").replace("?", " ")) for label in ("Latitude", "Longitude")
    )
    elevation = _metres(file.find(r"^(?:Site )?Elevation:?\t(.*)"))
    if any(re.search(r"\bft\b", own.get("height", "")) for own in channels.values()):
        file.notes.add("assumed", Message("nrg.elevation_in_feet"))
        elevation = number(re.sub(r"[^-\d.,]", "", file.find(r"^(?:Site )?Elevation:?\t(.*)"))) * FOOT
    name = file.find(r"^Site Desc(?:ription:)?\t(.*)")
    site = Site(file.find(r"^Site(?: #| Number:|:)\t(.*)"), name, latitude, longitude, elevation)
    offset = number(file.find(r"^Time offset \(hrs\)\t(.*)"))
    zone = None if np.isnan(offset) else offset

    def records(own: Layout) -> list[Record]:
        return list(logger_records(file, plain, own, site, stamps_close=False, utc_offset=zone, labels=table.headers))

    try:
        yield from records(layout)
    except Undecided as error:
        if not any(flag.name == "date-order" for flag in error.flags):
            raise
        file.notes.add("assumed", Message("nrg.month_first"))
        yield from records(replace(layout, date_order="mdy"))
