"""A file that is joined from pieces. Each piece is kept until all have come, so a broken download loses little."""

import hashlib
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from windmap._notes import Notes
from windmap.downloads.store import FAILED, FETCHED, HIDDEN, KEPT, TO_FETCH, Outcome, Store, Wanted
from windmap.geography.regions import Region
from windmap.manifest import Manifest

Obtain = Callable[[Sequence[Sequence[Wanted]], Store], list[Outcome]]


def region_mark(region: Region) -> str:
    """A short text that differs for another region."""
    return hashlib.sha256(f"{region.shape.bounds} {region.area_km2:.0f}".encode()).hexdigest()[:8]


def kept(store: Store, whole: Wanted) -> Outcome | None:
    return Outcome(whole, KEPT, store.manifest.files[whole.name].size) if store.holds(whole) else None


@dataclass(frozen=True)
class Assembly:
    whole: Wanted
    pieces: Sequence[Wanted]
    join: Callable[[Mapping[str, Path], Path], None]  # takes the files that came, by their pieces' names
    # The note for so many pieces that the server lacks. Without one, none may be missing.
    about_missing: Callable[[int], str] | None = None

    @property
    def likely_bytes(self) -> float:
        return sum(piece.likely_bytes for piece in self.pieces)

    def obtain(self, store: Store, obtain: Obtain, notes: Notes, *, dry_run: bool) -> Outcome:
        folder = store.folder / HIDDEN / self.whole.part
        outcomes = obtain([[piece] for piece in self.pieces], store.beside(folder, Manifest(store.manifest.country)))
        came = [each for each in outcomes if not each.failure]
        may_lack = bool(came and self.about_missing)
        if failed := [each for each in outcomes if each.status == FAILED or (each.failure and not may_lack)]:
            with suppress(OSError):  # the pieces that came stay for the next try
                (folder / HIDDEN).rmdir()
                folder.rmdir()
            return failed[0]
        if dry_run:
            return Outcome(self.whole, TO_FETCH, sum(each.size or 0 for each in came))
        if self.about_missing and len(came) < len(outcomes):
            notes.add("left out", self.about_missing(len(outcomes) - len(came)))
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"joined{Path(self.whole.name).suffix}"
        draft.unlink(missing_ok=True)
        self.join({each.wanted.name: folder / each.wanted.name for each in came}, draft)
        store.put(self.whole, draft)
        shutil.rmtree(folder)
        return Outcome(self.whole, FETCHED, (store.folder / self.whole.name).stat().st_size)
