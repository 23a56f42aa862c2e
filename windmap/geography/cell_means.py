"""A raster's mean in a map's cells, read once and without warping.

The raster is averaged in small boxes, and interpolated between them. The boxes are so large that the two steps
together smooth as much as the mean over one cell does.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from windmap._arrays import Array, between_nodes
from windmap.geography.fields import Raster

_BOX_PER_CELL = 3**-0.5
_MOST_READ_AT_A_TIME = 8_000_000  # pixels
_PIXELS_WORTH_A_READ = 250_000  # places further apart than this are read one by one
_LEAST_KNOWN = 0.2  # of the weight around a place


def cell_means(raster: Raster, lon: Array, lat: Array, cell_km: float, above: float = -np.inf) -> Array:
    """At cells' centres; NaN where the raster has nothing. Values up to `above` are gaps."""
    box = max(round(_BOX_PER_CELL * cell_km / raster.cell_km), 1)
    means = np.full(lon.shape, np.nan, "float32")
    with rasterio.open(raster.source) as dataset:
        columns, rows = raster.pixels_at(dataset, lon, lat)
        inside = np.flatnonzero((columns >= 0) & (columns <= dataset.width) & (rows >= 0) & (rows <= dataset.height))
        rows, columns = (axis[inside] / box - 0.5 for axis in (rows, columns))
        for members, window in _windows(rows, columns, np.arange(len(inside)), box):
            totals, known = _boxes(dataset, window, box, above)
            at = rows[members] - window.row_off, columns[members] - window.col_off
            values = between_nodes(totals, *at)
            if known is not None:
                weights = between_nodes(known, *at)
                values /= np.where(weights > _LEAST_KNOWN, weights, np.nan)
            means[inside[members]] = values
    return means


def _windows(rows: Array, columns: Array, members: Array, box: int) -> Iterator[tuple[Array, Window]]:
    """Groups of places, each with the boxes around it. A window is neither too large, nor mostly unused."""
    if not len(members):
        return
    axes = rows[members], columns[members]
    (top, bottom), (left, right) = ((int(max(axis.min(), 0)), int(max(axis.max(), 0)) + 2) for axis in axes)
    pixels = (bottom - top) * (right - left) * box**2
    longer, middle = (axes[0], (top + bottom) / 2) if bottom - top > right - left else (axes[1], (left + right) / 2)
    first = longer < middle - 0.5
    if pixels > min(_MOST_READ_AT_A_TIME, _PIXELS_WORTH_A_READ * len(members)) and 0 < first.sum() < len(members):
        yield from _windows(rows, columns, members[first], box)
        yield from _windows(rows, columns, members[~first], box)
    else:
        yield members, Window.from_slices((top, bottom), (left, right))


def _boxes(dataset: Any, window: Window, box: int, above: float) -> tuple[Array, Array | None]:
    """Each box's mean with 0 for gaps, and the share of it that is known; None if all is."""
    pixels = Window(*(box * length for length in window.flatten()))
    raw = dataset.read(1, window=pixels.crop(dataset.height, dataset.width), out_dtype="float32")
    values = raw if (dataset.scales[0], dataset.offsets[0]) == (1, 0) else raw * dataset.scales[0] + dataset.offsets[0]
    known = values > above
    if dataset.nodata is not None and not np.isnan(dataset.nodata):
        with np.errstate(over="ignore"):
            known &= raw != np.float32(dataset.nodata)
    if raw.shape == (pixels.height, pixels.width) and known.all():
        return _box_means(values, box), None
    beyond = (0, pixels.height - raw.shape[0]), (0, pixels.width - raw.shape[1])
    values[~known] = 0
    return _box_means(np.pad(values, beyond), box), _box_means(np.pad(known, beyond), box)


def _box_means(values: Array, box: int) -> Array:
    rows = values.reshape(-1, box, values.shape[1]).sum(axis=1, dtype="float32")
    return np.asarray(sum(rows[:, column::box] for column in range(box)) / box**2, "float32")
