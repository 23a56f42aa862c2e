"""The options for reading a file: from flags, and from the windmap.toml beside it."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError, did_you_mean
from windmap.climate.height import HEIGHT_RANGE
from windmap.options.reading import AVERAGINGS, ReadingOptions
from windmap.options.values import one_of, within
from windmap.records.files import decode
from windmap.records.model import ReadOptions

RULES_FILE = "windmap.toml"
_READING_KEYS = tuple(ReadingOptions.declared())
_SITE_LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "elevation": (-450, 8850),
    "sensor_height": HEIGHT_RANGE,
}
_KEYS = (*_READING_KEYS, *_SITE_LIMITS, "station", "averaging", "skip")


def read_options(options: ReadingOptions) -> ReadOptions:
    speeds = [*options.speed_column, *(name for role, name in options.column if role == "speed")]
    return ReadOptions(
        unit=options.unit,
        speed_columns=tuple(speeds),
        columns=tuple(pair for pair in options.column if pair[0] != "speed"),
        ignored_columns=options.ignore_column,
        header_rows=options.header_rows,
        date_order=options.date_order,
        date_format=options.date_format,
        station_crs=options.station_crs,
        encoding=options.encoding,
    )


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
    reading = ReadingOptions(**{key: value for key, value in keys.items() if key in _READING_KEYS})
    own, nothing = vars(read_options(reading)), vars(ReadOptions())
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
