"""Rows that sum up the others. A name alone does not always show it, since Soma and Somme are places."""

import re

import numpy as np
import pandas as pd

from windmap._arrays import Array
from windmap._notes import Notes
from windmap._text import folded, without_accents
from windmap.messages import Message

_NAMES = re.compile(
    r"(?:(?:grand|overall|annual|regional|national|basin) )?"
    r"(?:totals?|sum|summe|suma|soma|somme|gesamt|mean|average|avg|moyenne|promedio|media|mittel(?:wert)?|rata.rata)"
    r"(?:\W*$|\s*\(| (?:of|de|des|del|das|dos|for|all|general|wind) ?)"
)
_ALSO_PLACES = frozenset({"soma", "suma", "somme", "media", "sum", "mittel"})
_ROUNDING = 0.11  # m/s
_NEARLY_ALWAYS = 0.9

Stations = list[tuple[str, Array]]  # each one's name and rows


def is_total(text: str) -> bool:
    """Whether a row or a column with this name may sum up the others. Media Luna is a place."""
    return bool(_NAMES.match(without_accents(text).casefold()))


def note_total(name: str, notes: Notes) -> None:
    notes.add("warning", Message("reading.total", name=name))


def without_totals(stations: Stations, time: Array, speed: Array, notes: Notes) -> Stations:
    """Without those that are named like a total.

    One whose name can be a place stays, unless its speeds are the mean or the sum of the others' at each time.
    """
    suspects = [name for name, _ in stations if is_total(name)]
    if not suspects or len(suspects) == len(stations):
        return stations
    by_time = pd.DataFrame({name: pd.Series(speed[rows]).groupby(time[rows]).mean() for name, rows in stations})
    others, totals = by_time.drop(columns=suspects), []
    for name in suspects:
        known = by_time[name].notna()
        sums = (others[known].mean(axis=1), others[known].sum(axis=1))
        if folded(name) not in _ALSO_PLACES or any(
            np.isclose(by_time[name][known], each, atol=_ROUNDING).mean() > _NEARLY_ALWAYS
            for each in sums
            if known.any()
        ):
            note_total(name, notes)
            totals.append(name)
    return [(name, rows) for name, rows in stations if name not in totals]
