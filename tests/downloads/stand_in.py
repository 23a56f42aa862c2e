"""A server on loopback that stands in for every service that windmap downloads from, with made-up data."""

import io
import re
import threading
import time
import zlib
from collections import defaultdict
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import Transformer
from rasterio import Affine

from tests.downloads import land_layers
from tests.helpers import as_speeds, weather
from windmap.geography.regions import named_country

NOAA = "/oa/global-historical-climatology-network/hourly"
ATLAS = "/api/gis/country"
TILES = "/elevation-tiles-prod/geotiff"
VARIABLES = [
    f"WINDMAP_{name}_URL"
    for name in ("NOAA", "ATLAS", "ELEVATION", "LAND_COVER", "OVERTURE", "OVERTURE_CATALOG", "POWER")
]
POWER = "/api/temporal/hourly"
YEARS = (2021, 2022)
STATIONS = {
    "MPI0000FIMP": (-20.430, 57.684, 57, "PLAISANCE", "61990", "FIMP"),
    "MPM00061995": (-20.300, 57.500, 425, "VACOAS", "61995", ""),
    "MPM00000001": (-20.050, 57.600, 30, "NORTH, GRAND BAIE", "", ""),
    "MPM00000002": (-20.200, 57.740, 40, "EAST", "", ""),
}
OTHERS = {
    "MPM00000003": (-20.350, 57.400, 10, "SELDOM", "", ""),
    "MAM00067083": (-18.800, 47.480, 1280, "FAR AWAY", "67083", "FMMI"),
    "../../../ab": (-20.250, 57.550, 300, "ODD", "", ""),
}
CELLS = Affine(0.005, 0, 57.0, 0, -0.005, -19.7)
SHAPE = (220, 220)


def year_path(station, year, kind="psv"):
    return f"{NOAA}/access/by-year/{year}/{kind}/GHCNh_{station}_{year}.{kind}"


def reports(station, year, about=None):
    lat, lon, elevation, name, *_ = about or STATIONS[station]
    times = pd.date_range(str(year), str(year + 1), freq="3h", inclusive="left")
    speeds = as_speeds(weather(len(times), zlib.crc32(f"{station}{year}".encode()), 0.85), c=5.0)
    table = pd.DataFrame({"STATION": station, "Station_name": name, "DATE": times.strftime("%Y-%m-%dT%H:%M:%S")})
    table = table.assign(LATITUDE=lat, LONGITUDE=lon, ELEVATION=elevation)
    for variable, values in {"temperature": 24.0, "wind_direction": 120, "wind_speed": speeds}.items():
        table[variable] = values
        codes = {"Measurement_Code": None, "Quality_Code": "1", "Report_Type": "FM12", "Source_Code": "223"}
        table = table.assign(**{f"{variable}_{code}": value for code, value in codes.items()})
    return table


def geotiff(values, cells=CELLS, crs=4326):
    profile = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype, "crs": crs}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", transform=cells, **profile) as raster:
            raster.write(values, 1)
        return memory.read()


def elevation(sea):
    lon, lat = CELLS @ (np.indices(SHAPE)[::-1] + 0.5)
    hill = 20 + 500 * np.exp(-((lon - 57.53) ** 2 + (lat + 20.32) ** 2) / 0.015)
    return np.where(shapely.contains_xy(named_country("MUS")["geometry"], lon, lat), hill, sea).astype("int16")


def tile_height(lon, lat):
    return 400 + 300 * np.sin(5 * lon) * np.cos(7 * lat)


def terrain_tile(zoom, column, row):
    side = 2 * np.pi * 6378137 / 2**zoom
    cells = Affine(side / 512, 0, (column - 2**zoom / 2) * side, 0, -side / 512, (2**zoom / 2 - row) * side)
    lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform(*cells @ (np.indices((512, 512))[::-1] + 0.5))
    return geotiff(tile_height(lon, lat).astype("float32"), cells, 3857)


def power_series(query):
    """As NASA POWER answers. Its clock is local solar time unless UTC is asked for."""
    first, last = pd.Timestamp(query["start"]), pd.Timestamp(query["end"])
    times = pd.date_range(first, last + pd.Timedelta(hours=23), freq="h")
    speeds = as_speeds(weather(len(times), first.year), c=7.0)
    clock = "UTC" if query.get("time-standard") == "UTC" else "LST"
    head = [
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Hourly Data ",
        f"Dates (month/day/year): {first:%m/%d/%Y} through {last:%m/%d/%Y} in {clock}",
        f"Location: Latitude  {query['latitude']}   Longitude {query['longitude']} ",
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 221.57 meters",
        "The value for missing source data that cannot be computed or is outside of the sources availability range: "
        "-999 ",
        "Parameter(s): ",
        "WS50M     MERRA-2 Wind Speed at 50 Meters (m/s) ",
        "WD50M     MERRA-2 Wind Direction at 50 Meters (Degrees) ",
        "-END HEADER-",
    ]
    columns = {"YEAR": times.year, "MO": times.month, "DY": times.day, "HR": times.hour, "WS50M": speeds}
    table = pd.DataFrame(columns | {"WD50M": (120 + 50 * weather(len(times), 1)).round(1) % 360})
    return "\n".join([*head, table.to_csv(index=False)]).encode()


