"""Checking the value of an option, whatever command it belongs to."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from windmap._errors import WindmapError
from windmap._text import did_you_mean

Paths = str | Path | Sequence[str | Path]
Item = TypeVar("Item")


def refuse_unknown(options: Mapping[str, Any], known: type) -> None:
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"There is no option {name!r}.{did_you_mean(name, known.__annotations__)}")


def several(value: Any) -> tuple:
    if value is None:
        return ()
    return (value,) if isinstance(value, str | Path | int | float) else tuple(value)


def one_of(value: Item, flag: str, choices: Sequence[str]) -> Item:
    if value is not None and value not in choices:
        raise WindmapError(f"{flag} is {value!r}. Choose from {', '.join(choices)}.")
    return value


def within(value: float | str, flag: str, low: float, high: float) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except ValueError:
        pass
    raise WindmapError(f"{flag} is {value!r}. Give a number from {low:g} to {high:g}.")
