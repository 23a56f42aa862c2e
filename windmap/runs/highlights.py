"""What a ministry asks of a map: how good the wind is, where, in which months, and how sure that is."""

from dataclasses import dataclass

import numpy as np

from windmap._arrays import Array
from windmap.climate.weibull import Weibull
from windmap.options.stations import DEFAULT_LOSSES
from windmap.runs.rasters import overview_grid, read_overview
from windmap.runs.run import MapView
from windmap.runs.zonal import WINDIEST, Provinces
from windmap.turbines.curves import default_turbine

_SIDE = 400  # cells
_PLACES_NAMED = 3
_WORTH_NAMING = 0.1  # of the windiest land


@dataclass(frozen=True)
class Highlights:
    """The headline figures of a map, from an overview of its rasters.

    All but the first are of the windiest tenth of the land.
    """

    mean_speed: float
    best_speed: float
    speed_range: tuple[float, float]  # the 90% interval at a usual place
    net_capacity_factor: float
    turbines: str
    provinces: list[str]  # that hold most of it
    monthly_speeds: Array | None

    @classmethod
    def of(cls, view: MapView) -> "Highlights":
        grid = overview_grid(view.grid, _SIDE)
        land = np.isfinite(power := read_overview(view.path("power_density"), grid))
        areas = grid.cell_areas()
        least = np.quantile(power[land], 1 - WINDIEST, weights=areas[land], method="inverted_cdf")
        best = land & (power >= least)

        def layer(name: str, cells: Array = best) -> Array:
            return np.asarray(read_overview(view.path(name), grid)[cells])

        def mean(values: Array) -> Array:
            return np.asarray(np.average(values, axis=-1, weights=areas[best]))

        speeds = layer("mean_speed")
        low, high = (mean(speeds * np.cbrt(layer(f"power_density_{end}") / power[best])) for end in ("low", "high"))
        cells = [
            (axis + 0.5) * full / part - 0.5
            for axis, full, part in zip(np.nonzero(best), view.grid.shape, grid.shape, strict=True)
        ]
        if view.about.turbine:
            turbines, factors = view.about.turbine, layer("capacity_factor") * (1 - DEFAULT_LOSSES)
        else:
            turbine = default_turbine(view.height, DEFAULT_LOSSES)
            wind = Weibull(k=layer("weibull_k"), c=layer("weibull_c"))
            turbines, factors = turbine.name, turbine.net_capacity_factor_of_cells(wind, layer("air_density"))
        provinces = Provinces(grid, view.region)
        shares = np.bincount(provinces.owners(grid)[best], areas[best], len(provinces.names))[:-1] / areas[best].sum()
        named = [index for index in np.argsort(-shares)[:_PLACES_NAMED] if shares[index] > _WORTH_NAMING]
        return cls(
            mean_speed=float(np.average(layer("mean_speed", land), weights=areas[land])),
            best_speed=float(mean(speeds)),
            speed_range=(float(low), float(high)),
            net_capacity_factor=float(mean(factors)),
            turbines=turbines,
            provinces=[provinces.names[index] for index in named] if len(shares) > 1 else [],
            monthly_speeds=mean(speeds * view.factors.each_month(view.about.months, *cells)[0])
            if view.factors
            else None,
        )
