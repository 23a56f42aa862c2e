"""Made-up files of WorldCover and Overture Maps for Mauritius, in their publishers' layout."""

import io
import json
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import rasterio
import shapely
from rasterio import Affine

RELEASE = "2026-11-18.0"
COVER = "/v200/2021/map/ESA_WorldCover_10m_2021_v200_S21E057_Map.tif"
FOREST_WEST_OF = 57.5
PARK = shapely.box(57.55, -20.3, 57.7, -20.15)
LINE = shapely.LineString([(57.6, -20.6), (57.6, -19.9)])
NORTH, SOUTH = shapely.box(57.2, -20.25, 58, -19.8), shapely.box(57.2, -20.7, 58, -20.25)
FAR_BYTES = 2_000_000  # of each row group on the other side of the world
_EDGES = ("xmin", "ymin", "xmax", "ymax")


def overture_path(collection, number=0):
    theme = "divisions" if collection == "division_area" else "base"
    return f"/release/{RELEASE}/theme={theme}/type={collection}/part-{number:05d}-c000.zstd.parquet"


def _world_cover():
    """Forest in the west and cropland in the east. It has a quarter of the true cells, and the usual overviews."""
    side = 9000
    row = np.where(57 + 3 * (np.arange(side) + 0.5) / side < FOREST_WEST_OF, 10, 40).astype("uint8")
    profile = {"width": side, "height": side, "count": 1, "dtype": "uint8", "crs": 4326, "nodata": 0}
    with rasterio.MemoryFile() as memory:
        cells = Affine(3 / side, 0, 57, 0, -3 / side, -18)
        with memory.open(driver="COG", transform=cells, blocksize=1024, resampling="nearest", **profile) as raster:
            raster.write(np.broadcast_to(row, (side, side)), 1)
        return memory.read()


def _parquet(rows):
    """Each row is a row group of its own."""
    far = shapely.LineString(np.random.default_rng(0).uniform(0, 1, (FAR_BYTES // 14, 2)))
    rows = [*rows, rows[0] | {"geometry": far}]
    table = pa.Table.from_pylist(
        [
            row | {"geometry": row["geometry"].wkb, "bbox": dict(zip(_EDGES, row["geometry"].bounds, strict=True))}
            for row in rows
        ]
    )
    if "names" in table.column_names:
        kind = pa.struct({"primary": pa.string(), "common": pa.map_(pa.string(), pa.string())})
        table = table.drop_columns("names").append_column("names", pa.array([row["names"] for row in rows], kind))
    buffer = io.BytesIO()
    pq.write_table(table, buffer, row_group_size=1, compression="zstd")
    return buffer.getvalue()


def _division(shape, name, english=None, **others):
    names = {"primary": name, "common": english and {"en": english}}
    return {"geometry": shape, "subtype": "region", "class": "land", "country": "MU", "names": names} | others


@cache
def published():
    collections = {
        "division_area": [
            _division(NORTH, "Région Nord", "North"),
            _division(SOUTH, "दक्षिण", "South"),
            _division(SOUTH.buffer(0.2), "South with its sea", **{"class": "maritime"}),
            _division(NORTH, "A district", subtype="county"),
            _division(NORTH, "Abroad", country="RE"),
        ],
        "infrastructure": [
            {"geometry": LINE, "class": "power_line"},
            {"geometry": shapely.Point(57.6, -20.0), "class": "substation"},
            {"geometry": shapely.Point(57.4, -20.4), "class": "bus_stop"},
        ],
        "land_use": [{"geometry": PARK, "subtype": "protected"}, {"geometry": SOUTH, "subtype": "agriculture"}],
    }
    files, index = {COVER: _world_cover(), "/catalog.json": json.dumps({"latest": RELEASE}).encode()}, []
    for collection, rows in collections.items():
        files[overture_path(collection)] = _parquet(rows)
        for number, extent in enumerate([(0, -30, 60, 2), (-100, 20, -60, 50)]):  # the second is never asked for
            address = {"alternate": {"s3": {"href": f"s3://overturemaps-us-west-2{overture_path(collection, number)}"}}}
            bbox = dict(zip(_EDGES, map(float, extent), strict=True))
            index.append({"collection": collection, "type": "Feature", "bbox": bbox, "assets": {"aws": address}})
    buffer = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(index), buffer)
    return files | {f"/{RELEASE}/collections.parquet": buffer.getvalue()}
