"""The options that say how files are read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.kinds import Kind
from windmap.options.values import FileOrObject, Names, several

ROLES = (
    "station", "name", "latitude", "longitude", "elevation", "height", "time", "date", "year", "month", "day",
    "hour", "minute", "speed", "speed_std", "speed_max", "direction", "temperature", "pressure",
    "sea_level_pressure", "humidity", "speed_from", "speed_to", "count", "k", "c",
    "gust", "u", "v", "element", "value", "sector", "power_density", "weight", "day_of_year", "unit", "air_density",
    "latitude_minutes", "latitude_seconds", "longitude_minutes", "longitude_seconds",
)  # fmt: skip

DATE_ORDERS = ("dmy", "mdy", "ymd")
AVERAGINGS = ("spot", "day", "month")
Column = str | int  # by its header, or by its number from 1


def _unit(value: Any, _flag: str) -> str:
    from windmap.climate.units import BEAUFORT, find_speed_unit, speed_factor

    if find_speed_unit(str(value))[0] != BEAUFORT:
        speed_factor(str(value))
    return str(value)


def _encoding(value: Any, _flag: str) -> str:
    try:
        b"a".decode(str(value), "replace")
    except LookupError as error:
        raise WindmapError(Message("option.bad_encoding", value=value)) from error
    return str(value)


def _roles(value: Any, _flag: str) -> tuple[tuple[str, str], ...]:
    """Pairs of a role and a column, from texts such as time=Fecha or from a dictionary."""
    texts = [f"{role}={name}" for role, name in value.items()] if isinstance(value, Mapping) else several(value)
    pairs = [(role.strip(), name) for role, _, name in (str(text).partition("=") for text in texts)]
    for role, name in pairs:
        if role not in ROLES or not name:
            raise WindmapError(Message("option.bad_role", role=role, roles=ROLES))
    return tuple(pairs)


def _header_rows(value: Any, _flag: str) -> tuple[int, int]:
    """The first and the last line of the header."""
    text = "-".join(map(str, several(value))).replace(",", "-")
    rows = [int(part) for part in text.split("-")] if re.fullmatch(r"\d{1,4}(-\d{1,4})*", text) else []
    if not rows or rows != sorted(rows) or (rows[0] == 0 and rows[-1] > 0):
        raise WindmapError(Message("option.bad_header_rows", value=value))
    return rows[0], rows[-1]


class ReadingOptions(Options):
    heading = "Reading files (needed only when a message asks)"

    layout: Option[str | Path | Mapping[str, Any], Any] = Option(
        replace(kinds.unchecked("FILE"), widget="file"),
        "A file like windmap.toml, which is used in place of those beside the inputs. From Python it may also be one "
        "layout as a dictionary.",
    )
    unit: Option[str, str | None] = Option(
        Kind("UNIT", _unit), "The unit of the speeds in plain tables, such as m/s, knots, km/h or mph."
    )
    speed_column: Option[Column | Sequence[Column], tuple[str, ...]] = Option(
        kinds.many(kinds.text("COLUMN")), "The column of mean wind speed, by its name or number."
    )
    column: Option[Names | Mapping[str, Column], tuple[tuple[str, str], ...]] = Option(
        Kind("ROLE=COLUMN", _roles, repeats=True), "Another column's role, such as time=Fecha or station=2."
    )
    ignore_column: Option[Column | Sequence[Column], tuple[str, ...]] = Option(
        kinds.many(kinds.text("COLUMN")), "A column to leave out."
    )
    header_rows: Option[int | str, tuple[int, int] | None] = Option(
        Kind("LINES", _header_rows), "The header's line, such as 3, or its lines, such as 3-4. 0 means no header."
    )
    date_order: Option[str, str | None] = Option(
        kinds.choice("ORDER", DATE_ORDERS), "The order of day, month and year in the dates."
    )
    date_format: Option[str, str | None] = Option(kinds.text("PATTERN"), "A pattern such as '%d.%m.%Y %H:%M'.")
    encoding: Option[str, str | None] = Option(
        Kind("NAME", _encoding), "The encoding of text that is not Unicode, such as cp1251."
    )
    station_crs: Option[Any, Any] = Option(
        kinds.unchecked("CRS"), "The coordinate system of a table's positions, if they are not degrees."
    )


class InputArgument(Options, kw_only=False):
    inputs: Option[FileOrObject, tuple] = Option(
        kinds.FILES,
        "Files, folders and archives, or pandas, GeoPandas and xarray objects with the same content.",
        is_required=True,
        flag="",
    )


class InspectOptions(InputArgument, ReadingOptions):
    """The options of `windmap inspect`."""

    save: Option[bool, bool] = Option(
        kinds.SWITCH, "Write each table's layout into windmap.toml, where you can correct it.", default=False
    )
