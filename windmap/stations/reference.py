"""Long-term correction (MCP) against a series that the user names with --reference."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.ground import HeightLaws
from windmap.messages import Message
from windmap.options.stations import StationOptions
from windmap.records.model import ReadOptions
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather
from windmap.stations import long_term
from windmap.stations.locate import locate
from windmap.stations.long_term import dated_days
from windmap.stations.quality_control import quality_controlled
from windmap.stations.sensors import Days, Extras
from windmap.stations.station import CheckedStation

_SHORTEST_DAYS = 2 * 365


def load_references(options: StationOptions, laws: HeightLaws, notes: Notes) -> list[CheckedStation]:
    """Each dated series of --reference, over all its years. Flags about the stations' own files do not apply to it."""
    own = StationOptions(months=options.months)
    with closing(SpillStore()) as store:
        try:
            read = read_inputs(options.reference, ReadOptions(), store, strict=True)
        except WindmapError as error:
            text = Message("reference.unreadable", flag="--reference", problem=str(error))
            raise WindmapError(text, option="reference") from error
        located = locate(gather(read.entries, store, Notes()), own, Notes())
        stations = [quality_controlled(station, store, own, Extras(), laws) for station in located]
    notes.absorb(note for note in read.notes if note.kind in ("read", "left out"))
    if not (dated := [station for station in stations if dated_days(station)]):
        raise WindmapError(Message("reference.undated", flag="--reference"), option="reference")
    for station in dated:
        if (days := dated_days(station)) and np.ptp(days.days) < _SHORTEST_DAYS:
            notes.add("warning", Message("reference.too_short"), station.label)
    return dated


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
    if not compared:
        return station.with_note("warning", Message("reference.not_concurrent"))
    closest, reference, days = max(compared, key=lambda each: each[0].correlation)
    correlation, factor = closest.correlation, closest.factor
    if correlation < long_term.LEAST_CORRELATION:
        text = Message("reference.poor_correlation", correlation=correlation, needed=long_term.LEAST_CORRELATION)
        return station.with_note("warning", text)
    text = Message(
        "reference.corrected",
        span=long_term.span_of(days.days),
        reference=reference.label,
        correlation=correlation,
        factor=factor,
        on_speed=factor ** (1 / 3),
    )
    return long_term.scaled(station, factor, [closest]).with_note("repaired", text)
