"""The app's maps: the stations before there is a run, and the report's own zoomable map after that."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import windmap
from windmap._errors import WindmapError
from windmap.app.projects import LAYERS, RUN, Project
from windmap.geography import world
from windmap.geography.globe import wrap_longitude
from windmap.messages import Language, Message
from windmap.report.pages.report import station_markers
from windmap.report.pages.shortlist import site_markers
from windmap.report.pages.webmap import WebMap
from windmap.report.stored_shortlist import SHORTLIST_FILE, StoredShortlist
from windmap.runs.description import RUN_FILE
from windmap.runs.run import MapView, views_of

# What is drawn on the map is kept in these files, by the option that takes each.
DRAWINGS = {"exclude": f"{LAYERS}/drawn_exclusions.geojson", "candidates": f"{LAYERS}/drawn_sites.geojson"}
_SKETCH_SIDE = 400  # the units of the SVG
_LEAST_DEGREES, _MARGIN = 1.0, 0.2


def sketch(stations: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """The land around the stations, and their places on it, for a square SVG. None if no station has a position."""
    placed = [(index, each) for index, each in enumerate(stations) if each["latitude"] is not None]
    if not placed:
        return None
    lon, lat = np.array([(each["longitude"], each["latitude"]) for _, each in placed]).T
    lon = wrap_longitude(lon, lon[0])
    middle = np.array([lon.min() + lon.max(), lat.min() + lat.max()]) / 2
    stretch = np.array([max(np.cos(np.radians(middle[1])), 0.2), -1])
    reach = (0.5 + _MARGIN) * max(np.ptp(lon) * stretch[0], np.ptp(lat), _LEAST_DEGREES)

    def on_sketch(degrees: Any) -> Any:
        return (((degrees - middle) * stretch / reach + 1) * _SKETCH_SIDE / 2).round(1)

    land = world.land_within(*(middle - reach / np.abs(stretch)), *(middle + reach / np.abs(stretch)))
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(land, reach / _SKETCH_SIDE)))
    paths = ["M" + "L".join(f"{x},{y}" for x, y in on_sketch(shapely.get_coordinates(ring))) + "Z" for ring in rings]
    dots = [
        {"index": index, "x": x, "y": y, **each}
        for (index, each), (x, y) in zip(placed, on_sketch(np.c_[lon, lat]), strict=True)
    ]
    return {"side": _SKETCH_SIDE, "land": "".join(paths), "dots": dots}


def run_version(project: Project) -> int:
    return (project.folder / RUN / RUN_FILE).stat().st_mtime_ns


@lru_cache(maxsize=4)
def _web_map(
    folder: Path, _version: int, language: str, height: float | None
) -> tuple[list[MapView], WebMap, dict[str, Any]]:
    """Of one height or of all. Packing the layers takes a second, so it is done once for each run."""
    views = [view for view in views_of(windmap.open_run(folder)) if height in (None, view.height)]
    for view in views:
        view.about = replace(view.about, language=language)
    web = WebMap(views)
    return views, web, web.data([])


def map_data(project: Project, language: str) -> dict[str, Any]:
    views, web, data = _web_map(project.folder / RUN, run_version(project), language, None)
    return data | {"markers": station_markers(views, web), "first_layer": views[0].about.layers.index("mean_speed")}


def stored_shortlist(project: Project) -> StoredShortlist | None:
    path = project.folder / RUN / SHORTLIST_FILE
    return _opened_shortlist(path.parent, run_version(project), path.stat().st_mtime_ns) if path.is_file() else None


@lru_cache(maxsize=2)
def _opened_shortlist(folder: Path, *_versions: int) -> StoredShortlist | None:
    return StoredShortlist.of(windmap.open_run(folder), folder)


def sites_data(project: Project, language: str) -> dict[str, Any]:
    """The map with the shortlist's own layers and sites, if there is one, and with what was drawn."""
    shortlist = stored_shortlist(project)
    (view, *_), web, data = _web_map(
        project.folder / RUN, run_version(project), language, shortlist.view.height if shortlist else None
    )
    drawn = [shapely.geometry.shape(each["geometry"]) for each in _features(project, "exclude")]
    data = data | {"drawn": web.lines(web.grid.project(np.array(drawn, object))) if drawn else []}
    if not shortlist:
        return data
    sites, (level,) = shortlist.sites, data["heights"]
    layers = [*level["layers"], *(web.layer(shortlist.view, name) for name in shortlist.said["layers"])]
    return data | {
        "heights": [level | {"layers": layers}],
        "first_layer": len(layers) - 1,
        "markers": site_markers(view, sites, shortlist.said["site_facts"], web),
        "outlines": web.lines(web.grid.project(sites.geometry[sites.power_density.notna()].to_numpy())),
    }


def _features(project: Project, option: str) -> list[dict[str, Any]]:
    path = project.inside(DRAWINGS[option])
    return json.loads(path.read_text(encoding="utf-8"))["features"] if path and path.is_file() else []


def add_drawing(project: Project, option: str, corners: Any, language: str) -> None:
    """`corners` are places on the zoomable map. One alone is a site that is a point."""
    shortlist = stored_shortlist(project)
    _, web, _ = _web_map(
        project.folder / RUN, run_version(project), language, shortlist.view.height if shortlist else None
    )
    degrees = web.degrees(np.array(corners, float).reshape(-1, 2))
    is_point = len(degrees) == 1 and option == "candidates"
    if (
        not np.isfinite(degrees).all()
        or not (is_point or len(degrees) > 2)
        or not (path := project.inside(DRAWINGS[option]))
    ):
        raise WindmapError(Message("app.too_few_corners"), option=option)
    shape = shapely.Point(degrees[0]) if is_point else shapely.make_valid(shapely.Polygon(degrees), method="structure")
    features = _features(project, option)
    name = Language(language)(Message("app.drawn_name", number=len(features) + 1))
    features.append({"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)})
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
