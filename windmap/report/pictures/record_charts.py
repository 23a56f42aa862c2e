"""The charts of a station's record over time: its days, its coverage, and its cycles."""

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from windmap._text import MONTH_NAMES
from windmap.report.pictures.figures import ACCENT, INK, PALE, SECOND, titled_chart
from windmap.stations.history import History
from windmap.stations.sensors import Days

_MOST_REMOVED_SHOWN = 5000
_FULL_YEAR = 0.8  # the coverage below which a year is drawn as an open circle
_CYCLE_PANELS = {
    "sensor_mean_speed": ("Mean (m/s)", ACCENT),
    "coefficient_of_variation": ("Deviation / mean", INK),
    "measured_power_density": ("Power (W/m²)", SECOND),
}


def record_chart(record: Days, history: History, about: str, *, is_monthly: bool) -> Figure:
    figure = titled_chart("The record over time", about, width=11.6)
    speed, coverage = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    means = pd.Series(record.speeds, record.days.astype("datetime64[D]"))
    if not is_monthly:  # gaps become NaN, so that no line crosses them
        daily = means.asfreq("D")
        speed.plot(daily.index, daily, ".-", color=PALE, linewidth=0.6, markersize=1.5, label="daily mean")
    monthly = means.resample("MS").mean()
    middles = monthly.index + pd.Timedelta(days=15)
    speed.plot(middles, monthly, ".-", color=ACCENT, linewidth=1.2, markersize=3, label="monthly mean")
    top = 1.6 * max(means.max(), 1)
    if count := len(history.removed_times):
        every = 1 + count // _MOST_REMOVED_SHOWN
        shown = np.minimum(history.removed_speeds[::every], top)
        label = f"{count:,} removed readings"
        if (shown == top).any():
            label += "; the highest are at the top edge"
        speed.plot(history.removed_times[::every], shown, "x", color=SECOND, markersize=4, clip_on=False, label=label)
    speed.set(ylabel="Wind speed (m/s)", ylim=(0, top if count else 1.05 * max(means.max(), 1)))
    speed.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    months = pd.DatetimeIndex(history.coverage.period)
    coverage.bar(months, history.coverage.coverage, months.days_in_month, align="edge", color=PALE)
    coverage.set(ylabel="Coverage\nby month", ylim=(0, 1), xlim=(months[0], months[-1] + pd.DateOffset(months=1)))
    coverage.yaxis.set_major_formatter(PercentFormatter(1))
    coverage.xaxis.set_major_locator(locator := AutoDateLocator())
    coverage.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    for axes in (speed, coverage):
        axes.grid()
    return figure


def cycle_chart(table: pd.DataFrame, by: str, zone: str, history: History | None, about: str) -> Figure:
    """By hour, month or year. Those with no readings are gaps."""
    table = table.set_index(table.period.astype(int))
    every = {"hour": range(24), "month": range(1, 13)}.get(by, range(table.index.min(), table.index.max() + 1))
    title = {"hour": f"Through the day ({zone})", "month": "Through the year", "year": "From year to year"}[by]
    if by == "month" and len(table) < len(every):
        title = f"By month: only {len(table)} of the 12 have readings"
    partial = _partial_years(history, table.index) if history and by == "year" else []
    figure = titled_chart(f"{title}. An open circle is a part of a year" if partial else title, about)
    panels = figure.subplots(len(_CYCLE_PANELS), sharex=True)
    for axes, (column, (label, colour)) in zip(panels, _CYCLE_PANELS.items(), strict=True):
        values = table[column].astype(float).reindex(every)
        axes.plot(values.drop(partial).reindex(every), "o-", color=colour, markersize=3, linewidth=1.1)
        axes.plot(values[partial], "o", color=colour, markerfacecolor="white", markersize=4)
        axes.set_ylabel(label, size=8)
        axes.set(ylim=(0, 1.15 * values.max() if values.max() > 0 else 1), xlim=(every[0] - 0.5, every[-1] + 0.5))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid()
    if by == "year":
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        panels[-1].xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    else:
        panels[-1].set_xticks(*((every, MONTH_NAMES) if by == "month" else (every[::3],)))
    figure.align_ylabels()
    return figure


def _partial_years(history: History, years: pd.Index) -> list[int]:
    by_year = history.coverage.groupby(history.coverage.period.str[:4].astype(int)).coverage
    shares = by_year.sum() / 12
    return [year for year in years if shares.get(year, 0) < _FULL_YEAR]
