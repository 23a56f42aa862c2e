"""Users' vector files, and moving shapes between coordinate systems."""

import warnings
from functools import lru_cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import shapely.affinity
from pyogrio import list_layers
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS, Transformer

from windmap._arrays import Array, Numeric
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.geography.globe import WGS84, wrap_longitude
from windmap.messages import Message
from windmap.options.values import FileOrObject, is_path, wrong_type

_LONGEST_EDGE = 0.05  # degrees; a longer straight edge would cut corners when it is reprojected


def layer_name(source: FileOrObject) -> str:
    """What messages call a vector file or object."""
    return str(source) if is_path(source) else f"The {type(source).__name__}"


def _layers_in(path: Path) -> list[gpd.GeoDataFrame]:
    if not path.exists():
        raise WindmapError(Message("file.missing", path=path))
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            if path.suffix.lower() in (".parquet", ".geoparquet"):
                return [gpd.read_parquet(path)]
            return [gpd.read_file(path, layer=name) for name, kind in list_layers(path) if kind]
    except (DataSourceError, DataLayerError, ValueError) as error:
        raise WindmapError(Message("vector.unreadable", path=path)) from error


def _as_layer(given: FileOrObject, option: str, notes: Notes) -> gpd.GeoDataFrame:
    if isinstance(given, shapely.Geometry):
        notes.add("assumed", Message("vector.degrees_assumed", option=option))
        return gpd.GeoDataFrame(geometry=[given], crs=WGS84)
    if not isinstance(given, gpd.GeoDataFrame | gpd.GeoSeries):
        raise wrong_type(given, option, Message("vector.wanted"))
    if given.crs is None:
        raise WindmapError(Message("vector.object_without_crs", name=layer_name(given), option=option))
    return given if isinstance(given, gpd.GeoDataFrame) else gpd.GeoDataFrame(geometry=given.to_numpy(), crs=given.crs)


def read_layer(source: FileOrObject, option: str, notes: Notes) -> gpd.GeoDataFrame:
    """The valid, non-empty shapes of an object or of every layer in a file, in longitude and latitude."""
    layers = _layers_in(Path(source)) if is_path(source) else [_as_layer(source, option, notes)]
    path = layer_name(source)
    layers = [layer[~(layer.geometry.isna() | layer.is_empty)] for layer in layers]
    layers = [_in_degrees(layer, path, notes) for layer in layers if len(layer)]
    if not layers:
        raise WindmapError(Message("vector.empty", path=path))
    if len(layers) > 1:
        notes.add("assumed", Message("vector.all_layers", count=len(layers)), str(path))
    return gpd.GeoDataFrame(pd.concat(layers, ignore_index=True))


def _in_degrees(layer: gpd.GeoDataFrame, path: str | Path, notes: Notes) -> gpd.GeoDataFrame:
    if layer.crs is None:
        raise WindmapError(Message("vector.no_crs", path=path))
    if not (layer.crs.is_geographic or layer.crs.is_projected):
        raise WindmapError(Message("raster.local_crs", path=path))
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    if not shapely.is_valid(shapes).all():
        notes.add("repaired", Message("vector.made_valid"), str(path))
        shapes = shapely.make_valid(shapes, method="structure")
    if layer.crs.is_geographic and np.abs(layer.total_bounds[1::2]).max() > 90:
        raise WindmapError(Message("vector.not_degrees", path=path))
    metres_per_unit = 111_000 if layer.crs.is_geographic else layer.crs.axis_info[0].unit_conversion_factor
    shapes = shapely.segmentize(shapes, _LONGEST_EDGE * 111_000 / metres_per_unit)
    shapes = reproject(shapes, layer.crs, WGS84)
    if not np.isfinite(shapely.total_bounds(shapes)).all():
        raise WindmapError(Message("vector.outside_crs", path=path))
    return gpd.GeoDataFrame(layer.drop(columns=layer.geometry.name), geometry=shapes, crs=WGS84)


@lru_cache(maxsize=32)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Longitude first, and running on past 180 degrees so that shapes there stay whole."""
    return Transformer.from_crs(source, target, always_xy=True, force_over=True)


def reproject(shapes: Numeric, source: CRS, target: CRS) -> Numeric:
    return shapely.transform(shapes, transformer(source, target).transform, interleaved=False)


def around(shapes: Array, longitude: float) -> Array:
    """Each part moved by whole turns to lie near `longitude`."""
    moved = shapes.copy()
    west, _, east, _ = shapely.bounds(shapes).T
    for index in np.flatnonzero((west < longitude - 180) | (east > longitude + 180)):
        parts = shapely.get_parts(shapes[index])
        middles = shapely.bounds(parts)[:, ::2].mean(axis=1)
        turns = np.round(wrap_longitude(middles, longitude) - middles)
        shifted = [shapely.affinity.translate(part, turn) for part, turn in zip(parts, turns, strict=True)]
        moved[index] = shapely.union_all(shifted)
    return moved


def areas(shapes: Numeric) -> shapely.MultiPolygon:
    """The polygons among `shapes`, which must not overlap."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return shapely.multipolygons(kept) if len(kept := parts[shapely.area(parts) > 0]) else shapely.MultiPolygon()


def names_in(layer: gpd.GeoDataFrame) -> list[str] | None:
    """The most telling column of names, if there is one."""
    columns = [name for name in layer.columns if name != "geometry" and layer[name].notna().all()]
    words = ("name", "nom", "naam", "prov", "region", "adm", "site", "id")
    named = [name for word in words for name in columns if word in str(name).lower()]
    if not named:
        return None
    return [str(name) for name in layer[max(named, key=lambda name: layer[name].nunique())]]


def as_points(table: pd.DataFrame) -> gpd.GeoDataFrame:
    points = gpd.GeoSeries.from_xy(table.longitude, table.latitude, crs=WGS84)
    return gpd.GeoDataFrame(table, geometry=points.where(table.latitude.notna()))


def write_layer(table: gpd.GeoDataFrame, path: Path, layer: str) -> None:
    """As GeoPackage 1.2, since the QGIS in many offices warns about later versions."""
    table.to_file(path, layer=layer, promote_to_multi=False, dataset_options={"VERSION": "1.2"})
