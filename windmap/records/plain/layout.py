"""Finding the table in a file: its separator, its header row, and what stands above and below."""

import datetime
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from windmap._errors import WindmapError
from windmap.records.files import File
from windmap.records.plain.headers import understand
from windmap.records.table import Table, from_rows, read_rows, split_line

TIME_ROLES = frozenset({"time", "date", "year", "month", "day", "day_of_year"})
_ROWS_SEARCHED = 120
_DELIMITERS = ",;\t|"
_SPACES = (r"\s{2,}", r"\s+", r"\s+(?!\d?\d:\d\d)")
PARQUET_START = b"PAR1"
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Sheet:
    table: Table
    above: Rows = ()  # titles and labels over the header
    name: str = ""  # in a workbook
    is_logger: bool = False  # spare and twin sensors are normal there


class _Fitness(NamedTuple):
    """How much a row looks like the header; earlier fields count for more."""

    several_names: bool
    names_most_columns: bool
    is_series: bool
    understood: int
    as_wide_as_the_data: bool
    names: int


def sheets_in(file: File, named: Sequence[str]) -> Iterator[Sheet]:
    """The tables with a header that windmap understands; `named` are headers that the user gave."""
    if file.data.startswith(PARQUET_START):
        yield Sheet(parquet_table(file))
    elif file.data.startswith(WORKBOOK_STARTS):
        yield from _workbook(file, named)
    elif sheet := _text(file.text, named):
        yield sheet


def _fitness(rows: Rows, index: int, named: Sequence[str]) -> _Fitness | None:
    """None if the row cannot be the header."""
    cells = [cell for cell in _with_time_named(rows, index) if cell]
    roles = {understand(cell).role for cell in cells if len(cell) < 90 and not cell[0].isdigit()} - {"", "other"}
    given = sum(cell.lower() in named for cell in cells)
    pairs = ({"latitude", "longitude"}, {"k", "c"}, {"speed_from", "speed_to"}, {"speed", "count"})
    described = roles & {"station", "name"} and roles & {"speed", "height", "elevation", "latitude", "k", "c", "count"}
    if not (given or roles & TIME_ROLES or described or "speed" in roles or any(pair <= roles for pair in pairs)):
        return None
    below = [row for row in rows[index + 1 : index + 25] if any(row)][:8]
    with_numbers = [
        row for row in below if any(len(cell) < 40 and re.match(r"\W{0,2}\d|[NSEW] ?\d", cell) for cell in row)
    ]
    # Prose has numbers too, but not in cells of their own, and not straight under a line of names.
    if below and not any(row in with_numbers for row in below[:3]):
        return None
    if not below and 2 * len(roles) < len(cells):
        return None
    if 2 * sum(len(cell.split()) > 7 for cell in cells) >= len(cells):
        return None
    width, _ = Counter(map(len, with_numbers)).most_common(1)[0] if below else (len(rows[index]), 0)
    filled = max((sum(map(bool, row)) for row in with_numbers), default=0)
    is_series = bool(roles & TIME_ROLES) and "speed" in roles
    return _Fitness(
        len(cells) > 1, len(cells) >= 0.7 * filled, is_series, len(roles) + given, len(rows[index]) == width, len(cells)
    )


def _header_row(rows: Rows, named: Sequence[str]) -> tuple[_Fitness, int] | None:
    """Titles come first, so the last of equally good rows wins, unless it only repeats an earlier one."""
    scored, seen = [], set()
    for index, row in enumerate(rows[:_ROWS_SEARCHED]):
        key = tuple(row)
        if key not in seen and re.search(r"[^\W\d_]{2}|\b[kK]\b", " ".join(row)):
            seen.add(key)
            if fitness := _fitness(rows, index, named):
                scored.append((fitness, index))
    return max(scored, default=None)


def _headers(rows: Rows, index: int) -> tuple[list[str], int]:
    """The header joined with a second row of units or qualifiers, and the index of the first row of data."""
    names = [re.sub(r"\s+", " ", cell).lstrip("# ") for cell in _with_time_named(rows, index)]
    below = rows[index + 1] if index + 1 < len(rows) else ()
    qualifies = any((header := understand(cell)).unit or header.role.startswith(("speed", "dir")) for cell in below)
    if not qualifies or any(re.match(r"[-+]?\d(?!\W1 ?m)", cell) for cell in below):
        return names, index + 1
    joined, above = [], ""
    for name, second in zip_longest(names, below, fillvalue=""):
        above = name or above  # a merged cell spans the columns to its right
        joined.append(f"{above} ({second})" if second else name)
    return joined, index + 2


