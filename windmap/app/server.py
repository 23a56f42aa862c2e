"""Starting the app: its pages behind the guard, on loopback only."""

import logging
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from flask import Flask, Response, abort, redirect, request, url_for
from waitress.server import create_server
from werkzeug.exceptions import NotFound
from werkzeug.wrappers import Response as Redirect

from windmap._errors import WindmapError
from windmap._notes import log
from windmap.app import data_pages, result_pages
from windmap.app.guard import HEADERS, HOST, PAGE_POLICY, Guard
from windmap.app.projects import Workspace
from windmap.app.session import LANGUAGE_COOKIE, Shared, page
from windmap.app.worker import Worker
from windmap.messages import LANGUAGES, Language, Message
from windmap.options.app import AppOptions
from windmap.records.files import LARGEST_FILE
from windmap.report.pages.templating import environment_for
from windmap.report.pages.webmap import leaflet

_THREADS = 8
_A_YEAR = 365 * 86_400  # seconds


def _asset(name: str) -> Response:
    """The report's own script and style, with the app's after them."""
    kinds = {"app.js": ("script", "text/javascript"), "app.css": ("style", "text/css")}
    part, mimetype = kinds.get(name) or abort(404)
    own = environment_for("windmap.app").get_template(f"app/{name}").render(language=Language())
    return Response(f"{leaflet()[part]}\n{own}", mimetype=mimetype)


def _choose_language() -> Redirect:
    back = request.referrer if (request.referrer or "").startswith(request.url_root) else url_for("data.home")
    response = redirect(back)
    if (code := request.form.get("language", "")) in LANGUAGES:
        response.set_cookie(LANGUAGE_COOKIE, code, _A_YEAR, samesite="Strict")
    return response


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    response.headers.setdefault("Content-Security-Policy", PAGE_POLICY)
    return response


def _application(workspace: Workspace) -> Flask:
    application = Flask(__name__, static_folder=None)
    application.config["MAX_CONTENT_LENGTH"] = LARGEST_FILE
    application.extensions["windmap"] = Shared(workspace, Worker())
    application.register_blueprint(data_pages.pages)
    application.register_blueprint(result_pages.pages)
    application.add_url_rule("/assets/<name>", "asset", _asset)
    application.add_url_rule("/language", "choose_language", _choose_language, methods=["POST"])
    application.after_request(_with_headers)
    missing = Message("app.not_found")
    application.register_error_handler(WindmapError, lambda error: (page("problem.html", text=str(error)), 422))
    application.register_error_handler(NotFound, lambda _: (page("problem.html", text=missing), 404))
    return application


def serve(folder: Path, options: AppOptions) -> None:
    """It runs until it is interrupted. Its first line on standard output is its address."""
    if folder.is_file():
        raise WindmapError(Message("folder.is_a_file", folder=folder))
    try:
        listener = socket.create_server((HOST, options.port or 0))
    except OSError as error:
        raise WindmapError(
            Message("app.port_taken", port=options.port or 0, cause=error.strerror), option="port"
        ) from error
    guard = Guard(_application(Workspace(folder)), listener.getsockname()[1])
    log.addHandler(logging.NullHandler())  # the pages show the notes
    logging.getLogger("waitress").setLevel(logging.ERROR)
    print(guard.address, flush=True)
    print(Message("app.running"), file=sys.stderr)
    if options.browser:
        threading.Thread(target=webbrowser.open, args=(guard.address,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        create_server(guard, sockets=[listener], threads=_THREADS, max_request_body_size=LARGEST_FILE).run()
