"""The languages of the printed maps. Each has a gettext catalogue in locale/, and Babel knows its numbers."""

import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from windmap._text import MONTH_NAMES

LANGUAGES = ("en", "fr", "es", "pt")
_NUMBER = re.compile(r"(?<![\w.,])\d{1,3}(?:,\d{3})+(?:\.\d+)?(?!\w)|(?<![\w.,])\d+\.\d+")


@cache
def _catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    with files(__package__).joinpath("locale", language, "LC_MESSAGES", "windmap.po").open("rb") as stream:
        return {str(message.id): str(message.string) for message in read_po(stream) if message.id and message.string}


class Language:
    """Calling it translates a template, and fills it in. It writes numbers as the language does."""

    def __init__(self, code: str = "en") -> None:
        self.code = code
        self._messages: Mapping[str, str] = {}
        self._locale: Any = None
        if code != "en":
            from babel import Locale

            self._messages, self._locale = _catalogue(code), Locale(code)

    def __call__(self, template: str, **values: object) -> str:
        return self._messages.get(template, template).format(**{key: self.numbers(str(v)) for key, v in values.items()})

    def numbers(self, text: str) -> str:
        """`text` with the language's decimal and thousands marks."""
        if self._locale is None:
            return text
        from babel.numbers import get_decimal_symbol, get_group_symbol

        marks = str.maketrans({".": get_decimal_symbol(self._locale), ",": get_group_symbol(self._locale)})
        return _NUMBER.sub(lambda number: number[0].translate(marks), text)

    def restated(self, sentence: str) -> str:
        """A sentence that a run stores in English, by the template that it fits. Its parts are restated too."""
        for template in sorted(self._messages, key=lambda template: -len(re.sub(r"\{\w+\}", "", template))):
            pattern = re.sub(r"\\\{(\w+)\\\}", _as_group, re.escape(template))
            if match := re.fullmatch(pattern, sentence):
                parts = {name: self.restated(part) for name, part in match.groupdict().items()}
                return self._messages[template].format(**parts)
        return self.numbers(sentence)

    def months(self, text: str) -> str:
        if self._locale is None:
            return text
        names = self._locale.months["format"]["abbreviated"]
        return re.sub("|".join(MONTH_NAMES), lambda month: names[MONTH_NAMES.index(month[0]) + 1], text)

    def country(self, name: str, code: str) -> str:
        """By its two-letter ISO code, if it has one."""
        return name if self._locale is None else str(self._locale.territories.get(code, name))


def _as_group(placeholder: re.Match[str]) -> str:
    """Placeholders for words are called `part`, `first` or `second`. All others hold numbers."""
    name = placeholder[1]
    return f"(?P<{name}>.+?)" if name in ("part", "first", "second") else rf"(?P<{name}>[\d.,%+–-]+)"
