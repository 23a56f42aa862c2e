"""Ammonit's Meteo-40 loggers: a table with headers such as "Top;wind_speed;Avg", and then the logger's settings.

A day's file runs from 00:00 to 23:50, so a stamp opens its interval.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from windmap.records.files import File
from windmap.records.findings import Publisher
from windmap.records.formats._logger import logger_records
from windmap.records.layout import Layout
from windmap.records.model import Record, Site
from windmap.records.plain.headers import understand
from windmap.records.plain.values import coordinate
from windmap.records.table import number, read_delimited

PUBLISHER = Publisher("Ammonit", is_source=False)
_START = re.compile(r'(?i)"?date/time"?([,;\t]).*;wind_speed;avg')
_PLAIN = {
    "wind_speed;avg": "mean speed",
    "wind_speed;max": "max speed",
    "wind_speed;stddev": "speed std",
    "wind_direction;avg": "direction",
    "temperature;avg": "temperature",
    "humidity;avg": "humidity",
    "air_pressure;avg": "pressure",
}


def recognises(file: File) -> bool:
    """With semicolons between columns too, the headers must be quoted."""
    found = _START.match(file.first_line)
    return bool(found and (found[1] != ";" or '"' in file.first_line))


def _settings(text: str) -> dict[str, dict[str, str]]:
    """By section. A spreadsheet may have padded or quoted the lines."""
    sections: dict[str, dict[str, str]] = {}
    section: dict[str, str] = {}
    for line in (line.strip(' ,;\t"') for line in text.split("\n")):
        if line.startswith("["):
            section = sections.setdefault(line.strip("[]"), {})
        elif "=" in line:
            name, _, section[name] = line.partition("=")
    return sections


def _plain_header(header: str, settings: dict[str, dict[str, str]]) -> str:
    """The logger's own channels, such as its supply voltage "V;Avg", measure no weather."""
    found = re.fullmatch(r"(.*);((\w+);\w+)\s*(\(.*\))?", header)
    if not found or found[2].lower() not in _PLAIN:
        return "flag"
    own = settings.get(f"{found[1]};{found[3]}", {})
    height = number(own.get("sensor_height", ""))
    height = height if height > 0 else understand(found[1]).height
    unit = found[4] or ("(m/s)" if found[3] == "wind_speed" and not own.get("unit") else f"({own.get('unit', '')})")
    place = f"{height:g}m" if height > 0 else re.sub(r"\D", " ", found[1]).strip()
    return f"{_PLAIN[found[2].lower()]} {place} {unit}"


def read(file: File, layout: Layout) -> Iterator[Record]:
    body, *rest = re.split(r'(?m)^(?="?\[)', file.text.lstrip(), maxsplit=1)
    settings = _settings("".join(rest))
    system = settings.get("System", {})
    table = read_delimited(body, re.findall(_START, file.first_line)[0])
    plain = replace(table, headers=["time", *(_plain_header(text, settings) for text in table.headers[1:])])
    latitude, longitude = (coordinate(system.get(name, "")) for name in ("latitude", "longitude"))
    site = Site(system.get("name", ""), "", latitude, longitude, number(system.get("altitude", "")))
    zone = re.fullmatch(r"UTC([-+])(\d+):(\d+)", system.get("timezone", ""))
    offset = float(f"{zone[1]}{int(zone[2]) + int(zone[3]) / 60}") if zone else None
    for record in logger_records(
        file, plain, layout, site, stamps_close=False, utc_offset=offset, labels=table.headers
    ):
        yield replace(record, device="" if site.id else system.get("serial", ""))
