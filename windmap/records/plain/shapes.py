"""The kinds of table that hold wind or stations. Each says how well it fits a table's columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from pathlib import PurePosixPath

from windmap.records.model import Record
from windmap.records.plain import undated
from windmap.records.plain.columns import Columns
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.series import read_series
from windmap.records.plain.sites import station_cells
from windmap.records.plain.stamping import register_columns
from windmap.records.plain.tables import read_frequencies, read_station_rows

_FEWEST_BARE_SPEEDS = 10
_MOST_ROWS_OF_A_SUMMARY = 4  # for one station


class Match(IntEnum):
    NOT = 0
    BARELY = 1  # nothing speaks against it
    FAIRLY = 2  # it has the columns that are needed
    WELL = 3  # and its rows are of that kind
    EXACTLY = 4  # no other kind of table has such columns


class Facts:
    """What the shapes ask about a table."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.roles = {header.role for header in columns.headers}
        self.is_placed = {"latitude", "longitude"} <= self.roles
        self.has_means = any(columns.headers[index].is_mean for index in columns.all("speed"))

    @property
    def has_dates(self) -> bool:
        """As opposed to only a time of day."""
        columns = self.columns
        return any(not columns.look(index).is_clocks or index in columns.named for index in columns.all(*TIME_ROLES))

    @cached_property
    def across(self) -> str:
        """The part of the time that runs across the header, if any does."""
        return register[0] if (register := register_columns(self.columns)) else ""

    @cached_property
    def rows_per_station(self) -> float | None:
        """None if the rows name no station and no place."""
        names = station_cells(self.columns)
        if names is None and (latitude := self.columns.first("latitude")) is not None:
            names = self.columns.cells(latitude)
        return None if names is None else len(names) / len(names.unique())

    @property
    def repeats_stations(self) -> bool:
        """As readings do, and a list of stations does not."""
        if self.rows_per_station is None:
            return len(self.columns.table) >= _FEWEST_BARE_SPEEDS
        return self.rows_per_station > _MOST_ROWS_OF_A_SUMMARY


def _as_sectors(facts: Facts) -> Match:
    return Match.EXACTLY if {"k", "c"} <= facts.roles and undated.is_by_sector(facts.columns) else Match.NOT


def _as_station_rows(facts: Facts) -> Match:
    """A list may well have dates, such as the day that each station opened."""
    if {"k", "c"} <= facts.roles:
        return Match.NOT if _as_sectors(facts) else Match.EXACTLY
    if facts.is_placed and facts.has_means and facts.rows_per_station == 1 and station_cells(facts.columns):
        return Match.EXACTLY
    describes = facts.roles & {"station", "name"} and facts.roles & {"speed", "height", "elevation", "k", "c"}
    is_one_mean = facts.has_means and len(facts.columns.table) == 1
    return Match.BARELY if facts.is_placed or describes or is_one_mean else Match.NOT


def _as_frequencies(facts: Facts) -> Match:
    if {"speed_from", "speed_to"} <= facts.roles and ("count" in facts.roles or not facts.is_placed):
        return Match.WELL
    has_centres = {"speed", "count"} <= facts.roles and not (facts.is_placed or facts.has_means)
    return Match.FAIRLY if has_centres else Match.NOT


def _as_series(facts: Facts) -> Match:
    if not facts.has_dates:
        is_typical_year = facts.across == "month" and facts.columns.is_about_wind
        return Match.WELL if is_typical_year else Match.NOT
    if facts.roles & {"speed", "u"} or facts.across:
        return Match.WELL
    return Match.FAIRLY if not facts.is_placed or facts.repeats_stations else Match.NOT


def _as_bare_speeds(facts: Facts) -> Match:
    columns = facts.columns
    if {"speed", "weight"} <= facts.roles:
        return Match.EXACTLY
    if undated.days_across(columns) and not any(columns.look(index).is_dates for index in columns.all("time")):
        return Match.EXACTLY
    is_a_list = "speed" in facts.roles and (len(columns.headers) == 1 and not any(columns.table.headers))
    has_readings = "speed" in facts.roles and facts.repeats_stations and columns.is_about_wind
    return Match.FAIRLY if (is_a_list or has_readings) and not facts.has_dates else Match.NOT


@dataclass(frozen=True)
class Shape:
    fit: Callable[[Facts], Match]
    read: Callable[[Columns, PurePosixPath], Iterator[Record]]


_SHAPES = (
    Shape(_as_series, read_series),
    Shape(_as_frequencies, read_frequencies),
    Shape(_as_bare_speeds, undated.read_bare_speeds),
    Shape(_as_sectors, undated.read_sectors),
    Shape(_as_station_rows, read_station_rows),
)


def best_shapes(columns: Columns) -> list[Shape]:
    """Those that fit best. Among equals, the readings themselves must decide."""
    facts = Facts(columns)
    fits = {shape: shape.fit(facts) for shape in _SHAPES}
    return [shape for shape, fit in fits.items() if fit == max(fits.values()) > Match.NOT]
