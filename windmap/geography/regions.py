"""The area to map: a country, some of its provinces, or the user's own boundary."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap._errors import WindmapError, did_you_mean
from windmap._notes import Notes
from windmap._text import folded
from windmap.geography import world
from windmap.geography.globe import GEOD, WGS84, along_ground, to_lonlat, to_xyz, wrap_longitude
from windmap.geography.vectors import areas, around, layer_name, names_in, read_layer
from windmap.messages import LANGUAGES, Language, Message
from windmap.messages.message import sentences
from windmap.options.values import FileOrObject, is_path, wrong_type

NEARBY_KM = 300.0  # an offshore or foreign station up to this far away still informs the map
TOO_FAR = ("position.too_far", "position.too_far_because")  # the codes of what `misplaced` says
OLD_PROVINCES = Message("region.old_provinces", year=world.PROVINCES_YEAR)
_INSIDE_KM = 25.0
_MOST_NAMED = 3
_ISLAND_GAP_KM = 400.0  # land beyond a wider gap is a far territory
_LARGE_ISLAND_GAP_KM = 750.0  # unless it is a tenth of the country or more, as in Malaysia


@dataclass(frozen=True)
class Region:
    """Shapes in degrees, with longitudes that run on past 180 where the region does."""

    name: str
    shape: shapely.MultiPolygon
    provinces: gpd.GeoDataFrame  # `name` and shapes that may reach past the region
    own_boundary: bool
    unmapped: shapely.MultiPolygon = field(default_factory=shapely.MultiPolygon)  # beside `shape`: what the atlas lacks

    @property
    def outline(self) -> shapely.MultiPolygon:
        """The whole region, mapped or not."""
        return self.shape if self.unmapped.is_empty else areas(self.shape | self.unmapped)

    @property
    def has_bundled_provinces(self) -> bool:
        own, bundled = self.provinces, world.provinces()
        pairs = zip(own["name"], shapely.area(own.geometry.to_numpy()), strict=True)
        sizes = shapely.area(bundled.geometry.to_numpy())
        return len(own) > 1 and all(np.isclose(sizes[bundled["name"] == name], size).any() for name, size in pairs)

    def with_provinces(self, divisions: gpd.GeoDataFrame) -> "Region":
        """The same region with those of the `divisions` that touch it."""
        shapes = around(divisions.geometry.to_numpy(), self.centre[0])
        shapely.prepare(self.shape)
        frame = gpd.GeoDataFrame({"name": divisions["name"].to_numpy()}, geometry=shapes, crs=WGS84)
        return replace(
            self, provinces=frame[shapely.intersects(self.shape, shapes)].sort_values("name", ignore_index=True)
        )

    def with_own_provinces(self, divisions: gpd.GeoDataFrame) -> "Region":
        region = self.with_provinces(divisions)
        if region.provinces.empty:
            raise WindmapError(Message("region.divisions_elsewhere", region=self.name), option="divisions")
        return region

    @property
    def centre(self) -> tuple[float, float]:
        west, south, east, north = self.shape.bounds
        return (west + east) / 2, (south + north) / 2

    @cached_property
    def area_km2(self) -> float:
        return area_km2(self.shape)

    def distance_km(self, lon: Array, lat: Array) -> Array:
        """The distance from each point to the region. It is zero inside."""
        shapely.prepare(self.shape)
        inside = shapely.contains_xy(self.shape, wrap_longitude(lon, self.centre[0]), lat)
        return np.where(inside, 0, along_ground(self._outline.query(to_xyz(lon, lat))[0]))

    @cached_property
    def _outline(self) -> KDTree:
        return KDTree(to_xyz(*shapely.get_coordinates(self.shape).T))


def area_km2(shape: shapely.Geometry) -> float:
    """The area on the WGS 84 ellipsoid of a shape in degrees."""
    return abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(areas(shape)))[0]) / 1e6


def choose_region(
    lon: Array,
    lat: Array,
    *,
    countries: Sequence[str],
    provinces: Sequence[str],
    boundary: FileOrObject,
    notes: Notes,
    divisions: FileOrObject = None,
    keep_main_land: bool = False,
) -> Region:
    """`lon` and `lat` are the stations: they settle the country if none is named, and which far territories belong."""
    rows = list({row["code"]: row for row in map(named_country, countries)}.values())
    own = None if divisions is None else read_divisions(divisions, notes)
    if boundary is not None:
        if provinces:
            raise WindmapError(Message("region.boundary_and_province"), option="boundary")
        region = _own_region(boundary, rows, notes)
        return region if own is None else region.with_own_provinces(own)
    rows = rows or [_country_of_stations(lon, lat, notes)]
    name = _listed([country_name(row) for row in rows], "countries")
    known = world.provinces()[world.provinces().code.isin([row["code"] for row in rows])] if own is None else own
    if provinces:
        known = known.loc[
            list(dict.fromkeys(_province(known, text, name, is_bundled=own is None) for text in provinces))
        ]
        name = Message("region.provinces_of", provinces=_listed(list(known["name"]), "provinces"), country=name)
        parts = shapely.get_parts(areas(shapely.union_all([row["geometry"] for row in rows]) & known.union_all()))
    else:
        lands = [(shapely.get_parts(areas(row["geometry"])), country_name(row)) for row in rows]
        parts = np.concatenate(
            [_without_far_territories(land, to_xyz(lon, lat), title, keep_main_land, notes) for land, title in lands]
        )
    if not len(parts):
        raise WindmapError(Message("region.too_small", name=name))
    region = _region(name, parts, known, own_boundary=False)
    return region if own is None else region.with_own_provinces(known)


def read_divisions(source: FileOrObject, notes: Notes) -> gpd.GeoDataFrame:
    """The user's own provinces: a row with `name` and a shape in degrees for each."""
    layer = _polygons(source, "divisions", notes)
    if not (names := names_in(layer)):
        raise WindmapError(Message("region.divisions_unnamed", source=layer_name(source)), option="divisions")
    return gpd.GeoDataFrame({"name": names}, geometry=layer.geometry.to_numpy(), crs=WGS84).dissolve(
        "name", as_index=False
    )


