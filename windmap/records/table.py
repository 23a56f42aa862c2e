"""A table of text cells. Arrow does the bulk work, and Python sees only the distinct values."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.messages import Message

_MOST_NAMES = 0.7  # of a header's words, since a few names have two
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


@dataclass(frozen=True)
class Table:
    headers: list[str]
    columns: list[pa.Array]  # of strings, never null
    lines: Array  # each row's line or row number in its file
    _trimmed: dict[int, pa.Array] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, name: str) -> bool:
        return name.lower() in (header.lower() for header in self.headers)

    def cells(self, column: str | int) -> pa.Array:
        """Trimmed. A column is given by its position, or by its header in any case."""
        if isinstance(column, str):
            if not self.has(column):
                raise WindmapError(Message("format.column_missing", column=column))
            column = [header.lower() for header in self.headers].index(column.lower())
        if column >= len(self.columns):
            raise WindmapError(Message("format.rows_too_short"))
        if column not in self._trimmed:
            self._trimmed[column] = _trimmed(self.columns[column])
        return self._trimmed[column]

    def texts(self, column: str | int) -> Array:
        return per_distinct(self.cells(column), str, object)

    def numbers(self, column: str | int) -> Array:
        """NaN where a cell is not a number."""
        return numbers(self.cells(column))

    def optional(self, *names: str) -> Array:
        """The numbers of the first of these columns that is there; else all NaN."""
        return next((self.numbers(name) for name in names if self.has(name)), np.full(len(self), np.nan))

    def rows(self, chosen: Array) -> "Table":
        if chosen.all():
            return self
        return Table(self.headers, [column.filter(pa.array(chosen)) for column in self.columns], self.lines[chosen])


def _trimmed(cells: pa.Array) -> pa.Array:
    """Most columns need no trimming, and a look at each cell's end bytes is much quicker than a copy."""
    _, offsets, data = cells.buffers()
    if data is None or not data.size:
        return cells
    starts = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    text = np.frombuffer(data, np.int8)  # signed, so that a byte of a no-break space counts as low
    plain = min(text.take(starts[:-1], mode="clip").min(initial=33), text.take(starts[1:] - 1).min(initial=33)) > 32
    return cells if plain else pc.utf8_trim_whitespace(cells)


def number(text: str) -> float:
    """With a decimal point or comma; NaN if it is no number."""
    plain = unicodedata.normalize("NFKC", text).strip().replace(",", ".").replace("\u2212", "-")
    if plain.endswith(("-", ")")):  # as accountants write a negative number
        plain = re.sub(r"^\(([\d.]+)\)$|^([\d.]+)-$", r"-\1\2", plain)
    return float(plain) if _NUMBER.fullmatch(plain) else np.nan


def numbers(cells: pa.Array, parse: Callable[[str], float] = number) -> Array:
    try:
        values = pc.cast(cells, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        values = per_distinct(cells, parse, float)
    return np.where(np.isinf(values), np.nan, values)


def per_distinct(cells: pa.Array, convert: Callable[[str], object], dtype: type | str) -> Array:
    values, codes = distinct(cells)
    return np.array([convert(text) for text in values], dtype)[codes]


def distinct(cells: pa.Array) -> tuple[list[str], Array]:
    """The different cells, and each row's place among them."""
    encoded = pc.dictionary_encode(cells)
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def groups(cells: pa.Array) -> Iterator[tuple[str, Array]]:
    """Each different cell with its rows."""
    values, codes = distinct(cells)
    order = np.argsort(codes, kind="stable")
    return zip(values, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False)


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)] if line else []
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def split_at(edges: Sequence[int], line: str) -> list[str]:
    """The cells between these positions in a line. The last cell runs to the line's end."""
    return [line[start:end].strip() for start, end in pairwise([*edges[:-1], None])]


