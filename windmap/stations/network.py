"""From files to the climates of a whole network."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windmap._errors import WindmapError, did_you_mean
from windmap._notes import Notes, track
from windmap._options import FileOrObject
from windmap._parallel import in_parallel
from windmap._text import station_label
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import StationRecords, gather, station_key
from windmap.stations import checks, long_term
from windmap.stations.duplicates import with_sites_joined, without_duplicates
from windmap.stations.hemispheres import with_signs_restored
from windmap.stations.options import Settings
from windmap.stations.reference import correct_to_references, load_references
from windmap.stations.sensors import Request
from windmap.stations.station import LEARNED_LAW, StationClimate, reduce_station

_SHORT_RECORD_UNCERTAINTY = 0.25


@dataclass
class Network:
    stations: list[StationClimate]
    files: list[Path]
    skipped: dict[str, str]
    publishers: list[str]  # of the records, as far as their formats tell
    warnings: list[str]  # about the network as a whole

    def tell(self, notes: Notes, *, of_the_whole: bool = True) -> None:
        """Add what there is to say about each station, and about the network."""
        for warning in self.warnings * of_the_whole:
            notes.add("warning", warning)
        for station in self.stations:
            notes.absorb(station.notes, station.label)
            if reason := station.reason:
                notes.add("left out", f"the whole station: {reason}", station.label)


def build_network(
    inputs: Sequence[FileOrObject],
    settings: Settings,
    notes: Notes,
    *,
    groupings: Sequence[str] = (),
    in_full: bool = False,
    carried: bool = True,
    for_map: bool = False,
    optional: bool = False,
) -> Network:
    """Read, clean and fit every station. Without `carried`, the wind is wanted only where it was measured.

    With `optional`, there may be no input, or a download that holds no stations.
    """
    if optional and not inputs:
        return Network([], [], {}, [], [])
    references = [] if settings.reference is None else load_references(settings.reference, settings, notes)
    with closing(SpillStore()) as store:
        reading = replace(settings.reading, directions=in_full or for_map)
        read = read_inputs([*inputs, *settings.lists], reading, store, strict=settings.strict, optional=optional)
        notes.absorb(read.notes)
        found = gather(with_sites_joined(read.readings, notes), store, notes)
        found = with_signs_restored(found, notes)
        forced, excluded = (_named(settings.include, found, "include"), _named(settings.exclude, found, "exclude"))
        if forced & excluded:
            raise WindmapError(f"{min(forced & excluded)} is both included and excluded. Name it only once.")

        def reduced(pair: tuple[StationRecords, float]) -> StationClimate:
            site = pair[0].site
            guessed = pair[1] != site.elevation
            request = Request(
                settings, pair[1], site.longitude, groupings, in_full, site.id in forced, for_map, guessed
            )
            return reduce_station(pair[0], store, request)

        pairs = zip(found, _elevations(found, settings, notes), strict=True)
        stations = list(track(in_parallel(reduced, pairs), "Fitting stations", len(found)))
    for station in stations:
        if station.site.id in excluded:
            station.left_out_because = "excluded with --exclude-station"
    for manifest in read.downloads.values():
        without_duplicates(stations, manifest.other_names)
    if references:
        correct_to_references(stations, references)
    if settings.clean:
        neighbourhood = long_term.Neighbourhood(stations)
        checks.check_steps(neighbourhood)
        long_term.bring_to_common_period(neighbourhood)
        for station in stations:
            _weigh(station)
    checks.check_places(stations, notes)
    warnings: list[str] = []
    if settings.shear_is_implied:
        notes.add("assumed", "--k-profile alone means the Justus-Mikhail law. Add --shear auto to judge by the ground")
    if settings.shear is None:
        _find_water(stations, wanted=carried)
        warnings += filter(None, [checks.shelter_warning(stations)])
    publishers = {reading.findings.publisher for reading in read.readings if any(e.has_data for e in reading.entries)}
    return Network(stations, read.files, read.skipped, sorted(publishers - {""}), warnings)


def _find_water(stations: Sequence[StationClimate], *, wanted: bool) -> None:
    """Tell sea, shore and land apart, for the stations whose records do not show their ground."""
    unknown = [station for station in stations if station.evidence == LEARNED_LAW]
    placed = [station for station in unknown if station.site.has_position]
    shares = np.full(len(placed), np.nan)
    if wanted and placed:
        from windmap.geography.terrain import water_share  # GDAL is slow to import

        shares = water_share(*np.array([(s.site.longitude, s.site.latitude) for s in placed]).T)
    for station, share in zip(placed, shares.tolist(), strict=True):
        station.water_share = share
    for station in unknown:
        if wanted and not station.site.has_position and not station.reason:
            station.notes.add("assumed", "it stands inland, as it has no position. This matters for other heights")


def relocate(stations: Sequence[StationClimate]) -> None:
    """Look up again what depends on the place, for stations whose positions were corrected."""
    elevations = _elevations([StationRecords(station.site, {}) for station in stations], stations[0].settings, Notes())
    for station, elevation in zip(stations, elevations, strict=True):
        station.elevation = elevation
    _find_water(stations, wanted=True)


def _weigh(station: StationClimate) -> None:
    for sensor in station.sensors:
        sensor.uncertainty = long_term.record_uncertainty(sensor, station.settings.months)
    sensor = station.sensor_for()
    if sensor.days and sensor.uncertainty > _SHORT_RECORD_UNCERTAINTY and not station.reason:
        station.notes.add("warning", "a short or poor record: its power density is uncertain by a quarter or more")


def _named(names: Sequence[str], stations: Sequence[StationRecords], verb: str) -> set[str]:
    ids = {station_key(text): s.site.id for s in stations for text in (s.site.name, s.site.id) if text}
    for name in names:
        if station_key(name) not in ids:
            raise WindmapError(
                f"--{verb}-station {name!r} matches no station.{did_you_mean(name, ids.values())} "
                "`windmap fit` lists them."
            )
    return {ids[station_key(name)] for name in names}


def _elevations(stations: Sequence[StationRecords], settings: Settings, notes: Notes) -> list[float]:
    lon, lat, elevations = (
        np.array([(s.site.longitude, s.site.latitude, s.site.elevation) for s in stations]).reshape(-1, 3).T
    )
    gaps = np.isnan(elevations) & np.isfinite(lat)
    if gaps.any() and not settings.air_density:
        from windmap.geography.terrain import ground_elevation  # GDAL is slow to import

        elevations[gaps] = ground_elevation(lon[gaps], lat[gaps])
        names = (station_label(stations[i].site.id, stations[i].site.name) for i in np.flatnonzero(gaps).tolist())
        notes.add("assumed", "no elevation is given, so air density uses that of the bundled grid", *names)
    return list(elevations.tolist())
