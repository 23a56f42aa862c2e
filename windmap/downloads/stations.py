"""Fetching a region's stations: NOAA's catalogues first, and then the chosen years, round by round."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from filelock import FileLock
from platformdirs import user_cache_path

from windmap._errors import WindmapError
from windmap._notes import Notes, announce
from windmap._text import station_label
from windmap.downloads import noaa
from windmap.downloads.choosing import Choice, Inventory, choose
from windmap.downloads.store import MEGABYTE, Outcome, Store, Wanted
from windmap.downloads.transfer import Unreachable
from windmap.geography.regions import Region
from windmap.manifest import MANIFEST_FILE, Manifest
from windmap.messages import Message

CACHE_VARIABLE = "WINDMAP_CACHE"
_SITES_AT_A_TIME = 30  # between two looks at the budget
_GUESSED_REPORTS = 720

Obtain = Callable[[Sequence[Sequence[Wanted]]], list[Outcome]]


class Stations:
    """`budget` is in bytes; None takes every station. `outcomes` starts with those of the catalogues."""

    def __init__(self, region: Region, margin_km: float, years: range, budget: float | None, notes: Notes) -> None:
        self._region, self._margin_km, self._years, self._budget, self._notes = region, margin_km, years, budget, notes
        self.outcomes: list[Outcome] = []
        self.choice = Choice([], [], 0)

    def plan(self, store: Store) -> None:
        with ExitStack() as stack:
            cache = _cache(store, stack)
            if not (station_list := self._catalogue(cache, noaa.STATION_LIST)):
                return
            table = self._nearby(noaa.read_station_list(station_list))
            if path := self._catalogue(cache, noaa.INVENTORY):
                inventory: Inventory = noaa.read_inventory(path, table.index, self._years)
            elif isinstance(self.outcomes[-1].failure, Unreachable):
                return
            else:
                inventory = self._guessed_inventory(table)
        self.choice = choose(table, inventory, self._budget)
        self._remark(table)
        for station in {each.station for site in self.choice.sites for each in site}:
            store.manifest.other_names[station] = list(filter(None, table.loc[station, ["wmo_id", "icao", "name"]]))

    def _catalogue(self, cache: Store, wanted: Wanted) -> Path | None:
        """One that was fetched after the last year wanted says all about it."""
        origin = cache.manifest.files.get(wanted.name)
        if origin and origin.fetched > str(self._years.stop) and cache.holds(wanted):
            self.outcomes.append(cache.obtain([wanted]))
        else:
            announce(
                Message(
                    "download.fetching_catalogue",
                    content=wanted.content,
                    megabytes=wanted.likely_bytes / MEGABYTE,
                    folder=cache.folder,
                )
            )
            self.outcomes.append(cache.fetch(wanted))
            cache.save()
        return None if self.outcomes[-1].failure else cache.folder / wanted.name

    def _nearby(self, table: pd.DataFrame) -> pd.DataFrame:
        table = table[
            self._region.distance_km(table.longitude.to_numpy(), table.latitude.to_numpy()) <= self._margin_km
        ]
        if odd := list(table.index[~table.is_safe]):
            self._notes.add("left out", Message("download.invalid_id"), *map(repr, odd))
        return table[table.is_safe]

    def _guessed_inventory(self, table: pd.DataFrame) -> Inventory:
        self._notes.add("assumed", Message("download.no_inventory"))
        full = dict.fromkeys(self._years, np.full(12, _GUESSED_REPORTS))
        return dict.fromkeys(table.index[(table.wmo_id != "") | (table.icao != "")], full)

    def _remark(self, table: pd.DataFrame) -> None:
        period, choice = f"{self._years[0]} to {self._years[-1]}", self.choice
        if names := [station_label(station, table["name"][station]) for station in choice.too_little]:
            self._notes.add("left out", Message("download.too_few_reports", period=period), *names)
        if not choice.sites:
            self._notes.add("warning", Message("download.no_stations", period=period, region=self._region.name))
        announce(
            Message(
                "download.stations_found",
                region=self._region.name,
                count=len(choice.sites) + choice.passed_over,
                period=period,
            )
        )
        if choice.sites:
            self._notes.add("note", noaa.LIMIT_OF_USE)
        if self._budget and choice.passed_over:
            self._notes.add(
                "left out",
                Message(
                    "download.stations_over_budget",
                    passed_over=choice.passed_over,
                    budget=self._budget / MEGABYTE,
                    count=len(choice.sites),
                ),
            )

    def fetch(self, store: Store, obtain: Obtain, *, dry_run: bool) -> None:
        """Every site's best year first, so that a budget that runs out costs years, and not stations."""
        spent, has_wind = 0, dict[str, bool]()
        for batch in self._batches():
            if self._budget and spent > self._budget:
                text = Message("download.years_over_budget", budget=self._budget / MEGABYTE)
                self._notes.add("left out", text)
                break
            wanted = [each for each in batch if has_wind.get(each.station, True)]
            outcomes = obtain([noaa.station_year(each.station, each.year) for each in wanted])
            self.outcomes += outcomes
            spent += sum(outcome.size or 0 for outcome in outcomes)
            for each, outcome in zip(wanted, outcomes, strict=True):
                if not (dry_run or outcome.failure or each.station in has_wind):
                    has_wind[each.station] = noaa.has_wind(store.folder / outcome.wanted.name)
        if windless := [station for station, found in has_wind.items() if not found]:
            self._notes.add("left out", Message("download.no_wind"), *windless)

    def _batches(self) -> Iterator[list]:
        for same_rank in zip_longest(*self.choice.sites):
            years = list(filter(None, same_rank))
            yield from (years[start : start + _SITES_AT_A_TIME] for start in range(0, len(years), _SITES_AT_A_TIME))


def _cache(store: Store, stack: ExitStack) -> Store:
    """For the catalogues, which serve every country. One for each server; a scratch folder if none can be made."""
    home = Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("windmap", appauthor=False))
    folder = home / hashlib.sha256(noaa.SERVICE.public_origin.encode()).hexdigest()[:12]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(folder / "lock"))
    except OSError:
        folder = Path(stack.enter_context(TemporaryDirectory()))
    try:
        return store.beside(folder, Manifest.load(folder / MANIFEST_FILE))
    except WindmapError:  # there is none yet, or it is damaged
        return store.beside(folder, Manifest(""))
