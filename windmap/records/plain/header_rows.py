"""Finding a table's header among the rows at the top of a file, and joining one that runs over several."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from windmap.records.layout import Layout
from windmap.records.plain.column_profile import is_date, is_value
from windmap.records.plain.headers import understand
from windmap.records.plain.times import month_number
from windmap.records.plain.values import is_blank, speed

TIME_ROLES = frozenset({"time", "date", "year", "month", "day", "day_of_year"})
_ROWS_SEARCHED = 120
_MOST_FURTHER_ROWS = 4  # of units, heights and the like
_PAIRS = ({"latitude", "longitude"}, {"k", "c"}, {"speed_from", "speed_to"}, {"speed", "count"}, {"u", "v"})
_LENGTH = re.compile(r"(?i)\d+([.,]\d+)? ?(m|ft|cm)")

Rows = Sequence[Sequence[str]]


class Fitness(NamedTuple):
    """How much a row looks like the header; earlier fields count for more."""

    several_names: bool
    names_most_columns: bool
    is_telling: bool  # its words make it the header of a known kind of table
    is_series: bool
    understood: int
    as_wide_as_the_data: bool
    names: int

    @property
    def is_a_whole_header(self) -> bool:
        return self.several_names and self.names_most_columns and self.as_wide_as_the_data and self.is_telling


def find_header(rows: Rows, layout: Layout) -> tuple[Fitness, int] | None:
    """The header's fitness and its row, which is -1 for a table of bare values."""
    if span := layout.header_span:
        index = span[0] if span[1] > span[0] else -1
        data = [row for row in rows[span[1] :][:8] if any(row)]
        width = len(data[0]) if data else 0
        values = sum(is_date(cell) or speed(cell) == speed(cell) for row in data for cell in row)
        even = all(len(row) == width for row in data) and (index < 0 or width in map(len, rows[slice(*span)]))
        return (Fitness(width > 1, even, True, True, values, even, width), index) if data else None
    named = {each.column.lower() for each in layout.columns}
    # Titles come first, so the last of equally good rows wins, unless it only repeats an earlier one.
    scored, seen = [], set()
    for index, row in enumerate(rows[:_ROWS_SEARCHED]):
        key = tuple(row)
        if key not in seen and re.search(r"(?<![\d.])[^\W\d_]", " ".join(row)):
            seen.add(key)
            if not _is_data(rows, index) and (fitness := _fitness(rows, index, named)):
                scored.append((fitness, index))
    return max(scored, default=None) or _bare_values(rows)


def _bare_values(rows: Rows) -> tuple[Fitness, int] | None:
    data = [row for row in rows[:12] if any(row)]
    shapes = {_shape(row) for row in data}
    if (
        len(data) < 10
        or len({len(row) for row in data}) > 1
        or not all(2 * sum(shape) >= len(shape) for shape in shapes)
    ):
        return None
    readable = sum(is_date(cell) or speed(cell) == speed(cell) for cell in data[0])
    return (Fitness(len(data[0]) > 1, False, False, False, readable, True, 0), -1) if readable else None


def _shape(row: Sequence[str]) -> tuple[bool, ...]:
    return tuple(is_value(cell) or is_blank(cell) for cell in row)


def _is_data(rows: Rows, index: int) -> bool:
    """A row of values may hold a word such as "speed" too. It has its numbers where the next row has."""
    row = rows[index]
    if not any(map(is_value, row)):
        return 2 * sum(len(cell) > 1 and is_blank(cell) for cell in row) > len(row)  # all its values are missing
    if any(is_date(cell) for cell in row[:3]) and not understand(row[0]).role:
        return True
    like_next = index + 1 < len(rows) and _shape(row) == _shape(rows[index + 1])
    like_last = index > 0 and _shape(row) == _shape(rows[index - 1])
    return (like_next or like_last) and understand(row[0]).role not in ("station", "name", *TIME_ROLES)


