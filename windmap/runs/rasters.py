"""Cloud Optimized GeoTIFFs, written and read block by block."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import dask
import numpy as np
import rasterio
import rasterio.shutil
import rioxarray  # noqa: F401  (gives xarray its .rio)
import xarray as xr
from matplotlib.colors import to_rgb
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._notes import track
from windmap._parallel import in_parallel
from windmap.runs.layers import LAYERS, Layer, class_colours
from windmap.spatial.grid import BLOCK, Grid

GDAL_CACHE_BYTES = 64 * 2**20  # its default is a share of the machine's memory, which would grow with the grid
OVERVIEW_SIDE = 1800  # cells along the longer side of what a picture is drawn from


def write_rasters(dataset: xr.Dataset, folder: Path, class_counts: Mapping[float, int], *, threads: int) -> None:
    """One file for each layer and height of a lazy `dataset`, whose blocks are each computed once.

    GDAL can only copy into the cloud-optimised layout, so each layer goes by way of a plain tiled file.
    """
    drafts, writes = [], []
    for name, array in dataset.data_vars.items():
        layer = LAYERS[str(name)]
        for height in dataset.height.to_numpy() if layer.per_height else [np.nan]:
            band = array.sel(height=height, drop=True) if layer.per_height else array
            draft = folder / f"{layer.stem(height)}.draft"
            band = band.assign_attrs(long_name=layer.title(height), units=layer.unit).rio.write_nodata(layer.nodata)
            options = {
                "tiled": True,
                "blockxsize": BLOCK,
                "blockysize": BLOCK,
                "sparse_ok": True,
                "bigtiff": "if_safer",
            }
            writes.append(band.rio.to_raster(draft, driver="GTiff", lock=threading.Lock(), compute=False, **options))
            drafts.append((draft, layer, class_counts.get(height, 0)))
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        dask.compute(*writes, scheduler="threads", num_workers=threads, optimize_graph=False)
        for _ in track(in_parallel(lambda draft: _optimise(*draft), drafts), "Writing rasters", len(drafts)):
            pass


def _optimise(draft: Path, layer: Layer, classes: int) -> None:
    with rasterio.open(draft, "r+") as dataset:
        dataset.units = (layer.unit,)
        if layer.name == "class":
            colours = [
                (0, 0, 0, 0),
                *((*(round(255 * part) for part in to_rgb(c)), 255) for c in class_colours(classes)),
            ]
            dataset.write_colormap(1, dict(enumerate(colours)))
    rasterio.shutil.copy(
        draft, draft.with_suffix(".tif"), driver="COG", compress="deflate", level=1, bigtiff="if_safer",
        predictor="no" if layer.name == "class" else "yes",
        overview_resampling="nearest" if layer.name == "class" else "average",
    )  # fmt: skip
    draft.unlink()


def read_window(path: Path, window: Window) -> Array:
    """float32, with NaN for nodata."""
    with rasterio.open(path) as dataset:
        return _with_gaps(dataset.read(1, window=window), dataset.nodata)


def overview_grid(grid: Grid, side: int = OVERVIEW_SIDE) -> Grid:
    shrink = max(1, max(grid.shape) / side)
    shape = (max(2, round(grid.shape[0] / shrink)), max(2, round(grid.shape[1] / shrink)))
    stretch = Affine.scale(grid.shape[1] / shape[1], grid.shape[0] / shape[0])
    return replace(grid, transform=grid.transform @ stretch, shape=shape)


def read_overview(path: Path, overview: Grid) -> Array:
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), rasterio.open(path) as dataset:
        resampling = Resampling.nearest if dataset.dtypes[0] == "uint8" else Resampling.average
        return _with_gaps(dataset.read(1, out_shape=overview.shape, resampling=resampling), dataset.nodata)


def _with_gaps(values: Array, nodata: float) -> Array:
    return np.where(values == nodata, np.float32(np.nan), values).astype("float32", copy=False)
