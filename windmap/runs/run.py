"""A finished map, as it is stored and as it is read back."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from pyproj import CRS
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.classes import PowerClasses
from windmap.climate.power_curve import Turbine
from windmap.geography.globe import WGS84, along_ground, to_xyz
from windmap.geography.grid import Grid
from windmap.geography.regions import Region
from windmap.geography.vectors import areas, as_points, write_layer
from windmap.messages import Message
from windmap.model.priors import ATLAS_SPEED, STATIONS_SPEED, bundled_errors
from windmap.model.residual_kriging import ErrorModel
from windmap.runs.description import RUN_FILE, Description, height_key, read_info
from windmap.runs.directions import Roses
from windmap.runs.folder import settle
from windmap.runs.layers import LAYERS, Scale
from windmap.runs.months import MONTHS_FILE, MonthlyFactors, read_months
from windmap.runs.rasters import overview_grid, read_overview
from windmap.runs.tables import read_csv
from windmap.runs.turbine import TURBINE_FILE, read_turbine
from windmap.turbines.curves import load_turbine

if TYPE_CHECKING:
    import xarray as xr

REGION_FILE = "region.gpkg"
# What a map keeps of a download for its shortlists, by the option that each file stands in for.
SITING_FILES = {"land_cover": "land_cover.tif", "protected": "protected_areas.gpkg", "grid": "power_lines.gpkg"}
_SCALE_SIDE = 600  # cells
_SCALE_TAILS = 0.1  # percent of the land


@dataclass(frozen=True, repr=False)
class StoredRun:
    """A run folder. Each part is read when first asked for."""

    folder: Path
    info: dict[str, Any]  # the content of run.json

    def __repr__(self) -> str:
        return f"<Run of {Description.of(self.info).region.name} in {self.folder}>"

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """Every layer, lazily, over `height`, `y` and `x`, with its CRS and NaN outside the region.

        `x` and `y` are in the map's CRS, usually metres. For a latitude and a longitude, use `at`.
        """
        from windmap.runs.dataset import lazy_layers  # xarray and Dask are slow to import

        return lazy_layers(self.folder, Description.of(self.info))

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        return as_points(read_csv(self.folder / "stations.csv"))

    @cached_property
    def validation(self) -> pd.DataFrame:
        return read_csv(self.folder / "validation.csv")

    @cached_property
    def regions(self) -> pd.DataFrame:
        return read_csv(self.folder / "regions.csv")


def checked_info(folder: Path) -> dict[str, Any]:
    """The content of run.json, if the folder is a whole run."""
    settle(folder)
    info = read_info(folder)
    missing = [name for name in Description.of(info).files if not (folder / name).exists()]
    if needed := [name for name in missing if name.endswith((".tif", ".csv", REGION_FILE, MONTHS_FILE))]:
        raise WindmapError(Message("run.lacks_files", folder=folder, names=needed[:5]))
    return info


def write_region(region: Region, folder: Path) -> None:
    outline = gpd.GeoDataFrame(
        {"name": [region.name, "not mapped"]}, geometry=[region.shape, region.unmapped], crs=WGS84
    )
    write_layer(outline[~outline.is_empty], folder / REGION_FILE, "region")
    write_layer(region.provinces, folder / REGION_FILE, "provinces_unclipped")


def views_of(run: StoredRun) -> list["MapView"]:
    """One for each height."""
    return [MapView(run, height) for height in Description.of(run.info).heights]


class MapView:
    """One height of a run, with what pictures, pages, shortlists and exports need of it."""

    def __init__(self, run: StoredRun, height: float | None = None) -> None:
        self.about = Description.of(run.info)
        heights = self.about.heights
        if height is not None and height not in heights:
            listed = ", ".join(f"{each:g}" for each in heights)
            raise WindmapError(Message("run.no_such_height", folder=run.folder, height=height, listed=listed))
        self.run, self.height = run, float(heights[0] if height is None else height)
        self.facts = self.about.maps[height_key(self.height)]
        self.shortlist_folder = run.folder
        self._scales: dict[str, Scale] = {}
        self.classes = PowerClasses(tuple(self.facts.class_limits), self.facts.class_title)

    @cached_property
    def identity(self) -> tuple[Path, int, float]:
        """It differs for another run or height, and for a new map in the same folder."""
        return self.run.folder.resolve(), (self.run.folder / RUN_FILE).stat().st_mtime_ns, self.height

    def path(self, layer: str) -> Path:
        folder = self.shortlist_folder if LAYERS[layer].is_of_shortlist else self.run.folder
        return folder / f"{LAYERS[layer].stem(self.height)}.tif"

    @cached_property
    def region(self) -> Region:
        path = self.run.folder / REGION_FILE
        shape, *unmapped = gpd.read_file(path, layer="region").geometry
        provinces = gpd.read_file(path, layer="provinces_unclipped")
        return Region(self.about.region.name, areas(shape), provinces, self.about.region.own_boundary, areas(unmapped))

    @cached_property
    def grid(self) -> Grid:
        with rasterio.open(self.path("power_density")) as dataset:
            return Grid(CRS.from_user_input(dataset.crs), dataset.transform, dataset.shape, self.region.centre[0])

    def scale(self, name: str) -> Scale:
        """The values at the two ends of a layer's colours."""
        layer = LAYERS[LAYERS[name].scale_from or name]
        if layer.fixed_scale:
            return Scale(*layer.fixed_scale)
        if layer.name not in self._scales:
            values = read_overview(self.path(layer.name), overview_grid(self.grid, _SCALE_SIDE))
            scale = Scale.of(values, may_be_logarithmic=layer.is_skewed, tails=_SCALE_TAILS)
            if np.isfinite(layer.widest_ratio):
                scale = replace(scale, high=min(scale.high, layer.widest_ratio * scale.low))
            self._scales[layer.name] = scale
        return self._scales[layer.name]

    @cached_property
    def interval_factors(self) -> list[float]:
        """The 90% interval as a factor either way: on the surest land, on usual land, and on the least sure."""
        grid = overview_grid(self.grid, _SCALE_SIDE // 2)
        low, high = (read_overview(self.path(f"power_density_{end}"), grid) for end in ("low", "high"))
        return list(np.nanpercentile(np.sqrt(high / low), [5, 50, 95]).tolist())

    def title(self, layer: str) -> str:
        return LAYERS[layer].title(self.height, self.about.season)

    def with_season(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of a seasonal run says which months it is of."""
        return table.assign(months=self.about.season) if self.about.season else table

    @cached_property
    def factors(self) -> MonthlyFactors | None:
        return read_months(self.run.folder, height_key(self.height)) if self.facts.months else None

    def required_factors(self) -> MonthlyFactors:
        if not self.factors:
            raise WindmapError(Message("run.no_months", folder=self.run.folder))
        return self.factors

    def yearly_speed(self, speeds: Array, rows: Array, columns: Array) -> Array:
        """The year's mean speed in cells of a seasonal run, where the run knows it."""
        if not (self.about.months and self.factors):
            return speeds
        return np.asarray(speeds / self.factors.of(self.about.months, rows, columns)[0])

    @cached_property
    def roses(self) -> Roses | None:
        return Roses.read(self.run.folder) if self.about.has_directions else None

    def required_roses(self) -> Roses:
        if not self.roses:
            raise WindmapError(Message("run.no_directions", folder=self.run.folder))
        return self.roses

    @property
    def errors(self) -> ErrorModel:
        """The parts of the map's error, in ln(mean speed): as its masts showed them, or else as is usual."""
        # Where masts were kriged as stations, the run holds only their local part.
        if self.facts.errors and self.facts.errors.regional:
            return ErrorModel(**asdict(self.facts.errors))
        return bundled_errors()[ATLAS_SPEED if self.facts.atlas else STATIONS_SPEED]

    @property
    def has_whole_atlas(self) -> bool:
        return bool(self.facts.atlas and self.facts.atlas.is_whole)

    @property
    def regions(self) -> pd.DataFrame:
        """The whole region first, and then each province."""
        return self.run.regions[self.run.regions.height_m == self.height]

    @property
    def used_stations(self) -> gpd.GeoDataFrame:
        return self.run.stations[self.run.stations.used.astype(bool)]

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each method."""
        by_method = self.about.scores[height_key(self.height)]
        return pd.DataFrame({method: asdict(score) for method, score in by_method.items()}, dtype=float).T

    @cached_property
    def _station_tree(self) -> KDTree:
        stations = self.used_stations
        return KDTree(to_xyz(stations.longitude.to_numpy(float), stations.latitude.to_numpy(float)))

    @property
    def station_spacing_km(self) -> float:
        """The median distance from a station to its nearest neighbour. NaN with fewer than two."""
        tree = self._station_tree
        return float(np.median(tree.query(tree.data, 2)[0][:, 1])) if tree.n > 1 else np.nan

    @property
    def resolution_km(self) -> float:
        """The distance below which the map's atlas cannot tell two places apart. It is 0 without a whole atlas."""
        return (self.facts.atlas.cell_km or 0.0) if self.facts.atlas and self.has_whole_atlas else 0.0

    def turbine(self, losses: float, notes: Notes) -> Turbine | None:
        """The turbine of the map's --turbine, if it had one."""
        if self.about.turbine is None:
            return None
        if (self.run.folder / TURBINE_FILE).exists():
            return read_turbine(self.run.folder, losses)
        try:  # an earlier release kept only its name or its path
            return load_turbine(self.about.settings.get("turbine", ""), losses, (), notes)
        except WindmapError:
            notes.add("warning", Message("run.turbine_lost", turbine=self.about.turbine))
            return None

    def station_distance(self, lon: Array, lat: Array) -> Array:
        """To the nearest station used, in km; NaN if the map has none."""
        if self.used_stations.empty:
            return np.full(np.shape(lon), np.nan)
        return np.asarray(along_ground(self._station_tree.query(to_xyz(lon, lat))[0]))

    def nearest_station(self, lon: Array, lat: Array) -> Array:
        """The name of the nearest station used, or its id if it has none."""
        if (stations := self.used_stations).empty:
            return np.full(np.shape(lon), "")
        names = stations["name"].where(stations["name"] != "", stations.station).to_numpy()
        return np.asarray(names[self._station_tree.query(to_xyz(lon, lat))[1]])
