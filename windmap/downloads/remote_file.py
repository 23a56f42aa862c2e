"""A file on a server that PyArrow and GDAL can read parts of, through our own client."""

import io

from windmap.downloads.transfer import Client, Failed
from windmap.messages import Message

_LEAST_READ = 2**16  # bytes


class RemoteFile(io.RawIOBase):
    """At most `limit` bytes are fetched. `failure` keeps the cause of a failed read, since GDAL drops it."""

    def __init__(self, client: Client, url: str, limit: float, size: int | None = None) -> None:
        self._client, self._url, self._limit, self._position = client, url, limit, 0
        self._start, self._buffer, self._fetched = 0, b"", 0
        self.failure: Failed | None = None
        if size is None:
            self._buffer, size = client.read(url, 0, _LEAST_READ)
        self.size = size

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.size}[whence]
        return self._position

    def read(self, size: int = -1, /) -> bytes:
        start = self._position
        end = self.size if size < 0 else min(start + size, self.size)
        if start >= end or self.failure:
            return b""
        if start < self._start or end > self._start + len(self._buffer):
            try:
                self._fill(start, max(end - start, _LEAST_READ))
            except Failed as failure:
                self.failure = failure
                return b""
        self._position = end
        return self._buffer[start - self._start : end - self._start]

    def _fill(self, start: int, length: int) -> None:
        self._fetched += length
        if self._fetched > self._limit:
            raise Failed(Message("transfer.too_large", limit=self._limit / 1e6), may_pass=False)
        self._start, self._buffer = start, self._client.read(self._url, start, length)[0]
