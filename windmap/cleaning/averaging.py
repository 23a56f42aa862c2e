"""Telling means from single readings, and restoring to means the variation that they averaged away."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.climate.distribution import KNOT, Distribution, rounding_steps
from windmap.climate.weibull import with_mean
from windmap.messages import Message
from windmap.records.calendar import Calendar, run_lengths
from windmap.records.model import Averaging, Series

# Of `within_day_terms`; fitted by `python -m benchmarks.cleaning`.
COEFFICIENTS = (1.792, 6.256, 0.796)
_DAY = np.timedelta64(24 * 3600, "s")
_SHORTEST_DAILY_STEP = 0.9  # days
_FEWEST_MEANS = 45  # fewer lone midnight readings are taken for gaps in an hourly record
_GUST_LIKE = 2.15  # a median ratio of maximum to mean; an hourly mean stays below it, and a gust above
_RAYLEIGH_PATTERN_FACTOR = 6 / np.pi
_SHAPES = np.geomspace(0.9, 60, 200)
_LOG_PATTERN_FACTORS = gammaln(1 + 3 / _SHAPES) - 3 * gammaln(1 + 1 / _SHAPES)
_BIN = 0.1  # m/s


def _at_midnight(series: Series) -> Array:
    return np.asarray(series.time == series.time.astype("datetime64[D]"))


def of_one_kind(chosen: Series, whole: Series, notes: Notes) -> Series:
    """A plain record may change from daily means to finer readings, and the two cannot be cleaned or fitted alike.

    Of the `chosen` rows, keeps the finer readings if they cover a year or most of the days, and else the means.
    """
    if whole.averaging or np.count_nonzero(np.diff(whole.time) == _DAY) < _FEWEST_MEANS:
        return chosen
    months = Calendar.of(whole.time).months
    starts, _ = run_lengths(months)
    daily_months = months[starts[np.logical_and.reduceat(_at_midnight(whole), starts)]]
    rest = whole.time[~np.isin(months, daily_months)]
    finer = len(rest) > 1 and np.median(np.diff(rest)) < _DAY * _SHORTEST_DAILY_STEP
    if not finer or len(whole) - len(rest) < _FEWEST_MEANS:
        return chosen
    calendar = Calendar.of(chosen.time)
    means = np.isin(calendar.months, daily_months)
    keep_means = np.unique(calendar.days[~means]).size < min(350, int(means.sum()))
    if lost := np.count_nonzero(means != keep_means):
        what = Message("averaging.finer_among_means") if keep_means else Message("averaging.means_among_finer")
        notes.add("left out", Message("averaging.mixed_kinds", count=lost, what=what))
    return replace(chosen.rows(means == keep_means), averaging="day" if keep_means else "spot")


def detect_averaging(series: Series, notes: Notes) -> Averaging:
    """Whether a series holds single readings ("spot"), daily means or monthly means, judged from its time step.

    Means of minutes or hours count as single readings, since they keep nearly all of their variation.
    """
    seconds = np.diff(series.time.view("int64"))
    seconds = seconds[seconds > 0][:: 1 + len(series) // 2000]
    step = float(np.median(seconds)) / 86400 if seconds.size else 0.0
    if step < _SHORTEST_DAILY_STEP:
        return "spot"
    if step > 6:
        return "month"
    if _at_midnight(series).all():
        return "day"
    values, counts = np.unique(series.speed, return_counts=True)
    whole = np.mean(rounding_steps(values, counts / counts.sum())[np.searchsorted(values, series.speed)] >= KNOT - 0.1)
    kind: Averaging = "spot" if whole > 0.8 else "day"
    what = Message("averaging.spot_readings") if kind == "spot" else Message("averaging.daily_means")
    notes.add("assumed", Message("averaging.one_a_day", what=what))
    return kind


def maximum_is_a_gust(series: Series) -> bool:
    """Whether the daily maximum of a plain table is too far above the mean to be a sustained speed."""
    maximum, speed = series.columns.get("speed_max"), series.speed
    if maximum is None or series.averaging is not None:
        return False
    usable = _is_usable(maximum, speed)
    return bool(usable.any() and np.median(maximum[usable] / speed[usable]) > _GUST_LIKE)


def _is_usable(maximum: Array, speed: Array) -> Array:
    return (maximum >= speed) & (speed > 0) & (maximum < 5 * speed + 8)


def usable_maximum(series: Series, notes: Notes) -> Array:
    """The day's highest sustained speed, or NaN. Where the format does not vouch for it, it may be a gust."""
    maximum, speed = series.columns.get("speed_max", np.full(len(series), np.nan)), series.speed
    usable = _is_usable(maximum, speed)
    if maximum_is_a_gust(series):
        notes.add("assumed", Message("averaging.maximum_is_gust"))
        return np.full(len(series), np.nan)
    if series.averaging is None and usable.any():
        notes.add("assumed", Message("averaging.maximum_is_sustained"))
    return np.where(usable, maximum, np.nan)


