"""From paths to records: every file is recognised and read, and every problem is kept."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes, track
from windmap._parallel import in_parallel
from windmap._text import printable
from windmap.manifest import MANIFEST_FILE, Manifest, manifests_among
from windmap.options.values import FileOrObject, is_path
from windmap.records.files import File, find_files, open_file
from windmap.records.findings import Findings, SpeedSource
from windmap.records.layout_file import RULES_FILE, FileOptions, Rules, rules_file_for
from windmap.records.model import NO_SPEED, Averaging, NoWind, ReadOptions, Record, Series, Site
from windmap.records.objects import as_file
from windmap.records.plain.sites import is_placeholder
from windmap.records.recognising import records_in
from windmap.records.spill_store import SpillStore

_COLUMNS_NAMED = 6
_LICENCE = re.compile(r"(?i)licen[cs]e|copying")  # nobody expects these to be read


@dataclass(frozen=True)
class Entry:
    """A record whose time series, if it has one, is on the shelf."""

    record: Record
    ticket: int | None = None

    @property
    def has_data(self) -> bool:
        return self.ticket is not None or self.record.data is not None


@dataclass
class FileReading:
    """What came of one file."""

    label: str
    findings: Findings = field(default_factory=Findings)
    entries: list[Entry] = field(default_factory=list)
    problem: str = ""  # why it could not be read
    notes: Notes = field(default_factory=Notes)


@dataclass
class Inputs:
    files: list[Path] = field(default_factory=list)
    downloads: dict[Path, Manifest] = field(default_factory=dict)  # by their folder
    readings: list[FileReading] = field(default_factory=list)
    notes: Notes = field(default_factory=Notes)  # besides those of each reading

    @property
    def entries(self) -> list[Entry]:
        return [entry for reading in self.readings for entry in reading.entries]

    @property
    def skipped(self) -> dict[str, str]:
        return {reading.label: reading.problem for reading in self.readings if reading.problem}


def read_every_file(given: Sequence[FileOrObject], options: ReadOptions, store: SpillStore) -> Inputs:
    """Each file in the folders and archives, and each object. A problem with one is kept, and not raised."""
    if not given:
        raise WindmapError("No input was given. Give a file or a folder; a map can also be made from --atlas alone.")
    inputs = Inputs()
    paths = [Path(each) for each in given if is_path(each)]
    others = [each for each in given if not is_path(each)]
    found = find_files(paths, inputs.notes)
    inputs.downloads = manifests_among(list(found))
    layers = {folder / name for folder, manifest in inputs.downloads.items() for name in manifest.layers}
    inputs.files = [path for path in found if path not in layers]
    files = {path: found[path] for path in inputs.files if path.name not in (RULES_FILE, MANIFEST_FILE)}
    roots = [path.resolve() for path in paths]
    homes = {path: rules_file_for(path, roots) for path in files}
    rules = {home: Rules.load(home) for home in set(homes.values()) if home}
    jobs: list[Callable[[], list[FileReading]]] = [
        partial(_read_path, path, named, options, rules.get(homes[path] or path), store)
        for path, named in files.items()
    ]
    jobs += [partial(_read_object, as_file(each, "An input", n), options, store) for n, each in enumerate(others, 1)]
    for readings in track(in_parallel(lambda job: job(), jobs), "Reading files", len(jobs)):
        inputs.readings += readings
    _note_unused(inputs, options, [each for each in rules.values() if each.path.parent in roots])
    return inputs


def _note_unused(inputs: Inputs, options: ReadOptions, rules: Sequence[Rules]) -> None:
    matched = {name for reading in inputs.readings for name in reading.findings.matched_names}
    for name in options.named_columns:
        if name not in matched:
            inputs.notes.add("warning", f"No table has a column {name!r}, so that option was not used")
    for each in rules:
        for pattern in each.by_pattern.keys() - each.used:
            inputs.notes.add("warning", f"its pattern {pattern!r} matches no file", str(each.path))


def read_inputs(
    given: Sequence[FileOrObject], options: ReadOptions, store: SpillStore, *, strict: bool, optional: bool = False
) -> Inputs:
    """The same, with an error if there is no wind in them, or with `strict` if any file cannot be read.

    With `optional`, a download may hold no stations.
    """
    inputs = read_every_file(given, options, store)
    has_wind = any(entry.has_data for entry in inputs.entries) or bool(optional and inputs.downloads)
    if inputs.skipped and (strict or not has_wind):
        raise WindmapError("\n".join(f"{label}: {problem}" for label, problem in inputs.skipped.items()))
    if not has_wind and inputs.downloads:
        raise WindmapError("This download holds no stations. Run `windmap download` without --only, or add your own.")
    if not has_wind:
        names = ", ".join(str(each) if is_path(each) else type(each).__name__ for each in given)
        found = "only a station list, with no mean wind speed" if inputs.entries else "no wind records"
        raise WindmapError(
            f"{names}: {found}. Add time series, frequency tables, or a table with k and c or a mean speed. "
            "`windmap inspect` shows how each column was understood."
        )
    for reading in inputs.readings:
        inputs.notes.absorb(reading.notes, reading.label)
        if reading.problem:
            inputs.notes.add("warning", f"skipped: {reading.problem}", reading.label)
        elif any(entry.has_data for entry in reading.entries) and reading.findings.speeds:
            inputs.notes.add("read", _speeds_taken(reading.findings.speeds), reading.label)
    return inputs


def _speeds_taken(speeds: Sequence[SpeedSource]) -> str:
    names = ", ".join(repr(source.column) for source in speeds[:_COLUMNS_NAMED])
    more = f" and {len(speeds) - _COLUMNS_NAMED} more" if len(speeds) > _COLUMNS_NAMED else ""
    units = " or ".join(dict.fromkeys(source.unit for source in speeds))
    return f"wind speed from the column{'s' * (len(speeds) > 1)} {names}{more}, in {units}"


def read_site_list(source: FileOrObject, option: str, notes: Notes) -> list[Site]:
    """The places in a table laid out like a station list."""
    with closing(SpillStore()) as store:
        if is_path(source):
            readings = _read_path(Path(source), True, ReadOptions(), None, store)
        else:
            readings = _read_object(as_file(source, option), ReadOptions(), store)
    for reading in readings:
        notes.absorb(reading.notes, reading.label)
    sites = [entry.record.site for reading in readings for entry in reading.entries]
    problems = " ".join(reading.problem for reading in readings).strip()
    if problems or not sites or not all(site.has_position for site in sites):
        name = source if is_path(source) else type(source).__name__
        raise WindmapError(f"{name}: {problems or 'every row needs a latitude and a longitude. Add them.'}")
    return sites


def _read_path(
    path: Path, named: bool, options: ReadOptions, rules: Rules | None, store: SpillStore
) -> list[FileReading]:
    readings = []
    for file in open_file(path):
        if isinstance(file, File):
            file.named = named and file.label == str(path)
            readings += _read_file(
                file, rules.options_for(file.label, options) if rules else FileOptions(options), store
            )
        else:
            readings.append(FileReading(file[0], problem=file[1]))
    return readings


def _read_object(file: File, options: ReadOptions, store: SpillStore) -> list[FileReading]:
    file.named = True
    return _read_file(file, FileOptions(options), store)


def _read_file(file: File, options: FileOptions, store: SpillStore) -> list[FileReading]:
    """The file's own reading, and then one for each sheet of it that could not be read."""
    reading = FileReading(file.label, file.findings)
    file.encoding = options.reading.encoding
    try:
        if options.skip:
            reading.notes.add("note", f"not read, as {RULES_FILE} says")
            return [reading]
        records = [_as_told(record, options) for record in records_in(file, options.reading)]
        reading.entries = [_entry(record, file, store) for record in records]
        reading.notes = file.notes
    except NoWind as error:
        if file.named:
            reading.problem = f"{error}. A table needs a header row with names such as time and speed."
        elif not _LICENCE.match(file.path.name):
            reading.notes.add("note", f"not read: {error}")
    except WindmapError as error:
        reading.problem = str(error)
    return [
        reading,
        *(FileReading(f"{file.label} [{name}]", problem=str(error)) for name, error in file.unread_sheets.items()),
    ]


