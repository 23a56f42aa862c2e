"""The pictures of the brief. They have no titles or captions, since the brief's own text gives those."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from windmap._arrays import Array
from windmap.climate.year import ALL_MONTHS
from windmap.messages import Language, Message
from windmap.report import fonts
from windmap.report.pictures import figures
from windmap.report.pictures.maps import PrintedMaps
from windmap.report.pictures.painting import continuous, mark_far_places
from windmap.report.pictures.potential import power_unit
from windmap.report.pictures.sites import mark_sites
from windmap.runs.layers import LAYERS
from windmap.runs.run import MapView

_WIDTH = 6.9  # inches
_ROW = 0.22


def wind_map(view: MapView, sites: pd.DataFrame) -> Figure:
    """The mean speed, which needs no explaining, with the ranked sites."""
    maps = PrintedMaps(view)
    page = maps.bare_page()
    key, *_ = (continuous(canvas, LAYERS["mean_speed"]) for canvas in (page.canvas, *page.insets))
    for canvas in (page.canvas, *page.insets):
        mark_far_places(canvas, "white")
        mark_sites(canvas, sites)
        canvas.stations(labelled=False)
    page.canvas.towns()
    page.key(key)
    maps.explain(page)
    return page.figure


def province_chart(provinces: pd.DataFrame, amount: str, say: Language) -> Figure:
    """Each one's `amount`, which is a column of the totals, as a bar, and its 90% range as a line."""
    unit, size = power_unit(provinces[f"{amount}_high"].max())
    unit = unit if amount.endswith("_mw") else {"MW": "GWh", "GW": "TWh"}[unit]
    middle, low, high = (provinces[amount + end].to_numpy() / size for end in ("", "_low", "_high"))
    figure = figures.new_figure(_WIDTH, 0.75 + _ROW * max(len(provinces), 3), layout="constrained", dpi=200)
    axes, rows = figure.subplots(), np.arange(len(provinces))
    axes.barh(rows, middle, color=figures.PALE, label=say(Message("picture.viable_land")))
    axes.hlines(rows, low, high, color=figures.INK, linewidth=1, label=say(Message("brief.range")))
    axes.set_yticks(rows, [figures.shortened(fonts.first_drawable(name, "?"), 30) for name in provinces.province])
    axes.xaxis.set_major_formatter(lambda value, _: say.numbers(f"{value:,g}"))
    axes.set(xlabel=unit, xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def months_chart(speeds: Array, say: Language) -> Figure:
    figure = figures.new_figure(_WIDTH, 1.7, layout="constrained", dpi=200)
    axes = figure.subplots()
    bars = axes.bar([say.month(month) for month in ALL_MONTHS], speeds, color=figures.ACCENT)
    axes.bar_label(bars, [say.numbers(f"{speed:.1f}") for speed in speeds], size=8)
    axes.set(ylabel="m/s", yticks=[])
    axes.margins(y=0.15)
    return figure
