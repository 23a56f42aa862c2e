"""Finding the table in a file: its separator, its header row, and what stands above and below."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.layout import SPACES, ColumnLayout, Layout
from windmap.records.plain.column_profile import is_date, is_value
from windmap.records.plain.header_rows import Fitness, Rows, find_header, join_header
from windmap.records.table import Table, aligned_widths, from_rows, read_rows, split_at, split_line
from windmap.records.typed_tables import parquet_table, workbook_rows

_LINES_SEARCHED = 145
_MOST_STRAY_NUMBERS = 3  # rows, on a sheet of notes
_DELIMITERS = ",;\t|"
_SPACES = (r"\s{2,}", r"\s+(?![ap]m?\b)", r"\s+(?!\d?\d:\d\d|[ap]m?\b)", r"\s+")
_LONGEST_FOOTER = 5000  # characters
PARQUET_START = b"PAR1"
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    table: Table
    above: Rows = ()  # titles and labels over the header
    name: str = ""  # in a workbook
    is_logger: bool = False  # spare and twin sensors are normal there
    described: Mapping[int, ColumnLayout] | None = None  # the columns of a table that was rearranged
    labels: Sequence[str] = ()  # the file's own headers, where the table's were put into plain words
    model: str = ""  # the weather model that it comes from
    element: str = ""  # what all its values are, if its rows were picked by that
    split: Layout = field(default_factory=Layout)  # how it was cut out of its file
    shares_titles: bool = False  # `above` is also that of other stations, so it names none


def sheets_in(file: File, layout: Layout) -> Iterator[Sheet]:
    """The tables in a file."""
    if file.data.startswith(PARQUET_START):
        yield Sheet(parquet_table(file))
    elif file.data.startswith(WORKBOOK_STARTS):
        yield from _workbook(file, layout)
    elif sheet := _text(file.text, layout):
        yield sheet


class _Split(NamedTuple):
    fitness: Fitness
    header: int  # its row; -1 if there is none
    separator: str
    rows: Rows


def _text(text: str, layout: Layout) -> Sheet | None:
    count = _LINES_SEARCHED + (layout.header_span or (0, 0))[1]
    lines = [line[:20_000] for line in text[:500_000].split("\n", count)[:count]]
    if not (best := _chosen_split(lines, layout)):
        return None
    if best.separator in _SPACES and best.header >= 0:
        span = range(*layout.header_span or (best.header, best.header + 1))
        widest = span[int(np.argmax([len(best.rows[row]) for row in span]))]
        best = best._replace(rows=_with_words_aligned(best.rows, lines, widest))
    headers, top, first = join_header(best.rows, best.header, layout)
    body, split = "".join(text.split("\n", first)[first:]), Layout(skip_lines=top, header_lines=first - top)
    if len(best.separator) == 1:
        table = read_rows(_without_footer(body, best.separator, len(headers)), best.separator, headers, first + 1)
        return Sheet(table, best.rows[:top], split=replace(split, separator=best.separator))
    rows = [_splitter(best.separator, layout)(line) for line in body.split("\n")]
    if not layout.widths and (widths := _widths_if_cells_are_empty(rows, lines[top:first], body)):
        return _text(text, replace(layout.overruled_by(split), widths=widths, separator=None))
    split = replace(split, widths=layout.widths, separator=None if layout.widths else SPACES)
    return Sheet(from_rows(rows, headers, first + 1), [[line] for line in lines[:top]], split=split)


def _chosen_split(lines: Sequence[str], layout: Layout) -> _Split | None:
    if layout.widths or layout.separator:
        return _best_split(lines, _SPACES if layout.separator == SPACES else [layout.separator or ""], layout)
    start = "\n".join(lines)
    best = _best_split(lines, [mark for mark in _DELIMITERS if start.count(mark) >= len(lines) // 4], layout)
    if not (best and best.fitness.is_a_whole_header):
        spaced = _best_split(lines, _SPACES, layout)
        if spaced and _is_in_columns(spaced) and not (best and best.fitness >= spaced.fitness):
            return spaced
    return best or _best_split(lines, [";"], layout)  # a single column


def _splitter(separator: str, layout: Layout) -> Callable[[str], list[str]]:
    if layout.widths:
        return partial(split_at, list(accumulate(layout.widths, initial=0)))
    return partial(split_line, delimiter=separator) if len(separator) == 1 else partial(_split_on_spaces, separator)


def _widths_if_cells_are_empty(rows: Rows, header: Sequence[str], body: str) -> tuple[int, ...]:
    """Between spaces, an empty cell would move those after it to the left. Such a table is cut by position."""
    lengths = {len(row) for row in rows if len(row) > 2 and is_value(row[0])}
    lines = [line for line in body.split("\n") if is_value(line.strip()[:8])]
    return aligned_widths(header, lines) if header and len(lengths) > 1 else ()


def _without_footer(body: str, delimiter: str, width: int) -> str:
    """Notes under a table of dated rows: after an empty line, and with no line that starts with a number."""
    tail = body[-_LONGEST_FOOTER:]
    found = re.search(r"\n(\n(?:[^\W\d].*+\n*+)++)\Z", tail) if "\n\n" in tail else None
    if not found or not is_date(body[:40].partition(delimiter)[0]):
        return body
    is_prose = all(2 * (line.count(delimiter) + 1) <= width for line in found[1].split("\n"))
    return body[: -len(found[1])] if is_prose else body


def _with_words_aligned(rows: Rows, lines: Sequence[str], header: int) -> Rows:
    """In a header on several lines with no separator, each word belongs to the name that it stands over or under."""
    spans = [found.span() for found in re.finditer(r"\S+", lines[header])]
    aligned = list(rows)
    for index in (header - 1, header + 1) if len(spans) == len(rows[header]) else ():
        if 0 <= index < len(rows) and len(rows[index]) != len(spans) and not re.search(r"(?<!\S)-?\d", lines[index]):
            aligned[index] = cells = [""] * len(spans)
            for word in re.finditer(r"\S+", lines[index]):
                column = int(np.argmax([min(end, word.end()) - max(start, word.start()) for start, end in spans]))
                cells[column] = f"{cells[column]} {word[0]}".strip()
    return aligned


def holds_numbers(line: str) -> bool:
    return 3 * sum(map(str.isdigit, line)) > len(line.replace(" ", ""))


def _best_split(lines: Sequence[str], separators: Sequence[str], layout: Layout) -> _Split | None:
    splits = {mark: list(map(_splitter(mark, layout), lines)) for mark in separators}
    found = [_Split(*header, mark, rows) for mark, rows in splits.items() if (header := find_header(rows, layout))]
    return max(found, key=lambda split: split.fitness, default=None)


def _is_in_columns(split: _Split) -> bool:
    """As opposed to sentences that were split into words."""
    below = [cell for row in split.rows[split.header + 1 : split.header + 9] for cell in row if cell]
    numeric = sum(bool(re.search(r"\d", cell)) for cell in below)
    return split.fitness.several_names and split.fitness.as_wide_as_the_data and 3 * numeric > len(below)


def _split_on_spaces(pattern: str, line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(pattern, line.lstrip("# ").strip())]


def _workbook(file: File, layout: Layout) -> Iterator[Sheet]:
    names = list(workbook_rows(file))
    file.findings.has_other_sheets = len(names) > 1
    for wanted, _ in layout.sheets or ():
        if wanted.casefold() not in map(str.casefold, names):
            raise WindmapError(Message("layout.no_such_sheet", name=wanted, names=names))
    for name, rows in workbook_rows(file).items():
        if not (own := layout.for_sheet(name)):
            file.notes.add("note", Message("layout.sheet_left_out"), f"{file.label} [{name}]")
        elif found := find_header(rows[: _LINES_SEARCHED + (own.skip_lines or 0)], own):
            headers, top, first = join_header(rows, found[1], own)
            split = Layout(skip_lines=top, header_lines=first - top)
            yield Sheet(from_rows(rows[first:], headers, first + 1), rows[:top], name, split=split)
        elif sum(holds_numbers(" ".join(row)) for row in rows[:_LINES_SEARCHED]) > _MOST_STRAY_NUMBERS:
            file.notes.add("warning", Message("reading.sheet_without_header"), f"{file.label} [{name}]")
        elif rows:
            file.notes.add("note", Message("reading.sheet_without_table"), f"{file.label} [{name}]")
