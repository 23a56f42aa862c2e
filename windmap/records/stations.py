"""Gathering records into stations, and completing them from station lists."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import isnan

import numpy as np

from windmap._arrays import Array
from windmap._notes import Notes
from windmap._text import folded
from windmap.climate.distribution import Distribution
from windmap.messages import Message
from windmap.records.model import Histogram, Record, Series, Site, Summary
from windmap.records.reading import Entry
from windmap.records.spill_store import SpillStore

_SAME_PLACE_DEGREES = 0.1
_FILES_COMPARED = 6
# File names that say what is inside, and not where it was measured.
_GENERIC = re.compile(
    r"(wind|speeds?|data|series|records?|hourly|daily|export|obs\w*|vent[eo]?|viento|daten|dados|datos|donnees)+"
)


@dataclass(frozen=True)
class StationRecords:
    site: Site
    sensors: dict[float, list[Entry]]  # by height; NaN if no file gives one

    @property
    def sources(self) -> list[str]:
        return sorted({entry.record.source for entries in self.sensors.values() for entry in entries})


def station_key(name: str) -> str:
    """Ids match whatever their case, accents, punctuation or leading zeros."""
    plain = folded(re.sub(r"-(?=\d+\.)|(?<=\d)\.(?=\d)", lambda mark: "m" if mark[0] == "-" else "p", name)) or name
    return plain.lstrip("0") or plain


def _names(record: Record) -> list[str]:
    names = (record.site.id, *record.aliases, *(value for _, value in record.keys))
    return [name for name in names if not _GENERIC.fullmatch(folded(name))]


class _Lists:
    def __init__(self, records: Sequence[Record], notes: Notes) -> None:
        self.records, self._notes = records, notes
        self._by_id: dict[str, list[Site]] = defaultdict(list)
        self._by_name: dict[str, list[Site]] = defaultdict(list)
        for record in records:
            self._by_id[station_key(record.site.id)].append(record.site)
            for name in filter(None, (record.site.name, *record.aliases)):
                self._by_name[station_key(name)].append(record.site)

    def join_by_values(self, records: Sequence[Record]) -> None:
        """For records that no id or name finds, use the list's column that has most of their names."""
        known = self._by_id.keys() | self._by_name.keys()
        own = {frozenset(map(station_key, _names(record))) for record in records}
        wanted = [keys for keys in own if not keys & known]
        columns: dict[str, dict[str, Site]] = defaultdict(dict)
        for record in self.records if wanted else ():
            for column, value in filter(all, record.keys):
                columns[column][station_key(value)] = replace(
                    record.site, id=value, name=record.site.name or record.site.id
                )
        matches = {column: sum(not keys.isdisjoint(sites) for keys in wanted) for column, sites in columns.items()}
        best = max(matches, key=matches.__getitem__, default=None)
        if best and 2 * matches[best] > len(wanted):
            self._notes.add("assumed", Message("joining.by_values", best=best))
            for key, site in columns[best].items():
                self._by_name.setdefault(key, [site])

    def find(self, record: Record) -> Site | None:
        names = _names(record)
        for index in (self._by_id, self._by_name):
            for name in names:
                if found := index.get(station_key(name)):
                    return self._one_of([site for site in found if site.id == name] or found, record.site.id)
        # A file may be called wind_harare_hourly.csv.
        words = re.split(r"[\W_]+", record.site.id) if record.aliases else []
        keys = [station_key(word) for word in words if len(word) > 2 and not _GENERIC.fullmatch(folded(word))]
        sites = [site for key in keys for site in self._by_id.get(key) or self._by_name.get(key, [])]
        if len({site.id for site in sites}) != 1:
            return None
        self._notes.add("assumed", Message("joining.by_name", station=sites[0].id), record.source)
        return self._one_of(sites, record.site.id)

    def _one_of(self, sites: list[Site], station: str) -> Site:
        sites = sorted(sites, key=repr)
        merged = sites[0]
        for other in sites[1:]:
            if _apart(merged, other):
                text = Message("joining.two_places")
                self._notes.add("warning", text, station)
                return Site(merged.id)
            merged = merged.completed_by(other)
        return merged


def _apart(one: Site, other: Site) -> bool:
    return max(abs(one.latitude - other.latitude), abs(one.longitude - other.longitude)) > _SAME_PLACE_DEGREES


