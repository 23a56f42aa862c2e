"""Pages and XML from templates. Everything filled in is escaped."""

import base64
import io
import re
from collections.abc import Iterable
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined, pass_context
from matplotlib.figure import Figure
from PIL import Image

from windmap._text import as_sentence, printable, without_folder
from windmap._version import __version__
from windmap.messages import Language, Message
from windmap.messages.language import ENGLISH
from windmap.report import statements
from windmap.report.pictures import figures

_CONTENTS = "<!-- contents -->"
_HEADING = re.compile(r"<h2>([^<]*)</h2>")
_NAMES_LISTED = 20
_NEGLIGIBLE = 5e-6
_WIDEST_PICTURE = 1300  # pixels


@cache
def environment_for(*packages: str) -> Environment:
    """With the templates of these packages, and of this one."""
    loader = ChoiceLoader([PackageLoader(package) for package in (*packages, "windmap.report.pages")])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True,
        lstrip_blocks=True, finalize=_translated,
    )  # fmt: skip
    environment.globals["say"] = Message
    environment.filters["cell"] = pass_context(lambda context, value: cell(value, context["language"]))
    environment.filters["sentence"] = pass_context(lambda context, text: as_sentence(context["language"](text)))
    environment.filters["without_folder"] = without_folder
    environment.filters["shortened"] = shortened
    environment.filters["percent"] = "{:.0%}".format
    environment.filters["change"] = statements.change
    environment.tests["numeric"] = pd.api.types.is_numeric_dtype
    return environment


@pass_context
def _translated(context: Any, value: Any) -> Any:
    return context["language"](value) if isinstance(value, Message) else value


def render(template: str, language: str = "en", **values: Any) -> str:
    """Every message that the template prints is put into the `language`. `say(code)` makes one there."""
    text = environment_for().get_template(template).render(version=__version__, language=Language(language), **values)
    text = printable(text)
    return _with_contents(text) if _CONTENTS in text else text


def _with_contents(page: str) -> str:
    """With a list of links to its headings. They are escaped already, so no user's text can pass for one."""
    headings = _HEADING.findall(page)
    numbers = count(1)
    page = _HEADING.sub(lambda heading: f'<h2 id="part-{next(numbers)}">{heading[1]}</h2>', page)
    links = "".join(f'<li><a href="#part-{number}">{text}</a></li>' for number, text in enumerate(headings, 1))
    return page.replace(_CONTENTS, f'<nav class="screen" aria-label="Contents"><ul>{links}</ul></nav>', 1)


def shortened(names: Iterable[str]) -> list[str]:
    """The first of many names, and how many more there are."""
    every = list(names)
    more = len(every) - _NAMES_LISTED
    return [*every[:_NAMES_LISTED], Message("reading.and_more", count=more)] if more > 0 else every


def cell(value: Any, say: Language = ENGLISH) -> str:
    """A table's value with as many digits as a reader can use."""
    if isinstance(value, str):
        return say(value)
    if not isinstance(value, list | tuple | dict) and pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return say(Message("page.yes") if value else Message("page.no"))
    if not isinstance(value, float | np.floating):
        return str(value)
    size = abs(float(value))
    if size >= 100:
        return say.numbers(f"{float(f'{value:.4g}'):,.0f}")
    if size < _NEGLIGIBLE:
        return "0"
    return say.numbers(
        np.format_float_positional(value, 3 if size > 0.1 else 2, unique=False, fractional=False, trim="-")
    )


def embedded(path: Path) -> str:
    """A picture as a data address, made small enough to mail."""
    with Image.open(path) as image:
        return data_address(image)


def saved_and_embedded(image: Image.Image, path: Path) -> str:
    """Save a picture, and give it as a data address for a page."""
    figures.save_image(image, path)
    return data_address(image)


def embedded_figure(figure: Figure) -> str:
    return data_address(figures.as_image(figure))


def data_address(image: Image.Image) -> str:
    image = image if image.mode == "RGB" else image.convert("RGB")
    if image.width > _WIDEST_PICTURE:
        image = image.resize((_WIDEST_PICTURE, image.height * _WIDEST_PICTURE // image.width), Image.Resampling.BOX)
    buffer = io.BytesIO()
    image.save(buffer, "WEBP", quality=85, method=0)
    return f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
