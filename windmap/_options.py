"""Checking the value of an option, whatever command it belongs to."""

import numbers
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from windmap._errors import WindmapError, did_you_mean

Paths = str | Path | Sequence[str | Path]
# A path, or the pandas, GeoPandas, Shapely or xarray object that such a file holds. Naming those types here
# would import their libraries.
FileOrObject: TypeAlias = Any
Length = str | float  # such as "20km", or a number of metres
Item = TypeVar("Item")

_METRES = {"km": 1000.0, "m": 1.0}


def refuse_unknown(options: Mapping[str, Any], known: type) -> None:
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"There is no option {name!r}.{did_you_mean(name, known.__annotations__)}")


def wrong_type(value: Any, option: str, wanted: str) -> WindmapError:
    return WindmapError(f"{option} is of the type {type(value).__name__}. Give {wanted}.")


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
        raise WindmapError(f"{flag} is {value!r}. Choose from {', '.join(choices)}.")
    return value


def within(value: float | str, flag: str, low: float, high: float) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except (ValueError, TypeError):
        pass
    raise WindmapError(f"{flag} is {value!r}. Give a number from {low:g} to {high:g}.")


def metres(length: Length, flag: str) -> float:
    """A length such as `500m` or `20km`. In Python a plain number is metres; as text it needs its unit."""
    if isinstance(length, numbers.Real) and not isinstance(length, bool) and 0 <= float(length) < float("inf"):
        return float(length)
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(km|m)?\s*", str(length).lower())
    if not match or not (match[2] or float(match[1]) == 0):
        raise WindmapError(f"{flag} is {length!r}. Give a length with its unit, such as 500m or 20km.")
    return float(match[1]) * _METRES[match[2] or "m"]
