"""Hemisphere repair: positions written without their signs, as is common where every station is south or west."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.model import Site

# What longitude and latitude are multiplied by.
FLIPS = {"south": (1, -1), "west": (-1, 1), "south_west": (-1, -1)}
_INSIDE_KM = 25.0
_FEWEST_SIGNED = 3  # stations in decimal degrees; with fewer, a wrong elevation is the likelier fault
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


def _may_lack(sites: Sequence[Site], side: str) -> bool:
    """Only a coordinate that is positive at every station can have lost its sign."""
    east, north = FLIPS[side]
    return all((east > 0 or site.longitude > 0) and (north > 0 or site.latitude > 0) for site in sites)


def hemisphere_by_elevation(sites: Sequence[Site], notes: Notes) -> str | None:
    """The one side of `FLIPS` on which the stations' elevations are possible, if they are impossible as placed."""
    placed = [site for site in sites if site.has_position]
    high = [site for site in placed if site.elevation > _TELLING_ELEVATION_M]
    sides = [side for side in FLIPS if _may_lack(placed, side)]
    if not high or not sides:
        return None
    lon, lat, surveyed = np.array([(site.longitude, site.latitude, site.elevation) for site in high]).T
    if elevation_fits(lon, lat, surveyed).mean() > 1 - _MOST:
        return None
    fitting = [
        side for side in sides if elevation_fits(FLIPS[side][0] * lon, FLIPS[side][1] * lat, surveyed).mean() >= _MOST
    ]
    if len(fitting) != 1 or (len(high) < _FEWEST_SIGNED and not all(site.unsigned for site in high)):
        return None
    notes.add("warning", Message("hemisphere.by_elevation", side=Message(f"side.{fitting[0]}")))
    return fitting[0]


def hemisphere_by_region(
    sites: Sequence[Site], named_region: Callable[[Array, Array], Any], notes: Notes
) -> str | None:
    """The side of `FLIPS` that puts most stations inside the named region, if none is near it as placed."""
    from windmap.geography.regions import NEARBY_KM  # GDAL is slow to import

    placed = [site for site in sites if site.has_position]
    sides = [side for side in FLIPS if _may_lack(placed, side)]
    if not placed or not sides:
        return None
    lon, lat = np.array([(site.longitude, site.latitude) for site in placed]).T
    region = named_region(lon, lat)
    if np.any(region.distance_km(lon, lat) <= NEARBY_KM):
        return None
    for side in sides:
        east, north = FLIPS[side]
        if np.mean(region.distance_km(east * lon, north * lat) < _INSIDE_KM) > 0.5:
            notes.add("warning", Message("hemisphere.by_region", side=Message(f"side.{side}"), region=region.name))
            return side
    return None
