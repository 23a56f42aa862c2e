"""Finding files in folders and archives, and decoding them. Archives are only ever unpacked into memory."""

import codecs
import gzip
import hashlib
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from charset_normalizer import from_bytes

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.findings import Findings

LARGEST_FILE = 2**30  # bytes, unpacked
LARGEST_ARCHIVE = 50 * 2**30
MOST_MEMBERS = 200_000
MOST_CELLS = 200_000_000  # in a Parquet or NetCDF file
DEEPEST_NESTING = 4
WORKSPACE = ".windmap"  # marks a folder of results
RESULTS_FILE = "windmap-results.json"  # lists them, also in a copy that lost its hidden folder
_HEAD = 32_768
_DAMAGED = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    RuntimeError,
    ValueError,
)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
# "Wind speed", which settles a code page that detection would confuse with another.
_WIND_IN_EAST_ASIA = {"cp949": "풍속", "gb18030": "风速", "cp932": "風速", "cp950": "風速"}

# The files beside this one, by name, each to be read on demand.
Siblings = Callable[[], dict[str, Callable[[], bytes]]]


@dataclass
class File:
    label: str  # for messages
    path: PurePosixPath  # its folder and name, inside its archive if it has one
    data: bytes
    siblings: Siblings
    notes: Notes = field(default_factory=Notes)
    findings: Findings = field(default_factory=Findings)
    unread_sheets: dict[str, WindmapError] = field(default_factory=dict)  # of a workbook, with what is wrong
    named: bool = False  # the user gave this very file, and not its folder
    encoding: str | None = None  # as the user gave it
    guessed_encoding: str = ""
    workbook: dict[str, list[list[str]]] | None = None  # each sheet's rows, once they are read
    dataset: Any = None  # an xarray object that stands in for a NetCDF file
    _text: str | None = None

    @property
    def text(self) -> str:
        """With plain newlines; empty for a binary file."""
        if self._text is None:
            text, self.guessed_encoding = decode(self.data, self.encoding)
            text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
            self._text = text.lstrip("\ufeff").rstrip("\x1a\x00")
        return self._text

    @property
    def head(self) -> str:
        return self.text[:_HEAD]

    @property
    def first_line(self) -> str:
        return self.head.lstrip().partition("\n")[0]

    def find(self, pattern: str) -> str:
        """The first group of a pattern in the lines at the top, or an empty string. Spreadsheets pad such lines."""
        match = re.search(pattern, self.head, re.MULTILINE | re.IGNORECASE)
        return match[1].strip().rstrip(",;") if match else ""

    def sibling_text(self, pattern: str) -> str:
        found = [read for name, read in sorted(self.siblings().items()) if re.search(pattern, name)]
        return decode(found[0]())[0] if found else ""


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and its encoding if that was a guess. `encoding` is for text that is not Unicode."""
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(name, "replace"), ""
    start = data[:400].rstrip(b"\x00")
    if b"\x00" in start:
        for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if 0.7 * len(high_bytes) < high_bytes.count(0) > 0.9 * start.count(0):
                return data.decode(name, "replace"), ""
        if re.search(rb"[\x01-\x08\x0e-\x19]", data[:2000]):
            return "", ""
    data = data.replace(b"\x00", b"")  # padding, from fixed-width exports and power cuts
    try:
        return data.decode("utf-8"), ""
    except UnicodeDecodeError:
        if encoding:
            return data.decode(encoding, "replace"), ""
        text = data.decode("utf-8", "surrogateescape")
        stray = re.compile("[\udc80-\udcff]")
        if len(re.findall("[\x80-\ud7ff]", text[:_HEAD])) >= max(
            len(stray.findall(text[:_HEAD])), 2
        ):  # UTF-8, edited in Windows
            return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text), "utf-8"
        encoding = _legacy_encoding(data)
        return data.decode(encoding, "replace"), encoding


def _legacy_encoding(data: bytes) -> str:
    """Detection is unreliable on a few accents, so Western Europe's page wins whenever it reads sensibly."""
    lines = b"\n".join(dict.fromkeys(re.findall(rb"[^\n,;\d]*[\x80-\xff][^\n,;\d]*", data[:_HEAD])))
    if not re.search(rb"[\x80-\xff]{4}", lines):
        odd = re.compile(r"[^\x00-\x7f\xc0-\xff\xa0°ºª²³µ–—‘’“”·´]")
        return min(("cp1252", "mac_roman", "cp850"), key=lambda page: len(odd.findall(lines.decode(page, "replace"))))
    for page, wind in _WIND_IN_EAST_ASIA.items():
        if wind.encode(page) in lines:
            return page
    high = re.findall(rb"[\x80-\xff]", lines)
    if min(high) >= b"\xa8" and sum(byte >= b"\xe0" for byte in high) > 0.65 * len(high):  # Cyrillic, mostly lower case
        return "cp1251"
    best = from_bytes(lines).best()
    return best.encoding if best else "cp1252"


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def find_files(inputs: Sequence[str | Path], notes: Notes) -> dict[Path, bool]:
    """Every file under `inputs`, once and in a fixed order, and whether it was named outright."""
    missing = [str(path) for path in inputs if not Path(path).exists() and not _matches(path)]
    if missing:
        raise WindmapError(Message("file.none_found", names=list(missing)))
    found: dict[Path, tuple[Path, bool]] = {}
    for given in inputs:
        for path in [Path(given)] if Path(given).exists() else _matches(given):
            for file in _walk(path, notes, set()) if path.is_dir() else [path]:
                found[file.resolve()] = (file, not path.is_dir())
    return dict(found[key] for key in sorted(found))


