"""Which stations go into a map, and what that network can be trusted with."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.climate.air import standard_air_density
from windmap.geography.atlas import Atlas, nearby_values
from windmap.geography.globe import to_xyz
from windmap.geography.landscape import Air
from windmap.geography.regions import Region, misplaced
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.stations.network import Network
from windmap.stations.station import Station, StationClimate

# The warnings which say that part of the region has no evidence.
UNCOVERED = ("coverage.partial_atlas", "coverage.far", "coverage.few_and_far")
_REASONS_NAMED = 3
_THIN_BELOW = 10
_THIN_FAR_SHARE = 0.25
_FAR_RANGE_KM = (50, 200)


def positions(stations: Sequence[Station]) -> tuple[Array, Array]:
    lon, lat = np.array([(station.site.longitude, station.site.latitude) for station in stations]).reshape(-1, 2).T
    return lon, lat


def with_positions(network: Network) -> Network:
    """Leave out the stations that have no position."""
    reason = Message("station.no_position")
    return network.leaving_out(["" if station.site.has_position else reason for station in network.usable])


def near_region(network: Network, region: Region) -> Network:
    """Leave out the stations that lie too far from the region to tell anything about it."""
    if not (stations := network.usable):
        return network
    reasons = misplaced(region, *positions(stations))
    return network.leaving_out(["" if each.is_included else why for each, why in zip(stations, reasons, strict=True)])


def require_enough(network: Network) -> None:
    """A map without an atlas needs a few stations in different places."""
    places = {(round(station.site.latitude, 3), round(station.site.longitude, 3)) for station in network.usable}
    if len(places) >= FEWEST_FOR_A_MAP:
        return
    reasons = Counter(station.reason for station in network.stations if station.reason)
    text = sentences(
        Message("map.too_few_stations", fewest=FEWEST_FOR_A_MAP, count=len(places)),
        *(Message("map.left_out", count=count, reason=reason) for reason, count in reasons.most_common(_REASONS_NAMED)),
        Message("map.add_stations"),
    )
    raise WindmapError(text)


def of_use_beside(network: Network, atlas: Atlas) -> Network:
    """Off an atlas that covers the whole region, a station can give only its months and its directions."""
    raster, stations = next(iter(atlas.winds.values())).raster, network.usable
    lon, lat = positions(stations)
    reasons = [""] * len(stations)
    for index in np.flatnonzero(np.isnan(raster.at(lon, lat))).tolist():
        sensor = stations[index].sensor_for()
        if np.isnan(nearby_values(raster, lon[[index]], lat[[index]])[0]) and not (sensor.seasons or sensor.rose):
            reasons[index] = Message("station.off_the_atlas")
    return network.leaving_out(reasons)


def far_distance_km(lon: Array, lat: Array) -> float:
    """The distance from which a place counts as far from any station: twice the median spacing, from 50 to 200 km.

    Beyond it, cross-validation says nothing about the map.
    """
    if lon.size < 2:
        return float(_FAR_RANGE_KM[1])
    xyz = to_xyz(lon, lat)
    spacing = np.median(KDTree(xyz).query(xyz, 2)[0][:, 1])
    return float(np.round(np.clip(2 * spacing, *_FAR_RANGE_KM), -1))


def coverage_warnings(lon: Array, lat: Array, points: tuple[Array, Array], atlas: Atlas | None) -> list[Message]:
    """Warn if part of the region, which `points` sample, has neither an atlas nor stations near it."""
    if atlas and not atlas.edge:
        return []
    far_km = far_distance_km(lon, lat)
    unseen = KDTree(to_xyz(lon, lat)).query(to_xyz(*points))[0] > far_km
    warnings = []
    if atlas and atlas.edge:
        unseen &= np.isnan(atlas.edge.raster.at(*points))
        warnings.append(Message("coverage.partial_atlas", share=max(atlas.edge.covered, 0.01)))
    is_few, is_far = lon.size < _THIN_BELOW, unseen.mean() > _THIN_FAR_SHARE
    if is_few and is_far:
        warnings.append(Message("coverage.few_and_far", count=lon.size, share=unseen.mean(), distance=far_km))
    elif is_few:
        warnings.append(Message("coverage.few", count=lon.size))
    elif is_far:
        warnings.append(Message("coverage.far", share=unseen.mean(), distance=far_km))
    return warnings


def air_at(stations: Sequence[StationClimate], fixed: float | None) -> Air:
    """The air of a map. Its ratio is the stations' median of recorded density over the standard atmosphere's."""
    sensors = [(station, station.sensor_for()) for station in stations]
    ratios = np.array(
        [s.climate.air_density / standard_air_density(station.elevation + s.height) for station, s in sensors]
    )
    known = ratios[np.isfinite(ratios)]
    return Air(fixed, float(np.median(known)) if known.size else 1.0)
