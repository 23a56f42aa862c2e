"""Which stations and years to fetch: each site once, the best first, well spread, and within a budget."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap.geography.globe import to_xyz
from windmap.stations.duplicates import site_leaders

Inventory = Mapping[str, Mapping[int, Array]]  # by id and year: the number of reports in each month

_LEAST_REPORTS = 56  # for a month to count: two a day
_FEWEST_MONTHS = 9
_MONTHS_WORTH_A_FILE = 3  # that a second id adds to a year
_ENOUGH_YEARS = 5  # where the budget is tight, more stations are worth more than more years
_HOURLY = 720  # reports in a month
_BYTES_PER_REPORT, _BYTES_PER_YEAR = 100, (200_000, 1_000_000)  # as Parquet
_RAIN_GAUGES = "USC"  # most of the ids that begin so have no wind


@dataclass(frozen=True)
class StationYear:
    station: str
    year: int
    reports: Array

    @property
    def months(self) -> Array:
        return np.asarray(self.reports >= _LEAST_REPORTS)

    @property
    def worth(self) -> float:
        """1 for a year of hourly reports. Fewer reports are nearly as good."""
        return float(np.mean(self.months * np.sqrt(np.minimum(self.reports / _HOURLY, 1))))

    @property
    def likely_bytes(self) -> float:
        return float(np.clip(_BYTES_PER_REPORT * self.reports.sum(), *_BYTES_PER_YEAR))


@dataclass(frozen=True)
class Choice:
    sites: list[list[StationYear]]  # each with its best year first
    too_little: list[str]  # the stations that are not worth fetching
    passed_over: int  # sites that do not fit the budget

    @property
    def likely_bytes(self) -> float:
        return sum(each.likely_bytes for site in self.sites for each in site)


def choose(table: pd.DataFrame, inventory: Inventory, budget: float | None) -> Choice:
    """`table` has the stations' positions by id. `budget` is in bytes; None takes all."""
    years = {
        station: [StationYear(station, *each) for each in inventory.get(station, {}).items()] for station in table.index
    }
    ids = sorted(filter(years.get, years), key=lambda station: (-sum(each.worth for each in years[station]), station))
    xyz = to_xyz(table.longitude[ids].to_numpy(), table.latitude[ids].to_numpy())
    leaders = site_leaders(xyz)
    by_leader = {
        leader: _joined([each for index in np.flatnonzero(leaders == leader) for each in years[ids[index]]])
        for leader in np.unique(leaders).tolist()
    }
    enough = {
        leader: site for leader, site in by_leader.items() if sum(each.months.sum() for each in site) >= _FEWEST_MONTHS
    }
    too_little = sorted(set(table.index) - {ids[index] for index, leader in enumerate(leaders) if leader in enough})
    every = Choice(list(enough.values()), too_little, 0)
    if budget is None or every.likely_bytes <= budget:
        return every
    likely = [leader for leader in enough if not ids[leader].startswith(_RAIN_GAUGES)] or list(enough)
    sites = _spread([enough[leader][:_ENOUGH_YEARS] for leader in likely], xyz[likely], budget)
    return Choice(sites, too_little, len(enough) - len(sites))


def _joined(years: list[StationYear]) -> list[StationYear]:
    """Of one site's ids: the best file of each year, and any that fills its gaps."""
    covered: dict[int, Array] = {}
    kept = []
    for each in sorted(years, key=lambda each: (-each.worth, -each.year, each.station)):
        before = covered.get(each.year, np.zeros(12, bool))
        if np.sum(each.months & ~before) >= (_MONTHS_WORTH_A_FILE if before.any() else 1):
            covered[each.year] = before | each.months
            kept.append(each)
    return kept


def _spread(sites: list[list[StationYear]], xyz: Array, budget: float) -> list[list[StationYear]]:
    """One after another, the site that is best for its distance from those before it."""
    worths = np.array([sum(each.worth for each in site) for site in sites])
    distances = np.full(len(sites), np.ptp(xyz) + 1)
    chosen: list[list[StationYear]] = []
    while distances.any():
        best = int(np.argmax(worths * distances))
        budget -= sum(each.likely_bytes for each in sites[best])
        if budget < 0 and chosen:
            break
        chosen.append(sites[best])
        distances = np.minimum(distances, np.linalg.norm(xyz - xyz[best], axis=1))
    return chosen