def _polygons(source: FileOrObject, option: str, notes: Notes) -> gpd.GeoDataFrame:
    layer = read_layer(source, option, notes)
    layer = layer[shapely.area(layer.geometry.to_numpy()) > 0]
    if layer.empty:
        raise WindmapError(Message("region.no_polygons", source=layer_name(source)), option=option)
    return layer.set_geometry([_whole_across_date_line(shape) for shape in layer.geometry], crs=WGS84)


def _listed(names: Sequence[str], kind: str) -> str:
    """The names themselves, or how many countries or provinces there are."""
    if len(names) > _MOST_NAMED:
        return Message(f"region.many_{kind}", count=len(names))
    return names[0] if len(names) == 1 else Message("region.names", names=names)


def country_name(row: Mapping[str, Any]) -> str:
    """A bundled country's name. As a message it is known in every language, if the country has an ISO code."""
    return Message("region.country", name=row["name"], code=row["short_code"])


def _region(name: str, parts: Array, divisions: gpd.GeoDataFrame, *, own_boundary: bool) -> Region:
    middle = float(to_lonlat(to_xyz(*shapely.get_coordinates(parts).T).mean(axis=0))[0])
    shape = areas(shapely.union_all(around(parts, middle)))
    return Region(name, shapely.segmentize(shape, 0.1), divisions, own_boundary).with_provinces(divisions)


def _own_region(source: FileOrObject, countries: Sequence[dict], notes: Notes) -> Region:
    layer = _polygons(source, "boundary", notes)
    shapes = layer.geometry.to_numpy()
    names = names_in(layer)
    title = Path(source).stem if is_path(source) else Message("region.unnamed")
    if countries:
        title = _listed([country_name(row) for row in countries], "countries")
    elif names and len(set(names)) == 1:
        title = names[0]
    if names and len(set(names)) > 1:
        divisions = gpd.GeoDataFrame({"name": names}, geometry=shapes).dissolve("name", as_index=False)
    else:
        largest = shapes[np.argmax(shapely.area(shapes))].representative_point()
        codes = [row["code"] for row in countries] or countries_at(*shapely.get_coordinates(largest).T).code
        divisions = world.provinces()[world.provinces().code.isin(codes)]
    return _region(title, shapely.get_parts(shapes), divisions, own_boundary=True)


def _whole_across_date_line(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """A polygon from a projected file may jump from 180 to -180 degrees in mid-ring."""
    parts = []
    for part in shapely.get_parts(areas(shape)):
        if np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0])).max() > 180:
            part = shapely.transform(part, lambda x, y: (x % 360, y), interleaved=False)
        parts.append(shapely.make_valid(part, method="structure"))
    return areas(shapely.union_all(parts))


def named_country(text: str) -> dict:
    """The row of a bundled country or territory, by its ISO code or by its name in one of windmap's languages."""
    if not isinstance(text, str):
        raise wrong_type(text, "country", Message("region.wanted_country"))
    known = []
    for name, row in _country_names():
        if folded(text).removeprefix("the") == folded(name).removeprefix("the"):
            return dict(row)
        known.append(name)
    raise WindmapError(Message("region.unknown_country", text=text, hint=did_you_mean(text, known)))


def _country_names() -> Iterator[tuple[str, dict]]:
    """Every name of every country, with its row. Those that are slow to find come last."""
    rows = []
    for table in (world.countries, world.territories):
        for row in table().to_dict("records"):
            rows.append(row)
            names = [row["code"], row["short_code"], row["name"], *row["other_names"].split("|")]
            yield from ((name, row) for name in names if name)
    for language in map(Language, LANGUAGES[1:]):
        yield from ((language(country_name(row)), row) for row in rows)


