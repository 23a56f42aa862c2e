"""CSV files."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from windmap._errors import WriteError
from windmap._text import as_cell, from_cell
from windmap.messages import Message

_EXACT = ("latitude", "longitude")
_TEXT = ("station", "name", "province", "reason", "notes", "reference_stations", "period", "model", "months")


def _plain_number(value: float) -> str:
    """Seven digits, and never an exponent, which a reader of a spreadsheet may not expect."""
    text = f"{value:.7g}"
    return np.format_float_positional(float(text), trim="-") if "e" in text else text


def write_csv(table: pd.DataFrame, target: Path | IO[str]) -> None:
    """Files start with a byte-order mark only if they need one for Excel to show their accents."""
    cells = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    for name in cells:
        if name in _EXACT:
            cells[name] = cells[name].map(lambda degrees: f"{degrees:.9g}", na_action="ignore")
        elif not pd.api.types.is_numeric_dtype(cells[name]):
            cells[name] = cells[name].map(lambda cell: as_cell(cell) if isinstance(cell, str) else cell)
    text = cells.rename(columns=as_cell).to_csv(index=False, float_format=_plain_number, lineterminator="\n")
    if isinstance(target, Path):
        target.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="\n")
    else:
        target.write(text)


def save_csv(table: pd.DataFrame, path: Path) -> None:
    save_whole(path, partial(write_csv, table))


def save_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Write one file whole or not at all."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(draft)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise WriteError(Message("file.cannot_write", path=path, cause=error.strerror)) from error


def read_csv(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path, encoding="utf-8-sig", dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""]
    )
    return table.assign(**{name: table[name].fillna("").map(from_cell) for name in _TEXT if name in table})
