"""The bundled countries and provinces."""

from functools import cache

import geopandas as gpd
import numpy as np
import shapely
from shapely.affinity import translate

from windmap._arrays import Array
from windmap._bundled import bundled

PROVINCES_YEAR = 2012  # about: they have South Sudan, but not Kenya's counties or Telangana
# Territories with an ISO code of their own that the bundled borders count as provinces of another country.
# Each has its short code, its name, that country, and those provinces.
_TERRITORIES = {
    "BES": ("BQ", "Caribbean Netherlands", "NLD", ("Bonaire", "Saba", "St. Eustatius")),
    "BVT": ("BV", "Bouvet Island", "NOR", ("Bouvet Island",)),
    "GLP": ("GP", "Guadeloupe", "FRA", ("Guadeloupe",)),
    "GUF": ("GF", "French Guiana", "FRA", ("Guyane française",)),
    "MTQ": ("MQ", "Martinique", "FRA", ("Martinique",)),
    "MYT": ("YT", "Mayotte", "FRA", ("Mayotte",)),
    "REU": ("RE", "Réunion", "FRA", ("La Réunion",)),
    "SJM": ("SJ", "Svalbard", "NOR", ("Svalbard",)),
    "TKL": ("TK", "Tokelau", "NZL", ("Tokelau",)),
}


@cache
def countries() -> gpd.GeoDataFrame:
    """Dry land by country, with `code`, `short_code`, `name` and `other_names`."""
    return gpd.read_parquet(bundled("boundaries", "countries.parquet"))


@cache
def provinces() -> gpd.GeoDataFrame:
    """`code` is the country's. The shapes reach past the coast and must be clipped to the country."""
    return gpd.read_parquet(bundled("boundaries", "provinces.parquet"))


@cache
def territories() -> gpd.GeoDataFrame:
    """Far territories that can be named like a country. The columns are those of `countries`."""
    rows = []
    for code, (short_code, name, owner, parts) in _TERRITORIES.items():
        own = provinces()[(provinces().code == owner) & provinces()["name"].isin(parts)]
        land = countries().set_index("code").geometry[owner] & own.union_all()
        rows.append((code, short_code, name, "|".join(parts) if len(parts) == 1 else "", land))
    table = gpd.GeoDataFrame(
        rows, columns=["code", "short_code", "name", "other_names", "geometry"], crs=countries().crs
    )
    return table[~table.is_empty]


@cache
def land_parts() -> tuple[shapely.STRtree, Array]:
    """Every polygon of land, and the row of its country."""
    parts, owners = shapely.get_parts(countries().geometry.to_numpy(), return_index=True)
    return shapely.STRtree(parts), owners


def land_within(west: float, south: float, east: float, north: float) -> Array:
    """The land polygons in a box whose longitudes may run past 180 degrees, clipped to it."""
    tree, pieces = land_parts()[0], []
    for shift in (-360, 0, 360):
        box = (west - shift, south, east - shift, north)
        found = tree.geometries[tree.query(shapely.box(*box))]
        clipped = shapely.clip_by_rect(found, *box)
        pieces += [translate(piece, shift) if shift else piece for piece in clipped if not piece.is_empty]
    return np.array(pieces, dtype=object)
