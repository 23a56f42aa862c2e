"""The fitted map: from it, any block of any layer can be worked out on any machine."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.climate.classes import PowerClasses
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import POWER_PER_SPEED, STANDARD_AIR_DENSITY, Weibull, mean_per_scale
from windmap.climate.year import share_of_year
from windmap.geography.grid import Grid
from windmap.geography.landscape import Landscape, LandscapeSample
from windmap.geography.places import Cells
from windmap.model.background import speed_of
from windmap.model.hub_wind import HubWind
from windmap.model.interpolation import probability_above, widened
from windmap.runs.layers import LAYERS
from windmap.runs.months import MonthlyFactors, wind_with


@dataclass(frozen=True)
class HeightModel:
    """The map at one height."""

    height: float
    wind: HubWind
    classes: PowerClasses
    target: float
    factors: MonthlyFactors | None


@dataclass(frozen=True)
class FittedMap:
    grid: Grid
    outline: shapely.Geometry  # the region, in the grid's CRS
    landscape: Landscape
    levels: tuple[HeightModel, ...]
    turbine: Turbine | None
    months: tuple[int, ...]  # whose factor is put on the year's map; none for the year itself

    @property
    def layers(self) -> list[str]:
        return [name for name in LAYERS if self.turbine or name != "capacity_factor"]

    def block(self, window: Window) -> dict[str, Array] | None:
        """Each layer as (heights, rows, columns), with its nodata outside the region; None if all is outside."""
        inside = self.grid.part(window).covered(self.outline, all_touched=True)
        if not inside.any():
            return None
        cells = Cells(self.grid, window, inside)
        sample = LandscapeSample(self.landscape, cells)
        result = {}
        for name in self.layers:
            shape = (len(self.levels) if LAYERS[name].per_height else 1, *inside.shape)
            result[name] = np.full(shape, LAYERS[name].nodata, LAYERS[name].dtype)
        result["elevation"][0][inside] = sample.elevation
        for index, level in enumerate(self.levels):
            for name, values in self._layers_at(level, sample, cells).items():
                result[name][index][inside] = values
        return result

    def _layers_at(self, level: HeightModel, sample: LandscapeSample, cells: Cells) -> dict[str, Array]:
        estimate, k = (part.astype("float32", copy=False) for part in level.wind.estimate(sample))
        speed = speed_of(estimate[0], k)
        if self.months and level.factors:
            estimate, speed = self._in_season(estimate, speed, level.factors, cells)
            k = wind_with(speed, estimate[0], STANDARD_AIR_DENSITY).k
        density = self.landscape.air.density(sample.elevation + level.height)
        power, low, high = (estimate * (density / STANDARD_AIR_DENSITY)).astype("float32", copy=False)
        wind = Weibull(k=k, c=speed / mean_per_scale(k))
        values = {
            "power_density": power,
            "power_density_low": low,
            "power_density_high": high,
            "class": level.classes.classify(power),
            "probability": probability_above(level.target, power, low, high),
            "mean_speed": speed,
            "weibull_c": wind.c,
            "weibull_k": k,
            "air_density": density,
        }
        if self.turbine:
            values["capacity_factor"] = self.turbine.capacity_factor_of_cells(wind, density)
        return values

    def _in_season(self, estimate: Array, speed: Array, factors: MonthlyFactors, cells: Cells) -> tuple[Array, Array]:
        rows, columns = cells.indices
        on_speed, on_power = factors.of(self.months, rows, columns)
        # The more of the year a season holds, the more of the months' errors cancel.
        variance = (POWER_PER_SPEED * factors.error_in(rows, columns)) ** 2 * (1 - share_of_year(self.months)) ** 2
        return widened(estimate * on_power, variance), speed * on_speed
