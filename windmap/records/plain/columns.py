"""A table's columns: the role of each, why it has that role, and its cells."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import folded
from windmap.records.files import File
from windmap.records.findings import ColumnRole
from windmap.records.model import ReadOptions
from windmap.records.plain import values
from windmap.records.plain.dialects import dialect_of
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import understand
from windmap.records.plain.layout import Sheet
from windmap.records.plain.looks import Look
from windmap.records.table import Table, numbers, per_distinct

UNUSED = "other"


class Columns:
    """Roles start as the headers suggest. `roles.decide` then settles them."""

    def __init__(self, sheet: Sheet, file: File, options: ReadOptions) -> None:
        self.sheet, self.options = sheet, options
        self.notes, self.findings = file.notes, file.findings
        self.table = _tidied(sheet.table)
        self.dialect = dialect_of(self.table.headers)
        plain = [self.dialect.plain_header(text) if self.dialect else text for text in self.table.headers]
        self.labels = list(sheet.labels or self.table.headers)
        self.labels += [""] * (len(plain) - len(self.labels))
        self.headers = [replace(understand(words), text=text) for words, text in zip(plain, self.labels, strict=True)]
        self.plain_texts = plain
        self.reasons = [
            f"in a download from {self.dialect.name}" if self.dialect and words != text else "by its header"
            for words, text in zip(plain, self.table.headers, strict=True)
        ]
        self.named: frozenset[int] = frozenset()  # those whose role the user gave
        self._looks: dict[int, Look] = {}

    def recast(self, index: int, role: str, why: str) -> None:
        self.headers[index] = replace(self.headers[index], role=role)
        self.reasons[index] = why

    def all(self, *roles: str) -> list[int]:
        return [
            index for index, header in enumerate(self.headers) if header.role in roles and (header.text or header.role)
        ]

    def first(self, role: str) -> int | None:
        return next(iter(self.all(role)), None)

    @property
    def has_time(self) -> bool:
        return bool(self.all(*TIME_ROLES))

    def find(self, name: str, *, by_number: bool = True) -> list[int]:
        """The columns that a user means by a header, with or without its unit, or by a number."""
        key = folded(name)
        exact = [index for index, header in enumerate(self.headers) if header.text == name]
        bare = [folded(re.sub(r"\s*[(\[][^(\[]*$", "", header.text)) for header in self.headers]
        loose = [
            index for index, header in enumerate(self.headers) if key and key in (folded(header.text), bare[index])
        ]
        numbered = [int(name) - 1] if by_number and name.isdecimal() and 0 < int(name) <= len(self.headers) else []
        return exact or loose or numbered

    def cells(self, index: int) -> pa.Array:
        return self.table.cells(index)

    def look(self, index: int) -> Look:
        if index not in self._looks:
            self._looks[index] = Look.of(self.cells(index))
        return self._looks[index]

    def label(self, index: int) -> str:
        """A column as a message names it, and as a flag takes it."""
        text = self.headers[index].text
        if text and self.labels.count(text) == 1:
            return repr(text)
        return f"number {index + 1}" + (f" ({text!r})" if text else "")

    def flag_value(self, index: int) -> str:
        """What to type after a flag to mean this column."""
        text = self.headers[index].text
        return f'"{text}"' if self.find(text) == [index] and not re.search(r'["$`%!\\]', text) else str(index + 1)

    def listed(self, indices: Iterable[int]) -> str:
        return ", ".join(self.label(index) for index in indices if self.headers[index].text or not self.is_empty(index))

    def where(self, row: int, index: int) -> str:
        text = self.cells(index)[row].as_py()[:40]
        return f"line {self.table.lines[row]} has {text!r} under {self.label(index)}"

    def unreadable(self, index: int, read: Array) -> Array:
        """The rows that have something in the column which gave no number."""
        gaps = np.flatnonzero(np.isnan(read))
        if not gaps.size:
            return gaps
        return gaps[~per_distinct(self.cells(index).take(gaps), values.is_blank, bool)]

    def is_numeric(self, index: int) -> bool:
        read = numbers(self.cells(index), values.speed)
        return bool(np.isfinite(read).sum() > self.unreadable(index, read).size)

    def is_empty(self, index: int) -> bool:
        return bool(per_distinct(self.cells(index), values.is_blank, bool).all())

    @cached_property
    def decimal_mark(self) -> str:
        """As shown by numbers that cannot be grouped thousands; empty if there are none."""
        sample = [text for index in range(len(self.headers)) for text in self.cells(index)[:200].to_pylist()]
        marks = [m[1] for text in sample if (m := re.fullmatch(r"-?\d*([.,])(\d\d?|\d{4,})", text))]
        return max(sorted(set(marks)), key=marks.count, default="")

    def large_numbers(self, index: int) -> Array:
        return values.grouped_digits(self.cells(index), self.decimal_mark)

    def record_findings(self) -> None:
        """Keep each column's role for `windmap inspect`."""
        prefix = f"[{self.sheet.name}] " if self.sheet.name else ""
        for index, (header, why) in enumerate(zip(self.headers, self.reasons, strict=True)):
            if header.text or header.role not in ("", UNUSED):
                role = "not used" if header.role in ("", UNUSED) else header.role
                why = "its meaning is not known" if not header.role and why == "by its header" else why
                self.findings.columns.append(ColumnRole(index + 1, prefix + header.text, role, why))


def _tidied(table: Table) -> Table:
    """Without empty rows and repeats of the header; refuses rows that spill past the header."""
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
    last = max(named, default=len(table.columns))
    if last + 1 < len(table.columns):
        spills = pc.match_substring_regex(table.cells(last + 1), r"^\d+$").to_numpy(zero_copy_only=False)
        if spills.any():
            raise WindmapError(
                f"line {table.lines[np.argmax(spills)]} has more values than the header has names. If commas are "
                "both separator and decimal mark, save it with semicolons; else name every column."
            )
    return table
