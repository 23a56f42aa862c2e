"""Provinces, power lines and protected areas from Overture Maps, which takes them from OpenStreetMap.

The layout is that of docs.overturemaps.org. A STAC catalogue names the latest release, and lists its GeoParquet files
with their extents. Only the row groups whose extent touches the region are read, and of those only a few columns.
PyArrow reads them through our own client, since Overture's own can neither use a mirror nor keep to a budget.
"""

import io
import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import shapely

from windmap.downloads.assembly import Assembly, region_mark
from windmap.downloads.remote_file import RemoteFile
from windmap.downloads.store import Wanted
from windmap.downloads.transfer import Client, NotThere, Service, WrongContent
from windmap.geography.globe import WGS84
from windmap.geography.regions import Region
from windmap.geography.vectors import write_layer
from windmap.manifest import POWER_LINES, PROTECTED, PROVINCES
from windmap.messages import Message
from windmap.runs import credits

CATALOGUE = Service("Overture's catalogue", "https://stac.overturemaps.org", "WINDMAP_OVERTURE_CATALOG_URL")
SERVICE = Service(
    "Overture Maps", "https://overturemaps-us-west-2.s3.us-west-2.amazonaws.com", "WINDMAP_OVERTURE_URL", "/release"
)
_LARGEST_INDEX = 50 * 10**6  # bytes of the catalogue, or of a file's footer
_EDGES = ("xmin", "ymin", "xmax", "ymax")


@dataclass(frozen=True)
class _Layer:
    content: str
    collection: str  # Overture's name for the type of feature
    wanted: Mapping[str, tuple[str, ...]]  # the values that a row must have in each of these columns
    margin: float = 0.0  # degrees around the region
    is_named: bool = False


_LAYERS = {
    PROVINCES: _Layer("provinces", "division_area", {"subtype": ("region",), "class": ("land",)}, is_named=True),
    # The nearest line may be in the next province.
    POWER_LINES: _Layer("power lines and substations", "infrastructure", {"class": ("power_line", "substation")}, 0.3),
    PROTECTED: _Layer("protected areas", "land_use", {"subtype": ("protected",)}),
}
PARTS = tuple(_LAYERS)


@contextmanager
def _understood(remote: RemoteFile | None = None) -> Iterator[None]:
    """Content that is not as documented is a failed download."""
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, shapely.errors.ShapelyError) as error:
        raise (remote and remote.failure) or WrongContent(Message("download.damaged")) from error


def _is_table(path: Path) -> bool:
    try:
        return "geometry" in pq.read_table(path).column_names
    except (pa.ArrowException, OSError):
        return False


class Overture:
    """The layers of one region. `country` is its bundled row."""

    def __init__(self, client: Client, country: Mapping[str, Any], region: Region) -> None:
        self._client, self._country, self._region = client, country, region

    def whole(self, part: str) -> Wanted:
        name, content = (
            f"{part}/{self._country['code']}_{part}.gpkg",
            f"{_LAYERS[part].content} ({region_mark(self._region)})",
        )
        terms = credits.OVERTURE_IN_FULL
        return Wanted(
            name, part, content, SERVICE, "/release/", terms, 0, Path.is_file, credit=credits.OVERTURE, varies=True
        )

    @cached_property
    def _files(self) -> list[tuple[str, shapely.Geometry, str]]:
        """Each file of the latest release: its collection, its extent, and its path on the server."""
        with _understood():
            release = json.loads(self._client.read(f"{CATALOGUE.origin}/catalog.json", 0, _LARGEST_INDEX)[0])["latest"]
            index = self._client.read(f"{CATALOGUE.origin}/{release}/collections.parquet", 0, _LARGEST_INDEX)[0]
            rows = pq.read_table(io.BytesIO(index), columns=["collection", "type", "bbox", "assets"]).to_pylist()
            return [
                (row["collection"], shapely.box(*map(row["bbox"].get, _EDGES)), _path_in(row["assets"]["aws"]))
                for row in rows
                if row["type"] == "Feature"
            ]

    def _reach(self, layer: _Layer) -> shapely.Geometry:
        """The region with the layer's margin, on both sides of the date line."""
        shape = self._region.shape.simplify(0.01).buffer(layer.margin + 0.02, quad_segs=2)
        reach = shapely.union_all([shapely.affinity.translate(shape, turn) for turn in (-360, 0, 360)])
        shapely.prepare(reach)
        return reach

    def assembly(self, part: str) -> Assembly:
        """Reads the footers of the files, which tell the exact size of what is to come."""
        layer, pieces = _LAYERS[part], []
        reach, wanted = self._reach(layer), dict(layer.wanted)
        if layer.is_named and not self._region.own_boundary:
            wanted["country"] = (self._country["short_code"],)
        columns = ["geometry", *wanted, *(["names"] if layer.is_named else [])]
        files = [(extent, path) for collection, extent, path in self._files if collection == layer.collection]
        if not files:
            raise WrongContent(Message("download.damaged"))
        for path in (path for extent, path in files if reach.intersects(extent)):
            size, footer = self._footer(path)
            for group, length in _groups_within(footer, reach, columns):
                name = f"{Path(path).stem}_{group}_{region_mark(self._region)}.parquet"
                make = partial(_read_group, _Group(footer, size, group, length, columns, wanted), reach.wkb)
                pieces.append(
                    Wanted(
                        re.sub(r"[^\w.-]", "_", name),
                        part,
                        layer.content,
                        SERVICE,
                        path,
                        "",
                        0,
                        _is_table,
                        length,
                        make=make,
                    )
                )
        return Assembly(self.whole(part), pieces, partial(_join, part))

    def _footer(self, path: str) -> tuple[int, pq.FileMetaData]:
        *others, last = SERVICE.paths_for(path)
        for other in others:
            with suppress(NotThere):
                return self._footer_at(other)
        return self._footer_at(last)

    def _footer_at(self, path: str) -> tuple[int, pq.FileMetaData]:
        remote = RemoteFile(self._client, SERVICE.origin + path, _LARGEST_INDEX)
        with _understood(remote):
            return remote.size, pq.read_metadata(remote)


