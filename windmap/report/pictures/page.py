"""The printed page round a map: title, insets, colour bar, legend and caption."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist

from windmap.messages import Language
from windmap.messages.message import Message
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import Canvas
from windmap.report.pictures.painting import Key, colour_bar
from windmap.report.pictures.sheet import MapSheet

DPI = 200
LARGEST_MAP = (8.6, 10.0)  # inches of height and width
_LEFT, _RIGHT, _TOP = 0.62, 2.35, 0.85  # inches
_NARROWEST = 8.2  # inches, so that each line of the caption has room
_LINE = 0.15  # inches of caption
_WIDEST_TABLE = 4.1  # inches, of each half
_NUMBER_COLUMN = 0.58  # inches
_INSET_SHARE = 0.3  # of the map's height


class Page:
    """Use it inside `figures.drawing()`."""

    def __init__(
        self,
        sheet: MapSheet,
        insets: Sequence[MapSheet],
        say: Language,
        *,
        title: str,
        subtitle: str,
        caption: Sequence[str],
        caution: str,
        table: Sequence[Sequence[str]] = (),
    ) -> None:
        """The `table` stands under the map, and its first row has the headings."""
        self._height, self._width = np.array(sheet.grid.shape) * np.min(np.divide(LARGEST_MAP, sheet.grid.shape))
        width = max(_LEFT + self._width + _RIGHT, _NARROWEST)
        caution, lines, credits = (
            "\n".join(figures.wrapped(text, width - _LEFT - 0.3, points) for text in texts)
            for texts, points in (([caution], 8), (caption[:-1], 8), (caption[-1:], 6.5))
        )
        caution_lines, caption_lines = len(caution.splitlines()), len(lines.splitlines())
        table_height = _LINE * (-(-(len(table) - 1) // 2) + 3) if table else 0
        self._bottom = 0.55 + table_height + _LINE * (caution_lines + caption_lines + len(credits.splitlines()))
        self.figure = figures.new_figure(width, self._bottom + self._height + _TOP, dpi=DPI)
        top = self._legend_top = self._bottom + self._height
        room = int(width * 8.2)  # characters
        self._text(
            _LEFT,
            top + 0.62,
            figures.shortened(title, 2 * room),
            size=14 * np.clip(room / max(len(title), 1), 0.5, 1),
            weight="bold",
        )
        self._text(_LEFT, top + 0.30, figures.shortened(subtitle, int(width * 12.5)), size=9.5, color=figures.MUTED)
        below = self._bottom - 0.38 - table_height
        if table:
            self._table(table, self._bottom - 0.38, min((width - _LEFT - 0.1) / 2, _WIDEST_TABLE))
        self._text(_LEFT, below, caution, size=8, color=figures.CAUTION, linespacing=1.35)
        self._text(_LEFT, below - _LINE * caution_lines, lines, size=8, linespacing=1.35)
        self._text(_LEFT, below - _LINE * (caution_lines + caption_lines), credits, size=6.5, color=figures.MUTED)
        self.canvas = Canvas(sheet, figures.axes_at(self.figure, _LEFT, self._bottom, self._width, self._height), say)
        self.insets = [self._inset(inset, place) for place, inset in enumerate(insets)]
        self.canvas.keep_clear([inset.axes for inset in self.insets])
        self.canvas.graticule()
        self.canvas.scale_bar()

    def _text(self, x: float, y: float, text: str, **style: Any) -> None:
        figures.text_at(self.figure, x, y, text, **style)

    def _table(self, table: Sequence[Sequence[str]], top: float, width: float) -> None:
        """In two halves side by side. The second column is text, and takes the room that the numbers leave."""
        headings, *rows = table
        half = -(-len(rows) // 2)
        for left, part in ((_LEFT, rows[:half]), (_LEFT + width, rows[half:])):
            numbers = left + width - 0.2 - _NUMBER_COLUMN * np.arange(len(headings) - 2)[::-1]
            for column, x in enumerate((left + 0.15, left + 0.22, *numbers) if part else ()):
                style = {"size": 7.5, "ha": "left" if column == 1 else "right"}
                self._text(
                    x,
                    top,
                    figures.wrapped(headings[column], 2 if column == 1 else _NUMBER_COLUMN, 6.5),
                    color=figures.MUTED,
                    **style | {"size": 6.5},
                )
                for line, row in enumerate(part, 2):
                    self._text(x, top - _LINE * line + 0.03, figures.shortened(row[column], 28), **style)

    def _inset(self, sheet: MapSheet, place: int) -> Canvas:
        side, gap = _INSET_SHARE * self._height, 0.02 * self._height
        x, y = _LEFT + self._width - side - gap, self._bottom + self._height - (place + 1) * (side + gap)
        canvas = Canvas(sheet, figures.axes_at(self.figure, x, y, side, side), self.canvas.say)
        lon, lat = sheet.centre
        say = canvas.say
        north, east = (
            say(Message(f"compass.{side}")) for side in ("north" if lat > 0 else "south", "east" if lon > 0 else "west")
        )
        where = f"{abs(lat):.1f}°{north}  {abs(lon):.1f}°{east}"
        label = canvas.axes.text(
            0.04, 0.96, say.numbers(where), transform=canvas.axes.transAxes, va="top", size=7.5, zorder=30
        )
        canvas.keep_clear([label])
        canvas.scale_bar()
        return canvas

    def key(self, key: Key, longest: float = 3.6) -> None:
        """The colour bar or the list of classes, at the top of the side column."""
        if key.classes:
            self.legend(key.classes, key.title)
            return
        label = figures.wrapped(key.title, _RIGHT - 0.4, 9)
        self._text(_LEFT + self._width + 0.25, self._legend_top, label, size=9)
        length = min(longest, self._height - 2.1)
        top = self._legend_top - 0.12 - 0.16 * len(label.splitlines())
        colour_bar(
            key, figures.axes_at(self.figure, _LEFT + self._width + 0.28, top - length, 0.2, length), self.canvas.say
        )
        self._legend_top = top - length - 0.15

    def legend(self, handles: Sequence[Artist], title: str = "") -> None:
        if not handles:
            return
        legend = self.figure.legend(
            handles=handles,
            title=figures.wrapped(title, _RIGHT - 0.4, 9) or None,
            loc="upper left",
            alignment="left",
            bbox_to_anchor=(_LEFT + self._width + 0.14, self._legend_top + 0.1) / self.figure.get_size_inches(),
            handleheight=1.2,
            handlelength=1.8,
            labelspacing=0.55,
        )
        self._legend_top = legend.get_window_extent().y0 / self.figure.dpi - 0.15

    def side_note(self, text: str) -> None:
        lines = figures.wrapped(text, _RIGHT - 0.4, 7)
        self._text(_LEFT + self._width + 0.25, self._legend_top, lines, size=7, color=figures.MUTED)
        self._legend_top -= 0.125 * len(lines.splitlines()) + (0.1 if text else 0)
