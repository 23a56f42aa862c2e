"""Where a prediction is wanted: at scattered `Points`, or in the `Cells` of a block. Both are `Places`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.geography.globe import to_lonlat, to_xyz
from windmap.geography.grid import Grid

# Takes Earth-centred positions (n, 3) and gives (values, n).
SmoothFunction = Callable[[Array], Array]
AtDegrees = Callable[[Array, Array], Array]  # takes longitudes and latitudes
_POSITION_STEP_KM = 16.0  # cubic interpolation places a cell to within a millimetre
_WIDEST_STRIDE = 64


class Places(Protocol):
    @property
    def xyz(self) -> Array: ...

    @property
    def degrees(self) -> tuple[Array, Array]: ...

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        """The values of `function` at the places, as (values, places).

        The function must vary so slowly that nodes `step_km` apart describe it.
        """

    def sample(self, at: AtDegrees, step_km: float) -> Array:
        """The value at each place of a smooth function of longitude and latitude."""

    def subset(self, chosen: Array) -> "Places": ...


@dataclass(frozen=True)
class Predictors:
    """What kriging knows of some places: their drifts, and the size of the nugget there."""

    places: Places
    drifts: Array  # (drifts, places)
    scatter: Array  # a factor on the nugget, which is 1 on flat land and larger in rugged land

    def subset(self, chosen: Array) -> "Predictors":
        return Predictors(self.places.subset(chosen), self.drifts[:, chosen], self.scatter[chosen])


@dataclass(frozen=True)
class Points:
    xyz: Array

    @property
    def degrees(self) -> tuple[Array, Array]:
        return to_lonlat(self.xyz)

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        return function(self.xyz)

    def sample(self, at: AtDegrees, step_km: float) -> Array:
        return at(*self.degrees)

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
        return to_xyz(*self.grid.lonlat(*self.indices))

    def smooth(self, function: SmoothFunction, step_km: float) -> Array:
        stride = self._stride(step_km)
        return self._interpolated(function, stride) if stride > 1 else function(self.xyz)

    def sample(self, at: AtDegrees, step_km: float) -> Array:
        stride = self._stride(step_km)
        if stride <= 1:
            return at(*self.degrees)
        return np.asarray(self._interpolated(lambda xyz: at(*to_lonlat(xyz))[None], stride)[0])

    @property
    def indices(self) -> tuple[Array, Array]:
        """Their rows and columns in the whole grid."""
        rows, columns = np.nonzero(self.wanted)
        return rows + self.window.row_off, columns + self.window.col_off

    @cached_property
    def degrees(self) -> tuple[Array, Array]:
        return to_lonlat(self.xyz)

    def subset(self, chosen: Array) -> "Cells":
        wanted = np.zeros_like(self.wanted)
        wanted[self.wanted] = chosen
        return Cells(self.grid, self.window, wanted)

    def _stride(self, step_km: float) -> int:
        # Nodes beyond the pole do not exist, and a block of a geographic grid could reach for them.
        stride = int(min(step_km / self.grid.cell_km, _WIDEST_STRIDE))
        polar = self.grid.crs.is_geographic and np.abs(self.grid.bounds[1::2]).max() > 88
        return 1 if polar else stride

    @cached_property
    def _lattices(self) -> dict[int, "_Lattice"]:
        return {}

    def _lattice(self, stride: int) -> "_Lattice":
        if stride not in self._lattices:
            rows, down = _cubic_weights(self.window.row_off, self.window.height, stride)
            columns, along = _cubic_weights(self.window.col_off, self.window.width, stride)
            needed = (down != 0).T.astype("float32") @ self.wanted @ (along != 0).astype("float32") > 0
            node_rows, node_columns = np.nonzero(needed)
            xyz = to_xyz(*self.grid.lonlat(rows[node_rows], columns[node_columns]))
            self._lattices[stride] = _Lattice(down, along, needed, xyz)
        return self._lattices[stride]

    def _interpolated(self, function: SmoothFunction, stride: int) -> Array:
        lattice = self._lattice(stride)
        values = function(lattice.xyz)
        down, along = lattice.down.astype(values.dtype), lattice.along.astype(values.dtype)
        nodes = np.zeros(lattice.needed.shape, values.dtype)
        result = np.empty((len(values), np.count_nonzero(self.wanted)), values.dtype)
        for layer, cells in zip(values, result, strict=True):
            nodes[lattice.needed] = layer
            if cells.size == self.wanted.size:
                np.matmul(down @ nodes, along.T, out=cells.reshape(self.wanted.shape))
            else:
                cells[:] = (down @ nodes @ along.T)[self.wanted]
        return result


@dataclass(frozen=True)
class _Lattice:
    """Every few cells of a block, and the weights that lead from them to all cells."""

    down: Array
    along: Array
    needed: Array  # the nodes that a wanted cell depends on
    xyz: Array  # of those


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
