"""What keeps other web pages and other users of the computer out of the app.

Any page in the user's browser can send requests to a server on loopback. So each address begins with a random key. No
cookie holds it, since a browser would send that to every other port too.
"""

import secrets
from collections.abc import Iterable
from http import HTTPStatus
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from windmap.messages import Message

HOST = "127.0.0.1"
# The browser may ask no other host for anything, and runs only our own files of script.
PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# A report has its script inside it. The sandbox keeps that away from the app.
FILE_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'; sandbox allow-scripts"
)
HEADERS = {"Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}


class Guard:
    """Lets a request pass only with the key, and with our own Host and Origin."""

    def __init__(self, application: WSGIApplication, port: int) -> None:
        self._application, self._host = application, f"{HOST}:{port}"
        self._key = secrets.token_urlsafe(18)

    @property
    def address(self) -> str:
        return f"http://{self._host}/{self._key}/"

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        key, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        has_key = secrets.compare_digest(key.encode(), self._key.encode())
        origin = f"http://{self._host}"
        if not has_key or environ.get("HTTP_HOST") != self._host or environ.get("HTTP_ORIGIN", origin) != origin:
            start_response(f"{HTTPStatus.FORBIDDEN.value} Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [Message("app.refused").encode()]
        return self._application(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": f"/{rest}"}, start_response)
