"""Dates and times as people write them. A date that reads two ways is never guessed."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import without_accents
from windmap.climate.year import month_named
from windmap.messages import Message
from windmap.options.reading import DATE_ORDERS
from windmap.records.advice import Advice, Undecided
from windmap.records.model import stamps
from windmap.records.plain.compact import SHORT_YEARS, full_years, is_monthly, number_format_of
from windmap.records.table import distinct, number, numbers

_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "wat": 1, "cest": 2,
    "mesz": 2, "eet": 2, "cat": 2, "sast": 2, "eest": 3, "eat": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6,
    "pst": -8, "pdt": -7, "brt": -3,
}  # fmt: skip
_SPLITS = (
    r"^(?P<date>\d{1,4}[-/.][^-/. ]+[-/.]\d{1,4}|\d{8}(?:\.0$)?)[-Tt ,_:]*(?P<clock>.*)$",
    r"^(?P<date>\d{4}[年년].*[日일]) *(?P<clock>.*)$",
    r"^(?P<date>.*?)[ ,]*(?P<clock>(?:\d{1,2}[:h]\d\d.*)?)$",
)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h.]?(\d\d)(?::?(\d\d(?:[.,]\d+)?))?)?\s*(?:h|hrs?|uhr)?\s*(?:([ap])(?:\.?\s?m\.?|$))?"
    r"\s*([a-z]{1,4})?\s*(?:([-+])(\d{1,2}):?(\d\d)?)?"
)


@dataclass(frozen=True)
class Times:
    values: Array  # datetime64[s]; NaT where unreadable
    utc_offset: float | None = None
    whole_months: bool = False
    typical_year: bool = False  # the table gives no year


def month_number(word: str) -> float:
    """From a number, or from a month's name or its first letters."""
    return float(month_named(word) or number(word))


def clock_time(text: str) -> tuple[float, float]:
    """Seconds after midnight, and the offset from UTC in hours; each NaN if it is not there."""
    text = re.sub(r"^\d{4}-\d\d-\d\d[ t]", "", text.lower().strip())  # a spreadsheet's dummy date
    if re.fullmatch(r"0[.,]\d{3,}|0[.,][257]5?", text):  # a spreadsheet's fraction of a day
        return round(number(text) * 86400), np.nan
    text = re.sub(r"^(\d+)\.0$", r"\1", text)
    text = re.sub(r"[時时시] ?(?=\d)", ":", text).rstrip("時时시分분")
    match = _CLOCK.fullmatch(text.zfill(4) if re.fullmatch(r"\d{3}", text) else text or "0")
    if not match:
        return np.nan, np.nan
    hour, minute, second = (number(part or "0") for part in match.group(1, 2, 3))
    if match[4]:
        hour = hour % 12 + (12 if match[4] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + round(second)
    offset = float(_ZONES.get(match[5], np.nan))
    if match[6]:
        offset = (int(match[7]) + int(match[8] or 0) / 60) * (-1 if match[6] == "-" else 1)
    return (seconds if seconds <= 86400 and minute < 60 else np.nan), offset


def add_clock(dates: Times, clocks: pa.Array) -> Times:
    """Stamps with mixed offsets are moved to the smallest, which is standard time."""
    texts, codes = distinct(clocks)
    if all(re.fullmatch(r"\d{0,6}", text) for text in texts) and (longest := max(map(len, texts), default=0)) > 2:
        texts = [text.zfill(4 if longest <= 4 else 6) for text in texts]  # hhmm or hhmmss, without leading zeros
    seconds, offsets = np.array([clock_time(text) for text in texts]).reshape(-1, 2).T
    offset = float(np.nanmin(offsets)) if np.isfinite(offsets).any() else dates.utc_offset
    if np.isfinite(offsets).any():
        seconds = seconds - np.nan_to_num(offsets - offset) * 3600
    return Times(dates.values + seconds.astype("timedelta64[s]")[codes], offset, typical_year=dates.typical_year)


def read_times(cells: pa.Array, order: str | None, notes: Notes, clocks: pa.Array | None = None) -> Times:
    """`clocks` is a separate column with the time of day."""
    times = _as_iso(cells) or _as_number(cells, order, notes, has_clock=clocks is not None)
    if times is None:
        parts = pc.coalesce(*(pc.extract_regex(cells, pattern) for pattern in _SPLITS))
        dates, own_clocks = (pc.fill_null(pc.struct_field(parts, name), "") for name in ("date", "clock"))
        times = _dates(dates, order, notes)
        if clocks is None and not times.whole_months:
            return add_clock(times, own_clocks)
    if clocks is None:
        return times
    return add_clock(Times(times.values.astype("datetime64[D]").astype("datetime64[s]")), clocks)


def times_in_format(cells: pa.Array, pattern: str) -> Times:
    """By a pattern such as %d.%m.%Y %H%M, which the user gave."""
    texts, codes = distinct(cells)
    zoned = "%z" in pattern
    try:
        parsed = pd.to_datetime(pd.Series(texts, dtype=object), format=pattern, errors="coerce", utc=zoned)
    except (ValueError, re.error) as error:
        raise WindmapError(Message("dates.bad_pattern", pattern=pattern), option="date_format") from error
    values = (parsed.dt.tz_localize(None) if zoned else parsed).to_numpy("datetime64[s]")[codes]
    has_year = bool(re.search("%[YyGc]", pattern))
    return Times(values, 0.0 if zoned else None, not re.search("%[dj]", pattern), not has_year)


def order_in_header(header: str) -> str | None:
    """From a pattern such as DD/MM/YYYY, JJ/MM/AAAA or "día/mes/año"."""
    plain = without_accents(header).lower()
    parts = {"d": r"dd|jj|tt|day|dia|jour|tag", "m": r"mm|month|mes|mois|monat", "y": r"yy|aa|jjjj|year|ano|annee|jahr"}
    places = {part: match.start() for part, pattern in parts.items() if (match := re.search(pattern, plain))}
    order = "".join(sorted(places, key=places.__getitem__))
    return order if order in DATE_ORDERS else None


def _as_iso(cells: pa.Array) -> Times | None:
    try:
        values = pc.cast(cells, pa.timestamp("s")).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    seconds, (first, last) = values.view("int64"), np.array(["1700", "2201"], "datetime64[s]").view("int64")
    plausible = (seconds >= first) & (seconds < last)
    return Times(values if plausible.all() else np.where(plausible, values, np.datetime64("NaT", "s")))


def _as_number(cells: pa.Array, order: str | None, notes: Notes, *, has_clock: bool) -> Times | None:
    if not (form := number_format_of(cells, order, has_clock=has_clock)):
        return None
    if form.assumption:
        notes.add("assumed", form.assumption)
    values = form.parse(numbers(cells))
    whole_months = len(form.order) != 3 and form.is_calendar and is_monthly(values)
    return Times(values, form.utc_offset, whole_months)


def _date_parts(text: str) -> tuple[float, float, float, int]:
    """Three numbers, and the index in DATE_ORDERS of their order: -1 if open, 3 for a year and a month."""
    text = re.sub(r"^(\d{8})\.0$", r"\1", text)
    year_first = re.fullmatch(r"((?:1[789]|2[01])\d\d)(0\d|1[0-2])(\d\d)?", text)
    if packed := year_first or re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)", text):
        tokens = [part for part in packed.groups() if part]
    else:
        tokens = re.findall(r"\d+|[^\W\d_]+", text[:60])
    names = [token for token in tokens if token.isalpha() and month_number(token) > 0]
    tokens = [token for token in tokens if not token.isalpha() or token in names[-1:]]
    values = [month_number(token) for token in tokens]
    long = [len(token) == 4 and token.isdigit() for token in tokens]
    if len(values) == 2 and sum(long) == 1:
        return values[long.index(True)], values[long.index(False)], 1, 3
    if len(values) != 3:
        return np.nan, np.nan, np.nan, 2
    dotted = re.fullmatch(r"\d+\. ?\d+\. ?\d{4}", text)
    order = 2 if long[0] else 1 if tokens[0].isalpha() else 0 if tokens[1].isalpha() or dotted else -1
    return values[0], values[1], values[2], order


