"""Agency and logger files that went through a spreadsheet or a script, and came out as another kind of table.

Read as plain tables they would lose their units and codes. So each is written back as text with every usual
separator, and the formats are asked again.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import pyarrow as pa
import pyarrow.parquet as pq

from windmap.records.files import File
from windmap.records.formats import format_of
from windmap.records.plain.sheets import PARQUET_START, WORKBOOK_STARTS
from windmap.records.table import split_line
from windmap.records.typed_tables import parquet_table, workbook_rows

_SEPARATORS = "\t|;,"  # the comma last, as it may be a decimal one
_TOP_ROWS = 150
_WORD = re.compile(r"[^\W\d]{2}")
Cells = Iterable[Sequence[str]]


def as_published(file: File) -> dict[str, File]:
    """The file's tables that are in a known format, as text, by the name of their sheet."""
    found = {}
    for sheet, top, whole in _tables(file):
        worded = [row for row in islice(top, _TOP_ROWS) if _WORD.search("".join(row))]
        for separator in _SEPARATORS:
            if format_of(_as_text(file, worded, separator)):
                found[sheet] = _as_text(file, whole(), separator)
                break
    return found


def _tables(file: File) -> Iterator[tuple[str, Cells, Callable[[], Cells]]]:
    """Each table's name and first rows, and a way to get all its rows."""
    if file.data.startswith(PARQUET_START):
        try:
            yield "", [pq.read_schema(pa.BufferReader(file.data)).names], partial(_parquet_rows, file)
        except (pa.ArrowException, OSError):
            return  # the reader of plain tables reports the damage
    elif file.data.startswith(WORKBOOK_STARTS):
        for name, rows in workbook_rows(file).items():
            yield name, rows, rows.copy
    else:
        lines = file.head.split("\n")
        last = [line for line in lines[-20:] if line.strip()]
        if mark := next((mark for mark in _SEPARATORS if 2 * sum(mark in line for line in last) > len(last)), ""):
            split = partial(split_line, delimiter=mark)
            yield "", map(split, filter(_WORD.search, lines[:_TOP_ROWS])), lambda: map(split, file.text.split("\n"))


def _parquet_rows(file: File) -> Cells:
    table = parquet_table(file)
    yield table.headers
    yield from zip(*(column.to_pylist() for column in table.columns), strict=True)


def _as_text(file: File, rows: Cells, separator: str) -> File:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    for row in rows:
        if any(row[1:]):
            writer.writerow(row)
        else:  # a title that a spreadsheet padded, or a whole line that it left in one cell
            text.write("".join(row) + "\n")
    return replace(file, data=b"", workbook=None, _text=text.getvalue())
