"""What the user sees: progress and notes on standard error, results on standard output."""

import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.text import Text

from windmap._notes import Note, log
from windmap._text import printable, without_folder
from windmap.messages import Message
from windmap.messages.message import code_of

if TYPE_CHECKING:
    import pandas as pd

    from windmap import Run, Shortlist

_STYLES = {
    "warning": "yellow",
    "left out": "magenta",
    "repaired": "cyan",
    "assumed": "blue",
    "read": "green",
    "note": "dim",
}
# Without --verbose, a kind of note gets at most this many lines.
_LINES = {"warning": 12, "left out": 5, "repaired": 3, "assumed": 7, "read": 6, "note": 2}
_SITE_COLUMNS = {
    "rank": "rank", "name": "name", "latitude": "latitude", "longitude": "longitude", "nearest_town": "near",
    "mean_speed": "m/s", "net_capacity_factor": "net CF", "cost_per_mwh": "cost/MWh", "capacity_mw": "MW",
    "gwh_per_year": "GWh", "months": "in", "best_month": "best", "worst_month": "worst",
}  # fmt: skip
_FILES_LISTED = 40


class Terminal(logging.Handler):
    """Shows windmap's log while in a `with` block. Text is never read as markup."""

    def __init__(self, *, verbose: bool = False) -> None:
        super().__init__()
        self._verbose = verbose
        self._notes: list[Note] = []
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
        self._show_notes()
        log.removeHandler(self)
        log.setLevel(logging.NOTSET)

    def emit(self, record: logging.LogRecord) -> None:
        if progress := getattr(record, "progress", None):
            self._advance(*progress)
        elif note := getattr(record, "note", None):
            self._notes.append(note)
        else:
            self._errors.print(printable(record.getMessage()))

    def _show_notes(self) -> None:
        """One line for each code of message, unless all notes are asked for."""
        alike: dict[tuple[str, str], list[Note]] = {}
        for note in self._notes:
            subject = str(note) if self._verbose else code_of(note.text) or note.text
            alike.setdefault((note.kind, subject), []).append(note)
        counts: Counter[str] = Counter()
        for (kind, _), (first, *others) in alike.items():
            counts[kind] += 1
            if self._verbose or counts[kind] <= _LINES[kind]:
                more = f" (and {len(others)} more like it)" if others else ""
                self._errors.print(Text.assemble((f"{kind}: ", _STYLES[kind]), printable(_brief(first)), more))
        hidden = Counter(str(note.kind) for note in self._notes) - (counts & Counter(_LINES))
        if hidden and not self._verbose:
            kinds = ", ".join(f"{kind}: {count}" for kind, count in hidden.items())
            self._errors.print(f"There are more notes ({kinds}). --verbose prints them all, and so does each page.")

    def _advance(self, step: str, done: int, total: int) -> None:
        if step not in self._steps:
            self._steps[step] = self._progress.add_task(step, total=total)
            if not self._errors.is_terminal:
                self._errors.print(f"{step} ...")
        self._progress.update(self._steps[step], completed=done, total=total)

    def say(self, text: str) -> None:
        print(printable(text))

    def show_run(self, run: "Run") -> None:
        from windmap.report import statements
        from windmap.runs.highlights import Highlights
        from windmap.runs.run import views_of

        views = views_of(run)
        about = views[0].about
        self.say(f"\n{about.region.name}. {statements.source(views[0])}")
        for view in views:
            for sentence in (*statements.overview(view, Highlights.of(view)), statements.trust(view)):
                self.say(f"  {sentence}")
        kinds = Counter(Path(name).suffix for name in about.files)
        self.say(
            f"Wrote {run.folder}: {kinds['.tif']} GeoTIFFs, {kinds['.png']} pictures, {kinds['.csv']} tables and "
            f"{kinds['.gpkg']} GeoPackages."
        )
        if "report.html" in about.files:
            self.say(f"Open {run.folder / 'report.html'}")

    def show_shortlist(self, result: "Shortlist", folder: str) -> None:
        if len(result.constraints) > 1:
            land = result.constraints[["constraint", "removed_km2", "remaining_km2"]]
            self.say("\n" + land.to_string(index=False, float_format="{:,.0f}".format))
        degrees = dict.fromkeys(("latitude", "longitude"), "{:.4f}".format)
        sites = result.sites.filter(items=list(_SITE_COLUMNS)).dropna(axis=1, how="all").rename(columns=_SITE_COLUMNS)
        self.say("\n" + sites.to_string(index=False, formatters=degrees, float_format=_rounded, na_rep=""))
        self.say(f"\n{result.ranking}")
        if _SITE_COLUMNS["cost_per_mwh"] in sites:
            self.say("The costs compare the sites, and are not exact enough to finance a farm.")
        self.say(f"\n{result.headline}")
        page = Path(folder, "shortlist.html")
        self.say(f"\nWrote the sites and the potential. Open {page if page.exists() else folder}")

    def show_download(self, files: "pd.DataFrame", *, dry_run: bool) -> None:
        if dry_run:
            listed = files if self._verbose else files.sort_values("megabytes", ascending=False).head(_FILES_LISTED)
            self.say(listed[["file", "megabytes", "status"]].to_string(index=False, float_format="{:,.1f}".format))
            if len(listed) < len(files):
                self.say(f"... and {len(files) - len(listed)} smaller files, which --verbose lists")
        for (part, status), group in files.groupby(["part", "status"], sort=False):
            self.say(Message("terminal.files", part=part, status=status, count=len(group), size=group.megabytes.sum()))


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _brief(note: Note) -> str:
    """Many files are named without their folders."""
    if len(note.subjects) > 1 and note.kind != "warning":
        names = tuple(map(without_folder, note.subjects))
        if all(name != subject for name, subject in zip(names, note.subjects, strict=True)):
            return f"{names[0]} and {len(names) - 1} more: {note.text}"
    return str(note)
