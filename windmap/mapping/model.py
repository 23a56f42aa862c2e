"""The fitted map: from it, any block of any layer can be worked out on any machine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.climate.air import standard_air_density
from windmap.climate.classes import PowerClasses
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import STANDARD_AIR_DENSITY, Weibull, absorb_calms, with_power_density
from windmap.mapping.selection import positions
from windmap.network.station import StationClimate
from windmap.runs.layers import LAYERS
from windmap.spatial.globe import to_xyz
from windmap.spatial.grid import Grid
from windmap.spatial.interpolation import Samples, Surface, probability_above
from windmap.spatial.methods import Methods, score
from windmap.spatial.places import Cells, Points
from windmap.spatial.terrain import Terrain

_K_ERROR_PER_POWER_ERROR = 0.3
_K_MARGIN = 1.25  # k stays within this factor of the stations' range


@dataclass(frozen=True)
class Air:
    """A fixed density, or the standard atmosphere times what the stations' own readings say of it."""

    fixed: float | None
    ratio: float = 1.0

    @classmethod
    def of(cls, stations: Sequence[StationClimate]) -> "Air":
        sensors = [(station, station.sensor_for()) for station in stations]
        ratios = np.array(
            [s.climate.air_density / standard_air_density(station.elevation + s.height) for station, s in sensors]
        )
        known = ratios[np.isfinite(ratios)]
        return cls(stations[0].settings.air_density, float(np.median(known)) if known.size else 1.0)

    def density(self, altitude: Array) -> Array:
        return np.full_like(altitude, self.fixed) if self.fixed else self.ratio * standard_air_density(altitude)


@dataclass(frozen=True)
class Level:
    """The map at one height. Power density is interpolated at standard air density."""

    height: float
    power: Surface
    k: Surface
    k_range: tuple[float, float]
    classes: PowerClasses
    target: float


@dataclass(frozen=True)
class MapModel:
    grid: Grid
    outline: shapely.Geometry  # the region, in the grid's CRS
    terrain: Terrain
    air: Air
    levels: tuple[Level, ...]
    turbine: Turbine | None

    @property
    def layers(self) -> list[str]:
        return [name for name in LAYERS if self.turbine or name != "capacity_factor"]

    def block(self, window: Window) -> dict[str, Array] | None:
        """Each layer as (heights, rows, columns), with its nodata outside the region; None if all is outside."""
        inside = self.grid.part(window).covered(self.outline, all_touched=True)
        if not inside.any():
            return None
        sites, elevation = self.terrain.describe(Cells(self.grid, window, inside))
        result = {}
        for name in self.layers:
            shape = (len(self.levels) if LAYERS[name].per_height else 1, *inside.shape)
            result[name] = np.full(shape, LAYERS[name].nodata, layer_dtype(name))
        result["elevation"][0][inside] = elevation
        for index, level in enumerate(self.levels):
            density = self.air.density(elevation + level.height)
            power, low, high = (level.power.estimate(sites) * (density / STANDARD_AIR_DENSITY)).astype("float32")
            wind = with_power_density(np.clip(level.k.median(sites), *level.k_range), power, density)
            values = {
                "power_density": power,
                "power_density_low": low,
                "power_density_high": high,
                "class": level.classes.classify(power),
                "probability": probability_above(level.target, power, low, high),
                "mean_speed": wind.mean_speed,
                "weibull_c": wind.c,
                "weibull_k": wind.k,
                "air_density": density,
            }
            if self.turbine:
                values["capacity_factor"] = self.turbine.capacity_factor_of_cells(wind, density)
            for name, cells in values.items():
                result[name][index][inside] = cells
        return result


def layer_dtype(name: str) -> str:
    return "uint8" if name == "class" else "float32"


class Fitter:
    """Fits and validates each height of a map."""

    def __init__(
        self, stations: Sequence[StationClimate], grid: Grid, terrain: Terrain, methods: Methods, method: str
    ) -> None:
        # By position, so that the stations' names cannot change the numbers either.
        self.stations = sorted(stations, key=lambda station: (station.site.longitude, station.site.latitude))
        self.air, self._methods, self._method = Air.of(stations), methods, method
        lon, lat = positions(self.stations)
        self._sites = terrain.describe_stations(to_xyz(lon, lat), np.array([s.site.elevation for s in self.stations]))
        # Validation may use only what the map has in a station's cell.
        self._cells, self._cell_elevation = terrain.describe(Points(to_xyz(*grid.lonlat(*grid.cell_at(lon, lat)))))

    def fit(self, height: float, classes: PowerClasses, target: float) -> tuple[Level, pd.DataFrame, pd.DataFrame]:
        """The level, its validation by station, and the scores by method."""
        sensors = [station.sensor_for(height) for station in self.stations]
        winds = [absorb_calms(wind) for station in self.stations if (wind := station.at_height(height))]
        wind = Weibull(k=np.array([each.k for each in winds]), c=np.array([each.c for each in winds]))
        samples = Samples(self._sites, wind.power_density(), np.array([sensor.uncertainty for sensor in sensors]))
        power = self._methods.interpolator(self._method)(samples)
        shapes = Samples(self._sites, wind.k, _K_ERROR_PER_POWER_ERROR * samples.errors)
        k_range = float(wind.k.min() / _K_MARGIN), float(wind.k.max() * _K_MARGIN)
        level = Level(height, power, self._methods.interpolator(self._method, "k")(shapes), k_range, classes, target)

        densities = [
            s.air_density(sensor, sensor.climate, height) for s, sensor in zip(self.stations, sensors, strict=True)
        ]
        observed = wind.power_density(np.array(densities))
        thinning = self.air.density(self._cell_elevation.astype(float) + height) / STANDARD_AIR_DENSITY
        estimates = self._methods.validate(self._method, power, samples, self._cells)
        estimates = {name: estimate * thinning for name, estimate in estimates.items()}
        validation = pd.DataFrame(
            {
                "station": [station.site.id for station in self.stations],
                "height_m": height,
                "observed": observed,
                **dict(zip(("predicted", "low", "high"), estimates[self._method], strict=True)),
                **{f"predicted_{name}": estimate[0] for name, estimate in estimates.items() if name != self._method},
            }
        )
        scores = pd.DataFrame({name: score(observed, estimate) for name, estimate in estimates.items()}).T
        return level, validation.sort_values("station"), scores
