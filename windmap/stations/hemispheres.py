"""Positions written without their signs, as is common where every station is south or west."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windmap._notes import Notes
from windmap.records.model import Site
from windmap.records.stations import StationRecords

# What longitude and latitude are multiplied by.
FLIPS = {"south": (1, -1), "west": (-1, 1), "south and west": (-1, -1)}
_MOST = 0.8  # of the stations
_LEAST_MISMATCH_M = 200.0
_MISMATCH_PER_RELIEF = 2.5
_TELLING_ELEVATION_M = 300.0  # lower ones fit too many places


def elevation_fits(lon: np.ndarray, lat: np.ndarray, surveyed: np.ndarray) -> np.ndarray:
    """Whether the ground there can have that elevation. An unknown one fits."""
    from windmap.geography.terrain import ground_elevation, relief  # GDAL is slow to import

    allowed = _LEAST_MISMATCH_M + _MISMATCH_PER_RELIEF * relief(lon, lat)
    return np.asarray(~(np.abs(surveyed - ground_elevation(lon, lat)) > allowed))


def flipped(site: Site, side: str) -> Site:
    east, north = FLIPS[side]
    return replace(site, longitude=east * site.longitude, latitude=north * site.latitude)


def may_lack(sites: Sequence[Site], side: str) -> bool:
    """Only a coordinate that is positive at every station can have lost its sign."""
    east, north = FLIPS[side]
    return all((east > 0 or site.longitude > 0) and (north > 0 or site.latitude > 0) for site in sites)


def with_signs_restored(stations: list[StationRecords], notes: Notes) -> list[StationRecords]:
    """Where the stations' elevations are impossible as placed, and possible on exactly one other side."""
    sites = [station.site for station in stations if station.site.has_position]
    high = [site for site in sites if site.elevation > _TELLING_ELEVATION_M]
    sides = [side for side in FLIPS if may_lack(sites, side)]
    if not high or not sides:
        return stations
    lon, lat, surveyed = np.array([(site.longitude, site.latitude, site.elevation) for site in high]).T
    if elevation_fits(lon, lat, surveyed).mean() > 1 - _MOST:
        return stations
    fitting = [
        side for side in sides if elevation_fits(FLIPS[side][0] * lon, FLIPS[side][1] * lat, surveyed).mean() >= _MOST
    ]
    if len(fitting) != 1 or (len(high) < 3 and not all(site.unsigned for site in high)):
        return stations
    notes.add(
        "warning", f"The positions have no signs. They are taken as {fitting[0]}, where the elevations fit the ground"
    )
    return [replace(station, site=flipped(station.site, fitting[0])) for station in stations]
