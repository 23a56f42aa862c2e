"""A table's columns: the role of each, why it has that role, and its cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap.climate.height import HEIGHT_RANGE
from windmap.climate.units import find_speed_unit
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.files import File
from windmap.records.findings import ColumnRole, TableFinding
from windmap.records.following import columns_named, with_rows_chosen, without_missing
from windmap.records.layout import IGNORE, ColumnLayout, Layout
from windmap.records.plain import values
from windmap.records.plain.column_profile import Look
from windmap.records.plain.dialects import dialect_of
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import Header, understand
from windmap.records.plain.legend import explained
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.tidying import tidied
from windmap.records.plain.vocabulary import MAX, MIN, STD
from windmap.records.table import Table, numbers, per_distinct

UNUSED = "other"
WIND_ROLES = ("speed", "speed_std", "speed_max", "gust", "u", "v", "c", "speed_from", "speed_to", "direction")
_BY_HEADER = Message("role.by_header")
_UNKNOWN = Message("role.unknown")
_ROWS_SHOWN = 8


class Columns:
    """Roles start as the headers suggest. `roles.decide` then settles them."""

    def __init__(self, sheet: Sheet, file: File, layout: Layout) -> None:
        self.sheet, self.layout = sheet, layout
        self.notes, self.findings = file.notes, file.findings
        self.path, self.is_named_file = file.path, file.named
        self.table = tidied(sheet.table)
        if sheet.described is None:
            chosen = with_rows_chosen(self.table, sheet.labels or self.table.headers, layout, self.notes)
            self.table = without_missing(chosen, layout)
        self.dialect = dialect_of(self.table.headers, sheet.above)
        self.model = ""  # the weather model that its wind comes from
        if self.dialect:
            self.table, self.model = self.dialect.measured_rows(self.table, self.notes)
            plain, source = (
                list(map(self.dialect.plain_header, self.table.headers)),
                Message("role.in_download", dialect=self.dialect.name),
            )
        else:
            (plain, above), source = explained(self.table.headers, sheet.above), Message("role.by_legend")
            self.sheet = replace(sheet, above=above)
        self.labels = list(sheet.labels or self.table.headers)
        self.labels += [""] * (len(plain) - len(self.labels))
        self.headers = [replace(understand(words), text=text) for words, text in zip(plain, self.labels, strict=True)]
        self.plain_texts = plain
        self.reasons: list[str] = [
            source if words != text else _BY_HEADER for words, text in zip(plain, self.table.headers, strict=True)
        ]
        self.described: dict[int, ColumnLayout] = {}  # what the layout says, and what else a header was found to say
        self.named: frozenset[int] = frozenset()  # those whose role the layout gives
        self._looks: dict[int, Look] = {}

    def recast(self, index: int, role: str, why: str) -> None:
        self.headers[index] = replace(self.headers[index], role=role)
        self.reasons[index] = why

    def follow(self, index: int, said: ColumnLayout, why: str) -> None:
        """Take a column to be what a layout says."""
        self.described[index], self.named = said, self.named | {index}
        self.recast(index, UNUSED if said.role == IGNORE else said.role, why)
        if said.unit:
            self.headers[index] = replace(self.headers[index], unit=find_speed_unit(said.unit)[0])
            self.plain_texts[index] = f"{said.role} ({said.unit})"
        if said.height:
            self.headers[index] = replace(self.headers[index], height=said.height, bare_number=np.nan)

    def add_times(self, cells: pa.Array) -> None:
        """A column that is not in the file."""
        self.table = Table([*self.table.headers, ""], [*self.table.columns, cells], self.table.lines)
        for own, value in ((self.labels, ""), (self.plain_texts, "time"), (self.reasons, "")):
            own.append(value)
        self.headers.append(Header("", "time"))
        self.named |= {len(self.headers) - 1}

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
        return bool(self.layout.speed_columns) or any(each.unit or each.mentions_wind for each in self.headers)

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
        return columns_named(name, self.labels, by_number=by_number)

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

    def which_speed(self, indices: Sequence[int]) -> Undecided:
        flags = (Advice("speed-column", self.flag_name(index)) for index in indices)
        cause = Message("reading.which_speed", columns=self.listed(indices))
        return Undecided(cause, flags, Message("reading.keep_one_speed"))

    def listed(self, indices: Iterable[int]) -> str:
        return ", ".join(self.label(index) for index in indices if self.headers[index].text or not self.is_empty(index))

    def where(self, row: int, index: int) -> str:
        text = self.cells(index)[row].as_py()[:40]
        return Message("reading.cell", line=self.table.lines[row], text=text, column=self.label(index))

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

    def as_described(self, index: int) -> ColumnLayout:
        """A column as a layout would give it. A unit that the file does not state is left open."""
        header = self.headers[index]
        said = self.described.get(index, ColumnLayout("", header.role))
        is_of_wind = header.role in WIND_ROLES
        return replace(
            said,
            column=header.text if self.find(header.text) == [index] and header.text else str(index + 1),
            role=IGNORE if header.role in ("", UNUSED) else header.role,
            unit=said.unit or (header.unit if is_of_wind and not self.layout.unit else None),
            height=header.height if is_of_wind and HEIGHT_RANGE[0] <= header.height <= HEIGHT_RANGE[1] else None,
        )

    def record_findings(self) -> None:
        """Keep each column's role for `windmap inspect`, and with that the table's layout."""
        prefix, reasons, used = f"[{self.sheet.name}] " if self.sheet.name else "", {}, []
        for index, (header, why) in enumerate(zip(self.headers, self.reasons, strict=True)):
            if why and (header.text or header.role not in ("", UNUSED) or not self.is_empty(index)):
                said = self.as_described(index)
                reasons[said.column] = why = _UNKNOWN if not header.role and why == _BY_HEADER else why
                used += [said] if said.role != IGNORE or index in self.named else []
                role = "not used" if said.role == IGNORE else said.role
                self.findings.columns.append(
                    ColumnRole(index + 1, prefix + header.text, role, why, said.unit or "", said.height or np.nan)
                )
        cells = [
            self.cells(index)[:_ROWS_SHOWN].to_pylist()
            for index in range(len(self.headers))
            if self.as_described(index).column in reasons
        ]
        finding = TableFinding(
            replace(self.sheet.split, columns=tuple(used)), reasons, list(map(list, zip(*cells, strict=True)))
        )
        self.findings.tables.setdefault(self.sheet.name, finding)