def _path_in(asset: Mapping[str, Any]) -> str:
    """From an address such as s3://overturemaps-us-west-2/release/..."""
    return urlsplit(asset["alternate"]["s3"]["href"]).path


def _groups_within(footer: pq.FileMetaData, reach: shapely.Geometry, columns: list[str]) -> Iterator[tuple[int, int]]:
    """Each row group that may hold a shape within reach, and the bytes of its `columns`."""
    for number in range(footer.num_row_groups):
        group = footer.row_group(number)
        chunks = {chunk.path_in_schema: chunk for chunk in map(group.column, range(group.num_columns))}
        with _understood():
            ranges = [chunks[f"bbox.{edge}"].statistics for edge in _EDGES]
        is_known = all(each and each.has_min_max for each in ranges)
        if not is_known or reach.intersects(shapely.box(ranges[0].min, ranges[1].min, ranges[2].max, ranges[3].max)):
            yield (
                number,
                sum(chunk.total_compressed_size for name, chunk in chunks.items() if name.split(".")[0] in columns),
            )


@dataclass(frozen=True)
class _Group:
    """A row group, and what is wanted of it."""

    footer: pq.FileMetaData
    file_size: int
    number: int
    size: int
    columns: list[str]
    wanted: Mapping[str, tuple[str, ...]]


def _read_group(group: _Group, reach_wkb: bytes, client: Client, url: str, target: Path) -> None:
    reach = shapely.from_wkb(reach_wkb)  # threads must not share a prepared shape
    shapely.prepare(reach)
    remote = RemoteFile(client, url, group.size + _LARGEST_INDEX, group.file_size)
    with _understood(remote):
        file = pq.ParquetFile(remote, metadata=group.footer, pre_buffer=False)
        table = file.read_row_group(group.number, group.columns, use_threads=False)
        for column, values in group.wanted.items():
            table = table.filter(pc.field(column).isin(values))
        shapes = table["geometry"].to_pylist()
        kept = pd.DataFrame({"geometry": pd.Series(shapes, dtype=object)})
        if "names" in group.columns:
            kept["name"] = pd.Series([_name(names or {}) for names in table["names"].to_pylist()], dtype=object)
        kept = kept[shapely.intersects(reach, shapely.from_wkb(np.array(shapes, object)))]
    kept.to_parquet(target, index=False)


def _name(names: Mapping[str, Any]) -> str:
    """The local name. One in another script than the Latin gives way to the English, which every font can draw."""
    local = names.get("primary") or "?"
    is_latin = all(unicodedata.name(letter, "").startswith("LATIN") for letter in local if letter.isalpha())
    return str(local if is_latin else dict(names.get("common") or ()).get("en", local))


def _join(part: str, files: Mapping[str, Path], target: Path) -> None:
    table = pd.concat(
        [pd.DataFrame({"geometry": []}, dtype=object), *map(pd.read_parquet, files.values())], ignore_index=True
    )
    shapes = shapely.make_valid(shapely.from_wkb(table.pop("geometry").to_numpy(object)), method="structure")
    if part == PROTECTED:  # some are mapped only as a point
        table, shapes = table[shapely.area(shapes) > 0], shapes[shapely.area(shapes) > 0]
    write_layer(gpd.GeoDataFrame(table, geometry=shapes, crs=WGS84), target, part)
