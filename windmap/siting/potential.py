"""What the allowed land could hold: MW at a stated density, and GWh a year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import HOURS_PER_YEAR
from windmap.runs.run import MapView
from windmap.runs.zonal import Provinces
from windmap.siting.area import Area

DEFAULT_DENSITY = 4.0  # MW/km2: a 3.4 MW turbine of 130 m in each 5 by 10 rotor diameters
ENERGY_LAYERS = {
    "gwh_per_year": "power_density",
    "gwh_per_year_low": "power_density_low",
    "gwh_per_year_high": "power_density_high",
}


@dataclass(frozen=True)
class Farm:
    """How land turns into power and energy."""

    view: MapView
    turbine: Turbine
    density: float  # MW/km2

    def net_gwh(self, km2: Array | float, capacity_factor: Array | float) -> Array:
        return np.asarray(km2 * self.density * capacity_factor * (1 - self.turbine.losses) * HOURS_PER_YEAR / 1000)

    @cached_property
    def provinces(self) -> Provinces:
        return Provinces(self.view.grid, self.view.region)

    def tally(self, area: Area, allowed: Array) -> Array:
        """The allowed km2, and then its GWh by each of `ENERGY_LAYERS`, as (quantities, provinces, classes)."""
        shape = len(self.provinces.names), len(self.view.classes.labels)
        classes = area["class"][allowed].astype(int) - 1
        bins = np.ravel_multi_index((self.provinces.owners(area.grid)[allowed], classes), shape)
        km2 = area.km2[allowed]
        energies = [
            self.net_gwh(km2, area.capacity_factor(self.turbine, layer)[allowed]) for layer in ENERGY_LAYERS.values()
        ]
        return np.array([np.bincount(bins, each, shape[0] * shape[1]).reshape(shape) for each in (km2, *energies)])

    def table(self, tally: Array) -> pd.DataFrame:
        """The whole region and then each province, with a row for each class."""
        named = [(name, "province", tally[:, index]) for index, name in enumerate(self.provinces.names)]
        named = [part for part in named[:-1] + named[-1:] * bool(tally[0, -1].any()) if len(named) > 1]
        labels = self.view.classes.labels
        parts = [
            pd.DataFrame(
                {
                    "province": name,
                    "level": level,
                    "height_m": self.view.height,
                    "class": np.arange(len(labels)) + 1,
                    "power_density": labels,
                    "area_km2": km2,
                    "capacity_mw": km2 * self.density,
                    **dict(zip(ENERGY_LAYERS, energies, strict=True)),
                }
            )
            for name, level, (km2, *energies) in [(self.view.region.name, "region", tally.sum(axis=1)), *named]
        ]
        return pd.concat(parts, ignore_index=True)
