"""Windographer's text export."""

import re
from collections.abc import Iterator

import numpy as np

from windmap.climate.units import FOOT
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.plain.values import coordinate
from windmap.records.table import number, table_after

PUBLISHER = Publisher("Windographer", is_source=False)


def recognises(file: File) -> bool:
    return bool(re.match(r"Created .* by Windographer", file.first_line))


def read(file: File, layout: Layout) -> Iterator[Record]:
    delimiter = re.search(r"^Date/Time([\t,;])", file.text, re.MULTILINE)
    table = table_after(file.text, r"^Date/Time[\t,;]", delimiter[1] if delimiter else "\t")
    lat, lon = (coordinate(file.find(rf"^{label} *=(.*)")) for label in ("Latitude", "Longitude"))
    elevation = number(file.find(r"^Elevation *= *(-?[\d.,]+)")) * (FOOT if file.find(r"^Elevation.*(ft)") else 1)
    # A position of 0, 0 means that none was entered, and then no elevation was either.
    site = Site("", "", lat, lon, elevation if lat or lon else np.nan)
    return logger_records(file, table, layout, site, stamps_close=bool(file.find(r"^Time stamps.* the (end) of")))
