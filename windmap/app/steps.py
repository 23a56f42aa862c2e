"""The options of each step, and starting its job."""

from dataclasses import dataclass
from typing import Any

from werkzeug.datastructures import MultiDict

from windmap._errors import WindmapError
from windmap.app.forms import Form, command_line
from windmap.app.projects import DOWNLOAD, RUN, Project
from windmap.app.worker import Worker, failure
from windmap.options.declaration import Options
from windmap.options.download import DownloadOptions
from windmap.options.mapping import MapOptions
from windmap.options.shortlist import ShortlistOptions

_USUAL_HEIGHT = "100"  # m, where today's turbines stand


@dataclass(frozen=True)
class Step:
    """One command on one project. Its options are kept under the command's name."""

    command: str
    project: Project
    language: str

    @property
    def _declared(self) -> type[Options]:
        return {"download": DownloadOptions, "map": MapOptions, "shortlist": ShortlistOptions}[self.command]

    @property
    def form(self) -> Form:
        state = self.project.state
        first = {"height": _USUAL_HEIGHT, "country": state.get("country") or None} if self.command == "map" else {}
        return Form(self._declared, self.project, state.get(self.command, first))

    @property
    def options(self) -> dict[str, Any]:
        if self.command == "download":
            return {"country": self.project.state.get("country"), **self.form.options}
        is_usual = self.language == "en" and self.command == "map"
        return self.form.options | ({} if is_usual else {"language": self.language})

    @property
    def command_line(self) -> str:
        arguments = {
            "download": [self.project.state.get("country", ""), "--out", DOWNLOAD],
            "map": [*self.project.inputs, "--out", RUN],
            "shortlist": [RUN],
        }
        return command_line(self.command, arguments[self.command], self._declared, self.options)

    def choose(self, posted: MultiDict) -> None:
        self.project.update(**{self.command: self.form.answers(posted)})

    def start(self, worker: Worker, task: str) -> None:
        try:
            self.form.require_own_files()
        except WindmapError as error:
            self.project.update(error=failure(task, error))
        else:
            self.project.update(error=None)
            worker.submit(self.project, task, self.options)
