"""GRIB, as ERA5 and other weather models give it: a band for each time and quantity."""

import re
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.containers.documents import CELLS_PER_VALUE, frame_sheet
from windmap.records.files import File, require_few_cells
from windmap.records.model import NoWind
from windmap.records.plain.sheets import Sheet

# By a band's element and level, as GDAL names them. ECMWF's table 228 has the wind at 100 m.
_HEADERS = {
    r"(?P<height>100?)U .*|UGRD (?P<level>\d+)-HTGL": "u {}m (m/s)",
    r"(?P<height>100?)V .*|VGRD (?P<level>\d+)-HTGL": "v {}m (m/s)",
    r"(?P<height>100?)SI .*|WIND (?P<level>\d+)-HTGL": "speed {}m (m/s)",
    r"var246 .*table 228.*": "u 100m (m/s)",
    r"var247 .*table 228.*": "v 100m (m/s)",
    r"2T .*|TMP 2-HTGL": "temperature",
    r"SP .*|PRES 0-SFC": "pressure",
}
_ECMWF = 98  # its number among the centres


def is_grib(file: File) -> bool:
    return file.data.startswith(b"GRIB") and file.data[7:8] in (b"\x01", b"\x02")


def _header(tags: dict[str, str]) -> str:
    element, level, comment = (tags.get(f"GRIB_{name}", "") for name in ("ELEMENT", "SHORT_NAME", "COMMENT"))
    for pattern, header in _HEADERS.items():
        if found := re.fullmatch(pattern, f"{element} {level}") or re.fullmatch(pattern, f"{element} {comment}"):
            return header.format(next(filter(None, found.groups()), ""))
    return ""


def _centre(data: bytes) -> int:
    """Who made the file; the two editions keep it in different places."""
    return data[12] if data[7] == 1 else int.from_bytes(data[21:23])


def _with_constants_unscaled(data: bytes) -> bytes:
    """GDAL wrongly applies edition 1's binary scale to a field with one value, as every field of one point is."""
    mended, start = bytearray(data), 0
    while (start := data.find(b"GRIB", start)) >= 0:
        if data[start + 7 : start + 8] != b"\x01":  # edition 2 keeps its length in another place
            start += max(int.from_bytes(data[start + 8 : start + 16]), 1)
            continue
        section = start + 8
        optional = data[section + 7 : section + 8]  # a bit each for the grid's section and the bitmap's
        for _ in range(1 + (int.from_bytes(optional) >> 6).bit_count()):
            section += int.from_bytes(data[section : section + 3])
        if data[section + 10 : section + 11] == b"\x00":  # bits for each value
            mended[section + 4 : section + 6] = bytes(2)
        start += max(int.from_bytes(data[start + 4 : start + 7]), 1)
    return bytes(mended)


def grib_sheet(file: File) -> Sheet:
    """A row for each time and grid point."""
    import rasterio  # slow to import, and seldom needed here

    bands: dict[str, dict[int, int]] = defaultdict(dict)  # by header and Unix time
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(_with_constants_unscaled(file.data)) as held,
            held.open("GRIB") as grib,
        ):
            require_few_cells(grib.count * grib.width * grib.height * CELLS_PER_VALUE)
            if not grib.crs or not grib.crs.is_geographic:
                raise WindmapError(Message("format.grib_grid"))
            for band in grib.indexes:
                tags = grib.tags(band)
                if header := _header(tags):
                    bands[header][int(tags["GRIB_VALID_TIME"].split()[0])] = band
            rows, columns = np.indices(grib.shape).reshape(2, -1) + 0.5
            longitudes, latitudes = np.round(grib.transform @ (columns, rows), 4)
            grids = {name: grib.read(list(own.values()), masked=True).filled(np.nan) for name, own in bands.items()}
    except (rasterio.errors.RasterioError, KeyError, ValueError) as error:
        raise WindmapError(Message("format.grib_damaged")) from error
    if not any("m/s" in header for header in bands):
        raise NoWind(Message("format.grib_no_wind"))
    by_header = {
        name: pd.Series(grids[name].ravel(), pd.MultiIndex.from_product([own, range(len(rows))]))
        for name, own in bands.items()
    }
    frame = pd.DataFrame(by_header).sort_index()
    times, points = (frame.index.get_level_values(level) for level in (0, 1))
    where = {
        "time (UTC)": pd.to_datetime(times, unit="s"),
        "latitude": latitudes[points],
        "longitude": longitudes[points],
    }
    table = pd.concat([pd.DataFrame(where), frame.reset_index(drop=True)], axis=1)
    return frame_sheet(table, model="ERA5" if _centre(file.data) == _ECMWF else Message("layout.some_model"))
