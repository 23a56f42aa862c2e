"""The first stage: each station's final position and elevation.

Solar noon, local hours, air density and a station's neighbours all depend on its position. So every repair of a
position happens here, before any of them is worked out.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError, did_you_mean
from windmap._notes import Notes
from windmap._text import station_label
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.records.model import Site
from windmap.records.stations import StationRecords, station_key
from windmap.stations.hemispheres import flipped, hemisphere_by_elevation, hemisphere_by_region
from windmap.stations.station import LocatedStation

if TYPE_CHECKING:
    from windmap.geography.regions import Region

# Gives the region that the user named. It takes the stations' longitudes and latitudes, which add far territories.
NamedRegion = Callable[[Array, Array], "Region"]


def locate(
    found: Sequence[StationRecords], options: StationOptions, notes: Notes, named_region: NamedRegion | None = None
) -> list[LocatedStation]:
    """Repair hemispheres, fill in missing elevations, and mark the stations that the user includes or excludes."""
    sites = [station.site for station in found]
    side = hemisphere_by_elevation(sites, notes)
    if not side and named_region:
        side = hemisphere_by_region(sites, named_region, notes)
    if side:
        sites = [flipped(site, side) for site in sites]
    included = _named(options.include_station, sites, "include_station")
    excluded = _named(options.exclude_station, sites, "exclude_station")
    if both := included & excluded:
        raise WindmapError(Message("station.included_and_excluded", station=min(both)), option="exclude_station")
    elevations = [site.elevation for site in sites] if options.air_density else _elevations(sites, notes)
    return [
        LocatedStation(
            site=site,
            elevation=elevation,
            sources=tuple(station.sources),
            entries=station.sensors,
            is_included=site.id in included,
            left_out_because=Message("station.excluded") if site.id in excluded else "",
        )
        for station, site, elevation in zip(found, sites, elevations, strict=True)
    ]


def _named(names: Sequence[str], sites: Sequence[Site], option: str) -> set[str]:
    """The ids of the stations that an option names, by their id or their name."""
    ids = {station_key(text): site.id for site in sites for text in (site.name, site.id) if text}
    for name in names:
        if station_key(name) not in ids:
            flag = StationOptions.declared()[option].flag
            text = Message("station.unknown", flag=flag, name=name, hint=did_you_mean(name, ids.values()))
            raise WindmapError(text, option=option)
    return {ids[station_key(name)] for name in names}


def _elevations(sites: Sequence[Site], notes: Notes) -> list[float]:
    """The surveyed elevation in m, or the bundled grid's where a station has none."""
    lon, lat, elevations = (
        np.array([(site.longitude, site.latitude, site.elevation) for site in sites]).reshape(-1, 3).T
    )
    gaps = np.isnan(elevations) & np.isfinite(lat)
    if gaps.any():
        from windmap.geography.terrain import ground_elevation  # GDAL is slow to import

        elevations[gaps] = ground_elevation(lon[gaps], lat[gaps])
        names = (station_label(site.id, site.name) for site, is_gap in zip(sites, gaps, strict=True) if is_gap)
        notes.add("assumed", Message("station.elevation_from_grid"), *names)
    return list(elevations.tolist())
