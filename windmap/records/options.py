"""The options for reading a file: from flags, and from the windmap.toml beside it."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError, did_you_mean
from windmap._options import one_of, several, within
from windmap.climate.height import HEIGHT_RANGE
from windmap.climate.units import BEAUFORT, find_speed_unit, speed_factor
from windmap.records.files import decode
from windmap.records.model import ReadOptions
from windmap.records.plain.headers import ROLES
from windmap.records.plain.times import DATE_ORDERS

RULES_FILE = "windmap.toml"
_READING_KEYS = (
    "unit", "speed_column", "column", "ignore_column", "header_rows", "date_order", "date_format", "encoding",
    "station_crs",
)  # fmt: skip
_SITE_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation": (-450, 8850),
    "sensor_height": HEIGHT_RANGE,
}
_KEYS = (*_READING_KEYS, *_SITE_LIMITS, "station", "averaging", "skip")
AVERAGINGS = ("spot", "day", "month")


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    """Checked. `given` has the flags' names, and may hold other options too."""
    unit, encoding = given.get("unit"), given.get("encoding")
    try:
        b"a".decode(str(encoding or "ascii"), "replace")
    except LookupError as error:
        raise WindmapError(f"--encoding {encoding!r} is unknown. Give one such as cp1252 or gbk.") from error
    if unit is not None and find_speed_unit(str(unit))[0] != BEAUFORT:
        speed_factor(str(unit))
    columns = _roles(given.get("column"))
    speeds = [*map(str, several(given.get("speed_column"))), *(name for role, name in columns if role == "speed")]
    return ReadOptions(
        unit=unit,
        speed_columns=tuple(speeds),
        columns=tuple(pair for pair in columns if pair[0] != "speed"),
        ignored_columns=tuple(map(str, several(given.get("ignore_column")))),
        header_rows=_header_rows(given.get("header_rows")),
        date_order=one_of(given.get("date_order"), "--date-order", DATE_ORDERS),
        date_format=given.get("date_format"),
        station_crs=given.get("station_crs"),
        encoding=encoding,
    )


def _roles(given: Any) -> list[tuple[str, str]]:
    texts = [f"{role}={name}" for role, name in given.items()] if isinstance(given, Mapping) else several(given)
    columns = [(role.strip(), name) for role, _, name in (str(text).partition("=") for text in texts)]
    for role, name in columns:
        if role not in ROLES or not name:
            raise WindmapError(f"--column takes ROLE=NAME, and got {role!r}. The roles are {', '.join(ROLES)}.")
    return columns


def _header_rows(given: Any) -> tuple[int, int] | None:
    if given is None:
        return None
    text = "-".join(map(str, several(given))).replace(",", "-")
    rows = [int(part) for part in text.split("-")] if re.fullmatch(r"\d{1,4}(-\d{1,4})*", text) else []
    if not rows or rows != sorted(rows) or (rows[0] == 0 and rows[-1] > 0):
        raise WindmapError(f"--header-rows is {given!r}. Give a line such as 3, lines such as 3-4, or 0 for no header.")
    return rows[0], rows[-1]


@dataclass(frozen=True)
class FileOptions:
    """All that is said about one file."""

    reading: ReadOptions
    site: Mapping[str, Any] = field(default_factory=dict)  # fields of a `Site` that replace the file's own
    averaging: str | None = None
    skip: bool = False


@dataclass(frozen=True)
class Rules:
    """A windmap.toml: options by file pattern. A later pattern wins over an earlier one, and both over a flag."""

    path: Path
    by_pattern: dict[str, dict[str, Any]]
    used: set[str] = field(default_factory=set)

    @classmethod
    def load(cls, path: Path) -> "Rules":
        try:
            content = tomllib.loads(decode(path.read_bytes())[0])
        except (OSError, tomllib.TOMLDecodeError) as error:
            raise WindmapError(
                f'{path} cannot be read ({error}). Put each pattern in quotes, as in ["*.csv"].'
            ) from error
        tables = {key: value for key, value in content.items() if isinstance(value, dict) and key != "column"}
        for_all = {key: value for key, value in content.items() if key not in tables}
        by_pattern = ({"*": for_all} if for_all else {}) | tables
        rules = cls(
            path,
            {
                pattern: {key.replace("-", "_"): value for key, value in keys.items()}
                for pattern, keys in by_pattern.items()
            },
        )
        for pattern, keys in rules.by_pattern.items():
            try:
                _file_options(keys, ReadOptions())
            except WindmapError as error:
                raise WindmapError(f'{path}, under ["{pattern}"]: {error}') from error
        return rules

    def options_for(self, label: str, flags: ReadOptions) -> FileOptions:
        """`label` is the file's path, and may run on into an archive."""
        inside = Path(label).resolve()
        relative = (
            inside.relative_to(self.path.parent) if inside.is_relative_to(self.path.parent) else Path(inside.name)
        )
        names = [relative.name, relative.as_posix(), *(parent.as_posix() for parent in relative.parents)]
        matched = [
            p for p in self.by_pattern if any(fnmatch(name.casefold(), p.casefold().rstrip("/")) for name in names)
        ]
        self.used.update(matched)
        return _file_options(
            {key: value for pattern in matched for key, value in self.by_pattern[pattern].items()}, flags
        )


def _file_options(keys: Mapping[str, Any], flags: ReadOptions) -> FileOptions:
    for key in keys.keys() - _KEYS:
        raise WindmapError(f"There is no setting {key!r}.{did_you_mean(key, _KEYS)} They are {', '.join(_KEYS)}.")
    own, nothing = vars(read_options(keys)), vars(ReadOptions())
    site: dict[str, Any] = {
        key.removeprefix("sensor_"): within(keys[key], key, *limits)
        for key, limits in _SITE_LIMITS.items()
        if key in keys
    }
    return FileOptions(
        replace(flags, **{name: value for name, value in own.items() if value != nothing[name]}),
        site | ({"id": str(keys["station"])} if "station" in keys else {}),
        one_of(keys.get("averaging"), "averaging", AVERAGINGS),
        bool(keys.get("skip")),
    )


def rules_file_for(file: Path, inputs: list[Path]) -> Path | None:
    """The nearest windmap.toml, from the file's own folder up to the folder that the user gave."""
    for folder in file.resolve().parents:
        if (folder / RULES_FILE).is_file():
            return folder / RULES_FILE
        if not any(given in folder.parents for given in inputs):
            break
    return None
