"""Reading a run's rasters, in windows or as overviews."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio import Affine
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.geography.grid import GDAL_CACHE_BYTES, Grid

OVERVIEW_SIDE = 1800  # cells along the longer side of what a picture is drawn from


def open_cells(path: Path) -> Any:
    """For its values alone. Looking up a CRS takes thirty times as long as opening the file."""
    # Rasterio warns of a raster with no place. The filter is set each time, since a thread cannot scope one safely.
    warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")
    return rasterio.open(path, GEOREF_SOURCES="NONE")


def read_window(path: Path, window: Window) -> Array:
    """float32, with NaN for nodata."""
    with open_cells(path) as dataset:
        return _with_gaps(dataset.read(1, window=window), dataset.nodata)


def overview_grid(grid: Grid, side: int = OVERVIEW_SIDE) -> Grid:
    shrink = max(1, max(grid.shape) / side)
    shape = (max(2, round(grid.shape[0] / shrink)), max(2, round(grid.shape[1] / shrink)))
    stretch = Affine.scale(grid.shape[1] / shape[1], grid.shape[0] / shape[0])
    return replace(grid, transform=grid.transform @ stretch, shape=shape)


def read_overview(path: Path, overview: Grid, window: Window | None = None) -> Array:
    """The whole raster, or a window of it, on a grid with as many cells or fewer."""
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), open_cells(path) as dataset:
        # GDAL reads from the file's own overviews, which are means. So the nearest cell is enough, and much quicker.
        return _with_gaps(dataset.read(1, window=window, out_shape=overview.shape), dataset.nodata)


def _with_gaps(values: Array, nodata: float) -> Array:
    gaps, values = values == nodata, values.astype("float32", copy=False)
    values[gaps] = np.nan
    return values
