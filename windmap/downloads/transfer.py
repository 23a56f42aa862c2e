"""Getting one file over a poor connection. The rules for ranges and for Retry-After are those of RFC 9110."""

import json
import os
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError, InvalidHeader
from urllib3.util import Retry

from windmap._errors import WindmapError
from windmap._version import __version__
from windmap.messages import Message

ATTEMPTS = 5  # in a row that bring no new byte
FIRST_PAUSE_SECONDS = 0.5  # and twice as long each time
TIMEOUT_SECONDS = (20.0, 60.0)  # to connect, and between two bytes
_LONGEST_PAUSE_SECONDS = 300.0
_MOST_REDIRECTS = 8
_CHUNK = 2**16  # bytes
_GONE = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_TRY_LATER = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_NO_HEAD = (HTTPStatus.FORBIDDEN, HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.NOT_IMPLEMENTED)
_PROXY_PASSWORD = Message("transfer.proxy_password")

Result = TypeVar("Result")
Progress = Callable[[int, int | None], None]  # takes the bytes so far, and the size if it is known


class Failed(Exception):
    """The file did not come. The text says why."""

    def __init__(self, reason: str, *, may_pass: bool = True) -> None:
        super().__init__(reason)
        self.may_pass = may_pass  # whether the same request may succeed later


class NotThere(Failed):
    """The server has no such file."""


class WrongContent(Failed):
    """Something came, but not the file."""


class Unreachable(Failed):
    """Other files from the same server would fail too."""


class _TryAgain(Exception):
    def __init__(self, failure: Failed, pause: float = 0.0) -> None:
        self.failure, self.pause = failure, pause


@dataclass(frozen=True)
class Service:
    name: str
    usual_origin: str  # scheme and host
    variable: str  # of the environment, which replaces them. It may have a path too
    root: str = ""  # how all its paths begin. A mirror's own path may stand in place of that

    @property
    def origin(self) -> str:
        origin = (os.environ.get(self.variable) or self.usual_origin).strip().rstrip("/")
        if not re.match(r"https?://[^/\s]", origin):
            raise WindmapError(Message("transfer.bad_address", variable=self.variable, origin=origin))
        return origin

    def paths_for(self, path: str) -> list[str]:
        """Where a file may be. A mirror with a path holds either the whole server's tree, or what is under the root."""
        return list(dict.fromkeys([path, path.removeprefix(self.root) if urlsplit(self.origin).path else path]))

    @property
    def public_origin(self) -> str:
        """Without a user name and password, for messages and records."""
        parts = urlsplit(self.origin)
        return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


class Client:
    """Any thread may use it. Requests takes proxies from HTTPS_PROXY and from the system's settings."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._local = threading.local()
        self._sessions: list[requests.Session] = []

    def close(self) -> None:
        self.stopping.set()
        for session in self._sessions:
            session.close()

    def size(self, url: str) -> int | None:
        """In bytes, without fetching the file."""

        def ask() -> int | None:
            response = self._request("HEAD", url, {})
            if response.status_code in _NO_HEAD:
                response.close()
                response = self._request("GET", url, {"Range": "bytes=0-0"})
            with response:
                _require_success(response)
                return _extent(response)[1]

        return self._persistently(ask, lambda: 0)

    def fetch(self, url: str, part: Path, limit: int, progress: Progress) -> None:
        """Complete the file `part`, going on from what an earlier try left in it."""
        self._persistently(partial(self._fetch_rest, url, part, limit, progress), partial(_length, part))
        _label_of(part).unlink(missing_ok=True)

    def read(self, url: str, start: int, length: int) -> tuple[bytes, int]:
        """A range of a file's bytes, and the size of the whole file."""
        received, size = bytearray(), 0

        def ask() -> None:
            nonlocal size
            first = start + len(received)
            with self._request("GET", url, {"Range": f"bytes={first}-{start + length - 1}"}) as response:
                _require_success(response)
                begins, whole = _extent(response)
                if begins != first or whole is None:
                    raise Failed(Message("transfer.no_ranges"), may_pass=False)
                size, wanted = whole, min(length, whole - start)
                while len(received) < wanted and not self.stopping.is_set():
                    if not (chunk := response.raw.read1(min(_CHUNK, wanted - len(received)))):
                        break
                    received.extend(chunk)
            if len(received) < wanted:
                raise _TryAgain(Failed(Message("transfer.keeps_breaking")))

        self._persistently(ask, received.__len__)
        return bytes(received), size

    def _persistently(self, action: Callable[[], Result], received: Callable[[], int]) -> Result:
        failures, most = 0, received()
        while not self.stopping.is_set():
            try:
                return action()
            except _TryAgain as again:
                failure, pause = again.failure, again.pause
            except (requests.RequestException, HTTPError) as error:
                failure, pause = _explained(error), 0.0
            failures = 0 if received() > most else failures + 1
            most = max(most, received())
            if failures >= ATTEMPTS or not failure.may_pass:
                raise failure
            if pause > _LONGEST_PAUSE_SECONDS:
                raise Unreachable(Message("transfer.long_pause", minutes=pause / 60))
            self.stopping.wait(max(pause, FIRST_PAUSE_SECONDS * 2 ** (failures - 1)))
        raise Failed(Message("transfer.stopped"))

    def _request(self, method: str, url: str, headers: dict[str, str]) -> requests.Response:
        if not hasattr(self._local, "session"):
            self._local.session = requests.Session()
            self._local.session.max_redirects = _MOST_REDIRECTS
            self._sessions.append(self._local.session)
        session: requests.Session = self._local.session
        # A range counts the bytes as they are sent, so nothing may be packed on the way.
        headers = {"User-Agent": f"windmap/{__version__}", "Accept-Encoding": "identity"} | headers
        return session.request(method, url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS)

    def _fetch_rest(self, url: str, part: Path, limit: int, progress: Progress) -> None:
        label, headers = _label(part), {}
        if label and (have := _length(part)):
            headers = {"Range": f"bytes={have}-"} | ({"If-Range": label["version"]} if label["version"] else {})
        with self._request("GET", url, headers) as response:
            start, size = _extent(response)
            now = {"size": size, "version": _version(response)}
            does_not_fit = start and (start != _length(part) or now != label)
            if does_not_fit or response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                discard(part)
                raise _TryAgain(Failed(Message("transfer.file_changes")))
            _require_success(response)
            _require_within(size or 0, limit, part)
            _label_of(part).write_text(json.dumps(None if _is_packed(response) else now), encoding="utf-8")
            self._receive(response, part, start, size, limit, progress)

    def _receive(
        self, response: requests.Response, part: Path, start: int, size: int | None, limit: int, progress: Progress
    ) -> None:
        done = start
        with part.open("ab" if start else "wb") as stream:
            # Unlike `iter_content`, this keeps the last bytes before a cut.
            while done <= limit and (chunk := response.raw.read1(_CHUNK, decode_content=True)):
                if self.stopping.is_set():
                    raise Failed(Message("transfer.stopped"))
                done += stream.write(chunk)
                progress(done, size)
        _require_within(done, limit, part)
        if size is not None and done != size:
            raise _TryAgain(Failed(Message("transfer.keeps_breaking")))


