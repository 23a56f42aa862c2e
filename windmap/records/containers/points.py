"""Station lists and summaries in GIS point files."""

import io
import warnings
import zipfile
from pathlib import PurePosixPath

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.model import NoWind
from windmap.records.plain.headers import understand
from windmap.records.plain.sheets import Sheet
from windmap.records.table import from_rows
from windmap.records.typed_tables import cell_text

_SHAPEFILE, _GEOPACKAGE, _FLATGEOBUF = b"\x00\x00\x27\x0a", b"SQLite format 3", b"fgb"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def is_point_file(file: File) -> bool:
    if file.data.startswith(_SHAPEFILE):
        return file.path.suffix.lower() == ".shp"
    if file.data.startswith(b"PAR1"):
        return b'"primary_column"' in file.data[-200_000:]
    start = file.data[:2000].lstrip(b"\xef\xbb\xbf \r\n\t")
    in_text = start.startswith((b"{", b"<")) and any(mark in start for mark in (b'"Feature', b"<kml", b"<gpx", b"gml"))
    return in_text or file.data.startswith((_GEOPACKAGE, _FLATGEOBUF))


def point_sheet(file: File) -> Sheet:
    """The attributes, with the points as latitude and longitude."""
    import geopandas as gpd  # slow to import, and seldom needed here
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            parquet = file.data.startswith(b"PAR1")
            layer = gpd.read_parquet(io.BytesIO(file.data)) if parquet else gpd.read_file(io.BytesIO(_whole(file)))
    except (DataSourceError, DataLayerError, ValueError) as error:
        raise WindmapError(Message("format.vector_unreadable")) from error
    if not isinstance(layer, gpd.GeoDataFrame) or not layer.geom_type.isin(["Point", "MultiPoint"]).any():
        raise NoWind(Message("format.no_points"))
    if layer.crs is None:
        raise WindmapError(Message("format.vector_no_crs"))
    points = layer.geometry.representative_point().to_crs(4326)
    table = layer.drop(columns=layer.geometry.name).dropna(axis=1, how="all")
    # Dates in a station list, such as KML's empty timestamp, must not make it a time series.
    spare = ("latitude", "longitude", "time", "date", "year")
    table = table[[name for name in table if understand(str(name)).role not in spare and name != "altitudeMode"]]
    table = table.assign(latitude=points.y, longitude=points.x).astype(object)
    rows = [[cell_text(cell) for cell in row] for row in table.where(table.notna(), None).to_numpy()]
    return Sheet(from_rows(rows, [str(name) for name in table], 1))


def _whole(file: File) -> bytes:
    """A shapefile is several files, which GDAL can take from memory only as a zip."""
    if not file.data.startswith(_SHAPEFILE):
        return file.data
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, read in file.siblings().items():
            part = PurePosixPath(name)
            if part.stem == file.path.stem and part.suffix.lower() in _SHAPEFILE_PARTS:
                archive.writestr(f"points{part.suffix.lower()}", read())
    return buffer.getvalue()
