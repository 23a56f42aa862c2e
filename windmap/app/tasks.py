"""The app's slow jobs. Each calls the public functions, in the worker's process and in the project's folder."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import windmap
from windmap._notes import Note
from windmap.app.projects import DOWNLOAD, RUN, Project, write_state

CHECK_FILE = ".check.json"
_STATION_COLUMNS = ["station", "name", "latitude", "longitude", "height_m", "records", "mean_speed", "used", "reason"]

# It takes the options, and the list that its notes are added to. It gives the changes to the project's state.
Task = Callable[[dict[str, Any], list[Note]], dict[str, Any]]


def estimate(options: dict[str, Any], _notes: list[Note]) -> dict[str, Any]:
    files = windmap.download(out=DOWNLOAD, dry_run=True, **options).files
    coming = files[files.status == "to fetch"].groupby("part", sort=False).megabytes.sum()
    return {"estimate": coming.to_dict()}


def download(options: dict[str, Any], _notes: list[Note]) -> dict[str, Any]:
    windmap.download(out=DOWNLOAD, **options)
    return {"estimate": None}


def check(_options: dict[str, Any], notes: list[Note]) -> dict[str, Any]:
    """How each file is read, and the stations that come of all together."""
    project = Project(Path.cwd())
    found: dict[str, Any] = {"version": project.inputs_version, "stations": [], "problem": ""}
    found["files"] = [
        {
            "file": Path(report.file).as_posix(),
            "format": report.format,
            "problem": report.problem,
            "warnings": report.warnings,
            "layout": report.layout,
            "headers": list(report.preview),
            "stations": report.stations.station.nunique(),
            "mean_speed": None if report.stations.mean_speed.isna().all() else report.stations.mean_speed.mean(),
        }
        for report in windmap.inspect(project.inputs)
    ]
    notes.clear()
    try:
        table = windmap.fit_stations(project.inputs)
        found["stations"] = json.loads(table[_STATION_COLUMNS].to_json(orient="records"))
    except windmap.WindmapError as error:
        found["problem"] = "" if any(each["problem"] for each in found["files"]) else str(error)
    write_state(Path(CHECK_FILE), found | {"notes": stored(notes)})
    return {}


def make_map(options: dict[str, Any], _notes: list[Note]) -> dict[str, Any]:
    windmap.make_map(Project(Path.cwd()).inputs, RUN, **options)
    return {}


def sites(options: dict[str, Any], _notes: list[Note]) -> dict[str, Any]:
    """Without the pictures, which take most of a shortlist's time."""
    windmap.shortlist(RUN, pictures=False, **options)
    return {}


def take_away(options: dict[str, Any], _notes: list[Note]) -> dict[str, Any]:
    windmap.shortlist(RUN, **options)
    windmap.brief(RUN, language=options.get("language"))
    return {}


def stored(notes: Sequence[Note]) -> list[dict[str, Any]]:
    """Those that a user should see."""
    return [vars(note) for note in notes if note.kind in ("warning", "left out")]


TASKS: dict[str, Task] = {
    "estimate": estimate,
    "download": download,
    "check": check,
    "map": make_map,
    "sites": sites,
    "take_away": take_away,
}
