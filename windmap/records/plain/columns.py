"""A table's columns: the role of each, why it has that role, and its cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap._text import folded
from windmap.records.advice import Advice, Undecided
from windmap.records.files import File
from windmap.records.findings import ColumnRole
from windmap.records.model import ReadOptions
from windmap.records.plain import values
from windmap.records.plain.column_profile import Look
from windmap.records.plain.dialects import dialect_of
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import understand
from windmap.records.plain.legend import explained
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.tidying import tidied
from windmap.records.plain.vocabulary import MAX, MIN, STD
from windmap.records.table import numbers, per_distinct

UNUSED = "other"
_BY_HEADER = "by its header"


class Columns:
    """Roles start as the headers suggest. `roles.decide` then settles them."""

    def __init__(self, sheet: Sheet, file: File, options: ReadOptions) -> None:
        self.sheet, self.options = sheet, options
        self.notes, self.findings = file.notes, file.findings
        self.path, self.is_named_file = file.path, file.named
        self.table = tidied(sheet.table)
        self.dialect = dialect_of(self.table.headers, sheet.above)
        self.model = ""  # the weather model that its wind comes from
        if self.dialect:
            self.table, self.model = self.dialect.measured_rows(self.table, self.notes)
            plain, source = (
                list(map(self.dialect.plain_header, self.table.headers)),
                f"in a download from {self.dialect.name}",
            )
        else:
            (plain, above), source = explained(self.table.headers, sheet.above), "by the legend"
            self.sheet = replace(sheet, above=above)
        self.labels = list(sheet.labels or self.table.headers)
        self.labels += [""] * (len(plain) - len(self.labels))
        self.headers = [replace(understand(words), text=text) for words, text in zip(plain, self.labels, strict=True)]
        self.plain_texts = plain
        self.reasons = [
            source if words != text else _BY_HEADER for words, text in zip(plain, self.table.headers, strict=True)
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

    @property
    def unused(self) -> list[int]:
        """But for those that the user set aside."""
        return [i for i, header in enumerate(self.headers) if header.role in ("", UNUSED) and i not in self.named]

    @property
    def mentions_wind(self) -> bool:
        """In its headers, or because the user named a column of speeds."""
        return bool(self.options.speed_columns) or any(each.unit or each.mentions_wind for each in self.headers)

    @property
    def is_about_wind(self) -> bool:
        titles = [self.path.stem, self.sheet.name, *(" ".join(row) for row in self.sheet.above)]
        return self.mentions_wind or any(each.unit or each.mentions_wind for each in map(understand, titles))

    def may_be_the_speed(self, index: int) -> bool:
        """By its values, unless its header calls it an extreme or a deviation."""
        return not self.headers[index].words & (MAX | MIN | STD) and self.look(index).may_be_speeds

    def is_stated(self, index: int) -> bool:
        """Whether a column has its role from words or from the user, and not from its values."""
        return index in self.named or understand(self.plain_texts[index]).role == self.headers[index].role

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

    def flag_name(self, index: int) -> str:
        """What a flag takes to mean this column."""
        text = self.headers[index].text
        return text if self.find(text) == [index] and not re.search(r'["$`%!\\]', text) else str(index + 1)

    def flag_value(self, index: int) -> str:
        """The same, as it is typed."""
        return name if (name := self.flag_name(index)).isdecimal() else f'"{name}"'

    def which_speed(self, problem: str, indices: Sequence[int]) -> Undecided:
        flags = (Advice("speed-column", self.flag_name(index)) for index in indices)
        return Undecided(
            f"{self.listed(indices)} {problem}.", flags, "Keep one, or put each one's height in its header."
        )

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
                why = "its meaning is not known" if not header.role and why == _BY_HEADER else why
                self.findings.columns.append(ColumnRole(index + 1, prefix + header.text, role, why))
