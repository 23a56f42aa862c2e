"""Sums over the allowed land, made block by block."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from windmap._arrays import Array
from windmap.runs.zonal import Provinces
from windmap.siting.farm import ENDS, Farm
from windmap.siting.land_cover import KINDS
from windmap.siting.window import RunWindow

FACTOR_STEPS = 400  # in the whole range of capacity factors
SPEED_EDGES = np.arange(5, 9.1, 0.5)  # m/s
ALL, USABLE = 0, 1  # the places on the first axis of each table
_COSTS = np.geomspace(1e-2, 1e9, 2500)  # for each MWh, in any currency; each step is 1%
_SAMPLED_CELLS = 20_000  # in the region


@dataclass
class Tally:
    """Each of the first four tables is (all land or its usable share, sums, provinces, groups, whether viable).

    The sums are of km², and of km² times the net capacity factor at each of `ENDS`.
    """

    by_factor: Array
    by_class: Array
    by_speed: Array
    by_kind: Array
    by_cost: Array  # of the viable land: (all or usable, km² or that times the factor or times the cost too, steps)
    at_other_heights: Array  # of the usable land: (heights, km² or that times the factor)
    samples: list[Array]  # rows of province, whether viable, row and column

    def add(self, other: "Tally") -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name) + getattr(other, each.name))


class LandCounter:
    """`others` are the same farms at the run's other heights."""

    def __init__(self, farm: Farm, others: Sequence[Farm]) -> None:
        self.farm, self.others, view = farm, others, farm.view
        self.provinces = Provinces(view.grid, view.region)
        self._every = max(int(np.sqrt(view.region.area_km2 / _SAMPLED_CELLS) / view.grid.cell_km), 1)
        self._groups = FACTOR_STEPS, len(view.classes.labels), len(SPEED_EDGES) + 1

    def empty(self) -> Tally:
        shape = (2, 1 + len(ENDS), len(self.provinces.names))
        factor, classes, speed, kind = (np.zeros((*shape, count, 2)) for count in (*self._groups, len(KINDS)))
        costs, heights = np.zeros((2, 3, len(_COSTS))), np.zeros((len(self.others), 2))
        return Tally(factor, classes, speed, kind, costs, heights, [np.empty((0, 4), int)])

    def count(self, area: RunWindow, allowed: Array) -> Tally:
        if not allowed.any():
            return self.empty()
        farm, owners = self.farm, self.provinces.owners(area.grid)
        factors, fractions = farm.net_factors(area, allowed), farm.cover.fractions(area)[:, allowed]
        km2 = area.km2[allowed]
        usable_km2, is_viable = km2 * (farm.shares @ fractions), factors[0] >= farm.least_factor

        def table(weights: Array, group: Array | int, count: int) -> Array:
            bins, size = (owners[allowed] * count + group) * 2 + is_viable, len(self.provinces.names) * count * 2
            return np.array(
                [np.bincount(bins, each, size).reshape(-1, count, 2) for each in (weights, *(weights * factors))]
            )

        groups = (
            np.minimum((factors[0] * FACTOR_STEPS).astype(np.intp), FACTOR_STEPS - 1),
            area["class"][allowed].astype(np.intp) - 1,
            _even_bins(area["mean_speed"][allowed], SPEED_EDGES),
        )
        by_factor, by_class, by_speed = (
            np.array([table(weights, group, count) for weights in (km2, usable_km2)])
            for group, count in zip(groups, self._groups, strict=True)
        )
        by_kind = np.concatenate([table(km2 * fraction, 0, 1) for fraction in fractions], axis=2)
        viable = np.zeros_like(allowed)
        viable[allowed] = is_viable
        return Tally(
            by_factor,
            by_class,
            by_speed,
            by_kind=np.array([by_kind, by_kind * farm.shares[:, None]]),
            by_cost=self._by_cost(area, viable, factors[0][is_viable], (km2[is_viable], usable_km2[is_viable])),
            at_other_heights=self._at_other_heights(area, allowed, usable_km2),
            samples=[self._samples(area, allowed, viable, owners)],
        )

    def _by_cost(self, area: RunWindow, viable: Array, factors: Array, weights: Sequence[Array]) -> Array:
        if not factors.size:
            return self.empty().by_cost
        costs = self.farm.cost_in_cells(area, viable, factors)
        priced = np.isfinite(costs)
        bins = np.minimum(_even_bins(np.log(costs[priced]), np.log(_COSTS)), len(_COSTS) - 1)
        return np.array(
            [
                [np.bincount(bins, each[priced], len(_COSTS)) for each in (km2, km2 * factors, km2 * factors * costs)]
                for km2 in weights
            ]
        )

    def _at_other_heights(self, area: RunWindow, allowed: Array, usable_km2: Array) -> Array:
        sums = np.zeros((len(self.others), 2))
        for index, farm in enumerate(self.others):
            factors = farm.net_factor(RunWindow(farm.view, area.window), allowed)
            km2 = usable_km2 * (factors >= farm.least_factor)
            sums[index] = km2.sum(), km2 @ factors
        return sums

    def _samples(self, area: RunWindow, allowed: Array, viable: Array, owners: Array) -> Array:
        rows, columns = (self._every * axis for axis in np.nonzero(allowed[:: self._every, :: self._every]))
        top, left = area.window.row_off, area.window.col_off
        return np.asarray(np.c_[owners[rows, columns], viable[rows, columns], rows + top, columns + left])


def _even_bins(values: Array, edges: Array) -> Array:
    """How many of the evenly spaced `edges` each value reaches."""
    steps = (values - float(edges[0])) / float(edges[1] - edges[0]) + 1
    return np.clip(steps, 0, len(edges)).astype(np.intp)
