"""The daily weather files (.WTH) of the DSSAT crop models. Each value ends where its name ends, and -99 is missing."""

import re
from collections.abc import Iterator

import numpy as np

from windmap.climate.units import speed_factor
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, stamps, without
from windmap.records.plain.compact import full_years
from windmap.records.table import Table, from_rows, split_at

PUBLISHER = Publisher("DSSAT", "WIND", "km/day", {"DATE": "time"}, is_source=False)
_MISSING = -99


def recognises(file: File) -> bool:
    return bool(file.find(r"^(@ *INSI) ") and file.find(r"^(@ *DATE) "))


def _table(text: str, first: str) -> Table:
    """The block whose first column has this name."""
    block = re.search(rf"(?m)^@( *{first} .*)\n((?:[^@*].*\n?|\n)*)", text)
    assert block
    names = list(re.finditer(r"\S+", f" {block[1]}"))
    rows = [split_at([0, *(name.end() for name in names)], line) for line in block[2].split("\n")]
    return from_rows(rows, [name[0] for name in names], text.count("\n", 0, block.start()) + 2)


def read(file: File, layout: Layout) -> Iterator[Record]:
    place, days = _table(file.text, "INSI"), _table(file.text, "DATE")
    if not days.has("WIND"):
        raise NoWind(Message("dssat.no_wind"))
    facts = (float(without(place.optional(name), _MISSING)[0]) for name in ("LAT", "LONG", "ELEV", "WNDHT"))
    year, day = np.divmod(days.numbers("DATE"), 1000)
    time = stamps(full_years(year), 1, 1) + (day - 1).astype("timedelta64[D]")
    speed = without(days.numbers("WIND"), _MISSING) * speed_factor(PUBLISHER.unit)
    yield Record(Site(place.texts("INSI")[0], "", *facts), Series(time, {"speed": speed}, averaging="day"))
