"""Comparing names, and keeping text from users' files harmless."""

import difflib
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable
from itertools import chain, count
from pathlib import PurePath

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RESERVED_ON_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def without_accents(text: str) -> str:
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char))


def folded(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", without_accents(text).casefold())


def close_names(wrong: str, known: Iterable[str]) -> list[str]:
    """Up to three of the `known` names that look like a misspelt one."""
    names = {folded(name): name for name in known}
    return [names[name] for name in difflib.get_close_matches(folded(wrong), names, n=3)]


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
    if type(subject) is not str:  # a message names no file, and before Python 3.12 pathlib refuses one
        return subject
    path = PurePath(subject)
    return path.name if re.fullmatch(r"\.[A-Za-z]\w{1,7}", path.suffix) else subject


def length_text(length_m: float) -> str:
    return f"{length_m / 1000:.6g}km" if length_m >= 1000 else f"{length_m:.6g}m"


def rounded(value: float, digits: int = 3) -> str:
    """With no more digits than it deserves."""
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if short >= 10 ** (digits - 1) else f"{short:g}"


def as_sentence(text: str) -> str:
    """With a capital first letter."""
    return text[:1].upper() + text[1:]


def as_typed(*words: str) -> str:
    """A command with the quotes that this system's shell needs."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
