"""The tables of the potential: what the allowed land could hold, in total, in bands, by kind of land, and by cost.

Allowed land is what the constraints leave. It is viable if its net capacity factor reaches the least one. Only a share
of each kind of viable land is usable.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from windmap._arrays import Array
from windmap.climate.normal import Z_90
from windmap.geography.globe import to_xyz
from windmap.model.covariance import matern
from windmap.report.listing import Potential
from windmap.siting.farm import ENDS
from windmap.siting.land_cover import KINDS
from windmap.siting.tally import ALL, FACTOR_STEPS, SPEED_EDGES, USABLE, LandCounter, Tally

_FACTOR_EDGES = np.arange(15, 51, 5) / 100
_MOST_COMPARED = 600
# The sensitivity is shown for these changes of the least capacity factor, and these multiples of a share or density.
_FACTOR_CHANGES = (-0.1, -0.05, 0.0, 0.05, 0.1)
_MULTIPLES = (0.5, 1.0, 1.5)


class PotentialTables:
    def __init__(self, counter: LandCounter, tally: Tally) -> None:
        self.farm, self.view, self._others = counter.farm, counter.farm.view, counter.others
        self._names, self._tally = counter.provinces.names, tally

    def potential(self) -> Potential:
        """The whole region first, and then each province."""
        tally, samples = self._tally, np.concatenate(self._tally.samples)
        totals, classes, bands, kinds = [], [], [], []
        for name, level, members in self._parts():
            by_factor, by_class, by_speed, by_kind = (
                table[:, :, members].sum(axis=2)
                for table in (tally.by_factor, tally.by_class, tally.by_speed, tally.by_kind)
            )
            share = self._lasting_share(samples[np.isin(samples[:, 0], members)], by_class[ALL, 0].sum(axis=0))
            about = {"province": name, "level": level, "height_m": self.view.height}
            totals.append(about | self._totals(by_factor, share))
            numbers = {"class": np.arange(by_class.shape[2]) + 1, "power_density": self.view.classes.labels}
            classes.append(pd.DataFrame(about | numbers | self._amounts(by_class, share)))
            bands += [pd.DataFrame(about | each) for each in self._bands(by_factor, by_speed, share)]
            land = {"land": KINDS, "land_share": self.farm.shares}
            kinds.append(pd.DataFrame(about | land | self._amounts(by_kind, share)))
        with_season = self.view.with_season
        return Potential(
            totals=with_season(pd.DataFrame(totals)),
            by_class=with_season(pd.concat(classes, ignore_index=True)),
            bands=with_season(pd.concat(bands, ignore_index=True)),
            by_land=with_season(pd.concat(kinds, ignore_index=True)),
            supply=self._supply(),
            sensitivity=with_season(self._sensitivity()),
        )

    def _parts(self) -> Iterator[tuple[str, str, Array]]:
        """The name and the level of each row, and the places of its provinces in the tally."""
        yield self.view.region.name, "region", np.arange(len(self._names))
        if len(self._names) > 1:
            has_rest = self._tally.by_class[ALL, 0, -1].any()
            for index, name in enumerate(self._names if has_rest else self._names[:-1]):
                yield name, "province", np.array([index])

    def _bands(self, by_factor: Array, by_speed: Array, share: float) -> Iterator[dict]:
        in_bands = np.add.reduceat(by_factor, np.rint(np.r_[0, _FACTOR_EDGES] * FACTOR_STEPS).astype(int), axis=2)
        for by, edges, sums in (
            ("net_capacity_factor", _FACTOR_EDGES, in_bands),
            ("mean_speed", SPEED_EDGES, by_speed),
        ):
            low, high = zip(*pairwise([0.0, *edges, np.nan]), strict=True)
            yield {"by": by, "from": low, "to": high} | self._amounts(sums, share)

    def _lasting_share(self, samples: Array, km2: Array) -> float:
        """How much of one cell's interval is left in a sum over this land. `km2` is the pair (not viable, viable).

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

    def _columns(self, prefix: str, km2: Array, products: Array) -> dict[str, Array]:
        """`products` are km² times the net capacity factor."""
        return {
            f"{prefix}area_km2": km2,
            f"{prefix}capacity_mw": km2 * self.farm.density,
            f"{prefix}gwh_per_year": self.farm.net_gwh(1, products),
        }

    def _amounts(self, sums: Array, share: float) -> dict[str, Array]:
        """Of the allowed land in each group, of its viable part, and of the usable part of that."""
        allowed = sums[ALL].sum(axis=-1)
        return {
            **self._columns("", *allowed[:2]),
            **{f"gwh_per_year{end}": self.farm.net_gwh(1, each) for end, each in self._at_ends(allowed, share).items()},
            **self._columns("viable_", *sums[ALL, :2, :, 1]),
            **self._columns("usable_", *sums[USABLE, :2, :, 1]),
        }

    def _totals(self, by_factor: Array, share: float) -> dict[str, float]:
        return {
            "min_capacity_factor": self.farm.least_factor,
            **self._viable(by_factor[ALL], share),
            "allowed_km2": by_factor[ALL, 0].sum(),
            **{f"usable_{name}": value for name, value in self._viable(by_factor[USABLE], share).items()},
        }

    def _viable(self, by_factor: Array, share: float) -> dict[str, float]:
        """At the ends of the range, land crosses the least capacity factor too."""
        sums, farm = by_factor.reshape(len(by_factor), -1), self.farm
        is_viable = np.tile([False, True], FACTOR_STEPS)
        found = {}
        for end, products in self._at_ends(sums, share).items():
            passes = products >= farm.least_factor * sums[0]
            counted = {"": is_viable, "_low": is_viable & passes, "_high": is_viable | passes}[end]
            found[end] = sums[0, counted].sum(), farm.net_gwh(1, products[counted].sum())
        return {
            **{f"area_km2{end}": km2 for end, (km2, _) in found.items()},
            **{f"capacity_mw{end}": km2 * farm.density for end, (km2, _) in found.items()},
            **{f"gwh_per_year{end}": gwh for end, (_, gwh) in found.items()},
        }

    def _supply(self) -> pd.DataFrame:
        by_cost = self._tally.by_cost
        (km2, products, spent), usable = by_cost[:, :, by_cost[ALL, 1] > 0]
        table = pd.DataFrame({"cost_per_mwh": spent / products})
        for prefix, sums in (("", (km2, products)), ("usable_", usable[:2])):
            amounts = pd.DataFrame(self._columns(prefix, *sums))
            table = table.join([amounts, amounts.iloc[:, 1:].cumsum().add_prefix("cumulative_")])
        return table

    def _sensitivity(self) -> pd.DataFrame:
        """The region's usable potential with one assumption changed at a time."""
        farm, tally = self.farm, self._tally
        of_kinds = tally.by_kind[ALL, :2, :, :, 1].sum(axis=1)  # the viable km², and that times the factor
        chosen = of_kinds @ farm.shares
        by_factor = tally.by_factor[USABLE, :2].sum(axis=(1, 3))
        rows = []
        for change in _FACTOR_CHANGES:
            step = round((farm.least_factor + change) * FACTOR_STEPS)
            if not change:
                rows.append(("min_capacity_factor", farm.least_factor, True, *chosen))
            elif 0 <= step < FACTOR_STEPS:
                rows.append(("min_capacity_factor", step / FACTOR_STEPS, False, *by_factor[:, step:].sum(axis=1)))
        for kind, share, sums in zip(KINDS, farm.shares, of_kinds.T, strict=True):
            if share and sums[0]:
                for value in dict.fromkeys(min(share * multiple, 1.0) for multiple in _MULTIPLES):
                    rows.append((f"land_share_{kind}", value, value == share, *(chosen + (value - share) * sums)))
        rows += [("capacity_density", each * farm.density, each == 1, *(each * chosen)) for each in _MULTIPLES]
        heights = {self.view.height: chosen}
        heights |= {other.view.height: sums for other, sums in zip(self._others, tally.at_other_heights, strict=True)}
        rows += [("height_m", height, height == self.view.height, *heights[height]) for height in sorted(heights)]
        table = pd.DataFrame(rows, columns=["assumption", "value", "is_chosen", "km2", "products"])
        km2, products = table.pop("km2"), table.pop("products")
        return table.assign(usable_capacity_mw=km2 * farm.density, usable_gwh_per_year=farm.net_gwh(1, products))
