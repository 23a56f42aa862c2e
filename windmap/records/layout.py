"""A layout: the plain record that says how a table is read. Whatever it leaves open is guessed.

docs/layouts.md explains each key.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from windmap._errors import WindmapError, did_you_mean
from windmap.climate.height import HEIGHT_RANGE
from windmap.messages import Message
from windmap.options.reading import AVERAGINGS, ROLES, ReadingOptions
from windmap.options.values import one_of, several, within

IGNORE = "ignore"  # the role of a column that is left out
COUNTER = "counter"  # the role of a column that counts steps from `start`
SPACES = "spaces"
PERIODS = ("year", "month", "day", "hour")
_Check = Callable[[Any, str], Any]  # takes a value and its key


@dataclass(frozen=True)
class ColumnLayout:
    """What one column holds. It is given by its header, or by its number from 1."""

    column: str
    role: str
    unit: str | None = None
    height: float | None = None  # m above the ground
    station: str | None = None  # all its values are of this station
    year: float | None = None  # or of this part of the time
    month: float | None = None
    day: float | None = None
    hour: float | None = None

    def as_value(self) -> str | dict[str, Any]:
        """As windmap.toml has it."""
        said = {name: _plain(value) for name, value in vars(self).items() if value is not None and name != "column"}
        return said if len(said) > 1 else self.role


@dataclass(frozen=True)
class Layout:
    """Each field has the name of its key in windmap.toml. None means that nothing is said."""

    skip: bool | None = None  # the file is not read
    encoding: str | None = None
    # Where the table is.
    skip_lines: int | None = None  # before the header, or before the values if there is no header
    header_lines: int | None = None
    separator: str | None = None
    widths: tuple[int, ...] | None = None  # in characters
    # What its cells mean.
    missing: tuple[str, ...] | None = None
    rows: tuple[tuple[str, tuple[str, ...]], ...] | None = None  # columns, and the values that a row must have there
    unit: str | None = None
    date_order: str | None = None
    date_format: str | None = None
    start: str | None = None  # the time of the first row, in a table without dates
    step_minutes: float | None = None
    station_crs: Any = None
    # What holds for all its rows, whatever the file says.
    station: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation: float | None = None
    sensor_height: float | None = None
    utc_offset: float | None = None
    averaging: str | None = None
    modelled: bool | str | None = None  # or the name of the model
    columns: tuple[ColumnLayout, ...] = ()
    sheets: tuple[tuple[str, "Layout"], ...] | None = None  # the only sheets to read, with what holds for each

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Layout":
        """From the keys of a table in windmap.toml, which are all checked."""
        keys = {str(key).replace("-", "_"): value for key, value in keys.items() if value is not None}
        _require_known(keys, [*_FLAG_KEYS, *_CHECKS, "sheet"])
        if "sheet" in keys:
            keys["sheets"] = {str(name): {} for name in several(keys.pop("sheet"))} | keys.get("sheets", {})
        flags = cls.of_flags(ReadingOptions(**{key: keys[key] for key in _FLAG_KEYS if key in keys}))
        own = {key: check(keys[key], key) for key, check in _CHECKS.items() if key in keys}
        layout = replace(flags, **own | {"columns": own.get("columns", ()) + flags.columns})
        if (layout.start is None) != (layout.step_minutes is None):
            raise WindmapError(Message("layout.start_and_step"))
        if layout.widths and layout.separator:
            raise WindmapError(Message("layout.widths_and_separator"))
        return layout

    @classmethod
    def of_flags(cls, options: ReadingOptions) -> "Layout":
        roles = [
            *options.column,
            *(("speed", name) for name in options.speed_column),
            *((IGNORE, name) for name in options.ignore_column),
        ]
        layout = cls(
            columns=tuple(ColumnLayout(name, role) for role, name in roles),
            **{key: options.checked[key] for key in ("unit", "date_order", "date_format", "station_crs", "encoding")},
        )
        return layout.with_header(*options.header_rows) if options.header_rows else layout

    def with_header(self, first: int, last: int) -> "Layout":
        """With the header on these lines, counted from 1. Line 0 stands for no header."""
        return replace(self, skip_lines=max(first - 1, 0), header_lines=last - first + 1 if first else 0)

    @property
    def header_span(self) -> tuple[int, int] | None:
        """How many lines stand before the header, and before the values. None if that is to be guessed."""
        if self.skip_lines is None and self.header_lines is None:
            return None
        before = self.skip_lines or 0
        return before, before + (1 if self.header_lines is None else self.header_lines)

    @property
    def speed_columns(self) -> list[str]:
        return [each.column for each in self.columns if each.role == "speed"]

    def overruled_by(self, other: "Layout") -> "Layout":
        """What the `other` says goes first. Its columns replace those of the same name or the same role."""
        said: dict[str, Any] = {
            each.name: getattr(other, each.name) for each in fields(other) if getattr(other, each.name) is not None
        }
        taken = {name for each in other.columns for name in (each.column, each.role)} - {IGNORE}
        kept = tuple(each for each in self.columns if not {each.column, each.role} & taken)
        return replace(replace(self, **said), columns=kept + other.columns)

    def for_sheet(self, name: str) -> "Layout | None":
        """None if that sheet is not to be read."""
        if self.sheets is None or not name:
            return self
        own = next((layout for sheet, layout in self.sheets if sheet.casefold() == name.casefold()), None)
        return own and replace(self, sheets=None).overruled_by(own)

    def as_keys(self) -> dict[str, Any]:
        """What `of` takes, in types that TOML and JSON can hold."""
        keys = {name: _plain(value) for name, value in vars(self).items() if value not in (None, ())}
        if self.rows:
            keys["rows"] = {column: values[0] if len(values) == 1 else list(values) for column, values in self.rows}
        if self.columns:
            keys["columns"] = {each.column: each.as_value() for each in self.columns}
        if self.sheets:
            keys["sheets"] = {name: layout.as_keys() for name, layout in self.sheets}
        return keys


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(value)
    return list(value) if isinstance(value, tuple) else value


def _require_known(keys: Mapping[str, Any], known: list[str]) -> None:
    for key in keys:
        if key not in known:
            raise WindmapError(Message("layout.unknown_key", key=key, hint=did_you_mean(key, known), keys=known))


def _between(low: float, high: float) -> _Check:
    return lambda value, key: within(value, key, low, high)


def _count(value: Any, key: str) -> int:
    return int(within(value, key, 0, 10**6))


def _text(value: Any, _key: str) -> str:
    return str(value)


def _texts(value: Any, _key: str) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple) else [value]))


def _table(value: Any, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise WindmapError(Message("layout.not_a_table", key=key))
    return {str(name): item for name, item in value.items()}


def _switch(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise WindmapError(Message("layout.not_a_switch", key=key))
    return value


def _modelled(value: Any, key: str) -> bool | str:
    return (
        value
        if isinstance(value, str) and value.lower() not in ("", "true", "false", "yes", "no")
        else _switch(value, key)
    )


def _separator(value: Any, _key: str) -> str:
    separator = {"tab": "\t", " ": SPACES, "space": SPACES}.get(str(value), str(value))
    if separator != SPACES and not (len(separator) == 1 and separator.isascii() and separator not in '"\r\n'):
        raise WindmapError(Message("layout.bad_separator", value=value))
    return separator


def _start(value: Any, _key: str) -> str:
    try:
        return str(pd.to_datetime(str(value), format="ISO8601").tz_localize(None).isoformat(" "))
    except (ValueError, AttributeError) as error:
        raise WindmapError(Message("layout.bad_start", value=value)) from error


def _columns(value: Any, key: str) -> tuple[ColumnLayout, ...]:
    found = []
    for name, said in _table(value, key).items():
        said = dict(said) if isinstance(said, Mapping) else {"role": said}
        _require_known(said, list(_COLUMN_CHECKS))
        own = {part: check(said[part], part) for part, check in _COLUMN_CHECKS.items() if said.get(part) is not None}
        column = ColumnLayout(name, own.pop("role", "speed"), **own)
        if column.unit and column.role in ("speed", "gust", "speed_max", "speed_std", "u", "v", "c"):
            ReadingOptions(unit=column.unit)
        found.append(column)
    return tuple(found)


_FLAG_KEYS = [name for name in ReadingOptions.declared() if name != "layout"]
_COLUMN_CHECKS: dict[str, _Check] = {
    "role": lambda value, key: one_of(value, key, (*ROLES, COUNTER, IGNORE)),
    "unit": _text,
    "height": _between(*HEIGHT_RANGE),
    "station": _text,
    "year": _between(1700, 2200),
    "month": _between(1, 12),
    "day": _between(1, 31),
    "hour": _between(0, 24),
}
_CHECKS: dict[str, _Check] = {
    "skip": lambda value, _: bool(value),
    "skip_lines": _count,
    "header_lines": _count,
    "separator": _separator,
    "widths": lambda value, key: tuple(_count(each, key) for each in _texts(value, key)),
    "missing": _texts,
    "rows": lambda value, key: tuple((name, _texts(each, key)) for name, each in _table(value, key).items()),
    "start": _start,
    "step_minutes": _between(0.01, 10**6),
    "station": _text,
    "latitude": _between(-90, 90),
    "longitude": _between(-180, 360),
    "elevation": _between(-450, 8850),
    "sensor_height": _between(*HEIGHT_RANGE),
    "utc_offset": _between(-12, 14),
    "averaging": lambda value, key: one_of(value, key, AVERAGINGS),
    "modelled": _modelled,
    "columns": _columns,
    "sheets": lambda value, key: tuple(
        (name, Layout.of(_table(own, name))) for name, own in _table(value, key).items()
    ),
}