@cache
def published():
    rows = [
        f'{station},{lat},{lon},{height},,"{name}",,,{wmo},{icao},MU'
        for station, (lat, lon, height, name, wmo, icao) in (STATIONS | OTHERS).items()
    ]
    header = "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME,GSN,(US)HCN_(US)CRN,WMO_ID,ICAO,ISO_CODE"
    inventory = ["GHCNh_ID    YEAR    JAN    FEB    MAR    APR    MAY    JUN    JUL    AUG    SEP    OCT    NOV    DEC"]
    for station in STATIONS | OTHERS:
        count = 9 if station == "MPM00000003" else 240
        inventory += [f"{station} {year}" + f"{count:7d}" * 12 for year in (1990, *YEARS)]
    files = {
        f"{NOAA}/doc/ghcnh-station-list.csv": "\n".join([header, *rows, ""]).encode(),
        f"{NOAA}/doc/ghcnh-inventory.txt": "\n".join([*inventory, ""]).encode(),
        "/cdn/MUS_elevation_w_bathymetry.tif": geotiff(elevation(sea=-3000)),
    }
    for height, speed in {50: 7.0, 100: 8.0, 150: 8.5}.items():
        files[f"/cdn/MUS_wind-speed_{height}m.tif"] = geotiff(np.full(SHAPE, speed, "float32"))
        files[f"/cdn/MUS_power-density_{height}m.tif"] = geotiff(np.full(SHAPE, 0.95 * speed**3, "float32"))
    for station in STATIONS:
        for year in YEARS:
            files[year_path(station, year)] = reports(station, year).to_csv(sep="|", index=False).encode()
    for year in YEARS:  # only this station has both forms
        buffer = io.BytesIO()
        reports("MPM00061995", year).to_parquet(buffer, index=False)
        files[year_path("MPM00061995", year, "parquet")] = buffer.getvalue()
    return files


class StandIn(ThreadingHTTPServer):
    """`faults` has, for a path, what goes wrong with the next requests for it. `log` has every request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.log = published() | land_layers.published(), defaultdict(list), []
        self.has_tiles, self.sent = True, 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, request, address):
        """Clients hang up on purpose."""

    def asked_for(self, pattern, method="GET"):
        return [entry for entry in self.log if entry["method"] == method and re.search(pattern, entry["path"])]


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_HEAD(self):
        self.do_GET()

    def do_GET(self):
        server, path = self.server, urlsplit(self.path).path
        entry = {"method": self.command, "path": self.path, "range": self.headers["Range"], "time": time.monotonic()}
        server.log.append(entry)
        fault = server.faults[path].pop(0) if server.faults[path] else None
        if isinstance(fault, int):
            return self.answer(fault, b"<html>Error</html>", {"Retry-After": 1} if fault == 429 else {})
        if fault == "page":
            return self.answer(200, b"<!DOCTYPE html><html>Please log in</html>", {})
        if fault == "loop":
            return self.answer(302, b"", {"Location": path})
        if layer := re.fullmatch(rf"{ATLAS}/(\w+)/([\w-]+)(?:/(\d+))?", path):
            return self.answer(
                302, b"", {"Location": f"/cdn/{layer[1]}_{layer[2]}{f'_{layer[3]}m' if layer[3] else ''}.tif"}
            )
        if server.has_tiles and (tile := re.fullmatch(rf"{TILES}/(\d+)/(\d+)/(\d+)\.tif", path)):
            return self.send_file(terrain_tile(*map(int, tile.groups())), fault)
        if path == f"{POWER}/point":
            query = dict(parse_qsl(urlsplit(self.path).query))
            return (
                self.answer(422, b"{}", {}) if query["start"] < "2001" else self.send_file(power_series(query), fault)
            )
        if path.startswith(("/cdn/", TILES)) and path not in server.files:
            return self.answer(403, b"<Error><Code>AccessDenied</Code></Error>", {})
        if path not in server.files:
            return self.answer(404, b"<Error><Code>NoSuchKey</Code></Error>", {})
        return self.send_file(server.files[path], fault)

    def send_file(self, data, fault):
        status, version = 200, f'"{zlib.crc32(data)}"'
        headers = {"ETag": version, "Content-Disposition": 'attachment; filename="../../escaped.tif"'}
        if self.headers["Range"] and self.headers["If-Range"] in (None, version) and fault != "no ranges":
            first, last = re.search(r"(\d+)-(\d*)", self.headers["Range"]).groups()
            start, end = int(first), min(int(last or len(data)) + 1, len(data))
            headers["Content-Range"] = f"bytes {start}-{end - 1}/{len(data)}"
            status, data = 206, data[start:end]
        self.server.sent += len(data) * (self.command == "GET")
        headers["Content-Length"] = {"huge": 10**12, "silent cut": None}.get(fault, len(data))
        self.answer(status, data[: len(data) // 2 + 7] if fault in ("cut", "silent cut") else data, headers)

    def answer(self, status, body, headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)
