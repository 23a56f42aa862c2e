"""What every page needs: the workspace, the worker, the language, and a way to be drawn."""

from dataclasses import dataclass
from typing import Any

from flask import abort, current_app, request, url_for

from windmap._version import __version__
from windmap.app.projects import Project, Workspace
from windmap.app.steps import Step
from windmap.app.worker import Worker
from windmap.messages import LANGUAGES, Language
from windmap.records.files import LARGEST_FILE
from windmap.report.pages.templating import environment_for

LANGUAGE_COOKIE = "windmap_language"
_LANGUAGE_NAMES = {"en": "English", "fr": "Français", "es": "Español", "pt": "Português"}


@dataclass(frozen=True)
class Shared:
    workspace: Workspace
    worker: Worker


def shared() -> Shared:
    return current_app.extensions["windmap"]


def language() -> str:
    """The one that the user chose, or else the browser's."""
    chosen = request.cookies.get(LANGUAGE_COOKIE, "")
    asked = (code[:2].lower() for code in request.accept_languages.values())
    return next(code for code in (chosen, *asked, "en") if code in LANGUAGES)


def project_named(name: str) -> Project:
    return shared().workspace.find(name) or abort(404)


def step_of(command: str, project: Project) -> Step:
    return Step(command, project, language())


def page(template: str, project: Project | None = None, tasks: tuple[str, ...] = (), **values: Any) -> str:
    """`tasks` are those whose error and notes the page shows."""
    state = project.state if project else {}
    error = state.get("error") or {}
    common = {
        "version": __version__,
        "language": Language(language()),
        "languages": _LANGUAGE_NAMES,
        "url_for": url_for,
        "largest_file": LARGEST_FILE,
        "step": template.removesuffix(".html"),
        "project": project,
        "state": state,
        "job": shared().worker.job_of(project) if project else None,
        "error": error if error.get("task") in tasks else {},
    }
    return environment_for("windmap.app").get_template(f"app/{template}").render(common | values)
