"""Choosing and naming parts of a record: dates, months, seasons, hours."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.records.calendar import Calendar
from windmap.records.model import Series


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
