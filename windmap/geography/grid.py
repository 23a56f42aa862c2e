"""The map's grid, and its blocks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError, ProjError
from rasterio import Affine
from rasterio.features import rasterize
from rasterio.windows import Window
from scipy import ndimage

from windmap._arrays import Array, Numeric
from windmap._errors import WindmapError
from windmap._text import length_text
from windmap.geography.globe import EQUAL_AREA_NAME, KM_PER_DEGREE, WGS84, equal_area_crs, to_xyz, wrap_longitude
from windmap.geography.regions import Region
from windmap.geography.vectors import reproject, transformer
from windmap.messages import Message
from windmap.options.values import Length, metres

GDAL_CACHE_BYTES = 64 * 2**20  # its default is a share of the machine's memory, which would grow with the grid
BLOCK = 512  # cells along a block's side, which is also a GeoTIFF tile's
MOST_CELLS = 2_000_000_000
_NODE_STEP = 16  # pixels between the places that a picture projects exactly
_DEFAULT_CELLS = 1e6
_MOST_DEFAULT_CELLS = 12e6  # with the sea between scattered islands
_ROUND_SIZES = np.outer(10.0 ** np.arange(1, 6), [1, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()  # m


@dataclass(frozen=True)
class Grid:
    """North-up square cells."""

    crs: CRS
    transform: Affine
    shape: tuple[int, int]
    centre_longitude: float

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def cell_km(self) -> float:
        """Nominal: on the ground it varies a little with the projection."""
        return float(self.transform.a * _metres_per_unit(self.crs) / 1000)

    @property
    def resolution(self) -> str:
        return f"{self.transform.a:.6g}deg" if self.crs.is_geographic else length_text(self.cell_km * 1000)

    def blocks(self, side: int = BLOCK) -> Iterator[Window]:
        rows, columns = self.shape
        for row in range(0, rows, side):
            for column in range(0, columns, side):
                yield Window(column, row, min(side, columns - column), min(side, rows - row))

    def part(self, window: Window) -> "Grid":
        moved = self.transform @ Affine.translation(window.col_off, window.row_off)
        return Grid(self.crs, moved, (int(window.height), int(window.width)), self.centre_longitude)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        (left, top), (right, bottom) = self.transform @ (0, 0), self.transform @ self.shape[::-1]
        return left, bottom, right, top

    @property
    def axes(self) -> tuple[Array, Array]:
        """y and x of the cell centres."""
        return (
            self.transform.f + (np.arange(self.shape[0]) + 0.5) * self.transform.e,
            self.transform.c + (np.arange(self.shape[1]) + 0.5) * self.transform.a,
        )

    def lonlat(self, rows: Numeric, columns: Numeric) -> tuple[Array, Array]:
        """Longitudes and latitudes of cell centres, which may lie outside the grid."""
        x, y = self.transform @ (np.asarray(columns) + 0.5, np.asarray(rows) + 0.5)
        lon, lat = transformer(self.crs, WGS84).transform(x, y)
        return wrap_longitude(np.asarray(lon)), np.asarray(lat)

    def xy(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        return transformer(WGS84, self.crs).transform(wrap_longitude(lon, self.centre_longitude), lat)

    def cell_at(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        columns, rows = ~self.transform @ self.xy(lon, lat)
        return np.floor(rows).astype(int), np.floor(columns).astype(int)

    def project(self, shapes: Numeric) -> Numeric:
        """Shapes in the grid's CRS, from degrees near the grid's own longitude."""
        if isinstance(shapes, shapely.Geometry):
            return _projected(shapes, self.crs)
        projected = np.array(reproject(shapes, WGS84, self.crs))
        broken = ~shapely.is_valid(projected)
        projected[broken] = shapely.make_valid(projected[broken], method="structure")
        return projected

    def covered(self, shapes: Numeric, *, all_touched: bool = False) -> Array:
        """Which cells have their centre in `shapes` (in the grid's CRS), or touch them at all."""
        clipped = [shape for shape in self.clipped(shapes) if not shape.is_empty]
        if not clipped:
            return np.zeros(self.shape, bool)
        if len(clipped) == 1 and self.is_within(clipped[0]):
            return np.ones(self.shape, bool)
        burnt = rasterize(clipped, self.shape, transform=self.transform, all_touched=all_touched, dtype="uint8")
        return np.asarray(burnt).view(bool)

    def share_in(self, shape: shapely.Geometry, split: int = 4) -> Array:
        """How much of each cell lies in `shape`; meant for a block."""
        pieces = self.clipped(shape)
        if self.is_within(pieces):
            return np.ones(self.shape)
        fine = replace(
            self,
            transform=self.transform @ Affine.scale(1 / split),
            shape=(self.shape[0] * split, self.shape[1] * split),
        )
        inside = fine.covered(pieces).view("uint8")
        rows = sum(inside[row::split] for row in range(split))
        return np.asarray(sum(np.asarray(rows)[:, column::split] for column in range(split)) / split**2)

    def is_within(self, clipped: Numeric) -> bool:
        """Whether shapes that `clipped` gave, and that do not overlap, cover all of the grid."""
        whole = (self.shape[0] + 2) * (self.shape[1] + 2) * abs(self.transform.determinant)
        return bool(np.sum(shapely.area(clipped)) >= whole * (1 - 1e-9))

    def clipped(self, shapes: Numeric) -> Array:
        margin = self.transform.a * np.array([-1, -1, 1, 1])
        return shapely.clip_by_rect(np.atleast_1d(shapes), *(self.bounds + margin))

    def window_around(self, bounds: Sequence[float], spare: int = 0) -> Window:
        """The cells that a box in the grid's CRS touches, and `spare` more. It is empty if the box is elsewhere."""
        columns, rows = ~self.transform @ np.reshape(bounds, (2, 2)).T
        spans = [
            np.clip([np.floor(ends.min()) - spare, np.floor(ends.max()) + 1 + spare], 0, size).astype(int).tolist()
            for ends, size in zip((rows, columns), self.shape, strict=True)
        ]
        return Window.from_slices(*spans)

    def places_of(self, other: "Grid") -> tuple[Array, Array]:
        """The row and column here of each cell of another grid, to within a fraction of that cell."""
        steps = [np.arange(0, length + _NODE_STEP, _NODE_STEP) for length in other.shape]
        with np.errstate(invalid="ignore"):  # a corner may lie beyond the edge of the Earth
            columns, rows = ~self.transform @ self.xy(*other.lonlat(*np.meshgrid(*steps, indexing="ij")))
        rows, columns = (np.nan_to_num(axis - 0.5, nan=-9, posinf=-9, neginf=-9) for axis in (rows, columns))
        return _between_nodes(rows, other.shape), _between_nodes(columns, other.shape)

    def resampled(self, values: Array, onto: "Grid") -> Array:
        """By the nearest cell. Unlike GDAL's warper it follows a grid that runs on past 180 degrees."""
        return np.asarray(ndimage.map_coordinates(values, self.places_of(onto), order=0, mode="nearest"))

    def cell_areas(self) -> Array:
        """The true area in km² of every cell, in any projection. It is meant for a block, and not a whole grid."""
        if self.crs.name.startswith(EQUAL_AREA_NAME):
            return np.full(self.shape, self.cell_km**2)
        nodes = [np.linspace(0, length - 1, min(length, 17)) for length in self.shape]
        rows, columns = np.meshgrid(*nodes, indexing="ij")
        down, along = (
            to_xyz(*self.lonlat(rows + dy, columns + dx)) - to_xyz(*self.lonlat(rows - dy, columns - dx))
            for dy, dx in ((0.5, 0), (0, 0.5))
        )
        spread = [
            np.array([np.interp(np.arange(length), axis, unit) for unit in np.eye(axis.size)])
            for length, axis in zip(self.shape, nodes, strict=True)
        ]
        return np.asarray(spread[0].T @ np.linalg.norm(np.cross(down, along), axis=-1) @ spread[1])


@lru_cache(maxsize=8)
def _projected(shape: shapely.Geometry, crs: CRS) -> shapely.Geometry:
    """A region's outline is asked for many times."""
    projected = reproject(shape, WGS84, crs)
    return projected if projected.is_valid else shapely.make_valid(projected, method="structure")


def _between_nodes(nodes: Array, shape: tuple[int, int]) -> Array:
    """Linear interpolation from every few cells to all, along one axis after the other."""
    values = nodes.astype("float32")
    for length in shape[::-1]:
        before, past = np.divmod(np.arange(length), _NODE_STEP)
        values = values.T
        values = values[before] + np.diff(values, axis=0)[before] * (past / _NODE_STEP).astype("float32")[:, None]
    return values


def make_grid(region: Region, resolution: Length | None, crs: str | None) -> Grid:
    """The grid over a region, from the values of --resolution and --crs."""
    degrees = re.fullmatch(r"\s*(\d*\.?\d+)\s*(deg|°)\s*", str(resolution).lower())
    system = _crs(crs) if crs is not None else WGS84 if degrees else equal_area_crs(*np.round(region.centre, 1))
    try:
        left, bottom, right, top = reproject(region.shape, WGS84, system).bounds
    except ProjError:
        left = bottom = right = top = np.inf
    if not np.isfinite([left, bottom, right, top]).all():
        raise WindmapError(Message("grid.crs_cannot_show", crs=crs, region=region.name), option="crs")
    unit = _metres_per_unit(system)
    box_m2 = (right - left) * (top - bottom) * unit**2
    if degrees:
        cell = float(degrees[1]) * (1 if system.is_geographic else KM_PER_DEGREE * 1000 / unit)
    elif resolution is not None:
        cell = metres(resolution, "--resolution") / unit
    else:
        ideal = np.sqrt(max(region.area_km2 * 1e6 / _DEFAULT_CELLS, box_m2 / _MOST_DEFAULT_CELLS))
        cell = _nearest_round(max(ideal, 50) * (1e5 / unit if system.is_geographic else 1))
        cell /= 1e5 if system.is_geographic else unit
    if cell == 0 or box_m2 / (cell * unit) ** 2 > MOST_CELLS:
        raise WindmapError(
            Message(
                "grid.too_many_cells",
                resolution=resolution,
                limit=MOST_CELLS,
                region=region.name,
                coarser=round_length_above(np.sqrt(box_m2 / MOST_CELLS)),
            ),
            option="resolution",
        )
    west, north = np.floor(left / cell), np.ceil(top / cell)
    shape = (int(north - np.floor(bottom / cell)), int(np.ceil(right / cell) - west))
    if min(shape) < 3:
        raise WindmapError(Message("grid.too_coarse", resolution=resolution, region=region.name), option="resolution")
    return Grid(system, Affine(cell, 0, west * cell, 0, -cell, north * cell), shape, region.centre[0])


def sample_points(region: Region, grid: Grid) -> tuple[Array, Array]:
    """Longitudes and latitudes of about a thousand points, evenly spread over the region."""
    step = max(np.sqrt(region.area_km2 / 1000) / grid.cell_km, np.sqrt(grid.size) / 2000)
    shape = (int(grid.shape[0] / step) + 1, int(grid.shape[1] / step) + 1)
    coarse = replace(grid, transform=grid.transform @ Affine.scale(step), shape=shape)
    shape_on_grid = grid.project(region.shape)
    covered = coarse.covered(shape_on_grid)
    return coarse.lonlat(*np.nonzero(covered if covered.any() else coarse.covered(shape_on_grid, all_touched=True)))


def round_length_above(length_m: float) -> str:
    return length_text(_ROUND_SIZES[min(int(np.searchsorted(_ROUND_SIZES, length_m)), _ROUND_SIZES.size - 1)])


def _nearest_round(size: float) -> float:
    return float(_ROUND_SIZES[np.argmin(np.abs(np.log(_ROUND_SIZES / size)))])


def _metres_per_unit(crs: CRS) -> float:
    return KM_PER_DEGREE * 1000 if crs.is_geographic else float(crs.axis_info[0].unit_conversion_factor)


def _crs(text: str) -> CRS:
    try:
        crs = CRS.from_user_input(text).to_2d()
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise WindmapError(Message("grid.bad_crs", text=text), option="crs")
    if crs.is_projected and {"west", "south"} & {axis.direction for axis in crs.axis_info} and not _is_polar(crs):
        raise WindmapError(Message("grid.crs_upside_down", text=text), option="crs")
    return crs


def _is_polar(crs: CRS) -> bool:
    """Both axes of such a system point away from the pole, or both towards it."""
    return len({axis.direction for axis in crs.axis_info}) == 1
