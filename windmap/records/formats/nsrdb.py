"""NREL's NSRDB and SAM's weather CSV: two lines about the place, and then the table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import header_and_body
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import number, read_rows, split_line

PUBLISHER = Publisher("NREL NSRDB")
_HEADER_LINES = 3
_MODELLED_HEIGHT = 2.0  # m; the NSRDB takes its wind from MERRA-2 at this height


def recognises(file: File) -> bool:
    return file.first_line.lower().startswith("source,location id,")


def read(file: File, layout: Layout) -> Iterator[Record]:
    top, body = header_and_body(file.text, _HEADER_LINES)
    labels, values, names = (split_line(line, ",") for line in [*top, "", ""][:_HEADER_LINES])
    about = dict(zip(map(str.title, labels), values, strict=False))
    table = read_rows(body, ",", names, _HEADER_LINES + 1)
    unit = about.get("Wind Speed Units") or "m/s"
    plain = [f"{name} ({unit})" if name.title() == "Wind Speed" else name for name in table.headers]
    place = (number(about.get(label, "")) for label in ("Latitude", "Longitude", "Elevation"))
    site = Site(about.get("Location Id", ""), about.get("City", "").strip("-"), *place)
    if not re.search("TMY[23]|IWEC|EPW", about.get("Source", "")):
        file.notes.add("assumed", Message("format.nsrdb_height", modelled_height=_MODELLED_HEIGHT))
        site = replace(site, height=_MODELLED_HEIGHT, model="MERRA-2")
    offset = number(about.get("Time Zone", ""))
    zone = offset if abs(offset) <= 14 else None
    table_in_plain_words = replace(table, headers=plain)
    return logger_records(
        file, table_in_plain_words, layout, site, stamps_close=False, utc_offset=zone, labels=table.headers
    )
