"""`windmap inspect`: how each file was understood, before anything is cleaned or fitted."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from windmap._notes import Notes
from windmap.options.values import FileOrObject
from windmap.records.findings import ColumnRole, SpeedSource
from windmap.records.model import Histogram, ReadOptions, Series, Summary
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
    columns: pd.DataFrame  # number, header, role, why
    units: pd.DataFrame  # column, unit, evidence
    stations: pd.DataFrame  # a row for each station and height
    first_rows: pd.DataFrame  # of the first time series, in SI units
    notes: list[str]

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

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self))


def inspect_inputs(given: Sequence[FileOrObject], options: ReadOptions, notes: Notes) -> Inspection:
    with closing(SpillStore()) as store:
        inputs = read_every_file(given, options, store)
        notes.absorb(inputs.notes)
        return Inspection(_report(reading, store) for reading in inputs.readings)


def _report(reading: FileReading, store: SpillStore) -> FileReport:
    findings = reading.findings
    series = next((store.get(entry.ticket) for entry in reading.entries if entry.ticket is not None), None)
    first = {} if series is None else {"time": series.time, **series.columns}
    columns = pd.DataFrame(map(asdict, findings.columns), columns=list(ColumnRole.__annotations__))
    return FileReport(
        file=reading.label,
        format=findings.format,
        problem=reading.problem,
        columns=columns.astype({"number": "Int64"}).drop_duplicates(ignore_index=True),
        units=pd.DataFrame(map(asdict, findings.speeds), columns=list(SpeedSource.__annotations__)),
        stations=pd.DataFrame([_station(entry, store) for entry in reading.entries], columns=_STATION_COLUMNS),
        first_rows=pd.DataFrame({name: values[:_FIRST_ROWS] for name, values in first.items()}),
        notes=[f"{note.kind}: {note}" for note in reading.notes],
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
