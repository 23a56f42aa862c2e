"""A project is a plain folder, which the command line can use too.

project.json   the options that were chosen, and the last error
records/       the files of wind and stations, with their windmap.toml
layers/        rasters and vector layers, and what was drawn on the map
download/      what `windmap download` brought
run/           the map, its shortlist and its brief
"""

import json
import shutil
import threading
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from windmap._text import file_name
from windmap.manifest import MANIFEST_FILE
from windmap.messages.message import from_message_table, with_message_table
from windmap.runs.description import RUN_FILE

PROJECT_FILE = "project.json"
RECORDS, LAYERS, DOWNLOAD, RUN = "records", "layers", "download", "run"
_CHANGING = threading.RLock()


def read_state(path: Path) -> dict[str, Any]:
    """A file of our own. One that is missing or damaged holds nothing."""
    try:
        return from_message_table(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, AttributeError, KeyError, TypeError):
        return {}


def write_state(path: Path, content: dict[str, Any]) -> None:
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(json.dumps(with_message_table(content), indent=1, default=str) + "\n", encoding="utf-8")
    draft.replace(path)


@dataclass(frozen=True)
class Project:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def state(self) -> dict[str, Any]:
        """`country`, `error`, `estimate`, and under each step's name the options that were chosen for it."""
        with _CHANGING:
            return read_state(self.folder / PROJECT_FILE)

    def update(self, **changes: Any) -> None:
        with _CHANGING:
            write_state(self.folder / PROJECT_FILE, self.state | changes)

    def inside(self, *parts: str) -> Path | None:
        """The path of these parts, unless it leads out of the project, also by way of a link."""
        try:
            path = self.folder.joinpath(*parts)
            return path if path.resolve().is_relative_to(self.folder.resolve()) else None
        except (OSError, ValueError):
            return None

    def files(self, subfolder: str) -> list[str]:
        """The visible files there, relative to the project and with forward slashes."""
        found = (path.relative_to(self.folder) for path in (self.folder / subfolder).rglob("*") if path.is_file())
        visible = (path.as_posix() for path in found if not any(part.startswith(".") for part in path.parts))
        return sorted(name for name in visible if self.inside(name))

    @property
    def inputs(self) -> list[str]:
        """The folders that a map is made from."""
        found = {RECORDS: bool(self.files(RECORDS)), DOWNLOAD: (self.folder / DOWNLOAD / MANIFEST_FILE).is_file()}
        return [name for name, is_there in found.items() if is_there]

    @property
    def inputs_version(self) -> list[list[Any]]:
        """It changes whenever a file or a layout does."""
        names = [name for folder in self.inputs for name in self.files(folder)]
        return [[name, (self.folder / name).stat().st_mtime_ns] for name in names]

    @property
    def has_map(self) -> bool:
        return (self.folder / RUN / RUN_FILE).is_file()


class Workspace:
    """The folder that holds the projects. A folder that is itself a project holds only that one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.is_one_project = (self.folder / PROJECT_FILE).is_file()

    def projects(self) -> list[Project]:
        """The one that was changed last comes first."""
        files = [self.folder / PROJECT_FILE] if self.is_one_project else list(self.folder.glob(f"*/{PROJECT_FILE}"))
        files.sort(key=lambda path: path.stat().st_mtime, reverse=True)
        return [Project(path.parent) for path in files if not path.parent.is_symlink()]

    def find(self, name: str) -> Project | None:
        return next((project for project in self.projects() if project.name == name), None)

    def create(self, name: str, country: str, records: Path | None = None) -> Project:
        """A name that is taken gets a number."""
        stem = file_name(name)
        folders = (self.folder / (stem if number == 1 else f"{stem}_{number}") for number in count(1))
        with _CHANGING:
            project = Project(next(folder for folder in folders if not folder.exists()))
            project.folder.mkdir(parents=True)
        if records:
            shutil.copytree(records, project.folder / RECORDS, copy_function=shutil.copyfile)
        project.update(country=country)
        return project
