"""Taking the season out of a record that covers only part of the year, where no MCP could correct it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windmap._arrays import Array
from windmap.climate.weibull import POWER_PER_SPEED
from windmap.climate.year import MONTH_SHARES
from windmap.geography.globe import to_xyz
from windmap.messages import Message
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE, kriged_annual_cycles
from windmap.stations.long_term import days_in_each_month, scaled
from windmap.stations.station import CheckedStation

_MOST_STATIONS = 1500  # more would only cost time, for a field this smooth


def with_seasons(stations: Sequence[CheckedStation], height: float) -> list[CheckedStation]:
    """The stations whose record at about this height shows the annual cycle."""
    return [station for station in stations if station.sensor_for(height).seasons]


def annual_cycles(stations: Sequence[CheckedStation], height: float, xyz: Array) -> tuple[Array, Array]:
    """The stations' annual cycles at `height` (m), kriged at Earth-centred places. Each station must have one.

    Gives each month's ln(mean speed) as (12, places), and the standard deviation of one month's error at each place.
    """
    rows = []
    for station in stations[:: 1 + len(stations) // _MOST_STATIONS]:
        sensor, site = station.sensor_for(height), station.site
        assert sensor.seasons
        cycle, error = sensor.seasons.at_height(sensor.height, height, site.latitude, modelled=bool(site.model))
        rows.append((to_xyz(site.longitude, site.latitude), cycle, error, sensor.seasons.years))
    positions, cycles, errors, years = map(np.array, zip(*rows, strict=True))
    return kriged_annual_cycles(positions, cycles, errors, years, xyz)


def without_seasons(stations: Sequence[CheckedStation], references: Sequence[CheckedStation]) -> list[CheckedStation]:
    """Divide each part-year record by the factor of its months, in the annual cycle that the other records show."""
    placed = [each for each in (*stations, *references) if each.site.has_position and not each.reason]
    partial = [each for each in stations if each.site.has_position and not each.reason and _lacks_the_year(each)]
    adjusted: dict[int, CheckedStation] = {}
    for height in {station.sensor_for().height for station in partial}:
        if not (showing := with_seasons(placed, height)):
            continue
        own = [station for station in partial if station.sensor_for().height == height]
        cycles, errors = annual_cycles(
            showing, height, np.array([to_xyz(s.site.longitude, s.site.latitude) for s in own])
        )
        for station, cycle, error in zip(own, cycles.T, errors.tolist(), strict=True):
            if error <= UNSURE_SHARE * UNKNOWN_ERROR:
                adjusted[id(station)] = _adjusted(station, cycle, error)
    return [adjusted.get(id(station), station) for station in stations]


def _lacks_the_year(station: CheckedStation) -> bool:
    sensor = station.sensor_for()
    return bool(sensor.days and not (sensor.seasons or sensor.references))


def _adjusted(station: CheckedStation, cycle: Array, error: float) -> CheckedStation:
    cubes = np.exp(POWER_PER_SPEED * cycle)
    factor = float(MONTH_SHARES @ cubes / np.average(cubes, weights=days_in_each_month(station.sensor_for())))
    station = scaled(station, factor)
    sensors = tuple(replace(sensor, season_error=error) for sensor in station.sensors)
    text = Message("long_term.season_removed", change=factor ** (1 / 3) - 1)
    return replace(station, sensors=sensors).with_note("repaired", text)
