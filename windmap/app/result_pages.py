"""The last three steps: the map, the sites, and the files to take away."""

import json
import zipfile
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from flask import Blueprint, abort, redirect, request, send_file, url_for
from werkzeug import Response

import windmap
from windmap._errors import WindmapError
from windmap._text import as_typed
from windmap.app import maps
from windmap.app.guard import FILE_POLICY
from windmap.app.projects import LAYERS, RUN, Project
from windmap.app.session import language, page, project_named, shared, step_of
from windmap.app.worker import failure
from windmap.messages import Language
from windmap.report import statements, tables
from windmap.report.brief import BRIEF_FILE
from windmap.report.stored_shortlist import SHORTLIST_FILE
from windmap.runs.highlights import Highlights
from windmap.runs.run import views_of

pages = Blueprint("results", __name__)
_FOR_A_GIS = (".tif", ".gpkg", ".qml", ".kmz", ".csv", ".json")
_LONGEST_WAIT = 0.4  # seconds, before a page is told of a job's progress
_SITE_COLUMNS = (
    "rank",
    "place",
    "province",
    "mean_speed",
    "net_capacity_percent",
    "capacity_mw",
    "gwh_per_year",
    "cost_per_mwh",
)


@pages.get("/projects/<name>/job")
def job(name: str) -> dict[str, Any]:
    project, worker = project_named(name), shared().worker
    worker.wait_for(project, _LONGEST_WAIT)
    if not (found := worker.job_of(project)):
        return {"running": False}
    step, done, total = found.progress
    return {"running": True, "step": Language(language())(step), "done": done, "total": total}


@pages.post("/projects/<name>/cancel")
def cancel(name: str) -> tuple[str, int]:
    shared().worker.cancel(project_named(name))
    return "", 204


@pages.route("/projects/<name>/map", methods=["GET", "POST"])
def wind_map(name: str) -> str | Response:
    project = project_named(name)
    step = step_of("map", project)
    if request.method == "POST":
        step.choose(request.form)
        step.start(shared().worker, "map")
        return redirect(request.url)
    result = None
    if project.has_map:
        view = views_of(windmap.open_run(project.folder / RUN))[0]
        found = Highlights.of(view)
        result = {
            "version": maps.run_version(project),
            "figures": statements.key_figures(found),
            "warnings": view.facts.warnings,
            "lines": [*statements.overview(view, found), statements.trust(view), statements.source(view)],
        }
    return page("map.html", project, ("map", "upload"), form=step.form, command=step.command_line, result=result)


@pages.get("/projects/<name>/map.json")
def map_data(name: str) -> dict[str, Any]:
    return maps.map_data(project_named(name), language())


@pages.route("/projects/<name>/sites", methods=["GET", "POST"])
def sites(name: str) -> str | Response:
    project, worker = project_named(name), shared().worker
    if not project.has_map:
        return redirect(url_for(".wind_map", name=name))
    step = step_of("shortlist", project)
    if request.method == "POST":
        step.choose(request.form)
        if _follow_drawing(project):
            step.start(worker, "sites")
        return redirect(request.url)
    shortlist, result = maps.stored_shortlist(project), None
    if shortlist:
        season = shortlist.view.about.season
        result = shortlist.statements | {
            "figures": tables.key_figures(shortlist.totals.iloc[0], season),
            "sites": tables.shown_sites(shortlist.sites, season, _SITE_COLUMNS),
            "remarks": shortlist.said["site_remarks"],
            "provinces": tables.by_province(shortlist.totals, season),
            "kinds": tables.by_land(shortlist.by_land, season),
        }
    elif not (worker.job_of(project) or (project.state.get("error") or {}).get("task") == "sites"):
        step.start(worker, "sites")
    version = (shortlist.folder / SHORTLIST_FILE).stat().st_mtime_ns if shortlist else maps.run_version(project)
    has_drawings = any(file in project.files(LAYERS) for file in maps.DRAWINGS.values())
    return page(
        "sites.html",
        project,
        ("sites", "upload"),
        form=step.form,
        command=step.command_line,
        result=result,
        map_version=version,
        has_drawings=has_drawings,
    )


