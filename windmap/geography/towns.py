"""The bundled towns of 5,000 people or more (GeoNames)."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._bundled import bundled
from windmap.geography import world
from windmap.geography.globe import GEOD, along_ground, to_xyz, wrap_longitude

_PER_DEGREE = 1000  # positions are stored as whole thousandths
_HOME_SHARE, _NEAREST_TRIED = 0.1, 30  # of the towns in a region; and towns
_WELL_KNOWN = 20  # names in other languages
_OFF_THE_COAST = 0.06  # degrees by which a port may lie outside the bundled outline
_CLOSEST_SHARE = 0.45
_PEOPLE_PER_KM2 = 4000  # a round figure for built-up land, by which a town gets a radius


@cache
def towns() -> pd.DataFrame:
    """`name`, `short_code`, `longitude`, `latitude`, `population` and `radius_km`; the best known first.

    Capitals lead. The others go by population, but a town with few names in other languages counts for less. It is
    often a suburb that was given the population of its whole city.
    """
    table = pd.read_parquet(bundled("boundaries", "towns.parquet"))
    fame = table.population * ((table.pop("other_names") + 1) / (_WELL_KNOWN + 1)).clip(upper=1)
    table = table.iloc[np.lexsort((-fame, ~table.is_capital))].reset_index(drop=True)
    radius = np.sqrt(table.population / _PEOPLE_PER_KM2 / np.pi)
    return table.assign(
        longitude=table.longitude / _PER_DEGREE, latitude=table.latitude / _PER_DEGREE, radius_km=radius
    )


def towns_in(shape: shapely.Geometry, margin: float = 0.0) -> pd.DataFrame:
    """Those in a shape in degrees; with a `margin` in degrees, all in its box and that far around."""
    west, south, east, north = shape.bounds
    table = towns()
    lon, lat = wrap_longitude(table.longitude.to_numpy(), (west + east) / 2), table.latitude.to_numpy()
    chosen = (lon >= west - margin) & (lon <= east + margin) & (lat >= south - margin) & (lat <= north + margin)
    if not margin:
        shapely.prepare(shape)
        chosen[chosen] = shapely.contains_xy(shape, lon[chosen], lat[chosen])
    return table.assign(longitude=lon)[chosen]


def towns_to_show(shape: shapely.Geometry, most: int) -> pd.DataFrame:
    """The best known towns of a region in degrees, with its ports that a rough coastline leaves in the sea."""
    near = towns_in(shape, _OFF_THE_COAST)
    points = shapely.points(near.longitude, near.latitude)
    shapely.prepare(shape)
    is_shown, is_home = shapely.contains(shape, points), near.short_code.isin(home_countries(shape)).to_numpy()
    outside = np.flatnonzero(is_home & ~is_shown)[:most]
    on_land = world.land_parts()[0].query(
        shapely.points(wrap_longitude(near.longitude.to_numpy()[outside]), near.latitude.to_numpy()[outside]), "within"
    )[0]
    ports = np.delete(outside, on_land)
    is_shown[ports] = shapely.dwithin(shape, points[ports], _OFF_THE_COAST)
    return near[is_shown].head(most)


def spread_out(xy: Array, least_distance: float, most: int) -> list[int]:
    """The first of these places that are not too close to an earlier one. The very first may stand closer."""
    chosen: list[int] = []
    for index in range(len(xy)):
        wanted = least_distance * np.clip(index / most, _CLOSEST_SHARE, 1)
        if len(chosen) < most and np.all(np.linalg.norm(xy[chosen] - xy[index], axis=1) >= wanted):
            chosen.append(index)
    return chosen


@cache
def _tree() -> KDTree:
    return KDTree(to_xyz(towns().longitude.to_numpy(), towns().latitude.to_numpy()))


def home_countries(shape: shapely.Geometry) -> set[str]:
    """By their short codes. A rough border may take in a few foreign towns."""
    shares = towns_in(shape).short_code.value_counts(normalize=True)
    return set(shares.index[shares >= _HOME_SHARE])


class NearTown(NamedTuple):
    name: str
    km: float  # to its centre
    bearing: float  # from the town to the place, in degrees clockwise from north


def nearest_town(lon: float, lat: float, countries: set[str]) -> NearTown:
    """It is in one of `countries`, if any near one is."""
    chords, indices = _tree().query(to_xyz(lon, lat), _NEAREST_TRIED)
    near = towns().iloc[indices]
    town = near.iloc[first := int(np.argmax(near.short_code.isin(countries)))]
    bearing = GEOD.inv(town.longitude, town.latitude, lon, lat)[0] % 360
    return NearTown(str(town["name"]), float(along_ground(chords[first])), bearing)
