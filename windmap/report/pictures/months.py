"""The year at a glance: twelve small maps on one scale, and the cycle of the windiest land."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from shapely import get_coordinates, get_parts, get_rings

from windmap._arrays import Array
from windmap.climate.year import ALL_MONTHS
from windmap.messages import Language, Message
from windmap.report import statements
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import SEA
from windmap.report.pictures.painting import Key, colour_bar
from windmap.report.pictures.sheet import MapSheet, main_land_and_insets
from windmap.runs.layers import LAYERS, Scale
from windmap.runs.months import MonthlyFactors
from windmap.runs.run import MapView

_PANEL_PIXELS = 300
_WIDTH, _MARGIN, _HEAD, _GAP, _CHART, _FOOT = 8.2, 0.45, 0.8, 0.24, 1.9, 1.05  # inches
_TALLEST_PANEL = 2.3
_WIDE = 0.6  # a sheet with less height for its width gets three panels in a row, and not four


def months_figure(view: MapView, factors: MonthlyFactors, cycle: Array) -> Figure:
    """`cycle` is the mean speed in the windiest tenth of the land. Use it inside `figures.drawing()`."""
    say = Language(view.about.language)
    sheet = MapSheet(view, main_land_and_insets(view.region)[0], _PANEL_PIXELS, with_stations=False)
    rows, columns = (places[sheet.on_land] for places in view.grid.places_of(sheet.grid))
    speeds = sheet.layer("mean_speed")[sheet.on_land] * factors.each_month(view.about.months, rows, columns)[0]
    scale = Scale.of(speeds)
    key = Key(
        f"{say(LAYERS['mean_speed'].label)} (m/s)", ScalarMappable(scale.norm, LAYERS["mean_speed"].colormap), scale
    )
    aspect = sheet.grid.shape[0] / sheet.grid.shape[1]
    across = 3 if aspect < _WIDE else 4
    pitch = (_WIDTH - 2 * _MARGIN) / across
    panel = min(0.97 * pitch * aspect, _TALLEST_PANEL) * np.array([1 / aspect, 1])
    height = _HEAD + 12 // across * (panel[1] + _GAP) + _CHART + _FOOT
    figure = figures.new_figure(_WIDTH, height, dpi=160)
    outline = [get_coordinates(ring) for ring in get_rings(get_parts(sheet.shape))]
    inside = sheet.grid.covered(sheet.shape, all_touched=True)
    left, bottom, right, top = sheet.grid.bounds
    for month in range(len(ALL_MONTHS)):
        row, column = divmod(month, across)
        x, y = _MARGIN + column * pitch, height - _HEAD - (row + 1) * (panel[1] + _GAP)
        axes = figures.axes_at(figure, x, y, *panel, frame_on=False)
        values = np.full(sheet.grid.shape, np.nan, "float32")
        values[sheet.on_land] = speeds[month]
        pixels = key.colours.to_rgba(values, bytes=True)
        pixels[~inside] = (*bytes.fromhex(SEA[1:]), 255)
        figures.show_pixels(axes, pixels, (left, right, bottom, top))
        axes.add_collection(LineCollection(outline, colors=figures.INK, linewidths=0.3), autolim=False)
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_axis_off()
        figures.text_at(figure, x, y + panel[1] + 0.17, say.month(month + 1), size=9)
    _cycle_chart(figure, cycle, say)
    colour_bar(key, figures.axes_at(figure, _WIDTH - 1.5, _FOOT + 0.15, 0.16, _CHART - 0.7), say)
    figures.text_at(figure, _WIDTH - 1.55, _FOOT + _CHART - 0.12, figures.wrapped(key.title, 1.2, 8), size=8)
    figures.text_at(figure, _MARGIN, height - 0.2, statements.title(view, say), size=14, weight="bold")
    above = say(Message("picture.above_ground", height=view.height))
    subtitle = ", ".join([say(Message("picture.month_by_month")), above])
    figures.text_at(figure, _MARGIN, height - 0.52, subtitle, size=9.5, color=figures.MUTED)
    lines = [say(statements.seasons(view)), say(statements.caption(view)[-1])]
    caption = "\n".join(figures.wrapped(line, _WIDTH - 2 * _MARGIN, 7.5) for line in lines)
    figures.text_at(figure, _MARGIN, _FOOT - 0.25, caption, size=7.5, color=figures.MUTED, linespacing=1.35)
    return figure


def _cycle_chart(figure: Figure, speeds: Array, say: Language) -> None:
    axes = figures.axes_at(figure, _MARGIN, _FOOT + 0.15, _WIDTH - 2.4, _CHART - 0.55)
    bars = axes.bar(range(12), speeds, color=figures.ACCENT)
    axes.bar_label(bars, [say.numbers(f"{speed:.1f}") for speed in speeds], size=7.5, padding=1)
    axes.set_xticks(range(12), [say.month(month) for month in ALL_MONTHS], size=7.5)
    axes.set(yticks=[], ylim=(0, 1.12 * speeds.max()), xlim=(-0.6, 11.6))
    axes.spines["left"].set_visible(False)
    axes.set_title(say(Message("picture.windiest_tenth")), size=9, y=1)
