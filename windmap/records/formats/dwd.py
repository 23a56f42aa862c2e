"""Hourly and ten-minute wind from the Deutscher Wetterdienst, with the metadata files beside it."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap._arrays import Array
from windmap._text import folded
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._common import HOUR
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record, Series, Site, bearing, packed_stamps, without
from windmap.records.table import groups, number, read_delimited

PUBLISHER = Publisher("DWD", "F, FF or FF_10", "m/s", {"MESS_DATUM": "time", "D, DD or DD_10": "direction"})
_TEN_MINUTE_UTC_FROM = np.datetime64("2000-01-01")


def recognises(file: File) -> bool:
    starts = [folded(name) for name in file.first_line.split(";")[:2]]
    return starts == ["stationsid", "messdatum"] or "Metadaten_" in file.path.name


def read(file: File, layout: Layout) -> Iterator[Record]:
    if "Metadaten_" in file.path.name:
        raise NoWind(Message("format.dwd_metadata"))
    table = read_delimited(file.text.lstrip(), ";")
    names = next((pair for pair in (("F", "D"), ("FF_10", "DD_10"), ("FF", "DD")) if table.has(pair[0])), None)
    if names is None:
        raise NoWind(Message("format.dwd_other_element"))
    columns = {
        "speed": without(table.numbers(names[0]), -999),
        "direction": bearing(table.optional(names[1]), zero_is_north=False),
    }
    stamp = table.numbers("MESS_DATUM")
    stamp = np.where(stamp < 1e10, stamp * 100, stamp)
    time = packed_stamps(stamp // 10000, stamp // 100 % 100, stamp % 100)
    for name, rows in groups(table.cells("STATIONS_ID")):
        if not name.isdigit():
            continue
        series, station = Series(time, columns, utc_offset=0.0, averaging="spot").rows(rows), name.zfill(5)
        if names[0] == "FF_10":  # stamped at the end of the ten minutes
            utc = series.time - np.timedelta64(10, "m") - HOUR * (series.time < _TEN_MINUTE_UTC_FROM)
        else:
            utc = series.time - HOUR * _in_central_european_time(file, station, series.time)
            utc -= HOUR * (names[0] == "F")  # the mean of the hour before its stamp; FF is a reading at it
        site = replace(_site(file, station), height=_sensor_height(file, station, series.time))
        yield Record(site, replace(series, time=utc))


def _metadata(file: File, kind: str, station: str) -> list[list[str]]:
    lines = file.sibling_text(rf"Metadaten_{kind}.*_{re.escape(station)}\.txt$").splitlines()
    rows = [[cell.strip() for cell in line.split(";")] for line in lines]
    return [row for row in rows if len(row) > 6 and row[0].isdigit()]


def _during(time: Array, first: str, last: str) -> Array:
    start, end = packed_stamps(np.array([number(first), number(last or "22000101")]))
    return np.asarray((time >= start) & (time < end + 24 * HOUR))


def _in_central_european_time(file: File, station: str, time: Array) -> Array:
    """The zone changes within one file, and only the metadata says when."""
    rows = [row for row in _metadata(file, "Parameter", station) if row[4] in ("F", "FF")]
    if not rows:
        file.notes.add("assumed", Message("format.dwd_utc"))
    periods = [_during(time, row[1], row[2]) for row in rows if "werte in MEZ" in ";".join(row)]
    return np.any([np.zeros(len(time), bool), *periods], axis=0)


def _site(file: File, station: str) -> Site:
    for row in _metadata(file, "Geographie", station)[-1:]:
        return Site(station, row[6], number(row[2]), number(row[3]), number(row[1]))
    return Site(station)


def _sensor_height(file: File, station: str, time: Array) -> float:
    heights = np.full(len(time), np.nan)
    for row in _metadata(file, "Geraete_Windgeschwindigkeit", station):
        if len(row) > 7 and number(row[5]) > 0:
            heights[_during(time, row[6], row[7])] = number(row[5])
    known = heights[np.isfinite(heights)]
    if not known.size:
        return np.nan
    typical = round(float(np.exp(np.log(known).mean())), 1)
    if known.max() > 1.1 * known.min():
        file.notes.add("warning", Message("format.dwd_heights", low=known.min(), high=known.max(), typical=typical))
    return typical
