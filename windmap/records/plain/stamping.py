"""The time of each reading, from one column, from several, or from a register's rows and headers."""

import re
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.calendar import run_lengths
from windmap.records.layout import PERIODS, ColumnLayout
from windmap.records.model import stamps
from windmap.records.plain.columns import Columns
from windmap.records.plain.compact import SHORT_YEARS, are_regular_times, full_years, is_monthly
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.speeds import read_speeds
from windmap.records.plain.times import (
    Times,
    add_clock,
    clock_time,
    month_number,
    order_in_header,
    read_times,
    times_in_format,
)
from windmap.records.table import number, numbers

# The part of the time that runs across a register, and its value in each column.
Register = tuple[str, dict[int, float]]
_LEAP_YEAR = 2000.0  # stands in for a typical one, which may have a 29 February
_HOURS_IN_A_YEAR = 8760
_FEWEST_ACROSS = {"month": 6, "day": 28, "hour": 3, "year": 2}
_SECONDS = {"day": 86_400, "hour": 3600}
_FEWEST_SPREAD = 3  # rows of one time; two may be a repeat
_EQUALLY_MANY = 0.6  # of the days; others may be cut short
_YEARS = (1850, 2100)


def row_times(columns: Columns, **across: float) -> Times:
    """`across` supplies the year, month or day that a register has in its header."""
    date, clock = _date_and_clock(columns)
    clocks = None if clock is None else columns.cells(clock)
    if date is not None:
        times = _from_dates(columns, date, clocks, across.get("year"))
    else:
        times = _from_parts(columns, across)
        times = times if clocks is None else add_clock(times, clocks)
    if (minute := columns.first("minute")) is not None and clock is not None:
        times = replace(times, values=times.values + (numbers(columns.cells(minute)) * 60).astype("timedelta64[s]"))
    times = _typical_if_stitched(times, columns)
    in_utc = any(columns.headers[index].words & {"utc", "gmt"} for index in (date, clock) if index is not None)
    return replace(times, utc_offset=0.0) if in_utc and times.utc_offset is None else times


def _typical_if_stitched(times: Times, columns: Columns) -> Times:
    """A typical year runs from January to December, but its months come from different years."""
    if not _HOURS_IN_A_YEAR <= len(times.values) <= _HOURS_IN_A_YEAR + 60:
        return times
    months = times.values.astype("datetime64[M]")
    known = months[~np.isnat(months)].astype(int)
    if np.any(np.diff(known % 12) < 0) or not np.any(np.diff(known) < 0):
        return times
    columns.notes.add("note", Message("dates.stitched_year"))
    nominal = np.datetime64(f"{_LEAP_YEAR:.0f}-01") + (months.astype(int) % 12).astype("timedelta64[M]")
    return replace(times, values=nominal + (times.values - months), typical_year=True)


def _from_dates(columns: Columns, date: int, clocks: pa.Array | None, year: float | None) -> Times:
    cells, layout = columns.cells(date), columns.layout
    if year:
        cells = pc.binary_join_element_wise(cells, f"{year:.0f}", "/")
    if not layout.date_format:
        return read_times(cells, layout.date_order or order_in_header(columns.plain_texts[date]), columns.notes, clocks)
    if clocks is not None and re.search("%[HI]", layout.date_format):
        return times_in_format(pc.binary_join_element_wise(cells, clocks, " "), layout.date_format)
    times = times_in_format(cells, layout.date_format)
    return times if clocks is None else add_clock(times, clocks)


def _date_and_clock(columns: Columns) -> tuple[int | None, int | None]:
    """A column called "time" may hold either."""

    def holds_clock(index: int) -> bool:
        if columns.look(index).is_packed_clocks and len(columns.all(*TIME_ROLES)) > 1:
            return index != columns.all(*TIME_ROLES)[0] or not are_regular_times(columns.cells(index))
        sample = [text for text in columns.cells(index)[:30].to_pylist() if text]
        dummy_or_none = [re.sub(r"^(1899|1900|1904)-\S+ ", "", text) for text in sample]
        found = [not re.match(r"\d{4}[-.]|\d{5}", text) and np.isfinite(clock_time(text)[0]) for text in dummy_or_none]
        return bool(sample) and 2 * sum(found) > len(sample)

    clocks = [index for index in columns.all("time") if holds_clock(index)]
    full = [index for index in columns.all("time") if index not in clocks]
    if full:
        has_clock = pc.any(pc.match_substring(columns.cells(full[0])[:30], ":")).as_py()
        if has_clock or not (clocks or columns.all("hour")):
            return full[0], None
    dates = full + columns.all("date")
    if not dates and not columns.all("year"):  # 2020-01 under "month"
        dates = [
            index for index in columns.all("month") if not np.any(numbers(columns.cells(index), month_number) < 13)
        ]
    elif not dates and not columns.all("month", "day_of_year"):  # 2020.04 under "year"
        dates = [index for index in columns.all("year") if are_regular_times(columns.cells(index))]
    return next(iter(dates), None), next(iter(clocks + columns.all("hour")), None)


