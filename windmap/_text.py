"""Comparing names, and keeping text from users' files harmless."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from itertools import chain, count
from pathlib import PurePath

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RESERVED_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def without_accents(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def folded(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", without_accents(text).casefold())


def did_you_mean(wrong: str, known: Iterable[str]) -> str:
    names = {folded(name): name for name in known}
    close = difflib.get_close_matches(folded(wrong), names, n=3)
    return f" Did you mean {' or '.join(names[name] for name in close)}?" if close else ""


def station_label(station: str, name: str) -> str:
    """How messages and pages call a station: by its name where it has one, with the id that flags take."""
    return f"{name} ({station})" if name and folded(name) != folded(station) else station


def printable(text: str) -> str:
    """Without the characters that steer a terminal or that XML forbids."""
    return _CONTROL.sub("\ufffd", text)


def file_name(text: str) -> str:
    """One path component that is safe on every system."""
    name = re.sub(r"[^\w-]+", "_", text).strip("_-")[:50] or "station"
    return f"{name}_" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def unique_file_name(text: str, taken: set[str]) -> str:
    """Also on a disk that ignores case. Adds the name to `taken`."""
    base = file_name(text)
    name = next(name for name in chain([base], (f"{base}_{n}" for n in count(2))) if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def as_cell(text: str) -> str:
    """For a CSV cell: a leading apostrophe stops a spreadsheet from running it as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_START) else text


def from_cell(text: str) -> str:
    return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA_START) else text


def without_folder(subject: str) -> str:
    """A file's name alone. Any other subject of a note, such as a station, stays as it is."""
    path = PurePath(subject)
    return path.name if re.fullmatch(r"\.[A-Za-z]\w{1,7}", path.suffix) else subject
