"""Time series: one speed column, one for each height, or one for each station."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap.climate import units
from windmap.climate.units import BEAUFORT
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.layout import ColumnLayout
from windmap.records.model import NoWind, Record, Series, Site, bearing
from windmap.records.plain import values
from windmap.records.plain.columns import UNUSED, Columns
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import Header, understand
from windmap.records.plain.preamble import site_above
from windmap.records.plain.sites import SiteColumns, is_placeholder, name_from_file, station_cells, station_id
from windmap.records.plain.speed_choice import SUMS_UP, names_stations
from windmap.records.plain.speeds import read_components, read_speeds, unit_of
from windmap.records.plain.stamping import register_columns, row_times, spread_evenly, unfold_register
from windmap.records.plain.times import Times
from windmap.records.plain.vocabulary import BOOMS
from windmap.records.table import groups, numbers
from windmap.records.totals import without_totals

_MOST_UNDATED = 0.05
_WEATHER_ROLES = (
    "direction",
    "temperature",
    "pressure",
    "sea_level_pressure",
    "humidity",
    "speed_max",
    "speed_std",
    "gust",
)
_OF_ONE_SENSOR = ("speed_max", "speed_std", "gust")
_MM_OF_MERCURY_RANGE = (735, 775)  # in hPa this would be a station 2,300 to 2,700 m high


def read_series(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    """One record for each station and height of a table with times."""
    if register := register_columns(columns):
        times, speeds, rows = unfold_register(columns, register)
        yield from _by_station(columns, path, times, {np.nan: {"speed": speeds}}, rows)
        return
    found = columns.all("speed")
    by_sensor = not names_stations(columns, found) if found else bool(columns.all("u") and columns.all("v"))
    stations = [] if by_sensor else found or _station_columns(columns)
    times = row_times(columns)
    dated = ~np.isnat(times.values)
    if by_sensor:
        yield from _by_station(columns, path, times, _by_sensor(columns, dated), np.arange(len(dated)))
        return
    _check_dates(columns, dated, stations)
    columns.notes.add("assumed" if found else "note", Message("reading.station_columns", count=len(stations)))
    for index in stations:
        header = columns.headers[index]
        columns.recast(index, "speed", Message("role.station_name"))
        series = _series(times, {"speed": read_speeds(columns, index, dated, *stations)})
        site = Site(station_id(header.proper_name if found else _without_unit(header)))
        site = replace(site, height=header.height) if found else site
        columns.described[index] = ColumnLayout("", "speed", station=site.id)
        yield Record(site, series.rows(dated), aliases=(header.text,))


def _by_sensor(columns: Columns, dated: Array) -> dict[float, dict[str, Array]]:
    """The readings at each height, which is NaN where a lone sensor names none."""
    if columns.all("speed"):
        sensors = _sensors(columns)
        _check_dates(columns, dated, list(sensors.values()))
        return {
            height: {"speed": read_speeds(columns, index, dated)} | _weather_beside(columns, index, height)
            for height, index in sensors.items()
        }
    _check_dates(columns, dated, columns.all("u"))
    northward = {str(_height_of(columns, index)): index for index in reversed(columns.all("v"))}
    readings = {}
    for index in reversed(columns.all("u")):
        height = _height_of(columns, index)
        if str(height) in northward:
            components = read_components(columns, index, northward[str(height)])
            readings[height] = _weather_beside(columns, index, height) | components
    if not readings:
        raise WindmapError(Message("reading.components_apart"))
    return readings


def _height_of(columns: Columns, index: int) -> float:
    height = float(np.fmax(columns.headers[index].height, columns.headers[index].bare_number))
    return height if height == height else np.nan


def _series(times: Times, readings: dict[str, Array]) -> Series:
    return Series(times.values, readings, times.utc_offset, "month" if times.whole_months else None, times.typical_year)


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
        dates = (other for other in range(len(columns.headers)) if other != index and columns.look(other).is_dates)
        raise Undecided(
            Message("dates.unreadable", cell=columns.where(lost[0], index), count=lost.size),
            (Advice("column", f"time={columns.flag_name(other)}") for other in dates),
            Message("dates.write_or_describe"),
        )
    columns.notes.add("left out", Message("dates.rows_without", count=lost.size, cell=columns.where(lost[0], index)))


def _sensors(columns: Columns) -> dict[float, int]:
    """The column of mean speed at each height; the height is NaN where a lone column names none."""
    found = columns.all("speed")
    if columns.layout.speed_columns and not columns.named & set(found):
        raise WindmapError(
            Message(
                "reading.no_speed_column",
                name=columns.layout.speed_columns[0],
                columns=columns.listed(range(len(columns.headers))),
            )
        )
    headers = [columns.headers[index] for index in found]
    heights = [header.height for header in headers]
    bare = [header.bare_number for header in headers]
    if np.isfinite(bare).all() and min(bare) >= 2 and max(bare) >= 10:
        heights = bare
        for index, height in zip(found, bare, strict=True):
            columns.headers[index] = replace(columns.headers[index], height=height)
        columns.notes.add("assumed", Message("reading.heights_assumed", columns=columns.listed(found)))
    if len(found) > 1 and np.isnan(heights).any() and not (columns.sheet.is_logger and np.isfinite(heights).any()):
        raise columns.which_speed(found)
    sensors: dict[float, int] = {}
    for index, height in zip(found, heights, strict=True):
        if height in sensors or (len(found) > 1 and not height > 0):
            if not columns.sheet.is_logger and height in sensors and not _are_booms(columns, index, sensors[height]):
                raise columns.which_speed([sensors[height], index])
            columns.recast(index, UNUSED, Message("role.spare_sensor"))
            columns.notes.add("left out", Message("reading.spare_sensor", column=columns.listed([index])))
        else:
            sensors[height] = index
    return sensors or {np.nan: found[0]}


def _are_booms(columns: Columns, *indices: int) -> bool:
    """Twin sensors, told apart only by a side or a letter, as in Spd80mN and Spd80mS."""
    first, second = (columns.headers[index].words for index in indices)
    return bool(first ^ second) and all(len(word) <= 2 or word in BOOMS for word in first ^ second)


def _weather_beside(columns: Columns, index: int, height: float) -> dict[str, Array]:
    """The other readings that go with the speed in one column."""
    readings = {}
    alone = len(columns.all("speed", "u")) == 1
    for role in _WEATHER_ROLES:
        heights = {other: _height_of(columns, other) for other in columns.all(role) if columns.look(other).texts}
        if role in _OF_ONE_SENSOR:
            heights = {i: own for i, own in heights.items() if own == height or (alone and not own > 0)}
            heights = heights or (dict.fromkeys(columns.all(role), height) if alone and np.isnan(height) else {})
        if heights:
            wanted = np.nan_to_num(height) if role == "direction" else 0
            nearest = min(heights, key=lambda other: abs(np.nan_to_num(heights[other]) - wanted))
            readings[role] = _weather(columns, nearest, index)
    return readings


def _weather(columns: Columns, index: int, speed_index: int) -> Array:
    header, cells = columns.headers[index], columns.cells(index)
    if header.role == "direction":
        degrees = values.directions(cells)
        known = np.unique(degrees[(degrees > 0) & (degrees < 88)])
        in_tens = known.size > 12 and known.max() <= 36 and not np.any((degrees > 99) & (degrees <= 360))
        if in_tens:
            columns.notes.add("assumed", Message("reading.tens_of_degrees"))
        return bearing(degrees * (10 if in_tens else 1), zero_is_north=not in_tens)
    if header.role.endswith("pressure"):
        return _pressure(columns, index)
    if header.role in _OF_ONE_SENSOR:
        read = numbers(cells, values.speed)
        if BEAUFORT in (unit := unit_of(columns, index if header.unit else speed_index).name):
            return np.full(len(read), np.nan)
        return np.where((read < 0) | np.isin(read, values.MISSING_CODES), np.nan, read) * units.speed_factor(unit)
    read = numbers(cells, values.measure)
    if (bad := columns.unreadable(index, read)).size:
        columns.notes.add("left out", Message("reading.not_numbers", count=bad.size, cell=columns.where(bad[0], index)))
    return units.celsius(read, columns.plain_texts[index]) if header.role == "temperature" else read


def _pressure(columns: Columns, index: int) -> Array:
    """In Pa. No sea-level pressure is near 760 hPa, so such a column shows that the table is in mm of mercury."""
    text, low, high = columns.plain_texts[index], *_MM_OF_MERCURY_RANGE
    at_sea_level = [columns.look(other).known for other in columns.all("sea_level_pressure")]
    if any(known.size and low < np.median(known) < high + 10 for known in at_sea_level):
        columns.notes.add("assumed", Message("reading.mercury"))
        text = "mmHg"
    return units.pascals(columns.large_numbers(index), text)


def _station_columns(columns: Columns) -> list[int]:
    """The columns of a table that has one for each station."""
    unknown = [index for index in columns.all("") if columns.is_numeric(index) or columns.is_empty(index)]
    weather = [index for index in columns.all(*_WEATHER_ROLES, UNUSED) if columns.reasons[index] != SUMS_UP]
    about_weather = bool(weather) or station_cells(columns) is not None
    if about_weather and not unknown and not columns.mentions_wind and all(columns.table.headers[:2]):
        raise NoWind(Message("reading.other_weather"))
    with_unit = [index for index in unknown if columns.headers[index].unit]
    if with_unit and (len(with_unit) == len(unknown) or not about_weather) and not (about_weather and len(unknown) > 1):
        unknown = unknown if len(with_unit) > 1 else with_unit
    elif len(unknown) < 2 or about_weather or columns.layout.speed_columns:
        raise no_speed_error(columns)
    used = {*unknown, *(index for role in (*TIME_ROLES, "hour", "minute") for index in columns.all(role))}
    others = [index for index, header in enumerate(columns.headers) if header.text and index not in used]
    if others:
        columns.notes.add("left out", Message("reading.not_stations", columns=columns.listed(others)))
    return unknown


def no_speed_error(columns: Columns) -> Undecided:
    """It offers the columns whose values can be speeds."""
    unknown = [index for index, header in enumerate(columns.headers) if header.role in ("", "value")]
    return Undecided(
        Message("reading.no_speed", columns=columns.listed(range(len(columns.headers)))),
        (Advice("speed-column", columns.flag_name(index)) for index in unknown if columns.may_be_the_speed(index)),
        Message("reading.call_it_speed"),
    )


def _without_unit(header: Header) -> str:
    return re.sub(r"\s*[(\[][^(\[]*[)\]]\s*$", "", header.text) if header.unit else header.text


def _by_station(
    columns: Columns, path: PurePosixPath, times: Times, readings: dict[float, dict[str, Array]], rows: Array
) -> Iterator[Record]:
    """`rows` gives each reading's row in the table, which differs from its own place in a register."""
    dated = ~np.isnat(times.values)
    if not dated.any():
        raise WindmapError(Message("reading.no_readings"))
    sites = SiteColumns(columns, np.asarray(dated.reshape(-1, len(columns.table)).any(axis=0)))
    above, names = site_above(() if columns.sheet.shares_titles else columns.sheet.above), station_cells(columns)
    first_year = np.nanmin(times.values[:1000] if dated[0] else times.values).item().year
    file_id = name_from_file(path, "", first_year)[0]
    aliases: tuple[str, ...] = ()
    if names is None:
        name, aliases = name_from_file(path, columns.sheet.name, first_year)
        stations = [(name if is_placeholder(above.id) else above.id or name, np.flatnonzero(dated))]
    else:
        stations = [(name, np.flatnonzero(dated)[at]) for name, at in groups(names.take(pa.array(rows[dated])))]
        stations = without_totals(stations, times.values, next(iter(readings.values()))["speed"], columns.notes)
    keys = () if names is not None else _constant_words(columns)
    window = next((understand(columns.plain_texts[index]).window_minutes for index in columns.all("gust")), np.nan)
    for name, chosen in stations:
        for height, sensor in readings.items():
            series = replace(_series(times, sensor), gust_minutes=window)
            for part in [chosen] if columns.first("height") is None else _by_height(chosen, sites.height[rows[chosen]]):
                site = sites.site(name, rows[part])
                site = site.completed_by(above) if len(stations) == 1 else site
                site = _at_height(site, height, columns, is_alone=len(readings) == 1)
                own = series if len(part) == len(series) else series.rows(part)
                on_mast = height > 0 or len(part) < len(chosen)
                yield Record(
                    site,
                    replace(own, time=spread_evenly(own.time, columns.notes)),
                    on_mast,
                    aliases,
                    file_id=file_id if len(stations) == 1 and not columns.sheet.shares_titles else "",
                    keys=keys,
                )


