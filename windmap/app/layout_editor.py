"""A file's layout as a table of columns to click on, and what the file gives with it."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from werkzeug.datastructures import MultiDict

import windmap
from windmap.messages import Message
from windmap.records.inspection import FileReport
from windmap.records.layout import IGNORE

# The commonest come first. docs/layouts.md has the rarer ones, which a layout keeps if it has them.
ROLES = (
    IGNORE, "speed", "direction", "time", "date", "year", "month", "day", "hour", "minute", "station", "name",
    "latitude", "longitude", "elevation", "height", "gust", "speed_max", "speed_std", "temperature", "pressure", "u",
    "v", "k", "c", "weight", "element", "value",
)  # fmt: skip
WIND_ROLES = ("speed", "direction", "gust", "speed_max", "speed_std", "u", "v", "c", "value")
UNITS = ("m/s", "knots", "km/h", "mph", "0.1m/s", "cm/s", "km/day")
COLUMN_KEYS = ("unit", "height", "station", "hour")
FILE_KEYS = ("station", "latitude", "longitude", "sensor_height", "utc_offset", "missing", "date_order", "modelled")
SPLIT_KEYS = ("skip_lines", "header_lines", "separator")
CHOICES = {
    "separator": {",": ",", ";": ";", "\t": Message("editor.tab"), "|": "|", "spaces": Message("editor.spaces")},
    "date_order": {"dmy": "31/12/2020", "mdy": "12/31/2020", "ymd": "2020/12/31"},
    "modelled": {"false": Message("editor.measured"), "true": Message("editor.modelled")},
}


def _table_of(layout: dict[str, Any]) -> dict[str, Any]:
    """The part that describes the table on the screen. In a workbook, that is its first sheet."""
    return next(iter(layout.get("sheets", {}).values()), layout)


@dataclass(frozen=True)
class LayoutEditor:
    """`layout` is what is said of the file at `path`, which may run on into an archive."""

    path: Path
    layout: dict[str, Any]

    def preview(self) -> FileReport:
        on_disk = next(each for each in (self.path, *self.path.parents) if each.is_file())
        reports = windmap.inspect(on_disk, layout=self.layout)
        return next((report for report in reports if Path(report.file) == self.path), reports[0])

    def columns(self, report: FileReport | None) -> list[dict[str, Any]]:
        """What each column of the preview is taken for. Without a report, it is what the layout says."""
        said = _table_of(report.layout if report else self.layout).get("columns", {})
        found = []
        for name in report.preview if report else said:
            own = said.get(name, IGNORE)
            found.append({"column": name, **(own if isinstance(own, dict) else {"role": own})})
        return found

    def text_of(self, key: str, report: FileReport | None) -> str:
        """A key of the whole file as its field shows it."""
        layout = report.layout if report else self.layout
        value = _table_of(layout).get(key, layout.get(key, ""))
        if key == "modelled" and value != "":
            return str(bool(value)).lower()
        return "; ".join(map(str, value)) if isinstance(value, list) else str(value)

    def edited(self, posted: MultiDict) -> "LayoutEditor":
        """With the answers of the form. The columns are guessed anew if the table is now cut in another way."""
        layout = deepcopy(self.layout)
        table = _table_of(layout)
        is_cut_anew = any(posted.get(key, "") != posted.get(f"shown:{key}", "") for key in SPLIT_KEYS)
        for key in (*FILE_KEYS, *SPLIT_KEYS):
            home, text = table if key in SPLIT_KEYS else layout, posted.get(key, "").strip(" ")
            if text != self.text_of(key, None):
                home[key] = _value(key, text) if text else None
        if table.get("separator"):
            table.pop("widths", None)
        before = {each.pop("column"): each for each in self.columns(None)}
        table["columns"] = {}
        for number, name in enumerate(() if is_cut_anew else posted.getlist("column")):
            answers = {key: posted.get(f"{key}:{number}", "").strip() or None for key in ("role", *COLUMN_KEYS)}
            table["columns"][name] = before.get(name, {}) | answers
        return LayoutEditor(self.path, layout)


def _value(key: str, text: str) -> Any:
    if key == "missing":
        return [code.strip() for code in text.split(";")]
    return text == "true" if key == "modelled" else text
