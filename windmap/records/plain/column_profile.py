"""What a column's cells look like, judged on a sample of them."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from windmap._arrays import Array
from windmap.records.plain import values
from windmap.records.plain.times import month_number

_SAMPLE = 120  # cells
_MOST = 0.8
_HIGHEST_MEAN = 40  # of speeds, even in km/h
_DATE = re.compile(
    r"\W?(\d{4}[-/.年년] ?\d\d?[-/.月월] ?\d|\d\d?[-/.] ?\d\d?[-/.] ?(\d{4}|\d\d)(?![\d.])"
    r"|(18|19|20)\d\d(0\d|1[0-2])[0-3]\d(([T _:]?[0-2]\d)([:.]?\d\d){0,2}Z?)?$)"
)
_PLAIN = re.compile(r"(?P<number>[0-9]{1,9}(\.[0-9]+)?\Z)|[12][0-9]{3}-[0-9][0-9]-")
_CLOCK = re.compile(r"(?i)[0-2]?\d[:h][0-5]\d(:\d\d)?\s*([ap]\.?m?\.?|z|utc)?")


def is_date(text: str) -> bool:
    """In any language: three numbers, or a day and a year with a month's name."""
    if _DATE.match(text):
        return True
    named = len(text) < 45 and len(re.findall(r"\d+", text)) >= 2
    return named and any(month_number(word) > 0 for word in re.findall(r"[^\W\d_]{3,}", text))


def is_value(text: str) -> bool:
    """A number, a time or a position, as opposed to a word."""
    return len(text) < 40 and bool(re.match(r"\W{0,2}\d|[NSEW] ?\d", text) or is_date(text))


def _as_number(text: str) -> float:
    """The two commonest kinds of cell are known at a glance."""
    if plain := _PLAIN.match(text):
        return float(text) if plain["number"] else np.nan
    return values.speed(text)


@dataclass(frozen=True)
class Look:
    texts: list[str]  # those that are not blank
    numbers: Array  # for every cell of the sample, with NaN for words and for the codes for missing

    @classmethod
    def of(cls, cells: pa.Array) -> "Look":
        sample = cells.take(np.unique(np.linspace(0, len(cells) - 1, _SAMPLE).astype(int))) if len(cells) else cells
        texts = sample.to_pylist()
        parsed = {text: _as_number(text) for text in set(texts)}
        numbers = np.array([parsed[text] for text in texts], float)
        coded = np.isin(np.abs(numbers), values.MISSING_CODES)
        kept = [
            text for text in texts if parsed[text] == parsed[text] or _PLAIN.match(text) or not values.is_blank(text)
        ]
        return cls(kept, np.where(coded, np.nan, numbers))

    @property
    def known(self) -> Array:
        return self.numbers[np.isfinite(self.numbers)]

    @property
    def is_numeric(self) -> bool:
        return 2 * self.known.size > len(self.texts)

    @property
    def is_dates(self) -> bool:
        return sum(map(is_date, self.texts[:20])) > _MOST * len(self.texts[:20])

    @property
    def is_clocks(self) -> bool:
        return sum(bool(_CLOCK.fullmatch(text)) for text in self.texts) > _MOST * len(self.texts)

    @property
    def is_packed_clocks(self) -> bool:
        """hhmm or hhmmss, perhaps without leading zeros."""
        if not self.is_whole_within(0, 240_000) or self.known.max() < 100:
            return False
        return bool(np.all((self.known % 100 < 60) & (self.known // 100 % 100 < 60)))

    @property
    def may_be_speeds(self) -> bool:
        """They vary, as the wind does, but do not count up."""
        known = self.known
        if not self.is_numeric or self.is_signed or np.unique(known).size < min(4, len(known)):
            return False
        rises = np.mean(np.diff(known) > 0) if known.size > 1 else 0
        return bool(0 < known.mean() < _HIGHEST_MEAN and rises < _MOST)

    @property
    def is_signed(self) -> bool:
        """Many different negative numbers, as in a component of the wind. A few are codes for missing."""
        return np.unique(self.known[self.known < 0]).size > 3

    def is_whole_within(self, low: float, high: float) -> bool:
        known = self.known
        return self.is_numeric and bool(np.all((known == known.round()) & (known >= low) & (known <= high)))
