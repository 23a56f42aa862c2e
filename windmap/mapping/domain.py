"""What is mapped, and all that is known of it without a station: region, grid, terrain and atlas."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes, announce
from windmap._options import several, several_files
from windmap.climate.ground import HeightLaws
from windmap.geography.atlas import Atlas
from windmap.geography.atlas_files import checked_files
from windmap.geography.fields import Raster
from windmap.geography.grid import Grid, make_grid, round_length_above, sample_points
from windmap.geography.regions import Region, choose_region, country_under
from windmap.geography.terrain import Terrain
from windmap.geography.vectors import areas, around
from windmap.mapping import selection
from windmap.mapping.options import MapOptions
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.runs.layers import LAYERS
from windmap.stations.options import listed_heights
from windmap.stations.station import StationClimate

_BYTES_PER_CELL = 5  # of each layer at the worst moment: its packed tiles, and the finished files so far
_BYTES_BESIDES = 30 * 2**20
_NOTABLE_FOREST = 0.005  # of the region


@dataclass(frozen=True)
class Domain:
    region: Region
    grid: Grid
    terrain: Terrain
    atlas: Atlas | None
    sample_points: tuple[Array, Array]  # longitudes and latitudes spread over the region


def region_of(options: MapOptions, stations: Sequence[StationClimate], atlas: Sequence[Raster], notes: Notes) -> Region:
    countries, boundary = several(options.get("country")), options.get("boundary")
    if not (countries or stations) and boundary is None:
        countries = (country_under(*atlas[0].spread_points(), atlas[0].name, notes),)
    return choose_region(
        *selection.positions(stations),
        countries=countries,
        provinces=several(options.get("province")),
        boundary=boundary,
        notes=notes,
        # An atlas covers the country's main land, so a mast on a far island must not take its place.
        keep_main_land=bool(atlas),
    )


def domain_of(
    region: Region, options: MapOptions, rasters: Sequence[Raster], laws: HeightLaws, stations: int, notes: Notes
) -> Domain:
    """`rasters` are the atlas's."""
    grid = make_grid(region, options.get("resolution"), options.get("crs"))
    atlas = None
    if rasters:
        heights = listed_heights(options.get("atlas_height"), "--atlas-height")
        atlas = Atlas(tuple(checked_files(rasters, heights, region, sample_points(region, grid), notes)), laws)
        if atlas.edge and stations < FEWEST_FOR_A_MAP:
            region = _under(atlas.edge.raster, region, notes)
            grid = make_grid(region, options.get("resolution"), options.get("crs"))
            atlas = replace(atlas, files=tuple(replace(file, covered=1.0) for file in atlas.files))
        _remark_on_forests(atlas, notes)
    cells = region.area_km2 / grid.cell_km**2
    announce(
        f"{region.name}: {grid.shape[1]:,} × {grid.shape[0]:,} cells of {grid.resolution}, about "
        f"{float(f'{cells:.2g}'):,.0f} in the region"
    )
    covariates = several_files(options.get("covariate"))
    is_whole = bool(atlas and atlas.is_whole)
    if covariates and is_whole:
        notes.add("left out", "--covariate, since the atlas gives the pattern in the whole region")
    terrain = Terrain.load(region, grid, options.get("elevation"), () if is_whole else covariates, notes)
    return Domain(region, grid, replace(terrain, shows_hills=not is_whole), atlas, sample_points(region, grid))


def _under(raster: Raster, region: Region, notes: Notes) -> Region:
    """The part of the region that an atlas covers."""
    footprint = shapely.union_all(around(shapely.make_valid(raster.footprint()), region.centre[0]))
    shape = areas(region.shape & footprint)
    text = f"only the part of {region.name} that it covers is mapped. {FEWEST_FOR_A_MAP} stations would add the rest"
    notes.add("warning", text, raster.name)
    provinces = region.provinces[region.provinces.intersects(shape)].reset_index(drop=True)
    return replace(region, name=f"Part of {region.name}", shape=shape, provinces=provinces)


def _remark_on_forests(atlas: Atlas, notes: Notes) -> None:
    for height, file in atlas.winds.items():
        if file.sheltered > _NOTABLE_FOREST and (above := atlas.over_the_trees(height)):
            text = f"it lies inside forest in {file.sheltered:.0%} of the region, where {above:g} m is used"
            notes.add("repaired", text, file.raster.name)


def require_room(grid: Grid, heights: int, out: Path) -> None:
    rasters = grid.size * _BYTES_PER_CELL * len(LAYERS) * heights
    free = shutil.disk_usage(next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())).free
    if rasters + _BYTES_BESIDES <= free:
        return
    remedy = "Free some space, or give another --out"
    if free > 2 * _BYTES_BESIDES:
        coarser = grid.cell_km * 1000 * np.sqrt(1.2 * rasters / (free - _BYTES_BESIDES))
        remedy += f" or --resolution {round_length_above(coarser)}"
    raise WindmapError(
        f"This grid needs up to {(rasters + _BYTES_BESIDES) / 2**20:,.0f} MB while it is written, and the disk "
        f"has {free / 2**20:,.0f} MB free. {remedy}."
    )
