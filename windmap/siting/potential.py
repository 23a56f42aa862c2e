"""What the allowed land could hold, summed block by block: in total, in bands, and by cost."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.geography.globe import to_xyz
from windmap.model.covariance import matern
from windmap.model.interpolation import Z_90
from windmap.report.listing import Potential
from windmap.runs.zonal import Provinces
from windmap.siting.farm import ENDS, Farm
from windmap.siting.window import RunWindow

_FACTOR_STEPS = 400  # in the whole range of capacity factors
_FACTOR_EDGES = np.arange(15, 51, 5) / 100
_SPEED_EDGES = np.arange(5, 9.1, 0.5)  # m/s
_COSTS = np.geomspace(1e-2, 1e9, 2500)  # for each MWh, in any currency; each step is 1%
_SAMPLED_CELLS = 20_000  # in the region
_MOST_COMPARED = 600


@dataclass
class Tally:
    """Each table is (sums, provinces, groups, whether worth building on).

    The sums are of km², and of km² times the net capacity factor at each of `ENDS`.
    """

    by_factor: Array
    by_class: Array
    by_speed: Array
    by_cost: Array  # of the land that is worth building on: km², and that times the factor, and times the cost too
    samples: list[Array]  # rows of province, worth, row and column

    def add(self, other: "Tally") -> None:
        for name in ("by_factor", "by_class", "by_speed", "by_cost"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.samples += other.samples


class PotentialCounter:
    def __init__(self, farm: Farm) -> None:
        self.farm, self.view = farm, farm.view
        self._provinces = Provinces(self.view.grid, self.view.region)
        self._every = max(int(np.sqrt(self.view.region.area_km2 / _SAMPLED_CELLS) / self.view.grid.cell_km), 1)
        self._groups = _FACTOR_STEPS, len(self.view.classes.labels), len(_SPEED_EDGES) + 1

    def empty(self) -> Tally:
        factor, classes, speed = (np.zeros((1 + len(ENDS), len(self._provinces.names), n, 2)) for n in self._groups)
        return Tally(factor, classes, speed, np.zeros((3, len(_COSTS))), [np.empty((0, 4), int)])

    def count(self, area: RunWindow, allowed: Array) -> Tally:
        if not allowed.any():
            return self.empty()
        km2, factors = area.km2[allowed], self.farm.net_factors(area, allowed)
        owners, worth = self._provinces.owners(area.grid), factors[0] >= self.farm.least_factor
        groups = (
            np.minimum((factors[0] * _FACTOR_STEPS).astype(np.intp), _FACTOR_STEPS - 1),
            area["class"][allowed].astype(np.intp) - 1,
            _even_bins(area["mean_speed"][allowed], _SPEED_EDGES),
        )
        amounts, own, tables = [km2, *(km2 * factors)], owners[allowed], []
        for group, count in zip(groups, self._groups, strict=True):
            bins, size = (own * count + group) * 2 + worth, len(self._provinces.names) * count * 2
            tables.append(np.array([np.bincount(bins, each, size).reshape(-1, count, 2) for each in amounts]))
        viable = np.zeros_like(allowed)
        viable[allowed] = worth
        rows, columns = (self._every * axis for axis in np.nonzero(allowed[:: self._every, :: self._every]))
        samples = np.c_[
            owners[rows, columns], viable[rows, columns], rows + area.window.row_off, columns + area.window.col_off
        ]
        by_factor, by_class, by_speed = tables
        return Tally(by_factor, by_class, by_speed, self._by_cost(area, viable, factors[0][worth]), [samples])

    def _by_cost(self, area: RunWindow, viable: Array, factors: Array) -> Array:
        if not (self.farm.has_cost and factors.size):
            return np.zeros((3, len(_COSTS)))
        km2, costs = area.km2[viable], self.farm.cost_in_cells(area, viable, factors)
        bins = np.minimum(_even_bins(np.log(costs), np.log(_COSTS)), len(_COSTS) - 1)
        return np.array([np.bincount(bins, each, len(_COSTS)) for each in (km2, km2 * factors, km2 * factors * costs)])

    def potential(self, tally: Tally) -> Potential:
        """The whole region first, and then each province."""
        samples, names = np.concatenate(tally.samples), self._provinces.names
        parts = [(self.view.region.name, "region", np.arange(len(names)))]
        if len(names) > 1:
            has_rest = tally.by_class[0, -1].any()
            parts += [
                (name, "province", np.array([index])) for index, name in enumerate(names[: len(names) - (not has_rest)])
            ]
        totals, classes, bands = [], [], []
        for name, level, members in parts:
            by_factor, by_class, by_speed = (
                t[:, members].sum(axis=1) for t in (tally.by_factor, tally.by_class, tally.by_speed)
            )
            share = self._lasting_share(samples[np.isin(samples[:, 0], members)], by_class[0].sum(axis=0))
            about = {"province": name, "level": level, "height_m": self.view.height}
            totals.append(about | self._total(by_factor, share))
            numbers = {"class": np.arange(self._groups[1]) + 1, "power_density": self.view.classes.labels}
            classes.append(pd.DataFrame(about | numbers | self._amounts(by_class, share)))
            in_bands = np.add.reduceat(by_factor, np.rint(np.r_[0, _FACTOR_EDGES] * _FACTOR_STEPS).astype(int), axis=1)
            for by, edges, sums in (
                ("net_capacity_factor", _FACTOR_EDGES, in_bands),
                ("mean_speed", _SPEED_EDGES, by_speed),
            ):
                low, high = zip(*pairwise([0.0, *edges, np.nan]), strict=True)
                bands.append(pd.DataFrame(about | {"by": by, "from": low, "to": high} | self._amounts(sums, share)))
        tables = pd.DataFrame(totals), pd.concat(classes, ignore_index=True), pd.concat(bands, ignore_index=True)
        return Potential._make([*map(self.view.with_season, tables), self._supply(tally.by_cost)])

    def _lasting_share(self, samples: Array, km2: Array) -> float:
        """How much of one cell's interval is left in a sum over this land. `km2` is without and with worth.

        An error in level stays whole. A regional one averages out as far as the land is spread, and a local one nearly
        always. The error that all stations share stays too.
        """
        errors, is_viable = self.view.errors, samples[:, 1] > 0
        samples = samples[is_viable] if is_viable.any() else samples
        xyz = to_xyz(*self.view.grid.lonlat(*samples[:: 1 + len(samples) // _MOST_COMPARED, 2:].T))
        regional = matern(cdist(xyz, xyz), errors.regional_km).mean() if len(xyz) else 1.0
        spot_km2 = 2 * np.pi * errors.local_km**2
        local = spot_km2 / max(km2[1] or km2[0], spot_km2)
        lasting = errors.level**2 + regional * errors.regional**2 + local * errors.local**2
        share = np.sqrt(lasting / (errors.level**2 + errors.regional**2 + errors.local**2))
        return float(np.clip(self._share_of_height_step, share, 1))

    @cached_property
    def _share_of_height_step(self) -> float:
        facts = self.view.facts
        shared = 0.0 if facts.atlas or facts.masts else facts.height_error or 0.0
        return float(Z_90 * shared / max(np.log(self.view.interval_factors[1]), 1e-6))

    def _at_ends(self, sums: Array, share: float) -> dict[str, Array]:
        """km² times the net capacity factor, with only the lasting part of the interval."""
        return {end: sums[1] + share * (own - sums[1]) for end, own in zip(ENDS, sums[1:], strict=True)}

    def _amounts(self, sums: Array, share: float) -> dict[str, Array]:
        """Of all allowed land in each group, and of the part that is worth building on."""
        whole, farm = sums.sum(axis=-1), self.farm
        energies = {f"gwh_per_year{end}": farm.net_gwh(1, each) for end, each in self._at_ends(whole, share).items()}
        return {
            "area_km2": whole[0],
            "capacity_mw": whole[0] * farm.density,
            **energies,
            "viable_area_km2": sums[0, :, 1],
            "viable_capacity_mw": sums[0, :, 1] * farm.density,
            "viable_gwh_per_year": farm.net_gwh(1, sums[1, :, 1]),
        }

    def _total(self, by_factor: Array, share: float) -> dict[str, float]:
        """At the ends of the range, land crosses the limit too."""
        sums, farm = by_factor.reshape(len(by_factor), -1), self.farm
        is_viable = np.tile([False, True], _FACTOR_STEPS)
        found = {}
        for end, products in self._at_ends(sums, share).items():
            passes = products >= farm.least_factor * sums[0]
            counted = {"": is_viable, "_low": is_viable & passes, "_high": is_viable | passes}[end]
            found[end] = sums[0, counted].sum(), farm.net_gwh(1, products[counted].sum())
        return {
            "min_capacity_factor": farm.least_factor,
            **{f"area_km2{end}": km2 for end, (km2, _) in found.items()},
            **{f"capacity_mw{end}": km2 * farm.density for end, (km2, _) in found.items()},
            **{f"gwh_per_year{end}": gwh for end, (_, gwh) in found.items()},
            "allowed_km2": sums[0].sum(),
        }

    def _supply(self, by_cost: Array) -> pd.DataFrame:
        km2, products, spent = by_cost[:, by_cost[1] > 0]
        table = pd.DataFrame(
            {"cost_per_mwh": spent / products, "area_km2": km2, "capacity_mw": km2 * self.farm.density}
        )
        table["gwh_per_year"] = self.farm.net_gwh(1, products)
        return table.join(table[["capacity_mw", "gwh_per_year"]].cumsum().add_prefix("cumulative_"))


def _even_bins(values: Array, edges: Array) -> Array:
    """How many of the evenly spaced `edges` each value reaches."""
    steps = (values - float(edges[0])) / float(edges[1] - edges[0]) + 1
    return np.clip(steps, 0, len(edges)).astype(np.intp)