def _province(divisions: gpd.GeoDataFrame, text: str, country: str, *, is_bundled: bool) -> int:
    matches = divisions.index[divisions["name"].map(folded) == folded(text)]
    if matches.empty:
        names = sorted(divisions["name"])
        hint = did_you_mean(text, names) or Message("region.provinces_listed", names=list(names))
        text = Message("region.unknown_province", country=country, text=text, hint=hint)
        raise WindmapError(sentences(text, OLD_PROVINCES) if is_bundled else text, option="province")
    return int(matches[0])


def countries_at(lon: Array, lat: Array) -> gpd.GeoDataFrame:
    """One row for each point on land or within a degree of it."""
    tree, owners = world.land_parts()
    found = tree.query_nearest(shapely.points(wrap_longitude(lon), lat), max_distance=1, all_matches=False)
    return world.countries().iloc[owners[found[1]]]


def main_country(region: shapely.Geometry) -> dict:
    """The one that holds most of the region, or for a region at sea the nearest."""
    tree, owners = world.land_parts()
    shape = shapely.make_valid(areas(around(shapely.get_parts(region), 0.0)), method="structure")
    parts = tree.query(shape, "intersects")
    if not parts.size:
        parts = tree.query_nearest(shape)
    shares = np.bincount(owners[parts], 1e-12 + shapely.area(shapely.intersection(tree.geometries[parts], shape)))
    return dict(world.countries().iloc[int(np.argmax(shares))])


def country_under(lon: Array, lat: Array, name: str, notes: Notes) -> str:
    """The code of the country that holds most of these places of the raster `name`."""
    counts = countries_at(lon, lat).code.value_counts().sort_index()
    if counts.empty:
        raise WindmapError(Message("region.raster_at_sea", name=name))
    row = named_country(str(counts.idxmax()))
    notes.add("assumed", Message("region.from_raster", country=country_name(row), name=name))
    return str(row["code"])


def _country_of_stations(lon: Array, lat: Array, notes: Notes) -> dict:
    hits = countries_at(lon, lat)
    if 2 * len(hits) < lon.size:
        raise WindmapError(Message("region.stations_at_sea", count=lon.size - len(hits), total=lon.size))
    counts = hits.code.value_counts().sort_index()
    row = named_country(str(counts.idxmax()))
    notes.add("assumed", Message("region.from_stations", country=country_name(row), count=counts.max(), total=lon.size))
    return row


def _without_far_territories(parts: Array, stations: Array, name: str, keep_main_land: bool, notes: Notes) -> Array:
    corners, owners = shapely.get_coordinates(parts, return_index=True)
    thinned = np.unique(np.c_[owners, np.round(corners * 2) / 2], axis=0)
    owners, xyz = thinned[:, 0].astype(int), to_xyz(thinned[:, 1], thinned[:, 2])
    pairs = owners[KDTree(xyz).query_pairs(_ISLAND_GAP_KM, output_type="ndarray")]
    links = np.zeros((len(parts), len(parts)), bool)
    links[pairs[:, 0], pairs[:, 1]] = True
    count, groups = connected_components(links, directed=False)
    if count == 1:
        return parts
    sizes = np.bincount(groups, [area_km2(part) for part in parts])
    group_of_corner = groups[owners]
    gaps, nearest = KDTree(xyz).query(stations)
    kept = np.zeros(count, bool)
    kept[group_of_corner[nearest[gaps < NEARBY_KM / 2]]] = True
    on_land = shapely.STRtree(parts).query(shapely.points(*to_lonlat(stations)), predicate="within")[1]
    kept[groups[on_land]] = True
    if keep_main_land or not kept.any():
        kept[np.argmax(sizes)] = True
    near = KDTree(xyz[kept[group_of_corner]]).query(xyz)[0] < _LARGE_ISLAND_GAP_KM
    kept |= np.isin(np.arange(count), group_of_corner[near]) & (sizes > 0.1 * sizes.sum())
    if not kept.all():
        notes.add("note", Message("region.far_territories", name=name, area=sizes[~kept].sum()))
    return parts[kept[groups]]


def misplaced(region: Region, lon: Array, lat: Array) -> list[str]:
    """For each station, why it is too far from the region to use. The reason is empty for one that is near."""
    slips = {
        Message("position.swapped"): (lat, lon),
        Message("position.latitude_sign"): (lon, -lat),
        Message("position.longitude_sign"): (-lon, lat),
        Message("position.both_signs"): (-lon, -lat),
    }
    fits = {
        cause: (np.abs(y) <= 90) & (region.distance_km(x, np.clip(y, -90, 90)) < _INSIDE_KM)
        for cause, (x, y) in slips.items()
    }

    def reason(index: int) -> str:
        if cause := next((cause for cause, fitting in fits.items() if fitting[index]), None):
            return Message("position.too_far_because", distance=NEARBY_KM, region=region.name, cause=cause)
        return Message("position.too_far", distance=NEARBY_KM, region=region.name)

    return [reason(index) if km > NEARBY_KM else "" for index, km in enumerate(region.distance_km(lon, lat))]
