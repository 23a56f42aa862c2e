"""NOAA's Global Historical Climatology Network, hourly (GHCNh): its catalogues, and a file per station and year.

The names and columns follow NCEI's GHCNh documentation (ghcnh_DOCUMENTATION.pdf, beside the catalogues). The
addresses are those that the clients wetterdienst and pyseasters use.
"""

import csv
import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windmap._arrays import Array
from windmap.downloads.store import HIDDEN, Wanted
from windmap.downloads.transfer import Service
from windmap.manifest import CATALOGUE, STATIONS
from windmap.runs import credits

_ROOT = "/oa/global-historical-climatology-network/hourly"
SERVICE = Service("NOAA", "https://www.ncei.noaa.gov", "WINDMAP_NOAA_URL", _ROOT)
_TERMS = credits.GHCNH_IN_FULL
LIMIT_OF_USE = f"NOAA's records are free to use (CC0). {credits.RESOLUTION_40}"
_LARGEST_CATALOGUE = 500 * 10**6  # bytes
_LARGEST_YEAR = 500 * 10**6
_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{10}")  # nothing else may become part of a file's name
_INVENTORY_ROW = re.compile(r"\s*\S+\s+\d{4}(\s+\d+){12}\s*")
_END = 20_000  # bytes, which hold a file's first or last line
_FEWEST_SPEEDS = 30  # in a year that has wind


def _first_and_last_line(path: Path) -> tuple[str, str]:
    with path.open("rb") as stream:
        head = stream.read(_END)
        stream.seek(max(path.stat().st_size - _END, 0))
        tail = stream.read()
    first, last = head.partition(b"\n")[0], tail.rstrip(b"\r\n").rpartition(b"\n")[2]
    return first.decode("utf-8-sig", "replace"), last.decode("utf-8", "replace")


def _is_station_list(path: Path) -> bool:
    first, last = _first_and_last_line(path)
    if not first.lstrip('"').upper().startswith("GHCN"):
        return False
    names, cells = csv.reader([first.strip().upper(), last.strip()])
    return {"LATITUDE", "LONGITUDE"} <= set(names) and len(cells) >= len(names)


def _is_inventory(path: Path) -> bool:
    return bool(_INVENTORY_ROW.fullmatch(_first_and_last_line(path)[1]))


def _is_psv(path: Path) -> bool:
    first, last = _first_and_last_line(path)
    return "wind_speed" in first.split("|") and last.count("|") >= first.count("|")


def _is_parquet(path: Path) -> bool:
    try:
        return "wind_speed" in pq.read_schema(path).names  # which is stored at the very end
    except (pa.ArrowException, OSError):
        return False


STATION_LIST = Wanted(
    f"{HIDDEN}/ghcnh-station-list.csv", CATALOGUE, "GHCNh's list of stations", SERVICE,
    f"{_ROOT}/doc/ghcnh-station-list.csv", _TERMS, _LARGEST_CATALOGUE, _is_station_list, 2e6,
)  # fmt: skip
INVENTORY = Wanted(
    f"{HIDDEN}/ghcnh-inventory.txt", CATALOGUE, "GHCNh's count of reports in each month", SERVICE,
    f"{_ROOT}/doc/ghcnh-inventory.txt", _TERMS, _LARGEST_CATALOGUE, _is_inventory, 93e6,
)  # fmt: skip


def station_year(station: str, year: int) -> list[Wanted]:
    """Parquet first, since it is many times smaller than the text."""
    forms = []
    for kind, is_whole in (("parquet", _is_parquet), ("psv", _is_psv)):
        name = f"GHCNh_{station}_{year}.{kind}"
        path = f"{_ROOT}/access/by-year/{year}/{kind}/{name}"
        content = f"the reports of station {station} in {year}"
        forms.append(Wanted(f"{STATIONS}/{name}", STATIONS, content, SERVICE, path, _TERMS, _LARGEST_YEAR, is_whole))
    return forms


def read_station_list(path: Path) -> pd.DataFrame:
    """By id: latitude, longitude, name, wmo_id, icao, and whether the id `is_safe` in a file's name."""
    table = pd.read_csv(
        path, dtype=str, keep_default_na=False, encoding_errors="replace", index_col=False, usecols=lambda _: True
    )
    table = table.rename(columns=lambda name: name.strip().lower()).fillna("").map(str.strip)
    table = table.set_index(table.columns[0]).reindex(columns=["latitude", "longitude", "name", "wmo_id", "icao"])
    table[["latitude", "longitude"]] = table[["latitude", "longitude"]].apply(pd.to_numeric, errors="coerce")
    table = table[table.latitude.between(-90, 90) & table.longitude.between(-180, 180) & ~table.index.duplicated()]
    return table.fillna("").assign(is_safe=[bool(_ID.fullmatch(station)) for station in table.index])


def read_inventory(path: Path, stations: Collection[str], years: range) -> dict[str, dict[int, Array]]:
    """Each row has a station, a year, and the number of reports in each of its months."""
    found: dict[str, dict[int, Array]] = defaultdict(dict)
    wanted = set(stations)
    with path.open(encoding="utf-8", errors="replace") as rows:
        for row in rows:
            if (cells := row.split(maxsplit=1)) and cells[0] in wanted and _INVENTORY_ROW.fullmatch(row):
                year, *counts = map(int, cells[1].split())
                if year in years:
                    found[cells[0]][year] = np.array(counts)
    return found


def has_wind(path: Path) -> bool:
    if path.suffix == ".parquet":
        speeds = pq.read_table(path, columns=["wind_speed"])["wind_speed"].to_pandas()
    else:
        speeds = pd.read_csv(
            path,
            sep="|",
            usecols=["wind_speed"],
            quoting=csv.QUOTE_NONE,
            encoding_errors="replace",
            index_col=False,
            dtype=str,
        ).wind_speed
    return bool((pd.to_numeric(speeds, errors="coerce") > 0).sum() >= _FEWEST_SPEEDS)