def _named_by_folder(entries: Sequence[Entry]) -> Iterable[Entry]:
    """north/data.csv and south/data.csv are two stations. A file's last alias is its folder."""
    nameless = [e.record for e in entries if e.record.aliases and _GENERIC.fullmatch(folded(e.record.site.id))]
    if len({record.aliases[-1] for record in nameless}) < 2:
        return entries
    renamed = {id(r): replace(r, site=replace(r.site, id=r.aliases[-1] or r.site.id)) for r in nameless}
    return [replace(entry, record=renamed.get(id(entry.record), entry.record)) for entry in entries]


def _renamed(entry: Entry, name: str) -> Entry:
    record = entry.record
    return replace(
        entry, record=replace(record, site=replace(record.site, id=name), aliases=(name, *record.aliases[1:]))
    )


def _named_by_logger(entries: Sequence[Entry]) -> list[Entry]:
    """The files of one logger that was never named are one station, which takes the first file's name."""
    names: dict[str, str] = {}
    for entry in sorted(entries, key=lambda entry: entry.record.site.id):
        names.setdefault(entry.record.device, entry.record.site.id)
    return [_renamed(entry, names[entry.record.device]) if entry.record.device else entry for entry in entries]


def _named_by_file(entries: Sequence[Entry], store: SpillStore, notes: Notes) -> list[Entry]:
    """Files that share a sheet's or a logger's name, but give other speeds at the same times, are several stations."""
    sharing: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.record.file_id and entry.ticket is not None:
            sharing[station_key(entry.record.site.id), str(entry.record.site.height)].append(entry)
    shared = set()
    for (key, _), group in sharing.items():
        one_each = {entry.record.file_id: entry.ticket for entry in group if entry.ticket is not None}
        tickets = list(one_each.values())[:_FILES_COMPARED]
        if not any(e.record.site.has_position for e in group) and any(
            _conflict(store.get(a), store.get(b)) for a, b in combinations(tickets, 2)
        ):
            notes.add("assumed", Message("joining.same_name"), *one_each)
            shared.add(key)
    return [
        _renamed(e, e.record.file_id) if e.record.file_id and station_key(e.record.site.id) in shared else e
        for e in entries
    ]


def _conflict(first: Series, second: Series) -> bool:
    if not (len(first) and len(second)) or first.time.max() < second.time.min() or second.time.max() < first.time.min():
        return False
    _, own, other = np.intersect1d(first.time, second.time, return_indices=True)
    overlaps = len(own) > 0.3 * min(len(first), len(second)) and abs(np.log(len(first) / len(second))) < 2.5
    return overlaps and _differ(first.speed[own], second.speed[other])


def _differ(first: Array, second: Array) -> bool:
    """By more than rounding, for much of the time."""
    return bool(np.mean(np.abs(first - second) > 0.3) > 0.3)


def gather(entries: Sequence[Entry], store: SpillStore, notes: Notes) -> list[StationRecords]:
    """Sorted by id, so that nothing downstream depends on the order of files or rows."""
    lists = _Lists([entry.record for entry in entries if not entry.has_data], notes)
    by_id: dict[str, list[Entry]] = defaultdict(list)
    lists.join_by_values([entry.record for entry in entries if entry.has_data])
    matched = set()
    for entry in _named_by_folder(_named_by_file(_named_by_logger(entries), store, notes)):
        if entry.has_data:
            site = entry.record.site
            if listed := lists.find(entry.record):
                if _apart(site, listed):
                    notes.add("warning", Message("joining.places_differ"), site.id)
                site = replace(site.completed_by(listed), id=listed.id)
                matched |= {listed.id, listed.name}
            by_id[station_key(site.id)].append(replace(entry, record=replace(entry.record, site=site)))
    if spare := sorted({record.site.id for record in lists.records} - matched):
        notes.add("note", Message("joining.unused_rows", count=len(spare)), *(spare if len(spare) <= 30 else ()))
    stations = [station for group in by_id.values() for station in _stations(group, notes)]
    return sorted(stations, key=lambda station: station.site.id)


