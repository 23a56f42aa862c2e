"""What a folder from `windmap download` adds to a map's options."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windmap._notes import Notes
from windmap.manifest import ATLAS, ELEVATION, SHAPE_LAYER, Manifest
from windmap.messages import Message
from windmap.options.mapping import MapOptions
from windmap.options.values import several_files
from windmap.runs import credits


def supplied_options(downloads: Mapping[Path, Manifest], given: MapOptions, notes: Notes) -> dict[str, Any]:
    """The region, the atlas and the elevation, each where the user gave none."""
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
    return supplied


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
    """For the downloaded rasters that the map uses."""
    used = {Path(path) for option in ("atlas", "elevation") for path in several_files(supplied.get(option))}
    return [
        origin.credit or credits.WIND_ATLAS  # earlier releases fetched nothing else
        for folder, manifest in downloads.items()
        for name, origin in manifest.files.items()
        if folder / name in used
    ]
