"""windmap.toml: the layouts of a folder's files, each under a pattern for their names."""

import glob
import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import tomlkit

from windmap._errors import WindmapError, WriteError
from windmap.messages import Message
from windmap.options.reading import ReadingOptions
from windmap.options.values import is_path, wrong_type
from windmap.records.files import decode
from windmap.records.layout import IGNORE, Layout

LAYOUT_FILE = "windmap.toml"
_TABLE_KEYS = ("column", "columns", "rows", "sheets")  # a table under one of these names is no pattern
_ALL_FILES = "*"
_COMMENT_WIDTH = 110


@dataclass(frozen=True)
class LayoutFile:
    """A later pattern wins over an earlier one. Patterns are relative to the folder of `path`."""

    path: Path
    by_pattern: dict[str, Layout]
    used: set[str] = field(default_factory=set)

    @classmethod
    def load(cls, path: Path) -> "LayoutFile":
        try:
            content = tomllib.loads(decode(path.read_bytes())[0])
        except (OSError, tomllib.TOMLDecodeError) as error:
            raise WindmapError(Message("layout.unreadable", path=path, error=error)) from error
        tables = {key: value for key, value in content.items() if isinstance(value, dict) and key not in _TABLE_KEYS}
        for_all = {key: value for key, value in content.items() if key not in tables}
        by_pattern = {}
        for pattern, keys in (({_ALL_FILES: for_all} if for_all else {}) | tables).items():
            try:
                by_pattern[pattern] = Layout.of(keys)
            except WindmapError as error:
                raise WindmapError(
                    Message("layout.under_pattern", path=path, pattern=pattern, problem=str(error))
                ) from error
        return cls(path.resolve(), by_pattern)

    def layout_for(self, label: str, flags: Layout) -> Layout:
        """`label` is the file's path, and may run on into an archive. What this file says wins over the `flags`."""
        relative = _relative(label, self.path.parent)
        names = [relative.name, relative.as_posix(), *(parent.as_posix() for parent in relative.parents)]
        for pattern, layout in self.by_pattern.items():
            if any(fnmatch(name.casefold(), pattern.casefold().rstrip("/")) for name in names):
                self.used.add(pattern)
                flags = flags.overruled_by(layout)
        return flags


@dataclass(frozen=True)
class GivenLayouts:
    """What the options of one command say about reading."""

    flags: Layout = field(default_factory=Layout)
    file: LayoutFile | None = None  # it is used in place of any windmap.toml beside the inputs

    @classmethod
    def of(cls, options: ReadingOptions) -> "GivenLayouts":
        flags, given = Layout.of_flags(options), options.layout
        if given is None:
            return cls(flags)
        if is_path(given):
            return cls(flags, LayoutFile.load(Path(given)))
        if not isinstance(given, Mapping):
            raise wrong_type(given, "layout", Message("layout.wanted"))
        return cls(flags, LayoutFile(Path(LAYOUT_FILE), {_ALL_FILES: Layout.of(given)}))


def _relative(label: str, folder: Path) -> Path:
    whole = Path(label).resolve()
    return whole.relative_to(folder) if whole.is_relative_to(folder) else Path(whole.name)


def layout_file_for(file: Path, inputs: Sequence[Path]) -> Path | None:
    """The nearest windmap.toml, from the file's own folder up to the folder that the user gave."""
    for folder in file.resolve().parents:
        if (folder / LAYOUT_FILE).is_file():
            return folder / LAYOUT_FILE
        if not any(given in folder.parents for given in inputs):
            break
    return None


def pattern_of(label: str, path: Path) -> str:
    """The pattern in the layout file at `path` that names just this file."""
    return glob.escape(_relative(label, path.resolve().parent).as_posix())


@dataclass(frozen=True)
class CommentedLayout:
    layout: Layout
    remarks: Sequence[str] = ()  # they stand above its keys
    # By sheet, and then by column. A column that the layout does not name is written as a comment.
    reasons: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def save_layouts(path: Path, layouts: Mapping[str, CommentedLayout], *, replaces: bool) -> None:
    """Write them under their patterns, and keep all else in the file with its comments.

    A pattern that is there already gets only the keys that it lacks, unless the new layout `replaces` it.
    """
    if path.exists():
        LayoutFile.load(path)  # a file with a fault is reported, and not overwritten
    document = tomlkit.parse(decode(path.read_bytes())[0]) if path.exists() else _new_document()
    for pattern, commented in layouts.items():
        table = _as_table(commented.layout.as_keys(), commented.remarks, commented.reasons)
        if pattern in document and not replaces:
            own: Any = document[pattern]
            own.update(
                {key: table.item(key) for key in table if key not in own and not (key == "sheets" and "sheet" in own)}
            )
        else:
            document.pop(pattern, None)  # so that it comes last, and wins
            document[pattern] = table
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="\n")
        draft.replace(path)
    except OSError as error:
        raise WriteError(Message("layout.cannot_write", path=path, cause=error.strerror)) from error


def _new_document() -> tomlkit.TOMLDocument:
    document = tomlkit.document()
    document.add(tomlkit.comment(Message("layout.file_heading")))
    document.add(tomlkit.comment(Message("layout.file_keys")))
    return document


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _as_table(
    keys: Mapping[str, Any], remarks: Sequence[str], reasons: Mapping[str, Mapping[str, str]], sheet: str = ""
) -> Any:
    table = tomlkit.table(is_super_table=False)
    for remark in remarks:
        for line in textwrap.wrap(_one_line(remark), _COMMENT_WIDTH):
            table.add(tomlkit.comment(line))
    for key, value in keys.items():
        if key not in ("columns", "sheets"):
            table[key] = _inline(value)
    if "sheets" in keys:
        table["sheets"] = tomlkit.table(is_super_table=True)
        for name, own in keys["sheets"].items():
            table["sheets"][name] = _as_table(own, (), reasons, name)
    if (why := reasons.get(sheet, {})) or "columns" in keys:
        table["columns"] = _column_table(keys.get("columns", {}), why)
    return table


def _column_table(columns: Mapping[str, Any], reasons: Mapping[str, str]) -> Any:
    table = tomlkit.table()
    for name in {**reasons, **columns}:
        if name not in columns:
            table.add(tomlkit.comment(_one_line(f'{tomlkit.key(name).as_string()} = "{IGNORE}"  # {reasons[name]}')))
            continue
        item = tomlkit.item(_inline(columns[name]))
        table[name] = item
        if name in reasons:
            item.comment(_one_line(reasons[name]))
    return table


def _inline(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table
