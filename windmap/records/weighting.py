"""Weights that make each part of the day and of the year count fairly."""

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.records.calendar import DAYS_IN_MONTH, Calendar, run_lengths

# Every record starts and ends somewhere, and has small gaps. That is left as it is.
_TOLERATED_IMBALANCE = 1.75
_LARGEST_BOOST = 6.0  # a handful of readings must not speak for a whole month


def fair_weights(calendar: Calendar, averaging: str, notes: Notes) -> Array:
    """The hours that each reading stands for."""
    if averaging == "month":
        weights = 24 * DAYS_IN_MONTH[calendar.month_of_year]
    elif averaging == "day":
        weights = np.full(len(calendar.days), 24.0)
    else:
        weights = _even_in_time(calendar)
        if weights.max() > 1.5 * weights.min():
            notes.add(
                "repaired", "readings come at uneven intervals, and are weighted by the time they stand for"
            )
        if calendar.days[-1] - calendar.days[0] >= 14:
            hour = calendar.hours - 24 * calendar.days
            weights = _balanced(
                weights, hour, _share_of_day(np.bincount(hour, weights, 24), notes), "hours of the day", notes
            )
    if calendar.days[-1] - calendar.days[0] >= 300:
        weights = _balanced(weights, calendar.month_of_year, DAYS_IN_MONTH, "months of the year", notes)
    return weights


def _even_in_time(calendar: Calendar) -> Array:
    """Readings within one hour share it; and a month of three-hourly readings counts like an hourly one."""
    if np.all(np.diff(calendar.hours) == 1):
        return np.ones(len(calendar.hours))
    starts, counts = run_lengths(calendar.hours)
    _, month_lengths = run_lengths(calendar.months[starts])
    # The usual number of hours with a reading in a day of that month.
    day_starts, hours_in_day = run_lengths(calendar.days[starts])
    month_of_day = calendar.months[starts[day_starts]]
    firsts, days = run_lengths(month_of_day)
    ordered = hours_in_day[np.lexsort((hours_in_day, month_of_day))]
    usual = np.where(days >= 5, ordered[firsts + days * 3 // 4], np.nan)
    known = np.flatnonzero(np.isfinite(usual))
    usual = np.interp(np.arange(len(usual)), known, usual[known]) if known.size else np.full(len(usual), 24.0)
    return np.repeat(np.repeat(24 / usual, month_lengths) / counts, counts)


def _share_of_day(totals: Array, notes: Notes) -> Array:
    """Each hour with readings stands for those without that are nearest to it."""
    regular = np.flatnonzero(totals > totals.max() / _LARGEST_BOOST / 2)
    gaps = np.diff(regular, append=regular[0] + 24)
    if gaps.max() > 8:
        notes.add(
            "warning",
            f"no readings for {gaps.max() - 1} hours of each day. If those are the calmer night hours, the "
            "power density is too high",
        )
    shares = np.zeros(24)
    shares[regular] = (gaps + np.roll(gaps, 1)) / 2
    return shares


def _balanced(weights: Array, part: Array, fair: Array, what: str, notes: Notes) -> Array:
    totals = np.bincount(part, weights, len(fair))
    present = (totals > 0) & (fair > 0)
    coverage = totals[present] / fair[present]
    if coverage.max() <= _TOLERATED_IMBALANCE * coverage.min():
        return weights
    notes.add(
        "repaired", f"some {what} have many more readings than others, and are weighted to count fairly"
    )
    factors = np.ones(len(fair))
    factors[present] = np.minimum(totals[present].sum() / fair[present].sum() / coverage, _LARGEST_BOOST)
    return np.asarray(weights * factors[part])
