"""The geometry of a printed map: which land it shows, in what projection, and a run's layers on its pixels."""

from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import cartopy.crs as ccrs
import numpy as np
import shapely
from contourpy import FillType, contour_generator
from matplotlib.path import Path as Outline
from rasterio import Affine
from scipy import ndimage
from scipy.sparse.csgraph import connected_components

from windmap._arrays import Array, between_nodes
from windmap.geography import world
from windmap.geography.globe import WGS84, wrap_longitude
from windmap.geography.grid import Grid
from windmap.geography.regions import Region
from windmap.geography.vectors import areas, reproject
from windmap.runs.rasters import OVERVIEW_SIDE, overview_grid, read_overview
from windmap.runs.run import MapView

_FAINTEST_SHARE = 0.004  # of the page that the region must cover
_MARGIN = 0.1  # of the longer side
_STATION_REACH = 0.2  # of the longer side: stations that near are shown
_NARROWEST = np.array([0.45, 0.52])  # width and height, as shares of the longer side
_INSET_COLUMN = 0.42  # the width kept free for insets, as a share of the height
_MOST_INSETS = 3
_ISLAND_GAP = 0.06  # of the region's extent
_MAIN_SHARE = 0.5  # of the area, which the main group of islands must hold
_MAIN_EXTENT = 0.4  # of the region's extent, below which the main group is too small on a whole map
_ISLET = 0.01  # of the area
_WORTH_LEAVING = 0.75  # of the sheet, that is left without the islets
_SMALLEST_INSET = 0.002  # of the area


def main_land_and_insets(region: Region) -> tuple[shapely.Geometry, list[shapely.Geometry]]:
    """The whole region and no insets, unless far islands would leave the sheet nearly all sea."""
    outline = region.outline
    parts, extent = shapely.get_parts(outline), _extent(outline)
    boxes = shapely.envelope(parts)
    pairs = shapely.STRtree(boxes).query(boxes, "dwithin", _ISLAND_GAP * extent)
    links = np.zeros((len(parts), len(parts)), bool)
    links[pairs[0], pairs[1]] = True
    count, labels = connected_components(links, directed=False)
    main, *others = sorted((areas(parts[labels == label]) for label in range(count)), key=lambda group: -group.area)
    whole = outline.area
    if others and main.area > _MAIN_SHARE * whole and _extent(main) < _MAIN_EXTENT * extent:
        return main, [group for group in others[:_MOST_INSETS] if group.area > _SMALLEST_INSET * whole]
    without_islets = areas([main, *(group for group in others if group.area > _ISLET * whole)])
    return without_islets if without_islets.envelope.area < _WORTH_LEAVING * outline.envelope.area else outline, []


