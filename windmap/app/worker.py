"""Running one job at a time in a process of its own.

A process can be stopped at any moment, which is how a job is cancelled. Results are put in place whole or not at all,
so nothing is harmed by that. The process stays between jobs, so that its imports and caches are warm.
"""

import logging
import multiprocessing
import os
import signal
import threading
import traceback
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap._notes import Note, log
from windmap.app.projects import Project
from windmap.app.tasks import TASKS, stored
from windmap.messages import Message


@dataclass
class Job:
    project: Project
    task: str
    options: dict[str, Any]
    progress: tuple[str, int, int] = ("", 0, 0)  # its step, how much of that is done, and of how much
    is_cancelled: bool = False


class _Relay(logging.Handler):
    """Sends the progress to the server, and keeps the notes."""

    def __init__(self, connection: Any) -> None:
        super().__init__()
        self._connection = connection
        self.notes: list[Note] = []

    def emit(self, record: logging.LogRecord) -> None:
        if progress := getattr(record, "progress", None):
            self._connection.send(("progress", progress))
        elif note := getattr(record, "note", None):
            self.notes.append(note)


def failure(task: str, error: WindmapError) -> dict[str, Any]:
    """An error as a project keeps it."""
    return {"task": task, "text": str(error), "option": error.option}


def _outcome(folder: Path, task: str, options: dict[str, Any], notes: list[Note]) -> dict[str, Any]:
    """The changes to the project's state."""
    home = Path.cwd()
    try:
        os.chdir(folder)
        return TASKS[task](options, notes) | {"error": None, f"{task}_notes": stored(notes)}
    except WindmapError as error:
        return {"error": failure(task, error)}
    except Exception as error:
        traceback.print_exc()
        text = Message("app.fault", error=repr(error))
        return {"error": failure(task, WindmapError(text))}
    finally:
        os.chdir(home)  # Windows cannot move a folder that a process is in


def _work(connection: Any) -> None:
    """The worker's own loop. It ends when the server does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    log.addHandler(relay := _Relay(connection))
    log.setLevel(logging.DEBUG)
    log.propagate = False
    with suppress(EOFError, BrokenPipeError):
        while True:
            folder, task, options = connection.recv()
            relay.notes.clear()
            connection.send(("done", _outcome(folder, task, options, relay.notes)))


class Worker:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._waiting: deque[Job] = deque()
        self._current: Job | None = None
        self._change = threading.Condition()
        self._start_process()
        threading.Thread(target=self._run_jobs, daemon=True).start()

    def _start_process(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def submit(self, project: Project, task: str, options: dict[str, Any]) -> None:
        """It replaces a like job that has not begun."""
        with self._change:
            self._waiting = deque(job for job in self._waiting if (job.project, job.task) != (project, task))
            self._waiting.append(Job(project, task, options))
            self._change.notify_all()

    def job_of(self, project: Project) -> Job | None:
        """The one that runs, or else the next that waits."""
        with self._change:
            return next((job for job in (self._current, *self._waiting) if job and job.project == project), None)

    def wait_for(self, project: Project, seconds: float) -> None:
        """Until it has no job left, but no longer than that."""
        with self._change:
            self._change.wait_for(lambda: not self.job_of(project), seconds)

    def cancel(self, project: Project) -> None:
        with self._change:
            self._waiting = deque(job for job in self._waiting if job.project != project)
            if self._current and self._current.project == project:
                self._current.is_cancelled = True
                self._process.kill()

    def _run_jobs(self) -> None:
        while True:
            with self._change:
                self._change.wait_for(lambda: self._waiting)
                job = self._current = self._waiting.popleft()
            changes = self._result_of(job)
            with self._change:
                if job.is_cancelled or not self._process.is_alive():
                    self._process.join()
                    self._start_process()
                with suppress(OSError):  # its folder may be gone
                    job.project.update(**changes)
                self._current = None
                self._change.notify_all()

    def _result_of(self, job: Job) -> dict[str, Any]:
        try:
            self._connection.send((job.project.folder, job.task, job.options))
            while (report := self._connection.recv())[0] == "progress":
                job.progress = report[1]
        except (EOFError, OSError):
            self._process.join()
            text = Message("app.cancelled") if job.is_cancelled else Message("app.stopped")
            return {"error": failure(job.task, WindmapError(text))}
        return dict(report[1])
