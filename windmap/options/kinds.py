"""The kinds of value that options take. A kind checks a value, and tells a flag or a form how to ask for it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal
from zoneinfo import ZoneInfo

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.options.values import is_path, layers_of, metres, one_of, several, several_files, within, wrong_type

if TYPE_CHECKING:
    import numpy as np

_WORDS_FOR_A_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_LARGEST_UTC_OFFSET = 14  # hours


@dataclass(frozen=True)
class Kind:
    """`check(value, flag)` gives the value in the form that the jobs use, or raises a `WindmapError`."""

    metavar: str  # how --help shows the value; empty for a switch
    check: Callable[[Any, str], Any]
    widget: Literal["text", "number", "choice", "switch", "file", "shares"] = "text"
    choices: tuple[str, ...] = ()
    repeats: bool = False  # the flag may be given several times, and the keyword takes a list
    flag_type: type | None = None  # what the command line turns its text into


def unchecked(metavar: str) -> Kind:
    """For a value that only the job can check, such as a CRS, which must suit the region."""
    return Kind(metavar, lambda value, _: value)


def text(metavar: str = "TEXT") -> Kind:
    return Kind(metavar, lambda value, _: str(value))


def number(metavar: str, low: float, high: float) -> Kind:
    return Kind(metavar, lambda value, flag: within(value, flag, low, high), "number")


def whole_number(low: int, high: int) -> Kind:
    return Kind("N", lambda value, flag: int(within(value, flag, low, high)), "number", flag_type=int)


def choice(metavar: str, choices: Sequence[str]) -> Kind:
    return Kind(metavar, lambda value, flag: one_of(value, flag, choices), "choice", tuple(choices))


def many(kind: Kind) -> Kind:
    """One value of a kind, or a list of them. The checked value is a tuple."""
    return replace(
        kind, check=lambda value, flag: tuple(kind.check(each, flag) for each in several(value)), repeats=True
    )


def _switch(value: Any, flag: str) -> bool:
    word = str(value).strip().lower()
    if word not in _WORDS_FOR_A_SWITCH:
        raise wrong_type(value, flag, Message("option.wanted_switch"))
    return _WORDS_FOR_A_SWITCH[word]


def _path(value: Any, flag: str) -> Any:
    if not is_path(value):
        raise wrong_type(value, flag.removeprefix("--"), Message("option.wanted_path"))
    return value


def _height(value: Any, flag: str) -> float:
    from windmap.climate.height import HEIGHT_RANGE

    return within(value.strip().removesuffix("m") if isinstance(value, str) else value, flag, *HEIGHT_RANGE)


def _heights(value: Any, flag: str) -> tuple[float, ...]:
    """From a number, from text such as `50,100`, or from a list of either."""
    parts = [part for each in several(value) for part in (each.split(",") if isinstance(each, str) else [each])]
    return tuple(_height(part, flag) for part in parts)


def parse_months(value: Any, flag: str) -> tuple[int, ...]:
    """Months from 1 to 12. `10-4` is October to April, and `6,7,12-2`, `oct-apr` and a list work too."""
    from windmap.climate.year import ALL_MONTHS, month_named

    listed, months = ",".join(map(str, several(value))), list[int]()
    for part in listed.split(","):
        ends = [int(end) if end.strip().isdecimal() else month_named(end) or 0 for end in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(ALL_MONTHS):
            raise WindmapError(Message("option.bad_months", flag=flag, value=listed))
        months += [(ends[0] - 1 + step) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    return tuple(dict.fromkeys(months))


def date(*, is_end: bool) -> Kind:
    """A year, a month or a day. The checked value is its first moment, or with `is_end` the first moment after it."""

    def check(value: Any, flag: str) -> "np.datetime64":
        import numpy as np
        import pandas as pd

        try:
            if re.fullmatch(r"\d{4}(-\d\d){0,2}", str(value)):
                return np.datetime64(str((pd.Period(str(value)) + int(is_end)).asfreq("D", "start")), "s")
        except ValueError:
            pass
        raise WindmapError(Message("option.bad_date", flag=flag, value=str(value)))

    return Kind("DATE", check)


def parse_time_zone(value: Any, flag: str) -> tzinfo:
    """From a name such as Africa/Nairobi, an offset such as +03:00, or a number of hours ahead of UTC."""
    if isinstance(value, tzinfo):
        return value
    if isinstance(value, Real):
        return timezone(timedelta(hours=within(float(value), flag, -_LARGEST_UTC_OFFSET, _LARGEST_UTC_OFFSET)))
    if match := re.fullmatch(r"(?i)(?:utc|gmt)?([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", str(value).strip()):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(str(value))
    except (KeyError, ValueError, OSError) as error:
        raise WindmapError(Message("option.bad_time_zone", flag=flag, value=value)) from error


SWITCH = Kind("", _switch, "switch")
FOLDER = Kind("DIR", _path)
FILE_TO_WRITE = Kind("FILE", _path)
FILE = Kind("FILE", lambda value, _: value, "file")  # or the object that such a file holds; its reader checks it
FILES = Kind("FILE", lambda value, _: several_files(value), "file", repeats=True)
LAYER_FILES = Kind("FILE", lambda value, _: layers_of(value), "file", repeats=True)  # each may come with a distance
DISTANCE = Kind("DISTANCE", metres)  # checked into metres
HEIGHT = Kind("M", _height, "number")
HEIGHTS = Kind("M", _heights, repeats=True)
DISTINCT_HEIGHTS = replace(HEIGHTS, check=lambda value, flag: tuple(dict.fromkeys(_heights(value, flag))))
MONTHS = Kind("LIST", parse_months)
TIME_ZONE = Kind("ZONE", parse_time_zone)