def _with_time_named(rows: Rows, index: int) -> Sequence[str]:
    """pandas and R leave the header blank over an index of dates."""
    row, below = rows[index], rows[index + 1] if index + 1 < len(rows) else ()
    dated = len(row) > 1 and not row[0] and all(row[1:]) and below and re.match(r"\d{4}-\d\d-\d\d", below[0])
    known = dated and any(understand(cell).role in TIME_ROLES for cell in row)
    # Under another header, the row is that header's second line.
    second_line = index > 0 and sum(map(bool, rows[index - 1])) > 1
    return ["time", *row[1:]] if dated and not known and not second_line else row


def _text(text: str, named: Sequence[str]) -> Sheet | None:
    lines = [line[:20_000] for line in text[:500_000].split("\n", _ROWS_SEARCHED + 25)[: _ROWS_SEARCHED + 25]]
    start = "\n".join(lines)
    splitters = {
        mark: partial(split_line, delimiter=mark) for mark in _DELIMITERS if start.count(mark) >= len(lines) // 4
    }
    best = _best_split(lines, splitters, named)
    if not (best and best[0].several_names and best[0].names_most_columns and best[0].as_wide_as_the_data):
        splitters = {pattern: partial(_split_on_spaces, pattern) for pattern in _SPACES}
        spaced = _best_split(lines, splitters, named)
        if spaced and _is_in_columns(*spaced) and not (best and best[0] >= spaced[0]):
            best = spaced
    if best is None:
        return None
    _, index, mark, rows = best
    headers, first = _headers(rows, index)
    body = "".join(text.split("\n", first)[first:])
    if mark in _DELIMITERS:
        table = read_rows(body, mark, headers, first + 1)
    else:
        table = from_rows([splitters[mark](line) for line in body.split("\n")], headers, first + 1)
    return Sheet(table, rows[:index] if mark in _DELIMITERS else [[line] for line in lines[:index]])


def _best_split(
    lines: Sequence[str], splitters: Mapping[str, Callable[[str], list[str]]], named: Sequence[str]
) -> tuple[_Fitness, int, str, Rows] | None:
    """The header's fitness and index, the separator, and the rows."""
    splits = {mark: [split(line) for line in lines] for mark, split in splitters.items()}
    found = [(*header, mark, rows) for mark, rows in splits.items() if (header := _header_row(rows, named))]
    return max(found, key=lambda candidate: candidate[0], default=None)


def _is_in_columns(fitness: _Fitness, index: int, _: str, rows: Rows) -> bool:
    """As opposed to sentences that were split into words."""
    below = [cell for row in rows[index + 1 : index + 9] for cell in row if cell]
    numeric = sum(bool(re.search(r"\d", cell)) for cell in below)
    return fitness.several_names and fitness.as_wide_as_the_data and 3 * numeric > len(below)


def _split_on_spaces(pattern: str, line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(pattern, line.lstrip("# ").strip())]


def workbook_rows(file: File) -> dict[str, list[list[str]]]:
    """By sheet. A document that is no workbook has none."""
    if file.workbook is not None:
        return file.workbook
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        contents = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        if file.path.suffix.lower().startswith((".xls", ".ods")):
            raise WindmapError(f"the workbook cannot be opened ({error}). Save it again, or as CSV.") from error
        contents = {}
    file.workbook = {name: [[cell_text(cell) for cell in row] for row in cells] for name, cells in contents.items()}
    return file.workbook


def _workbook(file: File, named: Sequence[str]) -> Iterator[Sheet]:
    for name, rows in workbook_rows(file).items():
        if found := _header_row(rows, named):
            headers, first = _headers(rows, found[1])
            yield Sheet(from_rows(rows[first:], headers, first + 1), rows[: found[1]], name)
        elif rows:
            file.notes.add("note", "passed over: no table of wind or stations", f"{file.label} [{name}]")


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    if isinstance(cell, datetime.timedelta):  # how a workbook holds 24:00
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime):
        return str((cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    return "" if cell is None else str(cell).strip()


def parquet_table(file: File) -> Table:
    try:
        data = pq.read_table(pa.BufferReader(file.data))
    except (pa.ArrowException, OSError) as error:
        raise WindmapError(f"the Parquet file is damaged ({error}). Write it again.") from error
    headers, columns = [], []
    for name, column in zip(data.column_names, data.columns, strict=True):
        is_time = pa.types.is_timestamp(column.type)
        if name.startswith("__index") and not is_time:
            continue
        if is_time:
            column = column.cast(pa.timestamp("s", column.type.tz), safe=False)
        if not (pa.types.is_nested(column.type) or pa.types.is_binary(column.type)):
            headers.append("time" if name.startswith("__index") else name)
            columns.append(pc.fill_null(column.cast(pa.string()), "").combine_chunks())
    return Table(headers, columns, np.arange(1, len(data) + 1))
