"""The Deutscher Wetterdienst's station list (Beschreibung_Stationen)."""

import re
from collections.abc import Iterator

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import number

PUBLISHER = Publisher("DWD station list")
# Names hold single blanks, so two end one.
_ROW = re.compile(r"^ *(\d+) +\d{8} +\d{8} +(-?[\d.]+) +(-?[\d.]+) +(-?[\d.]+) +(\S+(?: \S+)*)", re.MULTILINE)


def recognises(file: File) -> bool:
    return file.first_line.startswith("Stations_id von_datum")


def read(file: File, layout: Layout) -> Iterator[Record]:
    for station, elevation, latitude, longitude, name in _ROW.findall(file.text):
        yield Record(Site(station.zfill(5), name, number(latitude), number(longitude), number(elevation)))