def _at_height(site: Site, in_header: float, columns: Columns, *, is_alone: bool) -> Site:
    """For a lone sensor, a column of heights goes before the header, whose 10M may mean ten minutes."""
    is_said = any(each.height for each in columns.described.values())
    if is_alone and columns.all("height") and not is_said and abs(site.height - in_header) > 0:
        columns.notes.add(
            "warning",
            Message(
                "reading.two_heights",
                column=columns.listed(columns.all("height")[:1]),
                height=site.height,
                other=in_header,
            ),
        )
        for index in columns.all("speed"):
            columns.headers[index] = replace(columns.headers[index], height=np.nan)
        return site
    return replace(site, height=in_header) if in_header > 0 else site


def _constant_words(columns: Columns) -> tuple[tuple[str, str], ...]:
    """An unknown column with one value throughout may name the station. Small numbers are too common to tell."""
    texts = {
        index: set(columns.cells(index)[:20].to_pylist()) for index in columns.unused if not columns.headers[index].role
    }
    alike = {columns.label(index): min(own) for index, own in texts.items() if len(own) == 1}
    return tuple((label, text) for label, text in alike.items() if re.fullmatch(r"[\w -]{3,}", text))


def _by_height(chosen: Array, heights: Array) -> list[Array]:
    """A long table may hold several heights of one station."""
    levels = np.unique(heights[np.isfinite(heights)])
    if len(levels) < 2:
        return [chosen]
    return [chosen[np.nan_to_num(heights, nan=levels[-1]) == level] for level in levels]
