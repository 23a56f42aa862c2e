"""Keeping the files that the user drops into the app. An archive stays packed, since the readers open it in memory."""

import filecmp
import re
import zipfile
from itertools import count
from pathlib import Path, PurePosixPath
from shutil import copyfileobj
from tempfile import NamedTemporaryFile
from typing import IO

from windmap._errors import WindmapError
from windmap.app.projects import LAYERS, RECORDS, Project
from windmap.messages import Message
from windmap.records.files import WORKSPACE

_UNSAFE = re.compile(r'[\x00-\x1f<>:"|?*]|[. ]+$')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # names that Windows keeps for itself
_LONGEST_NAME, _DEEPEST = 120, 6
_RASTERS = (".tif", ".tiff")
_VIRTUAL = re.compile(rb"(?i)VRTDataset|OGRVRTDataSource|<GDAL_WM|<OGRWFS|gdal_streamed_alg")
_HEAD = 2**16  # bytes


def _safe_parts(name: str) -> list[str]:
    """The folders and the name of a dropped file, with nothing that leads elsewhere."""
    parts = [_UNSAFE.sub("_", part) for part in re.split(r"[\\/]", name) if part.strip(". ")]
    return [("_" if _DEVICE.match(part) else "") + part[-_LONGEST_NAME:] for part in parts[-_DEEPEST:]]


def _refers_elsewhere(path: Path) -> bool:
    """GDAL's virtual formats would read other files of the computer, or of a network."""
    with path.open("rb") as stream:
        heads = [stream.read(_HEAD)]
    if zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                heads = [archive.open(member).read(_HEAD) for member in archive.infolist() if not member.is_dir()]
        except (zipfile.BadZipFile, RuntimeError, NotImplementedError, OSError):  # the reader will say what is wrong
            return False
    return any(map(_VIRTUAL.search, heads))


def keep(project: Project, name: str, content: IO[bytes], *, is_layer: bool) -> None:
    """A raster is always a layer. Another file of the same name is not overwritten, so the new one gets a number."""
    parts = _safe_parts(name)
    if not parts or any(part.startswith(".") or part == WORKSPACE for part in parts):
        return  # the readers pass over hidden files too
    is_layer = is_layer or PurePosixPath(parts[-1]).suffix.lower() in _RASTERS
    if not (target := project.inside(LAYERS, parts[-1]) if is_layer else project.inside(RECORDS, *parts)):
        raise WindmapError(Message("app.leads_out", name=name))
    with NamedTemporaryFile(dir=project.folder, prefix=".upload", delete=False) as stream:
        draft = Path(stream.name)
        copyfileobj(content, stream)
    try:
        if _refers_elsewhere(draft):
            raise WindmapError(Message("app.virtual_file", name=name))
        target.parent.mkdir(parents=True, exist_ok=True)
        names = (target if number == 1 else target.with_stem(f"{target.stem} ({number})") for number in count(1))
        draft.replace(next(path for path in names if not path.exists() or filecmp.cmp(path, draft, shallow=False)))
    finally:
        draft.unlink(missing_ok=True)
