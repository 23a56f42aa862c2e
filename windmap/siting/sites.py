"""The figures of a site, whether windmap found it or the user drew it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._notes import Notes
from windmap.climate.classes import iec_class
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import Weibull, with_power_density
from windmap.records.reading import read_site_list
from windmap.runs.run import MapView
from windmap.siting.constraints import Area, Constraint, Shapes
from windmap.spatial.globe import WGS84, wrap_longitude
from windmap.spatial.interpolation import probability_above
from windmap.spatial.regions import area_km2
from windmap.spatial.vectors import around, names_in, read_layer, reproject

RANKINGS = {
    "power": "power_density",
    "low": "power_density_low",
    "probability": "probability",
    "energy": "capacity_factor",
}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Appraiser:
    view: MapView
    rank_by: str
    target: float
    turbine: Turbine | None
    near: Sequence[Shapes]

    def score(self, area: Area) -> Array:
        """What sites are ranked by, in each cell."""
        if self.rank_by == "probability":
            # Where many cells are certain, the windier one goes first.
            return self._probability(area) + 1e-3 * np.tanh(area["power_density"] / (10 * self.target))
        if self.rank_by == "energy" and self.turbine:
            wind = Weibull(k=np.nan_to_num(area["weibull_k"], nan=2), c=np.nan_to_num(area["weibull_c"], nan=1))
            return self.turbine.capacity_factor_of_cells(wind, np.nan_to_num(area["air_density"], nan=1))
        return area[RANKINGS[self.rank_by]]

    def _probability(self, area: Area) -> Array:
        return probability_above(
            self.target, area["power_density"], area["power_density_low"], area["power_density_high"]
        )

    def area_of(self, shape: shapely.Geometry) -> tuple[Area, Array] | None:
        """The mapped cells of a shape in the grid's CRS."""
        grid = self.view.grid
        if not np.isfinite(shape.bounds).all():
            return None
        columns, rows = ~grid.transform @ np.reshape(shape.bounds, (2, 2)).T
        spans = [
            (max(int(np.floor(ends.min())), 0), min(int(np.floor(ends.max())) + 1, size))
            for ends, size in zip((rows, columns), grid.shape, strict=True)
        ]
        if any(start >= stop for start, stop in spans):
            return None
        area = Area(self.view, Window.from_slices(*spans))
        for all_touched in (False, True):
            if (cells := area.grid.covered(shape, all_touched=all_touched) & np.isfinite(area["power_density"])).any():
                return area, cells
        return None

    def describe(self, area: Area, cells: Array, best: shapely.Point, km2: float) -> dict[str, Any]:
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
            "iec_class": iec_class(wind.mean_speed),
            "nearest_station_km": float(self.view.station_distance(np.array(place.x), np.array(place.y))),
            **{f"distance_to_{layer.name}_km": layer.distance_km(place.x, place.y) for layer in self.near},
            **(self.turbine.yields(wind, density) if self.turbine else {}),
        }

    def zone(self, shape: shapely.Geometry, best: shapely.Point) -> dict[str, Any]:
        found, degrees = self.area_of(shape), reproject(shape, self.view.grid.crs, WGS84)
        return (self.describe(*found, best, area_km2(degrees)) if found else {}) | {"geometry": degrees}

    def candidate(self, name: str, degrees: shapely.Geometry, constraints: Sequence[Constraint]) -> dict[str, Any]:
        """A polygon is judged on its allowed part. One with none is still described, but gets no rank."""
        shape, middle = reproject(degrees, WGS84, self.view.grid.crs), degrees.representative_point()
        row = {"name": name, "geometry": degrees, "latitude": middle.y, "longitude": wrap_longitude(middle.x)}
        if not (found := self.area_of(shape)):
            return row | {"ruled_out_by": "outside the map"}
        (area, whole), ruled_out_by = found, ""
        cells = whole
        for constraint in constraints:
            if not (cells := cells & constraint.allows(area)).any():
                cells, ruled_out_by = whole, constraint.name
                break
        down, along = np.unravel_index(np.argmax(np.where(cells, self.score(area), -np.inf)), cells.shape)
        best = shapely.Point(area.grid.transform @ (along + 0.5, down + 0.5))
        best = best if shape.contains(best) else shape.representative_point()
        km2 = area_km2(degrees) * area.km2[cells].sum() / area.km2[whole].sum()
        return row | self.describe(area, cells, best, km2) | {"ruled_out_by": ruled_out_by}


def read_candidates(path: str | Path, view: MapView, notes: Notes) -> list[tuple[str, shapely.Geometry]]:
    """From a vector file, or from a table laid out like a station list."""
    if Path(path).suffix.lower() in _TABLES:
        sites = read_site_list(path, "candidates", notes)
        names, shapes = (
            [site.id for site in sites],
            shapely.points([(site.longitude, site.latitude) for site in sites]),
        )
    else:
        layer = read_layer(path, "candidates", notes)
        names, shapes = (
            names_in(layer) or [str(number + 1) for number in range(len(layer))],
            layer.geometry.to_numpy(),
        )
    return list(zip(names, around(shapes, view.region.centre[0]), strict=True))
