"""A window of a run's cells, and a constraint that judges them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from rasterio.windows import Window
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap.geography.globe import to_xyz
from windmap.geography.places import Cells
from windmap.runs.rasters import read_window
from windmap.runs.run import MapView

_SQUARES = (32, 8, 2, 1)  # cells along a side
_WIDEST_CELL = 1.5  # times its nominal size, allowing for the projection
_MOST_CELLS_IN_MEMORY = 3_000_000  # a default grid with the sea around it. Its layers then take 190 MB at most


@lru_cache(maxsize=16)
def _whole_layer(path: Path, _version: int, shape: tuple[int, int]) -> Array:
    """A shortlist reads each tile many times, and the app shortlists one run again and again."""
    return read_window(path, Window(0, 0, shape[1], shape[0]))


class RunWindow:
    """Some cells of one height of a run. `window[name]` gives a layer, which is read when first asked for."""

    def __init__(self, view: MapView, window: Window) -> None:
        self.view, self.window, self.grid = view, window, view.grid.part(window)
        self._layers: dict[str, Array] = {}

    def __getitem__(self, layer: str) -> Array:
        if layer not in self._layers:
            self._layers[layer] = self._read(layer, self.window)
        return self._layers[layer]

    def _read(self, layer: str, window: Window) -> Array:
        path, grid = self.view.path(layer), self.view.grid
        if grid.size > _MOST_CELLS_IN_MEMORY:
            return read_window(path, window)
        return _whole_layer(path, path.stat().st_mtime_ns, grid.shape)[window.toslices()].copy()

    def with_rim(self, layer: str, rim: int) -> Array:
        """A layer with that many more cells on each side; NaN beyond the map."""
        window = self.window
        wider = Window(window.col_off - rim, window.row_off - rim, window.width + 2 * rim, window.height + 2 * rim)
        there = wider.crop(*self.view.grid.shape)
        top, left = there.row_off - wider.row_off, there.col_off - wider.col_off
        missing = (top, wider.height - there.height - top), (left, wider.width - there.width - left)
        return np.pad(self._read(layer, there), missing, constant_values=np.nan)

    @cached_property
    def km2(self) -> Array:
        return self.grid.cell_areas()

    @cached_property
    def mapped(self) -> Cells:
        return self.cells(np.isfinite(self["power_density"]))

    def cells(self, chosen: Array) -> Cells:
        return Cells(self.view.grid, self.window, chosen)

    def where(self, test: Callable[[Cells], Array]) -> Array:
        """The cells that are mapped and pass a test."""
        passed = np.zeros(self.grid.shape, bool)
        if self.mapped.wanted.any():
            passed[self.mapped.wanted] = test(self.mapped)
        return passed

    def near(self, points: KDTree, km: float) -> Array:
        """The cells within `km` of any point. Whole squares are settled first, and only doubtful ones are split."""
        near, (height, width) = np.zeros(self.grid.shape, bool), self.grid.shape
        rows, columns = np.mgrid[0 : height : _SQUARES[0], 0 : width : _SQUARES[0]].reshape(2, -1)
        for side, smaller in zip(_SQUARES, (*_SQUARES[1:], 1), strict=True):
            middle = (side - 1) / 2
            margin = _WIDEST_CELL * self.grid.cell_km * middle * 2**0.5
            with np.errstate(invalid="ignore"):  # a corner may lie beyond the edge of the Earth
                xyz = np.nan_to_num(to_xyz(*self.grid.lonlat(rows + middle, columns + middle)))
            distances = points.query(xyz, distance_upper_bound=km + margin)[0]
            if (inside := distances <= km - margin).any():
                squares = np.zeros((-(-height // side), -(-width // side)), bool)
                squares[rows[inside] // side, columns[inside] // side] = True
                near |= squares.repeat(side, axis=0).repeat(side, axis=1)[:height, :width]
            unsure = np.isfinite(distances) & ~inside
            down, along = np.mgrid[0:side:smaller, 0:side:smaller].reshape(2, -1)
            rows, columns = np.add.outer(rows[unsure], down).ravel(), np.add.outer(columns[unsure], along).ravel()
            within = (rows < height) & (columns < width)
            if not within.any():
                break
            rows, columns = rows[within], columns[within]
        return near


@dataclass(frozen=True)
class Constraint:
    name: str
    allows: Callable[[RunWindow], Array]
    rule: str = ""  # the option of a default rule; empty for the user's own constraints
