"""How land turns into power, energy and cost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from windmap._arrays import Array, Numeric
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import Weibull
from windmap.runs.run import MapView
from windmap.siting.constraints import Shapes
from windmap.siting.land_cover import KINDS, LandCover
from windmap.siting.window import RunWindow
from windmap.turbines.cost import Costs

# The ending of a column's name, and the layer that it comes from.
ENDS = {"": "power_density", "_low": "power_density_low", "_high": "power_density_high"}
_LEAST_FACTOR = 1e-4  # keeps the cost of still air finite
_DISTANCE_STEP_KM = 2.0
_MWH_PER_GWH = 1000


@dataclass(frozen=True)
class Farm:
    """The assumptions about the wind farms that would stand on one height of a map."""

    view: MapView
    turbine: Turbine
    density: float  # MW/km²
    least_factor: float  # the net capacity factor from which land is viable
    cover: LandCover
    land_shares: Mapping[str, float]  # of each kind of viable land, that is usable
    costs: Costs
    connections: dict[str, Shapes] = field(default_factory=dict)  # by `grid_km` and `road_km`

    @cached_property
    def has_cost(self) -> bool:
        """A season's energy does not pay for a farm, and the default costs are those of a farm on land."""
        return not (self.view.about.season or (self.costs.is_onshore and self.cover.surroundings.is_all_sea))

    @property
    def shares(self) -> Array:
        """`land_shares` in the order of `KINDS`."""
        return np.array([self.land_shares[kind] for kind in KINDS])

    def net_gwh(self, km2: Numeric, net_capacity_factor: Numeric) -> Numeric:
        return km2 * self.density * net_capacity_factor * self.turbine.hours / _MWH_PER_GWH

    def yearly_speeds(self, area: RunWindow, cells: Array) -> Array:
        speeds = area["mean_speed"][cells]
        return self.view.yearly_speed(speeds, *area.cells(cells).indices) if self.view.about.season else speeds

    def net_factor(self, area: RunWindow, cells: Array, speed_ratio: Numeric = 1.0) -> Array:
        """The net capacity factor in each of the `cells`, with every speed multiplied by `speed_ratio`."""
        wind = Weibull(k=area["weibull_k"][cells], c=area["weibull_c"][cells] * speed_ratio)
        return self.turbine.net_capacity_factor_of_cells(wind, area["air_density"][cells])

    def net_factors(self, area: RunWindow, cells: Array) -> Array:
        """The same at the median and at both ends of the 90% interval, as (`ENDS`, cells)."""
        ratios = (np.cbrt(area[layer][cells] / area["power_density"][cells]) for layer in ENDS.values())
        return np.array([self.net_factor(area, cells, ratio) for ratio in ratios])

    def is_priced(self, area: RunWindow, cells: Array) -> Array:
        """Which of the `cells` have a cost."""
        at_sea = self.cover.surroundings.is_at_sea(area)[cells]
        return np.asarray(self.has_cost & ~(at_sea & self.costs.is_onshore))

    def cost(self, net_capacity_factor: Numeric, **distances: Numeric) -> Numeric:
        return self.costs.lcoe(np.maximum(net_capacity_factor, _LEAST_FACTOR), **distances)

    def cost_in_cells(self, area: RunWindow, cells: Array, net_factors: Array) -> Array:
        """The LCOE for each MWh. It is NaN where there is none."""
        places = area.cells(cells)
        distances = {
            name: np.maximum(places.sample(shapes.rough_distance_km, _DISTANCE_STEP_KM), 0)
            for name, shapes in self.connections.items()
        }
        return np.where(self.is_priced(area, cells), self.cost(net_factors, **distances), np.nan)
