"""A table's columns by their meaning, read into SI units with every doubt reported."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import folded
from windmap.records.model import ReadOptions
from windmap.records.plain import values
from windmap.records.plain.headers import Header, customary_unit, understand
from windmap.records.plain.layout import TIME_ROLES, Sheet
from windmap.records.table import Table, distinct, numbers, per_distinct
from windmap.records.units import find_speed_unit, speed_factor

_MOST_UNREADABLE = 0.1  # beyond this share of a column, it has been misunderstood

_MOST_CODES = 3  # different negative numbers that can all be codes for missing


class Columns:
    def __init__(self, sheet: Sheet, options: ReadOptions, notes: Notes) -> None:
        self.sheet, self.options, self.notes = sheet, options, notes
        self.table = _tidied(sheet.table)
        self.headers = [understand(text) for text in self.table.headers]
        self._obey([*options.columns, *(("speed", name) for name in options.speed_columns)])
        self._read_in_context()

    def _read_in_context(self) -> None:
        """Short headers mean different things in different company."""
        unnamed = [index for index in range(len(self.headers)) if index not in self.named]
        letters = [
            index for index in unnamed if len(self.headers[index].words) == 1 == len(min(self.headers[index].words))
        ]
        if self.all("speed_from") and not self.all("speed_to") and not self.all("k"):  # "de" and "à"
            for index in [index for index in letters if self.headers[index].words == {"a"}][:1]:
                self._recast(index, "speed_to")
        if not (self.all("speed_from") and self.all("speed_to")):  # speed_a is no edge of a bin
            for index in {*self.all("speed_from"), *self.all("speed_to")}.intersection(unnamed):
                self._recast(index, "other" if self.headers[index].is_vague else "speed")
        if not self.all("speed") and any(map(self.all, (*TIME_ROLES, "speed_from"))) and not self.all("station"):
            for index in letters:  # stations called A, B and C
                if self.headers[index].role not in ("speed_to", "count"):
                    self._recast(index, "")
        if not self.all("speed") and any(map(self.all, TIME_ROLES)) and not self.all("latitude"):
            for index in set(self.all("longitude")).intersection(unnamed):  # a station called Long Beach
                self._recast(index, "")
        # Without a year and month, a "day" holds whole dates; beside them, "dd" is a day and no direction.
        if self.all("day") and not (self.all("month") or self.all("year") or self.all("date")):
            self._recast(self.all("day")[0], "date")
        if self.all("month") and not self.all("day"):
            for index in [i for i in self.all("direction") if folded(self.headers[i].text) == "dd"][:1]:
                self._recast(index, "day")

    def _obey(self, given: list[tuple[str, str]]) -> None:
        named = {i: role for role, name in given for i, h in enumerate(self.headers) if _same(h.text, name)}
        for index, header in enumerate(self.headers):
            if index in named or header.role in named.values():
                self._recast(index, named.get(index, "other"))
        self.named = frozenset(named)

    def _recast(self, index: int, role: str) -> None:
        self.headers[index] = replace(self.headers[index], role=role)

    def all(self, role: str) -> list[int]:
        return [index for index, header in enumerate(self.headers) if header.role == role and header.text]

    def first(self, role: str) -> int | None:
        return next(iter(self.all(role)), None)

    def cells(self, index: int) -> pa.Array:
        return self.table.cells(index)

    def listed(self, indices: Iterable[int]) -> str:
        return ", ".join(repr(self.headers[index].text) for index in indices if self.headers[index].text)

    def where(self, row: int, index: int) -> str:
        text = self.cells(index)[row].as_py()[:40]
        return f"line {self.table.lines[row]} has {text!r} under {self.headers[index].text!r}"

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

    def speed_factor(self, index: int, *like: int) -> Array | float:
        """To m/s: from the flag, the header, the cells, the columns `like` it, the title, or custom, in that order."""
        header: Header = self.headers[index]
        if self.options.unit:
            factor = speed_factor(self.options.unit)
            if header.unit and speed_factor(header.unit) != factor:
                self.notes.add("warning", f"the header says {header.unit}, but --unit {self.options.unit} was used")
            return factor
        if header.unit:
            return speed_factor(header.unit)
        for column, unit_of in (
            (self.first("unit"), lambda text: find_speed_unit(text)[0]),
            (index, values.unit_in_cell),
        ):
            if column is not None and any(map(unit_of, set(self.cells(column)[:200].to_pylist()))):
                texts, codes = distinct(self.cells(column))
                units = [unit_of(text) for text in texts]
                usual = next(filter(None, units))
                return np.array([speed_factor(unit or usual) for unit in units])[codes]
        if unit := next(filter(None, (self.headers[other].unit for other in like)), None):
            return speed_factor(unit)
        if unit := self._unit_in_title():
            source = "as the text above the table says"
        else:
            unit = customary_unit(header, self.headers)
            source = f"as is usual for {header.text} unless it was converted" if unit else "as no unit is given"
        self.notes.add("assumed", f"speeds are in {unit or 'm/s'}, {source} (--unit sets another)")
        return speed_factor(unit or "m/s")

    def _unit_in_title(self) -> str | None:
        # Short forms such as "nos", "kn" and "MS" are also ordinary words and initials.
        titles = [re.sub(r"(?i)\b(nos|nds?|kn|ms)\b", "", " ".join(row)) for row in self.sheet.above]
        units = {find_speed_unit(title)[0] for title in titles} - {None}
        if len(units) > 1:
            raise WindmapError("the text above the table names several units of speed. Say which with --unit.")
        return next(iter(units), None)

    def speeds(self, index: int, rows: Array, *like: int) -> Array:
        """In m/s, with NaN for missing. `rows` marks the rows that count, as opposed to notes and totals."""
        read = numbers(self.cells(index), values.speed)
        bad = self.unreadable(index, np.where(rows, read, 0))
        if bad.size > max(1, _MOST_UNREADABLE * rows.sum()):
            raise WindmapError(
                f"{self.where(bad[0], index)}, and {bad.size - 1} more cells there are no speeds either. "
                "Correct them, or name the right column with --speed-column."
            )
        if bad.size:
            self.notes.add("left out", f"{bad.size} cells that are no speeds; {self.where(bad[0], index)}")
        coded = (read < 0) | (read >= min(values.MISSING_CODES))
        if np.unique(read[read < 0]).size > _MOST_CODES and np.mean(read[rows] < 0) > _MOST_UNREADABLE:
            raise WindmapError(
                f"{self.where(int(np.argmax(read < 0)), index)}, and many more values there are negative, as in a "
                "component of the wind. Add a column of speeds, or name it with --speed-column."
            )
        if coded.any():
            coded &= (read < 0) | np.isin(read, values.MISSING_CODES)
            if codes := ", ".join(f"{code:g}" for code in np.unique(read[coded & rows])[:5]):
                self.notes.add("assumed", f"speeds of {codes} mean missing")
        return np.where(coded, np.nan, read) * self.speed_factor(index, *like)


def _same(header: str, given: str) -> bool:
    return folded(given) in (folded(header), folded(re.sub(r"\s*[(\[][^(\[]*$", "", header))) and bool(folded(given))


def _tidied(table: Table) -> Table:
    """Without empty rows and repeats of the header; refuses rows that spill past the header."""
    if not len(table):
        return table
    first = next((index for index, text in enumerate(table.headers) if text), 0)
    keep = pc.not_equal(table.cells(first), table.headers[first]).to_numpy(zero_copy_only=False)
    empty = np.ones(len(table), bool)
    for index in range(len(table.columns)):
        empty &= pc.equal(table.cells(index), "").to_numpy(zero_copy_only=False)
        if not empty.any():
            break
    table = table.rows(keep & ~empty)
    last = max((index for index, text in enumerate(table.headers) if text), default=0)
    if last + 1 < len(table.columns):
        spills = pc.match_substring_regex(table.cells(last + 1), r"^\d+$").to_numpy(zero_copy_only=False)
        if spills.any():
            raise WindmapError(
                f"line {table.lines[np.argmax(spills)]} has more values than the header has names. If commas are "
                "both separator and decimal mark, save it with semicolons; else name every column."
            )
    return table
