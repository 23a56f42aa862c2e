"""From paths to records: every file is recognised and read, and every problem is kept."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes, track
from windmap._parallel import in_parallel
from windmap._text import printable
from windmap.manifest import MANIFEST_FILE, Manifest, manifests_among
from windmap.messages import Message
from windmap.messages.message import about, sentences
from windmap.options.values import FileOrObject, is_path
from windmap.records.files import File, find_files, open_file
from windmap.records.findings import Findings, SpeedSource
from windmap.records.layout import Layout
from windmap.records.layout_file import LAYOUT_FILE, GivenLayouts, LayoutFile, layout_file_for
from windmap.records.model import NO_SPEED, NoWind, Record, Series, Site
from windmap.records.objects import as_file
from windmap.records.plain.reader import attempt_layout
from windmap.records.plain.sites import is_placeholder
from windmap.records.recognising import records_in
from windmap.records.spill_store import SpillStore

_COLUMNS_NAMED = 6
_OFFER = Message("reading.offer_layout")
_LICENCE = re.compile(r"(?i)licen[cs]e|copying")  # nobody expects these to be read


@dataclass(frozen=True)
class Entry:
    """A record whose time series, if it has one, is in the spill store."""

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
    layout: Layout = field(default_factory=Layout)  # what was said of it
    layout_file: Path | None = None  # where its layout is, or would be saved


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


def read_every_file(given: Sequence[FileOrObject], layouts: GivenLayouts, store: SpillStore) -> Inputs:
    """Each file in the folders and archives, and each object. A problem with one is kept, and not raised."""
    if not given:
        raise WindmapError(Message("reading.no_input"))
    inputs = Inputs()
    paths = [Path(each) for each in given if is_path(each)]
    others = [each for each in given if not is_path(each)]
    found = find_files(paths, inputs.notes)
    inputs.downloads = manifests_among(list(found))
    layers = {folder / name for folder, manifest in inputs.downloads.items() for name in manifest.layers}
    inputs.files = [path for path in found if path not in layers]
    files = {path: found[path] for path in inputs.files if path.name not in (LAYOUT_FILE, MANIFEST_FILE)}
    roots = [path.resolve() for path in paths]
    homes = {} if layouts.file else {path: layout_file_for(path, roots) for path in files}
    beside = {home: LayoutFile.load(home) for home in set(homes.values()) if home}
    jobs: list[Callable[[], list[FileReading]]] = [
        partial(_read_path, path, named, replace(layouts, file=layouts.file or beside.get(homes[path] or path)), store)
        for path, named in files.items()
    ]
    jobs += [partial(_read_object, as_file(each, "An input", n), layouts, store) for n, each in enumerate(others, 1)]
    for readings in track(in_parallel(lambda job: job(), jobs), Message("step.reading"), len(jobs)):
        inputs.readings += readings
    _note_unused(inputs, layouts.flags, [each for each in beside.values() if each.path.parent in roots])
    return inputs


def _note_unused(inputs: Inputs, flags: Layout, layout_files: Sequence[LayoutFile]) -> None:
    matched = {name for reading in inputs.readings for name in reading.findings.matched_names}
    for name in (each.column for each in flags.columns):
        if name not in matched:
            inputs.notes.add("warning", Message("reading.column_unmatched", name=name))
    for each in layout_files:
        for pattern in each.by_pattern.keys() - each.used:
            inputs.notes.add("warning", Message("reading.pattern_unmatched", pattern=pattern), str(each.path))


def read_inputs(
    given: Sequence[FileOrObject], layouts: GivenLayouts, store: SpillStore, *, strict: bool, optional: bool = False
) -> Inputs:
    """The same, with an error if there is no wind in them, or with `strict` if any file cannot be read.

    With `optional`, a download may hold no stations.
    """
    inputs = read_every_file(given, layouts, store)
    has_wind = any(entry.has_data for entry in inputs.entries) or bool(optional and inputs.downloads)
    if inputs.skipped and (strict or not has_wind):
        raise WindmapError(Message("list.lines", parts=[about(*each) for each in inputs.skipped.items()]))
    if not has_wind and inputs.downloads:
        raise WindmapError(Message("reading.download_empty"))
    if not has_wind:
        names = ", ".join(str(each) if is_path(each) else type(each).__name__ for each in given)
        found = Message("reading.only_a_list") if inputs.entries else Message("reading.no_wind")
        raise WindmapError(Message("reading.nothing_to_fit", names=names, found=found))
    for reading in inputs.readings:
        inputs.notes.absorb(reading.notes, reading.label)
        if reading.problem:
            inputs.notes.add("warning", Message("reading.skipped", problem=reading.problem), reading.label)
        elif any(entry.has_data for entry in reading.entries) and reading.findings.speeds:
            inputs.notes.add("read", _speeds_taken(reading.findings.speeds), reading.label)
    return inputs


def _speeds_taken(speeds: Sequence[SpeedSource]) -> str:
    names: list[str] = [repr(source.column) for source in speeds[:_COLUMNS_NAMED]]
    if len(speeds) > _COLUMNS_NAMED:
        names.append(Message("reading.and_more", count=len(speeds) - _COLUMNS_NAMED))
    units = list(dict.fromkeys(source.unit for source in speeds))
    return Message("reading.speeds_taken", count=len(speeds), names=names, units=units)


def read_site_list(source: FileOrObject, option: str, notes: Notes) -> list[Site]:
    """The places in a table laid out like a station list."""
    with closing(SpillStore()) as store:
        if is_path(source):
            readings = _read_path(Path(source), True, GivenLayouts(), store)
        else:
            readings = _read_object(as_file(source, option), GivenLayouts(), store)
    for reading in readings:
        notes.absorb(reading.notes, reading.label)
    sites = [entry.record.site for reading in readings for entry in reading.entries]
    problems = " ".join(reading.problem for reading in readings).strip()
    if problems or not sites or not all(site.has_position for site in sites):
        name = source if is_path(source) else type(source).__name__
        raise WindmapError(about(str(name), problems or Message("reading.needs_positions")))
    return sites


def _read_path(path: Path, named: bool, layouts: GivenLayouts, store: SpillStore) -> list[FileReading]:
    readings = []
    for file in open_file(path):
        if isinstance(file, File):
            file.named = named and file.label == str(path)
            own = _read_file(file, layouts, store)
            own[0].layout_file = layouts.file.path if layouts.file else path.with_name(LAYOUT_FILE)
            readings += own
        else:
            readings.append(FileReading(file[0], problem=file[1]))
    return readings


def _read_object(file: File, layouts: GivenLayouts, store: SpillStore) -> list[FileReading]:
    file.named = True
    return _read_file(file, layouts, store)


def _read_file(file: File, layouts: GivenLayouts, store: SpillStore) -> list[FileReading]:
    """The file's own reading, and then one for each sheet of it that could not be read."""
    layout = layouts.file.layout_for(file.label, layouts.flags) if layouts.file else layouts.flags
    reading = FileReading(file.label, file.findings, layout=layout)
    file.encoding = layout.encoding
    try:
        if layout.skip:
            reading.notes.add("note", Message("reading.skipped_by_layout"))
            return [reading]
        records = records_in(file, layout)
        is_alone = len({record.site.id for record in records}) == 1
        reading.entries = [_entry(record, file, store, is_alone=is_alone) for record in records]
        reading.notes = file.notes
        _note_unmatched(layout, layouts.flags, file)
    except NoWind as error:
        if file.named:
            reading.problem = _with_offer(Message("reading.needs_header", problem=str(error)), file, layout)
        elif not _LICENCE.match(file.path.name):
            reading.notes.add("note", Message("reading.not_read", problem=str(error)))
    except WindmapError as error:
        reading.problem = _with_offer(str(error), file, layout)
    unread = file.unread_sheets.items()
    return [
        reading,
        *(FileReading(f"{file.label} [{name}]", problem=sentences(str(error), _OFFER)) for name, error in unread),
    ]


