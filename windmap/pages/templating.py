"""Pages and XML from templates. Everything filled in is escaped."""

import base64
import io
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from windmap._text import printable
from windmap._version import __version__


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("windmap.pages"), autoescape=True, undefined=StrictUndefined, trim_blocks=True,
        lstrip_blocks=True,
    )  # fmt: skip
    environment.filters["cell"] = cell
    environment.tests["numeric"] = pd.api.types.is_numeric_dtype
    return environment


def render(template: str, **values: Any) -> str:
    return printable(_environment().get_template(template).render(version=__version__, **values))


def cell(value: Any) -> str:
    """A table's value with as many digits as a reader can use."""
    if not isinstance(value, str | list | tuple | dict) and pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else "0" if abs(value) < 1e-7 else f"{value:.3g}"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def embedded(path: Path, width: int = 1300) -> str:
    """A picture as a data address, made small enough to mail."""
    with Image.open(path) as image:
        small = image.convert("RGB")
    small.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
    buffer = io.BytesIO()
    small.save(buffer, "WEBP", quality=85, method=2)
    return f"data:image/webp;base64,{base64.b64encode(buffer.getvalue()).decode()}"
