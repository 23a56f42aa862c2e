"""Hourly wind of the MERRA-2 reanalysis at single places, from NASA POWER.

The request is that of power.larc.nasa.gov/docs/services/api/temporal/hourly. It takes one point, and its clock is local
solar time unless UTC is asked for. Each year is a file of its own, so that a broken download loses little.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.downloads.store import Wanted
from windmap.downloads.transfer import Client, Service
from windmap.geography.globe import wrap_longitude
from windmap.manifest import SERIES
from windmap.messages import Message
from windmap.options.download import DownloadOptions

_ROOT = "/api/temporal/hourly"
SERVICE = Service("NASA POWER", "https://power.larc.nasa.gov", "WINDMAP_POWER_URL", _ROOT)
_TERMS = (
    "NASA Langley Research Center, Prediction Of Worldwide Energy Resources (POWER), from MERRA-2 (Gelaro et al. "
    "2017). Free to use with this credit."
)
_FIRST_YEAR = 2001  # of its hourly data
_CELL = np.array([0.625, 0.5])  # degrees of longitude and latitude
_DELAY = timedelta(days=7)  # after which a day is there
_BYTES_PER_HOUR, _LARGEST = 26, 5 * 10**6


def _is_series(path: Path) -> bool:
    """The answer states no length, so its last row must be the last hour of a day."""
    head, _, rows = path.read_bytes().partition(b"-END HEADER-")
    last = rows.strip().rpartition(b"\n")[2].split(b",")
    return head.lstrip().startswith(b"-BEGIN HEADER-") and b"WS50M" in rows and len(last) == 6 and last[3] == b"23"


def _fetch(client: Client, url: str, target: Path) -> None:
    client.fetch(url, target, _LARGEST, lambda *_: None)


def _periods(options: DownloadOptions) -> list[tuple[date, date]]:
    """The first and last day in each year. Without --to they run up to last month, since a mast is often new."""
    latest = (datetime.now(UTC).date() - _DELAY).replace(day=1) - timedelta(days=1)
    years = range(max(options.years[0], _FIRST_YEAR), min(options.end or latest.year, latest.year) + 1)
    if not years:
        raise WindmapError(Message("download.series_years", first=_FIRST_YEAR), option="start")
    return [(date(year, 1, 1), min(date(year, 12, 31), latest)) for year in years]


def series(lon: Array, lat: Array, options: DownloadOptions) -> Iterator[Wanted]:
    """Places in one cell of MERRA-2 share their series."""
    cells = np.unique(np.round(np.c_[wrap_longitude(lon), lat] / _CELL) * _CELL + 0.0, axis=0)
    for longitude, latitude in cells:
        place = f"{abs(latitude):.1f}{'S' if latitude < 0 else 'N'}_{abs(longitude):.3f}{'W' if longitude < 0 else 'E'}"
        for first, last in _periods(options):
            query = {
                "parameters": "WS50M,WD50M",
                "community": "RE",
                "latitude": f"{latitude:g}",
                "longitude": f"{longitude:g}",
                "start": f"{first:%Y%m%d}",
                "end": f"{last:%Y%m%d}",
                "format": "CSV",
                "time-standard": "UTC",
            }
            yield Wanted(
                name=f"{SERIES}/POWER_{place}_{first.year}.csv",
                part=SERIES,
                content=f"hourly wind at 50 m from {first} to {last}",
                service=SERVICE,
                path=f"{_ROOT}/point?{urlencode(query, safe=',')}",
                terms=_TERMS,
                limit=_LARGEST,
                is_whole=_is_series,
                likely_bytes=_BYTES_PER_HOUR * 24 * ((last - first).days + 1),
                make=_fetch,
                varies=True,
            )