def aligned_widths(header: Sequence[str], lines: Sequence[str]) -> tuple[int, ...]:
    """The width of each column that has a name in the `header`, and is parted from the next by blanks in every line.

    It is empty if the names do not stand over columns of their own.
    """
    width = max(map(len, [*header, *lines]))
    in_header, in_lines = np.zeros((2, width), bool)
    for filled, texts in ((in_header, header), (in_lines, lines)):
        for shape in {re.sub(r"\S", "x", line) for line in texts}:
            filled[: len(shape)] |= np.array(list(shape), "U1") == "x"
    edges = np.flatnonzero(np.diff(np.r_[False, in_header | in_lines, False])).reshape(-1, 2)
    starts = [start for start, end in edges if in_header[start:end].any()]
    is_aligned = len(starts) >= len(re.split(r"\s{2,}", header[0].strip())) and len(starts) >= _MOST_NAMES * len(
        header[0].split()
    )
    return tuple(np.diff([0, *starts[1:], width]).tolist()) if is_aligned else ()


def read_delimited(text: str, delimiter: str, header_line: int = 0, *, quoted: bool = True) -> Table:
    """The table whose header is at `header_line`, counted from 0."""
    *_, header, body = [*text.split("\n", header_line + 1), ""][: header_line + 2]
    return read_rows(body, delimiter, split_line(header, delimiter), header_line + 2, quoted=quoted)


def read_rows(body: str, delimiter: str, headers: Sequence[str], first_line: int, *, quoted: bool = True) -> Table:
    """Rows may be longer than `headers`; the extra columns get empty headers."""
    width = max(len(split_line(body[:100_000].lstrip("\n").partition("\n")[0], delimiter)), 1)
    names = [str(index) for index in range(width)]
    try:
        if quoted and f'{delimiter} "' in body[:10_000]:  # Arrow sees no quote after a space
            raise pa.ArrowInvalid
        parsed = arrow_csv.read_csv(
            pa.BufferReader(body.encode("utf-8", "replace")),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
            arrow_csv.ParseOptions(delimiter=delimiter, quote_char='"' if quoted else False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
        if '"' in body and parsed.num_rows < body.count("\n") - 1:
            raise pa.ArrowInvalid
    except pa.ArrowInvalid:
        return from_rows(_ragged_rows(body, delimiter, first_line, quoted), headers, first_line)
    return _padded(
        headers,
        [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in parsed.columns],
        first_line,
        parsed.num_rows,
    )


def _ragged_rows(body: str, delimiter: str, first_line: int, quoted: bool) -> list[list[str]]:
    reader = csv.reader(
        io.StringIO(body), delimiter=delimiter, skipinitialspace=True, quotechar='"' if quoted else None
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            # A cell may hold a note of a few lines, but one that holds whole rows has swallowed them.
            if reader.line_num > len(rows) + 1 and any(re.search(f"\n.*\\d{re.escape(delimiter)}", c) for c in row):
                raise csv.Error
            rows += [row] + [[]] * (reader.line_num - len(rows) - 1)
    except csv.Error as error:
        raise WindmapError(Message("format.open_quote", line=first_line + len(rows))) from error
    return rows


def from_rows(rows: Sequence[Sequence[str]], headers: Sequence[str], first_line: int) -> Table:
    width = len(headers) + 8  # enough to notice rows that overflow
    columns = [pa.array(column, pa.string()) for column in zip_longest(*(row[:width] for row in rows), fillvalue="")]
    return _padded(headers, columns, first_line, len(rows))


def _padded(headers: Sequence[str], columns: list[pa.Array], first_line: int, length: int) -> Table:
    blanks = [pa.repeat("", length) for _ in headers[len(columns) :]]
    all_headers = [*headers, *[""] * (len(columns) - len(headers))]
    return Table(all_headers, columns + blanks, first_line + np.arange(length))


def table_after(text: str, pattern: str, delimiter: str | None = None) -> Table:
    """The table whose header is the first line to match `pattern`. The header shows a `delimiter` that is not given."""
    match = re.search(pattern, text, re.MULTILINE | re.IGNORECASE)
    if not match:
        raise WindmapError(Message("format.table_missing"))
    delimiter = delimiter or max(",;\t", key=text[match.start() :].partition("\n")[0].count)
    return read_delimited(text, delimiter, text.count("\n", 0, match.start()))
