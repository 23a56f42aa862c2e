"""Elevation from Mapzen's Terrain Tiles, an open data set on Amazon's servers, where the atlas has none.

The addresses and the layout are those of its documentation (tilezen/joerd, docs/formats.md): GeoTIFF tiles of 512
cells in Web Mercator, with the depths of the sea.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio import Affine
from rasterio.windows import Window

from windmap.downloads.assembly import Assembly
from windmap.downloads.store import Wanted
from windmap.downloads.transfer import Service
from windmap.downloads.wind_atlas import is_raster
from windmap.geography.regions import Region
from windmap.manifest import ELEVATION
from windmap.messages import Message
from windmap.runs import credits

_ROOT = "/elevation-tiles-prod/geotiff"
SERVICE = Service("the Terrain Tiles", "https://s3.amazonaws.com", "WINDMAP_ELEVATION_URL", _ROOT)
_TERMS = f"{credits.TERRAIN_TILES_IN_FULL} Free to use with this attribution."
_SIDE = 512  # cells
_EQUATOR_M = 40_075_016.686
_WANTED_CELL_M = 250.0
_MARGIN = 0.05  # degrees
_LIKELY_BYTES, _LARGEST = 400_000, 20 * 10**6
_NODATA = -32768


@dataclass(frozen=True)
class Mosaic:
    """The tiles that touch a region, and the one raster that they become."""

    country: str
    zoom: int
    tiles: tuple[tuple[int, int], ...]  # column and row

    @classmethod
    def of(cls, country: str, region: Region) -> "Mosaic":
        zoom = round(np.log2(_EQUATOR_M * np.cos(np.radians(region.centre[1])) / _SIDE / _WANTED_CELL_M))
        count = 2**zoom
        west, _, east, _ = region.shape.bounds
        columns = np.arange((west - _MARGIN + 180) * count // 360, (east + _MARGIN + 180) * count // 360 + 1)
        column, row = (axis.ravel() for axis in np.meshgrid(columns, np.arange(count)))
        left, right = column * 360 / count - 180, (column + 1) * 360 / count - 180
        top, bottom = (np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * edge / count)))) for edge in (row, row + 1))
        shapely.prepare(region.shape)
        touched = shapely.intersects(
            region.shape, shapely.box(left - _MARGIN, bottom - _MARGIN, right + _MARGIN, top + _MARGIN)
        )
        return cls(
            country,
            zoom,
            tuple(sorted((int(x) % count, int(y)) for x, y in zip(column[touched], row[touched], strict=True))),
        )

    @property
    def assembly(self) -> Assembly:
        return Assembly(
            self.whole,
            [self._tile(*tile) for tile in self.tiles],
            self._join,
            lambda count: Message("download.tiles_missing", count=count),
        )

    @property
    def whole(self) -> Wanted:
        """Its content names its tiles, so that another region gets another raster."""
        which = hashlib.sha256(repr(self.tiles).encode()).hexdigest()[:8]
        name = f"{ELEVATION}/{self.country}_terrain-tiles.tif"
        content = f"elevation, from {len(self.tiles)} tiles ({which})"
        path, size = f"{_ROOT}/{self.zoom}/", _LIKELY_BYTES * len(self.tiles)
        return Wanted(
            name, ELEVATION, content, SERVICE, path, _TERMS, 0, is_raster, size, credits.ELEVATION, varies=True
        )

    def _tile(self, column: int, row: int) -> Wanted:
        name, path = f"{self.zoom}_{column}_{row}.tif", f"{_ROOT}/{self.zoom}/{column}/{row}.tif"
        return Wanted(name, ELEVATION, "a tile of elevation", SERVICE, path, _TERMS, _LARGEST, is_raster, _LIKELY_BYTES)

    def _join(self, files: Mapping[str, Path], target: Path) -> None:
        (left, top), (right, bottom) = np.min(self.tiles, axis=0), np.max(self.tiles, axis=0) + 1
        tile_m = _EQUATOR_M / 2**self.zoom
        corner = Affine.translation(left * tile_m - _EQUATOR_M / 2, _EQUATOR_M / 2 - top * tile_m)
        transform = corner @ Affine.scale(tile_m / _SIDE, -tile_m / _SIDE)
        with rasterio.open(
            target, "w", driver="GTiff", width=(right - left) * _SIDE, height=(bottom - top) * _SIDE, count=1,
            dtype="int16", nodata=_NODATA, crs="EPSG:3857", transform=transform,
            tiled=True, compress="deflate", predictor=2, sparse_ok=True, bigtiff="if_safer",
        ) as mosaic:  # fmt: skip
            for column, row in self.tiles:
                if not (path := files.get(self._tile(column, row).name)):
                    continue
                with rasterio.open(path) as tile:
                    metres = np.ma.masked_invalid(tile.read(1, out_shape=(_SIDE, _SIDE), masked=True))
                window = Window((column - left) * _SIDE, (row - top) * _SIDE, _SIDE, _SIDE)
                mosaic.write(metres.round().filled(_NODATA).astype("int16"), 1, window=window)
