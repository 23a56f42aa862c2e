"""The catalogue of messages agrees with the code that uses it."""

import ast
import json
import re
import string
from pathlib import Path

import pytest

import windmap
from windmap.messages import Language
from windmap.messages.language import catalogue
from windmap.messages.message import Message, code_of, from_message_table, sentences, with_message_table
from windmap.options.download import DownloadOptions
from windmap.options.mapping import MapOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.runs.description import Description
from windmap.runs.layers import LAYERS

PACKAGE = Path(windmap.__file__).parent
ENGLISH = catalogue("en")


def fields(template):
    forms = [template] if isinstance(template, str) else template.values()
    return {name for form in forms for _, name, _, _ in string.Formatter().parse(form) if name}


def uses():
    """Each message that the package makes: a pattern for its code, and its keywords if they can be seen."""
    for path in PACKAGE.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(call, ast.Call) and ast.unparse(call.func) == "Message":
                code, keywords = call.args[0], {keyword.arg for keyword in call.keywords}
                if isinstance(code, ast.Constant | ast.JoinedStr):
                    parts = code.values if isinstance(code, ast.JoinedStr) else [code]
                    pattern = "".join(part.value if isinstance(part, ast.Constant) else r"\w+" for part in parts)
                    yield pattern, None if None in keywords else keywords
    for path in PACKAGE.rglob("*.html"):
        for code, is_joined in re.findall(r"""\bsay\(["']([\w.]+)["']( ~)?""", path.read_text(encoding="utf-8")):
            yield code + (r"\w+" if is_joined else ""), None


def test_each_code_has_a_template_with_its_fields_and_each_template_is_used():
    used = {"list.and", "list.or"}
    for pattern, keywords in uses():
        codes = [code for code in ENGLISH if re.fullmatch(pattern, code)]
        assert codes, pattern
        assert [code for code in codes if keywords is not None and not fields(ENGLISH[code]) <= keywords] == []
        used.update(codes)
    assert ENGLISH.keys() - used == set()


def declared_texts():
    """The English that stands in the declarations of options and layers, by its code."""
    texts = {layer.label.code: layer.long_name for layer in LAYERS.values()}
    for command in (DownloadOptions, MapOptions, ShortlistOptions):
        for option in command.declared().values():
            for part, text in option.texts.items():
                if text and (option.texts["label"] or part == "row"):
                    texts[f"{option.group.topic}_options.{option.name}_{part}"] = text
    return texts


@pytest.mark.parametrize("language", ["fr", "es", "pt"])
def test_each_message_is_translated_with_the_same_fields(language):
    english, translated = ENGLISH | declared_texts(), catalogue(language)
    assert english.keys() ^ translated.keys() == set()
    assert [code for code in english if fields(english[code]) != fields(translated[code])] == [
        "region.country"  # English has the bundled name, and the others look theirs up by the code
    ]


def test_a_list_of_one_message_is_still_translated_after_it_was_stored():
    said = sentences(Message("listing.range", low=1, high=2), "")
    stored = json.loads(json.dumps(with_message_table({"said": said})))
    assert Language("fr")(from_message_table(stored)["said"]) == Language("fr")(said) != said


def test_numbers_follow_the_language():
    assert Language("pt").numbers("1,234.5 and 0.25") == "1.234,5 and 0,25"
    assert Language("fr").numbers("1,234.5, or 12%") == "1\u202f234,5, or 12\u202f%"


def test_a_stored_run_keeps_its_sentences_and_their_codes(geographic_run):
    info = json.loads((geographic_run.folder / "run.json").read_text(encoding="utf-8"))
    assert info["maps"]["50"]["class_title"] == "NREL class at 50 m"
    about = Description.of(info)
    assert "map.learned_law" in {code_of(note.text) for note in about.notes}
    assert Language("fr")(about.maps["50"].class_title) == "Classe NREL à 50 m"
