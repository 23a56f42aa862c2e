"""The land that the constraints leave.

One pass over the blocks writes the score of every allowed cell to a scratch file and keeps the best cell of
each small square as a seed. Sites are then grown from seeds in small windows, so memory stays flat.
"""

import hashlib
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.windows import Window
from scipy import ndimage

from windmap._arrays import Array
from windmap._notes import track
from windmap._parallel import in_parallel
from windmap.geography.grid import BLOCK
from windmap.messages import Message
from windmap.runs.rasters import read_window
from windmap.siting.potential import PotentialTables
from windmap.siting.tally import LandCounter, Tally
from windmap.siting.window import Constraint, RunWindow

_MOST_SEEDS = 500_000
_REACH = 3.0  # radii of a round site: how far a thin one may run along a coast or a ridge
_TILE = 128  # of the scratch file, which is read in small windows


@dataclass(frozen=True)
class SiteSize:
    min_area: float  # km2
    max_area: float
    compactness: float  # the share of its score that a cell one radius from the seed is marked down
    min_width: float = 0.0  # km
    width_label: str = ""


@dataclass(frozen=True)
class SiteOutline:
    shape: shapely.Geometry  # in the grid's CRS
    best: shapely.Point


class _Sifted(NamedTuple):
    scores: Array
    areas: Array  # for the region and each constraint: the km2 left, and those that it removes alone
    seeds: Array
    tally: Tally


@lru_cache(maxsize=2)
def _known_scores(*_land: object) -> dict[tuple, float | None]:
    """The sites' mean scores on one piece of land. Another shortlist of the same land begins with them."""
    return {}