def within_day_terms(time: Array, mean: Array, maximum: Array) -> Array:
    """Three predictors of a day's mean(v^3) - mean(v)^3, as (3, days). `COEFFICIENTS` scale them.

    With the day's mean d and its highest speed x, both in m/s, they are d², d D and d (x - d)². D is the root mean
    square change of d from one day to the next.
    """
    changes = np.diff(mean)[np.diff(time) <= 1.5 * _DAY]
    usual_change = np.sqrt(np.mean(changes**2)) if changes.size >= 10 else 0.3 * mean.mean()
    return np.array([mean**2, mean * usual_change, mean * (maximum - mean) ** 2])


def mean_cubes(series: Series, averaging: str, notes: Notes) -> Array:
    """mean(v^3) in m³/s³ within each day or month, of which the series holds only the mean speed."""
    mean = series.speed
    if averaging == "month":
        notes.add("warning", Message("averaging.monthly_means"))
        return np.asarray(_RAYLEIGH_PATTERN_FACTOR * mean**3)
    maximum = usable_maximum(series, notes)
    by_level, by_change, by_maximum = np.array(COEFFICIENTS)[:, None] * within_day_terms(series.time, mean, maximum)
    source = (
        Message("averaging.from_maximum") if np.isfinite(maximum).mean() > 0.5 else Message("averaging.from_usual_size")
    )
    notes.add("repaired", Message("averaging.variation_restored", source=source))
    return np.asarray(mean**3 + np.where(np.isfinite(maximum), by_maximum, (by_level + by_change) / 2))


def spread_out(means: Array, cubes: Array, weights: Array) -> Distribution:
    """The distribution of speeds, as a mixture of one Weibull distribution for each interval.

    Each has its interval's mean speed (`means`, m/s) and mean cubed speed (`cubes`), and counts by its weight.
    """
    blowing = means > 0
    if not blowing.any():
        return Distribution.from_speeds(means, weights)
    factors = np.log(cubes[blowing] / means[blowing] ** 3)
    shapes = np.interp(-factors, -_LOG_PATTERN_FACTORS, np.arange(len(_SHAPES)))
    # Intervals that are alike are worked out once.
    kinds, kind_of = np.unique(np.round(np.log(means[blowing]) * 50) + 1j * np.round(shapes), return_inverse=True)
    shares = np.bincount(kind_of, weights[blowing])
    kind_means = np.bincount(kind_of, (means * weights)[blowing]) / shares
    edges = np.arange(0, 3 * means.max() + 10, _BIN)
    intervals = with_mean(_SHAPES[kinds.imag.astype(int), None], kind_means[:, None])
    with np.errstate(over="ignore"):
        in_bins = np.diff(shares @ intervals.cdf(edges))
    totals = np.r_[weights[~blowing].sum(), np.where(in_bins > 1e-7 * shares.sum(), in_bins, 0)]
    speeds, widths = np.r_[0, edges[1:] - _BIN / 2], np.r_[0, np.full(len(in_bins), _BIN)]
    mixed = Distribution(speeds[totals > 0], totals[totals > 0] / totals.sum(), widths[totals > 0], len(means))
    return mixed._scaled(np.average(means, weights=weights) / mixed.mean)
