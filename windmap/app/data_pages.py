"""The first two steps: starting a project with its data, and checking the files."""

from typing import Any

from flask import Blueprint, abort, redirect, request, url_for
from werkzeug import Response

import windmap
from windmap._errors import WindmapError
from windmap._text import as_typed, folded, station_label
from windmap.app import layout_editor, maps, uploads
from windmap.app.layout_editor import LayoutEditor
from windmap.app.projects import DOWNLOAD, LAYERS, RECORDS, Project, read_state
from windmap.app.session import language, page, project_named, shared, step_of
from windmap.app.tasks import CHECK_FILE
from windmap.app.worker import failure
from windmap.geography import world
from windmap.geography.regions import country_name, named_country
from windmap.messages import Language, Message

pages = Blueprint("data", __name__)
_MOST_ROWS = 500


def _countries() -> dict[str, str]:
    """Each one's name in the user's language, by its code."""
    say = Language(language())
    rows = [*world.countries().to_dict("records"), *world.territories().to_dict("records")]
    return dict(sorted(((row["code"], say(country_name(row))) for row in rows), key=lambda pair: folded(pair[1])))


@pages.get("/")
def home() -> str | Response:
    workspace = shared().workspace
    if workspace.is_one_project:
        return redirect(url_for(".start", name=workspace.folder.name))
    return page("home.html", projects=workspace.projects(), countries=_countries(), folder=workspace.folder)


@pages.post("/new")
def new() -> Response:
    workspace, code = shared().workspace, request.form.get("country", "")
    if workspace.is_one_project or (code and code not in _countries()):
        abort(400)
    if "example" in request.form:
        project = workspace.create("Ireland", "Ireland", windmap.example("ireland"))
        step_of("map", project).start(shared().worker, "map")
        return redirect(url_for("results.wind_map", name=project.name))
    name = request.form.get("name", "").strip() or _countries().get(code) or "project"
    project = workspace.create(name, code and named_country(code)["name"])
    return redirect(url_for(".start", name=project.name))


@pages.route("/projects/<name>/start", methods=["GET", "POST"])
def start(name: str) -> str | Response:
    project = project_named(name)
    step = step_of("download", project)
    if request.method == "POST":
        before = step.options
        step.choose(request.form)
        is_agreed = "agree" in request.form and project.state.get("estimate") is not None and step.options == before
        step.start(shared().worker, "download" if is_agreed else "estimate")
        return redirect(request.url)
    return page(
        "start.html",
        project,
        ("estimate", "download", "upload"),
        form=step.form,
        command=step.command_line,
        files=[*project.files(RECORDS), *project.files(LAYERS)],
        downloaded=len(project.files(DOWNLOAD)),
    )


@pages.post("/projects/<name>/upload")
def upload(name: str) -> tuple[str, int]:
    """The browser sends one file at a time."""
    project = project_named(name)
    try:
        for file in request.files.getlist("file"):
            uploads.keep(project, file.filename or "", file.stream, is_layer="layer" in request.args)
    except WindmapError as error:
        project.update(error=failure("upload", error))
        return "", 422
    except OSError as error:
        project.update(
            error=failure(
                "upload", WindmapError(Message("folder.cannot_write", folder=project.folder, cause=error.strerror))
            )
        )
        return "", 422
    project.update(error=None)
    return "", 204


@pages.post("/projects/<name>/remove")
def remove(name: str) -> Response:
    """The file is moved into a hidden folder, so that a slip loses nothing."""
    project, file = project_named(name), request.form.get("file", "")
    if file not in (*project.files(RECORDS), *project.files(LAYERS)):
        abort(404)
    aside = project.inside(".removed", file) or abort(404)
    aside.parent.mkdir(parents=True, exist_ok=True)
    (project.folder / file).replace(aside)
    return redirect(url_for(".start", name=name))


def _checked(project: Project) -> dict[str, Any]:
    """The last check, if no file has changed since. Otherwise a new one is begun, unless the last one failed."""
    found, worker = read_state(project.folder / CHECK_FILE), shared().worker
    if found.get("version") == project.inputs_version:
        return found
    has_failed = (project.state.get("error") or {}).get("task") == "check"
    if project.inputs and not (worker.job_of(project) or has_failed):
        worker.submit(project, "check", {})
    return {}


@pages.route("/projects/<name>/check", methods=["GET", "POST"])
def check(name: str) -> str | Response:
    project = project_named(name)
    if request.method == "POST":
        project.update(error=None)
        return redirect(request.url)
    found = _checked(project)
    stations, files = found.get("stations", []), found.get("files", [])
    about: dict[str, list[str]] = {}
    for note in found.get("notes", ()):
        for subject in note["subjects"]:
            about.setdefault(subject, []).append(note["text"])
    for station in stations:
        station["label"] = station_label(station["station"], station["name"] or "")
        station["notes"] = about.get(station["label"]) or about.get(station["station"], [])
    stations.sort(key=lambda station: (station["used"], not station["notes"]))
    files.sort(key=lambda file: (not file["problem"], not file["warnings"]))
    return page(
        "check.html",
        project,
        ("check",),
        found=found,
        stations=stations[:_MOST_ROWS],
        files=files[:_MOST_ROWS],
        sketch=maps.sketch(stations),
        general=[note["text"] for note in found.get("notes", ()) if not note["subjects"]],
        command=as_typed("windmap", "inspect", *project.inputs),
    )


@pages.route("/projects/<name>/file", methods=["GET", "POST"])
def file(name: str) -> str | Response:
    """The layout of one file. A change is previewed at once, and is kept only when it is saved."""
    project, label = project_named(name), request.args.get("file", "")
    files = {each["file"]: each for each in read_state(project.folder / CHECK_FILE).get("files", ())}
    home = label.partition("/")[0]
    if label not in files or home not in project.inputs or not (path := project.inside(label)):
        return redirect(url_for(".check", name=name))
    alike = [
        other
        for other, each in files.items()
        if each["headers"] == files[label]["headers"] and other.startswith(f"{home}/")
    ]
    editor, report, problem = LayoutEditor(path, files[label]["layout"]), None, ""
    editor = editor.edited(request.form) if request.method == "POST" else editor
    try:
        report = editor.preview()
        if scope := request.form.get("save"):
            _save(project, editor, home, alike if scope == "alike" else [label])
            return redirect(url_for(".check", name=name))
    except WindmapError as error:
        problem = str(error)
    return page(
        "file.html",
        project,
        step="check",
        label=label,
        editor=editor,
        report=report,
        problem=problem or (report.problem if report else ""),
        alike=len(alike),
        keys=layout_editor,
        command=as_typed("windmap", "inspect", home),
    )


def _save(project: Project, editor: LayoutEditor, home: str, labels: list[str]) -> None:
    """A station's own name and position hold only for the file that they were given for."""
    own = ("station", "latitude", "longitude")
    others = [path for label in labels if (path := project.inside(label)) and path != editor.path]
    files = {each["file"]: each["layout"] for each in read_state(project.folder / CHECK_FILE)["files"]}
    shared_keys = {key: value for key, value in editor.layout.items() if key not in own}
    windmap.save_layout(editor.path, editor.layout, project.folder / home)
    for path in others:
        before = files[path.relative_to(project.folder).as_posix()]
        windmap.save_layout(path, shared_keys | {key: before.get(key) for key in own}, project.folder / home)
