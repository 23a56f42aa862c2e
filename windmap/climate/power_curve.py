"""What a turbine makes of a wind climate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from windmap._arrays import Array, Numeric
from windmap.climate.weibull import HOURS_PER_YEAR, STANDARD_AIR_DENSITY, Weibull

_TABLE_K = np.geomspace(0.3, 100, 240)
_TABLE_C = np.geomspace(0.2, 40, 480)


@dataclass(frozen=True)
class Turbine:
    """A power curve at standard air density: straight between its points, and zero outside them."""

    name: str
    speeds: Array
    power_kw: Array
    rated_kw: float
    losses: float  # the share of the gross yield that is lost
    usual_hub_m: float = np.nan

    def capacity_factor(self, wind: Weibull, air_density: Numeric) -> Numeric:
        """Gross. Thin air counts as slower wind, by the cube root of its density (IEC 61400-12-1)."""
        k, c = (np.asarray(value)[..., None] for value in (wind.k, _equivalent_scale(wind, air_density)))
        equivalent = Weibull(k=k, c=c)
        time = np.diff(equivalent.cdf(self.speeds))
        run = np.diff(equivalent.partial_moment(1, self.speeds))
        slopes = np.diff(self.power_kw) / np.diff(self.speeds)
        mean_kw = time @ (self.power_kw[:-1] - slopes * self.speeds[:-1]) + run @ slopes
        return (1 - wind.calm_share) * np.maximum(mean_kw, 0) / self.rated_kw

    def capacity_factor_of_cells(self, wind: Weibull, air_density: Array) -> Array:
        """The same within 0.001, from a table, for millions of cells."""
        where = [
            np.log(values / axis[0]) / np.log(axis[1] / axis[0])
            for values, axis in ((wind.k, _TABLE_K), (_equivalent_scale(wind, air_density), _TABLE_C))
        ]
        return np.asarray(ndimage.map_coordinates(self._table, where, order=1, mode="nearest"))

    def yields(self, wind: Weibull, air_density: float) -> dict[str, float | str]:
        factor = float(self.capacity_factor(wind, air_density))
        gross = factor * self.rated_kw * HOURS_PER_YEAR / 1000
        return {
            "turbine": self.name,
            "capacity_factor": factor,
            "gross_mwh_per_year": gross,
            "losses": self.losses,
            "net_mwh_per_year": gross * (1 - self.losses),
        }

    @cached_property
    def _table(self) -> Array:
        rows = [self.capacity_factor(Weibull(k=k, c=_TABLE_C), STANDARD_AIR_DENSITY) for k in _TABLE_K]
        return np.array(rows)


def _equivalent_scale(wind: Weibull, air_density: Numeric) -> Numeric:
    return wind.c * np.cbrt(air_density / STANDARD_AIR_DENSITY)
