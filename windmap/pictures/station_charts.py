"""The charts of a station study."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from windmap.climate.distribution import Distribution
from windmap.climate.estimators import regression_points
from windmap.climate.weibull import Weibull
from windmap.network.periods import MONTH_NAMES
from windmap.network.roses import Rose
from windmap.network.study import Study
from windmap.pictures.figures import ACCENT, INK, MUTED, SECOND, new_figure

_MEASURED = "#b9d3dc"
_ROSE_LIMITS = (0, 2, 4, 6, 8, 11, np.inf)  # m/s
_CYCLES = {"hour": "daily_cycle", "month": "monthly_cycle", "year": "years"}


def charts(study: Study) -> Iterator[tuple[str, Figure]]:
    """Those that the station's data allows, by name. Use inside `figures.drawing()`."""
    sensor = study.station.sensor_for()
    fits = {
        row.method: Weibull(k=row.k, c=row.c, calm_share=row.fitted_calm_share)
        for row in study.tables["fits"].dropna(subset="k").itertuples()
    }
    chosen = study.tables["summary"].method.iloc[0]
    if fits:
        yield "histogram", _distribution(sensor.climate.speeds, fits, chosen, cumulative=False)
        yield "cumulative", _distribution(sensor.climate.speeds, fits, chosen, cumulative=True)
    if sensor.climate.speeds and "graphical" in fits:
        yield "regression", _regression(sensor.climate.speeds, fits["graphical"])
    if sensor.rose:
        yield "wind_rose", _wind_rose(sensor.rose)
        yield "energy_rose", _energy_rose(sensor.rose)
    for by, name in _CYCLES.items():
        if len(table := study.tables.get(f"by_{by}", ())) > 1:
            yield name, _cycle(table, by, sensor.zone)
    if "heights" in study.tables:
        yield "height_profile", _profile(study)


def _chart(title: str, **settings: Any) -> tuple[Figure, Any]:
    figure = new_figure(5.8, 4.3)
    axes = figure.add_axes((0.12, 0.12, 0.85, 0.8), title=title, **settings)
    axes.grid()
    return figure, axes


def _distribution(speeds: Distribution | None, fits: dict[str, Weibull], chosen: str, *, cumulative: bool) -> Figure:
    main = fits.get(chosen) or next(iter(fits.values()))
    v = np.linspace(0, main.c * 7.5 ** (1 / main.k), 200)[1:]
    title, label = (
        ("Cumulative distribution", "Share of the time at or below")
        if cumulative
        else ("Distribution of speed", "Share of the time per m/s")
    )
    figure, axes = _chart(title, xlabel="Wind speed (m/s)", ylabel=label, xlim=(0, v[-1]))
    tallest = 1.0 if cumulative else main.pdf(v[8:]).max()
    if speeds:
        edges, shares = speeds._histogram()
        if cumulative:
            axes.plot(edges[1:], np.cumsum(shares), "o", color=ACCENT, markersize=4, label="measured", zorder=4)
        else:
            axes.bar(
                edges[:-1],
                shares / np.diff(edges),
                np.diff(edges),
                align="edge",
                color=_MEASURED,
                edgecolor="white",
                label="measured",
            )
            tallest = max(tallest, np.max(shares / np.diff(edges)))
    others = [fit for fit in fits.values() if fit is not main]
    for index, fit in enumerate(others):
        axes.plot(
            v,
            fit.cdf(v) if cumulative else fit.pdf(v),
            color=MUTED,
            linewidth=0.5,
            alpha=0.6,
            label=None if index else "other estimators",
        )
    axes.plot(
        v,
        main.cdf(v) if cumulative else main.pdf(v),
        color=SECOND,
        linewidth=1.8,
        label=f"{chosen}: k = {main.k:.2f}, c = {main.c:.2f} m/s",
    )
    axes.set_ylim(0, tallest * (1.03 if cumulative else 1.25))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right" if cumulative else "upper right")
    return figure


def _regression(speeds: Distribution, fit: Weibull) -> Figure:
    x, y = regression_points(speeds)
    figure, axes = _chart("The graphical method", xlabel="ln(upper bin edge)", ylabel="ln(−ln(1 − F))")
    axes.plot(x, y, "o", color=ACCENT, markersize=4, label="measured")
    label = f"k = {fit.k:.2f}, c = {fit.c:.2f} m/s, R² = {np.corrcoef(x, y)[0, 1] ** 2:.3f}"
    axes.plot(x, fit.k * (x - np.log(fit.c)), color=SECOND, label=label)
    axes.legend(loc="upper left")
    return figure


