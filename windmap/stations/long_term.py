"""The third stage: long-term correction by measure-correlate-predict (MCP), and the uncertainty of each record.

The method is a ratio of mean cubes. A record's power density is multiplied by the reference's mean(v^3) over the long
term, divided by its mean(v^3) on the days that both have. Against a --reference, its mean speed is also multiplied
by the same ratio of mean speeds.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from windmap._arrays import Array
from windmap.climate.weibull import POWER_PER_SPEED
from windmap.climate.year import ALL_MONTHS
from windmap.geography.globe import to_xyz
from windmap.messages import Message
from windmap.records.calendar import DAYS_IN_MONTH, months_of_days
from windmap.stations.sensors import Comparison, Days, Sensor
from windmap.stations.station import CheckedStation

_SHORT = 0.75  # of the common period
_LONG_SPELL = 0.01  # of a record
_FULL = 0.8  # of the common period, and of the short record, that a reference must cover
LEAST_CORRELATION = 0.7  # of daily mean speeds
_FEWEST_DAYS = 20
_FARTHEST_KM = 400.0
_CANDIDATES, _REFERENCES = 8, 3
_UNEXPLAINED_FLOOR = 0.01  # of the variance; keeps the weight of a perfect neighbour finite
_POOR_RECORD_UNCERTAINTY = 0.25
# Standard deviations of ln(power density); docs/methods.md says where each comes from.
_YEAR_TO_YEAR, _NO_SEASONS, _CORRECTED = 0.12, 0.6, 0.25
_USUAL_CALMS = 0.15  # of the time
_SHORTEST_DAYS, _DAYS_IN_A_MEAN, _DAYS_IN_A_YEAR = 10, 30, 365
_REPAIR = {"spot": 0.0, "day": 0.12, "day with maximum": 0.05, "month": 0.3}


def dated_days(station: CheckedStation) -> Days | None:
    """The daily means of a station's top sensor. None if it is not usable, or has no real days."""
    sensor = station.sensor_for()
    usable = not (sensor.problem or station.left_out_because or sensor.typical_year or sensor.averaging == "month")
    return sensor.days if usable else None


class Neighbourhood:
    """The stations that have daily means, and their distances from each other."""

    def __init__(self, stations: Sequence[CheckedStation]) -> None:
        self._stations = stations
        self.dated = [(station, days) for station in stations if (days := dated_days(station))]
        positions = np.array([(s.site.longitude, s.site.latitude) for s, _ in self.dated]).reshape(-1, 2)
        self._xyz = to_xyz(*positions.T)

    def near(self, index: int) -> Iterator[tuple[CheckedStation, Days]]:
        distances = np.linalg.norm(self._xyz - self._xyz[index], axis=1)
        for other in np.argsort(distances, kind="stable"):
            if other != index and distances[other] <= _FARTHEST_KM:
                yield self.dated[other]

    def changing(self, changed: Sequence[CheckedStation]) -> list[CheckedStation]:
        """All the stations in their order, with each `dated` one replaced by its entry in `changed`."""
        new = {id(old): station for (old, _), station in zip(self.dated, changed, strict=True)}
        return [new.get(id(station), station) for station in self._stations]

    def common_period(self) -> Array:
        """The days with a third as many stations as the best day has; all days if that is under a year."""
        days, counts = np.unique(np.concatenate([record.days for _, record in self.dated]), return_counts=True)
        busy = days[3 * counts >= counts.max()]
        return busy if np.ptp(busy) >= 360 else days


def corrected_by_neighbours(stations: Sequence[CheckedStation]) -> list[CheckedStation]:
    """Bring each short or broken record to the network's common period, by MCP against its neighbours."""
    neighbourhood = Neighbourhood(stations)
    if len(neighbourhood.dated) < 2:
        return list(stations)
    period = neighbourhood.common_period()
    return neighbourhood.changing(
        [
            _corrected(station, own, neighbourhood.near(index), period)
            for index, (station, own) in enumerate(neighbourhood.dated)
        ]
    )


def _corrected(
    station: CheckedStation, own: Days, neighbours: Iterable[tuple[CheckedStation, Days]], period: Array
) -> CheckedStation:
    sensor = station.sensor_for()
    is_short = np.isin(own.days, period).sum() < _SHORT * len(period)
    # The weather of a spell that cleaning dropped is lost too, and the neighbours saw it.
    if sensor.references or not (is_short or _share_dropped(sensor) >= _LONG_SPELL):
        return station
    if chosen := _references(own, neighbours, period):
        weights = [1 / (_UNEXPLAINED_FLOOR + 1 - each.correlation**2) for each in chosen]
        factor = float(np.exp(np.average(np.log([each.factor for each in chosen]), weights=weights)))
        text = Message("long_term.by_neighbours", span=span_of(period))
        return scaled(station, factor, comparisons=chosen).with_note("repaired", text)
    if is_short:
        return station.with_note("warning", Message("long_term.no_neighbour", span=span_of(period)))
    return station


def span_of(days: Array) -> str:
    first, last = (str(np.datetime64(int(day), "D")) for day in days[[0, -1]])
    return Message("long_term.span", first=first, last=last)


