"""Checking the value of an option, whatever command it belongs to."""

import numbers
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias, TypeVar

from windmap._errors import WindmapError
from windmap.messages import Message

# A path, or the pandas, GeoPandas, Shapely or xarray object that such a file holds. Naming those types here
# would import their libraries.
FileOrObject: TypeAlias = Any
Length = str | float  # such as "20km", or a number of metres
Names = str | Sequence[str]
Heights = float | str | Sequence[float]  # in metres, such as 100, "50,100" or [50, 100]
Item = TypeVar("Item")

_METRES = {"km": 1000.0, "m": 1.0}


def wrong_type(value: Any, option: str, wanted: str) -> WindmapError:
    text = Message("option.wrong_type", option=option, type=type(value).__name__, wanted=wanted)
    return WindmapError(text, option=option)


def is_path(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def several(value: Any) -> tuple:
    """The items of an option that takes one value or many."""
    if value is None:
        return ()
    is_one = is_path(value) or isinstance(value, bytes) or not hasattr(value, "__iter__")
    return (value,) if is_one else tuple(value)


def several_files(value: Any) -> tuple:
    """The same for files, where a table or an array is one item. A Series of paths is a list of files."""
    library = type(value).__module__.partition(".")[0]
    if library in ("pandas", "numpy") and value.ndim == 1 and len(value) and all(map(is_path, value)):
        return tuple(value)
    is_one = hasattr(value, "ndim") or hasattr(value, "data_vars") or isinstance(value, Mapping)
    return (value,) if is_one else several(value)


def as_recorded(value: Any) -> Any:
    """An option as run.json keeps it: an object is named by its type."""
    if isinstance(value, list | tuple):
        return [as_recorded(item) for item in value]
    return (
        value if value is None or is_path(value) or isinstance(value, numbers.Number) else f"<{type(value).__name__}>"
    )


def one_of(value: Item, flag: str, choices: Sequence[str]) -> Item:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise WindmapError(Message("option.not_a_choice", flag=flag, value=value, choices=list(choices)))
    return value


def within(value: float | str, flag: str, low: float, high: float) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except (ValueError, TypeError):
        pass
    raise WindmapError(Message("option.out_of_range", flag=flag, value=value, low=low, high=high))


def metres(length: Length, flag: str) -> float:
    """A length such as `500m` or `20km`. In Python a plain number is metres; as text it needs its unit."""
    if isinstance(length, numbers.Real) and not isinstance(length, bool) and 0 <= float(length) < float("inf"):
        return float(length)
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(km|m)?\s*", str(length).lower())
    if not match or not (match[2] or float(match[1]) == 0):
        raise WindmapError(Message("option.not_a_length", flag=flag, value=length))
    return float(match[1]) * _METRES[match[2] or "m"]


def layers_of(option: FileOrObject) -> tuple:
    """The items of --exclude, --near or --exclude-raster. A pair of a layer and what goes with it is one item."""
    if isinstance(option, tuple) and len(option) == 2:
        rest = option[1]
        is_text_of_numbers = isinstance(rest, str) and re.fullmatch(r"(?i)[\d\s.,-]+(k?m)?", rest)
        if is_text_of_numbers or all(isinstance(each, numbers.Real) for each in several_files(rest)):
            return (option,)
    return several_files(option)


def belongs_to(flag: str, needed: str) -> Message:
    """The message for a flag that means nothing without another one."""
    return Message("option.belongs_to", flag=flag, needed=needed)