def _fitness(rows: Rows, index: int, named: set[str]) -> Fitness | None:
    """None if the row cannot be the header."""
    cells = [cell for cell in rows[index] if cell]
    roles = {understand(cell).role for cell in cells if len(cell) < 90 and re.search(r"[^\W\d_]", cell)} - {"", "other"}
    given = sum(cell.lower() in named for cell in cells)
    described = roles & {"station", "name"} and roles & {"speed", "height", "elevation", "latitude", "k", "c", "count"}
    has_months = sum(month_number(cell) > 0 for cell in cells if cell.isalpha()) >= 6
    telling = has_months or bool(
        given or roles & TIME_ROLES or described or roles & {"speed", "v"} or any(pair <= roles for pair in _PAIRS)
    )
    below = [row for row in rows[index + 1 : index + 25] if any(row)][:10]
    with_numbers = [row for row in below if any(map(is_value, row))]
    # Prose has numbers too, but not in cells of their own, and not straight under a line of names.
    if below and not any(row in with_numbers for row in below[: _MOST_FURTHER_ROWS + 1]):
        return None
    if (not below and 2 * len(roles) < len(cells)) or 2 * sum(len(cell.split()) > 7 for cell in cells) >= len(cells):
        return None
    width, count = Counter(map(len, with_numbers)).most_common(1)[0] if below else (len(rows[index]), 0)
    filled = max((sum(map(bool, row)) for row in with_numbers), default=0)
    as_wide = len(rows[index]) == width
    # With no known word, only the form can show a header: a full row of names, straight above rows of values.
    has_corner = not rows[index][0] and bool(with_numbers) and is_date(with_numbers[0][0])
    if not telling and not (as_wide and len(cells) + has_corner >= max(0.7 * filled, 2) and count >= 3):
        return None
    is_series = bool(roles & TIME_ROLES) and "speed" in roles
    most = len(cells) + (not rows[index][0]) >= 0.7 * filled
    return Fitness(
        len(cells) > 1 or len(rows[index]) == 2 == width,
        most,
        telling,
        is_series,
        len(roles) + given,
        as_wide,
        len(cells),
    )


def join_header(rows: Rows, index: int, layout: Layout) -> tuple[list[str], int, int]:
    """The headers, the row where they begin, and the first row of data."""
    if index < 0:
        first = layout.skip_lines or 0
        return [""] * max(map(len, rows[first : first + 12])), first, first
    top, first = index, index + 1
    if layout.header_span:
        first = layout.header_span[1]
    else:
        for further in range(first, min(first + _MOST_FURTHER_ROWS + 1, len(rows))):
            if any(rows[further]):
                if not _continues_header(rows, further):
                    break
                first = further + 1
        while top > max(index - 2, 0) and _heads_header(rows, top - 1, index):
            top -= 1
    layers = [[re.sub(r"\s+", " ", cell).lstrip("# ") for cell in row] for row in rows[top:first]]
    layers = [_with_metres(row) for row in layers if not all(re.fullmatch(r"[-=_ ]*", cell) for cell in row)] or [[]]
    names, *lower = _filled_to_the_right(layers)
    joined = []
    for name, *parts in zip_longest(names, *lower, fillvalue=""):
        name, *parts = [part for part in (name, *parts) if part] or [""]
        joined.append(f"{name} ({' '.join(parts)})" if parts else name)
    return joined, top, first


def _filled_to_the_right(layers: list[list[str]]) -> list[list[str]]:
    """A merged cell spans the columns to its right that have something below them."""
    for level, row in enumerate(layers[:-1]):
        below = layers[level + 1]
        row += [""] * (len(below) - len(row))
        for column in range(1, len(below)):
            if (
                not row[column]
                and below[column]
                and not any(upper[column] != upper[column - 1] for upper in layers[:level] if column < len(upper))
            ):
                row[column] = row[column - 1] if level == 0 or not understand(row[column - 1]).unit else ""
    return layers


def _is_heights(row: Sequence[str]) -> bool:
    rest = [cell for cell in row[1:] if cell]
    labelled = bool(row) and understand(row[0]).role in ("height", "elevation") and all(map(is_value, rest))
    return bool(rest) and (labelled or all(_LENGTH.fullmatch(cell) for cell in rest))


def _with_metres(row: list[str]) -> list[str]:
    if not _is_heights(row):
        return row
    unit = "ft" if understand(row[0]).metres_per_unit != 1 else "m"
    return ["", *(f"{cell}{unit}" if cell[-1:].isdigit() else cell for cell in row[1:])]


def _continues_header(rows: Rows, index: int) -> bool:
    """Whether a row under the header has units, heights or further words where the data has its values."""
    row = rows[index] if index < len(rows) else ()
    data = [_shape(other) for other in rows[index + 1 : index + 12] if any(map(is_value, other))][-4:]
    if not any(row) or not data:
        return False
    if _is_heights(row):
        return True
    if any(is_value(cell) and not understand(cell).unit and not _LENGTH.fullmatch(cell) for cell in row):
        return False
    over_values = [cell for column, cell in enumerate(row) if all(shape[column:][:1] == (True,) for shape in data)]
    is_rule = all(re.fullmatch(r"[-=_ ]*", cell) for cell in row)
    return is_rule or any(cell and speed(cell) != 0 and (not is_blank(cell) or cell in "°%m") for cell in over_values)


def _heads_header(rows: Rows, index: int, header: int) -> bool:
    """Whether a row above the header groups its columns. It is needed only if their names repeat."""
    names = [cell for cell in rows[header] if understand(cell).role == "speed"]
    row = rows[index]
    repeated = len(set(names)) < len(names) or any(not understand(name).words for name in names)
    return (
        repeated
        and sum(map(bool, row[1:])) >= 2
        and len(row) <= len(rows[header])
        and not any(":" in cell for cell in row)
    )
