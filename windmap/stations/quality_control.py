"""The second stage: quality control of a station's sensors, and the shear that they measure together."""

from collections.abc import Mapping, Sequence
from functools import reduce
from math import isnan, nan

import numpy as np

from windmap._notes import Notes
from windmap.climate.ground import STANDARD_HEIGHT, HeightLaws
from windmap.climate.height import shear_exponent
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.records.model import Series
from windmap.records.spill_store import SpillStore
from windmap.records.stations import load_sensor
from windmap.stations.sensor_control import SensorControl
from windmap.stations.sensors import Extras, Sensor
from windmap.stations.station import CheckedStation, LocatedStation

_PLAUSIBLE_EXPONENTS = (-0.05, 0.7)
_FEWEST_CONCURRENT = 100  # readings
_LEAST_HEIGHT_RATIO = 1.15  # of the top sensor to the lowest; closer ones cannot measure shear
_WINDIEST_MEAN = 13.0  # m/s


def quality_controlled(
    station: LocatedStation, store: SpillStore, options: StationOptions, extras: Extras, laws: HeightLaws
) -> CheckedStation:
    """Read each sensor's data from the `store`, remove its faults, and reduce it to a climate."""
    notes = Notes(station.notes)
    control = SensorControl(station, options, extras, laws, notes)
    sensors, readings = [], {}
    for stated_height, entries in station.entries.items():
        height = _sensor_height(stated_height, options, notes)
        data = load_sensor(entries, store, notes)
        if isinstance(data, Series):
            sensor, readings[height] = control.of_series(data, height)
        else:
            sensor = control.of_table(data, height)
        sensors.append(sensor)
    sensors.sort(key=lambda sensor: -sensor.height)
    exponent = _measured_exponent(sensors, readings, notes) if len(sensors) > 1 else _stated_exponent(sensors[0])
    checked = CheckedStation.after(station, sensors=tuple(sensors), measured_exponent=exponent, notes=tuple(notes))
    if checked.sensor_for().climate.mean_speed > _WINDIEST_MEAN:
        return checked.with_note("warning", Message("quality.very_windy", limit=_WINDIEST_MEAN))
    return checked


def _sensor_height(stated: float, options: StationOptions, notes: Notes) -> float:
    if not isnan(stated):
        return stated
    if not options.sensor_height:
        notes.add("assumed", Message("quality.height_assumed"))
    return options.sensor_height or STANDARD_HEIGHT


def _is_plausible(exponent: float) -> bool:
    return _PLAUSIBLE_EXPONENTS[0] <= exponent <= _PLAUSIBLE_EXPONENTS[1]


def _stated_exponent(sensor: Sensor) -> float:
    """A table from `windmap fit` keeps the shear exponent that its mast measured."""
    summary = sensor.climate.summary
    return summary.measured_shear_exponent if summary and _is_plausible(summary.measured_shear_exponent) else nan


def _measured_exponent(sensors: Sequence[Sensor], readings: Mapping[float, Series], notes: Notes) -> float:
    """The exponent of the power law through a mast's concurrent mean speeds. NaN if they give no realistic one.

    `readings` are the sound ones at each height. A table of means has none.
    """
    means = {each.height: each.climate.mean_speed for each in sensors if not (each.problem or each.climate.why_unfit)}
    for sensor in sensors:
        if sensor.problem and means:
            notes.add("left out", Message("quality.sensor_left_out", height=sensor.height, reason=sensor.problem))
    if len(means) < 2:
        return nan
    if readings:
        common = reduce(np.intersect1d, (readings[height].time for height in means))
        if len(common) < _FEWEST_CONCURRENT:
            notes.add("warning", Message("quality.not_concurrent"))
            return nan
        means = {
            height: readings[height].speed[np.searchsorted(readings[height].time, common)].mean() for height in means
        }
    exponent = shear_exponent(list(means), list(means.values())) if min(means.values()) > 0 else nan
    if _is_plausible(exponent) and max(means) >= _LEAST_HEIGHT_RATIO * min(means):
        return exponent
    notes.add("warning", Message("quality.unrealistic_shear", exponent=exponent))
    return nan
