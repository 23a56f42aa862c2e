"""NREL's TMY2: a typical year in fixed width (Marion and Urban 1995)."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._isd import piece
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site, bearing, stamps, without
from windmap.records.table import numbers

PUBLISHER = Publisher(
    "NREL TMY2", "characters 96 to 98", "0.1m/s", {"characters 2 to 9": "time", "characters 91 to 93": "direction"}
)
_HEADER = re.compile(r" ?(\d{5}) (.{1,22}?) +\w\w +(-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+) *")


def recognises(file: File) -> bool:
    return bool(_HEADER.fullmatch(file.first_line))


def _degrees(side: str, degrees: str, minutes: str) -> float:
    return (int(degrees) + int(minutes) / 60) * (-1 if side in "SW" else 1)


def read(file: File, layout: Layout) -> Iterator[Record]:
    station, name, offset, *place, elevation = _HEADER.findall(file.first_line)[0]
    # Each line starts with a blank, which some copies have lost.
    lines = pa.array([" " + line.lstrip() for line in file.text.strip().split("\n")[1:] if line.strip()], pa.string())

    def field(first: int, last: int) -> Array:
        return numbers(piece(lines, first, last))

    columns = {
        "speed": without(field(96, 98), 999) / 10,
        "direction": bearing(field(91, 93), zero_is_north=False),
        "temperature": without(field(68, 71), 9999) / 10,
        "pressure": without(field(85, 88), 9999) * 100,
        "humidity": without(field(80, 82), 999),
    }
    time = stamps(np.full(len(lines), 2001), field(4, 5), field(6, 7), field(8, 9) - 1)  # hour 1 ends at 01:00
    site = Site(station, name, _degrees(*place[:3]), _degrees(*place[3:]), float(elevation))
    yield Record(site, Series(time, columns, float(offset), "spot", True))
