"""Long-term correction (MCP) against a series that the user names with --reference."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Kind, Notes
from windmap.climate.ground import HeightLaws
from windmap.manifest import MANIFEST_FILE, SERIES, Manifest
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.options.values import FileOrObject, is_path
from windmap.records.layout_file import GivenLayouts
from windmap.records.reading import Entry, read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather
from windmap.stations import long_term
from windmap.stations.locate import locate
from windmap.stations.long_term import dated_days
from windmap.stations.quality_control import quality_controlled
from windmap.stations.sensors import Days, Extras
from windmap.stations.station import CheckedStation

_SHORTEST_DAYS = 2 * 365


def load_references(options: StationOptions, extras: Extras, laws: HeightLaws, notes: Notes) -> list[CheckedStation]:
    """Each dated series of --reference, over all its years. Flags about the stations' own files do not apply to it."""
    own = StationOptions(months=options.months)
    with closing(SpillStore()) as store:
        located = locate(
            gather(read_series(options.reference, "reference", store, notes), store, Notes()), own, Notes()
        )
        stations = [
            quality_controlled(station, store, own, Extras(for_map=extras.for_map), laws) for station in located
        ]
    if not (dated := [station for station in stations if dated_days(station)]):
        raise WindmapError(Message("reference.undated", flag="--reference"), option="reference")
    for station in dated:
        if (days := dated_days(station)) and np.ptp(days.days) < _SHORTEST_DAYS:
            notes.add("warning", Message("reference.too_short"), station.label)
    return dated


def read_series(sources: Sequence[FileOrObject], option: str, store: SpillStore, notes: Notes) -> list[Entry]:
    """The records that --reference or --series names. A folder from `windmap download` gives its hourly series."""
    files = []
    for source in sources:
        manifest = Path(source, MANIFEST_FILE) if is_path(source) else None
        names = Manifest.load(manifest).names(SERIES) if manifest and manifest.is_file() else []
        files += [Path(source, name) for name in names] or [source]
    try:
        read = read_inputs(files, GivenLayouts(), store, strict=True)
    except WindmapError as error:
        raise WindmapError(
            Message("reference.unreadable", flag=f"--{option}", problem=str(error)), option=option
        ) from error
    notes.absorb(note for note in read.notes if note.kind in ("read", "left out"))
    return read.entries


def corrected_by_references(
    stations: Sequence[CheckedStation], references: Sequence[CheckedStation]
) -> list[CheckedStation]:
    """Bring each record to the whole period of the reference that correlates best with it."""
    sources = {source for reference in references if reference.site.model for source in reference.sources}

    def corrected(station: CheckedStation) -> CheckedStation:
        if station.site.model and sources.issuperset(station.sources):
            return station.left_out(Message("reference.is_the_reference"))
        if own := dated_days(station):
            return _corrected(station, own, references)
        if station.reason:
            return station
        return station.with_note("warning", Message("reference.station_undated"))

    return [corrected(station) for station in stations]


def _corrected(station: CheckedStation, own: Days, references: Sequence[CheckedStation]) -> CheckedStation:
    compared = [
        (found, reference, days)
        for reference in references
        if (days := dated_days(reference)) and (found := long_term.compare(own, days, days.days, reference.site.id))
    ]
    # A record of several years loses little without a correction.
    failure: Kind = "warning" if len(own.days) < _SHORTEST_DAYS else "note"
    if not compared:
        return station.with_note(failure, Message("reference.not_concurrent"))
    closest, reference, days = max(compared, key=lambda each: each[0].correlation)
    correlation, factor = closest.correlation, closest.factor
    if correlation < long_term.LEAST_CORRELATION:
        text = Message("reference.poor_correlation", correlation=correlation, needed=long_term.LEAST_CORRELATION)
        return station.with_note(failure, text)
    text = Message(
        "reference.corrected",
        span=long_term.span_of(days.days),
        reference=reference.label,
        correlation=correlation,
        factor=factor,
        on_speed=closest.speed_factor,
    )
    return long_term.scaled(station, factor, closest.speed_factor, [closest]).with_note("repaired", text)
