import ast
import string
from pathlib import Path

import pytest

import windmap
from windmap.report.pictures.language import LANGUAGES, Language, _catalogue

SOURCES = sorted(Path(windmap.__file__).parent.glob("report/pictures/*.py"))


def fields(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def templates():
    """The first argument of every call of `say`."""
    calls = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call))
    said = (call.args[0] for call in calls if ast.unparse(call.func).rpartition(".")[2] == "say")
    return {argument.value for argument in said if isinstance(argument, ast.Constant)}


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_a_catalogue_has_every_message_with_its_fields(code):
    messages = _catalogue(code)
    assert len(templates()) > 30
    assert templates() - messages.keys() == set()
    assert messages.keys() == _catalogue("fr").keys()
    assert [text for text, translated in messages.items() if fields(text) != fields(translated)] == []


def test_numbers_follow_the_language():
    assert Language("pt").numbers("1,234.5 and 0.25") == "1.234,5 and 0,25"
    assert Language("fr").numbers("1,234.5") == "1\u202f234,5"
