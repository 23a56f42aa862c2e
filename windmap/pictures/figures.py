"""What all pictures share: their look, and text that is safe to draw."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INK, MUTED, ACCENT, SECOND = "#22282e", "#5c6670", "#1f6f8b", "#d1603d"
# Tried in turn for names in scripts that the bundled font lacks.
_FALLBACK_FONTS = (
    "Noto Sans", "Noto Sans CJK SC", "Noto Sans Ethiopic", "Noto Sans Devanagari", "Noto Sans Thai", "Segoe UI",
    "Microsoft YaHei", "Ebrima", "Nirmala UI", "Leelawadee UI", "Arial Unicode MS",
)  # fmt: skip


@cache
def _style() -> dict[str, Any]:
    installed = set(font_manager.get_font_names())
    return {
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 9,
        "text.parse_math": False,  # a $ in a station's name is only a $
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": MUTED,
        "axes.linewidth": 0.6,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "grid.color": "#e3e6e9",
        "legend.frameon": False,
        "legend.fontsize": 8,
        "hatch.linewidth": 0.45,
    }


@contextmanager
def drawing() -> Iterator[None]:
    """windmap's look, whatever the user's own settings. No pyplot, so no window and no global figure."""
    with style.context(["default", _style()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?s).*(missing from|does not support)")
        yield


def new_figure(width: float, height: float, *, layout: Any = None, dpi: int = 150) -> Figure:
    figure = Figure((width, height), dpi=dpi, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, metadata={"Software": None}, pil_kwargs={"compress_level": 4})


def shortened(text: str, length: int = 24) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def wrapped(text: str, width_inches: float, points: float) -> str:
    return textwrap.fill(text, int(width_inches * 72 / (0.545 * points)))
