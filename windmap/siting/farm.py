"""How land turns into power, energy and cost."""

from dataclasses import dataclass, field

import numpy as np

from windmap._arrays import Array, Numeric
from windmap.climate.weibull import Weibull
from windmap.runs.run import MapView
from windmap.siting.constraints import Shapes
from windmap.siting.window import RunWindow
from windmap.turbines.cost import Costs
from windmap.turbines.fleet import Fleet

# The ending of a column's name, and the layer that it comes from.
ENDS = {"": "power_density", "_low": "power_density_low", "_high": "power_density_high"}
_LEAST_FACTOR = 1e-4  # keeps the cost of still air finite
_DISTANCE_STEP_KM = 2.0
_MWH_PER_GWH = 1000


@dataclass(frozen=True)
class Farm:
    view: MapView
    fleet: Fleet
    density: float  # MW/km2
    least_factor: float  # the net capacity factor from which land is worth building on
    costs: Costs
    connections: dict[str, Shapes] = field(default_factory=dict)  # by `grid_km` and `road_km`

    @property
    def has_cost(self) -> bool:
        """A season's energy does not pay for a farm."""
        return not self.view.about.season

    def net_gwh(self, km2: Numeric, net_capacity_factor: Numeric) -> Numeric:
        return km2 * self.density * net_capacity_factor * self.fleet.hours / _MWH_PER_GWH

    def yearly_speeds(self, area: RunWindow, cells: Array) -> Array:
        speeds = area["mean_speed"][cells]
        return self.view.yearly_speed(speeds, *area.cells(cells).indices) if self.view.about.season else speeds

    def net_factors(self, area: RunWindow, cells: Array, choice: Array | None = None, ends: int = len(ENDS)) -> Array:
        """As (ends, cells). Unless a `choice` among the fleet is given, each cell has the turbine that suits it."""
        choice = self.fleet.choice(self.yearly_speeds(area, cells)) if choice is None else choice
        k, density, power = (area[name][cells] for name in ("weibull_k", "air_density", "power_density"))
        c = area["weibull_c"][cells]
        scales = [c, *(c * np.cbrt(area[layer][cells] / power) for layer in list(ENDS.values())[1:ends])]
        return np.array([self.fleet.net_capacity_factor(Weibull(k=k, c=scale), density, choice) for scale in scales])

    def cost(self, net_capacity_factor: Numeric, **distances: Numeric) -> Numeric:
        return self.costs.lcoe(np.maximum(net_capacity_factor, _LEAST_FACTOR), **distances)

    def cost_in_cells(self, area: RunWindow, cells: Array, net_factors: Array) -> Array:
        places = area.cells(cells)
        distances = {
            name: np.maximum(places.sample(shapes.rough_distance_km, _DISTANCE_STEP_KM), 0)
            for name, shapes in self.connections.items()
        }
        return np.asarray(self.cost(net_factors, **distances))
