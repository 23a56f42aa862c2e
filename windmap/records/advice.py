"""When a file can be read in several ways, the flags that settle it. Each is tried before it is offered."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.messages.message import sentences
from windmap.records.files import File
from windmap.records.findings import Findings
from windmap.records.layout import Layout
from windmap.records.model import IMPOSSIBLE, Histogram, Record, Series, Summary

Reader = Callable[[File, Layout], list[Record]]
_MOST_TRIALS = 24
_MOST_OFFERS = 4


@dataclass(frozen=True)
class Advice:
    """A flag that may make a file readable."""

    name: str
    value: str

    def __str__(self) -> str:
        is_plain = self.value.replace("_", "").replace("/", "").isalnum()
        return f"--{self.name} {self.value}" if is_plain else f'--{self.name} "{self.value}"'

    def added_to(self, layout: Layout) -> Layout:
        return layout.overruled_by(Layout.of({self.name: self.value}))


class Undecided(WindmapError):
    """One of `flags` may make the file readable. `otherwise` is the remedy if none does."""

    def __init__(self, cause: str, flags: Iterable[Advice], otherwise: str) -> None:
        super().__init__(sentences(cause, otherwise))
        self.cause, self.flags = cause, list(flags)


def with_tried_advice(error: Undecided, read: Reader, file: File, layout: Layout) -> WindmapError:
    """The same error, with each set of flags that gives wind, and the wind that it gives."""
    trials = count()

    def offers(undecided: Undecided, given: tuple[Advice, ...], before: Layout) -> Iterator[str]:
        for flag in undecided.flags:
            if flag in given or next(trials) >= _MOST_TRIALS:
                continue
            scratch = replace(file, notes=Notes(), findings=Findings(), unread_sheets={})
            try:
                records = read(scratch, flag.added_to(before))
            except Undecided as further:
                yield from offers(further, (*given, flag), flag.added_to(before))
            except WindmapError:
                continue
            else:
                if outcome := _outcome(records):
                    yield f"{' '.join(map(str, (*given, flag)))} ({outcome})"

    found = list(offers(error, (), layout))[:_MOST_OFFERS]
    if not found:
        return WindmapError(str(error))
    return WindmapError(Message("advice.offers", cause=error.cause, names=", or with ".join(found)))


def _outcome(records: list[Record]) -> str:
    """In a few words; empty if the records hold nothing that can be wind or a station."""
    match data := next((record.data for record in records if record.data is not None), None):
        case Series():
            sound = data.rows(np.isfinite(data.speed) & ~np.isnat(data.time))
            if not len(sound) or not np.ptp(sound.speed) or sound.speed.mean() > IMPOSSIBLE["month"]:
                return ""
            first, last = (str(end.astype("datetime64[D]")) for end in (sound.time.min(), sound.time.max()))
            return f"mean {sound.speed.mean():.1f} m/s" + ("" if data.typical_year else f", {first} to {last}")
        case Histogram():
            return f"mean {data.speeds.mean:.1f} m/s"
        case Summary() if data.mean_speed > 0:
            return f"mean {data.mean_speed:.1f} m/s"
    return f"{len(records)} stations" if any(record.site.has_position for record in records) else ""
