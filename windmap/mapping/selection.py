"""Which stations go into a map, and what that network can be trusted with."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.air import standard_air_density
from windmap.geography.atlas import Atlas, nearby_values
from windmap.geography.globe import to_xyz
from windmap.geography.landscape import Air
from windmap.geography.regions import NEARBY_KM, Region, misplaced
from windmap.records.stations import station_key
from windmap.stations import hemispheres
from windmap.stations.network import relocate
from windmap.stations.station import StationClimate

_INSIDE_KM = 25.0
_THIN_BELOW = 10
_THIN_FAR_SHARE = 0.25
_FAR_RANGE_KM = (50, 200)


def positions(stations: Sequence[StationClimate]) -> tuple[Array, Array]:
    lon, lat = np.array([(station.site.longitude, station.site.latitude) for station in stations]).reshape(-1, 2).T
    return lon, lat


def usable(stations: Sequence[StationClimate], fewest: int, region: Region | None = None) -> list[StationClimate]:
    """Those fit to map; the others are given their reason."""
    for station in stations:
        if not station.reason and not station.site.has_position:
            station.left_out_because = "it has no position; add a station list with its latitude and longitude"
    kept = [station for station in stations if not station.reason]
    if region and kept:
        forced = set(map(station_key, kept[0].settings.include))
        for station, reason in zip(kept, misplaced(region, *positions(kept)), strict=True):
            if not forced & {station_key(station.site.id), station_key(station.site.name)}:
                station.left_out_because = reason
        kept = [station for station in kept if not station.left_out_because]
    spots = {(round(s.site.latitude, 3), round(s.site.longitude, 3)) for s in kept}
    if len(spots) < fewest:
        reasons = Counter(station.reason for station in stations if station.reason)
        why = "".join(f" Left out ({count}): {reason}." for reason, count in reasons.most_common(3))
        raise WindmapError(
            f"A map needs at least {fewest} usable stations in different places, and there "
            f"{'is' if len(spots) == 1 else 'are'} {len(spots)}.{why} Add stations or an --atlas, or study them "
            "with `windmap station`."
        )
    return kept


def of_use_beside(atlas: Atlas, stations: Sequence[StationClimate]) -> list[StationClimate]:
    """Off an atlas that covers the whole region, a station can give only its months and its directions."""
    raster = next(iter(atlas.winds.values())).raster
    lon, lat = positions(stations)
    for index in np.flatnonzero(np.isnan(raster.at(lon, lat))).tolist():
        station, sensor = stations[index], stations[index].sensor_for()
        if np.isnan(nearby_values(raster, lon[[index]], lat[[index]])[0]) and not (sensor.seasons or sensor.rose):
            station.left_out_because = "the atlas has no value there to compare it with"
    return [station for station in stations if not station.left_out_because]


def restore_signs(stations: Sequence[StationClimate], region: Region, notes: Notes) -> None:
    """If no station is near the region, and most are inside it on the other side of the equator or of Greenwich."""
    placed = [station for station in stations if station.site.has_position]
    lon, lat = positions(placed)
    if not placed or np.any(region.distance_km(lon, lat) <= NEARBY_KM):
        return
    for side, (east, north) in hemispheres.FLIPS.items():
        inside = region.distance_km(east * lon, north * lat) < _INSIDE_KM
        if hemispheres.may_lack([station.site for station in placed], side) and inside.mean() > 0.5:
            notes.add("warning", f"The positions have no signs. They are taken as {side}, where {region.name} is")
            for station in placed:
                station.site = hemispheres.flipped(station.site, side)
            relocate(placed)
            return


def far_distance_km(lon: Array, lat: Array) -> float:
    """Beyond about twice the network's own spacing, validation says nothing about the map."""
    if lon.size < 2:
        return float(_FAR_RANGE_KM[1])
    xyz = to_xyz(lon, lat)
    spacing = np.median(KDTree(xyz).query(xyz, 2)[0][:, 1])
    return float(np.round(np.clip(2 * spacing, *_FAR_RANGE_KM), -1))


def coverage_warnings(lon: Array, lat: Array, points: tuple[Array, Array], atlas: Atlas | None) -> list[str]:
    """If part of the region (sampled at `points`) has neither an atlas nor stations near it."""
    if atlas and not atlas.edge:
        return []
    far = far_distance_km(lon, lat)
    unseen = KDTree(to_xyz(lon, lat)).query(to_xyz(*points))[0] > far
    warnings = []
    if atlas and atlas.edge:
        unseen &= np.isnan(atlas.edge.raster.at(*points))
        share = f"{max(atlas.edge.covered, 0.01):.0%}"
        warnings.append(f"The atlas covers only {share} of the region. The stations make the rest of the map.")
    problems = [
        *([f"only {lon.size} stations"] if lon.size < _THIN_BELOW else []),
        *(
            [f"{unseen.mean():.0%} of the region is over {far:g} km from any station"]
            * bool(unseen.mean() > _THIN_FAR_SHARE)
        ),
    ]
    return warnings + [f"A thin network: {', and '.join(problems)}. Read the map as a first sketch."] * bool(problems)


def air_at(stations: Sequence[StationClimate], fixed: float | None) -> Air:
    sensors = [(station, station.sensor_for()) for station in stations]
    ratios = np.array(
        [s.climate.air_density / standard_air_density(station.elevation + s.height) for station, s in sensors]
    )
    known = ratios[np.isfinite(ratios)]
    return Air(fixed, float(np.median(known)) if known.size else 1.0)
