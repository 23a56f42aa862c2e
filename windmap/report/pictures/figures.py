"""What all pictures share: their look, and text that is safe to draw."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox
from PIL import Image

from windmap._arrays import Array
from windmap.report import fonts

INK, MUTED, ACCENT, SECOND = "#22282e", "#5c6670", "#1f6f8b", "#d1603d"
PALE, CAUTION = "#b9d3dc", "#a3341f"
_PNG_COMPRESSION = 3  # of 9; higher levels take twice the time, and save little
_PAPERS = ((8.268, 11.693), (11.693, 8.268), (11.693, 16.535), (16.535, 11.693))  # inches


@cache
def _style() -> dict[str, Any]:
    return {
        "font.family": fonts.families(),
        "font.size": 9,
        "text.hinting": "none",  # quicker, and no worse at the size of print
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
        "pdf.fonttype": 42,  # so that its text can be searched and edited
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


def titled_chart(title: str, about: str, width: float = 5.8) -> Figure:
    """With two lines at the top. Its axes find their own room below them."""
    figure = new_figure(width, 4.5, layout=ConstrainedLayoutEngine(rect=(0, 0, 1, 0.89)))
    figure.text(0.015, 0.975, title, size=10, va="top")
    figure.text(0.015, 0.925, about, size=8, va="top", color=MUTED)
    return figure


def axes_at(figure: Figure, x: float, y: float, width: float, height: float, **settings: Any) -> Any:
    """Placed in inches."""
    return figure.add_axes(tuple(np.array([x, y, width, height]) / np.tile(figure.get_size_inches(), 2)), **settings)


def text_at(figure: Figure, x: float, top: float, text: str, **style: Any) -> None:
    """Placed in inches."""
    figure.text(x / figure.get_figwidth(), top / figure.get_figheight(), text, va="top", **style)


def show_pixels(axes: Any, pixels: Array, extent: tuple[float, float, float, float]) -> AxesImage:
    """RGBA bytes over (left, right, bottom, top)."""
    image = AxesImage(axes, extent=extent, interpolation="none", zorder=2)
    image.set(data=pixels, transform=axes.transData)
    axes.add_image(image)
    return image


def as_image(figure: Figure) -> Image.Image:
    """Drawn now. Any thread may then save it."""
    canvas = cast(FigureCanvasAgg, figure.canvas)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    image.info["dpi"] = (figure.dpi, figure.dpi)
    return image


def save_image(image: Image.Image, path: Path) -> None:
    image.convert("RGB").save(path, "PNG", dpi=image.info["dpi"], compress_level=_PNG_COMPRESSION)


def save(figure: Figure, path: Path) -> None:
    save_image(as_image(figure), path)


def save_pdf(figure: Figure, path: Path) -> None:
    """In the middle of an A4 page, or of an A3 page if it needs that."""
    size = figure.get_size_inches()
    paper = next((each for each in map(np.array, _PAPERS) if np.all(size <= each)), size)
    page = Bbox.from_bounds(*(size - paper) / 2, *paper)
    figure.savefig(path, format="pdf", bbox_inches=page, metadata={"Creator": "windmap", "CreationDate": None})


def shortened(text: str, length: int = 24) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def wrapped(text: str, width_inches: float, points: float) -> str:
    return textwrap.fill(text, int(width_inches * 72 / (0.545 * points)))
