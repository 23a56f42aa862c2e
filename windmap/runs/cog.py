"""One Cloud Optimized GeoTIFF, from tiles that were packed one by one (TIFF 6.0, BigTIFF, and OGC 21-026).

GDAL can only copy a finished raster into that layout, and its deflate is three times slower: together they were half
of a large map's time. GDAL still makes every tag that says what the raster is, and where.
"""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from isal import isal_zlib

from windmap._arrays import Array
from windmap.geography.grid import BLOCK

Tags = dict[int, tuple[int, bytes]]  # by number: the type, and the values

_SUBFILE, _WIDTH, _LENGTH, _COMPRESSION, _PREDICTOR = 254, 256, 257, 259, 317
_TILE_WIDTH, _TILE_LENGTH, _OFFSETS, _BYTE_COUNTS, _SAMPLE_FORMAT = 322, 323, 324, 325, 339
_OF_STRIPS = (273, 278, 279)
_OF_OVERVIEWS = (258, 262, 277, 284, 320, _SAMPLE_FORMAT, 42113)  # bits, colours, bands, palette and nodata
_SHORT, _LONG, _LONG8 = 3, 4, 16
_TYPE_BYTES = {1: 1, 2: 1, _SHORT: 2, _LONG: 4, 5: 8, 12: 8, _LONG8: 8}
_DEFLATE, _NO_PREDICTOR, _FLOAT_PREDICTOR, _FLOAT, _REDUCED = 8, 1, 3, 3, 1
_LARGEST_CLASSIC = 4 * 10**9  # bytes
_FRAME = 4  # bytes before and after each tile
_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\n"
    b"KNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_PREAMBLE = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s\0" % (len(_LAYOUT), _LAYOUT)


def packed_tile(values: Array, nodata: float) -> bytes:
    """Floats are split into their bytes, and each is stored as its difference from the one before."""
    if values.shape != (BLOCK, BLOCK):
        values = np.pad(values, [(0, BLOCK - length) for length in values.shape], constant_values=nodata)
    if values.dtype.kind == "f":
        parts = np.ascontiguousarray(values, "<f4").view("uint8").reshape(BLOCK, BLOCK, -1)
        planes = parts[:, :, ::-1].transpose(0, 2, 1).reshape(BLOCK, -1)
        values = planes.copy()
        values[:, 1:] -= planes[:, :-1]
    return bytes(isal_zlib.compress(np.ascontiguousarray(values).data, 1))


def tags_of(tiff: bytes) -> Tags:
    """Those of a small, classic, little-endian TIFF, but for where its pixels are."""
    (start,) = struct.unpack_from("<I", tiff, 4)
    (count,) = struct.unpack_from("<H", tiff, start)
    tags = {}
    for number, kind, length, value in struct.iter_unpack("<HHI4s", tiff[start + 2 : start + 2 + 12 * count]):
        size, offset = length * _TYPE_BYTES[kind], int.from_bytes(value, "little")
        tags[number] = kind, value[:size] if size <= len(value) else tiff[offset : offset + size]
    return {number: tag for number, tag in tags.items() if number not in _OF_STRIPS}


def _tag(kind: int, *values: int) -> tuple[int, bytes]:
    return kind, np.array(values, f"<u{_TYPE_BYTES[kind]}").tobytes()


def _directory(tags: Tags, start: int, word: str, *, is_last: bool) -> bytes:
    """With its longer values after it. `word` is the format of an offset."""
    size = struct.calcsize(word)
    head, rest = struct.pack("<H" if word == "I" else "<Q", len(tags)), b""
    end = start + len(head) + len(tags) * (4 + 2 * size) + size
    for number, (kind, values) in sorted(tags.items()):
        place = values if len(values) <= size else struct.pack(f"<{word}", end + len(rest))
        head += struct.pack(f"<HH{word}{size}s", number, kind, len(values) // _TYPE_BYTES[kind], place)
        if len(values) > size:
            rest += values + bytes(len(values) % 2)
    return head + struct.pack(f"<{word}", 0 if is_last else end + len(rest)) + rest


@dataclass
class Cog:
    """Tiles may come in any order. They wait in a scratch file, since the overviews must stand first."""

    path: Path
    shapes: list[tuple[int, int]]  # of the raster, and then of each overview
    _spool: IO[bytes] = field(init=False)
    _spooled: dict[tuple[int, int, int], tuple[int, int]] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._spool = TemporaryFile(dir=self.path.parent)  # noqa: SIM115  (`close` closes it)

    def close(self) -> None:
        self._spool.close()

    def add(self, depth: int, row: int, column: int, tile: bytes) -> None:
        self._spooled[depth, row, column] = self._spool.tell(), len(tile)
        self._spool.write(tile)

    def _places(self, depth: int) -> list[tuple[int, int, int]]:
        rows, columns = (range(-(-length // BLOCK)) for length in self.shapes[depth])
        return list(product([depth], rows, columns))

    def finish(self, tags: Tags, blank: bytes) -> None:
        """Write the file. `blank` stands for each tile that never came, since libtiff cannot read a file with gaps."""
        order = [place for depth in reversed(range(len(self.shapes))) for place in self._places(depth)]
        sizes = {place: self._spooled.get(place, (0, len(blank)))[1] for place in order}
        starts = np.cumsum([_FRAME, *(sizes[place] + 2 * _FRAME for place in order)])
        word = "I" if starts[-1] < _LARGEST_CLASSIC else "Q"
        starts += len(self._header(tags, {}, sizes, word))
        with self.path.open("wb") as stream:
            stream.write(self._header(tags, dict(zip(order, starts.tolist(), strict=False)), sizes, word))
            for place in order:
                tile = blank
                if place in self._spooled:
                    self._spool.seek(self._spooled[place][0])
                    tile = self._spool.read(sizes[place])
                stream.writelines([struct.pack("<I", len(tile)), tile, tile[-_FRAME:]])
        self.close()

    def _header(self, of_raster: Tags, offsets: Mapping[tuple, int], sizes: Mapping[tuple, int], word: str) -> bytes:
        signature = b"II*\0" if word == "I" else b"II+\0\x08\0\0\0"
        first = len(signature) + struct.calcsize(word) + len(_PREAMBLE)
        header = signature + struct.pack(f"<{word}", first) + _PREAMBLE
        is_float = of_raster[_SAMPLE_FORMAT] == _tag(_SHORT, _FLOAT)
        of_overviews = {number: tag for number, tag in of_raster.items() if number in _OF_OVERVIEWS}
        for depth, (rows, columns) in enumerate(self.shapes):
            places = self._places(depth)
            tags = (of_overviews | {_SUBFILE: _tag(_LONG, _REDUCED)} if depth else of_raster) | {
                _WIDTH: _tag(_LONG, columns),
                _LENGTH: _tag(_LONG, rows),
                _COMPRESSION: _tag(_SHORT, _DEFLATE),
                _PREDICTOR: _tag(_SHORT, _FLOAT_PREDICTOR if is_float else _NO_PREDICTOR),
                _TILE_WIDTH: _tag(_SHORT, BLOCK),
                _TILE_LENGTH: _tag(_SHORT, BLOCK),
                _OFFSETS: _tag(_LONG if word == "I" else _LONG8, *(offsets.get(place, 0) for place in places)),
                _BYTE_COUNTS: _tag(_LONG, *(sizes[place] for place in places)),
            }
            header += _directory(tags, len(header), word, is_last=depth == len(self.shapes) - 1)
        return header
