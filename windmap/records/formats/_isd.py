"""The fields that both encodings of NOAA's Integrated Surface Database share."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.records.formats._common import is_one_of, unflagged
from windmap.records.model import Series, bearing, without
from windmap.records.table import numbers

BAD_QUALITY = ("2", "3", "6", "7")


def piece(cells: pa.Array, first: int, last: int) -> pa.Array:
    """Characters `first` to `last`, counted from 1 as NOAA does."""
    return pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(cells, first - 1, last))


def isd_series(time: Array, fields: Iterable[pa.Array], notes: Notes) -> Series:
    """`fields` are the report type, and the groups for wind, air and sea-level pressure without separators."""
    report, wind, air, sea_level = fields
    kind = piece(wind, 5, 5)
    speed = without(numbers(piece(wind, 6, 9)), 9999) / 10
    speed[np.isnan(speed) & is_one_of(kind, "C")] = 0  # some calms are written as missing
    speed[is_one_of(report, "SOD", "SOM")] = np.nan  # summaries of a day or a month
    columns = {
        "speed": unflagged(speed, is_one_of(piece(wind, 10, 10), *BAD_QUALITY), notes),
        "direction": bearing(_checked(wind, 3, 999), zero_is_north=False),
        "temperature": _checked(air, 5, 9999) / 10,
        "sea_level_pressure": _checked(sea_level, 5, 99999) * 10,
    }
    return Series(time, columns, utc_offset=0.0, averaging="spot")


def gusts(groups: pa.Array) -> Array:
    """In m/s, from the additional group OC1."""
    return _checked(groups, 4, 9999) / 10


def _checked(group: pa.Array, width: int, missing: int) -> Array:
    bad = is_one_of(piece(group, width + 1, width + 1), *BAD_QUALITY)
    return np.where(bad, np.nan, without(numbers(piece(group, 1, width)), missing))
