"""Putting a message into the words of one language.

A template is a Python format string. Beside the usual format specifications, such as `{share:.0%}`, it may use:

    {names:and}, {names:or}   a list with its last conjunction. Without a specification, a list has only commas
    {parts:sentences}         a list of sentences. `:lines` puts each on a line, and `:clauses` uses semicolons
    {area:rounded}            a number with three significant digits
    {mw:power}, {gwh:energy}  MW and GWh, rounded and with a unit that suits their size: 1,140 GW
    {distance:length}         metres, written as a flag takes them: 500m or 3km
    {month:month}             the short name of a month from 1 to 12. `:month_name` is its full name
    {code:country}            the name of a country, from its two-letter ISO code

A template with the forms `one` and `other` is chosen by the argument `count`.
"""

import re
import string
import tomllib
from collections.abc import Mapping
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

from windmap._text import MONTH_NAMES, length_text, rounded

LANGUAGES = ("en", "fr", "es", "pt")
Template = str | Mapping[str, str]

_NUMBER = re.compile(r"(?<![\w.,])\d{1,3}(?:,\d{3})+(?:\.\d+)?(?!\w)|(?<![\w.,])\d+\.\d+")
_SEPARATORS = {"": ", ", "sentences": " ", "lines": "\n", "clauses": "; "}
_UNITS = {"power": ("MW", "GW"), "energy": ("GWh", "TWh")}
_LARGE = 999.5  # from here, three digits need the next unit
_SPACE_BEFORE_PERCENT = {"fr": "\u202f", "es": "\u00a0"}


@cache
def catalogue(language: str) -> dict[str, Template]:
    """The templates of one language, by their codes."""
    topics = tomllib.loads(files(__package__).joinpath(f"{language}.toml").read_text(encoding="utf-8"))
    return {f"{topic}.{key}": template for topic, entries in topics.items() for key, template in entries.items()}


class Language(string.Formatter):
    """Calling it gives a message in this language. Text that is not a message, such as a name, stays as it is."""

    def __init__(self, code: str = "en") -> None:
        self.code = code

    def __call__(self, text: str) -> str:
        code = getattr(text, "code", "")
        if self.code == "en" or code not in catalogue(self.code):
            return text
        try:
            return self.fill(code, getattr(text, "arguments", {}))
        except (KeyError, TypeError, ValueError):  # a country without a code, or the arguments of another release
            return text

    def fill(self, code: str, arguments: Mapping[str, Any]) -> str:
        template = catalogue(self.code)[code]
        if not isinstance(template, str):
            template = template["one" if arguments["count"] == 1 else "other"]
        return self.vformat(template, (), arguments)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return self._listed([self.format_field(item, "") for item in value], format_spec)
        match format_spec:
            case "rounded":
                return self.numbers(rounded(value))
            case "power" | "energy":
                is_large = bool(abs(value) >= _LARGE)
                return f"{self.numbers(rounded(value / 1000 if is_large else value))} {_UNITS[format_spec][is_large]}"
            case "number":
                return self.numbers(value)
            case "length":
                return self.numbers(length_text(value))
            case "month":
                return self.month(value)
            case "month_name":
                return str(self._locale.months["format"]["wide"][value])
            case "country":
                return str(self._locale.territories[value])
        if isinstance(value, str):
            return format(self(value), format_spec)
        return self.numbers(format(value, format_spec))

    def numbers(self, text: str) -> str:
        """`text` with this language's decimal mark, thousands mark and percent sign."""
        if self.code == "en":
            return text
        text = _NUMBER.sub(lambda number: number[0].translate(self._marks), text)
        return re.sub(r"(?<=\d)%", _SPACE_BEFORE_PERCENT.get(self.code, "") + "%", text)

    def month(self, number: int) -> str:
        """The short name of a month from 1 to 12."""
        if self.code == "en":
            return MONTH_NAMES[number - 1]
        return str(self._locale.months["format"]["abbreviated"][number])

    def _listed(self, items: list[str], style: str) -> str:
        if style in _SEPARATORS:
            return _SEPARATORS[style].join(items)
        if len(items) < 2:
            return "".join(items)
        return self.fill(f"list.{style}", {"first": ", ".join(items[:-1]), "last": items[-1]})

    @cached_property
    def _locale(self) -> Any:
        from babel import Locale  # slow to import, and English seldom needs it

        return Locale(self.code)

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return {ord("."): get_decimal_symbol(self._locale), ord(","): get_group_symbol(self._locale)}


ENGLISH = Language()