def _from_parts(columns: Columns, across: dict[str, float]) -> Times:
    def part(role: str) -> Array | None:
        if role in across:
            return np.full(len(columns.table), across[role])
        if (index := columns.first(role)) is None:
            return None
        read = numbers(columns.cells(index), month_number)
        if role == "year" and np.any(read % 1 > 0):  # written with its thousands marked
            read = np.round(read * 1000)
        return _filled_down(read, columns.cells(index), role)

    year, month, day, day_of_year = map(part, ("year", "month", "day", "day_of_year"))
    typical = False
    if year is None:
        found = re.findall(
            r"\b(?:19|20)\d\d\b", " ".join([columns.sheet.name, *(" ".join(r) for r in columns.sheet.above)])
        )
        typical = len(set(found)) != 1
        if typical and month is None and day_of_year is None:
            raise WindmapError(Message("dates.missing"))
        text = Message("dates.no_year") if typical else Message("dates.year_from_title", year=found[0])
        columns.notes.add("assumed", text)
        year = np.full(len(columns.table), _LEAP_YEAR if typical else float(found[0]))
    if np.any(year < 100):
        columns.notes.add("assumed", SHORT_YEARS)
        year = full_years(year)
    if month is None and day_of_year is not None:
        days = np.where((day_of_year >= 1) & (day_of_year <= 366), day_of_year - 1, np.nan)
        return Times(stamps(year, 1, 1) + days.astype("timedelta64[D]"), typical_year=typical)
    if month is None:
        raise WindmapError(Message("dates.no_months"))
    return Times(stamps(year, month, 1 if day is None else day), whole_months=day is None, typical_year=typical)


def _filled_down(read: Array, cells: pa.Array, role: str) -> Array:
    """A register writes the year or month once, beside its first row."""
    if role not in ("year", "month"):
        return read
    written = np.asarray(pc.not_equal(cells, ""))
    return read[np.maximum.accumulate(np.where(written, np.arange(len(read)), 0))]


def register_columns(columns: Columns) -> Register | None:
    """If years, months, days or hours run across the header: which, and each column's value."""
    for part in PERIODS:
        if said := {i: value for i, each in columns.described.items() if (value := getattr(each, part)) is not None}:
            return part, said
    named = _speeds_at_clock_times(columns) or _speeds_in_years(columns)
    if named or any(not columns.headers[index].is_vague for index in columns.all("speed")):
        return named
    texts = {i: re.sub(r"\s*\(.*\)$", "", header.text) for i, header in enumerate(columns.headers) if header.text}
    months = {i: month_number(text) for i, text in texts.items() if text.rstrip(".").isalpha()}
    counted = {i: number(re.sub(r"(?i)^(day|dia|jour|tag|d|hour|hr|h)[ _]?", "", text)) for i, text in texts.items()}
    hours = {i: clock_time(re.sub(r"(?i)^(hour|hora|hr|h)[ _]?", "", text))[0] / 3600 for i, text in texts.items()}
    has_day = bool(columns.all("day") or columns.all("date") or columns.all("time") or columns.all("day_of_year"))
    options = [("month", months), ("year", counted)]
    if not columns.all("month") and columns.all("year") and not columns.all("date"):
        options.append(("month", counted))
    options.append(
        ("day", counted) if not has_day or max(_known(counted).values(), default=0) > 24 else ("hour", hours)
    )
    for part, found in options:
        known = _known(found)
        steps = np.diff(list(known.values()))
        if len(known) >= _FEWEST_ACROSS[part] and _is_register(columns, part, known, steps):
            return part, known
    return None


def _speeds_at_clock_times(columns: Columns) -> Register | None:
    """As in "9am wind speed" beside "3pm wind speed"."""
    found = columns.all("speed")
    clocks = [re.search(r"(?i)(?<![\d.])\d\d?(:\d\d| ?[ap]m\b| ?(h|z|utc)\b)", columns.headers[i].text) for i in found]
    hours = {index: clock_time(clock[0])[0] / 3600 for index, clock in zip(found, clocks, strict=True) if clock}
    return ("hour", hours) if len(set(hours.values())) == len(found) > 1 and columns.has_time else None


