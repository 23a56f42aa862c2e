"""Weights that make each part of the day and of the year count fairly."""

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.calendar import DAYS_IN_MONTH, Calendar, run_lengths

# Every record starts and ends somewhere, and has small gaps. That is left as it is.
_TOLERATED_IMBALANCE = 1.75
_FEW_MISSING = 48  # hours
_LARGEST_BOOST = 6.0  # a handful of readings must not speak for a whole month
_LONGEST_FAIR_GAP = 8  # hours
_FEWEST_HOURS_TO_BALANCE = 14 * 24


def fair_weights(calendar: Calendar, averaging: str, notes: Notes) -> Array:
    """The weight of each reading in hours, so that each hour of the day and each month counts by its true length."""
    if averaging == "month":
        weights = 24 * DAYS_IN_MONTH[calendar.month_of_year]
    elif averaging == "day":
        weights = np.full(len(calendar.days), 24.0)
    else:
        weights = _fair_through_the_day(calendar, notes)
    if calendar.days[-1] - calendar.days[0] >= 300:
        weights = _balanced(weights, calendar.month_of_year, DAYS_IN_MONTH, Message("weighting.months"), notes)
    return weights


def _fair_through_the_day(calendar: Calendar, notes: Notes) -> Array:
    """Readings within one hour share it; and a month of three-hourly readings counts like an hourly one."""
    if _is_nearly_every_hour(calendar):
        return np.ones(len(calendar.hours))
    starts, counts = run_lengths(calendar.hours)
    steps = np.repeat(_usual_steps(calendar.hours[starts], calendar.months[starts]), counts)
    weights = steps / np.repeat(counts, counts)
    if weights.max() > 1.5 * weights.min():
        notes.add("repaired", Message("weighting.uneven_intervals"))
    # Each step has its own hours of the day, so each is balanced by itself.
    hour = calendar.hours - 24 * calendar.days
    # A sparse year among full ones lacks some hours too, but the record as a whole does not.
    gaps = np.zeros(len(steps), int)
    for step in np.flatnonzero(np.bincount(steps)):
        rows = steps == step
        if weights[rows].sum() >= _FEWEST_HOURS_TO_BALANCE:
            fair, gaps[rows] = _share_of_day(np.bincount(hour[rows], weights[rows], 24))
            weights[rows] = _balanced(weights[rows], hour[rows], fair, Message("weighting.hours"), notes)
    if np.mean(gaps > _LONGEST_FAIR_GAP) > 0.5:
        notes.add("warning", Message("weighting.hours_missing", hours=np.median(gaps) - 1))
    return weights


def _is_nearly_every_hour(calendar: Calendar) -> bool:
    """So few are missing that no month and no hour of the day can need a weight. This is quick to see."""
    hours = calendar.hours
    missing = hours[-1] - hours[0] + 1 - len(hours)
    return bool(missing <= min(_FEW_MISSING, len(hours) // 240) and np.all(hours[1:] > hours[:-1]))


def _usual_steps(hours: Array, months: Array) -> Array:
    """For each hour with a reading: the median hours between such readings in its month, up to a day."""
    gaps = np.minimum(np.diff(hours, append=hours[-1] + 24), 24)
    firsts, counts = run_lengths(months)
    known = np.flatnonzero(counts >= 12)
    if not known.size:
        return np.ones(len(hours), int)
    medians = np.sort(months * 32 + gaps)[firsts + counts // 2] % 32
    return np.repeat(np.interp(np.arange(len(counts)), known, medians[known]).round().astype(int), counts)


def _share_of_day(totals: Array) -> tuple[Array, int]:
    """The hours that each hour with readings stands for, being nearest to them; and the longest gap between two."""
    regular = np.flatnonzero(totals > totals.max() / _LARGEST_BOOST / 2)
    gaps = np.diff(regular, append=regular[0] + 24)
    shares = np.zeros(24)
    shares[regular] = (gaps + np.roll(gaps, 1)) / 2
    return shares, int(gaps.max())


def _balanced(weights: Array, part: Array, fair: Array, what: str, notes: Notes) -> Array:
    """The weights, scaled so that each `part` gets its `fair` share, if the parts' coverage is too uneven."""
    totals = np.bincount(part, weights, len(fair))
    present = (totals > 0) & (fair > 0)
    coverage = totals[present] / fair[present]
    if coverage.max() <= _TOLERATED_IMBALANCE * coverage.min():
        return weights
    notes.add("repaired", Message("weighting.balanced", what=what))
    factors = np.ones(len(fair))
    factors[present] = np.minimum(totals[present].sum() / fair[present].sum() / coverage, _LARGEST_BOOST)
    return np.asarray(weights * factors[part])
