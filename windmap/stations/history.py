"""What a station's page shows of its record over time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.records.model import Series

_SECONDS = {"day": 86_400.0}
_MONTH = np.timedelta64(1, "M")


@dataclass(frozen=True)
class History:
    removed_times: Array  # of the readings that cleaning removed
    removed_speeds: Array
    coverage: pd.DataFrame  # for each month from the first to the last: `readings`, `removed` and `coverage`

    @classmethod
    def of(cls, raw: Series, kept: Array, averaging: str) -> "History":
        """`kept` are the rows of `raw` that are used. Coverage is their share of a month at the record's usual step."""
        is_kept = np.zeros(len(raw), bool)
        is_kept[kept] = True
        month_of = raw.time.astype("datetime64[M]")
        months = np.arange(month_of[0], month_of[-1] + _MONTH, _MONTH)
        places = (month_of - months[0]).astype(int)
        readings, removed = (np.bincount(places[rows], minlength=len(months)) for rows in (is_kept, ~is_kept))
        seconds = ((months + _MONTH).astype("datetime64[s]") - months.astype("datetime64[s]")).astype(float)
        step = seconds if averaging == "month" else _SECONDS.get(averaging) or _usual_step(raw.time)
        coverage = np.minimum(readings * step / seconds, 1)
        table = {"period": months.astype(str), "readings": readings, "removed": removed, "coverage": coverage}
        return cls(raw.time[~is_kept], raw.speed[~is_kept], pd.DataFrame(table))


def _usual_step(times: Array) -> float:
    steps = np.diff(times).astype("timedelta64[s]").astype(float)
    return float(np.median(steps[steps > 0])) if steps.any() else _SECONDS["day"]
