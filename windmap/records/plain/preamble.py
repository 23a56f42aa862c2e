"""What the lines above a table say about its station, as in "Latitude: -17.8"."""

import re
from collections.abc import Iterator
from itertools import pairwise

from windmap.climate.units import FOOT
from windmap.records.model import Site
from windmap.records.plain import values
from windmap.records.plain.column_profile import is_value
from windmap.records.plain.header_rows import Rows
from windmap.records.plain.headers import Header, understand
from windmap.records.plain.sites import station_id
from windmap.records.plain.vocabulary import BY_WORD, DEGREES, FILLER, ID, NAME, SEA_LEVEL, SPEED, STATION, WIND

_SITE_ROLES = ("station", "name", "latitude", "longitude", "elevation", "height")
# A label is made only of such words. "Wiper altitude" is not the ground's.
_LABEL_WORDS = frozenset().union(
    *(BY_WORD[role] for role in _SITE_ROLES[2:]), STATION, ID, NAME, FILLER, DEGREES, SEA_LEVEL, SPEED, WIND,
    {"sensor", "anemometer", "measurement", "ground", "above", "level", "ft", "feet", "cm"},
    {"decimal", "weather", "n", "e", "s", "w", "south", "west", "gps"},
)  # fmt: skip
_POSITION = re.compile(
    r"(?i)(?<![a-z])(lat|lon)[a-z]*\.?\s*[:=]?\s*([-+]?\d+\.\d+\s*°?\s*(?:[nsew](?![a-z]))?)(?![\d'′])"
)
_US_UNITS = re.compile(r"(?i)\bunits?\W+(english|imperial)")


def site_above(rows: Rows) -> Site:
    """The station that the rows describe; one with no id if they name none."""
    found: dict[str, tuple[Header, str]] = {}
    for label, value in _labelled(rows):
        header = understand(label)
        if (
            header.role in _SITE_ROLES
            and header.words <= _LABEL_WORDS
            and not values.is_blank(value)
            and not re.match(r"(?i)lat(itude)?\b", value)
        ):
            found.setdefault(header.role, (header, value))
    text = "\n".join(" ".join(row) for row in rows)
    position = {axis.lower(): values.coordinate(value) for axis, value in reversed(_POSITION.findall(text))}
    position = position if len(set(position.values())) == 2 else {}
    # Without a colon or a position beside it, "Station, monthly report" is only a title.
    if "latitude" not in found and not position and not re.search("[:=]", text):
        return Site("")
    in_feet = bool(_US_UNITS.search(text))
    name, station = (found[role][1] if role in found else "" for role in ("name", "station"))
    latitude, longitude = (_angle(found.get(role), position.get(role[:3])) for role in ("latitude", "longitude"))
    elevation, height = (_length(*found[role], in_feet) if role in found else float("nan") for role in _SITE_ROLES[4:])
    written = found["latitude"][1] if "latitude" in found else ""
    unsigned = bool(re.fullmatch(r"[\d.,]+[°º ][^-a-zA-Z]+", written))
    return Site(station_id(station or name), name, latitude, longitude, elevation, height, unsigned=unsigned)


def _labelled(rows: Rows) -> Iterator[tuple[str, str]]:
    """Each label with the value under it or beside it."""
    for labels, below in pairwise(rows):  # a small table of its own
        if {"latitude", "longitude"} <= {understand(label).role for label in labels} and not any(map(is_value, labels)):
            yield from zip(labels, below, strict=False)
    for row in rows:
        cells = [part.strip(" #") for cell in row for part in re.split(r"[:=]", cell, maxsplit=1) if part.strip(" #")]
        lists_numbers = len(cells) > 2 and all(map(is_value, cells[1:])) and understand(cells[0]).role != "latitude"
        if not lists_numbers:  # such as the heights of all sensors
            yield from zip(cells[::2], cells[1::2], strict=False)


def _angle(labelled: tuple[Header, str] | None, in_running_text: float | None) -> float:
    angle = values.coordinate(labelled[1]) if labelled else float("nan")
    if labelled and angle > 0 and labelled[0].words & {"s", "south", "w", "west"}:
        return -angle
    return in_running_text if angle != angle and in_running_text is not None else angle


def _length(label: Header, text: str, in_feet: bool) -> float:
    """In metres."""
    if feet := re.fullmatch(r"(?i)(.*?)\s*(ft\.?|feet)", text):
        return values.measure(feet[1]) * FOOT
    is_bare = text[-1].isdigit() and not label.words & {"m", "cm"}
    return values.measure(text) * (FOOT if in_feet and is_bare else label.metres_per_unit)