def _dates(cells: pa.Array, order: str | None, notes: Notes) -> Times:
    texts, codes = distinct(cells)
    first, second, third, fixed = np.array([_date_parts(text) for text in texts]).reshape(-1, 4).T
    open_order = fixed == -1
    layouts = ((third, second, first), (third, first, second), (first, second, third))

    def read(choice: str) -> Array:
        orders = np.where(open_order, DATE_ORDERS.index(choice), np.minimum(fixed, 2)).astype(int)
        year, month, day = (np.choose(orders, options) for options in zip(*layouts, strict=True))
        return stamps(full_years(year), month, day)

    if np.any((fixed < 2) & (first < 100) & (third < 100)):
        notes.add("assumed", SHORT_YEARS)
    if order is None and open_order.any():
        example = texts[int(np.argmax(open_order & (first != second)))]
        order = _settle_order({choice: read(choice) for choice in DATE_ORDERS}, len(codes), example, notes)
    values = read(order or "ymd")
    return Times(values[codes], whole_months=bool(np.all(fixed[~np.isnat(values)] == 3) and np.any(fixed == 3)))


def _settle_order(readings: dict[str, Array], rows: int, example: str, notes: Notes) -> str:
    valid = {order: dates[~np.isnat(dates)] for order, dates in readings.items()}
    most = max(map(len, valid.values()))
    possible = [order for order, dates in valid.items() if len(dates) == most]
    if all(np.array_equal(valid[order], valid[possible[0]]) for order in possible):
        return possible[0]
    # Twelve daily rows could be twelve months; but readings through the day, or a long run, are not in doubt.
    if most > 1 and (rows >= 4 * most or most > 12):
        run_on = [np.mean(np.diff(np.unique(valid[order])) == np.timedelta64(1, "D")) for order in possible]
        best = possible[int(np.argmax(run_on))]
        if sorted(run_on)[-2] < 0.2 and max(run_on) > (0.95 if most > 12 else 0.7):
            notes.add("assumed", Message("dates.order_assumed", order=best))
            return best
    flags = (Advice("date-order", order) for order in possible)
    raise Undecided(Message("dates.ambiguous", example=example), flags, Message("dates.write_iso"))
