"""Time series: one speed column, one for each height, or one for each station."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.records import units
from windmap.records.model import NoWind, Record, Series, Site, bearing
from windmap.records.plain import values
from windmap.records.plain.columns import Columns
from windmap.records.plain.headers import Header
from windmap.records.plain.layout import TIME_ROLES
from windmap.records.plain.sites import SiteColumns, name_from_file, site_above, station_cells, station_id
from windmap.records.plain.stamping import register_columns, row_times, unfold_register
from windmap.records.plain.times import Times
from windmap.records.table import groups, numbers

_MOST_UNDATED = 0.05
_WEATHER_ROLES = ("direction", "temperature", "pressure", "sea_level_pressure", "humidity", "speed_max", "speed_std")


def read_series(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    if register := register_columns(columns):
        times, speeds, rows = unfold_register(columns, register)
        yield from _by_station(columns, path, times, {np.nan: {"speed": speeds}}, rows)
        return
    times = row_times(columns)
    dated = ~np.isnat(times.values)
    if columns.all("speed"):
        sensors = _sensors(columns)
        _check_dates(columns, dated, list(sensors.values()))
        readings = {height: _readings(columns, index, height, dated) for height, index in sensors.items()}
        yield from _by_station(columns, path, times, readings, np.arange(len(dated)))
        return
    stations = _station_columns(columns)
    _check_dates(columns, dated, stations)
    for index in stations:
        name = _without_unit(columns.headers[index])
        series = _series(times, {"speed": columns.speeds(index, dated, *stations)})
        yield Record(Site(station_id(name)), series.rows(dated), aliases=(columns.headers[index].text,))


def _series(times: Times, readings: dict[str, Array]) -> Series:
    return Series(times.values, readings, times.utc_offset, "month" if times.whole_months else None)


def _check_dates(columns: Columns, dated: Array, speed_columns: list[int]) -> None:
    """Notes under the table have no speed, and go quietly. A speed without a time does not."""
    undated = np.flatnonzero(~dated)
    if not undated.size:
        return
    cells = [columns.cells(index).take(undated) for index in speed_columns]
    lost = undated[np.any([np.isfinite(numbers(column, values.speed)) for column in cells], axis=0)]
    if not lost.size:
        return
    index = next(i for role in ("date", "time", "day", "month", "year") for i in columns.all(role))
    within = np.sum(lost < np.flatnonzero(dated)[-1]) if dated.any() else np.inf
    if within > max(1, _MOST_UNDATED * dated.sum()) or lost.size > dated.sum():
        raise WindmapError(
            f"{columns.where(lost[0], index)}, and {lost.size} rows in all have no time that can be read. Write "
            "times like 2020-01-31 14:00, or set --date-order, or name the column with --column time=NAME."
        )
    columns.notes.add("left out", f"{lost.size} rows without a readable time; {columns.where(lost[0], index)}")


def _sensors(columns: Columns) -> dict[float, int]:
    """The column of mean speed at each height; the height is NaN where a lone column names none."""
    found = columns.all("speed")
    if columns.options.speed_columns and not columns.named & set(found):
        raise WindmapError(
            f"it has no column {columns.options.speed_columns[0]!r}. Give --speed-column one of "
            f"{columns.listed(range(len(columns.headers)))}."
        )
    if len(found) > 1:
        found = [index for index in found if columns.is_numeric(index)] or found[:1]
    headers = [columns.headers[index] for index in found]
    heights = [header.height for header in headers]
    bare = [header.bare_number for header in headers]
    if np.isfinite(bare).all() and min(bare) >= 2 and max(bare) >= 10:
        heights = bare
        columns.notes.add("assumed", f"the numbers in {columns.listed(found)} are heights in metres")
    if len(found) > 1 and np.isnan(heights).any() and not (columns.sheet.is_logger and np.isfinite(heights).any()):
        raise WindmapError(
            f"{columns.listed(found)} could each be the mean wind speed. Choose with --speed-column NAME, or "
            "put each sensor's height in its header, as in speed_10m."
        )
    sensors: dict[float, int] = {}
    for index, height in zip(found, heights, strict=True):
        if height in sensors or (len(found) > 1 and not height > 0):
            if not columns.sheet.is_logger and height in sensors and not _are_booms(columns, index, sensors[height]):
                raise WindmapError(
                    f"{columns.listed([sensors[height], index])} are at one height. Choose with --speed-column."
                )
            columns.notes.add("left out", f"{columns.listed([index])}, with no height or that of an earlier sensor")
        else:
            sensors[height] = index
    return sensors or {np.nan: found[0]}


def _are_booms(columns: Columns, *indices: int) -> bool:
    """Twin sensors, told apart only by a side or a letter, as in Spd80mN and Spd80mS."""
    first, second = (columns.headers[index].words for index in indices)
    return bool(first ^ second) and all(len(word) <= 2 for word in first ^ second)


def _readings(columns: Columns, index: int, height: float, dated: Array) -> dict[str, Array]:
    readings = {"speed": columns.speeds(index, dated)}

    def height_of(other: int) -> float:
        return float(np.fmax(columns.headers[other].height, columns.headers[other].bare_number))

    shows_shelter = any(map(columns.all, ("gust", "speed_max", "speed_std")))
    for role in _WEATHER_ROLES:
        candidates = columns.all(role)
        if role.startswith("speed"):  # these belong to one sensor
            alone = len(columns.all("speed")) == 1
            candidates = [i for i in candidates if height_of(i) == height or (alone and np.isnan(height_of(i)))]
        if candidates and (role != "direction" or columns.options.directions or shows_shelter):
            wanted = np.nan_to_num(height) if role == "direction" else 0
            other = min(candidates, key=lambda i: abs(np.nan_to_num(height_of(i)) - wanted))
            readings[role] = _weather(columns, other, index)
    return readings


def _weather(columns: Columns, index: int, speed_index: int) -> Array:
    header, cells = columns.headers[index], columns.cells(index)
    if header.role == "direction":
        return bearing(values.directions(cells), zero_is_north=True)
    if header.role.endswith("pressure"):
        return units.pascals(columns.large_numbers(index), header.text)
    if header.role.startswith("speed"):
        read = numbers(cells, values.speed)
        factor = columns.speed_factor(index if header.unit else speed_index)
        return np.where((read < 0) | np.isin(read, values.MISSING_CODES), np.nan, read) * factor
    read = numbers(cells, values.measure)
    if (bad := columns.unreadable(index, read)).size:
        columns.notes.add("left out", f"{bad.size} cells that are no numbers; {columns.where(bad[0], index)}")
    return units.celsius(read, header.text) if header.role == "temperature" else read


def _station_columns(columns: Columns) -> list[int]:
    unknown = [index for index in columns.all("") if columns.is_numeric(index) or columns.is_empty(index)]
    about_weather = any(columns.all(role) for role in (*_WEATHER_ROLES, "other")) or station_cells(columns) is not None
    if about_weather and not unknown and not _mentions_wind(columns):
        raise NoWind("a table of other weather than wind")
    with_unit = [index for index in unknown if columns.headers[index].unit]
    if with_unit and (len(with_unit) == len(unknown) or not about_weather) and not (about_weather and len(unknown) > 1):
        unknown = unknown if len(with_unit) > 1 else with_unit
    elif len(unknown) < 2 or about_weather or columns.options.speed_columns:
        raise WindmapError(
            f"none of {columns.listed(range(len(columns.headers)))} is a mean wind speed (a gust or a maximum is "
            "not). If one is, name it with --speed-column NAME."
        )
    used = {*unknown, *(index for role in (*TIME_ROLES, "hour", "minute") for index in columns.all(role))}
    others = [index for index, header in enumerate(columns.headers) if header.text and index not in used]
    if others:
        columns.notes.add("left out", f"the columns {columns.listed(others)}, which are not taken for stations")
    columns.notes.add("note", f"read as one column of speeds for each of {len(unknown)} stations")
    return unknown


def _mentions_wind(columns: Columns) -> bool:
    return bool(columns.options.speed_columns) or any(h.unit or h.mentions_wind for h in columns.headers)


def _without_unit(header: Header) -> str:
    return re.sub(r"\s*[(\[][^(\[]*[)\]]\s*$", "", header.text) if header.unit else header.text


def _by_station(
    columns: Columns, path: PurePosixPath, times: Times, readings: dict[float, dict[str, Array]], rows: Array
) -> Iterator[Record]:
    """`rows` gives each reading's row in the table, which differs from its own place in a register."""
    dated = ~np.isnat(times.values)
    if not dated.any():
        raise WindmapError("it has a header but no readings. Export it again.")
    sites = SiteColumns(columns, np.asarray(dated.reshape(-1, len(columns.table)).any(axis=0)))
    above, names = site_above(columns.sheet.above), station_cells(columns)
    aliases: tuple[str, ...] = ()
    if names is None:
        name, aliases = name_from_file(
            path, columns.sheet.name, np.nanmin(times.values[:1000] if dated[0] else times.values).item().year
        )
        stations = [(above.id or name, np.flatnonzero(dated))]
    else:
        stations = [(name, np.flatnonzero(dated)[at]) for name, at in groups(names.take(pa.array(rows[dated])))]
    for name, chosen in stations:
        for height, sensor in readings.items():
            series = _series(times, sensor)
            for part in [chosen] if columns.first("height") is None else _by_height(chosen, sites.height[rows[chosen]]):
                site = sites.site(name, rows[part])
                site = site.completed_by(above) if len(stations) == 1 else site
                site = replace(site, height=height) if height > 0 else site
                whole = len(part) == len(series)
                on_mast = height > 0 or len(part) < len(chosen)
                yield Record(site, series if whole else series.rows(part), on_mast, aliases)


def _by_height(chosen: Array, heights: Array) -> list[Array]:
    """A long table may hold several heights of one station."""
    levels = np.unique(heights[np.isfinite(heights)])
    if len(levels) < 2:
        return [chosen]
    return [chosen[np.nan_to_num(heights, nan=levels[-1]) == level] for level in levels]