class Land:
    """The land that the constraints allow, found in one pass over the run.

    `table` says how much each constraint removed, and `potential` what the rest could hold. `seeds` are the cells from
    which sites may grow. It has a row of score, row and column for each, the best first.
    """

    def __init__(
        self,
        counter: LandCounter,
        constraints: Sequence[Constraint],
        score: Callable[[RunWindow], Array],
        size: SiteSize,
        scratch: Path,
    ) -> None:
        view = self.view = counter.farm.view
        self.path, self.size, self.constraints = scratch, size, constraints
        self._counter, self._score = counter, score
        grid = view.grid
        self.outline = grid.project(view.region.shape)
        self._radius = np.sqrt(size.max_area / np.pi) / grid.cell_km  # in cells
        self._reach = int(np.ceil(_REACH * self._radius))
        self._width = int(np.ceil(size.min_width / grid.cell_km - 1e-6))
        side = max(self._radius / 2, np.sqrt(view.region.area_km2 / grid.cell_km**2 / _MOST_SEEDS), 1)
        self._square = min(2 ** round(np.log2(side)), BLOCK)
        names = [Message("constraint.whole_region"), *(constraint.name for constraint in constraints)]
        if size.min_width:
            names.append(size.width_label)
        totals, seeds = np.zeros((len(names), 2)), [np.empty((0, 3))]
        tally = self._counter.empty()
        windows, digest = list(grid.blocks()), hashlib.sha256()
        with rasterio.open(
            scratch, "w", driver="GTiff", height=grid.shape[0], width=grid.shape[1], count=1, dtype="float32",
            crs=grid.crs, transform=grid.transform, nodata=np.nan, tiled=True, blockxsize=_TILE, blockysize=_TILE,
            sparse_ok=True, compress="zstd", zstd_level=1, bigtiff="if_safer",
        ) as target:  # fmt: skip
            results = zip(windows, in_parallel(self._sift, windows), strict=True)
            for window, found in track(results, Message("step.constraints"), len(windows)):
                if found:
                    target.write(found.scores, 1, window=window)
                    digest.update(found.scores.tobytes())
                    totals += found.areas
                    tally.add(found.tally)
                    seeds.append(found.seeds)
        self._mean_scores = _known_scores(view.identity, size, digest.digest())
        every = np.concatenate(seeds)
        self.seeds = every[np.lexsort((every[:, 2], every[:, 1], -every[:, 0]))]
        self.potential = PotentialTables(counter, tally).potential()
        remaining, alone = totals.T
        self.table = pd.DataFrame(
            {
                "constraint": pd.Series(names, dtype=object),  # so that they stay messages
                "removed_km2": -np.diff(remaining, prepend=remaining[0]) + 0.0,
                "alone_km2": alone,
                "remaining_km2": remaining,
                "remaining_share": remaining / remaining[0],
            }
        )

    def _sift(self, window: Window) -> _Sifted | None:
        """The width of a strip shows only with some cells around it, so a block is read with a rim."""
        grid, rim = self.view.grid, self._width if self._width > 1 else 0
        wider = Window(window.col_off - rim, window.row_off - rim, window.width + 2 * rim, window.height + 2 * rim)
        area = RunWindow(self.view, wider.crop(*grid.shape))
        land = area.grid.covered(self.outline)
        if not land.any() or not (land := land & np.isfinite(area["power_density"])).any():
            return None
        top, left = window.row_off - area.window.row_off, window.col_off - area.window.col_off
        core = np.s_[top : top + window.height, left : left + window.width]
        km2 = np.zeros(land.shape)
        km2[core] = area.km2[core]

        def total(cells: Array) -> float:
            return float(km2.ravel() @ cells.ravel())

        allowed, totals = land, [(total(land), 0.0)]
        for constraint in self.constraints:
            allows = constraint.allows(area)
            if (barred := land & ~allows).any():
                allowed = allowed & allows
                totals.append((total(allowed), total(barred)))
            else:
                totals.append((totals[-1][0], 0.0))
        if self.size.min_width:
            allowed = self._wide_enough(allowed)
            totals.append((total(allowed), total(land & ~self._wide_enough(land))))
        # A rim costs eight more tiles of each layer, and from here on none is needed.
        block, allowed = RunWindow(self.view, window) if rim else area, allowed[core]
        scores = np.where(allowed, self._score(block), np.nan).astype("float32")
        seeds = self._seeds_in(scores, km2[core], window)
        return _Sifted(scores, np.array(totals), seeds, self._counter.count(block, allowed))

    def _wide_enough(self, cells: Array) -> Array:
        """The cells that lie in a whole square of the least width: a morphological opening, quicker than SciPy's."""
        width = self._width
        if width <= 1:
            return cells
        if width > min(cells.shape):
            return np.zeros_like(cells)
        corners = _along_both_axes(np.logical_and, cells, width)
        return _along_both_axes(np.logical_or, np.pad(corners, width - 1), width)

    def _seeds_in(self, scores: Array, km2: Array, window: Window) -> Array:
        patches, count = ndimage.label(np.isfinite(scores))
        roomy = np.bincount(patches.ravel(), km2.ravel(), count + 1) >= self.size.min_area
        roomy[np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])] = True  # may go on next door
        side = self._square
        padded = np.full((BLOCK, BLOCK), -np.inf)
        padded[: scores.shape[0], : scores.shape[1]] = np.where(roomy[patches] & (patches > 0), scores, -np.inf)
        squares = padded.reshape(BLOCK // side, side, -1, side).swapaxes(1, 2).reshape(BLOCK // side, BLOCK // side, -1)
        rows, columns = np.nonzero(np.isfinite(squares.max(axis=2)))
        down, along = np.divmod(squares[rows, columns].argmax(axis=1), side)
        rows, columns = rows * side + down, columns * side + along
        return np.c_[padded[rows, columns], rows + window.row_off, columns + window.col_off]

    def mean_score(self, row: int, column: int, taken: Sequence[SiteOutline]) -> float | None:
        """That of the site which `grow` gives. It is remembered, since only the sites within reach can change it."""
        corners = ((column - self._reach, row - self._reach), (column + self._reach + 1, row + self._reach + 1))
        within_reach = shapely.MultiPoint([self.view.grid.transform @ corner for corner in corners]).envelope
        near = tuple(zone for zone in taken if zone.shape.intersects(within_reach))
        if (key := (row, column, near)) not in self._mean_scores:
            site = self.grow(row, column, near)
            self._mean_scores[key] = site[0] if site else None
        return self._mean_scores[key]

    def grow(self, row: int, column: int, taken: Sequence[SiteOutline]) -> tuple[float, Array, RunWindow] | None:
        """The mean score and the cells of the site whose best cell is this seed; None if there is no room."""
        reach, (rows, columns) = self._reach, self.view.grid.shape
        window = Window.from_slices(
            (max(row - reach, 0), min(row + reach + 1, rows)),
            (max(column - reach, 0), min(column + reach + 1, columns)),
        )
        area, seed = RunWindow(self.view, window), (row - window.row_off, column - window.col_off)
        scores = read_window(self.path, window)
        free = (scores <= scores[seed]) & ~area.grid.covered([zone.shape for zone in taken])
        if not free[seed]:
            return None
        down, along = np.indices(scores.shape)
        cost = self.size.compactness * ((down - seed[0]) ** 2 + (along - seed[1]) ** 2) / self._radius**2
        cost = (
            cost + 1 - np.nan_to_num(scores) / max(scores[seed], 1e-9) + 1e-9 * (down * columns + along) / scores.size
        )
        limits = np.sort(cost[free])

        def patch(limit: float) -> Array:
            patches, _ = ndimage.label(free & (cost <= max(limit, cost[seed])))
            return np.asarray(patches == patches[seed])

        fits = bisect_right(limits, self.size.max_area, key=lambda limit: area.km2[patch(limit)].sum())
        cells = patch(limits[max(fits - 1, 0)])
        if area.km2[cells].sum() < self.size.min_area:
            return None
        return float(np.average(scores[cells], weights=area.km2[cells])), cells, area


def _along_both_axes(combine: np.ufunc, cells: Array, width: int) -> Array:
    """Over each square of that width that fits."""
    for _ in range(2):
        cells = reduce(combine, (cells[start : len(cells) - width + 1 + start] for start in range(width))).T
    return cells
