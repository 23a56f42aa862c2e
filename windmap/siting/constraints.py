"""What rules land out: the user's layers, slope, elevation and class."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.windows import Window
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import length_text
from windmap.geography.fields import Raster
from windmap.geography.globe import KM_PER_DEGREE, WGS84, along_ground, equidistant_crs, to_xyz
from windmap.geography.grid import Grid, sample_points
from windmap.geography.terrain import without_sea_depths
from windmap.geography.vectors import around, read_layer, reproject
from windmap.messages import Message
from windmap.options.rules import RuleOptions, Slope
from windmap.options.values import FileOrObject, is_path, metres, several
from windmap.records.table import number
from windmap.runs.run import MapView
from windmap.siting.surroundings import as_tree
from windmap.siting.window import Constraint, RunWindow

_PIECE_DEGREES = 3.0  # shapes are buffered piece by piece, each in its own true-distance projection
_ARC_SEGMENTS = 16  # to a quarter circle
_DISTANCE_TOLERANCE = 0.02
_MOST_SAMPLES = 4  # of a finer raster, along a cell's side


class Shapes:
    """A vector layer: FILE or FILE:DISTANCE, an object, or a pair of either and a distance."""

    def __init__(self, argument: FileOrObject, flag: str, view: MapView, notes: Notes, name: str = "layer_1") -> None:
        source, distance = _source_and_rest(argument)
        if is_path(source) and Path(source).suffix.lower() in (".tif", ".tiff"):
            raise WindmapError(Message("constraint.not_a_vector", flag=flag))
        self.name = Path(source).stem if is_path(source) else name
        self.distance = None if distance is None else metres(distance, Message("constraint.distance_in", flag=flag))
        written = distance if isinstance(distance, str) else length_text(self.distance or 0)
        self.label = f"{self.name} ({written})" if self.distance else self.name
        self._view = view
        self.degrees = around(read_layer(source, flag, notes).geometry.to_numpy(), view.region.centre[0])
        self._tree = shapely.STRtree(self.degrees)

    @cached_property
    def reach(self) -> shapely.STRtree:
        """The shapes grown by the distance in true metres, near the region, in the grid's CRS."""
        west, south, east, north = self._view.region.shape.bounds
        margin = (self.distance or 0) / 1000 / KM_PER_DEGREE + 0.1
        wide = min(margin / np.cos(np.radians(min(max(abs(south), abs(north)) + margin, 89))), 60)
        pieces = []
        for lon in np.arange(west - wide, east + wide, _PIECE_DEGREES):
            for lat in np.arange(south - margin, north + margin, _PIECE_DEGREES):
                box = shapely.box(
                    lon, lat, min(lon + _PIECE_DEGREES, east + wide), min(lat + _PIECE_DEGREES, north + margin)
                )
                found = shapely.intersection(self.degrees[self._tree.query(box, predicate="intersects")], box)
                if len(found):
                    pieces += list(self._grown(shapely.segmentize(found, 0.05), *box.centroid.coords[0]))
        return shapely.STRtree(self._view.grid.project(np.array(pieces, dtype=object)))

    def _grown(self, shapes: Array, lon: float, lat: float) -> Array:
        if not self.distance:
            return shapes
        local = equidistant_crs(lon, lat)
        # The chords of a buffer's arcs must stay outside the true circle.
        radius = self.distance / np.cos(np.pi / 4 / _ARC_SEGMENTS)
        grown = shapely.buffer(reproject(shapes, WGS84, local), radius, quad_segs=_ARC_SEGMENTS)
        return around(reproject(grown, local, WGS84), lon)

    def within(self, bounds: tuple[float, float, float, float]) -> Array:
        return np.asarray(self.reach.geometries[self.reach.query(shapely.box(*bounds))])

    def covers(self, area: RunWindow) -> Array:
        return area.grid.covered(self.within(area.grid.bounds))

    @cached_property
    def _points(self) -> KDTree:
        return as_tree(self.degrees)

    def rough_distance_km(self, lon: Array, lat: Array) -> Array:
        """To the nearest line or outline, for many places."""
        return np.asarray(along_ground(self._points.query(to_xyz(lon, lat), eps=_DISTANCE_TOLERANCE)[0]))

    def distance_km(self, lon: float, lat: float) -> float:
        point = shapely.Point(lon, lat)
        nearest = shapely.distance(point, self.degrees[self._tree.nearest(point)]) + 1e-6
        # A degree of longitude is shorter than one of latitude, so the nearest in degrees may not be the nearest.
        wide = nearest / max(np.cos(np.radians(lat)), 0.05)
        box = shapely.box(lon - 1.5 * wide, lat - 1.5 * nearest, lon + 1.5 * wide, lat + 1.5 * nearest)
        close = shapely.intersection(self.degrees[self._tree.query(box)], box)
        return (
            float(np.nanmin(shapely.distance(reproject(close, WGS84, equidistant_crs(lon, lat)), shapely.Point(0, 0))))
            / 1000
        )


def _split(argument: str) -> tuple[str, str | None]:
    """FILE and what follows its last colon, which may instead be that of a Windows drive."""
    path, colon, rest = argument.rpartition(":")
    return (path, rest) if colon and not Path(argument).exists() and not re.search(r"[\\/]", rest) else (argument, None)


def _source_and_rest(argument: FileOrObject) -> tuple[FileOrObject, Any]:
    if isinstance(argument, tuple | list) and len(argument) == 2:
        return argument[0], argument[1]
    return _split(str(argument)) if is_path(argument) else (argument, None)


