"""INMET's yearly files and BDMEP orders, from Brazil."""

import re
from collections.abc import Iterator

from windmap._arrays import Array
from windmap._text import folded
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, without
from windmap.records.plain.times import read_times
from windmap.records.table import number, table_after

PUBLISHER = Publisher(
    "INMET", "VENTO, VELOCIDADE", "m/s", {"Data, Hora": "time", "VENTO, DIREÇÃO": "direction", "VENTO, RAJADA": "gust"}
)
_HEADER = r"^Data(?! (de|inicial|final))[^:\n]*;.*;"


def recognises(file: File) -> bool:
    titled = re.match(r"(?i)REGI.{1,2}O:;|Nome:", file.first_line) and file.find(r"^(latitude):")
    return bool(titled and file.find(r"^(c.{1,2}digo) (?:\(WMO\)|esta)") and file.find(f"({_HEADER})"))


def read(file: File, layout: Layout) -> Iterator[Record]:
    table = table_after(file.text, _HEADER, ";")
    names = [folded(header) for header in table.headers]

    def column(*words: str, extreme: bool = False) -> Array | None:
        found = [i for i, name in enumerate(names) if all(word in name for word in words)]
        found = [i for i in found if extreme or not re.search("max|min", names[i])]
        return without(table.numbers(found[0]), -9999) if found else None

    found = {
        "speed": column("vento", "velocidade"),
        "gust": column("vento", "rajada", extreme=True),
        "direction": column("vento", "dire"),
        "temperature": column("temperatura", "bulboseco"),
        "pressure": column("press", "niveldaesta"),
        "humidity": column("umidaderelativa"),
    }
    columns = {name: values for name, values in found.items() if values is not None}
    if "speed" not in columns:
        raise NoWind(Message("format.inmet_no_speed"))
    if "pressure" in columns:
        columns["pressure"] *= 100
    if "direction" in columns:
        # Observers' stations give tens of degrees.
        tens = any("codigo" in name and "dire" in name for name in names)
        columns["direction"] = bearing(columns["direction"] * (10 if tens else 1), zero_is_north=False)
    hourly = names[1].startswith("hora")
    time = read_times(table.cells(0), "dmy", file.notes, table.cells(1) if hourly else None).values
    monthly = "mensal" in "".join(names)

    def label(pattern: str) -> str:
        return file.find(rf"^{pattern}[^:\n]*:;? *([^;\n]*)")

    place = map(number, (label("latitude"), label("longitude"), label("altitude")))
    site = Site(label("c.digo") or file.path.stem, label("(?:esta.{2,4}o|nome)"), *place)
    yield Record(site, Series(time, columns, 0.0, "spot" if hourly else "month" if monthly else "day", gust_minutes=60))
