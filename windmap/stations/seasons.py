"""A station's wind month by month, and what that says of the months at hub height.

A low sensor overstates summer: the sun mixes wind down to it, while stable air in winter keeps the wind aloft.
Around noon it is joined best to the air above. docs/months.md has the trials.
"""

from dataclasses import dataclass

import numpy as np

from windmap._arrays import Array
from windmap.climate.ground import STANDARD_HEIGHT
from windmap.climate.year import sunshine
from windmap.records.calendar import Calendar
from windmap.records.model import Series

FEWEST_MONTHS = 10
_FEWEST_DAYS = 10  # in a month
_DAYTIME = (10, 16)  # hours by the sun
_DEGREES_PER_HOUR = 15
_DAYS_PER_YEAR = 365
_FREE_OF_THE_GROUND_M = 80.0
# The share of a 10 m sensor's seasons that is found at hub height, and what is taken off for each unit of sunshine.
_CARRIED_SHARE = 0.7
_PER_SUNSHINE = 0.15
# What is left wrong in a month's ln(mean speed), beside the weather of single years.
_MAST_ERROR, _DAYTIME_ERROR, _WHOLE_DAY_ERROR, _MODEL_ERROR = 0.015, 0.06, 0.08, 0.04


@dataclass(frozen=True)
class Seasons:
    """A record's annual cycle: each month's ln(mean speed) less the mean of the twelve, as arrays (12,)."""

    whole_day: Array
    daytime: Array | None
    years: float

    @classmethod
    def of(
        cls, series: Series, calendar: Calendar, weights: Array, averaging: str, longitude: float
    ) -> "Seasons | None":
        """The cycle of the whole day, and that around solar noon. None if the record misses much of the year."""
        days_each = _FEWEST_DAYS if averaging == "month" else 1
        whole_day = _by_month(series.speed, calendar.month_of_year, calendar.days, weights, days_each)
        if whole_day is None:
            return None
        days = np.count_nonzero(np.diff(calendar.days)) + 1
        years = days / (12 if averaging == "month" else _DAYS_PER_YEAR)
        if averaging != "spot":
            return cls(whole_day, None, years)
        shift = 0 if series.utc_offset is None else np.nan_to_num(longitude / _DEGREES_PER_HOUR - series.utc_offset)
        hours = (calendar.hours + round(shift)) % 24
        noon = (hours >= _DAYTIME[0]) & (hours <= _DAYTIME[1])
        daytime = _by_month(series.speed[noon], calendar.month_of_year[noon], calendar.days[noon], weights[noon], 1)
        return cls(whole_day, daytime, years)

    def at_height(self, sensor_m: float, height: float, latitude: float, *, modelled: bool) -> tuple[Array, float]:
        """The annual cycle at `height` (m), and the standard deviation of one month's error.

        From 10 m it is 0.7 times the daytime cycle, less 0.15 times the cycle of `sunshine`. From 80 m it is the
        measured cycle. Between those heights it is linear in ln(height).
        """
        rise = np.log(min(height, _FREE_OF_THE_GROUND_M) / sensor_m) / np.log(_FREE_OF_THE_GROUND_M / STANDARD_HEIGHT)
        climbed = float(np.clip(rise, 0, 1))
        sun = sunshine(latitude)
        low, error = (self.whole_day, _WHOLE_DAY_ERROR) if self.daytime is None else (self.daytime, _DAYTIME_ERROR)
        aloft = _CARRIED_SHARE * low - _PER_SUNSHINE * (sun - sun.mean())
        errors = [_MAST_ERROR, climbed * error, _MODEL_ERROR if modelled else 0.0]
        return self.whole_day + climbed * (aloft - self.whole_day), float(np.linalg.norm(errors))


def _by_month(speeds: Array, months: Array, days: Array, weights: Array, days_each: int) -> Array | None:
    """Each month's ln(mean speed) less their mean. A missing month is interpolated, and too many give None."""
    starts_a_day = np.diff(days, prepend=-1) != 0
    runs = np.bincount(months, weights * speeds, 12)
    seen = np.flatnonzero((days_each * np.bincount(months[starts_a_day], minlength=12) >= _FEWEST_DAYS) & (runs > 0))
    if len(seen) < FEWEST_MONTHS:
        return None
    logs = np.interp(np.arange(12), seen, np.log(runs[seen] / np.bincount(months, weights, 12)[seen]), period=12)
    return np.asarray(logs - logs.mean())
