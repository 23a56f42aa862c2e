"""What lies in and around a run's region: shores, borders, towns, water and land cover."""

from functools import cache, cached_property

import numpy as np
import rasterio
import shapely
from rasterio.windows import Window
from scipy import ndimage
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap.geography import world
from windmap.geography.globe import KM_PER_DEGREE, WGS84, to_xyz, wrap_longitude
from windmap.geography.grid import Grid, sample_points
from windmap.geography.terrain import relief
from windmap.geography.towns import towns_in
from windmap.geography.vectors import areas, around, reproject
from windmap.runs.run import MapView
from windmap.siting.window import RunWindow

_LINE_STEP = 0.003  # degrees between the points that stand for a line
_SMALLEST_LAKE = 1e-4  # square degrees; smaller holes are slivers between countries
_MARGIN = 1.0  # degrees round the region
_RELIEF_STEP_KM = 4.0
_CIRCLE = np.linspace(0, 2 * np.pi, 33)
_HOME_SHARE = 0.1  # of the region or of a country, from which that country is not foreign
_PIXELS_PER_CELL = 4  # more would only cost time
# On flat land, only water lets a fine atlas's wind stand this far above that of the open land around it.
_FINE_ATLAS_KM = 1.0
_FLAT_M = 15.0  # of relief
_ABOVE_OPEN_LAND = 1.03
_SURROUNDINGS_KM = 4.0
_FEWEST_AROUND = 0.05  # of the cells there
_MAST_REACH_KM = 8.0  # nearer, the mast may have raised the map


def as_tree(lines: Array) -> KDTree:
    """Of points along lines in degrees."""
    xyz = to_xyz(*shapely.get_coordinates(shapely.segmentize(lines, _LINE_STEP)).T)
    return KDTree(xyz, balanced_tree=False, compact_nodes=False)


@cache
def _world_grid(name: str) -> Grid:
    with rasterio.open(bundled("boundaries", name)) as raster:
        return Grid(WGS84, raster.transform, raster.shape, 0.0)


