"""Where a prediction is wanted: scattered points, or the cells of a block."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.spatial.globe import to_lonlat, to_xyz
from windmap.spatial.grid import Grid

# Takes Earth-centred positions (n, 3) and gives (values, n).
SmoothFunction = Callable[[Array], Array]
_POSITION_STEP_KM = 16.0  # cubic interpolation places a cell to within a millimetre
_WIDEST_STRIDE = 64


class Places(Protocol):
    @property
    def xyz(self) -> Array: ...

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        """`function` at the places. It varies so slowly that nodes `step_km` apart describe it."""

    def subset(self, chosen: Array) -> "Places": ...


@dataclass(frozen=True)
class Points:
    xyz: Array

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        return function(self.xyz)

    def subset(self, chosen: Array) -> "Points":
        return Points(self.xyz[chosen])


@dataclass(frozen=True)
class Cells:
    """The `wanted` cells of a block, row by row.

    Smooth functions are worked out on every few cells of the whole grid and interpolated by cubics, so
    neighbouring blocks share their nodes and meet without a seam.
    """

    grid: Grid
    window: Window
    wanted: Array

    @cached_property
    def xyz(self) -> Array:
        stride = self._stride(_POSITION_STEP_KM)
        if stride > 1:
            return self._interpolated(lambda xyz: xyz.T, stride).T
        rows, columns = np.nonzero(self.wanted)
        return to_xyz(*self.grid.lonlat(rows + self.window.row_off, columns + self.window.col_off))

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        stride = self._stride(step_km)
        return self._interpolated(function, stride) if stride > 1 else function(self.xyz)

    def subset(self, chosen: Array) -> "Cells":
        wanted = np.zeros_like(self.wanted)
        wanted[self.wanted] = chosen
        return Cells(self.grid, self.window, wanted)

    def _stride(self, step_km: float) -> int:
        # Nodes beyond the pole do not exist, and a block of a geographic grid could reach for them.
        stride = int(min(step_km / self.grid.cell_km, _WIDEST_STRIDE))
        polar = self.grid.crs.is_geographic and np.abs(self.grid.bounds[1::2]).max() > 88
        return 1 if polar else stride

    def _interpolated(self, function: SmoothFunction, stride: int) -> Array:
        rows, down = _cubic_weights(self.window.row_off, self.window.height, stride)
        columns, along = _cubic_weights(self.window.col_off, self.window.width, stride)
        needed = (down != 0).T.astype("float32") @ self.wanted @ (along != 0).astype("float32") > 0
        node_rows, node_columns = np.nonzero(needed)
        values = function(to_xyz(*self.grid.lonlat(rows[node_rows], columns[node_columns])))
        down, along = down.astype(values.dtype), along.astype(values.dtype)
        nodes = np.zeros(needed.shape, values.dtype)
        result = np.empty((len(values), np.count_nonzero(self.wanted)), values.dtype)
        for index, layer in enumerate(values):
            nodes[needed] = layer
            result[index] = (down @ nodes @ along.T)[self.wanted]
        return result


def sample(places: Places, at: Callable[[Array, Array], Array], step_km: float) -> Array:
    """One smooth function of longitude and latitude."""
    return places.smooth(lambda xyz: at(*to_lonlat(xyz))[None], step_km)[0]


def _cubic_weights(start: int, length: int, stride: int) -> tuple[Array, Array]:
    """The nodes along one axis, and each cell's Lagrange weights on them."""
    before, past = np.divmod(np.arange(start, start + length), stride)
    t = past / stride
    nodes = np.arange(before[0] - 1, before[-1] + 3)
    weights = np.zeros((length, nodes.size))
    cubics = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    for offset, cubic in enumerate(cubics):
        weights[np.arange(length), before - before[0] + offset] = cubic
    return nodes * stride, weights
