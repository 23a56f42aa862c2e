"""Raw SYNOP reports of land stations, as Ogimet and bulletins give them, decoded by `pymetdecoder`."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from windmap.climate.distribution import KNOT
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._reports import report_records
from windmap.records.layout import Layout
from windmap.records.model import Record, bearing, stamps

PUBLISHER = Publisher("SYNOP reports", "the group Nddff", "the unit of each report", is_source=False)
_GAP = r'(?:(?:\.0)?[-/,;:\s"]+)'
# A bulletin gives its day, hour and unit once for many stations. An archive puts the whole date before each report.
_TOKEN = re.compile(
    rf"(?P<year>(?<!\d)(?:19|20)\d\d){_GAP}?(?P<month>0?[1-9]|1[0-2])(?:{_GAP}\d\d?|\d\d){{3}}{_GAP}?(?=AAXX)"
    r"|AAXX\s+(?P<section>\d{4}[\d/])"
    r"|(?P<other>BBXX|OOXX)"  # ships, buoys and mobile stations follow
    r"|(?<![^\s=])(?P<report>\d{5}(?:\s+(?:[\d/]{5}|NIL|\d{3})(?![\d,;]))+)"
)
_LATER_SECTIONS = re.compile(r" (?:333|444|555)(?: .*)?$")
_KNOTS = {"KT": KNOT, "m/s": 1.0}


def recognises(file: File) -> bool:
    has_own_speeds = re.search(r"(?i)speed|wind|\bff\b", file.first_line)
    return bool(re.search(r"AAXX\s+\d{4}[\d/]\s+\d{5}\s", file.head[:4000])) and not has_own_speeds


def _reports(text: str) -> Iterator[tuple[float, float, str]]:
    """Each one's year and month, where the file gives them, and its groups up to those of its region."""
    year = month = np.nan
    section = ""
    for found in _TOKEN.finditer(re.sub(r"(?m)^#.*", "", text)):
        if found["year"]:
            year, month = int(found["year"]), int(found["month"])
        elif found["section"] or found["other"]:
            section = found["section"] or ""
        elif section and "NIL" not in found["report"]:
            yield year, month, f"AAXX {section} {_LATER_SECTIONS.sub('', ' '.join(found['report'].split()))}"


def _value(report: dict[str, Any], *keys: str) -> Any:
    part: Any = report
    for key in keys:
        part = (part or {}).get(key)
    return np.nan if part is None else part


def _values(report: dict[str, Any]) -> list[float]:
    """Day, hour, speed, direction, temperature, and the pressures in hPa."""
    is_calm = _value(report, "surface_wind", "direction", "calm") is True
    speed = _value(report, "surface_wind", "speed", "value") * _KNOTS.get(
        _value(report, "wind_indicator", "unit"), np.nan
    )
    return [
        *(_value(report, "obs_time", part, "value") for part in ("day", "hour")),
        0.0 if is_calm and np.isnan(speed) else speed,
        _value(report, "surface_wind", "direction", "value"),
        *(_value(report, name, "value") for name in ("air_temperature", "station_pressure", "sea_level_pressure")),
    ]


def read(file: File, layout: Layout) -> Iterator[Record]:
    from pymetdecoder import DecodeError, synop  # seldom needed

    warnings.filterwarnings("ignore", module="pymetdecoder")
    stations, rows, damaged, estimated, undirected = [], [], 0, 0, 0
    for year, month, text in _reports(file.text):
        try:
            report = synop.SYNOP().decode(text)
        except DecodeError:
            damaged += 1
            continue
        stations.append(text.split()[2])
        rows.append([year, month, *_values(report)])
        if len(groups := text.split()) > 4 and re.fullmatch(r".00(?!00)\d\d", groups[4]):
            # The decoder takes direction 00 for a calm, whatever the speed.
            rows[-1][4] = _values(synop.SYNOP().decode(text.replace(groups[4], f"{groups[4][0]}36{groups[4][3:]}", 1)))[
                2
            ]
            undirected += 1
        estimated += _value(report, "wind_indicator", "estimated") is True
    if damaged:
        file.notes.add("left out", Message("format.undecodable", count=damaged))
    if undirected:
        file.notes.add("warning", Message("synop.no_direction", count=undirected))
    if re.search("BBXX|OOXX", file.text):
        file.notes.add("left out", Message("synop.ships"))
    if estimated:
        file.notes.add("warning", Message("format.estimated_by_eye", estimated=estimated, count=len(rows)))
    if not rows:
        return
    *parts, speed, direction, temperature, pressure, at_sea_level = np.array(rows, float).T
    columns = {
        "speed": speed,
        "direction": bearing(direction, zero_is_north=False),
        "temperature": temperature,
        "pressure": pressure * 100,
        "sea_level_pressure": at_sea_level * 100,
    }
    yield from report_records(pa.array(stations), stamps(*parts), columns, file.notes)
