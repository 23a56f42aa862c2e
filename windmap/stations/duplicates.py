"""Duplicates: one site under several ids: within NOAA's archive, or in both a download and the user's own files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isnan

import numpy as np
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.geography.globe import to_xyz
from windmap.messages import Message
from windmap.records.formats import ghcnh
from windmap.records.reading import Entry, FileReading
from windmap.records.stations import station_key
from windmap.stations.station import CheckedStation

_SAME_PLACE_KM = 2.0  # lists round a position to the minute, or give an airport's middle
_SAME_NAME_KM = 15.0
_TALLEST_M = 20.0  # a mast beside a weather station is another station


def site_leaders(xyz: Array) -> Array:
    """For each place, the first one that is on the same site."""
    leaders = np.full(len(xyz), -1)
    for index, near in enumerate(KDTree(xyz).query_ball_point(xyz, _SAME_PLACE_KM) if len(xyz) else ()):
        if leaders[index] < 0:
            leaders[[other for other in near if leaders[other] < 0]] = index
    return leaders


def with_sites_joined(readings: Sequence[FileReading], notes: Notes) -> list[Entry]:
    """The entries of all readings. Where GHCNh has several ids for a site, all take the one with most files."""
    archived = [
        e for reading in readings if reading.findings.publisher == ghcnh.PUBLISHER.name for e in reading.entries
    ]
    sites = {
        e.record.site.id: e.record.site for e in archived if e.record.site.has_position and isnan(e.record.site.height)
    }
    files = Counter(entry.record.site.id for entry in archived)
    ids = sorted(sites, key=lambda station: (-files[station], station))
    leaders = site_leaders(np.array([to_xyz(sites[station].longitude, sites[station].latitude) for station in ids]))
    joined = {
        station: sites[ids[leader]] for station, leader in zip(ids, leaders, strict=True) if ids[leader] != station
    }
    for station, site in joined.items():
        notes.add("assumed", Message("station.ids_joined"), station, site.id)
    return [
        replace(entry, record=replace(entry.record, site=joined[entry.record.site.id]))
        if entry.record.site.id in joined
        else entry
        for reading in readings
        for entry in reading.entries
    ]


def without_duplicates(
    stations: Sequence[CheckedStation], downloaded: Mapping[str, Sequence[str]]
) -> list[CheckedStation]:
    """Where a station is both in a download and in the user's own files, leave out the shorter record.

    `downloaded` has the other names of each downloaded station, by its id.
    """
    usable = [station for station in stations if station.site.has_position and not station.reason]
    fetched = [station for station in usable if station.site.id in downloaded]
    if not fetched:
        return list(stations)
    xyz = to_xyz(*np.array([(station.site.longitude, station.site.latitude) for station in fetched]).T)
    keys = [set(map(station_key, downloaded[station.site.id])) for station in fetched]
    reasons: dict[str, str] = {}
    for own in usable:
        if own.site.id in downloaded or own.sensor_for().height > _TALLEST_M:
            continue
        distances = np.linalg.norm(xyz - to_xyz(own.site.longitude, own.site.latitude), axis=1)
        names = {station_key(name) for name in (own.site.id, own.site.name) if name}
        for index in np.argsort(distances):
            if distances[index] < (_SAME_NAME_KM if names & keys[index] else _SAME_PLACE_KM):
                kept, other = sorted((own, fetched[index]), key=_days_recorded, reverse=True)
                if kept.site.id not in reasons and not other.is_included:
                    reasons[other.site.id] = Message("station.duplicate", kept=kept.label)
                break
    return [each.left_out(reasons[each.site.id]) if each.site.id in reasons else each for each in stations]


def _days_recorded(station: CheckedStation) -> int:
    record = station.sensor_for().days
    return len(record.days) if record else 0
