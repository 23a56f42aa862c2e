"""Writing a run's rasters. Each block is packed, and halved for the overviews, while it is at hand."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from matplotlib.colors import to_rgb
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._parallel import in_parallel
from windmap.geography.grid import BLOCK, Grid
from windmap.runs import credits
from windmap.runs.cog import Cog, Tags, packed_tile, tags_of
from windmap.runs.description import Description, height_key
from windmap.runs.layers import LAYERS, Layer, class_colours

_MOST_OVERVIEWS = 7


# Each layer as (heights, rows, columns); None if the block lies outside the region.
Block = Mapping[str, Array] | None


class Moments(NamedTuple):
    """What the statistics of a raster need of its cells that have a value."""

    cells: int
    total: float
    total_of_squares: float
    minimum: float
    maximum: float

    @classmethod
    def of(cls, values: Array) -> "Moments":
        values = values.astype(float)
        return cls(
            values.size, values.sum(), float(values @ values), values.min(initial=np.inf), values.max(initial=-np.inf)
        )


class Packed(NamedTuple):
    """One layer at one height, in one block."""

    tile: bytes
    halves: list[Array]  # one for each overview
    moments: Moments


Packing = dict[tuple[str, int], Packed]  # by the layer's name and its place among the heights


class RasterWriter:
    """Give `write` the `windows` in their order, each as `pack` made it. Any thread may pack."""

    def __init__(self, grid: Grid, about: Description, folder: Path) -> None:
        self._grid, self._about, self._folder = grid, about, folder
        self._overviews = int(np.clip(np.ceil(np.log2(max(grid.shape) / BLOCK)), 0, _MOST_OVERVIEWS))
        # In this order, each tile of an overview is complete before the next begins.
        self.windows = sorted(grid.blocks(), key=self._quarters)

    def _quarters(self, window: Window) -> list[tuple[int, int]]:
        return [_tile_of(window, depth) for depth in reversed(range(self._overviews + 1))]

    def pack(self, block: Block) -> Packing:
        packing = {}
        for name, heights in (block or {}).items():
            layer = LAYERS[name]
            for level, values in enumerate(heights):
                halves = [values]
                for _ in range(self._overviews):
                    halves.append(halves[-1][::2, ::2] if layer.is_categorical else _halved(halves[-1], layer.nodata))
                moments = Moments.of(values[values != layer.nodata])
                packing[name, level] = Packed(packed_tile(values, layer.nodata), halves[1:], moments)
        return packing

    def write(self, packings: Iterable[Packing]) -> None:
        with ExitStack() as stack:
            files = {key: stack.enter_context(closing(self._opened(*key))) for key in self._keys()}
            moments: dict[tuple[str, int], list[Moments]] = {key: [] for key in files}
            growing: dict[tuple[tuple[str, int], int], Array] = {}
            for window, following, packing in zip(self.windows, [*self.windows[1:], None], packings, strict=True):
                for key, (tile, halves, own) in packing.items():
                    moments[key].append(own)
                    files[key].add(0, *_tile_of(window, 0), tile)
                    for depth, values in enumerate(halves, 1):
                        if (key, depth) not in growing:
                            growing[key, depth] = _blank(LAYERS[key[0]])
                        top, left = (window.row_off >> depth) % BLOCK, (window.col_off >> depth) % BLOCK
                        growing[key, depth][top : top + values.shape[0], left : left + values.shape[1]] = values
                for key, depth in list(growing):
                    if following is None or _tile_of(following, depth) != _tile_of(window, depth):
                        tile = packed_tile(growing.pop((key, depth)), LAYERS[key[0]].nodata)
                        files[key].add(depth, *_tile_of(window, depth), tile)

            def finish(key: tuple[str, int]) -> None:
                layer = LAYERS[key[0]]
                files[key].finish(self._tags(*key, moments[key]), packed_tile(_blank(layer), layer.nodata))

            list(in_parallel(finish, files))

    def _keys(self) -> list[tuple[str, int]]:
        count = len(self._about.heights)
        return [
            (name, level) for name in self._about.layers for level in range(count if LAYERS[name].per_height else 1)
        ]

    def _opened(self, name: str, level: int) -> Cog:
        rows, columns = self._grid.shape
        shapes = [(-(-rows // 2**depth), -(-columns // 2**depth)) for depth in range(self._overviews + 1)]
        return Cog(self._folder / f"{LAYERS[name].stem(self._about.heights[level])}.tif", shapes)

    def _tags(self, name: str, level: int, moments: Sequence[Moments]) -> Tags:
        """GDAL writes them into a raster of one cell."""
        about, grid, layer = self._about, self._grid, LAYERS[name]
        height = about.heights[level]
        title = layer.title(height, about.season)
        with rasterio.MemoryFile() as memory:
            with memory.open(
                driver="GTiff", height=1, width=1, count=1, dtype=layer.dtype, nodata=layer.nodata, crs=grid.crs,
                transform=grid.transform, endianness="little",
            ) as sample:  # fmt: skip
                sample.descriptions, sample.units = (title,), (layer.unit,)
                credit = " ".join(credits.in_full(about.credits))
                sample.update_tags(long_name=title, units=layer.unit, TIFFTAG_COPYRIGHT=credit)
                sample.update_tags(1, **_statistics(moments, grid.size))
                if layer.is_categorical:
                    sample.write_colormap(1, _palette(len(about.maps[height_key(height)].class_limits) + 1))
            return tags_of(memory.read())


def _statistics(blocks: Sequence[Moments], cells: int) -> dict[str, float]:
    """Under the names that GDAL reads, so that a GIS need not scan the raster."""
    counts, totals, squares, minima, maxima = np.array(blocks).T
    mean = totals.sum() / counts.sum()
    return {
        "STATISTICS_MINIMUM": minima.min(),
        "STATISTICS_MAXIMUM": maxima.max(),
        "STATISTICS_MEAN": mean,
        "STATISTICS_STDDEV": np.sqrt(max(squares.sum() / counts.sum() - mean**2, 0)),
        "STATISTICS_VALID_PERCENT": 100 * counts.sum() / cells,
    }


def _tile_of(window: Window, depth: int) -> tuple[int, int]:
    return window.row_off // BLOCK >> depth, window.col_off // BLOCK >> depth


def _blank(layer: Layer) -> Array:
    return np.full((BLOCK, BLOCK), layer.nodata, layer.dtype)


def _halved(values: Array, nodata: float) -> Array:
    """The mean of those of each four cells that have a value."""
    odd = [(0, length % 2) for length in values.shape]
    values = np.pad(values, odd, "edge") if any(extra for _, extra in odd) else values
    if values.min() > nodata:
        return _sums(values) / 4
    known = values != nodata
    counts = _sums(known.view("uint8"))
    return np.where(counts > 0, _sums(values * known) / np.maximum(counts, 1), np.float32(nodata))


def _sums(values: Array) -> Array:
    rows = values[::2] + values[1::2]
    return np.asarray(rows[:, ::2] + rows[:, 1::2])


def _palette(count: int) -> dict[int, tuple[int, ...]]:
    colours = [(*(round(255 * part) for part in to_rgb(colour)), 255) for colour in class_colours(count)]
    return dict(enumerate([(0, 0, 0, 0), *colours]))
