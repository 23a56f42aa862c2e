"""Telling the four plain tables apart."""

import re
from collections.abc import Iterator
from dataclasses import replace

from windmap._errors import WindmapError
from windmap.records.files import File
from windmap.records.model import NoWind, ReadOptions, Record
from windmap.records.plain.columns import Columns
from windmap.records.plain.layout import TIME_ROLES, Sheet, sheets_in
from windmap.records.plain.points import is_point_file, point_sheet
from windmap.records.plain.series import read_series
from windmap.records.plain.sites import station_cells
from windmap.records.plain.stamping import register_columns
from windmap.records.plain.tables import read_frequencies, read_station_rows

_DOCUMENT = re.compile(
    r"(?i)^(read.?me|lisez.?moi|leeme|leia.?me|liesmich|licen[cs]e|copying)|\.(md|rst|html?|pdf|py|r|xml)$"
)


def read_plain(file: File, options: ReadOptions) -> Iterator[Record]:
    if is_point_file(file):
        yield from read_sheet(point_sheet(file), file, replace(options, station_crs=None))
        return
    named = [name.lower() for name in (*options.speed_columns, *(name for _, name in options.columns))]
    sheets = list(sheets_in(file, named))
    if not sheets or _DOCUMENT.search(file.path.name):
        raise NoWind("no table of wind or stations")
    failures = []
    for sheet in sheets:
        try:
            yield from list(read_sheet(sheet, file, options))
        except WindmapError as error:
            if len(sheets) == 1:
                raise
            failures.append(f"sheet {sheet.name}: {error}")
    if failures:
        raise WindmapError(" ".join(failures))


def _one_mean_each(columns: Columns) -> bool:
    """A summary may give the dates of each record too."""
    names = station_cells(columns)
    means = any(columns.headers[index].is_mean for index in columns.all("speed"))
    return means and names is not None and len(names.unique()) == len(names)


def read_sheet(sheet: Sheet, file: File, options: ReadOptions) -> Iterator[Record]:
    columns = Columns(sheet, options, file.notes)
    roles = {header.role for header in columns.headers}
    if not len(columns.table):
        raise WindmapError("it has a header but no rows. Export it again.")
    placed = {"latitude", "longitude"} <= roles
    if {"k", "c"} <= roles or (placed and _one_mean_each(columns)):
        return read_station_rows(columns, file.path)
    if {"speed_from", "speed_to"} <= roles and ("count" in roles or not placed):
        return read_frequencies(columns, file.path)
    # A station list may well have a column of dates, such as the day each station opened.
    if roles & TIME_ROLES and ("speed" in roles or not placed or register_columns(columns)):
        return read_series(columns, file.path)
    if {"speed", "count"} <= roles and not placed and not columns.headers[columns.all("speed")[0]].is_mean:
        return read_frequencies(columns, file.path)
    if placed or (roles & {"station", "name"} and roles & {"speed", "height", "elevation", "k", "c"}):
        return read_station_rows(columns, file.path)
    if "speed" in roles and columns.headers[columns.all("speed")[0]].is_mean and len(columns.table) == 1:
        return read_station_rows(columns, file.path)
    raise WindmapError(
        f"{columns.listed(range(len(columns.headers)))} make none of the known tables: a time series needs a time "
        "and a speed, a station list latitude and longitude. Name a column with --column ROLE=NAME."
    )
