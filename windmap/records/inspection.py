"""`windmap inspect`: how each file was understood, before anything is cleaned or fitted."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.options.reading import InspectOptions
from windmap.options.values import is_path
from windmap.records.findings import ColumnRole, SpeedSource, TableFinding
from windmap.records.following import columns_named
from windmap.records.layout import Layout
from windmap.records.layout_file import CommentedLayout, GivenLayouts, LayoutFile, pattern_of, save_layouts
from windmap.records.model import Histogram, Series, Summary
from windmap.records.reading import Entry, FileReading, read_every_file
from windmap.records.spill_store import SpillStore

_FIRST_ROWS = 5
_STATIONS_SHOWN = 12
_STATION_COLUMNS = [
    "station",
    "name",
    "latitude",
    "longitude",
    "elevation_m",
    "height_m",
    "holds",
    "records",
    "mean_speed",
    "first",
    "last",
]


@dataclass(frozen=True, repr=False)
class FileReport:
    """One file as it was read. Printing it gives what the command shows."""

    file: str
    format: str
    problem: str  # why it cannot be read; empty if it can
    columns: pd.DataFrame  # number, header, role, why, unit, height_m
    units: pd.DataFrame  # column, unit, evidence
    stations: pd.DataFrame  # a row for each station and height
    first_rows: pd.DataFrame  # of the first time series, in SI units
    notes: list[str]
    layout: dict[str, Any] = field(default_factory=dict)  # what was said and guessed, with the keys of windmap.toml
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)  # its first table's first cells, by the layout's names
    warnings: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        more = len(self.stations) - _STATIONS_SHOWN
        parts = {
            "Cannot be read": self.problem,
            "Format": self.format,
            "Columns": _text(self.columns),
            "Unit": "\n".join(f"{row.column}: {row.unit}, {row.evidence}" for row in self.units.itertuples()),
            "Stations": _text(self.stations.head(_STATIONS_SHOWN)) + (f"\nand {more} more" if more > 0 else ""),
            "First rows, in m/s, degrees, °C and Pa": _text(self.first_rows),
            "Notes": "\n".join(self.notes),
        }
        lines = [self.file]
        for heading, text in parts.items():
            if "\n" in text:
                lines += [f"  {heading}:", *(f"    {line}" for line in text.split("\n"))]
            elif text:
                lines.append(f"  {heading}: {text}")
        return "\n".join(lines)


class Inspection(list[FileReport]):
    """A report for each file."""

    saved: tuple[Path, ...] = ()  # the files that their layouts were saved in

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self))


def inspect_inputs(options: InspectOptions, notes: Notes) -> Inspection:
    is_new_file = options.save and is_path(options.layout) and not Path(options.layout).exists()
    if options.save and (isinstance(options.layout, Mapping) or not all(map(is_path, options.inputs))):
        raise WindmapError(Message("layout.save_needs_files"), option="save")
    layouts = (
        GivenLayouts(Layout.of_flags(options), LayoutFile(Path(options.layout), {}))
        if is_new_file
        else GivenLayouts.of(options)
    )
    with closing(SpillStore()) as store:
        inputs = read_every_file(options.inputs, layouts, store)
        notes.absorb(inputs.notes)
        reports = Inspection(_report(reading, store) for reading in inputs.readings)
    if options.save:
        reports.saved = _save(inputs.readings, notes)
    return reports


def _whole_layout(reading: FileReading) -> Layout:
    """What was said of a file, with what was guessed of each of its tables."""
    said, tables = reading.layout, reading.findings.tables

    def whole(own: Layout, found: TableFinding) -> Layout:
        of_elements = tuple(
            each
            for each in own.columns
            if not columns_named(each.column, list(found.reasons)) and not each.column.isdecimal()
        )
        return replace(found.layout.overruled_by(replace(own, columns=())), columns=found.layout.columns + of_elements)

    if len(tables) == 1 and said.sheets is None and not reading.findings.has_other_sheets:
        return whole(said, *tables.values())
    sheets = tuple((name, whole(dict(said.sheets or ()).get(name, Layout()), found)) for name, found in tables.items())
    return replace(said, sheets=sheets) if sheets else said


def _save(readings: Sequence[FileReading], notes: Notes) -> tuple[Path, ...]:
    by_file: dict[Path, dict[str, CommentedLayout]] = {}
    for reading in readings:
        if not (reading.findings.tables and reading.layout_file):
            if reading.entries:
                notes.add("note", Message("layout.not_needed"), reading.label)
            continue
        layout, tables = _whole_layout(reading), reading.findings.tables
        reasons = {name if layout.sheets else "": found.reasons for name, found in tables.items()}
        commented = CommentedLayout(layout, list(_remarks(reading)), reasons)
        by_file.setdefault(reading.layout_file, {})[pattern_of(reading.label, reading.layout_file)] = commented
    for path, layouts in by_file.items():
        save_layouts(path, layouts, replaces=False)
    return tuple(by_file)


def _remarks(reading: FileReading) -> Iterator[str]:
    if reading.problem:
        yield Message("layout.best_attempt", problem=reading.problem)
    yield from (f"{note.kind}: {note.text}" for note in reading.notes if note.kind in ("warning", "assumed"))
    yield Message("layout.more_keys")


def _report(reading: FileReading, store: SpillStore) -> FileReport:
    findings = reading.findings
    series = next((store.get(entry.ticket) for entry in reading.entries if entry.ticket is not None), None)
    first = {} if series is None else {"time": series.time, **series.columns}
    columns = pd.DataFrame(map(asdict, findings.columns), columns=list(ColumnRole.__annotations__))
    table = next(iter(findings.tables.values()), None)
    return FileReport(
        file=reading.label,
        format=findings.format,
        problem=reading.problem,
        columns=columns.astype({"number": "Int64"}).drop_duplicates(ignore_index=True),
        units=pd.DataFrame(map(asdict, findings.speeds), columns=list(SpeedSource.__annotations__)),
        stations=pd.DataFrame([_station(entry, store) for entry in reading.entries], columns=_STATION_COLUMNS),
        first_rows=pd.DataFrame({name: values[:_FIRST_ROWS] for name, values in first.items()}),
        notes=[f"{note.kind}: {note}" for note in reading.notes],
        layout=_whole_layout(reading).as_keys(),
        preview=pd.DataFrame(table.first_cells, columns=list(table.reasons)) if table else pd.DataFrame(),
        warnings=[note.text for note in reading.notes if note.kind == "warning"],
    )


def _station(entry: Entry, store: SpillStore) -> dict[str, object]:
    site = entry.record.site
    data = entry.record.data if entry.ticket is None else store.get(entry.ticket)
    row: dict[str, object] = dict(
        zip(
            _STATION_COLUMNS,
            (site.id, site.name, site.latitude, site.longitude, site.elevation, site.height),
            strict=False,
        )
    )
    if isinstance(data, Series):
        row |= {"holds": "a typical year" if data.typical_year else "a time series", "records": len(data)}
        return row | (
            {"mean_speed": data.speed.mean(), "first": data.time.min(), "last": data.time.max()} if len(data) else {}
        )
    if isinstance(data, Histogram):
        return row | {"holds": "a distribution", "records": data.speeds.count, "mean_speed": data.speeds.mean}
    if isinstance(data, Summary):
        return row | {"holds": "k and c" if data.k > 0 else "a mean", "mean_speed": data.mean_speed}
    return row | {"holds": "only its place"}


def _text(table: pd.DataFrame) -> str:
    """Aligned to the left, and without the columns that are empty."""
    cells = table.astype(object).map(_cell)
    columns = [[str(name), *cells[name]] for name in cells if cells[name].any()]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