def excluding(shapes: Shapes, notes: Notes) -> Constraint:
    if not len(shapes.reach.geometries):
        notes.add("warning", Message("constraint.outside_the_map"), shapes.name)
    elif not np.all(shapely.area(shapes.reach.geometries) > 0):
        notes.add("warning", Message("constraint.no_buffer"), shapes.name)
    return Constraint(Message("constraint.exclude", layer=shapes.label), lambda area: ~shapes.covers(area))


def finer_samples(raster: Raster, grid: Grid, resampling: Resampling, halo: int = 0) -> tuple[Array, Grid, int]:
    split = int(np.clip(round(grid.cell_km / raster.cell_km), 1, _MOST_SAMPLES))
    cells = grid.transform @ Affine.scale(1 / split) @ Affine.translation(-halo, -halo)
    fine = Grid(
        grid.crs, cells, (grid.shape[0] * split + 2 * halo, grid.shape[1] * split + 2 * halo), grid.centre_longitude
    )
    return raster.warped(grid.crs.to_wkt(), cells, fine.shape, resampling), fine, split


def sample_means(values: Array, split: int) -> Array:
    return np.asarray(values.reshape(values.shape[0] // split, split, -1, split).mean(axis=(1, 3)))


def open_covering(source: FileOrObject, option: str, view: MapView, notes: Notes) -> Raster:
    raster = Raster.open(source, option)
    if (gaps := np.isnan(raster.at(*sample_points(view.region, view.grid))).mean()) > 0.05:
        notes.add("warning", Message("constraint.raster_gaps", share=gaps), raster.name)
    return raster


def own_elevation(source: FileOrObject, view: MapView, notes: Notes) -> Raster | None:
    return None if source is None else without_sea_depths(open_covering(source, "elevation", view, notes), notes)


def has_fine_elevation(own: object, view: MapView) -> bool:
    return own is not None or "elevation" in view.about.settings


def excluding_values(argument: FileOrObject, view: MapView, notes: Notes) -> Constraint:
    """FILE:1,2,10-20 rules out a cell when half of it or more has one of those values."""
    source, given = _source_and_rest(argument)
    listed = ",".join(map(str, several(given)))
    parts = [re.fullmatch(r"\s*(-?[\d.]+?)(?:\s*-\s*(-?[\d.]+))?\s*", part) for part in listed.split(",")]
    ranges = [(number(part[1]), number(part[2] or part[1])) for part in parts if part]
    if len(ranges) < len(parts) or not all(low <= high for low, high in ranges):
        raise WindmapError(Message("constraint.bad_values", listed=listed), option="exclude_raster")
    raster = open_covering(source, "exclude_raster", view, notes)

    def allows(area: RunWindow) -> Array:
        values, _, split = finer_samples(raster, area.grid, Resampling.nearest)
        return sample_means(np.any([(values >= low) & (values <= high) for low, high in ranges], axis=0), split) < 0.5

    return Constraint(Message("constraint.exclude", layer=f"{raster.path.stem} = {listed}"), allows)


def slopes(area: RunWindow, elevation: Raster | None) -> Array:
    """Each cell's mean rise over run, in the user's raster or else in the run's."""
    if elevation:
        heights, fine, split = finer_samples(elevation, area.grid, Resampling.bilinear, halo=1)
    else:
        heights, fine, split = (
            area.with_rim("elevation", 1),
            area.grid.part(Window(-1, -1, *np.add(area.grid.shape, 2)[::-1])),
            1,
        )
    rows, middle = np.arange(1, fine.shape[0] - 1), np.full(fine.shape[0] - 2, fine.shape[1] / 2)
    here, squares = heights[1:-1, 1:-1], 0
    for (dy, dx), sides in (
        ((1, 0), (heights[2:, 1:-1], heights[:-2, 1:-1])),
        ((0, 1), (heights[1:-1, 2:], heights[1:-1, :-2])),
    ):
        run = 1000 * np.linalg.norm(
            to_xyz(*fine.lonlat(rows + dy, middle + dx)) - to_xyz(*fine.lonlat(rows, middle)), axis=1
        )
        ahead, behind = np.abs(sides[0] - here), np.abs(sides[1] - here)
        rise = (np.fmax(ahead, behind) + np.fmin(ahead, behind)) / 2  # at an edge, the one that is known
        squares = squares + np.fmax(rise / run[:, None].astype("float32"), 0) ** 2
    return sample_means(np.sqrt(squares), split)


def elevations(area: RunWindow, elevation: Raster | None) -> Array:
    if not elevation:
        return area["elevation"]
    own = elevation.warped(area.grid.crs.to_wkt(), area.grid.transform, area.grid.shape, Resampling.average)
    return np.where(np.isnan(own), area["elevation"], own)


def slope_limit(slope: Slope, elevation: Raster | None, view: MapView, notes: Notes) -> Constraint:
    if not has_fine_elevation(elevation, view):
        notes.add("warning", Message("constraint.coarse_slopes"))
    name = Message("constraint.slope", limit=slope.written)
    return Constraint(name, lambda area: slopes(area, elevation) <= slope.percent / 100)


def elevation_limits(low: float | None, high: float | None, elevation: Raster | None) -> Constraint:
    def allows(area: RunWindow) -> Array:
        heights = elevations(area, elevation)
        return (heights >= (-np.inf if low is None else low)) & (heights <= (np.inf if high is None else high))

    if low is None:
        return Constraint(RuleOptions.max_elevation.text("row", limit=high), allows)
    if high is None:
        return Constraint(Message("constraint.elevation_from", low=low), allows)
    return Constraint(Message("constraint.elevation_between", low=low, high=high), allows)
