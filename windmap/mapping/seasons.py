"""What the stations add to a map beside its yearly wind: the months, and the directions."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from windmap._arrays import Array
from windmap.climate.year import MONTH_SHARES
from windmap.geography.globe import to_xyz
from windmap.geography.grid import Grid
from windmap.mapping.selection import positions
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE
from windmap.runs.description import MonthFacts
from windmap.runs.directions import BEARINGS
from windmap.runs.months import MonthlyFactors
from windmap.stations.height_errors import is_mast
from windmap.stations.seasonal_adjustment import annual_cycles, with_seasons
from windmap.stations.station import CheckedStation

_MOST_NODES = 64  # along a side
_FINEST_KM = 20.0
_STATION_REACH_KM = 100.0  # within this distance a station's months or rose are better than a reference series'


def with_references(
    stations: Sequence[CheckedStation], references: Sequence[CheckedStation], has_it: Callable[[CheckedStation], object]
) -> list[CheckedStation]:
    """The stations that have something, such as a rose. References fill in where no such station is near."""
    own = [station for station in stations if has_it(station)]
    tree = KDTree(to_xyz(*positions(own)))
    others = (each for each in references if has_it(each))
    return [
        *own,
        *(
            each
            for each in others
            if tree.query(to_xyz(each.site.longitude, each.site.latitude))[0] > _STATION_REACH_KM
        ),
    ]


def monthly_factors(stations: Sequence[CheckedStation], grid: Grid, height: float) -> MonthlyFactors | None:
    """The stations' annual cycles at `height`, kriged onto a coarse lattice of the grid. None if no station has one."""
    if not (stations := with_seasons(stations, height)):
        return None
    step = int(np.ceil(max(max(grid.shape) / _MOST_NODES, _FINEST_KM / grid.cell_km)))
    rows, columns = np.meshgrid(*(np.arange(0, length + step, step) for length in grid.shape), indexing="ij")
    with np.errstate(invalid="ignore"):  # a corner may lie beyond the edge of the Earth
        nodes = np.nan_to_num(to_xyz(*grid.lonlat(rows.ravel(), columns.ravel())))
    logs, error = annual_cycles(stations, height, nodes)
    return MonthlyFactors(step, logs.reshape(-1, *rows.shape).astype("float32"), error.reshape(rows.shape).astype("f"))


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


def rose_table(stations: Sequence[CheckedStation], height: float) -> pd.DataFrame:
    """Twelve rows for each station that has directions; empty if none has."""
    parts = []
    for station in stations:
        if rose := station.rose_for(height):
            time, energy = rose.in_twelve_sectors()
            site = station.site
            about = {"station": site.id, "latitude": site.latitude, "longitude": site.longitude}
            shares = {"sector": BEARINGS, "time_share": time, "energy_share": energy}
            parts.append(pd.DataFrame(about | {"is_mast": is_mast(station, height)} | shares))
    return pd.concat(parts) if parts else pd.DataFrame()
