"""Choosing sites in the allowed land: the best first, well apart, and not all in one place."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio import features

from windmap._arrays import Array
from windmap.geography.globe import WGS84, to_xyz
from windmap.geography.regions import area_km2
from windmap.geography.vectors import areas, reproject
from windmap.siting.constraints import Shapes
from windmap.siting.land import Land, SiteOutline
from windmap.siting.window import RunWindow


@dataclass(frozen=True)
class Quotas:
    """Limits that give the list a choice. They give way when it could not be filled with viable sites otherwise."""

    is_coastal: Array  # for each seed
    most_coastal: int
    area_km: float  # the radius of one area
    most_per_area: int
    is_viable: Callable[[RunWindow, Array], bool]  # of a site's cells


class SiteChooser:
    """Holds the sites so far, and which seeds are still far enough from them."""

    def __init__(self, land: Land, exclusions: Sequence[Shapes], spacing_km: float) -> None:
        self.land, self.exclusions, self.spacing_km = land, exclusions, spacing_km
        self.xyz = to_xyz(*land.view.grid.lonlat(land.seeds[:, 1], land.seeds[:, 2]))
        self.free = np.ones(len(land.seeds), bool)
        self.zones: list[SiteOutline] = []
        self.taken: list[int] = []  # their seeds

    def grow(self, seed: int) -> tuple[float, Array, RunWindow] | None:
        row, column = map(int, self.land.seeds[seed, 1:])
        return self.land.grow(row, column, self.zones)

    def _mean_score(self, seed: int) -> float | None:
        row, column = map(int, self.land.seeds[seed, 1:])
        return self.land.mean_score(row, column, self.zones)

    def take(self, seed: int, cells: Array, area: RunWindow) -> bool:
        """Make a grown site one of the list, unless too little is left of it once it is trimmed."""
        row, column = self.land.seeds[seed, 1:]
        best = shapely.Point(self.land.view.grid.transform @ (column + 0.5, row + 0.5))
        if zone := _trimmed(self.land, cells, area, best, self.exclusions):
            self.zones.append(zone)
            self.taken.append(seed)
            self.free &= self._distances(seed) >= self.spacing_km
        return zone is not None

    def _distances(self, seed: int) -> Array:
        return np.asarray(np.linalg.norm(self.xyz - self.xyz[seed], axis=1))

    def add_best(self, top: int, quotas: Quotas | None = None) -> None:
        """Best mean score first. No site scores above its seed, so most seeds never need to be grown."""
        scores, alive = self.land.seeds[:, 0], self.free.copy()
        nearby = np.zeros(len(scores), int)  # how many sites are in each seed's area
        if quotas and not quotas.most_coastal:
            alive &= ~quotas.is_coastal
        grown: list[tuple[float, int, int]] = []  # minus the mean score, the seed, and how many sites there were then
        untried = 0
        while len(self.zones) < top:
            while untried < len(scores) and not alive[untried]:
                untried += 1
            if grown and (untried == len(scores) or -grown[0][0] >= scores[untried] * (1 - 1e-6)):
                _, seed, sites_then = heapq.heappop(grown)
            elif untried < len(scores):
                seed, sites_then = untried, -1
                untried += 1
            else:
                break
            if not alive[seed]:
                continue
            if sites_then != len(self.zones):
                if (score := self._mean_score(seed)) is not None:
                    heapq.heappush(grown, (-score, seed, len(self.zones)))
            elif not (site := self.grow(seed)):
                continue
            elif quotas and not quotas.is_viable(site[2], site[1]):
                break
            elif self.take(seed, *site[1:]):
                alive &= self.free
                if quotas:
                    nearby += self._distances(seed) < quotas.area_km
                    alive &= nearby < quotas.most_per_area
                    alive &= ~quotas.is_coastal | (quotas.is_coastal[self.taken].sum() < quotas.most_coastal)


def _trimmed(
    land: Land, cells: Array, area: RunWindow, best: shapely.Point, exclusions: Sequence[Shapes]
) -> SiteOutline | None:
    """A cell counts by its centre, so its corners are cut back here to the coast and the exclusions."""
    traced = features.shapes(cells.astype("uint8"), cells, transform=area.grid.transform)
    shape = shapely.union_all([shapely.make_valid(shapely.geometry.shape(part)) for part, _ in traced])
    shape &= shapely.make_valid(area.grid.clipped(land.outline)[0])
    for layer in exclusions:
        shape -= shapely.union_all(layer.within(shape.bounds))
    parts = [part for part in shapely.get_parts(areas(shape)) if part.contains(best)]
    if not parts or area_km2(reproject(parts[0], area.grid.crs, WGS84)) < land.size.min_area:
        return None
    grid = area.grid
    half_width = 0.49 * land.size.min_width * grid.transform.a / grid.cell_km
    return None if parts[0].buffer(-half_width).is_empty else SiteOutline(parts[0], best)