def _compass(title: str, rose: Rose) -> tuple[Figure, Any, dict[str, Any]]:
    figure = new_figure(5.8, 4.3)
    figure.text(0.03, 0.95, title, size=10)
    axes: Any = figure.add_axes(
        (0.06, 0.08, 0.62, 0.76), projection="polar", theta_direction=-1, theta_offset=np.pi / 2
    )
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_rlabel_position(rose.bearings[np.argmin(rose.shares.sum(axis=0))])
    axes.tick_params(axis="y", labelsize=7.5)
    return figure, axes, {"x": np.radians(rose.bearings), "width": 0.92 * 2 * np.pi / len(rose.bearings)}


def _wind_rose(rose: Rose) -> Figure:
    figure, axes, petals = _compass("Wind rose: share of the time, by where the wind comes from", rose)
    centres, below = (rose.edges[:-1] + rose.edges[1:]) / 2, np.zeros(len(rose.bearings))
    for (low, high), colour in zip(pairwise(_ROSE_LIMITS), colormaps["viridis"](np.linspace(0, 0.95, 6)), strict=True):
        shares = rose.shares[(centres >= low) & (centres < high)].sum(axis=0)
        axes.bar(
            height=shares,
            bottom=below,
            color=colour,
            label=f"{low}–{high}" if high < np.inf else f"over {low}",
            **petals,
        )
        below = below + shares
    figure.legend(loc="center right", title="m/s", reverse=True)
    figure.text(
        0.97, 0.05, f"Calm {rose.calm_share:.1%}\nVariable or unknown {rose.unaimed_share:.1%}", ha="right", size=8
    )
    return figure


def _energy_rose(rose: Rose) -> Figure:
    figure, axes, petals = _compass("Energy rose: share of the wind's energy", rose)
    axes.bar(height=rose.cubes / rose.cubes.sum(), color=SECOND, **petals)
    return figure


def _cycle(table: pd.DataFrame, by: str, zone: str) -> Figure:
    titles = {"hour": f"Through the day ({zone})", "month": "Through the year", "year": "From year to year"}
    figure, x = new_figure(5.8, 4.3), table.period.astype(int).to_numpy()
    panels = figure.subplots(3, sharex=True, gridspec_kw={"left": 0.13, "right": 0.97, "top": 0.92, "bottom": 0.08})
    columns = {
        "sensor_mean_speed": "Mean (m/s)",
        "coefficient_of_variation": "Deviation / mean",
        "measured_power_density": "Power (W/m²)",
    }
    for axes, (column, label), colour in zip(panels, columns.items(), (ACCENT, INK, SECOND), strict=True):
        axes.plot(x, table[column], "o-", color=colour, markersize=3, linewidth=1.1)
        axes.set_ylabel(label, size=8)
        axes.grid()
    panels[0].set_title(titles[by])
    panels[2].set_ylim(bottom=0)
    panels[2].xaxis.set_major_locator(MaxNLocator(integer=True))
    if by != "year":
        panels[2].set_xticks(*((range(1, 13), MONTH_NAMES) if by == "month" else (range(0, 24, 3),)))
    figure.align_ylabels()
    return figure


def _profile(study: Study) -> Figure:
    table = study.tables["heights"]
    figure = new_figure(5.8, 4.3)
    panels = figure.subplots(
        1, 2, sharey=True, gridspec_kw={"left": 0.11, "right": 0.97, "top": 0.92, "bottom": 0.12, "wspace": 0.1}
    )
    for axes, column, label in zip(
        panels, ("mean_speed", "power_density"), ("Mean speed (m/s)", "Power density (W/m²)"), strict=True
    ):
        spread = table.groupby("height_m")[column]
        axes.fill_betweenx(spread.min().index, spread.min(), spread.max(), color="#e9eff2")
        for (law, used), rows in table.groupby(["law", "used"], sort=False):
            axes.plot(
                rows[column],
                rows.height_m,
                color=INK if used else None,
                linewidth=2 if used else 0.9,
                label=f"{law} (used)" if used else law,
            )
        measured = study.tables["sensors"]
        axes.plot(measured[column], measured.height_m, "o", color=SECOND, label="measured", zorder=5)
        axes.set(xlabel=label, xlim=(0, None), ylim=(0, None))
        axes.grid()
    panels[0].set(ylabel="Height (m)", title="With height, under each law")
    panels[0].legend(loc="upper left", fontsize=7)
    return figure
