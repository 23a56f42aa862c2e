"""Land cover from ESA WorldCover 2021, at about 300 m.

The addresses and the layout are those of its Product User Manual, version 2.0: Cloud Optimized GeoTIFFs of 3 degrees
with 36,000 cells along a side, named by their south-west corner. Only the region's window of one overview is read.
"""

from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import shapely
from rasterio import Affine
from rasterio.errors import RasterioError
from rasterio.windows import Window, from_bounds

from windmap.downloads.assembly import Assembly, region_mark
from windmap.downloads.remote_file import RemoteFile
from windmap.downloads.store import Wanted
from windmap.downloads.transfer import Client, Service, WrongContent
from windmap.downloads.wind_atlas import is_raster
from windmap.geography.regions import Region
from windmap.manifest import LAND_COVER
from windmap.messages import Message
from windmap.runs import credits

_ROOT = "/v200/2021/map"
SERVICE = Service(
    "ESA WorldCover", "https://esa-worldcover.s3.eu-central-1.amazonaws.com", "WINDMAP_LAND_COVER_URL", _ROOT
)
_TILE_DEGREES = 3
_CELLS = 1125  # along a tile's side, in its fifth overview
_CELL = _TILE_DEGREES / _CELLS
_MARGIN = 0.02  # degrees
_LIKELY_BYTES, _LARGEST = 350_000, 20 * 10**6  # of one tile's overview
_PROFILE = {"driver": "GTiff", "count": 1, "dtype": "uint8", "nodata": 0, "crs": "EPSG:4326", "compress": "deflate"}


def whole(country: str, region: Region) -> Wanted:
    name, content = (
        f"{LAND_COVER}/{country}_worldcover.tif",
        f"land cover in 2021 at about 300 m ({region_mark(region)})",
    )
    terms = credits.WORLD_COVER_IN_FULL
    return Wanted(
        name, LAND_COVER, content, SERVICE, f"{_ROOT}/", terms, 0, is_raster, credit=credits.WORLD_COVER, varies=True
    )


def assembly(country: str, region: Region) -> Assembly:
    pieces = []
    west, south, east, north = (np.floor(np.array(region.shape.bounds) / _TILE_DEGREES) * _TILE_DEGREES).astype(int)
    for lon, lat in product(range(west, east + 1, _TILE_DEGREES), range(south, north + 1, _TILE_DEGREES)):
        part = shapely.clip_by_rect(region.shape, lon, lat, lon + _TILE_DEGREES, lat + _TILE_DEGREES)
        if part.is_empty:
            continue
        wrapped = (lon + 180) % 360 - 180
        tile = f"{'S' if lat < 0 else 'N'}{abs(lat):02d}{'W' if wrapped < 0 else 'E'}{abs(wrapped):03d}"
        cells = Affine(_CELL, 0, wrapped, 0, -_CELL, lat + _TILE_DEGREES)
        bounds = np.array(part.bounds) + np.tile([wrapped - lon, 0], 2) + _MARGIN * np.array([-1, -1, 1, 1])
        window = from_bounds(*bounds, cells).round_offsets().round_lengths().crop(_CELLS, _CELLS)
        path = f"{_ROOT}/ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"
        make = partial(_read_window, window, cells)
        name, terms = f"{tile}_{region_mark(region)}.tif", credits.WORLD_COVER_IN_FULL
        pieces.append(
            Wanted(
                name,
                LAND_COVER,
                "a tile of land cover",
                SERVICE,
                path,
                terms,
                _LARGEST,
                is_raster,
                _LIKELY_BYTES,
                make=make,
            )
        )
    return Assembly(
        whole(country, region), pieces, _join, lambda count: Message("download.cover_tiles_missing", count=count)
    )


def _read_window(window: Window, cells: Affine, client: Client, url: str, target: Path) -> None:
    remote = RemoteFile(client, url, _LARGEST)

    def opener(name: str, mode: str = "rb") -> RemoteFile:
        if name != target.name:  # GDAL also looks for files beside it
            raise FileNotFoundError(name)
        remote.seek(0)
        return remote

    try:
        with rasterio.open(target.name, driver="GTiff", opener=opener) as tile:
            in_full = Window(*(np.array(window.flatten()) * tile.width / _CELLS))
            codes = tile.read(1, window=in_full, out_shape=(window.height, window.width))
    except RasterioError as error:
        raise remote.failure or WrongContent(Message("download.damaged")) from error
    if remote.failure:
        raise remote.failure
    transform = cells @ Affine.translation(window.col_off, window.row_off)
    with rasterio.open(target, "w", width=window.width, height=window.height, transform=transform, **_PROFILE) as piece:
        piece.write(codes, 1)


def _join(files: Mapping[str, Path], target: Path) -> None:
    pieces = []
    for path in files.values():
        with rasterio.open(path) as piece:
            pieces.append((path, piece.bounds))
    west, south, east, north = np.array([bounds for _, bounds in pieces]).T
    cells = Affine(_CELL, 0, west.min(), 0, -_CELL, north.max())
    width, height = round((east.max() - west.min()) / _CELL), round((north.max() - south.min()) / _CELL)
    with rasterio.open(
        target, "w", width=width, height=height, transform=cells, tiled=True, sparse_ok=True, **_PROFILE
    ) as mosaic:
        for path, bounds in pieces:
            with rasterio.open(path) as piece:
                left, top = map(round, ~cells @ (bounds.left, bounds.top))
                mosaic.write(piece.read(1), 1, window=Window(left, top, piece.width, piece.height))
