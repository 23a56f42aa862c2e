"""What the stations add to a map beside its yearly wind: the months, and the directions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.climate.year import MONTH_SHARES
from windmap.geography.globe import to_xyz
from windmap.geography.grid import Grid
from windmap.mapping.selection import positions
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE, kriged_annual_cycles
from windmap.runs.description import MonthFacts
from windmap.runs.directions import BEARINGS
from windmap.runs.months import MonthlyFactors
from windmap.stations.height_errors import is_mast
from windmap.stations.station import StationClimate

_MOST_NODES = 64  # along a side
_FINEST_KM = 20.0
_MOST_STATIONS = 1500  # more would only cost time, for a field this smooth


def with_seasons(stations: Sequence[StationClimate], height: float) -> list[StationClimate]:
    return [station for station in stations if station.sensor_for(height).seasons]


def monthly_factors(stations: Sequence[StationClimate], grid: Grid, height: float) -> MonthlyFactors | None:
    """The stations' annual cycles at `height`, kriged onto a coarse lattice of the grid. None if no station has one."""
    stations = with_seasons(stations, height)
    if not (stations := stations[:: 1 + len(stations) // _MOST_STATIONS]):
        return None
    cycles, errors, years = map(np.array, zip(*(_seasons_at(station, height) for station in stations), strict=True))
    step = int(np.ceil(max(max(grid.shape) / _MOST_NODES, _FINEST_KM / grid.cell_km)))
    rows, columns = np.meshgrid(*(np.arange(0, length + step, step) for length in grid.shape), indexing="ij")
    with np.errstate(invalid="ignore"):  # a corner may lie beyond the edge of the Earth
        nodes = np.nan_to_num(to_xyz(*grid.lonlat(rows.ravel(), columns.ravel())))
    logs, error = kriged_annual_cycles(to_xyz(*positions(stations)), cycles, errors, years, nodes)
    return MonthlyFactors(step, logs.reshape(-1, *rows.shape).astype("float32"), error.reshape(rows.shape).astype("f"))


def _seasons_at(station: StationClimate, height: float) -> tuple[Array, float, float]:
    sensor, site = station.sensor_for(height), station.site
    assert sensor.seasons
    cycle, error = sensor.seasons.at_height(sensor.height, height, site.latitude, modelled=bool(site.model))
    return cycle, error, sensor.seasons.years


def month_facts(factors: MonthlyFactors, stations: int, cells: tuple[Array, Array]) -> MonthFacts:
    """The usual size of the annual cycle and of its error, in `cells` that sample the region."""
    speeds, _ = factors.each_month((), *cells)
    error = factors.error_in(*cells)
    return MonthFacts(
        stations=stations,
        swing=float(np.median(np.sqrt(MONTH_SHARES @ (speeds - 1) ** 2))),
        error=float(np.median(error)),
        unsure_share=float(np.mean(error > UNSURE_SHARE * UNKNOWN_ERROR)),
    )


def rose_table(stations: Sequence[StationClimate], height: float) -> pd.DataFrame:
    """Twelve rows for each station that has directions; empty if none has."""
    parts = []
    for station in stations:
        sensors = [station.sensor_for(height), *station.sensors]  # a vane may be on another boom than the cups
        if rose := next((sensor.rose for sensor in sensors if sensor.rose and not sensor.problem), None):
            time, energy = rose.in_twelve_sectors()
            site = station.site
            about = {"station": site.id, "latitude": site.latitude, "longitude": site.longitude}
            shares = {"sector": BEARINGS, "time_share": time, "energy_share": energy}
            parts.append(pd.DataFrame(about | {"is_mast": is_mast(station, height)} | shares))
    return pd.concat(parts) if parts else pd.DataFrame()
