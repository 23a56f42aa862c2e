"""Smoothed views of a raster, or of the coastline, that can be sampled anywhere on the globe.

A field lives on its own longitude-latitude lattice and is worked out tile by tile as points ask for it.
Its value at a place therefore depends on neither the map's grid nor the stations, and memory stays flat.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any, Protocol
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from pyproj import CRS, Transformer
from rasterio import Affine, features
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.features import rasterize
from rasterio.warp import reproject, transform
from rasterio.windows import Window
from scipy import fft, ndimage

from windmap._arrays import Array, between_nodes
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._parallel import in_parallel
from windmap.geography import world
from windmap.geography.arrays import raster_file
from windmap.geography.globe import KM_PER_DEGREE, WGS84, to_xyz, wrap_longitude
from windmap.geography.vectors import reproject as reproject_shapes
from windmap.messages import Message

_TILE = 192  # lattice steps along a tile's side
_STEPS_PER_SIGMA = 2.0  # fine enough that linear interpolation leaves no creases
_REACH = 4.0  # standard deviations
_NARROWEST_PARALLEL = 0.15  # cos(latitude) is held at this towards the poles, to bound a tile's margin
_SPREAD_SIDE = 24
_FOOTPRINT_SIDE = 600
_FAR_OUTSIDE = 1e9
_FEW_TILES = 4  # not worth starting threads for
_TILES_KEPT = 400  # 60 MB


class Source(Protocol):
    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        """The mean in each cell of a north-up longitude-latitude grid; NaN where unknown."""


@dataclass(frozen=True)
class Water:
    """1 on seas and lakes, 0 on land."""

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        (west, north), (east, south) = cells @ (0, 0), cells @ shape[::-1]
        land = world.land_within(west, south, east, north)
        if not len(land):
            return np.ones(shape, "float32")
        split = 3
        fine = (shape[0] * split, shape[1] * split)
        wet = rasterize(land, fine, transform=cells @ Affine.scale(1 / split), fill=1, default_value=0)
        parts = (wet[row::split, column::split] for row in range(split) for column in range(split))
        return np.asarray(sum(parts) / split**2, "float32")


def is_in_degrees(dataset: Any) -> bool:
    """Whether an open raster's own coordinates can be longitudes and latitudes."""
    west, south, east, north = dataset.bounds
    cell = max(dataset.res)
    fits = -180 - cell <= west < east <= 360 + cell and max(abs(south), abs(north)) <= 90 + cell
    return bool(fits and dataset.count and not dataset.transform.is_identity)


def _in_wgs84(path: Path) -> str:
    """GDAL's description (VRT) of the file with that CRS."""
    with rasterio.MemoryFile(ext="vrt") as memory:
        rasterio.shutil.copy(path, memory.name, driver="VRT")
        description = ElementTree.fromstring(memory.read())
    ElementTree.SubElement(description, "SRS", dataAxisToSRSAxisMapping="2,1").text = "EPSG:4326"
    return ElementTree.tostring(description, encoding="unicode")


