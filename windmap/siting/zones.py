"""Finding contiguous sites in the land that the constraints leave.

One pass over the blocks writes the score of every allowed cell to a scratch file and keeps the best cell of
each small square as a seed. Sites are then grown from seeds in small windows, so memory stays flat.
"""

import heapq
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import features
from rasterio.windows import Window
from scipy import ndimage

from windmap._arrays import Array
from windmap._notes import track
from windmap._parallel import in_parallel
from windmap.runs.rasters import read_window
from windmap.runs.run import MapView
from windmap.siting.constraints import Area, Constraint, Shapes
from windmap.spatial.globe import WGS84, to_xyz
from windmap.spatial.grid import BLOCK
from windmap.spatial.regions import area_km2
from windmap.spatial.vectors import areas, reproject

_MOST_SEEDS = 500_000
_REACH = 3.0  # radii of a round site: how far a thin one may run along a coast or a ridge
_COMPACTNESS = 0.04  # the share of its score that a cell one radius from the seed is marked down
_TILE = 128  # of the scratch file, which is read in small windows


@dataclass(frozen=True)
class Zone:
    shape: shapely.Geometry  # in the grid's CRS
    best: shapely.Point


class Land:
    """The allowed land and its score. `table` says how much each constraint removed."""

    def __init__(
        self, view: MapView, constraints: Sequence[Constraint], score: Callable[[Area], Array], scratch: Path,
        *, min_area: float, max_area: float,
    ) -> None:  # fmt: skip
        self.view, self.path, self._constraints, self._score = view, scratch, constraints, score
        self.min_area, self.max_area, grid = min_area, max_area, view.grid
        self.outline = grid.project(view.region.shape)
        self._radius = np.sqrt(max_area / np.pi) / grid.cell_km  # in cells
        side = max(self._radius / 2, np.sqrt(view.region.area_km2 / grid.cell_km**2 / _MOST_SEEDS), 1)
        self._square = min(2 ** round(np.log2(side)), BLOCK)
        totals, seeds, windows = np.zeros((len(constraints) + 1, 2)), [], list(grid.blocks())
        with rasterio.open(
            scratch, "w", driver="GTiff", height=grid.shape[0], width=grid.shape[1], count=1, dtype="float32",
            crs=grid.crs, transform=grid.transform, nodata=np.nan, tiled=True, blockxsize=_TILE, blockysize=_TILE,
            sparse_ok=True, compress="zstd", zstd_level=1, bigtiff="if_safer",
        ) as target:  # fmt: skip
            for window, found in track(
                zip(windows, in_parallel(self._sift, windows), strict=True), "Applying constraints", len(windows)
            ):
                if found:
                    target.write(found[0], 1, window=window)
                    totals += found[1]
                    seeds.append(found[2])
        every = np.concatenate([np.empty((0, 3)), *seeds])
        self.seeds = every[np.lexsort((every[:, 2], every[:, 1], -every[:, 0]))]  # score, row, column
        remaining, alone = totals.T
        self.table = pd.DataFrame(
            {
                "constraint": ["the whole region", *(constraint.name for constraint in constraints)],
                "removed_km2": -np.diff(remaining, prepend=remaining[0]) + 0.0,
                "alone_km2": alone,
                "remaining_km2": remaining,
                "remaining_share": remaining / remaining[0],
            }
        )

    def _sift(self, window: Window) -> tuple[Array, Array, Array] | None:
        area = Area(self.view, window)
        land = area.grid.covered(self.outline)
        if not land.any() or not (land := land & np.isfinite(area["power_density"])).any():
            return None
        allowed, totals = land, [(area.km2[land].sum(), 0.0)]
        for constraint in self._constraints:
            allows = constraint.allows(area)
            allowed = allowed & allows
            totals.append((area.km2[allowed].sum(), area.km2[land & ~allows].sum()))
        scores = np.where(allowed, self._score(area), np.nan).astype("float32")
        return scores, np.array(totals), self._seeds_in(scores, area)

    def _seeds_in(self, scores: Array, area: Area) -> Array:
        patches, count = ndimage.label(np.isfinite(scores))
        roomy = np.bincount(patches.ravel(), area.km2.ravel(), count + 1) >= self.min_area
        roomy[np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])] = True  # may go on next door
        side = self._square
        padded = np.full((BLOCK, BLOCK), -np.inf)
        padded[: scores.shape[0], : scores.shape[1]] = np.where(roomy[patches] & (patches > 0), scores, -np.inf)
        squares = padded.reshape(BLOCK // side, side, -1, side).swapaxes(1, 2).reshape(BLOCK // side, BLOCK // side, -1)
        rows, columns = np.nonzero(np.isfinite(squares.max(axis=2)))
        down, along = np.divmod(squares[rows, columns].argmax(axis=1), side)
        rows, columns = rows * side + down, columns * side + along
        return np.c_[padded[rows, columns], rows + area.window.row_off, columns + area.window.col_off]

    def grow(self, row: int, column: int, taken: Sequence[Zone]) -> tuple[float, Array, Area] | None:
        """The mean score and the cells of the site whose best cell is this seed; None if there is no room."""
        reach, (rows, columns) = int(np.ceil(_REACH * self._radius)), self.view.grid.shape
        window = Window.from_slices(
            (max(row - reach, 0), min(row + reach + 1, rows)),
            (max(column - reach, 0), min(column + reach + 1, columns)),
        )
        area, seed = Area(self.view, window), (row - window.row_off, column - window.col_off)
        scores = read_window(self.path, window)
        free = (scores <= scores[seed]) & ~area.grid.covered([zone.shape for zone in taken])
        if not free[seed]:
            return None
        down, along = np.indices(scores.shape)
        cost = _COMPACTNESS * ((down - seed[0]) ** 2 + (along - seed[1]) ** 2) / self._radius**2
        cost = (
            cost + 1 - np.nan_to_num(scores) / max(scores[seed], 1e-9) + 1e-9 * (down * columns + along) / scores.size
        )
        limits = np.sort(cost[free])

        def patch(limit: float) -> Array:
            patches, _ = ndimage.label(free & (cost <= max(limit, cost[seed])))
            return np.asarray(patches == patches[seed])

        fits = bisect_right(limits, self.max_area, key=lambda limit: area.km2[patch(limit)].sum())
        cells = patch(limits[max(fits - 1, 0)])
        if area.km2[cells].sum() < self.min_area:
            return None
        return float(np.average(scores[cells], weights=area.km2[cells])), cells, area


def find_zones(land: Land, exclusions: Sequence[Shapes], top: int, spacing_km: float) -> list[Zone]:
    """Best mean score first. No site scores above its seed, so most seeds never need to be grown."""
    grid, seeds = land.view.grid, land.seeds
    xyz, alive = to_xyz(*grid.lonlat(seeds[:, 1], seeds[:, 2])), np.ones(len(seeds), bool)
    zones: list[Zone] = []
    grown: list[tuple[float, int, int]] = []  # minus the mean score, the seed, and how many zones there were then
    untried = 0
    while len(zones) < top:
        while untried < len(seeds) and not alive[untried]:
            untried += 1
        if grown and (untried == len(seeds) or -grown[0][0] >= seeds[untried, 0] * (1 - 1e-6)):
            _, index, zones_then = heapq.heappop(grown)
        elif untried < len(seeds):
            index, zones_then, untried = untried, -1, untried + 1
        else:
            break
        row, column = map(int, seeds[index, 1:])
        if not alive[index] or not (site := land.grow(row, column, zones)):
            continue
        if zones_then != len(zones):
            heapq.heappush(grown, (-site[0], index, len(zones)))
        elif zone := _trimmed(land, *site[1:], shapely.Point(grid.transform @ (column + 0.5, row + 0.5)), exclusions):
            zones.append(zone)
            alive &= np.linalg.norm(xyz - xyz[index], axis=1) >= spacing_km
    return zones


def _trimmed(land: Land, cells: Array, area: Area, best: shapely.Point, exclusions: Sequence[Shapes]) -> Zone | None:
    """A cell counts by its centre, so its corners are cut back here to the coast and the exclusions."""
    traced = features.shapes(cells.astype("uint8"), cells, transform=area.grid.transform)
    shape = shapely.union_all([shapely.make_valid(shapely.geometry.shape(part)) for part, _ in traced])
    shape &= shapely.make_valid(area.grid.clipped(land.outline)[0])
    for layer in exclusions:
        shape -= shapely.union_all(layer.within(shape.bounds))
    parts = [part for part in shapely.get_parts(areas(shape)) if part.contains(best)]
    if not parts or area_km2(reproject(parts[0], area.grid.crs, WGS84)) < land.min_area:
        return None
    return Zone(parts[0], best)