def _speeds_in_years(columns: Columns) -> Register | None:
    """As in "WS_2019" beside "WS_2020"."""
    found = {index: re.findall(r"(?<!\d)\d{4}(?!\d)", columns.headers[index].text) for index in columns.all("speed")}
    years = {index: float(texts[0]) for index, texts in found.items() if texts}
    is_register = len(years) == len(found) > 1 and _is_register(columns, "year", years, np.empty(0))
    return ("year", years) if is_register else None


def _known(found: dict[int, float]) -> dict[int, float]:
    return {index: value for index, value in found.items() if np.isfinite(value)}


def _lacks_years(columns: Columns, index: int) -> bool:
    """As in 31-Jan."""
    return all(
        re.fullmatch(r"\w+\W+\w+", text) and not re.search(r"\d{4}|:", text) for text in columns.look(index).texts
    )


def _is_register(columns: Columns, part: str, known: dict[int, float], steps: Array) -> bool:
    """Stations may be numbered too, so the numbers must run evenly and make sense as that part of a time."""
    if part == "year":
        days = columns.all("month", "day_of_year") or [
            i for i in columns.all("date", "time") if _lacks_years(columns, i)
        ]
        are_years = all(_YEARS[0] < value < _YEARS[1] for value in known.values())
        return are_years and bool(days) and not columns.all("year") and len(set(known.values())) == len(known)
    if part == "month":
        return max(known.values()) <= 12 and len(set(known.values())) == len(known)
    if part == "day":
        return bool(np.all(steps == 1)) and min(known.values()) == 1 and max(known.values()) <= 31
    spelled = all(re.search(r"(?i)[:hz]", columns.headers[index].text) for index in known)
    whole_day = np.ptp(steps % 24) == 0 and steps[0] * len(known) == 24
    times = row_times(columns).values
    return bool((spelled or whole_day) and np.all(np.isnat(times) | (times == times.astype("datetime64[D]"))))


def unfold_register(columns: Columns, register: Register) -> tuple[Times, Array, Array]:
    """Times, speeds, and the table row of each."""
    part, across = register
    base = None if part in ("year", "month") or (part == "day" and columns.all("year")) else row_times(columns)
    times, speeds = [], []
    for index, value in across.items():
        if base is None:
            column = row_times(columns, **{part: value})
        elif part == "day":
            month = base.values.astype("datetime64[M]")
            days = month.astype("datetime64[s]") + np.timedelta64(int(value) - 1, "D")
            column = Times(np.where(days.astype("datetime64[M]") == month, days, np.datetime64("NaT", "s")))
        else:
            column = replace(base, values=base.values + np.timedelta64(round(value * 3600), "s"))
        times.append(column)
        speeds.append(read_speeds(columns, index, ~np.isnat(column.values), *across))
    values, read = np.concatenate([column.values for column in times]), np.concatenate(speeds)
    if lost := np.count_nonzero(np.isnat(values) & np.isfinite(read)):
        columns.notes.add("left out", Message("dates.unreal", count=lost))
    for index in across.keys() - columns.named:
        columns.recast(index, "speed", Message("role.period", part=Message(f"period.{part}")))
        columns.described[index] = ColumnLayout("", "speed", **cast(Any, {part: float(across[index])}))
    columns.notes.add("note", Message("reading.register", part=Message(f"period.{part}")))
    return replace(times[0], values=values), read, np.tile(np.arange(len(columns.table)), len(across))


def spread_evenly(time: Array, notes: Notes) -> Array:
    """Rows that share a day or an hour, equally many and one after another, lack only their time within it."""
    if np.all(time[1:1000] != time[:999][: len(time) - 1]):
        return time
    starts, counts = run_lengths(time.view("int64"))
    most = int(counts.max())
    whole = (name for name, seconds in _SECONDS.items() if not np.any(time.view("int64") % seconds))
    period = next(whole, "")
    seconds = _SECONDS.get(period, 1)
    if most < _FEWEST_SPREAD or seconds % (60 * most) or np.mean(counts == most) < _EQUALLY_MANY or is_monthly(time):
        return time
    notes.add("warning", Message("dates.spread", count=most, period=Message(f"period.{period}")))
    return np.asarray(time + (np.arange(len(time)) - np.repeat(starts, counts)) * np.timedelta64(seconds // most, "s"))
