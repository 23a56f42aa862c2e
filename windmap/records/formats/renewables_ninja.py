"""Point downloads from renewables.ninja. Their third line has the request as JSON, and their times are in UTC."""

from collections.abc import Iterator
from dataclasses import replace

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.table import number, table_after

PUBLISHER = Publisher("renewables.ninja")
_HEADER = r"^(?!.*(?:#|\bUTC\b)).*\btime\b"  # the comments above it name the time too
_PLAIN = {"time": "time", "wind_speed": "speed (m/s)"}


def recognises(file: File) -> bool:
    return file.first_line.lstrip('"').lower().startswith("# renewables.ninja")


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER)
    if not table.has("wind_speed"):
        raise WindmapError(Message("ninja.no_speed"))
    latitude, longitude, height = (number(file.find(rf'"{key}"+: *"*([-\d.]+)')) for key in ("lat", "lon", "height"))
    site = Site(f"ninja {latitude:g} {longitude:g}", "", latitude, longitude, height=height, model="MERRA-2")
    plain = replace(table, headers=[_PLAIN.get(name, "flag") for name in table.headers])
    return logger_records(file, plain, layout, site, stamps_close=False, utc_offset=0.0, labels=table.headers)
