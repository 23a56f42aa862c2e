"""Calendar parts of many stamps, by way of a table over their days, which is far quicker than NumPy's own."""

from dataclasses import dataclass

import numpy as np

from windmap._arrays import Array

DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class Calendar:
    """Each is counted from the start of 1970."""

    hours: Array
    days: Array
    months: Array

    @classmethod
    def of(cls, time: Array) -> "Calendar":
        hours = time.astype("datetime64[s]", copy=False).view("int64") // 3600
        days = hours // 24
        first, last = (days.min(), days.max()) if days.size else (0, 0)
        return cls(hours, days, months_of_days(np.arange(first, last + 1))[days - first])

    @property
    def month_of_year(self) -> Array:
        """January is 0."""
        return np.asarray(self.months - self.months // 12 * 12)  # NumPy divides much faster than it takes remainders


def months_of_days(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype("int64")


def run_lengths(labels: Array) -> tuple[Array, Array]:
    """Where each run of one label starts, and its length."""
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    return starts, np.diff(starts, append=len(labels))