def scaled(
    station: CheckedStation, on_power: float, on_speed: float | None = None, comparisons: Sequence[Comparison] = ()
) -> CheckedStation:
    """The station with its power density and its mean speed times these factors, at each height.

    Without `on_speed`, every speed is scaled alike, so k stays. The closest of the `comparisons` comes first.
    """

    def corrected(sensor: Sensor) -> Sensor:
        speeds = sensor.climate.speeds
        if not speeds or not speeds.mean:
            return sensor
        changed = speeds._scaled(on_power ** (1 / 3)) if on_speed is None else speeds._stretched(on_speed, on_power)
        return replace(
            sensor,
            climate=replace(sensor.climate, speeds=changed),
            long_term_factor=on_power if on_speed is None else changed.moment(3) / speeds.moment(3),
            long_term_speed_factor=changed.mean / speeds.mean,
            comparison=comparisons[0] if comparisons else None,
            references=tuple(each.reference for each in comparisons),
        )

    return replace(station, sensors=tuple(map(corrected, station.sensors)))


def _share_dropped(sensor: Sensor) -> float:
    faulty = sum(sensor.dropped.values()) - sensor.dropped.get("repeated", 0)
    kept = sensor.climate.speeds.count if sensor.climate.speeds else None
    return faulty / (faulty + (kept or 1))


def _references(own: Days, neighbours: Iterable[tuple[CheckedStation, Days]], period: Array) -> list[Comparison]:
    """The best correlated of the nearest neighbours that can be compared."""
    compared = (found for other, days in neighbours if (found := compare(own, days, period, other.site.id)))
    close = (each for each in islice(compared, _CANDIDATES) if each.correlation >= LEAST_CORRELATION)
    return sorted(close, key=lambda each: -each.correlation)[:_REFERENCES]


def compare(own: Days, reference: Days, period: Array, name: str) -> Comparison | None:
    """MCP of a record against one reference, whose long term is the `period` of days.

    None if the reference lacks too many of the period's days, or too many of the record's.
    """
    in_period = np.isin(reference.days, period)
    _, mine, theirs = np.intersect1d(own.days, reference.days, assume_unique=True, return_indices=True)
    if in_period.sum() < _FULL * len(period) or len(mine) < max(_FEWEST_DAYS, _FULL * len(own.days)):
        return None
    if not (np.ptp(own.speeds[mine]) and np.ptp(reference.speeds[theirs])):
        return None

    def ratio(daily: Array) -> float:
        long_term = np.average(daily[in_period], weights=reference.weights[in_period])
        return float(long_term / np.average(daily[theirs], weights=own.weights[mine]))

    return Comparison(name, own.speeds[mine], reference.speeds[theirs], ratio(reference.cubes), ratio(reference.speeds))


def _with_record_uncertainty(sensor: Sensor, months: Sequence[int]) -> Sensor:
    """The sensor with the standard deviation of ln(power density) that it has as an estimate of the long term.

    Four terms add in quadrature: sampling, the repair of means, the share of faulty readings, and an excess of calms.
    """
    if sensor.days is None or sensor.climate.speeds is None:
        return sensor
    wanted = np.array(months or ALL_MONTHS) - 1
    days = days_in_each_month(sensor)[wanted]
    sampling = sampling_uncertainty(
        days.sum(), 1 - np.mean(np.minimum(days / DAYS_IN_MONTH[wanted], 1)), sensor.season_error
    )
    if sensor.references:
        sampling *= _CORRECTED
    repair = _REPAIR["day with maximum" if sensor.averaging == "day" and sensor.has_daily_maximum else sensor.averaging]
    calms = max(sensor.climate.speeds.calm_share - _USUAL_CALMS, 0)
    uncertainty = float(np.linalg.norm([sampling, repair, _share_dropped(sensor) / 2, calms]))
    return replace(sensor, uncertainty=uncertainty, sampling_uncertainty=sampling)


def days_in_each_month(sensor: Sensor) -> Array:
    """How many days of each calendar month a dated record holds, over all its years, as (12,)."""
    assert sensor.days
    counts = np.bincount(months_of_days(sensor.days.days) % 12, minlength=12)
    return np.asarray(counts * _DAYS_IN_A_MEAN if sensor.averaging == "month" else counts)


def sampling_uncertainty(days: float, unseen_share: float, season_error: float | None = None) -> float:
    """The standard deviation of ln(power density) between a record of so many `days` and the long term.

    The weather of its years gives 0.12 / sqrt(years). Its season gives 0.6 times the share of the year that it never
    saw. Where the season was taken out, the error of a month's ln(mean speed) takes the place of that 0.6 / 3.
    """
    of_seasons = _NO_SEASONS if season_error is None else min(POWER_PER_SPEED * season_error, _NO_SEASONS)
    return float(
        np.hypot(_YEAR_TO_YEAR / np.sqrt(max(days, _SHORTEST_DAYS) / _DAYS_IN_A_YEAR), of_seasons * unseen_share)
    )


def with_uncertainty(station: CheckedStation, months: Sequence[int]) -> CheckedStation:
    """The station with each sensor's uncertainty, and a warning if that is large."""
    sensors = tuple(_with_record_uncertainty(sensor, months) for sensor in station.sensors)
    station = replace(station, sensors=sensors)
    sensor = station.sensor_for()
    if sensor.days and sensor.uncertainty > _POOR_RECORD_UNCERTAINTY and not station.reason:
        return station.with_note("warning", Message("long_term.poor_record"))
    return station
