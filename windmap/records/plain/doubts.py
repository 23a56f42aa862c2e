"""A table's reading, checked as a whole: what does it leave unexplained?"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from windmap.messages import Message
from windmap.records.model import Record, Series
from windmap.records.plain.columns import Columns
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.table import distinct

_REPEATED = 0.3  # of a station's readings; fewer are slips, which cleaning removes
_SAMPLE = 5000  # readings
_FEWEST_ALIKE = 12  # readings
_YEAR_OR_CLOCK = re.compile(r"(19|20)\d\d|[0-2]?\d:[0-5]\d(:\d\d)?")


def doubts_about(records: Sequence[Record], columns: Columns) -> list[str]:
    """Each is a warning, if no reading of the table does better."""
    series = [record.data for record in records if isinstance(record.data, Series)]
    return (
        [*_of_times(series, columns), *_of_names(records, columns), *_of_speeds(series), *_of_neighbours(columns)]
        if series
        else []
    )


def _repeated_share(series: Series) -> float:
    time = series.time[:_SAMPLE][np.isfinite(series.speed[:_SAMPLE])]
    time = time[~np.isnat(time)]
    return 1 - np.unique(time).size / time.size if time.size and not np.all(time[1:] > time[:-1]) else 0.0


def _of_times(series: Sequence[Series], columns: Columns) -> Iterator[str]:
    if max(map(_repeated_share, series)) < _REPEATED:
        return
    words = [index for index in columns.unused if columns.look(index).texts and not columns.look(index).is_numeric]
    telling = [index for index in words if len(distinct(columns.cells(index))[0]) > 1]
    hint = Message("doubt.column_hint", column=columns.listed(telling[:1])) if telling else ""
    yield Message("doubt.repeated_times", hint=hint)


def _of_names(records: Sequence[Record], columns: Columns) -> Iterator[str]:
    names = sorted({record.site.id for record in records})
    is_stated = any(columns.is_stated(index) for index in columns.all("station", "name"))
    if len(names) > 1 and not is_stated and all(map(_YEAR_OR_CLOCK.fullmatch, names)):
        yield Message("doubt.years_as_stations", first=names[0], last=names[-1])


def _of_speeds(series: Sequence[Series]) -> Iterator[str]:
    if len(series) > 1:
        if max(map(len, series)) == 1:
            yield Message("doubt.single_readings")
        return
    known = series[0].speed[np.isfinite(series[0].speed)]
    if known.size >= _FEWEST_ALIKE and known.min() == known.max():
        yield Message("doubt.steady", speed=known[0])


def _of_neighbours(columns: Columns) -> Iterator[str]:
    """A station across the header may be called Media, which also means the mean."""
    unknown, speeds = columns.all(""), columns.all("speed")
    is_all_there_is = len(unknown) + len(speeds) + len(columns.all(*TIME_ROLES)) == len(columns.headers)
    if len(unknown) > 1 and is_all_there_is and not (columns.named or any(columns.headers[i].unit for i in speeds)):
        alike = [index for index in unknown if columns.may_be_the_speed(index)]
        if len(alike) == len(unknown):
            yield Message("doubt.unused_stations", used=columns.listed(speeds), others=columns.listed(alike[:5]))