def _with_offer(problem: str, file: File, layout: Layout) -> str:
    """A table that cannot be read gets our best attempt at its layout, and the advice to correct that."""
    if not file.findings.tables and not file.findings.publisher:
        attempt_layout(file, layout)
    return sentences(problem, _OFFER) if file.findings.tables else problem


def _note_unmatched(layout: Layout, flags: Layout, file: File) -> None:
    """A pattern may be meant for several kinds of file, so a layout that matches no column at all is let pass."""
    said = [
        each.column
        for own in (layout, *(own for _, own in layout.sheets or ()))
        for each in own.columns
        if each not in flags.columns
    ]
    matched = file.findings.matched_names
    if matched.intersection(said) and (unmatched := [repr(name) for name in said if name not in matched]):
        file.notes.add("warning", Message("reading.layout_unmatched", names=unmatched))


def _entry(record: Record, file: File, store: SpillStore, *, is_alone: bool) -> Entry:
    name = record.site.id
    if is_alone and is_placeholder(name):
        file.notes.add("warning", Message("reading.renamed", name=name))
        name = file.path.stem
    site = replace(record.site, id=printable(name)[:200], name=printable(record.site.name)[:200])
    record, series = replace(record, site=site, source=file.label), record.data
    if site.model and series is not None:
        file.notes.add("warning", Message("reading.modelled", model=site.model))
    if not isinstance(series, Series):
        return Entry(record)
    valid = (series.speed >= 0) & (series.speed < NO_SPEED)
    undated = np.isnat(series.time)
    if lost := np.count_nonzero(valid & undated):
        file.notes.add("left out", Message("reading.no_time", count=lost))
    if absurd := np.count_nonzero(~valid & ~np.isnan(series.speed)):
        file.notes.add("left out", Message("reading.absurd", count=absurd, limit=NO_SPEED))
    series = series.rows(valid & ~undated)
    columns = {name: values for name, values in series.columns.items() if name == "speed" or np.isfinite(values).any()}
    return Entry(replace(record, data=None), store.put(replace(series, columns=columns)))
