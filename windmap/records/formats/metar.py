"""Raw METAR reports, from archives and bulletins, decoded by the `metar` library."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from metar import Metar

from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._reports import report_records, unwrapped
from windmap.records.layout import Layout
from windmap.records.model import Record, bearing, stamps

PUBLISHER = Publisher("METAR reports", "the wind group", "the unit of each report", is_source=False)
_STATION_AND_TIME = r"(?:(?:METAR|SPECI) +(?:COR +)?)?\b[A-Z][A-Z\d]{3} +\d{6}Z +(?:[A-Z]{3,4} +)*"
_REPORT = re.compile(_STATION_AND_TIME + r'[^=\n"]*')
_WIND = re.compile(_STATION_AND_TIME + r"[\dVRB/]{5,6}(?:G\d+)?(KT|MPS|KMH|(?= |$))")
# A report has only its day and time. Archives put the whole date before it, on its line or on the one above.
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-/,]?(0\d|1[0-2])[-/,]?[0-3]\d")
_TOP_LINES = 12
_UNITS = {"KT": "knots", "MPS": "m/s", "KMH": "km/h"}


def recognises(file: File) -> bool:
    lines = [line for line in unwrapped(file.head[:8000])[:60] if line.strip() and not line.startswith("#")][
        :_TOP_LINES
    ]
    has_own_speeds = re.search(r"(?i)speed|sknt|sped|wind|\bWND\b|\bff\b", "".join(lines[:2]))
    return not has_own_speeds and 3 * sum(bool(_REPORT.search(line)) for line in lines) > max(len(lines), 1)


def _decoded(text: str, notes: Notes) -> Iterator[tuple[str, list[float]]]:
    """Each report's station, and its year, month, day, hour, minute, speed, gust, direction and temperature."""
    year = month = np.nan
    lines = unwrapped(text)
    units = Counter(wind[1] for line in lines if (wind := _WIND.search(line)))
    usual = next((unit for unit, _ in units.most_common() if unit), "KT")
    if units[""]:
        notes.add("warning", Message("format.metar_no_unit", count=units[""], unit=_UNITS[usual]))
    for line in lines:
        found = _REPORT.search(line)
        if date := _DATE.search(line[: found.start()] if found else line):
            year, month = int(date[1]), int(date[2])
        if not found or "TAF" in line[: found.start()]:
            continue
        whole = _WIND.sub(lambda wind: wind[0] if wind[1] else wind[0] + usual, found[0].partition(" RMK")[0], 1)
        # Any January has every day that a report may name.
        report = Metar.Metar(whole.strip(), month=1, year=2001, strict=False)
        if report.time and report.station_id:
            speeds = [each.value("MPS") if each else np.nan for each in (report.wind_speed, report.wind_gust)]
            others = [each.value() if each else np.nan for each in (report.wind_dir, report.temp)]
            yield (
                report.station_id,
                [year, month, report.time.day, report.time.hour, report.time.minute, *speeds, *others],
            )


def read(file: File, layout: Layout) -> Iterator[Record]:
    warnings.filterwarnings("ignore", "Unparsed groups|.* failed while processing", RuntimeWarning)
    reports = list(_decoded(file.text, file.notes))
    if not reports:
        return
    stations = pa.array([station for station, _ in reports])
    *parts, speed, gust, direction, temperature = np.array([values for _, values in reports], float).T
    columns = {
        "speed": speed,
        "gust": gust,
        "direction": bearing(direction, zero_is_north=False),
        "temperature": temperature,
    }
    yield from report_records(stations, stamps(*parts), columns, file.notes)