@dataclass(frozen=True)
class Raster:
    """The first band of a file in any CRS, read in windows."""

    path: Path
    # The file's size and time, so that remembered tiles of an edited file are not used.
    version: tuple[int, int]
    view: str = ""  # GDAL's description of a changed view of the file, which is read in its place

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def source(self) -> str | Path:
        """What GDAL opens."""
        return self.view or self.path

    @classmethod
    def open(cls, source: Any, option: str = "raster", notes: Notes | None = None) -> "Raster":
        """From a path or a DataArray. `option` names the latter in messages.

        With `notes` to say so in, a file in degrees that states no CRS is taken to be in WGS 84.
        """
        path = source if isinstance(source, str | PathLike) else raster_file(source, option)
        file = Path(path).absolute()  # a link keeps its own name, which may hold the height
        if not file.exists():
            raise WindmapError(Message("file.missing", path=path))
        try:
            with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
                dataset = rasterio.open(file)
        except RasterioIOError as error:
            raise WindmapError(Message("raster.unreadable", path=path)) from error
        view = ""
        with dataset:
            if dataset.crs is None and notes is not None and is_in_degrees(dataset):
                notes.add("assumed", Message("raster.degrees_assumed"), file.name)
                view = _in_wgs84(file)
            elif dataset.crs is None or not dataset.count:
                raise WindmapError(Message("raster.no_crs", path=path))
            elif not (dataset.crs.is_geographic or dataset.crs.is_projected):
                raise WindmapError(Message("raster.local_crs", path=path))
        return cls(file, (file.stat().st_size, file.stat().st_mtime_ns), view)

    @cached_property
    def cell_km(self) -> float:
        """The longer side of the central cell."""
        with rasterio.open(self.source) as dataset:
            row, column = dataset.height // 2, dataset.width // 2
            x, y = dataset.xy([row, row + 1, row], [column, column, column + 1])
            corners = to_xyz(*transform(dataset.crs, "EPSG:4326", x, y))
        return float(np.linalg.norm(corners[1:] - corners[0], axis=1).max())

    @cached_property
    def width_km(self) -> float:
        """About the length of its shorter side."""
        with rasterio.open(self.source) as dataset:
            return float(min(dataset.shape) * self.cell_km)

    @staticmethod
    def pixels_at(dataset: Any, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Columns and rows, with fractions."""
        x, y = lon, lat
        if dataset.crs != "EPSG:4326":
            projected = Transformer.from_crs(4326, dataset.crs, always_xy=True).transform(lon, lat)
            x, y = np.nan_to_num(projected, posinf=_FAR_OUTSIDE, neginf=-_FAR_OUTSIDE)
        if dataset.crs.is_geographic:
            x = wrap_longitude(x, (dataset.bounds.left + dataset.bounds.right) / 2)
        columns, rows = ~dataset.transform @ (x, y)
        return columns, rows

    def at(self, lon: Array, lat: Array) -> Array:
        """The cells at a few points, unsmoothed; NaN where there is none."""
        values = np.full(len(lon), np.nan)
        with rasterio.open(self.source) as dataset:
            columns, rows = np.floor(self.pixels_at(dataset, np.asarray(lon), np.asarray(lat)))
            for index in np.flatnonzero(
                (columns >= 0) & (columns < dataset.width) & (rows >= 0) & (rows < dataset.height)
            ):
                cell = dataset.read(1, window=Window(columns[index], rows[index], 1, 1))[0, 0]
                values[index] = np.nan if cell == dataset.nodata else cell
            return np.asarray(values * dataset.scales[0] + dataset.offsets[0])

    def spread_points(self) -> tuple[Array, Array]:
        """Longitudes and latitudes of a few hundred places that have a value."""
        with rasterio.open(self.source) as dataset:
            shares = (np.indices((_SPREAD_SIDE, _SPREAD_SIDE)).reshape(2, -1) + 0.5) / _SPREAD_SIDE
            x, y = dataset.transform @ (shares[0] * dataset.width, shares[1] * dataset.height)
            lon, lat = map(np.array, transform(dataset.crs, "EPSG:4326", x, y))
        known = np.isfinite(self.at(lon, lat))
        return wrap_longitude(lon[known]), lat[known]

    def footprint(self) -> Array:
        """Polygons in degrees round the parts that have values."""
        with rasterio.open(self.source) as dataset:
            size = np.minimum(dataset.shape, _FOOTPRINT_SIDE)
            known = np.isfinite(dataset.read(1, out_shape=tuple(size), masked=True).astype(float).filled(np.nan))
            cells = dataset.transform @ Affine.scale(*(dataset.shape / size)[::-1])
            traced = features.shapes(known.astype("uint8"), known, transform=cells)
            outlines = shapely.segmentize([shapely.geometry.shape(shape) for shape, _ in traced], 4 * abs(cells.a))
            return np.asarray(reproject_shapes(outlines, CRS.from_user_input(dataset.crs), WGS84))

    def averaged(self, cells: Affine, shape: tuple[int, int]) -> Array:
        finer = self.cell_km < -cells.e * KM_PER_DEGREE
        resampling = Resampling.average if finer else Resampling.bilinear
        values = self.warped("EPSG:4326", cells, shape, resampling)
        # Across the date line, or in a file that counts longitudes from 0 to 360, look a turn away too.
        for turn in (-360, 360):
            west, east = cells.c + turn, cells.c + turn + cells.a * shape[1]
            if east > -180 and west < 360 and np.isnan(values).any():
                other = self.warped("EPSG:4326", Affine.translation(turn, 0) @ cells, shape, resampling)
                values = np.where(np.isnan(values), other, values)
        return values

    def warped(self, crs: object, cells: Affine, shape: tuple[int, int], resampling: Resampling) -> Array:
        values = np.full(shape, np.nan, "float32")
        with rasterio.open(self.source) as dataset:
            nodata = dataset.nodata
            if nodata is None and dataset.dtypes[0].startswith("float"):
                nodata = np.nan
            reproject(
                rasterio.band(dataset, 1), values, src_nodata=nodata, dst_transform=cells, dst_crs=crs,
                dst_nodata=np.nan, resampling=resampling, tolerance=0.01,
            )  # fmt: skip
            return np.asarray(values * dataset.scales[0] + dataset.offsets[0], "float32")


@dataclass(frozen=True)
class Field:
    """The mean of `source` under a Gaussian window of `sigma_km`; with `spread`, its deviation there."""

    source: Source
    sigma_km: float
    spread: bool = False

    @property
    def step(self) -> float:
        """In degrees; a whole number of tiles goes round the globe."""
        tiles = np.ceil(360 * KM_PER_DEGREE * _STEPS_PER_SIGMA / self.sigma_km / _TILE)
        return float(360 / tiles / _TILE)

    def at(self, lon: Array, lat: Array) -> Array:
        x, y = (wrap_longitude(lon) + 180).ravel() / self.step, (90 - lat).ravel() / self.step
        values = np.empty(x.size, "float32")
        rows, columns = (y / _TILE).astype(np.int32), (x / _TILE).astype(np.int32)
        groups = _groups(rows, columns)
        corners = [(int(rows[members[0]]), int(columns[members[0]])) for members in groups]
        run = in_parallel if len(groups) > _FEW_TILES and current_thread() is main_thread() else map
        found = run(lambda corner: _tile(self, *corner), corners)
        for members, (row, column), nodes in zip(groups, corners, found, strict=True):
            if nodes.size == 1:
                values[members] = nodes
            else:
                values[members] = between_nodes(nodes, y[members] - row * _TILE, x[members] - column * _TILE)
        return values.reshape(lon.shape)


def _groups(rows: Array, columns: Array) -> list[Array]:
    """The places in each tile."""
    if not rows.size:
        return []
    width = int(np.ptp(columns)) + 1
    kind = np.min_scalar_type((int(np.ptp(rows)) + 1) * width)  # NumPy sorts small types much faster
    keys = (rows - rows.min()).astype(kind) * kind.type(width) + (columns - columns.min()).astype(kind)
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


@lru_cache(maxsize=_TILES_KEPT)
def _tile(field: Field, row: int, column: int) -> Array:
    """The field at a tile's nodes, both edges included; a single number if it is the same everywhere."""
    step = field.step
    sigma = field.sigma_km / KM_PER_DEGREE / step
    pad_y = int(np.ceil(_REACH * sigma))
    lat = 90 - (row * _TILE + np.arange(-pad_y, _TILE + 1 + pad_y)) * step
    sigma_x = sigma / np.maximum(np.cos(np.radians(lat)), _NARROWEST_PARALLEL)
    pad_x = int(np.ceil(_REACH * sigma_x.max()))
    west = -180 + (column * _TILE - pad_x - 0.5) * step
    cells = Affine(step, 0, west, 0, -step, lat[0] + step / 2)
    raw = field.source.averaged(cells, (lat.size, _TILE + 1 + 2 * pad_x))
    known = np.isfinite(raw)
    if not known.any() or (raw == raw[0, 0]).all():
        return np.array(np.nan if not known.any() else 0.0 if field.spread else raw[0, 0])

    # Each parallel has its own width in lattice steps, which is simplest as a product of spectra.
    length = fft.next_fast_len(raw.shape[1], real=True)
    window = np.exp(-2 * (np.pi * sigma_x[:, None] * fft.rfftfreq(length)) ** 2)

    def blur(values: Array) -> Array:
        along = fft.irfft(fft.rfft(values, length) * window.astype(values.dtype), length)[:, pad_x : pad_x + _TILE + 1]
        return ndimage.gaussian_filter1d(along, sigma, axis=0, radius=pad_y)[pad_y:-pad_y]

    values = np.where(known, raw, 0).astype(float if field.spread else "float32")  # a spread is a small difference
    weight = np.array(1.0) if known.all() else blur(known.astype(float))
    weight = np.where(weight > 0.02, weight, np.nan)
    nodes = blur(values) / weight
    if field.spread:
        nodes = np.sqrt(np.maximum(blur(values**2) / weight - nodes**2, 0))
    return nodes.astype("float32")
