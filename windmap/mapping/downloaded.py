"""What a folder from `windmap download` adds to a map's options."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio

from windmap._notes import Notes
from windmap._text import folded
from windmap.geography.regions import Region, choose_region, named_country
from windmap.manifest import (
    ATLAS,
    ELEVATION,
    LAND_COVER,
    POWER_LINES,
    PROTECTED,
    PROVINCES,
    SERIES,
    SHAPE_LAYER,
    Manifest,
)
from windmap.messages import Message
from windmap.options.mapping import MapOptions
from windmap.options.values import several_files
from windmap.runs import credits
from windmap.runs.run import SITING_FILES

_SITING_PARTS = {"land_cover": LAND_COVER, "protected": PROTECTED, "grid": POWER_LINES}  # by the shortlist's option
_NEARLY_ALL = 0.95


def supplied_options(downloads: Mapping[Path, Manifest], given: MapOptions, notes: Notes) -> dict[str, Any]:
    """The region, its provinces, the atlas, the elevation and the reference series, each where the user gave none."""
    supplied: dict[str, Any] = {}
    if not (given.country or given.province) and given.boundary is None:
        supplied |= _region(downloads)
    if len(downloads) > 1:
        text = Message("download.several_folders")
        notes.add("warning", text, *map(str, downloads))
    if len(downloads) != 1:
        return supplied
    ((folder, manifest),) = downloads.items()
    atlases, elevations = (_present(folder, manifest.names(part), notes) for part in (ATLAS, ELEVATION))
    atlases = atlases if any(SHAPE_LAYER not in path.name for path in atlases) else []
    if atlases and given.method != "auto":
        notes.add("left out", Message("download.atlas_unused", method=given.method))
    elif atlases and not given.atlas:
        supplied["atlas"] = atlases
        notes.add("read", Message("download.atlas_used"), *map(str, atlases))
    if elevations and given.elevation is None:
        supplied["elevation"] = elevations[0]
        notes.add("read", Message("download.elevation_used"), str(elevations[0]))
    if (series := _present(folder, manifest.names(SERIES), notes)) and given.clean and not given.reference:
        supplied["reference"] = series
        notes.add("read", Message("download.series_used"), str(folder / SERIES))
    if given.divisions is None:
        supplied |= _divisions(folder, manifest, given.replacing(**supplied), notes)
    return supplied


def _divisions(folder: Path, manifest: Manifest, options: MapOptions, notes: Notes) -> dict[str, Path]:
    """The user's own that the download kept, or else Overture's if they suit the region."""
    for path in _present(folder, [manifest.divisions] if manifest.divisions else [], notes):
        return {"divisions": path}
    is_same_country = [named_country(each)["code"] for each in options.country] == [manifest.country]
    for path in _with_shapes(_present(folder, manifest.names(PROVINCES), notes), notes):
        names = set(gpd.read_file(path, ignore_geometry=True)["name"].map(folded))
        is_narrowed = bool(manifest.provinces or manifest.boundary)
        if options.boundary is not None:
            suits = manifest.boundary is not None and options.boundary == folder / manifest.boundary
        else:
            suits = (
                is_same_country
                and names.issuperset(map(folded, options.province))
                and bool(options.province or not is_narrowed)
            )
        if suits:
            notes.add("read", Message("download.provinces_used"), str(path))
            return {"divisions": path}
        notes.add("left out", Message("download.provinces_unused"), str(path))
    return {}


def _with_shapes(paths: list[Path], notes: Notes) -> list[Path]:
    empty = [path for path in paths if path.suffix == ".gpkg" and not pyogrio.read_info(path)["features"]]
    for path in empty:
        notes.add("left out", Message("download.layer_empty"), str(path))
    return [path for path in paths if path not in empty]


def keep_siting_layers(downloads: Mapping[Path, Manifest], region: Region, run_folder: Path, notes: Notes) -> None:
    """Copy the layers that a shortlist uses into the run, so that it still has them when it is moved."""
    for folder, manifest in downloads.items() if len(downloads) == 1 else ():
        paths = {
            option: _with_shapes(_present(folder, manifest.names(part), notes), notes)
            for option, part in _SITING_PARTS.items()
        }
        if any(paths.values()) and not _covers(folder, manifest, region):
            notes.add("left out", Message("download.layers_too_small"))
            continue
        for option, found in paths.items():
            for path in found[:1]:
                shutil.copyfile(path, run_folder / SITING_FILES[option])


def _covers(folder: Path, manifest: Manifest, region: Region) -> bool:
    """Whether the download's own region holds nearly all of the map's."""
    own = choose_region(
        np.empty(0),
        np.empty(0),
        countries=[manifest.country],
        provinces=manifest.provinces,
        boundary=manifest.boundary and folder / manifest.boundary,
        divisions=manifest.divisions and folder / manifest.divisions,
        notes=Notes(),
    )
    return bool((region.shape & own.shape).area >= _NEARLY_ALL * region.shape.area)


def _region(downloads: Mapping[Path, Manifest]) -> dict[str, Any]:
    if len(downloads) != 1:
        return {"country": [manifest.country for manifest in downloads.values()]} if downloads else {}
    ((folder, manifest),) = downloads.items()
    if manifest.boundary:
        return {"boundary": folder / manifest.boundary}
    return {"country": manifest.country, "province": manifest.provinces}


def _present(folder: Path, names: list[str], notes: Notes) -> list[Path]:
    for name in names:
        if not (folder / name).exists():
            notes.add("warning", Message("download.file_gone"), name)
    return [folder / name for name in names if (folder / name).exists()]


def downloaded_credits(downloads: Mapping[Path, Manifest], supplied: Mapping[str, Any]) -> list[str]:
    """For the downloaded layers that the map uses."""
    used = {
        Path(path) for option in ("atlas", "elevation", "divisions") for path in several_files(supplied.get(option))
    }
    return [
        origin.credit or credits.WIND_ATLAS  # earlier releases fetched nothing else
        for folder, manifest in downloads.items()
        for name, origin in manifest.files.items()
        if folder / name in used
    ]
