"""The Global Wind Atlas's rasters of one country.

The addresses are those of its page "GIS files and API access" (globalwindatlas.info/en/download/gis-files), as
public clients use them, such as the R package globalwindatlas. They redirect to a file server. That page
forbids fetching all countries or datasets in bulk, so one download is of one country.
"""

import warnings
from collections.abc import Sequence
from pathlib import Path

import rasterio
from rasterio.errors import RasterioError

from windmap.downloads.store import Wanted
from windmap.downloads.transfer import Service
from windmap.geography.fields import is_in_degrees
from windmap.geography.grid import GDAL_CACHE_BYTES
from windmap.geography.regions import area_km2, named_country
from windmap.manifest import ATLAS, ELEVATION, SHAPE_LAYER
from windmap.runs import credits

_ROOT = "/api/gis/country"
SERVICE = Service("the Global Wind Atlas", "https://globalwindatlas.info", "WINDMAP_ATLAS_URL", _ROOT)
_HEIGHTS = (10, 50, 100, 150, 200)  # m
_OWN_CODES = {"XKX": "XKO"}  # Kosovo has no ISO code. One client reports this, so both are tried
_BYTES_PER_KM2 = 60  # of a layer, with the sea that comes with it: India has 205 MB, and Czechia 4
_LARGE_LAYER = 100 * 10**6  # bytes; with larger ones, k is fetched at one height only
_LARGEST_RASTER = 10 * 10**9  # bytes
_TERMS = f"{credits.WIND_ATLAS_IN_FULL} Not for bulk downloads of all countries or datasets."


def is_raster(path: Path) -> bool:
    """Every tile is read, since a GeoTIFF that was cut short still opens."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES),
            rasterio.open(path, driver="GTiff") as raster,
        ):
            for _, window in raster.block_windows(1):
                raster.read(1, window=window)
            return raster.crs is not None or is_in_degrees(raster)
    except RasterioError:
        return False


def heights_for(map_heights: Sequence[float]) -> list[int]:
    """The atlas's own heights: each of the map's, or the two around it."""
    chosen = set()
    for wanted in map_heights:
        chosen.add(max((height for height in _HEIGHTS if height <= wanted), default=_HEIGHTS[0]))
        chosen.add(min((height for height in _HEIGHTS if height >= wanted), default=_HEIGHTS[-1]))
    # The lowest layer may lie inside a forest, where the next must stand in for it.
    return sorted(chosen | ({_HEIGHTS[1]} if _HEIGHTS[0] in chosen else set()))


def _forms(country: str, part: str, layer: str, height: int | None, content: str) -> list[Wanted]:
    name = f"{part}/{country}_{layer}{f'_{height}m' if height else ''}.tif"
    likely = _BYTES_PER_KM2 * area_km2(named_country(country)["geometry"])
    paths = (
        f"{_ROOT}/{code}/{layer}{f'/{height}' if height else ''}"
        for code in filter(None, (_OWN_CODES.get(country), country))
    )
    return [
        Wanted(name, part, content, SERVICE, path, _TERMS, _LARGEST_RASTER, is_raster, likely, credits.WIND_ATLAS)
        for path in paths
    ]


def layers(country: str, heights: Sequence[int]) -> list[list[Wanted]]:
    """The mean speed at each height, and what gives Weibull k: the power density, or else k itself."""
    speeds = [_forms(country, ATLAS, "wind-speed", each, f"mean wind speed at {each} m") for each in heights]
    above_trees = [each for each in heights if each > _HEIGHTS[0]]
    shapes = [
        _forms(country, ATLAS, "power-density", each, f"power density at {each} m")
        + _forms(country, ATLAS, SHAPE_LAYER, each, f"Weibull k at {each} m")
        for each in (above_trees[-1:] if speeds[0][0].likely_bytes > _LARGE_LAYER else above_trees)
    ]
    return speeds + shapes


def elevation(country: str) -> list[Wanted]:
    """Its version 3 has this. Version 4 seems not to."""
    return _forms(country, ELEVATION, "elevation_w_bathymetry", None, "elevation with sea depths")
