"""Putting results into a folder whole or not at all.

Files are written under FOLDER/.windmap/new and moved into place only when all are done. That last step
is a few renames, and is finished by the next windmap to touch the folder if it is cut short. The folder
itself is never renamed or removed, since it may hold the user's own files or be open in a GIS.
"""

import errno
import json
import shutil
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout
from pyogrio.errors import DataLayerError, DataSourceError
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from windmap._errors import WindmapError, WriteError
from windmap._notes import announce
from windmap.messages import Message
from windmap.records.files import RESULTS_FILE, WORKSPACE
from windmap.runs.description import RUN_FILE

_WRITE_FAILURES = (OSError, RasterioError, CPLE_BaseError, DataSourceError, DataLayerError)
# What a shortlist wrote before there was a visible list.
_UNLISTED_SHORTLIST = (
    "shortlist.csv", "shortlist.gpkg", "shortlist.html", "shortlist.kmz", "shortlist.png", "shortlist.pdf",
    "constraints.csv", "potential.csv", "potential.png", "potential.pdf", "potential_totals.csv", "potential_bands.csv",
    "supply_curve.csv", "supply_curve.png", "supply_curve.pdf",
)  # fmt: skip
_NEARLY_FULL = 20 * 2**20  # bytes


@contextmanager
def whole_results(folder: Path, kind: str, names: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a folder to write into. Its files then replace the earlier results of that `kind`.

    `names` are files known to be coming, so that a clash with the user's own is found before the work.
    """
    workspace, was_there = folder / WORKSPACE, folder.exists()
    staging = workspace / "new"
    if folder.is_file():
        raise WindmapError(Message("folder.is_a_file", folder=folder))
    try:
        workspace.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            try:
                _finish(folder)
                _refuse_clashes(folder, kind, names)
                if staging.exists():
                    announce(Message("folder.cut_short", folder=folder))
                    shutil.rmtree(staging)
                staging.mkdir()
                yield staging
                written = sorted(p.relative_to(staging).as_posix() for p in staging.rglob("*") if p.is_file())
                _refuse_clashes(folder, kind, written)
                earlier = _owned(folder, kind)
                _require_replaceable(folder, earlier)
                if earlier and not (record := workspace / f"{kind}.json").exists():
                    _save(record, {"files": earlier}, workspace)  # a copy has them only in run.json, which goes first
                _save(workspace / "pending", {"kind": kind, "files": written}, workspace)
                _finish(folder)
            except _WRITE_FAILURES as error:
                raise _explained(folder, error) from error
            finally:
                if not (workspace / "pending").exists():
                    shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise _explained(folder, error) from error
    finally:
        _tidy(folder, was_there)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / WORKSPACE / "lock", timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise WindmapError(Message("folder.busy", folder=folder)) from error
    try:
        yield
    finally:
        lock.release()


def settle(folder: Path) -> None:
    """Before reading: complete the renames of a run that was killed during them."""
    if (folder / WORKSPACE / "pending").exists():
        with _locked(folder):
            _finish(folder)


def _finish(folder: Path) -> None:
    """Safe to repeat. run.json goes first and comes last, so that a mixed folder never passes for a run."""
    workspace = folder / WORKSPACE
    if not (workspace / "pending").exists():
        return
    pending = json.loads((workspace / "pending").read_text(encoding="utf-8"))
    kind, new = PurePosixPath(pending["kind"]).name, _inside(folder, pending["files"])
    if (workspace / "new" / RUN_FILE).exists():
        (folder / RUN_FILE).unlink(missing_ok=True)
    # Only the subfolders written anew are cleared: one station's study does not remove another's.
    rewritten = {PurePosixPath(name.casefold()).parent for name in new}
    earlier = set(_owned(folder, kind)) - set(new)
    kept = sorted(name for name in earlier if PurePosixPath(name.casefold()).parent not in rewritten)
    placed = [name for name in new if not (workspace / "new" / name).exists()]
    for name in earlier.difference(kept):
        if not _is_one_of(folder, name, placed):
            (folder / name).unlink(missing_ok=True)
            with suppress(OSError):  # its folder goes too if empty, and so can come back in another case
                (folder / name).parent.rmdir()
    for name in sorted(new, key=lambda name: name == RUN_FILE):
        if (workspace / "new" / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (workspace / "new" / name).replace(folder / name)
    _save(workspace / f"{kind}.json", {"files": [*kept, *new]}, workspace)
    if kind != "map":
        _save(folder / RESULTS_FILE, _listed(folder) | {kind: [*kept, *new]}, workspace)
    (workspace / "pending").unlink()
    shutil.rmtree(workspace / "new", ignore_errors=True)


def _is_one_of(folder: Path, name: str, names: Iterable[str]) -> bool:
    """On Windows and macOS, names that differ only in case are the same file."""
    alike = (folder / other for other in names if other.casefold() == name.casefold())
    return (folder / name).exists() and any(path.exists() and path.samefile(folder / name) for path in alike)


def _save(path: Path, content: dict, workspace: Path) -> None:
    """Whole or not at all. The draft stays in the `workspace`, out of the user's sight."""
    draft = workspace / "draft"
    draft.write_text(json.dumps(content, indent=1), encoding="utf-8")
    draft.replace(path)


def _owned(folder: Path, kind: str) -> list[str]:
    """The files that windmap wrote here. A copy may have lost its hidden folder, but has the visible lists."""
    for record in (folder / WORKSPACE / f"{kind}.json", *([folder / RUN_FILE] if kind == "map" else [])):
        with suppress(OSError, ValueError, KeyError, TypeError):
            return _inside(folder, json.loads(record.read_text(encoding="utf-8"))["files"])
    return _inside(folder, _listed(folder).get(kind, []))


def _listed(folder: Path) -> dict[str, list[str]]:
    """The files of each kind of result but the map, as far as the folder's visible files tell."""
    found: dict[str, list[str]] = {}
    with suppress(OSError):
        if (folder / "shortlist.csv").read_bytes().removeprefix(BOM_UTF8).startswith(b"rank,"):
            found["shortlist"] = [name for name in _UNLISTED_SHORTLIST if (folder / name).exists()]
    with suppress(OSError, ValueError, AttributeError, TypeError):
        listed = json.loads((folder / RESULTS_FILE).read_text(encoding="utf-8"))
        found |= {kind: list(map(str, names)) for kind, names in listed.items()}
    return found


def _inside(folder: Path, names: Iterable[str]) -> list[str]:
    """A folder may come from anyone, so its lists must not lead out of it."""
    return [name for name in names if folder.resolve() in (folder / name).resolve().parents]


def other_results(folder: Path, kind: str) -> list[str]:
    """The files here from other commands than `kind`."""
    kinds = {*(path.stem for path in (folder / WORKSPACE).glob("*.json")), *_listed(folder)} - {kind}
    return sorted(name for other in kinds for name in _owned(folder, other) if (folder / name).exists())


def _refuse_clashes(folder: Path, kind: str, names: Iterable[str]) -> None:
    owned = set(_owned(folder, kind))
    present = (name for name in names if name not in owned and (folder / name).exists())
    if clashes := [name for name in present if not _is_one_of(folder, name, owned)]:
        raise WindmapError(Message("folder.clash", folder=folder, names=clashes[:5]))


def _require_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Windows will not rename a file that a GIS or a spreadsheet has open. Find that out before any is moved."""
    for name in names:
        if (folder / name).exists():
            (folder / name).rename(folder / name)


def _explained(folder: Path, error: Exception) -> WriteError:
    code = getattr(error, "errno", None)
    full = code in (errno.ENOSPC, errno.EFBIG) or (folder.exists() and shutil.disk_usage(folder).free < _NEARLY_FULL)
    if full:
        cause = Message("folder.disk_full")
    elif code in (errno.EACCES, errno.EPERM, errno.EROFS):
        cause = Message("folder.read_only")
    else:
        cause = Message("folder.disk_fault", error=error)
    return WriteError(Message("folder.cannot_write", folder=folder, cause=cause))


def _tidy(folder: Path, was_there: bool) -> None:
    """Leave no trace of a first run that failed, unless another has the folder now."""
    workspace = folder / WORKSPACE
    with suppress(OSError, WindmapError):
        if {path.name for path in workspace.iterdir()} <= {"lock"}:
            with _locked(folder):
                pass
            (workspace / "lock").unlink(missing_ok=True)
            workspace.rmdir()
            if not was_there:
                folder.rmdir()
