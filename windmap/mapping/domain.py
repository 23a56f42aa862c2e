"""The domain of a map: its region and grid, and the terrain and the atlas over them."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes, announce
from windmap.climate.ground import HeightLaws
from windmap.geography.atlas import Atlas
from windmap.geography.atlas_files import AtlasFile, checked_files
from windmap.geography.fields import Raster
from windmap.geography.globe import KM_PER_DEGREE
from windmap.geography.grid import Grid, make_grid, round_length_above, sample_points
from windmap.geography.regions import Region, area_km2, choose_region, country_under
from windmap.geography.terrain import Terrain
from windmap.geography.vectors import areas, around
from windmap.messages import Message
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.options.mapping import MapOptions
from windmap.runs.layers import MAP_LAYERS

_BYTES_PER_CELL = 5  # of each layer at the worst moment: its packed tiles, and the finished files so far
_BYTES_BESIDES = 30 * 2**20
_NOTABLE_GAP = 0.01  # of the region
_NARROW_GAP_KM = 10.0
_NOTABLE_FOREST = 0.005  # of the region


@dataclass(frozen=True)
class Domain:
    region: Region
    grid: Grid
    terrain: Terrain
    atlas: Atlas | None
    sample_points: tuple[Array, Array]  # longitudes and latitudes spread over the region


def region_of(options: MapOptions, lon: Array, lat: Array, atlas: Sequence[Raster], notes: Notes) -> Region:
    """The region that the options name. Without one, it is the country of the stations, or else of the atlas."""
    countries, boundary = options.country, options.boundary
    if not (countries or lon.size) and boundary is None:
        countries = (country_under(*atlas[0].spread_points(), atlas[0].name, notes),)
    return choose_region(
        lon,
        lat,
        countries=countries,
        provinces=options.province,
        boundary=boundary,
        divisions=options.divisions,
        notes=notes,
        # An atlas covers the country's main land, so a mast on a far island must not take its place.
        keep_main_land=bool(atlas),
    )


def domain_of(
    region: Region, options: MapOptions, rasters: Sequence[Raster], laws: HeightLaws, stations: int, notes: Notes
) -> Domain:
    """`rasters` are the atlas's."""
    grid = make_grid(region, options.resolution, options.crs)
    atlas = None
    if rasters:
        atlas = Atlas(
            tuple(checked_files(rasters, options.atlas_height, region, sample_points(region, grid), notes)), laws
        )
        if atlas.is_whole:
            region = _without_the_gap(min(atlas.winds.values(), key=lambda file: file.covered), region)
        elif atlas.edge and stations < FEWEST_FOR_A_MAP:
            region = _under(atlas.edge.raster, region, notes)
            grid = make_grid(region, options.resolution, options.crs)
            atlas = replace(atlas, files=tuple(replace(file, covered=1.0) for file in atlas.files))
        _remark_on_forests(atlas, notes)
    cells = region.area_km2 / grid.cell_km**2
    announce(
        Message(
            "grid.size",
            region=region.name,
            columns=grid.shape[1],
            rows=grid.shape[0],
            resolution=grid.resolution,
            cells=float(f"{cells:.2g}"),
        )
    )
    covariates = options.covariate
    is_whole = bool(atlas and atlas.is_whole)
    if covariates and is_whole:
        notes.add("left out", Message("atlas.covariate_unused"))
    terrain = Terrain.load(region, grid, options.elevation, () if is_whole else covariates, notes)
    return Domain(region, grid, replace(terrain, shows_hills=not is_whole), atlas, sample_points(region, grid))


def _under(raster: Raster, region: Region, notes: Notes) -> Region:
    """The part of the region that an atlas covers."""
    shape = areas(region.shape & _footprint(raster, region))
    text = Message("atlas.covers_part", region=region.name, count=FEWEST_FOR_A_MAP)
    notes.add("warning", text, raster.name)
    part = replace(region, name=Message("region.part_of", region=region.name), shape=shape)
    return part.with_provinces(region.provinces)


def _without_the_gap(file: AtlasFile, region: Region) -> Region:
    """A national atlas may follow other borders than ours. The land that it lacks is left blank.

    Narrow gaps, as along a coast, are not meant. They are filled from their surroundings.
    """
    if file.covered > 1 - _NOTABLE_GAP:
        return region
    footprint = _footprint(file.raster, region)
    reach = max(_NARROW_GAP_KM, 2 * file.raster.cell_km) / KM_PER_DEGREE
    far = region.shape - footprint.buffer(reach)
    gap = areas((far.buffer(2 * reach) & region.shape) - footprint)
    if area_km2(gap) < _NOTABLE_GAP * region.area_km2:
        return region
    return replace(region, shape=areas(region.shape - gap), unmapped=gap).with_provinces(region.provinces)


def _footprint(raster: Raster, region: Region) -> shapely.Geometry:
    return shapely.union_all(around(shapely.make_valid(raster.footprint()), region.centre[0]))


def _remark_on_forests(atlas: Atlas, notes: Notes) -> None:
    for height, file in atlas.winds.items():
        if file.sheltered > _NOTABLE_FOREST and (above := atlas.over_the_trees(height)):
            text = Message("atlas.forest_replaced", share=file.sheltered, above=above)
            notes.add("repaired", text, file.raster.name)


def require_room(grid: Grid, heights: int, out: Path) -> None:
    rasters = grid.size * _BYTES_PER_CELL * len(MAP_LAYERS) * heights
    free = shutil.disk_usage(next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())).free
    if rasters + _BYTES_BESIDES <= free:
        return
    remedy = Message("grid.free_space")
    if free > 2 * _BYTES_BESIDES:
        coarser = grid.cell_km * 1000 * np.sqrt(1.2 * rasters / (free - _BYTES_BESIDES))
        remedy = Message("grid.free_space_or_coarsen", size=round_length_above(coarser))
    raise WindmapError(
        Message("grid.no_room", needed=(rasters + _BYTES_BESIDES) / 2**20, free=free / 2**20, remedy=remedy)
    )
