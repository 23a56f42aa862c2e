"""A table as it was parsed, made ready for its columns to be understood."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import understand
from windmap.records.table import Table

# ERA5's final data and its first release, which fills the last months.
ERA5_PART = re.compile(r"_000[15]\b")


def tidied(table: Table) -> Table:
    """Without empty rows and repeats of the header, and with the parts of a column joined."""
    if not len(table):
        return table
    named = [index for index, text in enumerate(table.headers) if text]
    keep = np.full(len(table), not named)
    for index in named[:2]:
        if not keep.all():
            keep |= pc.not_equal(table.cells(index), table.headers[index]).to_numpy(zero_copy_only=False)
    empty = np.ones(len(table), bool)
    for index in range(len(table.columns)):
        empty &= pc.equal(table.cells(index), "").to_numpy(zero_copy_only=False)
        if not empty.any():
            break
    table = table.rows(keep & ~empty)
    _refuse_spills(table, named)
    return _with_parts_joined(table)


def _refuse_spills(table: Table, named: list[int]) -> None:
    """Where only the times have names, the column after them is no spill, but the value."""
    only_times = all(understand(table.headers[index]).role in (*TIME_ROLES, "hour", "minute") for index in named)
    last = max(named, default=len(table.columns)) + only_times
    if last + 1 < len(table.columns):
        spills = pc.match_substring_regex(table.cells(last + 1), r"^\d+$").to_numpy(zero_copy_only=False)
        if spills.any():
            raise WindmapError(Message("reading.spills", line=table.lines[np.argmax(spills)]))


def _with_parts_joined(table: Table) -> Table:
    if not any(map(ERA5_PART.search, table.headers)):
        return table
    joined: dict[str, pa.Array] = {}
    for index, header in enumerate(table.headers):
        name, cells = ERA5_PART.sub("", header), table.cells(index)
        first = joined.get(name, cells)
        joined[name] = pc.if_else(pc.is_in(first, pa.array(["", "nan", "NaN"])), cells, first)
    return Table(list(joined), list(joined.values()), table.lines)
