"""Correcting short records to the long term against a series that the user names with --reference."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from math import nan

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._options import FileOrObject, several_files
from windmap.records.model import ReadOptions
from windmap.records.reading import read_inputs
from windmap.records.spill_store import SpillStore
from windmap.records.stations import gather
from windmap.stations import long_term
from windmap.stations.long_term import dated_days
from windmap.stations.options import Settings
from windmap.stations.sensors import Days, Request
from windmap.stations.station import StationClimate, reduce_station

_SHORTEST_DAYS = 2 * 365


def load_references(source: FileOrObject, settings: Settings, notes: Notes) -> list[StationClimate]:
    """Each station in it, over all its years. Flags about the stations' own files do not apply to it."""
    own = replace(settings, reading=ReadOptions(), start=None, end=None, averaging=None, sensor_height=None)
    with closing(SpillStore()) as store:
        try:
            read = read_inputs(several_files(source), own.reading, store, strict=True)
        except WindmapError as error:
            raise WindmapError(
                f"--reference: {error} Flags do not apply to this file: put the option in a windmap.toml beside it."
            ) from error
        found = gather(read.entries, store, Notes())
        stations = [reduce_station(station, store, Request(own, nan, station.site.longitude)) for station in found]
    for note in read.notes:
        if note.kind in ("read", "left out"):
            notes.add(note.kind, note.text, *note.subjects)
    if not (dated := [station for station in stations if dated_days(station)]):
        raise WindmapError("--reference needs dated wind speeds, at least one for each day. Give a time series.")
    for station in dated:
        if (days := dated_days(station)) and np.ptp(days.days) < _SHORTEST_DAYS:
            notes.add("warning", "this --reference is shorter than two years, which is too short", station.label)
    return dated


def correct_to_references(stations: Sequence[StationClimate], references: Sequence[StationClimate]) -> None:
    """Each station takes the reference that follows it most closely."""
    sources = {source for reference in references if reference.site.model for source in reference.sources}
    for station in stations:
        if station.site.model and sources.issuperset(station.sources):
            station.left_out_because = "it is the --reference"
        elif own := dated_days(station):
            _correct(station, own, references)
        elif not station.reason:
            station.notes.add("warning", "it has no daily readings with dates, so --reference cannot correct it")


def _correct(station: StationClimate, own: Days, references: Sequence[StationClimate]) -> None:
    compared = [
        (found, reference, days)
        for reference in references
        if (days := dated_days(reference)) and (found := long_term.compare(own, days, days.days, reference.site.id))
    ]
    if not compared:
        text = "not corrected: the --reference misses too many of its days. Give one that covers the same time"
        station.notes.add("warning", text)
        return
    closest, reference, days = max(compared, key=lambda each: each[0].correlation)
    correlation, factor = closest.correlation, closest.factor
    if correlation < long_term.LEAST_CORRELATION:
        station.notes.add(
            "warning",
            f"not corrected: its daily means have a correlation of {correlation:.2f} with the --reference, and "
            f"{long_term.LEAST_CORRELATION} is needed. Give a nearer one",
        )
        return
    long_term.scale(station, factor, [closest])
    station.notes.add(
        "repaired",
        f"corrected to {long_term.span_of(days.days)} by the reference {reference.label}: correlation "
        f"{correlation:.2f}, factor {factor:.3f} on power density ({factor ** (1 / 3):.3f} on speed)",
    )