def bundled_values(name: str, area: RunWindow, reach_km: float = 0.0) -> Array:
    """A bundled raster in each cell: its highest value within reach of the cell's centre."""
    whole = _world_grid(name)
    grid = Grid(WGS84, whole.transform, whole.shape, area.grid.centre_longitude)
    rows, columns = (np.rint(places).astype(np.intp) for places in grid.places_of(area.grid))
    rows = np.clip(rows, 0, grid.shape[0] - 1)
    narrowing = np.cos(np.radians(grid.transform.f + grid.transform.e * rows.mean()))
    reach = np.rint(reach_km / grid.cell_km / np.array([1, narrowing])).astype(int)
    thinning = max(int(area.grid.cell_km / grid.cell_km / _PIXELS_PER_CELL), 1)
    top, bottom = max(rows.min() - reach[0], 0), min(rows.max() + reach[0] + 1, grid.shape[0])
    left, right = columns.min() - reach[1], columns.max() + reach[1] + 1
    turns = np.arange(left // grid.shape[1], (right - 1) // grid.shape[1] + 1) * grid.shape[1]
    spans = [(max(left - turn, 0), min(right - turn, grid.shape[1])) for turn in turns]
    with rasterio.open(bundled("boundaries", name)) as raster:
        parts = [raster.read(1, window=Window.from_slices((top, bottom), span))[::thinning] for span in spans]
    found = np.hstack(parts)[:, ::thinning]
    if found.any() and (reach // thinning).any():
        found = ndimage.maximum_filter(found, 2 * (reach // thinning) + 1)
    return np.asarray(found[(rows - top) // thinning, (columns - left) // thinning])


class Surroundings:
    def __init__(self, view: MapView) -> None:
        self._view = view
        west, south, east, north = view.region.shape.bounds
        self._box = west - _MARGIN, max(south - _MARGIN, -90), east + _MARGIN, min(north + _MARGIN, 90)
        self._circles: dict[float, shapely.STRtree] = {}

    def _off_the_edge(self, lines: Array) -> KDTree:
        """The edge of the box is neither a shore nor a border."""
        return as_tree(shapely.clip_by_rect(lines, *(self._box + _LINE_STEP * np.array([1, 1, -1, -1]))))

    @cached_property
    def shores(self) -> KDTree:
        """Of the sea and of large lakes."""
        land = areas(shapely.union_all(shapely.make_valid(world.land_within(*self._box), method="structure")))
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(land)))
        return self._off_the_edge(
            rings[shapely.is_ccw(rings) | (shapely.area(shapely.polygons(rings)) > _SMALLEST_LAKE)]
        )

    @cached_property
    def borders(self) -> KDTree:
        """Of foreign land."""
        region, (tree, owners) = self._view.region, world.land_parts()
        boxes = [shapely.box(*(self._box + np.array([turn, 0, turn, 0]))) for turn in (-360, 0, 360)]
        close = np.unique(tree.query(boxes)[1])
        lands = around(tree.geometries[close], region.centre[0])
        parts = shapely.make_valid(shapely.clip_by_rect(lands, *self._box), method="structure")
        lon, lat = sample_points(region, self._view.grid)
        held = shapely.STRtree(shapely.points(wrap_longitude(lon, region.centre[0]), lat)).query(parts, "contains")[0]
        shares = np.bincount(owners[close][held], minlength=owners.max() + 1) / len(lon)
        sizes = np.bincount(owners, shapely.area(tree.geometries)) / region.shape.area
        foreign = parts[(shares < _HOME_SHARE * np.minimum(sizes, 1))[owners[close]]]
        if region.own_boundary:  # it may claim land that the bundled borders give to another
            foreign = shapely.difference(foreign, region.shape)
        return self._off_the_edge(shapely.get_rings(shapely.get_parts(areas(foreign))))

    def near_town(self, area: RunWindow, km: float) -> Array:
        """Within `km` of the edge of a town, taken as a circle that holds its people."""
        if km not in self._circles:
            table = towns_in(self._view.region.shape, _MARGIN)
            lon, lat, radii = (table[name].to_numpy()[:, None] for name in ("longitude", "latitude", "radius_km"))
            reach = (radii + km) / KM_PER_DEGREE
            rings = np.stack(
                [lon + reach * np.cos(_CIRCLE) / np.cos(np.radians(lat)), lat + reach * np.sin(_CIRCLE)], -1
            )
            self._circles[km] = shapely.STRtree(reproject(shapely.polygons(rings), WGS84, self._view.grid.crs))
        circles = self._circles[km]
        return area.grid.covered(circles.geometries[circles.query(shapely.box(*area.grid.bounds))])

    def is_at_sea(self, area: RunWindow) -> Array:
        """The cells in the sea or in a large lake. Only a user's own boundary can hold any."""
        if not self._view.region.own_boundary:
            return np.zeros(area.grid.shape, bool)
        return np.asarray((bundled_values("water.tif", area) > 0) & ~area.grid.covered(self._land_on_grid))

    @property
    def is_all_sea(self) -> bool:
        view = self._view
        windows = (RunWindow(view, window) for window in view.grid.blocks())
        return all(self.is_at_sea(area)[area.mapped.wanted].all() for area in windows)

    @cached_property
    def _land_on_grid(self) -> Array:
        return np.asarray(self._view.grid.project(world.land_within(*self._box)))

    def has_relief_up_to(self, area: RunWindow, metres: float) -> Array:
        return area.where(lambda cells: cells.sample(relief, _RELIEF_STEP_KM) <= metres)

    def near_water(self, area: RunWindow, km: float) -> Array:
        """Within `km` of a lake, a reservoir, a wide river or the sea."""
        wet, atlas = bundled_values("water.tif", area, km) > 0, self._view.facts.atlas
        if atlas and max(atlas.cell_km or np.inf, area.grid.cell_km) <= _FINE_ATLAS_KM:
            wet |= self._water_in_atlas(area, km)
        return wet

    def _water_in_atlas(self, area: RunWindow, km: float) -> Array:
        if not (is_flat := self.has_relief_up_to(area, _FLAT_M)).any():
            return is_flat
        reach, spread = round(_SURROUNDINGS_KM / area.grid.cell_km), round(km / area.grid.cell_km)
        speeds = area.with_rim("mean_speed", rim := 2 * reach + spread)

        def mean_around(chosen: Array) -> Array:
            total, count = (
                ndimage.uniform_filter(np.where(chosen, part, 0).astype("f"), 2 * reach + 1) for part in (speeds, 1)
            )
            return np.asarray(total / np.where(count > _FEWEST_AROUND, count, np.nan))

        open_land = mean_around(speeds >= mean_around(np.isfinite(speeds)))  # towns and forests are below the mean
        stands_out = ndimage.maximum_filter(speeds > _ABOVE_OPEN_LAND * open_land, 2 * spread + 1)
        return np.asarray(stands_out[rim:-rim, rim:-rim] & is_flat & ~area.near(self._masts, _MAST_REACH_KM))

    @cached_property
    def _masts(self) -> KDTree:
        stations = self._view.used_stations
        return as_tree(stations.geometry[stations.station.isin(self._view.facts.masts)].to_numpy())

    @cached_property
    def stations(self) -> KDTree:
        return as_tree(self._view.used_stations.geometry.to_numpy())
