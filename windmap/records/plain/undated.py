"""Tables with no time that are no list of stations either: bare speeds, and Weibull distributions by sector."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.distribution import Distribution
from windmap.climate.weibull import SHAPE_RANGE, Weibull, shape_from_moment_ratio, with_mean
from windmap.messages import Message
from windmap.records.model import IMPOSSIBLE, Histogram, Record, Site, Summary
from windmap.records.plain.columns import Columns
from windmap.records.plain.preamble import site_above
from windmap.records.plain.sites import SiteColumns, name_from_file, station_cells
from windmap.records.plain.speeds import factor_of, read_speeds
from windmap.records.table import groups, numbers

_FEWEST_SECTORS = 4
_NUMBERED_PERIOD = re.compile(r"(?i)(day|d[ií]a|jour|tag|d)?[ _]?\d\d?")


def undated(speeds: Array, notes: Notes, weights: Array | None = None) -> Histogram | Summary:
    """Speeds in m/s as a distribution. They cannot be cleaned as a time series is."""
    known = np.isfinite(speeds) if weights is None else np.isfinite(speeds) & (weights > 0)
    speeds = speeds[known]
    if impossible := np.count_nonzero(speeds > IMPOSSIBLE["spot"]):
        notes.add("left out", Message("reading.impossible", count=impossible, limit=IMPOSSIBLE["spot"]))
    if not (possible := speeds <= IMPOSSIBLE["spot"]).any():
        return Summary(left_out_because=Message("reading.no_valid_speeds"))
    if weights is not None:
        notes.add("note", Message("reading.weighted"))
        return Histogram(replace(Distribution.from_speeds(speeds[possible], weights[known][possible]), count=None))
    notes.add("assumed", Message("reading.undated"))
    return Histogram(Distribution.from_speeds(speeds[possible]))


def days_across(columns: Columns) -> list[int]:
    """The columns of a register that has hours down and numbered days across."""
    days = [i for i, header in enumerate(columns.headers) if _NUMBERED_PERIOD.fullmatch(header.text)]
    has_other_speeds = set(columns.all("speed")) - set(days)
    return days if len(days) > 1 and len(columns.all("time", "hour")) == 1 and not has_other_speeds else []


def _stations(columns: Columns, path: PurePosixPath, rows: Array) -> Iterator[tuple[Record, Array]]:
    """Each station without its data, and its rows."""
    names, sites, above = station_cells(columns), SiteColumns(columns, rows), site_above(columns.sheet.above)
    name, aliases = name_from_file(path, columns.sheet.name, None)
    for station, at in [(above.id or name, np.arange(len(rows)))] if names is None else groups(names):
        if (at := at[rows[at]]).size:
            site: Site = sites.site(station, at)
            yield Record(site.completed_by(above), aliases=aliases) if names is None else Record(site), at


def read_bare_speeds(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    across = days_across(columns)
    found = across or columns.all("speed")
    heights = [columns.headers[index].height for index in found]
    if not across and len(found) > 1 and not (np.isfinite(heights).all() and len(set(heights)) == len(found)):
        raise columns.which_speed(found)
    rows = np.ones(len(columns.table), bool)
    for index in across:
        columns.recast(index, "speed", Message("role.day"))
    speeds = np.array([read_speeds(columns, index, rows, *found) for index in found])
    sensors = [(np.nan, speeds)] if across else list(zip(heights, speeds[:, None], strict=True))
    weights = _weights(columns)
    for record, at in _stations(columns, path, rows):
        for height, own in sensors:
            site = replace(record.site, height=height) if height > 0 else record.site
            yield replace(
                record,
                site=site,
                data=undated(
                    own[:, at].ravel(), columns.notes, None if weights is None else np.tile(weights[at], len(own))
                ),
            )


def _weights(columns: Columns) -> Array | None:
    if not (found := columns.all("weight") or columns.all("count")):
        return None
    weights = columns.large_numbers(found[0])
    for row in np.union1d(columns.unreadable(found[0], weights), np.flatnonzero(weights < 0))[:1]:
        raise WindmapError(Message("reading.bad_weight", cell=columns.where(row, found[0])))
    return weights


def is_by_sector(columns: Columns) -> bool:
    """Whether rows with k and c are the sectors of a site, and not stations."""
    index = columns.first("sector") if columns.all("sector") else columns.first("direction")
    if index is None or not (columns.all("count") or columns.all("sector")):
        return False
    names = station_cells(columns)
    places = len(columns.cells(latitude).unique()) if (latitude := columns.first("latitude")) is not None else 1
    return len(columns.table) >= _FEWEST_SECTORS * (places if names is None else len(names.unique()))


def read_sectors(columns: Columns, path: PurePosixPath) -> Iterator[Record]:
    """The one Weibull distribution with the mean speed and the power of all sectors together."""
    if (share := columns.first("count")) is None:
        raise WindmapError(Message("bins.sectors_without_shares"))
    k, c = columns.all("k")[0], columns.all("c")[0]
    wind = Weibull(k=numbers(columns.cells(k)), c=numbers(columns.cells(c)) * factor_of(columns, c))
    weights = columns.large_numbers(share)
    label = columns.all("sector", "direction")[0]
    totals = np.array(
        [bool(re.match(r"(?i)all|total|omni|mean|sum", text)) for text in columns.cells(label).to_pylist()]
    )
    rows = (weights > 0) & ~totals
    for row in np.flatnonzero(rows & ~((wind.k >= SHAPE_RANGE[0]) & (wind.k <= SHAPE_RANGE[1]) & (wind.c > 0))):
        raise WindmapError(Message("bins.sector_unsound", line=columns.table.lines[row]))
    columns.notes.add("note", Message("bins.sectors_joined"))
    heights = SiteColumns(columns, rows).height
    for record, every in _stations(columns, path, rows):
        for height in np.unique(heights[every]):
            at = every[heights[every] == height] if height > 0 else every[np.isnan(heights[every])]
            mean, cube = (
                np.average(Weibull(k=wind.k[at], c=wind.c[at]).moment(n), weights=weights[at]) for n in (1, 3)
            )
            joined = with_mean(shape_from_moment_ratio(cube / mean**3, 3), mean)
            site = replace(record.site, height=height) if height > 0 else record.site
            yield replace(record, site=site, data=Summary(k=float(joined.k), c=float(joined.c), mean_speed=float(mean)))
