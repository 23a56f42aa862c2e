"""What only the network can show about a station. These checks warn, and change no speed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.climate.ground import STANDARD_HEIGHT
from windmap.climate.height import Shear
from windmap.climate.units import FOOT
from windmap.geography.globe import to_xyz
from windmap.messages import Message
from windmap.records.calendar import months_of_days
from windmap.stations.height_errors import LOWEST_MAST
from windmap.stations.hemispheres import elevation_fits
from windmap.stations.long_term import Neighbourhood
from windmap.stations.roses import SECTORS
from windmap.stations.sensors import Days
from windmap.stations.station import CheckedStation, StationClimate

_SAME_SPOT_KM = 0.1
_NEIGHBOURS = 5
_OPEN_COUNTRY = Shear("power", 1 / 7)
_FEWEST_IN_A_NETWORK = 3
_SHELTERED_ROUGHNESS = 0.75  # m; between parkland and suburb in Davenport's classes
_SHELTERED_SPEED = 2.5  # m/s; three quarters of the world's stations have more
# From the lowest ratio to the neighbours' mean speed: the likely cause.
_CAUSES = (
    (6.0, Message("check.tenths")),
    (2.8, Message("check.kmh")),
    (1.7, Message("check.knots")),
    (1 / 1.8, ""),
    (0.0, Message("check.shelter")),
)
# A rose's steadiness is the length of the mean of its directions as unit vectors, from 0 to 1. Trade winds reach 0.95.
_STEADIER_THAN_ANY_WIND, _PREVAILING = 0.985, 0.4
_MOSTLY_ONE_SECTOR = 0.75  # of the time
_OFF_WHEN_STUCK, _OFF_WHEN_TURNED = 45.0, 90.0  # degrees from the neighbours' mean direction
_ROSE_NEIGHBOURS_KM = 200.0
_FEWEST_DAYS = 700  # of a record, to look for a step in it
_MOST_MONTHS = 0.8  # of a record, that the neighbours must cover
_STEP_WITH_NEIGHBOURS, _STEP_ALONE = 0.15, 0.22  # in ln(mean speed)
_STEP_SIGNIFICANCE = 7.0  # Student's t; high, since months are not independent and the best split is chosen


def with_places_checked(stations: Sequence[StationClimate], notes: Notes) -> list[StationClimate]:
    """Warn of shared positions, of elevations far from the terrain's, and of speeds far from the neighbours'."""
    placed = [station for station in stations if station.site.has_position and not station.reason]
    if not placed:
        return list(stations)
    lon, lat = np.array([(station.site.longitude, station.site.latitude) for station in placed]).T
    for first, second in sorted(KDTree(to_xyz(lon, lat)).query_pairs(_SAME_SPOT_KM)):
        notes.add("warning", Message("check.same_position", first=placed[first].label, second=placed[second].label))
    # Masts stand in the best places, and say nothing of what a weather station should read.
    low = [station for station in placed if not _is_tall(station)]
    checked = {id(station): station for station in stations}
    for station, warning in (*_odd_elevations(placed), *_odd_levels(low)):
        checked[id(station)] = checked[id(station)].with_note("warning", warning)
    return list(checked.values())


def _odd_elevations(stations: Sequence[StationClimate]) -> Iterator[tuple[StationClimate, str]]:
    lon, lat, surveyed = np.array([(s.site.longitude, s.site.latitude, s.site.elevation) for s in stations]).T
    if not np.isfinite(surveyed).any():
        return
    from windmap.geography.terrain import ground_elevation  # GDAL is slow to import

    ground = ground_elevation(lon, lat)
    for index in np.flatnonzero(~elevation_fits(lon, lat, surveyed)).tolist():
        fits_in_feet = elevation_fits(lon[[index]], lat[[index]], surveyed[[index]] * FOOT)[0]
        hint = Message("check.elevation_in_feet") if fits_in_feet else ""
        yield stations[index], Message("check.odd_elevation", surveyed=surveyed[index], ground=ground[index], hint=hint)


def _is_tall(station: StationClimate) -> bool:
    return station.measuring_height() >= LOWEST_MAST


def shelter_warning(stations: Sequence[StationClimate]) -> str:
    """A warning if the network as a whole stands in shelter, which comparing its stations cannot show."""
    usable = [station for station in stations if not station.reason and not _is_tall(station)]
    if len(usable) < _FEWEST_IN_A_NETWORK:
        return ""
    roughness = [shelter.roughness for station in usable if (shelter := station.sensor_for().shelter)]
    if 2 * len(roughness) >= len(usable):
        if np.median(roughness) < _SHELTERED_ROUGHNESS:
            return ""
        return Message("check.sheltered_network", roughness=np.median(roughness))
    usual = np.median([wind.mean_speed for station in usable if (wind := station.at_height(10, _OPEN_COUNTRY))])
    if usual > _SHELTERED_SPEED:
        return ""
    return Message("check.probably_sheltered", speed=usual)


def _odd_levels(stations: Sequence[StationClimate]) -> Iterator[tuple[StationClimate, str]]:
    """The stations whose mean speed at 10 m is far from the median of their nearest neighbours."""
    if len(stations) <= _FEWEST_IN_A_NETWORK:
        return
    tree = KDTree([to_xyz(station.site.longitude, station.site.latitude) for station in stations])
    fits = [station.at_height(STANDARD_HEIGHT, _OPEN_COUNTRY) for station in stations]
    speeds = np.array([fit.mean_speed if fit else np.nan for fit in fits])
    _, nearest = tree.query(tree.data, min(_NEIGHBOURS + 1, len(stations)))
    for index, station in enumerate(stations):
        ratio = speeds[index] / np.median(speeds[nearest[index][nearest[index] != index]])
        if cause := next((cause for lowest, cause in _CAUSES if ratio >= lowest), ""):
            if ratio > 1:
                yield station, Message("check.far_above", cause=cause)
            else:
                yield station, Message("check.far_below", cause=cause)


def with_steps_noted(stations: Sequence[CheckedStation]) -> list[CheckedStation]:
    """Warn of a lasting change of level in a record, as when a mast is moved or a sensor is replaced."""
    neighbourhood = Neighbourhood(stations)
    anomalies = {id(days): _monthly_anomalies(days) for _, days in neighbourhood.dated if len(days.days) > _FEWEST_DAYS}
    checked = []
    for index, (station, days) in enumerate(neighbourhood.dated):
        near = (anomalies[id(other)] for _, other in neighbourhood.near(index) if id(other) in anomalies)
        warning = _step_warning(anomalies[id(days)], list(islice(near, _NEIGHBOURS))) if id(days) in anomalies else ""
        checked.append(station.with_note("warning", warning) if warning else station)
    return neighbourhood.changing(checked)


def _step_warning(anomalies: pd.Series, of_neighbours: Sequence[pd.Series]) -> str:
    smallest = _STEP_ALONE
    # One or two neighbours cannot say whose step it is.
    if len(of_neighbours) >= _FEWEST_IN_A_NETWORK:
        others = [other.reindex(anomalies.index).to_numpy() for other in of_neighbours]
        regional = np.ma.median(np.ma.masked_invalid(others), axis=0)
        if regional.count() > _MOST_MONTHS * len(anomalies):
            anomalies, smallest = (anomalies - regional.filled(np.nan)).dropna(), _STEP_WITH_NEIGHBOURS
    step = _largest_step(anomalies.to_numpy())
    if not step or abs(step[1]) <= smallest:
        return ""
    month = np.datetime64(int(anomalies.index[step[0]]), "M")
    return Message("check.step", change=np.expm1(step[1]), month=month)


def _monthly_anomalies(record: Days) -> pd.Series:
    months, month_of, counts = np.unique(months_of_days(record.days), return_inverse=True, return_counts=True)
    means = np.bincount(month_of, record.speeds) / counts
    kept = (counts >= 15) & (means > 0)
    logs, of_year = np.log(means[kept]), months[kept] % 12
    usual = np.bincount(of_year, logs, 12) / np.maximum(np.bincount(of_year, minlength=12), 1)
    return pd.Series(logs - usual[of_year], months[kept])


def _largest_step(values: np.ndarray) -> tuple[int, float] | None:
    """Where the level changes most significantly, with a year or more on each side, and by how much."""
    count = len(values)
    if count < 24:
        return None
    before = np.arange(12, count - 11)
    sums = np.cumsum(values - values.mean())[before - 1]
    steps = -sums / (count - before) - sums / before
    explained = steps**2 * before * (count - before) / count
    best = int(np.argmax(explained))
    noise = (np.var(values) * count - explained[best]) / (count - 2)
    return (int(before[best]), float(steps[best])) if explained[best] > _STEP_SIGNIFICANCE**2 * noise else None


def without_faulty_vanes(stations: Sequence[CheckedStation]) -> list[CheckedStation]:
    """Take the rose from each station whose vane seems stuck, or points far from its neighbours' vanes."""
    roses = {
        index: rose for index, station in enumerate(stations) if not station.reason and (rose := station.rose_for())
    }
    if not roses:
        return list(stations)
    shares = np.array([rose.in_twelve_sectors()[0] for rose in roses.values()])
    means = shares @ np.exp(2j * np.pi * np.arange(SECTORS) / SECTORS)  # the mean unit vector, as a complex number
    xyz = np.array([to_xyz(stations[index].site.longitude, stations[index].site.latitude) for index in roses])
    checked = list(stations)
    for own, index in enumerate(roses):
        distances = np.linalg.norm(xyz - xyz[own], axis=1)
        near = [
            other
            for other in np.argsort(distances)[: _NEIGHBOURS + 1]
            if other != own and distances[other] < _ROSE_NEIGHBOURS_KM
        ]
        fault = _vane_fault(shares[own], means[own], means[near])
        if fault and not stations[index].is_included:
            sensors = tuple(replace(sensor, rose=None) for sensor in stations[index].sensors)
            text = Message("vane.left_out", fault=fault)
            checked[index] = replace(stations[index], sensors=sensors).with_note("warning", text)
    return checked


def _vane_fault(shares: Array, mean: complex, of_neighbours: Array) -> str:
    """`shares` are the time's in twelve sectors. `mean` and `of_neighbours` are mean unit vectors."""
    off = 0.0
    if len(of_neighbours) >= _FEWEST_IN_A_NETWORK:
        usual = complex(np.median(of_neighbours.real), np.median(of_neighbours.imag))
        if min(abs(usual), abs(mean)) > _PREVAILING:
            off = abs(float(np.angle(mean / usual, deg=True)))
    if abs(mean) > _STEADIER_THAN_ANY_WIND or (shares.max() > _MOSTLY_ONE_SECTOR and off > _OFF_WHEN_STUCK):
        return Message("vane.stuck", share=shares.max(), bearing=shares.argmax() * 360 // SECTORS)
    if off > _OFF_WHEN_TURNED:
        return Message("vane.turned", angle=off)
    return ""