def as_outline(shapes: Any) -> Outline:
    """Polygons as one path for Matplotlib."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(areas(shapes))))
    return Outline.make_compound_path(*(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _extent(shape: shapely.Geometry) -> float:
    west, south, east, north = shape.bounds
    return float(max(east - west, north - south))


class MapSheet:
    """It is equal-area and north-up at its centre, whatever CRS the rasters are in, unless a `projection` is given.

    `subject` is the land to frame, in degrees. `side` is the number of pixels along the longer side.
    """

    def __init__(
        self, view: MapView, subject: shapely.Geometry, side: int = OVERVIEW_SIDE, *, projection: Any = None,
        is_detail: bool = False, has_insets: bool = False, with_stations: bool = True,
    ) -> None:  # fmt: skip
        self.view = view
        west, south, east, north = subject.bounds
        self.centre = lon, lat = np.round([(west + east) / 2, (south + north) / 2], 1)
        self.projection = projection or ccrs.LambertAzimuthalEqualArea(float(wrap_longitude(lon)), float(lat))
        stations = view.used_stations.head(None if with_stations else 0)
        self.station_xy = self.xy(stations.longitude.to_numpy(float), stations.latitude.to_numpy(float))
        bounds = np.array(reproject(shapely.segmentize(subject, 0.5), WGS84, self.projection).bounds)
        self.grid = self._frame(bounds, side, is_detail=is_detail, has_insets=has_insets)
        self._detail = self.grid.transform.a / 2
        self.degrees = self._surroundings()
        land = self.grid.project(areas(shapely.clip_by_rect(view.region.shape, *self.degrees.bounds)))
        self.shape = areas(shapely.simplify(land, self._detail))
        # A country of atolls would be invisible at its true size.
        self.enlarged = bool(self.shape.area < _FAINTEST_SHARE * self.grid.size * self.grid.transform.a**2)
        self.shape = areas(self.shape.buffer(10 * self._detail)) if self.enlarged else self.shape
        self._layers: dict[str, Array] = {}

    def xy(self, lon: Array, lat: Array) -> Array:
        return np.asarray(self.projection.transform_points(ccrs.Geodetic(), np.asarray(lon), np.asarray(lat))[:, :2])

    def _frame(self, bounds: Array, side: int, *, is_detail: bool, has_insets: bool) -> Grid:
        """Round the subject and the stations close to it, and never a thin strip. A detail is square."""
        low, high = bounds[:2], bounds[2:]
        reach = 0 if is_detail else _STATION_REACH * np.max(high - low)
        close = self.station_xy[np.all((self.station_xy > low - reach) & (self.station_xy < high + reach), axis=1)]
        low, high = np.min([low, *close], axis=0), np.max([high, *close], axis=0)
        longer = np.max(high - low)
        size = np.maximum(high - low + _MARGIN * longer, longer * (1 + _MARGIN if is_detail else _NARROWEST))
        west, south = (low + high - size) / 2
        if has_insets:
            size[0] += _INSET_COLUMN * size[1]
        cell = size.max() / side
        columns, rows = np.round(size / cell).astype(int)
        return Grid(
            self.projection, Affine(cell, 0, west, 0, -cell, south + rows * cell), (rows, columns), self.centre[0]
        )

    def _surroundings(self) -> shapely.Polygon:
        """A box in degrees round all that the sheet shows."""
        rows, columns = np.meshgrid(*(np.linspace(0, length, 41) for length in self.grid.shape), indexing="ij")
        with np.errstate(invalid="ignore"):  # a corner may lie beyond the edge of the Earth
            lon, lat = self.grid.lonlat(rows, columns)
        lon, lat = wrap_longitude(lon[np.isfinite(lat)], self.centre[0]), lat[np.isfinite(lat)]
        spare = 0.05 * np.ptp(lat)
        return shapely.box(
            lon.min() - spare, max(lat.min() - spare, -90), lon.max() + spare, min(lat.max() + spare, 90)
        )

    @cached_property
    def province_lines(self) -> Any:
        provinces = self.view.region.provinces.geometry.to_numpy()
        provinces = self.grid.project(provinces[shapely.intersects(provinces, self.degrees)])
        provinces = shapely.make_valid(shapely.simplify(provinces, self._detail / 2), method="structure")
        whole = shapely.union_all(shapely.buffer(provinces, self._detail, quad_segs=1))
        return shapely.intersection(shapely.boundary(provinces), whole.buffer(-2 * self._detail, quad_segs=1))

    @cached_property
    def outline(self) -> Outline:
        return as_outline(self.shape)

    @cached_property
    def neighbours(self) -> Outline:
        land = shapely.segmentize(world.land_within(*self.degrees.bounds), 0.5)
        return as_outline(
            shapely.simplify(reproject(land, WGS84, self.projection), self._detail, preserve_topology=False)
        )

    @cached_property
    def on_land(self) -> Array:
        """The pixels of the region, and a few more so that clipping to its outline leaves no gap."""
        return np.asarray(ndimage.maximum_filter(self.grid.covered(self.shape, all_touched=True), 3))

    @cached_property
    def _source(self) -> tuple[Any, Grid]:
        """The window of the run's rasters that the sheet shows, and the grid that it is read on."""
        grid = self.view.grid
        window = grid.window_around(grid.project(self.degrees & self.view.region.shape.envelope).bounds, spare=2)
        return window, overview_grid(grid.part(window), max(self.grid.shape))

    @cached_property
    def _power(self) -> Array:
        return self.read(self.view.path("power_density"))

    @cached_property
    def _sampling(self) -> tuple[Array, Array, Array]:
        """Each land pixel's place among the cells, and for each cell the nearest one that has a value."""
        rows, columns = self._source[1].places_of(self.grid)
        gaps = np.isnan(self._power)
        nearest = ndimage.distance_transform_cdt(gaps, return_distances=False, return_indices=True)
        return rows[self.on_land], columns[self.on_land], np.ravel_multi_index(tuple(nearest), gaps.shape)

    @cached_property
    def far_places(self) -> shapely.Geometry:
        """Where no station is near."""
        grid = self.thinned(10)
        with np.errstate(invalid="ignore"):
            lon, lat = grid.lonlat(*np.indices(grid.shape))
        distances = self.view.station_distance(np.nan_to_num(lon, posinf=0), np.nan_to_num(lat, posinf=0))
        tracer = contour_generator(*grid.axes[::-1], distances, fill_type=FillType.OuterOffset)
        points, offsets = cast(
            tuple[list[Array], list[Array]], tracer.filled(self.view.about.far_from_stations_km, np.inf)
        )
        rings = [np.split(outline, ends[1:-1]) for outline, ends in zip(points, offsets, strict=True)]
        return shapely.MultiPolygon([(each[0], each[1:]) for each in rings])

    def read(self, path: Any) -> Array:
        window, source = self._source
        return read_overview(path, source, window)

    def resampled(self, cells: Array) -> Array:
        """Cells from `read` on the pixels, with NaN off the land."""
        rows, columns, nearest = self._sampling
        pixels = np.full(self.grid.shape, np.nan, "float32")
        pixels[self.on_land] = between_nodes(cells.ravel()[nearest], rows, columns)
        return pixels

    def layer(self, name: str) -> Array:
        if name not in self._layers:
            cells = self._power if name == "power_density" else self.read(self.view.path(name))
            self._layers[name] = self.resampled(cells)
        return self._layers[name]

    def thinned(self, every: int) -> Grid:
        shape = (-(-self.grid.shape[0] // every), -(-self.grid.shape[1] // every))
        shift = Affine.translation((1 - every) / 2, (1 - every) / 2)
        return replace(self.grid, transform=self.grid.transform @ shift @ Affine.scale(every), shape=shape)