def discard(part: Path) -> None:
    part.unlink(missing_ok=True)
    _label_of(part).unlink(missing_ok=True)


def _length(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _label_of(part: Path) -> Path:
    return part.with_name(f"{part.name}.label")


def _label(part: Path) -> dict | None:
    """The size and version of the file that `part` is the beginning of."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        label = json.loads(_label_of(part).read_text(encoding="utf-8"))
        return {"size": label["size"], "version": label["version"]}
    return None


def _version(response: requests.Response) -> str:
    tag = response.headers.get("ETag", "")
    return tag if tag and not tag.startswith("W/") else response.headers.get("Last-Modified", "")


def _is_packed(response: requests.Response) -> bool:
    return response.headers.get("Content-Encoding", "identity") != "identity"


def _extent(response: requests.Response) -> tuple[int, int | None]:
    """Where in the file the answer starts, and the size of the whole file if that is known."""
    if response.status_code == HTTPStatus.PARTIAL_CONTENT:
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        return (int(span[1]), int(span[2])) if span else (-1, None)
    length = response.headers.get("Content-Length", "")
    return 0, int(length) if length.isdecimal() and not _is_packed(response) else None


def _require_success(response: requests.Response) -> None:
    status = response.status_code
    if status in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
        return
    answer = Message("transfer.server_error", status=status)
    if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        raise Unreachable(_PROXY_PASSWORD, may_pass=False)
    # A file server on Amazon's storage answers so for a file that it lacks.
    is_denied = status == HTTPStatus.FORBIDDEN and (response.history or b"AccessDenied" in response.raw.read(_CHUNK))
    if status in _GONE or is_denied:
        raise NotThere(Message("transfer.not_there", status=status), may_pass=False)
    if status not in _TRY_LATER and status < HTTPStatus.INTERNAL_SERVER_ERROR:
        raise Failed(answer, may_pass=False)
    pause = 0.0
    with suppress(InvalidHeader):
        pause = Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    raise _TryAgain(Failed(answer), pause)


def _require_within(size: int, limit: int, part: Path) -> None:
    if size > limit:
        discard(part)
        raise Failed(Message("transfer.too_large", limit=limit / 1000000.0), may_pass=False)


def _explained(error: Exception) -> Failed:
    kinds, text = requests.exceptions, str(error)
    if isinstance(error, kinds.InvalidSchema) and "SOCKS" in text:
        return Unreachable(Message("transfer.socks_proxy"), may_pass=False)
    if isinstance(error, kinds.TooManyRedirects | kinds.InvalidSchema):
        return Failed(Message("transfer.redirects"), may_pass=False)
    if isinstance(error, kinds.ProxyError) and (tunnel := re.search(r"Tunnel connection failed: (\d+)", text)):
        status = int(tunnel[1])
        if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
            return Unreachable(_PROXY_PASSWORD, may_pass=False)
        return Unreachable(
            Message("transfer.proxy_refuses", status=status), may_pass=status >= HTTPStatus.INTERNAL_SERVER_ERROR
        )
    if isinstance(error, kinds.ProxyError | kinds.InvalidProxyURL) or "SOCKS" in text:
        return Unreachable(Message("transfer.proxy_silent"))
    if isinstance(error, kinds.SSLError) and "CERTIFICATE_VERIFY_FAILED" in text:
        return Unreachable(Message("transfer.untrusted_certificate"), may_pass=False)
    if isinstance(error, kinds.SSLError) or "Connection aborted" in text:
        return Unreachable(Message("transfer.cut_at_start"))
    if isinstance(error, kinds.ConnectionError | kinds.Timeout):
        return Unreachable(Message("transfer.no_connection"))
    return Failed(Message("transfer.keeps_breaking"))
