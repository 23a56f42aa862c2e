"""Tables without times: frequency tables, summaries and station lists."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import from_cell
from windmap.climate.distribution import Distribution
from windmap.climate.weibull import SHAPE_RANGE
from windmap.messages import Message
from windmap.records.model import NO_SPEED, Histogram, Record, Site, Summary
from windmap.records.plain import values
from windmap.records.plain.columns import Columns
from windmap.records.plain.preamble import site_above
from windmap.records.plain.sites import SiteColumns, name_from_file, station_cells, station_column, station_id
from windmap.records.plain.speeds import factor_of
from windmap.records.table import groups, number, numbers, per_distinct
from windmap.records.totals import is_total, note_total

_HIGHEST_MEAN_SPEED = 30.0  # m/s
_FROM_FIT = (
    "fitted_calm_share",
    "sampling_uncertainty",
    "calm_share",
    "air_density",
    "uncertainty",
    "records",
    "roughness_m",
    "gust_factor",
    "measured_shear_exponent",
    "sensor_height_m",
)


def read_frequencies(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    lower, upper, edge = _bin_edges(columns)
    names, count = station_cells(columns), columns.first("count")
    named = np.array([per_distinct(cells, is_total, bool) for cells in columns.table.columns])
    named[columns.all("station", "name")] &= np.isnan(lower)  # Soma has bins, and a total has none
    sums = named.any(axis=0)
    rows = np.isfinite(lower) & ~sums
    counted = [count] if count is not None else [index for index in columns.all("") if columns.is_numeric(index)]
    if not counted:
        raise WindmapError(Message("bins.no_counts"))
    if len(columns.all("count")) > 1:
        columns.notes.add("assumed", Message("bins.counts_assumed", column=columns.listed(counted)))
    sites = SiteColumns(columns, rows)
    for index in counted:
        counts = columns.large_numbers(index)
        if (binless := np.flatnonzero(~rows & ~sums & np.isfinite(counts))).size:
            raise WindmapError(Message("bins.no_edges", cell=columns.where(binless[0], edge)))
        wrong = np.union1d(columns.unreadable(index, counts), np.flatnonzero(counts < 0))
        if (wrong := wrong[rows[wrong]]).size:
            raise WindmapError(Message("bins.bad_count", cell=columns.where(wrong[0], index)))
        if np.isnan(counts[rows]).any():
            columns.notes.add("assumed", Message("bins.empty_count"))
        name, aliases = name_from_file(path, columns.sheet.name, None)
        above = site_above(columns.sheet.above)
        name = above.id or name if count is not None else columns.headers[index].text
        for station, at in [(name, np.arange(len(rows)))] if names is None else groups(names):
            if (at := at[rows[at]]).size:
                site = sites.site(station, at)
                histogram = _histogram(columns, station, lower[at], upper[at], np.nan_to_num(counts[at]))
                yield Record(site.completed_by(above) if names is None else site, histogram, aliases=aliases)


def _bin_edges(columns: Columns) -> tuple[Array, Array, int]:
    """In m/s, and the column that holds the lower edge. An open top bin has NaN for its upper one."""
    start, end = columns.first("speed_from"), columns.first("speed_to")
    if start is not None and end is not None:
        lower, upper = (
            numbers(columns.cells(i), lambda text: values.speed(text.strip("><=≥+ "))) for i in (start, end)
        )
        for row in columns.unreadable(end, np.where(np.isnan(lower), 0, upper)):
            raise WindmapError(Message("bins.no_upper_edge", cell=columns.where(row, end)))
        upper = np.where((lower == 0) & np.isnan(upper), 0, upper)
        return lower * factor_of(columns, start, end), upper * factor_of(columns, end, start), start
    index = columns.all("speed")[0]
    lower, upper = per_distinct(columns.cells(index), _speed_range, float).reshape(-1, 2).T
    if np.isnan(upper[lower > 0]).all():
        columns.notes.add("assumed", Message("bins.centres", column=columns.listed([index])))
        centres = np.unique(lower[np.isfinite(lower)])
        half = np.min(np.diff(centres), initial=np.inf) / 2 if centres.size > 1 else 0.5
        half = np.minimum(half, lower)
        lower, upper = lower - half, lower + half
    factor = factor_of(columns, index)
    return lower * factor, upper * factor, index


def _speed_range(text: str) -> tuple[float, float]:
    if values.speed(text) == 0:
        return 0.0, 0.0
    edges = [number(part) for part in re.findall(r"\d+(?:\.\d+|,\d+)?", text)]
    if len(edges) == 1:
        return (0.0, edges[0]) if text.startswith("<") else (edges[0], np.nan)
    return (edges[0], edges[1]) if len(edges) == 2 else (np.nan, np.nan)


def _histogram(columns: Columns, station: str, lower: Array, upper: Array, counts: Array) -> Histogram | Summary:
    order = np.lexsort((upper, lower))
    lower, upper, counts = lower[order], upper[order].copy(), counts[order]
    if np.isnan(upper[-1]) and len(upper) > 1:
        columns.notes.add("assumed", Message("bins.open_top"))
        upper[-1] = lower[-1] + upper[-2] - lower[-2]
    if not (np.all(upper >= lower) and np.all(lower[1:] >= upper[:-1] - 1e-9) and lower[0] >= 0):
        raise WindmapError(Message("bins.overlap", station=station))
    if upper[-1] >= NO_SPEED:
        raise WindmapError(Message("bins.top_too_high", station=station, upper=upper[-1]))
    if not counts.any():
        return Summary(left_out_because=Message("bins.all_zero"))
    speeds = Distribution.from_bins(lower, upper, counts)
    in_percent = any(re.search("%|perc", columns.headers[index].text.lower()) for index in columns.all("count"))
    return Histogram(replace(speeds, count=None) if in_percent else speeds)


def read_station_rows(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    """A summary if the rows carry a climate, and otherwise a station list."""
    table, station = columns.table, station_column(columns)
    if table.has("fitted_calm_share") and (table.has("period") or table.has("rank")):
        raise WindmapError(Message("summary.several_fits"))
    described = [i for i, header in enumerate(columns.headers) if header.role not in ("", "other", "station", "name")]
    rows = np.any([per_distinct(columns.cells(i), _has_digit, bool) for i in described], axis=0)
    if not rows.any():
        raise WindmapError(Message("reading.no_rows"))
    if not rows.all():
        lines = ", ".join(map(str, table.lines[~rows][:5]))
        columns.notes.add("left out", Message("summary.rows_left_out", count=np.sum(~rows), lines=lines))
    if station is not None:
        rows &= ~_totals(columns, station, rows)
    sites = SiteColumns(columns, rows)
    by_height = _climates_by_height(columns, rows)
    names = None if station is None else table.texts(station)
    keys = {} if by_height else {columns.label(index): table.texts(index) for index in _possible_ids(columns)}
    models = table.texts("model") if table.has("model") and table.has("fitted_calm_share") else None
    for row in np.flatnonzero(rows):
        fallback = path.stem if rows.sum() == 1 else f"{path.stem} line {table.lines[row]}"
        site: Site = sites.site(station_id((names[row] if names is not None else "") or fallback), np.array([row]))
        site = site if models is None else replace(site, model=models[row])
        if not by_height:
            yield Record(site, keys=tuple((header, cells[row]) for header, cells in keys.items()))
        for height, climates in by_height.items():
            yield Record(replace(site, height=height) if height > 0 else site, climates[row])


def _totals(columns: Columns, station: int, rows: Array) -> Array:
    """The rows that are named like a total, have no position, and stand below all stations."""
    names, latitude = columns.table.texts(station), columns.first("latitude")
    found = np.zeros(len(rows), bool)
    for row in np.flatnonzero(rows)[:0:-1]:
        if not is_total(names[row]) or (latitude is not None and _has_digit(columns.table.texts(latitude)[row])):
            break
        found[row] = True
        note_total(names[row], columns.notes)
    return found


def _possible_ids(columns: Columns) -> list[int]:
    """A list may have several codes for each station, and its records may use any of them."""
    spare = [*columns.unused, *(index for index in columns.all("station") if index != station_column(columns))]
    return [index for index in spare if len(columns.cells(index).unique()) > len(columns.table) / 2]


def _climates_by_height(columns: Columns, rows: Array) -> dict[float, list[Summary]]:
    """The height is NaN unless the headers give it, as in mean_speed_50m."""
    means = columns.all("speed")
    heights = [columns.headers[index].height for index in means]
    if columns.all("k") and (c := columns.first("c")) is not None:
        return {columns.headers[c].height: _climates(columns, rows, means)}
    if means and all(height > 0 for height in heights) and len(set(heights)) == len(heights):
        return {height: _climates(columns, rows, [index]) for height, index in zip(heights, means, strict=True)}
    return {np.nan: climates} if (climates := _climates(columns, rows, means)) else {}


def _has_digit(text: str) -> bool:
    return bool(re.search(r"\d", text)) and len(text) < 25


def _climates(columns: Columns, rows: Array, means: list[int]) -> list[Summary]:
    table, found = columns.table, {}
    k, c = columns.first("k"), columns.first("c")
    if (k is None) != (c is None) and not means:
        raise WindmapError(Message("summary.half_a_weibull"))
    if k is not None and c is not None:
        found["k"] = _bounded(columns, k, rows, 1.0, SHAPE_RANGE, "Weibull k")
        found["c"] = _bounded(columns, c, rows, factor_of(columns, c, *means), (0.01, _HIGHEST_MEAN_SPEED), "Weibull c")
        found |= {name: table.numbers(name) for name in _FROM_FIT if table.has(name)}
        means = [index for index in means if columns.headers[index].is_mean][:1]
    if len(means) > 1:
        raise columns.which_speed(means)
    for mean in means:
        factor = factor_of(columns, mean, *([] if c is None else [c]))
        # A table from `windmap fit` may hold the mean of a station that was left out for it.
        limits = (0.0, np.inf if found else _HIGHEST_MEAN_SPEED)
        found["mean_speed"] = _bounded(columns, mean, rows, factor, limits, Message("summary.mean_speed"))
        for std in columns.all("speed_std")[:1]:
            found["std"] = _bounded(columns, std, rows, factor_of(columns, std, mean), limits, "A deviation")
        if "k" not in found and k is not None:
            found["k"] = _bounded(columns, k, rows, 1.0, SHAPE_RANGE, "Weibull k")
        elif "k" not in found and (power := _power_beside(columns, mean)) is not None:
            found["power_density"] = columns.large_numbers(power)
    if not found:
        return []
    if table.has("record_months"):
        found["record_months"] = table.numbers("record_months")
    reasons = np.full(len(table), "", dtype=object)
    if table.has("used") and table.has("reason"):
        unused = np.isin([text.lower() for text in table.texts("used")], ("false", "no", "0"))
        reasons[unused] = [from_cell(text) or Message("summary.not_used") for text in table.texts("reason")[unused]]
    evidence = table.texts("height_evidence") if table.has("height_evidence") else [""] * len(table)
    return [
        Summary(
            **{name: float(column[row]) for name, column in found.items()},
            height_evidence=evidence[row],
            left_out_because=reasons[row],
        )
        for row in range(len(table))
    ]


def _power_beside(columns: Columns, mean: int) -> int | None:
    """The column of power density that is for the same height as a mean speed."""
    powers, height = columns.all("power_density"), columns.headers[mean].height
    fitting = [index for index in powers if columns.headers[index].height == height]
    if not fitting and len(columns.all("speed")) == 1:
        fitting = [index for index in powers if np.isnan(columns.headers[index].height + height)]
    if len(fitting) > 1:
        example = f"--column power_density={columns.flag_value(fitting[0])}"
        columns.notes.add(
            "assumed", Message("summary.power_assumed", column=columns.listed(fitting[:1]), example=example)
        )
    return next(iter(fitting), None)


def _bounded(
    columns: Columns, index: int, rows: Array, factor: Array | float, limits: tuple[float, float], quantity: str
) -> Array:
    read = numbers(columns.cells(index), values.speed)
    wrong = columns.unreadable(index, read)
    coded = np.isin(np.abs(read), values.MISSING_CODES)
    read = np.where(coded, np.nan, read) * factor
    wrong = np.union1d(wrong, np.flatnonzero((read < limits[0]) | (read > limits[1])))
    if (wrong := wrong[rows[wrong]]).size:
        places = "; ".join(columns.where(row, index) for row in wrong[:5])
        raise WindmapError(
            Message("summary.out_of_range", places=places, quantity=quantity, low=limits[0], high=limits[1])
        )
    return read
