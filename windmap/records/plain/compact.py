"""Times that are bare numbers. Every layout is tried, and the one that gives regular steps is taken."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.model import stamps
from windmap.records.table import distinct, number

LAST_SHORT_YEAR = 49  # 49 is 2049, and 50 is 1950
SHORT_YEARS = Message("dates.short_years", first=1901 + LAST_SHORT_YEAR, last=2000 + LAST_SHORT_YEAR)
_SAMPLE = 3000  # rows
_NUMBER = re.compile(r"\d{4,14}([.,]\d+)?|\d[.,]\d+[eE]\+?\d+")
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")
_DAY = 86_400  # s
_LONGEST_STEP = 31 * _DAY
_CLEARLY_MORE = 0.1  # of regular steps, for a rarer layout to win
_FEWEST_TIMES, _MOSTLY = 4, 0.8  # to know a column of times by its values alone
_ROUNDING = 0.25  # of a month or a day, by which a short decimal year may fall before its start
_READINGS_OF_A_DAY = 4  # with so many rows for each date, the dates are days and not months


@dataclass(frozen=True)
class NumberFormat:
    parse: Callable[[Array], Array]  # NaT where a number does not fit
    order: str = ""  # of year, month and day
    assumption: str = ""
    is_calendar: bool = True  # few other numbers fit it, while any counter fits a count of days or seconds
    utc_offset: float | None = None
    digits: int = 0  # one leading zero may have been lost


def full_years(years: Array) -> Array:
    return np.where(years < 100, years + np.where(years > LAST_SHORT_YEAR, 1900, 2000), years)


def _by_pattern(pattern: str, numbers: Array) -> Array:
    parts, rest = {}, np.where(numbers % 1 == 0, numbers, np.nan)
    for letters, letter in reversed(re.findall(r"((.)\2*)", pattern)):
        rest, parts[letter] = np.divmod(rest, 10 ** len(letters))
    years = np.where(rest == 0, parts["Y"] if "YYYY" in pattern else full_years(parts["Y"]), np.nan)
    if "J" in parts:
        days = np.where((parts["J"] >= 1) & (parts["J"] <= 366), parts["J"] - 1, np.nan)
        return np.asarray(stamps(years, 1, 1) + days.astype("timedelta64[D]"))
    times = stamps(years, parts["M"], parts.get("D", 1), parts.get("h", 0), parts.get("m", 0))
    return np.asarray(times + np.nan_to_num(parts.get("s", np.zeros(1))).astype("timedelta64[s]"))


def _spreadsheet_days(days: Array) -> Array:
    minutes = np.where((days >= 1e4) & (days < 6e4), np.round(days * 1440), np.nan)
    return np.asarray(_SPREADSHEET_EPOCH + (minutes * 60).astype("timedelta64[s]"))


def _unix(counts: Array) -> Array:
    seconds = np.where(counts > 1e11, counts / 1000, counts)
    return np.asarray(np.where((seconds >= 1e8) & (seconds < 7e9), seconds, np.nan).astype("datetime64[s]"))


def _decimal_years(years: Array) -> Array:
    """A month or a day may be given by its start or by its middle."""
    whole, part = np.divmod(years, 1)
    steps = np.diff(np.unique(years[np.isfinite(years)]))
    step = np.median(steps) * 365.25 if steps.size and np.any(part > 0) else np.nan  # days
    start, end = stamps(whole, 1, 1), stamps(whole + 1, 1, 1)
    days = part * ((end - start) / np.timedelta64(1, "D"))
    if 25 < step < 35:
        return stamps(whole, np.minimum(np.floor(part * 12 + _ROUNDING), 11) + 1, 1)
    minutes = np.floor(days + _ROUNDING) * 1440 if step > 0.9 else np.round(days * 1440) + 0 * step
    return np.asarray(start + (minutes * 60).astype("timedelta64[s]"))


def _calendar(pattern: str) -> NumberFormat:
    order = "".join(dict.fromkeys(re.sub("[^YMD]", "", pattern).lower()))
    is_plain = pattern.startswith("YYYY") and "J" not in pattern
    assumption = "" if is_plain else Message("dates.regular", pattern=pattern.replace("J", "D"))
    short = "" if "YYYY" in pattern else f"; {SHORT_YEARS}"
    return NumberFormat(partial(_by_pattern, pattern), order, assumption + short, digits=len(pattern))


# The commoner ones first.
_FORMATS = (
    *map(_calendar, ("YYYYMMDD", "YYYYMMDDhh", "YYYYMMDDhhmm", "YYYYMMDDhhmmss", "YYYYMM", "DDMMYYYY", "MMDDYYYY")),
    NumberFormat(_spreadsheet_days, "", Message("dates.spreadsheet"), is_calendar=False),
    NumberFormat(_unix, "", Message("dates.unix"), is_calendar=False, utc_offset=0.0),
    *map(_calendar, ("YYMMDD", "DDMMYY", "MMDDYY", "YYYYJJJ", "YYMMDDhh", "YYMMDDhhmm", "YYMMDDhhmmss")),
    NumberFormat(_decimal_years, "", Message("dates.decimal_years")),
)


def is_monthly(times: Array) -> bool:
    known = times[~np.isnat(times)]
    return bool(known.size and np.all(known == known.astype("datetime64[M]")))


def regularity(times: Array) -> float:
    """The share of the steps between different times that are the usual step."""
    times = np.unique(times[~np.isnat(times)])
    if len(times) < 2:
        return 0.0
    if is_monthly(times):
        return float(np.mean(np.diff(times.astype("datetime64[M]")).astype(int) == 1))
    steps, counts = np.unique(np.diff(times).astype(int), return_counts=True)
    return float(counts.max() / counts.sum()) if steps[counts.argmax()] < _LONGEST_STEP else 0.0


def _sample(cells: pa.Array) -> Array | None:
    """The numbers at the top of a column; None if it holds something else."""
    texts = [text for text in cells[:20].to_pylist() if text]
    if not texts or 2 * sum(bool(_NUMBER.fullmatch(text)) for text in texts) <= len(texts):
        return None
    return np.array([number(text) for text in distinct(cells[:_SAMPLE])[0]])


def _valid_formats(numbers: Array, cells: pa.Array) -> dict[NumberFormat, Array]:
    """Those that most of the numbers fit, each with its times."""
    longest = max(map(len, cells[:20].to_pylist()))
    readings = {form: form.parse(numbers) for form in _FORMATS if longest >= form.digits - 1}
    valid = {form: np.count_nonzero(~np.isnat(times)) for form, times in readings.items()}
    enough = max(1, 0.98 * max(valid.values()))
    return {form: times for form, times in readings.items() if valid[form] >= enough}


def number_format_of(cells: pa.Array, order: str | None, *, has_clock: bool) -> NumberFormat | None:
    """None if the cells are no bare numbers, or fit no layout."""
    if (numbers := _sample(cells)) is None or not (readings := _valid_formats(numbers, cells)):
        return None
    readings = {form: times for form, times in readings.items() if form.order == order} or readings
    if has_clock or len(cells[:_SAMPLE]) >= _READINGS_OF_A_DAY * len(numbers) > _READINGS_OF_A_DAY:
        days = {form: times for form, times in readings.items() if not is_monthly(times)}
        # Many stations in one table repeat their months too, so only a clock rules months out.
        months = {form: times for form, times in readings.items() if form.order == "ym" and not has_clock}
        readings = months | days or readings
    scores = {form: regularity(times) for form, times in readings.items()}
    best = [form for form in readings if scores[form] >= max(scores.values()) - _CLEARLY_MORE]
    first = best[0]
    rivals = [
        form
        for form in best
        if len(form.order) == 3 and not np.array_equal(readings[form], readings[first], equal_nan=True)
    ]
    orders = dict.fromkeys(form.order for form in (first, *rivals))
    if first.assumption and len(first.order) == 3 and len(orders) > 1:
        raise Undecided(
            Message("dates.ambiguous_number", example=numbers[-1]),
            (Advice("date-order", each) for each in orders),
            Message("dates.write_iso"),
        )
    return first


def are_regular_times(cells: pa.Array, *, may_be_counted: bool = False) -> bool:
    """Whether a column with no telling header is one of times. `may_be_counted` allows a spreadsheet's days."""
    numbers = _sample(cells)
    if numbers is None or len(numbers) < _FEWEST_TIMES:
        return False
    return any(
        (form.is_calendar or may_be_counted)
        and min(np.mean(~np.isnat(times)), np.mean(times[1:] > times[:-1]), regularity(times)) > _MOSTLY
        for form, times in _valid_formats(numbers, cells).items()
    )
