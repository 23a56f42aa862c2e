"""What the user sees: progress and notes on standard error, results on standard output."""

import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.text import Text

from windmap._notes import Note, log
from windmap._text import printable

if TYPE_CHECKING:
    from windmap import Run, Shortlist

_STYLES = {
    "warning": "yellow",
    "left out": "magenta",
    "repaired": "cyan",
    "assumed": "blue",
    "read": "green",
    "note": "dim",
}


class Terminal(logging.Handler):
    """Shows windmap's log while in a `with` block. Text is never read as markup."""

    def __init__(self) -> None:
        super().__init__()
        self._errors = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        self._progress = Progress(*columns, console=self._errors, transient=True, disable=not self._errors.is_terminal)
        self._steps: dict[str, TaskID] = {}

    def __enter__(self) -> Self:
        log.addHandler(self)
        log.setLevel(logging.DEBUG)
        self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._errors.is_terminal:
            self._progress.stop()
        log.removeHandler(self)
        log.setLevel(logging.NOTSET)

    def emit(self, record: logging.LogRecord) -> None:
        if progress := getattr(record, "progress", None):
            self._advance(*progress)
        elif note := getattr(record, "note", None):
            self._errors.print(Text.assemble((f"{note.kind}: ", _STYLES[note.kind]), printable(_brief(note))))
        else:
            self._errors.print(printable(record.getMessage()))

    def _advance(self, step: str, done: int, total: int) -> None:
        if step not in self._steps:
            self._steps[step] = self._progress.add_task(step, total=total)
            if not self._errors.is_terminal:
                self._errors.print(f"{step} ...")
        self._progress.update(self._steps[step], completed=done, total=total)

    def say(self, text: str) -> None:
        print(printable(text))

    def show_run(self, run: "Run") -> None:
        from windmap.runs import wording
        from windmap.runs.run import views_of

        views = views_of(run)
        about = views[0].about
        self.say(f"\n{about.region.name}, from {run.stations.used.sum()} of {len(run.stations)} stations")
        for view in views:
            whole = run.regions[run.regions.height_m == view.height].iloc[0]
            self.say(
                f"  At {wording.subject(view)}: {whole.mean_power_density:,.0f} W/m² on average, "
                f"{whole.windiest_10_percent:,.0f} in the windiest tenth."
            )
            self.say(f"  {wording.score_line(view)}")
        kinds = Counter(Path(name).suffix for name in about.files)
        self.say(
            f"Wrote {run.folder}: {kinds['.tif']} GeoTIFFs, {kinds['.png']} pictures, {kinds['.csv']} tables and "
            f"{kinds['.gpkg']} GeoPackages."
        )
        self.say(f"Open {run.folder / 'report.html'}")

    def show_shortlist(self, result: "Shortlist", folder: str) -> None:
        if len(result.constraints) > 1:
            land = result.constraints[["constraint", "removed_km2", "remaining_km2"]]
            self.say("\n" + land.to_string(index=False, float_format="{:,.0f}".format))
        shown = [
            "rank",
            "name",
            "latitude",
            "longitude",
            "province",
            "area_km2",
            "power_density",
            "power_density_low",
            "class",
            "net_mwh_per_year",
        ]
        degrees = dict.fromkeys(("latitude", "longitude"), "{:.4f}".format)
        sites = result.sites[[name for name in shown if name in result.sites]]
        self.say("\n" + sites.to_string(index=False, formatters=degrees, float_format="{:,.0f}".format, na_rep=""))
        self.say("\nThese are places to measure, not a bankable estimate.")
        self.say(f"Wrote shortlist.csv, .gpkg, .png and constraints.csv. Open {Path(folder, 'shortlist.html')}")


def _brief(note: Note) -> str:
    """Many files are named without their folders."""
    if (
        len(note.subjects) > 1
        and note.kind != "warning"
        and all(Path(subject).suffix and Path(subject).parent.name for subject in note.subjects)
    ):
        return f"{Path(note.subjects[0]).name} and {len(note.subjects) - 1} more: {note.text}"
    return str(note)