def _follow_drawing(project: Project) -> bool:
    """Keep what the request draws or erases, and make the shortlist use it. False if the drawing is no shape."""
    chosen, option = dict(project.state["shortlist"]), request.form.get("draws", "")
    own = maps.DRAWINGS["exclude"]
    others = [each for each in chosen.get("exclude", ()) if each.partition(":")[0] != own]
    if option in maps.DRAWINGS:
        try:
            maps.add_drawing(project, option, json.loads(request.form["corners"]), language())
        except WindmapError as error:
            project.update(error=failure("sites", error))
            return False
        chosen[option] = [*others, own] if option == "exclude" else maps.DRAWINGS[option]
    elif "erase" in request.form:
        for file in set(maps.DRAWINGS.values()).intersection(project.files(LAYERS)):
            (project.folder / file).unlink()
        chosen = {
            name: value
            for name, value in (chosen | {"exclude": others}).items()
            if value not in ([], maps.DRAWINGS["candidates"])
        }
    project.update(shortlist=chosen)
    return True


@pages.get("/projects/<name>/sites.json")
def sites_data(name: str) -> dict[str, Any]:
    return maps.sites_data(project_named(name), language())


@pages.route("/projects/<name>/take_away", methods=["GET", "POST"])
def take_away(name: str) -> str | Response:
    project = project_named(name)
    if not project.has_map:
        return redirect(url_for(".wind_map", name=name))
    step = step_of("shortlist", project)
    if request.method == "POST":
        step.start(shared().worker, "take_away")
        return redirect(request.url)
    files = _current_files(project)
    commands = [step.command_line, as_typed("windmap", "brief", RUN, "--language", language())]
    return page(
        "take_away.html",
        project,
        ("take_away",),
        files=files,
        pictures=[each for each in files if each.endswith(".png")],
        command="\n".join(commands),
    )


def _current_files(project: Project) -> list[str]:
    """The run's files, without those of a shortlist or a brief that is out of date."""
    folder, names = project.folder / RUN, {Path(name).name for name in project.files(RUN) if name.count("/") == 1}
    if not maps.stored_shortlist(project):
        return sorted(names.intersection(windmap.open_run(folder).info["files"]))
    if BRIEF_FILE in names and (folder / BRIEF_FILE).stat().st_mtime < (folder / SHORTLIST_FILE).stat().st_mtime:
        names.remove(BRIEF_FILE)
    return sorted(names)


@pages.get("/projects/<name>/files/<file>")
def result_file(name: str, file: str) -> Response:
    project = project_named(name)
    if not project.has_map or file not in _current_files(project):
        abort(404)
    is_shown = file.endswith((".html", ".png"))
    response = send_file(project.folder / RUN / file, as_attachment=not is_shown or "save" in request.args)
    response.headers["Content-Security-Policy"] = (
        FILE_POLICY if file.endswith(".html") else "default-src 'none'; img-src 'self'; style-src 'unsafe-inline'"
    )
    return response


@pages.get("/projects/<name>/gis.zip")
def gis_archive(name: str) -> Response:
    project = project_named(name)
    if not project.has_map:
        abort(404)
    stream = TemporaryFile(dir=project.folder)  # noqa: SIM115  (the response closes it)
    with zipfile.ZipFile(stream, "w") as archive:
        for file in (each for each in _current_files(project) if each.endswith(_FOR_A_GIS)):
            packing = zipfile.ZIP_STORED if file.endswith((".tif", ".kmz")) else zipfile.ZIP_DEFLATED
            archive.write(project.folder / RUN / file, file, packing)
    stream.seek(0)
    return send_file(stream, "application/zip", as_attachment=True, download_name=f"{project.name}_gis.zip")
