"""A command's declared options as a form, and the form's answers as that command."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from werkzeug.datastructures import MultiDict

from windmap._errors import WindmapError
from windmap._text import as_typed
from windmap.app.projects import LAYERS, Project
from windmap.messages import Message
from windmap.messages.language import catalogue
from windmap.options import kinds
from windmap.options.declaration import Option, Options
from windmap.options.shortlist import LAND_SHARES
from windmap.turbines.curves import bundled_turbines

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".xml")
_RASTERS, _TABLES = (".tif", ".tiff"), (".csv", ".txt", ".xlsx", ".xls", ".nc")
_TAKE_RASTERS = ("atlas", "elevation", "land_cover", "covariate")
_TAKE_TABLES = ("turbine", "series", "reference", "stations")
_SHARES_SHOWN = ("open", "farmland", "forest")


@dataclass(frozen=True)
class Field:
    option: Option
    value: Any  # as it was last given. None stands for the default
    choices: Mapping[str, str]  # each value with its label

    @property
    def name(self) -> str:
        return self.option.name

    @property
    def widget(self) -> str:
        kind = self.option.kind
        return "files" if kind.widget == "file" and kind.repeats else kind.widget

    @property
    def text(self) -> str:
        value = self.option.default if self.value is None else self.value
        return "" if value is None else "; ".join(value) if isinstance(value, list) else str(value)

    @property
    def is_ticked(self) -> bool:
        return bool(self.option.default if self.value is None else self.value)

    @property
    def takes_distances(self) -> bool:
        return self.option.kind.check is kinds.LAYER_FILES.check

    @property
    def ticked_files(self) -> dict[str, str]:
        """Each with the distance that goes with it."""
        return dict(each.partition(":")[::2] for each in self.value or ())

    @property
    def named_files(self) -> list[str]:
        if self.widget == "files":
            return list(self.ticked_files)
        return [self.value] if self.widget == "file" and self.value else []

    @property
    def shares(self) -> dict[str, str]:
        given = dict(part.partition("=")[::2] for part in self.text.split(","))
        return {kind: given.get(kind, str(LAND_SHARES[kind])) for kind in _SHARES_SHOWN}


class Form:
    """The options of a command that have a label, with a project's files to choose from."""

    def __init__(self, declared: type[Options], project: Project, chosen: Mapping[str, Any]) -> None:
        options = [option for option in declared.declared().values() if option.texts["label"]]
        layers = project.files(LAYERS)
        self.fields = [Field(option, chosen.get(option.name), _choices(option, layers)) for option in options]

    def shown(self, *, common: bool) -> list[Field]:
        """A field for files is left out while there are none to choose from."""
        return [
            each
            for each in self.fields
            if each.option.is_common == common and (each.choices or each.option.kind.widget != "file")
        ]

    def answers(self, posted: MultiDict) -> dict[str, Any]:
        """The options that differ from their defaults. Nothing else in the request is heeded."""
        found = {field.name: _answer(field, posted) for field in self.fields}
        defaults = {field.name: field.option.default for field in self.fields}
        return {
            name: value
            for name, value in found.items()
            if value not in ("", [], None) and str(value) != str(defaults[name])
        }

    def require_own_files(self) -> None:
        """project.json may come from anyone, so a file that it names must be one of the project's."""
        for field in self.fields:
            for name in field.named_files:
                if name not in field.choices:
                    raise WindmapError(Message("app.not_in_project", name=name), option=field.name)

    @property
    def options(self) -> dict[str, Any]:
        return {field.name: field.value for field in self.fields if field.value is not None}


def _choices(option: Option, layers: list[str]) -> dict[str, str]:
    if option.kind.widget != "file":
        named = {value: f"choice.{option.name}_{value}" for value in option.kind.choices}
        return {
            value: Message(f"choice.{option.name}_{value}") if code in catalogue("en") else value
            for value, code in named.items()
        }

    def suits(ending: str) -> bool:
        if option.name in (*_TAKE_RASTERS, *_TAKE_TABLES):
            return ending in (_RASTERS if option.name in _TAKE_RASTERS else _TABLES)
        return ending not in (*_RASTERS, *_SHAPEFILE_PARTS) and (option.name == "candidates" or ending not in _TABLES)

    files = {name: PurePosixPath(name).name for name in layers if suits(PurePosixPath(name).suffix.lower())}
    return files | {each.name: each.name for each in bundled_turbines(0.0) if option.name == "turbine"}


def _answer(field: Field, posted: MultiDict) -> Any:
    text = posted.get(field.name, "").strip()
    match field.widget:
        case "switch":
            return bool(text)
        case "files":
            distances = {name: posted.get(f"{field.name}:{name}", "").strip() for name in posted.getlist(field.name)}
            return [f"{name}:{distance}" if distance else name for name, distance in distances.items()]
        case "shares":
            shares = {kind: posted.get(f"{field.name}:{kind}", "").strip() for kind in _SHARES_SHOWN}
            return ",".join(f"{kind}={share}" for kind, share in shares.items() if share)
    is_a_list = field.option.kind.repeats and ";" in text
    return [part.strip() for part in text.split(";") if part.strip()] if is_a_list else text


def command_line(name: str, arguments: list[str], declared: type[Options], options: Mapping[str, Any]) -> str:
    """The command that does the same, in the project's folder."""
    return as_typed("windmap", name, *arguments, *_flags(declared, options))


def _flags(declared: type[Options], options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        option = declared.declared()[name]
        if not option.kind.metavar:
            yield from [option.flag] if value != option.default else []
        elif option.flag:
            yield from (
                word for each in (value if isinstance(value, list) else [value]) for word in (option.flag, str(each))
            )
