"""The folder of a download. A file gets its name there only when it is whole and is what was asked for."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from windmap._notes import Notes, progress
from windmap.downloads.transfer import Client, Failed, NotThere, Service, Unreachable, WrongContent, discard
from windmap.manifest import Manifest, Origin
from windmap.messages import Message
from windmap.records.files import checksum

HIDDEN = ".download"  # for unfinished transfers; `windmap map` reads no hidden folder
FETCHED, KEPT, TO_FETCH, NOT_THERE, FAILED = "fetched", "already there", "to fetch", "not on the server", "failed"
_FAILURES_IN_A_ROW = 6  # after which a server is left in peace
_SAVE_EVERY_SECONDS = 5.0
MEGABYTE = 10**6
_OWN_BAR_FROM = 20 * MEGABYTE


@dataclass(frozen=True)
class Wanted:
    """A file to fetch. Its `name` in the folder is windmap's own, and never the server's."""

    name: str
    part: str
    content: str
    service: Service
    path: str  # on the server
    terms: str
    limit: int  # bytes
    is_whole: Callable[[Path], bool]
    likely_bytes: float = 0.0
    credit: str = ""
    # Writes the file from what the server has at an address, if it is not fetched as it is or its size cannot be asked.
    make: Callable[[Client, str, Path], None] | None = None
    varies: bool = False  # the same name may hold another region or period, which `content` tells

    @property
    def url(self) -> str:
        return self.service.public_origin + self.path


@dataclass(frozen=True)
class Outcome:
    wanted: Wanted
    status: str
    size: int | None = None
    failure: Failed | None = None


class Store:
    """Any thread may use it."""

    def __init__(self, folder: Path, manifest: Manifest, client: Client, notes: Notes) -> None:
        self.folder, self.manifest = folder, manifest
        self._client, self._notes = client, notes
        self._lock, self._saved_at = threading.Lock(), time.monotonic()
        self._failures: Counter[Service] = Counter()
        self._given_up: dict[Service, Failed] = {}

    def beside(self, folder: Path, manifest: Manifest) -> "Store":
        """Another folder on the same connection. What happens to its files is of no interest to the user."""
        other = Store(folder, manifest, self._client, Notes())
        other._given_up = self._given_up
        return other

    def obtain(self, forms: Sequence[Wanted], *, dry_run: bool = False) -> Outcome:
        """`forms` hold the same data. The first that is in the folder is kept, or else the first served is fetched."""
        for wanted in forms:
            if self.holds(wanted, dry_run=dry_run):
                return Outcome(wanted, KEPT, (self.folder / wanted.name).stat().st_size)
        outcomes = []
        for wanted in forms:
            outcomes.append(self.fetch(wanted, dry_run=dry_run))
            if not isinstance(outcomes[-1].failure, NotThere | WrongContent):
                return outcomes[-1]
        return next((outcome for outcome in outcomes if outcome.status == FAILED), outcomes[0])

    def holds(self, wanted: Wanted, *, dry_run: bool = False) -> bool:
        path, origin = self.folder / wanted.name, self.manifest.files.get(wanted.name)
        if not path.is_file():
            return False
        if origin:
            return checksum(path) == origin.sha256 and (origin.content == wanted.content or not wanted.varies)
        if wanted.varies:
            return False
        if not wanted.is_whole(path):
            return False
        if not dry_run:
            self._notes.add("assumed", Message("download.found_in_folder"), wanted.name)
            self._record(replace(wanted, content=f"{wanted.content} (found in the folder)"))
        return True

    def fetch(self, wanted: Wanted, *, dry_run: bool = False) -> Outcome:
        for path in wanted.service.paths_for(wanted.path):
            if (outcome := self._fetch_at(replace(wanted, path=path), dry_run=dry_run)).status != NOT_THERE:
                break
        return outcome

    def _fetch_at(self, wanted: Wanted, *, dry_run: bool) -> Outcome:
        service = wanted.service
        if failure := self._given_up.get(service):
            return Outcome(wanted, FAILED, failure=failure)
        try:
            size = self._size(wanted) if dry_run else self._transfer(wanted)
        except NotThere as failure:
            return Outcome(wanted, NOT_THERE, failure=failure)
        except Failed as failure:
            self._failures[service] += 1
            if isinstance(failure, Unreachable) or self._failures[service] >= _FAILURES_IN_A_ROW:
                self._given_up[service] = failure
            return Outcome(wanted, FAILED, failure=failure)
        self._failures[service] = 0
        return Outcome(wanted, TO_FETCH if dry_run else FETCHED, size)

    def _size(self, wanted: Wanted) -> int | None:
        return round(wanted.likely_bytes) if wanted.make else self._client.size(wanted.service.origin + wanted.path)

    def _transfer(self, wanted: Wanted) -> int:
        target = self.folder / wanted.name
        part = self.folder / HIDDEN / f"{target.name}.part"
        part.parent.mkdir(parents=True, exist_ok=True)

        def show(done: int, size: int | None) -> None:
            if size and size > _OWN_BAR_FROM:
                progress(f"{target.name} (MB)", done // MEGABYTE, size // MEGABYTE)

        if wanted.make:
            wanted.make(self._client, wanted.service.origin + wanted.path, part)
        else:
            self._client.fetch(wanted.service.origin + wanted.path, part, wanted.limit, show)
        if not wanted.is_whole(part):
            with part.open("rb") as stream:
                is_page = stream.read(200).lstrip().startswith(b"<")
            discard(part)
            raise WrongContent(Message("download.web_page") if is_page else Message("download.damaged"))
        self.put(wanted, part)
        return target.stat().st_size

    def put(self, wanted: Wanted, whole: Path) -> None:
        """Give a finished file its name."""
        target = self.folder / wanted.name
        origin = self.manifest.files.get(wanted.name)
        if target.exists() and target.parent.name != HIDDEN and not (origin and origin.sha256 == checksum(target)):
            self._set_aside(target)
        target.parent.mkdir(exist_ok=True)
        whole.replace(target)
        self._record(wanted)

    def _set_aside(self, path: Path) -> None:
        """It may hold the user's own changes."""
        path.replace(self.folder / HIDDEN / f"{path.name}.{checksum(path)[:8]}.old")
        text = Message("download.fetched_again", folder=HIDDEN)
        self._notes.add("repaired", text, path.name)

    def _record(self, wanted: Wanted) -> None:
        path = self.folder / wanted.name
        when = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="seconds")
        origin = Origin(
            wanted.part,
            wanted.content,
            wanted.url,
            when,
            path.stat().st_size,
            checksum(path),
            wanted.terms,
            wanted.credit,
        )
        with self._lock:
            self.manifest.files[wanted.name] = origin
        if time.monotonic() > self._saved_at + _SAVE_EVERY_SECONDS:
            self.save()

    def save(self) -> None:
        with self._lock:
            self._saved_at = time.monotonic()
            if self.manifest.files:
                self.manifest.save(self.folder)
