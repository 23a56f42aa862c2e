"""The months of a year: their lengths, their names, and their share of the sun."""

from collections.abc import Sequence

import numpy as np

from windmap._arrays import Array
from windmap._text import without_accents
from windmap.messages import Message

ALL_MONTHS = tuple(range(1, 13))
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_SHARES = _DAYS / _DAYS.sum()
_TILT = np.radians(23.44)  # of the Earth's axis
_EQUINOX = 79 / _DAYS.sum()  # in March, as a share of the year


def share_of_year(months: Sequence[int]) -> float:
    """The share of a year's days that these months hold. No months stand for the whole year."""
    return float(MONTH_SHARES[np.array(months) - 1].sum()) if months else 1.0


def months_text(months: Sequence[int]) -> str:
    """A list of months as people write it, such as Oct–Apr or Jun, Dec. Empty for no months."""
    if len(months) > 2 and np.all(np.diff(months) % 12 == 1):
        return Message("months.range", first=months[0], last=months[-1])
    return Message("months.list", months=[Message("months.one", month=month) for month in months])


def sunshine(latitude: float) -> Array:
    """The daily insolation above the atmosphere in the middle of each month, as (12,).

    It is w sin(lat) sin(decl) + cos(lat) cos(decl) sin(w), with the sun's declination and the hour angle w of sunset.
    So it is 1 on the equator at an equinox.
    """
    declination = _TILT * np.sin(2 * np.pi * (np.cumsum(MONTH_SHARES) - MONTH_SHARES / 2 - _EQUINOX))
    phi = np.radians(latitude)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    return np.asarray(sunset * np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.sin(sunset))


_MONTH_WORDS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt maret", "april avril abril aprile",
    "may mai mayo maio maggio mei", "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio", "august aout agosto augustus agustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre", "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)  # fmt: skip


def month_named(word: str) -> int | None:
    """The month, from 1 to 12, that a name or its first three letters mean in one of seven languages."""
    start = without_accents(word).lower().strip(" .")
    found = [i for i, names in enumerate(_MONTH_WORDS, 1) if len(start) > 2 and f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 else None
