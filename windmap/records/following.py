"""Following what a layout says of a table: its missing codes, its rows, its times, and its groups of columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import folded
from windmap.messages import Message
from windmap.records.layout import ColumnLayout, Layout
from windmap.records.model import Record, Series
from windmap.records.table import Table, distinct, number, numbers

Part = tuple[Table, dict[int, ColumnLayout]]  # a table, and what each of its columns holds
_VALUES_NAMED = 12


def columns_named(name: str, headers: Sequence[str], *, by_number: bool = True) -> list[int]:
    """The columns that a user means by a header, with or without its unit, or by a number from 1."""
    key = folded(name)
    exact = [index for index, text in enumerate(headers) if text == name]
    forms = [(folded(text), folded(re.sub(r"\s*[(\[][^(\[]*$", "", text))) for text in headers]
    loose = [index for index, own in enumerate(forms) if key and key in own]
    numbered = [int(name) - 1] if by_number and name.isdecimal() and 0 < int(name) <= len(headers) else []
    return exact or loose or numbered


def with_rows_chosen(table: Table, labels: Sequence[str], layout: Layout, notes: Notes) -> Table:
    """The rows that have the layout's values in the columns that it names. `labels` are the file's own headers."""
    for name, wanted in layout.rows or ():
        if not (found := columns_named(name, labels)):
            raise WindmapError(Message("layout.no_such_column", name=name, names=list(map(repr, labels))))
        texts, codes = distinct(table.cells(found[0]))
        is_chosen = np.array([_is_one_of(text, wanted) for text in texts], bool)[codes]
        if not is_chosen.any():
            raise WindmapError(
                Message(
                    "layout.no_such_rows",
                    wanted=list(map(repr, wanted)),
                    name=name,
                    values=list(map(repr, texts[:_VALUES_NAMED])),
                )
            )
        if not is_chosen.all():
            notes.add("left out", Message("layout.rows_left_out", count=np.sum(~is_chosen), name=name))
        table = table.rows(is_chosen)
    return table


def without_missing(table: Table, layout: Layout) -> Table:
    """With an empty cell in place of each of the layout's codes for a missing value."""
    if not layout.missing:
        return table
    columns = []
    for cells in map(table.cells, range(len(table.columns))):
        texts, codes = distinct(cells)
        columns.append(
            pa.array(["" if _is_one_of(text, layout.missing) else text for text in texts], pa.string()).take(codes)
        )
    return replace(table, columns=columns)


def _is_one_of(text: str, wanted: Sequence[str]) -> bool:
    """Case is ignored, and -99 matches -99.0."""
    return any(text.casefold() == each.strip().casefold() or number(text) == number(each) for each in wanted)


def counted_times(table: Table, counter: int | None, layout: Layout) -> pa.Array:
    """The time of each row from the layout's `start`, by the numbers in a `counter` column or else row by row."""
    steps = np.arange(len(table), dtype=float) if counter is None else numbers(table.cells(counter))
    seconds = (steps - np.nanmin(steps, initial=np.inf)) * 60 * (layout.step_minutes or 0)
    times = np.datetime64(layout.start, "s") + np.rint(seconds).astype("timedelta64[s]")
    return pc.fill_null(pa.array(times).cast(pa.string()), "")


def regrouped(table: Table, described: Mapping[int, ColumnLayout]) -> Iterator[Part]:
    """One ordinary table for each station that has columns of its own, with a row for each hour that has."""
    stations = list(dict.fromkeys(each.station for each in described.values() if each.station))
    for station in stations or [""]:
        own = {
            index: each
            for index, each in described.items()
            if each.station in (station, None) and not (station and each.role in ("station", "name"))
        }
        headers, cells, lines = _with_hours_down(table, own)
        if station:
            headers.append(ColumnLayout("station", "station"))
            cells.append(pa.repeat(station, len(lines)))
        plain = {index: replace(each, station=None, hour=None) for index, each in enumerate(headers)}
        yield Table([each.column for each in headers], cells, lines), plain


def _with_hours_down(
    table: Table, described: Mapping[int, ColumnLayout]
) -> tuple[list[ColumnLayout], list[pa.Array], Array]:
    hours = sorted({each.hour for each in described.values() if each.hour is not None})
    if not hours:
        return list(described.values()), list(map(table.cells, described)), table.lines
    headers = [each for each in described.values() if each.hour is None]
    cells = [
        pa.concat_arrays([table.cells(index)] * len(hours)) for index, each in described.items() if each.hour is None
    ]
    quantities: dict[tuple, dict[float, int]] = {}
    for index, each in described.items():
        if each.hour is None:
            continue
        by_hour = quantities.setdefault((each.role, each.height), {})
        if each.hour in by_hour:
            raise WindmapError(Message("layout.hour_twice", role=each.role, hour=each.hour))
        by_hour[each.hour] = index
    blank = pa.repeat("", len(table))
    for by_hour in quantities.values():
        own = [described[index] for index in by_hour.values()]
        if len({each.unit for each in own if each.unit}) > 1:
            raise WindmapError(Message("layout.hours_in_two_units", role=own[0].role))
        headers.append(replace(own[0], unit=next((each.unit for each in own if each.unit), None)))
        cells.append(pa.concat_arrays([table.cells(by_hour[hour]) if hour in by_hour else blank for hour in hours]))
    clocks = [pa.repeat("{}:{:02}".format(*divmod(round(60 * hour), 60)), len(table)) for hour in hours]
    return (
        [*headers, ColumnLayout("hour", "hour")],
        [*cells, pa.concat_arrays(clocks)],
        np.tile(table.lines, len(hours)),
    )


def as_layout_says(record: Record, layout: Layout) -> Record:
    """With the layout's fixed values in place of the file's own."""
    model = Message("layout.some_model") if layout.modelled is True else layout.modelled
    site: dict[str, Any] = {
        "id": layout.station,
        "latitude": layout.latitude,
        "longitude": layout.longitude,
        "elevation": layout.elevation,
        "height": layout.sensor_height,
        "model": "" if model is False else model,
    }
    record = replace(
        record, site=replace(record.site, **{name: value for name, value in site.items() if value is not None})
    )
    if layout.station is not None:
        record = replace(record, aliases=(), file_id="", device="")
    if isinstance(record.data, Series):
        series: dict[str, Any] = {"averaging": layout.averaging, "utc_offset": layout.utc_offset}
        record = replace(
            record, data=replace(record.data, **{name: value for name, value in series.items() if value is not None})
        )
    return record
