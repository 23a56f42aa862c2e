"""WAsP's observed wind climate (.tab): frequencies by speed and direction."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap._errors import WindmapError
from windmap.climate.distribution import Distribution
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.layout import Layout
from windmap.records.model import NO_SPEED, Histogram, Record, Site
from windmap.records.table import number

PUBLISHER = Publisher("WAsP .tab", "the first of each row", "m/s", {"the others": "count"}, is_source=False)


def _rows(text: str) -> list[list[float]]:
    return [[number(cell) for cell in line.split()] for line in text.split("\n")[1:] if line.strip()]


def recognises(file: File) -> bool:
    rows = _rows("\n".join(file.head.split("\n", 9)[:9]))[:4]
    if len(rows) < 4 or len(rows[0]) != 3 or len(rows[1]) not in (3, 4):
        return False
    return len(rows[2]) == rows[1][0] == len(rows[3]) - 1 and bool(np.isfinite(np.concatenate(rows)).all())


def read(file: File, layout: Layout) -> Iterator[Record]:
    (lat, lon, height), (sectors, factor, offset, *_), sector_shares, *bins = _rows(file.text)
    if any(len(row) != sectors + 1 or not np.all(np.array(row) >= 0) for row in bins) or not factor > 0:
        raise WindmapError(Message("format.tab_rows", sectors=sectors))
    table = np.array(bins)
    upper, totals = table[:, 0] * factor, table[:, 1:].sum(axis=0)
    shares = table[:, 1:] / np.where(totals > 0, totals, 1) * sector_shares
    if not (np.all(np.diff([*upper, NO_SPEED]) > 0) and np.all(shares >= 0) and shares.any()):
        raise WindmapError(Message("format.tab_unsound"))
    shares /= shares.sum()
    turn = offset * sectors / 360
    if abs(turn - round(turn)) > 0.01:
        file.notes.add("assumed", Message("format.tab_offset", offset=offset))
    site = Site(file.path.stem, "", lat, lon, height=height)
    if abs(lat) > 90:
        file.notes.add("note", Message("format.tab_position"))
    speeds = replace(Distribution.from_bins(np.r_[0, upper[:-1]], upper, shares.sum(axis=1)), count=None)
    yield Record(site, Histogram(speeds, np.roll(shares, round(turn), axis=1)))