def _as_told(record: Record, options: FileOptions) -> Record:
    """With what windmap.toml says of its station."""
    if options.site:
        record = replace(record, site=replace(record.site, **options.site))
    if "id" in options.site:
        record = replace(record, aliases=(), file_id="", device="")
    if options.averaging and isinstance(record.data, Series):
        record = replace(record, data=replace(record.data, averaging=cast(Averaging, options.averaging)))
    return record


def _entry(record: Record, file: File, store: SpillStore) -> Entry:
    name = file.path.stem if is_placeholder(record.site.id) else record.site.id
    site = replace(record.site, id=printable(name)[:200], name=printable(record.site.name)[:200])
    record, series = replace(record, site=site, source=file.label), record.data
    if site.model and series is not None:
        file.notes.add("warning", f"its wind is modelled ({site.model}): a mean over many km, and not a measurement")
    if not isinstance(series, Series):
        return Entry(record)
    valid = (series.speed >= 0) & (series.speed < NO_SPEED)
    undated = np.isnat(series.time)
    if lost := np.count_nonzero(valid & undated):
        file.notes.add("left out", f"{lost} readings without a valid time")
    if absurd := np.count_nonzero(~valid & ~np.isnan(series.speed)):
        file.notes.add("left out", f"{absurd} speeds below zero or above {NO_SPEED:g} m/s")
    series = series.rows(valid & ~undated)
    columns = {name: values for name, values in series.columns.items() if name == "speed" or np.isfinite(values).any()}
    return Entry(replace(record, data=None), store.put(replace(series, columns=columns)))