def _stations(entries: list[Entry], notes: Notes) -> Iterable[StationRecords]:
    """Records under one id are one station, unless they are in different places or cannot be joined."""
    groups: list[list[Entry]] = []
    for entry in sorted(
        entries, key=lambda entry: (entry.ticket is None, repr(entry.record.site), repr(entry.record.data))
    ):
        home = next((group for group in groups if all(_belong_together(entry, other) for other in group)), None)
        if home is None:
            groups.append([entry])
        else:
            home.append(entry)
    spellings = sorted({entry.record.site.id for entry in entries})
    if len(groups) > 1 and len({group[0].record.site.id for group in groups}) < len(groups):
        notes.add("warning", Message("joining.repeated_id", count=len(groups)), spellings[0])
    elif len(spellings) > len(groups):
        notes.add("assumed", Message("joining.one_station"), *spellings)
    taken: list[str] = []
    for group in groups:
        site = group[0].record.site
        for entry in group[1:]:
            site = site.completed_by(entry.record.site)
        taken.append(site.id)
        site = replace(site, id=site.id if taken.count(site.id) == 1 else f"{site.id} ({taken.count(site.id)})")
        yield StationRecords(site, _sensors(site, group, notes))


def _belong_together(one: Entry, other: Entry) -> bool:
    first, second = one.record, other.record
    if _apart(first.site, second.site):
        return False
    if one.ticket is not None or other.ticket is not None or _samples([one, other]):
        return True
    other_height = abs(first.site.height - second.site.height) > 0
    return other_height or (repr(first.site), repr(first.data)) == (repr(second.site), repr(second.data))


def _samples(entries: Sequence[Entry]) -> list[Distribution]:
    """The distributions of their speeds, if all of them are undated reports."""
    found = [entry.record.data for entry in entries]
    samples = [each.speeds for each in found if isinstance(each, Histogram) and each.is_a_sample]
    return samples if len(samples) == len(found) else []


def _sensors(site: Site, entries: list[Entry], notes: Notes) -> dict[float, list[Entry]]:
    series = [entry for entry in entries if entry.ticket is not None]
    if series and len(series) < len(entries):
        notes.add("left out", Message("joining.summary_unused"), site.id)
    sensors: dict[float, list[Entry]] = defaultdict(list)
    for entry in series or entries:
        height = entry.record.site.height
        separate = (entry.record.on_mast or not series) and not isnan(height)
        if not separate and abs(height / site.height - 1) > 0.1:
            notes.add("warning", Message("joining.heights_differ", height=site.height), site.id)
        sensors[height if separate else site.height].append(entry)
    if not series and len(entries) > len(sensors):
        notes.add("repaired", Message("joining.given_twice"), site.id)
    return dict(sensors)


def load_sensor(entries: list[Entry], store: SpillStore, notes: Notes) -> Series | Histogram | Summary:
    """One sensor's data, with its time series joined and sorted, and overlapping files counted once."""
    parts = [store.get(e.ticket) for e in sorted(entries, key=lambda e: e.record.source) if e.ticket is not None]
    if samples := _samples(entries):
        readings = [np.repeat(each.speeds, np.rint(each.shares * (each.count or 1)).astype(int)) for each in samples]
        return Histogram(Distribution.from_speeds(np.concatenate(readings)))
    if not parts:
        return entries[0].record.data or Summary()
    parts.sort(key=lambda part: (("spot", None, "day", "month").index(part.averaging), -len(part)))
    joined = _sorted(parts[0])
    for part in parts[1:]:
        if len(part):
            joined = _sorted(_join(joined, part, notes)) if len(joined) else _sorted(part)
    return joined


def _sorted(series: Series) -> Series:
    if np.all(np.diff(series.time.view("int64")) > 0):
        return series
    return series.rows(np.lexsort((series.speed, series.time)))


def _join(first: Series, second: Series, notes: Notes) -> Series:
    if {first.averaging or "spot", second.averaging or "spot"} > {first.averaging or "spot"}:
        notes.add("left out", Message("joining.coarse_means", count=len(second), averaging=second.averaging))
        return first
    if first.utc_offset is not None and second.utc_offset is not None:
        second = replace(
            second, time=second.time + np.timedelta64(round((first.utc_offset - second.utc_offset) * 3600), "s")
        )
    place = np.minimum(np.searchsorted(first.time, second.time), len(first) - 1)
    twice = first.time[place] == second.time
    if twice.any():
        notes.add("repaired", Message("joining.overlap", count=twice.sum()))
        if _differ(first.speed[place[twice]], second.speed[twice]):
            notes.add("warning", Message("joining.speeds_differ"))
    second = second.rows(~twice)
    columns = {
        name: np.concatenate([part.columns.get(name, np.full(len(part), np.nan)) for part in (first, second)])
        for name in first.columns | second.columns
    }
    return replace(first, time=np.concatenate([first.time, second.time]), columns=columns)
