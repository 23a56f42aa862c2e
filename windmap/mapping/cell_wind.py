"""The values of every layer in some cells, at one height of the map."""

from dataclasses import dataclass
from functools import cached_property
from keyword import iskeyword

import numpy as np

from windmap._arrays import Array
from windmap.climate.classes import PowerClasses
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import POWER_PER_SPEED, STANDARD_AIR_DENSITY, Weibull, with_mean
from windmap.climate.year import share_of_year
from windmap.geography.landscape import LandscapeSample
from windmap.geography.places import Cells
from windmap.model.background import speed_of
from windmap.model.hub_wind import HubWind
from windmap.model.interpolation import probability_above, widened
from windmap.runs.months import MonthlyFactors, wind_with


@dataclass(frozen=True)
class HeightModel:
    """The fitted map at one height."""

    height: float  # m above the ground
    wind: HubWind
    classes: PowerClasses
    target: float  # W/m²
    factors: MonthlyFactors | None


@dataclass(frozen=True)
class CellWind:
    """Each layer of `runs/layers.py` is the property of the same name, with one value for each of the `cells`."""

    model: HeightModel
    cells: Cells
    sample: LandscapeSample
    turbine: Turbine | None
    months: tuple[int, ...]  # whose factor is put on the year's map; none for the year itself

    def layer(self, name: str) -> Array:
        return np.asarray(getattr(self, f"{name}_" if iskeyword(name) else name))

    @cached_property
    def _in_standard_air(self) -> tuple[Array, Array, Array]:
        """The estimate of power density at 1.225 kg/m³ with its interval, the mean speed, and Weibull k."""
        estimate, k = (part.astype("float32", copy=False) for part in self.model.wind.estimate(self.sample))
        speed, factors = speed_of(estimate[0], k), self.model.factors
        if not (self.months and factors):
            return estimate, speed, k
        rows, columns = self.cells.indices
        on_speed, on_power = factors.of(self.months, rows, columns)
        # The more of the year a season holds, the more of the months' errors cancel.
        std = POWER_PER_SPEED * factors.error_in(rows, columns) * (1 - share_of_year(self.months))
        estimate, speed = widened(estimate * on_power, std**2), speed * on_speed
        return estimate, speed, wind_with(speed, estimate[0], STANDARD_AIR_DENSITY).k

    def _in_own_air(self, power_density: Array) -> Array:
        return np.asarray(power_density * (self.air_density / STANDARD_AIR_DENSITY), "float32")

    @property
    def elevation(self) -> Array:
        """The mean height of the ground in m."""
        return self.sample.elevation

    @cached_property
    def air_density(self) -> Array:
        """In kg/m³, at the ground's elevation plus the map's height."""
        return self.sample.landscape.air.density(self.elevation + self.model.height)

    @cached_property
    def power_density(self) -> Array:
        """The median estimate in W/m². It equals 0.5 rho c^3 Gamma(1 + 3/k) in every cell."""
        return self._in_own_air(self._in_standard_air[0][0])

    @cached_property
    def power_density_low(self) -> Array:
        """The 5th percentile of the power density, in W/m²."""
        return self._in_own_air(self._in_standard_air[0][1])

    @cached_property
    def power_density_high(self) -> Array:
        """The 95th percentile of the power density, in W/m²."""
        return self._in_own_air(self._in_standard_air[0][2])

    @property
    def class_(self) -> Array:
        """The wind power class, from 1."""
        return np.asarray(self.model.classes.classify(self.power_density))

    @property
    def probability(self) -> Array:
        """The probability that the power density reaches the target, from 0 to 1."""
        return probability_above(self.model.target, self.power_density, self.power_density_low, self.power_density_high)

    @property
    def mean_speed(self) -> Array:
        """In m/s."""
        return self._in_standard_air[1]

    @property
    def weibull_k(self) -> Array:
        return self._in_standard_air[2]

    @cached_property
    def weibull_c(self) -> Array:
        """In m/s: c = mean speed / Gamma(1 + 1/k)."""
        return np.asarray(with_mean(self.weibull_k, self.mean_speed).c)

    @property
    def capacity_factor(self) -> Array:
        """The turbine's gross capacity factor, from 0 to 1."""
        assert self.turbine, "the layer is declared with needs_turbine"
        return self.turbine.capacity_factor_of_cells(Weibull(k=self.weibull_k, c=self.weibull_c), self.air_density)
