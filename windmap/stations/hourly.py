"""The dated series of --series, as hourly mean speeds in UTC."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.ground import STANDARD_HEIGHT, bundled_laws
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.options.values import FileOrObject
from windmap.records.model import Series, Site
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather, load_sensor
from windmap.stations.locate import locate
from windmap.stations.reference import read_series
from windmap.stations.sensor_control import SensorControl
from windmap.stations.sensors import Extras

_HOUR = pd.Timedelta(hours=1)
_LONGEST_FILLED_GAP = pd.Timedelta(hours=6)
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class HourlySeries:
    """The wind of one place in each hour that has it."""

    label: str
    site: Site
    speeds: dict[float, pd.Series]  # in m/s, by the sensor's height

    def nearest_to(self, height: float) -> pd.Series:
        return self.speeds[min(self.speeds, key=lambda own: abs(np.log(own / height)))]


def load_hourly(sources: Sequence[FileOrObject], notes: Notes) -> list[HourlySeries]:
    """Every dated series in the sources, after quality control. Short gaps are filled, and long ones are left out."""
    found = []
    with closing(SpillStore()) as store:
        options = StationOptions()
        for station in locate(gather(read_series(sources, "series", store, notes), store, Notes()), options, Notes()):
            own_notes, speeds = Notes(), {}
            control = SensorControl(station, options, Extras(), bundled_laws(), Notes())
            for stated_height, entries in station.entries.items():
                data, height = load_sensor(entries, store, own_notes), np.nan_to_num(stated_height, nan=STANDARD_HEIGHT)
                if isinstance(data, Series) and not data.typical_year:
                    sensor, sound = control.of_series(data, float(height))
                    if not (sensor.problem or sensor.climate.why_unfit) and sensor.averaging != "month":
                        speeds[sensor.height] = _by_hour(sound, own_notes)
            notes.absorb(own_notes, station.label)
            if speeds:
                found.append(HourlySeries(station.label, station.site, speeds))
    if not found:
        raise WindmapError(Message("reference.undated", flag="--series"), option="series")
    return found


def _by_hour(series: Series, notes: Notes) -> pd.Series:
    if series.utc_offset is None:
        notes.add("assumed", Message("series.utc_assumed"))
    times = pd.DatetimeIndex(series.time) - pd.Timedelta(hours=series.utc_offset or 0)
    measured = pd.Series(series.speed, times).resample(_HOUR).mean().dropna()
    gaps = np.diff(measured.index)
    step = pd.Timedelta(np.median(gaps)) if len(gaps) else _HOUR
    if step >= _DAY:
        notes.add("warning", Message("series.daily"))
    hours = measured.resample(_HOUR).mean().interpolate()
    before = np.searchsorted(measured.index, hours.index, side="right") - 1
    in_a_short_gap = np.r_[gaps <= max(step, _LONGEST_FILLED_GAP), True][before]
    kept = hours[in_a_short_gap | hours.index.isin(measured.index)]
    if filled := len(kept) - len(measured):
        notes.add("repaired", Message("series.filled", count=filled))
    if missing := len(hours) - len(kept):
        notes.add("left out", Message("series.gaps", count=missing))
    return kept