def _matches(pattern: str | Path) -> list[Path]:
    """Windows shells leave wildcards to the program."""
    path = Path(pattern)
    return sorted(path.parent.glob(path.name)) if re.search(r"[*?]", path.name) else []


def _walk(folder: Path, notes: Notes, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        if _is_clutter(path.name) or (path.is_dir() and path.resolve() in seen):
            continue
        if any((path / name).exists() for name in (WORKSPACE, RESULTS_FILE)):
            notes.add("note", Message("file.results_folder"), str(path))
        elif path.is_dir():
            yield from _walk(path, notes, seen)
        elif path.is_file():
            yield path


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def open_file(path: Path) -> Iterator[File | tuple[str, str]]:
    """The file, or each file inside it; for one that cannot be had, its label and the reason."""

    def siblings() -> dict[str, Callable[[], bytes]]:
        return {other.name: other.read_bytes for other in path.parent.iterdir() if other.is_file()}

    inner = PurePosixPath(path.resolve().parent.name, path.name)
    yield from _unpack(str(path), inner, lambda: path.open("rb"), siblings, 0, [LARGEST_ARCHIVE])


def _unpack(
    label: str, path: PurePosixPath, opener: Callable[[], IO[bytes]], siblings: Siblings, depth: int, budget: list[int]
) -> Iterator[File | tuple[str, str]]:
    try:
        if depth > DEEPEST_NESTING:
            raise WindmapError(Message("file.nested_too_deep", deepest_nesting=DEEPEST_NESTING))
        with opener() as stream:
            start = stream.read(512)
            stream.seek(0)
            if start.startswith(b"\x1f\x8b"):
                plain = path.with_name(re.sub(r"(?i)(?<=.)\.t?gz$", "", path.name))
                yield from _unpack(label, plain, partial(_gunzipped, stream), siblings, depth + 1, budget)
            elif start[257:262] == b"ustar":
                yield from _tar_members(label, stream, depth, budget)
            elif start.startswith(b"PK\x03\x04"):
                archive = zipfile.ZipFile(io.BytesIO(_read(stream, budget)) if depth else stream)
                if _is_workbook(archive):
                    stream.seek(0)
                    yield File(label, path, _read(stream, budget), siblings)
                else:
                    yield from _zip_members(label, archive, depth, budget)
            else:
                yield File(label, path, _read(stream, budget), siblings)
    except WindmapError as error:
        yield label, str(error)
    except _DAMAGED as error:
        yield label, Message("file.damaged_archive", error=error)


def _gunzipped(stream: IO[bytes]) -> IO[bytes]:
    return cast(IO[bytes], gzip.GzipFile(fileobj=stream))


def _read(stream: IO[bytes], budget: list[int]) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**24):
        size += len(piece)
        budget[0] -= len(piece)
        _check_size(size, LARGEST_ARCHIVE - budget[0])
        pieces.append(piece)
    return b"".join(pieces)


def _check_size(largest: int, total: int, members: int = 1) -> None:
    if largest > LARGEST_FILE or total > LARGEST_ARCHIVE or members > MOST_MEMBERS:
        raise WindmapError(
            Message(
                "file.archive_too_large",
                largest_file=LARGEST_FILE / 2**30,
                largest_archive=LARGEST_ARCHIVE / 2**30,
                most_members=MOST_MEMBERS,
            )
        )


def require_few_cells(count: int) -> None:
    """Packed tables can be far larger than their files, so they are measured before they are unpacked."""
    if count > MOST_CELLS:
        raise WindmapError(Message("file.too_many_values", most_cells=MOST_CELLS))


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    sizes = [member.file_size for member in archive.infolist()]
    _check_size(max(sizes, default=0), sum(sizes), len(sizes))
    return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def _zip_members(
    label: str, archive: zipfile.ZipFile, depth: int, budget: list[int]
) -> Iterator[File | tuple[str, str]]:
    members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist() if not m.is_dir()}

    def beside(path: PurePosixPath) -> dict[str, Callable[[], bytes]]:
        return {other.name: partial(archive.read, m) for other, m in members.items() if other.parent == path.parent}

    for path, member in sorted(members.items()):
        if budget[0] >= 0 and not any(map(_is_clutter, path.parts)):
            opener, inner = partial(archive.open, member), _inside(label, path)
            yield from _unpack(f"{label}/{path}", inner, opener, partial(beside, path), depth + 1, budget)


def _tar_members(label: str, stream: IO[bytes], depth: int, budget: list[int]) -> Iterator[File | tuple[str, str]]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for count, member in enumerate(archive):
            _check_size(member.size, member.offset_data + member.size, count)
            path, content = PurePosixPath(member.name), member.isfile() and archive.extractfile(member)
            if content and not any(map(_is_clutter, path.parts)):
                opener = partial(io.BytesIO, content.read())
                yield from _unpack(f"{label}/{path}", _inside(label, path), opener, dict, depth + 1, budget)


def _inside(archive_label: str, member: PurePosixPath) -> PurePosixPath:
    """A file at the top of an archive has the archive for its folder."""
    return member if len(member.parts) > 1 else PurePosixPath(Path(archive_label).stem, member)
