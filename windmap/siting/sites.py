"""The figures of a site, whether windmap found it or the user drew it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from windmap._arrays import Array
from windmap._text import MONTH_NAMES
from windmap.climate.classes import iec_class, iec_limit
from windmap.climate.weibull import with_power_density
from windmap.geography.globe import WGS84, wrap_longitude
from windmap.geography.regions import area_km2
from windmap.geography.towns import home_countries, nearest_town
from windmap.geography.vectors import reproject
from windmap.messages import Message
from windmap.model.interpolation import probability_above
from windmap.runs.run import MapView
from windmap.siting.constraints import Shapes
from windmap.siting.farm import ENDS, Farm
from windmap.siting.land_cover import KINDS
from windmap.siting.window import Constraint, RunWindow
from windmap.turbines.exceedance import p90_speed_ratio

RANKED_COLUMNS = {
    "power": "power_density",
    "low": "power_density_low",
    "probability": "probability",
    "energy": "net_capacity_factor",
    "cost": "cost_per_mwh",  # the lowest first
    "learning": "power_density",  # which land is promising
}
_MOSTLY = 0.5
_POINT_MW = 1.0  # a candidate that is a point has no area, so its yield is for this much


@dataclass(frozen=True)
class SiteAppraiser:
    view: MapView
    rank_by: str
    target: float
    has_own_turbine: bool  # the user named the farm's turbine
    farm: Farm
    near: Sequence[Shapes]

    def score(self, area: RunWindow) -> Array:
        """What sites are ranked by, in each cell."""
        if self.rank_by == "probability":
            # Where many cells are certain, the windier one goes first.
            return self._probability(area) + 1e-3 * np.tanh(area["power_density"] / (10 * self.target))
        if self.rank_by in ("energy", "cost"):
            cells, scores = area.mapped.wanted, np.zeros(area.grid.shape)
            factors = self.farm.net_factor(area, cells)
            scores[cells] = factors if self.rank_by == "energy" else 1 / self.farm.cost_in_cells(area, cells, factors)
            return np.nan_to_num(scores)  # a cell without a cost comes last
        return area[RANKED_COLUMNS[self.rank_by]]

    @cached_property
    def _home_countries(self) -> set[str]:
        return home_countries(self.view.region.shape)

    def _probability(self, area: RunWindow) -> Array:
        return probability_above(
            self.target, area["power_density"], area["power_density_low"], area["power_density_high"]
        )

    def area_of(self, shape: shapely.Geometry) -> tuple[RunWindow, Array] | None:
        """The mapped cells of a shape in the grid's CRS."""
        grid = self.view.grid
        if not np.isfinite(shape.bounds).all():
            return None
        window = grid.window_around(shape.bounds)
        if not (window.width and window.height):
            return None
        area = RunWindow(self.view, window)
        for all_touched in (False, True):
            if (cells := area.grid.covered(shape, all_touched=all_touched) & np.isfinite(area["power_density"])).any():
                return area, cells
        return None

    def describe(self, area: RunWindow, cells: Array, best: shapely.Point, km2: float) -> dict[str, Any]:
        def mean(values: Array) -> float:
            return float(np.average(values[cells], weights=area.km2[cells]))

        power, density = mean(area["power_density"]), mean(area["air_density"])
        wind = with_power_density(mean(area["weibull_k"]), power, density)
        place = reproject(best, area.grid.crs, WGS84)
        column, row = (
            int(np.clip(at, 0, size - 1))
            for at, size in zip(~area.grid.transform @ best.coords[0], cells.shape[::-1], strict=True)
        )
        provinces = self.view.region.provinces
        town = nearest_town(place.x, place.y, self._home_countries)
        station_km = float(self.view.station_distance(np.array(place.x), np.array(place.y)))
        yearly_speed = float(np.average(self.farm.yearly_speeds(area, cells), weights=area.km2[cells]))
        turbine, in_cells = self.farm.turbine, self.farm.net_factors(area, cells)
        factors = dict(zip(ENDS, np.average(in_cells, axis=1, weights=area.km2[cells]).tolist(), strict=True))
        built_km2 = km2 or _POINT_MW / self.farm.density
        is_priced = bool(self.farm.is_priced(area, cells).mean() >= _MOSTLY)
        return {
            "latitude": place.y,
            "longitude": wrap_longitude(place.x),
            "area_km2": km2,
            "power_density": power,
            "power_density_low": mean(area["power_density_low"]),
            "power_density_high": mean(area["power_density_high"]),
            "class": int(self.view.classes.classify(power)),
            "probability": mean(self._probability(area)),
            "province": provinces["name"].iloc[provinces.sindex.nearest(place)[1, 0]] if len(provinces) else "",
            "height_m": self.view.height,
            "best_power_density": float(area["power_density"][row, column]),
            "k": wind.k,
            "c": float(wind.c),
            "mean_speed": float(wind.mean_speed),
            "air_density": density,
            "elevation_m": mean(area["elevation"]),
            "iec_class": iec_class(yearly_speed),
            "nearest_station_km": station_km,
            **{f"distance_to_{layer.name}_km": layer.distance_km(place.x, place.y) for layer in self.near},
            **(turbine.yields(wind, density) if self.has_own_turbine else {}),
            "capacity_mw": built_km2 * self.farm.density,
            **{f"gwh_per_year{end}": self.farm.net_gwh(built_km2, factor) for end, factor in factors.items()},
            "nearest_station": str(self.view.nearest_station(np.array(place.x), np.array(place.y))),
            "nearest_town": town.name,
            "nearest_town_km": town.km,
            "warning": tuple(self._warnings(yearly_speed, factors[""], station_km, is_priced)),
            "turbine": turbine.name,
            "net_capacity_factor": factors[""],
            "mwh_per_mw": factors[""] * turbine.hours,
            **self._costs(place, factors, is_priced),
            **self._months(place),
            "bearing_from_town": town.bearing,
            "land": KINDS[int(np.argmax(self.farm.cover.fractions(area)[:, cells] @ area.km2[cells]))],
            "gwh_per_year_p50": self.farm.net_gwh(built_km2, factors[""]),
            "gwh_per_year_p90": self.farm.net_gwh(built_km2, min(self._long_term_p90(area, cells), factors[""])),
        }

    def is_viable(self, area: RunWindow, cells: Array) -> bool:
        return bool(np.average(self.farm.net_factor(area, cells), weights=area.km2[cells]) >= self.farm.least_factor)

    def _long_term_p90(self, area: RunWindow, cells: Array) -> float:
        """The net capacity factor that is exceeded with a probability of 90%, from the map's error alone."""
        ratio = p90_speed_ratio(area["power_density"][cells], area["power_density_low"][cells])
        return float(np.average(self.farm.net_factor(area, cells, ratio), weights=area.km2[cells]))

    def _costs(self, place: shapely.Point, factors: dict[str, float], is_priced: bool) -> dict[str, float]:
        """The low cost is that of the high wind."""
        distances = {name: shapes.distance_km(place.x, place.y) for name, shapes in self.farm.connections.items()}
        winds = dict(zip(ENDS, (factors[""], factors["_high"], factors["_low"]), strict=True))
        costs = {f"cost_per_mwh{end}": float(self.farm.cost(factor, **distances)) for end, factor in winds.items()}
        return distances | (costs if is_priced else dict.fromkeys(costs, np.nan))

    def _months(self, place: shapely.Point) -> dict[str, str]:
        if not self.view.factors:
            return {}
        speeds, _ = self.view.factors.each_month((), *self.view.grid.cell_at(np.array([place.x]), np.array([place.y])))
        return {"best_month": MONTH_NAMES[speeds.argmax()], "worst_month": MONTH_NAMES[speeds.argmin()]}

    def _warnings(self, yearly_speed: float, net_factor: float, station_km: float, is_priced: bool) -> Iterator[str]:
        rated = self.farm.turbine.iec_class
        if not (is_priced or self.view.about.season):
            yield Message("site.at_sea")
        if rated and self.has_own_turbine and yearly_speed > iec_limit(rated):
            yield Message("site.beyond_turbine_class", rated=rated, limit=iec_limit(rated))
        elif yearly_speed > iec_limit("I"):
            yield Message("site.beyond_class_one", limit=iec_limit("I"))
        if net_factor < self.farm.least_factor:
            yield Message("site.below_least_factor", percent=100 * self.farm.least_factor)
        if station_km > self.view.about.far_from_stations_km and not self.view.facts.atlas:
            yield Message("site.far_from_stations", distance=self.view.about.far_from_stations_km)

    def zone(self, shape: shapely.Geometry, best: shapely.Point) -> dict[str, Any]:
        found, degrees = self.area_of(shape), reproject(shape, self.view.grid.crs, WGS84)
        return (self.describe(*found, best, area_km2(degrees)) if found else {}) | {"geometry": degrees}

    def candidate(self, name: str, degrees: shapely.Geometry, constraints: Sequence[Constraint]) -> dict[str, Any]:
        """A polygon is judged on its allowed part. One with none is still described, but gets no rank.

        A default rule takes nothing from a candidate. It is named under `flags` if most of the candidate breaks it.
        """
        shape, middle = reproject(degrees, WGS84, self.view.grid.crs), degrees.representative_point()
        row = {"name": name, "geometry": degrees, "latitude": middle.y, "longitude": wrap_longitude(middle.x)}
        if not (found := self.area_of(shape)):
            return row | {"ruled_out_by": (Message("site.outside_the_map"),)}
        area, whole = found
        ruled_out_by: tuple[str, ...] = ()
        cells = whole
        for constraint in (each for each in constraints if not each.rule):
            if not (cells := cells & constraint.allows(area)).any():
                cells, ruled_out_by = whole, (constraint.name,)
                break
        down, along = np.unravel_index(np.argmax(np.where(cells, self.score(area), -np.inf)), cells.shape)
        best = shapely.Point(area.grid.transform @ (along + 0.5, down + 0.5))
        best = best if shape.contains(best) else shape.representative_point()
        km2 = area_km2(degrees) * area.km2[cells].sum() / area.km2[whole].sum()
        broken = [each for each in constraints if each.rule and each.allows(area)[cells].mean() < _MOSTLY]
        flags = tuple(Message("site.fails", rule=each.name) for each in broken)
        return row | self.describe(area, cells, best, km2) | {"ruled_out_by": ruled_out_by, "flags": flags}
