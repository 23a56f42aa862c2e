"""What a run assumed, repaired, left out or warns of, and how far it has come."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from windmap.messages.message import Message

Kind = Literal["warning", "left out", "repaired", "assumed", "read", "note"]
KINDS: tuple[Kind, ...] = ("warning", "left out", "repaired", "assumed", "read", "note")
_SUBJECTS_SHOWN = 5
Item = TypeVar("Item")

log = logging.getLogger("windmap")


@dataclass(frozen=True)
class Note:
    """One message about some stations or files, or about the whole job if it has no `subjects`."""

    kind: Kind
    text: str
    subjects: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.subjects:
            return self.text
        names, hidden = ", ".join(self.subjects[:_SUBJECTS_SHOWN]), len(self.subjects) - _SUBJECTS_SHOWN
        if hidden > 0:
            names = Message("list.and_more", names=names, count=hidden)
        return Message("list.about", subject=names, text=self.text)


class Notes:
    """Collects notes, and says the same thing about many stations or files only once."""

    def __init__(self, notes: Iterable[Note] = ()) -> None:
        self._subjects: dict[tuple[Kind, str], set[str]] = {}
        self.absorb(notes)

    def add(self, kind: Kind, text: str, *subjects: str) -> None:
        self._subjects.setdefault((kind, text), set()).update(subjects)

    def absorb(self, other: Iterable[Note], *subjects: str) -> None:
        """Take over `other`'s notes; those without a subject get `subjects`."""
        for note in other:
            self.add(note.kind, note.text, *(note.subjects or subjects))

    def __iter__(self) -> Iterator[Note]:
        notes = [Note(kind, text, tuple(sorted(names))) for (kind, text), names in self._subjects.items()]
        return iter(sorted(notes, key=lambda note: (KINDS.index(note.kind), note.subjects, note.text)))

    def publish(self) -> None:
        for note in self:
            level = logging.INFO if note.kind in ("read", "note") else logging.WARNING
            log.log(level, "%s: %s", note.kind, note, extra={"note": note})


def announce(text: str) -> None:
    log.info("%s", text)


def track(items: Iterable[Item], step: str, total: int) -> Iterator[Item]:
    """Yield `items`, logging progress for the command line to draw."""
    progress(step, 0, total)
    for done, item in enumerate(items, start=1):
        yield item
        progress(step, done, total)


def progress(step: str, done: int, total: int) -> None:
    log.debug("%s: %d of %d", step, done, total, extra={"progress": (step, done, total)})


@contextmanager
def telling() -> Iterator[Notes]:
    """Notes for one job. They are logged even when it fails, since they often say why."""
    notes = Notes()
    try:
        with warnings.catch_warnings():
            # rasterio hides this one about its own scratch rasters, but not reliably across threads.
            warnings.filterwarnings("ignore", "Dataset has no geotransform")
            yield notes
    finally:
        notes.publish()
