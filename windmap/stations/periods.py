"""Choosing and naming parts of a record: dates, months, seasons, hours."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.climate.year import months_text
from windmap.records.calendar import Calendar
from windmap.records.model import Series
from windmap.records.plain.times import month_number

GROUPINGS = ("year", "month", "season", "year-month", "hour")
DEFAULT_SEASONS = ("Dec-Feb=12-2", "Mar-May=3-5", "Jun-Aug=6-8", "Sep-Nov=9-11")


def parse_months(text: str, flag: str) -> tuple[int, ...]:
    """`10-4` is October to April; `6,7,12-2` and `oct-apr` work too."""
    months: list[int] = []
    for part in text.split(","):
        ends = [month_number(end.strip()) for end in part.split("-")]
        if len(ends) > 2 or not all(end in range(1, 13) for end in ends):
            raise WindmapError(f"{flag} is {text!r}. Give months from 1 to 12, such as 10-4 or 6,7,8.")
        first, last = int(ends[0]), int(ends[-1])
        months += [(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)]
    return tuple(dict.fromkeys(months))


def parse_seasons(texts: Sequence[str]) -> dict[str, tuple[int, ...]]:
    seasons = {}
    for text in texts or DEFAULT_SEASONS:
        name, _, months = text.rpartition("=")
        chosen = parse_months(months, "--season")
        seasons[name or months_text(chosen)] = chosen
    return seasons


def parse_date(text: str, flag: str, *, end: bool) -> np.datetime64:
    """The start of a year, month or day; with `end`, the start of the next."""
    try:
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            return np.datetime64(str((pd.Period(text) + int(end)).asfreq("D", "start")), "s")
    except ValueError:
        pass
    raise WindmapError(f"{flag} is {text!r}. Give a year, month or day, such as 2010, 2010-06 or 2010-06-30.")


def parse_zone(text: str) -> tzinfo:
    if match := re.fullmatch(r"(?i)(?:utc|gmt)?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", text.strip()):
        return timezone(timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (-1 if match[1] == "-" else 1))
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError) as error:
        raise WindmapError(f"--timezone is {text!r}. Give a name such as Africa/Harare, or +02:00.") from error


def local_hours(series: Series, longitude: float, zone: tzinfo | None) -> tuple[Array, str]:
    """Each reading's hour of the day in local time, and the name of that time."""
    if series.utc_offset is None:
        return Calendar.of(series.time).hours % 24, f"the file's own clock{f', taken as {zone}' if zone else ''}"
    origin = ""
    if zone is None:
        by_longitude = series.utc_offset == 0 and np.isfinite(longitude)
        zone = timezone(timedelta(hours=round(longitude / 15) if by_longitude else series.utc_offset))
        origin = ", from the longitude" if by_longitude else ""
    utc = pd.DatetimeIndex(series.time - np.timedelta64(round(series.utc_offset * 3600), "s"), tz="UTC")
    return utc.tz_convert(zone).hour.to_numpy(), f"{zone}{origin}"


def split(
    series: Series, by: str, seasons: Mapping[str, Sequence[int]], hours: Array | None
) -> Iterator[tuple[str, Array]]:
    """Each period's name and its readings, in the order of the calendar."""
    calendar = Calendar.of(series.time)
    if by == "season":
        chosen = {name: np.isin(calendar.month_of_year + 1, months) for name, months in seasons.items()}
        yield from ((name, np.flatnonzero(rows)) for name, rows in chosen.items() if rows.any())
        return
    labels = {"year": calendar.months // 12, "month": calendar.month_of_year + 1, "year-month": calendar.months}
    values = hours if by == "hour" else labels[by]
    if values is None:
        return
    order = np.argsort(values, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(values[order])) + 1):
        value = int(values[rows[0]])
        year = "typical" if series.typical_year else str(1970 + (value if by == "year" else value // 12))
        yield {"year": year, "year-month": f"{year}-{value % 12 + 1:02}"}.get(by, str(value)), rows
