"""Areas and means by province, and the classes as polygons."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import features
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._parallel import in_parallel
from windmap.climate.classes import PowerClasses
from windmap.geography.grid import GDAL_CACHE_BYTES, Grid
from windmap.geography.regions import Region
from windmap.geography.vectors import write_layer
from windmap.runs.rasters import read_window

_STEPS = np.geomspace(0.1, 1e5, 4000)  # W/m2; a histogram this fine stands in for sorting the cells
WINDIEST = 0.1  # of the land
NO_PROVINCE = "(no province)"
_LEAST_SHARE = 0.01  # of a cell that only touches the region


class Provinces:
    """A region's provinces on a grid. The last of `names` stands for land that is in none."""

    def __init__(self, grid: Grid, region: Region) -> None:
        self.names = [*region.provinces["name"], NO_PROVINCE]
        self._shapes = grid.project(region.provinces.geometry.to_numpy())

    def owners(self, block: Grid) -> Array:
        """Each cell's place in `names`."""
        owners = np.full(block.shape, len(self.names) - 1, "int32")
        if drawn := [(shape, index) for index, shape in enumerate(block.clipped(self._shapes)) if not shape.is_empty]:
            if len(drawn) == 1 and block.is_within(drawn[0][0]):
                return np.full(block.shape, drawn[0][1], "int32")
            for all_touched in (True, False):  # a cell on the edge of the region may have its centre in no province
                features.rasterize(drawn, out=owners, transform=block.transform, all_touched=all_touched)
        return owners


def region_table(path: Path, grid: Grid, region: Region, classes: PowerClasses, height: float) -> pd.DataFrame:
    """The whole region first, and then each province, from the raster of power density at `path`.

    A cell on the edge counts for the part of it that is inside.
    """
    provinces = Provinces(grid, region)
    names = provinces.names
    count = len(classes.labels)
    outline = grid.project(region.shape)

    def totals(window: Window) -> tuple[Array, Array, Array] | None:
        power, block = read_window(path, window), grid.part(window)
        if not (inside := np.isfinite(power)).any():
            return None
        owner = provinces.owners(block)[inside]
        area = (block.cell_areas() * np.maximum(block.share_in(outline), _LEAST_SHARE))[inside]
        power = power[inside]
        steps = np.log(np.clip(power, _STEPS[0], _STEPS[-1]) / _STEPS[0]) / np.log(_STEPS[1] / _STEPS[0])
        by_step, size = owner * len(_STEPS) + steps.astype(int), len(names) * len(_STEPS)
        by_class = np.bincount(owner * count + classes.classify(power) - 1, area, len(names) * count)
        return by_class, np.bincount(by_step, area, size), np.bincount(by_step, area * power, size)

    sums = [np.zeros((len(names), width)) for width in (count, len(_STEPS), len(_STEPS))]
    for parts in filter(None, in_parallel(totals, grid.blocks())):
        for total, part in zip(sums, parts, strict=True):
            total += part.reshape(total.shape)
    rows = [_row(region.name, "region", *(total.sum(axis=0) for total in sums))]
    if len(names) > 1:
        rows += [_row(name, "province", *own) for name, *own in zip(names, *sums, strict=True) if own[0].any()]
    table = pd.DataFrame(rows)
    table.insert(2, "height_m", height)
    return table


def _row(name: str, level: str, by_class: Array, area: Array, power: Array) -> dict:
    """One row of regions.csv. `area` (km²) and `power` (km² x W/m²) are histograms over the power density."""
    wanted = WINDIEST * area.sum()
    above = np.cumsum(area[::-1])[::-1] - area
    taken = np.clip(wanted - above, 0, area) / np.where(area > 0, area, 1)
    return {
        "province": name,
        "level": level,
        "area_km2": area.sum(),
        "mean_power_density": power.sum() / area.sum(),
        "windiest_10_percent": taken @ power / wanted,
        **{f"class_{number}_km2": km2 for number, km2 in enumerate(by_class, 1)},
    }


def write_class_polygons(raster: Path, target: Path, classes: PowerClasses) -> None:
    """One valid polygon for each patch of a class. GDAL traces them a line of cells at a time."""
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), rasterio.open(raster) as dataset:
        traced = [
            (shapely.geometry.shape(shape), int(n)) for shape, n in features.shapes(rasterio.band(dataset, 1)) if n
        ]
        crs = dataset.crs
    numbers = np.array([number for _, number in traced])
    limits = np.array([0, *classes.limits, np.nan])
    table = {
        "class": numbers,
        "label": np.array(classes.labels)[numbers - 1],
        "power_density_from": limits[numbers - 1],
        "power_density_to": limits[numbers],
    }
    shapes = gpd.GeoSeries([shape for shape, _ in traced], crs=crs)
    shapes[~shapes.is_valid] = shapes[~shapes.is_valid].make_valid()
    write_layer(gpd.GeoDataFrame(table, geometry=shapes), target, "classes")
