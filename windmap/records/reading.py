"""From paths to records: every file is recognised and read, and every problem is kept."""

import pickle
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes, track
from windmap._options import FileOrObject, is_path
from windmap._parallel import in_parallel
from windmap._text import printable
from windmap.records.files import File, find_files, open_file
from windmap.records.formats import format_of
from windmap.records.model import NO_SPEED, NoWind, ReadOptions, Record, Series, Site
from windmap.records.objects import as_file
from windmap.records.plain.reader import read_plain
from windmap.records.resaved import as_published

_MEMORY_FOR_SERIES = 400 * 2**20  # bytes


class Shelf:
    """Holds time series until all the files of their station are known; past a budget, on disk."""

    def __init__(self) -> None:
        self._held: list[Series | tuple[int, int]] = []
        self._room, self._lock = _MEMORY_FOR_SERIES, Lock()
        self._spill = tempfile.SpooledTemporaryFile(1)  # noqa: SIM115

    def put(self, series: Series) -> int:
        with self._lock:
            self._room -= series.time.nbytes * (1 + len(series.columns))
            if self._room >= 0:
                self._held.append(series)
            else:
                self._held.append((self._spill.seek(0, 2), self._spill.write(pickle.dumps(series))))
            return len(self._held) - 1

    def get(self, ticket: int) -> Series:
        with self._lock:
            held = self._held[ticket]
            if isinstance(held, Series):
                return held
            self._spill.seek(held[0])
            series: Series = pickle.loads(self._spill.read(held[1]))
            return series

    def close(self) -> None:
        self._spill.close()


@dataclass(frozen=True)
class Entry:
    """A record whose time series, if it has one, is on the shelf."""

    record: Record
    ticket: int | None = None

    @property
    def has_data(self) -> bool:
        return self.ticket is not None or self.record.data is not None


@dataclass
class Inputs:
    files: list[Path] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # file: what is wrong with it
    notes: Notes = field(default_factory=Notes)


def read_inputs(given: Sequence[FileOrObject], options: ReadOptions, shelf: Shelf, *, strict: bool) -> Inputs:
    """Every record in the files, folders, archives and objects."""
    if not given:
        raise WindmapError("No input was given. Give a file or a folder.")
    inputs = Inputs()
    paths = [each for each in given if is_path(each)]
    objects = [as_file(each, "An input", n) for n, each in enumerate((e for e in given if not is_path(e)), 1)]
    files = find_files(paths, inputs.notes)
    inputs.files = list(files)
    sources: list[tuple[Path | File, bool]] = [*files.items(), *((file, True) for file in objects)]
    results = in_parallel(lambda source: _read_source(*source, options, shelf), sources)
    for result in track(results, "Reading files", len(sources)):
        inputs.entries += result.entries
        inputs.skipped |= result.skipped
        inputs.notes.absorb(result.notes)
    if inputs.skipped and (strict or not any(entry.has_data for entry in inputs.entries)):
        raise WindmapError("\n".join(f"{label}: {problem}" for label, problem in inputs.skipped.items()))
    if not any(entry.has_data for entry in inputs.entries):
        found = "only a station list" if inputs.entries else "no wind records"
        names = ", ".join([*map(str, paths), *(file.label for file in objects)])
        raise WindmapError(
            f"{names}: {found}. Add time series, frequency tables, or a table with k and c "
            "or a mean speed; docs/inputs.md shows each."
        )
    for label, problem in inputs.skipped.items():
        inputs.notes.add("warning", f"skipped: {problem}", label)
    return inputs


def read_site_list(source: FileOrObject, option: str, notes: Notes) -> list[Site]:
    """The places in a table laid out like a station list."""
    file = Path(source) if is_path(source) else as_file(source, option)
    path = file.label if isinstance(file, File) else file
    with closing(Shelf()) as shelf:
        result = _read_source(file, True, ReadOptions(), shelf)
    notes.absorb(result.notes)
    sites = [entry.record.site for entry in result.entries]
    if result.skipped or not sites or not all(site.has_position for site in sites):
        problem = " ".join(result.skipped.values()) or "every row needs a latitude and a longitude. Add them."
        raise WindmapError(f"{path}: {problem}")
    return sites


def _read_source(source: Path | File, named: bool, options: ReadOptions, shelf: Shelf) -> Inputs:
    result = Inputs()
    for file in [source] if isinstance(source, File) else open_file(source):
        if not isinstance(file, File):
            result.skipped[file[0]] = file[1]
            continue
        label, file.encoding = file.label, options.encoding
        try:
            for record in _records(file, options):
                result.entries.append(_entry(record, file, shelf))
        except NoWind as error:
            if named and (file is source or label == str(source)):
                result.skipped[label] = (
                    f"{error}. A table needs a header row with names such as time and speed; "
                    "--speed-column and --column name others."
                )
            else:
                result.notes.add("note", f"passed over: {error}", label)
            continue
        except WindmapError as error:
            result.skipped[label] = str(error)
            continue
        result.notes.absorb(file.notes, label)
    return result


def _records(file: File, options: ReadOptions) -> list[Record]:
    return _published(file, options) or _resaved(file, options) or _plain(file, options)


def _published(file: File, options: ReadOptions) -> list[Record]:
    if not (module := format_of(file)):
        return []
    if records := list(module.read(file, options)):
        return records
    raise WindmapError("it has a header but no readings. Download it again.")


def _resaved(file: File, options: ReadOptions) -> list[Record]:
    tables = {} if options.unit else as_published(file)
    records = []
    for sheet, table in tables.items():
        try:
            records += _published(table, options)
        except NoWind as error:
            if len(file.workbook or ()) < 2:
                raise
            file.notes.add("note", f"passed over: {error}", f"{file.label} [{sheet}]")
    if any(record.data for record in records):
        file.notes.add(
            "assumed", "a download saved again, with its publisher's units (--unit reads it as a plain table)"
        )
    if tables and (others := {name: rows for name, rows in (file.workbook or {}).items() if name not in tables}):
        with suppress(NoWind):
            records += _plain(replace(file, workbook=others), options)
    if tables and not records:
        raise NoWind("no sheet of wind or stations")
    return records


def _plain(file: File, options: ReadOptions) -> list[Record]:
    records = list(read_plain(file, options))
    if file.guessed_encoding and not all((r.site.id + r.site.name).isascii() for r in records):
        file.notes.add("assumed", f"the text is in {file.guessed_encoding}; if names look wrong, give --encoding")
    return records


def _entry(record: Record, file: File, shelf: Shelf) -> Entry:
    site = replace(record.site, id=printable(record.site.id)[:200], name=printable(record.site.name)[:200])
    record, series = replace(record, site=site, source=file.label), record.data
    if not isinstance(series, Series):
        return Entry(record)
    valid, undated = (series.speed >= 0) & (series.speed < NO_SPEED), np.isnat(series.time)
    if lost := np.count_nonzero(valid & undated):
        file.notes.add("left out", f"{lost} readings without a valid time")
    if absurd := np.count_nonzero(~valid & ~np.isnan(series.speed)):
        file.notes.add("left out", f"{absurd} speeds below zero or above {NO_SPEED:g} m/s")
    series = series.rows(valid & ~undated)
    columns = {name: values for name, values in series.columns.items() if name == "speed" or np.isfinite(values).any()}
    return Entry(replace(record, data=None), shelf.put(replace(series, columns=columns)))
