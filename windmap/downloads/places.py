"""The places that `windmap download --at` names."""

from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import shapely

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.vectors import layer_name
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.options.values import FileOrObject, is_path
from windmap.records.layout_file import GivenLayouts
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather
from windmap.runs.description import RUN_FILE
from windmap.runs.run import MapView, StoredRun, checked_info
from windmap.runs.tables import read_csv
from windmap.stations.locate import locate
from windmap.stations.places import read_places


def positions_in(source: FileOrObject, notes: Notes) -> tuple[Array, Array]:
    """The longitudes and latitudes of a run's sites, of a list or a layer of places, or of records of wind."""
    source = source.folder if isinstance(source, StoredRun) else source
    if is_path(source) and Path(source, "shortlist.csv").is_file():
        sites = read_csv(Path(source, "shortlist.csv")).dropna(subset="rank")
        positions = sites[["longitude", "latitude"]].to_numpy(float)
    elif is_path(source) and Path(source, RUN_FILE).is_file():
        view = MapView(StoredRun(Path(source), checked_info(Path(source))))
        masts = view.used_stations[view.used_stations.station.isin(view.facts.masts)]
        positions = masts[["longitude", "latitude"]].to_numpy(float)
    else:
        positions = _of_places_or_records(source, notes)
    if not len(positions):
        raise WindmapError(Message("download.no_places", source=layer_name(source)), option="at")
    return positions[:, 0], positions[:, 1]


def _of_places_or_records(source: FileOrObject, notes: Notes) -> Array:
    if not (is_path(source) and Path(source).is_dir()):
        with suppress(WindmapError):  # it may be a mast's own file
            return np.asarray(shapely.get_coordinates(shapely.point_on_surface(read_places(source, "at", notes)[1])))
    with closing(SpillStore()) as store:
        entries = read_inputs([source], GivenLayouts(), store, strict=False).entries
        stations = locate(gather(entries, store, Notes()), StationOptions(), Notes())
    if unplaced := [each.site.id for each in stations if not each.site.has_position]:
        notes.add("left out", Message("download.no_position"), *unplaced)
    return np.array([(each.site.longitude, each.site.latitude) for each in stations if each.site.has_position])
