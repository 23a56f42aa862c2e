"""What only the network can show about a station. These checks warn, and change nothing."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from windmap._notes import Notes
from windmap.climate.height import Shear
from windmap.climate.units import FOOT
from windmap.geography.globe import to_xyz
from windmap.records.calendar import months_of_days
from windmap.stations.height_errors import LOWEST_MAST
from windmap.stations.hemispheres import elevation_fits
from windmap.stations.long_term import Neighbourhood
from windmap.stations.sensors import Days
from windmap.stations.station import StationClimate

_SAME_SPOT_KM = 0.1
_NEIGHBOURS = 5
_OPEN_COUNTRY = Shear("power", 1 / 7)
_FEWEST_IN_A_NETWORK = 3
_SHELTERED_ROUGHNESS = 0.75  # m; between parkland and suburb in Davenport's classes
_SHELTERED_SPEED = 2.5  # m/s; three quarters of the world's stations have more
# From the lowest ratio to the neighbours' mean speed: the likely cause.
_CAUSES = (
    (6.0, "speeds in tenths read as whole units"),
    (2.8, "km/h read as m/s, or a summit"),
    (1.7, "knots or mph read as m/s, a sensor higher than stated, or a very exposed site"),
    (1 / 1.8, ""),
    (0.0, "shelter, a sensor lower than stated, a worn sensor, or m/s read as knots or km/h"),
)
_STEP_WITH_NEIGHBOURS, _STEP_ALONE = 0.15, 0.22  # in ln(mean speed)
_STEP_SIGNIFICANCE = 7.0  # Student's t; high, since months are not independent and the best split is chosen


def check_places(stations: Sequence[StationClimate], notes: Notes) -> None:
    placed = [station for station in stations if station.site.has_position and not station.reason]
    if not placed:
        return
    lon, lat, surveyed = np.array([(s.site.longitude, s.site.latitude, s.site.elevation) for s in placed]).T
    tree = KDTree(to_xyz(lon, lat))
    for first, second in sorted(tree.query_pairs(_SAME_SPOT_KM)):
        names = placed[first].label, placed[second].label
        notes.add("warning", f"{names[0]} and {names[1]} are at the same position; both are used")
    if np.isfinite(surveyed).any():
        from windmap.geography.terrain import ground_elevation  # GDAL is slow to import

        ground = ground_elevation(lon, lat)
        for index in np.flatnonzero(~elevation_fits(lon, lat, surveyed)):
            in_feet = elevation_fits(lon[[index]], lat[[index]], surveyed[[index]] * FOOT)[0]
            placed[index].notes.add(
                "warning",
                f"its elevation is {surveyed[index]:.0f} m where the terrain is near {ground[index]:.0f} m. Unless "
                "it is on a summit or in a gorge, check its position, and that the elevation is in metres"
                + ". In feet it would fit"
                * bool(in_feet),
            )
    # Masts stand in the best places, and say nothing of what a weather station should read.
    if len(low := [station for station in placed if not _is_tall(station)]) > _FEWEST_IN_A_NETWORK:
        _check_levels(low)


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
        return (
            f"This network is sheltered as a whole: its gusts show a roughness of {np.median(roughness):.1f} m, "
            "where open land has 0.03 m. The wind at hub height is corrected for that."
        )
    usual = np.median([wind.mean_speed for station in usable if (wind := station.at_height(10, _OPEN_COUNTRY))])
    if usual > _SHELTERED_SPEED:
        return ""
    return (
        f"This network is probably sheltered as a whole: its usual mean speed at 10 m is only {usual:.1f} m/s. "
        "Open sites may have much more wind than the stations show."
    )


def _check_levels(stations: Sequence[StationClimate]) -> None:
    tree = KDTree([to_xyz(station.site.longitude, station.site.latitude) for station in stations])
    fits = [station.at_height(10, _OPEN_COUNTRY) for station in stations]
    speeds = np.array([fit.mean_speed if fit else np.nan for fit in fits])
    _, nearest = tree.query(tree.data, min(_NEIGHBOURS + 1, len(stations)))
    for index, station in enumerate(stations):
        ratio = speeds[index] / np.median(speeds[nearest[index][nearest[index] != index]])
        if cause := next((cause for lowest, cause in _CAUSES if ratio >= lowest), ""):
            side = "far above" if ratio > 1 else "far below"
            station.notes.add("warning", f"its mean speed is {side} that of its neighbours. Check for {cause}")


def check_steps(neighbourhood: Neighbourhood) -> None:
    """A lasting change of level, as when a mast is moved or a sensor replaced."""
    anomalies = {id(days): _monthly_anomalies(days) for _, days in neighbourhood.dated if len(days.days) > 700}
    for index, (station, days) in enumerate(neighbourhood.dated):
        if id(days) not in anomalies:
            continue
        series, smallest = anomalies[id(days)], _STEP_ALONE
        near = (anomalies[id(other)] for _, other in neighbourhood.near(index) if id(other) in anomalies)
        if others := [other.reindex(series.index).to_numpy() for other in islice(near, _NEIGHBOURS)]:
            regional = np.ma.median(np.ma.masked_invalid(others), axis=0)
            # One or two neighbours cannot say whose step it is.
            if len(others) >= 3 and regional.count() > 0.8 * len(series):
                series, smallest = (series - regional.filled(np.nan)).dropna(), _STEP_WITH_NEIGHBOURS
        if (step := _largest_step(series.to_numpy())) and abs(step[1]) > smallest:
            month = np.datetime64(int(series.index[step[0]]), "M")
            station.notes.add(
                "warning",
                f"its speeds change by {np.expm1(step[1]):+.0%} around {month}. Was the sensor moved or replaced? "
                "--from or --to keeps only one part",
            )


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
